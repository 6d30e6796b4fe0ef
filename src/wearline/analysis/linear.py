"""Where along the line are the defects?"""

from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.analysis.common import frame, keyed
from wearline.analysis.repair import asset_strata
from wearline.analysis.show import heading, times
from wearline.base import charts
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.base.words import count, listing, number, percent, shorten, span
from wearline.errors import InputError
from wearline.history.model import FullHistory, History, Track, opened
from wearline.history.moments import hours_between
from wearline.result import Caveat, Chart, Column, Finding, Result, View
from wearline.stats.rates import count_p, overdispersion, rate_ratio
from wearline.stats.records import adjusted_p, total, without_float_warnings

DEFECTS = Column("defects", "Defects", "count")
_URGENCY = {
    word: n
    for n, words in enumerate(
        (
            "low minor green grey gray",
            "medium moderate yellow",
            "high major amber orange",
            "urgent critical emergency red",
        )
    )
    for word in words.split()
}
_LANES, _CELLS = 12, 150


@checked
@without_float_warnings
def linear(
    history: History,
    *,
    by: By = (),
    urgent: Annotated[
        Literal["low", "high"], Field(description="Which priority numbers are the urgent ones.")
    ] = "low",
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Defect rates by kind of segment, hot spots, re-inspections, and a strip map of each line."""
    history = opened(history)
    if (track := history.track) is None:
        raise InputError(
            "Placing defects needs the segments. Add --segments FILE, with line, from and to."
        )
    groups = asset_strata(history, by)
    segments = history.assets.select("asset").join(
        track.segments, on="asset", how="left", maintain_order="left"
    )
    failures = history.events.filter(kind="failure")
    n, length = (
        np.bincount(failures["index"].to_numpy(), minlength=segments.height).astype(float),
        segments["length"].to_numpy(),
    )
    pieces, lengths, defects = (
        total(groups.group, values, groups.size) for values in (np.ones(len(n)), length, n)
    )
    base = int(pieces.argmax())
    ratios = [
        rate_ratio(
            defects,
            size,
            defects[base],
            size[base],
            confidence,
            overdispersion(n, each, groups.group, groups.size),
        )
        for size, each in ((pieces, np.ones(len(n))), (lengths, length))
    ]
    other = np.where(np.arange(groups.size) == base, np.nan, 1)
    table = frame(
        group=groups.labels,
        segments=pieces.astype(int),
        length=lengths,
        defects=defects.astype(int),
        share=defects / defects.sum(),
        rate=defects / pieces,
        rate_per_length=defects / lengths,
        **{
            name + side: values
            for name, r in zip(("rate_ratio", "length_ratio"), ratios, strict=True)
            for side, values in (
                ("", r.ratio),
                ("_lower", r.lower * other),
                ("_upper", r.upper * other),
                ("_p", r.p * other),
            )
        },
    )
    expected = (defects / lengths)[groups.group] * length
    rates = segments.select(
        "line", "direction", "length", segment="asset", **{"from": "start", "to": "stop"}
    ).hstack(
        frame(
            group=groups.labels.gather(groups.group),
            defects=n.astype(int),
            rate_per_length=n / length,
            expected=expected,
            p=adjusted_p(count_p(n, expected)),
        )
    )
    lost = history.set_aside.filter(pl.col("reason").str.starts_with("fits no segment"))
    tables = {
        "groups": keyed(groups.keys, table) if by else table,
        "unplaced": track.defects.join(lost, on=["file", "row"], how="semi").select(
            "file", "row", "id", "line", "direction", "position", "time", "reason"
        ),
        "segments": rates,
        "hot_spots": rates.filter(pl.col("p") < alpha, pl.col("defects") > pl.col("expected")).sort(
            "p", "segment"
        ),
        "register_faults": _register_faults(track),
        "reinspections": _reinspections(track, failures["id"], urgent),
    }
    per = f" per {track.unit}" if track.unit else " per length"
    place = (Column("line", "Line"), Column("from", "From", "number"), Column("to", "To", "number"))
    views = [
        View(
            f"Defects by {groups.title}",
            table,
            (
                Column("group", heading(groups.title)),
                Column("segments", "Segments", "count"),
                Column("length", f"Length {track.unit}".strip(), "number"),
                DEFECTS,
                Column("rate", "A segment", "number"),
                Column("rate_per_length", heading(per.strip()), "number"),
                Column("rate_ratio", "Times, a segment", "number", bounds=True),
            ),
        ),
        View(
            "Hot spots",
            tables["hot_spots"],
            (
                Column("segment", "Segment"),
                *place,
                DEFECTS,
                Column("expected", "Expected", "number"),
            ),
        ),
        View(
            "Defects that fit no segment",
            tables["unplaced"],
            (
                Column("row", "Row"),
                place[0],
                Column("position", "Position", "number"),
                Column("reason", "Why"),
            ),
            detail=True,
        ),
        View(
            "Overlaps and gaps between segments",
            tables["register_faults"],
            (Column("fault", "Fault"), *place, Column("row", "Row")),
            detail=True,
        ),
    ]
    spread = track.defects["position"].to_numpy()
    bunched = len(spread) > 2 and np.nanmax(spread) - np.nanmin(spread) < 0.02 * (
        segments["stop"].to_numpy().max() - segments["start"].to_numpy().min()
    )
    doubts = [
        Caveat(
            "The defects' positions hardly match the segments'. Check that both files use the "
            "same unit."
        )
    ] * bool(bunched or lost.height > failures.height)
    return answer(
        history,
        "Defects along the line",
        tables,
        _findings(tables, groups.labels[base], alpha),
        views,
        [_strip_map(track, history)],
        doubts,
    )


def _register_faults(track: Track) -> pl.DataFrame:
    rows = track.segments.sort("route", "way", "start", "stop").with_columns(
        reach=pl.col("stop").cum_max().shift().over("route", "way")
    )
    gap = pl.col("start") > pl.col("reach")
    return rows.filter((pl.col("start") - pl.col("reach")).abs() > 1e-9 * pl.col("length")).select(
        "line",
        "direction",
        "row",
        fault=pl.when(gap).then(pl.lit("gap")).otherwise(pl.lit("overlap")),
        **{
            "from": pl.min_horizontal("start", "reach"),
            "to": pl.when(gap).then("start").otherwise(pl.min_horizontal("stop", "reach")),
        },
    )


def _reinspections(track: Track, kept: pl.Series, urgent: str) -> pl.DataFrame:
    digits = pl.col("priority").str.extract(r"(\d+)").cast(pl.Float64) * (
        -1 if urgent == "low" else 1
    )
    urgency = pl.coalesce(
        digits,
        pl.col("priority")
        .str.to_lowercase()
        .replace_strict(_URGENCY, default=None, return_dtype=pl.Float64),
    )
    rows = (
        track.defects.drop_nulls(["id", "time"])
        .filter(pl.col("id").is_duplicated() & pl.col("id").is_in(kept.implode()))
        .sort("time", "place")
        .with_columns(urgency=urgency)
    )
    worse = pl.col("urgency") > pl.col("urgency").first()
    return rows.group_by("id", maintain_order=True).agg(
        segment=pl.first("asset"),
        first=pl.first("time"),
        last=pl.last("time"),
        inspections=pl.len(),
        first_priority=pl.first("priority"),
        last_priority=pl.last("priority"),
        worse=pl.last("urgency") > pl.first("urgency"),
        time_to_worse=hours_between(pl.first("time"), pl.col("time").filter(worse).first()),
    )


def _findings(tables: dict[str, pl.DataFrame], base: str, alpha: float) -> list[Finding]:
    findings = [
        Finding(
            f"{heading(shorten(row['group']))} segments have {times(row['rate_ratio'])} the "
            f"defects of {shorten(base)} ones ({number(row['rate_ratio_lower'], 2)} to "
            f"{number(row['rate_ratio_upper'], 2)}), and {times(row['length_ratio'])} for their "
            "length. Traffic or more frequent inspection could also explain that.",
            "watch",
        )
        for row in tables["groups"]
        .filter(pl.col("rate_ratio_p") < alpha, pl.col("rate_ratio") > 1)
        .sort("rate_ratio", descending=True)
        .head(2)
        .iter_rows(named=True)
    ]
    hot = tables["hot_spots"]
    names = [
        f"{shorten(s)} ({n} against {number(e, 2)})"
        for s, n, e in hot.select("segment", "defects", "expected").head(3).rows()
    ]
    findings.append(
        Finding(
            "Hot spots, with far more defects than their length and kind explain: "
            f"{listing(names, 3, hot.height)}.",
            "watch",
        )
        if names
        else Finding("No segment has more defects than chance explains.")
    )
    again = tables["reinspections"]
    if again["worse"].count():
        worse = again.filter("worse")
        pace = (
            f", typically within {span(float(np.median(worse['time_to_worse'])), 'h')} of being "
            "found"
            if worse.height
            else ""
        )
        findings.append(
            Finding(
                f"Of {count(again.height, 're-inspected defect')}, {worse.height:,} got worse "
                f"({percent(worse.height / again['worse'].count())}){pace}."
            )
        )
    elif again.height:
        findings.append(
            Finding(
                f"{count(again.height, 'defect')} had re-inspections. With a priority column, "
                "Wearline could say which got worse."
            )
        )
    faults = tables["register_faults"]["fault"]
    if tables["unplaced"].height or len(faults):
        findings.append(
            Finding(
                f"{count(tables['unplaced'].height, 'defect')} fit no segment. The segments have "
                f"{count((faults == 'gap').sum(), 'gap')} and "
                f"{count((faults == 'overlap').sum(), 'overlap')}."
            )
        )
    return findings


def _strip_map(track: Track, history: FullHistory) -> Chart:
    lane = pl.concat_str("line", "direction", separator=" ", ignore_nulls=True).alias("lane")
    extents = (
        track.segments.group_by(lane).agg(pl.min("start"), pl.max("stop")).sort("lane").head(_LANES)
    )
    placed = (
        track.defects[history.events.filter(kind="failure")["line"]]
        .select("asset", "position")
        .join(track.segments.select("asset", lane), on="asset")
    )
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
