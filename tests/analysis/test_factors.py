from datetime import date

import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from fleets import SPAN, assert_printed, log

import wearline as wl
from wearline.analysis.factors.facts import RegressionToTheMean


def fleet(columns, rows):
    """A log and register that add up to a table of (levels..., assets, faults)."""
    register, failed = [], []
    for *levels, assets, faults in rows:
        names = [f"A{len(register) + n}" for n in range(assets)]
        register += [(name, *levels) for name in names]
        failed += [names[n % assets] for n in range(faults)]
    return wl.read(
        log(failed, np.random.default_rng(1).uniform(0, SPAN, len(failed))),
        assets=pl.DataFrame(register, ["asset", *columns], orient="row"),
    )


def test_train_stops():
    stops = fleet(
        ["place", "vibration"],
        [
            ("indoor", "high", 47, 300),
            ("indoor", "normal", 843, 2673),
            ("outdoor", "high", 17, 156),
            ("outdoor", "normal", 165, 1094),
        ],
    )
    table = wl.factors(stops, by="place,vibration").tables["factors"]
    assert_printed(
        table.filter(level="outdoor").row(0, named=True),
        rate_ratio="2.056",
        adjusted_rate_ratio="1.997",
    )
    assert_printed(
        table.filter(level="high").row(0, named=True),
        rate_ratio="1.907",
        adjusted_rate_ratio="1.753",
    )


def test_switch_machines_count_assets_that_never_failed():
    machines = fleet(
        ["type"],
        [
            ("a", 141, 815),
            ("b", 161, 1859),
            ("c", 19, 78),
            ("d", 43, 225),
            ("e", 10, 4),
            ("f", 5, 0),
        ],
    )
    table = wl.factors(machines, by="type").tables["factors"]
    assert table["failures_per_asset"].round(1).to_list() == [5.8, 11.5, 4.1, 5.2, 0.4, 0]
    assert table["adjusted_rate_ratio"].to_list() == pytest.approx([*table["rate_ratio"][:5], None])


def test_a_planted_factor_is_recovered_and_its_companion_cleared():
    held = cleared = fooled = 0
    for seed in range(20):
        relays = wl.samples.relays(1000, seed=seed)
        table = wl.factors(
            wl.read(relays.orders, assets=relays.register), by="housing,make,type"
        ).tables["factors"]
        outdoor, make = (
            table.filter(level="outdoor").row(0, named=True),
            table.filter(factor="make").drop_nulls("rate_ratio_p").row(0, named=True),
        )
        held += outdoor["adjusted_rate_ratio_lower"] < 2 < outdoor["adjusted_rate_ratio_upper"]
        cleared += make["adjusted_rate_ratio_p"] > 0.05
        fooled += make["rate_ratio_p"] < 0.05
    assert held >= 15 and cleared >= 17 and fooled >= 15


def test_numbers_twins_renewals_and_external_faults():
    rng = np.random.default_rng(2)
    moves = rng.uniform(10, 400, 300).round()
    asset = np.repeat(np.arange(300), rng.poisson(moves**0.5 / 2)) + 1
    register = pl.DataFrame(
        {
            "asset": np.arange(300) + 1,
            "moves": moves,
            "make": ["x", "y"] * 150,
            "era": ["old", "new"] * 150,
            "renewed": [date(2021, 7, 1)] * 30 + [None] * 270,
        }
    )
    orders = log(
        asset,
        rng.uniform(0, SPAN, len(asset)),
        text=np.where(rng.random(len(asset)) < 0.2, "ice", "worn"),
    )
    result = wl.factors(wl.read(orders, assets=register, window="log"), by="moves,make,era")
    doubling, *twins = result.tables["factors"].iter_rows(named=True)
    assert doubling["adjusted_rate_ratio_lower"] < 2**0.5 < doubling["adjusted_rate_ratio_upper"]
    assert doubling["failures_without_external"] == (orders["text"] == "worn").sum()
    assert {row["adjusted_rate_ratio"] for row in twins} == {1, None}
    assert "cannot be told apart" in str(result.findings) and "regression to the mean" in str(
        result.warnings
    )
    from scipy.stats import spearmanr

    assert result.tables["correlations"].row(0)[2:] == pytest.approx(
        tuple(spearmanr(moves, np.bincount(asset - 1, minlength=300)))
    )
    assert result.tables["renewals"].height == 30
    logs = next(chart for chart in result.charts if chart._key == "log_log:moves")
    assert len(logs.spec["data"]["values"]) == len(set(asset))


