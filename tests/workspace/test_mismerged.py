"""Small exports that invite losing, doubling or reverting an order, each with the right answer."""

import json
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from findings import doubts, keys
from imports import FIRST, tally

import wearline as wl
from wearline.workspace import doubts as said

HERE = Path(__file__).parents[1] / "data" / "mismerged"
WEEKS = HERE / "week-10-follows-week-9" / "exports"


@pytest.fixture
def workspace(tmp_path):
    with wl.Workspace(tmp_path / "w.db") as workspace:
        yield workspace


def both(workspace, name, **settings):
    workspace.add(HERE / name / "1.csv", **settings)
    return workspace.add(HERE / name / "2.csv")


def total(workspace, column="failures"):
    return wl.pareto(workspace.read()).tables["pareto"][column].sum()


def test_another_job_on_the_same_day_is_no_edit(workspace):
    result = both(workspace, "late-order-on-the-same-day")
    assert (total(workspace), total(workspace, "cost")) == (6, 90210)
    assert set(result.tables["duplicates"]["other_text"]) == {"seat"}


@pytest.mark.parametrize("batches", [[[WEEKS]], [[WEEKS / "week10.csv"], [WEEKS / "week9.csv"]]])
def test_the_newer_export_wins_in_either_order(workspace, batches):
    for batch in batches:
        result = workspace.add(batch)
    assert total(workspace) == 6 and workspace.read().events.filter(id="3")["cost"][0] == 9000
    assert result.tables["outdated"].height == (2 if len(batches) > 1 else 0)


def test_an_older_export_is_named_and_can_be_called_the_newest(workspace):
    workspace.add(WEEKS / "week10.csv")
    assert doubts(workspace.add(WEEKS / "week9.csv"), said.OlderExport)
    assert doubts(workspace.add(WEEKS / "week9.csv", newest=True), said.OrdersReverted)
    assert workspace.read().events.filter(id="3")["status"][0] == "open"


def test_a_list_of_corrections_applies_though_it_ends_early(workspace, write):
    workspace.add(write(FIRST))
    result = workspace.add(write("order,asset,date,type,cost\n1,A,2024-01-13 08:00,CM,150\n"))
    assert result.tables["changed"].select("fields", "old", "new").rows() == [
        ("cost", "100", "150")
    ]
    assert doubts(result, said.TakenAsNewer)


@pytest.mark.parametrize("name", ["same-rows-with-an-offset", "seconds-rounded"])
def test_a_zone_or_rounding_makes_no_other_order(workspace, name):
    assert tally(both(workspace, name)) == (0, 0, 2)


def test_a_log_exported_again_in_local_time_counts_once(workspace, railway):
    rows = railway.orders.select("asset", "start", "end", "kind")
    local = (
        pl.col("start", "end").dt.replace_time_zone("UTC").dt.convert_time_zone("America/New_York")
    )
    workspace.add(rows)
    result = workspace.add(rows.with_columns(local.dt.replace_time_zone(None)))
    assert tally(result)[0] <= 2 and doubts(result, said.TimesShifted)


def test_the_same_round_on_the_next_day_is_no_shift(workspace, write):
    round_ = "asset,time,text\n" + "".join(f"P{n},2024-01-15 0{n}:10,check {n}\n" for n in range(8))
    workspace.add(write(round_))
    assert tally(workspace.add(write(round_.replace("-15", "-16")))) == (8, 0, 0)


def test_an_edited_date_is_listed_and_can_be_settled(workspace):
    [pair] = both(workspace, "date-edited").tables["duplicates"].to_dicts()
    assert (pair["time"].day, pair["other_time"].day) == (16, 19)
    assert doubts(wl.pareto(workspace.read()), said.Unsettled)
    assert keys(workspace.orders(withdraw=pair["key"])) == ["orders_settled", "orders_in_doubt"]
    assert total(workspace) == 3 and not doubts(wl.pareto(workspace.read()), said.Unsettled)


def test_an_order_that_is_kept_is_not_asked_about_again(workspace):
    key = both(workspace, "date-edited").tables["missing"]["key"][0]
    assert not any(table.height for table in workspace.orders(keep=key).tables.values())
    assert total(workspace) == 4


def test_a_deleted_order_is_offered_for_withdrawal_and_returns_with_an_undo(workspace):
    assert both(workspace, "deleted-at-the-source").tables["missing"]["text"].to_list() == [
        "typo order"
    ]
    workspace.add(HERE / "deleted-at-the-source" / "2.csv", withdraw_missing=True)
    assert workspace.read().set_aside["reason"].to_list() == ["withdrawn: not in 2.csv"]
    workspace.undo()
    assert total(workspace) == 4


