"""Fitting a life distribution as a straight line on its probability paper."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from wearline.stats import distributions as known
from wearline.stats.distributions import Distribution
from wearline.stats.life_fit import LOCATION_GRID, LifeFits, log_likelihood
from wearline.stats.records import Floats, Ints, largest, total, without_float_warnings

Points = tuple[Ints, Floats, Floats]
_LINEAR = (known.NORMAL, known.EXPONENTIAL, known.EXPONENTIAL2, known.GAMMA)


def paper(
    distribution: Distribution, time: Floats, share: Floats, extra: Floats | float
) -> tuple[Floats, Floats]:
    """The axes on which the distribution is straight. `extra` is θ's last member."""
    log_s = np.log1p(-share)
    if distribution in (known.WEIBULL, known.WEIBULL3, known.MIXTURE):
        return np.log(time - extra if distribution.shifted else time), np.log(-log_s)
    if distribution is known.GENGAMMA:
        return np.log(time), np.log(distribution.quantile(log_s, 0.0, 0.0, extra))
    if distribution is known.LOGLOGISTIC:
        return np.log(time), np.log(share) - log_s
    if distribution is known.GAMMA:
        return time, distribution.quantile(log_s, 0.0, extra)
    if distribution in (known.NORMAL, known.LOGNORMAL):
        return time if distribution is known.NORMAL else np.log(time), known.NORMAL.quantile(
            log_s, 0.0, 0.0
        )
    return time, -log_s


@without_float_warnings
def correlation(fits: LifeFits, points: Points) -> Floats:
    group, time, share = points
    axes = paper(fits.distribution, time, share, fits.theta[group, -1])
    return np.where(fits.ok, _line(*axes, group, fits.lives.size, True)[2], np.nan)


def _line(
    x: Floats,
    y: Floats,
    group: Ints,
    size: int,
    on_x: bool,
    origin: float | None = None,
    slope: float | None = None,
) -> Floats:
    """The line x = a + b·y, and the correlation. Either coefficient may be given."""
    n = np.bincount(group, minlength=size)
    mean_x, mean_y = (
        (total(group, x, size) / n, total(group, y, size) / n)
        if origin is None
        else (np.full(size, origin), np.zeros(size))
    )
    x, y = x - mean_x[group], y - mean_y[group]
    xx, xy, yy = (total(group, product, size) for product in (x * x, x * y, y * y))
    b = (xy / yy if on_x else xx / xy) if slope is None else np.full(size, slope)
    b = np.where((xx > 1e-24 * mean_x**2) | (slope is not None), b, np.nan)
    return np.array([mean_x - b * mean_y, b, xy / np.sqrt(xx * yy)])


def _peak(score: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """The best of a grid of shape (trials, groups), refined; NaN where that is at either end."""
    best = np.nan_to_num([score(trial) for trial in grid], nan=-np.inf).argmax(axis=0)
    each, inner = np.arange(grid.shape[1]), np.clip(best, 1, len(grid) - 2)
    low, high = grid[inner - 1, each], grid[inner + 1, each]
    for _ in range(30):
        left, right = low + 0.45 * (high - low), low + 0.55 * (high - low)
        nearer = score(left) > score(right)
        low, high = np.where(nearer, low, left), np.where(nearer, right, high)
    return np.where(best == inner, (low + high) / 2, np.nan)


@without_float_warnings
def regress(
    likeliest: LifeFits, points: Points, fixed: Mapping[str, float], *, on_x: bool
) -> LifeFits:
    """Rank regression on X or on Y. A shape that bends the paper is chosen for straightness."""
    distribution, lives, (group, time, share) = likeliest.distribution, likeliest.lives, points
    size, names = lives.size, distribution.parameters
    held = {
        n: np.log(fixed[n]) if log else fixed[n]
        for n, log in zip(names, distribution.logged, strict=True)
        if n in fixed
    }
    scaled = distribution in _LINEAR and distribution is not known.NORMAL
    if scaled:
        origin, slope = (
            fixed.get("location", None if distribution.shifted else 0.0),
            fixed.get(names[0]),
        )
    else:
        origin, slope = (
            held.get(names[0]),
            1 / fixed["beta"] if "beta" in fixed else fixed.get("sigma"),
        )

    def line(extra: Floats) -> Floats:
        return _line(
            *paper(distribution, time, share, extra[group]), group, size, on_x, origin, slope
        )

    reach = largest(group, time, size) - lives.first_failure
    grids = {
        "gamma": np.linspace(-3, 9, 25)[:, None] + 0 * reach,
        "gengamma": np.linspace(-5, 5, 20)[:, None] + 0 * reach,
        "weibull3": lives.first_failure - LOCATION_GRID[:, None] * reach,
    }
    extra = np.full(size, held.get(names[-1], 0.0))
    if distribution.name in grids and names[-1] not in fixed:
        extra = _peak(lambda trial: line(trial)[2], grids[distribution.name])
    a, b, _ = line(extra)
    columns = (
        [np.log(b), a if distribution.shifted else extra]
        if scaled
        else [a, -np.log(b) if "beta" in names else np.log(b), extra]
    )
    theta = np.column_stack(columns[: len(names)])
    enough = np.bincount(group, minlength=size) >= likeliest.free.sum()
    status = np.select(
        [lives.failures == 0, ~enough, np.isfinite(theta).all(axis=1)],
        ["no failures", "too few failures", "ok"],
        "no finite estimate",
    )
    theta[status != "ok"] = np.nan
    return replace(
        likeliest,
        theta=theta,
        loglik=log_likelihood(distribution, lives)(theta[None])[0],
        status=status,
    )
