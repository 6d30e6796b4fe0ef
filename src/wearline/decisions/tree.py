"""The criticality tree, as a file holds it and as the interview collects it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from wearline.base.words import number, quoted
from wearline.errors import InputError
from wearline.history.ages import refuse
from wearline.reading.numbers import is_blank, parse_numbers
from wearline.reading.sources import read_table
from wearline.reading.table import Table, all_text, as_text, key, match_column

DEMAND = ("lead_time_days", "cost_per_day", "demand_per_year")
# Rows of these kinds describe the business. They are kept, and take no part in the ranking.
CONTEXT = ("business", "impact", "kpi", "group", "note")


@dataclass(frozen=True)
class Tree:
    """`nodes` has path (a list of names), score and the demand columns; `table` has its other
    answers.
    """

    nodes: pl.DataFrame
    table: Table
    context: pl.DataFrame = field(default_factory=pl.DataFrame)


def numbers(table: Table, wanted: str, least: float, most: float) -> pl.Series:
    """A column that may be absent or have blanks, and is otherwise in this range."""
    name = match_column(wanted, table.cells.columns)
    if name is None:
        return pl.Series(wanted, [None] * table.cells.height, pl.Float64)
    cells = table.cells[name]
    values = parse_numbers(cells, table.name, hint=table.decimal)
    allowed = (
        f"from {number(least)} to {number(most)}"
        if np.isfinite(most)
        else f"of {number(round(least))} or more"
    )
    refuse(
        table,
        ~is_blank(cells) & ~values.is_between(least, most).fill_null(False),
        cells,
        f'the {wanted.replace("{", "").replace("}", "")} "{{}}" is not a number {allowed}',
    )
    return values.alias(wanted)


def read_tree(source: Any) -> Tree:
    """The columns left of `score` are the levels, from the top. A row names one
    node by its path.
    """
    whole = read_table(source)
    refuse(whole, whole.origin["fault"].is_not_null(), whole.origin["fault"], "{}")
    columns, score = whole.cells.columns, match_column("score", whole.cells.columns)
    levels = (
        [name for name in columns[: columns.index(score)] if key(name) != "kind"] if score else []
    )
    if not levels:
        raise InputError(
            f"{whole.name} needs a column for each level, such as process, equipment and "
            f'component, and then "score". Its columns are {quoted(columns)}.'
        )
    kind = match_column("kind", columns)
    aside = (
        as_text(whole.cells[kind]).str.to_lowercase().is_in(CONTEXT).fill_null(False)
        if kind
        else pl.Series([False] * whole.cells.height, dtype=pl.Boolean)
    )
    table = Table(
        whole.name, whole.cells.filter(~aside), whole.origin.filter(~aside), decimal=whole.decimal
    )
    if table.cells.is_empty():
        raise InputError(f"{whole.name} has no process, equipment or component to rank.")
    scores = numbers(table, "score", 1, 10)
    refuse(table, scores.is_null(), scores, "the score, from 1 to 10, is missing")
    rows = all_text(table.cells.select(levels)).rows()
    paths = [tuple(name for name in row if name) for row in rows]
    known = set(paths)
    seen: set[tuple[str, ...]] = set()
    for place, (row, path) in enumerate(zip(rows, paths, strict=True)):
        if not path:
            raise InputError(f"{table.where(place)}: the row has no name.")
        if None in row[: len(path)] or (path[:-1] and path[:-1] not in known):
            parent = (
                "a level above it is blank"
                if None in row[: len(path)]
                else f'add a row for "{" / ".join(path[:-1])}"'
            )
            raise InputError(f'{table.where(place)}: "{path[-1]}" has no parent: {parent}.')
        if path in seen:
            raise InputError(
                f'{table.where(place)}: "{" / ".join(path)}" is listed twice. Keep one.'
            )
        seen.add(path)
    demand = pl.DataFrame([numbers(table, name, 0, np.inf) for name in DEMAND])
    given = demand.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    refuse(table, given.is_in([1, 2]), given, f"give all of {', '.join(DEMAND)}, or none")
    return Tree(
        demand.with_columns(pl.Series("path", [list(path) for path in paths]), scores),
        table,
        whole.cells.filter(aside),
    )
