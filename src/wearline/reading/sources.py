"""Files, folders, archives, standard input and frames. The content tells the format."""

import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any, Protocol, runtime_checkable

import polars as pl

from wearline._progress import step
from wearline.errors import InputError
from wearline.reading.table import Table, build, stack
from wearline.reading.text import read_delimited, to_utf8
from wearline.reading.workbook import read_markup, read_workbook


@runtime_checkable
class Frame(Protocol):
    """A Polars or pandas frame."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, key: Any, /) -> Any: ...


Source = str | PathLike[str] | Frame
_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".parquet"}
_ARCHIVES = {".gz", ".xz", ".zip"}
_MARKUP = re.compile(
    rb"\s*(<(!doctype|\?xml|html|table|head|meta|body|div|style|!--)|mime-version)", re.I
)
_DEEPEST_ARCHIVE = 3


def read_tables(
    sources: Sequence[Source], *, encoding: str | None = None, sheet: str | None = None
) -> list[Table]:
    """One table for each distinct header among the sources."""
    tables: list[Table] = []
    for source in sources:
        if not isinstance(source, str | PathLike):
            tables.append(_from_frame(_as_polars(source), "the frame"))
            continue
        for name, data in _files(source):
            step(f"Reading {name}")
            tables += _from_bytes(data, name, encoding, sheet, 0)
    return stack(tables)


def read_table(source: Source, *, encoding: str | None = None, sheet: str | None = None) -> Table:
    tables = read_tables([source], encoding=encoding, sheet=sheet)
    if len(tables) > 1:
        raise InputError(f"{tables[0].name} and {tables[1].name} have different columns. Name one.")
    return tables[0]


def _files(source: str | PathLike[str]) -> Iterator[tuple[str, bytes]]:
    if source == "-":
        yield "standard input", sys.stdin.buffer.read()
        return
    path = Path(source)
    try:
        if not path.is_dir():
            yield path.name, path.read_bytes()
            return
        files = sorted(p for p in path.iterdir() if p.is_file() and _may_be_table(p.name))
        if not files:
            raise InputError(f"The folder {path} holds no CSV, Excel or Parquet file.")
        for file in files:
            yield file.name, file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _may_be_table(name: str) -> bool:
    path = PurePosixPath(name)
    return path.suffix.lower() in _SUFFIXES | _ARCHIVES and not path.name.startswith((".", "~$"))


def _from_bytes(
    data: bytes, name: str, encoding: str | None, sheet: str | None, depth: int
) -> list[Table]:
    members = _unpacked(data, name)
    if members is not None:
        if depth >= _DEEPEST_ARCHIVE:
            raise InputError(f"{name} is an archive within archives. Unpack it first.")
        return [
            t for n, inner in members for t in _from_bytes(inner, n, encoding, sheet, depth + 1)
        ]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, name, sheet)
    if data.startswith(b"PAR1"):
        try:
            return [_from_frame(pl.read_parquet(io.BytesIO(data)), name)]
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(f"{name} is a damaged Parquet file. Export it again.") from None
    if data.startswith(b"%PDF"):
        raise InputError(f"{name} is a PDF. Export the log as CSV or Excel instead.")
    data, notes = to_utf8(data, name, encoding)
    if re.match(rb'\s*(\[\s*\{|\{\s*")', data[:200]):
        raise InputError(f"{name} is JSON. Export the log as CSV, Excel or Parquet instead.")
    tables = (
        read_markup(data.decode(), name) if _MARKUP.match(data) else [read_delimited(data, name)]
    )
    return [replace(table, notes=(*table.notes, *notes)) for table in tables]


def _unpacked(data: bytes, name: str) -> list[tuple[str, bytes]] | None:
    try:
        if data.startswith(b"\x1f\x8b"):
            return [(name, gzip.decompress(data))]
        if data.startswith(b"\xfd7zXZ"):
            return [(name, lzma.decompress(data))]
        if not data.startswith(b"PK\x03\x04"):
            return None
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            inside = sorted(archive.namelist())
            if "mimetype" in inside or any(member.startswith("xl/") for member in inside):
                return None
            members = [(f"{name}/{m}", archive.read(m)) for m in inside if _may_be_table(m)]
    except (
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        zipfile.BadZipFile,
        lzma.LZMAError,
        zlib.error,
    ):
        raise InputError(
            f"{name} is damaged, cut short or has a password. Copy or export it again."
        ) from None
    if not members:
        raise InputError(f"{name} holds no table. Export the log as CSV, Excel or Parquet.")
    return members


def _as_polars(frame: Any) -> pl.DataFrame:
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame
    if not hasattr(frame, "iloc"):
        raise InputError(f"Expected a file name or a data frame, not {type(frame).__name__}.")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    # Column by column, because Polars' own conversion needs PyArrow.
    columns: dict[str, pl.Series] = {}
    for position, label in enumerate(map(str, frame.columns)):
        column = frame.iloc[:, position]
        name = f"{label} ({position})" if label in columns else label
        values = column.to_numpy()
        if values.dtype.kind in "mM":
            columns[name] = pl.Series(values.astype(f"{values.dtype.kind}8[us]"))
        elif values.dtype.kind in "biuf":
            columns[name] = pl.Series(values, nan_to_null=True)
        else:
            pairs = zip(values, column.isna(), strict=True)
            columns[name] = pl.Series(
                [None if gap else str(v) for v, gap in pairs], dtype=pl.String
            )
    return pl.DataFrame(columns)


def _from_frame(frame: pl.DataFrame, name: str) -> Table:
    plain = [c for c in frame if not (c.dtype.is_nested() or c.dtype in (pl.Binary, pl.Object))]
    if not plain:
        raise InputError(f"There are no columns in {name}.")
    body = pl.DataFrame(
        [
            (c if c.dtype.is_numeric() or c.dtype.is_temporal() else c.cast(pl.String)).alias(
                str(n)
            )
            for n, c in enumerate(plain)
        ]
    )
    rows = pl.int_range(1, frame.height + 1, eager=True)
    return replace(build(name, [column.name for column in plain], body, rows), decimal=".")
