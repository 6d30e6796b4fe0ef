import numpy as np
import polars as pl
import pytest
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


def unfound(rates, intervals, delay=None):
    """Simulated: the time that defects lie unfound, or the number that fail first."""
    rng = np.random.default_rng(5)
    owner = np.repeat(np.arange(len(rates)), rng.poisson(1e6 * rates / rates.sum()))
    wait = intervals[owner] * rng.random(len(owner))
    return (wait if delay is None else rng.exponential(delay, len(owner)) < wait).sum()


@pytest.mark.parametrize("delay", [None, 1440])
def test_following_the_inspection_plan_saves_what_was_promised(delay):
    track = wl.samples.track(1500)
    tables = wl.inspection(
        wl.read(track.orders, segments=track.register), delay_time=delay, longest="60d"
    ).tables
    plan = tables["inspection"].join(track.truth, left_on="group", right_on="asset", suffix="_true")
    rates, intervals = plan["rate_true"].to_numpy(), plan["interval"].to_numpy()
    assert (1 / intervals).mean() == pytest.approx(1 / 672)
    assert 1 - unfound(rates, intervals, delay) / unfound(
        rates, np.full(len(rates), 672.0), delay
    ) == pytest.approx(tables["inspection_summary"]["risk_reduction"][0], abs=0.012)


@pytest.mark.parametrize("delay", [None, 1000])
def test_no_shift_of_effort_beats_the_plan(delay):
    plan = (
        wl.inspection(rate={"a": 9, "b": 2}, visit_cost={"a": 2}, delay_time=delay)
        .tables["inspection"]
        .sort("group")
    )
    rates, best = plan["rate"].to_numpy(), plan["frequency"].to_numpy()
    assert all(
        unfound(rates, 1 / (best + shift * np.array([1, -2])), delay)
        > unfound(rates, 1 / best, delay)
        for shift in (-2e-4, 2e-4)
    )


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


def test_zero_failure(run, write):
    luck = [
        row
        for row in run("zero-failure", "--survived", "12", "--horizon", "1,2,3", "--json").tables[
            "luck"
        ]
        if row["horizon"] == 3
    ]
    assert [round(row["mtbf"], 2) for row in luck] == [5.21, 9.97, 17.31, 33.64, 113.89]
    assert [round(row["survival"], 3) for row in luck] == [0.562, 0.740, 0.841, 0.915, 0.974]
    parts = write("name,count,mtbf,second_hand,buy\nCard,2,51552,no,2\nSupply,1,51552,yes,9\n")
    tables = wl.zero_failure(survived=12, parts=parts, derating=0.5).tables
    assert tables["assumption"].select("mtbf_hours", "chance").row(0) == pytest.approx(
        (12888, 0.000287), rel=2e-3
    )
    assert tables["parts"]["name"].to_list() == ["Supply", "Card"]


def test_criticality():
    nodes = {
        row["name"]: row
        for row in rows(wl.criticality(wl.samples.criticality_tree()), "criticality")
    }
    assert_printed(nodes["Gearbox"], operational="5.2685", demand="5.1724", overall="5.2202")
    assert_printed(nodes["Idler"], operational="4.6177", demand="1.7241", overall="2.8216")
    assert_printed(nodes["Servo drive"], operational="3.1698", demand="3.1034", overall="3.1364")
    assert_printed(nodes["Conveyor"], operational="5.7917")
    within = wl.criticality(wl.samples.criticality_tree(), relative=1).tables["criticality"]
    assert within.filter(name="Gearbox")["operational"][0] == pytest.approx((6 * 9**0.6) ** 0.5)


def test_a_tree_keeps_its_answers_and_takes_more_criteria(write):
    tree = write(
        "kind,process,part,score,safety,notes\n"
        "kpi,Availability,,7,,first\n"
        ",Mill,,10,4,\n"
        ",Mill,Roll,10,9,worn\n"
    )
    tables = wl.criticality(tree, weights={"operational": 0.5, "safety": 0.5}).tables
    assert tables["criticality"].select("name", "overall", "notes").row(0) == (
        "Roll",
        pytest.approx(90**0.5),
        "worn",
    )
    assert tables["context"]["process"].to_list() == ["Availability"]


HEAD = "process,equipment,score,lead_time_days,cost_per_day,demand_per_year\nMill,,5,,,\n"


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        ("Mill,Roll,11,,,", [], 'row 3: the score "11"'),
        ("Kiln,Roll,5,,,", [], 'row 3: "Roll" has no parent'),
        ("Mill,Roll,5,3,-20,1", [], 'row 3: the cost_per_day "-20"'),
        (
            "Mill,Roll,5,3,20,1",
            ["--weights", "operational=0.7", "--weights", "demand=0.5"],
            "--weights must sum to 1",
        ),
    ],
)
def test_bad_trees(run, write, row, options, cause):
    done = run("criticality", write(HEAD + row), *options)
    assert done.code == 2 and cause in done.err


def test_bad_options(run):
    assert (
        "--failure-cost"
        in run("interval", "--beta", 2, "--eta", 9, "--planned-cost", 1, "--failure-cost", -5).err
    )
    assert (
        "--effort 0.5 is too small"
        in run("inspection", "--rate", "a=1", "--effort", 0.5, "--longest", "30d").err
    )
