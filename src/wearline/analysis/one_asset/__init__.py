"""One asset's own story, told from the fleet's fits so that it agrees with them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from wearline.analysis.common import default_period
from wearline.analysis.mcf.estimate import before_and_after
from wearline.analysis.mcf.facts import split_of
from wearline.analysis.modes.estimate import worksheet
from wearline.analysis.modes.show import excess_view
from wearline.analysis.monitor import watch
from wearline.analysis.one_asset import facts, show
from wearline.analysis.trend.facts import bursts, of_assets
from wearline.analysis.trend.show.charts import cumulative
from wearline.base.answers import Shown, result_of
from wearline.base.facts import Fact, is_weighty
from wearline.base.rows import first_as, rows_as
from wearline.history.model import FullHistory
from wearline.history.selection import with_assets
from wearline.result import Result
from wearline.stats.power_law import fit_power_law
from wearline.stats.records import without_float_warnings

_CONFIDENCE, _ALPHA = 0.90, 0.05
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
        return result_of(Shown("asset", name), {}, [facts.NeverFailed()])
    row, changes = (trend.tables[table].filter(asset=name) for table in ("trend", "changes"))
    tables = {"trend": row, "changes": changes}
    found: list[Fact | None] = [*of_assets(fleet, row), *bursts(history, changes, row)]
    if forecast is not None:
        tables["forecast"] = forecast.tables["forecast"].filter(asset=name)
        whole = forecast.tables["forecast_fleet"].select("horizon", "doubt").row(0, named=True)
        found.append(
            first_as(facts.AssetOutlook, tables["forecast"], **whole, unit=history.time_unit)
        )
    judged = []
    for when, text in sorted(countermeasures):
        cut = (when - history.require_dates("A countermeasure")).total_seconds() / 3600
        if history.clock.span[0] < cut < history.clock.span[1]:
            sides = before_and_after(history, cut, _CONFIDENCE)
            found.append(facts.judge(text, sides, split_of(history, cut, sides, _ALPHA)))
            judged.append((when, text, sides))
        else:
            found.append(facts.CountermeasureUncovered(text, when))
    tables["countermeasures"] = show.sides_table(history, judged)
    fits = fit_power_law(history.spells.by_age, np.zeros(1, np.intp), 1)
    drawn = [
        show.record(history, cumulative(history, fits, row, changes), [when for when, *_ in judged])
    ]
    if history.clock.span[1] >= 2 * (length := default_period(fleet)):
        drawn += watch(history, np.arange(1), (), length, recent=14).charts
    views = show.views(history, tables)
    if fleet.epoch:
        more = worksheet(fleet.on_calendar, (None, None), _CONFIDENCE, _ALPHA).excess.filter(
            asset=name
        )
        tables["asset_modes"] = more
        views.insert(0, excess_view(more, of_one=True))
        found += rows_as(facts.MoreThanPeers, more.head(2))
    shown = Shown("asset", name, views, drawn)
    weighty = [warning for warning in fleet.warnings if is_weighty(warning)]
    result = result_of(shown, tables, found, weighty, unit=history.unit)
    # The page is the asset's own, so no finding links to it.
    findings = tuple(replace(finding, assets=()) for finding in result.findings)
    return replace(result, findings=findings, _figures=show.figures(row, fleet))