def test_an_export_of_one_work_type_lacks_no_other(workspace, railway):
    workspace.add(railway.orders)
    part = railway.orders.filter(kind=railway.orders["kind"].mode()[0])
    assert workspace.add(part).tables["missing"].is_empty()


def test_a_stored_rule_is_named_in_every_result_until_it_is_dropped(workspace):
    both(workspace, "stored-until-hides-new-weeks", until="2024-01-16")
    assert any("only up to 2024-01-16" in w for w in wl.pareto(workspace.read()).warnings)
    workspace.add(forget="until")
    assert total(workspace) == 6 and not doubts(wl.pareto(workspace.read()), said.StoredRules)


def test_a_week_that_was_never_imported_is_no_good_week(workspace):
    result = both(workspace, "a-week-was-never-imported")
    assert result.tables["uncovered"].select("start", "end").rows() == [
        (date(2024, 1, 29), date(2024, 2, 4))
    ]
    areas = wl.monitor(workspace.read(), period="7d").tables["areas"]
    assert "green" not in areas.filter(failures=0)["tmtbf_light"]


def test_a_week_is_uncovered_though_a_late_order_of_it_came_since(workspace, write):
    name = "a-week-was-never-imported"
    workspace.add(HERE / name / "1.csv")
    later = (HERE / name / "2.csv").read_text() + "2024-01-20 07:33,P1,CM\n"
    assert workspace.add(write(later)).tables["uncovered"]["days"].to_list() == [7]


@pytest.mark.parametrize("number", ["WO-0001234", "wo 1234", "1234", "1234.0", '"1,234"'])
def test_a_number_is_the_same_however_it_is_spelt(workspace, write, number):
    workspace.add(write("order,asset,date,cost\nWO1234,A,2024-01-13,5\nWO1235,B,2024-01-14,6\n"))
    assert tally(workspace.add(write(f"order,asset,date,cost\n{number},A,2024-01-15,7\n"))) == (
        0,
        1,
        0,
    )


def test_numbers_that_count_rows_or_start_again_swallow_nothing(workspace, write):
    def week(month, *texts):
        rows = (f"{n},A,{month}-{13 + n},{text}\n" for n, text in enumerate(texts, 1))
        return write("order,asset,date,text\n" + "".join(rows))

    workspace.add(week("2024-01", "hose", "lamp", "seat"))
    assert tally(workspace.add(week("2024-02", "horn", "pump", "belt"))) == (3, 0, 0)
    assert tally(workspace.add(week("2025-02", "tyre"))) == (1, 0, 0)


def test_two_parts_that_fail_in_one_minute_are_two_orders(workspace, write):
    head = "start,asset,component,cost\n"
    workspace.add(write(head + "2024-01-15 06:07,T1,gearbox,9000\n"))
    assert tally(workspace.add(write(head + "2024-01-15 06:07,T1,pitch,10\n"))) == (1, 0, 0)


def test_stored_orders_settle_the_order_of_day_and_month(workspace, write):
    workspace.add(write("order,asset,date\n1,A,13/01/2024\n2,A,03/02/2024\n"))
    workspace.add(write("order,asset,date\n2,A,02/03/2024\n3,A,02/05/2024\n"))
    assert workspace.read().events["time"].dt.strftime("%m-%d").to_list() == [
        "01-13",
        "02-03",
        "02-05",
    ]


def test_a_dry_run_shows_what_the_import_will_and_stores_nothing(run, tmp_path):
    first = ("import", WEEKS / "week9.csv", "--workspace", "a.db", "--json")
    assert len(run(*first, "--dry-run").tables["new"]) == 4 and not (tmp_path / "a.db").exists()
    run(*first)
    second = ("import", WEEKS / "week10.csv", "--workspace", "a.db", "--json")
    trial = run(*second, "--dry-run")
    assert (
        json.loads(trial.out)["findings"][0]["key"] == "would_import"
        and len(run("imports", *first[2:]).tables["imports"]) == 1
    )
    done = run(*second).tables
    for name in ("new", "changed", "missing", "duplicates", "uncovered"):
        assert trial.tables[name] == done[name]
    versions = run("orders", "3", *first[2:]).tables["versions"]
    assert [(v["status"], v["current"]) for v in versions] == [("closed", True), ("open", False)]


def test_orders_that_were_reopened_since_do_not_make_an_old_export_new(workspace, write):
    def export(*statuses):
        rows = (f"{n},A,2024-01-{13 + 3 * n},{status}\n" for n, status in enumerate(statuses, 1))
        return write("order,asset,date,status\n" + "".join(rows))

    workspace.add(export("open", "open", "closed", "closed"))
    assert workspace.add(export("closed", "closed", "open")).tables["outdated"].height == 3
