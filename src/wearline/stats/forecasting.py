"""Forecasts of failure counts, chosen and widened by a rolling-origin backtest.

Time is the clock before now, so every edge is at most 0. At each origin the candidates, the
choice among them and the spread see only what came before it.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.power_law import fit_power_law
from wearline.stats.power_law_fit_test import fit_test
from wearline.stats.rates import shrink
from wearline.stats.records import Bools, Floats, Ints, Records, without_float_warnings

YEAR = 8760.0
MOST_ORIGINS = 24
_FIRST_ORIGIN = 2
_WARM_UP = 2
_OLDER_BINS = 48
_HALF_LIVES = (np.inf, 24.0, 12.0, 6.0, 3.0, 1.5)
_MOST_ASSETS, _MOST_FAILURES = 1000, 40_000
# The variance is φμ + κμ², beyond the doubt about the rate itself.
_SPREADS = np.array(
    list(
        itertools.product((1, 1.2, 1.5, 1.9, 2.4, 3, 4, 6, 10), (0, 0.02, 0.06, 0.15, 0.35, 0.8, 2))
    )
)


@dataclass(frozen=True)
class Candidate:
    """`half_life` is in horizons; None is plain MTBF, or with `power_law` the asset's own curve."""

    half_life: float | None = None
    seasonal: bool = False
    power_law: bool = False


@dataclass(frozen=True)
class Counts:
    """A negative binomial, by its mean and variance."""

    mean: Floats
    variance: Floats

    @property
    def _form(self) -> tuple[Floats, Floats]:
        p = np.minimum(self.mean / self.variance, 1 - 1e-7)
        return self.mean * p / (1 - p), p

    def cdf(self, k: Floats) -> Floats:
        r, p = self._form
        return np.where(k < 0, 0, special.betainc(r, np.maximum(k, 0) + 1, p))

    def log_pmf(self, k: Floats) -> Floats:
        r, p = self._form
        return np.asarray(
            special.gammaln(k + r)
            - special.gammaln(r)
            - special.gammaln(k + 1)
            + r * np.log(p)
            + k * np.log1p(-p)
        )

    def quantile(self, share: Floats | float) -> Floats:
        # Cantelli's inequality brackets it.
        low, high = (
            np.full(self.mean.shape, -1.0),
            np.ceil(self.mean + np.sqrt(self.variance * share / (1 - share))),
        )
        while (high - low > 1).any():
            middle = np.ceil((low + high) / 2)
            enough = self.cdf(middle) >= share
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def coverage(self, seen: Floats, confidence: float) -> Floats:
        """The chance that the randomised probability transform falls in the central interval."""
        below, upto, tail = self.cdf(seen - 1), self.cdf(seen), (1 - confidence) / 2
        return np.asarray(
            (np.clip(upto, tail, 1 - tail) - np.clip(below, tail, 1 - tail))
            / np.maximum(upto - below, 1e-300)
        )


@dataclass(frozen=True)
class Forecast:
    """`scores` holds a mean deviance and a coverage for each candidate, and under None for the
    rolling choice. `totals` has a row for each scored origin: its clock, forecast and outcome.
    """

    chosen: Candidate
    assets: Counts
    fleet: Counts
    scores: dict[Candidate | None, tuple[float, float]]
    totals: Floats
    tested_assets: int


