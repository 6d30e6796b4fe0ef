"""JSON and CSV, at full precision."""

import json

import polars as pl

from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.result import Result

_ISO = "%Y-%m-%dT%H:%M:%S"
_FINDING = ("text", "level", "key", "assets", "values")
# A spreadsheet would run a cell that starts so.
_FORMULA = r"^\s*[=+\-@\t\r]"
_NEGATIVE = r"^-[\d.,]*$"


def to_json(result: Result) -> str:
    tables = (
        f"{json.dumps(name)}: "
        f"{table.with_columns(pl.col(pl.Datetime).dt.strftime(_ISO)).write_json()}"
        for name, table in result.tables.items()
    )
    findings = json.dumps(
        [{name: getattr(f, name) for name in _FINDING} for f in result.findings],
        ensure_ascii=False,
        default=lambda moment: moment.strftime(_ISO),
    )
    warnings = json.dumps(result.warnings, ensure_ascii=False)
    return f'{{"tables": {{{", ".join(tables)}}}, "findings": {findings}, "warnings": {warnings}}}'


def to_csv(result: Result, name: str | None) -> bytes:
    name = name or next(iter(result.tables))
    if name not in result.tables:
        raise InputError(
            f'--table: there is no table "{name}". The tables are {quoted(result.tables, 60)}.'
        )
    return csv_bytes(result.tables[name])


def csv_bytes(table: pl.DataFrame) -> bytes:
    text_cells = pl.col(pl.String)
    guarded = text_cells.str.replace(_FORMULA, "'$0")
    safe = table.with_columns(
        pl.when(text_cells.str.contains(_NEGATIVE)).then(text_cells).otherwise(guarded)
    )
    safe.columns = pl.Series(table.columns).str.replace(_FORMULA, "'$0").to_list()
    # Excel needs the byte-order mark to read accents, and other programs are happier without it.
    text = safe.write_csv(datetime_format=_ISO)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
