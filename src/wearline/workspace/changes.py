"""What an import changes, as tables for the user."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any

import polars as pl

from wearline.base.facts import Doubt
from wearline.history.log import Log
from wearline.reading.table import as_text
from wearline.recognition.roles import LOG
from wearline.workspace.comparing import CELL
from wearline.workspace.ledger import Ledger, as_key, table_of

# A first import's rows are all new, and nobody reads a million of them.
MOST_LISTED = 100_000
SHOWN = ("id", "asset", "time", "work_type", "text", "cost")
_ORDER: dict[str, Any] = {
    **dict.fromkeys(("key", *SHOWN), pl.String),
    "time": pl.Datetime("us"),
    "cost": pl.Float64,
}
NEW = {**_ORDER, "file": pl.String, "row": pl.Int64}
CHANGED = {**_ORDER, **dict.fromkeys(("fields", "old", "new"), pl.String)}
MISSING = {**_ORDER, "lacked_by": pl.String}
DUPLICATES = {
    **_ORDER,
    **{f"other_{name}": kind for name, kind in _ORDER.items()},
    "why": pl.String,
    "likely": pl.Boolean,
}


@dataclass(frozen=True)
class Tally:
    """`added`, `edits` and `outdated` list the rows that are new, change an order, or are old."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0
    notes: tuple[Doubt, ...] = ()
    new_types: tuple[str, ...] = ()
    added: tuple[pl.DataFrame, ...] = ()
    edits: tuple[pl.DataFrame, ...] = ()
    outdated: tuple[pl.DataFrame, ...] = ()

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def tables(self) -> dict[str, pl.DataFrame]:
        parts = {
            "new": (NEW, self.added),
            "changed": (CHANGED, self.edits),
            "outdated": (CHANGED, self.outdated),
        }
        return {
            name: pl.concat([pl.DataFrame(schema=schema), *frames]).head(MOST_LISTED)
            for name, (schema, frames) in parts.items()
        }


def listed(orders: pl.DataFrame, keys: pl.Series) -> pl.DataFrame:
    return orders.with_columns(key=keys).head(MOST_LISTED).with_columns(as_key()).select(NEW.keys())


def side_by_side(old: Log, new: Log, pairs: pl.DataFrame, twins: Mapping[str, str]) -> pl.DataFrame:
    """A row an order. `pairs` has its `key`, and says for each field whether it differs."""
    pairs = pairs.head(MOST_LISTED)
    own = {twin: name for name, twin in twins.items()}
    headers = {
        field: column
        for role, column in reversed(new.columns.items())
        for field in LOG[role].stored
    }
    parts: dict[str, list[pl.Expr]] = {"fields": [], "old": [], "new": []}
    for field in (name for name in pairs.columns if name.startswith("differs ")):
        name = field.removeprefix("differs ")
        if name in ("open", "cancelled") and "differs status" in pairs.columns:
            continue
        if name.startswith(CELL):
            label = name.removeprefix(CELL)
            values = old.cells[label], new.cells[own[label]]
        else:
            label, values = headers.get(name, name), (old.orders[name], new.orders[name])
        parts["fields"].append(pl.when(field).then(pl.lit(label)))
        for side, column in zip(("old", "new"), values, strict=True):
            parts[side].append(pl.when(field).then(pl.lit(_as_words(column.gather(pairs[side])))))
    said = pairs.select(
        pl.concat_str(each, separator="; ", ignore_nulls=True).alias(name)
        for name, each in parts.items()
    )
    return listed(new.orders[pairs["new"]], pairs["key"]).hstack(said).select(CHANGED.keys())


def _as_words(column: pl.Series) -> pl.Series:
    text = column.dt.strftime("%F %R") if column.dtype == pl.Datetime else as_text(column)
    return text.fill_null("(empty)")


def missing(ledger: Ledger, settled: Collection[int]) -> pl.DataFrame:
    """The orders that a newer export of their days lacks, but for those with these keys."""
    rows = ledger.keyed(*SHOWN).filter(
        pl.col("lacked_by").is_not_null(), ~pl.col("key").is_in(list(settled))
    )
    named = ledger.of_tables(pl.col("lacked_by"), "name")
    return rows.sort("time", "key").with_columns(as_key(), lacked_by=named).select(MISSING.keys())


def duplicates(ledger: Ledger, pairs: pl.DataFrame) -> pl.DataFrame:
    """The first of each pair is the one to withdraw: that which is lacked, or else the older."""
    rows = ledger.keyed(*SHOWN).with_columns(
        as_of=ledger.of_tables(table_of("version"), "as_of"), held=pl.col("lacked_by").is_null()
    )
    other = rows.rename(lambda name: f"other_{name}")

    def joined(pairs: pl.DataFrame) -> pl.DataFrame:
        return pairs.join(rows, on="key").join(other, left_on="other", right_on="other_key")

    stale = (pl.col("held") < pl.col("other_held")) | (
        (pl.col("held") == pl.col("other_held")) & (pl.col("as_of") <= pl.col("other_as_of"))
    )
    turned = joined(pairs).select(
        "why",
        "likely",
        key=pl.when(stale).then("key").otherwise("other"),
        other=pl.when(stale).then("other").otherwise("key"),
    )
    return (
        joined(turned)
        .sort("likely", "time", "key", "other", descending=[True, False, False, False])
        .with_columns(as_key(), other_key=as_key("other"))
        .select(DUPLICATES.keys())
    )
