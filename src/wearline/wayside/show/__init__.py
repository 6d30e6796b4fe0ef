"""The wayside report's tables."""

import polars as pl

from wearline.base.answers import Shown
from wearline.base.words import count, day
from wearline.result import Column, View
from wearline.wayside.estimate import Survey
from wearline.wayside.show import words
from wearline.wayside.show.charts import draw

__all__ = ["show", "subtitle", "words"]
_PLACE = (Column("line", "Line"), Column("milepost", "Milepost"))


def _unit(found: Survey) -> str:
    return "°C" if found.celsius else "°F"


def show(found: Survey) -> Shown:
    tables, aside = found.tables, found.tables["set_aside"]
    views = [
        View(
            "Wheels",
            tables["wheels"],
            (
                Column("train", "Train"),
                Column("time", "Seen", "moment"),
                Column("axle", "Axle", "count"),
                Column("side", "Side", "count"),
                Column("verdict", "Verdict"),
                Column("evidence", "Evidence"),
            ),
        ),
        View(
            "Detectors",
            tables["detectors"].sort(pl.col("verdict") == "ok", maintain_order=True),
            (
                *_PLACE,
                Column("verdict", "Verdict"),
                Column("since", "Since", "moment"),
                Column("until", "Last seen", "moment"),
                Column("passes", "Passes", "count"),
            ),
        ),
        View(
            "Detector failures",
            tables.get("tickets", pl.DataFrame()),
            (
                *_PLACE,
                Column("time", "Ticket", "moment"),
                Column("fault", "Sign before it"),
                Column("warning_days", "Days of warning", "count"),
            ),
        ),
        View(
            "Set aside",
            aside,
            (Column("file", "File"), Column("row", "Line"), Column("reason", "Reason")),
            detail=True,
        ),
    ]
    return Shown("wayside", "Wayside detectors", views, draw(found, _unit(found)))


def subtitle(found: Survey) -> str:
    tables, passes, unit = found.tables, found.tables["passes"], _unit(found)
    times = passes["time"].sort()
    return (
        f"{count(passes['readings'].sum(), 'reading')} of "
        f"{count(passes['train'].drop_nulls().n_unique(), 'train')} at "
        f"{count(tables['detectors'].height, 'detector')}, {day(times[0])} to {day(times[-1])}, "
        f"in {unit}"
    )
