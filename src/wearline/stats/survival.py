"""Reliability with no model: Kaplan-Meier, Turnbull, and plotting positions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from wearline.stats.lives import Lives
from wearline.stats.records import Floats, Ints, firsts, runs, total, without_float_warnings

Positions = Literal["median", "benard", "kaplan-meier"]


@dataclass(frozen=True)
class Steps:
    """A row for each time at which a group had failures. `error` is that of ln reliability."""

    group: Ints
    time: Floats
    failures: Floats
    at_risk: Floats
    reliability: Floats
    error: Floats

    @property
    def before(self) -> Floats:
        return np.where(np.diff(self.group, prepend=-1) != 0, 1, np.roll(self.reliability, 1))


def _running(values: Floats, group: Ints, size: int) -> Floats:
    sums = np.cumsum(values)
    return np.asarray(sums - np.r_[0, sums][firsts(np.bincount(group, minlength=size))][group])


@without_float_warnings
def kaplan_meier(lives: Lives) -> Steps:
    """With Greenwood's variance. A unit is not at risk at the instant it enters."""
    late = lives.entry > 0
    time, group = np.r_[lives.lower, lives.entry[late]], np.r_[lives.group, lives.group[late]]
    order = np.lexsort((time, group))
    time, group = time[order], group[order]
    fresh = (np.diff(time, prepend=-1) != 0) | (np.diff(group, prepend=-1) != 0)
    moment, n = np.cumsum(fresh) - 1, int(fresh.sum())
    leaving = total(moment, np.r_[lives.count, -lives.count[late]][order], n)
    failures = total(moment, np.r_[lives.count * lives.failed, 0 * lives.count[late]][order], n)
    time, group = time[fresh], group[fresh]
    at_risk = lives.sum(lives.count * ~late)[group] - _running(leaving, group, lives.size) + leaving
    some = failures > 0
    time, group, at_risk, failures = time[some], group[some], at_risk[some], failures[some]
    wiped = failures >= at_risk - 1e-9
    logs = _running(np.where(wiped, 0, np.log1p(-failures / at_risk)), group, lives.size)
    variance = _running(
        np.where(wiped, 0, failures / at_risk / (at_risk - failures)), group, lives.size
    )
    gone = _running(1.0 * wiped, group, lives.size) > 0
    return Steps(
        group,
        time,
        failures,
        at_risk,
        np.where(gone, 0, np.exp(logs)),
        np.where(gone, np.nan, np.sqrt(variance)),
    )


@without_float_warnings
def turnbull(lives: Lives) -> tuple[Steps, Floats, Floats]:
    """For intervals, by self-consistency. Also each group's log-likelihood and count of masses."""
    times, rank = np.unique(np.r_[lives.lower, lives.upper, lives.entry], return_inverse=True)
    lower, upper, entry = rank.reshape(3, -1) + lives.group * len(times)
    # Mass can lie only at the upper ends.
    points = np.unique(upper)
    group = points // len(times)
    first, past = (
        np.searchsorted(points, lower + ~lives.exact),
        np.searchsorted(points, upper, "right"),
    )
    entered, end = np.searchsorted(points, entry + 1), np.searchsorted(group, lives.group, "right")
    begin, n = np.searchsorted(group, lives.group), len(points)
    mass = 1 / np.bincount(group)[group]

    def spread(start: Ints, stop: Ints, weight: Floats) -> Floats:
        return np.cumsum(total(start, weight, n + 1) - total(stop, weight, n + 1))[:-1]

    for _ in range(max(200, min(5000, 20_000_000 // len(first)))):
        sums = np.r_[0, np.cumsum(mass)]
        inside, seen = sums[past] - sums[first], sums[end] - sums[entered]
        expected = mass * (
            spread(first, past, lives.count / inside) + spread(begin, entered, lives.count / seen)
        )
        mass, old = expected / total(group, expected, lives.size)[group], mass
        if np.abs(mass - old).max() < 1e-8:
            break
    time = times[points % len(times)]
    kept = np.isfinite(time) & (mass > 1e-6)
    reliability, unknown = (
        np.clip(1 - _running(mass, group, lives.size), 0, 1),
        np.full(kept.sum(), np.nan),
    )
    steps = Steps(
        group[kept],
        time[kept],
        (mass * lives.units[group])[kept],
        unknown,
        reliability[kept],
        unknown,
    )
    return (
        steps,
        lives.sum(lives.count * np.log(inside / seen)),
        np.bincount(group, minlength=lives.size).astype(float),
    )


@without_float_warnings
def plotting_positions(lives: Lives, positions: Positions) -> tuple[Ints, Floats, Floats]:
    """Each failure's group, time and share failed, from collapsed lives with no intervals.

    Ranks are adjusted for suspensions (Johnson). Late entry has no ranks, and uses Kaplan-Meier.
    """
    if positions == "kaplan-meier" or lives.entry.any():
        steps = kaplan_meier(lives)
        return steps.group, steps.time, 1 - (steps.before + steps.reliability) / 2
    rows = np.flatnonzero(lives.failed)
    earlier, which = runs(np.zeros_like(rows), np.round(lives.count[rows]).astype(np.intp))
    rows = rows[which]
    group = lives.group[rows]
    n = lives.units[group]
    reverse = n - (lives.running(lives.count) - lives.count)[rows] - earlier
    order = (n + 1) * -np.expm1(_running(-np.log1p(1 / reverse), group, lives.size))
    share = (order - 0.3) / (n + 0.4)
    if positions == "median":
        # Away from the ends this limit of the exact median is good to nine digits, and far faster.
        share, ends = (order - 1 / 3) / (n + 1 / 3), np.minimum(order, n - order) < 5000
        share[ends] = special.betaincinv(order[ends], (n - order + 1)[ends], 0.5)
    return group, lives.lower[rows], share
