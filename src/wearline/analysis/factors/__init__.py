"""What goes with failing more?"""

from typing import Annotated

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.factors.estimate import associate
from wearline.analysis.factors.facts import doubt_of, facts_of
from wearline.analysis.factors.show import show
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.history.model import History, opened
from wearline.result import Result
from wearline.stats.records import without_float_warnings


@checked
@without_float_warnings
def factors(
    history: History,
    *,
    by: By = (),
    renewed: Annotated[
        str | None,
        Field(description="The register's column of renewal dates, for before and after."),
    ] = None,
    location: Annotated[
        str, Field(description="The column in which to look for repeat faults.")
    ] = "asset",
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Failure rates by each factor, alone and adjusted for the others. These are associations.

    Examples
    --------
    >>> relays = wl.samples.relays(200)
    >>> history = wl.read(relays.orders, assets=relays.register)
    >>> ratios = wl.factors(history, by="housing,make").tables["factors"]
    """
    history = opened(history)
    history.require_failures()
    found = associate(history, by, renewed, location, confidence, alpha)
    shown = show(history, found, confidence)
    return answered(history, shown, found.tables, facts_of(found, alpha), [doubt_of(found)])
