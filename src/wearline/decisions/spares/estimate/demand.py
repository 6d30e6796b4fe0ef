"""The demand that a log shows: its level today, its swings, and its ageing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from wearline.analysis.gaps.estimate import lives_of, stretches
from wearline.base.settings import Names
from wearline.decisions.common import year_of
from wearline.errors import InputError
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory
from wearline.history.parts import by_part
from wearline.stats.distributions import WEIBULL
from wearline.stats.life_fit import fit_lives
from wearline.stats.rates import rate_ratio, repeat_phi, z_value
from wearline.stats.records import Floats, total, without_float_warnings

# Fewer failures, or a log under four weeks, say nothing of a yearly demand.
_FEWEST_FAILURES, _FEWEST_YEARS = 3, 1 / 13


# The last stretch replaces the whole record only on strong evidence, since it is much noisier.
_MOVED = 0.01
# A lead time of the past speaks for today if the fleet was within this factor of today's.
_LIKE_TODAY = 1.5
_FEWEST_REPLAYS, _OFFSETS = 8, 4
TIMES_OF_YEAR = 26
_FUTURES, _MOST_UNITS, _RENEWALS = 1000, 500, 6


@dataclass(frozen=True)
class Logged:
    """Each group's `rate` on its exposure, and `pace`: the exposure an hour of those in service."""

    history: FullHistory
    groups: Strata
    rate: Floats
    pace: Floats
    counts: Floats
    phi: float
    since: Floats


def _between(history: FullHistory, groups: Strata, edges: Floats) -> tuple[Floats, Floats]:
    """Each group's failures and exposure between edges on the clock."""
    records, spells, bins = groups.records, history.spells, len(edges) - 1
    cell = np.searchsorted(edges, spells.hours[groups.failure]) - 1
    inside = (cell >= 0) & (cell < bins)
    seen = np.bincount(
        (groups.group[records.window] * bins + cell)[inside], minlength=groups.size * bins
    )
    each = np.arange(history.assets.height)
    exposure = [
        total(groups.group, spells.exposure(each, a, b)[groups.asset], groups.size)
        for a, b in pairwise(edges[:, None])
    ]
    return seen.reshape(-1, bins).astype(float), np.array(exposure).T


