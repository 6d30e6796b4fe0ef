"""The words by which columns and values are recognised."""

import tomllib
from collections.abc import Callable, Iterable
from importlib.resources import files

import polars as pl

from wearline.reading.table import key, words

_DATA = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))
VALUES: dict[str, frozenset[str]] = {k: frozenset(v.split()) for k, v in _DATA["values"].items()}
KEYWORDS: dict[str, list[str]] = _DATA["keywords"]
WHOLE_NAME = 100.0


def score(role: str, header: str) -> float:
    """How strongly a header names a role: 0 for not at all, over WHOLE_NAME for an exact name."""
    names, loose, never = (
        _DATA["roles"][role].get(k, "").split() for k in ("names", "words", "never")
    )
    if key(header) in names:
        return WHOLE_NAME + 1 - int(names.index(key(header))) / len(names)
    own = [*words(header), key(header)]
    hits = [loose.index(word) for word in own if word in loose]
    return 0 if not hits or set(own) & set(never) else 50 - min(hits) / len(loose)


def ranked(role: str, headers: Iterable[str]) -> list[str]:
    """The headers that name a role, best first."""
    return sorted((h for h in headers if score(role, h)), key=lambda h: -score(role, h))


def where_value(column: pl.Series, test: Callable[[str], object]) -> pl.Series:
    """The rows whose text passes `test`, which runs once for each distinct value."""
    passing = [value for value in column.drop_nulls().unique() if test(value)]
    return column.is_in(passing).fill_null(False)
