import numpy as np
import pytest
from findings import found, keys

import wearline as wl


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


def test_effort_shifts_toward_the_defects_and_only_if_rates_differ():
    assert keys(wl.inspection(rate={"a": 2, "b": 2})) == ["even_inspection_suffices"]
    result = wl.inspection(rate={"a": 1, "b": 9})
    assert keys(result) == ["shift_inspection", "effort_for_todays_risk"]
    shift, effort = (finding.values for finding in result.findings)
    # The square-root rule: three times as often, and (1 + 3)² / (2 × 10) of the risk.
    assert (shift["most"], shift["least_interval"] / shift["most_interval"]) == (
        "b",
        pytest.approx(3),
    )
    assert (shift["risk_reduction"], effort["share"]) == pytest.approx((0.2, 0.8), abs=1e-4)


def test_known_defects_get_visits_of_their_own():
    plan = {"rate": {"a": 1, "b": 9}, "delay_time": "90d"}
    assert found(wl.inspection(**plan, known=3), "reinspect_known_defects")
    assert not found(wl.inspection(**plan), "reinspect_known_defects")


def test_known_defects_are_never_left_uninspected():
    table = wl.inspection(rate={"a": 500}, known=3, delay_time="30d", consequence={"a": 5}).tables[
        "inspection"
    ]
    assert table.filter(group="known defects")["relative_frequency"][0] >= 1 - 1e-6
