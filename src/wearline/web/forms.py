"""Forms made from a settings model, and their values as settings."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import starmap
from typing import Any

from markupsafe import Markup
from pydantic import BaseModel

from wearline.base.facts import Said
from wearline.base.fields import Shape, choices, default_text, shape
from wearline.history.settings import ReadSettings

# These would reach the server's files, its network or its processors.
NEVER = ("save", "save_terms", "scratch", "scheduler", "threads", "partition", "query", "set")
_LABELS = {
    "by": "Group by",
    "from_": "From",
    "col": "Columns",
    "where": "Only",
    "failure": "Failure types",
    "preventive": "Preventive types",
    "assets": "Register",
    "alpha": "Significance",
    "beta": "Shape β",
    "eta": "Scale η",
    "rho": "Repair effect ρ",
    "preventive_rho": "Preventive effect ρ",
    "system_mtbf": "System MTBF",
}


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    shape: Shape
    help: str
    value: str
    default: str
    choices: list[str]


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def said(words: Said) -> Markup:
    """A sentence for a page, on which a remedy names fields and not flags."""
    ways = (
        Markup("{}, set {}.").format(
            way.purpose, Markup(" and ").join(starmap(_setting, way.settings.items()))
        )
        for way in words.remedies
    )
    return Markup(" ").join((words.text, *ways))


def without_flags(message: str) -> str:
    """An error or a setting's help, with a field's label for each flag.

    Such a message puts what a user wrote in quotation marks, and that is left alone.
    """

    def field(match: re.Match[str]) -> str:
        name = match[1] and match[1].replace("-", "_")
        return f"“{label('from_' if name == 'from' else name)}”" if name else match[0]

    return re.sub(r'"[^"]*"|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)', field, message)


def _setting(name: str, value: object) -> Markup:
    where = f"/settings#{name}" if name in ReadSettings.model_fields else f"#{name}"
    typed = "on" if value is True else _typed(value).replace("\n", ", ")
    return Markup('<a href="{}">{}</a> to <code>{}</code>').format(where, label(name), typed)


def fields(
    model: type[BaseModel], values: Mapping[str, Any], leave: Collection[str] = ()
) -> list[Field]:
    return [
        Field(
            name,
            label(name),
            shape(field),
            without_flags(field.description or ""),
            _typed(values.get(name)),
            default_text(field),
            choices(field),
        )
        for name, field in model.model_fields.items()
        if name not in NEVER and name not in leave
    ]


def _typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return "\n".join(f"{name}={_typed(inner)}" for name, inner in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None or value is False else str(value)


def settings(model: type[BaseModel], typed: Mapping[str, str]) -> dict[str, Any]:
    """What was filled in, as text for the model to check. Files are left to the caller."""
    return {
        name: list(filter(str.strip, text.splitlines())) if shape(field) == "pairs" else text
        for name, field in model.model_fields.items()
        if (text := typed.get(name, "").strip()) and name not in NEVER and shape(field) != "file"
    }
