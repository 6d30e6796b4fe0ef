import pytest
from findings import found, keys

import wearline as wl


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


def test_an_assumed_mtbf_is_doubted_only_if_the_run_makes_it_unlikely(write):
    (run,) = found(wl.zero_failure(survived=12), "run_without_failure")
    assert "at least 5.21 years" in run.text and "at least 56%" in run.text
    for mtbf, level in (("2y", "watch"), ("20y", "note")):
        assert (
            found(wl.zero_failure(survived=12, system_mtbf=mtbf), "assumed_mtbf")[0].level == level
        )
    partly = wl.zero_failure(survived=12, parts=write("name,count,mtbf\nCard,2,9000\nFan,1,\n"))
    assert keys(partly)[1:] == ["mtbfs_lacking", "stock_first"]
    assert keys(wl.zero_failure(survived=12, parts=write("name,count\nCard,2\n")))[1:] == [
        "stock_first"
    ]


def test_a_run_of_days_promises_nothing_for_years():
    (run,) = found(wl.zero_failure(survived=0.04), "run_without_failure")
    assert run.text.startswith("After 15 days") and "nothing of the next 3 years" in run.text
