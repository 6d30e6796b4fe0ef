"""When should we replace or overhaul?"""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.common import frame
from wearline.base.settings import Alpha, By, Confidence, Duration, Seed, Unit, checked, duration
from wearline.base.words import percent, shorten, span
from wearline.decisions.common import decision
from wearline.decisions.interval_advice import cost_chart, recommend
from wearline.decisions.wear import NEAR, Policy, Wear, fitted_wear, policies_of
from wearline.errors import InputError
from wearline.history.model import History, opened
from wearline.result import Column, Finding, Result, View
from wearline.stats import policies
from wearline.stats.records import Floats, bisect, without_float_warnings

_DRAWS = 2000
# A saving smaller than this is lost in any error in the costs.
_WORTHWHILE = 0.001
_NUMBERS = (
    "interval",
    "interval_lower",
    "interval_upper",
    "near_from",
    "near_to",
    "cost_rate",
    "run_to_failure",
    "saving",
    "saving_lower",
    "saving_upper",
    "current_cost_rate",
    "saving_vs_current",
    "reliability",
)


@checked
@without_float_warnings
def interval(
    history: History | None = None,
    *,
    planned_cost: Annotated[
        float | None, Field(gt=0, description="The cost of a planned replacement or overhaul.")
    ] = None,
    failure_cost: Annotated[
        float | None, Field(gt=0, description="The whole cost of a failure, delays included.")
    ] = None,
    beta: Annotated[
        float | None, Field(gt=0, le=200, description="The Weibull shape, without a file.")
    ] = None,
    eta: Annotated[Duration | None, Field(description="The Weibull scale, without a file.")] = None,
    rho: Annotated[
        float | None,
        Field(
            gt=0,
            le=1,
            description="The share of age that an overhaul takes off (default: fitted, or 1).",
        ),
    ] = None,
    reliability: Annotated[
        float | None,
        Field(
            gt=0, lt=1, description="Also give the longest interval with this chance of no failure."
        ),
    ] = None,
    current: Annotated[
        Duration | None, Field(description="Today's interval, to compare with.")
    ] = None,
    by: By = (),
    unit: Unit = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
    seed: Seed = 1,
) -> Result:
    """The cheapest age for replacement and interval for overhaul, from a
    Weibull or from your data.
    """
    if (planned_cost is None) != (failure_cost is None) or (
        planned_cost is None and reliability is None
    ):
        raise InputError("Give --planned-cost and --failure-cost, or --reliability.")
    notes: list[str] = []
    if history is None:
        if beta is None or eta is None:
            raise InputError("Give --beta and --eta, or name a life table or a log.")
        unit = unit or (
            "h"
            if any(isinstance(t, str) and t.strip()[-1:].isalpha() for t in (eta, current))
            else ""
        )
        wears = [
            Wear("all", np.log([duration(eta, "eta", unit), beta]), np.zeros((2, 2)), (beta, beta))
        ]
    else:
        if beta is not None or eta is not None:
            raise InputError("Give either a file or --beta and --eta, not both.")
        history = opened(history, or_lives=True)
        unit, (wears, notes) = history.unit, fitted_wear(history, by, confidence, alpha)
    wears = [
        replace(
            w,
            doubt=w.doubt or (None if w.beta_bounds[0] > 1 else "no clear wear-out"),
            overhaul_rho=rho or w.overhaul_rho,
        )
        for w in wears
    ]
    today = None if current is None else duration(current, "current", unit)
    rng, tails = np.random.default_rng(seed), [(1 - confidence) / 2, (1 + confidence) / 2]
    rows, safe = [], []
    for wear in wears:
        known = np.isfinite(wear.covariance).all()
        draws = (
            np.exp(
                rng.multivariate_normal(wear.theta, wear.covariance, _DRAWS, check_valid="ignore").T
            )
            if known
            else np.full((2, 1), np.nan)
        )
        if planned_cost and failure_cost:
            rows += [
                _row(wear, policy, failure_cost, today, draws, tails)
                for policy in policies_of(wear, planned_cost, failure_cost)
            ]
        if reliability:
            ages = draws[0] * (-np.log(reliability)) ** (1 / draws[1])
            safe.append(
                (
                    np.exp(wear.theta[0]) * (-np.log(reliability)) ** np.exp(-wear.theta[1]),
                    *np.quantile(ages, tails),
                )
            )
    tables: dict[str, pl.DataFrame] = {}
    findings, views = [], []
    group = [Column("group", "Group")] * (len(wears) > 1)
    if rows:
        tables["interval"] = pl.DataFrame(
            rows, schema_overrides=dict.fromkeys(_NUMBERS, pl.Float64)
        ).fill_nan(None)
        findings = [
            f
            for wear in wears[:6]
            for f in recommend(
                wear, tables["interval"].filter(group=wear.group), unit, len(wears) > 1, today
            )
        ]
        columns = (
            Column("policy", "Policy"),
            Column("interval", "Interval", "duration", bounds=history is not None),
            Column("near_from", "Within 5% from", "duration"),
            Column("near_to", "to", "duration"),
            Column("saving", "Saves on run to failure", "share"),
        )
        views.append(
            View(
                "The cheapest intervals",
                tables["interval"],
                (
                    *group,
                    *columns,
                    *[Column("saving_vs_current", "On today", "share")] * bool(today),
                    Column("status", "Status"),
                ),
            )
        )
    if reliability:
        value, lower, upper = np.array(safe).T
        tables["reliability"] = frame(
            group=[w.group for w in wears],
            reliability=reliability,
            interval=value,
            interval_lower=lower,
            interval_upper=upper,
        )
        tables.setdefault(
            "interval",
            tables["reliability"].with_columns(policy=pl.lit("age"), cost_rate=None, saving=None),
        )
        for wear, (age, least, _) in zip(wears[:6], safe, strict=False):
            sure = (
                f", or {span(least, unit)} to be on the safe side of the fit"
                if least < 0.999 * age
                else ""
            )
            futile = (
                " With no clear wear-out, though, replacing then does not make failure less likely."
                * bool(wear.doubt)
            )
            text = (
                f"A new unit has a {percent(reliability)} chance of lasting "
                f"{span(age, unit)}{sure}.{futile}"
                if np.isfinite(age)
                else "There are too few failures to give a reliability."
            )
            findings.append(Finding(f"{shorten(wear.group)}: " * (len(wears) > 1) + text))
    if rows and any(w.overhaul_rho is None and not w.doubt for w in wears):
        notes.append(
            "An overhaul is taken to make the asset as good as new. If it does less, give --rho."
        )
    if any(w.repairs == "partial" and not w.doubt for w in wears):
        notes.append(
            "Repairs take off some age, which the overhaul policy ignores, so its interval errs "
            "on the short side."
        )
    drawn = (
        [cost_chart(wear, planned_cost, failure_cost, unit, len(wears) > 1) for wear in wears[:4]]
        if planned_cost and failure_cost
        else []
    )
    return decision(
        history, "Replacement and overhaul", tables, findings, views, drawn, notes, unit
    )


