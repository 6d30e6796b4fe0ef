import csv
import io
import json
import re
import subprocess
import sys
from datetime import datetime, timedelta
from xml.etree import ElementTree

import numpy as np
import openpyxl
import polars as pl
import pytest
from fleets import log

import wearline as wl
from wearline.render.cells import shown
from wearline.render.data import csv_bytes
from wearline.render.sentences import footnoted
from wearline.result import Column, Finding, View

NASTY = ["<script>alert(1)</script>", "=1+1", "[bold]x[/]\x1b[31m", "<r>x</r>", "a'\"\\b"]


@pytest.fixture(scope="module")
def nasty():
    names = np.repeat(NASTY, 12)
    return wl.read(
        log(names, np.random.default_rng(1).uniform(0, 9000, len(names)), cause=names, text=names)
    )


def test_names_stay_text_in_spreadsheets_and_images(nasty, tmp_path):
    result = wl.pareto(nasty)
    cells = [
        row[0]
        for row in openpyxl.load_workbook(result.save(tmp_path / "a.xlsx"))["pareto"].iter_rows(
            min_row=2
        )
    ]
    assert {cell.data_type for cell in cells} == {"s"}
    assert {"=1+1", "<r>x</r>"} <= {cell.value for cell in cells}
    assert "'=1+1" in [
        row[0] for row in csv.reader(result.save(tmp_path / "a.csv").read_text().splitlines())
    ]
    assert (
        NASTY[0] in ElementTree.fromstring(result.save(tmp_path / "a.svg").read_bytes()).itertext()
    )
    assert result.save(tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "<script>alert" not in result._repr_html_()


def test_the_report_is_offline_and_its_names_stay_text(nasty, tmp_path, page):
    page.goto(wl.report(nasty).save(tmp_path / "report.html").as_uri())
    page.wait_for_selector("#asset h3")
    page.fill("#pick", NASTY[0])
    assert page.inner_text("#asset h3") == NASTY[0]
    assert page.locator("#asset tr").count() == 13
    assert page.locator("script").count() == 4
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_demo(run, tmp_path):
    assert run("demo").code == 0
    text = (tmp_path / "report.html").read_text()
    assert text.index("4 assets are getting worse") < text.index("<h2>Front panel")
    assert "Coiler 4" not in text and 'href="report-studies.html"' in text
    assert "Coiler 4" in (tmp_path / "report-studies.html").read_text()


def test_the_reports_tables_sort_search_and_hold_every_row(switches, tmp_path, page):
    page.goto(wl.report(switches).save(tmp_path / "report.html").as_uri())
    work = page.locator("section", has=page.get_by_role("heading", name="Work list"))
    rows = work.locator("tbody tr:visible")
    work.get_by_role("button", name="Show all").click()
    assert rows.count() == switches.assets.height
    work.get_by_role("button", name="Priority").click()
    assert rows.first.locator("td").first.inner_text() == str(switches.assets.height)
    work.get_by_role("searchbox").fill("sw-007")
    assert rows.count() == 1 and page.get_by_role("link", name="Summary").is_visible()


def test_json_is_all_that_is_printed(run, exports):
    document = json.loads(run("check", exports / "german.csv", "--json").out)
    assert list(document) == ["tables", "findings", "warnings"]
    assert document["tables"]["summary"][0]["first"] == "2023-01-13T18:00:00"


def test_the_terminal_shows_no_control_sequences(run, write):
    out = run("pareto", write(f"asset,date\n{NASTY[2]},2023-01-01\n")).out
    assert "[bold]x[/]" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "way_out"),
    [
        (["trend", "--by", "colour"], 'no column "colour"'),
        (["trend", "--confidence", "90"], "--confidence"),
        (["monitor", "--period", "soon"], "28d"),
        (["check", "--col", "assett=id"], 'Did you mean "asset"'),
        (["check", "--col", "asset=machine"], "The columns are"),
        (["check", "--from", "2030-01-01"], "before --from"),
        (["pareto", "-o", "out.pdf"], ".xlsx"),
        (["pareto", "-o", "log.csv"], "one of the inputs"),
        (["pareto", "-o", "nowhere/out.csv"], "does not exist"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run, exports, write, tmp_path, arguments, way_out):
    done = run(*arguments, write((exports / "plain.csv").read_bytes()))
    assert (done.code, done.out) == (2, "")
    assert way_out in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


@pytest.mark.parametrize(
    "text",
    [
        "date\n2023-01-01\n",
        "asset,date,type\nA,2023-01-01,PM\n",
        "asset,date,end\n"
        "A,2023-01-01 08:00,2023-01-01 09:00\n"
        "A,2023-01-01 08:00,\n"
        "B,2024-01-01 00:00,\n",
        "asset,age,event\nA,0,failure\nB,5,failure\nC,0,end\n",
    ],
)
def test_tiny_logs_still_give_a_report(run, write, text):
    assert (
        run("report", write(text), "-o", "report.html", "--json").tables["summary"][0]["set_aside"]
        == 0
    )


def test_standard_input(exports):
    done = subprocess.run(
        [sys.executable, "-m", "wearline", "check", "-", "--json"],
        input=(exports / "french.xlsx").read_bytes(),
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout)["tables"]["summary"][0]["failures"] == 28


def test_help_imports_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "wearline", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "trend" in done.stdout
    assert not {"numpy", "polars", "scipy"} & {
        line.split("|")[-1].strip() for line in done.stderr.splitlines()
    }


def test_the_ways_taken_for_a_large_log_give_the_same_report(run, railway, monkeypatch, tmp_path):
    railway.orders.write_csv(tmp_path / "orders.csv")
    run("report", "orders.csv", "-o", "small.html")
    for module in ("report.compose", "analysis.trend.estimate"):
        monkeypatch.setattr(sys.modules[f"wearline.{module}"], "LARGE", 0)
    monkeypatch.setattr("wearline.cli.progress._LARGE_BYTES", 0)
    assert "Fitting trends" in run("report", "orders.csv", "-o", "large.html").err
    # The chart library numbers its clip paths and gradients as it goes.
    small, large = (
        re.sub(r"(clip|gradient_)\d+", "", (tmp_path / f"{name}.html").read_text())
        for name in ("small", "large")
    )
    assert small.splitlines() == large.splitlines()


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1", "\t1"])
def test_no_cell_or_header_of_a_csv_can_run_as_a_formula(text):
    header, cell = csv.reader(io.StringIO(csv_bytes(pl.DataFrame({text: [text]})).decode()))
    assert header == cell == ["'" + text]
    assert csv_bytes(pl.DataFrame({"a": ["-1.5"]})) == b"a\n-1.5\n"


def test_an_assumption_that_findings_share_is_stated_once():
    shared = [Finding("", _sentence=text, _assumes="This assumes that A.") for text in "XY"]
    words, footnotes = footnoted([*shared, Finding("", _sentence="Z", _assumes="And B.")])
    assert [said.text for said in words] == ["X*", "Y*", "Z And B."]
    assert footnotes == ["* This assumes that A."]


def test_a_long_table_is_worded_as_a_short_one():
    names = ["plain", " two  gaps ", "line\nbreak", "no\u00a0break", "x" * 300, "", None, *NASTY]
    hours = [0, 12, 12.5, 0.25, 23.75, 24 * 400, None, 24 * 9 + 7, 1, 2, 3, 4]
    times = [None if h is None else datetime(2024, 2, 3) + timedelta(hours=h) for h in hours]
    rows = pl.DataFrame({"name": names, "time": times})
    columns = (Column("name", "Name"), Column("time", "Date", "moment"))
    short, long = (shown(View("", pl.concat([rows] * n), columns), "h") for n in (1, 500))
    assert short[1].cells[:4] == ["3 Feb 2024"] * 2 + ["3 Feb 2024 12:30", "3 Feb 2024 00:15"]
    assert [column.cells for column in long] == [column.cells * 500 for column in short]
