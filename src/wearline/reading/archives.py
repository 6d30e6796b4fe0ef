"""Archives, and the survey that holds a file to the limits before any of it is kept in memory."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

import numpy as np

from wearline.base import limits
from wearline.errors import InputError

_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"),
    *(".parquet", ".htm", ".html", ".mht", ".mhtml", ".xml"),
}
_ARCHIVES = {".gz", ".xz", ".zip"}
_NOT_LINES = re.compile(
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|PAR1|\x1f\x8b|\xfd7zXZ|%PDF|SQLite|.{0,8}<", re.S
)
_BLOCK = 1 << 22
# A sheet is read as one rectangle, so a stray cell far from the table costs all the cells between.
_ROOMY_SHEET = 20_000_000
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, lzma.LZMAError, zlib.error)
Stream = IO[bytes] | io.BufferedIOBase


def may_be_table(name: str) -> bool:
    path = PurePosixPath(name)
    return path.suffix.lower() in _SUFFIXES | _ARCHIVES and not path.name.startswith((".", "~$"))


def line_breaks(data: bytes) -> int:
    """As `bytes.count`, in a third of the time."""
    codes, step = np.frombuffer(data, np.uint8), 1 << 18
    parts = (codes[n : n + step] for n in range(0, len(codes), step))
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in parts)


def survey(stream: Stream, name: str, limit: limits.Limit, already: int = 0) -> None:
    """Read a stream through, keeping nothing. `already` bytes count toward its limit."""
    size, rows, run, lined = already, 0, 0, None
    while block := stream.read(_BLOCK):
        lined = not _NOT_LINES.match(block) if lined is None else lined
        size += len(block)
        limit.check(size / 1e6, f"{name} {'unpacks to' if limit is limits.UNPACKED else 'is'}")
        if lined:
            breaks = line_breaks(block) or block.count(b"\r")
            rows, run = rows + breaks, 0 if breaks else run + len(block)
            # The exact counts follow the reading; line breaks within cells are allowed for here.
            limits.ROWS.check(rows / 1.2 - 100, f"{name} has")
            if run >= _BLOCK + 40 * limits.CELL.most:
                raise limits.CELL.refusal(f"{name} has a line or cell of", "Check the file.")


def unpacked(data: bytes, name: str, already: int) -> list[tuple[str, bytes]] | None:
    """An archive's tables by name; None for a workbook, or anything else that is no archive."""
    try:
        for magic, codec in ((b"\x1f\x8b", gzip), (b"\xfd7zXZ", lzma)):
            if data.startswith(magic):
                survey(codec.open(io.BytesIO(data)), name, limits.UNPACKED, already)
                return [(name, codec.decompress(data))]
        if not data.startswith(b"PK\x03\x04"):
            return None
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _members(archive, name, already)
    except InputError:
        raise
    except (*_DAMAGE, ValueError):
        raise InputError(
            f"{name} is damaged, cut short or has a password. Copy or export it again."
        ) from None


def _members(archive: zipfile.ZipFile, name: str, already: int) -> list[tuple[str, bytes]] | None:
    inside = sorted(archive.namelist())
    workbook = "mimetype" in inside or any(member.startswith("xl/") for member in inside)
    wanted = [member for member in inside if workbook or may_be_table(member)]
    declared = sum(archive.getinfo(member).file_size for member in wanted)
    limits.UNPACKED.check((already + declared) / 1e6, f"{name} unpacks to")
    for member in wanted:
        with archive.open(member) as stream:
            if not workbook:
                survey(stream, name, limits.UNPACKED)
            elif member.endswith(".xml"):
                _survey_sheet(stream, name, archive.getinfo(member).file_size)
    if workbook:
        return None
    if not wanted:
        raise InputError(f"{name} holds no table. Export the log as CSV, Excel or Parquet.")
    return [(f"{name}/{member}", archive.read(member)) for member in wanted]


def _survey_sheet(stream: Stream, name: str, size: int) -> None:
    rows, columns, run = 1, 1, 0
    while block := stream.read(_BLOCK):
        run = 0 if b"<" in block else run + len(block)
        if run >= _BLOCK + 40 * limits.CELL.most:
            raise limits.CELL.refusal(f"{name} has a cell of")
        value = max(block.rfind(b"<v>"), block.rfind(b"<is>"))
        last = re.match(rb'<c r="[A-Z]+(\d+)', block[max(block.rfind(b"<c ", 0, value + 1), 0) :])
        rows = max(rows, int(last[1]) if last else 1)
        for letters in set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', block)):
            columns = max(columns, sum((c - 64) * 26**n for n, c in enumerate(letters[::-1])))
    limits.COLUMNS.check(columns, f"{name} has", "Delete any stray cells right of the table.")
    limits.ROWS.check(rows - 100, f"{name} has")
    if columns > 26 and rows * columns > max(_ROOMY_SHEET, size):
        raise InputError(
            f"{name} has a stray cell far outside its table. Delete the rows below the table and "
            "the columns to its right, or save the sheet as CSV."
        )
