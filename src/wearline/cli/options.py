"""Flags made from a settings model."""

import inspect
from collections.abc import Mapping, Sequence
from datetime import timedelta
from os import PathLike
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from wearline._settings import flag


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in _alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def _origins(field: FieldInfo) -> list[Any]:
    return [get_origin(kind) for kind in _alternatives(field.annotation)]


def is_list(field: FieldInfo) -> bool:
    return Sequence in _origins(field)


def is_file(field: FieldInfo) -> bool:
    return "FILE" in field.metadata or PathLike in _origins(field)


def parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def options(model: type[BaseModel], panel: str) -> list[inspect.Parameter]:
    """Values arrive as text and default to None: the model converts, checks and fills them."""
    parameters = []
    for name, field in model.model_fields.items():
        kinds = _alternatives(field.annotation)
        origins = _origins(field)
        kind: Any = str
        if kinds == [bool]:
            kind, placeholder = bool, None
        elif Mapping in origins:
            kind, placeholder = list[str], "NAME=VALUE"
        elif is_list(field):
            kind, placeholder = list[str], "A,B"
        elif Literal in origins:
            placeholder = "CHOICE"
        else:
            placeholder = (
                "FILE"
                if is_file(field)
                else "TIME"
                if timedelta in kinds
                else "TEXT"
                if str in kinds
                else "N"
            )
        text = field.description or ""
        if Literal in origins:
            text += f" One of: {' '.join(map(str, get_args(kinds[origins.index(Literal)])))}"
        if not field.is_required() and field.default not in (None, (), {}) and kind is not bool:
            default = (
                ",".join(map(str, field.default))
                if isinstance(field.default, tuple)
                else field.default
            )
            text += f" (default: {default})"
        option = typer.Option(
            flag(name), help=text, metavar=placeholder, rich_help_panel=panel, show_default=False
        )
        parameters.append(parameter(name, Annotated[kind | None, option]))
    return parameters


def given(model: type[BaseModel], values: Mapping[str, Any]) -> dict[str, Any]:
    """The model's settings that were typed. A list flag may be repeated."""
    return {
        name: ",".join(values[name]) if is_list(field) else values[name]
        for name, field in model.model_fields.items()
        if values.get(name) not in (None, [], ()) and values[name] is not False
    }


def bare_durations(model: type[BaseModel], settings: Mapping[str, Any]) -> list[str]:
    """The flags that were given a duration with no unit."""
    timed = (
        name for name in settings if timedelta in _alternatives(model.model_fields[name].annotation)
    )
    return [flag(name) for name in timed if settings[name].replace(".", "").strip("0").isdigit()]
