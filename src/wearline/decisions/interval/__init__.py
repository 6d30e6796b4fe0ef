"""When should we replace or overhaul?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from wearline.base.facts import Doubt
from wearline.base.settings import Alpha, By, Confidence, Duration, Seed, Unit, checked, duration
from wearline.decisions.common import decided
from wearline.decisions.interval.estimate import Costs, best_intervals
from wearline.decisions.interval.facts import doubts_of, facts_of
from wearline.decisions.interval.show import show
from wearline.decisions.interval.wear import fitted_wear, typed_wear
from wearline.errors import InputError
from wearline.history.model import History, opened
from wearline.result import Result
from wearline.stats.records import without_float_warnings


@checked
@without_float_warnings
def interval(
    history: History | None = None,
    *,
    planned_cost: Annotated[
        float | None, Field(gt=0, description="The cost of a planned replacement or overhaul.")
    ] = None,
    failure_cost: Annotated[
        float | None, Field(gt=0, description="The whole cost of a failure, delays included.")
    ] = None,
    beta: Annotated[
        float | None, Field(gt=0, le=200, description="The Weibull shape, without a file.")
    ] = None,
    eta: Annotated[Duration | None, Field(description="The Weibull scale, without a file.")] = None,
    rho: Annotated[
        float | None,
        Field(
            gt=0,
            le=1,
            description="The share of age that an overhaul takes off (default: fitted, or 1).",
        ),
    ] = None,
    reliability: Annotated[
        float | None,
        Field(
            gt=0, lt=1, description="Also give the longest interval with this chance of no failure."
        ),
    ] = None,
    current: Annotated[
        Duration | None, Field(description="Today's interval, to compare with.")
    ] = None,
    by: By = (),
    unit: Unit = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
    seed: Seed = 1,
) -> Result:
    """The cheapest age for replacement and interval for overhaul, from a Weibull or from your data.

    `history` is a log or a table of lives. Without one, give `beta` and `eta`.

    Examples
    --------
    >>> typed = wl.interval(beta=2.5, eta="1000h", planned_cost=1, failure_cost=5, current="800h")
    >>> history = wl.read(wl.samples.relays(200).orders)
    >>> fitted = wl.interval(history, planned_cost=400, failure_cost=3000).tables["interval"]
    """
    if (planned_cost is None) != (failure_cost is None) or (
        planned_cost is None and reliability is None
    ):
        raise InputError("Give --planned-cost and --failure-cost, or --reliability.")
    if history is None:
        if beta is None or eta is None:
            raise InputError("Give --beta and --eta, or name a life table or a log.")
        has_unit = any(isinstance(t, str) and t.strip()[-1:].isalpha() for t in (eta, current))
        log, unit = None, unit or ("h" if has_unit else "")
        wears = [typed_wear(beta, duration(eta, "eta", unit))]
        of_sample: Sequence[Doubt] = ()
    else:
        if beta is not None or eta is not None:
            raise InputError("Give either a file or --beta and --eta, not both.")
        log = opened(history, or_lives=True)
        unit = log.unit
        wears, of_sample = fitted_wear(log, by, confidence, alpha)
    intervals = best_intervals(
        [replace(wear, overhaul_rho=rho or wear.overhaul_rho) for wear in wears],
        Costs(planned_cost, failure_cost) if planned_cost and failure_cost else None,
        reliability=reliability,
        current=None if current is None else duration(current, "current", unit),
        unit=unit,
        confidence=confidence,
        seed=seed,
    )
    shown, doubts = show(intervals, fitted=log is not None), (*of_sample, *doubts_of(intervals))
    return decided(log, shown, intervals.tables(), facts_of(intervals), doubts, unit=unit)
