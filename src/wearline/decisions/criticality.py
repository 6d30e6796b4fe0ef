"""Which parts matter most?"""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.common import keyed
from wearline.base import charts
from wearline.base.settings import PAIRS, checked
from wearline.base.words import listing, number, shorten
from wearline.decisions.tree import DEMAND, Tree, numbers, read_tree
from wearline.errors import InputError
from wearline.reading.sources import Source
from wearline.reading.table import key
from wearline.result import Column, Finding, Result, View

Weight = Annotated[float, Field(ge=0, le=1)]


@checked
def criticality(
    tree: Source,
    *,
    weight: Annotated[
        Weight, Field(description="The weight of operational criticality; demand has the rest.")
    ] = 0.5,
    weights: Annotated[
        Mapping[str, Weight],
        PAIRS,
        Field(
            description=(
                "CRITERION=weight for operational, demand and any scored column; they sum to 1."
            )
        ),
    ] = {},
    relative: Annotated[
        int,
        Field(
            ge=0,
            description=(
                "Stop the fold this many levels below the top, to rank within a process or machine."
            ),
        ),
    ] = 0,
) -> Result:
    """A tree of processes, equipment and components, ranked by operational and
    demand criticality.
    """
    read = read_tree(tree)
    table = rank_tree(read, weights or {"operational": weight, "demand": 1 - weight}, relative)
    measure = "overall" if table["overall"].count() else "operational"
    top = (
        table.filter("leaf")
        .drop_nulls(measure)
        .sort(measure, descending=True, maintain_order=True)
        .head(15)
    )
    names = [
        f"{shorten(name)} ({number(value, 2)})"
        for name, value in top.select("name", measure)[:3].rows()
    ]
    findings = [
        Finding(
            f"Most critical: {listing(names)}, on a scale to 10. Stock and monitor these first."
        )
    ]
    if (
        measure == "overall"
        and (
            unranked := table.filter("leaf", pl.col("overall").is_null()).sort(
                "operational", descending=True
            )
        ).height
    ):
        findings.append(
            Finding(
                "Without lead time, cost and demand, these have no overall rank: "
                f"{listing(map(shorten, unranked['name']))}.",
                "watch",
            )
        )
    columns = (
        Column("path", "Part"),
        Column("score", "Score", "number"),
        Column("operational", "Operational", "number"),
        Column("demand", "Demand", "number"),
        Column("overall", "Overall", "number"),
    )
    bars = top.select(
        name=pl.when(pl.col("name").is_unique()).then("name").otherwise("path"),
        value=measure,
        label=pl.Series([number(v, 2) for v in top[measure]]),
    )
    tables = {"criticality": table} | ({"context": read.context} if read.context.height else {})
    return Result(
        "Criticality",
        tables,
        tuple(findings),
        read.table.notes,
        (charts.bars("The most critical parts", bars, f"{measure.capitalize()} criticality"),),
        _views=(View("Ranking", table, columns),),
        _unit="",
        _subtitle=read.table.name,
    )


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
