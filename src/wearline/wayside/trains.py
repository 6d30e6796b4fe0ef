"""Following each train from detector to detector, where readings carry no train id.

Site by site, all open trains are assigned to all passes at the least total cost. A cost is about
twice a negative log-likelihood: of the running time, of a miscount, and of missed detectors.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from wearline.stats.records import Bools, Floats, Ints, runs, without_float_warnings

_SLOWEST, _FASTEST, _USUAL = 4.0, 110.0, 35.0
_MOST_MISSED = 3
_MISSED, _MISCOUNT, _STOPPED, _OVERTAKING, _NEW_TRAIN, _DOUBT = 2.0, 7.0, 8.0, 12.0, 26.0, 2.0
_SAMPLE, _UNCROSSINGS = 6000, 12
# The same id after this many hours is another day's train.
_REUSED = 12


@dataclass(frozen=True)
class Passes:
    """One direction of one route, in order of time. `site` counts along the way of travel."""

    site: Ints
    hour: Floats
    axles: Floats
    length: Floats
    miles: Floats


@dataclass(frozen=True)
class Running:
    """The usual hours to reach each site, and the spread of a first and of a later log running
    time.
    """

    clock: Floats
    first: float = 0.25
    later: float = 0.15


@dataclass(frozen=True)
class Chains:
    train: Ints
    before: Ints
    surprise: Floats
    cost: float


def follow(passes: pl.DataFrame) -> pl.DataFrame:
    """Add `run`, a number for each train's journey, null where in doubt; and whether it is
    `rising`.
    """
    parts, offset = [], 0
    for part in passes.partition_by("route", "direction"):
        named = part["train"].count() == part.height
        train, rising = _by_name(part) if named else _by_timing(part)
        parts.append(
            part.with_columns(
                run=pl.Series(train + offset).set(pl.Series(train < 0), None),
                rising=pl.lit(rising),
                named=pl.lit(named),
            )
        )
        offset += part.height
    table = pl.concat(parts).sort("pass")
    several = (
        (pl.len().over("run") > 1)
        | pl.col("named")
        | (pl.col("position").n_unique().over("route") == 1)
    )
    table = table.with_columns(
        run=pl.when(several & pl.col("run").is_not_null())
        .then(pl.min("pass").over("run"))
        .rank("dense")
    )
    reused = pl.col("run").n_unique().over("train") > 1
    given = (
        pl.when(reused)
        .then(pl.format("{} {}", "train", pl.min("time").over("run").dt.strftime("%Y-%m-%d %H:%M")))
        .otherwise("train")
    )
    return table.with_columns(
        train=pl.when("named").then(given).otherwise(pl.format("T{}", "run"))
    ).drop("named")


def _by_name(part: pl.DataFrame) -> tuple[Ints, bool]:
    rows = (
        part.with_row_index("row")
        .sort("train", "time")
        .with_columns(
            step=pl.col("position").diff().over("train"),
            wait=pl.col("time").diff().over("train").dt.total_hours(),
        )
    )
    rising = bool(rows["step"].sign().sum() >= 0)
    fresh = (pl.col("wait") > _REUSED) | (pl.col("step") * (1 if rising else -1) <= 0)
    return rows.with_columns(run=fresh.fill_null(True).cum_sum() - 1).sort("row")[
        "run"
    ].to_numpy().astype(np.int64), rising


@without_float_warnings
def _by_timing(part: pl.DataFrame) -> tuple[Ints, bool]:
    """Nothing says which way a direction's name runs, so both are tried on the first passes."""
    hour = (part["time"] - part["time"][0]).dt.total_seconds().to_numpy() / 3600
    trials = []
    for sign in (1, -1):
        miles, site = np.unique(sign * part["position"].to_numpy(), return_inverse=True)
        whole = Passes(
            site, hour, part["axles"].to_numpy().astype(float), part["length"].to_numpy(), miles
        )
        some = Passes(
            site[:_SAMPLE], hour[:_SAMPLE], whole.axles[:_SAMPLE], whole.length[:_SAMPLE], miles
        )
        running = Running((miles - miles[0]) / _commonest_speed(some))
        for _ in range(2):
            chains = _chain(some, running)
            running = _learnt(some, chains, running)
        # Tighter running times are the likelier explanation.
        trials.append(
            (
                chains.cost + 2 * (chains.before >= 0).sum() * np.log(running.later / 0.15),
                -sign,
                whole,
                running,
            )
        )
    _, sign, whole, running = min(trials, key=lambda trial: trial[:2])
    return _chain(whole, running).train, sign < 0


