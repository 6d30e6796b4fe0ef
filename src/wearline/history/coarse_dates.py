"""Logs that date their orders only by the month, the quarter or the year."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
import polars as pl

Period = Literal["month", "quarter", "year"]
_EVERY: dict[Period, str] = {"year": "1y", "quarter": "1q", "month": "1mo"}
# With fewer dates, or fewer orders, the first of a month may well be meant.
_FEWEST_DATES, _FEWEST_ORDERS, _ORDERS_A_DATE = 3, 60, 4
# The last period is judged against this many before it.
_USUAL = 6


@dataclass(frozen=True)
class CoarseDates:
    """Each order bears the first day of its `period`, or the last if `at_end`, and one `hour`."""

    period: Period
    at_end: bool
    hour: int

    def _start(self, time: pl.Expr) -> pl.Expr:
        return time.dt.truncate(_EVERY[self.period])

    def _stop(self, time: pl.Expr) -> pl.Expr:
        return self._start(time).dt.offset_by(_EVERY[self.period])

    def as_logged(self, time: pl.Expr) -> pl.Expr:
        day = self._stop(time) - pl.duration(days=1) if self.at_end else self._start(time)
        return day + pl.duration(hours=self.hour)

    def spread(self, times: pl.Series, first: datetime | None, last: datetime | None) -> pl.Series:
        """Each at a random moment of its period, always the same. Left on one day, a month's
        failures would pass for a burst.
        """
        time = pl.col("time")
        start = pl.max_horizontal(self._start(time), pl.lit(first, pl.Datetime("us")))
        stop = pl.min_horizontal(self._stop(time), pl.lit(last, pl.Datetime("us")))
        share = pl.Series(np.random.default_rng(0).random(len(times)))
        if last is None:
            share = share * pl.Series(np.where(times == times.max(), _elapsed(times), 1))
        moved = start + (stop - start) * pl.lit(share)
        return times.to_frame("time").select(time=moved).to_series()


def _elapsed(times: pl.Series) -> float:
    """How much of the last period had passed. One with few orders was probably not over."""
    *before, last = times.value_counts().sort(times.name)["count"].tail(_USUAL + 1)
    usual = float(np.mean(before))
    return float(last / usual) if last < usual - usual**0.5 else 1


def coarse_dates(times: pl.Series) -> CoarseDates | None:
    time = pl.col("time")
    # Most logs are settled by a few rows. The first ones may well all be of the first of a month.
    days = times.gather_every(len(times) // 50 + 1).dt.day()
    if not ((days == 1) | (days >= 28)).all():
        return None
    dates = times.alias("time").value_counts()
    counts = dates["count"].to_numpy()
    few = len(counts) < _FEWEST_DATES or len(times) < _FEWEST_ORDERS
    # Much the same number each time is a round that is made on that day.
    if few or counts.mean() < _ORDERS_A_DATE or counts.var() < counts.mean() / 4:
        return None
    hour = times[0].hour
    kinds = (CoarseDates(period, at_end, hour) for period in _EVERY for at_end in (False, True))
    return next((k for k in kinds if dates.select((k.as_logged(time) == time).all()).item()), None)
