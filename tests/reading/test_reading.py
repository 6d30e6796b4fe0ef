"""A file saved another way gives the same result, or a message that names the cause."""

import csv
import gzip
import io
import lzma
import zipfile
from datetime import datetime

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearline as wl
from wearline.reading.dates import parse_dates
from wearline.reading.numbers import parse_durations, parse_numbers
from wearline.reading.sources import read_table

EXPECTED = [("00104", 14, 33.5, 32092.10), ("00217", 9, 21, 14289.00), ("00350", 5, 27.75, 9359.98)]
SEEDED = settings(derandomize=True, max_examples=150, deadline=None, database=None)


def totals(*sources, **settings):
    table = wl.pareto(wl.read(*sources, **settings)).tables["pareto"]
    return [
        (a, n, round(down, 6), round(cost, 2))
        for a, n, down, cost in table.select("group", "failures", "downtime", "cost").rows()
    ]


@pytest.mark.parametrize(
    "name",
    ["french.xlsx", "german.csv", "maximo-html.xls", "maximo.csv", "plain.csv", "sap-list.txt"],
)
def test_each_layout_gives_the_same_history(exports, name):
    assert totals(exports / name) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("dates", ["%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%d-%b-%Y %Hh%M"])
def test_dialects(exports, write, encoding, separator, dates):
    header, *rows = csv.reader(io.StringIO((exports / "plain.csv").read_text()))
    for row in rows:
        row[4:6] = [cell and datetime.fromisoformat(cell).strftime(dates) for cell in row[4:6]]
        row[6] = row[6].replace(".", ",") + " €"
        row[2:4] = map(str.upper, row[2:4])
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [
            ["Orders for 2023"],
            [],
            [h.upper() for h in header],
            *rows[:9],
            [],
            header and [h.upper() for h in header],
            *rows[9:],
            ["Total", 43],
        ]
    )
    assert totals(write(text.getvalue().encode(encoding))) == EXPECTED


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("orders.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, zipped])
def test_archives_are_told_by_content(exports, write, pack):
    assert totals(write(pack((exports / "plain.csv").read_bytes()), "orders.dat")) == EXPECTED


def test_frames_parquet_and_folders(exports, tmp_path):
    import pandas as pd

    frame = pl.read_csv(
        exports / "plain.csv", schema_overrides={"asset": pl.String}, try_parse_dates=True
    )
    frame[:20].write_parquet(tmp_path / "a.parquet")
    frame[20:].write_csv(tmp_path / "b.csv")
    assert totals(frame) == totals(tmp_path) == EXPECTED
    assert (
        totals(
            pd.read_csv(exports / "plain.csv", dtype={"asset": str}, parse_dates=["start", "end"])
        )
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2023-01-13T18:00:00+01:00", "2023-01-13 18:00"),
        ("01/13/2023 6:00 PM EST", "2023-01-13 18:00"),
        ("Fri Jan 13 18:00:00 CET 2023", "2023-01-13 18:00"),
        ("18:00 13/01/2023", "2023-01-13 18:00"),
        ("2023/1/13 下午 06:00", "2023-01-13 18:00"),
        ("13 января 2023 г. 18:00", "2023-01-13 18:00"),
        ("20230113180000", "2023-01-13 18:00"),
        ("1673632800", "2023-01-13 18:00"),
        ("1673632800000", "2023-01-13 18:00"),
        ("/Date(1673632800000)/", "2023-01-13 18:00"),
        ("1895-06-01", "1895-06-01 12:00"),
        ("1899-12-30 00:00:00", None),
        ("13 janv. 2023 19h55", "2023-01-13 19:55"),
        ("January 13, 2023 6:00 PM", "2023-01-13 18:00"),
        ("20230113", "2023-01-13 12:00"),
        ("44939.75", "2023-01-13 18:00"),
        ("13.01.2023 24:00:00", "2023-01-14 00:00"),
        ("00.00.0000", None),
        ("2023-02-30", None),
    ],
)
def test_dates(cell, moment):
    assert parse_dates(pl.Series("d", [cell]), "f").moments()[0] == (
        moment and datetime.fromisoformat(moment)
    )


def test_day_or_month_is_never_guessed(write):
    log = write("asset,date\nA,01/02/2023\nA,03/04/2023\n")
    with pytest.raises(wl.InputError, match="--date-order"):
        wl.read(log)
    assert wl.read(log, date_order="mdy").events["time"][0] == datetime(2023, 1, 2, 12)


def test_days_and_months_that_a_spreadsheet_swapped_are_put_back():
    def days(*cells):
        dates = parse_dates(pl.Series("d", cells), "f")
        return dates.days.dt.strftime("%m-%d").to_list(), dates.swapped

    assert days("2024-05-01", "1/14/24", "2024-03-02", "2/17/24") == (
        ["01-05", "01-14", "02-03", "02-17"],
        True,
    )
    # Here the rows are in order as they stand, and one date was merely typed as text.
    assert days("2024-01-09", "1/14/24", "2024-02-11", "2024-03-01")[1] is False
    assert days("2024-05-21", "1/14/24")[1] is False


def test_one_slip_among_many_dates_does_not_unsettle_their_order():
    cells = [f"{day}/{month}/2024" for month in range(1, 6) for day in range(13, 28)]
    assert parse_dates(pl.Series("d", [*cells, "1/30/2024"]), "f").days.null_count() == 1


def test_a_duration_may_arrive_as_a_date_in_1900():
    cells = ["1899-12-31T02:00:00", "1900-01-01 06:00:00", "1900-03-02 12:00:00", "0:30"]
    assert parse_durations(pl.Series("d", cells), "f")[0].to_list() == [2, 30, 1500, 0.5]


