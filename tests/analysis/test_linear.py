from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from findings import doubts, found
from fleets import SPAN, dates, log

import wearline as wl
from wearline.analysis.linear.facts import PositionsMismatch


def test_the_track_study():
    kinds = np.repeat(["curved", "crossover", "straight"], [167, 34, 300])
    segments = pl.DataFrame(
        {
            "line": "L",
            "from": 100 * np.arange(501),
            "to": 100 * np.arange(1, 502),
            "geometry": kinds,
        }
    )
    piece = np.r_[np.arange(858) % 167, 167 + np.arange(392) % 34, 201 + np.arange(1248) % 300]
    defects = log("x", np.linspace(1, SPAN, len(piece))).select(
        "time", line=pl.lit("L"), position=pl.Series([f"{n}+50" for n in piece])
    )
    history = wl.read(defects, segments=segments)
    groups = wl.linear(history, by="geometry").tables["groups"]
    assert groups.select("group", "segments", "defects", pl.col("rate_ratio").round(3)).rows() == [
        ("crossover", 34, 392, 2.771),
        ("curved", 167, 858, 1.235),
        ("straight", 300, 1248, 1),
    ]
    assert wl.trend(history).tables["trend"].height == 501
    plan = wl.inspection(history, by="geometry").tables
    assert plan["inspection"]["relative_frequency"].round(3).to_list() == [1.538, 1.027, 0.924]
    assert plan["inspection_summary"]["risk_reduction"][0] == pytest.approx(0.023, abs=5e-4)


SEGMENTS = (
    "segment,line,direction,from,to\n"
    "A,L,N,0,100\n"
    "B,L,N,200,100\n"
    "C,L,N,120,130\n"
    "D,L,N,250,300\n"
    "E,L,S,0,100\n"
)


def test_placing_by_hand(run, write):
    defects = write(
        "id,line,direction,position,time,priority\n"
        "1,L,N,100,2023-03-01,1\n"
        "1,L,N,100,2023-01-01,3\n"
        "2,l,N,1+25,2023-01-02,2\n"
        "3,L,N,150,2023-01-03,2\n"
        "4,L,N,220,2023-01-04,2\n"
        "5,L,N,300,2023-01-05,2\n"
        "6,L,,50,2023-01-06,2\n"
        "7,M,N,50,2023-01-07,2\n"
        "8,L,,260,2023-01-08,2\n"
        "9,L,S,0,2023-01-09,2\n"
    )
    tables = run("linear", defects, "--segments", write(SEGMENTS, "segments.csv"), "--json").tables
    assert [row["defects"] for row in tables["segments"]] == [0, 2, 1, 1, 1]
    assert [(row["id"], row["reason"].split()[2]) for row in tables["unplaced"]] == [
        ("4", "gap"),
        ("5", "end"),
        ("6", "and"),
        ("7", "is"),
    ]
    assert [(row["fault"], row["from"], row["to"]) for row in tables["register_faults"]] == [
        ("overlap", 120, 130),
        ("gap", 200, 250),
    ]
    assert [(row["worse"], row["time_to_worse"]) for row in tables["reinspections"]] == [
        (True, 59 * 24)
    ]


@pytest.mark.parametrize(
    ("defects", "options", "cause"),
    [
        ("line,position,time\nL,150 m,2023-01-01\nL,0.2 km,2023-01-02\n", [], "mix units"),
        ("line,position (ft),time\nL,150,2023-01-01\n", ["--position-unit", "m"], "mix units"),
        ("line,position,time\nL,150,2023-01-01\n", ["--by", "geometry"], 'no column "geometry"'),
        ("line,spot,time\nL,150,2023-01-01\n", [], 'needs a column "position"'),
    ],
)
def test_bad_defects(run, write, defects, options, cause):
    done = run("linear", write(defects), "--segments", write(SEGMENTS, "segments.csv"), *options)
    assert done.code == 2 and cause in done.err


def test_the_simulated_hot_spots_are_found():
    track = wl.samples.track(2000)
    hot = set(
        wl.linear(wl.read(track.orders, segments=track.register), by="geometry").tables[
            "hot_spots"
        ]["segment"]
    )
    planted = set(track.truth.filter("hot")["asset"])
    assert len(hot & planted) >= 0.9 * len(hot | planted)


def test_both_files_share_one_marker_length():
    segments = pl.DataFrame(
        {"line": "L", "from": ["0+000", "1+000"], "to": ["1+000", "2+000"], "segment": ["a", "b"]}
    )
    defects = pl.DataFrame({"line": ["L"], "position": "1+50", "time": "2023-05-15"})
    assert wl.read(defects, segments=segments).events["asset"].to_list() == ["b"]


