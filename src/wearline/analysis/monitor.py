"""What changed this period?"""

from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis import panel
from wearline.analysis.answer import answer
from wearline.analysis.common import FOUR_WEEKS, frame
from wearline.analysis.layout import Layout, stated_layout
from wearline.analysis.show import FAILURES, stretch
from wearline.base import limits
from wearline.base.progress import step
from wearline.base.settings import Alpha, Duration, Names, checked, duration
from wearline.base.words import count, listing, number, shorten
from wearline.errors import InputError
from wearline.history.groups import asset_keys, columns_of, hierarchy, numbered
from wearline.history.model import FullHistory, History, opened
from wearline.result import Column, Finding, Result, View
from wearline.stats.records import Floats, Ints, Records, largest
from wearline.stats.time_scales import time_scales

FLEET = "All assets"
_PANEL_ROWS = 6
Measure = Literal["tmtbf", "incmtbf", "imtbf"]


@checked
def monitor(
    history: History,
    *,
    by: Annotated[
        Names | None, Field(description="The hierarchy, from the top: line or area,machine.")
    ] = None,
    period: Annotated[Duration, Field(description="The length of a period.")] = FOUR_WEEKS,
    threshold: Annotated[
        float, Field(ge=0, lt=1, description="The move that lights a cell, as a share.")
    ] = 0.05,
    at: Annotated[
        int | None, Field(ge=1, description="The period to show (default: the last finished).")
    ] = None,
    measure: Annotated[
        Measure, Field(description="The measure that the process mimic shows.")
    ] = "incmtbf",
    alpha: Alpha = 0.05,
) -> Result:
    """The MTBF of each asset and area on three time scales, as a front panel
    and a process mimic.
    """
    history = opened(history)
    history.require_failures()
    length = duration(period, "period", history.unit)
    return watch(
        history, np.arange(history.assets.height), by, length, threshold, at, measure, alpha
    )


def watch(
    history: FullHistory,
    assets: Ints,
    by: Names | None,
    length: float,
    threshold: float = 0.05,
    at: int | None = None,
    measure: Measure = "incmtbf",
    alpha: float = 0.05,
    recent: int | None = None,
) -> Result:
    """Monitor these assets, in order of concern, and every area; `recent` keeps
    the last periods.
    """
    step("Monitoring periods")
    first, last = 0.0, history.clock.span[1]
    periods = max(int(np.ceil((last - first) / length - 1e-9)), 1)
    advice = "Choose a longer one, or narrow the log with --from and --until."
    limits.PERIODS.check(periods, "--period gives", advice)
    if not recent:
        limits.ASSET_PERIODS.check(periods * len(assets), "--period gives", advice)
    # A near-empty tail of the log is no place to look first.
    recorded = float((history.assets["seen_to"].to_numpy() - history.spells.offset).max())
    finished = max(int((recorded - first) / length + 1e-9), 1)
    if at is not None and at > periods:
        raise InputError(f"--at: the log has {count(periods, 'period')}, not {at}.")
    at = at or finished
    periods = min(periods, at + (at == finished)) if recent else periods
    skipped = max(periods - recent, 0) if recent else 0
    edges = first + length * np.arange(skipped, periods + 1)

    def measured(names: pl.Series, records: Records, offset: Floats) -> pl.DataFrame:
        return _table(history, names, records, offset, edges, skipped, threshold, alpha)

    layout = stated_layout(history)
    names = history.assets["asset"]
    assets = np.r_[assets, np.setdiff1d(names.is_in(layout.names).arg_true(), assets)].astype(
        np.intp
    )
    table = measured(
        names.gather(assets), history.spells.by_age.take(assets), history.spells.offset[assets]
    )
    levels = hierarchy(history) if by is None else columns_of(history, by)
    areas = pl.concat(
        measured(labels, records, np.zeros(records.size))
        .rename({"asset": "area"})
        .insert_column(0, pl.lit(level).alias("level"))
        for level, labels, records in _areas(history, levels)
    )
    everything = pl.concat([areas.drop("level").rename({"area": "asset"}), table])
    layout.require(set(everything["asset"].unique()) | set(names))
    top_areas = (
        areas.filter(level=levels[0])["area"].unique(maintain_order=True).to_list()
        if levels
        else []
    )
    busiest = table.group_by("asset", maintain_order=True).agg(pl.col("failures").sum())
    worst = (
        (busiest if recent else busiest.sort("failures", descending=True, maintain_order=True))[
            "asset"
        ]
        .head(_PANEL_ROWS)
        .to_list()
    )
    if not (layout.process or layout.support):
        few = names.to_list() if 1 < len(names) <= len(assets) <= 12 else []
        layout = Layout(process=top_areas[:18]) if top_areas else Layout(support=few)
    now = everything.filter(period=at).filter(
        pl.col("asset").is_in([FLEET, *top_areas[:12], *worst])
    )
    columns = (
        Column("asset", "Asset or area"),
        FAILURES,
        Column("expected", "Expected", "number"),
        *(Column(name, f"{label} MTBF", "duration") for name, label in panel.SCALES.items()),
        Column("unusual", "Out of line"),
    )
    shown = ([FLEET] if len(names) > 1 else []) + worst
    when = stretch(history, first + (at - 1) * length, min(first + at * length, last))
    return answer(
        history,
        "Front panel",
        {"monitor": table, "areas": areas},
        _findings(table, areas, at, when) + ([] if recent else _lapses(table, at, alpha)),
        [View(f"Period {at}, {when}", now, columns, detail=recent is not None)],
        [
            panel.front_panel(history, everything, shown, at + (at == finished), length, threshold),
            panel.mimic(history, everything.filter(period=at), layout, measure, when),
        ],
    )


