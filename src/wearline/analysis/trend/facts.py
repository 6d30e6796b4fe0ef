"""What the trends amount to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.trend.estimate import Estimate
from wearline.analysis.trend.estimate.now import in_season, season_known
from wearline.base.facts import COMPARED, COUNTS, RATES, Doubt, Fact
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
# A whole record's halves must differ by this much for its trend to be told.
_WORTH_TELLING = 1.25
# In a larger fleet, some asset always shows weak evidence of a trend.
_FEW = 10
_LEVELS: dict[str, Level] = {"rising": "alert", "falling": "good"}


@dataclass(frozen=True)
class Standing:
    """`now` is as in the table; or else "higher" or "lower" than it was, "possibly higher", or
    "steady". A rise or fall shows in `now_ratio` times the rate from `now_since` on.
    `mtbf_now` is `seasonal` if it owes much to the time of year.
    """

    now: str
    now_since: Moment | None
    now_ratio: float | None
    first_half: int
    second_half: int
    mtbf: float | None
    mtbf_now: float | None
    unit: str
    seasonal: bool


class FleetTrend(Fact):
    """`season_known` is False in a log too short to tell a rise from a season."""

    standing: Standing
    season_known: bool
    rests_on = RATES

    def weight(self) -> Level:
        return _level(self.standing.now, self.season_known)


class AssetTrend(Fact):
    """Assets that share a standing, with that of the first."""

    assets: tuple[str, ...]
    standing: Standing
    season_known: bool
    rests_on = RATES

    def weight(self) -> Level:
        return _LEVELS.get(self.standing.now, "note")


class SilentAssets(Fact):
    """They may have left, been cured, or be resting. The first has been silent `since` then."""

    assets: tuple[str, ...]
    since: Moment
    rests_on = COUNTS


def _level(now: str, season_known: bool) -> Level:
    """A season moves a whole fleet, so without another year to go by its move is only a hint."""
    if now == "higher" or (now == "rising" and not season_known):
        return "watch"
    return _LEVELS.get(now, "note") if season_known else "note"


def standings(table: pl.DataFrame) -> pl.DataFrame:
    ratio, verdict = pl.col("second_half") / pl.col("first_half"), pl.col("verdict")
    higher, lower = ratio > _WORTH_TELLING, ratio < 1 / _WORTH_TELLING
    now = (
        pl.when(pl.col("now") != "steady")
        .then("now")
        .when(verdict == "worsening", higher)
        .then(pl.lit("higher"))
        .when(verdict == "improving", lower)
        .then(pl.lit("lower"))
        .when(verdict == "possibly worsening", higher)
        .then(pl.lit("possibly higher"))
        .otherwise("now")
    )
    return table.with_columns(now=now)


def _told(history: FullHistory, rows: pl.DataFrame) -> list[Standing]:
    moved = rows["now"].is_in(["rising", "falling", "higher", "lower"]).any()
    return rows_as(Standing, rows, unit=history.unit, seasonal=moved and in_season(history))


class NoneWorse(Fact):
    """No asset is clearly getting worse, of those with enough failures to be `judged`."""

    judged: int
    unjudged: int
    rests_on = RATES


class GroupTrend(Fact):
    group: str
    by: str
    standing: Standing
    season_known: bool
    others: int
    rests_on = RATES

    def weight(self) -> Level:
        return _level(self.standing.now, self.season_known)


class NoGroupTrend(Fact):
    by: str
    rests_on = RATES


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


class GroupFailsMore(Fact):
    """A group's assets fail more often than the rest."""

    group: str
    by: str
    rate_ratio: float
    rate_ratio_lower: float
    rate_ratio_upper: float
    level = "watch"
    rests_on = COMPARED


class ShareWearing(Fact):
    """Among many groups, the share whose β is over 1, and the share whose β could be."""

    fitted: int
    share_beta_above_1: float
    share_upper_above_1: float
    rests_on = RATES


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


class NoInstallDates(Doubt):
    """Age counts from the start of observation, for some `assets` or, with None, for all."""

    assets: int | None


class Clustered(Doubt):
    phi: float
    dated: bool


def facts_of(found: Estimate) -> Iterator[Fact | None]:
    history = found.history
    if history.assets.height > 1:
        (fleet,) = _told(history, standings(found.fleet))
        yield FleetTrend(fleet, season_known(history))
    if found.by is None:
        yield from of_assets(history, found.table)
        yield from bursts(history, found.causes.changes, found.table)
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


def of_assets(history: FullHistory, table: pl.DataFrame) -> Iterator[Fact]:
    ranked = standings(table).sort("mtbf_now", "asset", nulls_last=True)
    there = ranked.filter(service="in service")
    judged = there.filter(pl.col("now") != "too few").height
    told = ("rising", "falling", "higher", *(["possibly higher"] if table.height <= _FEW else []))
    if there.height and not there["now"].is_in(told[:1] if table.height > 1 else told).any():
        yield NoneWorse(judged, there.height - judged)
    for now in told:
        rows = there.filter(now=now)
        each = _NAMED if now == "rising" or table.height <= _NAMED else 1
        for part in [rows] if rows.height > each else rows.iter_slices(1):
            (first,) = _told(history, part.head(1))
            yield AssetTrend(tuple(part["asset"]), first, season_known(history))
    if (silent := table.filter(service="silent").sort("failures", descending=True)).height:
        yield SilentAssets(tuple(silent["asset"]), silent["last_record"][0])


def bursts(history: FullHistory, changes: pl.DataFrame, table: pl.DataFrame) -> list[Burst]:
    """The two clearest, each of another asset. The step of one that is rising is told already."""
    rising = pl.col("asset").is_in(table.filter(now="rising")["asset"].implode())
    changes = changes.filter(~(rising & (pl.col("kind") == "step up")))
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
    clear = standings(table).filter(pl.col("now").is_in(_LEVELS)).sort("trend_p")
    for now in _LEVELS:
        rows = clear.filter(now=now)
        for n, standing in enumerate(_told(found.history, rows.head(_NAMED))):
            others = rows.height - _NAMED if n == _NAMED - 1 else 0
            yield GroupTrend(rows["group"][n], by, standing, season_known(found.history), others)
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
