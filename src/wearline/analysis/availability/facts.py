"""The fleet's availability, and who falls short of the target."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.availability.estimate import Uptime
from wearline.base.facts import RATES, Doubt, Fact, Premise
from wearline.base.rows import first_as

_NAMED = 3
_PREMISES = (*RATES, Premise.DOWNTIME)


class FleetAvailability(Fact):
    """None if no failure has a known duration."""

    availability: float | None
    mttr: float
    unit: str
    rests_on = _PREMISES


class AssetsUnderTarget(Fact):
    """`shares` are the availabilities of the first few."""

    assets: tuple[str, ...]
    shares: tuple[float, ...]
    target: float
    level = "watch"
    rests_on = _PREMISES


class LineUnderTarget(Fact):
    group: str
    all_up: float
    availability: float
    costliest: str
    target: float
    others: int
    level = "watch"
    rests_on = _PREMISES


class UnknownDurations(Doubt):
    outages: int


def facts_of(found: Uptime, target: float, unit: str) -> Iterator[Fact | None]:
    worst = found.worst
    if "lines" in found.tables:
        lines = found.tables["lines"].filter("below_target").sort("all_up")
        yield first_as(LineUnderTarget, lines, target=target, others=lines.height - 1)
    timed = pl.col("failures") - pl.col("unknown_durations")
    mean, mttr = worst.select(
        pl.when(pl.len() > 0).then(1 - pl.sum("downtime") / pl.sum("exposure")),
        (pl.col("mttr") * timed).sum() / timed.sum(),
    ).row(0)
    yield FleetAvailability(mean, mttr, unit)
    if (short := worst.filter(pl.col("availability") < target)).height:
        yield AssetsUnderTarget(
            tuple(short["asset"]), tuple(short["availability"][:_NAMED]), target
        )


def doubts_of(found: Uptime) -> Iterator[Doubt]:
    if unknown := int(found.tables["availability"]["unknown_durations"].sum()):
        yield UnknownDurations(unknown)
