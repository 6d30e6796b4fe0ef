"""The Weibull for exact and suspended times. η has a closed form given β, so only β is searched."""

import numpy as np

from wearline.stats.lives import Lives
from wearline.stats.newton import Maxima
from wearline.stats.records import Floats, largest, without_float_warnings

_STEEPEST, _FLATTEST = 1e5, 1e-3


@without_float_warnings
def fit_weibull(lives: Lives, start: Floats | None = None) -> Maxima:
    """θ is (ln η, ln β). The profile likelihood is concave in β, with late entry too."""
    group, size, n = lives.group, lives.size, lives.failures

    def each(values: Floats) -> Floats:
        return values if size == 1 else values[group]

    y = np.log(np.maximum(lives.time, 1e-300))
    top = y.max(keepdims=True, initial=-np.inf) if size == 1 else largest(group, y, size)
    y -= each(top)
    target = lives.sum(lives.count * lives.failed * y) / n
    late = bool(lives.entry.any())
    entered = np.where(lives.entry > 0, np.log(lives.entry) - each(top), 0) if late else y
    entering = lives.count * (lives.entry > 0) if late else y

    def moments(beta: Floats) -> tuple[Floats, Floats, Floats]:
        weight = lives.count * np.exp(each(beta) * y)
        terms = [weight, first := weight * y, first * y]
        if late:
            before = entering * np.exp(each(beta) * entered)
            terms = [terms[0] - before, first - before * entered, terms[2] - before * entered**2]
        mass, mean, square = (lives.sum(term) for term in terms)
        return mass, mean / mass, square / mass - (mean / mass) ** 2

    low, high = np.zeros(size), np.full(size, _STEEPEST * 2)
    beta = (
        np.full(size, 1.5) if start is None else np.where(start > 0, np.clip(start, 0.05, 50), 1.5)
    )
    for _ in range(80):
        mass, mean, variance = moments(beta)
        score, information = 1 / beta + target - mean, 1 / beta**2 + variance
        settled = np.abs(score) < 1e-9 * beta * information
        if not (~settled & (beta < _STEEPEST) & (beta > _FLATTEST) & np.isfinite(score)).any():
            break
        low, high = np.where(score > 0, beta, low), np.where(score > 0, high, beta)
        newton = beta * np.exp(np.clip(score / information / beta, -2, 2))
        beta = np.where(
            settled, beta, np.where((newton > low) & (newton < high), newton, (low + high) / 2)
        )
    level = np.log(mass / n)
    value = n * (np.log(beta) - level + (beta - 1) * target - top - 1)
    # The expected count and β are orthogonal; ln η depends on both.
    var_beta, lever = 1 / (n * information * beta**2), mean - level / beta
    covariance = np.array(
        [[1 / (n * beta**2) + lever**2 * var_beta, lever * var_beta], [lever * var_beta, var_beta]]
    )
    theta = np.column_stack([top + level / beta, np.log(beta)])
    return Maxima(
        theta,
        value,
        covariance.transpose(2, 0, 1),
        settled & (beta < _STEEPEST) & (beta > _FLATTEST) & (n > 0),
    )