def surveyed(positions, *, starts=range(0, 2000, 100), by=(), **columns):
    """Defects a day apart, on segments 100 long of which the first five are curved."""
    segments = pl.DataFrame({"line": "L", "from": list(starts)}).with_columns(
        to=pl.col("from") + 100,
        segment=pl.format("S{}", "from"),
        geometry=pl.when(pl.col("from") < 500).then(pl.lit("curved")).otherwise(pl.lit("straight")),
    )
    days = [date(2023, 1, 1) + timedelta(n) for n in range(len(positions))]
    defects = pl.DataFrame({"line": "L", "position": positions, "time": days, **columns})
    return wl.linear(wl.read(defects, segments=segments), by=by)


EVEN = list(range(10, 2000, 25))


def test_an_even_line_has_one_finding_and_no_doubt():
    result = surveyed(EVEN, by="geometry")
    assert [(f.key, f.text) for f in result.findings] == [
        ("no_hot_spots", "No segment has more defects than chance explains.")
    ]
    assert not doubts(result, PositionsMismatch)


def test_only_a_kind_with_more_defects_is_told():
    (more,) = found(surveyed(EVEN + EVEN[:20] * 2, by="geometry"), "more_defects")
    assert more.text.startswith(
        "For their length and service, curved segments have 3 times the defects of straight ones "
        "(2.2 to 4.1), and 3 times a segment."
    )
    assert not found(surveyed(EVEN[19:], by="geometry"), "more_defects")


def test_a_hot_spot_is_named_with_what_was_expected():
    result = surveyed(EVEN + [750] * 20)
    (hot,) = found(result, "hot_spots")
    assert hot.text.endswith("explain: S700 (24 against 5).") and hot.level == "watch"
    assert not found(result, "no_hot_spots")


def test_reinspections_say_what_got_worse_if_there_are_priorities():
    positions, ids = [50, 950, 1950] * 2, ["D1", "D2", "D3"] * 2
    graded = surveyed(positions, id=ids, priority=[3, 2, 2, 1, 2, 3])
    assert [f.text for f in found(graded, "defects_worsened")] == [
        "Of 3 re-inspected defects, 1 got worse (33%), typically within 72 h of being found."
    ]
    steady, bare = surveyed(positions, id=ids, priority=[2] * 6), surveyed(positions, id=ids)
    assert found(steady, "defects_worsened")[0].text.endswith("0 got worse (0%).")
    assert found(bare, "reinspected_without_priority")[0].text.startswith("3 defects had re-")
    assert not found(bare, "defects_worsened") and not found(graded, "reinspected_without_priority")


def test_gaps_overlaps_and_unplaced_defects_are_counted():
    result = surveyed([10, 60, 260, 470, 160, 170, 370], starts=[0, 50, 200, 400])
    assert [f.text for f in found(result, "placing_faults")] == [
        "3 defects fit no segment. The segments have 2 gaps and 1 overlap."
    ]


@pytest.mark.parametrize("positions", [[0.1, 0.9, 1.9], [50, 3000, 6000]])
def test_positions_in_another_unit_are_doubted(positions):
    result = surveyed(positions)
    assert doubts(result, PositionsMismatch)
    (spots,) = found(result, "hot_spots") + found(result, "no_hot_spots")
    assert spots.text.endswith("assumes that defects and segments are measured in the same unit.")


def test_defects_group_by_their_own_attributes_and_count_by_tonnage():
    segments = pl.DataFrame(
        {
            "line": "L",
            "from": [0, 100],
            "to": [100, 200],
            "kind": ["light", "heavy"],
            "MGT a year": [5, 25],
        }
    )
    place = np.r_[np.linspace(1, 99, 20), np.linspace(101, 199, 100)]
    defects = pl.DataFrame(
        {
            "line": "L",
            "position": place,
            "date": dates(70.0 * np.arange(120) + 5),
            "flaw": ["crack", "wear", "wear"] * 40,
        }
    )
    assert wl.linear(wl.read(defects, segments=segments), by="kind").tables["groups"][
        "length_ratio"
    ].min() == pytest.approx(0.2)
    history = wl.read(defects, segments=segments, usage="MGT a year")
    assert wl.linear(history, by="kind").tables["groups"][
        "length_ratio"
    ].to_list() == pytest.approx([1, 1])
    assert wl.linear(history, by="flaw").tables["groups"].select("group", "defects").rows() == [
        ("crack", 40),
        ("wear", 80),
    ]
