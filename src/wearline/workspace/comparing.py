"""The stored orders and a new export, free of what differs between two exports of one order."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from wearline.history.log import Log
from wearline.reading.table import as_text, key
from wearline.recognition.roles import LOG

MOMENTS = ("time", "end", "started", "due", "polled", "removed", "installed")
CELL = "cell "
_THOUSANDS = r"^\d{1,3}([,. \u00a0']\d{3})+$"


@dataclass(frozen=True)
class Sides:
    """`before` and `after` hold the shared `fields`, and each row's place in `old` or `new`.

    `twins` gives the stored name of each of the export's headers. Times are in UTC if `zoned`.
    """

    before: pl.DataFrame
    after: pl.DataFrame
    fields: tuple[str, ...]
    twins: Mapping[str, str]
    zoned: bool

    @property
    def moments(self) -> list[str]:
        return [name for name in MOMENTS if name in self.fields]


def folded(name: str) -> pl.Expr:
    """A spreadsheet that reopens an export drops leading zeros."""
    return pl.col(name).str.to_lowercase().str.strip_chars_start("0").str.strip_suffix(".0")


def order_number() -> pl.Expr:
    """WO-000123, wo 123 and WO123.0 are one number. 4.0E+07 has lost its digits, and is none."""
    text = pl.col("id").str.to_lowercase()
    grouped = text.str.replace_all(r"\D", "")
    text = pl.when(text.str.contains(_THOUSANDS)).then(grouped).otherwise(text)
    plain = (
        text.str.replace(r"[.,]0$", "")
        .str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")
        .str.replace_all(r"(\p{L})[\W_]+|^[\W_]+", "${1}")
        .str.replace_all(r"[\W_]+", "-")
    )
    return pl.when(~text.str.contains(r"^\d([.,]\d+)?e\+\d+$")).then(plain)


def plain_words(name: str) -> pl.Expr:
    return pl.col(name).str.to_lowercase().str.replace_all(r"\s+", " ")


def in_utc(name: str) -> pl.Expr:
    """Where the log gives no offset, the time as it stands."""
    return pl.col(name) - pl.duration(microseconds=pl.col("offset").fill_null(0))


def is_timed() -> pl.Expr:
    """A time of day that most rows share, like the noon of a bare date, is no real time."""
    clock = pl.col("time").dt.time()
    usual = (2 * pl.len().over(clock) > pl.len()) & (pl.len() > 10)
    return ((clock != pl.time(12)) & ~usual).fill_null(False)


def stored_fields(log: Log) -> set[str]:
    return {name for role in log.columns for name in LOG[role].stored}


def compared(old: Log, new: Log) -> Sides:
    shared = (name for role in LOG for name in LOG[role].stored if name != "offset")
    both = stored_fields(old) & stored_fields(new)
    fields = list(dict.fromkeys(name for name in shared if name in both))
    fields += ["cancelled"] * ("status" in new.columns and "status" not in old.columns)
    zoned = all(log.orders["offset"].count() for log in (old, new))
    before, after = _comparable(old, fields, "old", zoned), _comparable(new, fields, "new", zoned)
    before, after = _without_prefixes(before, after)
    stored = {key(name): name for name in old.cells.columns if key(name)}
    twins = {name: stored[key(name)] for name in new.cells.columns if key(name) in stored}
    used = {
        part
        for log in (old, new)
        for names in log.columns.values()
        for part in (names, *names.split("+"))
    }
    for name, twin in twins.items():
        if name not in used and twin not in used:
            fields.append(CELL + twin)
            before = before.with_columns(as_text(old.cells[twin]).alias(fields[-1]))
            after = after.with_columns(as_text(new.cells[name]).alias(fields[-1]))
    return Sides(before, after, tuple(fields), twins, zoned)


def _without_prefixes(
    before: pl.DataFrame, after: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One report prints WO-123 where another has 123. PM123 beside CM123 stay two numbers."""
    digits = pl.col("id").str.replace(r"^\D+", "")
    numbers = pl.concat(rows.select("id", side=n) for n, rows in enumerate((before, after)))
    numbers = numbers.drop_nulls().with_columns(digits=digits)
    bare = numbers.filter(pl.col("id") == pl.col("digits"))
    if bare.height in (0, numbers.height):
        return before, after
    alone = numbers.group_by("digits", "side").agg(forms=pl.col("id").n_unique())
    clear = (
        alone.group_by("digits")
        .agg(pl.max("forms"))
        .filter(forms=1)
        .join(bare, on="digits", how="semi")
    )
    plain = (
        pl.when(digits.is_in(clear["digits"].implode())).then(digits).otherwise("id").alias("id")
    )
    return before.with_columns(plain), after.with_columns(plain)


def _comparable(log: Log, fields: list[str], side: str, zoned: bool) -> pl.DataFrame:
    names = dict.fromkeys(["site", "id", "asset", "time", "work_type", "text", "open", *fields])
    # A service is never a fault seen again, even on the same asset and day.
    apart = pl.when("preventive_log").then(pl.lit(" (preventive)")).otherwise(pl.lit(""))
    return (
        log.orders.with_columns(
            *map(in_utc, MOMENTS if zoned else ()), timed=is_timed(), day=pl.col("time").dt.date()
        )
        .with_columns(
            folded("site"),
            *map(plain_words, ("text", "work_type", "component", "cause", "status")),
            pl.col(pl.Float64).round(2),
            id=order_number(),
            asset=folded("asset") + apart,
        )
        .select(*names, "timed", "day")
        .with_row_index(side)
    )
