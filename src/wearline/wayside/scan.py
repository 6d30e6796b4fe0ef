"""Readings of any form, a chunk at a time, into scratch files that are cheap to read back."""

import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.reading.dates import MOMENT, Order, parse_dates
from wearline.reading.numbers import parse_numbers
from wearline.reading.sources import read_table
from wearline.reading.table import as_text, words
from wearline.reading.text import read_delimited, to_utf8
from wearline.stats.records import Floats, firsts
from wearline.wayside.columns import EXTRAS, KEYS, NEEDED, columns_of
from wearline.wayside.raw import GarbledError, Layout, read_raw

_PASSES: dict[str, pl.DataType] = {
    "line": pl.String(),
    "milepost": pl.Float64(),
    "time": MOMENT,
    "direction": pl.String(),
    **EXTRAS,
    "axles": pl.Int64(),
    "first": pl.Int64(),
    "readings": pl.Int64(),
}
SET_ASIDE = {"file": pl.String(), "row": pl.Int64(), "reason": pl.String(), "rows": pl.Int64()}
READING = np.dtype([("wheel", "<u2"), ("temperature", "<f4")])
ROWS, TEXT_BYTES, _RAW_FILES = 2_000_000, 32_000_000, 500
_MOST_AXLES = 4000
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gz", ".xz", ".zip")


@dataclass(frozen=True)
class Chunk:
    """Rows of a Parquet file, bytes of a text file, a whole table, or some raw files."""

    kind: str
    source: Any
    start: int = 0
    stop: int = 0


def chunks_of(sources: Sequence[Any], others: Sequence[Any]) -> Iterator[Chunk]:
    """`others` are the run's other inputs, which may lie in a folder of readings."""
    apart = {Path(other).resolve() for other in others if isinstance(other, str | PathLike)}
    raw: list[Path] = []
    for source in sources:
        if not isinstance(source, str | PathLike):
            frame = source if isinstance(source, pl.DataFrame) else read_table(source).cells
            yield from (
                Chunk("frame", part, ROWS * n) for n, part in enumerate(frame.iter_slices(ROWS))
            )
            continue
        top = Path(source).resolve()
        if not top.exists():
            raise InputError(f"{source} does not exist. Check the name and the folder.")
        for path in (
            sorted(
                p
                for p in top.rglob("*")
                if p.is_file() and p.name[0] not in "._" and p not in apart
            )
            if top.is_dir()
            else [top]
        ):
            with path.open("rb") as file:
                head = file.read(4096)
            if head.startswith(b"PAR1"):
                try:
                    rows = pl.scan_parquet(path, glob=False).select(pl.len()).collect().item()
                except pl.exceptions.PolarsError:
                    raise InputError(
                        f"{path.name} is a damaged Parquet file. Export it again."
                    ) from None
                yield from (
                    Chunk("parquet", path, start, start + ROWS) for start in range(0, rows, ROWS)
                )
            elif b"milepost" in head.lower() and (size := path.stat().st_size) > TEXT_BYTES:
                yield from (
                    Chunk("text", path, start, start + TEXT_BYTES)
                    for start in range(0, size, TEXT_BYTES)
                )
            elif b"milepost" in head.lower() or path.suffix.lower() in _TABLES:
                yield Chunk("table", path)
            else:
                raw.append(path)
    yield from (
        Chunk("raw", raw[start : start + _RAW_FILES]) for start in range(0, len(raw), _RAW_FILES)
    )


