"""A View's cells as text, the same on a page and in a terminal."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from wearline.base.words import HOURS, day, fitting_unit, number, percent, shorten
from wearline.result import Column, View

# Below this many cells, Python is quicker than a query.
_FEW = 2000
UNKNOWN = "–"
_LONGEST, _UNTIDY = 200, r"^ | $|  |[\p{C}\p{Z}--[ ]]"


@dataclass(frozen=True)
class Shown:
    column: Column
    header: str
    cells: list[str]

    @property
    def numeric(self) -> bool:
        return self.column.kind not in ("text", "verdict", "moment")


def _moment(value: Any) -> str:
    if not isinstance(value, date):
        return number(value, 4)
    timed = isinstance(value, datetime) and (value.hour, value.minute) not in ((0, 0), (12, 0))
    return day(value) + (f" {value:%H:%M}" if timed else "")


_FORMATS: dict[str, Callable[[Any], str]] = {
    "count": lambda value: f"{value:,.0f}",
    "marked": lambda value: f"{value:,.0f}",
    "number": number,
    "duration": number,
    "share": percent,
    "fraction": lambda value: f"{value:.2%}",
    "money": lambda value: f"{round(value):,}" if abs(value) >= 100 else number(value),
    "p": lambda value: "<0.001" if value < 0.001 else f"{value:.3f}",
    "moment": _moment,
}


def _texts(values: pl.Series, kind: str, size: float, missing: str) -> pl.Series:
    """Each distinct value is formatted once, and rounding first keeps them few."""
    write = _FORMATS.get(kind, lambda value: shorten(str(value), _LONGEST))
    scaled = kind in ("number", "duration")
    if len(values) <= _FEW:
        own = values.to_list()
        known = {
            value: write(value / size if scaled else value)
            for value in set(own)
            if value is not None and value == value
        }
        return pl.Series([known.get(value, missing) for value in own], dtype=pl.String)
    values = values.fill_nan(None) if values.dtype.is_float() else values
    if scaled:
        values = values / size
        values = values.round(0).zip_with(values.abs() >= 100, values.round_sig_figs(3))
    if kind == "moment" and values.dtype == pl.Datetime:
        clock = values.dt.to_string(" %H:%M").replace({" 00:00": "", " 12:00": ""})
        return (values.dt.to_string("%-d %b %Y") + clock).fill_null(missing)
    if kind not in _FORMATS and values.dtype == pl.String:
        odd = values.filter(
            (values.str.len_chars() > _LONGEST) | values.str.contains(_UNTIDY)
        ).unique()
        tidy = pl.Series([write(value) for value in odd], dtype=pl.String)
        return values.replace(odd, tidy).fill_null(missing)
    distinct = values.drop_nulls().unique()
    texts = pl.Series([write(value) for value in distinct], dtype=pl.String)
    if distinct.is_empty():
        return pl.Series([missing] * len(values), dtype=pl.String)
    return values.replace_strict(distinct, texts, default=missing, return_dtype=pl.String)


def shown(view: View, data_unit: str, most: int | None = None) -> list[Shown]:
    rows = view.rows if most is None else view.rows.head(most)
    typical = {c.name: rows[c.name].median() for c in view.columns if c.kind == "duration"}
    columns = []
    for column in view.columns:
        header, size = column.label, 1.0
        unit = "h" if column.timed and data_unit not in ("", *HOURS) else data_unit
        if column.kind == "duration" and unit:
            # Columns of a like size share a unit, so that they can be compared.
            own = typical[column.name] or 1
            like = next(
                (
                    t
                    for t in typical.values()
                    if isinstance(t, float) and isinstance(own, float) and own / 5 < t < own * 5
                ),
                own,
            )
            name, size = (
                fitting_unit(like) if unit == "h" and isinstance(like, float) else (unit, 1.0)
            )
            header += f" ({name})"
        cells = _texts(
            rows[column.name], column.kind, size, "" if column.kind == "text" else UNKNOWN
        )
        if column.bounds:
            lower, upper = (
                _texts(rows[f"{column.name}_{side}"], column.kind, size, missing)
                for side, missing in (("lower", "?"), ("upper", "?"))
            )
            bounded = rows[column.name].is_not_null() & ((lower != "?") | (upper != "?"))
            cells = (cells + " (" + lower + " to " + upper + ")").zip_with(bounded, cells)
        columns.append(Shown(column, header, cells.to_list()))
    return columns