def logged(history: FullHistory, by: Names) -> Logged:
    history.require_failures()
    year, groups, (first, last) = year_of(history), strata(history, by), history.clock.span
    if len(groups.records.age) < _FEWEST_FAILURES or last < year * _FEWEST_YEARS:
        raise InputError(
            f"{history.source.name} is too short to give a demand. Use a longer log, or "
            "--demand-per-year."
        )
    # Whole years, where there are two, so that a season is not taken for a change.
    recent = (
        (last - first) / 4 if last - first < 2 * year else year * max((last - first) / 4 // year, 1)
    )
    seen, exposure = _between(history, groups, np.array([first - 1e-9, last - recent, last]))
    phi = repeat_phi(groups.records)
    moved = rate_ratio(seen[:, 1], exposure[:, 1], seen[:, 0], exposure[:, 0], 0.9, phi).p < _MOVED
    moved &= (exposure > 0).all(axis=1)
    # Jeffreys' half a failure keeps the doubt finite for a part that has hardly failed.
    counts = np.where(moved, seen[:, 1], seen.sum(axis=1)) + 0.5
    spells = history.spells
    return Logged(
        history,
        groups,
        counts / np.where(moved, exposure[:, 1], exposure.sum(axis=1)),
        total(groups.group, (spells.in_service * spells.pace)[groups.asset], groups.size),
        counts,
        phi,
        np.where(moved, last - recent, first),
    )


def replayed(log: Logged, lead: float) -> tuple[Floats, Floats, list[Floats]]:
    """From the log's own lead times, for each group: its level at each time of year, the relative
    variance that other swings add, and its past demands at today's size of fleet.
    """
    scale, size = log.history.scale, log.groups.size
    first, last = scale.kept(np.array(log.history.clock.span, float))
    stride = max(lead / _OFFSETS, (last - first) / 800)
    width = round(lead / stride)
    edges = scale.calendar(np.arange(last, first - 1e-9, -stride)[::-1])
    if not width or len(edges) <= _FEWEST_REPLAYS * width:
        return np.ones((size, TIMES_OF_YEAR)), np.zeros(size), [np.zeros(0)] * size
    seen, exposure = (
        sliding_window_view(v, width, axis=1).sum(axis=2)
        for v in _between(log.history, log.groups, edges)
    )
    current = edges[:-width] >= log.since[:, None] - 1e-6
    expected = exposure * log.rate[:, None] * current
    seen = seen * current
    swing = _swing(seen, expected, log.phi, width)
    years = edges[:-width] / year_of(log.history)
    seasons = _seasons(years, seen - expected, expected, swing * (years[-1] > 1))
    middles = (np.arange(TIMES_OF_YEAR) + 0.5) / TIMES_OF_YEAR
    levels = np.array([np.interp(years, middles, row, period=1) for row in seasons])
    today = (log.pace * lead)[:, None] / exposure
    alike = current & (today < _LIKE_TODAY) & (today > 1 / _LIKE_TODAY)
    enough = alike.sum(axis=1) >= _FEWEST_REPLAYS * width
    past = [(n * k)[own & ok] for n, k, own, ok in zip(seen, today, alike, enough, strict=True)]
    return seasons, _swing(seen, expected * levels, log.phi, width), past


@without_float_warnings
def _swing(seen: Floats, expected: Floats, phi: float, width: int) -> Floats:
    """The relative variance of each row's counts beyond chance."""
    excess = ((seen - expected) ** 2 - phi * expected).sum(axis=1)
    # Overlapping windows are not so many trials. An excess within its own noise is none.
    noise = np.sqrt(width * ((2 * (phi * expected) ** 2 + expected).sum(axis=1)))
    return np.where(excess > noise, excess / (expected**2).sum(axis=1), 0)


@without_float_warnings
def _seasons(years: Floats, excess: Floats, expected: Floats, swing: Floats) -> Floats:
    """The part of each group's swing that comes back every year, as levels about 1.

    A high winter and a low summer need less stock than one wide law of the same variance.
    """
    cell = (years * TIMES_OF_YEAR).astype(np.intp)
    cells = (cell.max() // TIMES_OF_YEAR + 1) * TIMES_OF_YEAR
    over, due = (
        np.array([total(cell, row, cells) for row in rows]).reshape(len(rows), -1, TIMES_OF_YEAR)
        for rows in (excess, expected)
    )
    # Products of different years, in which chance has no part.
    repeated, pairs = ((v.sum(axis=1) ** 2 - (v**2).sum(axis=1)).sum(axis=1) for v in (over, due))
    shape = over.sum(axis=1) / due.sum(axis=1)
    shape -= shape.mean(axis=1, keepdims=True)
    kept = np.minimum(np.clip(repeated / pairs, 0, swing) / shape.var(axis=1), 1)
    return np.asarray(np.maximum(1 + np.nan_to_num(shape * np.sqrt(kept)[:, None]), 1e-3))


def ageing_demands(log: Logged, by: Names, hours: float) -> dict[str, Floats]:
    """For the parts that wear out: their demand in simulated futures, from their ages today.

    The first row takes the shape as fitted, with the level in doubt. In the second, the shape is
    too.
    """
    parts = by_part(log.history, by)
    sample = lives_of(parts, by, renews=parts.whole is not None)
    if not sample.lives.failures.any():
        return {}
    fits, rng = fit_lives(WEIBULL, sample.lives.collapsed(), None), np.random.default_rng(0)
    wears = fits.ok & (fits.theta[:, 1] > z_value(0.9) * np.sqrt(fits.covariance[:, 1, 1]))
    groups = strata(parts, by)
    ages = (
        stretches(parts, preventive=parts.whole is not None)[0]
        .unique("index", keep="last")
        .sort("index")["gap"]
        .to_numpy()
    )
    futures: dict[str, Floats] = {}
    for n in np.flatnonzero(wears):
        name = sample.labels[n]
        units = np.flatnonzero(
            (groups.labels == name).to_numpy()[groups.group] & parts.spells.in_service
        )
        some = rng.permutation(units)[:_MOST_UNITS]
        theta = rng.multivariate_normal(fits.theta[n], fits.covariance[n], _FUTURES)
        failures = fits.lives.failures[n]
        level = np.log(rng.gamma(failures, 1 / failures, _FUTURES)) / np.exp(fits.theta[n, 1])
        eta, beta = np.exp(np.r_[fits.theta[n] - np.c_[level, 0 * level], theta].T)[..., None]
        demand = _renewals(ages[some], parts.spells.pace[some] * hours, eta, beta, rng)
        futures[name] = demand.reshape(2, -1) * len(units) / max(len(some), 1)
    return futures


def _renewals(
    age: Floats, ahead: Floats, eta: Floats, beta: Floats, rng: np.random.Generator
) -> Floats:
    """Failures in each future, as each unit is renewed on failing."""
    shape = (len(eta), len(age))
    due = eta * ((age / eta) ** beta + rng.exponential(size=shape)) ** (1 / beta) - age
    demand = np.zeros(len(eta))
    for _ in range(_RENEWALS):
        failed = due < ahead
        if not failed.any():
            return demand
        demand += failed.sum(axis=1)
        due = due + eta * rng.exponential(size=shape) ** (1 / beta)
    # After so many lives the ages have mixed, and the rate is one for each mean life.
    mean = eta * special.gamma(1 + 1 / beta)
    return np.asarray(demand + np.where(due < ahead, (ahead - due) / mean + 0.5, 0).sum(axis=1))
