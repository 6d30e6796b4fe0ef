"""The clock that a history's assets share."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from wearline.base.words import Moment, when
from wearline.stats.records import Floats


@dataclass(frozen=True)
class Clock:
    """A reading is hours from the `epoch`, or an age if there is none. `span` holds the first and
    last readings at which an asset was observed.
    """

    unit: str
    epoch: datetime | None
    span: tuple[float, float]

    def moment(self, reading: float) -> Moment:
        return float(reading) if self.epoch is None else self.epoch + timedelta(hours=reading)

    def moments(self, readings: Floats) -> pl.Series:
        if self.epoch is None:
            return pl.Series(readings, nan_to_null=True)
        micros = (pl.Series(readings, nan_to_null=True) * 3600).round().cast(pl.Int64) * 1_000_000
        return (micros + pl.Series([self.epoch]).cast(pl.Int64)).cast(pl.Datetime("us"))

    def readings(self, moments: pl.Expr) -> pl.Expr:
        if self.epoch is None:
            return moments
        return (moments - pl.lit(self.epoch)).dt.total_seconds() / 3600

    def when(self, reading: float) -> str:
        return when(self.moment(reading), self.unit)
