"""What to do next: assets ranked by expected loss, each with a reason and an action."""

from dataclasses import replace

import polars as pl

from wearline.analysis.answer import answered
from wearline.analysis.modes.estimate import Worksheet
from wearline.decisions.work_list.actions import with_actions
from wearline.decisions.work_list.estimate import plan_work
from wearline.decisions.work_list.facts import doubts_of, facts_of
from wearline.decisions.work_list.modes import with_modes
from wearline.decisions.work_list.show import show, worded
from wearline.history.model import FullHistory
from wearline.reading.sources import Source
from wearline.result import Result


def work_list(
    history: FullHistory,
    trend: pl.DataFrame,
    forecast: Result,
    sheet: Worksheet | None,
    crew_hours: float | None,
    job_hours: float | None,
    tree: Source | None,
) -> Result:
    """The report's work list, from its trend, forecast and modes, and any criticality tree."""
    plan = plan_work(history, trend, forecast.tables["forecast"], crew_hours, job_hours, tree)
    plan = replace(plan, jobs=with_actions(with_modes(plan.jobs, history, sheet), history))
    table = worded(plan)
    return answered(
        history, show(plan, table), {"work_list": table}, facts_of(plan), doubts_of(plan)
    )
