"""The report's sections, in order. Each returns nothing where the data does not allow it."""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.answer import answered
from wearline.analysis.availability import availability
from wearline.analysis.common import default_period, per_year
from wearline.analysis.compliance import compliance
from wearline.analysis.factors import factors
from wearline.analysis.linear import linear
from wearline.analysis.mcf import mcf
from wearline.analysis.mcf.facts import BuiltUp
from wearline.analysis.modes import summary
from wearline.analysis.modes.estimate import worksheet
from wearline.analysis.monitor import monitor, watch
from wearline.analysis.pareto import pareto
from wearline.analysis.pareto.facts import LargestShares
from wearline.analysis.seasons import COLD, compare_seasons
from wearline.analysis.trend import trend
from wearline.analysis.trend.estimate import by_urgency
from wearline.analysis.trend.facts import (
    BelowQuote,
    GroupFailsMore,
    GroupTrend,
    NoGroupTrend,
    ShareWearing,
)
from wearline.analysis.workload import workload
from wearline.base.facts import Fact, findings_of
from wearline.base.settings import Names, duration, settings_of, validated
from wearline.decisions.work_list import work_list
from wearline.errors import InputError
from wearline.history.attributes import areas
from wearline.history.groups import columns_of, find, natural_groups
from wearline.history.model import FullHistory
from wearline.history.selection import sampled
from wearline.report import facts, show
from wearline.report.overview.panel import panel
from wearline.report.overview.periods import fitting_length
from wearline.report.parts import below, facts_in, joined, only
from wearline.result import Result

_WATCHED, _BUILT_UP = 200, 20_000


@dataclass(frozen=True)
class Context:
    """`assets` is the trend by asset. `locked` collects what would unlock a missing section.

    Only the user knows which groups are `lines`, whose assets work in series.
    """

    history: FullHistory
    fitting: Future[Result]
    forecasting: Future[Result] | None
    groups: list[str]
    confidence: float
    alpha: float
    planning: tuple[float | None, float | None, Any]
    lines: list[str]
    locked: list[Fact] = field(default_factory=list)

    @property
    def assets(self) -> Result:
        return self.fitting.result()

    @property
    def forecast(self) -> Result | None:
        return self.forecasting.result() if self.forecasting else None

    @cached_property
    def asset_groups(self) -> list[str]:
        """The groupings that belong to assets, and have few enough levels to compare."""
        found = (find(self.history, name) for name in self.groups)
        return [name for name, values, fixed in found if fixed and values.n_unique() <= 30]


def groupings(history: FullHistory, by: Names) -> list[str]:
    return [find(history, name)[0] for name in columns_of(history, by)] or natural_groups(history)[
        :3
    ]


def front_panel(context: Context) -> Result | None:
    history = context.history
    stated = {"alpha": context.alpha, **history.sections.get("monitor", {})}
    length = duration(stated.get("period", default_period(history)), "period", history.time_unit)
    if history.clock.span[1] < 2 * length:
        context.locked.append(facts.Locked("panel"))
        return None
    scales = panel_for(history, context.assets, stated)
    if history.epoch is None:
        return scales
    calendar = history.on_calendar
    calm = panel(
        calendar,
        next(iter(areas(history)), "asset"),
        history.clock.span[1],
        fitting_length(calendar),
        _WATCHED,
    )
    return replace(
        scales,
        charts=tuple(
            replace(chart, _detail=chart._key == "panel" or "mimic" not in history.sections)
            for chart in scales.charts
        ),
        _views=(calm, *scales._views),
    )


def panel_for(history: FullHistory, assets: Result, stated: Mapping[str, Any]) -> Result:
    """The front panel of the assets of most concern, by `monitor`'s settings."""
    settings = dict(validated(settings_of(monitor), {"period": default_period(history), **stated}))
    concern = by_urgency(assets.tables["trend"].with_row_index())["index"].head(_WATCHED)
    length = duration(settings.pop("period"), "period", history.time_unit)
    return watch(history, concern.to_numpy().astype(np.intp), length=length, **settings, recent=14)


def what_fails(context: Context) -> Result | None:
    history = context.history
    if history.epoch is None or history.track is not None:
        return None
    part = summary(history.on_calendar, (None, None), context.confidence, context.alpha)
    return only(part, charts=["modes"])


def trends(context: Context) -> Result:
    return context.assets


def bad_actors(context: Context) -> Result | None:
    history = context.history
    if history.assets.height < 2:
        return None
    totals = pareto(history, by="asset", measure="failures")
    phrase, size = per_year(history)
    table = (
        context.assets.tables["trend"]
        .sort("rank")
        .drop_nulls("mtbf")
        .filter(service="in service")
        .join(
            totals.tables["pareto"].select(
                "cost", "delay", downtime="lost_time", asset="group", total="failures"
            ),
            on="asset",
            how="left",
            maintain_order="left",
        )
        .with_columns(rate=size / pl.col("mtbf"), failures=pl.coalesce("total", "failures"))
    )
    if table.is_empty():
        return None
    average = size / context.assets.tables["fleet"]["mtbf"][0]
    shown = show.bad_actors(table, phrase, only(totals, charts=["jack_knife"]).charts)
    found = [facts.highest_rate(table, average, phrase, context.alpha), *facts_in(totals)]
    return answered(history, shown, totals.tables, found)


