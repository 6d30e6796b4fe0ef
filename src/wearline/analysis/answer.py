"""The Result of an analysis of a history."""

from collections.abc import Iterable, Mapping

import polars as pl

from wearline.analysis.backlog import Backlog
from wearline.base.answers import Shown, result_of
from wearline.base.facts import Doubt, Fact
from wearline.history.model import FullHistory
from wearline.result import Result


def answered(
    history: FullHistory,
    shown: Shown,
    tables: Mapping[str, pl.DataFrame],
    facts: Iterable[Fact | None] = (),
    doubts: Iterable[Doubt | None] = (),
    *,
    of_open_orders: bool = False,
    unit: str | None = None,
) -> Result:
    """A result that carries the history's own doubts, unit and description.

    A backlog gets empty tables, unless the result holds `of_open_orders` too.
    """
    if history.shape == "backlog" and not of_open_orders:
        tables = {name: table.clear() for name, table in tables.items()}
        shown, facts, doubts = Shown(shown.key, shown.title), [Backlog()], ()
    every = (*history.warnings, *doubts)
    return result_of(
        shown, tables, facts, every, unit=unit or history.unit, subtitle=history.describe()
    )
