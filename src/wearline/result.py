"""What every analysis returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import polars as pl

from wearline.base.lazy import Later, LazyMapping, LazyTuple, now

Level = Literal["alert", "watch", "good", "note"]
Kind = Literal[
    "text",
    "count",
    "number",
    "duration",
    "share",
    "fraction",
    "money",
    "p",
    "moment",
    "verdict",
    "marked",
]


@dataclass(frozen=True)
class Remedy:
    """Settings that would remove a doubt. `purpose` leads up to them: "If they are tasks".

    With `example`, their values only stand for what the user must supply, such as COLUMN.
    """

    purpose: str
    settings: Mapping[str, Any] = field(hash=False)
    example: bool = False


@dataclass(frozen=True)
class Finding:
    """One conclusion.

    Attributes
    ----------
    text : the conclusion in plain words, which a later release may put otherwise.
    level : how much attention it deserves: "alert", "watch", "good" or "note".
    assets : those that it is about.
    key : a lasting name for this kind of finding, such as "below_quote".
    values : its numbers and names, by key. Durations are in the data's unit.
    """

    text: str
    level: Level = "note"
    assets: tuple[str, ...] = ()
    key: str = ""
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)
    _fact: object = field(default=None, compare=False, repr=False)
    # The text in parts: a page has controls for flags, and states a shared assumption once.
    _sentence: str = field(default="", compare=False, repr=False)
    _assumes: str = field(default="", compare=False, repr=False)
    _remedies: tuple[Remedy, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Chart:
    """A chart as data: `spec` is Vega-Lite with its rows inline."""

    title: str
    spec: Mapping[str, Any] = field(repr=False)
    caption: str = ""
    _key: str = field(default="", repr=False)
    _detail: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Column:
    """A `timed` duration, such as downtime, stays in hours where the data counts usage.

    A `marked` count is high or low as the column `mark NAME` says.
    """

    name: str
    label: str
    kind: Kind = "text"
    bounds: bool = False
    timed: bool = False


@dataclass(frozen=True)
class View:
    """How to show a table to a person. A `detail` view sits one click below the answer."""

    title: str
    rows: pl.DataFrame
    columns: tuple[Column, ...]
    detail: bool = False
    note: str = ""
    key: str = ""


@dataclass(frozen=True)
class Tile:
    """A figure with its recent `course`. Its `mark` says if it is unusually high or low."""

    label: str
    value: str
    note: str
    course: tuple[float | None, ...]
    mark: str = ""


@dataclass(frozen=True)
class DrillDown:
    """A page an asset. `facts` and `curves` have a row an asset, which `orders` give as `index`.

    `curves` holds the window on the clock (start, stop), the age at clock zero (offset), the
    fitted beta and the count of failures; `shares` holds each failure's place in its window.
    """

    facts: View
    curves: pl.DataFrame
    shares: Any
    orders: View
    bursts: pl.DataFrame
    epoch_ms: float | None
    first: int


@dataclass(frozen=True)
class Ledger:
    """Yearly cash flows, which a workbook discounts and totals with formulas. `flows` starts with
    year.
    """

    name: str
    rate: float
    flows: pl.DataFrame


@dataclass(frozen=True, repr=False)
class Result:
    """Named tables, findings in plain words, warnings and charts.

    Charts, and tables that take time, are made when they are first asked for.

    `title`, `tables`, `findings`, `warnings`, `charts`, `save` and `to_json` are public.
    Fields with a leading underscore are instructions to the renderers.
    """

    title: str
    tables: Mapping[str, pl.DataFrame]
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    charts: LazyTuple[Chart] = LazyTuple()  # noqa: RUF009
    _views: LazyTuple[View] = LazyTuple()  # noqa: RUF009
    _unit: str = "h"
    _subtitle: str = ""
    _figures: tuple[tuple[str, str], ...] = ()
    _sections: tuple["Result", ...] = ()
    _ledgers: tuple[Ledger, ...] = ()
    _drill_down: Callable[[], DrillDown] | None = None
    _key: str = ""
    _tiles: tuple[Tile, ...] = ()
    _overview: "Result | None" = None
    _annex: "Result | None" = None

    def __post_init__(self) -> None:
        views = vars(self)["_views"]
        vars(self)["_views"] = Later(lambda: tuple(view for view in now(views) if view.rows.height))
        object.__setattr__(
            self,
            "tables",
            LazyMapping(
                self.tables.copy() if isinstance(self.tables, dict) else self.tables,
                _unknown_as_null,
            ),
        )
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(self.warnings)))

    def __reduce__(self) -> tuple[type["Result"], tuple[Any, ...]]:
        """A read-only mapping cannot be pickled, and a history's frames need not be."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values["tables"] = dict(self.tables)
        if self._drill_down:
            values["_drill_down"] = partial(_itself, self._drill_down())
        return Result, tuple(values.values())

    def save(self, path: str | PathLike[str], *, table: str | None = None, chart: int = 1) -> Path:
        """Write .html, .xlsx, .json, .csv (one `table`) or .svg or .png (one `chart`)."""
        from wearline import render

        return render.save(self, Path(path), table=table, chart=chart)

    def to_json(self) -> str:
        from wearline import render

        return render.to_json(self)

    def __repr__(self) -> str:
        lines = [self.title, *(f"- {finding.text}" for finding in self.findings)]
        return "\n".join([*lines, "Tables: " + ", ".join(self.tables)])

    def _repr_html_(self) -> str:
        from wearline import render

        return render.to_notebook(self)


def _itself(pages: DrillDown) -> DrillDown:
    return pages


def _unknown_as_null(table: pl.DataFrame) -> pl.DataFrame:
    floats = (table[name] for name, kind in table.schema.items() if kind.is_float())
    odd = [column.name for column in floats if not math.isfinite(column.sum())]
    if not odd:
        return table
    return table.with_columns(pl.when(pl.col(name).is_finite()).then(name) for name in odd)
