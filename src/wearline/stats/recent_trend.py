"""Is the rate rising or falling now? Judged from counts in equal bins of each record."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.rates import neighbour_dispersion
from wearline.stats.records import Bools, Floats, Ints, adjusted_p, without_float_warnings

# Thirty-seconds, twelfths and thirds all fall on these bins.
BINS = 96
_RECENT = np.array([3, 6, 9, 12, 18, 24])
# The windows overlap, and so search as about three separate ones would.
_SEARCHES = 3
_THIRDS_ALPHA = 0.1
# Assets must stand above a move of the others that is larger than this.
_SHARED_MOVE = 1.5
# Assets that came or went unnoticed move a fleet's rate by less than this.
_WORTH_TELLING = 1.25
_FLEET_WEIGHT = 10
# A group's clustering comes from 11 pairs, and its season from a few years as noisy as this one.
_GROUP_DOUBT = 1.5
_SLOPES = np.r_[-np.geomspace(12, 0.05, 24), np.geomspace(0.05, 12, 24)]
_SHAPES = np.geomspace(0.15, 8, 48)


@dataclass(frozen=True)
class Binned:
    """A row a record. `expected` is in proportion to what a steady rate would give in each bin.

    `others` is the rate of the other assets then, where there are any; and `alive` is False after
    the record's last sign of life.
    """

    seen: Floats
    expected: Floats
    others: tuple[Floats, Floats] | None = None
    alive: Bools | None = None


@dataclass(frozen=True)
class Verdicts:
    """`way` is 1 for rising, -1 for falling, or 0. The bins from `since` on had `ratio` times the
    rate of those from `before` up to them.
    """

    way: Ints
    before: Ints
    since: Ints
    ratio: Floats
    phi: float


def _above(after: Floats, before: Floats, share: Floats, phi: Floats) -> Floats:
    """The chance of so many of a stretch's failures falling in its `after` part."""
    # Within half a deviation of its share, the chance is about 0.3 or more, which no test heeds.
    due = share * (after + before)
    above = (after > due + np.sqrt(due * (1 - share) * phi) / 2) & (share > 0) & (share < 1)
    p = np.ones(above.shape)
    p[above] = special.betainc(
        (after / phi + 0.25)[above], (before / phi + 0.75)[above], share[above]
    )
    return p


def _sums(values: Floats, before: Ints | int, since: Ints) -> tuple[Floats, Floats]:
    each = np.arange(values.shape[1])[:, None]
    both = values @ np.c_[each >= since, (each >= before) & (each < since)].astype(float)
    return both[:, : len(since)], both[:, len(since) :]


