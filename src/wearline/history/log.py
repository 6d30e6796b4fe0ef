"""A log's tables as one list of typed orders, before any cleaning rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from wearline._words import listing
from wearline.errors import InputError
from wearline.history.orders import OrderReader
from wearline.history.roles import NoDatesError, assign
from wearline.history.settings import ReadSettings
from wearline.reading.dates import Order
from wearline.reading.table import Table, all_text, match_column


@dataclass(frozen=True)
class Log:
    """`cells` has each of `orders` as it came, and `columns` names the column of each role."""

    name: str
    orders: pl.DataFrame
    cells: pl.DataFrame
    columns: Mapping[str, str]
    date_order: Order | None
    notes: tuple[str, ...]


def gather(tables: Sequence[Table], settings: ReadSettings) -> Log:
    notes = [note for table in tables for note in table.notes]
    readers = _readers(tables, settings, notes)
    orders = pl.concat([reader.read() for reader in readers])
    files = (
        orders["file"]
        .unique(maintain_order=True)
        .str.replace(r" \[.*\]$", "")
        .unique(maintain_order=True)
    )
    return Log(
        listing(files.head(2), 2, len(files)),
        orders,
        all_cells([reader.table.cells for reader in readers]),
        {
            role: "+".join(names)
            for reader in reversed(readers)
            for role, names in reader.roles.items()
        },
        next((reader.date_order for reader in readers if reader.date_order), None),
        (*notes, *(warning for reader in readers for warning in reader.warnings)),
    )


def _readers(
    tables: Sequence[Table], settings: ReadSettings, notes: list[str]
) -> list[OrderReader]:
    readers: list[OrderReader] = []
    refusals: list[NoDatesError] = []
    stated = {"asset": "", **settings.col} if settings.segments is not None else settings.col
    for wanted in settings.col.values() if len(tables) > 1 else ():
        column = wanted.split("+")[0]
        if (
            column
            and settings.assets is None
            and not any(match_column(column, t.cells.columns) for t in tables)
        ):
            tables[0].column(column, "--col")
    for table in tables:
        try:
            readers.append(
                OrderReader(table, assign(table, stated, lenient=len(tables) > 1), settings)
            )
        except NoDatesError as error:
            refusals.append(error)
            notes.append(
                f"Skipped {table.name}, which has no dated orders. If it is the register, pass it "
                "with --assets."
            )
    if not readers:
        raise refusals[0]
    for reader in readers:
        if "asset" not in reader.roles and any("asset" in other.roles for other in readers):
            raise InputError(
                f"{reader.table.name} has no asset column, and the other files have. "
                "Leave it out, or name the column with --col asset=COLUMN."
            )
    return readers


def all_cells(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    if len(frames) == 1:
        return frames[0]
    return pl.concat([all_text(frame) for frame in frames], how="diagonal")
