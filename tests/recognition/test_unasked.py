"""Where no second reading would change a finding, nothing is asked."""

from datetime import date, timedelta

import pytest
import xlsxwriter
from findings import doubts

import wearline as wl
from wearline.history.doubts import KindsByText, OneWorkType, ReadAsBacklog

FAULTS = ("Seal leaking at the gland", "Motor tripped on start", "Noise near the tail")


def log(header, row, size=120):
    days = (date(2022, 1, 1) + timedelta(n * 6 + n * n % 5) for n in range(size))
    return "\n".join([header, *(row(n, day) for n, day in enumerate(days))])


def failures(history):
    return history.events["kind"].eq("failure").sum()


def columns(history):
    return dict(wl.check(history).tables["columns"].select("role", "column").rows())


def topics(history):
    return set(history.questions["topic"])


def test_a_serial_that_fewer_rows_have_is_no_rival_to_the_tag(write):
    def row(n, day):
        return f"T-{n % 12}0,{'' if n % 12 < 4 else f'SN{n % 12}77'},{day}"

    history = wl.read(write(log("Tag,Serial number,Date", row)))
    assert not topics(history) and columns(history)["asset"] == "Tag"


def test_the_parts_of_one_named_machine_are_no_assets(write):
    def row(n, day):
        return f"30RB011,Item {'ABCDEFGHIJKL'[n % 12]}x,S{n % 12 // 4},{day}"

    history = wl.read(write(log("Equipment,Item,System,Date", row)))
    assert not topics(history) and history.events["asset"].unique().to_list() == ["30RB011"]


def test_planned_or_not_is_no_rival_to_corrective_or_preventive(write):
    def row(n, day):
        kind = "Corrective" if n % 2 else "Preventive"
        return f"P{n % 7},{day},{kind},{'Unplanned' if n % 6 == 1 else 'Planned'}"

    history = wl.read(write(log("Asset,Date,Work type,Work classification", row)))
    assert not topics(history) and failures(history) == 60


def test_what_was_paid_is_the_cost(write):
    file = write(log("Asset,Date,Valor pago", lambda n, day: f"P{n % 7},{day},{n}.50"))
    assert columns(wl.read(file))["cost"] == "Valor pago"


@pytest.mark.parametrize(("text", "asked"), [("Monthly inspection", set()), ("Job", {"kind"})])
def test_codes_that_differ_in_c_and_p_are_known_once_their_orders_agree(write, text, asked):
    def row(n, day):
        return f"P{n * n % 11},{day}," + (f"CRM,Job {n}" if n % 3 else f"PRM,{text} {n}")

    history = wl.read(write(log("Asset,Date,Order type,Description", row)))
    assert topics(history) == asked and failures(history) == 80


def test_a_lone_work_type_is_named_and_not_asked_about(write):
    file = write(log("Asset,Date,Order type", lambda n, day: f"P{n % 7},{day},M2"))
    history = wl.read(file)
    assert not topics(history) and doubts(history, OneWorkType) == [OneWorkType("M2")]
    assert failures(history) == 120 and failures(wl.read(file, preventive="M2")) == 0


def test_texts_sort_the_work_where_no_column_could(write):
    def row(n, day):
        return f"P{n % 7},{day},{FAULTS[n % 3] if n % 4 else 'Monthly inspection of unit'} {n}"

    file = write(log("Asset,Date,Description", row))
    history = wl.read(file)
    (doubt,) = doubts(history, KindsByText)
    assert not topics(history) and (doubt.orders, failures(history)) == (30, 90)
    assert failures(wl.read(file, col={"kind": ""})) == 120


def test_open_orders_that_thin_out_with_age_are_a_backlog(write):
    recent = (date(2024, 1, 1) - timedelta(round(1.06**n)) for n in range(110))
    rows = (f"P{n % 31},{day},Open" for n, day in enumerate(recent))
    file = write("\n".join(["Asset,Date,Status", *rows]))
    history = wl.read(file)
    assert history.shape == "backlog" and not topics(history) and doubts(history, ReadAsBacklog)
    assert wl.read(file, rows="history").shape == "history"


def workbook(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for title, days in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, ["Date", "Description"])
            for n, day in enumerate(days, 1):
                sheet.write_row(n, 0, [str(date(2022, 1, 1) + timedelta(day)), FAULTS[n % 2]])
    return path


def test_sheets_that_cover_the_same_time_are_the_assets(tmp_path):
    sheets = {f"Press {n}": range(n, 700, 20 + 9 * n) for n in (1, 2, 3)}
    file = workbook(tmp_path / "log.xlsx", sheets)
    workspace = wl.Workspace(tmp_path / "w.db")
    workspace.add(file)
    for history in (wl.read(file), wl.read(file, col={"asset": "Sheet"}), workspace.read()):
        counts = dict(history.events["asset"].value_counts().rows())
        assert counts == {title: len(days) for title, days in sheets.items()}
    assert wl.read(file, col={"asset": ""}).events["asset"].n_unique() == 1


def test_sheets_that_follow_one_another_are_no_assets(tmp_path):
    sheets = {f"Part {n}": range(365 * n, 365 * n + 365, 23) for n in range(3)}
    assert wl.read(workbook(tmp_path / "log.xlsx", sheets)).events["asset"].n_unique() == 1
