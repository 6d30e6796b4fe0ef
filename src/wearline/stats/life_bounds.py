"""Bounds on any quantity of a fitted life distribution: Fisher-matrix or likelihood-ratio."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wearline.stats import distributions as known
from wearline.stats.life_fit import LifeFits, log_likelihood, scales_of
from wearline.stats.newton import maximise
from wearline.stats.rates import z_value
from wearline.stats.records import Bools, Floats, Ints, without_float_warnings

# A quantity, on a scale on which it is roughly normal. θ's members come as (points, groups, 1).
Quantity = Callable[..., Floats]
MOST_ROWS_FOR_LIKELIHOOD = 20_000
_FURTHEST = 60


@dataclass(frozen=True)
class Bounds:
    """With a `contour`, the points of shape (points, groups, p) on the likelihood region's edge."""

    fits: LifeFits
    confidence: float
    contour: Floats | None = None

    @without_float_warnings
    def of(self, quantity: Quantity) -> Floats:
        """The estimate, the lower and the upper bound, each of shape (groups, values)."""

        def at(theta: Floats) -> Floats:
            return quantity(*theta.transpose(2, 0, 1)[..., None])

        theta, covariance = self.fits.theta, self.fits.covariance
        value = at(theta[None])[0]
        if self.contour is not None:
            edge = at(self.contour)
            return np.array([value, edge.min(axis=0), edge.max(axis=0)])
        errors = np.sqrt(np.einsum("gii->gi", covariance))
        steps = 1e-5 * np.eye(theta.shape[1])[:, None] * errors
        slope = (at(theta + steps) - at(theta - steps)) / 2e-5
        correlation = np.nan_to_num(covariance / errors[:, None] / errors[..., None])
        reach = z_value(self.confidence) * np.sqrt(
            np.einsum("igv,gij,jgv->gv", slope, correlation, slope)
        )
        return np.array([value, value - reach, value + reach])


@without_float_warnings
def bounds_for(fits: LifeFits, confidence: float, *, likelihood: bool = False) -> Bounds:
    if fits.distribution is known.EXPONENTIAL2 and fits.free[1] and not fits.lives.has_intervals:
        return Bounds(fits, confidence, _shifted_exponential_edge(fits, confidence))
    if not likelihood or not fits.free.any():
        return Bounds(fits, confidence)
    rows = len(fits.lives.group)
    slices = 101 if fits.free.sum() < 3 and rows <= 2000 else 15 if rows <= 2000 else 9
    floor = fits.loglik - z_value(confidence) ** 2 / 2
    edge = _edge(
        fits,
        np.arange(fits.lives.size),
        fits.theta,
        fits.loglik,
        fits.covariance,
        floor,
        fits.free,
        slices,
    )
    return Bounds(fits, confidence, edge.reshape(-1, *fits.theta.shape))


def _shifted_exponential_edge(fits: LifeFits, confidence: float) -> Floats:
    """The location lies below the first failure by an exponential amount, so
    Fisher's rule fails.
    """
    lives, (log_mean, first) = fits.lives, fits.theta.T
    at_risk = lives.sum(
        lives.count * (lives.lower >= first[lives.group]) * (lives.entry < first[lives.group])
    )
    back = np.minimum(
        np.exp(log_mean)
        * (lives.failures / at_risk)
        * np.expm1(-np.log((1 - confidence) / 2) / (lives.failures - 1)),
        first,
    )
    reach = z_value(confidence) * np.sqrt(
        fits.covariance[:, 0, 0] * lives.failures / (lives.failures - 1)
    )
    corners = [
        (log_mean - reach, first),
        (log_mean + reach + 1 / lives.failures, first),
        (log_mean, first - back),
        (log_mean - 0.7 * reach, first - 0.6 * back),
    ]
    return np.array(corners).transpose(0, 2, 1)


def _edge(
    fits: LifeFits,
    group: Ints,
    theta: Floats,
    peak: Floats,
    covariance: Floats,
    floor: Floats,
    free: Bools,
    slices: int,
) -> Floats:
    """Slice the region across its last free parameter, and find the edge of each slice in turn.

    Slices follow the curved regions of heavily censored data, which rays from the centre miss.
    """
    place = int(np.flatnonzero(free)[-1])
    rest = free & (np.arange(len(free)) != place)

    def profile(copies: int) -> Callable[[Floats, Floats], LifeFits]:
        lives = fits.lives.take(np.tile(group, copies))
        objective, scales = (
            log_likelihood(fits.distribution, lives),
            scales_of(fits.distribution, lives),
        )

        def at(start: Floats, values: Floats) -> LifeFits:
            start = start.copy()
            start[:, place] = values
            found = maximise(objective, start, scales, rest)
            return replace(fits, theta=found.theta, loglik=found.value, covariance=found.covariance)

        return at

    wanted = np.tile(np.sqrt(2 * np.maximum(peak - floor[group], 1e-12)), 2)
    error = np.sqrt(covariance[:, place, place])
    centre, unit, inside = np.tile(theta[:, place], 2), np.r_[-error, error], np.tile(theta, (2, 1))
    low, high, reach, refit = 0 * wanted, np.full(len(wanted), np.inf), wanted, profile(2)
    for _ in range(30):
        found = refit(inside, centre + reach * unit)
        root = np.nan_to_num(
            np.sqrt(2 * np.maximum(np.tile(peak, 2) - found.loglik, 0)), nan=1e9, posinf=1e9
        )
        closed = np.abs(root - wanted) < 1e-5
        short = root < wanted
        inside = np.where((short | closed)[:, None], found.theta, inside)
        if (closed | ~np.isfinite(wanted * unit) | (low > _FURTHEST)).all():
            break
        low, high = np.where(short, reach, low), np.where(short, high, reach)
        guess = reach * np.clip(wanted / root, 0.5, 2)
        middling = (guess > low + 0.1 * (high - low)) & (guess < high - 0.1 * (high - low))
        reach = np.where(
            closed,
            reach,
            np.where(
                np.isinf(high),
                np.maximum(guess, reach * 1.001) * 1.02,
                np.where(middling | (np.abs(root - wanted) < 0.01), guess, (low + high) / 2),
            ),
        )
    # A side that never closes has no bound.
    ends = np.where((closed | (np.isfinite(high) & ~rest.any()))[:, None], inside, np.nan).reshape(
        2, *theta.shape
    )
    if not rest.any():
        return ends
    part = np.cos(np.linspace(0, np.pi, slices)[1:-1])[:, None, None]
    starts = (theta + np.abs(part) * (np.where(part < 0, ends[0], ends[1]) - theta)).reshape(
        -1, len(free)
    )
    found = profile(slices - 2)(starts, starts[:, place])
    inner = _edge(
        fits,
        np.tile(group, slices - 2),
        found.theta,
        found.loglik,
        found.covariance,
        floor,
        rest,
        slices,
    )
    return np.concatenate([ends, inner.reshape(-1, *theta.shape)])
