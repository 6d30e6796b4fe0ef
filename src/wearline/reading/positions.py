"""Positions along a line: a number, or marker plus offset, in one unit."""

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


def parse_positions(
    table: Table, column: str, decimal: str | None, marker_length: float | None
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
        digits = parts["offset"].str.len_chars().max()
        if marker_length is None and isinstance(digits, int) and digits > 3:
            raise InputError(
                f'{table.name}: say how long a marker is in column "{column}", such as '
                "--marker-length 5280."
            )
        offset = pl.concat_str(
            "offset", pl.col("fraction").str.replace(",", ".").fill_null("")
        ).cast(pl.Float64)
        along = (
            pl.col("marker").cast(pl.Float64).abs()
            * (marker_length or (1000 if digits == 3 else 100))
            + offset
        )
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