def test_numbers_and_durations():
    assert parse_numbers(pl.Series("c", ["1.234,50 €", "12,5-", "1 000"]), "f").to_list() == [
        1234.5,
        -12.5,
        1000,
    ]
    assert parse_durations(pl.Series("d", ["1:30", "40:00:00", "0 days 00:30:00"]), "f")[
        0
    ].to_list() == [1.5, 40, 0.5]
    with pytest.raises(wl.InputError, match="--decimal"):
        parse_numbers(pl.Series("c", ["1.234"]), "f")


@pytest.mark.parametrize(
    ("content", "way_out"),
    [
        (b"", "is empty"),
        (b"asset,date\n", "no rows"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\x02\x03", "not a table|--encoding"),
        (b"PK\x03\x04broken", "damaged"),
        (b"asset,colour\nA,red\n", "--col time=COLUMN"),
        (b"asset,date,downtime\nA,2023-01-01,5\n", "--downtime-unit"),
        (b"asset,age,event\nA,-5,failure\n", "row 2"),
        (b"asset,age,event\nA,5,end\nA,9,failure\n", "row 3.*after its end"),
    ],
)
def test_bad_files_name_the_cause(write, content, way_out):
    with pytest.raises(wl.InputError, match=way_out):
        wl.read(write(content))


CELLS = st.text("abcxyzé0123456789 ,;|\"'\n", min_size=1, max_size=8).map(lambda text: f"v{text}.")


@SEEDED
@given(
    st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_any_table_reads_back(tmp_path_factory, rows, separator, encoding, ending):
    rows = [(f"2023-01-{n + 1:02}", *row) for n, row in enumerate(rows)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(
        [("date", "asset", "text"), *rows]
    )
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    assert read_table(path).cells.rows() == rows


PIECES = [
    b"asset",
    b"date",
    b"age",
    b"event",
    b"cost",
    b"end",
    b"failure",
    b"2023-01-13",
    b"13/1/23",
    b"1,5",
    b"A",
    b",",
    b",",
    b";",
    b"\n",
    b"\n",
    b'"',
    b"\xff",
    b"\0",
    b"<table>",
    b"<td>",
    b"<tr>",
]


@SEEDED
@given(
    st.sampled_from(
        [
            b"",
            b"asset,date,cost\n",
            b"asset,age,event\n",
            b"PAR1",
            b"\x1f\x8b",
            b"\xd0\xcf\x11\xe0",
            b"\xff\xfe",
        ]
    ),
    st.lists(st.sampled_from(PIECES) | st.binary(max_size=4), max_size=30),
)
def test_any_bytes_give_a_history_or_our_own_error(tmp_path_factory, start, pieces):
    path = tmp_path_factory.getbasetemp() / "noise.csv"
    path.write_bytes(start + b"".join(pieces))
    try:
        outcome = wl.read(path).events.height
    except wl.InputError as error:
        outcome = len(str(error))
    assert outcome > 0


def test_full_width_digits_are_digits(write):
    assert wl.read(write("Asset,Date,Cost\nA,2024-01-13,１２.５\n")).events["cost"][0] == 12.5


def test_a_short_year_among_iso_dates_is_not_a_day_in_antiquity():
    cells = pl.Series("date", [*(f"2021-03-{day:02}" for day in range(1, 26)), "26-03-21"])
    assert parse_dates(cells, "log.csv", "dmy").moments()[-1] == datetime(2021, 3, 26, 12)


def test_a_header_may_hold_line_breaks(write):
    rows = "".join(f"P{n},2024-01-0{n},Light out,Main Street\n" for n in range(1, 6))
    table = read_table(write(f'Title\n"Asset\n",Date,"Fault\n\nAll","Street\nname"\n{rows}'))
    assert table.cells.columns == ["Asset", "Date", "Fault All", "Street name"]
    assert table.origin["row"].to_list() == [7, 8, 9, 10, 11]


@pytest.mark.parametrize(
    ("encoding", "header", "cells"),
    [
        ("cp949", "설비번호,등록일시,고장구분", ("체인 불량", "타이어 교체", "안장 파손", "기타")),
        ("cp950", "設備編號,故障日期,故障原因", ("馬達過熱", "軸承損壞", "皮帶斷裂", "電源異常")),
        ("gbk", "设备编号,故障日期,故障原因", ("电机过热", "轴承损坏", "皮带断裂", "电源异常")),
        (
            "cp932",
            "設備番号,発生日,故障原因",
            ("モーター過熱", "軸受の破損", "ベルト切れ"),
        ),
        ("cp1251", "Оборудование,Дата,Причина", ("Течь масла", "Износ подшипника", "Обрыв ленты")),
        ("cp1256", "المعدة,التاريخ,السبب", ("تسرب الزيت", "عطل في المحرك", "كسر الحزام")),
    ],
)
def test_code_pages_are_told_apart(write, encoding, header, cells):
    rows = (f"P{n},2024-01-{1 + n % 28:02},{cells[n % len(cells)]}" for n in range(60))
    table = read_table(write("\n".join([header, *rows]).encode(encoding)))
    assert table.cells.columns == header.split(",")


def test_dates_typed_with_backslashes(write):
    history = wl.read(write("Asset,Date\nA,19\\7\\2025\nA,3\\8\\2025\nB,4/8/2025"))
    assert history.events["time"].dt.strftime("%F").to_list() == [
        "2025-07-19",
        "2025-08-03",
        "2025-08-04",
    ]
