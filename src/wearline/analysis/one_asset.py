"""One asset's own story, told from the fleet's fits so that it agrees with them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl

from wearline.analysis.common import default_period, frame, per_year
from wearline.analysis.mcf import before_and_after
from wearline.analysis.monitor import watch
from wearline.analysis.show import FAILURES, time_axis
from wearline.analysis.trend.estimate import readable
from wearline.analysis.trend.facts import bursts, of_assets
from wearline.analysis.trend.show import CHANGES, IMTBF, MTBF, STATISTICS
from wearline.analysis.trend.show import charts as trend_charts
from wearline.base import charts
from wearline.base.facts import findings_of
from wearline.base.words import count, day, number, percent, shorten, span
from wearline.history.model import FullHistory
from wearline.history.selection import with_assets
from wearline.result import Caveat, Chart, Column, Finding, Result, View
from wearline.stats.power_law import fit_power_law
from wearline.stats.records import without_float_warnings

_CONFIDENCE, _ALPHA, _POINTS = 0.90, 0.05, 400
Countermeasure = tuple[datetime, str]


@without_float_warnings
def one_asset(
    fleet: FullHistory,
    name: str,
    trend: Result | None,
    forecast: Result | None,
    countermeasures: Sequence[Countermeasure],
) -> Result:
    history = replace(with_assets(fleet, fleet.assets["asset"] == name), sections={})
    if trend is None or not history.failures.height:
        return Result(name, {}, (Finding("No failure is on record for this asset."),))
    row, changes = (trend.tables[table].filter(asset=name) for table in ("trend", "changes"))
    findings = [*findings_of([*of_assets(row, history.unit), *bursts(history, changes)])]
    facts = readable(row).row(0, named=True)
    figures = [("Trend", facts["verdict"]), ("Failures", f"{facts['failures']:,}")]
    figures += [
        (
            c.label,
            span(facts[c.name], history.unit, min(facts["imtbf"] or facts["mtbf"], facts["mtbf"])),
        )
        for c in (MTBF, IMTBF)
        if facts[c.name]
    ]
    figures.append(("Rank by failure rate", f"{facts['rank']:,} of {fleet.assets.height:,}"))
    tables = {"trend": row, "changes": changes}
    if forecast is not None:
        tables["forecast"] = forecast.tables["forecast"].filter(asset=name)
        findings += _outlook(history, tables["forecast"], forecast)
    cuts, tables["countermeasures"], verdicts = _countermeasures(history, countermeasures)
    drawn = [_record(history, row, changes, cuts)]
    if history.clock.span[1] >= 2 * (length := default_period(fleet)):
        drawn += watch(history, np.arange(1), (), length, recent=14).charts[:1]
    phrase = per_year(history)[0]
    sides = (
        Column("countermeasure", "Countermeasure"),
        Column("side", ""),
        FAILURES,
        Column("exposure", "Observed for", "duration"),
        Column("rate", f"Failures {phrase}", "number"),
        Column("rate_ratio", "Times the rate before", "number", bounds=True),
    )
    views = [
        View("Before and after", tables["countermeasures"], sides),
        View("Special causes", changes, CHANGES),
        View(
            "The fit",
            readable(row),
            (IMTBF, *STATISTICS),
            detail=True,
            note="Brackets hold 90% bounds.",
        ),
    ]
    return Result(
        name,
        tables,
        (*(replace(finding, assets=()) for finding in findings), *verdicts),
        tuple(warning for warning in fleet.warnings if isinstance(warning, Caveat)),
        charts=tuple(filter(None, drawn)),
        _views=tuple(views),
        _unit=history.unit,
        _figures=tuple(figures),
    )


def _outlook(history: FullHistory, rows: pl.DataFrame, forecast: Result) -> list[Finding]:
    fleet = forecast.tables["forecast_fleet"].row(0, named=True)
    horizon = span(fleet["horizon"], history.unit)
    return [
        Finding(
            f"The chance of a failure in the next {horizon} is {percent(row['p_failure'])}; the "
            f"expected number is {number(row['expected'], 2)} ({row['expected_lower']:,.0f} to "
            f"{row['expected_upper']:,.0f}). {fleet['doubt'] or ''}".rstrip()
        )
        for row in rows.iter_rows(named=True)
    ]


def _countermeasures(
    history: FullHistory, noted: Sequence[Countermeasure]
) -> tuple[list[float], pl.DataFrame, list[Finding]]:
    cuts, tables, findings = [], [], []
    for when, text in sorted(noted):
        cut = (when - history.require_dates("A countermeasure")).total_seconds() / 3600
        title = f"{shorten(text)} ({day(when)})"
        if not history.clock.span[0] < cut < history.clock.span[1]:
            findings.append(
                Finding(f"{title}: the record does not cover both sides of that day yet.")
            )
            continue
        table, finding = before_and_after(history, cut, _CONFIDENCE, _ALPHA)
        verdict = finding.text.replace("an asset has", "it has")
        if table["failures"].sum() < 10 or table["rate"][0] * table["exposure"][1] < 3:
            verdict += (
                f" With {count(table['failures'][1], 'failure')} since, it is early to judge."
            )
        elif finding.level == "good":
            verdict += " An asset chosen for a bad spell tends to look better afterwards anyway."
        cuts.append(cut)
        tables.append(
            table.with_columns(
                pl.col("rate") * per_year(history)[1], countermeasure=pl.Series([title, ""])
            )
        )
        findings.append(Finding(f"{shorten(text)}: {verdict}", finding.level))
    return cuts, pl.concat(tables) if tables else pl.DataFrame(), findings


def _record(
    history: FullHistory, row: pl.DataFrame, changes: pl.DataFrame, cuts: list[float]
) -> Chart | None:
    """The running count, with a point for each failure and a line at each countermeasure."""
    fits = fit_power_law(history.spells.by_age, np.zeros(1, np.intp), 1)
    chart = trend_charts.cumulative(history, fits, row, changes)
    if chart is None:
        return None
    ages = history.spells.on_clock.age
    shown = np.unique(np.linspace(0, len(ages) - 1, _POINTS).round().astype(int))
    # A point stands for the failures since the point before it.
    points = frame(
        asset=row["asset"][0],
        at=history.clock.moments(ages[shown]),
        total=shown + 1,
        start=ages[np.r_[0, shown[:-1] + 1]] - 1e-3,
        stop=ages[shown] + 1e-3,
    )
    x, style = time_axis(history, "at"), {"color": charts.BLUE, "size": 45, "opacity": 0.9}
    layers = [
        charts.layer("circle", style, points, x=x, y=charts.amount("total", "Failures so far"))
    ]
    if cuts:
        lines = frame(at=history.clock.moments(np.array(cuts)))
        layers.append(charts.layer("rule", {"color": charts.GREEN, "size": 2}, lines, x=x))
    return replace(
        chart,
        spec={**chart.spec, "layer": [*chart.spec["layer"], *layers]},
        caption=chart.caption + " Green: a countermeasure." * bool(cuts),
    )
