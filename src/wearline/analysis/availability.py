"""How much of the time does it work?"""

from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field
from scipy.special import gammaincinv

from wearline.analysis.answer import answer
from wearline.analysis.common import frame, keyed
from wearline.analysis.layout import stated_layout
from wearline.analysis.repair import asset_strata
from wearline.analysis.show import ASSET, FAILURES, heading
from wearline.base import charts
from wearline.base.settings import By, Confidence, checked
from wearline.base.words import count, listing, percent, shorten, span
from wearline.errors import InputError
from wearline.history.groups import Strata
from wearline.history.model import FullHistory, History, opened
from wearline.history.moments import hours_between
from wearline.result import Column, Finding, Result, View
from wearline.stats.outages import at_least, non_overlapping_downtime
from wearline.stats.records import largest, total, without_float_warnings

AVAILABILITY = Column("availability", "Availability", "fraction")


@checked
@without_float_warnings
def availability(
    history: History,
    *,
    by: By = (),
    target: Annotated[
        float, Field(gt=0, le=1, description="The availability that a line should reach.")
    ] = 0.98,
    confidence: Confidence = 0.90,
) -> Result:
    """The share of time that each asset, and each line of assets in series, was
    not under repair.
    """
    history = opened(history)
    if not history.has("downtime"):
        raise InputError(
            f"{history.source.name} gives no durations. Name --col end=COLUMN or --col "
            "downtime=COLUMN."
        )
    outages, size, exposure = (
        _outages(history),
        history.assets.height,
        history.spells.by_age.exposure,
    )
    index, start, stop, failed = (
        outages[name].to_numpy() for name in ("index", "start", "stop", "failed")
    )
    lost = non_overlapping_downtime(start[failed], stop[failed], index[failed])
    down, with_planned = (
        total(index[failed], lost, size),
        total(index, non_overlapping_downtime(start, stop, index), size),
    )
    failures = history.events.select("kind", "index", "downtime").filter(kind="failure")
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
    table = frame(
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
    worst = table.drop_nulls("availability").sort("availability", "asset")
    tables, findings, views = {"availability": table}, _findings(history, worst, target), []
    groups = asset_strata(history, by)
    if by:
        tables["lines"] = _lines(history, groups, table, outages.filter("failed"), target)
        short = tables["lines"].filter("below_target").sort("availability")
        if short.height:
            row = short.row(0, named=True)
            findings.insert(
                0,
                Finding(
                    f"With its assets in series, {shorten(row['group'])} works "
                    f"{percent(row['availability'])} of the time, under the target of "
                    f"{target * 100:.4g}%"
                    + (
                        f", as {'does' if short.height == 2 else 'do'} {short.height - 1:,} more"
                        if short.height > 1
                        else ""
                    )
                    + f". It loses most to {row['costliest']}.",
                    "watch",
                ),
            )
        views.append(
            View(
                "Lines, with their assets in series",
                tables["lines"].sort("availability"),
                (
                    Column("group", heading(groups.title)),
                    Column("assets", "Assets", "count"),
                    AVAILABILITY,
                    Column("from_mean", "From the mean", "fraction"),
                    Column("all_up", "All really up", "fraction"),
                    Column("costliest", "Loses most to"),
                ),
            )
        )
    if (blocks := _blocks(history, table, tables.get("lines"))).height:
        tables["blocks"] = blocks
        views.append(
            View(
                "The layout",
                blocks,
                (
                    Column("block", "Block"),
                    Column("need", "Needs", "count"),
                    Column("members", "Of", "count"),
                    AVAILABILITY,
                ),
            )
        )
    columns = (
        ASSET,
        FAILURES,
        Column("downtime", "Downtime", "duration"),
        Column("mttr", "MTTR", "duration"),
        Column("availability", "Availability", "fraction", bounds=True),
        Column("operational_availability", "With planned work", "fraction"),
    )
    views.append(
        View(
            "Assets, the least available first",
            worst,
            columns,
            note="MTTR is the mean time to repair. Overlapping outages count once.",
        )
    )
    top = worst.filter(pl.col("downtime") > 0).head(10)
    bars = top.select(
        name="asset",
        value=100 * (1 - pl.col("availability")),
        label=pl.Series([span(d, history.unit) for d in top["downtime"]], dtype=pl.String),
    )
    unknown = table["unknown_durations"].sum()
    notes = (
        [f"Availability is overstated by the {count(unknown, 'outage')} of unknown length."]
        if unknown
        else []
    )
    return answer(
        history,
        "Availability",
        tables,
        findings,
        views,
        [
            charts.bars("The least available assets", bars, "Time under repair (%)")
            if top.height > 1
            else None
        ],
        notes,
    )


def _outages(history: FullHistory) -> pl.DataFrame:
    """Failures and preventive work with a duration, on the clock and clipped to the window."""
    rows = history.events.select(
        "index",
        "kind",
        "downtime",
        start=pl.col("age") - pl.lit(pl.Series(history.spells.offset)).gather("index"),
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
    return pl.DataFrame(
        {"index": index, "start": start, "stop": stop, "failed": rows["kind"] == "failure"}
    )


def _lines(
    history: FullHistory, groups: Strata, table: pl.DataFrame, outages: pl.DataFrame, target: float
) -> pl.DataFrame:
    clock, line = history.spells.on_clock, groups.group[outages["index"].to_numpy()]
    lost = total(
        line,
        non_overlapping_downtime(outages["start"].to_numpy(), outages["stop"].to_numpy(), line),
        groups.size,
    )
    observed = largest(groups.group, clock.stop, groups.size) + largest(
        groups.group, -clock.start, groups.size
    )
    up = pl.col("availability")
    lines = (
        table.with_columns(line=groups.group)
        .sort("availability", "asset", nulls_last=True)
        .group_by("line")
        .agg(
            assets=pl.len(),
            availability=pl.when(up.count() > 0).then(up.product()),
            from_mean=up.mean() ** up.count(),
            costliest=pl.col("asset").filter(up < 1).head(3).str.join(", "),
        )
        .sort("line")
        .drop("line")
    )
    return keyed(
        groups.keys,
        lines.with_columns(
            all_up=pl.when(up.is_not_null()).then(pl.Series(1 - lost / observed)),
            below_target=up < target,
        ).insert_column(0, groups.labels),
    )


def _blocks(history: FullHistory, assets: pl.DataFrame, lines: pl.DataFrame | None) -> pl.DataFrame:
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
    return frame(
        block=[*(b.name for b in blocks), "whole system"],
        need=[*(b.need for b in blocks), len(blocks)],
        members=[*(len(b.members) for b in blocks), len(blocks)],
        availability=np.r_[up, up.prod()],
    )


def _findings(history: FullHistory, worst: pl.DataFrame, target: float) -> list[Finding]:
    if worst.is_empty():
        return [Finding("No failure has a known duration, so availability is unknown.")]
    mean = 1 - float(worst["downtime"].sum()) / float(worst["exposure"].sum())
    timed = pl.col("failures") - pl.col("unknown_durations")
    mttr = worst.select((pl.col("mttr") * timed).sum() / timed.sum()).item()
    findings = [
        Finding(
            f"The average asset is available {mean:.2%} of the time"
            + (f", and a repair takes {span(mttr, history.unit)}." if np.isfinite(mttr) else ".")
        )
    ]
    short = worst.filter(pl.col("availability") < target)
    if short.height:
        names = [
            f"{shorten(asset)} ({percent(share)})"
            for asset, share in short.select("asset", "availability").head(3).rows()
        ]
        findings.append(
            Finding(
                f"Under the availability target of {target * 100:.4g}%: "
                f"{listing(names, 3, short.height)}.",
                "watch",
                tuple(short["asset"]),
            )
        )
    return findings
