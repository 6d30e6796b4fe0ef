"""It has never failed: how long will that last?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from wearline.base.settings import LISTED, Duration, checked, duration
from wearline.decisions.common import decided
from wearline.decisions.zero_failure.estimate import estimate, quiet_years
from wearline.decisions.zero_failure.facts import facts_of
from wearline.decisions.zero_failure.show import show
from wearline.errors import InputError
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.result import Result


@checked
def zero_failure(
    history: History | None = None,
    *,
    survived: Annotated[
        Duration | None,
        Field(description="Years without a failure (from a log: since the last one)."),
    ] = None,
    horizon: Annotated[
        Sequence[Duration], LISTED, Field(min_length=1, description="Further years to last.")
    ] = (1, 2, 3),
    system_mtbf: Annotated[
        Duration | None,
        Field(description="An assumed MTBF to test: 12888h. A bare number is hours."),
    ] = None,
    parts: Annotated[
        File,
        Field(
            description="A table of name, count, and optionally mtbf, second_hand, buy and repair."
        ),
    ] = None,
    derating: Annotated[
        float, Field(gt=0, le=1, description="The share of its MTBF that a second-hand part keeps.")
    ] = 1,
    dwindle: Annotated[
        float,
        Field(ge=0, lt=1, description="The share of the supply of parts that is lost each year."),
    ] = 0,
) -> Result:
    """What a run with no failure says about a series system. Times in its tables are years.

    Examples
    --------
    >>> odds = wl.zero_failure(survived=12, horizon=[1, 5]).tables["luck"]
    """
    log = None if history is None else opened(history).on_calendar
    if survived is not None:
        years = duration(survived, "survived", "y")
    elif log is not None:
        years = quiet_years(log)
    else:
        raise InputError("Give the years without a failure, such as --survived 12, or name a log.")
    ahead = np.array([duration(h, "horizon", "y") for h in horizon])
    mtbf = None if system_mtbf is None else duration(system_mtbf, "system_mtbf")
    found = estimate(years, ahead, mtbf, parts, derating, dwindle)
    return replace(decided(log, show(found), found.tables, facts_of(found)), _unit="y")
