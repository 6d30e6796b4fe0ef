"""The workspace itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
from wearline.base.settings import flag, names
from wearline.errors import InputError
from wearline.history.build import read_settings
from wearline.history.log import Log
from wearline.history.model import FullHistory, History
from wearline.reading.sources import Source
from wearline.reading.table import Table
from wearline.recognition.roles import check_role_names
from wearline.result import Result
from wearline.workspace import assembly, contents, exporting, facts, importing, schema, show
from wearline.workspace.assembly import Merged
from wearline.workspace.contents import Contents
from wearline.workspace.database import Database
from wearline.workspace.documents import Documents, now
from wearline.workspace.doubts import LaterRowsLeftOut, NewWorkTypes
from wearline.workspace.merging import Tally

_LISTING: dict[str, Any] = {
    "import": pl.Int64,
    "at": pl.Datetime("us"),
    "source": pl.String,
    **dict.fromkeys(("new", "changed", "unchanged"), pl.Int64),
    "undone": pl.Boolean,
}


@dataclass(frozen=True)
class Snapshot:
    """The history at one revision. An event's `line` is its row of the log's orders."""

    revision: str
    history: FullHistory
    log: Log | None
    tallies: tuple[Tally, ...]


class Workspace:
    """A stored history, in a SQLite file or at a PostgreSQL URL. It is made if it does not exist.

    `add`, `read`, `imports`, `undo`, `export` and `close` are public.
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
        **settings: Any,
    ) -> Result:
        """Import exports, in one transaction. The settings are those of `read`, and are kept."""
        return self._add(importing.offer(sources, config, settings))

    def read(self, *, config: str | PathLike[str] | None = None, **settings: Any) -> History:
        """The whole history. Settings given here override the stored ones, and are not kept."""
        return self._snapshot(config, settings).history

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
            held = contents.contents(connection)
            files = exporting.stored_files(connection, held, _listing(connection))
            try:
                return files | exporting.merged_files(self._assemble(connection, held).log)
            except InputError:
                # Rules that no longer fit must not lock anyone out of their own data.
                return files

    def _revision(self) -> str:
        with self._database.reading() as connection:
            return contents.revision(connection)

    def _contents(self) -> Contents:
        with self._database.reading() as connection:
            return contents.contents(connection)

    def _load(self, source: contents.Source) -> Table:
        # Stored tables never change, so each can be fetched in a short transaction of its own.
        with self._database.reading() as connection:
            return contents.load(connection, source)

    def _snapshot(
        self, config: str | PathLike[str] | None = None, given: Mapping[str, Any] = {}
    ) -> Snapshot:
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
        held = self._contents().changed({"more": {"sections": sections}})
        return self._assemble(None, held, stated)

    def _assemble(
        self, connection: sa.Connection | None, held: Contents, stated: Mapping[str, Any] = {}
    ) -> Snapshot:
        load = self._load if connection is None else partial(contents.load, connection)
        stored = held.settings
        settings = stored.model_copy(
            update={**stated, "col": {**stored.col, **stated.get("col", {})}}
        )
        settings = assembly.with_sides(held, settings, load)
        merged = self._merged = assembly.merged(held, stated, load, self._merged)
        history = assembly.history_of(self._name, merged.rows, held, settings)
        return Snapshot(
            held.revision,
            history,
            merged.rows if isinstance(merged.rows, Log) else None,
            merged.tallies,
        )

    def _rehearse(
        self, offered: importing.Offer, connection: sa.Connection | None = None
    ) -> tuple[importing.Plan, Tally, FullHistory | None]:
        """What an import would do. It fails now if the history could not be read afterwards."""
        held = self._contents() if connection is None else contents.contents(connection)
        plan = importing.plan(offered, held)
        tally = Tally(unchanged=plan.repeated_rows, notes=plan.notes)
        if not plan.contents.orders:
            return plan, tally, None
        trial = self._assemble(connection, plan.contents)
        history, tally = trial.history, sum(trial.tallies[len(held.orders) :], tally)
        strange = history.events.filter(pl.col("work_type").is_in(tally.new_types), kind="other")
        if strange.height and history.settings.failure:
            types = tuple(strange["work_type"].unique().sort())
            tally += Tally(notes=(NewWorkTypes(types, tuple(names(history.settings.failure))),))
        late = history.source.funnel.filter(step="after --until")["rows"].sum()
        if late and tally.new:
            tally += Tally(notes=(LaterRowsLeftOut(int(late)),))
        return plan, tally, history

    def _add(self, offered: importing.Offer) -> Result:
        step("Waiting for the workspace")
        with self._database.writing() as connection:
            plan, tally, history = self._rehearse(offered, connection)
            number, source = None, importing.label((*offered.orders, *offered.sides))
            counts = {name: getattr(tally, name) for name in ("new", "changed", "unchanged")}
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
                contents.touch(connection)
        table = pl.DataFrame(
            [(number, now(), source, *counts.values(), False)], _LISTING, orient="row"
        )
        done: Fact
        if number is None:
            done = facts.NothingAdded(tally.unchanged)
        elif offered.orders:
            done = facts.OrdersImported(number, source, **counts)
        else:
            done = facts.StoredWithoutOrders(number, source)
        return result_of(
            show.IMPORT,
            {"import": table, "questions": history.questions if history else as_table([])},
            [done, None if history else facts.NoOrdersYet()],
            (*tally.notes, *(history.warnings if history else ())),
            subtitle=history.describe() if history else self._name,
        )

    def _configure(self, changes: Mapping[str, Any]) -> None:
        """Change the stored rules, if the history can still be read by them. None clears one."""
        with self._database.writing() as connection:
            held = contents.contents(connection).changed(changes)
            check_role_names(held.settings.col)
            if held.orders:
                self._assemble(connection, held)
            connection.execute(schema.settings.insert().values(changes=changes))
            contents.touch(connection)


def _listing(connection: sa.Connection) -> pl.DataFrame:
    rows = connection.execute(sa.select(schema.imports).order_by(schema.imports.c.id))
    return pl.DataFrame(
        [(*row[:-1], row.undone_at is not None) for row in rows], _LISTING, orient="row"
    )
