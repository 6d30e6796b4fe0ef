"""The reading in words and tables."""

from collections.abc import Mapping

import polars as pl

from wearline.analysis.check import facts
from wearline.analysis.show import ASSET
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.words import count, percent
from wearline.history.model import FullHistory
from wearline.result import Chart, Column, Remedy, View

_LANES, _LABELLED = 60, 20
_BASES = {
    "log": "as the log",
    "register": "by the register",
    "inferred": "start or end inferred",
    "records": "its own records",
}
_COLOURS = (charts.GREY, charts.BLUE, charts.AMBER, charts.GREEN)
_ROLE_COLUMNS = (Column("role", "Role"), Column("column", "Read from"), Column("evidence", "Why"))


_SHAPES = {
    "tasks": "Rows are tasks. Those of one order count once, with their costs and hours added up.",
    "polls": "Rows are polls. Each outage counts once, and ended just after it was last listed.",
    "stops": "Some stops run on over several rows, as at a change of shift. Each counts once.",
    "states": "Rows are changes of state. A fault lasts until the asset's next change.",
    "stints": "Rows are parts' times in place. A removal that was no failure is a suspension.",
}


def _if_there(purpose: str, role: str) -> list[Remedy]:
    return [Remedy(purpose, {"col": {role: "COLUMN"}}, example=True)]


_TIPS = {
    "install dates": Said(
        "Record install dates in a register. Without them a trend describes this period, not "
        "wear with age.",
        [Remedy("If you have one", {"assets": "FILE"}, example=True)],
    ),
    "asset numbers": Said(
        "Record asset numbers rather than locations. A swapped machine now inherits the history "
        "of the one before it."
    ),
    "times of day": Said(
        "Record the time of each failure, not only its date, so that repeat calls can be told "
        "from new failures."
    ),
    "ends": Said(
        "Record when each asset was back in service. It gives downtime and availability.",
        _if_there("If a column has it", "end"),
    ),
    "stops": Said(
        "Record how long each asset was down, since the orders' own dates do not tell. That "
        "gives availability.",
        _if_there("If a column has it", "downtime"),
    ),
    "causes": Said(
        "Record a cause or a component for each failure, from a short list. That shows why "
        "assets fail.",
        _if_there("If a column has it", "cause"),
    ),
}


@sentence.register
def _(fact: facts.RowsUsed) -> str:
    rows, lost = fact.used + fact.set_aside, f"{fact.set_aside:,}" if fact.set_aside else "none"
    return (
        f"Of {count(rows, 'row')}, {fact.used:,} {'is' if fact.used == 1 else 'are'} used "
        f"({percent(fact.used / rows)}) and {lost} {'were' if fact.set_aside > 1 else 'was'} set "
        "aside."
    )


@sentence.register
def _(fact: facts.RowShape) -> str:
    return _SHAPES.get(fact.shape, f"This is a life table of {count(fact.rows, 'row')}.")


@sentence.register
def _(fact: facts.WorthRecording) -> Said:
    return _TIPS[fact.lack]


@sentence.register
def _(fact: facts.StudySaved) -> Said:
    return Said("The choices are saved.", [Remedy("To repeat them", {"config": fact.path})])


def show(history: FullHistory, tables: Mapping[str, pl.DataFrame]) -> Shown:
    size = Column("rows", "Rows", "count")
    views = [
        View("Columns", tables["columns"], _ROLE_COLUMNS),
        View(
            "Work types",
            tables.get("work_types", pl.DataFrame()).drop_nulls(),
            (Column("work_type", "Work type"), Column("counted_as", "Counted as"), size),
        ),
        View(
            "Cleaning",
            tables["funnel"],
            (
                Column("step", "Rule"),
                Column("rows", "Rows removed", "count"),
                Column("left", "Rows left", "count"),
            ),
        ),
        View(
            "Rows set aside",
            tables["set_aside"],
            (Column("file", "File"), Column("row", "Row"), Column("reason", "Reason")),
            detail=True,
        ),
    ]
    ends = (Column("start", "From", "moment"), Column("end", "To", "moment"))
    gaps, spells = (tables.get(name, pl.DataFrame()) for name in ("gaps", "spells"))
    views += [
        View(
            "Time left out",
            gaps,
            (*ends, Column("reason", "Why"), Column("records", "Rows in it", "count")),
        ),
        View(
            "When each asset was observed",
            spells,
            (ASSET, *ends, Column("basis", "Set by")),
            detail=True,
        ),
    ]
    return Shown(
        "check", "Data quality", views, [charts.named("timeline", _timeline(history, spells))]
    )


def _timeline(history: FullHistory, spells: pl.DataFrame) -> Chart | None:
    """A row an asset, in the order of their coming and going; of a large fleet, an even sample."""
    if history.epoch is None or spells.is_empty():
        return None
    order = (
        spells.group_by("asset")
        .agg(pl.min("start"), pl.max("end"))
        .sort("start", "end", "asset")["asset"]
    )
    names = order.gather_every((len(order) - 1) // _LANES + 1)
    rows = (
        names.to_frame()
        .join(spells, on="asset", maintain_order="left")
        .with_columns(pl.col("basis").replace(_BASES))
    )
    labelled = len(names) <= _LABELLED
    y = charts.category("asset", **({} if labelled else {"axis": None}))
    kinds = [kind for kind in _BASES.values() if kind in rows["basis"]]
    colours = [_COLOURS[list(_BASES.values()).index(kind)] for kind in kinds]
    caption = "Each bar is time that counts toward an asset's rate; white is left out."
    if len(names) < len(order):
        caption += f" {len(names)} of the {len(order):,} assets are drawn."
    return charts.chart(
        "When each asset was observed",
        rows,
        charts.layer(
            "bar",
            None,
            x=charts.calendar("start"),
            x2={"field": "end"},
            y=y,
            color=charts.colours("basis", kinds, colours),
        ),
        caption=caption,
        height=max(len(names) * (18 if labelled else 4), 36),
    )
