"""What is asked, and that every answer works when it is given."""

import json
import shlex

import pytest
from findings import doubts, found

import wearline as wl
from wearline.base.facts import Premise
from wearline.base.questions import Question


def log(header, row, size=40):
    days = (f"2023-{n % 12 + 1:02}-{n * 5 % 27 + 1:02}" for n in range(size))
    return "\n".join([header, *(row(n, day) for n, day in enumerate(days))])


DOUBTFUL = {
    "asset": log("Unit,Object,Date", lambda n, day: f"U-{n % 5}1,O-{n % 7}1,{day}"),
    "site": log("Line,Machine,Date", lambda n, day: f"L{n % 2},Filler {n % 3},{day}"),
    "time": log("Asset,Q1,Q2", lambda n, day: f"P{n % 3},{day},2023-{n * 7 % 12 + 1:02}-15"),
    "kind": log("Asset,Date,Order type", lambda n, day: f'P{n % 3},{day},"Z{n % 4}, a"'),
    "rows": log("Asset,Date,Status", lambda n, day: f"P{n % 3},{day},Open"),
    "status": log(
        "Asset,Date,Status,Cost",
        lambda n, day: f"P{n % 3},{day}," + ("Z9,0" if n % 4 == 0 else "Closed,50"),
    ),
    "cost": log("Asset,Date,Amount,Value", lambda n, day: f"P{n % 3},{day},{n}.5,{n * n}.25"),
    "downtime": log(
        "Asset,Raised,Closed",
        lambda n, day: f"P{n},{day[:8]}01 08:00,{day[:8]}{7 + n % 3:02} {n % 9 + 10}:00",
    ),
}


@pytest.mark.parametrize("topic", DOUBTFUL)
def test_each_answer_settles_its_question(run, write, topic):
    file = write(DOUBTFUL[topic])
    asked = [
        row for row in run("check", file, "--json").tables["questions"] if row["topic"] == topic
    ]
    assert len(asked) > 1 and [row["taken"] for row in asked].count(True) == 1
    readings = set()
    for row in asked:
        tables = run("check", file, *shlex.split(row["options"]), "--json").tables
        assert row["question"] not in [again["question"] for again in tables["questions"]]
        history = wl.read(file) if row["taken"] else None
        if history:
            assert tables["summary"][0]["failures"] == history.events["kind"].eq("failure").sum()
        shown = run("pareto", file, *shlex.split(row["options"]), "--json").tables
        readings.add(json.dumps([tables["summary"], tables["columns"], shown]))
    assert len(readings) > 1


@pytest.mark.parametrize(
    ("topic", "premise", "assuming"),
    [
        ("asset", Premise.ASSETS, '"Unit" names the asset'),
        ("site", Premise.ASSETS, 'each "Line" has assets of its own'),
        ("time", Premise.TIMES, '"Q1" is when failures began'),
        ("kind", Premise.WORK_TYPES, '"Z0, a" and 3 other types are the failures'),
        ("rows", Premise.ROWS, "the export lists only open orders"),
        ("status", Premise.WORK_TYPES, 'orders with the status "Z9" were not cancelled'),
        ("cost", Premise.COSTS, "no column holds the cost"),
        ("downtime", Premise.DOWNTIME, "an order's time open is not downtime"),
    ],
)
def test_an_open_question_puts_its_premise_in_doubt(write, topic, premise, assuming):
    history = wl.read(write(DOUBTFUL[topic]))
    (question,) = (q for q in doubts(history, Question) if q.topic == topic)
    assert question.is_weighty() and question.premises() == (premise,)
    assert question.assuming == assuming


def test_a_finding_says_what_it_assumes_until_the_question_is_answered(write):
    file = write(DOUBTFUL["kind"])
    (guessed,) = found(wl.pareto(wl.read(file)), "largest_shares")
    (settled,) = found(wl.pareto(wl.read(file, failure="*")), "largest_shares")
    assumption = ' This assumes that "Z0, a" and 3 other types are the failures.'
    assert guessed.text == settled.text + assumption


def test_a_question_is_in_the_history_the_json_the_terminal_and_the_report(run, write, tmp_path):
    file = write(DOUBTFUL["site"].replace("Line", "Line <b>"))
    questions = wl.read(file).questions
    assert questions.columns == ["topic", "question", "answer", "example", "options", "taken"]
    assert run("report", file, "--json").tables["questions"] == questions.to_dicts()
    said = run("report", file).err
    assert "Question: " + questions["question"][0] in said and questions["options"][0] in said
    page = (tmp_path / "report.html").read_text()
    assert "A question about the log" in page and "Line &lt;b&gt;" in page


def test_saving_a_guess_does_not_answer_its_question(run, write):
    file = write(DOUBTFUL["asset"])
    run("check", file, "--save", "study.toml")
    assert run("check", file, "--config", "study.toml", "--json").tables["questions"]


def test_a_two_part_line_places_defects(write):
    segments = write("Route,Track,From (m),To (m)\nA,1,0,100\nA,2,0,100\n", "segments.csv")
    defects = write("Route,Track,Position (m),Date\nA,2,5,2023-01-13\nA,2,50,2023-02-13\n")
    history = wl.read(defects, segments=segments, col={"line": "Route+Track"})
    assert wl.linear(history).tables["segments"]["defects"].sort().to_list() == [0, 2]


def test_a_long_list_of_codes_is_offered_by_its_first_letters(write):
    def row(n, day):
        return f"P{n % 7},{day},{'EMST'[n % 4]}X{n * n % 59 % 25:02}"

    history = wl.read(write(log("Asset,Date,Order type", row, 600)))
    offered = history.questions.filter(topic="kind", taken=False)["options"].to_list()
    assert '--failure "E*"' in offered and not any("," in flags for flags in offered)
