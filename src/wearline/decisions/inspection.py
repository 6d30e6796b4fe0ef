"""Where should inspection effort go?"""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.common import frame
from wearline.analysis.repair import asset_strata
from wearline.analysis.show import times
from wearline.base import charts
from wearline.base.settings import (
    PAIRS,
    By,
    Confidence,
    Duration,
    Names,
    Positive,
    Seed,
    checked,
    duration,
)
from wearline.base.words import percent, quoted, shorten, span
from wearline.decisions.common import YEAR, decision
from wearline.errors import InputError
from wearline.history.groups import find, natural_groups
from wearline.history.model import FullHistory, History, opened
from wearline.reading.numbers import parse_numbers
from wearline.reading.table import match_column
from wearline.result import Column, Finding, Result, View
from wearline.stats.policies import best_frequencies, inspection_risk
from wearline.stats.rates import repeat_phi, shrink
from wearline.stats.records import Floats, bisect, total, without_float_warnings

Amounts = Mapping[str, Positive]
_KNOWN = "known defects"


@checked
@without_float_warnings
def inspection(
    history: History | None = None,
    *,
    by: By = (),
    rate: Annotated[
        Amounts,
        PAIRS,
        Field(description="Without a log: CLASS=defects a year on each of its items."),
    ] = {},
    items: Annotated[
        Amounts,
        PAIRS,
        Field(description="Without a log: CLASS=how many items it has (default: 1)."),
    ] = {},
    consequence: Annotated[
        Amounts,
        PAIRS,
        Field(description="NAME=the weight of a defect there (default: the register's, or 1)."),
    ] = {},
    visit_cost: Annotated[
        Amounts,
        PAIRS,
        Field(description="NAME=the cost of one visit (default: the register's, or 1)."),
    ] = {},
    current: Annotated[
        Duration, Field(description="Today's interval, the same for everything.")
    ] = "28d",
    effort: Annotated[
        float, Field(gt=0, description="The effort to spread, as a multiple of today's.")
    ] = 1.0,
    shortest: Annotated[
        Duration | None, Field(description="The shortest interval allowed.")
    ] = None,
    longest: Annotated[Duration | None, Field(description="The longest interval allowed.")] = None,
    delay_time: Annotated[
        Duration | None, Field(description="The mean time from defect to failure.")
    ] = None,
    known: Annotated[
        int,
        Field(
            ge=0, description="Open defects that could be re-inspected instead; needs --delay-time."
        ),
    ] = 0,
    confidence: Confidence = 0.90,
    seed: Seed = 1,
) -> Result:
    """How often to inspect each asset, segment or class, for the least risk from a fixed effort."""
    if (history is None) == (not rate):
        raise InputError(
            "Name a log, or give each class's defects a year: --rate curved=5.1 --rate "
            "straight=4.2. Give only one of the two."
        )
    unit = history.unit if history else "h"
    if history is None:
        plan = frame(
            group=list(rate),
            rate=np.array(list(rate.values())) / YEAR,
            shape=1e12,
            consequence=1.0,
            visit_cost=1.0,
            items=1.0,
        )
    else:
        history = opened(history)
        history.require_failures()
        plan = _observed(history, by)
    for option, amounts in (
        ("items", items),
        ("consequence", consequence),
        ("visit_cost", visit_cost),
    ):
        for name in amounts.keys() - set(plan["group"]):
            raise InputError(
                f'--{option.replace("_", "-")}: there is no "{name}". The names are '
                f"{quoted(plan['group'].head(20))}."
            )
        plan = (
            plan.with_columns(
                pl.col("group")
                .replace_strict(dict(amounts), default=pl.col(option), return_dtype=pl.Float64)
                .alias(option)
            )
            if amounts
            else plan
        )
    delay = None if delay_time is None else duration(delay_time, "delay_time", unit)
    today = 1 / duration(current, "current", unit)
    if known:
        if delay is None:
            raise InputError("--known needs --delay-time, the mean time from defect to failure.")
        # A known defect turns serious once in a delay time, and must then be caught like a new one.
        plan = pl.concat(
            [
                plan,
                plan.select(
                    group=pl.lit(_KNOWN),
                    rate=1 / delay,
                    shape=1e12,
                    consequence=pl.mean("consequence"),
                    visit_cost=pl.mean("visit_cost"),
                    items=float(known),
                ),
            ]
        )
    rates, shape, weights, cost, number_of = (
        plan[name].to_numpy() for name in ("rate", "shape", "consequence", "visit_cost", "items")
    )
    limits = (
        0.0 if longest is None else 1 / duration(longest, "longest", unit),
        np.inf if shortest is None else 1 / duration(shortest, "shortest", unit),
    )
    if limits[0] > limits[1]:
        raise InputError("--shortest is longer than --longest.")
    if today > limits[1] * (1 + 1e-9):
        raise InputError(
            f"Today's interval, {span(1 / today, unit)}, is under --shortest. Give the real one "
            "with --current."
        )
    if effort * today < limits[0] * (1 - 1e-9):
        raise InputError(
            f"--effort {effort:g} is too small to visit everything within --longest, which is "
            f"{span(1 / limits[0], unit)}. That needs "
            f"--effort {limits[0] / today:.3g}, or a longer --longest."
        )
    spend = today * float(cost @ number_of)

    def frequencies(multiple: float) -> Floats:
        return best_frequencies(rates * weights, cost, number_of, multiple * spend, limits, delay)

    def risk(frequency: Floats | float, at: Floats = rates) -> Floats:
        return np.asarray(inspection_risk(frequency + 0 * rates, at * weights, delay) * number_of)

    best, now = frequencies(effort), risk(today).sum()
    needed = bisect(
        lambda x: now - risk(frequencies(x[0])).sum(keepdims=True), np.zeros(1), np.ones(1), 16
    )[0]
    draws = np.random.default_rng(seed).gamma(shape, rates / shape, (200, len(rates)))
    alike = min(effort * today, limits[1])
    spread = np.quantile(
        1 - risk(best, draws).sum(axis=1) / risk(alike, draws).sum(axis=1),
        [(1 - confidence) / 2, (1 + confidence) / 2],
    )
    table = (
        plan.drop("shape")
        .hstack(
            frame(
                frequency=best,
                interval=1 / best,
                relative_frequency=best / today,
                risk=risk(best),
                risk_today=risk(today),
            )
        )
        .sort("frequency", "group", descending=[True, False])
    )
    summary = frame(
        risk=[risk(best).sum()],
        risk_alike=risk(alike).sum(),
        risk_today=now,
        risk_reduction=1 - risk(best).sum() / risk(alike).sum(),
        risk_reduction_lower=spread[0],
        risk_reduction_upper=spread[1],
        effort=float(best * cost @ number_of / spend),
        effort_for_todays_risk=needed,
    )
    top = table if table.height <= 16 else pl.concat([table.head(12), table.tail(4)])
    bars = top.select(
        name="group",
        value="relative_frequency",
        label=pl.Series(["never" if t is None else span(t, unit) for t in top["interval"]]),
    )
    view = View(
        "The plan",
        table,
        (
            Column("group", "Inspect"),
            Column("items", "Items", "count"),
            Column("interval", "Every", "duration"),
            Column("relative_frequency", "Times today's frequency", "number"),
        ),
    )
    notes = (
        [] if longest else ["No --longest interval was set. Give the one that your rules allow."]
    )
    return decision(
        history,
        "Inspection plan",
        {"inspection": table, "inspection_summary": summary},
        _findings(table, summary, unit, today, delay),
        [view],
        [charts.bars("How often to inspect", bars, "Times today's frequency")],
        notes,
    )


