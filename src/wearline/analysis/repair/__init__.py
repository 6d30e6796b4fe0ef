"""How good are the repairs?"""

from typing import Annotated, Literal

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.repair.estimate import repair_table
from wearline.analysis.repair.facts import doubts_of, facts_of
from wearline.analysis.repair.show import show
from wearline.base.progress import step
from wearline.base.settings import Alpha, By, Confidence, checked
from wearline.history.groups import strata
from wearline.history.model import History, opened
from wearline.history.parts import by_part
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
    parts = by_part(history, by)
    groups, kinds = strata(parts, by), [int(model[-1])] if model else [1, 2]
    table, merged = repair_table(parts, groups, kinds, confidence, alpha, rho, preventive_rho)
    shown = show(table, groups.title if by else None, confidence)
    facts, doubts = facts_of(table, grouped=bool(by)), [*merged, *doubts_of(history)]
    return answered(history, shown, {"repair": table}, facts, doubts)
