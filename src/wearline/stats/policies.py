"""The cost of maintenance policies, and their optima. Times are in units of the Weibull η."""

import numpy as np
from scipy import special

from wearline.stats.records import Floats, bisect, without_float_warnings

_LOG_OLDEST = 8.0


@without_float_warnings
def age_cost(t: Floats, beta: Floats, planned: float, failure: float) -> Floats:
    """The cost rate of replacing at age t or at failure. An infinite t is running to failure."""
    failed = -np.expm1(-(t**beta))
    return np.asarray((planned + (failure - planned) * failed) / _working_time(t, beta))


def _working_time(t: Floats, beta: Floats) -> Floats:
    return np.asarray(special.gamma(1 + 1 / beta) * special.gammainc(1 / beta, t**beta))


@without_float_warnings
def best_age(beta: Floats, planned: float, failure: float) -> Floats:
    """Where the hazard times the extra cost of failure meets the cost rate; NaN
    if it never does.
    """

    def rising(log_t: Floats) -> Floats:
        t = np.exp(log_t)
        return np.asarray(
            beta * t ** (beta - 1) * _working_time(t, beta)
            + np.expm1(-(t**beta))
            - planned / (failure - planned)
        )

    if failure <= planned:
        return np.full(beta.shape, np.nan)
    log_t = bisect(rising, np.full(beta.shape, -25.0), np.full(beta.shape, _LOG_OLDEST))
    return np.where((beta > 1) & (log_t < _LOG_OLDEST - 0.01), np.exp(log_t), np.nan)


def _carried_wear(beta: Floats, rho: float) -> Floats:
    """How many times the failures of a perfect overhaul's cycle, in the steady
    state of Kijima II.
    """
    return np.asarray((1 - (1 - rho) ** beta) / rho**beta)


@without_float_warnings
def overhaul_cost(t: Floats, beta: Floats, planned: float, failure: float, rho: float) -> Floats:
    """The cost rate of overhauling every t, with minimal repair between."""
    return np.asarray((planned + failure * _carried_wear(beta, rho) * t**beta) / t)


@without_float_warnings
def best_overhaul(beta: Floats, planned: float, failure: float, rho: float) -> Floats:
    return np.where(
        (beta > 1) & (rho > 0),
        (planned / (failure * _carried_wear(beta, rho) * (beta - 1))) ** (1 / beta),
        np.nan,
    )


@without_float_warnings
def inspection_risk(frequency: Floats, weight: Floats, delay: float | None) -> Floats:
    """`weight` is rate times consequence. Without a `delay`, the risk is defects lying unfound;
    with one, it is those that fail before a visit finds them (Christer's delay-time model).
    """
    if delay is None:
        return np.where(weight > 0, weight / (2 * frequency), 0)
    x = 1 / (frequency * delay)
    return np.asarray(weight * (1 + np.expm1(-x) / x))


@without_float_warnings
def best_frequencies(
    weight: Floats,
    cost: Floats,
    items: Floats,
    effort: float,
    limits: tuple[float, float],
    delay: float | None,
) -> Floats:
    """Spend `effort` so that one more visit would cut the risk equally for each unit of cost."""

    def at(log_price: Floats) -> Floats:
        worth = np.exp(log_price) * cost / weight
        free = (
            1 / np.sqrt(2 * worth)
            if delay is None
            else 1 / (delay * special.gammaincinv(2, np.minimum(worth / delay, 1)))
        )
        return np.clip(free, *limits)

    return at(
        bisect(
            lambda price: effort - (at(price) * cost * items).sum(keepdims=True),
            np.full(1, -120.0),
            np.full(1, 120.0),
            64,
        )
    )
