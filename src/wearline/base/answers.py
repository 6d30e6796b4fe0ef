"""From a show step's parts to a Result."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import polars as pl

from wearline.base.facts import Doubt, Fact, findings_of, notices
from wearline.base.lazy import Later
from wearline.result import Chart, Result, View

T = TypeVar("T")


@dataclass(frozen=True)
class Shown:
    """What a show step makes of the tables. `key` names the analysis, for whoever composes it.

    `views` and `charts` may come `lazily`, and are then made only if someone looks.
    """

    key: str
    title: str
    views: Iterable[View] = ()
    charts: Iterable[Chart | None] = ()


def lazily(make: Callable[[], Iterable[T]]) -> Iterable[T]:
    return _Lazily(Later(lambda: tuple(make())))


@dataclass(frozen=True)
class _Lazily(Generic[T]):
    items: Later[tuple[T, ...]]

    def __iter__(self) -> Iterator[T]:
        return iter(self.items.get())


def result_of(
    shown: Shown,
    tables: Mapping[str, pl.DataFrame],
    facts: Iterable[Fact | None] = (),
    doubts: Iterable[Doubt | str | None] = (),
    *,
    unit: str = "h",
    subtitle: str = "",
) -> Result:
    """`doubts` may hold a history's warnings too, which are worded already."""
    warnings = notices(doubts)
    return Result(
        shown.title,
        tables,
        findings_of(facts, warnings),
        warnings,
        Later(lambda: tuple(filter(None, shown.charts))),
        _key=shown.key,
        _views=Later(lambda: tuple(shown.views)),
        _unit=unit,
        _subtitle=subtitle,
    )
