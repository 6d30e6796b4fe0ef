import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import sqlalchemy as sa
from polars.testing import assert_frame_equal

import wearline as wl
from wearline.reading import sql

FIRST = """order,asset,date,type,cost,crew
1,A,2024-01-13 08:00,CM,100,north
2,A,2024-02-14 09:00,CM,200,north
3,B,2024-03-15 10:00,PM,50,south
"""
UNNUMBERED = (
    "asset,date,type,text\nA,2024-01-13,CM,stuck\nA,2024-01-13,CM,stuck\nB,2024-02-14,CM,slow\n"
)


@pytest.fixture
def workspace(place):
    with wl.Workspace(place) as workspace:
        yield workspace


@pytest.fixture
def add(tmp_path, write):
    """Imports text into a SQLite workspace, and gives the rows new, changed and unchanged."""
    with wl.Workspace(tmp_path / "merging.db") as workspace:

        def add(text, **settings):
            add.result = workspace.add(write(text), **settings)
            return tally(add.result)

        add.read = workspace.read
        yield add


def tally(result):
    return result.tables["import"].select("new", "changed", "unchanged").row(0)


def orders(history):
    return history.events.select("asset", "time", "kind", "downtime", "cost", "id")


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


def test_age_tables_are_merged_too(add):
    add("asset,age,event\nA,10,failure\nA,20,end\n")
    assert add("asset,age,event\nA,10,failure\nA,25,failure\nA,30,end\n") == (1, 1, 1)
    assert add.read().assets["stop"].to_list() == [30]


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
        assert tally(reopened.add(write(UNNUMBERED))) == (3, 0, 0)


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
    path = shutil.copy(Path(__file__).parent / "data" / "workspace-0001.db", tmp_path)
    with wl.Workspace(path) as workspace:
        history, folder = workspace.read(), workspace.export(tmp_path / "out")
        assert workspace.imports().tables["imports"]["undone"].to_list() == [False, False, True]
    assert wl.pareto(history).tables["pareto"]["failures"].to_list() == [13, 9, 5]
    assert "excluded by hand: struck by a lorry" in history.set_aside["reason"]
    assert wl.trend(history, by="line").tables["trend"]["assets"].to_list() == [2, 2]
    assert "new rollers" in (folder / "notes.csv").read_text()
    assert wl.lcc(next(folder.glob("cases/*.toml"))).tables["totals"].height == 2
    assert wl.criticality(next(folder.glob("interviews/*.csv"))).tables["criticality"].height == 3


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


@pytest.fixture
def plant(place):
    url = place if "://" in place else f"sqlite:///{place}"
    engine = sa.create_engine(sql.parsed(url), poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.exec_driver_sql(
            "CREATE TABLE wo (asset text, reported timestamp, cost numeric, text text)"
        )
        connection.exec_driver_sql(
            "INSERT INTO wo VALUES ('007', '2024-01-02 08:00', 1.125, 'a; b'), ('007', "
            "'2024-03-04 09:00', NULL, 'x')"
        )
    return url


def test_a_query_is_a_log_and_cannot_write(plant, run):
    history = wl.read(plant, query="SELECT * FROM wo WHERE text LIKE '%;%' OR text = 'x';")
    assert history.events.select("asset", "cost").rows() == [("007", 1.125), ("007", None)]
    for query in (
        "DELETE FROM wo",
        "SELECT 1; DROP TABLE wo",
        "WITH d AS (DELETE FROM wo RETURNING *) SELECT * FROM d",
    ):
        assert "only reads" in run("check", plant, "--query", query).err
    assert (
        "holds other tables"
        in run("import", plant, "--query", "SELECT * FROM wo", "--workspace", plant).err
    )


def test_the_database_itself_refuses_a_write_hidden_in_a_select(postgres):
    engine = sa.create_engine(sql.parsed(postgres), poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE SEQUENCE counter")
    with pytest.raises(wl.InputError, match="read-only"):
        wl.read(postgres, query="SELECT nextval('counter')")


def test_a_password_reaches_no_report_message_or_workspace(postgres, run, tmp_path):
    password, query = (
        sa.make_url(postgres).password,
        ["--query", "SELECT 'A' AS asset, now() AS date"],
    )
    outcomes = [
        run("import", postgres, *query, "--workspace", "w.db"),
        run("check", postgres, *query, "--save", "study.toml", "-o", "check.html"),
        run("export", "out", "--workspace", "w.db"),
        run("check", postgres),
        run("check", postgres, "--query", "SELECT nothing"),
        run("check", postgres + "_missing", *query),
        run("check", postgres.replace("postgresql", "unheard"), *query),
        run("check", postgres.replace(password, "x@" + password), *query),
        run("trend", "--workspace", postgres),
    ]
    assert [outcome.code for outcome in outcomes] == [0, 0, 0, *[2] * 6]
    assert not any(password in outcome.out + outcome.err for outcome in outcomes)
    assert not any(password.encode() in f.read_bytes() for f in tmp_path.rglob("*") if f.is_file())
    assert (
        sqlite3.connect(tmp_path / "w.db")
        .execute("SELECT source FROM imports")
        .fetchone()[0]
        .startswith("postgresql://127")
    )
