from datetime import datetime

import numpy as np
import polars as pl
import pytest
from findings import found, keys
from fleets import ages, assert_printed, log

import wearline as wl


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


def test_the_curves_end_and_a_faster_group_are_told():
    def fleet(extra):
        rng = np.random.default_rng(1)
        asset = np.repeat(np.arange(40), rng.poisson(np.where(np.arange(40) < 20, 10, 10 + extra)))
        orders = log(
            [f"A{n}" for n in asset],
            rng.uniform(0, 8760, len(asset)),
            make=np.where(asset < 20, "old", "new"),
        )
        return wl.mcf(wl.read(orders), by="make")

    faster, slower = found(fleet(20), "group_builds_up")
    assert faster.text.startswith("At the same age, new builds up failures faster")
    assert (faster.level, slower.level) == ("watch", "note") and "more slowly" in slower.text
    assert keys(fleet(0)) == ["built_up", "built_up"]
    assert found(fleet(20), "built_up")[0].values["mcf"] == pytest.approx(30, abs=3)


@pytest.mark.parametrize(("after", "level"), [(4, "good"), (1, "note"), (0.25, "watch")])
def test_a_split_says_which_way_the_rate_went(after, level):
    hours = np.r_[np.arange(0, 4368, 48), np.arange(4368, 8736, 48 * after)] + 1
    (split,) = found(wl.mcf(wl.read(log("A", hours)), split="2020-07-01"), "before_and_after")
    assert split.level == level
    assert split.values["before"] / split.values["after"] == pytest.approx(after, rel=0.05)


def test_a_failure_at_age_zero_counts_and_the_bounds_are_on_the_log_scale():
    table = wl.mcf(ages(A=([0, 5], 10), B=([], 10), C=([7], 10))).tables["mcf"]
    assert table["age"].to_list() == [0, 5, 7] and table["mcf"][-1] == pytest.approx(1)
    reach = np.exp(1.644854 * 2**0.5 / 3)
    assert table.select("mcf_lower", "mcf_upper").row(-1) == pytest.approx((1 / reach, reach))


def test_time_on_record_is_not_called_age():
    orders = log(["A", "B"] * 20, np.arange(40) * 200.0)
    register = pl.DataFrame({"asset": ["A", "B"], "installed": datetime(2020, 1, 1)})
    (unknown,), (known,) = (
        found(wl.mcf(wl.read(orders, assets=assets)), "built_up") for assets in (None, register)
    )
    assert unknown.text.startswith("After ") and " on record, an asset" in unknown.text
    assert known.text.startswith("By age ")
