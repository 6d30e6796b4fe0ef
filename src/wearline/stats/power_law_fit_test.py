"""The Cramér-von Mises test of a power law."""

import numpy as np
from scipy.special import xlogy

from wearline.stats import null_laws
from wearline.stats.power_law import PowerLawFits, unbiased_beta, window_moments
from wearline.stats.records import Floats, Ints, firsts, total, without_float_warnings

# What estimating β takes from the statistic's mean: nothing, a window from 0, a short late window.
_ABSORBED = {"cvm_known": 0.0, "cvm_zero": 2 / 27, "cvm_late": 0.1}


def cramer_von_mises(shares: Floats, group: Ints, size: int) -> Floats:
    """`shares` are in order within each group."""
    m = np.bincount(group, minlength=size)
    place = (np.arange(len(group)) - firsts(m)[group] + 0.5) / m[group]
    return np.asarray(1 / (12 * m) + total(group, (shares - place) ** 2, size))


@without_float_warnings
def fit_test(fits: PowerLawFits) -> tuple[Floats, Floats]:
    """C² and its p-value. Windows from age 0 use Crow's form; the others, the fitted β."""
    records, size = fits.records, len(fits.beta)
    unbiased = unbiased_beta(fits)
    own, crow = fits.group[records.window], np.isfinite(unbiased)
    shares = records.share ** unbiased[own]
    if (~crow & (fits.failures > 2)).any():
        shares = np.where(crow[own], shares, fits.fitted_share)
    shares, own = shares[~records.closing], own[~records.closing]
    if size == 1:
        shares = np.sort(shares)
    elif not np.array_equal(fits.group, np.arange(size)):
        order = np.argsort(own + np.nan_to_num(shares) / 2)
        shares, own = shares[order], own[order]
    m = np.bincount(own, minlength=size)
    statistic = np.where(
        (m >= 3) & np.isfinite(fits.beta), cramer_von_mises(shares, own, size), np.nan
    )
    rows = null_laws.quantiles("cvm_crow", m)
    if not crow.all():
        absorbed, points = np.nan_to_num(_absorbed(fits))[~crow], list(_ABSORBED.values())
        rows[~crow] = sum(
            np.interp(absorbed, points, np.eye(3)[n])[:, None] * null_laws.quantiles(law, m[~crow])
            for n, law in enumerate(_ABSORBED)
        )
    return statistic, null_laws.tail_p(statistic, rows)


def _absorbed(fits: PowerLawFits) -> Floats:
    """∫g², g being the change in the fitted shares for one standard error of β (Durbin, 1973)."""
    likelihood, size = fits.likelihood, len(fits.beta)
    beta, group = fits.beta[likelihood.group], likelihood.group
    mass, _, variance = window_moments(beta, likelihood.log_stop, likelihood.length)
    whole, _, spread = likelihood.moments(fits.beta)
    z = np.clip(np.abs(beta * likelihood.length), 0.01, 40)
    q, deviation = np.exp(-z), np.sqrt(window_moments(np.ones_like(z), z, z)[2])
    weight = np.exp(mass - whole[group]) * np.sqrt(variance) / deviation / (1 - q)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    absorbed = np.zeros(size)
    for u, part in zip((nodes + 1) / 2, weights / 2, strict=True):
        v = q + (1 - q) * u
        absorbed += part * total(group, weight * (xlogy(v, v) - (1 - u) * xlogy(q, q)), size) ** 2
    return absorbed / spread
