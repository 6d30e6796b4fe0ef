"""What happened lately: the first screen of the workbench and of the report."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from wearline.analysis.actions.estimate import follow_up
from wearline.analysis.actions.facts import followed
from wearline.analysis.answer import answered
from wearline.analysis.still_out import still_out
from wearline.analysis.trend.estimate import by_urgency
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.history.attributes import areas
from wearline.history.groups import find
from wearline.history.model import FullHistory
from wearline.report.overview import show
from wearline.report.overview.estimate import course
from wearline.report.overview.facts import news
from wearline.report.overview.periods import fitting_length, periods_of
from wearline.result import Result

SHOWN, _MOST_SHOWN = 52, 160
# The follow-ups of this many actions are news, the latest first, for a year.
_FOLLOWED = 3


def overview(
    whole: FullHistory,
    history: FullHistory,
    trend: pl.DataFrame | None,
    forecast: Result | None,
    since: float | None = None,
    dates: tuple[float | None, float | None] = (None, None),
) -> Result:
    """`history` is the part of the `whole` that is looked at, between `dates` on its clock.

    The trend by asset and the forecast are the whole's. News is since the last period began, unless
    `since` says otherwise.
    """
    epoch, last = whole.require_dates("The overview"), whole.clock.span[1]
    end = last if dates[1] is None else min(dates[1], last)
    length = fitting_length(whole)
    shown = SHOWN if dates[0] is None else int(np.clip((end - dates[0]) // length, 1, _MOST_SHOWN))
    periods, names = periods_of(whole, end, length, shown), history.assets["asset"].implode()
    rate = None
    if forecast is not None and end == last and history.events.height == _events_of(whole, history):
        expected = (
            forecast.tables["forecast"].filter(pl.col("asset").is_in(names))["expected"].sum()
        )
        rate = float(expected) / forecast.tables["forecast_fleet"]["horizon"][0]
    levels = [name for name in areas(whole) if find(history, name)[1].n_unique() > 1]
    by = next((name for name in levels if find(history, name)[1].n_unique() <= 20), None)
    found = course(
        history, periods, shown, by or ("asset" if 1 < history.assets.height <= 8 else None), rate
    )
    since = (
        end - length
        if since is None or (end < last and since >= end)
        else max(since, whole.clock.span[0])
    )
    before = found.table.filter(pl.col("start") <= whole.clock.moment(since))["usual"].tail(1)
    usual = before[0] / length if before.count() else None
    rising = (
        []
        if trend is None or end < last
        else by_urgency(trend.filter(now="rising"))["asset"].to_list()
    )
    facts = list(news(history, whole, since, end, usual, next(iter(levels), None), rising))
    if end == last and (out := still_out(whole, history.assets["asset"])):
        facts.insert(1, out)
    done = [
        action
        for action in whole.planning.actions
        if action.status == "done"
        and action.done
        and (epoch + timedelta(hours=end)).date() - action.done < timedelta(days=365)
        and (action.asset is None or action.asset in history.assets["asset"])
    ]
    done.sort(key=lambda action: action.done or date.min, reverse=True)
    facts += [followed(follow_up(whole, action)) for action in done[:_FOLLOWED]]
    title = f"The {show.period_name(length)} to {whole.clock.when(end - 1e-3)}"
    drawn = charts.named("course", show.chart(found, epoch))
    result = answered(whole, Shown("overview", title, (), [drawn]), {"periods": found.table}, facts)
    return replace(result, _tiles=show.tiles(found))


def _events_of(whole: FullHistory, history: FullHistory) -> int:
    """How many events these assets have. With fewer, only some kinds are looked at."""
    return int(
        whole.assets["asset"]
        .is_in(history.assets["asset"].implode())
        .gather(whole.events["index"])
        .sum()
    )
