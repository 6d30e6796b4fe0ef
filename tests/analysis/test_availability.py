import numpy as np
import polars as pl
import pytest
from findings import doubts, keys
from fleets import log
from scipy.stats import chi2

import wearline as wl
from wearline.analysis.availability.facts import UnknownDurations
from wearline.stats.outages import at_least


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


def test_only_what_is_under_the_target_is_named():
    orders = log(["A", "B", "C"], [5, 50, 100], downtime_h=[24.0, 2.4, None], line=["L", "M", "M"])
    history = wl.read(orders, until="2020-01-10", col={"asset": "asset"})
    result = wl.availability(history, by="line", target=0.95)
    assert keys(result) == ["line_under_target", "fleet_availability", "assets_under_target"]
    line, fleet, short = result.findings
    assert (line.values["group"], short.assets) == ("L", ("A",))
    assert (
        fleet.text == "The average asset is available 94.50% of the time, and a repair takes 13 h."
    )
    assert doubts(result, UnknownDurations) == [UnknownDurations(1)]
    assert keys(wl.availability(history, by="line", target=0.85)) == ["fleet_availability"]


def test_a_parallel_block_is_down_only_while_both_really_are(write):
    study = write(
        '[mimic]\nprocess = ["Pair"]\nblocks = [{name = "Pair", members = ["A", "B"]}]',
        "study.toml",
    )
    history = wl.read(
        log(["A", "B"], [10, 22], downtime_h=[24.0, 24.0]), until="2020-01-10", config=study
    )
    blocks = wl.availability(history).tables["blocks"]
    assert blocks.select("all_up", "availability").row(0) == pytest.approx((0.95, 0.99))


def test_equal_outages_get_the_exact_bounds_of_a_count():
    history = wl.read(
        log("A", 100 * np.arange(20) + 5.0, downtime_h=[2.0] * 20), until="2020-04-09"
    )
    bounds = (
        wl.availability(history)
        .tables["availability"]
        .select("availability_lower", "availability_upper")
        .row(0)
    )
    assert bounds == pytest.approx((1 - chi2.ppf(0.95, 42) / 2400, 1 - chi2.ppf(0.05, 40) / 2400))
