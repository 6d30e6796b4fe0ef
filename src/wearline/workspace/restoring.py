"""A workspace written to a folder, and made again from it exactly."""

import json
import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
import sqlalchemy as sa
from pydantic import BaseModel, Field

from wearline.base.words import shorten
from wearline.errors import InputError
from wearline.history.settings import SIDE_TABLES, load_study
from wearline.reading.table import Table
from wearline.workspace import contents, documents, importing, schema
from wearline.workspace.contents import Contents, Source
from wearline.workspace.doubts import StoredNote
from wearline.workspace.exporting import places_of

MANIFEST = "exact/workspace.json"
_FORMAT = 1


class _Import(BaseModel):
    id: int
    at: datetime
    source: str
    new: int
    changed: int
    unchanged: int
    undone_at: datetime | None


class _Table(BaseModel):
    id: int
    import_id: int
    role: str
    name: str
    dialect: dict[str, Any]
    notes: list[str]
    decimal: str | None
    file: str = Field(pattern=r"^[\w-]+$")
    digest: str


class _Setting(BaseModel):
    import_id: int | None
    changes: dict[str, Any]


class _Document(BaseModel):
    kind: str
    name: str
    body: dict[str, Any]
    at: datetime


class _Manifest(BaseModel):
    format: int
    imports: list[_Import]
    tables: list[_Table]
    settings: list[_Setting]
    documents: list[_Document]


@dataclass(frozen=True)
class Backup:
    """`tables` has each table with its import's number and its rows' keys."""

    name: str
    imports: Sequence[_Import]
    tables: Sequence[tuple[Source, int, pl.DataFrame]]
    settings: Sequence[_Setting]
    documents: Sequence[_Document]

    @property
    def rows(self) -> int:
        return sum(
            s.table.cells.height for s, _, _ in self.tables if s.table and s.role == contents.ORDERS
        )


def exact_files(connection: sa.Connection) -> dict[str, bytes]:
    """What the plain files leave out: each table's dialect, row numbers and keys."""

    def rows(table: sa.Table) -> list[dict[str, Any]]:
        return [
            dict(row._mapping) for row in connection.execute(sa.select(table).order_by(table.c.id))
        ]

    stems = {
        s.id: Path(place).name for place, s in places_of(contents.contents(connection)).items()
    }
    standing = {row["id"] for row in rows(schema.imports) if row["undone_at"] is None}
    tables, files = [row for row in rows(schema.tables) if row["import_id"] in standing], {}
    for row in tables:
        source = Source(*(row[n] for n in ("id", "role", "name", "digest", "header", "dialect")))
        table, keys = contents.load(connection, source), contents.keys_of(connection, source)
        row["file"] = stems.get(source.id, f"{source.role}-{source.id}")
        if source.id not in stems:
            # A register that was replaced comes back if its successor is undone.
            files[f"exact/{row['file']}.parquet"] = contents.parquet(table.cells)
        origin = table.origin if keys is None else table.origin.with_columns(key=keys)
        files[f"exact/rows/{row['file']}.parquet"] = contents.parquet(origin)
    parts = {name: rows(getattr(schema, name)) for name in ("imports", "settings", "documents")}
    manifest = _Manifest.model_validate({"format": _FORMAT, "tables": tables, **parts})
    return files | {MANIFEST: manifest.model_dump_json(indent=1).encode()}


def is_export(source: object) -> bool:
    if not isinstance(source, str | PathLike) or not os.path.isdir(source):  # noqa: PTH112
        return False
    return all(Path(source, name).exists() for name in ("imports.csv", "study.toml", "notes.csv"))


def read_backup(folder: Path) -> Backup:
    try:
        if not (folder / MANIFEST).exists():
            return _from_plain_files(folder)
        text = (folder / MANIFEST).read_text("utf-8")
        if json.loads(text)["format"] != _FORMAT:
            raise InputError(f"{folder} was written by a newer Wearline. Upgrade to restore it.")
        manifest = _Manifest.model_validate_json(text)
        tables = [_table(folder, table) for table in manifest.tables]
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{folder} is a workspace's export, but a file of it is missing or damaged "
            f"({shorten(str(error), 120)}). Export it again, or import {folder / 'orders'}."
        ) from None
    return Backup(folder.name, manifest.imports, tables, manifest.settings, manifest.documents)


