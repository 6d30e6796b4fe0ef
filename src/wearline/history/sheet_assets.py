"""A workbook with a sheet for each machine, and no column that names it."""

from dataclasses import replace

import polars as pl

from wearline.reading.table import Table

SHEET = "Sheet"
_TITLE = pl.col("file").cast(pl.String).str.extract(r" \[(.*)\]$")


def with_sheet_names(table: Table) -> Table | None:
    """The table with its sheets' names as a column, if it came from several."""
    titles = table.origin.select(_TITLE.alias(SHEET)).to_series()
    if SHEET in table.cells.columns or titles.null_count() or titles.n_unique() < 2:
        return None
    return replace(table, cells=table.cells.with_columns(titles))


def run_side_by_side(orders: pl.DataFrame) -> bool:
    """Sheets for months or years follow one another. Those for machines cover the same time."""
    numbered = orders.drop_nulls("id")
    if 3 * numbered.n_unique(["id", "time"]) < 2 * numbered.n_unique(["id", "time", "file"]):
        # The same orders on each sheet: one is a copy.
        return False
    time = pl.col("time").dt.epoch("d")
    spans = orders.group_by("file").agg(first=time.quantile(0.1), last=time.quantile(0.9))
    each, whole = spans.select(
        each=(pl.col("last") - pl.col("first")).sum(), whole=pl.max("last") - pl.min("first")
    ).row(0)
    return bool(whole and each > 1.4 * whole)
