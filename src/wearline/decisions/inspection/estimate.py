"""Each group's rate of defects, and the frequencies of inspection that leave the least risk."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base.settings import Names, flag
from wearline.base.words import quoted, span
from wearline.decisions.common import YEAR
from wearline.errors import InputError
from wearline.history.groups import asset_strata, find, natural_groups
from wearline.history.model import FullHistory
from wearline.reading.numbers import parse_numbers
from wearline.reading.table import match_column
from wearline.stats.policies import best_frequencies, inspection_risk
from wearline.stats.rates import repeat_phi, shrink
from wearline.stats.records import Floats, bisect, total

KNOWN = "known defects"
# The shape of a gamma law so narrow that its rate is in no doubt.
_CERTAIN = 1e12
# A class with this many defects needs no help from the fleet's rate.
_AMPLE_DEFECTS = 100
# Enough for bounds that are shown to two digits.
_DRAWS = 200
# In standard errors: with less, whether assets differ is a toss-up.
_LEAST_EVIDENCE = 0.2


@dataclass(frozen=True)
class Terms:
    """What a plan must keep to. `today`, `least` and `most` are visits in a unit of time."""

    today: float
    least: float
    most: float
    effort: float
    delay: float | None
    unit: str

    def __post_init__(self) -> None:
        if self.least > self.most:
            raise InputError("--shortest is longer than --longest.")
        if self.today > self.most * (1 + 1e-9):
            raise InputError(
                f"Today's interval, {span(1 / self.today, self.unit)}, is under --shortest. "
                "Give the "
                "real one with --current."
            )
        if self.effort * self.today < self.least * (1 - 1e-9):
            raise InputError(
                f"--effort {self.effort:g} is too small to visit everything within --longest, "
                f"which is {span(1 / self.least, self.unit)}. That needs "
                f"--effort {self.least / self.today:.3g}, or a longer --longest."
            )


@dataclass(frozen=True)
class Plan:
    """`table` has a row a group, the most often inspected first, and `summary` has one row."""

    table: pl.DataFrame
    summary: pl.DataFrame
    terms: Terms


def typed_rates(yearly: Mapping[str, float]) -> pl.DataFrame:
    rates = np.array(list(yearly.values())) / YEAR
    return frame(
        group=list(yearly), rate=rates, shape=_CERTAIN, consequence=1.0, visit_cost=1.0, items=1.0
    )


def observed_rates(history: FullHistory, by: Names) -> pl.DataFrame:
    """A row a group in service. The doubt in its `rate` is a gamma law with this `shape`."""
    history.require_failures()
    records, current = history.spells.by_age, history.spells.in_service
    groups = asset_strata(history, by or "asset")
    counts, exposure = (
        total(groups.group, values, groups.size) for values in (records.counts, records.exposure)
    )
    phi = repeat_phi(records)
    if by:
        # A few classes cannot show how classes vary; only a thin one borrows from the fleet.
        prior = np.maximum(1 - counts / _AMPLE_DEFECTS, 0)
        shape, rate = (
            (counts + prior) / phi,
            (counts + prior) / (exposure + prior * exposure.sum() / counts.sum()),
        )
        doubts = {}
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
        seen = total(peers.group, counts, peers.size)
        usual = ((seen + 0.5) / total(peers.group, exposure * length, peers.size))[
            peers.group
        ] * length
        expected = (usual * exposure)[exposure > 0]
        excess = ((counts[exposure > 0] - expected) ** 2 / expected).sum() / phi - len(expected)
        evidence = max(excess / np.sqrt((2 + 1 / expected).sum()), _LEAST_EVIDENCE)
        doubts = {
            "peers": peers.group,
            "peer_shape": (seen[peers.group] + 0.5) / phi,
            "peer_rate": usual,
            "evidence": evidence,
        }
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
        **doubts,
        **amounts,
        items=total(groups.group, current, groups.size),
    ).filter(pl.col("items") > 0)


def with_amounts(groups: pl.DataFrame, **columns: Mapping[str, float]) -> pl.DataFrame:
    """Put the amounts that the user gave, by group, in place of those in each column."""
    for column, amounts in columns.items():
        if unknown := amounts.keys() - set(groups["group"]):
            raise InputError(
                f'{flag(column)}: there is no "{min(unknown)}". The names are '
                f"{quoted(groups['group'].head(20))}."
            )
        if amounts:
            given = pl.col("group").replace_strict(
                dict(amounts), default=pl.col(column), return_dtype=pl.Float64
            )
            groups = groups.with_columns(given.alias(column))
    return groups


def with_known_defects(groups: pl.DataFrame, known: int, delay: float | None) -> pl.DataFrame:
    """A known defect turns serious once in a delay time, and must then be caught like a new one."""
    if delay is None:
        raise InputError("--known needs --delay-time, the mean time from defect to failure.")
    defects = groups.select(
        group=pl.lit(KNOWN),
        rate=1 / delay,
        shape=_CERTAIN,
        consequence=pl.mean("consequence"),
        visit_cost=pl.mean("visit_cost"),
        items=float(known),
    )
    return pl.concat([groups, defects], how="diagonal")


def _plausible_rates(groups: pl.DataFrame, rng: np.random.Generator) -> Floats:
    """Draws of the true rates. A shrunk one is in doubt itself, and so are its peers' mean and
    whether the assets differ from that mean at all.
    """
    rates, shape = groups["rate"].to_numpy(), groups["shape"].to_numpy()
    draws = rng.gamma(shape, rates / shape, (_DRAWS, len(rates)))
    if "peers" not in groups.columns:
        return draws
    own = groups["peers"].is_not_null().to_numpy()
    peers, usual, sure = (
        groups[name].drop_nulls().to_numpy() for name in ("peers", "peer_rate", "peer_shape")
    )
    _, first, place = np.unique(peers, return_index=True, return_inverse=True)
    level = rng.gamma(sure[first], 1 / sure[first], (_DRAWS, len(first)))[:, place]
    unlike = np.clip(1 + rng.normal(size=(_DRAWS, 1)) / groups["evidence"][0], 0, 1.5)
    draws[:, own] = level * usual * (draws[:, own] / usual) ** unlike
    return draws


def best_plan(groups: pl.DataFrame, terms: Terms, confidence: float, seed: int) -> Plan:
    rates, weights, cost, number_of = (
        groups[name].to_numpy() for name in ("rate", "consequence", "visit_cost", "items")
    )
    today, effort, delay = terms.today, terms.effort, terms.delay
    known = (groups["group"] == KNOWN).to_numpy()
    spend = today * float(cost @ number_of)

    def frequencies(multiple: float) -> Floats:
        # A defect that is known to be there is never looked at less than the rest would be.
        limits = (
            np.maximum(terms.least, known * min(multiple * today, today, terms.most)),
            terms.most,
        )
        return best_frequencies(rates * weights, cost, number_of, multiple * spend, limits, delay)

    def risk(frequency: Floats | float, at: Floats = rates) -> Floats:
        return np.asarray(inspection_risk(frequency + 0 * rates, at * weights, delay) * number_of)

    best, now = frequencies(effort), risk(today).sum()
    needed = bisect(
        lambda x: now - risk(frequencies(x[0])).sum(keepdims=True), np.zeros(1), np.ones(1), 16
    )[0]
    draws = _plausible_rates(groups, np.random.default_rng(seed))
    alike = min(effort * today, terms.most)
    spread = np.quantile(
        1 - risk(best, draws).sum(axis=1) / risk(alike, draws).sum(axis=1),
        [(1 - confidence) / 2, (1 + confidence) / 2],
    )
    table = (
        groups.drop("shape", "^peer.*$", "^evidence$")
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
    return Plan(table, summary, terms)
