"""The worksheet: a row for each part and problem, with how it fails and the policy that suits."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import polars as pl
from scipy import special

from wearline.analysis.common import frame
from wearline.analysis.modes.estimate.assets import EXCESS, days_of, excess
from wearline.analysis.modes.estimate.lives import patterns
from wearline.analysis.modes.estimate.orders import (
    IS_NAMED,
    MODE,
    enough_of,
    loss_measure,
    tagged_orders,
)
from wearline.analysis.modes.estimate.recoding import without_recoding
from wearline.analysis.trend.estimate.fits import fit_trends
from wearline.analysis.trend.estimate.now import with_now
from wearline.history.groups import Strata
from wearline.history.model import FullHistory
from wearline.history.tags import Obstacle, tags_of
from wearline.history.tags.language import is_listed
from wearline.stats import policies
from wearline.stats.rates import count_bounds, repeat_phi
from wearline.stats.records import Floats, Records, adjusted_p, total, without_float_warnings

_YEAR, _MONTH = 8760.0, 720.0
# The trends of this many modes are judged, if they have this many failures.
_MOST_JUDGED, _FEWEST = 100, 10
# These problems give warning before the part stops working.
_DETECTABLE = (
    "leak",
    "crack",
    "wear",
    "loose",
    "noise",
    "vibration",
    "corrosion",
    "overheating",
    "blocked",
    "contamination",
    "drift",
    "too low",
    "too high",
    "out of adjustment",
)
# A scheduled replacement must save this share to be worth its trouble.
_WORTHWHILE = 0.05
# A mode with this share of all loss is too dear to leave to fail, as is one whose failures each
# cost so many times the usual.
_LARGE, _DEAR = 0.05, 1.5


class Policy(StrEnum):
    REPLACE = "scheduled replacement"
    FITTING = "look at fitting or parts quality"
    FEW_ASSETS = "find the cause on a few assets"
    INSPECT = "inspect or monitor"
    RUN = "run to failure"


@dataclass(frozen=True)
class Worksheet:
    """`modes` is ranked by the loss in `measure`. It is empty where there is an `obstacle`.

    `failures` are those that name a mode, with their asset's `index`, `hour`, `mode` and `loss`.
    `named` is their share of all. `bare_words` are rising parts that no list, code or problem
    vouches for.
    """

    modes: pl.DataFrame
    excess: pl.DataFrame
    failures: pl.DataFrame
    measure: str
    named: float
    obstacle: Obstacle | None
    bare_words: tuple[str, ...] = ()


def worksheet(
    history: FullHistory, costs: tuple[float | None, float | None], confidence: float, alpha: float
) -> Worksheet:
    """`costs` are those of a planned replacement and of a failure, where the user gives them."""
    return history.remembered(
        ("modes", costs, confidence, alpha), lambda: _worksheet(history, costs, confidence, alpha)
    )


@without_float_warnings
def _worksheet(
    history: FullHistory, costs: tuple[float | None, float | None], confidence: float, alpha: float
) -> Worksheet:
    orders, measure = tagged_orders(history), loss_measure(history.failures)
    # On a large log, hashes are far lighter than the words that they stand for.
    every = (
        orders.select(
            *("index", "age", "hour", "downtime", "cost", "delay"),
            named=IS_NAMED,
            key=pl.col("part").hash(1) ^ pl.col("problem").hash(2),
            position=pl.col("position").hash(),
            at=pl.int_range(pl.len(), dtype=pl.UInt32),
            inside=history.failures.marked,
        )
        .filter(history.events["kind"] == "failure")
        .with_columns(
            failure=pl.col("inside").cum_sum() - 1,
            loss=1.0 if measure == "failures" else pl.col(measure),
        )
    )
    failures = every if every["named"].all() else every.filter("named")
    modes = _totals(history, orders, failures, float(every["loss"].sum()), confidence)
    failures = failures if failures["inside"].all() else failures.filter("inside")
    mode = pl.col("key").replace_strict(modes["key"], range(modes.height)).cast(pl.UInt32)
    failures = failures.select("failure", "index", "age", "hour", "position", "loss", mode=mode)
    modes, named = modes.drop("key"), failures.height / max(history.failures.height, 1)
    unnamed = every["hour"].filter(every["inside"] & ~every["named"]).to_numpy()
    del every
    modes = modes.hstack(_now(history, failures, modes, confidence, alpha))
    modes = without_recoding(history, modes, failures, unnamed)
    modes = modes.hstack(_repeats(history, failures, modes.height, alpha))
    modes = modes.hstack(patterns(history, orders, modes, confidence, alpha))
    modes = modes.hstack(_few_assets(history, failures, modes.height, alpha))
    modes = _with_policy(_with_intervals(modes, orders, costs))
    obstacle = None if modes.height else tags_of(history).obstacle or "no lists"
    more = excess(history, failures, modes, alpha) if modes.height else pl.DataFrame(schema=EXCESS)
    kept = failures.select("index", "hour", "mode", "loss")
    modes = modes.with_columns(failures="recorded").drop("recorded")
    return Worksheet(modes, more, kept, measure, named, obstacle, _bare_words(history, modes))


def _bare_words(history: FullHistory, modes: pl.DataFrame) -> tuple[str, ...]:
    if "component" in history.source.columns or history.settings.terms is not None:
        return ()
    parts = modes.filter(pl.col("problem").is_null(), now="rising")["part"].drop_nulls()
    return tuple(part for part in parts if not is_listed(part))


def _totals(
    history: FullHistory,
    orders: pl.DataFrame,
    failures: pl.DataFrame,
    all_loss: float,
    confidence: float,
) -> pl.DataFrame:
    """Rates and tests take the `failures` in watched time. Totals take all those `recorded`."""
    years = float(np.diff(history.scale.kept(np.array(history.clock.span, float)))[0]) / _YEAR
    sums = failures.group_by("key").agg(
        *(
            pl.when(pl.col(n).count() > 0).then((pl.col(n) * pl.col("inside")).sum() / years)
            for n in ("downtime", "cost")
        ),
        failures=pl.sum("inside").cast(pl.Int64),
        recorded=pl.len().cast(pl.Int64),
        assets=pl.col("index").n_unique().cast(pl.Int64),
        example=pl.col("at").get(pl.col("hour").arg_max()),
        share=pl.sum("loss") / all_loss,
    )
    sums = sums.filter(pl.col("failures") > 0)
    latest = orders.select(*MODE, "text")[sums["example"]]
    modes = latest.select(MODE).hstack(sums.with_columns(example=latest["text"]))
    modes = modes.sort(
        "share", "failures", *MODE, descending=[True, True, False, False], nulls_last=True
    )
    counts = modes["failures"].to_numpy().astype(float)
    lower, upper = count_bounds(counts, confidence, repeat_phi(history.spells.by_age))
    return modes.hstack(
        frame(rate=counts / years, rate_lower=lower / years, rate_upper=upper / years)
    )


def _now(
    history: FullHistory,
    failures: pl.DataFrame,
    modes: pl.DataFrame,
    confidence: float,
    alpha: float,
) -> pl.DataFrame:
    """As `trend` judges groups. An asset that never had a mode adds nothing to its trend."""
    judged = (
        modes.with_row_index("mode")
        .filter(pl.col("failures") >= _FEWEST)
        .head(_MOST_JUDGED)["mode"]
    )
    found = pl.DataFrame(
        schema={
            "mode": pl.UInt32,
            "now": pl.String,
            "now_since": pl.Datetime("us"),
            "now_ratio": pl.Float64,
        }
    )
    if len(judged):
        rows = (
            failures.filter(pl.col("mode").is_in(judged.implode()))
            .select("mode", "index", "age", "failure")
            .pipe(enough_of, "mode")
            .sort("mode", "index", "age")
        )
        pairs = rows.select("mode", "index").unique(maintain_order=True)
        window = (
            rows.select(pl.struct("mode", "index").rle_id()).to_series().to_numpy().astype(np.intp)
        )
        asset, whole = pairs["index"].to_numpy().astype(np.intp), history.spells.by_age
        groups = Strata(
            judged.cast(pl.String).to_frame(),
            Records(rows["age"].to_numpy(), window, whole.start[asset], whole.stop[asset]),
            np.searchsorted(judged.to_numpy(), pairs["mode"].to_numpy()),
            asset,
            rows["failure"].to_numpy().astype(np.intp),
        )
        trends = fit_trends(history, groups, confidence, alpha).table
        found = (
            with_now(trends, history, groups, alpha, 1.0)[0]
            .with_columns(judged)
            .select(found.columns)
        )
    rows = pl.DataFrame({"mode": pl.int_range(modes.height, dtype=pl.UInt32, eager=True)})
    return (
        rows.join(found, on="mode", how="left", maintain_order="left")
        .drop("mode")
        .with_columns(pl.col("now").fill_null("too few"))
    )


def _repeats(history: FullHistory, failures: pl.DataFrame, size: int, alpha: float) -> pl.DataFrame:
    """Chance is reckoned for each asset at its own rate, so a bad actor is no repeat offender."""
    place = ("mode", "index", "position")
    days = (
        enough_of(failures.select(*place, day=pl.col("hour") // 24), "mode")
        .unique()
        .sort(*place, "day")
    )
    again = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in place)
    places = (
        days.with_columns(back=again & (pl.col("day").diff() * 24 <= _MONTH))
        .group_by(place)
        .agg(pl.sum("back"), n=pl.len())
    )
    watched = history.on_calendar.spells.by_age.exposure[places["index"].to_numpy()]
    n, mode = places["n"].to_numpy().astype(float), places["mode"].to_numpy().astype(np.intp)
    chance = total(
        mode,
        (n - 1)
        * (
            1
            - (1 - np.minimum((_MONTH + 12) * _bunching(history, days, size)[mode] / watched, 1))
            ** n
        ),
        size,
    )
    back, jobs = total(mode, places["back"].to_numpy(), size), total(mode, n, size)
    p = np.where(jobs >= _FEWEST, special.bdtrc(back - 1, jobs.astype(int), chance / jobs), np.nan)
    return frame(
        repeat_share=back / jobs, repeat_chance=chance / jobs, returns=adjusted_p(p) < alpha
    )


def _bunching(history: FullHistory, days: pl.DataFrame, size: int) -> Floats:
    """How much likelier than chance two assets are to have a mode in one month, as in a frost."""
    months = days.select("mode", "index", month=pl.col("day") // 30)

    def pairs(*keys: str) -> Floats:
        sizes = months.group_by("mode", *keys).len()
        return total(
            sizes["mode"].to_numpy().astype(np.intp),
            sizes["len"].to_numpy().astype(float) ** 2,
            size,
        )

    span = np.diff(history.scale.kept(np.array(history.clock.span, float)))[0] / _MONTH
    together = (pairs("month") - pairs("month", "index")) / (pairs() - pairs("index"))
    return np.asarray(np.fmax(together * span, 1))


def _few_assets(
    history: FullHistory, failures: pl.DataFrame, size: int, alpha: float
) -> pl.DataFrame:
    """Up to three assets that have most of a mode, and far more than their share of the time."""
    exposure = history.spells.by_age.exposure
    counts = days_of(failures["mode"], failures).rename({"what": "mode", "days": "n"})
    counts = counts.with_columns(all=pl.col("n").sum().over("mode")).sort(
        "mode", "n", "index", descending=[False, True, False]
    )
    before = (pl.col("n").cum_sum() - pl.col("n")).over("mode")
    top = counts.filter(2 * before <= pl.col("all"), pl.col("all") >= _FEWEST)
    # An asset that has more of everything is a bad actor, and no clue to this mode.
    index, own = top["index"].to_numpy(), history.spells.by_age.counts
    others = (own[index] - top["n"].to_numpy()) / np.maximum(own.sum() - top["all"].to_numpy(), 1)
    top = top.with_columns(
        history.assets["asset"].gather(index),
        time=np.maximum(exposure[index] / exposure.sum(), np.minimum(others, 1)),
    )
    top = (
        top.group_by("mode")
        .agg("asset", pl.sum("n", "time"), pl.first("all"))
        .filter(pl.col("asset").list.len() <= 3, pl.col("time") < 0.3)
    )
    searched = special.comb(history.assets.height, top["asset"].list.len().to_numpy())
    p = special.bdtrc(
        top["n"].to_numpy().astype(int) - 1,
        top["all"].to_numpy().astype(int),
        top["time"].to_numpy(),
    )
    top = top.filter(pl.Series(p * searched < alpha / 5)).select(
        "mode", on_assets=pl.col("asset").list.join(", ")
    )
    rows = pl.DataFrame({"mode": pl.int_range(size, dtype=pl.UInt32, eager=True)})
    return rows.join(top, on="mode", how="left", maintain_order="left").drop("mode")


def _with_intervals(
    modes: pl.DataFrame, orders: pl.DataFrame, costs: tuple[float | None, float | None]
) -> pl.DataFrame:
    """The part is replaced whole, so its interval rests on all its problems."""
    cost = pl.col("cost").filter(pl.col("cost") > 0)
    worn = orders.select("part", "action", "kind", "cost").filter(
        pl.col("part").is_in(modes.filter(pattern="wear-out")["part"].implode())
    )
    planned = worn.filter(pl.col("action").fill_null("replace") == "replace", kind="preventive")
    known = [
        dict(rows.group_by("part").agg(pl.when(cost.len() >= 3).then(cost.mean())).iter_rows())
        for rows in (planned, worn.filter(kind="failure"))
    ]
    interval, saving, b10 = np.full((3, modes.height), np.nan)
    wearing = (
        modes.with_row_index()
        .filter(pattern="wear-out")
        .select("index", "part", "part_eta", "part_beta")
    )
    for row, part, eta, shape in wearing.iter_rows():
        b10[row], beta = eta * (-np.log(0.9)) ** (1 / shape), np.array([shape])
        plan, fail = (given or own.get(part) for given, own in zip(costs, known, strict=True))
        if plan and fail:
            age = policies.best_age(beta, plan, fail)
            rates = policies.age_cost(np.r_[age, np.inf], np.r_[beta, beta], plan, fail)
            saving[row] = np.nan_to_num(1 - rates[0] / rates[1])
            interval[row] = age[0] * eta if saving[row] >= _WORTHWHILE else np.nan
    return modes.drop("part_eta", "part_beta").hstack(
        frame(interval=interval, saving=saving, b10=b10)
    )


def _with_policy(modes: pl.DataFrame) -> pl.DataFrame:
    wears = pl.col("pattern") == "wear-out"
    dear = (
        pl.col("share") / pl.col("failures")
        > _DEAR * pl.col("share").sum() / pl.col("failures").sum()
    )
    choices = {
        Policy.FEW_ASSETS: pl.col("on_assets").is_not_null(),
        Policy.REPLACE: wears & (pl.col("saving").is_null() | pl.col("interval").is_not_null()),
        Policy.FITTING: pl.col("pattern") == "early",
        Policy.INSPECT: pl.col("problem").str.to_lowercase().is_in(_DETECTABLE)
        | (pl.col("now") == "rising")
        | ((pl.col("share") >= _LARGE) & (pl.col("pattern") == "cannot tell"))
        | dear
        | pl.col("part").is_null(),
        Policy.RUN: pl.lit(True),
    }
    return modes.with_columns(
        policy=pl.coalesce(
            pl.when(test).then(pl.lit(policy.value)) for policy, test in choices.items()
        )
    )


def over_time(history: FullHistory, sheet: Worksheet, most: int) -> pl.DataFrame:
    """The largest modes' failures a year, in about sixteen stretches."""
    edges = np.linspace(*history.clock.span, 17)
    kept = np.diff(history.scale.kept(edges))
    rows = sheet.failures.filter(pl.col("mode") < most)
    cell = rows["mode"].to_numpy() * 16 + np.clip(
        np.searchsorted(edges, rows["hour"].to_numpy()) - 1, 0, 15
    )
    size = min(most, sheet.modes.height)
    rate = (
        np.bincount(cell, minlength=16 * size).reshape(size, 16)
        / np.where(kept > np.diff(edges) / 3, kept, np.nan)
        * _YEAR
    )
    at = history.clock.moments(np.tile((edges[1:] + edges[:-1]) / 2, size))
    return sheet.modes.select(MODE)[np.repeat(np.arange(size), 16)].hstack(
        frame(at=at, rate=rate.ravel())
    )
