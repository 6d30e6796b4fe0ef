"""How good are the repairs?"""

from typing import Annotated, Literal

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.repair.estimate import repair_table
from wearline.analysis.repair.facts import doubts_of, facts_of
from wearline.analysis.repair.show import show
from wearline.base.progress import step
from wearline.base.settings import Alpha, By, Confidence, Names, checked
from wearline.errors import InputError
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory, History, opened
from wearline.result import Result


@checked
def repair(
    history: History,
    *,
    by: By = (),
    model: Annotated[
        Literal["kijima1", "kijima2"] | None, Field(description="Fit only this type.")
    ] = None,
    rho: Annotated[
        float | None, Field(ge=0, le=1, description="Hold ρ: 1 is as good as new, 0 as bad as old.")
    ] = None,
    preventive_rho: Annotated[
        float | None, Field(ge=0, le=1, description="Hold the ρ of preventive work.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Kijima's virtual-age models: how much age a repair, or preventive work, takes off.

    Examples
    --------
    >>> history = wl.read(wl.samples.coilers(), unit="h")
    >>> fits = wl.repair(history, model="kijima2").tables["repair"]
    """
    history = opened(history)
    history.require_failures()
    step("Fitting repair quality")
    groups, kinds = asset_strata(history, by), [int(model[-1])] if model else [1, 2]
    table, merged = repair_table(history, groups, kinds, confidence, alpha, rho, preventive_rho)
    shown = show(table, groups.title if by else None, confidence)
    facts, doubts = facts_of(table, grouped=bool(by)), [*merged, *doubts_of(history)]
    return answered(history, shown, {"repair": table}, facts, doubts)


def asset_strata(history: FullHistory, by: Names) -> Strata:
    groups = strata(history, by)
    if len(groups.group) != history.assets.height:
        raise InputError(
            f"--by: {groups.title} changes from order to order. Group by something that belongs "
            "to the asset, or choose orders with --where."
        )
    return groups
