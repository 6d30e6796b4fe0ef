"""Counts in equal periods that end with the log, and the range in which each usually lies."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.history.model import FullHistory
from wearline.stats.counts import Counts
from wearline.stats.records import Bools, Floats, Ints, without_float_warnings

WEEK = 168.0
_LENGTHS = (WEEK, 4 * WEEK, 13 * WEEK)
# A period is long enough if the fleet has about this many failures in it.
_ENOUGH = 2
# What is usual is judged from this many periods before, and no fewer than these.
_BEFORE, _FEWEST = 13, 4
# Hours that usually bring this many failures, and have no record, are not in the export.
_NO_LULL = 5


@dataclass(frozen=True)
class Periods:
    """`whole` marks those in which the log was kept throughout.

    The last lacks this `unseen` share of its failures, if the export was taken during its last day.
    """

    edges: Floats
    whole: Bools
    unseen: float = 0.0

    @property
    def length(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def size(self) -> int:
        return len(self.whole)

    def of(self) -> pl.Expr:
        """Each event's period, which is negative before the first."""
        return ((pl.col("hour") - float(self.edges[0])) / self.length).floor().cast(pl.Int64)

    def counts(self, rows: pl.DataFrame, group: Ints | None = None, size: int = 1) -> Floats:
        period = rows.select(self.of()).to_series().to_numpy()
        inside = (period >= 0) & (period < self.size)
        cell = period + (0 if group is None else group * self.size)
        return (
            np.bincount(cell[inside], minlength=size * self.size)
            .reshape(size, self.size)
            .astype(float)
        )


def fitting_length(history: FullHistory) -> float:
    first, last = history.clock.span
    recent = min(last - first, 52 * WEEK)
    rate = float((history.failures["hour"] >= last - recent).sum()) / max(recent, 1)
    return next(
        (length for length in _LENGTHS if rate * length >= _ENOUGH or 8 * length > last - first),
        _LENGTHS[-1],
    )


def periods_of(history: FullHistory, end: float, length: float, shown: int) -> Periods:
    """The latest `shown`, and as many before them as it takes to know what is usual."""
    first = history.clock.span[0]
    size = int(np.clip(np.ceil((end - first) / length - 1e-9), 1, shown + _BEFORE))
    edges = end - length * np.arange(size, -1, -1)
    whole = np.diff(history.scale.kept(np.maximum(edges, first))) > 0.9 * length
    return Periods(edges, whole, _unseen(history, end, length))


def _unseen(history: FullHistory, end: float, length: float) -> float:
    """The share of earlier periods' failures that came as late in them as no record has now."""
    rest = end - history.spells.column("last_record").max()
    if end < history.clock.span[1] or not 0 < rest < 24:
        return 0.0
    back = end - history.spells.hours
    back = back[(back > length) & (back <= (_BEFORE + 1) * length)]
    later = int((back % length < rest).sum())
    return later / len(back) if later >= _NO_LULL * _BEFORE else 0.0


@without_float_warnings
def usual(counts: Floats, periods: Periods) -> Counts:
    """For each row and period, the count that its earlier periods predict. Unknown is NaN.

    The spread is Poisson's, widened by how much the row swings and by the doubt in its mean.
    """
    known = np.where(periods.whole, counts, np.nan)

    def before(values: Floats) -> Floats:
        running = np.cumsum(np.pad(values, ((0, 0), (_BEFORE + 1, 0))), axis=1)
        return running[:, _BEFORE:-1] - running[:, : -_BEFORE - 1]

    plain = np.nan_to_num(known)
    n, total = before(np.isfinite(known).astype(float)), before(plain)
    mean = np.where(n >= _FEWEST, (total + 0.5) / n, np.nan)
    swings = (before(plain**2) - total**2 / n) / (n - 1)
    # A variance from so few periods is often too small, as Student found.
    phi = np.fmax(swings / mean, 1) * (1 + 3 / n)
    mean[:, -1] *= 1 - periods.unseen
    return Counts(mean, mean * phi * (1 + 1 / n))


@without_float_warnings
def marks(counts: Floats, expected: Counts, periods: Periods, chance: float) -> Ints:
    """1 where a count is as high as only that `chance` gives, -1 where it is as low, and else 0."""
    high, low = 1 - expected.cdf(counts - 1) < chance, expected.cdf(counts) < chance
    return np.asarray((high & (counts > 1)).astype(int) - (low & periods.whole))
