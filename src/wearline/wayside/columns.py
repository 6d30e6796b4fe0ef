"""The columns of a table of readings."""

from collections.abc import Sequence

import polars as pl

from wearline.base.words import quoted
from wearline.errors import InputError
from wearline.reading.table import key, words

KEYS = ("line", "milepost", "time", "direction")
NEEDED = (*KEYS, "axle", "side", "temperature")
EXTRAS = {
    "detector": pl.String(),
    "train": pl.String(),
    "length": pl.Float64(),
    "speed": pl.Float64(),
    "ambient": pl.Float64(),
}
_QUALIFIERS = [
    "id",
    "no",
    "number",
    "name",
    "symbol",
    "utc",
    "local",
    "deg",
    "f",
    "c",
    "degf",
    "degc",
    "fahrenheit",
    "celsius",
    "mph",
    "kmh",
    "ft",
    "m",
    "mi",
    "km",
]
_ALSO = {
    **dict.fromkeys(("length", "speed", "direction"), ("train",)),
    "temperature": ("wheel",),
    "time": ("date", "pass", "stamp"),
    "ambient": ("temperature", "temp", "air"),
}


def columns_of(headers: Sequence[str], name: str) -> dict[str, str]:
    """A header is its role with at most a qualifier: train_id is the train, train_speed is not."""
    found: dict[str, str] = {}
    for role in (*NEEDED, *EXTRAS):
        allowed = {role, *_QUALIFIERS, *_ALSO.get(role, ())}
        named = [h for h in headers if role in words(h) and set(words(h)) <= allowed]
        named = [h for h in named if key(h) == role] or named
        if len(named) > 1:
            raise InputError(
                f'{name}: {quoted(named)} could each be the {role}. Name the right one "{role}".'
            )
        found |= {role: named[0]} if named else {}
    return found
