"""Tying the exclusions of schema 0001 to stored rows. They named an order by its place in a day."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import polars as pl
import sqlalchemy as sa

from wearline.errors import InputError
from wearline.history.log import Log
from wearline.workspace import assembly, contents, documents, schema
from wearline.workspace.comparing import compared, folded, in_utc
from wearline.workspace.contents import Contents
from wearline.workspace.ledger import key_text, row_names
from wearline.workspace.migrations.pairing_0001 import Pairing
from wearline.workspace.overlay import earlier_places, laid_over, places


def anchor_exclusions(connection: sa.Connection) -> None:
    """Replay the old merge up to when each was made, since a later import could move it."""
    waiting = [d for d in documents.every(connection, "exclusion") if "version" not in d.body]
    if not waiting:
        return
    held = contents.contents(connection)
    when = sa.select(schema.tables.c.id, schema.imports.c.at).join(schema.imports)
    imported = {row.id: row.at for row in connection.execute(when)}
    found: dict[int, dict[str, Any]] = {}
    # Rules that no longer fit leave the exclusions to be found by number or time.
    with suppress(InputError):
        for table, log, versions in _replayed(connection, held):
            for document in waiting:
                if document.id in found and imported[table] > document.at:
                    continue
                if (line := _line_of(log.orders, document.body)) is not None:
                    said = log.orders.select("site", "text", "cost").row(line, named=True)
                    row = key_text(versions[line])
                    found[document.id] = {**document.body, **said, "version": row, "key": row}
    for number, body in found.items():
        connection.execute(schema.documents.update().filter_by(id=number).values(body=body))


def _replayed(connection: sa.Connection, held: Contents) -> Iterator[tuple[int, Log, pl.Series]]:
    """After each table, the orders as the old rule had them, and the row that each came from."""
    log, versions = None, pl.Series(dtype=pl.Int64)
    for source in held.orders:
        reading = assembly.reading_of(source, held)
        new = assembly.read_source(source, contents.load(connection, source), reading)
        own = row_names(source.id, new.orders.height)
        if log is None:
            log, versions = new, own
        else:
            sides = compared(log, new)
            frames = (
                _as_compared(rows, each) for rows, each in ((sides.before, log), (sides.after, new))
            )
            pairs = Pairing(
                next(frames), next(frames), sides.fields, reading.segments is not None
            ).pairs
            order = places(len(versions), earlier_places(pairs, len(own)))
            log, versions = (
                laid_over(log, new, pairs, sides.twins),
                pl.concat([versions, own])[order],
            )
        yield source.id, log, versions


def _as_compared(rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    words = [n for n in ("text", "work_type", "component", "cause", "status") if n in rows.columns]
    return rows.with_columns(log.orders.select(folded("id"), *words)).with_columns(
        pl.col(pl.Datetime).dt.truncate("1m")
    )


def _line_of(orders: pl.DataFrame, body: Mapping[str, Any]) -> int | None:
    keys = orders.select(
        *map(folded, ("site", "id", "asset")), in_utc("time").dt.strftime("%FT%R")
    ).with_row_index("line")
    nth = pl.int_range(pl.len()).over("site", "asset", "time")
    names = {
        "by_number": pl.concat_str("id", "asset", separator="|"),
        "by_time": pl.concat_str("time", nth, "asset", separator="|"),
    }
    here = keys.with_columns(**names).filter(
        (pl.col("site") == pl.lit(body["site"], pl.String)).fill_null(True)
    )
    rows = here.filter(pl.col("by_number") == pl.lit(body["by_number"], pl.String))
    if rows.height != 1:
        rows = here.filter(pl.col("by_time") == pl.lit(body["by_time"], pl.String))
    if rows.is_empty() and body["by_number"]:
        # Its asset was corrected: the number and the time remain.
        rows = here.filter(
            pl.col(n).str.starts_with(body[n].partition("|")[0] + "|") for n in names
        )
    return int(rows["line"][-1]) if rows.height else None