@dataclass(frozen=True)
class _Past:
    """Counts and exposure with a row an asset and a column a bin. `offset`
    turns the clock to age.
    """

    ages: Records
    offset: Floats
    group: Ints
    edges: Floats
    counts: Floats
    exposure: Floats
    horizon: float

    def rates(self, candidate: Candidate, origin: int) -> tuple[Floats, Floats]:
        """The expected failures in the horizon after edge `origin`, and their squared doubt."""
        counts, exposure, now = (
            self.counts[:, :origin],
            self.exposure[:, :origin],
            self.edges[origin],
        )
        if candidate.half_life is None:
            # Half a failure keeps an asset that never failed from being called immortal.
            seen = exposure.sum(axis=1)
            plain = (
                np.where(
                    seen > 0, np.maximum(counts.sum(axis=1), 0.5) / seen, counts.sum() / seen.sum()
                )
                * self.horizon
            )
            return self._power_law(now, plain) if candidate.power_law else plain, np.zeros(
                len(plain)
            )
        middles = (self.edges[:origin] + self.edges[1 : origin + 1]) / 2
        factor = (
            self._season(counts, exposure, middles, now)
            if candidate.seasonal
            else np.ones(origin + 1)
        )
        exposure = exposure * factor[:-1]
        weight = 0.5 ** ((middles[-1] - middles) / (candidate.half_life * self.horizon))
        worth = np.nan_to_num((exposure @ weight) / (exposure @ weight**2), posinf=0)
        shrunk = shrink(
            counts @ weight * worth,
            exposure @ weight * worth,
            self.group,
            int(self.group.max()) + 1,
            _clustering(counts, exposure),
        )
        return np.maximum(shrunk.rate * factor[-1] * self.horizon, 1e-9), 1 / shrunk.shape

    def _power_law(self, now: float, plain: Floats) -> Floats:
        each, age = np.arange(self.ages.size), now + self.offset
        fits = fit_power_law(
            self.ages.cut(each, self.ages.start, np.minimum(age, self.ages.stop))[0],
            each,
            len(each),
        )
        ahead = fits.expected(each, age, age + self.horizon)
        return np.where(
            (fit_test(fits)[1] > 0.05) & (fits.failures >= 5) & (ahead > 0),
            np.clip(ahead, plain / 20, plain * 20),
            plain,
        )

    def _season(self, counts: Floats, exposure: Floats, middles: Floats, now: float) -> Floats:
        """The fleet's rate at the same time of other years, for each bin and then the horizon."""
        if now - self.edges[0] < YEAR:
            return np.ones(len(middles) + 1)
        seen, expected = (
            counts.sum(axis=0),
            np.nan_to_num(counts.sum(axis=1) / exposure.sum(axis=1)) @ exposure,
        )
        apart = np.abs(
            (np.r_[middles, now + self.horizon / 2][:, None] - middles + YEAR / 2) % YEAR - YEAR / 2
        )
        near = np.exp(-((apart / max(YEAR / 18, self.horizon / 2)) ** 2) / 2)
        return np.asarray((near @ seen + 10) / (near @ expected + 10))


def _clustering(counts: Floats, exposure: Floats) -> float:
    """φ from the differences between neighbouring bins, which a slow drift hardly touches."""
    pair = counts[:, 1:] + counts[:, :-1]
    share = exposure[:, 1:] / (exposure[:, 1:] + exposure[:, :-1])
    usable = (share > 0.2) & (share < 0.8)
    excess = ((counts[:, 1:] - pair * share) ** 2 / (share * (1 - share)))[usable].sum()
    return max(float((excess + 5) / (pair[usable].sum() + 5)), 1)


def _past(ages: Records, offset: Floats, group: Ints, edges: Floats, horizon: float) -> _Past:
    bins = len(edges) - 1
    cell = ages.window * bins + np.clip(
        np.searchsorted(edges, ages.age - offset[ages.window]) - 1, 0, bins - 1
    )
    exposure = np.diff(
        np.clip(edges, (ages.start - offset)[:, None], (ages.stop - offset)[:, None]), axis=1
    )
    counts = np.bincount(cell, minlength=ages.size * bins).reshape(-1, bins).astype(float)
    return _Past(ages, offset, group, edges, counts, exposure, horizon)


def deviance(seen: Floats, mean: Floats) -> Floats:
    return np.asarray(2 * (special.xlogy(seen, seen / mean) - seen + mean))


