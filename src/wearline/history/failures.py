"""A history's failures, without a second copy of every column."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from wearline.stats.records import Ints


@dataclass(frozen=True)
class Failures:
    """The rows of `events` that are `marked`. A column is cut out when it is asked for."""

    events: pl.DataFrame
    marked: pl.Series
    _numbers: dict[str, pl.Series] = field(default_factory=dict)

    @cached_property
    def height(self) -> int:
        return int(self.marked.sum())

    def __getitem__(self, name: str) -> pl.Series:
        if name in self._numbers:
            return self._numbers[name]
        column = self.events[name].filter(self.marked)
        # Every estimator comes back to these.
        if name in ("age", "hour", "index"):
            self._numbers[name] = column
        return column

    def select(self, *names: str) -> pl.DataFrame:
        return pl.DataFrame([self[name] for name in names])

    def have(self, name: str) -> bool:
        return bool((self.events[name].is_not_null() & self.marked).any())

    def at(self, positions: Ints) -> pl.DataFrame:
        """Whole rows, by their places among the failures."""
        return self.events[self.marked.arg_true().gather(positions)]
