import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import polars as pl
import pytest
import sqlalchemy as sa
from findings import keys
from imports import FIRST, UNNUMBERED, orders, tally
from polars.testing import assert_frame_equal

import wearline as wl
from wearline.reading import sql


@pytest.fixture
def workspace(place):
    with wl.Workspace(place) as workspace:
        yield workspace


def command(*arguments):
    return subprocess.Popen(
        [sys.executable, "-m", "wearline", *map(str, arguments)], stdout=subprocess.DEVNULL
    )


def test_overlapping_exports_add_up_to_the_whole(workspace, railway, switches):
    rows = railway.orders
    a, b = rows.height // 3, 2 * rows.height // 3
    assert tally(workspace.add(rows[:b], assets=railway.register)) == (b, 0, 0)
    assert tally(workspace.add(rows[a:])) == (rows.height - b, 0, b - a)
    assert tally(workspace.add(rows[a:])) == (0, 0, rows.height - a)
    assert workspace.imports().tables["imports"]["import"].to_list() == [1, 2]
    assert_frame_equal(orders(workspace.read()), orders(switches))
    assert_frame_equal(
        *(wl.trend(h, by="line").tables["trend"] for h in (workspace.read(), switches))
    )


def test_a_changed_rule_applies_to_the_whole_history_and_undo_takes_it_back(workspace, write):
    def failures(**settings):
        return (workspace.read(**settings).events["kind"] == "failure").sum()

    workspace.add(write(FIRST))
    register = write("asset,line\nA,x\nB,x\nC,y\n", "register.csv")
    result = workspace.add(
        write("order,asset,date,type\n1,A,2024-01-13 08:00,EM\n5,A,2024-05-13 08:00,PM\n"),
        failure="PM",
        assets=register,
    )
    assert "New work types" in str(result.warnings)
    assert (failures(), failures(failure="CM"), workspace.read().assets.height) == (2, 1, 3)
    workspace.undo()
    assert_frame_equal(orders(workspace.read()), orders(wl.read(write(FIRST))))
    assert workspace.imports().tables["imports"]["undone"].to_list() == [False, True]
    with pytest.raises(wl.InputError, match="no import 2"):
        workspace.undo(2)


def test_an_earlier_import_can_be_undone_under_a_later_one(workspace, write):
    workspace.add(write(FIRST))
    workspace.add(write(FIRST.replace("1,A,2024-01-13", "9,A,2024-01-19")))
    workspace.undo(1)
    assert workspace.read().events["id"].to_list() == ["9", "2", "3"]


def test_a_refused_import_stores_nothing(workspace, write):
    workspace.add(write(FIRST))
    for files, settings in (
        ([write(UNNUMBERED, "b.csv"), write("", "c.csv")], {}),
        ([write(UNNUMBERED, "b.csv")], {"failure": "XX"}),
    ):
        with pytest.raises(wl.InputError):
            workspace.add(files, **settings)
    assert (workspace.imports().tables["imports"].height, workspace.read().events.height) == (1, 3)


def test_an_import_killed_part_way_leaves_the_workspace_as_it_was(workspace, place, write):
    workspace.add(write(FIRST))
    dying = (
        "import os, sys, wearline.workspace.contents as c, wearline as wl\n"
        "c.touch = lambda connection: os._exit(9)\n"
        "wl.Workspace(sys.argv[1]).add(wl.samples.railway(1500).orders, failure='PM')"
    )
    assert subprocess.run([sys.executable, "-c", dying, place]).returncode == 9
    with wl.Workspace(place) as reopened:
        assert reopened.imports().tables["imports"].height == 1
        assert_frame_equal(orders(reopened.read()), orders(wl.read(write(FIRST))))
        assert tally(reopened.add(write("asset,date\nC,2024-05-13\n"))) == (1, 0, 0)


def test_imports_at_once_into_a_new_workspace_lose_nothing(place, railway, tmp_path):
    rows = railway.orders
    for n, part in enumerate((rows[:2000], rows[1000:3000], rows[2500:])):
        part.write_csv(tmp_path / f"{n}.csv")
    imports = [command("import", tmp_path / f"{n}.csv", "--workspace", place) for n in range(3)]
    assert [process.wait() for process in imports] == [0, 0, 0]
    with wl.Workspace(place) as workspace:
        assert workspace.imports().tables["imports"]["new"].sum() == rows.height
        assert wl.check(workspace.read()).tables["summary"]["rows"][0] == rows.height


def test_a_workspace_from_a_newer_release_is_refused_untouched(place, run, write):
    run("import", write(FIRST), "--workspace", place)
    engine = sa.create_engine(
        sql.parsed(place if "://" in place else f"sqlite:///{place}"), poolclass=sa.NullPool
    )
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    before = "://" in place or Path(place).read_bytes()
    for arguments in (["import", write(UNNUMBERED)], ["trend"], ["undo"]):
        outcome = run(*arguments, "--workspace", place)
        assert outcome.code == 2 and "newer Wearline" in outcome.err
    assert before == ("://" in place or Path(place).read_bytes())
    with engine.begin() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM imports").scalar() == 1


def test_the_migrations_give_the_schema(workspace):
    from alembic.autogenerate import compare_metadata
    from alembic.migration import MigrationContext

    from wearline.workspace import schema

    with workspace._database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == schema.VERSION
        assert compare_metadata(context, schema.metadata) == []


