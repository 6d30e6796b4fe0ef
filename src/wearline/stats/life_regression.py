"""Regression of lives: each covariate multiplies the life."""

from dataclasses import replace

import numpy as np

from wearline.stats.distributions import WEIBULL, Distribution
from wearline.stats.life_fit import fit_lives, log_likelihood
from wearline.stats.lives import Lives
from wearline.stats.newton import Maxima, maximise
from wearline.stats.records import Floats, without_float_warnings


@without_float_warnings
def fit_regression(distribution: Distribution, lives: Lives, design: Floats) -> Maxima:
    """θ is the distribution's own where every covariate is zero, then each one's effect on ln
    life.
    """
    centre, spread = design.mean(axis=0), design.std(axis=0)
    patterns, pattern = np.unique((design - centre) / spread, axis=0, return_inverse=True)
    order = np.argsort(pattern.ravel(), kind="stable")
    by_pattern = log_likelihood(
        distribution, lives.select(order, pattern.ravel()[order], len(patterns))
    )

    def objective(theta: Floats) -> Floats:
        log_eta = theta[:, 0, :1] + theta[:, 0, 2:] @ patterns.T
        return np.asarray(
            by_pattern(np.stack(np.broadcast_arrays(log_eta, theta[:, 0, 1:2]), axis=2)).sum(
                axis=1, keepdims=True
            )
        )

    start = np.r_[fit_lives(distribution, lives).theta[0], np.zeros(design.shape[1])][None]
    is_shape = np.arange(start.shape[1]) == 1
    found = maximise(
        objective,
        start,
        lambda theta: np.where(
            is_shape, 1, np.exp(theta[:, 1:2] * (-1 if distribution is WEIBULL else 1))
        ),
        np.ones(len(is_shape), bool),
    )
    back = np.diag(np.r_[1, 1, 1 / spread])
    back[0, 2:] = -centre / spread
    return replace(found, theta=found.theta @ back.T, covariance=back @ found.covariance @ back.T)
