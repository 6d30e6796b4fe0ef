"""Failure rates by factor, with the checks that go with them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl

from wearline.analysis.common import per_year
from wearline.analysis.factors.estimate.checks import (
    Correlation,
    Renewals,
    Repeats,
    correlation,
    renewals,
    repeat_faults,
)
from wearline.analysis.factors.estimate.ratios import factor_of, ratio_table
from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.cleaning import keyword_match
from wearline.history.groups import columns_of, natural_groups
from wearline.history.model import FullHistory
from wearline.stats.count_regression import entanglement
from wearline.stats.records import Floats

# Unasked, more factors than this would thin the data for each.
_MOST_UNASKED = 4


@dataclass(frozen=True)
class Associations:
    """`table` has a row a level. `entanglement` says, from 0 to 1, how alike two factors are.

    `dispersion` is the regression's: 0 where it is Poisson.
    """

    table: pl.DataFrame
    dispersion: float
    entanglement: dict[tuple[str, str], float]
    correlations: list[Correlation]
    renewals: Renewals | None
    repeats: Repeats

    @property
    def correlation_table(self) -> pl.DataFrame:
        rows = [(c.factor, c.points.height, c.spearman, c.p) for c in self.correlations]
        return pl.DataFrame(rows, ["factor", "assets", "spearman", "p"], orient="row")

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        tables = {"factors": self.table}
        if self.correlations:
            tables["correlations"] = self.correlation_table
        if self.renewals:
            tables["renewals"] = self.renewals.table
        return tables | {"repeats": self.repeats.counts, "repeat_locations": self.repeats.places}


def associate(
    history: FullHistory,
    by: Names,
    renewed: str | None,
    location: str,
    confidence: float,
    alpha: float,
) -> Associations:
    seen = history.spells.by_age.exposure > 0
    names = columns_of(history, by) or natural_groups(history)[:_MOST_UNASKED]
    chosen = [factor_of(history, name, seen) for name in names]
    if not chosen:
        raise InputError(
            "Name the factors to compare, such as --by make,location. They can come from a "
            "register: --assets FILE."
        )
    failures = (
        history.events.lazy()
        .filter("watched", kind="failure")
        .select("index", "text", "cause")
        .collect()
    )

    def by_asset(events: pl.DataFrame) -> Floats:
        return np.bincount(events["index"].to_numpy(), minlength=len(seen))[seen].astype(float)

    counts, exposure = by_asset(failures), history.spells.by_age.exposure[seen]
    if history.track:
        lengths = history.extent_exposed[seen]
        exposure = lengths * exposure.sum() / lengths.sum()
    table, dispersion = ratio_table(chosen, counts, exposure, confidence)
    own = failures.filter(~keyword_match("external", history.settings))
    if 0 < own.height < failures.height:
        without, _ = ratio_table(chosen, by_asset(own), exposure, confidence)
        compared = pl.col("failures", "rate_ratio", "adjusted_rate_ratio")
        table = table.hstack(without.select(compared.name.suffix("_without_external")))
    numeric = {factor.name: factor.values for factor in chosen if factor.values is not None}
    rate = counts / exposure * per_year(history)[1]
    return Associations(
        table,
        dispersion,
        {(a.name, b.name): entanglement(a.design, b.design) for a, b in combinations(chosen, 2)},
        [correlation(name, values, rate) for name, values in numeric.items()],
        renewals(history, renewed, confidence),
        repeat_faults(history, location, alpha),
    )
