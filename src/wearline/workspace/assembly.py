"""From a workspace's contents to a History, by the rules that hold now."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from wearline.base.facts import Doubt
from wearline.base.progress import step
from wearline.errors import InputError
from wearline.history.build import from_log, from_tables, is_aged
from wearline.history.log import Log, gather, with_preventive
from wearline.history.model import FullHistory
from wearline.history.settings import ReadSettings
from wearline.history.track import position_header
from wearline.reading.table import Table, key
from wearline.recognition.roles import DEFECTS, LOG
from wearline.recognition.weighing import has_columns
from wearline.workspace import exclusions
from wearline.workspace.contents import DIALECT, PREVENTIVE, Contents, Source
from wearline.workspace.doubts import ExcludedByHand, LostExclusion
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
        rows, tally = _laid_over(rows, source, load(source), reading)
        tallies += (tally,)
    return Merged(steps, rows, tallies)


def _laid_over(
    rows: Log | Table | None, source: Source, table: Table, reading: ReadSettings
) -> tuple[Log | Table, Tally]:
    fresh = table if is_aged(table, reading) else read_source(source, table, reading)
    if rows is None:
        return fresh, Tally(table.cells.height)
    if isinstance(rows, Log) and isinstance(fresh, Log):
        if ("asset" in rows.columns) != ("asset" in fresh.columns):
            raise InputError(
                f"{(fresh if 'asset' in rows.columns else rows).name} has no asset column, and "
                "the other orders have. Name it with --col asset=COLUMN."
            )
        if reading.segments is not None:
            was, now = (position_header(log, reading.col) for log in (rows, fresh))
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
) -> FullHistory:
    if rows is None:
        raise EmptyError(f"The workspace {name} holds no orders yet. Import an export first.")
    if isinstance(rows, Table):
        return from_tables([replace(rows, name=name)], settings, contents.sections)
    for role, wanted in settings.col.items():
        own = role in LOG and role != "installed"
        if own and not any(has_columns(s.header, wanted) for s in contents.orders):
            Table(name, rows.cells, rows.orders).column(wanted, f"--col {role}")
    rows = with_preventive(replace(rows, name=name), settings)
    if not contents.exclusions:
        return from_log(rows, settings, contents.sections)
    reasons, lost = exclusions.reasons(rows.orders, contents.exclusions)
    notes: list[Doubt] = [LostExclusion(gone["asset"], gone["time"][:10]) for gone in lost]
    if reasons.count():
        notes.append(ExcludedByHand(reasons.count()))
    return from_log(
        replace(rows, notes=(*rows.notes, *notes)), settings, contents.sections, reasons
    )
