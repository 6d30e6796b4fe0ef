"""Where does the work go?"""

from typing import Annotated

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.workload.estimate import estimate
from wearline.analysis.workload.facts import facts_of
from wearline.analysis.workload.show import show
from wearline.base.settings import Duration, checked, duration
from wearline.history.model import History, opened
from wearline.result import Result


@checked
def workload(
    history: History,
    *,
    repeat_within: Annotated[
        Duration,
        Field(description="A failure this soon after the same asset's last is repeat work."),
    ] = "7d",
) -> Result:
    """The planned share of the work, what is still open, how long work takes, and repeat work.

    Examples
    --------
    >>> history = wl.read(wl.samples.railway(30).orders)
    >>> planned = wl.workload(history, repeat_within="3d").tables["workload"]
    """
    history = opened(history).on_calendar
    history.require_dates("The workload")
    found = estimate(history, duration(repeat_within, "repeat_within"))
    return answered(history, show(found), found.tables, facts_of(found), of_open_orders=True)
