from datetime import datetime

import numpy as np
import polars as pl
import pytest
from fleets import assert_printed, kijima_ages, log

import wearline as wl
from wearline.stats.outages import at_least


def test_mcf_of_the_valve_seats(reference):
    table = wl.mcf(wl.read(reference / "classic/valve-seats.csv")).tables["mcf"]
    assert_printed(table.filter(age=377).row(0, named=True), mcf="0.65854", se="0.13184")
    assert_printed(table.filter(age=653).row(0, named=True), mcf="1.54269", se="0.31166")


def test_mcf_with_late_entry_and_costs_matches_the_definition(switches):
    table = wl.mcf(switches, by="line", measure="cost").tables["mcf"].filter(line="Hill")
    assets = switches.assets.filter(switches.register["line"] == "Hill")
    grid = table["age"].to_numpy()
    watched = (grid > assets["start"].to_numpy()[:, None]) & (
        grid <= assets["stop"].to_numpy()[:, None]
    )
    costs = np.zeros(watched.shape)
    for asset, age, cost in (
        switches.events.filter(pl.col("asset").is_in(assets["asset"].implode()), kind="failure")
        .select("asset", "age", "cost")
        .rows()
    ):
        costs[assets["asset"].index_of(asset), np.searchsorted(grid, age)] += cost
    rise = costs.sum(axis=0) / watched.sum(axis=0)
    residuals = (watched * (costs - rise) / watched.sum(axis=0)).cumsum(axis=1)
    assert table["mcf"].to_numpy() == pytest.approx(rise.cumsum())
    assert table["se"].to_numpy() == pytest.approx(
        np.sqrt((residuals**2).sum(axis=0)), rel=1e-6, abs=1e-3
    )


def test_mcf_tells_makes_apart_and_splits_the_calendar():
    railway = wl.samples.railway(400, wearing=0)
    tables = wl.mcf(
        wl.read(railway.orders, assets=railway.register), by="manufacturer", split="2023-01-01"
    ).tables
    alder, _, cedar = tables["comparison"]["z"]
    assert alder < -3 and cedar > 3
    assert (
        tables["split"]["failures"][0]
        == railway.orders.filter(
            pl.col("start") < datetime(2023, 1, 1), kind="corrective", status="closed"
        ).height
    )


def test_seasons_are_compared_over_their_own_months():
    daily = wl.read(log("A", 24 * np.arange(366) + 12))
    tables = wl.seasons(daily).tables
    assert tables["seasons"].select("season", "failures", "exposure").rows() == [
        ("cold", 152, 152 * 24),
        ("warm", 214, 214 * 24),
    ]
    assert tables["ratio"]["rate_ratio"][0] == pytest.approx(1)
    assert tables["season_trend"]["exposure"].to_list() == pytest.approx([152 * 24, 214 * 24])
    assert tables["winters"].select("winter", "failures").rows() == [(2019, 91), (2020, 61)]
    assert wl.seasons(daily, cold="5-9").tables["seasons"]["failures"][0] == 153
    with pytest.raises(wl.InputError, match="11-3"):
        wl.seasons(daily, cold="winter")


def test_the_simulated_winter_is_found(switches):
    result = wl.seasons(switches)
    assert (
        result.tables["ratio"]["rate_ratio_lower"][0]
        < 1.6
        < result.tables["ratio"]["rate_ratio_upper"][0]
    )
    assert "Frozen" in result.findings[0].text


def test_availability_by_hand(write):
    history = wl.read(
        write(
            "asset,line,kind,start,end\n"
            "A,L,CM,2022-12-31 20:00,2023-01-01 02:00\n"
            "A,L,CM,2023-01-02 00:00,2023-01-02 10:00\n"
            "A,L,CM,2023-01-02 05:00,2023-01-02 12:00\n"
            "A,L,CM,2023-01-03 00:00,\n"
            "A,L,PM,2023-01-02 11:00,2023-01-02 18:00\n"
            "B,L,CM,2023-01-02 08:00,2023-01-02 14:00\n"
            "B,L,CM,2023-01-10 18:00,2023-01-12 00:00\n"
        ),
        from_="2023-01-01",
        until="2023-01-10",
        config=write(
            '[mimic]\nprocess = ["Pair"]\nblocks = [{name = "Pair", members = ["A", "B"]}]',
            "study.toml",
        ),
    )
    tables = wl.availability(history, by="line").tables
    assert tables["availability"].select(
        "downtime", "mttr", "unknown_durations", "planned_downtime"
    ).rows() == [(14, 8.5, 1, 6), (12, 18, 0, 0)]
    assert tables["lines"].select("availability", "all_up").row(0) == pytest.approx(
        (226 * 228 / 240**2, 218 / 240)
    )
    assert tables["blocks"]["availability"][0] == pytest.approx(1 - 14 * 12 / 240**2)
    assert at_least(2, np.array([0.9, 0.9, 0.9])) == pytest.approx(0.972)


@pytest.mark.parametrize(("assets", "each", "line"), [(91, 0.9912, 0.447), (32, 0.9823, 0.565)])
def test_lines_in_series(assets, each, line):
    orders = log([f"S{n}" for n in range(assets)], 5 + 2.0 * np.arange(assets)).with_columns(
        downtime_h=(1 - each) * 240, line=pl.lit("L")
    )
    row = (
        wl.availability(wl.read(orders, until="2020-01-10"), by="line")
        .tables["lines"]
        .row(0, named=True)
    )
    assert (row["availability"], row["from_mean"], row["below_target"]) == (
        pytest.approx(line, abs=5e-4),
        pytest.approx(line, abs=5e-4),
        True,
    )


def test_the_report_picks_a_model_for_each_group():
    kinds = {"wearing": (1, 0.0), "patched": (2, 0.5), "renewed": (1, 1.0)}
    picks = []
    for seed in range(5):
        table = pl.concat(
            kijima_ages(seed, *kind, assets=4, failures=150).with_columns(
                asset=name + pl.col("asset").cast(pl.String), make=pl.lit(name)
            )
            for name, kind in kinds.items()
        )
        picks += wl.report(wl.read(table), by="make").tables["models"]["group", "model"].rows()
    # Each pick rests on tests at 5%, so one in five may go astray.
    for pick in (("wearing", "power law"), ("patched", "kijima2"), ("renewed", "weibull")):
        assert picks.count(pick) >= 4


def test_the_report_has_the_build_up_by_age_where_ages_are_known(switches, railway):
    assert (
        wl.report(switches, by="line")
        .tables["mcf"]
        .equals(wl.mcf(switches, by="line").tables["mcf"])
    )
    assert "mcf" not in wl.report(wl.read(railway.orders)).tables