def _commonest_speed(passes: Passes) -> float:
    """The peak among the speeds that would link passes with the same axle count."""
    edges, votes = np.linspace(np.log(_SLOWEST), np.log(_FASTEST), 41), np.zeros(40)
    for site, miles in enumerate(np.diff(passes.miles)):
        here, there = np.flatnonzero(passes.site == site), np.flatnonzero(passes.site == site + 1)
        low, high = (
            np.searchsorted(passes.hour[there], passes.hour[here] + miles / speed, "right")
            for speed in (_FASTEST, _SLOWEST)
        )
        b, a = runs(low, np.minimum(high - low, 60))
        a, b = here[a], there[b]
        alike = passes.axles[a] == passes.axles[b]
        votes += np.histogram(
            np.log(miles / (passes.hour[b] - passes.hour[a]))[alike],
            edges,
            weights=1 / np.bincount(a[alike], minlength=len(passes.hour))[a[alike]],
        )[0]
    middles = (edges[1:] + edges[:-1]) / 2
    return float(
        np.exp(
            middles[
                (
                    (np.convolve(votes, [1, 2, 3, 2, 1], "same") + 1e-9)
                    * np.exp(-((middles - np.log(_USUAL)) ** 2))
                ).argmax()
            ]
        )
    )


def _learnt(passes: Passes, chains: Chains, running: Running) -> Running:
    to = np.flatnonzero(chains.before >= 0)
    to = to[passes.site[to] == passes.site[chains.before[to]] + 1]
    if len(to) < 20:
        return running
    hours, hops = passes.hour[to] - passes.hour[chains.before[to]], np.diff(running.clock)
    for site in np.flatnonzero(np.bincount(passes.site[to]) >= 5):
        hops[site - 1] = np.median(hours[passes.site[to] == site])
    first = np.quantile(np.abs(np.log(hours / hops[passes.site[to] - 1])), 0.9) / 1.64
    return replace(
        running,
        clock=np.r_[0, np.cumsum(hops)],
        first=max(float(first), 0.05),
        later=max(float(np.quantile(np.abs(chains.surprise[to]), 0.8)) / 1.28, 0.03),
    )


