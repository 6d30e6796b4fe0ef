"""From a workspace's contents to a History, by the rules that hold now."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from wearline._progress import step
from wearline.errors import InputError
from wearline.history.build import from_log, from_tables, is_aged
from wearline.history.log import Log, gather
from wearline.history.model import History
from wearline.history.roles import LOG_ROLES
from wearline.history.settings import ReadSettings
from wearline.history.track import position_header
from wearline.reading.table import Table, key, match_column
from wearline.result import Caveat
from wearline.workspace import exclusions
from wearline.workspace.contents import DIALECT, Contents, Source
from wearline.workspace.merging import Tally, merge, merge_ages

Loader = Callable[[Source], Table]


class EmptyError(InputError):
    """The workspace holds no orders."""


@dataclass(frozen=True)
class Merged:
    """The orders of these tables, each read by these settings, laid over one another."""

    steps: tuple[tuple[str, ReadSettings], ...] = ()
    rows: Log | Table | None = None
    tallies: tuple[Tally, ...] = ()


def has_columns(header: list[str], wanted: str) -> bool:
    parts = [wanted] if wanted in header else wanted.split("+")
    return all(match_column(part.strip(), header) for part in parts if part)


def reading_of(source: Source, contents: Contents, stated: Mapping[str, Any] = {}) -> ReadSettings:
    """How one table is read: by its own dialect, and by the latest rule that names its columns."""
    rules = (*contents.columns, *stated.get("col", {}).items())
    common = {r: c for r, c in rules if r in LOG_ROLES and has_columns(source.header, c)}
    own = {**source.dialect, **{name: stated[name] for name in DIALECT if name in stated}}
    own["col"] = {**source.dialect.get("col", {}), **common}
    on_track = "segments" in contents.sides or "segments" in stated
    cancelled = stated.get("cancelled", contents.rules.get("cancelled"))
    return ReadSettings(**own, cancelled=cancelled, segments=on_track or None)


def merged(
    contents: Contents,
    stated: Mapping[str, Any],
    load: Loader,
    known: Merged,
) -> Merged:
    """Carries on from `known` if the contents begin with the same steps."""
    steps = tuple((s.digest + s.name, reading_of(s, contents, stated)) for s in contents.orders)
    if steps[: len(known.steps)] != known.steps:
        known = Merged()
    rows, tallies = known.rows, known.tallies
    for source, (_, reading) in list(zip(contents.orders, steps, strict=True))[len(known.steps) :]:
        step(f"Merging {source.name}")
        rows, tally = _laid_over(rows, load(source), reading)
        tallies += (tally,)
    return Merged(steps, rows, tallies)


def _laid_over(
    rows: Log | Table | None, table: Table, reading: ReadSettings
) -> tuple[Log | Table, Tally]:
    fresh = table if is_aged(table, reading) else gather([table], reading)
    if rows is None:
        return fresh, Tally(table.cells.height)
    if isinstance(rows, Log) and isinstance(fresh, Log):
        if ("asset" in rows.columns) != ("asset" in fresh.columns):
            raise InputError(
                f"{(fresh if 'asset' in rows.columns else rows).name} has no asset column, and "
                "the other orders have. Name it with --col asset=COLUMN."
            )
        if reading.segments is not None:
            was, now = (
                position_header(Table(log.name, log.cells, log.orders)) for log in (rows, fresh)
            )
            if key(was) != key(now):
                raise InputError(
                    f'{table.name} gives positions as "{now}", and the stored defects as "{was}". '
                    "Use the same header and unit."
                )
        return merge(rows, fresh, defects=reading.segments is not None)
    if isinstance(rows, Table) and isinstance(fresh, Table):
        return merge_ages(rows, fresh)
    raise InputError(
        f"{table.name} cannot join this workspace: one holds ages and the other dates. Give each "
        "a workspace of its own."
    )


def with_sides(contents: Contents, settings: ReadSettings, load: Loader) -> ReadSettings:
    """The settings with the stored register and its like, unless they name others."""
    stored = {r: load(s) for r, s in contents.sides.items() if getattr(settings, r) is None}
    return settings.model_copy(update=stored)


def history_of(
    name: str, rows: Log | Table | None, contents: Contents, settings: ReadSettings
) -> History:
    if rows is None:
        raise EmptyError(f"The workspace {name} holds no orders yet. Import an export first.")
    if isinstance(rows, Table):
        return from_tables([replace(rows, name=name)], settings, contents.sections)
    for role, wanted in settings.col.items():
        if role in LOG_ROLES and not any(has_columns(s.header, wanted) for s in contents.orders):
            Table(name, rows.cells, rows.orders).column(wanted, f"--col {role}")
    rows = replace(rows, name=name)
    if not contents.exclusions:
        return from_log(rows, settings, contents.sections)
    reasons, lost = exclusions.reasons(rows.orders, contents.exclusions)
    notes = [
        Caveat(
            f"The order of {gone['asset']} on {gone['time'][:10]} that was excluded by hand is no "
            "longer in the history under that asset and time. Check whether it has come back."
        )
        for gone in lost
    ]
    if reasons.count():
        notes.append(
            Caveat(f"Orders excluded by hand, and left out of every figure: {reasons.count():,}.")
        )
    return from_log(
        replace(rows, notes=(*rows.notes, *notes)), settings, contents.sections, reasons
    )
