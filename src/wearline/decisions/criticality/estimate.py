"""Scores folded down the tree."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from wearline.analysis.common import keyed
from wearline.decisions.tree import DEMAND, Tree, numbers
from wearline.errors import InputError
from wearline.reading.table import key


def rank_tree(
    tree: Tree, weights: Mapping[str, float] | None = None, relative: int = 0
) -> pl.DataFrame:
    weights = weights or {"operational": 0.5, "demand": 0.5}
    if abs(sum(weights.values()) - 1) > 1e-6:
        raise InputError(f"--weights must sum to 1, not {sum(weights.values()):g}.")
    paths = [tuple(path) for path in tree.nodes["path"]]
    scores = dict(zip(paths, tree.nodes["score"], strict=True))

    def fold(path: tuple[str, ...]) -> float:
        value = float(scores[path])
        for depth in range(len(path) - 1, relative, -1):
            value = np.sqrt(scores[path[:depth]] * value ** (scores[path[:depth]] / 10))
        return value

    parents, unfilled = (
        {path[:-1] for path in paths},
        pl.col(DEMAND[0]) * pl.col(DEMAND[1]) * pl.col(DEMAND[2]),
    )
    table = tree.nodes.select(
        name=pl.col("path").list.last(),
        path=pl.col("path").list.join(" / "),
        score="score",
        operational=pl.Series([fold(path) for path in paths]),
        demand=(10 * unfilled / unfilled.sum()).fill_nan(None),
        unfilled_demand=unfilled,
        leaf=pl.Series([path not in parents for path in paths]),
    ).hstack(tree.nodes.select(DEMAND))
    overall = pl.lit(1.0)
    for name, weight in weights.items():
        values = (
            table[name]
            if name in ("operational", "demand")
            else numbers(tree.table, tree.table.column(name, "--weights"), 1, 10)
        )
        overall = overall * pl.lit(values) ** weight if weight else overall
    names = tree.table.cells.columns
    answers = tree.table.cells.select(
        name
        for name in names[[key(n) for n in names].index("score") + 1 :]
        if key(name) not in map(key, DEMAND)
    )
    table = table.insert_column(5, table.select(overall=overall).to_series())
    table = (
        keyed(answers, table).select(*table.columns, pl.exclude(table.columns))
        if answers.width
        else table
    )
    return table.sort(
        "overall", "operational", "path", descending=[True, True, False], nulls_last=True
    )


def leading(table: pl.DataFrame, most: int) -> tuple[str, pl.DataFrame]:
    """The measure that ranks the tree, and its most critical leaves."""
    measure = "overall" if table["overall"].count() else "operational"
    leaves = table.filter("leaf").drop_nulls(measure)
    return measure, leaves.sort(measure, descending=True, maintain_order=True).head(most)
