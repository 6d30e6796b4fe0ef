"""Positions along a line: a number, or marker plus offset, in one unit."""

from collections.abc import Sequence

import polars as pl

from wearline.errors import InputError
from wearline.reading.numbers import is_blank, parse_numbers
from wearline.reading.table import Table, as_text, key, words

_WORDS = {
    "ft": "ft foot feet",
    "m": "m metre metres meter meters",
    "km": "km kilometre kilometres kilometer kilometers",
    "mi": "mi mile miles milepost mp",
}
UNITS = {word: unit for unit, names in _WORDS.items() for word in names.split()}
_PARTS = (
    r"^(?<before>[a-z]*)\.?\s*(?:(?<marker>-?\d+)\s*\+\s*(?<offset>\d+)(?<fraction>[.,]\d+)?"
    r"|(?<plain>-?[\d.,][\d.,\s]*(?:e[+-]?\d+)?))\s*(?<after>[a-z]*)\.?$"
)


def marker_length(columns: Sequence[pl.Series]) -> float:
    """One length for all these columns: 1+50 beside 2+000 is 1,050."""
    digits = {
        column.name: column.str.extract(r"\d\s*\+\s*(\d+)")
        .str.len_chars()
        .fill_null(0)
        .to_numpy()
        .max(initial=0)
        for column in columns
        if column.dtype == pl.String
    }
    for name in (name for name in digits if digits[name] > 3):
        raise InputError(
            f'Say how long a marker is in column "{name}", such as --marker-length 5280.'
        )
    return 1000 if 3 in digits.values() else 100


def parse_positions(
    table: Table, column: str, decimal: str | None, marker: float
) -> tuple[pl.Series, dict[str, str]]:
    """The positions, null where unreadable; and each unit that they name, with a place that names
    it.
    """
    cells = table.cells[column]
    units = {
        UNITS[word]: f'{table.name}, column "{column}"' for word in words(column) if word in UNITS
    }
    named = [
        as_text(c).str.to_lowercase()
        for c in table.cells
        if key(c.name) in ("unit", "units", "positionunit")
    ]
    if (
        cells.dtype.is_numeric()
        or cells.cast(pl.Float64, strict=False).null_count() == cells.null_count()
    ):
        values = parse_numbers(cells, table.name, decimal, table.decimal)
    else:
        parts = (
            cells.set(is_blank(cells), None)
            .str.to_lowercase()
            .str.extract_groups(_PARTS)
            .struct.unnest()
        )
        named += [parts["before"], parts["after"]]
        offset = pl.concat_str(
            "offset", pl.col("fraction").str.replace(",", ".").fill_null("")
        ).cast(pl.Float64)
        along = pl.col("marker").cast(pl.Float64).abs() * marker + offset
        marked = parts.select(
            pl.when(pl.col("marker").str.starts_with("-")).then(-along).otherwise(along)
        ).to_series()
        values = parse_numbers(
            parts["plain"].alias(column), table.name, decimal, table.decimal
        ).fill_null(marked)
        values = values.set(~parts["after"].is_in([*UNITS, ""]).fill_null(False), None)
    for texts in named:
        for word in set(texts.drop_nulls().unique()) & set(UNITS):
            units.setdefault(UNITS[word], table.where(texts.index_of(word) or 0))
    return values, units
