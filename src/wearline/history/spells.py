"""When each asset was observed, with its failures: the one source of exposure and ages."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from wearline.history.scale import Scale
from wearline.stats.records import Bools, Floats, Ints, Records, overlap

_RECENT = 2190.0


@dataclass(frozen=True)
class Spells:
    """`by_age` has a window an asset, with the log's gaps closed up. `hours` are its failures'
    times.

    An hour here is a reading of the history's clock, which for an age table is the age itself.
    """

    by_age: Records
    hours: Floats
    assets: pl.DataFrame
    scale: Scale
    dated: bool
    window: str

    def column(self, name: str) -> Floats:
        return self.assets[name].to_numpy()

    @cached_property
    def _rows(self) -> Ints:
        return self.assets["scale_row"].to_numpy().astype(np.intp)

    @cached_property
    def _zero(self) -> Floats:
        return self.scale.at(self._rows, self.column("born"))

    def age_at(self, asset: Ints, hours: Floats) -> Floats:
        """The age of these assets then, whether or not they were observed."""
        return self.scale.at(self._rows[asset], hours) - self._zero[asset]

    def hours_at(self, asset: Ints, age: Floats) -> Floats:
        return self.scale.when(self._rows[asset], age + self._zero[asset])

    def exposure(self, asset: Ints, start: Floats, stop: Floats) -> Floats:
        """How much these assets were observed between two readings of the clock."""
        low, high = self.on_clock.start[asset], self.on_clock.stop[asset]
        return self.age_at(asset, np.clip(stop, low, high)) - self.age_at(
            asset, np.clip(start, low, high)
        )

    def unbroken_until(self, asset: Ints, hours: Floats) -> Floats:
        """When these assets' records next break off for a gap; infinite if they never do."""
        return self.scale.next_gap(self._rows[asset], hours)

    def lapses(self, asset: Ints) -> Iterable[tuple[Floats, Floats]]:
        return self.scale.lapses_of(self._rows[asset])

    def between(self, edges: Floats) -> Floats:
        """The fleet's exposure between each pair of edges."""
        clock = self.on_clock
        if not self.scale.is_shared:
            each = np.arange(clock.size)
            pairs = pairwise(edges)
            return np.array([self.exposure(each, *map(np.array, pair)).sum() for pair in pairs])
        return overlap(*map(self.scale.kept, (clock.start, clock.stop, edges)))

    @cached_property
    def on_clock(self) -> Records:
        """The same failures on the clock that all assets share. Its windows span any gaps."""
        return Records(self.hours, self.by_age.window, self.column("opens"), self.column("closes"))

    @cached_property
    def in_turn(self) -> Ints:
        """The failures' places, from the earliest to the latest."""
        return np.argsort(self.hours)

    @cached_property
    def span(self) -> tuple[float, float]:
        clock = self.on_clock
        seen = clock.stop > clock.start
        if not seen.any():
            return 0, 0
        return float(clock.start[seen].min()), float(clock.stop[seen].max())

    @cached_property
    def sure(self) -> tuple[Floats, Floats]:
        """The ages strictly between the first and last signs that each asset was there."""
        each = np.arange(self.by_age.size)
        return self.age_at(each, self.column("sure_from")), self.age_at(
            each, self.column("sure_to")
        )

    @cached_property
    def trusted(self) -> Records:
        """The failures at those ages. A record that sets an edge is not random within it."""
        (start, stop), records = self.sure, self.by_age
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
        away = (self.assets["gone"] | self.assets["silent"]).to_numpy()
        return np.asarray((until >= self.span[1] - 1e-6) & ~away & (self.by_age.exposure > 0))

    @cached_property
    def pace(self) -> Floats:
        """Each asset's exposure an hour, over its last quarter of a year."""
        clock, each = self.on_clock, np.arange(self.by_age.size)
        if not self.scale.is_usage:
            return np.ones(clock.size)
        since = self.scale.calendar(self.scale.kept(clock.stop) - _RECENT)
        return (self.age_at(each, clock.stop) - self.age_at(each, since)) / _RECENT

    def pieces(self) -> tuple[Ints, Floats, Floats]:
        """Every spell, as its asset, start and end."""
        clock, gaps = self.on_clock, self.scale.gaps
        own = [np.stack(lapse, axis=1)[:, None] for lapse in self.scale.lapses_of(self._rows)]
        # Sorting starts and ends apart leaves the same time between the gaps.
        gaps = np.sort(np.hstack([np.broadcast_to(gaps, (clock.size, *gaps.shape)), *own]), axis=1)
        opens, closes = clock.start[:, None], clock.stop[:, None]
        start = np.hstack([opens, np.maximum(gaps[..., 1], opens)])
        stop = np.hstack([np.minimum(gaps[..., 0], closes), closes])
        asset, piece = np.nonzero(stop > start)
        return asset, start[asset, piece], stop[asset, piece]
