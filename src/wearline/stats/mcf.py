"""Nelson's mean cumulative function, with the Lawless-Nadeau robust variance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from wearline.stats.records import (
    Bools,
    Floats,
    Ints,
    Records,
    firsts,
    total,
    without_float_warnings,
)

_LARGE, _SHUFFLES = 30, 3999


@dataclass(frozen=True)
class Mcf:
    """A row for each distinct age of each group."""

    group: Ints
    age: Floats
    at_risk: Floats
    mcf: Floats
    se: Floats


@dataclass(frozen=True)
class _Grid:
    """The distinct ages of each group, with each failure's step and each
    window's range of steps.
    """

    group: Ints
    age: Floats
    step: Ints
    enters: Ints
    leaves: Ints

    def over_windows(self, values: Floats) -> Floats:
        """At each step, the sum over the windows at risk."""
        n = len(self.age) + 1
        return np.cumsum(total(self.enters, values, n) - total(self.leaves, values, n))[:-1]


def _grid(records: Records, group: Ints) -> _Grid:
    ages, rank = np.unique(records.age, return_inverse=True)
    keys, step = (
        (np.arange(len(ages)), rank)
        if not group.any()
        else np.unique(group[records.window] * len(ages) + rank, return_inverse=True)
    )
    enters, leaves = (
        np.searchsorted(keys, group * len(ages) + np.searchsorted(ages, edge, "right"))
        for edge in (records.start, records.stop)
    )
    return _Grid(keys // max(len(ages), 1), ages[keys % max(len(ages), 1)], step, enters, leaves)


@without_float_warnings
def mean_cumulative(records: Records, amount: Floats, group: Ints, size: int) -> Mcf:
    """Each asset's residual is a − C, its own weighted sum less a sum that all at risk share, so
    the variance needs only running sums of a and a², not a pass over every asset at every age.
    """
    grid, window = _grid(records, group), records.window
    n = len(grid.age)
    at_risk = np.round(grid.over_windows(np.ones(records.size)))
    begins = firsts(np.bincount(grid.group, minlength=size))

    def running(values: Floats) -> Floats:
        sums = np.cumsum(values)
        return sums if size == 1 else np.asarray(sums - np.r_[0, sums][begins][grid.group])

    rise = total(grid.step, amount, n) / at_risk
    shared = running(rise / at_risk)
    before = np.r_[0, shared]
    watched = grid.leaves > grid.enters
    opening = np.where(watched & (grid.enters > begins[group]), before[grid.enters], 0)
    weight = amount / at_risk[grid.step]
    own = np.cumsum(weight)
    own += (opening - np.r_[0, own][firsts(records.counts)])[window]
    final = opening + total(window, weight, records.size)
    closes = watched & (grid.leaves < np.r_[begins[1:], n][group])

    def at(steps: Ints, values: Floats, rows: Bools) -> Floats:
        return total(steps[rows], values[rows], n)

    first = running(
        at(grid.enters, opening, watched)
        + total(grid.step, weight, n)
        - at(grid.leaves, final, closes)
    )
    second = running(
        at(grid.enters, opening**2, watched)
        + total(grid.step, weight * (2 * own - weight), n)
        - at(grid.leaves, final**2, closes)
    )
    finished = running(at(grid.leaves, (final - before[grid.leaves]) ** 2, closes))
    variance = second - 2 * shared * first + at_risk * shared**2 + finished
    alone = np.bincount(group[watched], minlength=size)[grid.group] < 2
    return Mcf(
        grid.group,
        grid.age,
        at_risk,
        running(rise),
        np.where(alone, np.nan, np.sqrt(np.maximum(variance, 0))),
    )


@without_float_warnings
def against_the_rest(records: Records, amount: Floats, member: Floats) -> tuple[float, float]:
    """The robust score test that the windows with `member` 1 share the others' curve: z and p."""
    grid = _grid(records, np.zeros(records.size, np.intp))
    at_risk = grid.over_windows(np.ones(records.size))
    share, rise = (
        grid.over_windows(member) / at_risk,
        total(grid.step, amount, len(grid.age)) / at_risk,
    )
    plain, weighted = np.r_[0, np.cumsum(rise)], np.r_[0, np.cumsum(rise * share)]
    seen = total(records.window, amount * (member[records.window] - share[grid.step]), records.size)
    scores = (
        seen
        - member * (plain[grid.leaves] - plain[grid.enters])
        + weighted[grid.leaves]
        - weighted[grid.enters]
    )
    z = float(seen.sum() / np.sqrt((scores**2).sum()))
    fewest = min(
        member.sum(), (1 - member).sum(), *(side @ records.counts for side in (member, 1 - member))
    )
    if fewest >= _LARGE:
        return z, float(2 * ndtr(-abs(z)))
    # With few assets or failures on a side its variance is unknown, so the labels are shuffled.
    surplus = total(records.window, amount, records.size) - (
        plain[grid.leaves] - plain[grid.enters]
    )
    side = member == (member.mean() <= 0.5)
    size, rng = int(side.sum()), np.random.default_rng(0)
    sums = (
        np.array([rng.choice(surplus, size, replace=False).sum() for _ in range(_SHUFFLES)])
        - surplus[side].sum()
    )
    tail = min((sums >= -1e-9).sum(), (sums <= 1e-9).sum())
    return z, min(2 * (tail + 1) / (_SHUFFLES + 1), 1)
