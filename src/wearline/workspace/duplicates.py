"""Stored orders that may be one order twice. Two that were ever in one export are not."""

from datetime import timedelta
from typing import Any

import polars as pl

from wearline.workspace.comparing import folded, is_timed, plain_words
from wearline.workspace.ledger import Ledger, table_of

PAIRS: dict[str, Any] = {"key": pl.Int64, "other": pl.Int64, "why": pl.String, "likely": pl.Boolean}
# Where very many orders are alike, only so many from each table are weighed.
_CROWD, _COMPARISONS = 30, 100_000
# The best few partners of an order say all that a person needs.
_PARTNERS = 3


def possible(ledger: Ledger, arrived: pl.Series) -> pl.DataFrame:
    """The pairs that stand, once the orders with these keys have `arrived` or gone missing."""
    rows = ledger.keyed("asset", "site", "time", "text", "cost", "id").with_columns(
        folded("asset"), plain_words("text"), day=pl.col("time").dt.date(), timed=is_timed()
    )
    rows = rows.with_columns(night=(pl.col("time") + timedelta(hours=12)).dt.date())
    own = rows.filter(pl.col("key").is_in(arrived.implode()))
    lacked = own.filter(pl.col("lacked_by").is_not_null())
    found = [
        _partners(own, rows, ["asset", "day"], "the same asset and day"),
        # Another zone can carry an order over midnight.
        _partners(
            own.filter("timed"), rows, ["asset", "text", "night"], "the same asset and words"
        ),
        *(
            _partners(lacked, rows, keys, why)
            for keys, why in (
                (["asset", "text"], "the same asset and words, on another day"),
                (["night", "text"], "the same words, on another asset"),
                (["asset", "night"], "the same asset, within hours"),
                (["day", "text"], "the same day and words, on another asset"),
                (["asset", "cost"], "the same asset and cost, on another day"),
                (["time", "cost"], "the same time and cost, on another asset"),
            )
        ),
    ]
    fresh = _never_together(pl.concat(found), ledger)
    fresh = fresh.sort("key", "worded", "apart", "other", descending=[False, True, False, False])
    few = (pl.int_range(pl.len()).over(side) < _PARTNERS for side in ("key", "other"))
    fresh = fresh.filter(pl.any_horizontal(few), pl.int_range(pl.len()).over("key") < _CROWD)
    pairs = pl.concat([_never_together(ledger.duplicates, ledger), fresh.select(PAIRS.keys())])
    return (
        pairs.with_columns(
            key=pl.min_horizontal("key", "other"), other=pl.max_horizontal("key", "other")
        )
        .group_by("key", "other", maintain_order=True)
        .agg(pl.first("why"), pl.any("likely"))
    )


def _partners(own: pl.DataFrame, rows: pl.DataFrame, keys: list[str], why: str) -> pl.DataFrame:
    own = own.filter(pl.int_range(pl.len()).over(*keys, table_of("key")) < 10 * _CROWD)
    near = rows.join(own, on=keys, how="semi")
    most = max(_CROWD, _COMPARISONS // max(own.height, 1))
    near = near.filter(pl.int_range(pl.len()).over(*keys, table_of("key")) < most)
    pairs = own.join(near, on=keys, suffix="_other", coalesce=False)

    def same(name: str) -> pl.Expr:
        return (pl.col(name) == pl.col(f"{name}_other")).fill_null(False)

    lacked = pl.col("lacked_by").is_not_null() | pl.col("lacked_by_other").is_not_null()
    bare = ~pl.col("timed") | ~pl.col("timed_other")
    apart = (pl.col("time") - pl.col("time_other")).abs()
    unnumbered = pl.col("id").is_null() | pl.col("id_other").is_null()
    # Two numbers are two orders, unless a new system has numbered the old orders afresh.
    renumbered = same("text") & same("time") & same("asset")
    return pairs.filter(
        table_of("key") != table_of("key_other"),
        (pl.col("site") == pl.col("site_other")).fill_null(True),
        (
            unnumbered
            & (
                bare
                | lacked
                | same("text")
                | same("cost") & (pl.col("cost") != 0)
                | (apart <= timedelta(hours=1))
            )
        )
        | renumbered,
        pl.lit(True) if "cost" not in keys else (pl.col("cost") != 0) & (same("text") | unnumbered),
    ).select(
        "key",
        other="key_other",
        why=pl.lit(why),
        likely=lacked | same("text"),
        worded=same("text"),
        apart=apart,
    )


def _never_together(pairs: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    keys = pl.concat([pairs["key"], pairs["other"]])
    held = ledger.versions.filter(pl.col("key").is_in(keys.implode()))
    held = held.select("key", table=table_of("version"))
    together = (
        pairs.select("key", "other")
        .join(held, on="key")
        .join(held.rename({"key": "other"}), on=["other", "table"], how="semi")
    )
    return pairs.join(together, on=["key", "other"], how="anti", maintain_order="left")
