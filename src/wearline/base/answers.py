"""From a show step's parts to a Result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from wearline.base.facts import Doubt, Fact, findings_of, notices
from wearline.result import Chart, Result, View


@dataclass(frozen=True)
class Shown:
    """What a show step makes of the tables. `key` names the analysis, for whoever composes it."""

    key: str
    title: str
    views: Iterable[View] = ()
    charts: Iterable[Chart | None] = ()


def result_of(
    shown: Shown,
    tables: Mapping[str, pl.DataFrame],
    facts: Iterable[Fact | None] = (),
    doubts: Iterable[Doubt | str | None] = (),
    *,
    unit: str = "h",
    subtitle: str = "",
) -> Result:
    """`doubts` may hold a history's warnings too, which are worded already."""
    warnings = notices(doubts)
    return Result(
        shown.title,
        tables,
        findings_of(facts, warnings),
        warnings,
        tuple(filter(None, shown.charts)),
        _key=shown.key,
        _views=tuple(shown.views),
        _unit=unit,
        _subtitle=subtitle,
    )
