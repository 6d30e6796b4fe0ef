"""What only the report finds: which asset stands out, and why a section is missing."""

from typing import Literal

import polars as pl

from wearline.analysis.life.facts import Bounded
from wearline.base.facts import RATES, Fact


class NoFailures(Fact):
    level = "alert"


class Locked(Fact):
    """A section that the data does not allow."""

    section: Literal["panel", "groups", "groups without register", "compliance", "seasons"]


class HighestRate(Fact):
    """An asset's own failures in the time `per`, and that over the fleet's."""

    asset: str
    rate: float
    ratio: float
    per: str
    level = "watch"
    rests_on = RATES


class NoneStandsOut(Fact):
    rests_on = RATES


class DrawnAtRandom(Fact):
    """A section of a large log rests on a sample of its assets."""

    section: Literal["curves", "models"]
    sampled: int


class SuitedModel(Fact):
    """The model for a group, and the `ground` for choosing it."""

    model: str
    ground: Literal["few", "trend", "repair", "correlated", "no lives", "life"]
    verdict: str = ""
    repair: Fact | None = None
    mean_life: Bounded | None = None
    unit: str = ""
    rests_on = RATES


def highest_rate(ranked: pl.DataFrame, average: float, per: str, alpha: float) -> Fact:
    """The first of the assets `ranked` by `rate`, if the highest of so many is beyond chance."""
    asset, rate, p = ranked.select("asset", "rate", "rate_ratio_p").row(0)
    if p is not None and p * ranked.height < alpha and rate > average:
        return HighestRate(asset, rate, rate / average, per)
    return NoneStandsOut()
