"""Dates that name only a month, in one cell or as a year and a month."""

from collections.abc import Sequence

import polars as pl

from wearline.reading.dates import MONTHS
from wearline.reading.table import as_text

_YEAR, _MONTH = r"(?:19|20)\d\d", r"\d\d?|\p{L}{3,}"
# 2023.10 is left out, since it is as likely an amount.
_WRITTEN = (
    rf"^(?:(?<year>{_YEAR})[-/ 年]\s*(?<month>{_MONTH})月?"
    rf"|(?<first>{_MONTH})(?:\.?[-/, ]+|\.)(?:de )?(?<second>{_YEAR}))$"
)
_JUDGED = 200


def are_months(columns: Sequence[pl.Series]) -> bool:
    if len(columns) > 2:
        return False
    some = _side_by_side(columns).gather_every(len(columns[0]) // _JUDGED + 1).drop_nulls()
    return _firsts(some).count() > 0.8 * some.height


def month_text(columns: Sequence[pl.Series]) -> pl.Series:
    """The first of each row's month."""
    return _firsts(_side_by_side(columns)).alias("+".join(column.name for column in columns))


def _side_by_side(columns: Sequence[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({str(n): column for n, column in enumerate(columns)})


def _firsts(cells: pl.DataFrame) -> pl.Series:
    texts = pl.DataFrame(
        [as_text(c).str.normalize("NFKC").str.replace(r"\.0?$", "") for c in cells]
    )
    written = pl.concat_str(pl.all(), separator=" ").str.to_lowercase().str.extract_groups(_WRITTEN)
    month = pl.coalesce("month", "first")
    number = pl.coalesce(
        month.replace_strict(MONTHS, default=None, return_dtype=pl.Int32),
        month.cast(pl.Int32, strict=False),
    )
    first = pl.format("{}-{}-01", pl.coalesce("year", "second"), number)
    parts = texts.select(written.struct.unnest())
    return parts.select(pl.when(number.is_between(1, 12)).then(first)).to_series()
