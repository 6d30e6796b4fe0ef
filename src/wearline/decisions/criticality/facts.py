"""The parts at the top, and those left out."""

from collections.abc import Iterator

import polars as pl

from wearline.base.facts import Fact
from wearline.decisions.criticality.estimate import leading

_NAMED = 3


class MostCritical(Fact):
    parts: tuple[tuple[str, float], ...]


class UnrankedParts(Fact):
    """They lack the demand figures that the others have."""

    parts: tuple[str, ...]
    level = "watch"


def facts_of(table: pl.DataFrame) -> Iterator[Fact]:
    measure, top = leading(table, _NAMED)
    yield MostCritical(tuple(top.select("name", measure).rows()))
    unranked = table.filter("leaf", pl.col(measure).is_null())
    if unranked.height:
        yield UnrankedParts(tuple(unranked.sort("operational", descending=True)["name"]))
