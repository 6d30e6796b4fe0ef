"""When each asset was observed, with its failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from wearline.stats.records import Bools, Floats, Records


@dataclass(frozen=True)
class Spells:
    """`by_age` has a window an asset. An asset's age is the clock plus its `offset`."""

    by_age: Records
    assets: pl.DataFrame
    dated: bool
    window: str

    @cached_property
    def offset(self) -> Floats:
        return self.assets["offset"].to_numpy()

    @cached_property
    def on_clock(self) -> Records:
        """The same failures on the clock that all assets share."""
        ages, offset = self.by_age, self.offset
        return Records(
            ages.age - offset[ages.window], ages.window, ages.start - offset, ages.stop - offset
        )

    @cached_property
    def span(self) -> tuple[float, float]:
        clock = self.on_clock
        seen = clock.stop > clock.start
        if not seen.any():
            return 0, 0
        return float(clock.start[seen].min()), float(clock.stop[seen].max())

    @cached_property
    def trusted(self) -> Records:
        """The failures between the first and last signs that each asset was there."""
        start, stop = (self.assets[name].to_numpy() for name in ("seen_from", "seen_to"))
        records = self.by_age
        same = np.array_equal(start, records.start) and np.array_equal(stop, records.stop)
        return records if same else records.cut(np.arange(records.size), start, stop)[0]

    @cached_property
    def in_service(self) -> Bools:
        """The assets still there at the end. An age table does not say, so all are."""
        clock = self.on_clock
        if not self.dated:
            return clock.exposure > 0
        grace = 5 * clock.exposure / np.maximum(clock.counts, 1) * (self.window == "records")
        until = clock.stop + grace * self.assets["retired"].is_null().to_numpy()
        there = (until >= self.span[1] - 1e-6) & ~self.assets["gone"].to_numpy()
        return np.asarray(there & (clock.exposure > 0))
