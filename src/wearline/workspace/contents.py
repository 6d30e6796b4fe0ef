"""What the imports that stand, and the changes of settings, add up to at one moment."""

import hashlib
import io
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Literal

import polars as pl
import sqlalchemy as sa

from wearline.base.facts import notices
from wearline.base.questions import question_in
from wearline.base.settings import validated
from wearline.history.settings import ReadSettings
from wearline.reading.table import Table, all_text, key
from wearline.workspace import schema
from wearline.workspace.doubts import StoredNote
from wearline.workspace.ledger import Ledger

ORDERS = "orders"
# These describe how one file is written, and stay with it. The others are rules for the whole.
DIALECT = ("col", "date_order", "decimal", "downtime_unit", "delay_unit")
# Set in the dialect of a table whose rows are all preventive.
PREVENTIVE = "preventive"
# Set in the dialect of a table that the user has called newer than all before it.
NEWEST = "newest"
OPENING = ("encoding", "sheet", "query")
BLOCK_ROWS = 250_000


@dataclass(frozen=True)
class Source:
    """A table that is stored, or about to be; only the latter has its `table` to hand."""

    id: int
    role: str
    name: str
    digest: str
    header: list[str]
    dialect: Mapping[str, Any]
    table: Table | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Contents:
    """`columns` has every column that a rule has named for a role, since exports differ in them."""

    revision: str
    orders: tuple[Source, ...]
    sides: Mapping[str, Source]
    exclusions: tuple[Mapping[str, Any], ...]
    rules: Mapping[str, Any] = field(default_factory=dict)
    columns: tuple[tuple[str, str], ...] = ()
    kept: tuple[Mapping[str, Any], ...] = ()
    next_table: int = 1

    def changed(self, changes: Mapping[str, Any]) -> "Contents":
        """None takes a setting back to its default. `more` adds to `col` or to `sections`."""
        rules = {**self.rules, **changes}
        for name, more in rules.pop("more", {}).items():
            rules[name] = {**(rules.get(name) or {}), **more}
        named = rules.get("col") or {}
        earlier = (pair for pair in self.columns if pair[0] in named and pair[1])
        return replace(
            self,
            rules={name: value for name, value in rules.items() if value is not None},
            columns=(*(pair for pair in earlier if pair not in named.items()), *named.items()),
        )

    @property
    def sections(self) -> dict[str, Any]:
        return dict(self.rules.get("sections", {}))

    @property
    def settings(self) -> ReadSettings:
        return validated(ReadSettings, {k: v for k, v in self.rules.items() if k != "sections"})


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
    bodies = sa.select(documents.c.body).order_by(documents.c.id)
    held = Contents(
        revision(connection),
        tuple(source for source in sources if source.role == ORDERS),
        {source.role: source for source in sources if source.role != ORDERS},
        tuple(connection.scalars(bodies.filter_by(kind="exclusion"))),
        kept=tuple(connection.scalars(bodies.filter_by(kind="kept"))),
        next_table=(connection.scalar(sa.select(sa.func.max(tables.c.id))) or 0) + 1,
    )
    in_order = sa.select(changes.c.changes).outerjoin(schema.imports).order_by(changes.c.id)
    return reduce(Contents.changed, connection.scalars(in_order.where(standing)), held)


def as_source(table: Table, role: str) -> Source:
    """The digest is of the cells, so a copy under another name or encoding is the same table."""
    digest = hashlib.sha256(repr([key(name) for name in table.cells.columns]).encode())
    for block in table.cells.iter_slices(BLOCK_ROWS):
        text = io.BytesIO()
        all_text(block).write_csv(text, include_header=False)
        digest.update(text.getbuffer())
    return Source(0, role, table.name, digest.hexdigest(), table.cells.columns, {}, table)


def store(connection: sa.Connection, source: Source, number: int) -> None:
    table = load(connection, source)
    facts = {n: getattr(source, n) for n in ("id", "role", "name", "digest", "header", "dialect")}
    notes = [str(note) for note in notices(table.notes) if not question_in(note)]
    connection.execute(
        schema.tables.insert().values(**facts, import_id=number, notes=notes, decimal=table.decimal)
    )
    for block, first in enumerate(range(0, max(table.cells.height, 1), BLOCK_ROWS)):
        cells, origin = (
            parquet(part.slice(first, BLOCK_ROWS)) for part in (table.cells, table.origin)
        )
        connection.execute(
            schema.blocks.insert().values(
                table_id=source.id, number=block, cells=cells, origin=origin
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
        tuple(map(StoredNote, facts.notes)),
        facts.decimal,
    )


def keys_of(connection: sa.Connection, source: Source) -> pl.Series | None:
    data = connection.scalar(sa.select(schema.keys.c.data).filter_by(table_id=source.id))
    return None if data is None else pl.read_parquet(data).to_series()


def keep_keys(connection: sa.Connection, ledger: Ledger) -> None:
    """Store the keys of the tables that have none yet."""
    keyed = set(connection.scalars(sa.select(schema.keys.c.table_id)))
    for table in (export.table for export in ledger.exports if export.table not in keyed):
        data = parquet(ledger.keys_in(table).to_frame())
        connection.execute(schema.keys.insert().values(table_id=table, data=data))


def parquet(frame: pl.DataFrame, compression: Literal["zstd", "lz4"] = "zstd") -> bytes:
    file = io.BytesIO()
    frame.write_parquet(file, compression=compression)
    return file.getvalue()
