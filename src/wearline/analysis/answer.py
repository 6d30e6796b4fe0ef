"""The Result of an analysis of a history."""

from collections.abc import Iterable, Mapping

import polars as pl

from wearline.analysis.backlog import Backlog
from wearline.base.answers import Shown, result_of
from wearline.base.facts import Doubt, Fact, findings_of
from wearline.history.model import FullHistory
from wearline.result import Chart, Finding, Result, View

BACKLOG = findings_of([Backlog()])[0]


def answered(
    history: FullHistory,
    shown: Shown,
    tables: Mapping[str, pl.DataFrame],
    facts: Iterable[Fact | None] = (),
    doubts: Iterable[Doubt | None] = (),
    *,
    of_open_orders: bool = False,
) -> Result:
    """A result that carries the history's own doubts, unit and description.

    A backlog gets empty tables, unless the result holds `of_open_orders` too.
    """
    if history.shape == "backlog" and not of_open_orders:
        tables = {name: table.clear() for name, table in tables.items()}
        shown, facts, doubts = Shown(shown.key, shown.title), [Backlog()], ()
    every = (*history.warnings, *doubts)
    return result_of(shown, tables, facts, every, unit=history.unit, subtitle=history.describe())


def answer(
    history: FullHistory,
    title: str,
    tables: Mapping[str, pl.DataFrame],
    findings: Iterable[Finding] = (),
    views: Iterable[View] = (),
    charts: Iterable[Chart | None] = (),
    warnings: Iterable[str] = (),
    *,
    of_open_orders: bool = False,
) -> Result:
    """A result that carries the history's own warnings, unit and description.

    A backlog gets empty tables, unless the result holds `of_open_orders` too.
    """
    if history.shape == "backlog" and not of_open_orders:
        tables = {name: table.clear() for name, table in tables.items()}
        findings, views, charts, warnings = [BACKLOG], (), (), ()
    return Result(
        title,
        tables,
        tuple(findings),
        (*history.warnings, *warnings),
        tuple(filter(None, charts)),
        _views=tuple(views),
        _unit=history.unit,
        _subtitle=history.describe(),
    )
