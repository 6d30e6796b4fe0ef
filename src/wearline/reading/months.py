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


def month_text(columns: Sequence[pl.Series]) -> pl.Series | None:
    """The first of each row's month, or None if these columns do not hold months."""
    cells = pl.DataFrame({str(n): column for n, column in enumerate(columns)})
    some = cells.gather_every(cells.height // _JUDGED + 1).drop_nulls()
    if len(columns) > 2 or _firsts(some).count() <= 0.8 * some.height:
        return None
    return _firsts(cells).alias("+".join(column.name for column in columns))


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
