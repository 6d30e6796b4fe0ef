"""Failure counts on exposure: Poisson regression, or negative binomial where they are
overdispersed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from wearline.stats.records import Floats, bisect, without_float_warnings

_MOST_STEPS = 200


@dataclass(frozen=True)
class CountFit:
    """An effect on the log rate for each column; NaN where the data cannot separate it."""

    effect: Floats
    error: Floats
    dispersion: float


def _breslow(counts: Floats, mean: Floats, freedom: int) -> float:
    """The dispersion at which Pearson's statistic equals its degrees of freedom."""

    def rising(log: Floats) -> Floats:
        return np.asarray(
            freedom - ((counts - mean) ** 2 / (mean + np.exp(log) * mean**2)).sum(keepdims=True)
        )

    return float(np.exp(bisect(rising, np.full(1, -14.0), np.full(1, 6.0), 30))[0])


def _newton(
    counts: Floats, offset: Floats, matrix: Floats, dispersion: float, effect: Floats
) -> tuple[Floats, Floats, bool]:
    """From the effects given to the best ones, their means, and whether those settled."""
    mean = np.exp(offset + matrix @ effect)
    for _ in range(_MOST_STEPS):
        damping = 1 + dispersion * mean
        curvature = (matrix.T * (mean * (1 + dispersion * counts) / damping**2)) @ matrix
        step = np.linalg.lstsq(curvature, matrix.T @ ((counts - mean) / damping), 1e-14)[0]
        effect = effect + step / max(np.abs(matrix @ step).max() / 2, 1)
        before, mean = mean, np.exp(offset + matrix @ effect)
        # A level with no failure falls for ever, so it is the means that must stand still.
        if (np.abs(mean - before) <= 1e-8 * (1 + mean)).all():
            return effect, mean, True
    return effect, mean, False


@without_float_warnings
def fit_counts(counts: Floats, exposure: Floats, design: Floats) -> CountFit:
    scale = np.r_[1, np.maximum(design.std(axis=0), 1e-12)]
    matrix = np.c_[np.ones(len(counts)), design - design.mean(axis=0)] / scale
    _, sizes, axes = np.linalg.svd(matrix.T @ matrix)
    axes = axes[sizes > 1e-10 * sizes[0]]
    freedom, dispersion = len(counts) - len(axes), 0.0
    matrix, offset = matrix @ axes.T, np.log(exposure / exposure.mean() * max(counts.mean(), 1e-3))
    effect, mean, settled = _newton(counts, offset, matrix, 0, np.zeros(len(axes)))
    if freedom > 0 and chdtrc(freedom, ((counts - mean) ** 2 / mean).sum()) < 0.05:
        for _ in range(3):
            dispersion = _breslow(counts, mean, freedom)
            effect, mean, settled = _newton(counts, offset, matrix, dispersion, effect)
    information = (matrix.T * (mean / (1 + dispersion * mean))) @ matrix
    covariance = np.linalg.inv(information + 1e-9 * np.eye(len(axes)))
    error = np.sqrt(np.diag(axes.T @ covariance @ axes))
    known = np.where(((axes**2).sum(axis=0) > 1 - 1e-6) & (error < 30) & settled, 1 / scale, np.nan)
    return CountFit((axes.T @ effect * known)[1:], (error * known)[1:], dispersion)


@without_float_warnings
def entanglement(first: Floats, second: Floats) -> float:
    """The largest correlation between any mix of one factor's columns and any of another's."""
    bases = []
    for columns in (first, second):
        left, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
        bases.append(left[:, sizes > 1e-9 * sizes.max(initial=0)])
    return float(np.linalg.svd(bases[0].T @ bases[1], compute_uv=False).max(initial=0))
