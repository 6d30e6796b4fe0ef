"""Forms made from a settings model, and their values as settings."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from wearline.base.fields import Shape, choices, default_text, shape

# These would reach the server's files, its network or its processors.
NEVER = ("save", "scratch", "scheduler", "threads", "partition", "query", "set")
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


def said(text: str) -> str:
    """A message for a page, where a flag is a field."""

    def field(match: re.Match[str]) -> str:
        return f"“{label({'from': 'from_'}.get(match[1], match[1].replace('-', '_')))}”"

    text = text.replace("`wearline check` lists them", "the Data quality page lists them")
    text = re.sub(r"`wearline check` lists the answers.*", "Answer it on the Findings page.", text)
    text = re.sub(r"`wearline ([a-z-]+)`", r"the \1 page", text).replace(
        "--assets FILE", "--assets"
    )
    return re.sub(r"(?<![\w\"-])--([a-z]+(?:-[a-z]+)*)", field, text)


def fields(
    model: type[BaseModel], values: Mapping[str, Any], leave: Collection[str] = ()
) -> list[Field]:
    return [
        Field(
            name,
            label(name),
            shape(field),
            said(field.description or ""),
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
