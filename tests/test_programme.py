from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from fleets import SPAN, assert_printed, log

import wearline as wl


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
    result = wl.factors(wl.read(orders, assets=register), by="moves,make,era")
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


def test_compliance_by_hand(write):
    history = wl.read(
        write(
            "asset,kind,status,start,due\n"
            "A,PM,done,2023-01-31,2023-01-01\n"
            "A,PM,done,2023-05-02,2023-04-01\n"
            "B,PM,done,2023-02-01,2023-04-01\n"
            "B,PM,open,,2023-06-01\n"
            "B,PM,open,,2023-12-20\n"
            "C,PM,WAPPR,2023-03-01,2023-03-01\n"
            "A,CM,done,2023-12-31,\n"
        )
    )
    assert wl.compliance(history).tables["compliance"].select(
        "group", "due", "on_time", "early", "late", "open"
    ).rows() == [("all", 5, 1, 1, 3, 2)]


def test_due_dates_come_from_the_plan_and_near_orders_are_one_overhaul(write):
    orders = write(
        "asset,kind,start\n"
        "A,PM,2010-01-01\n"
        "A,PM,2010-06-01\n"
        "A,PM,2015-01-10\n"
        "B,PM,2010-01-01\n"
        "B,PM,2015-09-01\n"
        "A,CM,2020-06-01\n"
    )
    register = write("asset,type\nA,x\nB,x\nC,x\n", "register.csv")
    history = wl.read(orders, assets=register)
    table = wl.compliance(
        history, plan=write("type,interval\nx,5y\n", "plan.csv"), tolerance="2%"
    ).tables["compliance"]
    assert table.select("due", "on_time", "open").row(0) == (4, 1, 2)
    with pytest.raises(wl.InputError, match="--interval"):
        wl.compliance(history)


def test_lateness_of_the_relay_study():
    # (make, late, failed, relays): 16% of all were late, and 29.4% of those that failed.
    cells = [
        ("old", 1, 1, 40),
        ("old", 1, 0, 160),
        ("old", 0, 1, 40),
        ("old", 0, 0, 160),
        ("new", 1, 1, 10),
        ("new", 1, 0, 190),
        ("new", 0, 1, 80),
        ("new", 0, 0, 1820),
    ]
    relays = [
        (f"R{n}", *cell)
        for n, cell in enumerate(cell[:3] for cell in cells for _ in range(cell[3]))
    ]
    due = date(2020, 1, 1)
    rows = [(name, "PM", due + timedelta(60 * late), due) for name, _, late, _ in relays] + [
        (name, "CM", date(2020, 6, 1), None) for name, *_, failed in relays if failed
    ]
    history = wl.read(
        pl.DataFrame(rows, ["asset", "kind", "start", "due"], orient="row"),
        assets=pl.DataFrame([r[:2] for r in relays], ["asset", "make"], orient="row"),
    )
    tables = wl.compliance(history, by="make").tables
    row = tables["lateness"].row(0, named=True)
    assert_printed(row, days="50", share_all="0.160", share_failed="0.294")
    assert row["odds_ratio"] == pytest.approx(50 * 1980 / (350 * 120))
    assert row["adjusted_odds_ratio"] == pytest.approx(
        (40 * 160 / 400 + 10 * 1820 / 2100) / (160 * 40 / 400 + 190 * 80 / 2100)
    )
    assert tables["overhauls"].filter(overhauls=1).select("group", "assets", "failed").rows() == [
        ("new", 2100, 90),
        ("old", 400, 80),
    ]


def test_a_programme_always_on_time_cannot_judge_its_interval():
    relays = wl.samples.relays(late_days=1)
    assert (
        "cannot judge the interval"
        in wl.compliance(wl.read(relays.orders, assets=relays.register)).findings[1].text
    )


def test_overdue_time_is_blamed_only_where_it_does_harm():
    def ratio(railway):
        return (
            wl.compliance(wl.read(railway.orders, assets=railway.register))
            .tables["overdue"]
            .row(0, named=True)
        )

    assert ratio(wl.samples.relays(late_days=200))["rate_ratio_lower"] > 1.5
    assert sum(ratio(wl.samples.railway(60, seed=seed))["p"] < 0.05 for seed in range(30)) <= 4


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
    found = set(
        wl.linear(wl.read(track.orders, segments=track.register), by="geometry").tables[
            "hot_spots"
        ]["segment"]
    )
    planted = set(track.truth.filter("hot")["asset"])
    assert len(found & planted) >= 0.9 * len(found | planted)


def test_the_day_an_order_was_raised_is_not_its_start(write):
    history = wl.read(
        write(
            "ASSETNUM,WORKTYPE,REPORTDATE,TARGSTARTDATE,ACTFINISH\n"
            "A,PM,2024-01-01,2024-01-15,2024-06-16\n"
            "A,PM,2024-02-01,2024-02-15,\n"
            "A,CM,2024-09-01,,\n"
        )
    )
    assert wl.compliance(history).tables["compliance"].select("due", "on_time", "open").row(0) == (
        2,
        0,
        1,
    )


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


def test_both_files_share_one_marker_length():
    segments = pl.DataFrame(
        {"line": "L", "from": ["0+000", "1+000"], "to": ["1+000", "2+000"], "segment": ["a", "b"]}
    )
    defects = pl.DataFrame({"line": ["L"], "position": "1+50", "time": "2023-05-15"})
    assert wl.read(defects, segments=segments).events["asset"].to_list() == ["b"]
