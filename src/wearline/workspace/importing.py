"""What an import would add, worked out before anything is written."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from typing import Any

import polars as pl

from wearline.base.facts import Doubt
from wearline.base.questions import UnsettledError
from wearline.base.settings import Names, flag, names
from wearline.base.words import listing, suggestion
from wearline.errors import InputError
from wearline.history import life_tables
from wearline.history.build import flattened, is_aged, open_tables, read_settings
from wearline.history.log import Log, gather
from wearline.history.settings import FILES, SIDE_TABLES, ReadSettings
from wearline.reading.sources import each_table, read_table
from wearline.reading.table import key
from wearline.recognition.reading import NoDatesError
from wearline.recognition.weighing import has_columns
from wearline.workspace.assembly import reading_of
from wearline.workspace.comparing import compared
from wearline.workspace.contents import (
    DIALECT,
    NEWEST,
    OPENING,
    ORDERS,
    PREVENTIVE,
    Contents,
    Source,
    as_source,
)
from wearline.workspace.doubts import ImportedBefore, NotImported
from wearline.workspace.ledger import Ledger
from wearline.workspace.recency import reach


@dataclass(frozen=True)
class Offer:
    """The tables that someone wants imported, and the settings given with them.

    `forget` names stored rules to drop. For `newest` and `withdraw_missing`, see `Workspace.add`.
    """

    orders: tuple[Source, ...]
    sides: tuple[Source, ...]
    settings: ReadSettings
    sections: Mapping[str, Any]
    newest: bool = False
    withdraw_missing: bool = False
    forget: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plan:
    """`contents` is the workspace as it would be, with `added` and `changes` applied."""

    contents: Contents
    added: tuple[Source, ...]
    changes: Mapping[str, Any]
    repeated_rows: int
    notes: tuple[Doubt, ...]
    twins: tuple[Source, ...] = ()


def offer(
    sources: Sequence[Any],
    config: str | PathLike[str] | None,
    given: Mapping[str, Any],
    *,
    newest: bool = False,
    withdraw_missing: bool = False,
    forget: Names | None = None,
) -> Offer:
    settings, sections = read_settings(config, given)
    # Files are opened singly, since two of one batch may overlap too.
    tables = open_tables(sources, settings) if flattened(sources) else []
    if any(table.name.endswith("exclusions.csv") for table in tables) and any(
        table.name.endswith("imports.csv") for table in tables
    ):
        raise InputError(
            "This is a whole workspace's export. Unpack it, and restore it at a terminal with: "
            "wearline import FOLDER"
        )
    sides = tuple(
        as_source(read_table(source, encoding=settings.encoding), role)
        for role in SIDE_TABLES
        if (source := getattr(settings, role)) is not None
    )
    dropped = tuple(map(rule_named, names(forget)))
    if not (
        tables or sides or sections or settings.model_fields_set or dropped or withdraw_missing
    ):
        raise InputError("Name the export to add, such as: wearline import orders.xlsx")
    orders = [as_source(table, ORDERS) for table in tables]
    if settings.preventive_log is not None:
        orders += [
            replace(as_source(table, ORDERS), dialect={PREVENTIVE: True})
            for table in each_table([settings.preventive_log], encoding=settings.encoding)
        ]
    return Offer(tuple(orders), sides, settings, sections, newest, withdraw_missing, dropped)


def rule_named(typed: str) -> str:
    rules = {
        flag(name).lstrip("-"): name
        for name in ReadSettings.model_fields
        if name not in (*FILES, *OPENING, *DIALECT[1:])
    }
    name = typed.strip("-_").replace("_", "-")
    if name not in rules:
        raise InputError(f'--forget: there is no rule "{typed}".{suggestion(name, list(rules))}')
    return rules[name]


def rules_of(settings: ReadSettings) -> dict[str, Any]:
    """The stated settings that apply to the whole history, as plain data."""
    stated = settings.model_fields_set - {*FILES, *OPENING, *DIALECT}
    return settings.model_dump(mode="json", include=stated)


def plan(offered: Offer, contents: Contents, ledger: Ledger | None) -> Plan:
    """`ledger` has the stored orders, which can settle what a file leaves in doubt."""
    stated = offered.settings
    changes = dict.fromkeys(offered.forget) | rules_of(stated)
    more = {"col": stated.col, "sections": offered.sections}
    if any(more.values()):
        changes["more"] = {name: dict(value) for name, value in more.items() if value}
    stored, contents = contents, contents.changed(changes)
    numbers = itertools.count(contents.next_table)
    contents = replace(contents, sides={**contents.sides, **{s.role: s for s in offered.sides}})
    read, notes = _oldest_first(offered, contents, ledger)
    added, twins, repeated = [], [], 0
    for source in read:
        twin = next((s for s in contents.orders if s.digest == source.digest), None)
        if twin is not None:
            _check_same_reading(source, twin, stated)
        if twin is None or offered.newest:
            dialect = {**source.dialect, NEWEST: True} if offered.newest else source.dialect
            added.append(replace(source, id=next(numbers), dialect=dialect))
            contents = replace(contents, orders=(*contents.orders, added[-1]))
        else:
            twins.append(twin)
            repeated += source.table.cells.height if source.table else 0
            notes.append(ImportedBefore(source.name))
    digests = {side.digest for side in stored.sides.values()}
    if (
        not added
        and contents.rules == stored.rules
        and digests >= {s.digest for s in offered.sides}
    ):
        return Plan(stored, (), {}, repeated, tuple(notes), tuple(twins))
    # Even what is already in force is kept with this import, in case an earlier one is undone.
    sides = [replace(side, id=next(numbers)) for side in offered.sides]
    return Plan(contents, (*added, *sides), changes, repeated, tuple(notes), tuple(twins))


def _oldest_first(
    offered: Offer, contents: Contents, ledger: Ledger | None
) -> tuple[list[Source], list[Doubt]]:
    """A file whose dates could be either way round waits for the others of its batch."""
    read: list[tuple[datetime, Source]] = []
    skipped: list[tuple[Source, NoDatesError]] = []
    waiting, tries = list(offered.orders), 0
    while waiting:
        source, known = (
            waiting.pop(0),
            replace(contents, orders=(*contents.orders, *(s for _, s in read))),
        )
        try:
            source, log = _with_dialect(source, offered.settings, known, ledger)
            read.append((datetime.min if log is None else reach(log), source))
            tries = 0
        except NoDatesError as error:
            skipped.append((source, error))
        except UnsettledError as error:
            tries += 1
            if error.setting != "date_order" or tries > len(waiting):
                raise
            waiting.append(source)
    if skipped and not read:
        raise skipped[0][1]
    read.sort(key=lambda pair: (pair[0], _natural(pair[1].name)))
    return [source for _, source in read], [NotImported(source.name) for source, _ in skipped]


def _natural(name: str) -> str:
    """So that week 10 follows week 9."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _check_same_reading(source: Source, twin: Source, stated: ReadSettings) -> None:
    for name in DIALECT[1:]:
        if getattr(stated, name) not in (None, twin.dialect.get(name)) and name in twin.dialect:
            raise InputError(
                f"{source.name} is already stored, and is read with another "
                f"{flag(name)}. Undo that import first, then import it again."
            )