def scan(
    chunk: Chunk, target: Path, layout: Layout, celsius: bool, order: Order | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Write the chunk's readings in °F, pass after pass. Returns the passes, and what was set
    aside.
    """
    passes, wheel, temperature, aside = (
        _from_raw(chunk, layout) if chunk.kind == "raw" else _from_table(chunk, celsius, order)
    )
    readings = np.empty(len(wheel), READING)
    readings["wheel"], readings["temperature"] = wheel, temperature
    # A task may run twice on a cluster, so its file appears whole or not at all.
    draft = target.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
    readings.tofile(draft)
    draft.replace(target)
    return passes.select(
        pl.col(name).cast(kind) if name in passes.columns else pl.lit(None, kind).alias(name)
        for name, kind in _PASSES.items()
    ), aside


def _from_raw(chunk: Chunk, layout: Layout) -> tuple[pl.DataFrame, Any, Floats, pl.DataFrame]:
    passes, values, aside = [], [np.zeros(0, np.float32)], []
    for path in chunk.source:
        try:
            facts, temperatures = read_raw(path, layout)
        except GarbledError as error:
            aside.append((path.name, *error.args, 1))
        except OSError as error:
            aside.append((path.name, None, f"it cannot be read: {error.strerror}", 1))
        else:
            passes.append(facts)
            values.append(temperatures.astype(np.float32))
    counts = np.array([len(v) for v in values[1:]], np.int64)
    table = (
        pl.DataFrame(passes, infer_schema_length=None).with_columns(
            first=firsts(counts), readings=counts
        )
        if passes
        else pl.DataFrame(schema=_PASSES)
    )
    return (
        table,
        np.concatenate([np.arange(len(v)) for v in values]),
        np.concatenate(values),
        pl.DataFrame(aside, SET_ASIDE, orient="row"),
    )


def _cells(chunk: Chunk) -> tuple[str, pl.DataFrame, pl.Series | None]:
    if chunk.kind == "frame":
        return "the frame", chunk.source, None
    if chunk.kind == "parquet":
        return (
            chunk.source.name,
            pl.scan_parquet(chunk.source, glob=False)
            .slice(chunk.start, chunk.stop - chunk.start)
            .collect(),
            None,
        )
    if chunk.kind == "table":
        table = read_table(chunk.source)
        return table.name, table.cells, table.origin["row"]
    with chunk.source.open("rb") as file:
        header = file.readline()
        file.seek(max(chunk.start - 1, 0))
        file.readline()
        data = file.read(max(chunk.stop - file.tell(), 0))
        data += b"" if data.endswith(b"\n") or not data else file.readline()
    name = chunk.source.name + f" (from byte {chunk.start:,})" * bool(chunk.start)
    table = read_delimited(to_utf8(header + data, name, None)[0], name)
    return name, table.cells, table.origin["row"]


def _from_table(
    chunk: Chunk, celsius: bool, order: Order | None
) -> tuple[pl.DataFrame, Any, Floats, pl.DataFrame]:
    name, cells, rows = _cells(chunk)
    found = columns_of(cells.columns, name)
    if missing := [role for role in NEEDED if role not in found]:
        raise InputError(
            f"{name} has no column {quoted(missing)}. Readings need {', '.join(NEEDED)}; its "
            f"columns are {quoted(cells.columns, 20)}."
        )
    if not celsius and {"c", "degc", "celsius"} & set(words(found["temperature"])):
        raise InputError(f'{name}: "{found["temperature"]}" is in Celsius. Add --celsius.')
    cells = cells.select(**found)

    def heads_of(frame: pl.DataFrame) -> Any:
        return (
            frame.select(
                pl.any_horizontal(pl.col(KEYS).ne_missing(pl.col(KEYS).shift()))
                | (pl.int_range(pl.len()) == 0)
            )
            .to_series()
            .arg_true()
            .to_numpy()
            .astype(np.int64)
        )

    heads, place = heads_of(cells), None
    if len(heads) > cells.height / 8:
        place = cells.select(pl.arg_sort_by(KEYS, maintain_order=True)).to_series()
        cells = cells[place]
        heads = heads_of(cells)

    def numbers(column: pl.Series) -> Floats:
        return (
            (
                column
                if column.dtype.is_numeric()
                else parse_numbers(as_text(column), name, hint=".")
            )
            .cast(pl.Float32)
            .to_numpy()
        )

    axle, side, temperature = (numbers(cells[role]) for role in NEEDED[4:])
    for role, values in (("axle", axle), ("side", side)):
        if (values == 0).sum() >= max(0.9 * len(heads), 2):
            raise InputError(
                f"{name}: {role}s are counted from 0. Wearline counts them from 1, so add 1."
            )
    passes, counts = cells[heads].drop(NEEDED[4:]), np.diff(heads, append=cells.height)
    passes = passes.with_columns(
        *(
            as_text(passes[n])
            if _PASSES[n] == pl.String
            else parse_numbers(passes[n], name, hint=".")
            for n in passes.columns
            if n != "time"
        ),
        parse_dates(passes["time"], name, order).instants(),
    )
    placed = passes.select(pl.all_horizontal(pl.col(KEYS).is_not_null())).to_series().to_numpy()
    usable = (
        (axle >= 1)
        & (axle <= _MOST_AXLES)
        & ((side == 1) | (side == 2))
        & np.repeat(placed, counts)
    )
    aside = pl.DataFrame(schema=SET_ASIDE)
    if not usable.all():
        bad = int(usable.argmin()) if place is None else int(place.to_numpy()[~usable].min())
        row = chunk.start + bad + 1 if rows is None else rows[bad]
        aside = pl.DataFrame(
            [
                (
                    name,
                    row,
                    "no readable site, time, direction, axle or side (1 or 2)",
                    int((~usable).sum()),
                )
            ],
            SET_ASIDE,
            orient="row",
        )
        counts = np.add.reduceat(usable.astype(np.int64), heads)
        passes, counts, axle, side, temperature = (
            passes.filter(counts > 0),
            counts[counts > 0],
            axle[usable],
            side[usable],
            temperature[usable],
        )
    axles = np.maximum.reduceat(axle, firsts(counts)) if len(counts) else counts
    return (
        passes.with_columns(axles=axles, first=firsts(counts), readings=counts),
        2 * axle + side - 3,
        temperature * 1.8 + 32 if celsius else temperature,
        aside,
    )
