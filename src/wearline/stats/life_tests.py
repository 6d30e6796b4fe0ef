"""Fit tests whose p-values allow for estimated parameters and censoring, by
parametric bootstrap.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, xlogy

from wearline.stats.life_fit import LifeFits
from wearline.stats.lives import Lives
from wearline.stats.records import (
    Bools,
    Floats,
    firsts,
    largest,
    runs,
    total,
    without_float_warnings,
)
from wearline.stats.survival import Steps, kaplan_meier

TESTS = ("ks", "ad", "chi_square")
REPLICATES = 299
MOST_UNITS = 2500
_CELLS = 5


@without_float_warnings
def statistics(fits: LifeFits, steps: Steps) -> Floats:
    """Kolmogorov-Smirnov and Anderson-Darling against the stepped estimate, and Akritas's chi-
    square.
    """
    lives, size, group = fits.lives, fits.lives.size, steps.group
    log_sf = fits.distribution.log_sf
    entry = -largest(lives.group, -lives.entry, size)
    # The steps start from the first entry, so the model is taken from there too.
    base = np.where(entry > 0, log_sf(entry, *fits.theta.T), 0)
    model = np.clip(
        -np.expm1(log_sf(steps.time, *fits.theta[group].T) - base[group]), 1e-12, 1 - 1e-12
    )
    after, before = 1 - steps.reliability, 1 - steps.before
    ks = largest(
        group, np.nan_to_num(np.maximum(np.abs(after - model), np.abs(before - model))), size
    )
    last = np.diff(group, append=-1) != 0
    end = -np.expm1(log_sf(largest(lives.group, lives.lower, size), *fits.theta.T) - base)
    following = np.where(
        last,
        np.where(after > 1 - 1e-12, 1 - 1e-12, np.clip(end[group], model, 1 - 1e-12)),
        np.roll(model, -1),
    )
    pieces = (
        xlogy(after**2, following / model)
        - xlogy((1 - after) ** 2, (1 - following) / (1 - model))
        - (following - model)
    )
    opening = (np.diff(group, prepend=-1) != 0) * (-np.log1p(-model) - model)
    ad = lives.units * total(group, pieces + opening, size)
    # Cells hold equal shares of the fitted failures; each expects the hazard run up inside it.
    hazard, entered = (
        np.where(t > 0, -log_sf(t, *fits.theta[lives.group].T), 0)
        for t in (lives.time, lives.entry)
    )
    reached = -np.expm1(
        -largest(lives.group[lives.failed], np.nan_to_num(hazard[lives.failed]), size)
    )
    edges = [
        *(-np.log1p(-reached * k / _CELLS)[lives.group] for k in range(_CELLS)),
        np.full(len(hazard), np.inf),
    ]
    chi = np.zeros(size)
    for low, high in pairwise(edges):
        expected = lives.sum(
            lives.count * (np.clip(hazard, low, high) - np.clip(entered, low, high))
        )
        seen = lives.sum(lives.count * (lives.failed & (hazard >= low) & (hazard < high)))
        chi += np.where(expected > 0, (seen - expected) ** 2 / expected, 0)
    values = np.where(fits.ok, [ks, ad, chi], np.nan)
    values[1:] *= np.nan if lives.has_intervals else 1
    return values


def _resolution(times: Floats) -> float:
    """The step to which tied times were rounded, such as a day; 0 if few are tied."""
    distinct = np.unique(times)
    return float(np.diff(distinct).min()) if 1 < len(distinct) < 0.9 * len(times) else 0.0


@without_float_warnings
def bootstrap_p(lives: Lives, fit: Callable[[Lives], LifeFits], rng: np.random.Generator) -> Floats:
    """The three p-values for one group of collapsed lives. A large one is tested on a sample."""
    counts = np.round(lives.count).astype(np.intp)
    if counts.sum() > MOST_UNITS:
        counts = rng.multivariate_hypergeometric(counts, MOST_UNITS)
    rows = runs(firsts(counts), counts)[1]
    units = replace(lives.select(rows), count=np.ones(len(rows)))
    fitted = fit(units.collapsed())
    observed = statistics(fitted, kaplan_meier(units))
    if not fitted.ok[0] or units.failures[0] < 5:
        return np.full(len(TESTS), np.nan)
    replicates = REPLICATES if fitted.free.sum() < 3 else REPLICATES // 3
    theta, shape = fitted.theta[0], (replicates, len(rows))
    entered = np.where(units.entry > 0, fitted.distribution.log_sf(units.entry, *theta), 0)
    life = fitted.distribution.quantile(entered - rng.exponential(size=shape), *theta)
    if step := _resolution(units.lower[units.failed]):
        life = np.maximum(np.round(life / step) * step, units.entry + step)
    # A suspended unit keeps its limit; a failed one draws a later limit from the others (Davison
    # and Hinkley).
    limits = kaplan_meier(Lives.of(units.lower, ~units.failed, entry=units.entry))
    beyond = np.r_[1, limits.reliability][np.searchsorted(limits.time, units.lower)] * rng.random(
        shape
    )
    limit = np.where(
        units.failed,
        np.r_[limits.time, np.inf][np.searchsorted(-limits.reliability, -beyond)],
        units.lower,
    )
    time = np.maximum(np.minimum(life, limit), 1e-9 * units.lower.max())
    group = np.repeat(np.arange(replicates), len(rows))
    copies = Lives.of(
        time.ravel(), (life <= limit).ravel(), group, replicates, np.tile(units.entry, replicates)
    ).collapsed()
    simulated = statistics(fit(copies), kaplan_meier(copies))
    usable = np.isfinite(simulated).sum(axis=1)
    return np.where(usable >= 39, (1 + (simulated >= observed).sum(axis=1)) / (1 + usable), np.nan)


@without_float_warnings
def serial_correlation(gaps: Floats, follows: Bools) -> tuple[float, float]:
    """Spearman's correlation of each gap with the one that it `follows`, and its p-value."""
    pairs = np.flatnonzero(follows)
    if len(pairs) < 8:
        return np.nan, np.nan
    _, back, ties = np.unique(gaps, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[back]
    r = float(np.corrcoef(ranks[pairs], ranks[pairs - 1])[0, 1])
    return r, float(2 * ndtr(-abs(r) * np.sqrt(len(pairs) - 1)))
