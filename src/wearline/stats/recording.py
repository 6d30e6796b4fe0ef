"""When a log was being kept, judged from its count of records a day."""

import numpy as np
from scipy.special import xlogy

from wearline.stats.records import Bools, Floats, Ints, total

YEAR = 365.25
SHORTEST_GAP = 7
# While other records go on, a silence of failures, or of one site, is real unless it is this long.
SHORTEST_LAPSE = 28
# A gap with m records in it needs 20 + 30m in an equal stretch beside it; a merely quiet one is
# real.
_BESIDE, _FOR_EACH_STRAY = 20, 30
# One storm's records are no sign that the log was kept for weeks.
_MOST_A_DAY = 4
# A side that is cut short is scaled up, but only from this many records, and 5 for each stray.
_FEWEST_SCALED, _SCALED_FOR_EACH_STRAY = 10, 5
# A date so far from all others is a slip, however short the log.
_FAR = 10 * YEAR
_MOST_STRAY_DAYS = 64
_REPEAT_DAYS = 7
_MONTH = 30
# A step of this many times, in so many assets, and with so many records after it.
_SUDDEN, _FLEET, _SETTLED = 10, 10, 100
# The first failures come at this share of the later rate, or faster.
_AT_ONCE = 0.5
# A heap is this many times the busiest other day.
_HEAP = 5


class _Days:
    """Running totals, for the records in any run of days."""

    def __init__(self, counts: Ints) -> None:
        self.size = len(counts)
        self._all = np.r_[0, np.cumsum(counts)]
        self._days = np.r_[0, np.cumsum(counts > 0)]
        self._capped = np.r_[0, np.cumsum(np.minimum(counts, _MOST_A_DAY))]

    def within(self, start: Ints, stop: Ints) -> Ints:
        return np.asarray(self._all[stop] - self._all[start])

    def busy(self, start: Ints, stop: Ints, strays: Ints, excused: int = 0) -> Floats:
        """The records in each stretch, scaled up if it leaves the log; 0 if they are too few."""
        low, high = np.clip(start, 0, self.size), np.clip(stop, 0, self.size)
        scale, seen = (stop - start) / np.maximum(high - low, 1), self.within(low, high)
        enough = (
            (seen * scale >= _BESIDE + _FOR_EACH_STRAY * (strays - excused))
            & ((self._capped[high] - self._capped[low]) * scale >= _BESIDE)
            & (self._days[high] - self._days[low] >= _BESIDE / _MOST_A_DAY)
            & (seen >= _SCALED_FOR_EACH_STRAY * strays)
            & ((seen >= _FEWEST_SCALED) | ((strays > 0) & (stop - start > _FAR)))
            & (stop - start >= SHORTEST_GAP)
        )
        return np.where(enough, seen * scale, 0)

    def is_season(self, start: int, stop: int) -> bool:
        """Whether other years cover these days, and all are as good as empty then."""
        years = np.arange(-int(start / YEAR), int((self.size - stop) / YEAR) + 1)
        shift = np.round(years * YEAR).astype(np.intp)
        shift = shift[
            (np.abs(shift) >= stop - start) & (start + shift >= 0) & (stop + shift <= self.size)
        ]
        needed = _BESIDE + _FOR_EACH_STRAY * (self._all[stop] - self._all[start])
        return bool(len(shift)) and bool(
            (self.within(start + shift, stop + shift) < needed / 2).all()
        )


def _gain(expected: Floats, strays: Ints) -> Floats:
    """The log-likelihood of a stretch having a rate of its own."""
    ratio = np.maximum(expected, 1) / np.maximum(strays, 1)
    return np.where(expected > 0, expected - strays * (1 + np.log(ratio)), 0)


def stray_days(counts: Ints) -> int:
    """How many days at the start hold only stray records. Reverse the counts for the end."""
    days, stop = _Days(counts), np.flatnonzero(counts)[1:]
    strays = days.within(0 * stop, stop)
    # The outermost record only marks where the silence ends.
    beside = days.busy(stop, 2 * stop, strays, excused=1)
    if not beside.any():
        return 0
    # The likeliest step up to the pace of the days with records that follow.
    allowed = beside > 0
    body = int(stop[allowed][-1])
    pace = np.diff(stop[stop >= body][:50])
    score = stop / (np.median(pace) / np.log(2) if len(pace) else 1) - np.log(
        _FOR_EACH_STRAY
    ) * np.arange(len(stop))
    edge = int(stop[np.where(allowed, score, -np.inf).argmax()])
    return 0 if days.is_season(0, edge) else edge


def silences(counts: Ints) -> Ints:
    """The runs of days inside the log on which it was not kept, as rows of start and stop."""
    days, recorded = _Days(counts), np.flatnonzero(counts)
    skips = np.arange(1, min(_MOST_STRAY_DAYS + 2, len(recorded)))
    before, skip = np.nonzero(np.arange(len(recorded))[:, None] + skips < len(recorded))
    start, stop = recorded[before] + 1, recorded[before + skips[skip]]
    strays, length = days.within(start, stop), stop - start
    beside = np.minimum(
        days.busy(start - length, start, strays), days.busy(stop, stop + length, strays)
    )
    gain, found = _gain(beside, strays), []
    start, stop, gain = start[beside > 0], stop[beside > 0], gain[beside > 0]
    while len(gain):
        first, last = int(start[gain.argmax()]), int(stop[gain.argmax()])
        if not days.is_season(first, last):
            found.append((first, last))
        apart = (stop < first) | (start > last)
        start, stop, gain = start[apart], stop[apart], gain[apart]
    return np.array(sorted(found), np.intp).reshape(-1, 2)


