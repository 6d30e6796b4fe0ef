"""From a workspace's contents to a History, by the rules that hold now."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
import sqlalchemy as sa

from wearline.base.facts import Doubt
from wearline.base.progress import step
from wearline.base.questions import Question
from wearline.errors import InputError
from wearline.history.build import from_log, from_tables, is_aged
from wearline.history.log import Log, gather, with_preventive
from wearline.history.model import FullHistory
from wearline.history.preparing import Prepare, prepare
from wearline.history.settings import ReadSettings
from wearline.history.track import position_header
from wearline.reading.table import Table, key
from wearline.recognition.roles import DEFECTS, LOG
from wearline.recognition.weighing import has_columns
from wearline.workspace import saving
from wearline.workspace.ages import merge_ages
from wearline.workspace.changes import Tally
from wearline.workspace.contents import (
    DIALECT,
    NEWEST,
    PREVENTIVE,
    Contents,
    Source,
    keep_keys,
    keys_of,
    load,
)
from wearline.workspace.coverage import SURE, uncovered
from wearline.workspace.doubts import ExcludedByHand, LostExclusion, StoredRules, Unsettled
from wearline.workspace.exclusions import Decided, decided
from wearline.workspace.ledger import Ledger
from wearline.workspace.merging import Arrival, begun, merge

# The rules by which rows are left out of every result.
HIDING = ("from_", "until", "where", "exclude", "min_outage", "min_assets", "min_failures", "top")


class EmptyError(InputError):
    """The workspace holds no orders."""


@dataclass(frozen=True)
class Merged:
    """The orders of some tables, laid over one another. A step is a table with how it was read."""

    steps: tuple[str, ...] = ()
    rows: Ledger | Table | None = None

    @property
    def ledger(self) -> Ledger | None:
        return self.rows if isinstance(self.rows, Ledger) else None


def reading_of(source: Source, contents: Contents, stated: Mapping[str, Any] = {}) -> ReadSettings:
    """How one table is read: by its own dialect, and by the latest rule that names its columns."""
    rules = (*contents.columns, *stated.get("col", {}).items())
    own = {**source.dialect, **stated}
    named = {*LOG, *DEFECTS}
    rule = {**contents.rules, **stated}
    return ReadSettings(
        **{name: own[name] for name in DIALECT[1:] if name in own},
        **{name: rule[name] for name in ("cancelled", "rows") if name in rule},
        col={r: c for r, c in rules if r in named and has_columns(source.header, c)},
        segments=("segments" in contents.sides or "segments" in stated) or None,
    )


def read_source(source: Source, table: Table, reading: ReadSettings) -> Log:
    """A role that had no column when the table was stored has none now, unless a rule names one."""
    log = gather([table], reading, {**dict.fromkeys(LOG, ""), **source.dialect.get("col", {})})
    if not source.dialect.get(PREVENTIVE):
        return log
    return replace(log, orders=log.orders.with_columns(preventive_log=True), questions=())


def steps_of(contents: Contents, stated: Mapping[str, Any] = {}) -> tuple[str, ...]:
    readings = (reading_of(source, contents, stated) for source in contents.orders)
    said = (
        f"{source.id} {source.digest} {sorted(source.dialect.items())} "
        + reading.model_dump_json(exclude_defaults=True, warnings=False)
        for source, reading in zip(contents.orders, readings, strict=True)
    )
    return tuple(hashlib.sha256(text.encode()).hexdigest()[:16] for text in said)


def merged(
    connection: sa.Connection, contents: Contents, stated: Mapping[str, Any], known: Merged
) -> tuple[Merged, dict[int, Tally]]:
    """Carries on from `known`, or from the saved state, if the contents begin with its steps.

    Gives too what each table that had to be merged did.
    """
    steps, tallies = steps_of(contents, stated), {}
    known = known if steps[: len(known.steps)] == known.steps else Merged()
    if known.steps != steps:
        saved = saving.saved_steps(connection)
        if steps[: len(saved)] == saved and len(saved) > len(known.steps):
            known = Merged(saved, saving.restore(connection))
    rows = known.rows
    for source in contents.orders[len(known.steps) :]:
        step(f"Merging {source.name}")
        reading = reading_of(source, contents, stated)
        rows, tallies[source.id] = _laid_over(connection, rows, source, reading)
    return Merged(steps, rows), tallies


def keep(connection: sa.Connection, state: Merged) -> None:
    if state.ledger:
        keep_keys(connection, state.ledger)
    if saving.saved_steps(connection) != state.steps:
        saving.save(connection, state.steps, state.rows)


def _laid_over(
    connection: sa.Connection, rows: Ledger | Table | None, source: Source, reading: ReadSettings
) -> tuple[Ledger | Table, Tally]:
    table = load(connection, source)
    aged = is_aged(table, reading)
    if rows is not None and aged != isinstance(rows, Table):
        raise InputError(
            f"{table.name} cannot join this workspace: one holds ages and the other dates. Give "
            "each a workspace of its own."
        )
    if isinstance(rows, Table):
        return merge_ages(rows, table)
    if aged:
        return table, Tally(table.cells.height)
    arrival = Arrival(
        source.id,
        read_source(source, table, reading),
        keys_of(connection, source),
        bool(source.dialect.get(NEWEST)),
        reading.segments is not None,
    )
    if rows is None:
        return begun(arrival)
    _check_fit(rows.log, arrival.log, reading)
    return merge(rows, arrival)


def _check_fit(stored: Log, fresh: Log, reading: ReadSettings) -> None:
    if ("asset" in stored.columns) != ("asset" in fresh.columns):
        raise InputError(
            f"{(fresh if 'asset' in stored.columns else stored).name} has no asset column, and "
            "the other orders have. Name it with --col asset=COLUMN."
        )
    if reading.segments is not None:
        was, now = (position_header(log, reading.col) for log in (stored, fresh))
        if key(was) != key(now):
            raise InputError(
                f'{fresh.name} gives positions as "{now}", and the stored defects as "{was}". '
                "Use the same header and unit."
            )


@dataclass(frozen=True)
class Snapshot:
    """The history at one revision. An event's `line` is its row of the ledger's orders."""

    revision: str
    history: FullHistory
    ledger: Ledger | None = None
    decided: Decided | None = None


def snapshot(
    connection: sa.Connection,
    name: str,
    state: Merged,
    held: Contents,
    stated: Mapping[str, Any],
    preparing: Prepare = prepare,
) -> Snapshot:
    if state.rows is None:
        raise EmptyError(f"The workspace {name} holds no orders yet. Import an export first.")
    stored = held.settings
    settings = stored.model_copy(update={**stated, "col": {**stored.col, **stated.get("col", {})}})
    sides = {r: load(connection, s) for r, s in held.sides.items() if getattr(settings, r) is None}
    settings = settings.model_copy(update=sides)
    rules = tuple(
        (rule, value)
        for rule, value in held.rules.items()
        if rule in HIDING and value and (rule not in stated or _still_holds(rule, stored, settings))
    )
    notes: list[Doubt] = [StoredRules(rules)] if rules else []
    if isinstance(state.rows, Table):
        table = replace(state.rows, name=name, notes=(*state.rows.notes, *notes))
        return Snapshot(held.revision, from_tables([table], settings, held.sections))
    ledger, log = state.rows, state.rows.log
    for role, wanted in settings.col.items():
        own = role in LOG and role != "installed"
        if own and not any(has_columns(s.header, wanted) for s in held.orders):
            Table(name, log.cells, log.orders).column(wanted, f"--col {role}")
    found = decided(ledger, held.exclusions, held.kept)
    gaps = uncovered(ledger).filter(pl.col("expected") >= SURE)
    log = replace(
        with_preventive(replace(log, name=name), settings),
        unrecorded=tuple(gaps.select("start", "end").iter_rows()),
    )
    # Which sheet to read can be asked only while the file is at hand.
    at_hand = [note for source in held.orders if source.table for note in source.table.notes]
    kept = (note for note in log.notes if not isinstance(note, Question) or note in at_hand)
    log = replace(log, notes=(*kept, *notes, *_doubts(found)))
    excluded, withdrawn = (
        reasons.extend_constant(None, log.orders.height - len(reasons)) if reasons.count() else None
        for reasons in (found.excluded, found.withdrawn)
    )
    if withdrawn is not None:
        log = replace(log, orders=log.orders.with_columns(withdrawn=withdrawn))
    history = from_log(log, settings, held.sections, excluded, preparing)
    return Snapshot(held.revision, history, ledger, found)


def _still_holds(rule: str, stored: ReadSettings, settings: ReadSettings) -> bool:
    """A page's filter adds to the stored one, where any other setting replaces it."""
    return rule == "where" and stored.where.items() <= settings.where.items()


def _doubts(found: Decided) -> Iterator[Doubt]:
    yield from (LostExclusion(gone["asset"], gone["time"][:10]) for gone in found.lost)
    if found.excluded.count():
        yield ExcludedByHand(found.excluded.count())
    likely = found.duplicates.filter("likely")["key"]
    if doubtful := pl.concat([likely, found.missing["key"]]).n_unique():
        yield Unsettled(doubtful)