def _chain(passes: Passes, running: Running) -> Chains:
    n = len(passes.site)
    train, before, surprise, pace, hops = (
        np.full(n, -1),
        np.full(n, -1),
        np.zeros(n),
        np.zeros(n),
        np.zeros(n),
    )
    ends, total = np.zeros(0, np.intp), 0.0
    order, bounds = (
        np.argsort(passes.site, kind="stable"),
        np.r_[0, np.cumsum(np.bincount(passes.site, minlength=len(passes.miles)))],
    )
    for site in range(len(passes.miles)):
        here = order[bounds[site] : bounds[site + 1]]
        ends = ends[passes.site[ends] >= site - 1 - _MOST_MISSED]
        miles = passes.miles[site] - passes.miles[passes.site[ends]]
        low, high = (
            np.searchsorted(passes.hour[here], passes.hour[ends] + wait, "right")
            for wait in (miles / _FASTEST, np.minimum(miles / _SLOWEST, miles / 15 + 5))
        )
        column, row = runs(low, high - low)
        a, b = ends[row], here[column]
        earlier = np.where(before[a] >= 0, before[a], a)
        miscount = np.minimum(
            np.abs(passes.axles[a] - passes.axles[b]),
            np.abs(passes.axles[earlier] - passes.axles[b]),
        )
        near = miscount <= np.maximum(2, 0.01 * passes.axles[b])
        row, column, a, b, miscount = row[near], column[near], a[near], b[near], miscount[near]
        slower = np.log(
            (passes.hour[b] - passes.hour[a])
            / (running.clock[site] - running.clock[passes.site[a]])
        )
        error = slower - pace[a]
        timing = (error / np.where(hops[a] > 0, running.later, running.first)) ** 2
        # A train may wait in a siding, and then make up time.
        timing = np.minimum(timing, _STOPPED + np.where(error > 0, 3 * error, 12 * -error))
        stretch = np.nan_to_num(
            np.minimum((np.log(passes.length[a] / passes.length[b]) / 0.05) ** 2, 4), posinf=0
        )
        cost = (
            timing
            + _MISCOUNT * (miscount > 0)
            + np.maximum(miscount - 1, 0)
            + _MISSED * (site - 1 - passes.site[a])
            + stretch
        )
        kept = np.flatnonzero(cost < _NEW_TRAIN)
        chosen, doubtful = _assign(
            row[kept],
            column[kept],
            cost[kept],
            passes.hour[ends] - running.clock[passes.site[ends]],
            len(here),
        )
        edge = kept[chosen[~doubtful]]
        total += cost[kept[chosen]].sum() + _NEW_TRAIN * (len(here) - len(chosen))
        fresh = np.delete(here, column[kept[chosen]])
        train[fresh], train[b[edge]], before[b[edge]], surprise[b[edge]] = (
            fresh,
            train[a[edge]],
            a[edge],
            error[edge],
        )
        limit = 2.5 * np.where(hops[a[edge]] > 0, running.later, running.first)
        hops[b[edge]] = hops[a[edge]] + 1
        pace[b[edge]] = pace[a[edge]] + np.where(
            np.abs(error[edge]) < 2 * limit, np.clip(error[edge], -limit, limit), 0
        ) / np.minimum(hops[b[edge]], 3)
        ends = np.r_[np.delete(ends, row[edge]), b[edge], fresh]
    return Chains(train, before, surprise, total)


def _assign(
    row: Ints, column: Ints, cost: Floats, lead: Floats, columns: int
) -> tuple[Ints, Bools]:
    """The edges of the cheapest matching, and those for which another is nearly as cheap."""
    rows = len(lead)
    if not len(row):
        return row, np.zeros(0, bool)
    each = np.arange(rows)
    matrix = sparse.csr_array(
        (
            np.r_[cost, np.full(rows, _NEW_TRAIN)] + 1,
            (np.r_[row, each].astype(np.int32), np.r_[column, columns + each].astype(np.int32)),
        ),
        (rows, columns + rows),
    )
    own = min_weight_full_bipartite_matching(matrix)[1]
    keys = row * columns + column
    for _ in range(_UNCROSSINGS):
        chosen = np.flatnonzero(own[row] == column)
        holder, paid = np.full(columns, -1), np.zeros(rows)
        holder[column[chosen]], paid[row[chosen]] = row[chosen], cost[chosen]
        # Each other edge offers a swap with the train that holds its pass, or takes an unclaimed
        # one.
        rival, matched = holder[column], own[row] < columns
        wanted = rival * columns + own[row]
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        # Trains seldom pass each other, which a cost for each edge alone cannot say.
        crossing = _OVERTAKING * np.sign((lead[row] - lead[rival]) * (own[row] - column))
        back = np.where(keys[found] == wanted, cost[found] + crossing, np.inf)
        extra = cost - paid[row] + np.where(rival >= 0, np.where(matched, back, 0) - paid[rival], 0)
        better = np.flatnonzero((extra < -1e-9) & matched & (rival > row))
        # Apply the swaps that are the best for both of their trains.
        best = np.zeros(rows)
        np.minimum.at(
            best, np.r_[row[better], rival[better]], np.tile(extra[better] + 1e-12 * better, 2)
        )
        better = better[
            np.minimum(best[row[better]], best[rival[better]]) == extra[better] + 1e-12 * better
        ]
        if not len(better):
            break
        own[row[better]], own[rival[better]] = column[better], own[row[better]]
    close = (extra < _DOUBT) & (own[row] != column)
    unsure = np.zeros(rows, bool)
    unsure[np.where(matched, row, rival)[close & (matched | (rival >= 0))]] = True
    chosen = np.flatnonzero(own[row] == column)
    return chosen, unsure[row[chosen]]
