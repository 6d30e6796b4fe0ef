"""Mean cumulative curves, their comparison, and the rate on each side of a date."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from wearline.analysis.common import frame, keyed, swings
from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory
from wearline.stats.mcf import against_the_rest, mean_cumulative
from wearline.stats.rates import rate_ratio, z_value
from wearline.stats.records import Floats, adjusted_p, largest, without_float_warnings

_COMPARED, _POINTS = 30, 400
_NEW = 1e-200
# A hole in the ages that is smaller than this factor hides next to nothing.
_SLIGHT = 1.05


@dataclass(frozen=True)
class BuildUp:
    """`curves` are grouped `by` this, or None. `ends` has each one's last well-supported row, and
    `running` the fleet's total by date.
    """

    history: FullHistory
    by: str | None
    measure: str
    confidence: float
    tables: dict[str, pl.DataFrame]
    curves: pl.DataFrame
    ends: pl.DataFrame
    running: pl.DataFrame
    cut: float | None
    mid_life: bool
    unobserved_from: float | None


@without_float_warnings
def estimate(
    history: FullHistory, by: Names, measure: str, cut: float | None, confidence: float
) -> BuildUp:
    history = _with_failures_when_new(history)
    groups, amount = strata(history, by), np.ones(history.failures.height)
    if measure != "failures":
        if not history.failures.have(measure):
            raise InputError(
                f"--measure: the failures have no {measure}. Name its column with --col "
                f"{measure}=COLUMN."
            )
        amount = history.failures[measure].fill_null(0).to_numpy()
    curve = mean_cumulative(groups.records, amount[groups.failure], groups.group, groups.size)
    stretch = np.exp(z_value(confidence) * curve.se / curve.mcf)
    table = frame(
        group=groups.labels.gather(curve.group),
        age=np.where(curve.age > _NEW, curve.age, 0),
        at_risk=curve.at_risk.astype(int),
        mcf=curve.mcf,
        se=curve.se,
        mcf_lower=curve.mcf / stretch,
        mcf_upper=curve.mcf * stretch,
    )
    holes = _first_unobserved(groups)
    seen = curve.age <= holes[curve.group]
    table = table.filter(seen)
    tables = {"mcf": keyed(groups.keys[curve.group[seen]], table) if by else table}
    # The last ages rest on a few old assets, so the summary stops while a fifth are left.
    ends = (
        table.filter(pl.col("at_risk") >= 0.2 * pl.col("at_risk").max().over("group"))
        .group_by("group", maintain_order=True)
        .last()
    )
    if 1 < groups.size <= _COMPARED and len(groups.group) == history.assets.height:
        tables["comparison"] = _comparison(groups, amount)
    if cut is not None:
        tables["split"] = before_and_after(history, cut, confidence)
    edges = np.linspace(*history.clock.span, _POINTS)
    added = np.histogram(history.spells.hours, _POINTS - 1, history.clock.span, weights=amount)[0]
    running = frame(at=history.clock.moments(edges), total=np.r_[0, np.cumsum(added)])
    mid_life = bool(groups.records.start.min() > 0 or (by and groups.records.start.any()))
    title = groups.title if by else None
    return BuildUp(
        history,
        title,
        measure,
        confidence,
        tables,
        table,
        ends,
        running,
        cut,
        mid_life,
        None if seen.all() else float(holes.min()),
    )


def _with_failures_when_new(history: FullHistory) -> FullHistory:
    """A failure at age 0 is the origin of a power law, but here it counts like any other."""
    assets = history.assets
    new = (assets["start"] == 0) & (assets["installed"].is_not_null() | (history.epoch is None))
    at_once = pl.lit(new).gather("index") & (pl.col("age") == 0)
    if not history.events.select(at_once.any()).item():
        return history
    return replace(
        history,
        events=history.events.with_columns(age=pl.when(at_once).then(_NEW).otherwise("age")),
    )


def _first_unobserved(groups: Strata) -> Floats:
    """For each group, the first age past its youngest at which none of its assets was observed."""
    windows = frame(group=groups.group, start=groups.records.start, stop=groups.records.stop)
    reach = pl.col("stop").cum_max().shift().over("group")
    holes = (
        windows.filter(pl.col("stop") > pl.col("start"))
        .sort("start")
        .with_columns(reach=reach)
        .filter(pl.col("start") > pl.col("reach") * _SLIGHT)
    )
    return -largest(holes["group"].to_numpy(), -holes["reach"].to_numpy(), groups.size)


def _comparison(groups: Strata, amount: Floats) -> pl.DataFrame:
    z, p = np.array(
        [
            against_the_rest(groups.records, amount, 1.0 * (groups.group == g))
            for g in range(groups.size)
        ]
    ).T
    sizes = np.bincount(groups.group)
    enough = np.where(np.minimum(sizes, sizes.sum() - sizes) >= 2, 1, np.nan)
    return frame(group=groups.labels, assets=sizes, z=z * enough, p=adjusted_p(p * enough))


@without_float_warnings
def before_and_after(history: FullHistory, cut: float, confidence: float) -> pl.DataFrame:
    first, last = history.clock.span
    if not first < cut < last:
        raise InputError(
            f"--split must lie between {history.clock.when(first)} and {history.clock.when(last)}."
        )
    edges = np.r_[np.linspace(first, cut, 9), np.linspace(cut, last, 9)[1:]]
    (counts, exposure), phi = swings(history, edges, np.arange(16) // 8)
    ratio = rate_ratio(counts[1:], exposure[1:], counts[0], exposure[0], confidence, phi)
    return frame(
        side=["before", "after"],
        failures=counts.astype(int),
        exposure=exposure,
        rate=counts / exposure,
        mtbf=exposure / counts,
        rate_ratio=np.r_[np.nan, ratio.ratio],
        rate_ratio_lower=np.r_[np.nan, ratio.lower],
        rate_ratio_upper=np.r_[np.nan, ratio.upper],
        p=np.r_[np.nan, ratio.p],
    )
