"""Where the curves end, which stand apart, and what a date changed."""

from collections.abc import Iterator

import polars as pl

from wearline.analysis.common import per_year
from wearline.analysis.mcf.estimate import BuildUp
from wearline.base.facts import COMPARED, RATES, Doubt, Fact, Premise
from wearline.base.rows import rows_as
from wearline.base.words import Moment
from wearline.history.model import FullHistory
from wearline.result import Level

_CURVES, _APART = 3, 2


class BuiltUp(Fact):
    """What an asset has had on average by an age. `group` is None for the whole fleet.

    Without install dates, that is not `from_new`, but the time on record.
    """

    group: str | None
    age: float
    mcf: float
    mcf_lower: float | None
    mcf_upper: float | None
    measure: str
    unit: str
    from_new: bool
    rests_on = (*RATES, Premise.AGES)


class GroupBuildsUp(Fact):
    """At the same age, a group builds up faster than the rest, or with `z` under 0 more slowly."""

    group: str
    z: float
    measure: str
    rests_on = (*COMPARED, Premise.AGES)

    def weight(self) -> Level:
        return "watch" if self.z > 0 else "note"


class BeforeAndAfter(Fact):
    """An asset's failures in the time `per`, on each side of a date."""

    since: Moment
    before: float
    after: float
    per: str
    clear: bool
    rests_on = RATES

    def weight(self) -> Level:
        return "note" if not self.clear else "good" if self.after < self.before else "watch"


class SeenInMidLife(Doubt):
    """Some curves do not start from new."""


class AgesUnobserved(Doubt):
    """A curve stops at an age after which, for a while, nobody was observed."""

    age: float
    unit: str
    weighty = True


def split_of(history: FullHistory, cut: float, sides: pl.DataFrame, alpha: float) -> BeforeAndAfter:
    phrase, size = per_year(history)
    before, after = sides["rate"].fill_null(0) * size
    clear = bool(sides["p"].fill_null(1)[1] < alpha)
    return BeforeAndAfter(history.clock.moment(cut), before, after, phrase, clear)


def facts_of(found: BuildUp, alpha: float) -> Iterator[Fact]:
    if found.cut is not None:
        yield split_of(found.history, found.cut, found.tables["split"], alpha)
    ends = found.ends.sort("mcf", descending=True).head(_CURVES)
    ends = ends if found.by else ends.with_columns(group=None)
    history = found.history
    from_new = history.epoch is None or bool(history.assets["installed"].count())
    yield from rows_as(BuiltUp, ends, measure=found.measure, unit=history.unit, from_new=from_new)
    if "comparison" in found.tables:
        apart = found.tables["comparison"].filter(pl.col("p") < alpha).sort("z", descending=True)
        yield from rows_as(GroupBuildsUp, apart.head(_APART), measure=found.measure)


def doubts_of(found: BuildUp) -> Iterator[Doubt]:
    if found.mid_life:
        yield SeenInMidLife()
    if found.unobserved_from is not None:
        yield AgesUnobserved(found.unobserved_from, found.history.unit)
