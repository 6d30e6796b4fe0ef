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