def test_a_workspace_of_format_1_opens_whole(tmp_path):
    """The file is simulated data as release 0.1 stored it. Never regenerate it."""
    path = shutil.copy(Path(__file__).parents[1] / "data" / "workspace-0001.db", tmp_path)
    with wl.Workspace(path) as workspace:
        history, folder = workspace.read(), workspace.export(tmp_path / "out")
        assert workspace.imports().tables["imports"]["undone"].to_list() == [False, False, True]
    assert wl.pareto(history).tables["pareto"]["failures"].to_list() == [13, 9, 5]
    assert "excluded by hand: struck by a lorry" in history.set_aside["reason"]
    assert wl.trend(history, by="line").tables["trend"]["assets"].to_list() == [2, 2]
    assert "new rollers" in (folder / "notes.csv").read_text()
    assert wl.lcc(next(folder.glob("cases/*.toml"))).tables["totals"].height == 2
    assert wl.criticality(next(folder.glob("interviews/*.csv"))).tables["criticality"].height == 3


def test_a_workspace_of_format_2_opens_whole(tmp_path):
    """The file is simulated data as schema 0002 stored it. Never regenerate it."""
    path = shutil.copy(Path(__file__).parents[1] / "data" / "workspace-0002.db", tmp_path)
    with wl.Workspace(path) as workspace:
        history = workspace.read()
        assert workspace.orders("112").tables["versions"]["file"].to_list() == ["2.csv", "1.csv"]
        assert [action.body["text"] for action in workspace._documents.all("action")] == [
            "new seal"
        ]
    # Orders cost 50 to 79; one was raised from 62 to 900, and that of 64 was withdrawn.
    assert history.events["cost"].sum() == sum(range(50, 80)) + 900 - 62 - 64
    assert history.set_aside["reason"].to_list() == ["withdrawn: not in 2.csv"]


def test_the_export_reads_back(workspace, write, tmp_path):
    register = write("asset,line\nA,=x\nB,x\nC,y\n", "register.csv")
    workspace.add(write(FIRST), assets=register, failure="PM")
    workspace.add(write(FIRST.replace("200", "-250")))
    folder = workspace.export(tmp_path / "out")
    for source in (folder / "orders", folder / "history.csv"):
        again = wl.read(source, config=folder / "study.toml")
        assert_frame_equal(orders(again), orders(workspace.read()))
    assert "'=x" in (folder / "assets.csv").read_text()
    assert pl.read_parquet(folder / "exact" / "assets.parquet")["line"][0] == "=x"
    with pytest.raises(wl.InputError, match="already holds"):
        workspace.export(folder)


def test_commands_take_a_workspace_for_a_log(run, exports, tmp_path):
    log = exports / "plain.csv"
    assert run("import", log, "--workspace", "w.db", "--json").tables["import"][0]["new"] == 43
    case = wl.samples.monitoring_case()
    for arguments in (
        ["pareto"],
        ["life", "--model", "weibull"],
        ["spares", "--lead-time", "60d"],
        ["business-case", case, "--log"],
    ):
        stored = run(*(a for a in arguments if a != "--log"), "--workspace", "w.db", "--json")
        assert stored.tables == run(*arguments, log, "--json").tables
    for arguments, message in (
        (["trend", "--workspace", "typo.db"], "no workspace"),
        (["trend", log, "--workspace", "w.db"], "not both"),
        (["import", log, "--workspace", shutil.copy(log, tmp_path)], "not a database"),
        (["import", "missing.csv", "--workspace", "typo.db"], "does not exist"),
    ):
        outcome = run(*arguments)
        assert outcome.code == 2 and message in outcome.err
    assert not (tmp_path / "typo.db").exists()


def test_undo_spares_the_settings_that_a_later_import_gave_too(workspace, write):
    given = {
        "failure": "PM",
        "assets": write("asset\nA\nB\nC\n", "register.csv"),
        "until": "2024-03-31",
    }
    workspace.add(write(FIRST), **given)
    assert "leaves out 1 later row" in str(
        workspace.add(write(FIRST + "4,B,2024-04-15 10:00,PM,5,south\n"), **given).warnings
    )
    workspace.undo(1)
    assert (
        workspace.read().assets.height,
        (workspace.read().events["kind"] == "failure").sum(),
    ) == (3, 1)


def test_a_rule_given_as_a_timedelta_is_kept(workspace, write):
    workspace.add(write(FIRST), merge_within=timedelta(days=40))
    assert workspace.read().events["cost"].to_list() == [300, 50]


def test_each_change_says_what_it_did(tmp_path, write):
    orders = write("asset,date\nA,2024-01-13\nB,2024-02-20\n")
    with wl.Workspace(tmp_path / "w.db") as workspace:
        assert keys(workspace.imports()) == ["no_imports_yet"]
        register = pl.DataFrame({"asset": ["A", "B"], "line": ["L", "M"]})
        assert keys(workspace.add(assets=register)) == ["stored_without_orders", "no_orders_yet"]
        assert keys(workspace.add(orders)) == ["orders_imported"]
        assert "nothing_added" in keys(workspace.add(orders))
        assert "import_undone" in keys(workspace.undo()) and not keys(workspace.imports())
