"""Show me everything about my log."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import chain, zip_longest
from typing import Annotated

from pydantic import Field

from wearline.analysis.backlog import Backlog
from wearline.analysis.check import check
from wearline.analysis.common import LARGE
from wearline.analysis.forecast import forecast
from wearline.analysis.forecast.facts import ExpectedFailures
from wearline.analysis.life import life
from wearline.analysis.life.facts import LifeFit
from wearline.analysis.modes.facts import LargestModes
from wearline.analysis.pareto import pareto
from wearline.analysis.trend import trend
from wearline.analysis.trend.facts import AssetTrend, FleetTrend, NoneWorse
from wearline.analysis.workload import workload
from wearline.analysis.workload.facts import OpenOrders
from wearline.base.facts import Fact, findings_of
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.decisions.work_list.facts import NextJobs
from wearline.history.groups import columns_of, find
from wearline.history.model import FullHistory, History, opened
from wearline.history.settings import File
from wearline.reading.dates import parse_moment
from wearline.report import facts, models, sections, show
from wearline.report.drill_down import drill_down
from wearline.report.overview import overview
from wearline.result import Finding, Result

_SECTIONS = (
    sections.what_fails,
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
    sections.work_done,
    sections.outlook,
    models.suited_models,
    sections.cold_and_warm,
    sections.uptime,
)
_HEADLINES = 7
# These lead even when they are plain notes.
_MAIN = (
    LargestModes,
    FleetTrend,
    AssetTrend,
    NoneWorse,
    facts.NoneStandsOut,
    ExpectedFailures,
    LifeFit,
)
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
    since: Annotated[
        str | date | None, Field(description="Lead with what is new since this day.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Every analysis that the data allows, with the findings that matter first.

    Its tables are those of the analyses that it ran, with `_by_COLUMN` added for a grouping.

    Examples
    --------
    >>> railway = wl.samples.railway(30)
    >>> report = wl.report(wl.read(railway.orders, assets=railway.register))
    >>> jobs = report.tables["work_list"]
    """
    history = opened(history, or_lives=True)
    if since is not None:
        history.require_dates("--since")
    quality = check(history)
    if history.lives is not None:
        return combined(
            history, [life(history, by=by, confidence=confidence, alpha=alpha), quality]
        )
    if history.shape == "backlog":
        waiting = [workload(history), *([pareto(history)] if history.failures.height else [])]
        whole = combined(history, [*waiting, quality], OpenOrders)
        return replace(whole, findings=(*findings_of([Backlog()]), *whole.findings))
    if not history.failures.height:
        return replace(combined(history, [quality]), findings=findings_of([facts.NoFailures()]))
    with ThreadPoolExecutor(2 if history.events.height > LARGE else 1) as pool:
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
        first = pool.submit(_overview, shared, since) if history.epoch else None
    assets, parts = fitting.result(), [part for job in jobs if (part := job.result())]
    locked = findings_of(fact for context in contexts for fact in context.locked)
    quality = replace(quality, findings=(*quality.findings, *locked))
    whole = replace(
        combined(history, [*parts, quality]),
        _figures=show.figures(history, assets),
        _drill_down=partial(drill_down, history, assets),
    )
    return _led(whole, first.result(), with_news=since is not None) if first else whole


def _overview(context: sections.Context, since: str | date | None) -> Result:
    history, start = context.history.on_calendar, None
    if since is not None:
        moment = parse_moment(since, "--since", history.settings.date_order)
        start = (moment - history.require_dates("--since")) / timedelta(hours=1)
    return overview(history, history, context.assets.tables["trend"], context.forecast, start)


def _led(whole: Result, first: Result, *, with_news: bool) -> Result:
    """With the overview in front. Its news joins the findings only if it was asked for."""
    return replace(
        whole,
        tables={**whole.tables, **first.tables},
        findings=(*first.findings, *whole.findings) if with_news else whole.findings,
        charts=(*whole.charts, *first.charts),
        _overview=first,
    )


def combined(history: FullHistory, parts: Sequence[Result], *main: type[Fact]) -> Result:
    """The weightiest findings move to the top, and are not said again below."""
    # Within a level the sections take turns, so that one does not fill the list.
    turns = zip_longest(*(part.findings for part in parts))
    every = dict.fromkeys(filter(None, chain.from_iterable(turns)))
    leading = [f for f in every if f.level != "note" or isinstance(f._fact, (*_MAIN, *main))]
    leading.sort(key=lambda finding: _LEVELS.index(finding.level))
    headlines = (*leading[:_HEADLINES], *(f for f in every if isinstance(f._fact, NextJobs)))
    rest = tuple(
        replace(
            part, findings=tuple(_below(f, headlines) for f in part.findings if f not in headlines)
        )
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


def _below(finding: Finding, headlines: Sequence[Finding]) -> Finding:
    """What the headlines are said to assume is not said again in every section."""
    stated = any(headline._assumes == finding._assumes for headline in headlines)
    return replace(finding, _assumes="") if stated else finding
