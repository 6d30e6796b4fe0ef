"""Life tables: `time` with optional `failed`, `count` and `entry`; or `lower`,
`upper` and `count`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from wearline.base.facts import Doubt, notices
from wearline.base.settings import TIME_UNITS, flag, names
from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.history.ages import refuse, table_unit
from wearline.history.columns import Columns
from wearline.history.doubts import AllLivesFailed, RisingTimes
from wearline.history.kinds import commonest, matches
from wearline.history.log import BY_HEADER, Role
from wearline.history.model import FullHistory, Origin
from wearline.history.settings import ReadSettings
from wearline.reading.months import are_months
from wearline.reading.numbers import is_blank, parse_numbers
from wearline.reading.table import Table, as_text, key, match_column, words
from wearline.recognition.lexicon import NO, YES
from wearline.recognition.moments import holds_dates
from wearline.recognition.profiles import sample
from wearline.recognition.roles import LOG
from wearline.recognition.weighing import by_header

_HEADERS = {
    "time": {
        "time",
        "times",
        "life",
        "lifetime",
        "ttf",
        "age",
        "cycles",
        "km",
        "miles",
        "hours",
        "days",
    },
    "lower": {"lower"},
    "upper": {"upper"},
    "entry": {"entry"},
    "count": {"count", "quantity", "qty", "n", "frequency"},
    "failed": {"failed", "fs", "failure", "event", "status", "state"},
    "censored": {"censored", "suspended", "suspension", "censor"},
}
_STEMS = {
    "entry": {"entry"},
    "censored": {"censored", "suspended", "running"},
    "failed": {"failed", "delta"},
}
# Here F is a failure and S a suspension, not false and sí.
_FAILED = YES - {"s"} | {"f", "failed", "failure", "fail"}
_WORKING = NO - {"f"} | {"s", "c", "suspended", "suspension", "censored", "working", "running"}
_FOR_LOGS = (
    "assets",
    "from_",
    "until",
    "min_outage",
    "merge_within",
    "failure",
    "preventive",
    "preventive_log",
    "exclude",
    "top",
    "min_assets",
    "min_failures",
)


def columns_of(table: Table, settings: ReadSettings) -> dict[str, str]:
    """The life table's columns by role; nothing if this is not one."""
    if settings.segments is not None:
        return {}
    found: dict[str, str] = {}
    for role, known in _HEADERS.items():
        timed = role in ("time", "lower", "upper", "entry")
        named = [
            c
            for c in table.cells.columns
            if key(c) in known or (timed and set(words(c)[:1]) & known)
        ]
        found.update({role: named[0]} if named else {})
    for role, stems in _STEMS.items():
        named = [
            c for c in table.cells.columns if c not in found.values() and stems & set(words(c))
        ]
        found |= {role: named[0]} if named and role not in found else {}
    found |= {
        role: name
        for role in _HEADERS
        if (name := match_column(settings.col.get(role, ""), table.cells.columns))
    }
    if "censored" in settings.col:
        found.pop("failed", None)
    if {"lower", "upper"} <= set(found):
        found.pop("time", None)
    first = found.get("time") or found.get("lower" if "upper" in found else "")
    if first is None:
        return {}
    values = as_text(sample(table.cells[first]))
    if values.is_empty() or 2 * values.str.contains(
        r"^-?[\d\s]*([.,]\d{3})*[.,]?\d+([eE][+-]?\d+)?$"
    ).sum() < len(values):
        return {}
    if are_months([values]):
        return {}
    dated = [c.name for c in table.cells if _may_be_dates(c) and holds_dates(c)]
    # Numbers that could be spreadsheet dates are lives unless an asset column says that this is a
    # log.
    if dated == [first] and (
        set(found) & {"failed", "count", "censored", "upper"}
        or not by_header(LOG["asset"], table.cells.columns)
    ):
        return {} if values.str.contains(r"^(19|20)\d{6}$").all() else found
    return {} if dated else found


def _may_be_dates(column: pl.Series) -> bool:
    """No way of writing a date as a number gives one this small."""
    if column.dtype.is_numeric():
        return bool((column >= 20_000).any())
    return column.dtype != pl.Boolean


