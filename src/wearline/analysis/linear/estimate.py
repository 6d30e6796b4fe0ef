"""Defects by segment and by kind of segment, and what is amiss in either file."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory, Track
from wearline.history.moments import hours_between
from wearline.stats.rates import count_p, overdispersion, rate_ratio
from wearline.stats.records import Floats, adjusted_p, total

_ROUTE = pl.col("line").str.to_lowercase()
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


@dataclass(frozen=True)
class Survey:
    """The `groups` of `by` are compared with `base`, the one that has most segments.

    `placed` has the asset and position of each defect that lies on a segment.
    """

    groups: pl.DataFrame
    segments: pl.DataFrame
    hot_spots: pl.DataFrame
    placed: pl.DataFrame
    unplaced: pl.DataFrame
    register_faults: pl.DataFrame
    reinspections: pl.DataFrame
    track: Track
    by: str
    base: str
    of_segments: bool


def survey(
    history: FullHistory, track: Track, groups: Strata, urgent: str, confidence: float, alpha: float
) -> Survey:
    segments = history.assets.select("asset").join(
        track.segments, on="asset", how="left", maintain_order="left"
    )
    failures = history.events.filter("watched", kind="failure")
    n = np.bincount(failures["index"].to_numpy(), minlength=segments.height).astype(float)
    length, worn = segments["length"].to_numpy(), history.extent_exposed
    own = len(groups.group) == segments.height
    counts = n if own else groups.records.counts.astype(float)
    sizes = np.bincount(groups.group) if own else total(groups.group, counts, groups.size)
    base = int(sizes.argmax())
    table = _by_group(groups, counts, length[groups.asset], worn[groups.asset], base, confidence)
    kinds = groups if own else strata(history)
    expected = (
        worn
        * (total(kinds.group, n, kinds.size) / total(kinds.group, worn, kinds.size))[kinds.group]
    )
    rates = segments.select(
        "line", "direction", "length", segment="asset", **{"from": "start", "to": "stop"}
    ).hstack(
        frame(
            group=kinds.labels.gather(kinds.group),
            defects=n.astype(int),
            rate_per_length=n / length,
            expected=expected,
            p=adjusted_p(count_p(n, expected)),
        )
    )
    lost = history.set_aside.filter(pl.col("reason").str.starts_with("fits no segment"))
    hot = rates.filter(pl.col("p") < alpha, pl.col("defects") > pl.col("expected"))
    return Survey(
        table,
        rates,
        hot.sort("p", "segment"),
        track.defects[failures["line"]].select("asset", "position"),
        track.defects.join(lost, on=["file", "row"], how="semi").select(
            "file", "row", "id", "line", "direction", "position", "time", "reason"
        ),
        _register_faults(track),
        _reinspections(track, failures["id"], urgent),
        track,
        groups.title,
        groups.labels[base],
        own,
    )


def _by_group(
    groups: Strata, n: Floats, length: Floats, worn: Floats, base: int, confidence: float
) -> pl.DataFrame:
    pieces, lengths, defects = (
        total(groups.group, values, groups.size) for values in (np.ones(len(n)), length, n)
    )
    other = np.where(np.arange(groups.size) == base, np.nan, 1)

    def ratios(name: str, size: Floats, each: Floats) -> dict[str, Floats]:
        phi = overdispersion(n, each, groups.group, groups.size)
        found = rate_ratio(defects, size, defects[base], size[base], confidence, phi)
        return {
            name: found.ratio,
            f"{name}_lower": found.lower * other,
            f"{name}_upper": found.upper * other,
            f"{name}_p": found.p * other,
        }

    return frame(
        group=groups.labels,
        segments=pieces.astype(int),
        length=lengths,
        defects=defects.astype(int),
        share=defects / defects.sum(),
        rate=defects / pieces,
        rate_per_length=defects / lengths,
        **ratios("rate_ratio", pieces, np.ones(len(n))),
        **ratios("length_ratio", total(groups.group, worn, groups.size), worn),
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
        .filter(pl.struct("id", _ROUTE).is_duplicated() & pl.col("id").is_in(kept.implode()))
        .sort("time", "place")
        .with_columns(urgency=urgency)
    )
    worse = pl.col("urgency") > pl.col("urgency").first()
    return (
        rows.group_by("id", _ROUTE, maintain_order=True)
        .agg(
            segment=pl.first("asset"),
            first=pl.first("time"),
            last=pl.last("time"),
            inspections=pl.len(),
            first_priority=pl.first("priority"),
            last_priority=pl.last("priority"),
            worse=pl.last("urgency") > pl.first("urgency"),
            time_to_worse=hours_between(pl.first("time"), pl.col("time").filter(worse).first()),
        )
        .drop("line")
    )
