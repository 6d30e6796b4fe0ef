"""The front panel: failures by period, a row an area, asset or part. Only the unusual is marked."""

from itertools import pairwise

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.show import heading
from wearline.history.groups import UNKNOWN, find, numbered
from wearline.history.model import FullHistory
from wearline.report.overview.periods import Periods, marks, periods_of, usual
from wearline.report.overview.show import period_name
from wearline.result import Column, View
from wearline.stats.counts import Counts

# Of a panel's many cells, about one in fifty is then marked by chance.
_CHANCE = 0.01
_SHOWN = 10
_WAYS = {1: "high", -1: "low", 0: None}


def panel(history: FullHistory, by: str, end: float, length: float, most: int) -> View:
    """The first row is the whole. `start N` and `stop N` bound each period on the clock."""
    periods = periods_of(history, end, length, _SHOWN)
    recent = history.events.with_row_index("event").select("event", "index", "hour", "kind")
    recent = recent.filter(pl.col("hour").is_between(periods.edges[0], end, "left"), kind="failure")
    name, values, fixed = find(history, by)
    levels, group = numbered(
        values.gather(recent["index" if fixed else "event"]).fill_null(UNKNOWN).to_frame("name")
    )
    counts = periods.counts(recent, group, levels.height)
    counts = np.vstack([counts.sum(axis=0), counts])
    expected = usual(counts, periods)
    # Only the periods shown need the tail chances, which are the costly part.
    last = slice(-min(_SHOWN, periods.size), None)
    shown = Periods(periods.edges[last.start - 1 :], periods.whole[last])
    counts = counts[:, last]
    marked = marks(
        counts, Counts(expected.mean[:, last], expected.variance[:, last]), shown, _CHANCE
    )
    order = np.r_[0, 1 + np.lexsort((-counts[1:].sum(axis=1), -(marked[1:, -1] > 0).astype(int)))][
        : most + 1
    ]
    order = order[1:] if levels.height == 1 else order
    rows = frame(
        name=pl.concat([pl.Series(["All"]), levels["name"]]).gather(order),
        usual=expected.mean[order, -1],
        whole=order == 0,
    )
    columns = [Column("name", heading(name)), Column("usual", "Usual", "number")]
    for n, (start, stop) in enumerate(pairwise(shown.edges)):
        cells = np.where(shown.whole[n] | (counts[order, n] > 0), counts[order, n], np.nan)
        rows = rows.hstack(frame(**{str(n): cells})).with_columns(
            pl.Series(f"mark {n}", [_WAYS[way] for way in marked[order, n]], pl.String),
            pl.lit(start).alias(f"start {n}"),
            pl.lit(stop).alias(f"stop {n}"),
        )
        columns.append(Column(str(n), history.clock.when(stop - 1e-3)[:-5], "marked"))
    note = (
        f"Failures in each {period_name(length)}, by its last day. ▲ marks more than the "
        "row's usual "
        "swings explain, and ▼ fewer."
    )
    return View(f"By {name}", rows, tuple(columns), note=note, key="panel")
