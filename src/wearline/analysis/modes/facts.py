"""The modes that matter most, and those that are rising, wearing out or coming back."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from wearline.analysis.modes.estimate import Worksheet
from wearline.base.facts import COUNTS, RATES, Doubt, Fact, Premise
from wearline.base.rows import rows_as

# The share of a part's loss, among its named problems, that makes one of them the chief.
_CHIEF = 1 / 3
# A sentence can hold this many modes, and a reader this many findings of a kind.
_NAMED = 3
_PREMISES = {"downtime": (*COUNTS, Premise.DOWNTIME), "cost": (*COUNTS, Premise.COSTS)}
# Below this share of failures, the worksheet misses too much to go unsaid.
_MOSTLY = 0.7


class NoModes(Fact):
    reason: str


class LargestModes(Fact):
    """The parts, or in a log that names none the problems, with the most loss.

    `commonest` are those with most failures, if they are others.
    """

    measure: str
    names: tuple[str, ...]
    shares: tuple[float, ...]
    problems: tuple[str | None, ...]
    commonest: tuple[str, ...]

    def premises(self) -> tuple[Premise, ...]:
        return _PREMISES.get(self.measure, COUNTS)


class ModeRising(Fact):
    part: str | None
    problem: str | None
    now_ratio: float | None
    now_since: datetime
    level = "watch"
    rests_on = RATES


class PartWearsOut(Fact):
    """One in ten has failed by `b10`. With costs, it has an `interval` or too small a `saving`."""

    part: str
    b10: float
    interval: float | None
    saving: float | None
    level = "watch"
    rests_on = RATES


class ModeComesBack(Fact):
    part: str | None
    problem: str | None
    repeat_share: float
    repeat_chance: float
    rests_on = RATES


class FewNamed(Doubt):
    share: float


def facts_of(sheet: Worksheet) -> Iterator[Fact]:
    modes = sheet.modes
    if sheet.obstacle:
        yield NoModes(sheet.obstacle)
        return
    if modes.height == 1 and not modes["part"].count() and sheet.named == 1:
        yield NoModes("one mode")
        return
    what = "part" if modes["part"].count() else "problem"
    share, named = pl.col("share"), pl.col("problem").is_not_null()
    chief = named & (pl.col("failures") > 1) & (share >= _CHIEF * share.filter(named).sum())
    usual = (
        pl.when(chief, pl.col("problem") != "fault")
        .then("problem")
        .sort_by(share, descending=True)
        .drop_nulls()
        .first()
    )
    top = (
        modes.drop_nulls(what)
        .group_by(what, maintain_order=True)
        .agg(pl.sum("share", "failures"), usual=usual if what == "part" else pl.lit(None))
    )
    often = tuple(top.sort("failures", descending=True, maintain_order=True)[what].head(_NAMED))
    top = top.sort("share", descending=True, maintain_order=True).head(_NAMED)
    names, shares, problems = (tuple(top[name]) for name in (what, "share", "usual"))
    yield LargestModes(
        sheet.measure, names, shares, problems, () if {*often} == {*names} else often
    )
    # A new signature or form brings new words, and no more failures.
    worded = pl.col("problem").is_not_null() | ~pl.col("part").is_in(sheet.bare_words)
    yield from rows_as(ModeRising, modes.filter(worded, now="rising").head(_NAMED))
    yield from rows_as(
        PartWearsOut,
        modes.filter(pattern="wear-out")
        .unique("part", keep="first", maintain_order=True)
        .head(_NAMED),
    )
    yield from rows_as(ModeComesBack, modes.filter(pattern="early").head(1))


def doubts_of(sheet: Worksheet) -> Iterator[Doubt]:
    if not sheet.obstacle and sheet.named < _MOSTLY:
        yield FewNamed(sheet.named)
