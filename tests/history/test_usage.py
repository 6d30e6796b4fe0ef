from datetime import datetime

import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from fleets import dates, log

import wearline as wl
from wearline.history.doubts import MetersMended, UsageAssumed


@pytest.fixture(scope="module")
def by_tonnage():
    railway = wl.samples.railway(60, wearing=0, unequal_duty=0.8, gap=0.5, leaving=0.2)
    return railway, wl.read(railway.orders, assets=railway.register, usage="MGT a year")


@pytest.mark.parametrize(
    ("readings", "mended"),
    [
        ([500, 600, 700, 800, 900, 1000], None),
        ([500, 600, 7000, 800, 900, 1000], MetersMended(1, 0)),
        ([500, 600, 70, 800, 900, 1000], MetersMended(1, 0)),
        ([9750, 9850, 9950, 50, 150, 250], MetersMended(0, 1)),
        ([5000, 5100, 5200, 40, 140, 240], MetersMended(0, 1)),
        ([500, 600, 700, 800, 900, 10_000], MetersMended(0, 1)),
    ],
    ids=["sound", "high slip", "low slip", "rolled over", "replaced", "last slip"],
)
def test_a_meter_is_mended(readings, mended):
    meters = pl.DataFrame({"asset": "A", "date": dates(240.0 * np.arange(6)), "hours": readings})
    history = wl.read(log("A", [100, 700]), meters=meters, from_="2020-01-01", until="2020-02-19")
    assert history.assets["stop"][0] == pytest.approx(500)
    assert history.events["age"].to_list() == pytest.approx([100 / 2.4, 700 / 2.4])
    assert doubts(history, MetersMended) == ([mended] if mended else [])
    assert history.unit == "running h"


def test_each_asset_runs_by_its_own_meter():
    orders = log(["A", "A", "B", "B"], [12, 972] * 2, km=[1000, 1400, 50_000, 52_000])
    history = wl.read(orders, col={"meter": "km", "asset": "asset"})
    assert np.diff(history.events["age"])[::2] == pytest.approx([400, 2000])
    index, age = (history.events[name].to_numpy() for name in ("index", "age"))
    assert history.spells.hours_at(index, age) == pytest.approx([12, 972] * 2)


def test_a_meter_in_the_log_and_an_asset_without_one():
    orders = log(["A"] * 4 + ["B"], [0, 240, 480, 960, 100], km=[1000, 1100, 1200, 1400, None])
    history = wl.read(orders, col={"meter": "km", "asset": "asset"}, until="2020-02-09")
    assert history.assets["stop"].to_list() == pytest.approx([400, 400])
    assert doubts(history, UsageAssumed) == [UsageAssumed(1)]


def test_exposure_is_usage_and_the_forecast_is_by_the_calendar(by_tonnage):
    railway, history = by_tonnage
    hours = wl.read(railway.orders, assets=railway.register)
    own, plain = (wl.trend(h).tables["trend"] for h in (history, hours))
    assert own["exposure"].to_numpy() == pytest.approx(
        (plain["exposure"] / 8760 * railway.register["MGT a year"]).to_numpy()
    )
    ahead, usual = (wl.forecast(h).tables["forecast_fleet"] for h in (history, hours))
    assert (ahead["horizon"][0], ahead["expected"][0]) == (
        672,
        pytest.approx(usual["expected"][0], rel=0.15),
    )
    assert (
        wl.availability(history)
        .tables["availability"]
        .equals(wl.availability(hours).tables["availability"])
    )
    demand = (
        wl.spares(h, lead_time="30d").tables["spares"]["demand_per_year"][0]
        for h in (history, hours)
    )
    assert next(demand) == pytest.approx(next(demand), rel=0.15)


def test_the_report_counts_in_the_unit_of_usage(by_tonnage, tmp_path):
    report = wl.report(by_tonnage[1])
    assert "MGT" in found(report, "fleet_trend")[0].text
    assert "In the 28 days" in found(report, "expected_failures")[0].text
    page = report.save(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Downtime (h)" in page and "Downtime (MGT)" not in page


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"usage": "tons"}, "Add --assets"),
        ({"meters": pl.DataFrame({"asset": ["A"], "km": [5]})}, "needs three columns"),
        (
            {"meters": pl.DataFrame({"asset": ["Z"], "date": [datetime(2020, 1, 1)], "km": [5]})},
            "never rise",
        ),
    ],
)
def test_bad_usage_names_its_cause(settings, cause):
    with pytest.raises(wl.InputError, match=cause):
        wl.read(log("A", [5, 500]), **settings)