def _observed(history: FullHistory, by: Names) -> pl.DataFrame:
    records, current = history.spells.by_age, history.spells.in_service
    groups = asset_strata(history, by or "asset")
    counts, exposure = (
        total(groups.group, values, groups.size) for values in (records.counts, records.exposure)
    )
    phi = repeat_phi(records)
    if by:
        # A few classes cannot show how classes vary; only a thin one borrows from the fleet.
        prior = np.maximum(1 - counts / 100, 0)
        shape, rate = (
            (counts + prior) / phi,
            (counts + prior) / (exposure + prior * exposure.sum() / counts.sum()),
        )
    else:
        peers = asset_strata(history, natural_groups(history)[:2])
        length = (
            1.0
            if history.track is None
            else history.assets.select("asset")
            .join(history.track.segments, on="asset", how="left", maintain_order="left")["length"]
            .to_numpy()
        )
        shrunk = shrink(counts, exposure * length, peers.group, peers.size, phi)
        shape, rate = shrunk.shape, shrunk.rate * length
    amounts = {}
    for name in ("consequence", "visit_cost"):
        values = np.ones(records.size)
        if column := match_column(name, history.register.columns):
            numbers = parse_numbers(find(history, column)[1], "The register", hint=".")
            if bad := (~(numbers > 0).fill_null(False)).arg_true().head(1).to_list():
                raise InputError(
                    f'The register: "{column}" of {history.assets["asset"][bad[0]]} must be a '
                    "number above zero."
                )
            values = numbers.to_numpy()
        amounts[name] = total(groups.group, values, groups.size) / np.bincount(groups.group)
    return frame(
        group=groups.labels,
        rate=rate,
        shape=shape,
        **amounts,
        items=total(groups.group, current, groups.size),
    ).filter(pl.col("items") > 0)


def _findings(
    table: pl.DataFrame, summary: pl.DataFrame, unit: str, today: float, delay: float | None
) -> list[Finding]:
    row, most, least = (
        summary.row(0, named=True),
        table.row(0, named=True),
        table.row(-1, named=True),
    )
    if row["risk_reduction"] < 0.001:
        return [
            Finding(
                "Inspecting everything alike is already as good as any plan within these limits."
            )
        ]
    harm = (
        "risk from defects lying unfound"
        if delay is None
        else "failures from defects not found in time"
    )
    spread = (
        f" ({percent(max(row['risk_reduction_lower'], 0))} to "
        f"{percent(row['risk_reduction_upper'])})"
        if row["risk_reduction_upper"] - row["risk_reduction_lower"] > 0.001
        else ""
    )
    rarely = "not at all" if least["interval"] is None else f"every {span(least['interval'], unit)}"
    findings = [
        Finding(
            f"Inspect {shorten(most['group'])} every {span(most['interval'], unit)} and "
            f"{shorten(least['group'])} {rarely}, against {span(1 / today, unit)} today. That "
            f"cuts the {harm} by {percent(row['risk_reduction'])}{spread}, against spreading the "
            "same effort evenly."
        ),
        Finding(
            f"Today's risk could be held with {percent(row['effort_for_todays_risk'])} of today's "
            "effort."
        ),
    ]
    for known in table.filter(group=_KNOWN).iter_rows(named=True):
        share = (
            known["frequency"]
            * known["items"]
            * known["visit_cost"]
            / (table["frequency"] * table["items"] * table["visit_cost"]).sum()
        )
        findings.append(
            Finding(
                f"Re-inspect known defects {times(known['relative_frequency'])} as often as "
                f"today's round, which takes {percent(share)} of the effort."
            )
        )
    return findings
