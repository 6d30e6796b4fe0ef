"""Each asset's own failure rate and delay, from a log, to stand in for a case's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from wearline.base.facts import Doubt
from wearline.history.build import read
from wearline.history.groups import asset_strata, natural_groups
from wearline.history.model import FullHistory, opened
from wearline.stats.rates import repeat_phi, shrink
from wearline.stats.records import Floats, total, without_float_warnings

# An asset's own means and shares are blended with this many failures at the fleet's.
_PRIOR_FAILURES = 5
# A blank may mean no delay at all, and from this share on that could turn a verdict.
_MANY_BLANK = 0.1


class NoDelayMinutes(Doubt):
    """The log gives no delays, so the case's stand in."""


class DelaysFilledIn(Doubt):
    """Failures with a blank delay take the mean of the rest."""

    blank: int
    share: float
    mean_minutes: float

    def is_weighty(self) -> bool:
        return self.share > _MANY_BLANK


@dataclass(frozen=True)
class Observed:
    """For the assets in service. `per_year` is shrunk, so that a run of bad
    luck buys no monitor.
    """

    history: FullHistory
    per_year: Floats

    @property
    def names(self) -> pl.Series:
        return self.history.assets["asset"].filter(self.history.spells.in_service)

    def mean(self, values: Floats) -> Floats:
        """Each asset's mean of a value a failure, in which NaN is unknown."""
        index, size, known = (
            self.history.spells.by_age.window,
            self.history.assets.height,
            np.isfinite(values),
        )
        sums = total(index[known], values[known], size) + _PRIOR_FAILURES * values[known].mean()
        means = sums / (total(index, known, size) + _PRIOR_FAILURES)
        return np.asarray(means[self.history.spells.in_service])

    @property
    def minutes(self) -> Floats | None:
        delays = self.history.failures["delay"]
        return delays.to_numpy() * 60 if delays.count() else None

    def filled_in(self) -> Iterator[Doubt]:
        if (minutes := self.minutes) is None:
            yield NoDelayMinutes()
        elif (blank := np.isnan(minutes)).any():
            yield DelaysFilledIn(int(blank.sum()), float(blank.mean()), float(np.nanmean(minutes)))


@without_float_warnings
def observe(log: Any) -> Observed:
    history = log if isinstance(log, FullHistory) else read(log)
    history = opened(history).on_calendar
    history.require_dates("--log")
    history.require_failures()
    records, peers = history.spells.by_age, asset_strata(history, natural_groups(history)[:2])
    rates = shrink(
        records.counts.astype(float), records.exposure, peers.group, peers.size, repeat_phi(records)
    ).rate
    return Observed(history, rates[history.spells.in_service] * 8760)
