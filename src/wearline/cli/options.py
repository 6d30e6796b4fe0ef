"""Flags made from a settings model."""

import inspect
from collections.abc import Mapping
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from wearline.base.fields import choices, default_text, shape
from wearline.base.settings import flag

_FLAGS: dict[str, tuple[Any, str | None]] = {
    "switch": (bool, None),
    "pairs": (list[str], "NAME=VALUE"),
    "list": (list[str], "A,B"),
    "choice": (str, "CHOICE"),
    "file": (str, "FILE"),
    "duration": (str, "TIME"),
    "text": (str, "TEXT"),
    "number": (str, "N"),
}


def parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def options(model: type[BaseModel], panel: str) -> list[inspect.Parameter]:
    """Values arrive as text and default to None: the model converts, checks and fills them."""
    parameters = []
    for name, field in model.model_fields.items():
        kind, placeholder = _FLAGS[shape(field)]
        text = field.description or ""
        if choices(field):
            text += f" One of: {' '.join(choices(field))}"
        if default_text(field):
            text += f" (default: {default_text(field)})"
        # A switch that is on by default is turned off by its opposite.
        typed = f"{flag(name)}/--no-{flag(name)[2:]}" if field.default is True else flag(name)
        option = typer.Option(
            typed, help=text, metavar=placeholder, rich_help_panel=panel, show_default=False
        )
        parameters.append(parameter(name, Annotated[kind | None, option]))
    return parameters


def given(model: type[BaseModel], values: Mapping[str, Any]) -> dict[str, Any]:
    """The model's settings that were typed. A list flag may be repeated."""
    return {
        name: ",".join(values[name]) if shape(field) == "list" else values[name]
        for name, field in model.model_fields.items()
        if values.get(name) not in (None, [], ())
        and (values[name] is not False or field.default is True)
    }
