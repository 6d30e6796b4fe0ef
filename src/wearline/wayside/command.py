"""Is it the wheel or the detector?"""

import tempfile
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from wearline.base.answers import result_of
from wearline.base.facts import Doubt
from wearline.base.settings import checked
from wearline.errors import InputError
from wearline.history.build import read
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.reading.dates import Order
from wearline.reading.sources import Source
from wearline.result import Result
from wearline.wayside import scan, wheels
from wearline.wayside.estimate import scan_all, survey
from wearline.wayside.facts import NoSuchDetector, doubts_of, facts_of
from wearline.wayside.raw import read_layout
from wearline.wayside.show import show, subtitle
from wearline.wayside.tickets import join_tickets
from wearline.wayside.workers import runner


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
    """Hot and cold wheels, and each detector's health, from wheel temperatures along a corridor.

    Examples
    --------
    >>> corridor = wl.samples.corridor(3, sites=4, trains_per_day=4)
    >>> hot = wl.wayside(corridor.readings, sites=corridor.sites).tables["wheels"]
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
        False,
        degrees(0, 0),
    )
    with (
        tempfile.TemporaryDirectory(
            prefix="wearline-", dir=scratch, ignore_cleanup_errors=True
        ) as name,
        runner(scheduler, threads, Path(name).resolve()) as run,
    ):
        folder = Path(name).resolve()
        jobs = [
            (chunk, folder / f"{n}.bin", shape, celsius, date_order)
            for n, chunk in enumerate(chunks)
        ]
        found = survey(run, scan_all(run, jobs, sites), folder, rules, partition, celsius)
    doubts: list[Doubt | str] = [*doubts_of(found)]
    if history is not None:
        joined, unplaced = join_tickets(
            history, found.tables["detectors"], found.tables["detector_days"], found.faults
        )
        found = replace(found, tables=found.tables | joined)
        doubts += [*history.warnings, *([NoSuchDetector(unplaced)] if unplaced else [])]
    return result_of(show(found), found.tables, facts_of(found), doubts, subtitle=subtitle(found))
