"""The workspace itself."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self

import polars as pl
import sqlalchemy as sa

from wearline.base.answers import result_of
from wearline.base.facts import Fact
from wearline.base.progress import step
from wearline.base.questions import as_table
from wearline.base.settings import Names, flag, names
from wearline.errors import InputError
from wearline.history.build import flattened, read_settings
from wearline.history.log import Log
from wearline.history.model import History
from wearline.history.planning import Planning
from wearline.history.preparing import Prepared, prepare
from wearline.history.settings import ReadSettings
from wearline.reading.sources import Source
from wearline.recognition.roles import check_role_names
from wearline.result import Result
from wearline.workspace import (
    assembly,
    contents,
    exporting,
    facts,
    importing,
    restoring,
    review,
    saving,
    schema,
    show,
)
from wearline.workspace.actions import planning_of
from wearline.workspace.assembly import EmptyError, Merged, Snapshot
from wearline.workspace.contents import Contents
from wearline.workspace.database import Database
from wearline.workspace.documents import Documents, now
from wearline.workspace.restoring import Backup
from wearline.workspace.review import Rehearsal

_LISTING: dict[str, Any] = {
    "import": pl.Int64,
    "at": pl.Datetime("us"),
    "source": pl.String,
    **dict.fromkeys(("new", "changed", "unchanged"), pl.Int64),
    "undone": pl.Boolean,
}


class Workspace:
    """A stored history, in a SQLite file or at a PostgreSQL URL. It is made if it does not exist.

    `add`, `read`, `imports`, `orders`, `undo`, `export` and `close` are public.
    """

    def __init__(self, place: str | PathLike[str], *, create: bool = True) -> None:
        self._database = Database(place, create)
        self._documents = Documents(self._database)
        self._name = self._database.name
        self._merged = Merged()

    def __repr__(self) -> str:
        return f"Workspace({self._name})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def add(
        self,
        *sources: Source | Sequence[Source],
        config: str | PathLike[str] | None = None,
        dry_run: bool = False,
        newest: bool = False,
        withdraw_missing: bool = False,
        forget: Names | None = None,
        **settings: Any,
    ) -> Result:
        """Import exports, in one transaction. The settings are those of `read`, and are kept.

        A folder written by `export` is restored whole.

        Parameters
        ----------
        dry_run : only show what would change.
        newest : take these exports as newer than all stored ones, whatever they hold.
        withdraw_missing : withdraw the stored orders that these exports of their days lack.
        forget : stored rules to drop, such as "until".

        Returns
        -------
        Result, with the tables import, new, changed, outdated, missing, duplicates, uncovered and
        questions.
        """
        options = {"newest": newest, "withdraw_missing": withdraw_missing, "forget": forget}
        return self._take(offered_in(sources, config, settings, options), dry_run)

    def orders(
        self, order: str | None = None, *, withdraw: Names | None = None, keep: Names | None = None
    ) -> Result:
        """List the stored orders that are in doubt, settle some, or show one order's versions.

        Parameters
        ----------
        order : the key or number of an order, for its table of versions.
        withdraw : the keys of orders that were deleted at the source, or are stored twice.
        keep : the keys of orders that are real, and no duplicates.

        Returns
        -------
        Result, with the tables missing, duplicates and uncovered, or else versions.
        """
        settling, found = bool(withdraw or keep), list[Fact]()
        with self._database.writing() if settling else self._database.reading() as connection:
            held = contents.contents(connection)
            ledger = self._merge(connection, held).ledger
            if ledger is None:
                raise EmptyError(f"The workspace {self._name} holds no dated orders.")
            if settling:
                gone, kept = (
                    review.withdrawn(ledger, names(withdraw)),
                    review.kept(ledger, names(keep)),
                )
                review.record(connection, "exclusion", gone)
                review.record(connection, "kept", kept)
                held, found = (
                    contents.contents(connection),
                    [facts.OrdersSettled(len(gone), len(kept))],
                )
            if order is None:
                tables = review.unsettled(ledger, held)
                found.append(
                    facts.OrdersInDoubt(tables["missing"].height, tables["duplicates"].height)
                )
            else:
                tables = {"versions": review.versions(connection, ledger, held, order)}
        return result_of(show.orders(tables), tables, found, subtitle=self._name)

    def read(self, *, config: str | PathLike[str] | None = None, **settings: Any) -> History:
        """The whole history. Settings given here override the stored ones, and are not kept."""
        return self._snapshot(config, settings).history.planned(self._planning())

    def imports(self) -> Result:
        """Every import, with its source and what it did."""
        with self._database.reading() as connection:
            table = _listing(connection)
        found = [] if table.height else [facts.NoImportsYet()]
        return result_of(show.imports(table), {"imports": table}, found, subtitle=self._name)

    def undo(self, number: int | None = None) -> Result:
        """Take back one import, by default the latest, with the settings that came with it."""
        with self._database.writing() as connection:
            table = _listing(connection).filter(~pl.col("undone"))
            table = (
                table.tail(1)
                if number is None
                else table.filter(pl.col("import").cast(pl.String) == str(number))
            )
            if table.is_empty():
                which = "" if number is None else f" {number}"
                raise InputError(
                    f"There is no import{which} to undo. `wearline imports` lists them."
                )
            number, source = table["import"][0], table["source"][0]
            # The orders take their keys now, while the import that first had them still stands.
            with suppress(InputError):
                assembly.keep(connection, self._merge(connection, contents.contents(connection)))
            connection.execute(schema.imports.update().filter_by(id=number).values(undone_at=now()))
            contents.touch(connection)
        tables = {"imports": table.with_columns(undone=True)}
        undone = facts.ImportUndone(table["import"][0], source)
        return result_of(show.UNDO, tables, [undone], subtitle=self._name)

    def export(self, folder: str | PathLike[str]) -> Path:
        """Write everything to plain files in a new or empty folder."""
        return exporting.write_folder(Path(folder), self._plain_files())

    def _plain_files(self) -> dict[str, bytes]:
        with self._database.reading() as connection:
            held, ledger = contents.contents(connection), None
            # Rules that no longer fit must not lock anyone out of their own data.
            with suppress(InputError):
                ledger = self._merge(connection, held).ledger
            return (
                exporting.stored_files(connection, held, _listing(connection))
                | exporting.merged_files(ledger, held)
                | restoring.exact_files(connection)
            )

    def _planning(self) -> Planning:
        with self._database.reading() as connection:
            return planning_of(connection)

    def _latest_tables(self) -> list[int]:
        """Those of the last import of orders that stands."""
        tables = schema.tables.c
        with self._database.reading() as connection:
            standing = (
                sa.select(tables.id, tables.import_id)
                .join(schema.imports)
                .where(schema.imports.c.undone_at.is_(None), tables.role == contents.ORDERS)
            )
            rows = connection.execute(standing.order_by(tables.id)).all()
        return [row.id for row in rows if row.import_id == rows[-1].import_id]

    def _revision(self) -> str:
        with self._database.reading() as connection:
            return contents.revision(connection)

    def _contents(self) -> Contents:
        with self._database.reading() as connection:
            return contents.contents(connection)

    def _snapshot(
        self,
        config: str | PathLike[str] | None = None,
        given: Mapping[str, Any] = {},
        preparing: Callable[[str, Log, ReadSettings], Prepared] | None = None,
    ) -> Snapshot:
        """`preparing` takes the revision first, so that it may remember its work."""
        over, sections = read_settings(config, given)
        stated = {
            name: getattr(over, name)
            for name in over.model_fields_set
            if getattr(over, name) is not None
        }
        for name in stated.keys() & set(contents.OPENING):
            if name in given:
                raise InputError(
                    f"{flag(name)} applies to a file as it is imported, not to a workspace."
                )
        with self._database.reading() as connection:
            held = contents.contents(connection).changed({"more": {"sections": sections}})
            state = self._merge(connection, held, stated)
            stale = saving.saved_steps(connection) != state.steps == assembly.steps_of(held)
            how = partial(preparing, held.revision) if preparing else prepare
            found = assembly.snapshot(connection, self._name, state, held, stated, how)
        if stale:
            # Someone who may only read the workspace merges it each time.
            with suppress(InputError), self._database.writing() as connection:
                if contents.revision(connection) == held.revision:
                    assembly.keep(connection, state)
        return found

    def _merge(
        self, connection: sa.Connection, held: Contents, stated: Mapping[str, Any] = {}
    ) -> Merged:
        state, _ = assembly.merged(connection, held, stated, self._merged)
        self._merged = state
        return state

    def _rehearse(self, offered: importing.Offer) -> Rehearsal:
        with self._database.reading() as connection:
            return review.rehearse(connection, self._name, offered, self._merged)

    def _take(self, offered: importing.Offer | Backup, dry_run: bool = False) -> Result:
        if isinstance(offered, Backup):
            return self._restore(offered, dry_run)
        if not dry_run:
            return self._add(offered)
        trial = self._rehearse(offered)
        source = importing.label((*offered.orders, *offered.sides))
        return self._report(trial, None, source, [facts.WouldImport(source, **_counts(trial))])

    def _restore(self, backup: Backup, dry_run: bool) -> Result:
        with self._database.reading() if dry_run else self._database.writing() as connection:
            done: Fact = facts.NothingAdded(backup.rows)
            if restoring.is_needed(connection, backup, self._name):
                done = facts.WorkspaceRestored(
                    backup.name, len(backup.imports), len(backup.documents), not dry_run
                )
                if not dry_run:
                    restoring.restore(connection, backup)
            tables = {"import": _listing(connection)}
        return result_of(show.imported({}), tables, [done], subtitle=self._name)

    def _add(self, offered: importing.Offer) -> Result:
        step("Waiting for the workspace")
        with self._database.writing() as connection:
            trial = review.rehearse(connection, self._name, offered, self._merged)
            plan, counts = trial.plan, _counts(trial)
            number, source = None, importing.label((*offered.orders, *offered.sides))
            if plan.added or plan.changes:
                step("Storing the rows")
                source = importing.label(plan.added)
                number = connection.scalar(
                    schema.imports.insert()
                    .values(at=now(), source=source, **counts)
                    .returning(schema.imports.c.id)
                )
                for added in plan.added:
                    contents.store(connection, added, number or 0)
                if plan.changes:
                    connection.execute(
                        schema.settings.insert().values(import_id=number, changes=plan.changes)
                    )
                assembly.keep(connection, trial.state)
                contents.touch(connection)
            review.record(connection, "exclusion", trial.withdrawals)
        self._merged = trial.state
        done: Fact
        if number is None:
            done = facts.NothingAdded(trial.tally.unchanged)
        elif offered.orders:
            done = facts.OrdersImported(number, source, **counts)
        else:
            done = facts.StoredWithoutOrders(number, source)
        settled = facts.OrdersSettled(len(trial.withdrawals), 0) if trial.withdrawals else None
        return self._report(trial, number, source, [done, settled])

    def _report(
        self, trial: Rehearsal, number: int | None, source: str, found: list[Fact | None]
    ) -> Result:
        row, history = (number, now(), source, *_counts(trial).values(), False), trial.history
        tables = {
            "import": pl.DataFrame([row], _LISTING, orient="row"),
            "questions": history.questions if history else as_table([]),
            **trial.tables,
        }
        return result_of(
            show.imported(tables),
            tables,
            [*found, None if history else facts.NoOrdersYet()],
            (*trial.tally.notes, *(history.warnings if history else ())),
            subtitle=history.describe() if history else self._name,
        )

    def _configure(self, changes: Mapping[str, Any]) -> None:
        """Change the stored rules, if the history can still be read by them. None clears one."""
        with self._database.writing() as connection:
            held = contents.contents(connection).changed(changes)
            check_role_names(held.settings.col)
            if held.orders:
                state = self._merge(connection, held)
                assembly.snapshot(connection, self._name, state, held, {})
                assembly.keep(connection, state)
            connection.execute(schema.settings.insert().values(changes=changes))
            contents.touch(connection)


def _listing(connection: sa.Connection) -> pl.DataFrame:
    rows = connection.execute(sa.select(schema.imports).order_by(schema.imports.c.id))
    return pl.DataFrame(
        [(*row[:-1], row.undone_at is not None) for row in rows], _LISTING, orient="row"
    )


def _counts(trial: Rehearsal) -> dict[str, int]:
    return {name: getattr(trial.tally, name) for name in ("new", "changed", "unchanged")}


def offered_in(
    sources: Sequence[Any],
    config: str | PathLike[str] | None,
    given: Mapping[str, Any],
    options: Mapping[str, Any],
) -> importing.Offer | Backup:
    """Everything is read before the workspace is touched."""
    folders = [source for source in flattened(sources) if restoring.is_export(source)]
    if not folders:
        return importing.offer(sources, config, given, **options)
    if len(flattened(sources)) > 1 or config or given or any(options.values()):
        raise InputError(
            f"{folders[0]} is a workspace's export, and is restored as it was. Import it alone, "
            "and give other files or settings afterwards."
        )
    return restoring.read_backup(Path(folders[0]))
