import numpy as np
import polars as pl
import pytest
from findings import keys
from fleets import assert_printed, kijima_ages

import wearline as wl

WEAR = {"beta": 2.5, "eta": 1000, "planned_cost": 1, "failure_cost": 5}


def rows(result, table):
    return list(result.tables[table].iter_rows(named=True))


def test_intervals():
    age, overhaul = rows(wl.interval(**WEAR), "interval")
    assert_printed(age, interval="493.05", cost_rate="0.00346204", run_to_failure="0.00563530")
    assert_printed(overhaul, interval="446.66")
    assert wl.interval(beta=2, eta=100, reliability=0.75).tables["reliability"]["interval"][
        0
    ] == pytest.approx(100 * np.log(4 / 3) ** 0.5)


def assert_optimal(row, simulate):
    assert simulate(row["interval"]) == pytest.approx(row["cost_rate"], rel=0.01)
    assert [simulate(row[end]) for end in ("near_from", "near_to")] == pytest.approx(
        [1.05 * row["cost_rate"]] * 2, rel=0.01
    )


def test_age_replacement_by_simulation():
    lives = 1000 * np.random.default_rng(1).weibull(2.5, 400_000)
    assert_optimal(
        rows(wl.interval(**WEAR), "interval")[0],
        lambda t: np.where(lives < t, 5, 1).sum() / np.minimum(lives, t).sum(),
    )


@pytest.mark.parametrize("rho", [1, 0.6])
def test_overhaul_by_simulation(rho):
    def simulate(t, cycles=30, assets=20_000):
        rng, age, failures = np.random.default_rng(2), 0.0, 0
        for cycle in range(-15, cycles):
            reached = np.full(assets, age)
            while len(reached):
                reached = (
                    1000 * ((reached / 1000) ** 2.5 + rng.exponential(size=len(reached))) ** 0.4
                )
                reached = reached[reached < age + t]
                failures += len(reached) * (cycle >= 0)
            age = (1 - rho) * (age + t)
        return (1 + 5 * failures / assets / cycles) / t

    assert_optimal(rows(wl.interval(**WEAR, rho=rho), "interval")[1], simulate)


@pytest.mark.parametrize(
    "source",
    [
        {"beta": 0.9, "eta": 100},
        {"history": pl.DataFrame({"time": [50.0, 10, 200]})},
        {"history": pl.DataFrame({"time": np.random.default_rng(1).exponential(100, 60)})},
        {"history": kijima_ages(1, 1, 1.0, beta=1)},
    ],
)
def test_no_wear_out_gets_no_interval(source):
    result = wl.interval(
        planned_cost=1,
        failure_cost=9,
        **{k: wl.read(v) if k == "history" else v for k, v in source.items()},
    )
    assert result.tables["interval"]["interval"].to_list() == [None, None]
    assert "not shown to help" in result.findings[0].text


@pytest.mark.parametrize("rho", [0.0, 1.0])
def test_an_interval_from_a_log_holds_the_true_one(rho):
    age, overhaul = rows(
        wl.interval(
            wl.read(kijima_ages(3, 1, rho, eta=1000)),
            planned_cost=1,
            failure_cost=5,
            confidence=0.99,
        ),
        "interval",
    )
    assert age["interval_lower"] < 493.05 < age["interval_upper"]
    assert overhaul["interval_lower"] < 446.66 < overhaul["interval_upper"]


def test_following_the_relay_interval_saves_what_was_promised():
    relays = wl.samples.relays(1500, intervals=(10, 10), late_days=1)
    advice = rows(
        wl.interval(
            wl.read(relays.orders, assets=relays.register),
            planned_cost=400,
            failure_cost=3000,
            current="10y",
        ),
        "interval",
    )[1]

    def cost_rate(years):
        """Over each relay's whole cycles, since a last unfinished one flatters a long interval."""
        future = wl.samples.relays(20_000, intervals=(years, years), late_days=1e-6, seed=9)
        last = pl.col("start").filter(pl.col("kind") == "preventive").max().over("asset")
        orders = future.orders.filter(pl.col("start") <= last)
        return orders["cost"].sum() / (orders["kind"] == "preventive").sum() / years

    assert 1 - cost_rate(advice["interval"] / 8760) / cost_rate(10) == pytest.approx(
        advice["saving_vs_current"], abs=0.04
    )
    assert advice["saving_vs_current"] > 0.2


def test_bad_options(run):
    assert (
        "--failure-cost"
        in run("interval", "--beta", 2, "--eta", 9, "--planned-cost", 1, "--failure-cost", -5).err
    )
    assert (
        "--effort 0.5 is too small"
        in run("inspection", "--rate", "a=1", "--effort", 0.5, "--longest", "30d").err
    )


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (WEAR, ["cheapest_interval", "cheapest_interval"]),
        ({**WEAR, "beta": 0.9}, ["no_interval_recommended"]),
        ({**WEAR, "planned_cost": 6}, ["schedule_nothing", "cheapest_interval"]),
        ({"beta": 2, "eta": 100, "reliability": 0.9}, ["reliable_age"]),
    ],
)
def test_the_advice_follows_the_wear_and_the_costs(settings, expected):
    assert keys(wl.interval(**settings)) == expected


def test_one_life_gives_no_reliable_age():
    history = wl.read(pl.DataFrame({"time": [5.0, 9], "failed": [0, 0]}))
    assert keys(wl.interval(history, reliability=0.9)) == ["too_few_for_reliability"]
