"""What an import would do, and the orders that are left for a person to settle."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
import sqlalchemy as sa

from wearline.base.facts import Doubt, notices
from wearline.base.settings import names
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.workspace import assembly, changes, contents, documents, importing
from wearline.workspace.assembly import Merged
from wearline.workspace.changes import Tally
from wearline.workspace.comparing import order_number
from wearline.workspace.contents import Contents
from wearline.workspace.coverage import UNCOVERED, uncovered
from wearline.workspace.documents import MissingError
from wearline.workspace.doubts import (
    DaysUncovered,
    LaterRowsLeftOut,
    NewWorkTypes,
    OrdersMissing,
    PossibleDuplicates,
)
from wearline.workspace.exclusions import anchor, decided, lines_of
from wearline.workspace.ledger import Ledger, as_key, key_number, key_text, place_of, table_of


@dataclass(frozen=True)
class Rehearsal:
    """`tables` list what changes. `withdrawals` are the documents that the import would add."""

    plan: importing.Plan
    tally: Tally
    state: Merged
    history: FullHistory | None
    tables: dict[str, pl.DataFrame]
    withdrawals: Sequence[Mapping[str, Any]] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return notices(self.tally.notes)


def rehearse(
    connection: sa.Connection, name: str, offered: importing.Offer, known: Merged
) -> Rehearsal:
    """It fails now if the history could not be read afterwards."""
    held = contents.contents(connection)
    before = Merged()
    # The import may bring the very rule that the stored orders need.
    with suppress(InputError):
        before, _ = assembly.merged(connection, held, {}, known)
    plan = importing.plan(offered, held, before.ledger)
    state, tallies = assembly.merged(connection, plan.contents, {}, before)
    own = (tallies[source.id] for source in plan.added if source.id in tallies)
    tally = sum(own, Tally(unchanged=plan.repeated_rows, notes=plan.notes))
    tables = tally.tables() | _in_doubt(state.ledger, plan)
    if not plan.contents.orders:
        return Rehearsal(plan, tally, state, None, tables)
    withdrawals = []
    if offered.withdraw_missing and state.ledger:
        withdrawals = withdrawn(state.ledger, tables["missing"]["key"])
        gone = tables["missing"]["key"].implode()
        tables["duplicates"] = tables["duplicates"].filter(
            ~pl.col(k).is_in(gone) for k in ("key", "other_key")
        )
    after = replace(plan.contents, exclusions=(*plan.contents.exclusions, *withdrawals))
    history = assembly.snapshot(connection, name, state, after, {}).history
    tally += Tally(notes=tuple(_doubts(history, tally, tables, bool(withdrawals))))
    return Rehearsal(plan, tally, state, history, tables, withdrawals)


def _in_doubt(ledger: Ledger | None, plan: importing.Plan) -> dict[str, pl.DataFrame]:
    """Only what these files bear on. With no file, all that is unsettled."""
    tables = unsettled(ledger, plan.contents)
    offered = [source.id for source in (*plan.added, *plan.twins) if source.role == contents.ORDERS]
    if ledger is None or not offered:
        return tables
    held = ledger.versions.filter(table_of("version").is_in(offered))["key"]
    lacked = ledger.entries.filter(pl.col("lacked_by").is_in(offered))["key"]
    keys = pl.concat([held, lacked]).to_frame().select(as_key()).to_series().implode()
    return tables | {
        "missing": tables["missing"].filter(pl.col("key").is_in(keys)),
        "duplicates": tables["duplicates"].filter(
            pl.col("key").is_in(keys) | pl.col("other_key").is_in(keys)
        ),
    }


def unsettled(ledger: Ledger | None, held: Contents) -> dict[str, pl.DataFrame]:
    if ledger is None:
        schemas = {
            "missing": changes.MISSING,
            "duplicates": changes.DUPLICATES,
            "uncovered": UNCOVERED,
        }
        return {name: pl.DataFrame(schema=schema) for name, schema in schemas.items()}
    found = decided(ledger, held.exclusions, held.kept)
    return {
        "missing": found.missing,
        "duplicates": found.duplicates,
        "uncovered": uncovered(ledger),
    }


def _doubts(
    history: FullHistory, tally: Tally, tables: Mapping[str, pl.DataFrame], withdrawing: bool
) -> Iterator[Doubt]:
    strange = history.events.filter(pl.col("work_type").is_in(tally.new_types), kind="other")
    if strange.height and history.settings.failure:
        types = tuple(strange["work_type"].unique().sort())
        yield NewWorkTypes(types, tuple(names(history.settings.failure)))
    late = history.source.funnel.filter(step="after --until")["rows"].sum()
    if late and tally.new:
        yield LaterRowsLeftOut(int(late))
    if tables["missing"].height and not withdrawing:
        yield OrdersMissing(tables["missing"].height)
    if tables["duplicates"].height:
        yield PossibleDuplicates(tables["duplicates"].height)
    if tables["uncovered"].height:
        yield DaysUncovered(tuple(tables["uncovered"].select("start", "end").iter_rows()))


def lines_named(ledger: Ledger, keys: Iterable[str]) -> list[int]:
    wanted = list(keys)
    lines = lines_of(ledger, [{"key": own, "version": own} for own in wanted])
    for own in (own for own, line in zip(wanted, lines, strict=True) if line is None):
        raise MissingError(f'No stored order has the key "{own}". A key looks like T2R15.')
    return list(dict.fromkeys(line for line in lines if line is not None))


def withdrawn(ledger: Ledger, keys: Iterable[str]) -> list[dict[str, Any]]:
    lines, bodies = lines_named(ledger, keys), []
    for line, body in zip(lines, anchor(ledger, lines), strict=True):
        table = ledger.entries["lacked_by"][line]
        reason = "stored twice" if table is None else f"not in {ledger.export(table).name}"
        bodies.append({**body, "reason": reason, "withdrawn": True, "lacked": table is not None})
    return bodies


def kept(ledger: Ledger, keys: Iterable[str]) -> list[dict[str, Any]]:
    """Each is a real order, and another than any that it now resembles."""
    bodies, pairs = anchor(ledger, lines_named(ledger, keys)), ledger.duplicates
    for body in bodies:
        own = key_number(body["key"])
        others = (*pairs.filter(key=own)["other"], *pairs.filter(other=own)["key"])
        body["apart"] = list(map(key_text, others))
    return bodies


def record(
    connection: sa.Connection, kind: documents.Kind, bodies: Iterable[Mapping[str, Any]]
) -> None:
    documents.add_all(connection, kind, ((body["asset"] or "", body) for body in bodies))


def versions(
    connection: sa.Connection, ledger: Ledger, held: Contents, wanted: str
) -> pl.DataFrame:
    """Every stored row of the orders with this key or number, the newest first."""
    if key_number(wanted) is None:
        number = pl.DataFrame({"id": [wanted]}).select(order_number()).item()
        keys = ledger.keyed("id").filter(order_number() == pl.lit(number, pl.String))["key"]
        if keys.is_empty():
            raise MissingError(f'No stored order has the number or key "{wanted}".')
    else:
        keys = ledger.entries["key"].gather(lines_named(ledger, [wanted]))
    rows = ledger.versions.filter(pl.col("key").is_in(keys.implode()))
    rows = rows.with_columns(as_of=ledger.of_tables(table_of("version"), "as_of"))
    sources, parts = {source.id: source for source in held.orders}, []
    for (table,), own in rows.group_by(table_of("version")):
        source = sources[table]
        log = assembly.read_source(
            source, contents.load(connection, source), assembly.reading_of(source, held)
        )
        found = log.orders[[place_of(version)[1] for version in own["version"]]]
        parts.append(
            own.hstack(found.select("file", "row", *changes.SHOWN, "status", "end", "downtime"))
        )
    return (
        pl.concat(parts)
        .sort("as_of", "version", descending=True)
        .with_columns(
            as_key(), current=pl.col("version").is_in(ledger.entries["version"].implode())
        )
        .drop("version", "as_of")
    )
