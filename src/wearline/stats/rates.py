"""Counts over exposure: exact bounds, ratios, and rates shrunk toward their group."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.records import Floats, Ints, Records, total, without_float_warnings

_FIRMEST_PRIOR = 1e4


def z_value(confidence: float) -> float:
    return float(special.ndtri(0.5 + confidence / 2))


@without_float_warnings
def count_bounds(
    counts: Floats, confidence: float, phi: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """Exact (Garwood) bounds on a Poisson mean, widened where the variance is φ times the mean."""
    tail = (1 - confidence) / 2
    distinct, back = np.unique(counts / phi, return_inverse=True)
    lower = np.where(distinct > 0, special.gammaincinv(distinct, tail), 0)
    return lower[back] * phi, special.gammaincinv(distinct + 1, 1 - tail)[back] * phi


@dataclass(frozen=True)
class Ratios:
    ratio: Floats
    lower: Floats
    upper: Floats
    p: Floats


@without_float_warnings
def rate_ratio(
    counts: Floats,
    exposure: Floats,
    base_counts: Floats | float,
    base_exposure: Floats | float,
    confidence: float,
    phi: Floats | float = 1.0,
) -> Ratios:
    """Exact conditional bounds: given both counts' sum, the first is binomial."""
    a, b, tail = counts / phi, base_counts / phi, (1 - confidence) / 2
    scale = base_exposure / exposure
    low = np.where(a > 0, special.betaincinv(a, b + 1, tail), 0)
    high = np.where(b > 0, special.betaincinv(a + 1, b, 1 - tail), 1)
    p = share_p(a, b, 1 / (1 + scale))
    return Ratios(a / b * scale, low / (1 - low) * scale, high / (1 - high) * scale, p)


def share_p(counts: Floats, others: Floats | float, share: Floats) -> Floats:
    """The two-sided chance of such a split, where `share` of the failures should be `counts`."""
    more = np.where(counts > 0, special.betainc(counts, others + 1, share), 1)
    fewer = np.where(others > 0, special.betainc(others, counts + 1, 1 - share), 1)
    return np.asarray(np.minimum(2 * np.minimum(more, fewer), 1))


@without_float_warnings
def count_p(counts: Floats, expected: Floats, phi: Floats | float = 1.0) -> Floats:
    """The two-sided chance of a count so far from what was expected."""
    more = np.where(counts > 0, special.gammainc(counts / phi, expected / phi), 1)
    fewer = special.gammaincc(counts / phi + 1, expected / phi)
    return np.asarray(np.minimum(2 * np.minimum(more, fewer), 1))


@without_float_warnings
def overdispersion(counts: Floats, exposure: Floats, group: Ints, size: int) -> float:
    """How many times the Poisson variance the assets of one group differ by, at least 1."""
    expected = exposure * (total(group, counts, size) / total(group, exposure, size))[group]
    seen = expected > 0
    freedom = int(seen.sum()) - len(np.unique(group[seen]))
    return (
        max(float(((counts - expected) ** 2 / expected)[seen].sum()) / freedom, 1)
        if freedom > 0
        else 1.0
    )


@dataclass(frozen=True)
class Shrunk:
    """Each asset's rate has a gamma posterior with this shape and rate (an exposure)."""

    shape: Floats
    exposure: Floats

    @property
    def rate(self) -> Floats:
        return self.shape / self.exposure


@without_float_warnings
def shrink(counts: Floats, exposure: Floats, group: Ints, size: int, phi: float = 1.0) -> Shrunk:
    """Gamma-Poisson, with one coefficient of variation for all groups found by moments."""
    counts, exposure = counts / phi, exposure / phi
    fleet = max(float(counts.sum()), 0.5) / exposure.sum()
    # One failure's worth of the fleet's rate keeps a small group's own mean off zero.
    seen = total(group, exposure, size)
    mean = ((total(group, counts, size) + 1) / (seen + 1 / fleet))[group]
    expected = mean * exposure
    free = np.nan_to_num(1 - exposure / seen[group])
    weight = 1 / (1 + expected)
    excess = (weight * ((counts - expected) ** 2 - expected * free)).sum()
    spread = np.nan_to_num(excess / (weight * expected**2 * free).sum(), nan=1.0, posinf=1.0)
    # Assets are never known to be exactly alike: allow for what sampling could hide.
    unseen = np.sqrt(2 * ((weight * expected) ** 2).sum()) / max(
        (weight * expected**2).sum(), 1e-300
    )
    prior = float(np.clip(1 / max(spread, unseen / 2), 0.05, _FIRMEST_PRIOR))
    return Shrunk(prior + counts, prior / mean + exposure)


@without_float_warnings
def share_bounds(hits: Floats, trials: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Exact (Clopper-Pearson) bounds on a share."""
    tail = (1 - confidence) / 2
    lower = np.where(hits > 0, special.betaincinv(hits, trials - hits + 1, tail), 0)
    return lower, np.where(hits < trials, special.betaincinv(hits + 1, trials - hits, 1 - tail), 1)


@without_float_warnings
def repeat_phi(records: Records) -> float:
    """φ from repeat calls alone: the excess of gaps under a tenth of their window's mean."""
    follows = ~records.opening
    if follows.sum() < 20:
        return 1.0
    short = np.mean(
        (records.gaps(records.share) * (records.counts + 1)[records.window])[follows] < 0.1
    )
    repeats = float(np.clip(1 - (1 - short) / np.exp(-0.1), 0, 0.95))
    return (1 + repeats) / (1 - repeats)


@without_float_warnings
def neighbour_dispersion(counts: Floats | Ints, expected: Floats) -> tuple[Floats, Floats]:
    """For each row, the sum of its neighbouring bins' squared differences, and how many pairs.

    Their ratio is φ, which a slow drift hardly touches.
    """
    pair = counts[:, 1:] + counts[:, :-1]
    share = expected[..., 1:] / (expected[..., 1:] + expected[..., :-1])
    usable = (pair > 0) & (share > 0.1) & (share < 0.9)
    squares = (counts[:, 1:] - pair * share) ** 2 / (pair * share * (1 - share))
    return np.where(usable, squares, 0).sum(axis=1), usable.sum(axis=1).astype(float)