def test_a_difference_from_a_level_that_never_failed_is_told():
    register = pl.DataFrame({"asset": [f"A{n}" for n in range(21)], "make": ["X"] * 12 + ["Y"] * 9})
    orders = pl.DataFrame(
        [(f"A{n}", f"2023-{month:02}-15") for n in range(12, 21) for month in range(1, 13, 2)],
        ["asset", "date"],
        orient="row",
    )
    assert (
        "54 failures against 0"
        in wl.factors(wl.read(orders, assets=register), by="make").findings[0].text
    )


def texts(result, key):
    return [finding.text for finding in found(result, key)]


def test_a_level_that_fails_more_or_less_is_told_against_the_commonest():
    result = wl.factors(fleet(["make"], [("a", 30, 120), ("b", 20, 240), ("c", 20, 20)]), by="make")
    more, less = found(result, "factor_effect")
    assert more.text == "With make b, assets fail 3 times as often as with a (2.5 to 3.6)."
    assert less.text.startswith("With make c, assets fail 0.25 times as often as with a (0.17 to")
    assert (more.level, less.level) == ("watch", "note")
    assert [f.key for f in result.findings] == ["factor_effect"] * 2 + ["only_associations"]


def test_equal_levels_give_one_finding_and_no_doubt():
    even = fleet(["make", "site"], [(make, site, 10, 40) for make in "ab" for site in "xy"])
    (alone,), (both,) = (wl.factors(even, by=by).findings for by in ("make", "make,site"))
    assert alone.key == both.key == "no_clear_factor"
    assert alone.text == "No factor clearly goes with the failure rate."
    assert both.text.endswith("rate, other factors being equal.")
    assert not doubts(wl.factors(even, by="make"), RegressionToTheMean)


def test_a_level_that_never_failed_is_told_only_beyond_chance():
    def told(assets):
        history = fleet(["make"], [("a", 30, 30), ("b", assets, 0)])
        return texts(wl.factors(history, by="make"), "one_level_never_failed")

    assert told(20) == [
        "With make b, assets had 0 failures against 30 with a, which chance does not explain."
    ]
    assert not told(1)


def test_a_companion_is_cleared_and_a_twin_is_not():
    rows = [("in", "a", 40, 80), ("in", "b", 10, 20), ("out", "a", 10, 80), ("out", "b", 30, 240)]
    companion = wl.factors(fleet(["place", "make"], rows), by="place,make")
    twin = wl.factors(fleet(["place", "make"], rows[::3]), by="place,make")
    assert texts(companion, "explained_by_other_factors") == [
        "Make seems to matter alone, but not once the other factors are allowed for."
    ]
    assert texts(twin, "entangled_factors") == [
        "Place and make go together so closely that their effects cannot be told apart."
    ]
    assert not found(companion, "entangled_factors")
    assert not found(twin, "explained_by_other_factors")


@pytest.mark.parametrize("after", [0, 2])
def test_a_renewal_is_judged_only_with_failures_on_both_sides(after):
    names = [f"A{n}" for n in range(10)]
    register = pl.DataFrame({"asset": names, "make": ["x", "y"] * 5, "renewed": date(2022, 1, 1)})
    days = [date(2021, month, 15) for month in range(1, 9)]
    days += [date(2022, 3 + 4 * n, 15) for n in range(after)]
    orders = pl.DataFrame(
        [(a, day) for a in names for day in days], ["asset", "date"], orient="row"
    )
    history = wl.read(orders, assets=register, from_="2021-01-01", until="2022-12-31")
    result = wl.factors(history, by="make")
    said = [text.partition(" (")[0] for text in texts(result, "change_after_renewal")]
    assert said == (
        ["After renewal, 10 assets failed 0.25 times as often as before"] if after else []
    )
    assert bool(doubts(result, RegressionToTheMean)) == bool(after)
    assert result.tables["renewals"].height == 10


def test_an_asset_with_repeat_faults_is_named():
    history = fleet(["make"], [("a", 30, 60), ("b", 1, 33)])
    assert texts(wl.factors(history, by="make"), "repeat_faults") == [
        "1 asset had 6 or more faults, where chance would give 2.6. Those that stand out: A30."
    ]
