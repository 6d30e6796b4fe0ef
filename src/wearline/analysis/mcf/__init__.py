"""How do failures or costs build up, group by group?"""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.mcf.estimate import estimate
from wearline.analysis.mcf.facts import doubts_of, facts_of
from wearline.analysis.mcf.show import show
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.history.model import History, opened
from wearline.reading.dates import parse_moment
from wearline.result import Result


@checked
def mcf(
    history: History,
    *,
    by: By = (),
    measure: Annotated[
        Literal["failures", "cost", "downtime"], Field(description="What builds up.")
    ] = "failures",
    split: Annotated[
        str | date | None, Field(description="Compare the rate before and after this date.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """The mean cumulative failures or cost of an asset by age, and the fleet's total by date.

    Examples
    --------
    >>> railway = wl.samples.railway(30)
    >>> history = wl.read(railway.orders, assets=railway.register)
    >>> curves = wl.mcf(history, by="manufacturer").tables["mcf"]
    """
    history = opened(history)
    history.require_failures()
    cut = None
    if split is not None:
        moment = parse_moment(split, "--split", history.settings.date_order)
        cut = (moment - history.require_dates("--split")).total_seconds() / 3600
    found = estimate(history, by, measure, cut, confidence)
    return answered(history, show(found), found.tables, facts_of(found, alpha), doubts_of(found))
