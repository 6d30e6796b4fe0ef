"""How each asset's exposure grows with the calendar."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wearline.stats.records import Bools, Floats, Ints


@dataclass(frozen=True)
class Meters:
    """All assets' readings as one rising curve: asset n's hour t lies at `n * width + t`."""

    places: Floats
    readings: Floats
    first: float
    width: float


@dataclass(frozen=True)
class Lapses:
    """The gaps of single sites. Each asset has a `site`, and each site its rows of start and end
    in `hours`, in order and filled up with zeros. The last site is that of the assets with none.
    """

    names: tuple[str, ...]
    site: Ints
    hours: Floats

    def of(self, row: Ints) -> Iterator[tuple[Floats, Floats]]:
        """These assets' first gaps, then their second, and so on."""
        for nth in self.hours.swapaxes(0, 1):
            yield nth[self.site[row], 0], nth[self.site[row], 1]


@dataclass(frozen=True)
class Scale:
    """Exposure is hours, unless each asset has a steady `pace` an hour, or `meters`.

    None accrues in the log's `gaps`, which are rows of start and end on the calendar, or in the
    `lapses` of an asset's site. Less accrues where the log is `thinned`: rows of a time with the
    gaps closed up, and the hours lost by then.
    """

    gaps: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    pace: Floats | None = None
    meters: Meters | None = None
    thinned: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    lapses: Lapses | None = None

    @property
    def is_usage(self) -> bool:
        return self.pace is not None or self.meters is not None

    @property
    def is_shared(self) -> bool:
        """Whether every asset's exposure grows alike."""
        return not self.is_usage and self.lapses is None

    @property
    def is_calendar(self) -> bool:
        return self.is_shared and not (len(self.gaps) or len(self.thinned))

    @cached_property
    def _lost(self) -> Floats:
        return np.asarray(np.r_[0, np.cumsum(np.diff(self.gaps)[:, 0])])

    def kept(self, hours: Floats) -> Floats:
        """The calendar, with the gaps closed up and the thin days shortened."""
        if len(self.gaps):
            hours = hours - np.interp(hours, self.gaps.ravel(), np.repeat(self._lost, 2)[1:-1])
        if len(self.thinned):
            hours = hours - np.interp(hours, self.thinned[:, 0], self.thinned[:, 1])
        return hours

    def calendar(self, kept: Floats) -> Floats:
        """The inverse of `kept`. The instant at which a gap was closed up is its start."""
        if len(self.thinned):
            time, lost = self.thinned.T
            kept = kept + np.interp(kept, time - lost, lost)
        return kept + self._lost[np.searchsorted(self.gaps[:, 0] - self._lost[:-1], kept)]

    def day(self, hours: Floats) -> Ints:
        """The day of `kept` on which each falls, counted from 0."""
        return (self.kept(hours) / 24).astype(np.intp)

    def days_to(self, end: float) -> int:
        return int(self.day(np.array([end]))[0]) + 1

    def outages(self, start: Floats, stop: Floats, until: Floats) -> tuple[Floats, Floats]:
        """As `kept`, but a thin day has fewer outages, not shorter ones."""
        if not len(self.thinned):
            return self.kept(start), self.kept(stop)
        full, begins = Scale(self.gaps), self.kept(start)
        return begins, np.minimum(begins + full.kept(stop) - full.kept(start), self.kept(until))

    def in_gap(self, hours: Floats) -> Ints:
        return np.searchsorted(self.gaps.ravel(), hours, "right") % 2

    def lapses_of(self, row: Ints) -> Iterable[tuple[Floats, Floats]]:
        return self.lapses.of(row) if self.lapses else ()

    def is_recorded(self, row: Ints, hours: Floats) -> Bools:
        recorded: Bools = self.in_gap(hours) == 0
        for start, stop in self.lapses_of(row):
            recorded &= (hours < start) | (hours >= stop)
        return recorded

    def next_gap(self, row: Ints, hours: Floats) -> Floats:
        """When each asset's record next breaks off; infinite if it never does."""
        starts = np.r_[self.gaps[:, 0], np.inf]
        found: Floats = starts[np.searchsorted(starts, hours)]
        for start, stop in self.lapses_of(row):
            found = np.where((start >= hours) & (stop > start), np.minimum(start, found), found)
        return found

    def at(self, row: Ints, hours: Floats) -> Floats:
        """The exposure of each asset by then, from some zero of its own."""
        exposure = self._reading(row, hours)
        for start, stop in self.lapses_of(row):
            lost = self._reading(row, np.clip(hours, start, stop)) - self._reading(row, start)
            exposure = exposure - lost
        return exposure

    def when(self, row: Ints, exposure: Floats) -> Floats:
        """The inverse of `at`."""
        for lapse in self.lapses_of(row):
            start, stop = (self._reading(row, edge) for edge in lapse)
            exposure = exposure + (stop - start) * (exposure > start)
        if (meters := self.meters) is not None:
            return np.interp(exposure, meters.readings, meters.places) - row * meters.width
        return self.calendar(exposure if self.pace is None else exposure / self.pace[row])

    def _reading(self, row: Ints, hours: Floats) -> Floats:
        if (meters := self.meters) is not None:
            within = np.clip(hours, meters.first, meters.first + meters.width - 1)
            return np.interp(row * meters.width + within, meters.places, meters.readings)
        kept = self.kept(hours)
        return kept + np.zeros(row.shape) if self.pace is None else kept * self.pace[row]
