"""The cheapest interval of each policy, and the age that a unit reaches with a given chance.

A policy's times are multiples of η.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.decisions.interval.wear import Wear
from wearline.stats import policies
from wearline.stats.records import Floats, bisect

# Enough for bounds that are shown to three digits.
_DRAWS = 2000
# A saving smaller than this is lost in any error in the costs.
_WORTHWHILE = 0.001
# A planner can pick any interval whose cost is within this multiple of the least.
_NEAR = 1.05
# The groups that get cost curves; more charts would crowd a page.
_CURVED = 4


@dataclass(frozen=True)
class Costs:
    planned: float
    failure: float


@dataclass(frozen=True)
class Policy:
    """`cost` is the cost rate at an interval and a shape, and `best` the interval for a shape."""

    name: str
    cost: Callable[[Floats, Floats], Floats]
    best: Callable[[Floats], Floats]


def _policies(wear: Wear, costs: Costs) -> tuple[Policy, Policy]:
    planned, failure = costs.planned, costs.failure
    rho = 1.0 if wear.overhaul_rho is None else wear.overhaul_rho
    return (
        Policy(
            "age",
            lambda t, beta: policies.age_cost(t, beta, planned, failure),
            lambda beta: policies.best_age(beta, planned, failure),
        ),
        Policy(
            "overhaul",
            lambda t, beta: policies.overhaul_cost(t, beta, planned, failure, rho),
            lambda beta: policies.best_overhaul(beta, planned, failure, rho),
        ),
    )


@dataclass(frozen=True, kw_only=True)
class _Row:
    """A row of the table `interval`, in the order of its columns."""

    group: str
    policy: str
    interval: float = np.nan
    interval_lower: float = np.nan
    interval_upper: float = np.nan
    near_from: float = np.nan
    near_to: float = np.nan
    cost_rate: float = np.nan
    run_to_failure: float = np.nan
    saving: float = np.nan
    saving_lower: float = np.nan
    saving_upper: float = np.nan
    current_cost_rate: float = np.nan
    saving_vs_current: float = np.nan
    reliability: float = np.nan
    status: str
    beta: float
    beta_lower: float
    beta_upper: float
    eta: float


@dataclass(frozen=True)
class CostCurves:
    """Each policy's cost by interval, against running to failure, around the interval `middle`.

    `near` holds the `rows` that cost little more than the cheapest.
    """

    group: str
    rows: pl.DataFrame
    near: pl.DataFrame
    middle: float


@dataclass(frozen=True)
class Intervals:
    """`cheapest` has a row a wear and policy, given `costs`; `reliable` a row a wear, if asked."""

    wears: Sequence[Wear]
    costs: Costs | None
    cheapest: pl.DataFrame | None
    reliable: pl.DataFrame | None
    curves: Sequence[CostCurves]
    current: float | None
    unit: str

    def tables(self) -> dict[str, pl.DataFrame]:
        tables = {} if self.cheapest is None else {"interval": self.cheapest}
        if self.reliable is not None:
            tables["reliability"] = self.reliable
            by_age = self.reliable.with_columns(policy=pl.lit("age"), cost_rate=None, saving=None)
            tables.setdefault("interval", by_age)
        return tables


def best_intervals(
    wears: Sequence[Wear],
    costs: Costs | None,
    *,
    reliability: float | None,
    current: float | None,
    unit: str,
    confidence: float,
    seed: int,
) -> Intervals:
    rng, tails = np.random.default_rng(seed), [(1 - confidence) / 2, (1 + confidence) / 2]
    rows, ages = [], []
    for wear in wears:
        draws = _draws(wear, rng)
        if costs:
            rows += [
                _row(wear, policy, costs, current, draws, tails)
                for policy in _policies(wear, costs)
            ]
        if reliability:
            hazard = -np.log(reliability)
            age = np.exp(wear.theta[0]) * hazard ** np.exp(-wear.theta[1])
            ages.append((age, *np.quantile(draws[0] * hazard ** (1 / draws[1]), tails)))
    cheapest, reliable, curves = None, None, []
    if costs:
        curves = list(filter(None, (_cost_curves(wear, costs) for wear in wears[:_CURVED])))
        numbers = {field.name: pl.Float64 for field in fields(_Row) if field.type is float}
        cheapest = pl.DataFrame(map(asdict, rows), schema_overrides=numbers).fill_nan(None)
    if reliability:
        value, lower, upper = np.array(ages).T
        reliable = frame(
            group=[wear.group for wear in wears],
            reliability=reliability,
            interval=value,
            interval_lower=lower,
            interval_upper=upper,
        )
    return Intervals(wears, costs, cheapest, reliable, curves, current, unit)


def _draws(wear: Wear, rng: np.random.Generator) -> Floats:
    """A row of η and a row of β, drawn from the doubt in the fit."""
    if not np.isfinite(wear.covariance).all():
        return np.full((2, 1), np.nan)
    return np.exp(
        rng.multivariate_normal(wear.theta, wear.covariance, _DRAWS, check_valid="ignore").T
    )


def _status(wear: Wear, policy: Policy, best: float, cost: float, baseline: float) -> str:
    if wear.obstacle:
        return wear.obstacle
    if policy.name == "overhaul" and wear.overhaul_rho == 0:
        return "overhauls not shown to take off age"
    pays = np.isfinite(best) if policy.name == "overhaul" else cost < (1 - _WORTHWHILE) * baseline
    return "ok" if pays else "planned work would save nothing"


def _row(
    wear: Wear,
    policy: Policy,
    costs: Costs,
    current: float | None,
    draws: Floats,
    tails: list[float],
) -> _Row:
    eta, beta = np.exp(wear.theta)[:, None]

    def to_failure(shape: Floats) -> Floats:
        return policies.age_cost(np.full(shape.shape, np.inf), shape, 0, costs.failure)

    t = policy.best(beta)
    cost, baseline = policy.cost(t, beta), to_failure(beta)
    row = _Row(
        group=wear.group,
        policy=policy.name,
        run_to_failure=(baseline / eta)[0],
        status=_status(wear, policy, t[0], cost[0], baseline[0]),
        beta=beta[0],
        beta_lower=wear.beta_bounds[0],
        beta_upper=wear.beta_bounds[1],
        eta=eta[0],
    )
    if row.status != "ok":
        return replace(row, cost_rate=row.run_to_failure, saving=0.0)

    def excess(log_t: Floats) -> Floats:
        return np.asarray([-1, 1] * (policy.cost(np.exp(log_t), beta) - _NEAR * cost))

    near = np.exp(bisect(excess, np.log(t * [1e-3, 1]), np.log(t * [1, 1e3])))
    optima = np.nan_to_num(policy.best(draws[1]) * draws[0], nan=np.inf)
    savings = 1 - policy.cost(t * eta / draws[0], draws[1]) / to_failure(draws[1])
    earliest, latest = np.quantile(optima, tails, method="nearest")
    least, most = np.quantile(savings, tails)
    today = policy.cost(current / eta, beta) if current else np.full(1, np.nan)
    return replace(
        row,
        interval=_finite(t * eta),
        interval_lower=_finite(earliest),
        interval_upper=_finite(latest),
        near_from=_finite(near[0] * eta),
        near_to=_finite(near[1] * eta) if near[1] < 999 * t[0] else np.nan,
        cost_rate=_finite(cost / eta),
        saving=_finite(1 - cost / baseline),
        saving_lower=_finite(least),
        saving_upper=_finite(most),
        current_cost_rate=_finite(today / eta),
        saving_vs_current=_finite(1 - cost / today),
        reliability=_finite(np.exp(-(t**beta))),
    )


def _finite(value: Floats) -> float:
    """The one number in `value`, or NaN if it is endless."""
    return float(value.item()) if np.isfinite(value).all() else np.nan


def _cost_curves(wear: Wear, costs: Costs) -> CostCurves | None:
    eta, beta = np.exp(wear.theta)[:, None]
    if not np.isfinite(eta[0]):
        return None
    both = _policies(wear, costs)
    middle = np.fmin(np.fmax.reduce([policy.best(beta) for policy in both])[0], 1)
    t = np.linspace(0.1, 3, 88) * middle
    baseline = policies.age_cost(np.full(1, np.inf), beta, costs.planned, costs.failure)
    rows = pl.concat(
        frame(policy=policy.name, interval=t * eta, cost=policy.cost(t, beta) / baseline)
        for policy in both
    ).filter(pl.col("cost") < 2 * pl.col("cost").min().clip(0.8))
    near = rows.filter(pl.col("cost") <= _NEAR * pl.col("cost").min().over("policy"))
    return CostCurves(wear.group, rows, near.clear() if wear.obstacle else near, middle * eta[0])
