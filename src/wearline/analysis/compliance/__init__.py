"""Is preventive work on time, and does that matter?"""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.compliance.estimate import judge
from wearline.analysis.compliance.estimate.jobs import preventive_jobs
from wearline.analysis.compliance.facts import doubt_of, facts_of
from wearline.analysis.compliance.show import show
from wearline.base.settings import LISTED, Alpha, By, Confidence, Duration, checked, duration
from wearline.history.groups import asset_strata
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.result import Result
from wearline.stats.records import without_float_warnings


@checked
@without_float_warnings
def compliance(
    history: History,
    *,
    by: By = (),
    tolerance: Annotated[
        Duration | None,
        Field(
            description=(
                "On time is this near the due date: 30d, or 10% (default: the less of the two)."
            )
        ),
    ] = None,
    interval: Annotated[
        Duration | None, Field(description="The planned interval, where jobs have no due date.")
    ] = None,
    plan: Annotated[
        File, Field(description="A table of intervals, by asset, attribute or task.")
    ] = None,
    overhaul_window: Annotated[
        Duration | None,
        Field(description="Orders this close are one overhaul (default: a fifth of the interval)."),
    ] = None,
    late_days: Annotated[
        Sequence[Annotated[int, Field(ge=0)]],
        LISTED,
        Field(min_length=1, description="The degrees of lateness to compare."),
    ] = (50, 100, 200),
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """The share of preventive jobs started on time, and whether late assets fail more.

    Examples
    --------
    >>> relays = wl.samples.relays(200)
    >>> history = wl.read(relays.orders, assets=relays.register)
    >>> on_time = wl.compliance(history, by="type", tolerance="90d").tables["compliance"]
    """
    history = opened(history).on_calendar
    groups = asset_strata(history, by)
    window = (
        None if overhaul_window is None else duration(overhaul_window, "overhaul_window", zero=True)
    )
    every = preventive_jobs(history, interval, plan, window)
    kept = judge(history, every, groups, tolerance, late_days, confidence, grouped=bool(by))
    facts, doubts = facts_of(kept, alpha), [doubt_of(history)]
    return answered(history, show(kept, confidence), kept.tables, facts, doubts)
