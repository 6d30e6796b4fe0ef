"""Facts and doubts, the sentences that stand for them, and the one rule that weighs them.

Code selects, ranks and tests these types. Only a `show` step words them, by registering with
`sentence`, and nothing reads the words.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, asdict, dataclass, fields
from enum import StrEnum
from functools import singledispatch
from typing import Any, ClassVar, dataclass_transform

import numpy as np

from wearline.base.settings import as_flags
from wearline.base.words import listing
from wearline.result import Finding, Level, Remedy


class Premise(StrEnum):
    """What a fact takes for granted about the log."""

    ASSETS = "assets"
    TIMES = "times"
    MONTHS = "months"
    ROWS = "rows"
    WORK_TYPES = "work types"
    EXPOSURE = "exposure"
    DOWNTIME = "downtime"
    COSTS = "costs"
    AGES = "ages"
    WHOLE_FLEET = "whole fleet"
    MODES = "modes"
    ALIKE_GAPS = "alike gaps"


# Neither alarm nor praise is given on a premise that is in doubt.
_IN_DOUBT: dict[Level, Level] = {"alert": "watch", "good": "note"}
# What any count of failures rests on, and any rate.
COUNTS: tuple[Premise, ...] = (Premise.ASSETS, Premise.ROWS, Premise.WORK_TYPES)
RATES: tuple[Premise, ...] = (*COUNTS, Premise.TIMES, Premise.EXPOSURE)
# Groups can be compared only if the assets that never failed are known too.
COMPARED: tuple[Premise, ...] = (*RATES, Premise.WHOLE_FLEET)


@dataclass_transform(frozen_default=True)
class _Statement:
    """Each subclass is a dataclass, equal to another of its kind with the same fields.

    They share these methods: writing them out for each of hundreds slowed every command's start.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls) -> None:
        dataclass(cls, eq=False, repr=False)

    def _values(self) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._values()}"


class Fact(_Statement):
    """What was found. Its fields are a finding's `values`, and its class's name is the `key`.

    Both are public, so neither is renamed. Where they depend on the fields, `level` and `rests_on`
    give way to the methods `weight` and `premises`.
    """

    level: ClassVar[Level] = "note"
    rests_on: ClassVar[tuple[Premise, ...]] = ()

    def weight(self) -> Level:
        return self.level

    def premises(self) -> tuple[Premise, ...]:
        return self.rests_on

    def concerns(self) -> tuple[str, ...]:
        """The assets that it is about: by default its field `assets` or `asset`."""
        several, one = getattr(self, "assets", None), getattr(self, "asset", None)
        return several if isinstance(several, tuple) else (one,) if one else ()


class Doubt(_Statement):
    """A warning. A `weighty` one can change the conclusions, so a page shows it before them.

    A fact that rests on a premise which it `undermines` must say what it assumes. If the doubt
    is `fatal`, that fact is left out.
    """

    weighty: ClassVar[bool] = False
    undermines: ClassVar[tuple[Premise, ...]] = ()
    fatal: ClassVar[bool] = False

    def is_weighty(self) -> bool:
        return self.weighty

    def premises(self) -> tuple[Premise, ...]:
        return self.undermines


@dataclass(frozen=True)
class See:
    """Another `command`, and what it `does` for the reader."""

    command: str
    does: str


@dataclass(frozen=True)
class Said:
    """A sentence with more to it. `assuming` completes "This assumes that", for a doubt."""

    text: str
    remedies: Sequence[Remedy] = ()
    assuming: str = ""
    see: See | None = None

    def with_flags(self) -> str:
        ways = (f"{way.purpose}, use {as_flags(way.settings)}." for way in self.remedies)
        see = [f"`wearline {self.see.command}` {self.see.does}."] if self.see else []
        return " ".join((self.text, *see, *ways))


@singledispatch
def sentence(statement: object) -> str | Said:
    raise NotImplementedError(f"No show step words {type(statement).__name__}.")


def said(statement: Fact | Doubt) -> Said:
    words = sentence(statement)
    return Said(words) if isinstance(words, str) else words


class Notice(str):
    """One of a result's warnings: text, with flags, that keeps the doubt behind it."""

    doubt: Doubt
    said: Said

    @classmethod
    def of(cls, doubt: Doubt) -> "Notice":
        words = said(doubt)
        notice = cls(words.with_flags())
        notice.doubt, notice.said = doubt, words
        return notice


def is_weighty(warning: str) -> bool:
    return isinstance(warning, Notice) and warning.doubt.is_weighty()


def notices(doubts: Iterable[Doubt | str | None]) -> tuple[str, ...]:
    return tuple(Notice.of(d) if isinstance(d, Doubt) else d for d in doubts if d)


def findings_of(facts: Iterable[Fact | None], warnings: Iterable[str] = ()) -> tuple[Finding, ...]:
    """Word the facts. One whose premise is in doubt is left out, or says so, less loudly."""
    standing = [warning for warning in warnings if isinstance(warning, Notice)]
    found = []
    for fact in filter(None, facts):
        against = [n for n in standing if set(n.doubt.premises()) & set(fact.premises())]
        if not any(notice.doubt.fatal for notice in against):
            found.append(_finding(fact, [notice.said.assuming for notice in against]))
    return tuple(found)


def _finding(fact: Fact, assumptions: Sequence[str]) -> Finding:
    words, level, assumes = said(fact), fact.weight(), ""
    if assumptions:
        assumes = f"This assumes that {listing(dict.fromkeys(assumptions))}."
        level = _IN_DOUBT.get(level, level)
    return Finding(
        Said(f"{words.text} {assumes}".rstrip(), words.remedies).with_flags(),
        level,
        fact.concerns(),
        key=key_of(type(fact)),
        values=_plain(asdict(fact)),
        _fact=fact,
        _sentence=words.text,
        _assumes=assumes,
        _remedies=tuple(words.remedies),
    )


def key_of(kind: type[Fact]) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()


def _plain(value: Any) -> Any:
    """As JSON can hold it, but for dates. An unknown or endless number is None."""
    if isinstance(value, Mapping):
        return {name: _plain(inner) for name, inner in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(inner) for inner in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
