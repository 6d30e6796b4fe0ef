"""What the trends amount to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.trend.estimate import Estimate
from wearline.base.facts import RATES, Doubt, Fact
from wearline.base.rows import first_as, rows_as
from wearline.base.words import Moment
from wearline.history.groups import UNKNOWN
from wearline.history.model import FullHistory
from wearline.result import Level
from wearline.stats.records import adjusted_p

# Up to this many get a sentence each.
_NAMED = 3
# A share of fewer fits than this is no share.
_MANY_GROUPS = 10
# From this φ up, bounds that ignore clusters are a fifth too narrow.
_CLUSTERED = 1.5
# "All its failures" is news only if they fell within this share of the log.
_BRIEF = 0.2
# Bounds this many times apart say nothing of the present MTBF.
_VAGUE = 8
_LEVELS: dict[str, Level] = {"worsening": "alert", "improving": "good"}
_WORSE = pl.col("verdict").str.ends_with("worsening")
# A trend test weighs the very start most, so it can differ from a plain count of halves.
_HALVES_AGREE = (pl.col("second_half") - pl.col("first_half")) * (2 * _WORSE - 1) > 0


@dataclass(frozen=True)
class FleetTrend(Fact):
    """The fleet's verdict, with its failures in each half of the record."""

    verdict: str
    first_half: int
    second_half: int
    mtbf: float | None
    unit: str
    rests_on = RATES

    def weight(self) -> Level:
        return _LEVELS.get(self.verdict, "note")


@dataclass(frozen=True)
class Standing:
    """An asset's trend. `imtbf` is None where the fitted curve is too vague to quote."""

    first_half: int
    second_half: int
    mtbf: float
    imtbf: float | None
    unit: str


@dataclass(frozen=True)
class AssetTrend(Fact):
    """Assets that share a verdict, and the standing of the first."""

    verdict: str
    assets: tuple[str, ...]
    first: Standing
    rests_on = RATES

    def weight(self) -> Level:
        return _LEVELS.get(self.verdict, "note")


@dataclass(frozen=True)
class NoneWorse(Fact):
    """No asset is clearly getting worse, of those with enough failures to be `judged`."""

    judged: int
    unjudged: int
    rests_on = RATES


@dataclass(frozen=True)
class GroupTrend(Fact):
    group: str
    by: str
    verdict: str
    first_half: int
    second_half: int
    others: int
    rests_on = RATES

    def weight(self) -> Level:
        return _LEVELS[self.verdict]


@dataclass(frozen=True)
class NoGroupTrend(Fact):
    by: str
    rests_on = RATES


@dataclass(frozen=True)
class Burst(Fact):
    """A spell, or a step up, that chance does not explain. With no `rate_ratio`, the asset never
    failed outside it. `others` more assets have one.
    """

    asset: str
    kind: str
    start: Moment
    end: Moment
    failures: int
    rate_ratio: float | None
    unit: str
    others: int = 0
    level = "watch"
    rests_on = RATES


@dataclass(frozen=True)
class GroupFailsMore(Fact):
    """A group's assets fail more often than the rest."""

    group: str
    by: str
    rate_ratio: float
    rate_ratio_lower: float
    rate_ratio_upper: float
    level = "watch"
    rests_on = RATES


@dataclass(frozen=True)
class ShareWearing(Fact):
    """Among many groups, the share whose β is over 1, and the share whose β could be."""

    fitted: int
    share_beta_above_1: float
    share_upper_above_1: float
    rests_on = RATES


@dataclass(frozen=True)
class BelowQuote(Fact):
    """An asset or group fails more often than its maker says that it should."""

    name: str
    is_asset: bool
    quoted_ratio: float
    quoted_mtbf: float
    others: int
    unit: str
    rests_on = RATES

    def concerns(self) -> tuple[str, ...]:
        return (self.name,) if self.is_asset else ()


@dataclass(frozen=True)
class NoInstallDates(Doubt):
    """Age counts from the start of observation, for some `assets` or, with None, for all."""

    assets: int | None


@dataclass(frozen=True)
class Clustered(Doubt):
    phi: float
    dated: bool


