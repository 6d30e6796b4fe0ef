"""Failures and their amounts, added up by group."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from wearline.base.settings import Names
from wearline.errors import InputError
from wearline.history.groups import event_keys
from wearline.history.model import FullHistory

Measure = Literal["failures", "downtime", "cost", "delay"]
_AMOUNTS = ("downtime", "cost", "delay")


@dataclass(frozen=True)
class Ranking:
    """`table` has a row a group of `by`, the largest in `measure` first."""

    table: pl.DataFrame
    by: str
    measure: Measure
    unit: str

    @property
    def shown(self) -> pl.DataFrame:
        """People are shown one downtime everywhere: that in which overlaps count once."""
        return self.table.with_columns(downtime="lost_time")


def rank(history: FullHistory, by: Names, measure: Measure) -> Ranking:
    keys = event_keys(history, by)
    label = pl.concat_str(pl.all(), separator=" / ") if keys.width > 1 else pl.first()
    failures = (
        history.events.select("kind", *_AMOUNTS)
        .with_columns(keys.select(group=label).to_series(), history.lost_time)
        .filter(pl.col("kind") == "failure")
    )
    table = failures.group_by("group").agg(
        pl.len().cast(pl.Int64).alias("failures"),
        *(
            pl.when(pl.col(name).count() > 0).then(pl.col(name).sum())
            for name in (*_AMOUNTS, "lost_time")
        ),
        mean_downtime=pl.col("downtime").mean(),
    )
    if not table[measure].sum() > 0:
        raise InputError(
            f"--measure: the failures have no {measure}. Name its column with --col "
            f"{measure}=COLUMN."
        )
    ranked = "lost_time" if measure == "downtime" else measure
    share = pl.col(ranked) / pl.col(ranked).sum()
    table = table.sort(ranked, "group", descending=[True, False], nulls_last=True).with_columns(
        share=share, cumulative_share=share.cum_sum().clip(None, 1)
    )
    return Ranking(table, " and ".join(keys.columns), measure, history.unit)
