from dataclasses import replace

import flawed
import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from fleets import SPAN, ages, drifting_fleet, log
from scipy import optimize, stats

import wearline as wl
from wearline.analysis.forecast.estimate import look_ahead
from wearline.analysis.forecast.facts import BacktestSampled, facts_of
from wearline.base.facts import findings_of
from wearline.base.words import percent
from wearline.stats import forecasting


@pytest.fixture(scope="module")
def drifting():
    return drifting_fleet(1, size=40, mean=200)


@pytest.mark.parametrize(
    "fleet",
    [{}, {"drift": 0, "cluster": 1}, {"mean": 200, "size": 30}, {"mean": 6, "cluster": 2.5}],
)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_selected_forecast_beats_mtbf_and_its_intervals_hold(seed, fleet):
    scores = {
        model: rest
        for model, *rest in wl.forecast(drifting_fleet(seed, **fleet), confidence=0.8)
        .tables["backtest"]
        .rows()
    }
    assert scores["selected"][0] < scores["mtbf"][0]
    assert 0.74 <= scores["selected"][1] <= 0.86


def test_the_backtest_does_not_see_the_future():
    orders = drifting_fleet(3).events.select("asset", "time", "kind")
    late = log("A1", SPAN - np.arange(1, 200.0)).cast({"kind": orders["kind"].dtype})
    first, second = (
        wl.forecast(wl.read(o, from_="2020-01-01", until="2022-12-30"))
        .charts[0]
        .spec["data"]["values"]
        for o in (orders, pl.concat([orders, late]))
    )
    assert first != second
    assert [row for row in first if "forecast" in row["series"]] == [
        row for row in second if "forecast" in row["series"]
    ]


def test_a_short_log_says_that_its_forecast_is_unproven():
    result = wl.forecast(ages(A=([1, 4, 6], 10)), horizon=5)
    assert "too short to judge" in result.findings[0].text
    assert result.tables["backtest"]["deviance"].to_list() == [None, None]
    assert result.tables["forecast"]["expected"][0] == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize(("confidence", "tails"), [(0.9, [0.05, 0.95]), (0.8, [0.1, 0.9])])
def test_each_bound_leaves_out_half_of_what_the_interval_does(confidence, tails):
    """A negative binomial is fixed by its mean and its chance of zero, and the tables give both."""
    rng = np.random.default_rng(0)
    history = ages(**{name: (np.sort(rng.uniform(0, 100, 60)), 100) for name in "AB"})
    tables = wl.forecast(history, horizon=15, confidence=confidence).tables
    for row in (*tables["forecast"].to_dicts(), *tables["forecast_fleet"].to_dicts()):
        mean = row["expected"]
        size = optimize.brentq(
            lambda r, mean, zero: r * np.log(r / (r + mean)) - np.log(zero),
            0.01,
            1e6,
            args=(mean, 1 - row["p_failure"]),
        )
        law = stats.nbinom(size, size / (size + mean))
        assert [row["expected_lower"], row["expected_upper"]] == law.ppf(tails).tolist()
        # The counts are large enough that tails twice as heavy would move both bounds.
        assert (law.ppf([2 * tails[0], 1 - 2 * tails[0]]) != law.ppf(tails)).all()


def test_a_sound_forecast_gives_its_total_its_leaders_and_its_record(drifting):
    result = wl.forecast(drifting)
    fleet = result.tables["forecast_fleet"].row(0, named=True)
    (total,), (score,) = found(result, "expected_failures"), found(result, "backtest_score")
    assert total.text.startswith(
        f"In the 28 days from 31 Dec 2022, expect about {fleet['expected']:.0f} failures "
        f"({fleet['expected_lower']:.0f} to {fleet['expected_upper']:.0f}), most on "
        f"{result.tables['forecast'].sort('expected')['asset'][-1]} ("
    )
    assert (total.level, total.values["caution"], fleet["doubt"]) == ("note", None, None)
    selected, mtbf = (
        result.tables["backtest"].filter(model=name).row(0, named=True)
        for name in ("selected", "mtbf")
    )
    assert score.text == (
        f"Tried on the last 24 periods, its error was "
        f"{percent(1 - selected['deviance'] / mtbf['deviance'])} below that of plain MTBF, "
        "and its 90% "
        f"intervals held {percent(selected['coverage'])} of the time."
    )
    assert not doubts(result, BacktestSampled)


