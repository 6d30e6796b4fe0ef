"""Workbooks, and the HTML and XML tables that maintenance systems save as `.xls`."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from html.parser import HTMLParser
from itertools import zip_longest

import polars as pl

from wearline._words import quoted
from wearline.errors import InputError
from wearline.reading.table import (
    HEADER_SEARCH_ROWS,
    Table,
    build,
    header_index,
    key,
    no_header,
    stack,
)

Grid = Sequence[Sequence[object]]


def read_workbook(data: bytes, name: str, sheet: str | None) -> list[Table]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password. Open it in your spreadsheet program and save it again."
        ) from None
    return _main_table(grids, name, sheet)


def read_markup(text: str, name: str) -> list[Table]:
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except (AssertionError, ValueError):
        raise no_header(name) from None
    if not parser.tables:
        raise InputError(
            f"{name} is a web page with no table in it. Export the log as CSV or Excel."
        )
    return _main_table({f"table {n}": grid for n, grid in enumerate(parser.tables, 1)}, name, None)


def _main_table(grids: Mapping[str, Grid], name: str, sheet: str | None) -> list[Table]:
    """The sheets with the main header, give or take a column; the others are named as skipped."""
    wanted = [title for title in grids if sheet is None or title.casefold() == sheet.casefold()]
    if not wanted:
        raise InputError(f'--sheet: {name} has no sheet "{sheet}". It has {quoted(grids)}.')
    labels = {title: f"{name} [{title}]" if len(grids) > 1 else name for title in wanted}
    tables = [table for title in wanted if (table := _table(grids[title], labels[title]))]
    if not tables:
        if not any(any(map(any, grids[title])) for title in wanted):
            raise InputError(f"{name} is empty. Export the log again, with its header row.")
        raise no_header(name)
    main, *others = sorted(
        stack(tables), key=lambda table: (not _has_dates(table), -table.cells.height)
    )
    header = set(map(key, main.cells.columns))
    alike = [
        t
        for t in others
        if t.cells.height and 4 * len(header ^ set(map(key, t.cells.columns))) <= len(header)
    ]
    read = {file for table in (main, *alike) for file in table.origin["file"].unique()}
    skipped = [t for t in wanted if labels[t] not in read and any(map(any, grids[t]))]
    notes = [
        f"{name}: skipped {quoted(skipped)}, with other columns. --sheet NAME reads one sheet."
    ]
    return [replace(main, name=name, notes=tuple(notes) if skipped and read else ()), *alike]


def _has_dates(table: Table) -> bool:
    texts = table.cells.head(50).select(pl.col(pl.String))
    return any(column.str.contains(r"^\d+[-./]\w+[-./]\d+").any() for column in texts)


def _table(grid: Grid, name: str) -> Table | None:
    top = header_index([[_text(cell) for cell in row] for row in grid[:HEADER_SEARCH_ROWS]])
    if top is None:
        return None
    columns = list(zip_longest(*grid[top:], fillvalue=""))
    body = pl.DataFrame([_column(str(n), cells[1:]) for n, cells in enumerate(columns)])
    rows = pl.int_range(top + 2, len(grid) + 1, eager=True)
    return build(name, [_text(cells[0]) for cells in columns], body, rows)


def _column(name: str, cells: Sequence[object]) -> pl.Series:
    kinds = {type(cell) for cell in cells if cell != ""}
    if kinds and kinds <= {int, float}:
        return pl.Series(name, [None if c == "" else c for c in cells], pl.Float64, strict=False)
    return pl.Series(name, [_text(cell) for cell in cells], pl.String)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        # A serial number holds 18:00 as 17:59:59.999.
        rounded = cell + timedelta(milliseconds=500) if cell.year < 9999 else cell
        return rounded.isoformat(" ", "seconds")
    if isinstance(cell, date):
        return f"{cell.isoformat()} 00:00:00"
    if isinstance(cell, time):
        cell = timedelta(
            hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond
        )
    if isinstance(cell, timedelta):
        seconds = round(abs(cell.total_seconds()))
        sign = "-" if cell < timedelta(0) else ""
        return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)


class _Tables(HTMLParser):
    """HTML's table, tr and td, and the Table, Row and Cell of Excel 2003 XML."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[object]]] = []
        self._open: list[list[list[object]]] = []
        self._cell: list[str] | None = None
        self._span = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {k: min(int(v), 1000) for k, v in attrs if v and v.isdecimal()}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "table":
            self._open.append([])
            self.tables.append(self._open[-1])
        elif tag in ("tr", "row") and self._open:
            self._open[-1].append([])
        elif tag in ("td", "th", "cell") and self._open and self._open[-1]:
            row = self._open[-1][-1]
            row += [""] * (numbers.get("ss:index", 0) - 1 - len(row))
            self._cell, self._span = (
                [],
                numbers.get("colspan", numbers.get("ss:mergeacross", 0) + 1),
            )
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _close_cell(self) -> None:
        if self._cell is not None:
            self._open[-1][-1] += [" ".join("".join(self._cell).split())] + [""] * (self._span - 1)
            self._cell = None
