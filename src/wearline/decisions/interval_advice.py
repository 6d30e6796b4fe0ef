"""An interval in plain words, and its cost curve."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base import charts
from wearline.base.words import number, percent, shorten, span
from wearline.decisions.wear import NEAR, Wear, policies_of
from wearline.result import Chart, Finding
from wearline.stats import policies


def recommend(
    wear: Wear, rows: pl.DataFrame, unit: str, named: bool, today: float | None
) -> list[Finding]:
    name, (age, overhaul) = f"{shorten(wear.group)}: " * named, rows.iter_rows(named=True)
    if wear.doubt:
        lower, upper = wear.beta_bounds
        shape = (
            ""
            if age["beta"] is None
            else f" (β {number(age['beta'], 2)}"
            + (f", {number(lower, 2)} to {number(upper, 2)})" if lower < min(upper, 1) else ")")
        )
        return [
            Finding(
                f"{name}Scheduled replacement is not shown to help, so no interval is "
                f"recommended. The data has {wear.doubt}{shape}."
            )
        ]
    findings = []
    for row in (age, overhaul) if wear.repairs in ("", "renew") else (overhaul, age):
        case = (
            "If a failed unit is replaced by a new one"
            if row is age
            else "If a repair only gets it going again"
        )
        if wear.repairs and (row is age) == (wear.repairs == "renew"):
            case = (
                "Repairs here renew the asset, so"
                if row is age
                else "Repairs here leave the wear in place, so"
            )
        case += "" if case.endswith("so") else ","
        if row["interval"] is None:
            findings.append(Finding(f"{name}{case} schedule nothing: {row['status']}."))
            continue
        text = (
            f"{name}{case} {'replace at' if row is age else 'overhaul every'} "
            f"{span(row['interval'], unit)}."
        )
        text += (
            f" Anything from {span(row['near_from'], unit, row['interval']).split()[0]} "
            + (f"to {span(row['near_to'], unit, row['interval'])}" if row["near_to"] else "up")
            + " costs within 5% of that."
        )
        spread = (
            f" ({percent(max(row['saving_lower'], 0))} to {percent(row['saving_upper'])})"
            if row["saving_upper"] > row["saving_lower"] + 0.005
            else ""
        )
        text += (
            f" It saves {percent(row['saving'])}{spread} on replacing only at failure."
            if row["saving"] > 0
            else " Replacing at each failure would be cheaper still."
        )
        text += (
            f" It saves {percent(row['saving_vs_current'])} on today's {span(today, unit)}."
            if today
            else ""
        )
        findings.append(Finding(text))
    return findings


def cost_chart(wear: Wear, planned: float, failure: float, unit: str, named: bool) -> Chart | None:
    eta, beta = np.exp(wear.theta)[:, None]
    if not np.isfinite(eta[0]):
        return None
    both = policies_of(wear, planned, failure)
    middle = np.fmin(np.fmax.reduce([policy.best(beta) for policy in both])[0], 1)
    t, baseline = (
        np.linspace(0.1, 3, 88) * middle,
        policies.age_cost(np.full(1, np.inf), beta, planned, failure),
    )
    suffix, size = charts.axis_unit(middle * eta[0], unit)
    names = ["replace by age", "overhaul"]
    rows = pl.concat(
        frame(policy=name, interval=t * eta / size, cost=policy.cost(t, beta) / baseline)
        for name, policy in zip(names, both, strict=True)
    )
    rows = rows.filter(pl.col("cost") < 2 * pl.col("cost").min().clip(0.8))
    x, y, colour = (
        charts.amount("interval", f"Interval{suffix}"),
        charts.amount("cost", "Cost, against running to failure", axis={"format": "%"}),
        charts.colours("policy", names),
    )
    near = rows.filter(
        pl.col("cost") <= NEAR * pl.col("cost").min().over("policy"), pl.lit(not wear.doubt)
    )
    return charts.chart(
        "Cost against interval" + f": {shorten(wear.group)}" * named,
        rows,
        charts.layer("line", None, x=x, y=y, color=colour),
        charts.layer("line", {"size": 7, "opacity": 0.4}, near, x=x, y=y, color=colour),
        charts.layer("rule", {"strokeDash": [4, 3]}, pl.DataFrame({"cost": [1.0]}), y=y),
        caption="Dashed: running to failure."
        + " Thick: within 5% of the cheapest." * (not wear.doubt),
    )
