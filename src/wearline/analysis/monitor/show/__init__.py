"""The period in words, and who is on the panel."""

import polars as pl

from wearline.analysis.layout import Layout
from wearline.analysis.monitor import facts
from wearline.analysis.monitor.areas import FLEET
from wearline.analysis.monitor.estimate import Periods
from wearline.analysis.monitor.show import panel
from wearline.analysis.show import FAILURES, called
from wearline.base.answers import Shown
from wearline.base.charts import named
from wearline.base.facts import sentence
from wearline.base.words import count, listing, number, period, when
from wearline.result import Column, View

_PANEL_ROWS = 6
_SWINGS = {
    "high": "more than chance explains",
    "low": "fewer than chance explains",
    None: "a difference that its usual swings can explain",
}


@sentence.register
def _(fact: facts.FleetPeriod) -> str:
    verdict = _SWINGS[fact.unusual] if fact.finished else "the period is unfinished"
    return (
        f"In period {fact.period}, {period(fact.start, fact.end, fact.unit)}, the fleet had "
        f"{count(fact.failures, 'failure')} where its trend expects {number(fact.expected, 2)}: "
        f"{verdict}."
    )


@sentence.register
def _(fact: facts.OutOfLine) -> str:
    names = [
        f"{called(asset)} ({failures} against {number(expected, 2)} expected)"
        for asset, (failures, expected) in zip(fact.assets, fact.counts, strict=False)
    ]
    days = period(fact.start, fact.end, fact.unit)
    return f"Far more failures than usual {days}: {listing(names, total=len(fact.assets))}."


@sentence.register
def _(fact: facts.FitLapsed) -> str:
    return (
        f"One smooth trend stopped describing {called(fact.asset)} in period {fact.since}, from "
        f"{when(fact.start, fact.unit)}. Look for what changed then."
    )


def show(found: Periods, measure: str) -> Shown:
    history, layout, names = found.history, found.layout, found.history.assets["asset"]
    everything = pl.concat([found.areas.drop("level").rename({"area": "asset"}), found.assets])
    top = found.areas.filter(pl.col("level").is_in(found.levels[:1]))
    areas = top["area"].unique(maintain_order=True).to_list()
    there = found.assets.filter((pl.col("period") == found.at).any().over("asset"))
    if found.last > found.at:
        there = there.filter(
            pl.col("asset").is_in(names.filter(history.spells.in_service).implode())
        )
    totals = there.group_by("asset", maintain_order=True).agg(pl.sum("failures"))
    if not found.brief:
        totals = totals.sort("failures", descending=True, maintain_order=True)
    worst = totals["asset"].head(_PANEL_ROWS).to_list()
    if not layout.names:
        few = totals["asset"].sort().to_list() if 1 < totals.height <= 12 else []
        layout = Layout(process=areas[:18]) if areas else Layout(support=few)
    now, days = (
        everything.filter(period=found.at),
        period(found.start, found.end, history.time_unit),
    )
    columns = (
        Column("asset", "Asset or area"),
        FAILURES,
        Column("expected", "Expected", "number"),
        *(Column(name, f"{label} MTBF", "duration") for name, label in panel.SCALES.items()),
        Column("unusual", "Out of line"),
    )
    listed = now.filter(pl.col("asset").is_in([FLEET, *areas[:12], *worst]))
    rows = [FLEET, *worst] if len(names) > 1 else worst
    front = panel.front_panel(history, everything, rows, found.last, found.length, found.threshold)
    return Shown(
        "monitor",
        "Front panel",
        [View(f"Period {found.at}, {days}", listed, columns, detail=found.brief)],
        [named("panel", front), named("mimic", panel.mimic(history, now, layout, measure, days))],
    )
