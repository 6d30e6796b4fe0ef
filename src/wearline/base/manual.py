"""Docstrings completed from the one declaration of each setting and table."""

import inspect
import textwrap
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

_SUBJECTS = {
    "history": "What `wearline.read` returns.",
    "readings": "Files or folders of wheel temperatures, or data frames.",
    "tree": "A file or data frame with a row a node.",
}
_INDENTED: dict[str, Any] = {"initial_indent": "    ", "subsequent_indent": "    "}
_CASE = "A case file, or its contents as a mapping."


def tables_of(folder: Path) -> dict[str, dict[str, str]]:
    """The meaning of each table (as `_`) and column that a question's folder declares.

    A table may be `_like` another, whose columns then keep their meaning in it.
    """
    return tomllib.loads((folder / "tables.toml").read_text("utf-8"))


def parameters_of(meanings: Mapping[str, str | None]) -> str:
    entries = []
    for name, meaning in meanings.items():
        entries += [name, *textwrap.wrap(meaning or _SUBJECTS.get(name, _CASE), 88, **_INDENTED)]
    return "Parameters\n----------\n" + "\n".join(entries)


def complete(
    function: Callable[..., Any], meanings: Mapping[str, str | None], returns: str
) -> None:
    """Put the parameters and what comes out before the examples, and drop the long annotations."""
    summary, _, examples = (inspect.getdoc(function) or "").partition("Examples\n")
    parts = (
        summary.rstrip(),
        parameters_of(meanings),
        f"Returns\n-------\n{returns}",
        f"Examples\n{examples}",
    )
    function.__doc__ = "\n\n".join(parts)
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    function.__signature__ = inspect.Signature(plain)  # type: ignore[attr-defined]


def returned(folder: Path) -> str:
    tables = (
        textwrap.fill(
            f"{name}: {columns['_']}", 88, initial_indent="    ", subsequent_indent=" " * 8
        )
        for name, columns in tables_of(folder).items()
    )
    return "\n".join(("Result, with findings, charts and these tables:", *tables))


def meanings(tables: Mapping[str, Mapping[str, str]], name: str) -> dict[str, str]:
    """What each column of a table means, with those of the table that it is like."""
    own = tables[name]
    inherited = meanings(tables, own["_like"]) if "_like" in own else {}
    return inherited | {column: text for column, text in own.items() if column[0] != "_"}
