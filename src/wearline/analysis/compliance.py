"""Is preventive work on time, and does that matter?"""

from collections.abc import Sequence
from typing import Annotated

import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.analysis.common import frame
from wearline.analysis.jobs import planned_intervals, preventive_jobs
from wearline.analysis.lateness import lateness, overdue_rates, overhaul_counts
from wearline.analysis.repair import asset_strata
from wearline.analysis.show import heading, times
from wearline.base import charts
from wearline.base.settings import LISTED, Alpha, By, Confidence, Duration, checked, duration
from wearline.base.words import count, number, percent, shorten, span
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.result import Caveat, Column, Finding, Result, View
from wearline.stats.rates import share_bounds
from wearline.stats.records import without_float_warnings

_NEARLY_ALL = 0.95
_FEWEST_EXPECTED = 10


@checked
@without_float_warnings
def compliance(
    history: History,
    *,
    by: By = (),
    tolerance: Annotated[
        Duration,
        Field(description="On time is this near the due date: 30d, or 10% of the interval."),
    ] = "30d",
    interval: Annotated[
        Duration | None, Field(description="The planned interval, where jobs have no due date.")
    ] = None,
    plan: Annotated[
        File, Field(description="A table of intervals, by asset or by an attribute.")
    ] = None,
    overhaul_window: Annotated[
        Duration | None,
        Field(description="Orders this close are one overhaul (default: a fifth of the interval)."),
    ] = None,
    late_days: Annotated[
        Sequence[Annotated[int, Field(ge=0)]],
        LISTED,
        Field(min_length=1, description="The degrees of lateness to compare."),
    ] = (50, 100, 200),
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """The share of preventive jobs started on time, and whether late assets fail more."""
    history = opened(history)
    groups = asset_strata(history, by)
    window = (
        None if overhaul_window is None else duration(overhaul_window, "overhaul_window", zero=True)
    )
    every = preventive_jobs(history, planned_intervals(history, interval, plan), window)
    if (
        not every["done"].count()
        and not history.open_jobs.height
        and not (history.events["kind"] == "preventive").any()
    ):
        raise InputError(
            f"{history.source.name} holds no preventive work. Name its work types with "
            "--preventive; "
            "`wearline check` lists them."
        )
    if not every["due"].count():
        raise InputError(
            "No job has a due date. Name the column with --col due=COLUMN, or give the plan with "
            "--interval 5y or --plan FILE."
        )
    end = (
        pl.lit(pl.Series(history.spells.on_clock.stop))
        .gather("index")
        .fill_null(history.clock.span[1])
        - 1e-6
    )
    # Lateness is in calendar days, since a due date seldom has a time.
    jobs = every.drop_nulls("due").with_columns(
        until=pl.coalesce("done", end),
        allowed=_allowed(every.drop_nulls("due"), tolerance) / 24 + 1e-9,
    )
    jobs = jobs.with_columns(days=pl.col("until") // 24 - pl.col("due") // 24).filter(
        pl.col("done").is_not_null() | (pl.col("days") > pl.col("allowed"))
    )
    if jobs.is_empty():
        raise InputError("No job has fallen due within the log, so there is nothing to judge yet.")
    jobs = jobs.with_columns(
        group=groups.labels.gather(groups.group).gather(jobs["index"]).fill_null(UNKNOWN),
        period=history.clock.moments(jobs["due"].to_numpy()).dt.truncate(
            "1y" if history.clock.span[1] > 6 * 8760 else "1q"
        ),
    )
    whole = _shares(jobs.with_columns(group=pl.lit("all")), "group", confidence)
    tables = {
        "compliance": pl.concat([_shares(jobs, "group", confidence), whole]) if by else whole,
        "compliance_by_interval": _shares(jobs.drop_nulls("interval"), "interval", confidence),
        "compliance_over_time": _shares(jobs, "period", confidence),
        "lateness": lateness(history, jobs, groups if by else None, late_days, confidence),
        "overdue": overdue_rates(history, jobs, confidence),
        "overhauls": overhaul_counts(history, every, groups),
    }
    share, due, label = (
        Column("share", "On time", "share", bounds=True),
        Column("due", "Jobs due", "count"),
        Column("group", heading(groups.title)),
    )
    yearly, rate = pl.col("rate") * 8760, Column("rate", "Failures an asset a year", "number")
    views = [
        View(
            "Jobs on time",
            tables["compliance"],
            (
                label,
                due,
                share,
                Column("early", "Early", "count"),
                Column("late", "Late", "count"),
                Column("open", "Of those, still open", "count"),
            ),
        ),
        View(
            "By interval",
            tables["compliance_by_interval"],
            (Column("interval", "Interval", "duration"), due, share),
            detail=True,
        ),
        View(
            "Lateness and failure",
            tables["lateness"],
            (
                Column("days", "Ever this many days late", "count"),
                Column("share_all", "Of all assets", "share"),
                Column("share_failed", "Of those that failed", "share"),
                Column("odds_ratio", "Odds ratio", "number", bounds=True),
                *[Column("adjusted_odds_ratio", f"Within {groups.title}", "number", bounds=True)]
                * bool(by),
            ),
        ),
        View(
            "Failures while overdue",
            tables["overdue"].with_columns(yearly),
            (Column("state", "State"), Column("failures", "Failures", "count"), rate),
            detail=True,
        ),
        View(
            "Failures by overhauls so far",
            tables["overhauls"].with_columns(
                yearly, note=pl.when("small").then(pl.lit("too few to trust"))
            ),
            (
                label,
                Column("overhauls", "Overhauls", "count"),
                Column("assets", "Assets", "count"),
                Column("failed", "Failed", "count"),
                rate,
                Column("note", "Note"),
            ),
            detail=True,
            note="Overhauls count from the start of the log.",
        ),
    ]
    over_time = tables["compliance_over_time"].filter(pl.col("due") >= 3)
    x, y = (
        charts.calendar("period"),
        charts.amount("share", "Jobs on time", axis={"format": "%"}, scale={"domain": [0, 1]}),
    )
    chart = charts.chart(
        "Preventive jobs on time, by due date",
        over_time,
        charts.layer(
            "area",
            {"color": charts.BLUE, "opacity": 0.15},
            x=x,
            y={**y, "field": "share_lower"},
            y2={"field": "share_upper"},
        ),
        charts.layer("line", {"color": charts.BLUE, "point": {"color": charts.BLUE}}, x=x, y=y),
        caption=f"Shaded: {confidence:.0%} bounds.",
        height=200,
    )
    near = (
        f"{tolerance} of the interval"
        if str(tolerance).endswith("%")
        else span(duration(tolerance, "tolerance", zero=True), "h")
    )
    notes: list[str] = []
    if history.source.roles["time"].is_when_raised and "started" not in history.source.columns:
        notes = ["The log has no actual start, so a job counts from when it was finished."]
        if "end" not in history.source.columns:
            notes = [
                Caveat(
                    "Jobs are dated by when their order was raised, not by when the work was "
                    "done. Name that date with --col started=COLUMN."
                )
            ]
    return answer(
        history,
        "Preventive work",
        tables,
        _findings(tables, near, groups.title if by else "", alpha),
        views,
        [chart if over_time.height > 1 else None],
        notes,
    )


def _allowed(jobs: pl.DataFrame, tolerance: Duration) -> pl.Expr:
    if not (isinstance(tolerance, str) and tolerance.strip().endswith("%")):
        return pl.lit(duration(tolerance, "tolerance", zero=True))
    if jobs["interval"].null_count():
        raise InputError(
            f"--tolerance {tolerance} needs every job's interval. Give it with --interval or "
            "--plan."
        )
    return pl.col("interval") * duration(tolerance.strip()[:-1], "tolerance", zero=True) / 100


def _shares(jobs: pl.DataFrame, key: str, confidence: float) -> pl.DataFrame:
    days, allowed = pl.col("days"), pl.col("allowed")
    table = (
        jobs.group_by(key)
        .agg(
            due=pl.len(),
            on_time=(days.abs() <= allowed).sum(),
            early=(days < -allowed).sum(),
            late=(days > allowed).sum(),
            open=pl.col("done").null_count(),
        )
        .sort(key)
    )
    hits, trials = (table[name].to_numpy().astype(float) for name in ("on_time", "due"))
    lower, upper = share_bounds(hits, trials, confidence)
    return table.hstack(frame(share=hits / trials, share_lower=lower, share_upper=upper))


def _findings(
    tables: dict[str, pl.DataFrame], near: str, grouping: str, alpha: float
) -> list[Finding]:
    whole, groups = (
        tables["compliance"].row(-1, named=True),
        tables["compliance"][:-1].sort("share_upper"),
    )
    text = (
        f"{percent(whole['share'])} of {count(whole['due'], 'preventive job')} started within "
        f"{near} of the due date."
    )
    text += (
        f" {whole['open']:,} {'is' if whole['open'] == 1 else 'are'} overdue and still open."
        if whole["open"]
        else ""
    )
    if groups.height and groups["share_upper"][0] < whole["share"]:
        text += (
            f" {heading(grouping)} {shorten(groups['group'][0])} does worst, at "
            f"{percent(groups['share'][0])}."
        )
    findings = [Finding(text, "watch" if whole["share"] < 0.8 else "note")]
    overdue = tables["overdue"].row(0, named=True)
    if (
        whole["late"] <= (1 - _NEARLY_ALL) * whole["due"]
        or max(overdue["expected"] or 0, overdue["failures"]) < _FEWEST_EXPECTED
    ):
        text = (
            "Nearly every job is on time, so the data cannot judge the interval: there is no "
            "variation to learn from. To find out, try a longer interval on a few assets."
            if whole["share"] >= 0.9
            else (
                "There are too few failures, or too little time overdue, so the data cannot "
                "judge the interval."
            )
        )
        return [*findings, Finding(text)]
    ratio = (
        f"{times(overdue['rate_ratio'])} as often while overdue as while in date "
        f"({number(overdue['rate_ratio_lower'], 2)} to {number(overdue['rate_ratio_upper'], 2)})"
        if overdue["rate_ratio_lower"]
        else ""
    )
    if ratio and overdue["p"] < alpha and overdue["rate_ratio"] > 1:
        findings.append(
            Finding(
                f"The same assets fail {ratio}. That is an association: busy spells or bad "
                "weather can cause both.",
                "watch" if overdue["rate_ratio_lower"] > 1.2 else "note",
            )
        )
    elif ratio:
        findings.append(
            Finding(f"No clear sign that lateness does harm: the same assets fail {ratio}.")
        )
    for row in (
        tables["lateness"].filter(pl.col("odds_ratio_lower") > 1).head(1).iter_rows(named=True)
    ):
        text = (
            f"{percent(row['share_all'])} of all assets were ever over {row['days']} days late, "
            f"against {percent(row['share_failed'])} of those that failed (odds ratio "
            f"{number(row['odds_ratio'], 2)})."
        )
        if row["adjusted_odds_ratio_lower"] is None:
            text += " Make or age could explain both; --by compares like with like."
        else:
            text += f" Within each {grouping} it is {number(row['adjusted_odds_ratio'], 2)}" + (
                ", so the link remains."
                if row["adjusted_odds_ratio_lower"] > 1
                else f", so {grouping} may explain it."
            )
        findings.append(Finding(text))
    return findings
