"""A log as a query on someone else's database, which is only ever read."""

import os
import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import polars as pl

from wearline.base import limits
from wearline.base.progress import step
from wearline.base.secrets import is_connection_string, without_secrets
from wearline.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

_BATCH = 50_000
_QUOTED = re.compile(r"""--[^\n]*|/\*.*?\*/|'[^']*'|"[^"]*"|\[[^\]]*\]""", re.S)
_WRITES = re.compile(r"\b(insert|update|delete|merge|into|drop|alter|truncate|exec|grant)\b", re.I)
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}


def is_url(source: object) -> bool:
    """Whether this is meant as a database. `parsed` says whether it is written as a URL."""
    if not isinstance(source, str | PathLike):
        return False
    text = str(source)
    return bool(re.match(r"[\w+]{2,}:(//|/[^/]*@)", text)) or (
        is_connection_string(text) and not os.path.exists(text)  # noqa: PTH110 (it may be long)
    )


def parsed(text: str) -> "URL":
    from sqlalchemy import exc, make_url

    try:
        url = make_url(re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", text))
    except (exc.ArgumentError, ValueError):
        url = None
    # With a bare @ or / in the password, part of it would pass for the host or the database.
    if url is None or (url.host and re.search("[@;=]", url.host + (url.database or ""))):
        raise InputError(
            "The database cannot be named like that. Write it as a URL, "
            "postgresql://USER:PASSWORD@HOST/DATABASE, "
            "with %40 for an @ in the password."
        )
    if url.get_backend_name() == "sqlite" and is_connection_string(url.database):
        raise InputError("A SQLite URL takes the name of a file, and no password.")
    return url


def label(url: "URL") -> str:
    """The database's name for people. It holds no user, password or option."""
    if url.get_backend_name() == "sqlite":
        return without_secrets(Path(url.database or "").name)
    return f"{url.get_backend_name()}://{url.host or ''}/{url.database or ''}"


def complaint(error: Exception, url: "URL") -> str:
    """The first line of what a driver said, without the secrets in the URL."""
    text = str(getattr(error, "orig", None) or error).strip().split("\n")[0]
    options = [v for k, v in url.query.items() if re.search("pass|pwd|secret|token|odbc", k, re.I)]
    for secret in map(str, filter(None, [url.password, *options])):
        text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return text.rstrip(".")


def engine_for(url: "URL", **options: Any) -> "Engine":
    from sqlalchemy import create_engine, exc

    if url.get_backend_name() == "postgresql" and "psycopg" in url.drivername:
        # Without an encoding of its own, the client gets bytes from a database in SQL_ASCII.
        usual = {"connect_timeout": "15", "client_encoding": "utf8"}
        url = url.update_query_dict({**usual, **url.query})
    try:
        return create_engine(url, **options)
    except (ImportError, exc.ArgumentError) as error:
        raise InputError(
            f"There is no driver for {url.drivername} databases ({complaint(error, url)}). "
            "Install the one that SQLAlchemy's manual names for it."
        ) from None


def read_query(source: str, query: str | None) -> tuple[pl.DataFrame, str]:
    """The query's rows, and a name for their source."""
    from sqlalchemy import NullPool, exc

    url = parsed(source)
    name, backend = label(url), url.get_backend_name()
    if not query:
        raise InputError(f'{name} is a database. Say what to read: --query "SELECT * FROM orders".')
    bare = _QUOTED.sub(" ", query).strip().rstrip(";")
    if not re.match(r"[\s(]*(select|with)\b", bare, re.I) or ";" in bare or _WRITES.search(bare):
        raise InputError("--query must be one SELECT statement. Wearline only reads the database.")
    if backend == "sqlite":
        path = Path(url.database or "")
        if not url.query.get("uri") and not path.is_file():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
    step(f"Querying {name}")
    try:
        # Leaving the block rolls back, whatever the query did.
        with engine_for(url, poolclass=NullPool).connect() as connection:
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            streamed = connection.execution_options(stream_results=True, no_parameters=True)
            rows = streamed.exec_driver_sql(query.strip().rstrip(";"))
            headers = list(rows.keys())
            names = [f"{h} ({n + 1})" if h in headers[:n] else h for n, h in enumerate(headers)]
            blocks, total = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))], 0
            for batch in rows.partitions(_BATCH):
                total += len(batch)
                limits.ROWS.check(total, "The query gives")
                columns = ([_text(v) for v in column] for column in zip(*batch, strict=True))
                blocks.append(
                    pl.DataFrame(dict(zip(names, columns, strict=True)), blocks[0].schema)
                )
    except exc.SQLAlchemyError as error:
        said = complaint(error, url)
        if "invalid byte sequence" in said:
            said += (
                ". Name the encoding of its text at the end of the URL: ?client_encoding=win1252"
            )
        raise InputError(f"{name} could not be read: {said}.") from None
    if not total:
        raise InputError(f"The query found no rows in {name}. Check its conditions.")
    return pl.concat(blocks), name


def _text(value: object) -> str | None:
    if value is None or isinstance(value, bytes | memoryview):
        return None
    if hasattr(value, "total_seconds"):
        return f"{value.total_seconds()} s"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
