"""Tests of trend, and the verdict that allows for clustered failures and for the fleet's size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearline.stats.power_law import PowerLawFits
from wearline.stats.records import Floats, Ints, Records, adjusted_p, total, without_float_warnings

FEWEST_FAILURES = 5
# A gap under a tenth of the mean is short; without clusters, 9.5% are.
_SHORT = 0.1
_SHORT_BY_CHANCE = 1 - np.exp(-_SHORT)
_CONVINCING = np.log(20)
_BINS = 12


@dataclass(frozen=True)
class Clustering:
    """φ is how many times the Poisson variance a count has: for each window, and for the fleet."""

    phi: Floats
    fleet: float
    from_repeats: float = 1.0


@dataclass(frozen=True)
class TrendTests:
    terms: Floats
    mil189: Floats
    mil189_p: Floats
    laplace: Floats
    lewis_robinson: Floats


def squared_cv(gaps: Floats, group: Ints, size: int) -> Floats:
    n = np.bincount(group, minlength=size)
    mean = total(group, gaps, size) / n
    return np.asarray(total(group, (gaps - mean[group]) ** 2, size) / (n - 1) / mean**2)


@without_float_warnings
def clustering(fits: PowerLawFits) -> Clustering:
    """From `fits` of one window each: the largest of 1, the window's own φ and the fleet's.

    A window is spared the fleet's φ when its own gaps show, at odds of 20 to 1, that it lacks the
    fleet's repeat calls. Otherwise real wear would go unseen among clustered neighbours.
    """
    records, size = fits.records, fits.records.size
    shares = np.where(np.isfinite(fits.fitted_share), fits.fitted_share, records.share)
    gaps, window, n = records.gaps(shares), records.window, records.counts
    own = np.nan_to_num(squared_cv(gaps, window, size), nan=1.0, posinf=1.0)
    judged = n >= FEWEST_FAILURES
    if not judged.any():
        return Clustering(np.maximum(own, 1), 1.0)
    # A short record understates its own spread, by n/(n+1) even with no clusters.
    fleet = float(np.average((own * (n + 1) / n)[judged], weights=n[judged]))
    short = total(window, (gaps * (n[window] + 1) < _SHORT) & ~records.opening, size)
    share = min(short[judged].sum() / (n[judged] - 1).sum(), 0.99)
    # Clusters of geometric size, in which this share of failures repeats one, have φ = (1+s)/(1−s).
    repeats = max(share - _SHORT_BY_CHANCE, 0) / (1 - _SHORT_BY_CHANCE)
    from_repeats = (1 + repeats) / (1 - repeats)
    fleet = max(fleet, from_repeats, 1)
    odds = short * np.log(_SHORT_BY_CHANCE / share) + (n - 1 - short) * np.log(
        (1 - _SHORT_BY_CHANCE) / (1 - share)
    )
    spared = (odds > _CONVINCING) & (repeats > 0)
    return Clustering(
        np.maximum(np.maximum(own, 1), np.where(spared, 1, fleet)), fleet, from_repeats
    )


@without_float_warnings
def group_phi(records: Records, group: Ints, size: int, phi: Floats) -> Floats:
    """Storms and seasons strike a group's assets together, so its counts over
    time are judged too.
    """
    mean = total(group, phi * records.counts, size) / total(group, records.counts, size)
    own, shares = group[records.window[~records.closing]], records.share[~records.closing]
    terms = np.bincount(own, minlength=size)
    level = shares ** (terms / -total(own, np.log(shares), size))[own]
    cell = own * _BINS + np.minimum(np.nan_to_num(level) * _BINS, _BINS - 1).astype(np.intp)
    counts, expected = np.bincount(cell, minlength=size * _BINS).reshape(size, _BINS), terms / _BINS
    binned = ((counts - expected[:, None]) ** 2).sum(axis=1) / expected / (_BINS - 2)
    several = (total(group, records.counts > 0, size) > 1) & (terms >= 2 * _BINS)
    return np.asarray(np.fmax(np.fmax(mean, 1), np.where(several, binned, 1)))


def mil_p(statistic: Floats, terms: Floats, phi: Floats | float = 1.0) -> Floats:
    shape, value = terms / phi, statistic / 2 / phi
    return np.asarray(
        2 * np.minimum(special.gammainc(shape, value), special.gammaincc(shape, value))
    )


@without_float_warnings
def trend_tests(records: Records, group: Ints, size: int) -> TrendTests:
    """MIL-HDBK-189, Laplace and Lewis-Robinson, less any failure that ends its window."""
    own = group[records.window]
    free, shares = own[~records.closing], records.share[~records.closing]
    terms = np.bincount(free, minlength=size).astype(float)
    terms[terms == 0] = np.nan
    mil = -2 * total(free, np.log(shares), size) + 0 * terms
    laplace = total(free, shares - 0.5, size) / np.sqrt(terms / 12)
    # Each window's own spread, so that unequal rates do not pass for irregular gaps.
    spread = squared_cv(records.gaps(records.age, records.start), records.window, records.size)
    weight = np.where(np.isfinite(spread), records.counts - 1, 0)
    pooled = total(group, weight * np.nan_to_num(spread, posinf=0), size) / total(
        group, weight, size
    )
    robust = np.where(pooled > 1e-18, laplace / np.sqrt(pooled), np.nan)
    return TrendTests(terms, mil, mil_p(mil, terms), laplace, robust)


@without_float_warnings
def verdicts(
    tests: TrendTests, failures: Floats, phi: Floats, alpha: float
) -> tuple[NDArray[np.str_], Floats]:
    """The verdicts, and the p-values behind the firm ones, adjusted for φ and for the fleet."""
    enough = failures >= FEWEST_FAILURES
    firm = adjusted_p(np.where(enough, mil_p(tests.mil189, tests.terms, phi), np.nan))
    plain = adjusted_p(np.where(enough, tests.mil189_p, np.nan))
    worse = tests.mil189 < 2 * tests.terms
    words = np.select(
        [~enough, (firm < alpha) & worse, firm < alpha, (plain < alpha) & worse, plain < alpha],
        ["too few", "worsening", "improving", "possibly worsening", "possibly improving"],
        "no trend",
    )
    return words, firm
