import numpy as np
import polars as pl
import pytest
from imports import FIRST, UNNUMBERED, orders, tally
from polars.testing import assert_frame_equal

import wearline as wl


@pytest.fixture
def add(tmp_path, write):
    """Imports text into a SQLite workspace, and gives the rows new, changed and unchanged."""
    with wl.Workspace(tmp_path / "merging.db") as workspace:

        def add(text, **settings):
            add.result = workspace.add(write(text), **settings)
            return tally(add.result)

        add.read = workspace.read
        yield add


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_overlapping_edited_exports_ends_at_the_truth(tmp_path, numbered, seed):
    rng = np.random.default_rng(seed)
    truth = pl.DataFrame(
        {
            "order": np.arange(400) + 1,
            "asset": rng.choice(list("ABC"), 400),
            "date": np.datetime64("2024-01-01") + np.sort(rng.integers(0, 90, 400)),
            "type": rng.choice(["CM", "PM"], 400),
            "cost": rng.integers(1, 4, 400),
        }
    ).drop([] if numbered else ["order"])
    with wl.Workspace(tmp_path / "w.db") as workspace:
        for week in range(13):
            day = (pl.col("date") - pl.date(2024, 1, 1)).dt.total_days()
            shown = day.is_between(7 * week - 20, 7 * week + 6)
            truth = truth.with_columns(cost=pl.col("cost") + (shown & (rng.random(400) < 0.2)))
            workspace.add(truth.filter(shown).sample(fraction=1, shuffle=True, seed=week))
        assert_frame_equal(orders(workspace.read()), orders(wl.read(truth)), check_row_order=False)


def test_an_order_seen_again_is_updated_and_keeps_what_the_export_lacks(add):
    add(FIRST)
    later = (
        "Work Order;Equipment;Reported;Work Type\n0002;A;14.02.2024 09:00:30;PM\n1;A;13.01.2024 "
        "08:00;CM\n4;B;20.04.2024 11:00;CM\n"
    )
    assert add(later) == (1, 1, 1)
    assert add.read().events.select("kind", "cost").rows() == [
        ("failure", 100),
        ("preventive", 200),
        ("preventive", 50),
        ("failure", None),
    ]
    assert wl.pareto(add.read(), by="crew").tables["pareto"]["failures"].to_list() == [1, 1]


def test_an_order_may_be_cancelled_redated_or_moved_to_another_asset(add):
    add(FIRST)
    later = (
        "order,asset,date,type,status\n1,B,2024-01-13 08:00,CM,CLOSE\n2,A,2024-02-20 "
        "09:00,CM,CLOSE\n3,B,2024-03-15 10:00,PM,CAN\n"
    )
    assert add(later) == (0, 3, 0)
    assert add.read().events.select("asset", pl.col("time").dt.day()).rows() == [
        ("A", 20),
        ("B", 13),
    ]


def test_a_number_used_again_elsewhere_is_another_order(add):
    add("siteid,order,asset,date\nN,1,A,2024-01-13\nS,1,A,2024-01-13\nS,2,A,2024-02-13\n")
    assert add(
        "siteid,order,asset,date\nW,1,A,2024-01-13\nS,2,C,2024-03-13\nS,1,A,2024-01-13\n"
    ) == (
        2,
        0,
        1,
    )
    assert "separate orders" in str(add.result.warnings)


def test_logs_with_no_order_number_do_not_double_up(add):
    assert add(UNNUMBERED) == (3, 0, 0)
    assert add(
        UNNUMBERED.replace("slow", "slow, oiled".replace(",", "")) + "A,2024-01-13,CM,stuck\n"
    ) == (1, 1, 2)
    assert add("asset,date,type\nB,2024-02-14,PM\n") == (1, 0, 0)
    assert add("order,asset,date,type\n7,B,2024-02-14,CM\n")[0] == 0
    assert add.read().events.height == 5


def test_every_dialect_of_one_log_is_the_same_orders(tmp_path, exports):
    with wl.Workspace(tmp_path / "w.db") as workspace:
        assert workspace.add(exports).tables["import"]["new"][0] == 43
        assert wl.pareto(workspace.read()).tables["pareto"]["failures"].to_list() == [14, 9, 5]


def test_each_export_keeps_its_own_date_order_and_lends_it_to_one_that_cannot_tell(add):
    add("order,asset,date\n1,A,13/01/2024\n")
    add("order,asset,date\n2,A,01/02/2024\n")
    add("order,asset,date\n3,A,03/25/2024\n")
    assert add.read().events["time"].dt.strftime("%m-%d").to_list() == ["01-13", "02-01", "03-25"]


def test_age_tables_are_merged_too(add):
    add("asset,age,event\nA,10,failure\nA,20,end\n")
    assert add("age,asset,event\n10.0,A,failure\n25,A,failure\n30,A,end\n") == (1, 1, 1)
    assert add.read().assets["stop"].to_list() == [30]


def test_two_crews_jobs_on_the_same_days_stay_apart(tmp_path):
    rng = np.random.default_rng(1)
    jobs = pl.DataFrame(
        {
            "asset": rng.choice(list("AB"), 600),
            "date": np.datetime64("2024-01-01") + rng.integers(0, 150, 600),
            "text": [f"job {n}" for n in range(600)],
        }
    )
    with wl.Workspace(tmp_path / "w.db") as workspace:
        workspace.add(jobs[:300])
        result = workspace.add(jobs[300:])
        assert tally(result) == (300, 0, 0) and "separate orders" in str(result.warnings)
        timed = jobs.with_columns(
            pl.col("date").cast(pl.Datetime) + pl.duration(minutes=pl.int_range(600) + 1)
        )
        assert tally(workspace.add(timed))[0] == tally(workspace.add(jobs.reverse()))[0] == 0
        assert workspace.read().events["time"].sort().equals(timed["date"].sort())


def test_defects_found_at_one_time_on_other_lines_stay_apart(tmp_path):
    track = wl.samples.track(40)
    defects = track.orders.drop("id").with_columns(
        pl.col("time").dt.truncate("1mo") + pl.duration(hours=8)
    )
    with wl.Workspace(tmp_path / "w.db") as workspace:
        workspace.add(defects.partition_by("line"), segments=track.register)
        assert tally(workspace.add(defects)) == (0, 0, defects.height)


def test_a_renamed_column_is_missed_aloud_and_naming_it_spares_the_earlier_one(add):
    add("asset,date,Zz\nA,2024-01-13,R\nA,2024-01-14,S\n")
    add("asset,date\nA,2024-01-15\n", col={"kind": "Zz"}, failure="R")
    assert "have no work type" in str(add.read().warnings)
    add("asset,date,Qq\nA,2024-02-13,R\n", col={"kind": "Qq"})
    assert add.read().events["work_type"].to_list() == ["R", "S", None, "R"]
