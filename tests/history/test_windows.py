from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from flawed import FLAWS, YEAR, fleet
from fleets import log

import wearline as wl
from wearline.history.doubts import JoinedOrSilent, MoreIsRecorded, OnlyFailedAssets, TimeLeftOut


def daily(*stretches):
    return log("A", 24 * np.concatenate([np.arange(*days) for days in stretches]) + 9)


@pytest.mark.parametrize("preventive", [False, True])
@pytest.mark.parametrize("flaw", FLAWS)
def test_a_steady_fleet_keeps_its_mtbf_and_forecast_under_each_flaw(flaw, preventive):
    truth = fleet(1, flaw, preventive=preventive, rate=8)
    history = wl.read(truth.orders)
    trend = wl.trend(history).tables
    assert trend["fleet"]["mtbf"][0] == pytest.approx(truth.mtbf, rel=0.1)
    assert trend["fleet"]["now"][0] == "steady"
    assert wl.forecast(history).tables["forecast_fleet"]["expected"][0] == pytest.approx(
        truth.coming, rel=0.2
    )
    assert not truth.left & set(trend["trend"].filter(service="in service")["asset"])
    assert bool(doubts(history, TimeLeftOut)) == (flaw in ("slow start", "gap", "strays"))
    assert bool(doubts(history, JoinedOrSilent)) == (flaw in ("churn", "growth"))
    assert not doubts(history, OnlyFailedAssets)


def test_a_gap_is_no_exposure_and_its_rows_stay_in_the_totals():
    history = wl.read(daily((0, 200), (250, 251), (300, 500)))
    tables = wl.check(history).tables
    assert tables["gaps"].rows() == [
        (datetime(2020, 7, 19), datetime(2020, 10, 27), "no records", 1)
    ]
    assert tables["spells"].select(
        (pl.col("end") - pl.col("start")).dt.total_days()
    ).to_series().to_list() == [200, 200]
    assert wl.trend(history).tables["trend"].select("failures", "exposure").row(0) == (400, 9600)
    assert wl.pareto(history).tables["pareto"]["failures"][0] == 401
    # The life that the gap cuts short is a suspension, and none spans it.
    lives = wl.life(history, model="exponential").tables["fits"]
    assert lives.select("failures", "suspensions").row(0) == (398, 2)
    assert (
        wl.trend(wl.read(daily((0, 200), (300, 500)), window="log")).tables["trend"]["exposure"][0]
        == 12_000
    )


@pytest.mark.parametrize(
    "stretches",
    [
        [(365 * year, 365 * year + 300) for year in range(4)],
        [(0, 300), (300, 500, 4), (500, 800)],
        [(0, 1200), (1200, 1600, 4)],
        [(0, 400, 4), (400, 1600)],
    ],
    ids=["a season", "a quiet stretch", "a real fall", "a real rise"],
)
def test_what_is_real_is_kept(stretches):
    assert wl.read(daily(*stretches)).gaps.is_empty()


def test_stated_dates_win():
    history = wl.read(
        daily((0, 1), (400, 800), (1300, 1301)), from_="2020-01-01", until="2023-07-24"
    )
    assert history.assets["stop"][0] == 24 * (
        1301 - history.gaps.select((pl.col("end") - pl.col("start")).dt.total_days().sum()).item()
    )
    assert "stray dates" not in history.gaps["reason"]
    truth = fleet(1, "churn")
    gone = sorted(truth.left)
    register = pl.DataFrame(
        {"asset": gone, "retired": [date(2024, 12, 1)] + [None] * (len(gone) - 1)}
    )
    assets = wl.read(truth.orders, assets=register).assets
    assert not assets.filter("registered")["silent"].any()


def test_a_silent_asset_is_named_as_such_and_neither_praised_nor_given_work():
    truth = fleet(2, "churn", rate=10)
    report = wl.report(wl.read(truth.orders))
    (silent,) = found(wl.trend(wl.read(truth.orders)), "silent_assets")
    assert truth.left <= set(silent.assets) and "may have left" in silent.text
    assert not set(silent.assets) & set(report.tables["work_list"]["asset"])
    assert not [f for f in report.findings if f.level == "good"]
    chances = report.tables["forecast"].filter(pl.col("asset").is_in(truth.left))["expected"]
    assert len(chances) == len(truth.left) and chances.mean() < 0.1 * 10 * 672 / YEAR
    assert not found(wl.trend(wl.read(fleet(2).orders)), "silent_assets")


def test_under_records_the_last_life_is_a_suspension_of_one_typical_gap():
    orders = pl.concat([log("A", 240.0 * np.arange(10) + 1), log("B", 240.0 * np.arange(30) + 1)])
    table = wl.life(wl.read(orders, window="records"), by="asset", model="exponential").tables[
        "fits"
    ]
    assert table.filter(asset="A").select("failures", "suspensions", "mean").row(0) == (
        9,
        1,
        pytest.approx(2400 / 9),
    )


def test_real_logs(reference):
    streetcars = wl.read(reference / "logs/ttc-streetcar")
    assert streetcars.gaps["end"].dt.year().to_list() == list(range(2015, 2023))
    assert wl.read(reference / "logs/ttc-subway/ttc-subway-delay-data-2020.xlsx").gaps.is_empty()
    report = wl.report(wl.read(reference / "logs/uwa-excavators"))
    assert not [finding for finding in report.findings if finding.level == "alert"]
    assert 25 < report.tables["forecast_fleet"]["expected"][0] < 55
    assert set(report.tables["work_list"]["asset"]) == {"C", "D", "E"}
    panel = next(chart for chart in report.charts if chart._key == "panel")
    assert {box["asset"] for box in panel.spec["layer"][0]["data"]["values"]} == {
        "All assets",
        *"CDE",
    }


def test_one_mistyped_date_a_month_past_the_end_is_no_improvement():
    history = wl.read(daily((0, 180), (215, 216)))
    assert history.clock.span == (0, 180 * 24)
    assert wl.trend(history).tables["fleet"]["now"][0] == "steady"


@pytest.mark.parametrize(("planned", "level"), [(0, "alert"), (900, "watch")])
def test_failures_that_rise_with_the_preventive_work_may_only_be_recorded_more(planned, level):
    rng = np.random.default_rng(2)

    def orders(kind, more):
        hours = np.r_[rng.uniform(0, 3 * YEAR, 1200), rng.uniform(2 * YEAR, 3 * YEAR, more)]
        names = [f"A{n}" for n in rng.integers(20, size=len(hours))]
        return log(names, hours).with_columns(kind=pl.lit(kind))

    history = wl.read(pl.concat([orders("failure", 900), orders("preventive", planned)]))
    (finding,) = found(wl.trend(history), "fleet_trend")
    assert finding.level == level and bool(doubts(history, MoreIsRecorded)) == bool(planned)
    assert ("recorded as fully" in finding.text) == bool(planned)
