"""What a workspace knows of its orders beyond their values: who they are, and where they came from.

A row is named by its table and its place there. An order takes the name of its first row as its
key, and keeps it.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from wearline.history.log import Log

_ROWS = 1 << 32


@dataclass(frozen=True)
class Export:
    """A stored table of orders. It holds the orders from `first` to `last`, and shows them `as_of`.

    `fields` and `headers` are those that it has columns for. `shifts` are the seconds by which its
    times differed from those stored before it.
    """

    table: int
    name: str
    as_of: datetime
    first: datetime | None
    last: datetime | None
    fields: tuple[str, ...]
    headers: tuple[str, ...]
    preventive: bool = False
    shifts: tuple[float, ...] = ()


@dataclass(frozen=True)
class Ledger:
    """`entries` has a row for each of the log's orders, and `versions` one for each stored row.

    An entry has the order's `key`, the `version` whose values it has, and the table that it is
    `lacked_by`. `duplicates` are pairs of keys.
    """

    log: Log
    entries: pl.DataFrame
    versions: pl.DataFrame
    exports: tuple[Export, ...]
    duplicates: pl.DataFrame

    def export(self, table: int) -> Export:
        return next(export for export in self.exports if export.table == table)

    def of_tables(self, tables: pl.Expr, field: str) -> pl.Expr:
        """That field of each of these tables' exports."""
        known = {export.table: getattr(export, field) for export in self.exports}
        kind = pl.String() if field == "name" else pl.Datetime("us")
        return tables.replace_strict(known, default=None, return_dtype=kind)

    def reach_before(self, tables: Collection[int]) -> datetime | None:
        """The last order of the other exports, after which these ones bring what is new."""
        others = (
            e.last for e in self.exports if e.last and e.table not in tables and not e.preventive
        )
        return max(others, default=None)

    def keys_in(self, table: int) -> pl.Series:
        return self.versions.filter(table_of("version") == table)["key"]

    def keyed(self, *names: str) -> pl.DataFrame:
        return self.entries.hstack(self.log.orders.select(names))


def row_names(table: int, rows: int) -> pl.Series:
    return pl.int_range(rows, dtype=pl.Int64, eager=True) + (table * _ROWS + 1)


def table_of(name: str) -> pl.Expr:
    return pl.col(name) // _ROWS


def place_of(version: int) -> tuple[int, int]:
    """A row's table, and its index there."""
    return version // _ROWS, version % _ROWS - 1


def as_key(name: str = "key") -> pl.Expr:
    """As people see it. It has letters, so that no spreadsheet takes it for a date."""
    return pl.format("T{}R{}", table_of(name), pl.col(name) % _ROWS).alias(name)


def key_text(number: int) -> str:
    return f"T{number // _ROWS}R{number % _ROWS}"


def key_number(text: str | None) -> int | None:
    found = re.fullmatch(r"T(\d{1,9})R(\d{1,9})", (text or "").strip().upper())
    return int(found[1]) * _ROWS + int(found[2]) if found else None