def _table(folder: Path, said: _Table) -> tuple[Source, int, pl.DataFrame]:
    cells, origin = (
        pl.read_parquet((folder / place / f"{said.file}.parquet").read_bytes())
        for place in ("exact", "exact/rows")
    )
    table = Table(
        said.name,
        cells,
        origin.drop("key", strict=False),
        tuple(map(StoredNote, said.notes)),
        said.decimal,
    )
    source = replace(contents.as_source(table, said.role), id=said.id, dialect=said.dialect)
    if source.digest != said.digest:
        raise ValueError(f"{said.file}.parquet has been altered")
    return source, said.import_id, origin.select(pl.selectors.by_name("key", require_all=False))


def _from_plain_files(folder: Path) -> Backup:
    """Release 0.1 wrote no manifest, so its tables are read anew by the study file."""
    exact = sorted(
        (folder / "exact").glob("[0-9]*.parquet"), key=lambda path: int(path.stem.split("-")[0])
    )
    stored, _ = load_study(folder / "study.toml")
    sides = {role: folder / "exact" / f"{role}.parquet" for role in SIDE_TABLES if role in stored}
    plan = importing.plan(
        importing.offer(exact, folder / "study.toml", sides), Contents("", (), {}, ()), None
    )
    at, found = documents.now(), []
    for kind in ("note", "exclusion"):
        rows = pl.read_csv((folder / f"{kind}s.csv").read_bytes(), infer_schema=False)
        for body in rows.with_columns(pl.all().str.replace(r"^'([=+@-])", "$1")).to_dicts():
            found.append(_Document(kind=kind, name=body["asset"], body=body, at=at))
    for kind, pattern in (("case", "cases/*.toml"), ("interview", "interviews/*.json")):
        for path in sorted(folder.glob(pattern)):
            text = path.read_text("utf-8")
            body = json.loads(text) if kind == "interview" else _case(text)
            found.append(_Document(kind=kind, name=path.stem.partition("-")[2], body=body, at=at))
    rows_in = sum(s.table.cells.height for s in plan.added if s.table and s.role == contents.ORDERS)
    whole = _Import(
        id=1, at=at, source=folder.name, new=rows_in, changed=0, unchanged=0, undone_at=None
    )
    tables = [(source, 1, pl.DataFrame()) for source in plan.added]
    return Backup(
        folder.name, [whole], tables, [_Setting(import_id=1, changes=dict(plan.changes))], found
    )


def _case(text: str) -> dict[str, Any]:
    """Only a business case has these tables."""
    model = (
        "business-case" if {"modes", "efficiency", "levels"} & tomllib.loads(text).keys() else "lcc"
    )
    return {"model": model, "text": text}


def is_needed(connection: sa.Connection, backup: Backup, name: str) -> bool:
    """A workspace with these very tables needs nothing, and one with others cannot take it."""
    used = (schema.imports, schema.settings, schema.documents)
    if not any(connection.scalar(sa.select(sa.func.count()).select_from(table)) for table in used):
        return True
    held = contents.contents(connection)
    stored = {source.digest for source in held.orders}
    if stored >= {
        source.digest for source, _, _ in backup.tables if source.role == contents.ORDERS
    }:
        return False
    raise InputError(
        f"{backup.name} is a whole workspace, and {name} is not empty. Restore it to a new "
        f"--workspace, or add only its orders by importing {backup.name}/orders."
    )


def restore(connection: sa.Connection, backup: Backup) -> None:
    numbers: dict[int | None, Any] = {None: None}
    for each in backup.imports:
        added = schema.imports.insert().values(each.model_dump(exclude={"id"}))
        numbers[each.id] = connection.scalar(added.returning(schema.imports.c.id))
    for source, number, keys in backup.tables:
        contents.store(connection, source, numbers[number])
        if keys.width:
            connection.execute(
                schema.keys.insert().values(table_id=source.id, data=contents.parquet(keys))
            )
    for setting in backup.settings:
        connection.execute(
            schema.settings.insert().values(
                import_id=numbers[setting.import_id], changes=setting.changes
            )
        )
    for document in backup.documents:
        connection.execute(schema.documents.insert().values(document.model_dump()))
    contents.touch(connection)
