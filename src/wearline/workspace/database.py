"""Opening a workspace in SQLite or PostgreSQL: its version, and its transactions."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import sqlalchemy as sa

from wearline.errors import InputError
from wearline.reading import sql
from wearline.workspace import schema

_WAIT_SECONDS = 900
_LOCK = 0x776561726C696E65  # "wearline", as PostgreSQL's key for the writers' queue.


class AbsentError(InputError):
    """There is no workspace there yet."""


class Database:
    def __init__(self, place: str | PathLike[str], create: bool) -> None:
        self._url = (
            sql.parsed(str(place))
            if sql.is_url(place)
            else sa.URL.create("sqlite", database=str(Path(place).resolve()))
        )
        self.name, backend = sql.label(self._url), self._url.get_backend_name()
        if backend not in ("sqlite", "postgresql"):
            raise InputError(f"A workspace is a SQLite file or a PostgreSQL URL, not {backend}.")
        self._sqlite = backend == "sqlite"
        if self._sqlite:
            self._check_file(Path(self._url.database or ""), create)
            # The driver's own transactions would leave out reads and changes of schema.
            options = {"timeout": _WAIT_SECONDS, "isolation_level": None}
            self._engine = sql.engine_for(self._url, poolclass=sa.NullPool, connect_args=options)
        else:
            self._engine = sql.engine_for(self._url, pool_pre_ping=True, pool_timeout=_WAIT_SECONDS)
        try:
            with self.reading() as connection:
                current = self._is_current(connection, create)
            if not current:
                self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """Every read within sees the same moment."""
        begin = "BEGIN" if self._sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """Writers take turns, and each one's work lands whole or not at all."""
        begin = "BEGIN IMMEDIATE" if self._sqlite else f"SELECT pg_advisory_xact_lock({_LOCK})"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except sa.exc.DBAPIError as error:
            raise InputError(
                f"The workspace {self.name} cannot be used: {sql.complaint(error, self._url)}. "
                "Nothing was changed."
            ) from None

    def _check_file(self, path: Path, create: bool) -> None:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file, such as {path / 'wearline.db'}.")
        if not path.parent.is_dir():
            raise InputError(f"The folder {path.parent} does not exist.")
        if not (create or path.exists()):
            raise self._absent()

    def _absent(self) -> InputError:
        return AbsentError(
            f"There is no workspace in {self.name}. `wearline import FILE` starts one."
        )

    def _is_current(self, connection: sa.Connection, create: bool) -> bool:
        names = set(sa.inspect(connection).get_table_names())
        if not names:
            if not create:
                raise self._absent()
            return False
        if not {"alembic_version", "state"} <= names:
            raise InputError(
                f"{self.name} holds other tables, so it is no Wearline workspace. Name a new file "
                "or an empty database."
            )
        version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        known = {path.name.partition("_")[0] for path in _migrations().glob("versions/*.py")}
        if version != schema.VERSION and version not in known:
            raise InputError(
                f"{self.name} was written by a newer Wearline, and has been left untouched. "
                "Upgrade Wearline to open it."
            )
        return bool(version == schema.VERSION)

    def _migrate(self) -> None:
        from alembic import command, config

        from wearline.workspace.migrations.anchoring import anchor_exclusions

        with self.writing() as connection:
            if not self._is_current(connection, create=True):
                settings = config.Config(attributes={"connection": connection})
                settings.set_main_option("script_location", str(_migrations()).replace("%", "%%"))
                command.upgrade(settings, "head")
                anchor_exclusions(connection)


def _migrations() -> Path:
    return Path(__file__).parent / "migrations"
