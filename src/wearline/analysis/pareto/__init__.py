"""What hurts most?"""

from typing import Annotated

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.pareto.estimate import Measure, rank
from wearline.analysis.pareto.facts import facts_of
from wearline.analysis.pareto.show import show
from wearline.base.settings import By, checked
from wearline.history.model import History, opened
from wearline.result import Result


@checked
def pareto(
    history: History,
    *,
    by: By = "asset",
    measure: Annotated[Measure, Field(description="What to rank and share out.")] = "failures",
) -> Result:
    """Failures, downtime and cost by asset, or by any column, the largest first.

    Examples
    --------
    >>> history = wl.read(wl.samples.railway(30).orders)
    >>> costs = wl.pareto(history, by="cause", measure="cost").tables["pareto"]
    """
    history = opened(history).on_calendar
    history.require_failures()
    ranking = rank(history, by, measure)
    tables = {"pareto": ranking.table}
    return answered(history, show(ranking), tables, facts_of(ranking), of_open_orders=True)