def causes(context: Context) -> Result | None:
    history = context.history
    roles = history.cause_roles
    if not roles and history.failures["work_type"].n_unique() > 1:
        roles = ["kind"]
    if not roles:
        return None
    parts = [below(pareto(history, by=role, measure="failures")) for role in roles]
    parts[1:] = [only(part, facts=[LargestShares], charts=["bars"]) for part in parts[1:]]
    return joined("Causes", parts, [f"_by_{role}" for role in roles])


def groups(context: Context) -> Result | None:
    if not context.groups:
        known = context.history.register.width
        context.locked.append(facts.Locked("groups" if known else "groups without register"))
        return None
    # With several groupings, the risk factors say which differ, with the others allowed for.
    alone = len(context.asset_groups) < 2
    kinds = [
        GroupTrend,
        NoGroupTrend,
        ShareWearing,
        *([GroupFailsMore, BelowQuote] if alone else []),
    ]
    parts = []
    for name in context.groups:
        part = trend(context.history, by=[name], confidence=context.confidence, alpha=context.alpha)
        part = only(part, facts=kinds, charts=["group_rates"] if alone else [], tables=["trend"])
        parts.append(below(replace(part, _views=tuple(v for v in part._views if v.key == "trend"))))
    return joined("Groups", parts, [f"_by_{name}" for name in context.groups])


def build_up(context: Context) -> Result | None:
    """Without install dates, age is only the calendar, which the trend already shows."""
    history = context.history
    if history.assets.height < 2 or (
        history.clock.epoch and not history.assets["installed"].count()
    ):
        return None
    some = sampled(history, _BUILT_UP)
    if not some.failures.height:
        return None
    part = mcf(
        some,
        by=context.asset_groups[:1],
        measure="failures",
        split=None,
        confidence=context.confidence,
        alpha=context.alpha,
    )
    # Which groups differ is said under the groups and the risk factors.
    part = only(part, facts=[BuiltUp], charts=["by_age"], tables=["mcf"])
    drawn = None if some is history else facts.DrawnAtRandom("curves", some.assets.height)
    findings = (*part.findings, *findings_of([drawn]))
    return below(
        replace(part, title="Build-up by age", findings=findings, _subtitle=history.describe())
    )


def outlook(context: Context) -> Result | None:
    return context.forecast and below(context.forecast)


def next_steps(context: Context) -> Result | None:
    if context.forecast is None or context.history.assets.height < 2:
        return None
    history, trends = context.history, context.assets.tables["trend"]
    sheet = (
        worksheet(history.on_calendar, (None, None), context.confidence, context.alpha)
        if history.epoch
        else None
    )
    return work_list(history, trends, context.forecast, sheet, *context.planning)


def programme(context: Context) -> Result | None:
    history = context.history
    if history.clock.epoch is None or not (history.events["kind"] == "preventive").any():
        return None
    stated = history.sections.get("compliance", {})
    try:
        by: dict[str, Any] = {} if "by" in stated else {"by": context.asset_groups[:1]}
        return below(compliance(history, confidence=context.confidence, alpha=context.alpha, **by))
    except InputError:
        if stated:
            raise
        context.locked.append(facts.Locked("compliance"))
        return None


def risk_factors(context: Context) -> Result | None:
    if len(context.asset_groups) < 2:
        return None
    return below(
        factors(
            context.history,
            by=context.asset_groups,
            confidence=context.confidence,
            alpha=context.alpha,
        )
    )


def along_the_line(context: Context) -> Result | None:
    if context.history.track is None:
        return None
    return below(
        linear(
            context.history,
            by=context.asset_groups[:1],
            confidence=context.confidence,
            alpha=context.alpha,
        )
    )


def cold_and_warm(context: Context) -> Result | None:
    history = context.history
    if history.clock.epoch is None or history.clock.span[1] < 0.9 * 8760:
        if history.clock.epoch:
            context.locked.append(facts.Locked("seasons"))
        return None
    cold = history.sections.get("seasons", {}).get("cold", COLD)
    return below(compare_seasons(history, cold, None, context.confidence, context.alpha))


def uptime(context: Context) -> Result | None:
    history = context.history
    if not history.failures.have("downtime"):
        return None
    by: dict[str, Any] = {"by": context.lines} if context.lines else {}
    return below(availability(history, confidence=context.confidence, **by))


def work_done(context: Context) -> Result | None:
    part = None if context.history.epoch is None else workload(context.history)
    return below(part) if part and part.findings else None
