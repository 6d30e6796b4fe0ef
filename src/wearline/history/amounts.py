"""An order's cost and durations."""

import numpy as np
import polars as pl

from wearline.base.questions import UnsettledError
from wearline.base.settings import TIME_UNITS
from wearline.base.words import HOURS
from wearline.history.cells import Cells
from wearline.history.settings import ReadSettings
from wearline.reading.numbers import decimal_mark, header_unit, parse_durations, parse_numbers
from wearline.reading.table import as_text, key, words
from wearline.recognition.profiles import sample
from wearline.recognition.show import unit_question

_UNITS = ("h", "min", "s", "d")
_UNIT_HEADERS = {"unit", "einheit", "unite", "uom", "un", "unidad", "unidade"}


def read_cost(cells: Cells, settings: ReadSettings) -> pl.Series:
    parts = []
    for column in cells.of("cost"):
        parts.append(parse_numbers(column, cells.table.name, settings.decimal, _hint(cells)))
        cells.note_unread(column, parts[-1], "a number")
    return _total(cells, parts, "cost")


def read_duration(cells: Cells, role: str, settings: ReadSettings) -> pl.Series:
    """In hours."""
    parts = []
    for column in cells.of(role):
        hours, bare = parse_durations(column, cells.table.name, settings.decimal, _hint(cells))
        header = key(column.name)
        no_hours = header.endswith("mmss") and "h" not in header[-6:]
        if no_hours or header_unit(column.name) == "min":
            # Under such a header, 12:30 is minutes and seconds.
            short = as_text(column).str.contains(r"^\d+:\d\d$").fill_null(False)
            hours = (hours / 60).zip_with(short, hours)
        # A field full of nines stands for "unknown".
        bare = bare.set(bare.is_in([10.0**digits - 1 for digits in range(5, 11)]), None)
        if bare.count():
            size = _stated_size(cells, role, column.name, settings)
            size = _size_by_cells(role, column, hours, bare, cells) if size is None else size
            hours = hours.fill_null(bare * size)
        hours = hours.set(hours < 0, None)
        cells.note_unread(column, hours, "a duration")
        parts.append(hours)
    return _total(cells, parts, role)


def _hint(cells: Cells) -> str | None:
    numeric = [column for role in ("cost", "downtime", "delay") for column in cells.of(role)]
    return next(filter(None, (decimal_mark(sample(c)) for c in numeric)), cells.table.decimal)


def _stated_size(
    cells: Cells, role: str, header: str, settings: ReadSettings
) -> float | pl.Series | None:
    """The hours in one unit, by the user, dates, system, header or the next column."""
    field = cells.reading.headers[role].field
    unit = (
        getattr(settings, f"{role}_unit")
        or cells.reading.units.get(role)
        or (field and field.unit)
        or header_unit(header)
    )
    if unit:
        return HOURS[unit]
    names = cells.table.cells.columns
    for following in names[names.index(header) + 1 :][:1]:
        units = as_text(cells.table.cells[following]).str.to_lowercase()
        all_units = units.count() and units.drop_nulls().is_in(TIME_UNITS).all()
        if all_units or _UNIT_HEADERS & set(words(following)):
            sizes = {word: HOURS[unit] for word, unit in TIME_UNITS.items()}
            return units.replace_strict(sizes, default=None, return_dtype=pl.Float64)
    return None


def _size_by_cells(
    role: str, column: pl.Series, hours: pl.Series, bare: pl.Series, cells: Cells
) -> float:
    """Where most cells say "20 min", a bare 25 is in minutes too."""
    if not (bare != 0).any():
        return 1.0
    spoken, plain = (values.filter(values > 0).to_numpy() for values in (hours, bare))
    if len(spoken) > len(plain):
        for unit in _UNITS:
            if 1 / 4 < np.median(plain) * HOURS[unit] / np.median(spoken) < 4:
                return HOURS[unit]
    examples = as_text(column).filter(bare > 0).unique(maintain_order=True).head(3)
    raise UnsettledError(
        f'{cells.table.name}: column "{column.name}" does not say its unit. Add --{role}-unit h '
        f"(or s, min, d), or leave the column out with --col {role}=.",
        f"{role}_unit",
        unit_question(role, column.name, examples.to_list()),
    )


def _total(cells: Cells, parts: list[pl.Series], name: str) -> pl.Series:
    if not parts:
        return cells.constant(name, None, pl.Float64)
    known = pl.any_horizontal(pl.all().is_not_null())
    total = pl.when(known).then(pl.sum_horizontal(pl.all()))
    return pl.DataFrame(parts).select(total.alias(name)).to_series()
