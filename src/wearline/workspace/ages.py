"""Merging tables of ages, whose rows have no number and no date."""

from dataclasses import replace

import polars as pl

from wearline.errors import InputError
from wearline.history.ages import read_ages
from wearline.history.settings import ReadSettings
from wearline.reading.table import Table, key, stack
from wearline.workspace.changes import Tally


def merge_ages(old: Table, new: Table) -> tuple[Table, Tally]:
    """In a table of ages a row is its asset, age and event. An asset's new end replaces its old."""
    names = {key(name): name for name in new.cells.columns}
    if set(names) != set(map(key, old.cells.columns)):
        raise InputError(f"{new.name} has other columns than the stored table of ages.")
    new = replace(new, cells=new.cells.select(names[key(name)] for name in old.cells.columns))
    rows = pl.concat(
        read_ages(table, ReadSettings())[0].with_columns(fresh=table is new) for table in (old, new)
    ).with_columns(at=pl.when(pl.col("work_type") != "end").then("age"))
    identity = ["asset", "at", "work_type"]
    rows = rows.with_columns(nth=pl.int_range(pl.len()).over(*identity, "fresh"))
    row = pl.struct(*identity, "nth")
    whole = pl.struct(*identity, "nth", "age", "cost", "downtime", "cause", "component")
    again, same = rows.select(
        again=(row.is_duplicated() & pl.col("fresh")).sum(),
        same=(whole.is_duplicated() & pl.col("fresh")).sum(),
    ).row(0)
    [both], kept = stack([old, new]), rows.select(row.is_last_distinct()).to_series()
    return (
        replace(both, cells=both.cells.filter(kept), origin=both.origin.filter(kept)),
        Tally(new.cells.height - again, again - same, same),
    )
