"""Failure counts on exposure: Poisson regression, or negative binomial where they are
overdispersed.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from wearline.stats.records import Floats, bisect, without_float_warnings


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


@without_float_warnings
def fit_counts(counts: Floats, exposure: Floats, design: Floats) -> CountFit:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    scale = np.r_[1, np.maximum(design.std(axis=0), 1e-12)]
    matrix = np.c_[np.ones(len(counts)), design - design.mean(axis=0)] / scale
    _, sizes, axes = np.linalg.svd(matrix.T @ matrix)
    axes = axes[sizes > 1e-10 * sizes[0]]
    freedom, dispersion = len(counts) - len(axes), 0.0
    offset = np.log(exposure / exposure.mean())
    with warnings.catch_warnings(action="ignore"):
        fit = GLM(counts, matrix @ axes.T, families.Poisson(), offset).fit()
        if freedom > 0 and chdtrc(freedom, fit.pearson_chi2) < 0.05:
            for _ in range(3):
                dispersion = _breslow(counts, fit.mu, freedom)
                fit = GLM(
                    counts, matrix @ axes.T, families.NegativeBinomial(alpha=dispersion), offset
                ).fit(fit.params)
    error = np.sqrt(np.diag(axes.T @ fit.cov_params() @ axes))
    known = np.where(
        ((axes**2).sum(axis=0) > 1 - 1e-6) & (error < 30) & fit.converged, 1 / scale, np.nan
    )
    return CountFit((axes.T @ fit.params * known)[1:], (error * known)[1:], dispersion)


@without_float_warnings
def entanglement(first: Floats, second: Floats) -> float:
    """The largest correlation between any mix of one factor's columns and any of another's."""
    bases = []
    for columns in (first, second):
        left, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
        bases.append(left[:, sizes > 1e-9 * sizes.max(initial=0)])
    return float(np.linalg.svd(bases[0].T @ bases[1], compute_uv=False).max(initial=0))
