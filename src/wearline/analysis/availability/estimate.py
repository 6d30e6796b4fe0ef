"""Downtime over observed time, for assets, lines and the layout's blocks."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from wearline.analysis.common import frame, keyed
from wearline.analysis.layout import stated_layout
from wearline.base.settings import Names
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory
from wearline.history.moments import hours_between
from wearline.history.parts import part_names
from wearline.stats.outages import at_least, non_overlapping_downtime
from wearline.stats.records import Bools, Floats, Ints, largest, total, without_float_warnings


@dataclass(frozen=True)
class Uptime:
    """`worst` has the assets of known availability, the least first; lines are `by` this."""

    tables: dict[str, pl.DataFrame]
    worst: pl.DataFrame
    by: str


@without_float_warnings
def estimate(history: FullHistory, by: Names, target: float, confidence: float) -> Uptime:
    outages, groups = _outages(history), strata(history, by)
    table = _assets(history, outages, confidence)
    tables = {"availability": keyed(part_names(history, by), table.drop("asset"))}
    if by and history.whole is None:
        tables["lines"] = _lines(history, groups, table, outages.filter("failed"), target)
    if (
        blocks := _blocks(history, table, tables.get("lines"), groups, outages.filter("failed"))
    ).height:
        tables["blocks"] = blocks
    return Uptime(
        tables, table.drop_nulls("availability").sort("availability", "asset"), groups.title
    )


def _assets(history: FullHistory, outages: pl.DataFrame, confidence: float) -> pl.DataFrame:
    size, exposure = history.assets.height, history.spells.by_age.exposure
    index, start, stop, failed = (
        outages[name].to_numpy() for name in ("index", "start", "stop", "failed")
    )
    lost = non_overlapping_downtime(start[failed], stop[failed], index[failed])
    down, with_planned = (
        total(index[failed], lost, size),
        total(index, non_overlapping_downtime(start, stop, index), size),
    )
    failures = history.events.select("index", "downtime", "watched", "kind").filter(
        "watched", kind="failure"
    )
    own, durations = failures["index"].to_numpy(), failures["downtime"].to_numpy()
    n, timed = np.bincount(own, minlength=size), total(own, np.isfinite(durations), size)
    known = np.where((n > 0) & (timed == 0), np.nan, 1)
    # Downtime is a random sum of outages; Fay and Feuer's gamma bounds allow for one more of the
    # longest.
    squares, tail = total(index[failed], lost**2, size), (1 - confidence) / 2
    longest = np.where(
        down > 0,
        largest(index[failed], lost, size),
        np.nanmean(durations) if timed.any() else np.nan,
    )
    least = np.where(down > 0, gammaincinv(down**2 / squares, tail) * squares / down, 0)
    most = (
        gammaincinv((down + longest) ** 2 / (squares + longest**2), 1 - tail)
        * (squares + longest**2)
        / (down + longest)
    )
    return frame(
        asset=history.assets["asset"],
        failures=n,
        unknown_durations=(n - timed).astype(int),
        exposure=exposure,
        downtime=down * known,
        mttr=total(own, np.nan_to_num(durations), size) / timed,
        availability=(1 - down / exposure) * known,
        availability_lower=np.maximum(1 - most / exposure, 0) * known,
        availability_upper=(1 - least / exposure) * known,
        planned_downtime=with_planned - down,
        operational_availability=(1 - with_planned / exposure) * known,
    )


def _outages(history: FullHistory) -> pl.DataFrame:
    """Failures and preventive work with a duration, on the clock and clipped to the window."""
    rows = history.events.select(
        "index",
        "kind",
        "downtime",
        start="hour",
    )
    if history.carried.height:
        earlier = history.carried.join(
            history.assets.select("asset").with_row_index("index"), on="asset"
        )
        rows = pl.concat(
            [
                rows,
                earlier.select(
                    "index",
                    "kind",
                    "downtime",
                    start=hours_between(pl.lit(history.clock.epoch), pl.col("time")),
                ),
            ]
        )
    rows, clock = (
        rows.filter((pl.col("kind") != "other") & (pl.col("downtime") > 0)),
        history.spells.on_clock,
    )
    index, start = rows["index"].to_numpy().astype(np.intp), rows["start"].to_numpy()
    start, stop = np.clip(
        [start, start + rows["downtime"].to_numpy()], clock.start[index], clock.stop[index]
    )
    # An outage counts only until its site's records lapse.
    for lapse, until in history.spells.lapses(index):
        stop = np.where(start < until, np.clip(stop, None, np.maximum(lapse, start)), stop)
    start, stop = history.scale.outages(start, stop, clock.stop[index])
    return pl.DataFrame(
        {"index": index, "start": start, "stop": stop, "failed": rows["kind"] == "failure"}
    )


def _spells(history: FullHistory) -> tuple[Ints, Floats, Floats]:
    """On the outages' clock, which has the log's gaps closed up."""
    asset, start, stop = history.spells.pieces()
    return asset, history.scale.kept(start), history.scale.kept(stop)


def _lines(
    history: FullHistory, groups: Strata, table: pl.DataFrame, outages: pl.DataFrame, target: float
) -> pl.DataFrame:
    line = groups.group[outages["index"].to_numpy()]
    lost = total(
        line,
        non_overlapping_downtime(outages["start"].to_numpy(), outages["stop"].to_numpy(), line),
        groups.size,
    )
    asset, opens, closes = _spells(history)
    own, shares = groups.group[asset], table["availability"].fill_null(1).to_numpy()[asset]
    observed = total(own, non_overlapping_downtime(opens, closes, own), groups.size)
    modelled = _in_series(opens, closes, shares, own, groups.size) / observed
    up = pl.col("availability")
    lines = (
        table.with_columns(line=groups.group)
        .sort("availability", "asset", nulls_last=True)
        .group_by("line")
        .agg(
            assets=pl.len(),
            availability=up.mean(),
            from_mean=up.mean() ** up.count(),
            costliest=pl.col("asset").filter(up < 1).head(3).str.join(", "),
        )
        .sort("line")
        .drop("line")
    )
    known = up.is_not_null()
    lines = lines.select(
        groups.labels,
        "assets",
        all_up=pl.when(known).then(pl.Series(1 - lost / observed)),
        availability=pl.when(known).then(pl.Series(modelled)),
        from_mean="from_mean",
        costliest="costliest",
    )
    return keyed(groups.keys, lines.with_columns(below_target=pl.col("all_up") < target))


def _in_series(opens: Floats, closes: Floats, up: Floats, line: Ints, size: int) -> Floats:
    """Each line's uptime, by the product over the assets that were there at each moment."""
    logs = np.log(np.maximum(up, 1e-12))
    changes = pl.DataFrame(
        {
            "line": np.tile(line, 2),
            "at": np.r_[opens, closes],
            "log": np.r_[logs, -logs],
            "there": np.repeat([1, -1], len(up)),
        }
    ).sort("line", "at")
    lasts = (pl.col("at").shift(-1) - pl.col("at")) * (pl.col("there").cum_sum() > 0)
    uptime = changes.group_by("line").agg(uptime=(lasts * pl.col("log").cum_sum().exp()).sum())
    return total(uptime["line"].to_numpy(), uptime["uptime"].to_numpy(), size)


