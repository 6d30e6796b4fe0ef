"""Failures to come, by a Poisson regression pooled over the fleet and fitted to its own past.

The fit moves forward a horizon at a time, so each past forecast saw only what came before it.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from wearline.stats.counts import Counts, deviance
from wearline.stats.forecasting.signals import DEFAULTS, Past, Step, steps
from wearline.stats.records import Floats, Ints, without_float_warnings

__all__ = ["Forecast", "Past", "forecast"]
MOST_ORIGINS = 24
_LEARNED, _WHOLE_BINS, _OLDER_BINS = 39, 104, 60
_FORGETTING = 0.5 ** (1 / 8)
_PENALTY = 10.0
# The relative variance of what moves a whole fleet in one step.
_SHOCK = 0.03
# The first origins have too little behind them to be a fair trial.
_WARM_UP = 3
_MOST_FITTED, _FAILURES_ENOUGH = 1500, 10_000
# A small fleet teaches the regression little, so each asset's own memory gets half the say.
_SMALL_FLEET = 20
# With more failures on new assets than on known ones, the known say little of the total.
_MOSTLY_NEW = 1.0
# How far the fleet's total is drawn back to its long-run level. In a steady fleet, following the
# last few periods only adds their noise.
_CALMS = np.linspace(0, 1, 5)
# An asset's variance is φμ + κμ².
_SPREADS = np.array(
    list(itertools.product((1, 1.3, 1.7, 2.3, 3, 4, 6, 10), (0, 0.04, 0.12, 0.3, 0.7, 1.6)))
)


@dataclass(frozen=True)
class Forecast:
    """`counts` are of the `windows` that are known now.

    `scores` has the mean deviance and coverage of this model, then of plain MTBF, on `tested`
    windows. `trials` has a row a past origin: its time, and the fleet's forecast and outcome.
    """

    windows: Ints
    counts: Counts
    fleet: Counts
    scores: Floats
    trials: Floats
    tested: int
    averaged: bool


class _Learner:
    """The regression and the spreads, each updated with a step and forgetting the older ones."""

    def __init__(self, small: bool) -> None:
        self.small, self.b = small, DEFAULTS.copy()
        self.information, self.pull = np.zeros((len(DEFAULTS),) * 2), np.zeros(len(DEFAULTS))
        self.fitness = -2 * np.log(_SPREADS[:, 0]) - 4 * _SPREADS[:, 1]
        self.losses = np.array([0.1, 0, 0.1, 0.2])
        # Sums over the steps of 1, Y, M² and (Y − M)² − V, for the known assets' total, and
        # for the whole fleet's.
        self.totals = np.zeros((2, 4))
        self.calm = -2 * _CALMS

    def _means(self, step: Step) -> tuple[Floats, Floats]:
        """Each window's mean, and the factor on them all for each of the `_CALMS`."""
        rate = step.base * np.exp(np.clip(step.signals @ self.b, -20, 20))
        if self.small:
            there = np.exp(np.minimum(step.signals[:, 5], 0) / 2)
            rate = (rate + step.own[self.losses.argmin()] * there) / 2
        mean = np.maximum(rate * step.exposure, 1e-9)
        slow = np.exp(step.signals[:, 1] + step.signals[:, 5] * max(self.b[5], 0))
        return mean, (max(step.base * slow @ step.exposure, 1e-9) / mean.sum()) ** _CALMS

    def predict(self, step: Step) -> Counts:
        mean, factors = self._means(step)
        calms, odds = (np.exp(fit - fit.max()) for fit in (self.calm, self.fitness))
        mean = mean * (calms @ factors / calms.sum())
        phi, kappa = odds @ _SPREADS / odds.sum()
        return Counts(mean, phi * mean + kappa * mean**2)

    def together(self, counts: Counts, unseen: float) -> Counts:
        """Weather and seasons move all assets at once, which adding their variances would miss."""
        weight, seen, squares, excess = self.totals[int(unseen > _MOSTLY_NEW)]
        common = max(excess / squares, 0) * (1 + 2 / weight) + 0.04 / weight if weight else 0.08
        known = counts.mean.sum(keepdims=True)
        mean = known * (1 + unseen)
        return Counts(
            mean, counts.variance.sum() * (1 + unseen) + (common + 1 / (seen + 1)) * mean**2
        )

    def learn(self, step: Step, counts: Counts, some: Ints, unseen: float) -> None:
        x, seen, mean = step.signals[some], step.seen[some], counts.mean[some]
        offset, ridge = (step.base * step.exposure)[some], 2 * _PENALTY * np.eye(len(DEFAULTS))
        # Older steps are kept as their quadratic approximation, so a step costs the same each time.
        before, pull = _FORGETTING * self.information, _FORGETTING * self.pull
        y, m, variance = step.seen.sum(), counts.mean.sum(), counts.variance.sum()
        plain, factors = self._means(step)
        totals = plain.sum() * factors
        # The less calm a fleet is taken to be, the more it may surprise.
        spread = variance / m * totals + (1 - _CALMS) * _SHOCK * totals**2
        self.calm += Counts(totals, spread).log_pmf(y)
        for _ in range(4):
            fitted = offset * np.exp(np.clip(x @ self.b, -20, 20))
            own, slope = (x.T * fitted) @ x, x.T @ (seen - fitted)
            # A step has a level of its own, so one storm is one lesson, however many assets it hit.
            share = _SHOCK / (1 + _SHOCK * fitted.sum())
            own, slope = own - share * np.outer(own[0], own[0]), slope - share * own[0] * slope[0]
            self.information, self.pull = before + own, pull + own @ self.b + slope
            move = np.linalg.solve(self.information + ridge, self.pull + ridge @ DEFAULTS) - self.b
            self.b = self.b + move / max(np.abs(move).max(), 1)
        laws = Counts(mean, _SPREADS[:, :1] * mean + _SPREADS[:, 1:] * mean**2)
        # A spread takes more data to learn than a mean does, so it is forgotten more slowly.
        self.fitness = _FORGETTING**0.5 * self.fitness + laws.log_pmf(seen).sum(axis=1)
        if self.small:
            self.losses += deviance(step.seen, step.own * step.exposure).sum(axis=1)
        y, more = y + np.array([0, step.unseen]), np.array([1, 1 + unseen])
        sums = [np.ones(2), y, (m * more) ** 2, (y - m * more) ** 2 - variance * more]
        self.totals = _FORGETTING * self.totals + np.transpose(sums)


