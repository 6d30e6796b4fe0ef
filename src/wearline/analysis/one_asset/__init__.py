"""One asset's own story, told from the fleet's fits so that it agrees with them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time
from typing import get_args

import numpy as np

from wearline.analysis.actions.estimate import follow_up
from wearline.analysis.actions.facts import followed
from wearline.analysis.mcf.estimate import before_and_after
from wearline.analysis.modes.estimate import worksheet
from wearline.analysis.modes.estimate.orders import tagged_orders
from wearline.analysis.modes.show import excess_view
from wearline.analysis.one_asset import facts, show
from wearline.analysis.one_asset.timeline import timeline
from wearline.analysis.still_out import still_out
from wearline.analysis.totals import totals
from wearline.analysis.trend.facts import bursts, of_assets
from wearline.analysis.trend.show.charts import cumulative
from wearline.base.answers import Shown, result_of
from wearline.base.facts import Fact, is_weighty
from wearline.base.rows import first_as, rows_as
from wearline.history.model import FullHistory
from wearline.history.planning import Action
from wearline.history.selection import with_assets
from wearline.result import Chart, Level, Result
from wearline.stats.power_law import fit_power_law
from wearline.stats.records import without_float_warnings

_CONFIDENCE, _ALPHA = 0.90, 0.05


@without_float_warnings
def one_asset(
    fleet: FullHistory,
    name: str,
    trend: Result | None,
    forecast: Result | None,
    actions: Sequence[Action],
) -> Result:
    """`actions` are those that were done on it."""
    index = fleet.assets["asset"].index_of(name) or 0
    history = replace(with_assets(fleet, fleet.assets["asset"] == name), sections={})
    own = totals(fleet).row(index, named=True)
    days = {action: datetime.combine(action.done, time()) for action in actions if action.done}
    found: list[Fact | None] = [followed(follow_up(fleet, action)) for action in days]
    found.append(still_out(fleet, history.assets["asset"]))
    ahead = None
    if forecast is not None and (outlook := forecast.tables["forecast"].filter(asset=name)).height:
        whole = forecast.tables["forecast_fleet"].select("horizon", "doubt").row(0, named=True)
        found.append(first_as(facts.AssetOutlook, outlook, **whole, unit=history.time_unit))
        ahead = {**outlook.row(0, named=True), **whole}
    drawn: list[Chart | None] = []
    if fleet.epoch and history.events.height:
        orders = tagged_orders(fleet.on_calendar).filter(index=index)
        drawn.append(timeline(history.on_calendar, orders, list(days.values()), ahead))
    if trend is None or not history.failures.height:
        result = result_of(
            Shown("asset", name, (), drawn), {}, [] if own["failures"] else [facts.NeverFailed()]
        )
        return replace(result, _figures=show.figures(None, own, fleet))
    row, changes = (trend.tables[table].filter(asset=name) for table in ("trend", "changes"))
    tables = {"trend": row, "changes": changes}
    if forecast is not None:
        tables["forecast"] = forecast.tables["forecast"].filter(asset=name)
    found = [*of_assets(fleet, row), *bursts(history, changes, row), *found]
    judged = []
    for action, when in sorted(days.items(), key=lambda pair: pair[1]):
        cut = (when - history.require_dates("An action")).total_seconds() / 3600
        if history.clock.span[0] < cut < history.clock.span[1]:
            judged.append((when, action.text, before_and_after(history, cut, _CONFIDENCE)))
    tables["countermeasures"] = show.sides_table(history, judged)
    fits = fit_power_law(history.spells.by_age, np.zeros(1, np.intp), 1)
    drawn.append(
        show.record(history, cumulative(history, fits, row, changes), [when for when, *_ in judged])
    )
    views = show.views(history, tables)
    if fleet.epoch:
        more = worksheet(fleet.on_calendar, (None, None), _CONFIDENCE, _ALPHA).excess.filter(
            asset=name
        )
        tables["asset_modes"] = more
        views.insert(0, excess_view(more, of_one=True))
        found += rows_as(facts.MoreThanPeers, more.head(2))
    weighty = [warning for warning in fleet.warnings if is_weighty(warning)]
    result = result_of(
        Shown("asset", name, views, drawn), tables, found, weighty, unit=history.unit
    )
    # The page is the asset's own, so no finding links to it.
    findings = tuple(replace(finding, assets=()) for finding in result.findings)
    findings = tuple(sorted(findings, key=lambda finding: get_args(Level).index(finding.level)))
    return replace(result, findings=findings, _figures=show.figures(row, own, fleet))
