"""A whole workspace as plain files."""

import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import polars as pl
import sqlalchemy as sa

from wearline.decisions.interview import tree_of
from wearline.errors import InputError
from wearline.history.settings import study_text
from wearline.reading.sql import is_url
from wearline.reading.table import all_text
from wearline.render.data import csv_bytes
from wearline.workspace import contents, documents
from wearline.workspace.contents import Contents, Source
from wearline.workspace.exclusions import decided
from wearline.workspace.ledger import Ledger, as_key

_EXPORTED = (
    *("file", "row", "fault", "site", "id", "parent", "status", "cause", "component", "text"),
    *("time", "end", "started", "due", "asset", "work_type", "breakdown", "cost", "downtime"),
    *("delay", "task", "planned", "polled", "installed", "removed"),
)


def _stem(number: int | None, name: str) -> str:
    plain = re.sub(r"\W+", "-", re.sub(r"\.\w{2,7}$", "", name)).strip("-")
    return f"{number:03}-{plain[:60]}"


def places_of(held: Contents) -> dict[str, Source]:
    return {**{f"orders/{_stem(s.id, s.name)}": s for s in held.orders}, **held.sides}


def stored_files(
    connection: sa.Connection, held: Contents, imports: pl.DataFrame
) -> dict[str, bytes]:
    files = {"imports.csv": csv_bytes(imports)}
    for place, source in places_of(held).items():
        cells = contents.load(connection, source).cells
        texts = all_text(cells)
        files[f"{place}.csv"] = csv_bytes(texts)
        # CSV puts an apostrophe before what a spreadsheet would run; Parquet holds it exactly.
        files[f"exact/{Path(place).name}.parquet"] = contents.parquet(cells)
    # What the latest export needed is the best guide to reading these files again.
    dialect = {
        k: v for s in held.orders[-1:] for k, v in s.dialect.items() if k in contents.DIALECT[1:]
    }
    sides = {role: Path(f"{role}.csv") for role in held.sides}
    settings = held.settings.model_copy(update=dialect | sides)
    files["study.toml"] = study_text(settings, held.sections, Path()).encode()
    fields: dict[documents.Kind, tuple[str, ...]] = {
        "note": ("asset", "date", "text"),
        "exclusion": ("asset", "time", "id", "reason"),
        "action": ("asset", "text", "owner", "due", "status", "done"),
    }
    for kind, names in fields.items():
        rows = [[found.body.get(n) for n in names] for found in documents.every(connection, kind)]
        table = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")
        files[f"{kind}s.csv"] = csv_bytes(table)
    for case in documents.every(connection, "case"):
        files[f"cases/{_stem(case.id, case.name)}.toml"] = case.body["text"].encode()
    for interview in documents.every(connection, "interview"):
        place = f"interviews/{_stem(interview.id, interview.name)}"
        files[f"{place}.json"] = json.dumps(interview.body, indent=1, ensure_ascii=False).encode()
        files[f"{place}.csv"] = csv_bytes(tree_of(interview.body))
    return files


def merged_files(ledger: Ledger | None, held: Contents) -> dict[str, bytes]:
    """Each order once, in its latest state, under Wearline's own column names."""
    if ledger is None:
        return {}
    kind = pl.when("preventive_log").then(pl.lit("preventive")).otherwise("work_type")
    orders = (
        ledger.log.orders.with_columns(ledger.entries["key"], work_type=kind)
        .filter(decided(ledger, held.exclusions, held.kept).withdrawn.is_null())
        .select(*_EXPORTED, as_key())
        .rename({"downtime": "downtime_h", "delay": "delay_h", "work_type": "kind"})
    )
    return {"history.csv": csv_bytes(pl.DataFrame([column for column in orders if column.count()]))}


def write_folder(folder: Path, files: Mapping[str, bytes]) -> Path:
    if is_url(folder):
        raise InputError("An export goes to a folder. Name the database with --workspace.")
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} already holds something. Name a new or empty folder.")
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".wearline-") as draft:
            for name, data in files.items():
                Path(draft, name).parent.mkdir(parents=True, exist_ok=True)
                Path(draft, name).write_bytes(data)
            folder.mkdir(exist_ok=True)
            for entry in Path(draft).iterdir():
                entry.rename(folder / entry.name)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    return folder
