"""Does condition monitoring pay?"""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from wearline.base.answers import result_of
from wearline.base.settings import Confidence, Seed, checked
from wearline.base.words import listing
from wearline.economics.business_case.estimate import appraise, systems_of
from wearline.economics.business_case.facts import (
    NoFiguresYet,
    doubts_of,
    facts_of,
    is_unmatched,
    placeholders,
)
from wearline.economics.business_case.fleet import fit_fleet
from wearline.economics.business_case.show import ledgers_of, show
from wearline.economics.cases import Case
from wearline.economics.observed import observe
from wearline.economics.options import Changes, Draws, Log
from wearline.economics.sensitivity import Sampling
from wearline.errors import InputError
from wearline.result import Result


@checked
def business_case(
    *cases: Case,
    set: Changes = {},
    log: Log = None,
    budget: Annotated[
        float | None, Field(ge=0, description="With --log: what can be spent on procurement.")
    ] = None,
    draws: Draws = 10_000,
    confidence: Confidence = 0.90,
    seed: Seed = 1,
) -> Result:
    """The saving, NPV and payback of each level of monitoring, for one system or competing ones.

    Each of the `cases` is one system: the path of a TOML file, or a mapping with the same keys.

    Examples
    --------
    >>> case = wl.business_case(wl.samples.monitoring_case(), set={"discount_rate": 0.065})
    >>> levels = case.tables["levels"]
    """
    if not cases:
        raise InputError("Name a case file. --template writes one to start from.")
    if budget is not None and log is None:
        raise InputError("--budget chooses among the assets of a log. Add --log FILE.")
    systems = systems_of(cases, set)
    fleet = None if log is None else fit_fleet(systems, observe(log), budget)
    found = appraise(systems, fleet, Sampling(draws, confidence, seed))
    shown = show(found)
    left = (placeholders(case, with_log=log is not None) for case in systems.values())
    unfilled = next(filter(None, left), None)
    result = result_of(
        replace(shown, views=(), charts=()) if unfilled or is_unmatched(found) else shown,
        found.tables,
        [NoFiguresYet() if unfilled else None, *facts_of(found)],
        [unfilled, *doubts_of(found)],
        unit="",
        subtitle=listing(systems),
    )
    return replace(result, _ledgers=ledgers_of(found))
