import gzip
import io
import tracemalloc
import zipfile

import polars as pl
import pytest
import xlsxwriter

import wearline as wl

LOG = "asset,date,text\n" + "".join(f"A,2024-01-{day:02},{'x' * 30}\n" for day in range(1, 29))


def workbook(*cells):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(LOG.splitlines()):
            sheet.write_row(row, 0, line.split(","))
        for cell in cells:
            sheet.write(cell, "stray")
    return file.getvalue()


def parquet():
    file = io.BytesIO()
    pl.read_csv(LOG.encode()).write_parquet(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [LOG.encode(), gzip.compress(LOG.encode()), workbook(), parquet()],
    ids=["csv", "gzip", "xlsx", "parquet"],
)
@pytest.mark.parametrize(("name", "enough"), [("ROWS", 28), ("COLUMNS", 3), ("CELL", 30)])
def test_a_limit_names_itself_and_can_be_raised(write, monkeypatch, data, name, enough):
    monkeypatch.setenv(f"WEARLINE_MAX_{name}", str(enough - 1))
    with pytest.raises(wl.InputError, match=f"WEARLINE_MAX_{name}"):
        wl.read(write(data))
    monkeypatch.setenv(f"WEARLINE_MAX_{name}", str(enough))
    assert wl.read(write(data)).events.height == 28


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("log.csv", data)
    return file.getvalue()


@pytest.mark.parametrize(
    "pack", [lambda data: gzip.compress(data, 1), zipped, bytes], ids=["gzip", "zip", "plain"]
)
@pytest.mark.parametrize(
    ("filler", "limit"), [(b"\n", "ROWS"), (b"x", "CELL"), (b"x" * 99 + b"\n", "_MB")]
)
def test_a_huge_file_is_refused_in_little_memory(write, monkeypatch, pack, filler, limit):
    if limit == "_MB":
        monkeypatch.setenv("WEARLINE_MAX_UNPACKED_MB", "50")
        monkeypatch.setenv("WEARLINE_MAX_FILE_MB", "50")
    path = write(pack(LOG.encode() + filler * (60_000_000 // len(filler))))
    wl.read  # noqa: B018 (loaded before memory is traced)
    tracemalloc.start()
    try:
        with pytest.raises(wl.InputError, match=limit):
            wl.read(path)
        assert tracemalloc.get_traced_memory()[1] < 25_000_000
    finally:
        tracemalloc.stop()


def test_a_stray_cell_far_outside_a_sheet_is_refused(write):
    for cell in ("XFD1048576", "ZZ900000"):
        with pytest.raises(wl.InputError, match="stray cell"):
            wl.read(write(workbook(cell)))


def test_periods_and_draws(run, write, monkeypatch):
    assert "WEARLINE_MAX_PERIODS" in run("monitor", write(LOG), "--period", "1s").err
    case = ["lcc", wl.samples.life_cycle_case(), "--set", "crew={low=1,high=3}", "--draws"]
    assert "WEARLINE_MAX_DRAWS" in run(*case, 10**12).err
    monkeypatch.setenv("WEARLINE_MAX_DRAWS", "many")
    assert "whole number" in run(*case, 100).err