def _twelfths(values: Floats) -> Floats:
    return np.asarray(values[:, : BINS * 3 // 4].reshape(len(values), 12, -1).sum(axis=2))


@without_float_warnings
def judge_now(binned: Binned, whole: Ints, alpha: float, least_phi: float = 1.0) -> Verdicts:
    """`whole` is the way that each whole record's trend test points, if it passes."""
    excess, pairs = neighbour_dispersion(_twelfths(binned.seen), _twelfths(binned.expected))
    fleet = max(float(excess.sum() / max(pairs.sum(), 1)), 1)
    usual = fleet if binned.others else least_phi
    weight = _FLEET_WEIGHT if binned.others else 0
    phi = np.fmax((excess + weight * usual) / (pairs + weight), usual)[:, None]
    phi, size = phi * (1 if binned.others else _GROUP_DOUBT), len(phi)
    way, since, before, ratio = (
        np.zeros(size, np.intp),
        np.full(size, 2 * BINS // 3),
        np.full(size, BINS // 3),
        np.ones(size),
    )
    for sign in (-1, 1):
        # A silence is no cure, so a fall must show before the record's last sign of life.
        expected = (
            binned.expected if sign > 0 or binned.alive is None else binned.expected * binned.alive
        )
        p, ratios = _compared(binned, expected, BINS // 2, BINS - _RECENT, phi, sign)
        # A quiet spell just before must not make the usual rate look like a rise.
        p = np.maximum(p, _compared(binned, expected, 0, BINS - _RECENT, phi, sign)[0])
        best, each = p.argmin(axis=1), np.arange(size)
        recent = adjusted_p(np.minimum(2 * _SEARCHES * p[each, best], 1)) < alpha
        recent &= ratios[each, best] ** sign > _WORTH_TELLING
        alone, third = Binned(binned.seen, expected), np.array([2 * BINS // 3])
        p, thirds = _compared(alone, expected, BINS // 3, third, phi, sign)
        overall = _compared(alone, expected, 0, np.array([BINS // 2]), phi, sign)[1][:, 0]
        steady = (whole == sign) & (p[:, 0] < _THIRDS_ALPHA) & (overall**sign > _WORTH_TELLING)
        if binned.others:
            steady[steady] = ~_stepped_long_ago(
                binned.seen[steady], expected[steady], phi[steady, 0]
            )
        way[recent | steady] = sign
        ratio[steady] = thirds[steady, 0]
        since[recent], before[recent] = BINS - _RECENT[best[recent]], BINS // 2
        ratio[recent] = ratios[each, best][recent]
    return Verdicts(way, before, since, ratio, fleet)


def _compared(
    binned: Binned, expected: Floats, before: int, since: Ints, phi: Floats, sign: int
) -> tuple[Floats, Floats]:
    """For each `since`: the one-sided p of a move in the way of `sign`, and the rate ratio."""
    (after, earlier), (due, was_due) = (
        _sums(binned.seen, before, since),
        _sums(expected, before, since),
    )
    ratio = after / due / (earlier / was_due)
    if binned.others is not None:
        (seen, saw), (owed, was_owed) = (_sums(values, before, since) for values in binned.others)
        shared = (seen + 5) / (owed + 5) / ((saw + 5) / (was_owed + 5))
        due = due * np.where(shared**sign > _SHARED_MOVE, shared, 1)
    share = due / (due + was_due)
    p = _above(after, earlier, share, phi) if sign > 0 else _above(earlier, after, 1 - share, phi)
    return p, ratio


def _stepped_long_ago(seen: Floats, expected: Floats, phi: Floats) -> Bools:
    """Whether one old step describes the record better than any smooth trend does."""
    place = (np.arange(BINS) + 0.5) / BINS
    curves = np.r_[_SLOPES[:, None] * place, (_SHAPES[:, None] - 1) * np.log(place)]
    n = seen.sum(axis=1, keepdims=True)
    smooth = (seen @ curves.T - n * np.log(expected @ np.exp(curves).T)).max(axis=1)
    cuts = np.arange(1, BINS * 3 // 5)
    sides = zip(_sums(seen, 0, cuts), _sums(expected, 0, cuts), strict=True)
    step = sum(special.xlogy(count, count / n / due) for count, due in sides)
    return np.asarray((np.nan_to_num(step, nan=-np.inf).max(axis=1) - smooth) / phi > 0.5)


@without_float_warnings
def seasonal_factors(years: Floats, seen: Floats, expected: Floats) -> Floats:
    """For each bin, the rate at its time of the other years, over the rate in those years."""
    apart = years[:, None] - years
    centre = np.clip(years, years[0] + 0.5, max(years[-1] - 0.5, years[0] + 0.5))
    around = np.abs(centre[:, None] - years) <= 0.5
    usual = expected * np.nan_to_num((around @ seen) / (around @ expected))
    near = np.exp(-((((apart + 0.5) % 1 - 0.5) * 24) ** 2) / 2) * (np.abs(apart) > 0.5)
    # Another year's rise is no season, so chance differences are damped by 10 failures.
    return np.asarray((near @ seen + 10) / (near @ usual + 10))