def read_lives(table: Table, settings: ReadSettings, sections: Mapping[str, Any]) -> FullHistory:
    for name in _FOR_LOGS:
        if getattr(settings, name) is not None:
            raise InputError(f"{flag(name)} needs a log, and {table.name} is a table of lives.")
    columns = columns_of(table, settings)
    for role in settings.col.keys() & _HEADERS.keys():
        table.column(settings.col[role], f"--col {role}")
    refuse(table, table.origin["fault"].is_not_null(), table.origin["fault"], "{}")

    def numbers(role: str, blank: float | None) -> pl.Series:
        if role not in columns:
            return pl.Series([blank], dtype=pl.Float64).new_from_index(0, table.cells.height)
        cells = table.cells[columns[role]]
        values = parse_numbers(cells, table.name, settings.decimal, table.decimal)
        if blank is not None:
            endless = as_text(cells).str.contains(r"(?i)^\+?inf").fill_null(False) & (
                role == "upper"
            )
            values = values.set(is_blank(cells) | endless, blank)
        refuse(
            table,
            ~(values >= 0).fill_null(False),
            cells,
            f'the {role} "{{}}" is not a number from 0 up',
        )
        return values

    if "time" in columns:
        lower = numbers("time", None)
        upper = lower.set(~_failed(table, columns), float("inf"))
    else:
        lower, upper = numbers("lower", 0), numbers("upper", float("inf"))
    count, entry = numbers("count", None if "count" in columns else 1), numbers("entry", 0)
    refuse(table, upper < lower, upper, "the upper end, {}, is below the lower")
    refuse(table, upper == 0, upper, "a failure at time {} has no life to fit")
    refuse(table, count != count.round(), count, "the count, {}, is not a whole number")
    # Found failed at an inspection, and known sound when it entered.
    lower = entry.zip_with((lower == 0) & (entry < upper) & upper.is_finite(), lower)
    refuse(
        table, (entry > lower) | (entry == upper), entry, "the entry, {}, is not before the time"
    )
    lives = (
        table.origin.select("file", "row")
        .with_columns(lower=lower, upper=upper, count=count, entry=entry)
        .with_row_index("line")
    )
    keep = pl.Series(np.ones(lives.height, bool))
    for wanted, chosen in settings.where.items():
        cells = as_text(table.cells[table.column(wanted, "--where")])
        keep &= matches(cells, names(chosen))
        if not keep.any():
            raise InputError(
                f"--where: nothing has {wanted} = {quoted(names(chosen))}. Its values are "
                f"{quoted(commonest(cells))}."
            )
    aside = lives.filter(~keep).select("file", "row", reason=pl.lit("--where"))
    funnel = pl.DataFrame({"step": ["--where"], "rows": [aside.height], "left": [keep.sum()]})
    header = columns.get("time") or columns["lower"]
    unit = (
        table_unit(header, settings)
        if settings.unit or "(" in header or set(words(header)) & set(TIME_UNITS)
        else key(header) * (key(header) in ("km", "miles", "cycles"))
    )
    return FullHistory(
        pl.DataFrame(),
        pl.DataFrame(),
        aside,
        unit,
        notices((*table.notes, _unmarked(table, columns), _cumulative(table, lives))),
        source=Origin(
            table.name,
            Columns(table.cells),
            {role: Role(name, BY_HEADER) for role, name in columns.items()},
            funnel,
        ),
        settings=settings,
        sections=sections,
        lives=lives.filter(keep) if settings.where else lives,
    )


def _failed(table: Table, columns: Mapping[str, str]) -> pl.Series:
    role = next((role for role in ("failed", "censored") if role in columns), None)
    if role is None:
        return pl.Series(np.ones(table.cells.height, bool))
    cells = table.cells[columns[role]]
    if (
        cells.dtype != pl.String
        and not cells.has_nulls()
        and cells.cast(pl.Float64).is_in([0.0, 1.0]).all()
    ):
        return cells.cast(pl.Boolean) == (role == "failed")
    cells = as_text(cells)
    marks = cells.str.to_lowercase().str.strip_suffix(".0")
    yes, no = (_FAILED, _WORKING) if role == "failed" else (NO - {"f"}, YES - {"s"})
    refuse(
        table,
        ~marks.is_in(yes | no).fill_null(False),
        cells,
        f'"{{}}" in column {columns[role].replace("{", "").replace("}", "")} is neither 1 nor 0',
    )
    return marks.is_in(yes)


def _unmarked(table: Table, columns: Mapping[str, str]) -> Doubt | None:
    unused = [name for name in table.cells.columns if name not in columns.values()]
    if not unused or {"failed", "censored", "upper"} & set(columns):
        return None
    return AllLivesFailed(tuple(unused))


def _cumulative(table: Table, lives: pl.DataFrame) -> Doubt | None:
    """Times that only rise, on one asset, are probably its failure record rather than lives."""
    named = by_header(LOG["asset"], table.cells.columns)
    if not named and (lives["lower"].head(1000).diff() < 0).sum() > 1:
        return None
    rows = lives.with_columns(asset=table.cells[named[0]] if named else pl.lit("")).filter(
        pl.col("lower") == pl.col("upper")
    )
    steps = rows.select(pl.col("lower").diff().over("asset")).to_series().drop_nulls()
    plain = lives.height - rows.height <= rows["asset"].n_unique() and (lives["count"] == 1).all()
    if len(steps) < 4 or (steps < 0).any() or not (steps > 0).any() or not plain:
        return None
    return RisingTimes(bool(named))
