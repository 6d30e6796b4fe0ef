"""The data behind each asset's own page."""

from datetime import datetime

import numpy as np
import polars as pl

from wearline.analysis.show import ASSET, FAILURES
from wearline.analysis.totals import totals
from wearline.analysis.trend.estimate import by_urgency, readable
from wearline.analysis.trend.show import MTBF, MTBF_NOW, STATISTICS, VERDICT
from wearline.history.model import FullHistory
from wearline.result import Column, DrillDown, Result, View

# The assets of most concern get their orders listed, and their curves drawn, up to this many orders
# in all.
_ORDERS, _DRAWN = 20_000, 2_000_000


def order_columns(history: FullHistory, orders: pl.DataFrame) -> tuple[Column, ...]:
    details = (
        Column("kind", "Kind"),
        Column("id", "Order"),
        Column("cause", "Cause"),
        Column("component", "Component"),
        Column("downtime", "Downtime", "duration", timed=True),
        Column("cost", "Cost", "money"),
        Column("text", "Text"),
    )
    return (
        Column("time", "Date", "moment")
        if history.clock.epoch
        else Column("age", "Age", "duration"),
        *(column for column in details if orders[column.name].count()),
        Column("row", "Row"),
    )


def drill_down(history: FullHistory, assets: Result) -> DrillDown:
    table = readable(assets.tables["trend"]).with_columns(totals(history)["failures"])
    attributes = history.descriptions.select(history.descriptions.columns[:6])
    facts = table.hstack([column.alias(f"attribute {n}") for n, column in enumerate(attributes)])
    columns = (
        ASSET,
        VERDICT,
        FAILURES,
        MTBF,
        MTBF_NOW,
        STATISTICS[0],
        Column("rank", "Rank by failure rate", "count"),
        *(Column(f"attribute {n}", name) for n, name in enumerate(attributes.columns)),
    )
    concern = by_urgency(assets.tables["trend"].with_row_index())["index"]
    sizes = history.events["index"].value_counts()
    load = concern.replace_strict(sizes["index"], sizes["count"], default=0).cum_sum()
    listed = history.events.filter(pl.col("index").is_in(concern.filter(load <= _ORDERS).implode()))
    drawn = np.zeros(history.assets.height, bool)
    drawn[concern.filter(load <= max(_DRAWN, load[0])).to_numpy()] = True
    clock, changes = history.spells.on_clock, assets.tables["changes"].filter(kind="burst")
    fitted_by_date = pl.lit(history.scale.is_calendar)
    return DrillDown(
        View("", facts, columns),
        pl.DataFrame(
            {
                "start": clock.start,
                "stop": clock.stop,
                "offset": -history.spells.column("born"),
                "failures": clock.counts * drawn,
            }
        ).with_columns(
            beta=table.select(
                pl.when(pl.col("verdict") != "too few", fitted_by_date).then("beta")
            ).to_series()
        ),
        clock.share[drawn[clock.window]],
        View("", listed, order_columns(history, listed)),
        changes.select("asset", history.clock.readings(pl.col("start", "end"))),
        None
        if history.clock.epoch is None
        else (history.clock.epoch - datetime(1970, 1, 1)).total_seconds() * 1000,
        int(concern[0]),
    )
