"""Files, folders, archives, standard input and frames. The content tells the format."""

import glob
import os
import re
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, Any, Protocol, runtime_checkable

import polars as pl

from wearline.base import limits
from wearline.base.progress import step
from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.reading.archives import may_be_table, survey, unpacked
from wearline.reading.doubts import SkippedFiles, SkippedMember
from wearline.reading.markup import is_markup, is_mime, read_markup, read_mime
from wearline.reading.sheets import Wanted
from wearline.reading.sql import is_url, read_query
from wearline.reading.table import NoTableError, Table, build, stack
from wearline.reading.text import read_delimited, to_utf8
from wearline.reading.workbook import read_workbook


@runtime_checkable
class Frame(Protocol):
    """A Polars or pandas frame."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, key: Any, /) -> Any: ...


Source = str | PathLike[str] | Frame
_DEEPEST_ARCHIVE = 3


def read_tables(
    sources: Sequence[Source | Table],
    *,
    encoding: str | None = None,
    sheet: Wanted = None,
    query: str | None = None,
) -> list[Table]:
    """One table for each distinct header among the sources."""
    return stack(each_table(sources, encoding=encoding, sheet=sheet, query=query))


def each_table(
    sources: Sequence[Source | Table],
    *,
    encoding: str | None = None,
    sheet: Wanted = None,
    query: str | None = None,
) -> list[Table]:
    """The tables of each file, apart from those of the next."""
    if query and not any(map(is_url, sources)):
        raise InputError(
            "--query needs a database URL in place of the file, such as sqlite:///plant.db."
        )
    tables: list[Table] = []
    for source in sources:
        if isinstance(source, Table):
            tables.append(source)
        elif not isinstance(source, str | PathLike):
            tables.append(from_frame(_as_polars(source), "the frame"))
        elif is_url(source):
            tables.append(from_frame(*read_query(str(source), query)))
        else:
            tables += _from_path(source, encoding, sheet)
    limits.ROWS.check(sum(table.cells.height for table in tables), "These files have")
    return tables


def read_table(
    source: Source | Table, *, encoding: str | None = None, sheet: Wanted = None
) -> Table:
    tables = read_tables([source], encoding=encoding, sheet=sheet)
    if len(tables) > 1:
        raise InputError(f"{tables[0].name} and {tables[1].name} have different columns. Name one.")
    return tables[0]


def files_of(source: str | PathLike[str]) -> list[Path] | None:
    """What a folder holds or a wildcard matches, in order of name. None for one file."""
    # Unlike Path, os.path takes a name of any length.
    if os.path.isdir(source):  # noqa: PTH112
        found = Path(source).glob("*")
        return sorted(path for path in found if not path.name.startswith((".", "~$")))
    if os.path.exists(source) or not re.search(r"[*?]", str(source)):  # noqa: PTH110
        return None
    # A shell on Windows passes wildcards on as they are.
    matches = glob.glob(str(source).replace("[", "[[]"))  # noqa: PTH207
    return sorted(Path(name) for name in matches if not Path(name).name.startswith("~$"))


def _from_path(source: str | PathLike[str], encoding: str | None, sheet: Wanted) -> list[Table]:
    def tables_of(file: str | PathLike[str]) -> list[Table]:
        name = "standard input" if file == "-" else Path(file).name
        step(f"Reading {name}")
        return stack(_from_bytes(_contents(file), name, encoding, sheet))

    files = files_of(source)
    if files is None:
        return tables_of(source)
    tables: list[Table] = []
    skipped = []
    for file in files:
        found = []
        if file.is_file() and may_be_table(file.name):
            with suppress(NoTableError):
                found = tables_of(file)
        tables += found
        skipped += [] if found else [file.name]
    if not tables:
        raise InputError(
            f"{source} holds no CSV, Excel or Parquet table"
            + (f", only {quoted(skipped)}." if skipped else ". Check the name and the folder.")
        )
    if skipped:
        note = SkippedFiles(str(source), tuple(skipped))
        tables[0] = replace(tables[0], notes=(*tables[0].notes, note))
    return tables


def _contents(source: str | PathLike[str]) -> bytes:
    if source == "-":
        return _spooled(sys.stdin.buffer, "Standard input")
    file = Path(source)
    try:
        limits.FILE.check(file.stat().st_size / 1e6, f"{file.name} is")
        with file.open("rb") as stream:
            if not file.is_file():
                return _spooled(stream, file.name)
            survey(stream, file.name, limits.FILE)
        return file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{file} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None


def _spooled(pipe: IO[bytes], name: str) -> bytes:
    """A pipe can be read only once, so it waits on disk while it is surveyed."""
    with tempfile.TemporaryFile() as copy:
        while block := pipe.read(1 << 22):
            copy.write(block)
            limits.FILE.check(copy.tell() / 1e6, f"{name} is")
        copy.seek(0)
        survey(copy, name, limits.FILE)
        copy.seek(0)
        return copy.read()


def _from_bytes(
    data: bytes, name: str, encoding: str | None, sheet: Wanted, within: tuple[int, ...] = ()
) -> list[Table]:
    """`within` has the bytes unpacked so far from each archive around these."""
    members = unpacked(data, name, sum(within))
    if members is not None:
        if len(within) >= _DEEPEST_ARCHIVE:
            raise InputError(f"{name} is an archive within archives. Unpack it first.")
        tables: list[Table] = []
        refusals: dict[str, NoTableError] = {}
        for member, inner in members:
            held = sum(len(m) for _, m in members) + sum(t.cells.estimated_size() for t in tables)
            try:
                tables += _from_bytes(inner, member, encoding, sheet, (*within, int(held)))
            except NoTableError as error:
                refusals[member] = error
        if not tables:
            raise next(iter(refusals.values()))
        skipped = map(SkippedMember, refusals)
        return [replace(tables[0], notes=(*tables[0].notes, *skipped)), *tables[1:]]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, name, sheet)
    if data.startswith(b"PAR1"):
        return [from_frame(_parquet(data, name), name)]
    if data.startswith(b"SQLite format 3"):
        raise InputError(
            f"{name} is a database. For a workspace, write --workspace {name}; otherwise read it "
            f"as sqlite:///{name} with --query."
        )
    if data.startswith(b"%PDF"):
        raise NoTableError(f"{name} is a PDF. Export the log as CSV or Excel instead.")
    if is_mime(data):
        return read_mime(data, name, encoding)
    data, notes = to_utf8(data, name, encoding)
    if re.match(rb'\s*(\[\s*\{|\{\s*")', data[:200]):
        raise NoTableError(f"{name} is JSON. Export the log as CSV, Excel or Parquet instead.")
    tables = (
        read_markup(data.decode(), name, sheet) if is_markup(data) else [read_delimited(data, name)]
    )
    return [replace(table, notes=(*table.notes, *notes)) for table in tables]


def _parquet(data: bytes, name: str) -> pl.DataFrame:
    try:
        rows = pl.scan_parquet(data)
        limits.COLUMNS.check(len(rows.collect_schema()), f"{name} has")
        limits.ROWS.check(rows.select(pl.len()).collect().item(), f"{name} has")
        return rows.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{name} is a damaged Parquet file. Export it again.") from None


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


def _keeps_its_type(kind: pl.DataType) -> bool:
    return kind.is_numeric() or kind.is_temporal() or kind == pl.Boolean


def from_frame(frame: pl.DataFrame, name: str) -> Table:
    plain = [c for c in frame if not (c.dtype.is_nested() or c.dtype in (pl.Binary, pl.Object))]
    if not plain:
        raise InputError(f"There are no columns in {name}.")
    body = pl.DataFrame(
        [
            (c if _keeps_its_type(c.dtype) else c.cast(pl.String)).alias(str(n))
            for n, c in enumerate(plain)
        ]
    )
    rows = pl.int_range(1, frame.height + 1, eager=True)
    return replace(build(name, [column.name for column in plain], body, rows), decimal=".")
