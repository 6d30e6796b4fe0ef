"""The business case for each asset of a log, and the best set within a budget."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base.words import count, quoted
from wearline.economics import monitoring
from wearline.economics.cases import Document, filled
from wearline.economics.observed import Observed
from wearline.history.kinds import commonest
from wearline.stats.records import Bools, Floats, Ints


def observed_modes(document: Document, observed: Observed) -> tuple[Document, Document, list[str]]:
    """The case for each asset, with a row an asset; and for an average system. Causes match modes
    by name.
    """
    plain, failures = filled(document, {}), observed.history.failures
    role = next(iter(observed.history.cause_roles), "cause")
    causes = failures[role].str.to_lowercase()
    stated = np.array(
        [
            [
                m["failures"],
                m["failures"] * m["detected"],
                m["delay_minutes"],
                m["delay_minutes"] * m["detected"],
            ]
            for m in plain["modes"]
        ]
    ).sum(axis=0)
    minutes = observed.minutes
    notes = (
        []
        if minutes is not None
        else [
            "The log has no delay minutes (--col delay=COLUMN), so each failure takes the case's."
        ]
    )
    members = [
        (causes == mode["name"].lower()).fill_null(False).to_numpy() for mode in plain["modes"]
    ]
    rest = ~np.any(members, axis=0)
    average = stated[1] / max(stated[0], 1e-9)
    other = {
        "name": "other",
        "failures": stated[0],
        "delay_minutes": stated[2],
        "detected": plain.get("other_detected", average if rest.all() else 0),
    }
    if rest.any():
        which = (
            f" ({quoted(commonest(failures[role].filter(rest)), 4)})"
            if causes.filter(rest).count()
            else ""
        )
        notes.append(
            f"{count(rest.sum(), 'failure')} of the log match no mode of the case{which}, and "
            f"{other['detected']:.0%} of those count as detected. Add them as modes, or set "
            "other_detected."
        )
    modes, means = [], []
    for mode, ranged, rows in zip(
        [*plain["modes"], other], [*document["modes"], other], [*members, rest], strict=True
    ):
        if rows.any():
            usual = mode["delay_minutes"] / mode["failures"] if mode["failures"] else 0
            each = (
                np.full(len(rows), usual)
                if minutes is None
                else np.where(np.isnan(minutes), np.nanmean(minutes), minutes)
            )
            amounts = {
                "failures": observed.per_year * observed.mean(1.0 * rows),
                "delay_minutes": observed.per_year * observed.mean(each * rows),
            }
            covered = plain.get("assets_covered", 1)
            modes.append(
                mode | {name: covered * values[:, None] for name, values in amounts.items()}
            )
            means.append(
                ranged | {name: covered * float(values.mean()) for name, values in amounts.items()}
            )
    common = {"observed_years": 1, "detected_share": "weighted"}
    return plain | common | {"modes": modes}, document | common | {"modes": means}, notes


def options(systems: dict[str, Document], observed: Observed) -> pl.DataFrame:
    """A row for each asset, system and level, with the asset's share of the system's cost."""
    return pl.concat(
        frame(
            asset=observed.names,
            system=name,
            level=level,
            failures_per_year=observed.per_year,
            npv=monitoring.npv(case, level) / case.get("assets_covered", 1),
            cost=float(sum(case.get("procurement", {}).values()) / case.get("assets_covered", 1)),
        )
        for name, document in systems.items()
        for level, case in monitoring.variants(document).items()
    )


def rank_assets(choices: pl.DataFrame, budget: float | None) -> pl.DataFrame:
    """Each asset's best level, and the one that it gets within the budget."""
    ordered = choices.sort(pl.col("npv").round(6), "cost", "level", descending=[True, False, False])
    # An option that costs no less than a better one of the same asset is never worth choosing.
    worthy = ordered.filter(pl.col("npv") > 0).filter(
        (pl.col("cost") < pl.col("cost").cum_min().shift().over("asset")).fill_null(True)
    )
    chosen = worthy.unique("asset", keep="first")
    if budget is not None and float(chosen["cost"].sum()) > budget:
        chosen = worthy.filter(
            _knapsack(
                worthy["npv"].to_numpy(),
                worthy["cost"].to_numpy(),
                worthy["asset"].rank("dense").to_numpy() - 1,
                budget,
            )
        )
    best = ordered.unique("asset", keep="first", maintain_order=True).with_columns(
        pays=pl.col("npv") > 0
    )
    funded = chosen.select("asset", pl.col("system", "level", "npv", "cost").name.prefix("chosen_"))
    return best.join(funded, on="asset", how="left", maintain_order="left").with_columns(
        chosen=pl.col("chosen_level").is_not_null()
    )


def _knapsack(value: Floats, cost: Floats, asset: Ints, budget: float) -> Bools:
    """At most one option an asset. With one price, the best are simply the first."""
    if np.ptp(cost) == 0:
        return np.asarray(np.arange(len(value)) < budget // cost[0])
    from scipy import optimize, sparse

    one_each = sparse.csr_array((np.ones(len(value)), (asset, np.arange(len(value)))))
    limits = [
        optimize.LinearConstraint(one_each, ub=1),
        optimize.LinearConstraint(cost[None], ub=budget),
    ]
    solved = optimize.milp(
        -value,
        constraints=limits,
        integrality=np.ones(len(value), int),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 1e-7, "time_limit": 60},
    )
    return np.zeros(len(value), bool) if solved.x is None else np.asarray(solved.x > 0.5)