def _unseen_share(arrivals: Floats, expected: float) -> float:
    """The failures of assets not yet seen, for each one `expected` of the others.

    `arrivals` has both for each past step. New assets come thick at a log's start, or when names
    change, and that does not last. In a network of mains, most breaks are always on new ones.
    """
    recent = arrivals[-max(len(arrivals) // 4, 1) :]
    unseen, known = recent.sum(axis=0)
    new, old = arrivals[-2:].T
    at_most = (new + 3 * np.sqrt(new + 1)) / old
    usual = min(unseen / max(known, 1), recent[:, 0].max(initial=0) / expected)
    return float(at_most.min(initial=usual))


@without_float_warnings
def forecast(past: Past, confidence: float) -> Forecast:
    length = -float(past.known.min())
    whole = int(min(length + 1e-9, _WHOLE_BINS))
    older = int(min(np.ceil(length - whole - 1e-9), _OLDER_BINS))
    edges = np.r_[np.linspace(-length, -whole, older + 1)[:-1], np.arange(-whole, 1.0)]
    size = len(past.known)
    stride = max(min(size // _MOST_FITTED, len(past.time) // _FAILURES_ENOUGH), 1)
    fitted = np.random.default_rng(0).permutation(size) % stride == 0
    learner = _Learner(len(np.unique(past.owner)) < _SMALL_FLEET)
    sums, cells, trials = np.zeros((2, 2)), 0, []
    arrivals: list[tuple[float, float]] = []
    first = min(max(len(edges) - 1 - _LEARNED, older + (not older)), len(edges) - 1)
    for step in steps(past, edges, first):
        counts, some = learner.predict(step), np.flatnonzero(fitted[step.windows])
        expected = max(counts.mean.sum(), 1e-9)
        unseen = _unseen_share(np.array(arrivals).reshape(-1, 2), expected)
        if unseen > _MOSTLY_NEW and step.arriving is not None:
            unseen = step.arriving / expected
        fleet = learner.together(counts, unseen)
        if step.origin == 0:
            break
        if step.origin >= -MOST_ORIGINS and step.origin + length >= _WARM_UP:
            plain, seen = (step.plain * step.exposure)[some], step.seen[some]
            laws = (Counts(counts.mean[some], counts.variance[some]), Counts(plain, plain))
            sums += [
                [deviance(seen, law.mean).sum(), law.coverage(seen, confidence).sum()]
                for law in laws
            ]
            cells += len(some)
            trials.append((step.origin, fleet.mean[0], step.seen.sum() + step.unseen))
        if step.origin + length >= 1:
            learner.learn(step, counts, some, unseen)
        arrivals.append((step.unseen, expected))
    return Forecast(
        step.windows,
        counts,
        fleet,
        sums / cells,
        np.array(trials).reshape(-1, 3),
        int(fitted.sum()),
        learner.small,
    )
