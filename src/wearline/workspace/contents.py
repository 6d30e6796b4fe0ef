"""What the imports that stand, and the changes of settings, add up to at one moment."""

import hashlib
import io
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl
import sqlalchemy as sa

from wearline._settings import validated
from wearline.history.settings import ReadSettings
from wearline.reading.table import Table, as_text, key
from wearline.workspace import schema

ORDERS = "orders"
# These describe how one file is written, and stay with it. The others are rules for the whole.
DIALECT = ("col", "date_order", "decimal", "downtime_unit", "delay_unit")
OPENING = ("encoding", "sheet", "query")
_BLOCK_ROWS = 250_000


@dataclass(frozen=True)
class Source:
    """A table that is stored, or about to be; only the latter has its `table` to hand."""

    id: int | None
    role: str
    name: str
    digest: str
    header: list[str]
    dialect: Mapping[str, Any]
    table: Table | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Contents:
    revision: str
    orders: tuple[Source, ...]
    sides: Mapping[str, Source]
    rules: Mapping[str, Any]
    exclusions: tuple[Mapping[str, Any], ...]

    @property
    def sections(self) -> dict[str, Any]:
        return dict(self.rules.get("sections", {}))

    @property
    def settings(self) -> ReadSettings:
        return validated(ReadSettings, {k: v for k, v in self.rules.items() if k != "sections"})


def patched(rules: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """None takes a setting back to its default."""
    return {name: value for name, value in {**rules, **changes}.items() if value is not None}


def revision(connection: sa.Connection) -> str:
    return str(connection.scalar(sa.select(schema.state.c.revision)))


def touch(connection: sa.Connection) -> None:
    connection.execute(schema.state.update().values(revision=uuid.uuid4().hex))


def contents(connection: sa.Connection) -> Contents:
    tables, changes, documents = schema.tables, schema.settings, schema.documents
    standing = schema.imports.c.undone_at.is_(None)
    sources = [
        Source(row.id, row.role, row.name, row.digest, row.header, row.dialect)
        for row in connection.execute(
            sa.select(tables).join(schema.imports).where(standing).order_by(tables.c.id)
        )
    ]
    rules: dict[str, Any] = {}
    for change in connection.scalars(
        sa.select(changes.c.changes)
        .outerjoin(schema.imports)
        .where(standing)
        .order_by(changes.c.id)
    ):
        rules = patched(rules, change)
    return Contents(
        revision(connection),
        tuple(source for source in sources if source.role == ORDERS),
        {source.role: source for source in sources if source.role != ORDERS},
        rules,
        tuple(
            connection.scalars(
                sa.select(documents.c.body).filter_by(kind="exclusion").order_by(documents.c.id)
            )
        ),
    )


def as_source(table: Table, role: str, dialect: Mapping[str, Any] = {}) -> Source:
    """The digest is of the cells, so a copy under another name or encoding is the same table."""
    digest = hashlib.sha256(repr([key(name) for name in table.cells.columns]).encode())
    for block in table.cells.iter_slices(_BLOCK_ROWS):
        text = io.BytesIO()
        pl.DataFrame([as_text(column) for column in block]).write_csv(text, include_header=False)
        digest.update(text.getbuffer())
    return Source(None, role, table.name, digest.hexdigest(), table.cells.columns, dialect, table)


def store(connection: sa.Connection, source: Source, number: int) -> None:
    table = load(connection, source)
    facts = {
        name: getattr(source, name) for name in ("role", "name", "digest", "header", "dialect")
    }
    table_id = connection.scalar(
        schema.tables.insert()
        .values(**facts, import_id=number, notes=table.notes, decimal=table.decimal)
        .returning(schema.tables.c.id)
    )
    for block, first in enumerate(range(0, max(table.cells.height, 1), _BLOCK_ROWS)):
        cells, origin = (
            parquet(part.slice(first, _BLOCK_ROWS)) for part in (table.cells, table.origin)
        )
        connection.execute(
            schema.blocks.insert().values(
                table_id=table_id, number=block, cells=cells, origin=origin
            )
        )


def load(connection: sa.Connection, source: Source) -> Table:
    if source.table is not None:
        return source.table
    facts = connection.execute(sa.select(schema.tables).filter_by(id=source.id)).one()
    blocks = connection.execute(
        sa.select(schema.blocks).filter_by(table_id=source.id).order_by(schema.blocks.c.number)
    ).all()
    return Table(
        facts.name,
        pl.concat((pl.read_parquet(block.cells) for block in blocks), rechunk=True),
        pl.concat((pl.read_parquet(block.origin) for block in blocks), rechunk=True),
        tuple(facts.notes),
        facts.decimal,
    )


def parquet(frame: pl.DataFrame) -> bytes:
    file = io.BytesIO()
    frame.write_parquet(file, compression="zstd")
    return file.getvalue()
