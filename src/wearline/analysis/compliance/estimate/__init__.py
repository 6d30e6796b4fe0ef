"""Jobs against their due dates, and failures against the jobs."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.compliance.estimate.lateness import lateness, overdue_rates, overhaul_counts
from wearline.base.settings import Duration, duration
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, Strata
from wearline.history.model import FullHistory
from wearline.stats.rates import share_bounds

# Past six years, quarters would crowd the chart, so the period is a year.
_LONG_LOG = 6 * 8760
_USUAL = 30 * 24.0


@dataclass(frozen=True)
class Tolerance:
    """How near its due date a job is on time: in hours, or in percent `of_interval`."""

    amount: float
    of_interval: bool
    at_most_a_tenth: bool = False


@dataclass(frozen=True)
class Compliance:
    """`whole` is the one row of all jobs. `groups` has a row a group, or none if not `grouped`."""

    whole: pl.DataFrame
    groups: pl.DataFrame
    by_interval: pl.DataFrame
    over_time: pl.DataFrame
    lateness: pl.DataFrame
    overdue: pl.DataFrame
    overhauls: pl.DataFrame
    tolerance: Tolerance
    by: str
    grouped: bool

    @property
    def shares(self) -> pl.DataFrame:
        return pl.concat([self.groups, self.whole])

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {
            "compliance": self.shares,
            "compliance_by_interval": self.by_interval,
            "compliance_over_time": self.over_time,
            "lateness": self.lateness,
            "overdue": self.overdue,
            "overhauls": self.overhauls,
        }


def judge(
    history: FullHistory,
    every: pl.DataFrame,
    groups: Strata,
    tolerance: Duration | None,
    late_days: Sequence[int],
    confidence: float,
    *,
    grouped: bool,
) -> Compliance:
    """`every` has a row a preventive job, due or not."""
    _require_due_dates(history, every)
    near = _tolerance(every.drop_nulls("due"), tolerance)
    jobs = _fallen_due(history, every.drop_nulls("due"), near)
    jobs = jobs.with_columns(
        group=groups.labels.gather(groups.group).gather(jobs["index"]).fill_null(UNKNOWN),
        period=history.clock.moments(jobs["due"].to_numpy()).dt.truncate(
            "1y" if history.clock.span[1] > _LONG_LOG else "1q"
        ),
    )
    whole = _shares(jobs.with_columns(group=pl.lit("all")), "group", confidence)
    return Compliance(
        whole,
        _shares(jobs, "group", confidence) if grouped else whole.clear(),
        _shares(jobs.drop_nulls("interval"), "interval", confidence),
        _shares(jobs, "period", confidence),
        lateness(history, jobs, groups if grouped else None, late_days, confidence),
        overdue_rates(history, jobs, confidence),
        overhaul_counts(history, every, groups),
        near,
        groups.title,
        grouped,
    )


def _require_due_dates(history: FullHistory, every: pl.DataFrame) -> None:
    if (
        not every["done"].count()
        and not history.open_jobs.height
        and not (history.events["kind"] == "preventive").any()
    ):
        raise InputError(
            f"There is no preventive work in {history.source.name}. Name its work types with "
            "--preventive; `wearline check` lists them."
        )
    if not every["due"].count():
        raise InputError(
            "No job has a due date. Name the column with --col due=COLUMN, or give the plan with "
            "--interval 5y or --plan FILE."
        )


def _tolerance(jobs: pl.DataFrame, typed: Duration | None) -> Tolerance:
    if typed is None:
        tenth = jobs.select((pl.col("interval") / 10 < _USUAL).fill_null(False)).to_series()
        return (
            Tolerance(10, of_interval=True)
            if tenth.all()
            else Tolerance(_USUAL, False, bool(tenth.any()))
        )
    if not (isinstance(typed, str) and typed.strip().endswith("%")):
        return Tolerance(duration(typed, "tolerance", zero=True), of_interval=False)
    if jobs["interval"].null_count():
        raise InputError(
            f"--tolerance {typed} needs every job's interval. Give it with --interval or --plan."
        )
    return Tolerance(duration(typed.strip()[:-1], "tolerance", zero=True), of_interval=True)


def _fallen_due(history: FullHistory, jobs: pl.DataFrame, near: Tolerance) -> pl.DataFrame:
    """The jobs that are done or overdue, each with its `days` late and the days `allowed`."""
    end = (
        pl.lit(pl.Series(history.spells.on_clock.stop))
        .gather("index")
        .fill_null(history.clock.span[1])
        - 1e-6
    )
    hours = pl.col("interval") * near.amount / 100 if near.of_interval else pl.lit(near.amount)
    if near.at_most_a_tenth:
        hours = pl.min_horizontal(hours, pl.col("interval") / 10)
    # Lateness is in calendar days, since a due date seldom has a time.
    jobs = jobs.with_columns(until=pl.coalesce("done", "made_up", end), allowed=hours / 24 + 1e-9)
    jobs = jobs.with_columns(days=pl.col("until") // 24 - pl.col("due") // 24).filter(
        pl.col("done").is_not_null()
        | (pl.col("days") > pl.col("allowed"))
        | (pl.col("missed") & (pl.col("due") < end))
    )
    if jobs.is_empty():
        raise InputError("No job has fallen due within the log, so there is nothing to judge yet.")
    return jobs


def _shares(jobs: pl.DataFrame, key: str, confidence: float) -> pl.DataFrame:
    days, allowed = pl.when("missed").then(float("inf")).otherwise("days"), pl.col("allowed")
    table = (
        jobs.group_by(key)
        .agg(
            due=pl.len(),
            on_time=(days.abs() <= allowed).sum(),
            early=(days < -allowed).sum(),
            late=(days > allowed).sum(),
            open=(pl.col("done").is_null() & ~pl.col("missed")).sum(),
            missed=pl.sum("missed"),
        )
        .sort(key)
    )
    hits, trials = (table[name].to_numpy().astype(float) for name in ("on_time", "due"))
    lower, upper = share_bounds(hits, trials, confidence)
    return table.hstack(frame(share=hits / trials, share_lower=lower, share_upper=upper))
