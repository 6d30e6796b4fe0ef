"""Raw detector files: fixed-width hexadecimal text, one pass a file."""

import re
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from wearline.base.settings import STRICT, validated
from wearline.errors import InputError
from wearline.history.settings import load_toml
from wearline.stats.records import Floats

Span = tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]]
_NEEDED = {
    "name": ("subdivision", "milepost", "year", "month", "day", "hour", "minute"),
    "train": ("direction", "axles"),
    "wheels": ("axles", "first"),
}
_HEX = re.compile(r"[0-9A-Fa-f]*")
_LARGEST = 5_000_000


class Records(BaseModel):
    model_config = STRICT
    type: Span
    train: str
    wheels: str
    milepost_divisor: float = Field(default=1, gt=0)
    degrees_per_count: float = Field(default=1, gt=0)


class Layout(BaseModel):
    model_config = STRICT
    name: dict[str, Span]
    records: Records
    train: dict[str, Span]
    wheels: dict[str, Span]


class GarbledError(Exception):
    """The line at fault, or None for the file's name, and what is wrong."""


def read_layout(path: Any) -> Layout:
    path = path or Path(__file__).with_name("layout.toml")
    layout = validated(Layout, load_toml(path), lambda key: f"{Path(path).name}: {key}")
    for section, fields in _NEEDED.items():
        for field in set(fields) - set(getattr(layout, section)):
            raise InputError(f"{Path(path).name}: [{section}] needs {field}.")
    return layout


def _cut(text: str, span: Span) -> str:
    return text[span[0] - 1 : span[1]]


def _hex(text: str, span: Span, line: int) -> str:
    if len(text) < span[1]:
        raise GarbledError(line, "the line is cut short")
    if not _HEX.fullmatch(_cut(text, span)):
        raise GarbledError(line, "the line is garbled: it is not hexadecimal")
    return _cut(text, span)


def read_raw(path: Path, layout: Layout) -> tuple[dict[str, Any], Floats]:
    """The pass, and its temperatures wheel by wheel, NaN where there is none."""
    name = {field: _cut(path.name, span) for field, span in layout.name.items()}
    try:
        year, month, day, hour, minute = (int(name[field]) for field in _NEEDED["name"][2:])
        time, milepost = (
            datetime(year + 2000 * (year < 100), month, day, hour, minute),
            int(name["milepost"]) / layout.records.milepost_divisor,
        )
    except ValueError:
        raise GarbledError(None, "the name does not give a milepost and a time") from None
    if path.stat().st_size > _LARGEST:
        raise GarbledError(None, "it is far too large for one pass")
    train: dict[str, int] = {}
    counts: list[int] = []
    trailers: dict[int, int] = {}
    first, last = layout.wheels["first"]
    width, number = last - first + 1, 0
    for number, text in enumerate(path.read_bytes().decode("latin-1").rstrip().split("\n"), 1):
        kind, text = _cut(text, layout.records.type), text.rstrip("\r")
        if kind == layout.records.train:
            train = {
                field: int(_hex(text, span, number), 16) for field, span in layout.train.items()
            }
        elif kind == layout.records.wheels:
            wheels = 2 * int(_hex(text, layout.wheels["axles"], number), 16)
            digits = _hex(text, (first, first + wheels * width - 1), number)
            trailers[number] = len(text.rstrip()) - (first - 1) - len(digits)
            counts += [int(digits[at : at + width], 16) for at in range(0, len(digits), width)]
    usual = Counter(trailers.values()).most_common(1)
    for line, length in trailers.items():
        # The trailer would fill the gap of a lost character, and shift every later reading.
        if length != usual[0][0] and usual[0][1] > max(1, 0.6 * len(trailers)) and length:
            raise GarbledError(line, "the line has lost or gained characters")
    if not train:
        raise GarbledError(number, f"there is no {layout.records.train} record")
    if len(counts) != 2 * train["axles"] or not counts:
        raise GarbledError(
            number,
            f"the file is cut short or garbled: it has {len(counts) // 2} of {train['axles']} "
            "axles",
        )
    ambient = train.get("ambient")
    facts = {
        "line": name["subdivision"].strip(),
        "milepost": milepost,
        "time": time,
        "direction": str(train["direction"]),
        "axles": train["axles"],
        "length": train.get("length"),
        "speed": train.get("speed"),
        "ambient": ambient - 0x10000 if ambient and ambient >= 0x8000 else ambient,
    }
    values = np.array(counts, np.float32) * layout.records.degrees_per_count
    return facts, np.where(values == 0, np.nan, values)
