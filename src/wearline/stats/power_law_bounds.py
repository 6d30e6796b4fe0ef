"""Bounds on β and on the present MTBF: exact where a group is one record from age 0."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.power_law import Likelihood, PowerLawFits
from wearline.stats.rates import z_value
from wearline.stats.records import Bools, Floats, bisect, largest, total, without_float_warnings

# Past this many failures the limiting forms of Crow's factors are within 0.1% of the exact ones.
_TABULATED = 100


@dataclass(frozen=True)
class PowerLawBounds:
    beta_lower: Floats
    beta_upper: Floats
    imtbf: Floats
    imtbf_lower: Floats
    imtbf_upper: Floats
    exact: Bools


@without_float_warnings
def power_law_bounds(
    fits: PowerLawFits, confidence: float, current: Bools | None = None
) -> PowerLawBounds:
    """A group's present MTBF is that of its `current` windows, each at the age at which it ends."""
    records, likelihood, n = fits.records, fits.likelihood, fits.failures
    size, seen = len(n), records.exposure > 0
    now = np.ones(len(likelihood.group), bool) if current is None else current[seen]
    now = now | (total(likelihood.group, now, size) == 0)[likelihood.group]
    imtbf = np.exp(likelihood.log_scale - _log_intensity(likelihood, fits.beta, now)) / n
    closed = total(fits.group[records.window], records.closing, size) > 0
    odd = total(likelihood.group, np.isfinite(likelihood.length) | (likelihood.log_stop < 0), size)
    exact = (odd == 0) & (~closed | (np.bincount(likelihood.group, minlength=size) == 1))
    fitted = np.isfinite(fits.beta)
    exact &= fitted & (n > closed)
    bounds = np.full((4, size), np.nan)
    bounds[:, exact] = _exact_factors(n[exact], closed[exact], confidence)
    bounds[:2] *= fits.beta
    rest = fitted & ~exact
    if rest.any():
        bounds[:, rest] = _by_likelihood(
            likelihood.only(rest), fits.beta[rest], now[rest[likelihood.group]], confidence
        )
    return PowerLawBounds(bounds[0], bounds[1], imtbf, imtbf * bounds[2], imtbf * bounds[3], exact)


def _log_intensity(likelihood: Likelihood, beta: Floats, now: Bools) -> Floats:
    """The log of the mean intensity at the ends of the windows, for each failure expected."""
    group, size = likelihood.group[now], likelihood.size
    logs = (beta[group] - 1) * likelihood.log_stop[now]
    peak = largest(group, np.nan_to_num(logs), size)
    mean = total(group, np.exp(logs - peak[group]), size) / np.bincount(group, minlength=size)
    return np.asarray(peak + np.log(mean) - likelihood.moments(beta)[0])


def _exact_factors(n: Floats, closed: Bools, confidence: float) -> Floats:
    tail, z = (1 - confidence) / 2, z_value(confidence)
    freedom, back = np.unique(n - closed, return_inverse=True)
    beta = [special.gammaincinv(freedom, p)[back] / n for p in (tail, 1 - tail)]
    mtbf = []
    for side, sign in enumerate((1, -1)):
        root = (sign * z / np.sqrt(8) + np.sqrt(z**2 / 8 + n + sign / 2 - 0.25)) ** 2
        root = np.where(
            closed, special.gammaincinv(2 * n - 1.5, 0.5 + sign * confidence / 2) / 2, root
        )
        for ended in np.unique(closed[n <= _TABULATED]):
            own = (closed == ended) & (n <= _TABULATED)
            root[own] = _crow_roots(confidence, bool(ended))[side][n[own].astype(int) - 1]
        mtbf.append((n / root) ** 2)
    return np.array(beta + mtbf)


@functools.cache
def _crow_roots(confidence: float, closed: bool) -> tuple[Floats, Floats]:
    """Upper and lower bounds on √x, x = u(T)·T·Σ ln(T/xᵢ), for 1 to 100 failures (Crow, 1982)."""
    n, tail = np.arange(1.0, _TABULATED + 1)[:, None], (1 - confidence) / 2
    if closed:
        # x is the product of two gamma variables, of shapes n and n − 1.
        nodes, weights = np.polynomial.hermite_e.hermegauss(15)
        first = special.gammaincinv(n, special.ndtr(nodes))

        def below(log_x: Floats, shift: int) -> Floats:
            return np.asarray(
                special.gammainc(n - 1, np.exp(log_x)[:, None] / first) @ weights / weights.sum()
            )
    else:
        # Given the sum, the count j has chance proportional to x^j / (j! (j−1)!).
        j = np.arange(1.0, 2 * _TABULATED)
        factorials = special.gammaln(j + 1) + special.gammaln(j)

        def below(log_x: Floats, shift: int) -> Floats:
            logs = log_x[:, None] * j - factorials
            terms = np.exp(logs - logs.max(axis=1, keepdims=True))
            return np.asarray((terms * (j >= n + shift)).sum(axis=1) / terms.sum(axis=1))

    low, high = np.full(_TABULATED, -20.0), np.full(_TABULATED, 11.0)
    upper = bisect(lambda log_x: below(log_x, 1) - (1 - tail), low, high, 24)
    lower = bisect(lambda log_x: below(log_x, 0) - tail, low, high, 24)
    lower[0] = -np.inf
    return np.exp(upper / 2), np.exp(lower / 2)


def _by_likelihood(likelihood: Likelihood, beta: Floats, now: Bools, confidence: float) -> Floats:
    """Profile bounds. The expected count and β are orthogonal, so they share
    out the allowed drop.
    """
    n, z = likelihood.failures, z_value(confidence)
    peak, level = likelihood.profile(beta), _log_intensity(likelihood, beta, now)
    error = 1 / np.sqrt(n * likelihood.moments(beta)[2])
    edges, changes = [], []
    for sign in (-1, 1):
        edge = beta + sign * z * error
        edge = np.where(likelihood.from_zero & (edge <= 0), beta / 4, edge)
        for _ in range(30):
            mass, mean, _ = likelihood.moments(edge)
            excess = edge * likelihood.log_sum - n * mass - peak + z**2 / 2
            moved = edge - excess / (likelihood.log_sum - n * mean)
            edge = np.where(likelihood.from_zero & (moved <= 0), edge / 4, moved)
            if not (np.abs(excess) > 1e-7).any():
                break
        edges.append(edge)
        for part in np.sin(np.linspace(0, np.pi / 2, 9)[sign > 0 : -1]):
            trial = beta + part * (edge - beta)
            left = np.maximum(z**2 / 2 - peak + likelihood.profile(trial), 1e-12) / n
            change = _log_intensity(likelihood, trial, now) - level
            changes += [change + _count_shift(left, side) for side in (-1, 1)]
        changes.append(_log_intensity(likelihood, edge, now) - level)
    return np.array([*edges, np.exp(-np.max(changes, axis=0)), np.exp(-np.min(changes, axis=0))])


def _count_shift(drop: Floats, side: int) -> Floats:
    """The log change in a Poisson mean that lowers its log-likelihood by `drop` a failure."""
    shift = side * np.sqrt(2 * drop)
    for _ in range(4):
        shift = shift - (np.expm1(shift) - shift - drop) / np.expm1(shift)
    return np.asarray(shift)
