import pytest
from findings import found
from fleets import assert_printed

import wearline as wl


def rows(result, table):
    return list(result.tables[table].iter_rows(named=True))


def test_criticality():
    nodes = {
        row["name"]: row
        for row in rows(wl.criticality(wl.samples.criticality_tree()), "criticality")
    }
    assert_printed(nodes["Gearbox"], operational="5.2685", demand="5.1724", overall="5.2202")
    assert_printed(nodes["Idler"], operational="4.6177", demand="1.7241", overall="2.8216")
    assert_printed(nodes["Servo drive"], operational="3.1698", demand="3.1034", overall="3.1364")
    assert_printed(nodes["Conveyor"], operational="5.7917")
    within = wl.criticality(wl.samples.criticality_tree(), relative=1).tables["criticality"]
    assert within.filter(name="Gearbox")["operational"][0] == pytest.approx((6 * 9**0.6) ** 0.5)


def test_a_tree_keeps_its_answers_and_takes_more_criteria(write):
    tree = write(
        "kind,process,part,score,safety,notes\n"
        "kpi,Availability,,7,,first\n"
        ",Mill,,10,4,\n"
        ",Mill,Roll,10,9,worn\n"
    )
    tables = wl.criticality(tree, weights={"operational": 0.5, "safety": 0.5}).tables
    assert tables["criticality"].select("name", "overall", "notes").row(0) == (
        "Roll",
        pytest.approx(90**0.5),
        "worn",
    )
    assert tables["context"]["process"].to_list() == ["Availability"]


HEAD = "process,equipment,score,lead_time_days,cost_per_day,demand_per_year\nMill,,5,,,\n"


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        ("Mill,Roll,11,,,", [], 'row 3: the score "11"'),
        ("Kiln,Roll,5,,,", [], 'row 3: "Roll" has no parent'),
        ("Mill,Roll,5,3,-20,1", [], 'row 3: the cost_per_day "-20"'),
        (
            "Mill,Roll,5,3,20,1",
            ["--weights", "operational=0.7", "--weights", "demand=0.5"],
            "--weights must sum to 1",
        ),
    ],
)
def test_bad_trees(run, write, row, options, cause):
    done = run("criticality", write(HEAD + row), *options)
    assert done.code == 2 and cause in done.err


def test_the_top_parts_and_the_unranked_are_named(write):
    (top,) = wl.criticality(wl.samples.criticality_tree()).findings
    assert top.key == "most_critical" and top.text.startswith("Most critical: Gearbox (5.2), Servo")
    partly = wl.criticality(write(HEAD + "Mill,Roll,5,3,20,1\nMill,Pump,9,,,\n"))
    assert found(partly, "unranked_parts")[0].values["parts"] == ["Pump"]