def _row(
    wear: Wear,
    policy: Policy,
    failure: float,
    today: float | None,
    draws: Floats,
    tails: list[float],
) -> dict[str, Any]:
    eta, beta = np.exp(wear.theta)[:, None]

    def to_failure(shape: Floats) -> Floats:
        return policies.age_cost(np.full(shape.shape, np.inf), shape, 0, failure)

    t = policy.best(beta)
    cost, baseline = policy.cost(t, beta), to_failure(beta)
    status = wear.doubt or "ok"
    if status == "ok" and policy.name == "overhaul" and wear.overhaul_rho == 0:
        status = "overhauls not shown to take off age"
    elif status == "ok" and not (
        np.isfinite(t[0])
        if policy.name == "overhaul"
        else cost[0] < (1 - _WORTHWHILE) * baseline[0]
    ):
        status = "planned work would save nothing"
    row: dict[str, Any] = {
        "group": wear.group,
        "policy": policy.name,
        **dict.fromkeys(_NUMBERS),
        "status": status,
        "beta": beta[0],
        "beta_lower": float(wear.beta_bounds[0]),
        "beta_upper": float(wear.beta_bounds[1]),
        "eta": eta[0],
    }
    row["run_to_failure"] = (baseline / eta)[0]
    if status != "ok":
        return row | {"cost_rate": row["run_to_failure"], "saving": 0.0}

    def excess(log_t: Floats) -> Floats:
        return np.asarray([-1, 1] * (policy.cost(np.exp(log_t), beta) - NEAR * cost))

    near = np.exp(bisect(excess, np.log(t * [1e-3, 1]), np.log(t * [1, 1e3])))
    optima = np.nan_to_num(policy.best(draws[1]) * draws[0], nan=np.inf)
    savings = 1 - policy.cost(t * eta / draws[0], draws[1]) / to_failure(draws[1])
    values = {
        "interval": (t * eta)[0],
        "cost_rate": (cost / eta)[0],
        "saving": (1 - cost / baseline)[0],
        "reliability": np.exp(-(t**beta))[0],
        "near_from": near[0] * eta[0],
        "near_to": near[1] * eta[0] if near[1] < 999 * t[0] else np.nan,
        **dict(
            zip(
                ("interval_lower", "interval_upper"),
                np.quantile(optima, tails, method="nearest"),
                strict=True,
            )
        ),
        **dict(zip(("saving_lower", "saving_upper"), np.quantile(savings, tails), strict=True)),
    }
    if today:
        values |= {
            "current_cost_rate": (policy.cost(today / eta, beta) / eta)[0],
            "saving_vs_current": (1 - cost / policy.cost(today / eta, beta))[0],
        }
    return row | {name: float(value) for name, value in values.items() if np.isfinite(value)}
