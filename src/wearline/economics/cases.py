"""Case files: overrides, ranges, and checking every key against a schema."""

import copy
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from wearline.base.settings import reason_of
from wearline.base.words import suggestion
from wearline.errors import InputError
from wearline.history.settings import load_toml
from wearline.stats.records import Floats

Case = str | PathLike[str] | Mapping[str, Any]
Document = dict[str, Any]


class Named(dict[str, Any]):
    """A case that comes from no file, with the name that messages and tables call it by."""

    def __init__(self, name: str, document: Mapping[str, Any]) -> None:
        super().__init__(document)
        self.name = name


def _not_percent(value: float) -> float:
    if value >= 1:
        raise ValueError(f"write {value:g}% as {value / 100:g}")
    return value


Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(gt=-0.5), AfterValidator(_not_percent)]
Years = Annotated[int, Field(ge=1, le=500)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Range:
    """Uniform, or PERT where a `likely` value is given."""

    low: float
    high: float
    likely: float | None = None

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2 if self.likely is None else self.likely

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        width = self.high - self.low
        if self.likely is None or width == 0:
            return self.low + width * rng.random(size)
        peak = (self.likely - self.low) / width
        return self.low + width * rng.beta(1 + 4 * peak, 5 - 4 * peak, size)


def load(case: Case, changes: Mapping[str, Any]) -> tuple[str, Document]:
    """A case's name and its document, with `--set` applied and each range as a Range."""
    name, document = (
        (getattr(case, "name", "case"), copy.deepcopy(dict(case)))
        if isinstance(case, Mapping)
        else (Path(case).stem, load_toml(case))
    )
    if document.pop("format", 1) != 1:
        raise InputError(f"{name} was written for a newer Wearline. Upgrade to read it.")
    for path, value in changes.items():
        *parents, last = path.split(".")
        place: Any = document
        for part in parents:
            place = _member(place, part, path)
        if not isinstance(place, dict):
            raise InputError(f"--set {path}: {parents[-1]} is not a table of inputs.")
        try:
            place[last] = (
                tomllib.loads(f"value = {value}")["value"] if isinstance(value, str) else value
            )
        except tomllib.TOMLDecodeError:
            place[last] = value
    return name, _with_ranges(document, "")


def _member(place: Any, part: str, path: str) -> Any:
    if isinstance(place, dict):
        return place.setdefault(part, {})
    rows = place if isinstance(place, list) else []
    for position, row in enumerate(rows, 1):
        if isinstance(row, dict) and part in (str(position), row.get("name")):
            return row
    raise InputError(f'--set {path}: there is no "{part}" there.')


def _with_ranges(value: Any, path: str) -> Any:
    if isinstance(value, list):
        return [_with_ranges(row, f"{path}{n}.") for n, row in enumerate(value, 1)]
    if not isinstance(value, dict):
        return value
    if not {"low", "high"} & set(value) or any(isinstance(v, dict) for v in value.values()):
        return {name: _with_ranges(inner, f"{path}{name}.") for name, inner in value.items()}
    if set(value) - {"likely"} != {"low", "high"} or not all(
        type(v) in (int, float) for v in value.values()
    ):
        raise InputError(
            f"{path[:-1]}: a range is {{ low = 1, high = 3 }} or {{ low = 1, likely = 2, high = 3 "
            "}}."
        )
    span = Range(**value)
    if not span.low <= span.centre <= span.high:
        raise InputError(f"{path[:-1]}: the range must run from low through likely to high.")
    return span


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every input under its dotted key. Rows of a list count from 1."""
    if not isinstance(value, dict | list):
        yield path[:-1], value
        return
    for name, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
        yield from leaves(inner, f"{path}{name}.")


def filled(value: Any, chosen: Mapping[str, Any], end: str = "centre", path: str = "") -> Any:
    """The document with the `chosen` inputs replaced, and every other range at one `end`."""
    if isinstance(value, dict):
        return {name: filled(inner, chosen, end, f"{path}{name}.") for name, inner in value.items()}
    if isinstance(value, list):
        return [filled(inner, chosen, end, f"{path}{n}.") for n, inner in enumerate(value, 1)]
    if path[:-1] in chosen:
        return chosen[path[:-1]]
    if not isinstance(value, Range):
        return value
    number = getattr(value, end)
    # A life in whole years may be a range too.
    return round(number) if path == "years." or path.endswith(".years.") else number


def merged(base: Document, over: Mapping[str, Any]) -> Document:
    both = dict(base)
    for name, value in over.items():
        both[name] = (
            merged(base[name], value)
            if isinstance(value, dict) and isinstance(base.get(name), dict)
            else value
        )
    return both


def require(schema: type[BaseModel], document: Any, place: str, prefix: str = "") -> None:
    """Check a document at both ends of its ranges, and name the first key that is wrong."""
    for end in ("low", "high"):
        try:
            schema.model_validate(filled(document, {}, end))
        except ValidationError as error:
            first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            key = prefix + ".".join(
                str(part + 1 if isinstance(part, int) else part) for part in first["loc"]
            )
            if first["type"] == "extra_forbidden":
                raise InputError(
                    f"{place}: there is no key "
                    f'"{key}".{suggestion(str(first["loc"][-1]), _keys(schema))}'
                ) from None
            reason = reason_of(first["msg"])
            if first["type"] == "missing" or isinstance(first["input"], dict):
                raise InputError(
                    f"{place}: {key.rstrip('.')} "
                    f"{'is required' if first['type'] == 'missing' else reason}."
                ) from None
            raise InputError(f"{place}: {key} cannot be {first['input']!r}: {reason}.") from None


def _keys(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [
            key
            for name, field in annotation.model_fields.items()
            for key in (name, *_keys(field.annotation))
        ]
    return [key for part in get_args(annotation) for key in _keys(part)]


def tables_of(document: Document, name: str, place: str) -> dict[str, Document]:
    """A table of named tables, such as the alternatives."""
    found = document.get(name, {})
    if not isinstance(found, dict) or not all(isinstance(inner, dict) for inner in found.values()):
        raise InputError(f"{place}: each entry of {name} must be a table, such as [{name}.NAME].")
    return found
