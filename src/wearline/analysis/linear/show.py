"""A line's defects in words, tables and a strip map."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.linear import facts
from wearline.analysis.linear.estimate import Survey
from wearline.analysis.show import heading, times
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import count, listing, number, percent, shorten, span
from wearline.history.model import Track
from wearline.result import Chart, Column, View

_DEFECTS = Column("defects", "Defects", "count")
_LANES, _CELLS = 12, 150


@sentence.register
def _(fact: facts.MoreDefects) -> str:
    return (
        f"For their length and service, {shorten(fact.group)} segments have "
        f"{times(fact.length_ratio)} the defects of {shorten(fact.against)} ones "
        f"({number(fact.length_ratio_lower, 2)} to {number(fact.length_ratio_upper, 2)}), and "
        f"{times(fact.rate_ratio)} a segment. Traffic or more frequent inspection could also "
        "explain that."
    )


@sentence.register
def _(fact: facts.HotSpots) -> str:
    names = [
        f"{shorten(spot.segment)} ({spot.defects} against {number(spot.expected, 2)})"
        for spot in fact.worst
    ]
    return (
        "Hot spots, with far more defects than their length and kind explain: "
        f"{listing(names, total=fact.total)}."
    )


@sentence.register
def _(fact: facts.NoHotSpots) -> str:
    return "No segment has more defects than chance explains."


@sentence.register
def _(fact: facts.DefectsWorsened) -> str:
    defects = count(fact.reinspected, "re-inspected defect")
    text = f"Of {defects}, {fact.worse:,} got worse ({percent(fact.share)})"
    if fact.median_hours is None:
        return f"{text}."
    return f"{text}, typically within {span(fact.median_hours, 'h')} of being found."


@sentence.register
def _(fact: facts.ReinspectedWithoutPriority) -> str:
    return (
        f"{count(fact.reinspected, 'defect')} had re-inspections. With a priority column, "
        "Wearline could say which got worse."
    )


@sentence.register
def _(fact: facts.PlacingFaults) -> str:
    return (
        f"{count(fact.unplaced, 'defect')} fit no segment. The segments have "
        f"{count(fact.gaps, 'gap')} and {count(fact.overlaps, 'overlap')}."
    )


@sentence.register
def _(doubt: facts.PositionsMismatch) -> Said:
    return Said(
        "The defects' positions hardly match the segments'. Check that both files use the same "
        "unit.",
        assuming="defects and segments are measured in the same unit",
    )


def show(line: Survey) -> Shown:
    unit = line.track.unit
    per = f" per {unit}" if unit else " per length"
    place = (Column("line", "Line"), Column("from", "From", "number"), Column("to", "To", "number"))
    views = [
        View(
            f"Defects by {line.by}",
            line.groups,
            (
                Column("group", heading(line.by)),
                Column("segments", "Segments", "count"),
                Column("length", f"Length {unit}".strip(), "number"),
                _DEFECTS,
                Column("rate", "A segment", "number"),
                Column("rate_per_length", heading(per.strip()), "number"),
                Column("rate_ratio", "Times, a segment", "number", bounds=True),
            ),
        ),
        View(
            "Hot spots",
            line.hot_spots,
            (
                Column("segment", "Segment"),
                *place,
                _DEFECTS,
                Column("expected", "Expected", "number"),
            ),
        ),
        View(
            "Defects that fit no segment",
            line.unplaced,
            (
                Column("row", "Row"),
                Column("line", "Line"),
                Column("position", "Position", "number"),
                Column("reason", "Why"),
            ),
            detail=True,
        ),
        View(
            "Overlaps and gaps between segments",
            line.register_faults,
            (Column("fault", "Fault"), *place, Column("row", "Row")),
            detail=True,
        ),
    ]
    chart = charts.named("strip_map", _strip_map(line.track, line.placed))
    return Shown("linear", "Defects along the line", views, [chart])


def _strip_map(track: Track, defects: pl.DataFrame) -> Chart:
    lane = pl.concat_str("line", "direction", separator=" ", ignore_nulls=True).alias("lane")
    extents = (
        track.segments.group_by(lane).agg(pl.min("start"), pl.max("stop")).sort("lane").head(_LANES)
    )
    placed = defects.join(track.segments.select("asset", lane), on="asset")
    width = (extents["stop"].to_numpy().max() - extents["start"].to_numpy().min()) / _CELLS
    strips = []
    for name, start, stop in extents.rows():
        edges = np.minimum(np.arange(start, stop + width * 0.999, width), stop)
        strips.append(
            frame(
                lane=name,
                start=edges[:-1],
                stop=edges[1:],
                defects=np.histogram(placed.filter(lane=name)["position"], edges)[0],
            )
        )
    colour = charts.amount("defects", "Defects", scale={"scheme": "orangered"})
    return charts.chart(
        "Strip map",
        pl.concat(strips),
        charts.layer(
            "bar",
            None,
            x=charts.amount(
                "start",
                f"Position ({track.unit})" if track.unit else "Position",
                scale={"zero": False, "nice": False},
            ),
            x2={"field": "stop"},
            y=charts.category("lane"),
            color=colour,
        ),
        caption=(
            f"Each cell is {number(width, 2)} {track.unit or 'units'} long. Darker is more defects."
        ),
        height=max(34 * extents.height, 50),
    )
