"""Invented exports, each with a trap that a reader of headers falls into."""

import json
import re
import shlex
from pathlib import Path

import pytest

import wearline as wl

FOLDER = Path(__file__).parents[1] / "data" / "misread"
# A role's column, a figure of the summary, or the total of failures' downtime or cost.
RIGHT = {
    "date-of-the-asset.csv": {"time": "Date And Time WO Created"},
    "date-planned.csv": {"time": "Created On", "end": None},
    "date-reported-after-the-end.csv": {"time": "Downtime Started", "hours": 5},
    "sap-basic-and-actual.csv --failure PM01": {"time": "Actual start", "hours": 192, "spent": 800},
    "sap-basic-only.csv --failure PM01": {"hours": 0, "spent": 0},
    "sap-completion-date.csv": {"hours": 592},
    "sap-technical-times.csv": {"hours": 16},
    "sap-duration-in-seconds.csv": {"hours": 16},
    "sap-german-location.csv": {"assets": 2},
    "sap-notifications-share-an-order.csv": {"failures": 8},
    "sap-status-canc.csv": {"failures": 8},
    "maximo-failure-date-where-given.csv": {"mean_hours": 10},
    "maximo-duration-is-an-estimate.csv": {"hours": 80},
    "maximo-downtime-is-a-flag.csv": {"hours": 80},
    "maximo-site-title.csv": {"failures": 8, "assets": 2},
    "maximo-tasks.csv": {"failures": 2, "shape": "tasks"},
    "maximo-cost-and-its-parts.csv": {"spent": 1200},
    "odoo-archived.csv": {"failures": 6},
    "order-life-is-no-downtime.csv": {"failures": 24, "hours": 0},
    "time-of-day-is-no-duration.csv": {"hours": 6},
    "asset-column-holds-classes.csv": {"asset": "unitkey"},
    "fixed-asset-number.csv": {"asset": "Equipment"},
    "unknown-headers.csv": {"asset": "EVT_OBJECT", "id": "EVT_CODE", "time": "EVT_REPORTED"},
    "only-open-orders.csv": {"shape": "backlog", "raised": []},
    "register-date-accepted.csv --assets register-date-accepted.register.csv": {
        "installed": "Date Accepted"
    },
    "installed-in-1895.csv --assets installed-in-1895.register.csv": {"failures": 8},
    "outages-polled-hourly.csv": {"failures": 4, "shape": "polls"},
    "a-row-a-task.csv": {"failures": 6, "spent": 6000, "shape": "tasks"},
    "changes-of-state.csv": {"failures": 6, "hours": 15, "shape": "states"},
    "parts-in-places.csv": {"failures": 5, "hours": 0, "shape": "stints"},
    "fault-flag.csv": {"failures": 4},
    "planned-work-named-in-the-reason.csv": {"failures": 12},
    "faults.csv --preventive-log services.csv": {"failures": 12, "used": 20},
    "dates-half-swapped-by-excel.xlsx": {"last_day": "2024-03-27"},
    "date-in-epoch-milliseconds.csv": {"failures": 9, "first_year": "2023"},
    "days-are-local.csv --from 2024-01-01 --until 2024-06-30": {
        "first_day": "2024-01-01",
        "failures": 6,
    },
    "offset-on-the-end-only.csv": {"hours": 16},
    "zone-abbreviations.csv": {"failures": 8},
    "spreadsheetml-comment.xls": {"assets": 2},
    "spreadsheetml-duration.xls": {"downtime": "Downtime"},
    "spreadsheetml-number.xls": {"mean_spent": 1.125},
    "mhtml-quoted-printable.mhtml": {"assets": 2},
    "folder-with-mhtml": {"rows": 16},
    "merged-cells.xlsx": {"failures": 8},
    "hidden-sheet.xlsx": {"failures": 8},
    "durations-over-a-day.xlsx": {"hours": 2409},
    "failures-on-two-days.csv": {"failures": 18},
    "a-clean-export-asks-nothing.csv": {"failures": 28, "questions": []},
}


def arguments(line):
    return [FOLDER / word if (FOLDER / word).exists() else word for word in shlex.split(line)]


@pytest.mark.parametrize("line", RIGHT)
def test_the_report_reads_it_right(run, line):
    outcome = run("report", *arguments(line), "--json")
    tables, ranked = outcome.tables, run("pareto", *arguments(line), "--json").tables["pareto"]
    summary = tables["summary"][0]
    hours, spent = (sum(row[name] or 0 for row in ranked) for name in ("downtime", "cost"))
    seen = {
        **{row["role"]: row["column"] for row in tables["columns"]},
        **summary,
        "hours": pytest.approx(hours, rel=0.001),
        "spent": pytest.approx(spent),
        "mean_hours": ranked[0]["mean_downtime"],
        "mean_spent": pytest.approx(spent / summary["failures"]),
        "first_day": summary["first"][:10],
        "first_year": summary["first"][:4],
        "last_day": summary["last"][:10],
        "questions": tables["questions"],
        "raised": [f for f in json.loads(outcome.out)["findings"] if f["level"] != "note"],
    }
    assert {name: seen.get(name) for name in RIGHT[line]} == RIGHT[line]


def test_an_orders_life_is_lead_time_and_gives_no_availability():
    history = wl.read(FOLDER / "order-life-is-no-downtime.csv")
    assert history.events["lead_time"].min() > 24
    assert "availability" not in wl.report(history).tables


def test_a_fleet_that_grew_is_not_failing_more_often():
    files = [FOLDER / f"register-date-accepted{part}.csv" for part in ("", ".register")]
    findings = wl.report(wl.read(files[0], assets=files[1])).findings
    assert [f for f in findings if f.level != "note" and re.search("often|rising", f.text)] == []


@pytest.mark.parametrize(
    "command",
    [
        "trend",
        "monitor",
        "forecast",
        "repair",
        "mcf",
        "seasons",
        "life",
        "zero-failure --until 2030-01-01",
        "spares --lead-time 30d",
        "interval --planned-cost 1 --failure-cost 9",
        "inspection",
    ],
)
def test_a_backlog_gives_no_rate_in_any_command(run, command):
    outcome = run(*command.split(), FOLDER / "only-open-orders.csv", "--json")
    assert not any(outcome.tables.values())
    assert "Export the closed orders too" in outcome.out


def test_an_option_with_no_effect_gets_a_warning(run):
    assert "--unit has no effect" in run("trend", FOLDER / "faults.csv", "--unit", "km").err


def test_an_outage_listed_on_each_of_its_days_counts_once(write):
    days = [
        f"L{n},2023-{month:02}-{day}"
        for n in range(4)
        for month in range(1, 10, 2)
        for day in (14, 15, 16)
    ]
    file = write("\n".join(["Lift,Date", *days]))
    history = wl.read(file)
    assert (history.events.height, history.questions["options"][0]) == (20, "--rows polls")
    assert wl.read(file, rows="history").events.height == 60


def test_an_unplanned_stop_of_the_process_is_no_failure_and_a_serial_number_no_delay(write):
    kinds = ["Unplanned equipment stop", "Unplanned process stop", "Planned equipment stop"]
    rows = [
        f"T{n % 4},2023-01-{n % 15 + 13},{kinds[n % 3]},{7_000_000 + 31 * n}" for n in range(60)
    ]
    title = "Stops,Unnamed: 1,Unnamed: 2,Unnamed: 3"
    history = wl.read(write("\n".join([title, "Truck,Date,Class,Delay seq", *rows])))
    assert history.events["kind"].eq("failure").sum() == 20 and not history.events["delay"].count()
