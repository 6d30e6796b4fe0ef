"""Is it the wheel or the detector?"""

import tempfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import Field

from wearline.base.progress import step
from wearline.base.settings import checked
from wearline.base.words import percent
from wearline.errors import InputError
from wearline.history.build import read
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.reading.dates import Order
from wearline.reading.sources import Source
from wearline.result import Caveat, Result
from wearline.wayside import detectors, presentation, scan, wheels
from wearline.wayside.raw import read_layout
from wearline.wayside.sites import SITE, passes_of
from wearline.wayside.tickets import join_tickets
from wearline.wayside.trains import follow
from wearline.wayside.workers import runner

_LEVELS = ("mean", "median", "temperature", "level", "weibull_eta")
_SPREADS = ("sd", "side_difference", "drift")


def _degrees(text: str) -> Any:
    return Field(description=text)


@checked
def wayside(
    *readings: Source,
    rule: Annotated[
        Literal["robust", "sigma", "consensus"], Field(description="How to judge a wheel hot.")
    ] = "robust",
    sites: Annotated[
        File,
        Field(
            description=(
                "A table of line, milepost, and optionally braking, route, position and sides."
            )
        ),
    ] = None,
    log: Annotated[
        File, Field(description="The detectors' maintenance log, to set beside the readings.")
    ] = None,
    layout: Annotated[File, Field(description="The layout of raw files, in TOML.")] = None,
    celsius: Annotated[bool, Field(description="Temperatures, typed ones too, are °C.")] = False,
    window: Annotated[
        int, Field(ge=3, le=9, description="The detectors in a sliding window; odd.")
    ] = 3,
    z: Annotated[
        float | None,
        Field(
            gt=0, description="The z-score that stands out (default: 3 for sigma, 3.5 for robust)."
        ),
    ] = None,
    excess: Annotated[
        float | None, _degrees("robust: the least rise above the train (default: 40 °F).")
    ] = None,
    limit: Annotated[
        float | None, _degrees("sigma: the least temperature (default: 200 °F).")
    ] = None,
    mean_over: Annotated[
        float | None, _degrees("consensus: the window's mean (default: 50 °F).")
    ] = None,
    spread_over: Annotated[
        float | None, _degrees("consensus: its standard deviation (default: 50 °F).")
    ] = None,
    each_over: Annotated[
        float | None,
        _degrees("consensus: a warm reading (default: 60 °F, or 50 in a longer window)."),
    ] = None,
    at_least: Annotated[
        int | None, Field(ge=1, description="consensus: how many must be warm (default: most).")
    ] = None,
    alarm: Annotated[
        float | None, _degrees("Always list a reading this hot (default: 600 °F).")
    ] = None,
    train_hot: Annotated[
        float | None, _degrees("Look for cold wheels when the train is this hot (default: 120 °F).")
    ] = None,
    date_order: Annotated[Order | None, Field(description="The order within a date.")] = None,
    scheduler: Annotated[str | None, Field(description="The address of a Dask scheduler.")] = None,
    threads: Annotated[
        int | None,
        Field(
            ge=1, description="Partitions at once on this machine (default: its cores, up to 4)."
        ),
    ] = None,
    partition: Annotated[
        int, Field(ge=1000, le=100_000_000, description="The readings in one partition.")
    ] = 2_000_000,
    scratch: Annotated[
        str | PathLike[str] | None,
        Field(
            description="A folder for working files, 6 bytes a reading; on a cluster, a shared one."
        ),
    ] = None,
) -> Result:
    """Hot and cold wheels, and the health of each detector, from wheel temperatures along a
    corridor.
    """
    if window % 2 == 0:
        raise InputError("--window must be odd, such as 3 or 5.")
    if at_least is not None and at_least > window:
        raise InputError(f"--at-least cannot be more than the --window of {window}.")
    if scratch is not None and not Path(scratch).is_dir():
        raise InputError(f"--scratch: the folder {scratch} does not exist.")

    def degrees(typed: float | None, usual: float, zero: float = 32) -> float:
        return usual if typed is None else typed * 1.8 + zero if celsius else typed

    history = None if log is None else opened(log if isinstance(log, History) else read(log))
    chunks, shape = list(scan.chunks_of(readings, [sites, log, layout])), read_layout(layout)
    if not chunks:
        raise InputError(
            "There are no readings. Name a CSV or Parquet file, or a folder of them or of raw "
            "files."
        )
    with (
        tempfile.TemporaryDirectory(
            prefix="wearline-", dir=scratch, ignore_cleanup_errors=True
        ) as name,
        runner(scheduler, threads) as run,
    ):
        folder = Path(name).resolve()
        step("Scanning the readings")
        scanned = run(
            scan.scan,
            [
                (chunk, folder / f"{n}.bin", shape, celsius, date_order)
                for n, chunk in enumerate(chunks)
            ],
        )
        pieces, aside = (
            pl.concat(found.with_columns(chunk=n) for n, (found, _) in enumerate(scanned)),
            pl.concat(lost for _, lost in scanned),
        )
        if pieces.is_empty():
            first = (
                " The first fault: {}, line {}: {}.".format(*aside.row(0)).replace(
                    ", line None", ""
                )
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
        rules = wheels.Rules(
            rule,
            window,
            z or (3 if rule == "sigma" else 3.5),
            degrees(limit, 200),
            degrees(excess, 40, 0),
            degrees(mean_over, 50),
            degrees(spread_over, 50, 0),
            degrees(each_over, 60 if window == 3 else 50),
            at_least or window // 2 + 1,
            degrees(alarm, 600),
            degrees(train_hot, 120),
            bool(passes["braking"].any()),
            degrees(0, 0),
        )
        step("Judging the wheels")
        judged = run(
            wheels.judge,
            [(part, own, folder, rules) for part, own in _partitions(passes, pieces, partition)],
        )
        flagged = _wheel_table(passes, pl.concat(found for _, found in judged), celsius)
        worst = passes.filter(
            pl.col("train").is_in(flagged["train"].drop_nulls().head(1).implode())
        )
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
            scanners.select(
                *SITE,
                "time",
                "side",
                "readings",
                "mean",
                "sd",
                "median",
                "skewness",
                "excess_kurtosis",
                "weibull_beta",
                "weibull_eta",
                "side_difference",
                "error",
            ),
            celsius,
        ),
        "detector_days": _in_unit(daily.drop("early"), celsius),
        "set_aside": aside,
    }
    joined, notes = (
        ({}, [])
        if history is None
        else join_tickets(history, tables["detectors"], tables["detector_days"], faults)
    )
    fewest = {"robust": 2, "sigma": 1, "consensus": window}[rule]
    sound = pl.col("counted").sum().over("unit") >= fewest
    if (unjudged := passes.select(~sound).mean().item()) > 0.2:
        notes.append(
            Caveat(
                f"The {rule} rule needs a train at {fewest} sites, so it cannot judge the wheels "
                f"of {percent(unjudged)} of the passes. --rule sigma judges one site alone."
            )
        )
    return presentation.present(
        tables | joined,
        notes,
        worst,
        None if profile is None else (profile - 32) / 1.8 if celsius else profile,
        rule,
        celsius,
    )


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
