"""Is it getting better or worse?"""

from wearline.analysis.answer import answered
from wearline.analysis.trend.estimate import estimate
from wearline.analysis.trend.facts import doubts_of, facts_of
from wearline.analysis.trend.show import show
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.history.model import History, opened
from wearline.result import Result


@checked
def trend(
    history: History, *, by: By = (), confidence: Confidence = 0.90, alpha: Alpha = 0.05
) -> Result:
    """The power law (Crow-AMSAA) for each asset, or each group, with a verdict on its trend.

    Examples
    --------
    >>> railway = wl.samples.railway(30)
    >>> history = wl.read(railway.orders, assets=railway.register)
    >>> makes = wl.trend(history, by="manufacturer").tables["trend"]
    """
    history = opened(history)
    history.require_failures()
    found = estimate(history, by, confidence, alpha)
    return answered(history, show(found), found.tables, facts_of(found), doubts_of(found))
