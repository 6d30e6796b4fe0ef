"""Where along the line are the defects?"""

from typing import Annotated, Literal

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.common import keyed
from wearline.analysis.linear.estimate import survey
from wearline.analysis.linear.facts import doubt_of, facts_of
from wearline.analysis.linear.show import show
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.errors import InputError
from wearline.history.groups import strata
from wearline.history.model import History, opened
from wearline.result import Result
from wearline.stats.records import without_float_warnings


@checked
@without_float_warnings
def linear(
    history: History,
    *,
    by: By = (),
    urgent: Annotated[
        Literal["low", "high"], Field(description="Which priority numbers are the urgent ones.")
    ] = "low",
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Defect rates by kind of segment, hot spots, re-inspections, and a strip map of each line.

    Examples
    --------
    >>> track = wl.samples.track(100)
    >>> history = wl.read(track.orders, segments=track.register)
    >>> hot_spots = wl.linear(history, by="geometry").tables["hot_spots"]
    """
    history = opened(history)
    if (track := history.track) is None:
        raise InputError(
            "Placing defects needs the segments. Add --segments FILE, with line, from and to."
        )
    groups = strata(history, by)
    line = survey(history, track, groups, urgent, confidence, alpha)
    tables = {
        "groups": keyed(groups.keys, line.groups) if by else line.groups,
        "unplaced": line.unplaced,
        "segments": line.segments,
        "hot_spots": line.hot_spots,
        "register_faults": line.register_faults,
        "reinspections": line.reinspections,
    }
    return answered(history, show(line), tables, facts_of(line, alpha), [doubt_of(line)])
