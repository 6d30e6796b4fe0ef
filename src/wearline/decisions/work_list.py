"""What to do next: assets ranked by expected loss, each with a reason and an action."""

from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.answer import answer
from wearline.analysis.show import ASSET
from wearline.base.words import count, listing, shorten
from wearline.decisions.criticality import rank_tree
from wearline.decisions.tree import read_tree
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.reading.numbers import parse_numbers
from wearline.reading.table import match_column
from wearline.result import Column, Finding, Result, View

_JOB_HOURS = 2.0
# An asset's own mean loss is blended with this many failures at the fleet's.
_PRIOR_FAILURES = 3


def work_list(
    history: FullHistory,
    trend: pl.DataFrame,
    forecast: Result,
    crew_hours: float | None,
    job_hours: float | None,
    tree: Any,
) -> Result:
    failures = history.failures
    measure = next(
        (
            name
            for name in ("cost", "downtime", "delay")
            if (failures[name] > 0).sum() >= failures.height / 2
        ),
        None,
    )
    loss = pl.col(measure) if measure else pl.lit(1.0)
    usual = failures.select(loss.mean()).item()
    own = (
        failures.select("asset", loss=loss)
        .group_by("asset")
        .agg(each=(pl.sum("loss") + _PRIOR_FAILURES * usual) / (pl.count("loss") + _PRIOR_FAILURES))
    )
    weights, notes = _criticality(history, tree)
    table = (
        forecast.tables["forecast"]
        .select("asset", "p_failure", expected_failures="expected")
        .join(
            trend.select("asset", "verdict", "rate_ratio", "rate_ratio_p").with_columns(
                criticality=weights
            ),
            on="asset",
        )
        .join(own, on="asset", how="left")
        .with_columns(
            expected_loss=pl.col("expected_failures")
            * pl.col("each").fill_null(usual)
            * pl.col("criticality")
            / pl.col("criticality").mean()
        )
        .filter(pl.col("asset").is_in(history.assets.filter(~pl.col("silent"))["asset"].implode()))
        .sort("expected_loss", "asset", descending=[True, False])
    )
    role = next(iter(history.cause_roles), None)
    causes = (
        failures.select("asset", cause=pl.col(role) if role else pl.lit(None, pl.String))
        .drop_nulls()
        .group_by("asset", "cause")
        .len()
    )
    causes = (
        causes.filter(pl.col("len") >= 3, pl.col("len") >= 0.3 * pl.sum("len").over("asset"))
        .sort("len", "cause")
        .unique("asset", keep="last")
    )
    cases = [
        (
            pl.col("verdict") == "worsening",
            pl.lit("Failing more and more often"),
            pl.lit("Overhaul or renew"),
        ),
        (
            (pl.col("rate_ratio_p") < 0.01) & (pl.col("rate_ratio") > 1),
            pl.format("Fails {} times as often as the rest", pl.col("rate_ratio").round(1)),
            pl.lit("Find the root cause"),
        ),
        (
            pl.col("criticality") > 1.25 * pl.col("criticality").mean(),
            pl.lit("Critical to the operation"),
            pl.lit("Inspect, and check its spares"),
        ),
        (
            pl.col("each") > 1.5 * usual,
            pl.lit(f"Its failures bring unusually high {measure}"),
            pl.lit("Inspect, and prepare for a quick repair"),
        ),
        (pl.lit(True), pl.lit("Ranked by its expected failures"), pl.lit("Inspect")),
    ]
    timed = history.events.select("kind", "downtime").filter(
        pl.col("downtime") > 0, kind="preventive"
    )["downtime"]
    hours = job_hours or (
        float(np.median(timed)) if len(timed) and history.clock.epoch else _JOB_HOURS
    )
    if crew_hours is not None and crew_hours < hours:
        raise InputError(
            f"--crew-hours {crew_hours:g} is less than one job of {hours:.3g} h. Raise it, or "
            "give --job-hours."
        )
    table = table.join(causes, on="asset", how="left", maintain_order="left").select(
        pl.int_range(1, pl.len() + 1).alias("priority"),
        "asset",
        pl.coalesce(pl.when(test).then(action) for test, _, action in cases).alias("action"),
        pl.concat_str(
            pl.coalesce(pl.when(test).then(reason) for test, reason, _ in cases),
            "often: " + pl.col("cause"),
            separator="; ",
            ignore_nulls=True,
        ).alias("reason"),
        "expected_loss",
        "expected_failures",
        "p_failure",
        "criticality",
        hours=pl.lit(hours),
        loss_measure=pl.lit(measure or "failures"),
    )
    columns = [
        Column("priority", "Priority", "count"),
        ASSET,
        Column("action", "Action"),
        Column("reason", "Why"),
        Column(
            "expected_loss",
            f"Expected {measure or 'failures'}",
            "money" if measure == "cost" else "duration" if measure else "number",
        ),
    ]
    if crew_hours is not None:
        table = table.with_columns(
            period=(pl.col("priority") - 1) // int(crew_hours / hours + 1e-9) + 1
        )
        columns.insert(0, Column("period", "Period", "count"))
        notes.append(
            f"The work list allows {hours:.3g} h a job, so "
            f"{count(int(crew_hours / hours + 1e-9), 'job')} a period."
        )
    first = table.head(3)
    steps = [
        f"{shorten(asset)} ({action.lower()})"
        for asset, action in first.select("asset", "action").rows()
    ]
    findings = (
        [
            Finding(
                f"What to do next, by expected {measure or 'failures'}: {listing(steps)}.",
                "note",
                tuple(first["asset"]),
            )
        ]
        if steps
        else []
    )
    note = "A planner can load it as CSV: it is the table work_list."
    return answer(
        history,
        "Work list",
        {"work_list": table},
        findings,
        [View("Most urgent first", table, tuple(columns), note=note)],
        warnings=notes,
    )


def _criticality(history: FullHistory, tree: Any) -> tuple[pl.Series, list[str]]:
    """From a tree that names the assets, or the register. An asset with none counts as average."""
    names = history.assets["asset"]
    if tree is not None:
        ranked = rank_tree(read_tree(tree)).group_by("name").agg(pl.max("operational"))
        values = names.replace_strict(
            ranked["name"], ranked["operational"], default=None, return_dtype=pl.Float64
        )
        if not values.count():
            raise InputError("--criticality: the tree names none of the log's assets.")
    elif column := match_column("criticality", history.register.columns):
        values = parse_numbers(history.register[column], "The register", hint=".")
        if not values.count() or not values.is_between(1, 10).all():
            return pl.Series([1.0] * len(names)), [
                f'The work list ignores "{column}", which is not a score from 1 to 10.'
            ]
        return values.fill_null(strategy="mean"), [
            f'The work list weighs assets by "{column}", taking 10 as the most critical.'
        ]
    else:
        return pl.Series([1.0] * len(names)), []
    return values.fill_null(strategy="mean"), [
        f"{count(values.null_count(), 'asset')} with no criticality counted as average."
    ] * bool(values.null_count())
