"""What the fits say, and how far to trust them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl

from wearline.analysis.gaps.facts import NotLives
from wearline.analysis.life.estimate import TESTED_GROUPS, Fitted
from wearline.base.facts import COUNTS, Doubt, Fact, Premise
from wearline.base.rows import rows_as
from wearline.result import Level
from wearline.stats.life_bounds import MOST_ROWS_FOR_LIKELIHOOD
from wearline.stats.life_tests import MOST_UNITS
from wearline.stats.records import largest

_NAMED = 4
# Models within this much AICc of the best are as good.
_CLOSE = 2
# Under this many failures, or this share of the suspensions, the estimates are mostly model.
_FEW_FAILURES, _FEW_FAILED = 5, 0.1
# A mode is later if its η is this many times the other one.
_APART = 3
# A mean this many times the longest life on record comes from the model's tail alone.
_BEYOND = 5
_PREMISES = (*COUNTS, Premise.TIMES, Premise.ALIKE_GAPS)


@dataclass(frozen=True)
class Bounded:
    value: float
    lower: float | None
    upper: float | None

    @classmethod
    def of(cls, row: Mapping[str, Any], name: str) -> "Bounded | None":
        """Bounds that coincide, as for a parameter that was held, are none."""
        value, lower, upper = (row[name + side] for side in ("", "_lower", "_upper"))
        if lower is None or upper is None or lower == upper:
            lower = upper = None
        return None if value is None else cls(value, lower, upper)


class NoLifeModel(Fact):
    """The gaps are not alike and independent, so the fit must set no interval."""

    level = "watch"


class LifeFit(Fact):
    """A group's model, which is the best if several were `ranked`, and the Weibull's `beta`.

    `seen_to` is the longest life on record, where the mean lies so far past it as to be a guess.
    """

    group: str | None
    model: str
    ranked: bool
    b10: Bounded | None
    mean_life: Bounded | None
    beta: Bounded | None
    unit: str
    seen_to: float | None
    rests_on = _PREMISES


class NoLifeFit(Fact):
    group: str | None
    status: str


class FitRejected(Fact):
    group: str | None
    ranked: bool
    p: float
    level = "watch"


class ThinFit(Fact):
    """The fit rests on few failures, or if `mostly_suspended` on a small share of the units."""

    group: str | None
    failures: int
    mostly_suspended: bool
    level = "watch"


class RivalModels(Fact):
    models: tuple[str, ...]


class ShareLasting(Fact):
    group: str | None
    reliability: Bounded
    time: float
    given: float
    unit: str
    rests_on = _PREMISES


class CovariateEffect(Fact):
    """How many times as long lives are, for one unit more of the `term` or for its `value`."""

    term: str
    value: str | None
    estimate: float
    estimate_lower: float
    estimate_upper: float
    level = "watch"
    rests_on = _PREMISES


class NoCovariateEffect(Fact):
    status: str


class RemainingLife(Fact):
    group: str | None
    given: float
    median: Bounded
    mean: Bounded | None
    unit: str
    rests_on = _PREMISES


class LifeAtLeast(Fact):
    """Weibayes: what a run with no failure shows, if the shape is as given."""

    group: str | None
    units: int
    beta: float
    eta_lower: float
    b10_lower: float
    confidence: float
    unit: str
    rests_on = _PREMISES


class TwoModes(Fact):
    """A mixture of two Weibulls, which is `offered` if it was not asked for."""

    group: str | None
    early_share: float
    early_eta: float
    early_beta: float
    late_eta: float
    late_beta: float
    offered: bool
    unit: str
    rests_on = _PREMISES

    @property
    def apart(self) -> bool:
        """Two modes may differ in shape alone, and most of a fleet cannot be early."""
        return self.late_eta > _APART * self.early_eta and self.early_share < 0.5

    def weight(self) -> Level:
        return "watch" if self.offered else "note"


class MethodLimit(Doubt):
    """A method gave way to a simpler one, at this `size`."""

    limit: Literal["intervals", "tested groups", "tested lives", "likelihood", "regression"]
    size: int = 0


def facts_of(found: Fitted, unit: str, alpha: float) -> Iterator[Fact]:
    tables, grouped = found.tables, bool(found.sample.keys.width)
    if any(isinstance(doubt, NotLives) for doubt in found.sample.warnings):
        yield NoLifeModel()
    groups = tables["fits"].unique("group", keep="first", maintain_order=True)
    lives = found.fitter.lives
    ages = np.where(np.isfinite(lives.upper), lives.upper, lives.lower)
    longest = dict(zip(found.sample.labels, largest(lives.group, ages, lives.size), strict=True))
    for name in groups.sort("failures", descending=True, maintain_order=True)["group"][:_NAMED]:
        own = tables["fits"].filter(group=name)
        group, confidence = name if grouped else None, found.fitter.confidence
        more = {
            key: tables[key].filter(group=name)
            for key in ("weibayes", "mixture", "remaining_life")
            if key in tables
        }
        if "weibayes" in more and more["weibayes"].height:
            yield from rows_as(
                LifeAtLeast, more["weibayes"], group=group, confidence=confidence, unit=unit
            )
            continue
        yield from _of_group(own, group, groups.height == 1, longest[name], unit, alpha)
        if "mixture" in more:
            offered = own["model"][0] != "weibull_mixture"
            yield from rows_as(TwoModes, more["mixture"], group=group, offered=offered, unit=unit)
        for row in more.get("remaining_life", own.clear()).iter_rows(named=True):
            if median := Bounded.of(row, "median"):
                yield RemainingLife(group, row["given"], median, Bounded.of(row, "mean"), unit)
    for row in tables.get("reliability", pl.DataFrame()).head(_NAMED).iter_rows(named=True):
        if share := Bounded.of(row, "reliability"):
            yield ShareLasting(
                row["group"] if grouped else None, share, row["time"], row["given"], unit
            )
    if "regression" in tables:
        clear = tables["regression"].filter(pl.col("p") < alpha).sort("p")
        yield from rows_as(CovariateEffect, clear.head(_NAMED).rename({"level": "value"}))
        if clear.is_empty():
            yield NoCovariateEffect(tables["regression"]["status"][0])


def _of_group(
    fits: pl.DataFrame, group: str | None, alone: bool, longest: float, unit: str, alpha: float
) -> Iterator[Fact]:
    row, ranked = fits.row(0, named=True), fits.height > 1
    if row["status"] != "ok":
        yield NoLifeFit(group, row["status"])
        return
    weibull = fits.filter(model="weibull", status="ok")
    beta = Bounded.of(weibull.row(0, named=True), "beta") if weibull.height else None
    b10 = Bounded.of(row, "b10") if (row["b10"] or 0) > 0 else None
    mean = Bounded.of(row, "mean_life")
    seen_to = float(longest) if mean and mean.value > _BEYOND * longest else None
    yield LifeFit(group, row["model"], ranked, b10, mean, beta, unit, seen_to)
    p = row["chi_square_p"] if row["ad_p"] is None else row["ad_p"]
    close = fits.filter(pl.col("aicc") < pl.first("aicc") + _CLOSE)["model"][1:]
    if p is not None and p < alpha:
        yield FitRejected(group, ranked, p)
    elif 0 < row["failures"] < max(_FEW_FAILURES, _FEW_FAILED * row["suspensions"]):
        yield ThinFit(group, row["failures"], row["failures"] >= _FEW_FAILURES)
    elif len(close) and alone:
        yield RivalModels(tuple(close))


def doubts_of(found: Fitted) -> Iterator[Doubt]:
    fitter, lives = found.fitter, found.fitter.lives
    yield from found.sample.warnings
    if lives.has_intervals:
        yield MethodLimit("intervals")
    elif found.tested:
        if lives.size > TESTED_GROUPS:
            yield MethodLimit("tested groups", TESTED_GROUPS)
        if lives.units.max() > MOST_UNITS:
            yield MethodLimit("tested lives", MOST_UNITS)
    if fitter.likelihood and len(lives.group) > MOST_ROWS_FOR_LIKELIHOOD:
        yield MethodLimit("likelihood", MOST_ROWS_FOR_LIKELIHOOD)
    if fitter.regressed.any():
        yield MethodLimit("regression")
