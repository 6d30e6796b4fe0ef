"""What a run with no failure proves."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from wearline.base.facts import RATES, Fact
from wearline.base.rows import rows_as
from wearline.decisions.zero_failure.estimate import Run
from wearline.result import Level

# An assumed MTBF that gives the run less chance than this is not believed.
_UNBELIEVABLE = 0.05
# With less chance than this of lasting the horizon, a run is too short to speak of it.
_HOPELESS = 0.01
_NAMED = 3


class RunWithoutFailure(Fact):
    """`mtbf_lower` and `survival_lower` hold with 90% confidence, `survival` for an even bet."""

    years: float
    mtbf_lower: float
    horizon: float
    survival_lower: float
    survival: float
    rests_on = RATES

    @property
    def proves_little(self) -> bool:
        return self.survival < _HOPELESS


class AssumedMtbf(Fact):
    mtbf_hours: float
    chance: float
    years: float

    def weight(self) -> Level:
        return "watch" if self.chance < _UNBELIEVABLE else "note"


class MtbfsLacking(Fact):
    parts: tuple[str, ...]
    level = "watch"


class StockFirst(Fact):
    parts: tuple[str, ...]


def facts_of(run: Run) -> Iterator[Fact]:
    unlucky, even = (float(run.survival(p, np.array(run.far))) for p in (0.1, 0.5))
    yield RunWithoutFailure(run.years, run.years / np.log(10), run.far, unlucky, even)
    yield from (
        rows_as(AssumedMtbf, run.tables["assumption"], years=run.years)
        if "assumption" in run.tables
        else ()
    )
    if (parts := run.tables.get("parts")) is not None:
        if "assumption" not in run.tables and parts["assumed_rate"].count():
            yield MtbfsLacking(tuple(parts.filter(pl.col("assumed_rate").is_null())["name"]))
        yield StockFirst(tuple(parts["name"][:_NAMED]))
