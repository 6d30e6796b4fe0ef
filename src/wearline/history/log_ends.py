"""The days at a log's ends that hold records, though its failures were not being recorded."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from wearline.stats import closing, recording
from wearline.stats.records import Bools, Floats, Ints

# A few assets may all be cured. A fleet of this many does not stop failing from one day on.
_FLEET = 10
# So many orders, open and dated after all finished work, are a schedule.
_SCHEDULED = 3
# Two days in five are the 12th or before, so this many in a row are hardly chance.
_SWAPPABLE, _MONTHS = 6, 12


@dataclass(frozen=True)
class Orders:
    """Days are counted from `zero`. An order with no end has `closed` of NaN. If they are
    dated `when_raised`, none can lie in the future.
    """

    zero: datetime
    day: Ints
    closed: Floats
    asset: Ints
    failed: Bools
    preventive: Bools
    open: Bools
    file: pl.Series
    when_raised: bool

    @classmethod
    def of(cls, orders: pl.DataFrame, zero: datetime, *, when_raised: bool) -> "Orders":
        index = orders["index"].to_numpy()
        return cls(
            zero,
            (orders["time"] - zero).dt.total_days().to_numpy(),
            (orders["end"] - zero).dt.total_days().cast(pl.Float64).to_numpy(),
            (np.cumsum(np.bincount(index) > 0) - 1)[index],
            (orders["kind"] == "failure").to_numpy(),
            (orders["kind"] == "preventive").to_numpy(),
            orders["open"].fill_null(False).to_numpy(),
            orders["file"],
            when_raised,
        )

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.day)

    @cached_property
    def failures(self) -> Ints:
        return np.bincount(self.day[self.failed], minlength=len(self.counts))

    @cached_property
    def is_fleet(self) -> bool:
        return bool(np.count_nonzero(np.bincount(self.asset[self.failed])) >= _FLEET)

    def within(self, low: int, high: int) -> Bools:
        return (self.day >= low) & (self.day < high)


@dataclass
class Ends:
    """The log was kept from day `low` until `high`. `cuts` are what lies outside, and why."""

    low: int
    high: int
    cuts: list[tuple[int, int, str]] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Orders, *, start: bool, end: bool) -> "Ends":
        """Only the `start` or the `end` that the user has left open is moved."""
        ends, low, high = cls(0, len(rows.counts)), 0, len(rows.counts)
        for _ in range(2):
            high -= recording.stray_days(rows.counts[low:high][::-1]) if end else 0
            low += recording.stray_days(rows.counts[low:high]) if start else 0
        if start:
            ends._begin(closing.carried_over(rows.day, rows.closed), "older orders")
            ends._begin(low, "stray dates")
        ends._stop(high, "stray dates")
        if end:
            ends._stop(ends.high - _swapped(rows, ends.low, ends.high, -1), "swapped dates")
            ends._stop(_as_of(rows, ends.low, ends.high), "planned work")
        if start:
            ends._begin(ends.low + _swapped(rows, ends.low, ends.high, 1), "swapped dates")
            if recording.is_heaped(rows.failures[ends.low : ends.high]):
                ends._begin(ends.low + 1, "one date")
            if rows.is_fleet:
                before = recording.before_failures(rows.failures[ends.low : ends.high])
                ends._begin(ends.low + before, "planned work")
        return ends

    def _begin(self, day: int, reason: str) -> None:
        if self.low < day < self.high:
            self.cuts.append((self.low, day, reason))
            self.low = day

    def _stop(self, day: int, reason: str) -> None:
        if self.low < day < self.high:
            self.cuts.append((day, self.high, reason))
            self.high = day


def _as_of(rows: Orders, low: int, high: int) -> int:
    """The day after the export was made, where it holds work that was scheduled beyond it."""
    if rows.open.mean() > 0.5:
        return high
    inside = rows.within(low, high)
    happened = inside & (rows.failed | ~rows.open)
    last = int(np.fmax(rows.day, rows.closed)[happened].max(initial=low)) + 1
    ahead = high - last >= recording.SHORTEST_GAP and rows.counts[last:high].sum() >= _SCHEDULED
    if ahead and not rows.when_raised:
        return last
    if not rows.is_fleet:
        return high
    last = high - recording.before_failures(rows.failures[low:high][::-1])
    later = rows.within(last, high)
    if not later.any():
        return high
    # Work that the failures' own file shows as done proves that the log was still kept.
    same_file = rows.file.filter(later).is_in(rows.file.filter(rows.failed).unique().implode())
    done = np.isfinite(rows.closed[later]) & ~rows.open[later] & same_file.to_numpy()
    return high if done.mean() > 0.5 else last


def _swapped(rows: Orders, low: int, high: int, step: int) -> int:
    """How many days at the start, or for a `step` of -1 the end, hold only a thin run of dates
    whose day could be the month. They are what swapping throws beyond the log's true end.
    """
    counts = rows.counts[low:high][::step]
    days = np.datetime64(rows.zero, "D") + np.arange(low, high)[::step]
    plain = (days - days.astype("datetime64[M]")).astype(int) >= _MONTHS
    if not counts[plain].any():
        return 0
    first = int(np.flatnonzero(plain & (counts > 0))[0])
    # The month in which the log truly ends keeps its first days.
    empty = np.flatnonzero(plain[:first] & ~np.r_[plain[1:], True][:first])
    edge = int(empty[-1]) + 1 if len(empty) else 0
    if edge and edge + _MONTHS < first:
        edge = first
    run = counts[:edge]
    usual = counts[plain].sum() > counts[edge:].sum() / 3
    thin = run.sum() * (len(counts) - edge) < counts[edge:].sum() * edge / 2
    return edge if usual and thin and np.count_nonzero(run) >= _SWAPPABLE else 0
