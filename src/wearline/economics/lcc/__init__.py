"""What does it cost over its life?"""

from dataclasses import replace

from wearline.base.answers import result_of
from wearline.base.settings import Confidence, Seed, checked
from wearline.economics.cases import Case, load
from wearline.economics.lcc import model
from wearline.economics.lcc.estimate import cost_over_life
from wearline.economics.lcc.facts import doubts_of, facts_of
from wearline.economics.lcc.show import show
from wearline.economics.observed import observe
from wearline.economics.options import Changes, Draws, Log
from wearline.economics.sensitivity import Sampling
from wearline.result import Result


@checked
def lcc(
    case: Case,
    *,
    set: Changes = {},
    log: Log = None,
    draws: Draws = 10_000,
    confidence: Confidence = 0.90,
    seed: Seed = 1,
) -> Result:
    """The present value of an asset's costs, for a base case and its alternatives.

    `case` is the path of a TOML file, or a mapping with the same keys.

    Examples
    --------
    >>> costs = wl.lcc(wl.samples.life_cycle_case(), set={"discount_rate": 0.06})
    >>> totals = costs.tables["totals"]
    """
    name, document = load(case, set)
    model.check(document, name)
    observed = None if log is None else observe(log)
    costs = cost_over_life(name, document, observed, Sampling(draws, confidence, seed))
    result = result_of(
        show(costs), costs.tables, facts_of(costs), doubts_of(costs), unit="", subtitle=costs.name
    )
    return replace(result, _ledgers=costs.ledgers)
