"""What an import would add, worked out before anything is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from wearline.base.facts import Doubt
from wearline.base.settings import flag
from wearline.base.words import listing
from wearline.errors import InputError
from wearline.history import life_tables
from wearline.history.build import flattened, is_aged, open_tables, read_settings
from wearline.history.log import gather
from wearline.history.settings import FILES, SIDE_TABLES, ReadSettings
from wearline.reading.sources import each_table, read_table
from wearline.reading.table import Table, key
from wearline.recognition.reading import NoDatesError
from wearline.recognition.weighing import has_columns
from wearline.workspace.assembly import reading_of
from wearline.workspace.contents import (
    DIALECT,
    OPENING,
    ORDERS,
    PREVENTIVE,
    Contents,
    Source,
    as_source,
)
from wearline.workspace.doubts import ImportedBefore, NotImported


@dataclass(frozen=True)
class Offer:
    """The tables that someone wants imported, and the settings given with them."""

    orders: tuple[Source, ...]
    sides: tuple[Source, ...]
    settings: ReadSettings
    sections: Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """`contents` is the workspace as it would be, with `added` and `changes` applied."""

    contents: Contents
    added: tuple[Source, ...]
    changes: Mapping[str, Any]
    repeated_rows: int
    notes: tuple[Doubt, ...]


def offer(
    sources: Sequence[Any], config: str | PathLike[str] | None, given: Mapping[str, Any]
) -> Offer:
    settings, sections = read_settings(config, given)
    # Files are opened singly, since two of one batch may overlap too.
    tables = open_tables(sources, settings) if flattened(sources) else []
    sides = tuple(
        as_source(read_table(source, encoding=settings.encoding), role)
        for role in SIDE_TABLES
        if (source := getattr(settings, role)) is not None
    )
    if not (tables or sides or sections or settings.model_fields_set):
        raise InputError("Name the export to add, such as: wearline import orders.xlsx")
    orders = [as_source(table, ORDERS) for table in tables]
    if settings.preventive_log is not None:
        orders += [
            replace(as_source(table, ORDERS), dialect={PREVENTIVE: True})
            for table in each_table([settings.preventive_log], encoding=settings.encoding)
        ]
    return Offer(tuple(orders), sides, settings, sections)


def rules_of(settings: ReadSettings) -> dict[str, Any]:
    """The stated settings that apply to the whole history, as plain data."""
    stated = settings.model_fields_set - {*FILES, *OPENING, *DIALECT}
    return settings.model_dump(mode="json", include=stated)


def plan(offered: Offer, contents: Contents) -> Plan:
    stated = offered.settings
    changes, more = rules_of(stated), {"col": stated.col, "sections": offered.sections}
    if any(more.values()):
        changes["more"] = {name: dict(value) for name, value in more.items() if value}
    stored, contents = contents, contents.changed(changes)
    contents = replace(contents, sides={**contents.sides, **{s.role: s for s in offered.sides}})
    added: list[Source] = []
    notes: list[Doubt] = []
    repeated, refusals = 0, []
    for source in offered.orders:
        assert source.table is not None
        try:
            source = _with_dialect(source, source.table, stated, contents)
        except NoDatesError as error:
            refusals.append(error)
            notes.append(NotImported(source.name))
            continue
        twin = next((s for s in contents.orders if s.digest == source.digest), None)
        if twin is None:
            added.append(source)
            contents = replace(contents, orders=(*contents.orders, source))
            continue
        for name in DIALECT[1:]:
            if getattr(stated, name) not in (None, twin.dialect.get(name)) and name in twin.dialect:
                raise InputError(
                    f"{source.name} is already stored, and is read with another "
                    f"{flag(name)}. Undo that import first, then import it again."
                )
        repeated += source.table.cells.height if source.table else 0
        notes.append(ImportedBefore(source.name))
    if refusals and len(refusals) == len(offered.orders):
        raise refusals[0]
    digests = {side.digest for side in stored.sides.values()}
    if (
        not added
        and contents.rules == stored.rules
        and digests >= {s.digest for s in offered.sides}
    ):
        return Plan(stored, (), {}, repeated, tuple(notes))
    # Even what is already in force is kept with this import, in case an earlier one is undone.
    return Plan(contents, (*added, *offered.sides), changes, repeated, tuple(notes))


def _with_dialect(source: Source, table: Table, stated: ReadSettings, contents: Contents) -> Source:
    """How the table is written is settled now, so that no later release can read it otherwise."""
    if table.cells.is_empty():
        raise NoDatesError(f"{table.name} has a header but no rows. Export the log again.")
    header = set(map(key, source.header))
    alike = [s for s in contents.orders if 2 * len(header & set(map(key, s.header))) > len(header)]
    last = alike[-1].dialect if alike else {}
    dialect = {n: getattr(stated, n) for n in DIALECT[1:] if getattr(stated, n) is not None}
    dialect |= source.dialect
    inherited = {name: last[name] for name in DIALECT[1:] if name in last and name not in dialect}

    def present(columns: Mapping[str, str]) -> dict[str, str]:
        return {r: c for r, c in columns.items() if has_columns(source.header, c)}

    dialect["col"] = present(last.get("col", {}))
    reading = reading_of(replace(source, dialect=dialect), contents)
    if is_aged(table, reading):
        return replace(source, dialect=dialect)
    if life_tables.columns_of(table, reading):
        raise InputError(
            f"{table.name} is a table of lives, not a history to add to. Use `wearline life` on it."
        )
    while True:
        try:
            reading = reading_of(replace(source, dialect=dialect), contents)
            # The named work types help to find their column.
            types = {name: contents.rules.get(name) for name in ("failure", "preventive")}
            log = gather([table], reading.model_copy(update=types), dialect["col"])
            break
        except InputError as error:
            # What the file cannot settle itself is taken from the last export like it.
            wanted = [name for name in inherited if flag(name) in str(error)]
            if not wanted:
                raise
            dialect[wanted[0]] = inherited.pop(wanted[0])
    dialect |= {"date_order": log.date_order} if log.date_order else {}
    return replace(source, dialect={**dialect, "col": present(log.columns)})


def label(added: Sequence[Source]) -> str:
    names = [s.name + ("" if s.role == ORDERS else f" ({SIDE_NAMES[s.role]})") for s in added]
    return listing(dict.fromkeys(names), 12) or "settings"


SIDE_NAMES = {
    "assets": "register",
    "segments": "segments",
    "aliases": "aliases",
    "install_dates": "install dates",
    "movements": "movements",
}
