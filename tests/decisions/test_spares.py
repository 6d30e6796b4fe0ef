import flawed
import numpy as np
import polars as pl
import pytest
from findings import found
from fleets import assert_printed
from scipy import stats

import wearline as wl


def rows(result, table):
    return list(result.tables[table].iter_rows(named=True))


def test_spares():
    result = wl.spares(
        demand_per_year=12,
        lead_time="60d",
        holding_cost=100,
        shortage_cost=500,
        remaining_life="5y",
    )
    row = rows(result, "spares")[0]
    assert_printed(row, stock="5", service="0.9844", fill_rate="0.9498")
    demands = np.random.default_rng(1).exponential(365 / 12, 500_000).cumsum()
    on_order = np.arange(len(demands)) - np.searchsorted(demands, demands - 60)
    assert np.mean(on_order < 5) == pytest.approx(row["fill_rate"], abs=0.002)
    assert (
        np.argmin([100 * stock + 500 * 12 * np.mean(on_order >= stock) for stock in range(12)])
        == row["cheapest_stock"]
    )
    from scipy.stats import nbinom, poisson

    assert row["last_time_buy"] == poisson.ppf(0.95, 60)
    assert rows(wl.spares(demand_per_year=12, lead_time="1y", demand_spread=0.5), "spares")[0][
        "stock"
    ] == nbinom.ppf(0.95, 4, 0.25)


def test_spares_from_a_log_and_from_a_tree(switches):
    table = wl.spares(switches, by="component", lead_time="30d").tables["spares"]
    assert table["demand_per_year"].sum() == pytest.approx(
        120 * 8760 / wl.trend(switches).tables["fleet"]["mtbf"][0], rel=0.1
    )
    parts = wl.spares(criticality=wl.samples.criticality_tree()).tables["spares"]
    assert parts["group"].to_list() == ["Gearbox", "Servo drive", "Idler"] and parts[
        "target"
    ].is_sorted(descending=True)


def test_the_stock_is_told_with_only_what_was_asked_for():
    (stock,) = found(wl.spares(demand_per_year=12, lead_time="60d"), "stock_to_hold")
    assert (stock.values["stock"], stock.values["last_time_buy"]) == (5, None)
    assert "cheapest" not in stock.text


def test_a_demand_in_days_with_half_a_failure_added():
    table = pl.DataFrame(
        {"asset": "A", "age": [100.0, 300, 500, 730], "event": ["failure"] * 3 + ["end"]}
    )
    demand = wl.spares(wl.read(table, unit="d"), lead_time="30d").tables["spares"][
        "demand_per_year"
    ]
    assert demand[0] == pytest.approx(3.5 / 2)


def test_a_seasonal_stock_is_that_of_the_true_mixture_of_seasons():
    truth = flawed.fleet(3, rate=10, winter=3, repeats=0.0001)
    spares = wl.spares(wl.read(truth.orders), lead_time="28d").tables["spares"]
    day = np.arange(365)[:, None] + np.arange(28)
    means = truth.coming * np.where((day / 365 + 1 / 6) % 1 < 5 / 12, 3, 1).mean(axis=1)
    assert stats.poisson.cdf(spares["stock"][0], means).mean() == pytest.approx(0.95, abs=0.025)
