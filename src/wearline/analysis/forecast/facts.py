"""What to expect, and how far to trust it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import polars as pl

from wearline.analysis.forecast.estimate import Outlook
from wearline.base.facts import RATES, Doubt, Fact
from wearline.base.words import Moment
from wearline.history.model import FullHistory
from wearline.result import Level

# With fewer past periods or failures than these, a backtest's score is mostly luck.
_FEWEST_PERIODS, _FEWEST_FAILURES = 4, 30
# A sound model can trail plain MTBF, or its intervals their confidence, this far by chance.
_WORST_ERROR_RATIO, _COVERAGE_SLACK = 1.02, 0.08
# A last silence in which this many failures were due is no luck.
_MISSED = 20
# A sentence can hold this many names. In a fleet no larger, they would single out nobody.
_NAMED = 3


@dataclass(frozen=True)
class ForecastCaution:
    """Why not to trust a forecast, with the size of its backtest."""

    reason: Literal["records stop", "short log", "poor backtest"]
    periods: int
    failures: int


class ExpectedFailures(Fact):
    """The fleet's failures in the `horizon` from `start`, which an age table lacks."""

    expected: float
    expected_lower: float
    expected_upper: float
    horizon: float
    unit: str
    start: Moment | None
    most_on: tuple[tuple[str, float], ...]
    caution: ForecastCaution | None
    rests_on = RATES

    def weight(self) -> Level:
        return "watch" if self.caution and self.caution.reason == "records stop" else "note"


class BacktestScore(Fact):
    """How the forecast did on past periods."""

    periods: int
    error_against_mtbf: float
    confidence: float
    coverage: float
    rests_on = RATES


class BacktestSampled(Doubt):
    """The fleet is too large to backtest whole."""

    sampled: int


def caution_of(outlook: Outlook) -> ForecastCaution | None:
    periods, failures = outlook.trials.height, int(outlook.trials["outcome"].sum())
    if outlook.unrecorded > _MISSED:
        return ForecastCaution("records stop", periods, failures)
    if periods < _FEWEST_PERIODS or failures < _FEWEST_FAILURES:
        return ForecastCaution("short log", periods, failures)
    if (
        outlook.error > _WORST_ERROR_RATIO * outlook.mtbf_error
        or outlook.coverage < outlook.confidence - _COVERAGE_SLACK
    ):
        return ForecastCaution("poor backtest", periods, failures)
    return None


def facts_of(history: FullHistory, outlook: Outlook) -> Iterator[Fact]:
    clock, fleet, caution = history.clock, outlook.fleet, caution_of(outlook)
    top = outlook.assets.head(_NAMED if outlook.assets.height > _NAMED else 0)
    name = pl.concat_str(pl.col(pl.String), separator=" / ")
    yield ExpectedFailures(
        fleet["expected"].item(),
        fleet["expected_lower"].item(),
        fleet["expected_upper"].item(),
        outlook.horizon,
        history.time_unit,
        start=clock.moment(clock.span[1]) if clock.epoch else None,
        most_on=tuple(top.select(name, "expected").rows()),
        caution=caution,
    )
    if caution is None or caution.reason == "poor backtest":
        yield BacktestScore(
            outlook.trials.height,
            outlook.error / outlook.mtbf_error,
            outlook.confidence,
            outlook.coverage,
        )


def doubts_of(outlook: Outlook) -> Iterator[Doubt]:
    if outlook.sampled:
        yield BacktestSampled(outlook.sampled)