def facts_of(found: Estimate) -> Iterator[Fact | None]:
    history = found.history
    if history.assets.height > 1:
        plain = _HALVES_AGREE | (pl.col("verdict") == "too few")
        fleet = found.fleet.with_columns(pl.when(plain).then("verdict").fill_null("no trend"))
        yield first_as(FleetTrend, fleet, unit=history.unit)
    if found.by is None:
        yield from of_assets(found.table, history.unit)
        yield from bursts(history, found.causes.changes)
    else:
        yield from _of_groups(found, found.by)
    short = found.table.filter("below_quote").sort("quoted_ratio_lower", descending=True)
    yield first_as(
        BelowQuote,
        short.with_columns(name="group" if found.by else "asset"),
        is_asset=found.by is None,
        others=short.height - 1,
        unit=history.unit,
    )


def of_assets(table: pl.DataFrame, unit: str) -> Iterator[Fact]:
    sharp = pl.col("imtbf_upper") <= _VAGUE * pl.col("imtbf_lower")
    agrees = (pl.col("imtbf") < pl.col("mtbf")) == _WORSE
    ranked = table.sort("imtbf", "asset", nulls_last=True).with_columns(
        pl.when(sharp & agrees & ~pl.col("window_in_doubt")).then("imtbf")
    )
    judged = table.filter(pl.col("verdict") != "too few").height
    told = ("worsening", "improving", "possibly worsening")
    if not table["verdict"].is_in(told[:1] if table.height > 1 else told).any():
        yield NoneWorse(judged, table.height - judged)
    for verdict in told:
        rows = ranked.filter(verdict=verdict)
        each = _NAMED if verdict == "worsening" or table.height <= _NAMED else 1
        for part in [rows] if rows.height > each else rows.iter_slices(1):
            (first,) = rows_as(Standing, part.head(1), unit=unit)
            yield AssetTrend(verdict, tuple(part["asset"]), first)


def bursts(history: FullHistory, changes: pl.DataFrame) -> list[Burst]:
    """The two clearest, each of another asset."""
    first, last = history.clock.span
    length = history.clock.readings(pl.col("end")) - history.clock.readings(pl.col("start"))
    telling = pl.col("rate_ratio").is_finite() | (length < _BRIEF * (last - first))
    own = (
        changes.filter(pl.col("kind").is_in(["burst", "step up"]) & telling)
        .sort("p")
        .unique("asset", keep="first", maintain_order=True)
    )
    others = pl.Series([0, own.height - 2]).head(own.height)
    return rows_as(Burst, own.head(2).with_columns(others=others), unit=history.unit)


def _of_groups(found: Estimate, by: str) -> Iterator[Fact | None]:
    table = found.table.filter(pl.col("group") != UNKNOWN)
    clear = table.filter(pl.col("verdict").is_in(_LEVELS) & _HALVES_AGREE).sort("trend_p")
    for verdict in _LEVELS:
        rows = clear.filter(verdict=verdict)
        others = pl.Series([0] * (_NAMED - 1) + [rows.height - _NAMED]).head(rows.height)
        yield from rows_as(GroupTrend, rows.head(_NAMED).with_columns(others=others), by=by)
    if clear.is_empty():
        yield NoGroupTrend(by)
    # Groups that share every asset, such as causes, always differ; that is no finding.
    if table["assets"].sum() <= found.history.assets.height:
        p = adjusted_p(table["rate_ratio_p"].fill_null(np.nan).to_numpy())
        higher = table.filter(pl.Series(p < found.alpha) & (pl.col("rate_ratio") > 1))
        yield first_as(GroupFailsMore, higher.sort("rate_ratio_lower", descending=True), by=by)
    yield first_as(ShareWearing, found.comparison.filter(pl.col("fitted") >= _MANY_GROUPS))


def doubts_of(found: Estimate) -> Iterator[Doubt]:
    history, phi = found.history, found.assets.clustering.fleet
    undated = history.assets["installed"].null_count()
    if history.epoch is not None and undated:
        yield NoInstallDates(undated if undated < history.assets.height else None)
    if phi > _CLUSTERED:
        yield Clustered(phi, history.epoch is not None)