def test_a_short_log_has_no_score_and_a_small_fleet_no_leaders():
    result = wl.forecast(ages(A=([1, 4, 6], 10)), horizon=5)
    (total,) = found(result, "expected_failures")
    assert " ahead, expect about " in total.text and "most on" not in total.text
    assert total.text.endswith("The log is too short to judge this forecast.")
    assert not found(result, "backtest_score")


@pytest.mark.parametrize(
    ("error", "coverage", "words", "poor"),
    [
        (1.2, 0.9, "20% above", True),
        (0.8, 0.81, "20% below", True),
        (1.01, 0.83, "% above", False),
    ],
)
def test_a_poor_backtest_makes_the_forecast_rough(drifting, error, coverage, words, poor):
    outlook = look_ahead(drifting, 672.0, None, 0.9)
    outlook = replace(outlook, error=error, mtbf_error=1.0, coverage=coverage)
    total, score = findings_of(facts_of(drifting, outlook))
    assert total.text.endswith("Its backtest is poor, so treat it as rough.") == poor
    assert words in score.text


def test_an_export_taken_early_in_a_busy_day_does_not_void_the_forecast():
    result = wl.forecast(wl.read(log("A", np.arange(0.25, 24 * 90 + 1, 0.5))))
    assert "records stop" not in found(result, "expected_failures")[0].text


def test_records_that_stop_early_void_the_forecast():
    result = wl.forecast(wl.read(log("A", 24 * np.arange(366) + 12), until="2021-06-30"))
    (total,) = found(result, "expected_failures")
    assert total.level == "watch" and not found(result, "backtest_score")
    assert total.text.endswith("before the log ends. To end it where they do, use --until DATE.")
    assert result.tables["forecast_fleet"]["doubt"][0] == (
        "Do not rely on this: the records stop before the log ends."
    )


def test_a_large_fleet_is_backtested_on_a_sample(monkeypatch):
    monkeypatch.setattr(forecasting, "_MOST_FITTED", 600)
    monkeypatch.setattr(forecasting, "_FAILURES_ENOUGH", 600)
    result = wl.forecast(ages(**{f"A{n}": ([1 + n % 9], 10) for n in range(1200)}), horizon=2)
    assert doubts(result, BacktestSampled) == [BacktestSampled(600)]
    assert "The forecast's backtest used 600 assets drawn at random." in result.warnings


def test_a_backlog_has_nothing_to_forecast(drifting):
    assert not found(wl.forecast(replace(drifting, shape="backlog")), "expected_failures")


def test_a_steady_fleet_is_not_forecast_by_the_luck_of_its_last_periods():
    truths = [flawed.fleet(seed, rate=3) for seed in range(12)]
    totals = [
        wl.forecast(wl.read(t.orders)).tables["forecast_fleet"]["expected"][0] for t in truths
    ]
    errors = np.array(totals) / [truth.coming for truth in truths] - 1
    # Five years' failures give the rate to 2.3%, and the last two periods' to 13%.
    assert np.sqrt(np.mean(errors**2)) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_network_whose_breaks_are_nearly_all_on_new_pipes_is_forecast_whole(seed):
    # Half a break a day for ten years, on 40,000 pipes of which only the broken are known.
    rng = np.random.default_rng(seed)
    days = np.sort(rng.integers(0, 3650, 1825)).astype("datetime64[D]") + 14000
    pipes = [f"W{n}" for n in rng.integers(0, 40_000, len(days))]
    result = wl.forecast(wl.read(pl.DataFrame({"Asset": pipes, "Date": days})), horizon="28d")
    fleet = result.tables["forecast_fleet"].row(0, named=True)
    assert fleet["expected"] == pytest.approx(14, rel=0.3)
    assert 3 <= fleet["expected_lower"] < 14 < fleet["expected_upper"] <= 30
