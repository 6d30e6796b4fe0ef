"""What the base case costs, and how each alternative compares."""

from collections.abc import Iterator

from wearline.base.facts import RATES, Doubt, Fact
from wearline.base.rows import rows_as
from wearline.economics.lcc.estimate import LifeCosts
from wearline.economics.lcc.model import CATEGORIES
from wearline.economics.sensitivity import BreakEven, nearest_break_even


class BaseCaseCost(Fact):
    """The base case's present value, and the `share` of its largest `category`."""

    years: int
    cost: float
    category: str
    share: float
    currency: str
    rests_on = RATES


class _Difference(Fact):
    """An alternative's distance from the base case, and the `category` that does most for it.

    Only the cheapest alternative is searched for its `break_even` values.
    """

    alternative: str
    amount: float
    category: str | None
    category_amount: float
    break_even: tuple[BreakEven, ...] | None
    currency: str
    rests_on = RATES


class AlternativeSaves(_Difference):
    """An alternative is cheaper than the base case."""

    level = "good"


class AlternativeCostsMore(_Difference):
    """An alternative is no cheaper than the base case."""


class LifeCostRange(Fact):
    """The cost over the inputs' ranges, and the chance that it is below the base case's."""

    alternative: str
    lower: float
    upper: float
    chance_pays: float | None
    confidence: float
    currency: str
    rests_on = RATES


class UnequalLives(Doubt):
    """Totals over different numbers of years are set side by side."""

    years: tuple[int, ...]


class ScaledToLog(Doubt):
    """The totals are for the log's average asset."""


def facts_of(costs: LifeCosts) -> Iterator[Fact]:
    base, currency = costs.values[0], costs.currency
    share = base.max() / max(base.sum(), 1e-9)
    yield BaseCaseCost(costs.years, base.sum(), CATEGORIES[base.argmax()], share, currency)
    for n, alternative in enumerate(costs.alternatives[1:], 1):
        change = costs.values[n] - base
        saves = change.sum() < 0
        main = int(change.argmin() if saves else change.argmax())
        yield (AlternativeSaves if saves else AlternativeCostsMore)(
            alternative,
            abs(change.sum()),
            CATEGORIES[main] if change.any() else None,
            abs(change[main]),
            nearest_break_even(costs.tables["break_even"]) if n == costs.rival else None,
            currency,
        )
    if costs.draws is not None:
        spread = costs.tables["monte_carlo"].slice(costs.rival, 1)
        yield from rows_as(LifeCostRange, spread, confidence=costs.confidence, currency=currency)


def doubts_of(costs: LifeCosts) -> Iterator[Doubt | str]:
    """The log's own warnings are among them."""
    if len(costs.lives) > 1:
        yield UnequalLives(costs.lives)
    if costs.observed is not None:
        yield from costs.observed.history.warnings
        yield from costs.observed.filled_in()
        yield ScaledToLog()
