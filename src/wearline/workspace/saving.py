"""The merged state, kept in the workspace so that reading it costs the same after any imports.

It is only a copy: whenever it does not fit the imports, the rules or this code, it is made anew.
It is JSON and Parquet, because a pickle in someone else's workspace could run anything.
"""

import hashlib
import importlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import sqlalchemy as sa

from wearline.errors import InputError
from wearline.workspace import schema
from wearline.workspace.contents import BLOCK_ROWS, parquet

_PACKAGES = ("base", "reading", "recognition", "history", "workspace")
_HOLDERS: dict[str, Any] = {"dict": dict, "tuple": tuple, "list": list, "frozenset": frozenset}


@cache
def code_digest() -> str:
    """Of the code that reads and merges. Another release may well merge otherwise."""
    root, digest = Path(__file__).parents[1], hashlib.sha256(pl.__version__.encode())
    for package in _PACKAGES:
        for file in sorted((root / package).rglob("*")):
            if file.suffix in (".py", ".toml"):
                digest.update(file.read_bytes())
    return digest.hexdigest()


def save(connection: sa.Connection, steps: Sequence[str], state: object) -> None:
    frames: list[pl.DataFrame] = []
    outline = _packed(state, frames)
    connection.execute(schema.merged.delete())
    rows = [
        (0, 0, json.dumps([code_digest(), steps]).encode()),
        (0, 1, json.dumps(outline).encode()),
    ]
    blocks = (
        (part, number, parquet(frame.slice(first, BLOCK_ROWS), "lz4"))
        for part, frame in enumerate(frames, 1)
        for number, first in enumerate(range(0, max(frame.height, 1), BLOCK_ROWS))
    )
    for part, number, data in chain(rows, blocks):
        connection.execute(schema.merged.insert().values(part=part, number=number, data=data))


def saved_steps(connection: sa.Connection) -> tuple[str, ...]:
    found = connection.scalar(sa.select(schema.merged.c.data).filter_by(part=0, number=0))
    code, steps = json.loads(found) if found else ("", ())
    return tuple(steps) if code == code_digest() else ()


def restore(connection: sa.Connection) -> Any:
    table, outline = schema.merged, None
    blocks: dict[int, list[pl.DataFrame]] = {}
    for part, _, data in connection.execute(
        sa.select(table).order_by(table.c.part, table.c.number)
    ):
        if part:
            blocks.setdefault(part, []).append(pl.read_parquet(data))
        else:
            outline = json.loads(data)
    return _unpacked(outline, [pl.concat(parts, rechunk=True) for parts in blocks.values()])


def _packed(value: Any, frames: list[pl.DataFrame]) -> Any:
    """Plain values as they are, and anything else as its kind followed by its parts."""
    if isinstance(value, pl.DataFrame | pl.Series | np.ndarray):
        frames.append(value if isinstance(value, pl.DataFrame) else pl.Series(value).to_frame())
        return [type(value).__name__, len(frames) - 1]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime):
        return ["datetime", value.isoformat()]
    if is_dataclass(value):
        parts = {field.name: _packed(getattr(value, field.name), frames) for field in fields(value)}
        return ["record", type(value).__module__, type(value).__name__, parts]
    if isinstance(value, Mapping):
        return ["dict", *(_packed(pair, frames) for pair in value.items())]
    if isinstance(value, tuple | list | frozenset):
        return [type(value).__name__, *(_packed(part, frames) for part in value)]
    return value


def _unpacked(value: Any, frames: list[pl.DataFrame]) -> Any:
    if not isinstance(value, list):
        return value
    match value:
        case ["DataFrame", number]:
            return frames[number]
        case ["Series", number]:
            return frames[number].to_series()
        case ["ndarray", number]:
            return frames[number].to_series().to_numpy()
        case ["datetime", text]:
            return datetime.fromisoformat(text)
        case ["record", module, name, parts]:
            own = module.startswith(tuple(f"wearline.{package}." for package in _PACKAGES))
            kind = getattr(importlib.import_module(module), name, None) if own else None
            if not (isinstance(kind, type) and is_dataclass(kind)):
                raise InputError("The workspace is damaged: its merged orders cannot be read.")
            return kind(**{name: _unpacked(part, frames) for name, part in parts.items()})
    return _HOLDERS[value[0]](_unpacked(part, frames) for part in value[1:])
