"""Is winter worse?"""

from typing import Annotated

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.common import per_year
from wearline.analysis.seasons.estimate import estimate
from wearline.analysis.seasons.facts import fact_of
from wearline.analysis.seasons.show import show
from wearline.base.settings import Alpha, By, Confidence, Names, checked
from wearline.history.model import FullHistory, History, opened
from wearline.result import Result

COLD = "11-3"


@checked
def seasons(
    history: History,
    *,
    cold: Annotated[
        str, Field(description="The cold months, first to last: 11-3 is November to March.")
    ] = COLD,
    by: By = (),
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Failure rates in the cold and the warm months, each over its own exposure.

    Examples
    --------
    >>> history = wl.read(wl.samples.railway(30).orders)
    >>> ratio = wl.seasons(history, cold="12-2").tables["ratio"]
    """
    history = opened(history)
    history.require_failures()
    return compare_seasons(history, cold, by, confidence, alpha)


def compare_seasons(
    history: FullHistory, cold: str, by: Names | None, confidence: float, alpha: float
) -> Result:
    """With `by` None, the power law by stratum and season is left out."""
    found = estimate(history, cold, by, confidence)
    return answered(
        history, show(found, bool(by), per_year(history)), found.tables, [fact_of(found, alpha)]
    )