def _with_dialect(
    source: Source, stated: ReadSettings, contents: Contents, ledger: Ledger | None
) -> tuple[Source, Log | None]:
    """How the table is written is settled now, so that no later release can read it otherwise."""
    table = source.table
    assert table is not None
    if table.cells.is_empty():
        raise NoDatesError(f"{table.name} has a header but no rows. Export the log again.")
    header = set(map(key, source.header))
    alike = [s for s in contents.orders if 2 * len(header & set(map(key, s.header))) > len(header)]
    last = alike[-1].dialect if alike else {}
    dialect = {n: getattr(stated, n) for n in DIALECT[1:] if getattr(stated, n) is not None}
    dialect |= source.dialect
    inherited = {name: last[name] for name in DIALECT[1:] if name in last and name not in dialect}

    def present(columns: Mapping[str, str], header: Sequence[str]) -> dict[str, str]:
        return {r: c for r, c in columns.items() if has_columns(header, c)}

    dialect["col"] = present(last.get("col", {}), source.header)
    reading = reading_of(replace(source, dialect=dialect), contents)
    if is_aged(table, reading):
        return replace(source, dialect=dialect), None
    if life_tables.columns_of(table, reading):
        raise InputError(
            f"{table.name} is a table of lives, not a history to add to. Use `wearline life` on it."
        )

    def read(**tried: Any) -> Log:
        reading = reading_of(replace(source, dialect=dialect | tried), contents)
        # The named work types help to find their column.
        types = {name: contents.rules.get(name) for name in ("failure", "preventive")}
        return gather([table], reading.model_copy(update=types), dialect["col"])

    while True:
        try:
            log = read()
            break
        except UnsettledError as error:
            if ledger and error.setting == "date_order" and "date_order" not in dialect:
                inherited |= _order_that_fits(read, ledger.log)
            # What the file cannot settle itself is taken from the last export like it.
            if error.setting not in inherited:
                raise
            dialect[error.setting] = inherited.pop(error.setting)
    dialect |= {"date_order": log.date_order} if log.date_order else {}
    return replace(source, dialect={**dialect, "col": present(log.columns, log.cells.columns)}), log


def _order_that_fits(read: Callable[..., Log], stored: Log) -> dict[str, str]:
    """The order of day and month by which the file repeats stored orders, if only one does."""
    repeats = {}
    for order in ("dmy", "mdy"):
        with suppress(InputError):
            sides = compared(stored, read(date_order=order))
            keys = ["asset", "day", *[n for n in ("id", "text") if n in sides.fields][:1]]
            clock = pl.col("time").dt.truncate("1m").dt.time().alias("clock")
            timed = sides.before["timed"].any() and sides.after["timed"].any()
            keys += ["clock"] if timed and len(keys) == 2 else []
            before, after = (rows.with_columns(clock) for rows in (sides.before, sides.after))
            telling = after.filter(pl.col("day").dt.day() != pl.col("day").dt.month())
            repeats[order] = telling.join(before, on=keys, how="semi").height
    best = max(repeats, key=repeats.__getitem__, default="")
    others = sum(repeats.values()) - repeats.get(best, 0)
    return {"date_order": best} if repeats.get(best, 0) > 3 * others else {}


def label(added: Sequence[Source]) -> str:
    names = [s.name + ("" if s.role == ORDERS else f" ({SIDE_NAMES[s.role]})") for s in added]
    return listing(dict.fromkeys(names), 12) or "settings"


SIDE_NAMES = {
    "assets": "register",
    "segments": "segments",
    "aliases": "aliases",
    "install_dates": "install dates",
    "movements": "movements",
    "meters": "meters",
    "terms": "terms",
}
