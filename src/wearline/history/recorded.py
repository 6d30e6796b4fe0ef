"""When the log was kept: as stated, or else as inferred."""

from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import polars as pl

from wearline.history.log import Log
from wearline.history.log_ends import Ends, Orders
from wearline.history.moments import hours_between
from wearline.history.scale import Scale
from wearline.history.settings import ReadSettings
from wearline.stats import closing, recording
from wearline.stats.records import Floats, Ints

GAPS: dict[str, Any] = {
    "start": pl.Datetime("us"),
    "end": pl.Datetime("us"),
    "reason": pl.String,
    "records": pl.Int64,
}
_KNOTS = 16


@dataclass(frozen=True)
class Kept:
    """The log runs from `first` to `last`. `gaps` has those inside, and what was cut off its
    ends. Where its last days lack the orders still open, `shares` has how full each is.
    """

    first: datetime
    last: datetime
    gaps: pl.DataFrame
    shares: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def hours(self) -> float:
        return (self.last - self.first) / timedelta(hours=1)

    @property
    def scale(self) -> Scale:
        """In hours from `first`."""
        rows = self.gaps.filter(pl.col("start") >= self.first, pl.col("end") <= self.last)
        hours = rows.select(
            hours_between(pl.lit(self.first), pl.col(c)).alias(c) for c in ("start", "end")
        )
        scale, days = Scale(hours.to_numpy().reshape(-1, 2)), len(self.shares)
        if not days:
            return scale
        time = scale.kept(self.hours - 24.0 * np.arange(days, -1, -1))
        lost = np.r_[0, np.cumsum((1 - self.shares) * np.diff(time))]
        # The share changes fastest at the end.
        knots = np.unique(days + 1 - np.geomspace(1, days + 1, _KNOTS).round().astype(int))
        return replace(scale, thinned=np.c_[time, lost][knots])


def midnights(times: pl.Series) -> tuple[datetime, datetime]:
    """The midnight before the first record, and the one after the last."""
    first, last = (
        datetime.combine(moment, time())
        for moment in times.to_frame().select(first=pl.first().min(), last=pl.first().max()).row(0)
    )
    return first, last + timedelta(days=1)


def kept(
    orders: pl.DataFrame, first: datetime, last: datetime, settings: ReadSettings, log: Log
) -> Kept:
    """Take from the log's span the time in which, by all signs, nobody was keeping it."""
    if settings.window != "auto":
        return Kept(first, last, pl.DataFrame(schema=GAPS))
    zero = midnights(orders["time"])[0]
    rows = Orders.of(orders, zero, when_raised=log.roles["time"].is_when_raised)
    # A part's date of fitting is a record too, so a log that has them starts where it says.
    free = settings.from_ is None and first == zero
    ends = Ends.of(rows, start=free, end=settings.until is None)
    low, high, found, counts = ends.low, ends.high, ends.cuts, rows.counts
    uncovered = [[(end - zero.date()).days for end in pair] for pair in log.unrecorded]
    known = np.array(uncovered, np.intp).reshape(-1, 2) + np.array([0, 1])
    known = known[(known[:, 0] > low) & (known[:, 1] < high)]
    inner = _joined(np.vstack([recording.silences(counts[low:high]) + low, known]), high)
    unfailing = _without_failures(rows, low, high, Scale(inner.astype(float)))
    inner = _joined(np.vstack([inner, unfailing]), high)
    if free:
        going = _under_way(rows, low, high, Scale(inner.astype(float)))
        found.append((low, going, "slow start"))
        low, inner = going, inner[inner[:, 0] > going]
    for start, stop in inner.tolist():
        causes = (("not imported", known), ("planned work", unfailing))
        reasons = (r for r, runs in causes if ((runs[:, 0] >= start) & (runs[:, 0] < stop)).any())
        found.append((start, stop, next(reasons, "no records")))
    gaps = [
        (zero + timedelta(start), zero + timedelta(stop), reason, counts[start:stop].sum())
        for start, stop, reason in sorted(found)
        if stop > start
    ]
    last = zero + timedelta(high) if high < len(counts) else last
    failed = rows.failed & rows.within(low, high)
    raised, closed = rows.day[failed] - low, rows.closed[failed] - low
    return Kept(
        zero + timedelta(low) if low else first,
        last,
        pl.DataFrame(gaps, GAPS, orient="row"),
        closing.completeness(raised, closed, (last - zero).days - low),
    )


def _without_failures(rows: Orders, low: int, high: int, gaps: Scale) -> Ints:
    """The runs of days that have other work but no failures, as when one file is missing."""
    if not rows.is_fleet or rows.failed.all():
        return np.zeros((0, 2), np.intp)
    runs = recording.silences(rows.failures[low:high]) + low
    days, recorded = np.diff(runs)[:, 0], np.diff(gaps.kept(runs.astype(float)))[:, 0]
    return runs[recorded >= np.maximum(recording.SHORTEST_LAPSE, days / 2)]


def _under_way(rows: Orders, low: int, high: int, scale: Scale) -> int:
    """The day by which recording had got going."""
    inside = rows.within(low, high) & (scale.in_gap(rows.day.astype(float)) == 0)
    records = (
        (scale.kept(rows.day[inside].astype(float)) - low).astype(np.intp),
        rows.asset[inside],
        rows.preventive[inside],
    )
    slow = recording.slow_start(*records) or recording.sudden_start(*records)
    return int(scale.calendar(np.array([low + slow + 0.5]))[0])


def _joined(stretches: Ints, days: int) -> Ints:
    inside = np.zeros(days + 1, bool)
    for start, stop in stretches:
        inside[start:stop] = True
    return np.flatnonzero(np.diff(inside, prepend=False)).reshape(-1, 2)
