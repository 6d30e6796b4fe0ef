"""The business case for each asset of a log, and the best set within a budget."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.economics.business_case import model
from wearline.economics.cases import Document, filled
from wearline.economics.observed import Observed
from wearline.history.kinds import commonest
from wearline.stats.records import Bools, Floats, Ints


@dataclass(frozen=True)
class Match:
    """A case with a log's failures as its modes: for `each` asset, a row each, and on `average`.

    The `unmatched` failures, with their commonest `causes`, fit no mode. If all do, and the case
    does not say how many are detected, the log is `foreign` to it.
    """

    each: Document
    average: Document
    unmatched: int
    causes: tuple[str, ...]
    other_detected: float
    foreign: bool
    modes: tuple[str, ...]


@dataclass(frozen=True)
class Fleet:
    """`matches` is by system, and `assets` has a row an asset, the greatest gain first."""

    observed: Observed
    matches: dict[str, Match]
    assets: pl.DataFrame
    budget: float | None


def fit_fleet(systems: dict[str, Document], observed: Observed, budget: float | None) -> Fleet:
    matches = {name: _match(document, observed) for name, document in systems.items()}
    return Fleet(observed, matches, _rank_assets(_options(matches, observed), budget), budget)


def _match(document: Document, observed: Observed) -> Match:
    """Causes match modes by name."""
    plain, failures = filled(document, {}), observed.history.failures
    role = next(iter(observed.history.cause_roles), "cause")
    causes = failures[role].str.to_lowercase()
    stated = plain["modes"]
    failed = sum(mode["failures"] for mode in stated)
    average = sum(mode["failures"] * mode["detected"] for mode in stated) / max(failed, 1e-9)
    minutes = observed.minutes
    members = [
        (causes == mode["name"].lower()).fill_null(False).to_numpy() for mode in plain["modes"]
    ]
    rest = ~np.any(members, axis=0)
    other = {
        "name": "other",
        "failures": failed,
        "delay_minutes": sum(mode["delay_minutes"] for mode in stated),
        "detected": plain.get("other_detected", average if rest.all() else 0),
    }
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
    named = failures[role].filter(rest).drop_nulls()
    return Match(
        plain | common | {"modes": modes},
        document | common | {"modes": means},
        int(rest.sum()),
        tuple(commonest(named)),
        other["detected"],
        bool(rest.all()) and "other_detected" not in plain,
        tuple(mode["name"] for mode in stated),
    )


def _options(matches: dict[str, Match], observed: Observed) -> pl.DataFrame:
    """A row for each asset, system and level, with the asset's share of the system's cost."""
    return pl.concat(
        frame(
            asset=observed.names,
            system=name,
            level=level,
            failures_per_year=observed.per_year,
            npv=model.npv(case, level) / case.get("assets_covered", 1),
            cost=float(sum(case.get("procurement", {}).values()) / case.get("assets_covered", 1)),
        )
        for name, match in matches.items()
        for level, case in model.variants(match.each).items()
    )


def _rank_assets(choices: pl.DataFrame, budget: float | None) -> pl.DataFrame:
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
