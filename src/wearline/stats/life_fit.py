"""Maximum likelihood for any life distribution, with every kind of censoring."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wearline.stats import distributions as known
from wearline.stats.distributions import Distribution
from wearline.stats.lives import Lives
from wearline.stats.newton import Maxima, Objective, maximise
from wearline.stats.records import Bools, Floats, Ints, firsts, largest, without_float_warnings
from wearline.stats.weibull import fit_weibull

# Trial distances from the first failure back to a location, in units of the data's range.
LOCATION_GRID = np.geomspace(1e-4, 30, 28)
# Past this the generalised gamma has become a hard limit on life, which is no maximum.
_FEWEST_IN_A_MODE, _STEEPEST_MODE = 4, 30
_WILDEST_LAMBDA = 7.0


@dataclass(frozen=True)
class LifeFits:
    """A row a group. Where `status` is not `ok`, everything else is NaN."""

    distribution: Distribution
    lives: Lives
    free: Bools
    theta: Floats
    covariance: Floats
    loglik: Floats
    status: NDArray[np.str_]

    @property
    def ok(self) -> Bools:
        return np.asarray(self.status == "ok")

    @property
    @without_float_warnings
    def aicc(self) -> Floats:
        k, n = self.free.sum(), self.lives.units
        return np.where(n > k + 1, -2 * self.loglik + 2 * k * n / (n - k - 1), np.nan)

    def take(self, groups: Ints) -> "LifeFits":
        return LifeFits(
            self.distribution,
            self.lives.take(groups),
            self.free,
            self.theta[groups],
            self.covariance[groups],
            self.loglik[groups],
            self.status[groups],
        )


def log_likelihood(distribution: Distribution, lives: Lives) -> Objective:
    """Each kind of row adds its own term: a density, a survival, a difference, or late entry."""

    def within(lower: Floats, upper: Floats, *theta: Floats) -> Floats:
        before = np.where(lower > 0, distribution.log_sf(lower, *theta), 0)
        return np.asarray(before + np.log(-np.expm1(distribution.log_sf(upper, *theta) - before)))

    kinds: list[tuple[Bools, Callable[..., Floats], list[Floats], int]] = [
        (lives.exact, distribution.log_pdf, [lives.lower], 1),
        (~lives.failed & (lives.lower > 0), distribution.log_sf, [lives.lower], 1),
        (lives.failed & ~lives.exact, within, [lives.lower, lives.upper], 1),
        (lives.entry > 0, distribution.log_sf, [lives.entry], -1),
    ]
    terms = []
    for rows, curve, times, sign in kinds:
        if rows.any():
            sizes = np.bincount(lives.group[rows], minlength=lives.size)
            terms.append(
                (
                    curve,
                    [t[rows] for t in times],
                    sign * lives.count[rows],
                    sizes,
                    firsts(sizes)[sizes > 0],
                )
            )

    def objective(theta: Floats) -> Floats:
        if len(theta) > 1 and len(theta) * len(lives.group) > 2_000_000:
            return np.concatenate([objective(trial[None]) for trial in theta])
        values, members = np.zeros(theta.shape[:2]), theta.transpose(2, 0, 1)
        for curve, times, weight, sizes, starts in terms:
            if lives.size == 1:
                values[:, 0] += curve(*times, *members) @ weight
            else:
                logs = curve(*times, *np.repeat(members, sizes, axis=2)) * weight
                values[:, sizes > 0] += np.add.reduceat(logs, starts, axis=1)
        return values

    return objective


def scales_of(distribution: Distribution, lives: Lives) -> Callable[[Floats], Floats]:
    """A moderate change in each parameter, so that the search does not depend on the unit."""

    def scales(theta: Floats) -> Floats:
        sizes, second = np.ones_like(theta), distribution.parameters[1:2]
        if second == ("sigma",):
            sizes[:, 0] = np.exp(theta[:, 1])
        elif second == ("beta",):
            sizes[:, 0] = np.exp(-theta[:, 1])
        elif second == ("shape",):
            sizes[:, 0] = np.maximum(np.exp(-theta[:, 1]), np.exp(-theta[:, 1] / 2))
            sizes[:, 1] = np.minimum(sizes[:, 0], 1)
        if distribution is known.MIXTURE:
            sizes[:, 2] = np.exp(-theta[:, 3])
        if distribution.shifted:
            sizes[:, -1] = np.minimum(lives.first_failure - theta[:, -1], np.exp(theta[:, 0]))
        return sizes

    return scales


@without_float_warnings
def fit_lives(
    distribution: Distribution,
    lives: Lives,
    fixed: Mapping[str, float] | None = None,
    weibull: Maxima | None = None,
) -> LifeFits:
    """`fixed` holds parameters at these values. A `weibull` fit of the same lives saves a start."""
    fixed = fixed or {}
    free = np.array([name not in fixed for name in distribution.parameters])
    weibull = weibull or fit_weibull(lives)
    if distribution is known.WEIBULL and not fixed and not lives.has_intervals:
        found = weibull
    elif distribution is known.MIXTURE:
        found = _mixture(lives, weibull)
    else:
        start = _start(distribution, lives, weibull, fixed.get("location"))
        for place, name in enumerate(distribution.parameters):
            if name in fixed:
                start[:, place] = np.log(fixed[name]) if distribution.logged[place] else fixed[name]
        start[(lives.failures == 0) & free.any()] = np.nan
        # The shifted exponential's likelihood rises all the way to the first failure.
        at_edge = distribution is known.EXPONENTIAL2 and not lives.has_intervals
        found = _climb(distribution, lives, start, free & [True, not at_edge, True][: len(free)])
    runaway = (
        np.abs(found.theta[:, -1]) > _WILDEST_LAMBDA if distribution is known.GENGAMMA else False
    )
    thin = (_distinct_failures(lives) < min(free.sum(), 3)) & (
        free.sum() > 2 or distribution.shifted
    )
    status = np.select(
        [
            (lives.failures == 0) & free.any(),
            found.verified & ~(runaway | thin),
            np.full(lives.size, free.sum() > 2),
        ],
        ["no failures", "ok", "no interior maximum"],
        "no finite estimate",
    )
    blank = np.where(status == "ok", 1, np.nan)
    return LifeFits(
        distribution,
        lives,
        free,
        found.theta * blank[:, None],
        found.covariance * blank[:, None, None],
        found.value * blank,
        status,
    )


def _mixture(lives: Lives, weibull: Maxima) -> Maxima:
    """The best peak from several splits into early and late. A spike on a few lives is none."""
    early, (log_eta, log_beta) = np.array([[0.1], [0.3], [0.5], [0.75]]), weibull.theta.T
    failed = lives.failures / lives.units
    first, second = (
        np.log(known.WEIBULL.quantile(np.log1p(-share * failed), log_eta, log_beta))
        for share in (0.63 * early, early + 0.63 * (1 - early))
    )
    steeper = log_beta + 0.6 + 0 * first
    start = np.stack([first, steeper, second - first, steeper, np.log(1 / (early * failed) - 1)], 2)
    copies = lives.take(np.tile(np.arange(lives.size), len(early)))
    found = _climb(known.MIXTURE, copies, start.reshape(-1, 5), np.ones(5, bool))
    fewest = copies.units / (1 + np.exp(np.abs(found.theta[:, 4])))
    sound = (
        found.verified
        & (fewest >= _FEWEST_IN_A_MODE)
        & (found.theta[:, [1, 3]].max(axis=1) < np.log(_STEEPEST_MODE))
    )
    best = np.where(sound, found.value, -np.inf).reshape(-1, lives.size).argmax(
        axis=0
    ) * lives.size + np.arange(lives.size)
    return Maxima(found.theta[best], found.value[best], found.covariance[best], sound[best])


def _climb(
    distribution: Distribution, lives: Lives, start: Floats, free: Bools, rounds: int = 6
) -> Maxima:
    """A few steps at a time, so that groups which have arrived stop paying for the others."""
    scales = scales_of(distribution, lives)
    found = maximise(
        log_likelihood(distribution, lives),
        start,
        lambda theta: np.maximum(scales(theta), 1e-300),
        free,
        10 - rounds + 4 * (lives.size == 1),
    )
    lost = (
        np.abs(found.theta[:, -1]) > _WILDEST_LAMBDA
        if distribution is known.GENGAMMA
        else np.zeros(lives.size, bool)
    )
    going = np.flatnonzero(~found.verified & np.isfinite(found.value) & ~lost)
    if len(going) and rounds:
        more = _climb(distribution, lives.take(going), found.theta[going], free, rounds - 1)
        found.theta[going], found.value[going] = more.theta, more.value
        found.covariance[going], found.verified[going] = more.covariance, more.verified
    return found


def _distinct_failures(lives: Lives) -> Floats:
    """Counted up to three, which is all that any model needs."""
    last = largest(lives.group[lives.failed], lives.upper[lives.failed], lives.size)
    between = (
        lives.failed
        & (lives.upper > lives.first_failure[lives.group])
        & (lives.upper < last[lives.group])
    )
    return np.asarray(
        1.0 * (lives.failures > 0) + (last > lives.first_failure) + (lives.sum(1.0 * between) > 0)
    )


def _start(
    distribution: Distribution, lives: Lives, weibull: Maxima, location: float | None
) -> Floats:
    """Every family starts from the curve nearest the Weibull fit, around the
    share that has failed.
    """
    log_mean = np.log(lives.sum(lives.count * (lives.time - lives.entry)) / lives.failures)
    log_eta, log_beta = np.where(weibull.verified, weibull.theta.T, [log_mean, 0 * log_mean])
    if distribution is known.EXPONENTIAL:
        return log_mean[:, None]
    if distribution is known.EXPONENTIAL2:
        first = (
            lives.first_failure * (0.5 if lives.has_intervals else 1)
            if location is None
            else np.full(lives.size, location)
        )
        beyond = np.maximum(lives.time - np.maximum(lives.entry, first[lives.group]), 0)
        return np.column_stack([np.log(lives.sum(lives.count * beyond) / lives.failures), first])
    if distribution is known.WEIBULL3:
        return _weibull3_start(lives, location)
    if distribution is known.WEIBULL:
        return np.column_stack([log_eta, log_beta])
    if distribution is known.GENGAMMA:
        return np.column_stack([log_eta, -log_beta, np.ones(lives.size)])
    log_s = np.log1p(-np.array([[0.2], [0.8]]) * lives.failures / lives.units)
    early, late = known.WEIBULL.quantile(log_s, log_eta, log_beta)
    if distribution is known.GAMMA:
        log_shape = np.where(log_beta > 0, 1 + 0.8 * lives.failures / lives.units, 1) * log_beta
        return np.column_stack(
            [np.log(late / known.GAMMA.quantile(log_s[1], 0.0, log_shape)), log_shape]
        )
    early, late = (early, late) if distribution is known.NORMAL else np.log([early, late])
    z = known.NORMAL.quantile(log_s, 0.0, 0.0)
    if distribution is known.LOGLOGISTIC:
        z = np.log(distribution.quantile(log_s, 0.0, 0.0))
    sigma = (late - early) / (z[1] - z[0])
    return np.column_stack([late - sigma * z[1], np.log(sigma)])


def _weibull3_start(lives: Lives, location: float | None) -> Floats:
    """The likelihood is infinite at the first failure, so look for a peak short of it."""
    first = -largest(lives.group[lives.failed], -lives.time[lives.failed], lives.size)
    reach = largest(lives.group, lives.time, lives.size) - first
    trials = (
        first - LOCATION_GRID[:, None] * reach
        if location is None
        else np.full((1, lives.size), location)
    )
    fits = []
    for block in np.array_split(
        trials, min(len(trials), len(trials) * len(lives.group) // 500_000 + 1)
    ):
        copies = lives.take(np.tile(np.arange(lives.size), len(block)))
        lower, upper, entry = (
            np.maximum(t - block.ravel()[copies.group], 0)
            for t in (copies.lower, copies.upper, copies.entry)
        )
        fits.append(
            fit_weibull(replace(copies, lower=lower, upper=upper, entry=entry * (copies.entry > 0)))
        )
    value = np.concatenate([np.where(fit.verified, fit.value, np.nan) for fit in fits]).reshape(
        trials.shape
    )
    theta = np.concatenate([fit.theta for fit in fits]).reshape(*trials.shape, 2)
    peak = np.full(trials.shape, location is not None)
    peak[1:-1] = (value[1:-1] > value[:-2]) & (value[1:-1] >= value[2:])
    best, each = np.where(peak, value, -np.inf).argmax(axis=0), np.arange(lives.size)
    start = np.column_stack([theta[best, each], trials[best, each]])
    return np.where(peak.sum(axis=0)[:, None] > 0, start, np.nan)