def slow_start(day: Ints, asset: Ints, preventive: Bools) -> int:
    """How many days recording took to get going; 0 if the quiet start may be real.

    A fleet that grows, or wears, also starts quietly. Then the assets already there, and their
    preventive work, are recorded at their usual rate, or the rise goes on to the end.
    """
    counts = np.bincount(day)
    size, running = len(counts), np.r_[0, np.cumsum(counts)]

    def within(start: float, stop: float) -> float:
        low, high = np.interp([start, stop], np.arange(size + 1), running)
        return float(high - low)

    middle, last = within(size / 3, 2 * size / 3), within(2 * size / 3, size)
    rate = (middle + last) / (2 * size / 3)
    end = int((0.8 * rate * np.arange(size + 1) - running).argmax())
    # These counts are small, so each gets the benefit of one standard deviation.
    opening = within(0, end / 4) - within(0, end / 4) ** 0.5
    if not (
        end <= size / 3
        and rate * end >= 100
        and opening < rate * end / 4 / 5
        and (YEAR + end / 4 > size or opening < within(YEAR, YEAR + end / 4) / 3)
        and last <= 1.25 * middle
    ):
        return 0
    early, late, assets = day < end / 2, day >= end, int(asset.max()) + 1
    first = np.full(assets, size)
    np.minimum.at(first, asset, day)
    later = total(asset, late, assets) / (size - end)
    # A repeat call is no second sign that an asset's failures were being recorded.
    first += _REPEAT_DAYS
    again = (early & (day > first[asset])).sum()
    if again - again**0.5 > 0.5 * (later * np.maximum(end / 2 - first, 0)).sum():
        return 0
    planned = (preventive & late).sum() / (size - end) * end / 2
    return 0 if (preventive & early).sum() > 0.5 * planned else end


def sudden_start(day: Ints, asset: Ints, preventive: Bools) -> int:
    """The day on which a trickle of old records turns into the log proper; 0 if there is none.

    No wear makes a whole fleet fail ten times as often from one month to the next. A week counts
    each asset once, so neither a storm nor a few bad assets can make such a step.
    """
    counts, assets = np.bincount(day), int(asset.max()) + 1
    size, running = len(counts), np.r_[0, np.cumsum(counts)]
    split = np.arange(_MONTH, size - 3 * _MONTH)
    before, after = running[split], running[-1] - running[split]
    steep = (_SUDDEN * before / split < after / (size - split)) & (after >= _SETTLED)
    if assets < _FLEET or not steep.any():
        return 0
    fit = xlogy(before, before / split) + xlogy(after, after / (size - split))
    end = int(split[np.where(steep, fit, -np.inf).argmax()])
    near = min(max(end // 4, _MONTH), size - end)
    early, first = day < end, np.full(assets, size)
    weeks = np.unique(((day - end) // 7 * assets + asset)[~early]) // assets
    np.minimum.at(first, asset, day)
    later = total(asset, ~early, assets) / (size - end)
    first += _REPEAT_DAYS
    again = (early & (day > first[asset])).sum()
    a_year_on = running[min(end + 365, size)] - running[min(365, size)]
    return end * bool(
        _SUDDEN / 2 * (running[end] - running[end - near]) < running[end + near] - running[end]
        and np.median(np.bincount(weeks)) > max(_SUDDEN / 2 * 7 * running[end] / end, 1)
        # In a fleet that grows, the assets already there go on as before.
        and again <= (later * np.maximum(end - first, 0)).sum() / 4
        and (preventive & early).sum() <= 0.5 * (preventive & ~early).sum() / (size - end) * end
        and (end + 365 > size or a_year_on > 3 * running[end])
    )


def is_heaped(counts: Ints) -> bool:
    """Whether the first day holds a heap of older history, as after a move to a new system."""
    rest = counts[1:]
    return bool(np.count_nonzero(rest) >= _MONTH and counts[0] > _HEAP * rest.max()) and counts[
        0
    ] > max(_BESIDE, 0.02 * rest.sum())


def leading_silence(counts: Ints) -> int:
    """The days before records begin, where the log's own edge marks the start of the silence."""
    return stray_days(np.r_[max(counts[0], 1), counts[1:]])


def before_failures(failures: Ints) -> int:
    """The days before failures set in at their full rate. Those of new assets build up slowly."""
    edge = leading_silence(failures)
    running = np.cumsum(failures[edge:])
    days_taken = np.searchsorted(running, _FEWEST_SCALED)
    return edge if _AT_ONCE * days_taken * running[-1] <= _FEWEST_SCALED * len(running) else 0
