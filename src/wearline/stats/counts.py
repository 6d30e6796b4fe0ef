"""The law of a count to come, and how a forecast of it is scored."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.records import Floats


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
        # Most counts are 0 or 1, and need no gamma function.
        each, size = np.broadcast_arrays(k, r)
        ways, some = np.where(each == 1, np.log(size), 0), (each != 0) & (each != 1)
        ways[some] = special.gammaln(each[some] + size[some]) - special.gammaln(size[some])
        return np.asarray(ways - special.gammaln(k + 1) + r * np.log(p) + k * np.log1p(-p))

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
        # Rounding up from -0.5 gives a zero with a sign.
        return np.abs(high)

    def coverage(self, seen: Floats, confidence: float) -> Floats:
        """The chance that the randomised probability transform falls in the central interval."""
        below, upto, tail = self.cdf(seen - 1), self.cdf(seen), (1 - confidence) / 2
        return np.asarray(
            (np.clip(upto, tail, 1 - tail) - np.clip(below, tail, 1 - tail))
            / np.maximum(upto - below, 1e-300)
        )


@dataclass(frozen=True)
class SeasonalCounts(Counts):
    """A count at a time of year drawn at random. `seasons` has the law at each time, a row each."""

    seasons: Counts

    @classmethod
    def of(cls, seasons: Counts) -> "SeasonalCounts":
        mean = seasons.mean.mean(axis=0)
        return cls(mean, seasons.variance.mean(axis=0) + seasons.mean.var(axis=0), seasons)

    def cdf(self, k: Floats) -> Floats:
        return np.asarray(self.seasons.cdf(np.asarray(k)[..., None, :]).mean(axis=-2))


def deviance(seen: Floats, mean: Floats) -> Floats:
    return np.asarray(2 * (special.xlogy(seen, seen / mean) - seen + mean))
