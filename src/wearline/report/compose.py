"""Show me everything about my log."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Annotated

import polars as pl
from pydantic import Field

from wearline.analysis.answer import BACKLOG
from wearline.analysis.check import check
from wearline.analysis.forecast import forecast
from wearline.analysis.life import life
from wearline.analysis.pareto import pareto
from wearline.analysis.trend import trend
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.base.words import number, span
from wearline.history.groups import columns_of, find
from wearline.history.model import FullHistory, History, opened
from wearline.history.settings import File
from wearline.report import models, sections
from wearline.report.drill_down import drill_down
from wearline.result import Finding, Result

_SECTIONS = (
    sections.next_steps,
    sections.front_panel,
    sections.along_the_line,
    sections.trends,
    sections.bad_actors,
    sections.causes,
    sections.groups,
    sections.risk_factors,
    sections.build_up,
    sections.programme,
    sections.outlook,
    models.suited_models,
    sections.cold_and_warm,
    sections.uptime,
)
_HEADLINES, _LARGE = 7, 50_000
_LEVELS = ("alert", "watch", "good", "note")


@checked
def report(
    history: History,
    *,
    by: By = (),
    crew_hours: Annotated[
        float | None,
        Field(gt=0, description="Crew hours a period, to cut the work list into periods."),
    ] = None,
    job_hours: Annotated[
        float | None,
        Field(
            gt=0,
            description="The hours that one job takes (default: as preventive work in the log).",
        ),
    ] = None,
    criticality: Annotated[
        File, Field(description="A criticality tree that names the assets, to weigh the work list.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Every analysis that the data allows, with the findings that matter first."""
    history = opened(history, or_lives=True)
    quality = check(history)
    if history.lives is not None:
        return combined(
            history, [life(history, by=by, confidence=confidence, alpha=alpha), quality]
        )
    if history.shape == "backlog":
        waiting = [pareto(history)] if history.failures.height else []
        return replace(combined(history, [*waiting, quality]), findings=(BACKLOG,))
    if not history.failures.height:
        finding = Finding(
            "No row counts as a failure inside the observed time, so there is nothing to analyse. "
            "Name the work types that are failures with --failure.",
            "alert",
        )
        return replace(combined(history, [quality]), findings=(finding,))
    # NumPy and Polars let go of the interpreter, so on a large log a second thread pays.
    with ThreadPoolExecutor(1 + (history.events.height > _LARGE)) as pool:
        fitting = pool.submit(trend, history, by=(), confidence=confidence, alpha=alpha)
        ahead = history.spells.in_service.any()
        shared = sections.Context(
            history,
            fitting,
            pool.submit(forecast, history, confidence=confidence) if ahead else None,
            sections.groupings(history, by),
            confidence,
            alpha,
            (crew_hours, job_hours, criticality),
            [name for name in columns_of(history, by) if find(history, name)[2]],
        )
        contexts = [replace(shared, locked=[]) for _ in _SECTIONS]
        jobs = [pool.submit(*job) for job in zip(_SECTIONS, contexts, strict=True)]
    assets, parts = fitting.result(), [part for job in jobs if (part := job.result())]
    locked = (Finding(text) for context in contexts for text in context.locked)
    quality = replace(quality, findings=(*quality.findings, *locked))
    return replace(
        combined(history, [*parts, quality]),
        _figures=_figures(history, assets),
        _drill_down=partial(drill_down, history, assets),
    )


def combined(history: FullHistory, parts: Sequence[Result]) -> Result:
    """The weightiest findings move to the top, and are not said again below."""
    ranked = sorted(
        (
            (_LEVELS.index(finding.level), place, n, finding)
            for n, part in enumerate(parts)
            for place, finding in enumerate(part.findings)
        ),
        key=lambda entry: entry[:3],
    )
    # A plain note leads only when it is among the first that the main sections have to say.
    leading = [
        f
        for level, place, n, f in ranked
        if level < 3 or place < sections.LEADING.get(parts[n].title, 0)
    ]
    headlines = (
        *tuple(dict.fromkeys(leading))[:_HEADLINES],
        *(f for part in parts if part.title == "Work list" for f in part.findings),
    )
    rest = tuple(
        replace(part, findings=tuple(f for f in part.findings if f not in headlines))
        for part in parts
    )
    return Result(
        "Reliability report",
        {name: table for part in parts for name, table in part.tables.items()},
        headlines,
        tuple(warning for part in parts for warning in part.warnings),
        tuple(chart for part in parts for chart in part.charts),
        _unit=history.unit,
        _subtitle=history.describe(),
        _sections=rest,
    )


def _figures(history: FullHistory, assets: Result) -> tuple[tuple[str, str], ...]:
    failures = history.events.select("kind", "downtime", "cost").filter(pl.col("kind") == "failure")
    figures = [
        ("Assets", f"{history.assets.height:,}"),
        ("Failures", f"{failures.height:,}"),
        (
            "Average time between an asset's failures",
            span(assets.tables["fleet"]["mtbf"][0], history.unit),
        ),
        ("Assets getting worse", f"{(assets.tables['trend']['verdict'] == 'worsening').sum():,}"),
    ]
    if failures["downtime"].count():
        figures.append(
            ("Downtime from failures", span(float(failures["downtime"].sum()), history.unit))
        )
    if failures["cost"].count():
        figures.append(("Cost of failures", number(float(failures["cost"].sum()))))
    return tuple(figures)
