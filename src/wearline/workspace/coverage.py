"""The days that each export covers, the orders that it lacks, and the days that none covers."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from wearline.history.log import Log
from wearline.stats.records import Floats, Ints
from wearline.workspace.ledger import Export, Ledger, table_of
from wearline.workspace.recency import last_of

_NEIGHBOURS = 4
# An export lacks an order where it holds this share of those around it, or nearly all there are.
_AROUND, _NEARLY_ALL = 0.6, 0.8
# An asset or work type with this many orders, all absent, was filtered out of the export.
_FILTERED = 3
# Days between exports are listed if this many orders were due in them. At `SURE`, a lull is
# less likely than 1 in 1,000.
_DUE, SURE = 3.0, 7.0
UNCOVERED: dict[str, Any] = {
    "start": pl.Date,
    "end": pl.Date,
    "days": pl.Int64,
    "expected": pl.Float64,
}


def share_around(mark: pl.Expr) -> pl.Expr:
    """The share of the rows just before and after each that have the mark."""
    steps = [step for step in range(-_NEIGHBOURS, _NEIGHBOURS + 1) if step]
    return pl.mean_horizontal(mark.cast(pl.Float64).shift(step) for step in steps).fill_null(0)


def span(log: Log) -> tuple[datetime | None, datetime | None]:
    """Orders closed late trail far before the days that an export is of, and cover nothing."""
    times = log.orders["time"].drop_nulls().sort()
    if times.is_empty():
        return None, None
    last = last_of(times)
    times = times.filter(times <= last)
    day = (times.dt.date() - times[0].date()).dt.total_days().to_numpy()
    size, days = len(day), day[-1] + 1
    before = np.flatnonzero(np.diff(day)) + 1
    if not len(before):
        return times[0], last
    early, late = before / day[before], (size - before) / (days - day[before])
    gain = before * np.log(early) + (size - before) * np.log(late) - size * np.log(size / days)
    gain[(4 * early > late) | (2 * before > size)] = 0
    return times[int(before[gain.argmax()]) if gain.max() > SURE else 0], last


def lacking(ledger: Ledger, export: Export) -> pl.Series:
    """The keys of the orders that only older exports hold, in days that this one repeats."""
    if export.first is None or export.last is None:
        return ledger.entries["key"].clear()
    rows = ledger.keyed("time", "asset", "work_type", "site", "preventive_log").with_columns(
        held=pl.col("key").is_in(ledger.keys_in(export.table).implode())
    )
    rows = rows.filter(preventive_log=export.preventive)
    earlier = rows.filter(pl.col("time") < export.first)
    # An export of everything may lack the very first order.
    whole = earlier.height <= 2 and rows["held"].sum() >= 20
    start = pl.lit(True) if whole else pl.col("time") >= export.first
    rows = rows.filter(start, pl.col("time").dt.date() <= export.last.date())
    if rows["held"].all():
        return rows["key"].clear()
    seen = ledger.versions.join(rows, on="key", how="semi").filter(
        table_of("version") != export.table
    )
    table = table_of("version")
    moment = ledger.of_tables(table, "as_of")
    newer = (moment > export.as_of) | ((moment == export.as_of) & (table > export.table))
    others = seen.group_by("key").agg(newer=newer.any())
    rows = rows.join(others, on="key").filter(pl.col("held") | ~pl.col("newer"))
    partial = 2 * rows["held"].sum() < rows.height
    for name in ("site", "work_type", "asset"):
        absent = ~pl.col("held").any().over(name)
        rows = rows.filter(~(absent & (pl.lit(partial) | (pl.len().over(name) >= _FILTERED))))
    repeated = (share_around(pl.col("held")) >= _AROUND) | (pl.col("held").mean() >= _NEARLY_ALL)
    return rows.sort("time", "key").filter(repeated & ~pl.col("held"))["key"]


def uncovered(ledger: Ledger) -> pl.DataFrame:
    """Whole days between exports, with the orders `expected` in them beyond those stored."""
    spans = sorted(
        (e.first.date(), e.last.date())
        for e in ledger.exports
        if e.first and e.last and not e.preventive
    )
    if len(spans) < 2:
        return pl.DataFrame(schema=UNCOVERED)
    zero = spans[0][0]
    covered = np.zeros((max(last for _, last in spans) - zero).days + 1, bool)
    for first, last in spans:
        covered[(first - zero).days : (last - zero).days + 1] = True
    times = ledger.log.orders.filter(~pl.col("preventive_log"))["time"].drop_nulls()
    day = (times.dt.date() - zero).dt.total_days().to_numpy()
    counts = np.bincount(day[(day >= 0) & (day < len(covered))], minlength=len(covered))
    weekday = (np.arange(len(covered)) + zero.weekday()) % 7
    edges, kept, rows = np.flatnonzero(np.diff(covered)) + 1, np.flatnonzero(covered), []
    for start, stop in edges.reshape(-1, 2).tolist():
        near = kept[max(np.searchsorted(kept, start) - 56, 0) :][:112]
        due = _usual(counts[near], weekday[near])[weekday[start:stop]].sum()
        lacks = due - counts[start:stop].sum()
        if lacks >= max(_DUE, due / 2):
            rows.append((zero + timedelta(start), zero + timedelta(stop - 1), stop - start, lacks))
    return pl.DataFrame(rows, UNCOVERED, orient="row")


def _usual(counts: Ints, weekday: Ints) -> Floats:
    """Orders on each day of the week. A weekend that no export has reached is taken as idle."""
    # An export begins and ends on days with orders, so few days overstate the pace.
    pace = counts.sum() / (len(counts) + 2)
    days, orders = (np.bincount(weekday, weights, 7) for weights in (None, counts))
    rest = np.arange(7) >= 5
    return np.where(rest, orders / np.maximum(days, 1), (orders + pace) / (days + 1))
