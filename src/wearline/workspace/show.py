"""A workspace's facts and doubts in words, and its list of imports."""

import polars as pl

from wearline.base.answers import Shown
from wearline.base.facts import Said, sentence
from wearline.base.settings import flag
from wearline.base.words import count, listing, quoted
from wearline.result import Column, Remedy, View
from wearline.workspace import doubts, facts

IMPORT, UNDO = Shown("import", "Import"), Shown("undo", "Undo")
_COLUMNS = (
    Column("import", "Import"),
    Column("at", "When (UTC)", "moment"),
    Column("source", "Source"),
    *(Column(name, name.capitalize(), "count") for name in ("new", "changed", "unchanged")),
    Column("state", ""),
)


def imports(table: pl.DataFrame) -> Shown:
    rows = table.with_columns(state=pl.when("undone").then(pl.lit("undone")))
    return Shown("imports", "Imports", [View("Latest first", rows.reverse(), _COLUMNS)])


def _rows(new: int, changed: int, unchanged: int) -> str:
    return f"{count(new, 'new row')}, {changed:,} changed and {unchanged:,} unchanged"


@sentence.register
def _(fact: facts.OrdersImported) -> str:
    rows = _rows(fact.new, fact.changed, fact.unchanged)
    return f"Import {fact.number}, of {fact.source}: {rows}."


@sentence.register
def _(fact: facts.StoredWithoutOrders) -> str:
    return f"Import {fact.number}, of {fact.source}: stored."


@sentence.register
def _(fact: facts.NothingAdded) -> str:
    return f"Nothing was added: {_rows(0, 0, fact.unchanged)}."


@sentence.register
def _(fact: facts.NoOrdersYet) -> str:
    return "The workspace holds no orders yet."


@sentence.register
def _(fact: facts.NoImportsYet) -> str:
    return "Nothing has been imported yet."


@sentence.register
def _(fact: facts.ImportUndone) -> str:
    return (
        f"Import {fact.number}, of {fact.source}, is undone, with any settings that came with it."
    )


@sentence.register
def _(doubt: doubts.StoredNote) -> str:
    return doubt.text


@sentence.register
def _(doubt: doubts.ImportedBefore) -> str:
    return f"{doubt.source} was imported before, so its rows were left as they are."


@sentence.register
def _(doubt: doubts.MovedOrders) -> str:
    return f"{count(doubt.orders, 'order')} moved to another asset, with the same number and time."


@sentence.register
def _(doubt: doubts.ReusedNumbers) -> str:
    return (
        "Order numbers already stored under another asset or site came in "
        f"{count(doubt.rows, 'row')}, which count as separate orders."
    )


@sentence.register
def _(doubt: doubts.PerhapsEdited) -> str:
    return (
        f"The asset and day of a stored order came again in {count(doubt.rows, 'row')}, with "
        "other details and no order number. They count as separate orders. If they are the same "
        "ones edited, undo the earlier import."
    )


@sentence.register
def _(doubt: doubts.MissingColumns) -> Said:
    lacking = listing("work type" if role == "kind" else role for role in doubt.roles)
    renamed = {"col": {doubt.roles[0]: "COLUMN"}}
    return Said(
        f"{doubt.source} has no column like {quoted(doubt.columns)}, so its new orders have no "
        f"{lacking}.",
        [Remedy("If one has another name now", renamed, example=True)],
    )


@sentence.register
def _(doubt: doubts.LostZeros) -> Said:
    return Said(
        f"{doubt.source} spells {quoted(doubt.assets, 3)} with other leading zeros than the "
        "stored orders do, so they count as other assets. If they are the same, undo this import "
        "and export again without opening the file in a spreadsheet.",
        [Remedy("To map them instead", {"aliases": "FILE"}, example=True)],
    )


@sentence.register
def _(doubt: doubts.NewWorkTypes) -> Said:
    return Said(
        f"New work types are not counted as failures: {quoted(doubt.types)}.",
        [Remedy("If they are failures", {"failure": [*doubt.failures, *doubt.types]})],
    )


@sentence.register
def _(doubt: doubts.LaterRowsLeftOut) -> str:
    return (
        f"The workspace's {flag('until')} leaves out {count(doubt.rows, 'later row')}. Move or "
        "clear it to count them."
    )


@sentence.register
def _(doubt: doubts.ExcludedByHand) -> str:
    return f"Orders excluded by hand, and left out of every figure: {doubt.orders:,}."


@sentence.register
def _(doubt: doubts.LostExclusion) -> str:
    return (
        f"The order of {doubt.asset} on {doubt.day} that was excluded by hand is no longer in the "
        "history under that asset and time. Check whether it has come back."
    )
