import sqlite3

import pytest
import sqlalchemy as sa

import wearline as wl
from wearline.reading import sql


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


@pytest.mark.parametrize(
    "named",
    [
        "jdbc:postgresql://127.0.0.1:1/plant?user=ann&password=hunter2",
        "jdbc:postgresql://ann:hunter2@127.0.0.1:1/plant",
        "jdbc:oracle:thin:ann/hunter2@127.0.0.1:1:plant",
        "jdbc:sqlserver://127.0.0.1:1;user=ann;password=hunter2",
        "host=127.0.0.1 port=1 password=hunter2",
        "host=127.0.0.1 port=1 password = 'a hunter2'",
        "Driver={SQL Server};Server=127.0.0.1,1;PWD={a;hunter2}",
        "postgresql://127.0.0.1:1/plant;password=hunter2",
        "sqlite:///plant.db;password=hunter2",
    ],
)
def test_no_way_of_naming_a_database_shows_its_password(named, run, exports, tmp_path):
    log = exports / "plain.csv"
    for arguments in (
        ["check", named],
        ["check", named, "--query", "SELECT 1"],
        ["check", log, "--assets", named],
        ["check", log, "--config", named],
        ["check", log, "--save", named],
        ["import", log, "--workspace", named],
        ["trend", "--workspace", named],
        ["imports", named],
        ["undo", named],
    ):
        outcome = run(*arguments)
        assert outcome.code == 2 and "hunter2" not in outcome.out + outcome.err, arguments
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("postgres", ["ENCODING SQL_ASCII TEMPLATE template0"], indirect=True)
def test_a_database_in_sql_ascii_is_a_log_and_a_workspace(postgres, exports):
    query = r"SELECT E'K\xc3\xbchler' AS asset, now() AS date"
    assert wl.read(postgres, query=query).events["asset"].to_list() == ["Kühler"]
    western = query.replace(r"\xc3\xbc", r"\xfc")
    with pytest.raises(wl.InputError, match="client_encoding=win1252"):
        wl.read(postgres, query=western)
    history = wl.read(postgres + "?client_encoding=win1252", query=western)
    assert history.events["asset"].to_list() == ["Kühler"]
    with wl.Workspace(postgres) as workspace:
        workspace.add(exports / "german.csv", failure="Störung")
        assert (workspace.read().events["kind"] == "failure").sum() == 28