def _areas(history: FullHistory, levels: list[str]) -> list[tuple[str, pl.Series, Records]]:
    """An area is one system on the clock, which fails whenever one of its assets does."""
    clock, areas = history.spells.on_clock, []
    for depth in range(len(levels) + 1):
        keys = (
            asset_keys(history, levels[:depth])
            if depth
            else pl.DataFrame({"fleet": [FLEET] * clock.size})
        )
        if keys is None:
            raise InputError(
                f'--by: "{levels[depth - 1]}" changes from order to order, so it is no level of a '
                "hierarchy."
            )
        distinct, group = numbered(keys)
        window = group[clock.window]
        order = np.lexsort((clock.age, window))
        start, stop = (
            -largest(group, -clock.start, distinct.height),
            largest(group, clock.stop, distinct.height),
        )
        labels = distinct.select(pl.concat_str(pl.all(), separator=" / ")).to_series()
        areas.append(
            (
                levels[depth - 1] if depth else "fleet",
                labels,
                Records(clock.age[order], window[order], start, stop),
            )
        )
    return areas


def _table(
    history: FullHistory,
    names: pl.Series,
    records: Records,
    offset: Floats,
    edges: Floats,
    skipped: int,
    threshold: float,
    alpha: float,
) -> pl.DataFrame:
    scales = time_scales(records, offset, edges)
    table = frame(
        asset=names.gather(scales.window),
        period=scales.period + skipped + 1,
        end=history.clock.moments(edges[scales.period + 1]),
        failures=scales.failures,
        tmtbf=scales.tmtbf,
        incmtbf=scales.incmtbf,
        imtbf=scales.imtbf,
        finished=scales.finished,
        expected=scales.expected,
        count_p=scales.count_p,
        cvm_p=scales.cvm_p,
    )
    follows = (pl.col("asset") == pl.col("asset").shift()) & pl.col("finished")

    def light(name: str) -> pl.Expr:
        move = pl.col(name) / pl.col(name).shift() - 1
        colour = (
            pl.when(move > threshold + 1e-12)
            .then(pl.lit("green"))
            .when(move < -threshold - 1e-12)
            .then(pl.lit("red"))
        )
        return (
            pl.when(follows & (pl.col("finished").shift() if name == "tmtbf" else True))
            .then(colour)
            .alias(f"{name}_light")
        )

    way = (
        pl.when(pl.col("failures") > pl.col("expected"))
        .then(pl.lit("high"))
        .otherwise(pl.lit("low"))
    )
    return table.with_columns(
        *map(light, panel.SCALES),
        fits=pl.col("cvm_p") >= alpha,
        unusual=pl.when(pl.col("count_p") < alpha).then(way),
    )


def _findings(table: pl.DataFrame, areas: pl.DataFrame, at: int, when: str) -> list[Finding]:
    findings = []
    for row in areas.filter(area=FLEET, period=at).iter_rows(named=True):
        verdict = {"high": "more than chance explains", "low": "fewer than chance explains"}.get(
            row["unusual"], "a difference that its usual swings can explain"
        )
        findings.append(
            Finding(
                f"In period {at}, {when}, the fleet had {count(row['failures'], 'failure')} where "
                f"its trend expects {number(row['expected'], 2)}: "
                f"{verdict if row['finished'] else 'the period is unfinished'}.",
                "watch" if row["unusual"] == "high" else "note",
            )
        )
    high = table.filter(period=at, unusual="high").sort("count_p")
    if high.height:
        names = [
            f"{shorten(a)} ({n} against {number(e, 2)} expected)"
            for a, n, e in high.select("asset", "failures", "expected").head(4).rows()
        ]
        findings.append(
            Finding(
                f"Far more failures than usual {when}: {listing(names, 4, high.height)}.",
                "alert",
                tuple(high["asset"]),
            )
        )
    return findings


def _lapses(table: pl.DataFrame, at: int, alpha: float) -> list[Finding]:
    findings = []
    tested = table.filter(pl.col("period") <= at).drop_nulls("fits")
    lapsed = (
        tested.group_by("asset", maintain_order=True)
        .agg(since=pl.col("period").filter("fits").max() + 1, p=pl.col("cvm_p").last())
        .filter(pl.col("since").is_not_null() & (pl.col("p") < alpha / pl.len()))
    )
    for asset, since, _ in lapsed.sort("p").head(2).rows():
        findings.append(
            Finding(
                f"One smooth trend stopped describing {shorten(asset)} in period {since}. Look "
                "for what changed then.",
                assets=(asset,),
            )
        )
    return findings
