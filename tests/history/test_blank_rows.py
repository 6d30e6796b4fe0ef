"""Rows of a daily sheet on which nothing failed."""

import pytest
from small_logs import failures, log

import wearline as wl

FAULTS = ("Seat broken", "Door stuck", "Oil leak")


@pytest.mark.parametrize(("header", "counted"), [("Defects", 30), ("Remarks", 120)])
def test_nil_denies_a_defect_but_not_as_a_remark(write, header, counted):
    def row(n, day):
        return f"PK-{n % 3},{day},{('NIL', 'No defects', '-')[n % 3] if n % 4 else FAULTS[n % 3]}"

    assert failures(wl.read(write(log(f"Aircraft,Date,{header}", row)))) == counted


def test_a_shift_with_no_minutes_and_no_reason_is_no_failure(write):
    def row(n, day):
        return f"M{n % 3},{day}," + ("0," if n % 4 else f"{5 + n},{FAULTS[n % 3]}")

    path = write(log("Machine,Date,Downtime (min),Reason", row))
    history = wl.read(path)
    assert failures(history) == 30 and history.events.height == 120
    assert any("No failure is counted for 90 rows" in warning for warning in history.warnings)
    assert failures(wl.read(path, col={"kind": ""})) == 120


def test_a_named_fault_that_took_no_time_is_a_failure(write):
    def row(n, day):
        return f"M{n % 3},{day},{0 if n % 4 else 5 + n},{FAULTS[n % 3]}"

    assert failures(wl.read(write(log("Machine,Date,Downtime (min),Reason", row)))) == 120


@pytest.mark.parametrize(
    ("text", "counted"), [("Perform 24h check", 30), ("Noisy please check", 120)]
)
def test_a_named_check_is_no_failure(write, text, counted):
    def row(n, day):
        return f"M{n % 3},{day},{text if n % 4 else FAULTS[n % 3]}"

    assert failures(wl.read(write(log("Machine,Date,Defects", row)))) == counted
