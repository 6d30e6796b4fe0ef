"""What changed this period?"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.common import FOUR_WEEKS
from wearline.analysis.monitor.estimate import estimate
from wearline.analysis.monitor.facts import facts_of
from wearline.analysis.monitor.show import show
from wearline.base.settings import Alpha, Duration, Names, checked, duration
from wearline.history.model import FullHistory, History, opened
from wearline.result import Result
from wearline.stats.records import Ints

Measure = Literal["tmtbf", "incmtbf", "imtbf"]


@checked
def monitor(
    history: History,
    *,
    by: Annotated[
        Names | None,
        Field(description="The hierarchy, from the top: line, or line,asset,component."),
    ] = None,
    period: Annotated[Duration, Field(description="The length of a period.")] = FOUR_WEEKS,
    threshold: Annotated[
        float, Field(ge=0, lt=1, description="The move that lights a cell, as a share.")
    ] = 0.05,
    at: Annotated[
        int | None, Field(ge=1, description="The period to show (default: the last finished).")
    ] = None,
    measure: Annotated[
        Measure, Field(description="The measure that the process mimic shows.")
    ] = "incmtbf",
    alpha: Alpha = 0.05,
) -> Result:
    """The MTBF of each asset and area on three time scales, as a front panel and a process mimic.

    Examples
    --------
    >>> coilers = wl.read(wl.samples.coilers(), unit="h")
    >>> periods = wl.monitor(coilers, period="28d").tables["monitor"]
    """
    history = opened(history)
    history.require_failures()
    length = duration(period, "period", history.time_unit)
    return watch(
        history, np.arange(history.assets.height), by, length, threshold, at, measure, alpha
    )


def watch(
    history: FullHistory,
    assets: Ints,
    by: Names | None,
    length: float,
    threshold: float = 0.05,
    at: int | None = None,
    measure: Measure = "incmtbf",
    alpha: float = 0.05,
    recent: int | None = None,
) -> Result:
    """Monitor these assets, in order of concern, and every area; or the `recent` periods only."""
    found = estimate(history, assets, by, length, at, recent, threshold, alpha)
    tables = {"monitor": found.assets, "areas": found.areas}
    return answered(history, show(found, measure), tables, facts_of(found))
