"""Orders left out by hand. Each is known by what a later export of it will still have."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from wearline.workspace.merging import folded, in_utc


def identities(orders: pl.DataFrame) -> pl.DataFrame:
    """`by_number` and `by_time` name each order. Give all of an asset's orders together."""
    keys = orders.select(*map(folded, ("site", "id", "asset")), in_utc("time").dt.strftime("%FT%R"))
    nth = pl.int_range(pl.len()).over("site", "asset", "time")
    return keys.select(
        "site",
        by_number=pl.concat_str("id", "asset", separator="|"),
        by_time=pl.concat_str("time", nth, "asset", separator="|"),
    )


def reasons(
    orders: pl.DataFrame, exclusions: Sequence[Mapping[str, Any]]
) -> tuple[pl.Series, list[Mapping[str, Any]]]:
    """The reason for each order that is excluded, and the exclusions that match no order."""
    assets = [exclusion["logged_as"] for exclusion in exclusions]
    numbers = [
        exclusion["by_number"].partition("|")[0]
        for exclusion in exclusions
        if exclusion["by_number"]
    ]
    near = orders.with_row_index().filter(
        folded("asset").is_in(assets) | folded("id").is_in(numbers)
    )
    keys = identities(near).with_columns(near["index"])
    found = pl.Series("reason", [None], pl.String).new_from_index(0, orders.height)
    lost = []
    for exclusion in exclusions:
        # An export may have had no site column.
        here = keys.filter((pl.col("site") == pl.lit(exclusion["site"], pl.String)).fill_null(True))
        rows = here.filter(pl.col("by_number") == pl.lit(exclusion["by_number"], pl.String))
        if rows.height != 1:
            rows = here.filter(pl.col("by_time") == pl.lit(exclusion["by_time"], pl.String))
        if rows.is_empty() and exclusion["by_number"]:
            # Its asset was corrected: the number and the time remain.
            rows = here.filter(
                pl.col(name).str.starts_with(exclusion[name].partition("|")[0] + "|")
                for name in ("by_number", "by_time")
            )
        if rows.height:
            found = found.scatter(rows["index"], exclusion["reason"])
        else:
            lost.append(exclusion)
    return found, lost


def identity_of(orders: pl.DataFrame, line: int) -> dict[str, Any]:
    asset = orders[line].select(folded("asset")).item()
    near = orders.with_row_index().filter(folded("asset") == pl.lit(asset, pl.String))
    return {"logged_as": asset, **identities(near).filter(near["index"] == line).row(0, named=True)}
