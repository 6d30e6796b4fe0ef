"""The work list, given what is already being done."""

from datetime import datetime, timedelta
from typing import Any

import polars as pl

from wearline.analysis.actions.estimate import follow_up
from wearline.history.model import FullHistory

# After this long, the forecast has caught up with a repair and can speak for itself.
_RECENT = timedelta(days=90)


def with_actions(jobs: pl.DataFrame, history: FullHistory) -> pl.DataFrame:
    """An asset with an open or recent action is `in_hand`, and gives way to the others.

    One whose action has plainly not worked keeps its place.
    """
    today = history.clock.moment(history.clock.span[1])
    rows = []
    for action in (a for a in history.planning.actions if a.asset):
        if action.status == "open":
            rows.append((action.asset, "open", action.text, True))
        elif (
            action.status == "done"
            and action.done
            and isinstance(today, datetime)
            and action.done > today.date() - _RECENT
        ):
            rows.append(
                (
                    action.asset,
                    "done",
                    action.text,
                    follow_up(history, action).verdict in ("better", "too early", "unknown"),
                )
            )
    schema: dict[str, Any] = {
        **dict.fromkeys(("asset", "action_status", "action_text"), pl.String),
        "in_hand": pl.Boolean,
    }
    known = (
        pl.DataFrame(rows, schema, orient="row")
        .sort("in_hand", "action_status", maintain_order=True)
        .unique("asset", keep="last")
    )
    jobs = jobs.join(known, on="asset", how="left", maintain_order="left").with_columns(
        pl.col("in_hand").fill_null(False)
    )
    places = [jobs[name] for name in ("priority", "period") if name in jobs.columns]
    return jobs.sort("in_hand", maintain_order=True).with_columns(places)