def _observed_up(
    history: FullHistory, outages: pl.DataFrame, blocks: list[tuple[int, list[Ints]]]
) -> Floats:
    """For each block, and then all of them: the share of the time that enough members were up.

    A member is some assets in series, and counts while any of them is in service.
    """
    asset, opens, closes = _spells(history)
    index, start, stop = (outages[name].to_numpy() for name in ("index", "start", "stop"))
    edges = np.unique(np.r_[opens, closes, start, stop])
    middle, length = (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    def within(first: Floats, last: Floats, chosen: Bools) -> Bools:
        begun, ended = (np.searchsorted(np.sort(edge[chosen]), middle) for edge in (first, last))
        return np.asarray(begun > ended)

    there, working = [], []
    for need, members in blocks:
        present = np.array([within(opens, closes, np.isin(asset, own)) for own in members])
        down = np.array([within(start, stop, np.isin(index, own)) for own in members])
        there.append(present.sum(axis=0) >= need)
        working.append((present & ~down).sum(axis=0) >= need)
    stopped = np.array(there) & ~np.array(working)
    return np.asarray(
        1
        - np.r_[
            stopped @ length / (there @ length),
            stopped.any(axis=0) @ length / (np.any(there, axis=0) @ length),
        ]
    )


def _blocks(
    history: FullHistory,
    assets: pl.DataFrame,
    lines: pl.DataFrame | None,
    groups: Strata,
    outages: pl.DataFrame,
) -> pl.DataFrame:
    layout = stated_layout(history)
    known = dict(assets.select("asset", "availability").rows()) | (
        dict(lines.select("group", "availability").rows()) if lines is not None else {}
    )
    if not layout.names or (lines is None and not set(layout.names) <= set(known)):
        return pl.DataFrame()
    layout.require(known)
    blocks = [layout.members(name) for name in (*layout.process, *layout.support)]
    up = np.array(
        [at_least(b.need, np.array([known[m] for m in b.members], dtype=float)) for b in blocks]
    )
    names, labels = assets["asset"].to_numpy(), groups.labels.to_numpy()[groups.group]
    members: list[tuple[int, list[Ints]]] = [
        (b.need, [np.flatnonzero(names == m if m in names else labels == m) for m in b.members])
        for b in blocks
    ]
    return frame(
        block=[*(b.name for b in blocks), "whole system"],
        need=[*(b.need for b in blocks), len(blocks)],
        members=[*(len(b.members) for b in blocks), len(blocks)],
        all_up=_observed_up(history, outages, members),
        availability=np.r_[up, up.prod()],
    )
