"""A table's rows as dataclasses."""

from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

import polars as pl

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Row = TypeVar("Row", bound="DataclassInstance")


def rows_as(kind: type[Row], table: pl.DataFrame, **constants: object) -> list[Row]:
    """Each field comes from the column of its name, unless it is one of the `constants`."""
    names = [field.name for field in fields(kind) if field.name not in constants]
    return [kind(**row, **constants) for row in table.select(names).iter_rows(named=True)]


def first_as(kind: type[Row], table: pl.DataFrame, **constants: object) -> Row | None:
    return next(iter(rows_as(kind, table.head(1), **constants)), None)