@without_float_warnings
def forecast(
    ages: Records,
    offset: Floats,
    group: Ints,
    current: Bools,
    horizon: float,
    confidence: float,
    dated: bool,
) -> Forecast:
    """An asset's age is the clock plus its `offset`. The fleet's total is over
    the `current` ones.
    """
    first = float((ages.start - offset)[ages.exposure > 0].min())
    origins = int(np.clip(-first / horizon + 1e-9 - _FIRST_ORIGIN, 0, MOST_ORIGINS + _WARM_UP))
    older = int(
        np.clip(
            (-first - origins * horizon) / min(horizon, YEAR / 13),
            4 if origins == 0 else 2,
            _OLDER_BINS,
        )
    )
    edges = np.r_[
        np.linspace(first, -origins * horizon, older + 1), horizon * np.arange(1 - origins, 1)
    ]
    whole = _past(ages, offset, group, edges, horizon)
    stride = int(
        min(
            max(np.ceil(ages.size / _MOST_ASSETS), np.ceil(len(ages.age) / _MOST_FAILURES)),
            max(ages.size // 20, 1),
        )
    )
    some = np.sort(np.random.default_rng(0).permutation(ages.size)[::stride])
    past = (
        whole if stride == 1 else _past(ages.take(some), offset[some], group[some], edges, horizon)
    )
    seasons = (
        (False, True) if dated and -first > YEAR + horizon and horizon < YEAR / 2 else (False,)
    )
    candidates = [Candidate(12.0), Candidate(), Candidate(power_law=True)]
    candidates = list(
        dict.fromkeys(candidates + [Candidate(h, s) for s in seasons for h in _HALF_LIVES])
    )
    losses, fitness = np.zeros(len(candidates)), np.zeros(len(_SPREADS))
    sums, cells, totals = np.zeros((len(candidates) + 1, 2)), 0, []
    misses: list[tuple[float, float, float]] = []

    def spread(mean: Floats, doubt: Floats, source: _Past, origin: int) -> Counts:
        phi, kappa = (
            _SPREADS[fitness.argmax()]
            if misses
            else (_clustering(source.counts[:, :origin], source.exposure[:, :origin]), 0.06)
        )
        return Counts(mean, phi * mean + (kappa + doubt) * mean**2)

    for origin in range(older, len(edges) - 1):
        scored = (past.exposure[:, origin] > 0) & (past.exposure[:, :origin].sum(axis=1) > 0)
        if not scored.any() or not past.counts[:, :origin].any():
            continue
        seen, part = past.counts[scored, origin], past.exposure[scored, origin] / horizon
        means, doubts = np.array([past.rates(c, origin) for c in candidates])[
            :, :, scored
        ].transpose(1, 0, 2)
        means, choice = means * part, int(losses.argmin())
        errors = deviance(seen, means).sum(axis=1)
        if len(misses) >= min(_WARM_UP, origins - 3):
            laws = [
                Counts(m, m) if c.half_life is None else spread(m, d, past, origin)
                for c, m, d in zip(candidates, means, doubts, strict=True)
            ]
            laws.append(spread(means[choice], doubts[choice], past, origin))
            sums += np.c_[
                np.r_[errors, errors[choice]],
                [law.coverage(seen, confidence).sum() for law in laws],
            ]
            cells += len(seen)
            totals.append((edges[origin], means[choice].sum(), seen.sum()))
        mean = means[choice]
        misses.append(
            (mean.sum(), seen.sum(), spread(mean, doubts[choice], past, origin).variance.sum())
        )
        fitness += (
            Counts(mean, _SPREADS[:, :1] * mean + (_SPREADS[:, 1:] + doubts[choice]) * mean**2)
            .log_pmf(seen)
            .sum(axis=1)
        )
        losses += errors
    chosen = candidates[int(losses.argmin())]
    assets = spread(*whole.rates(chosen, len(edges) - 1), whole, len(edges) - 1)
    expected, outcome, independent = np.array(misses).reshape(-1, 3).T
    # Weather and seasons move all assets together, which adding their variances would miss.
    common = (
        max(((outcome - expected) ** 2 - independent).sum() / (expected**2).sum(), 0)
        * (1 + 2 / len(misses))
        if len(misses) > 2
        else 0.04
    )
    total = assets.mean[current].sum(keepdims=True)
    fleet = Counts(
        total, assets.variance[current].sum() + (common + 1 / max(len(ages.age), 1)) * total**2
    )
    scores = (
        {c: (d / cells, k / cells) for c, (d, k) in zip([*candidates, None], sums, strict=True)}
        if cells
        else {}
    )
    return Forecast(chosen, assets, fleet, scores, np.array(totals).reshape(-1, 3), len(some))
