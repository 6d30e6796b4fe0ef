"""Each asset's totals. Every page takes them from here, so that they agree."""

import polars as pl

from wearline.history.model import FullHistory


def totals(history: FullHistory) -> pl.DataFrame:
    """A row an asset: its `failures`, their `downtime` and `cost`, and the time of the `last`."""

    def added() -> pl.DataFrame:
        rows = history.events.select("index", "kind", "cost", "time", downtime=history.lost_time)
        own = (
            rows.filter(kind="failure")
            .group_by("index")
            .agg(
                *(
                    pl.when(pl.col(name).count() > 0).then(pl.sum(name))
                    for name in ("downtime", "cost")
                ),
                failures=pl.len().cast(pl.Int64),
                last=pl.max("time"),
            )
        )
        names = history.assets.select("asset").with_row_index("index")
        found = names.join(own, on="index", how="left", maintain_order="left")
        return found.with_columns(pl.col("failures").fill_null(0)).drop("index")

    return history.remembered("totals", added)
