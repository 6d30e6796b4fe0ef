"""What the decisions share: each works from a history or from typed numbers."""

from collections.abc import Iterable, Mapping

import polars as pl

from wearline.analysis.answer import answered
from wearline.base.answers import Shown, result_of
from wearline.base.facts import Doubt, Fact
from wearline.base.words import HOURS
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.result import Result

YEAR = 8760.0


def year_of(history: FullHistory) -> float:
    """A year in the history's unit."""
    if history.time_unit not in HOURS:
        raise InputError(
            f"This needs times, and {history.source.name} counts in "
            f"{history.unit or 'no stated unit'}. "
            "If they are times, add --unit h, or d or y."
        )
    return YEAR / HOURS[history.time_unit]


def decided(
    history: FullHistory | None,
    shown: Shown,
    tables: Mapping[str, pl.DataFrame],
    facts: Iterable[Fact | None] = (),
    doubts: Iterable[Doubt | None] = (),
    *,
    unit: str = "h",
) -> Result:
    """The result of a decision. `unit` is that of the typed numbers, if there is no history."""
    if history is not None:
        return answered(history, shown, tables, facts, doubts)
    return result_of(shown, tables, facts, doubts, unit=unit, subtitle="From the numbers given")
