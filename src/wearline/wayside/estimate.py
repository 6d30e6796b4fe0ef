"""From chunks of readings to tables of wheels and detectors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from wearline.base.progress import step
from wearline.errors import InputError
from wearline.reading.sources import Source
from wearline.stats.records import Floats
from wearline.wayside import detectors, scan, wheels
from wearline.wayside.sites import SITE, passes_of
from wearline.wayside.trains import follow
from wearline.wayside.workers import Runner

_SCANNER = (
    *("readings", "mean", "sd", "median", "skewness", "excess_kurtosis", "weibull_beta"),
    *("weibull_eta", "side_difference", "error"),
)
_LEVELS = ("mean", "median", "temperature", "level", "weibull_eta")


_SPREADS = ("sd", "side_difference", "drift")


@dataclass(frozen=True)
class Survey:
    """`worst` has the passes of the train with the worst wheel, and `profile` its temperatures.

    The rule could not judge the share `unjudged` of the passes, as it needs `fewest` sites.
    """

    tables: dict[str, pl.DataFrame]
    faults: pl.DataFrame
    worst: pl.DataFrame
    profile: Floats | None
    rule: str
    fewest: int
    unjudged: float
    celsius: bool


def scan_all(
    run: Runner, jobs: list[tuple[Any, ...]], sites: Source | None
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The passes with their trains, where their readings lie, and what was set aside."""
    step("Scanning the readings")
    scanned = run(scan.scan, jobs)
    pieces, aside = (
        pl.concat(found.with_columns(chunk=n) for n, (found, _) in enumerate(scanned)),
        pl.concat(lost for _, lost in scanned),
    )
    if pieces.is_empty():
        first = (
            " The first fault: {}, line {}: {}.".format(*aside.row(0)).replace(", line None", "")
            if aside.height
            else ""
        )
        raise InputError(f"No reading could be read.{first}")
    step("Following the trains")
    passes, pieces = passes_of(pieces, sites)
    passes = follow(passes).with_columns(
        unit=pl.coalesce(pl.col("run").cast(pl.Int64), -1 - pl.col("pass").cast(pl.Int64))
    )
    passes = passes.with_columns(
        counted=pl.col("axles") == pl.col("axles").quantile(0.5, "higher").over("unit")
    )
    return passes, pieces, aside


def survey(
    run: Runner,
    scanned: tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame],
    folder: Path,
    rules: wheels.Rules,
    partition: int,
    celsius: bool,
) -> Survey:
    passes, pieces, aside = scanned
    rules, window = replace(rules, marked_grades=bool(passes["braking"].any())), rules.window
    step("Judging the wheels")
    judged = run(
        wheels.judge,
        [(part, own, folder, rules) for part, own in _partitions(passes, pieces, partition)],
    )
    flagged = _wheel_table(passes, pl.concat(found for _, found in judged), celsius)
    worst = passes.filter(pl.col("train").is_in(flagged["train"].drop_nulls().head(1).implode()))
    profile = (
        wheels.own_sides(worst, wheels.gather(worst, pieces, folder)) if worst.height else None
    )
    step("Judging the detectors")
    scanners = detectors.scanner_table(
        passes, pl.concat(found for found, _ in judged), window, rules.zero
    )
    daily = detectors.daily_table(scanners)
    faults = detectors.episodes(daily, passes)
    tables = {
        "wheels": flagged,
        "detectors": detectors.verdicts(passes, faults),
        "passes": passes.select(
            *SITE, "time", "train", "direction", "axles", "readings", "speed", "length", "ambient"
        ),
        "scanners": _in_unit(
            scanners.select(*SITE, "time", "side", *_SCANNER),
            celsius,
        ),
        "detector_days": _in_unit(daily.drop("early"), celsius),
        "set_aside": aside,
    }
    fewest = {"robust": 2, "sigma": 1, "consensus": window}[rules.rule]
    unjudged = passes.select(pl.col("counted").sum().over("unit") < fewest).mean().item()
    if celsius and profile is not None:
        profile = (profile - 32) / 1.8
    return Survey(tables, faults, worst, profile, rules.rule, fewest, unjudged, celsius)


def _partitions(
    passes: pl.DataFrame, pieces: pl.DataFrame, size: int
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Whole trains, in order of their first pass."""
    ordered = passes.select(
        "pass", "unit", "axles", "counted", "rising", "track_sides", "braking"
    ).sort(pl.min("pass").over("unit"), "pass")
    ordered = ordered.with_columns(passed=2 * pl.col("axles").cast(pl.Int64).cum_sum())
    ordered = ordered.with_columns(part=pl.min("passed").over("unit") // size).drop("passed")
    own = pieces.join(ordered.select("pass", "part"), on="pass").partition_by("part", as_dict=True)
    return (
        (part, own[number]) for number, part in ordered.partition_by("part", as_dict=True).items()
    )


def _in_unit(table: pl.DataFrame, celsius: bool) -> pl.DataFrame:
    return table.with_columns(
        (pl.col(name) - 32 * (name in _LEVELS)) / 1.8
        for name in (*_LEVELS, *_SPREADS)
        if celsius and name in table.columns
    )


def _wheel_table(passes: pl.DataFrame, found: pl.DataFrame, celsius: bool) -> pl.DataFrame:
    rows = (
        _in_unit(found, celsius)
        .join(passes.select("pass", "unit", "train", *SITE, "time"), on="pass")
        .sort((pl.col("temperature") - pl.col("level")).abs(), "pass", descending=True)
    )
    table = rows.group_by("unit", "axle", "side", "verdict", maintain_order=True).agg(
        pl.col("train", *SITE, "time", "temperature", "level", "sites_read").first(),
        sites=pl.n_unique("pass"),
        alarm=(pl.col("rule") == "alarm").any(),
        ruled=(pl.col("rule") != "alarm").any(),
    )
    whole = pl.col("temperature", "level").round().cast(pl.Int64, strict=False).fill_null(0)
    said = (
        table.with_columns(whole)
        .select(
            pl.format(
                "{}{}° against the train's {}° at {} {}; seen at {} of {} sites{}",
                pl.when("alarm").then(pl.lit("Alarm: ")).otherwise(pl.lit("")),
                "temperature",
                "level",
                "line",
                "milepost",
                "sites",
                pl.max_horizontal("sites", "sites_read"),
                pl.when(pl.col("ruled"))
                .then(pl.lit(""))
                .otherwise(pl.lit(", so it may be the sensor")),
            )
        )
        .to_series()
    )
    table = table.with_columns(evidence=said).sort(
        ~pl.col("ruled"), pl.col("verdict") != "hot", -pl.col("temperature"), "time", "axle", "side"
    )
    return table.select(
        "train",
        "axle",
        "side",
        "verdict",
        "evidence",
        "alarm",
        pl.col("ruled").alias("confirmed"),
        "temperature",
        "level",
        "sites",
        *SITE,
        "time",
    )
