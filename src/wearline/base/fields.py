"""What kind of value a setting takes, for the flags and the forms that are made from it."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from os import PathLike
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

Shape = Literal["switch", "pairs", "list", "choice", "file", "duration", "text", "number"]


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in _alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def shape(field: FieldInfo) -> Shape:
    kinds = _alternatives(field.annotation)
    origins = [get_origin(kind) for kind in kinds]
    tests: dict[Shape, bool] = {
        "file": "FILE" in field.metadata or PathLike in origins,
        "switch": kinds == [bool],
        "pairs": Mapping in origins,
        "list": Sequence in origins,
        "choice": Literal in origins,
        "duration": timedelta in kinds,
        "text": str in kinds,
    }
    return next((name for name, holds in tests.items() if holds), "number")


def choices(field: FieldInfo) -> list[str]:
    kinds = _alternatives(field.annotation)
    return [str(c) for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)]


def default_text(field: FieldInfo) -> str:
    """The default as a user would type it; nothing if it is only an absence."""
    if field.is_required() or field.default in (None, (), {}) or shape(field) == "switch":
        return ""
    values = field.default if isinstance(field.default, tuple) else [field.default]
    return ",".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)
