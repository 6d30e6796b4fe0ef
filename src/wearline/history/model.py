"""The one cleaned form of a log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from wearline.base.questions import OpenQuestion, Question, as_table
from wearline.base.words import count, day, number
from wearline.errors import InputError
from wearline.history.log import Role
from wearline.history.settings import ReadSettings
from wearline.recognition.shapes import Shape
from wearline.stats.records import Bools, Floats, Records


@dataclass(frozen=True)
class Track:
    """The `segments` that serve as assets, and every row of `defects` with the one it lies on."""

    segments: pl.DataFrame
    defects: pl.DataFrame
    unit: str


@dataclass(frozen=True, repr=False, eq=False)
class History:
    """Assets with their observation windows, events, and the rows that were set aside.

    `assets` has asset, start and stop (ages), installed and retired. `events` has asset, kind,
    age, time, downtime, cost and the other roles, in order of asset and age. Durations are in
    `unit`. `shape` says what a row of the log was. Members with a leading underscore are private.
    """

    assets: pl.DataFrame
    events: pl.DataFrame
    set_aside: pl.DataFrame
    unit: str
    warnings: tuple[str, ...]
    _name: str
    # The clock is hours from the epoch; an asset's age is the clock plus its `offset`.
    _epoch: datetime | None
    _funnel: pl.DataFrame
    _roles: Mapping[str, Role]
    # The log as it came, indexed by each event's `line`; and the register, a row an asset.
    _cells: pl.DataFrame
    _attributes: pl.DataFrame
    _settings: ReadSettings
    _sections: Mapping[str, Any] = field(default_factory=dict)
    _open_jobs: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Outages that began before --from; and a life table's rows, which are no assets or events.
    _carried: pl.DataFrame = field(default_factory=pl.DataFrame)
    _lives: pl.DataFrame | None = None
    _track: Track | None = None
    shape: Shape = "history"

    @property
    def questions(self) -> pl.DataFrame:
        """What was in doubt, a row an answer: topic, question, answer, example, options, taken."""
        return as_table(self._questions)

    @property
    def _questions(self) -> list[Question]:
        return [text.question for text in self.warnings if isinstance(text, OpenQuestion)]

    @cached_property
    def _columns(self) -> dict[str, str]:
        return {name: role.column for name, role in self._roles.items()}

    def __repr__(self) -> str:
        return f"History({self._describe()})"

    @cached_property
    def _failures(self) -> pl.DataFrame:
        """The failures inside their windows: one that opens its window is the origin."""
        start = pl.lit(self.assets["start"]).gather(pl.col("index"))
        return self.events.filter((pl.col("kind") == "failure") & (pl.col("age") > start))

    @cached_property
    def _records(self) -> Records:
        return Records(
            self._failures["age"].to_numpy(),
            self._failures["index"].to_numpy().astype(np.intp),
            self.assets["start"].to_numpy(),
            self.assets["stop"].to_numpy(),
        )

    @cached_property
    def _offset(self) -> Floats:
        return self.assets["offset"].to_numpy()

    @cached_property
    def _on_clock(self) -> Records:
        """The same failures on the clock that all assets share."""
        ages, offset = self._records, self._offset
        return Records(
            ages.age - offset[ages.window], ages.window, ages.start - offset, ages.stop - offset
        )

    @cached_property
    def _span(self) -> tuple[float, float]:
        clock = self._on_clock
        seen = clock.stop > clock.start
        return (
            (float(clock.start[seen].min()), float(clock.stop[seen].max()))
            if seen.any()
            else (0, 0)
        )

    @cached_property
    def _seen(self) -> Records:
        """The failures between the first and last signs that each asset was there."""
        start, stop = (self.assets[name].to_numpy() for name in ("seen_from", "seen_to"))
        records = self._records
        same = np.array_equal(start, records.start) and np.array_equal(stop, records.stop)
        return records if same else records.cut(np.arange(records.size), start, stop)[0]

    @cached_property
    def _in_service(self) -> Bools:
        """The assets still there at the end. An age table does not say, so all are."""
        clock = self._on_clock
        if self._epoch is None:
            return clock.exposure > 0
        grace = (
            5 * clock.exposure / np.maximum(clock.counts, 1) * (self._settings.window == "records")
        )
        until = clock.stop + grace * self.assets["retired"].is_null().to_numpy()
        there = (until >= self._span[1] - 1e-6) & ~self.assets["gone"].to_numpy()
        return np.asarray(there & (clock.exposure > 0))

    @property
    def _facts(self) -> pl.DataFrame:
        """The register, without the columns that only name the asset."""
        keys = self._columns.get("register_asset", "").split("+")
        return self._attributes.drop(keys, strict=False)

    @property
    def _cause_roles(self) -> list[str]:
        """The roles that say why failures happened, the more telling first."""
        return [role for role in ("cause", "component") if self._failures[role].count()]

    def _has(self, role: str) -> bool:
        return self.events[role].null_count() < self.events.height

    def _moments(self, clock: Floats) -> pl.Series:
        """Clock readings as dates, or as they are for an age table."""
        if self._epoch is None:
            return pl.Series(clock)
        micros = (pl.Series(clock, nan_to_null=True) * 3600).round().cast(pl.Int64) * 1_000_000
        return (micros + pl.Series([self._epoch]).cast(pl.Int64)).cast(pl.Datetime("us"))

    def _clock(self, moments: pl.Expr) -> pl.Expr:
        """The reverse of `_moments`."""
        if self._epoch is None:
            return moments
        return (moments - pl.lit(self._epoch)).dt.total_seconds() / 3600

    def _when(self, clock: float) -> str:
        if self._epoch is None:
            return f"age {number(clock, 4)} {self.unit}".rstrip()
        return day(self._epoch + timedelta(hours=clock))

    def _describe(self) -> str:
        if self._lives is not None:
            failed = self._lives.filter(pl.col("upper").is_finite())["count"].sum()
            return (
                f"{self._name}: {count(failed, 'failure')} in "
                f"{count(self._lives['count'].sum(), 'unit')}"
            )
        first, last = self._span
        failures = count((self.events["kind"] == "failure").sum(), "failure")
        when = f"{self._when(first)} to {self._when(last - 1e-6 * (self._epoch is not None))}"
        return f"{self._name}: {failures} on {count(self.assets.height, 'asset')}, {when}"

    def _need_dates(self, what: str) -> datetime:
        if self._epoch is None:
            raise InputError(f"{what} needs a log with dates, and {self._name} is a table of ages.")
        return self._epoch

    def _need_failures(self) -> None:
        if not (self.events["kind"] == "failure").any():
            raise InputError(
                f"{self._name} holds no failure. Name the work types that are failures with "
                "--failure; `wearline check` lists them."
            )
