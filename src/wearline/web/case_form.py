"""A case's inputs as the fields of a form."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wearline.errors import InputError

Path = tuple[str | int, ...]
_ENDS = ("low", "likely", "high")


@dataclass(frozen=True)
class Input:
    name: str
    row: str
    label: str
    value: str


def _leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, list):
        for place, inner in enumerate(value):
            yield from _leaves(inner, (*path, place))
    elif isinstance(value, dict) and not (value and set(value) <= set(_ENDS)):
        for name, inner in value.items():
            yield from _leaves(inner, (*path, name))
    else:
        yield path, value


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return " to ".join(str(value[end]) for end in _ENDS if end in value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _words(path: Path) -> str:
    text = ", ".join(str(part + 1 if isinstance(part, int) else part) for part in path)
    return re.sub(
        r"\b(mgt|ndt)\b",
        lambda word: word[0].upper(),
        text.replace("_", " ").capitalize(),
        flags=re.I,
    )


def sections(document: Mapping[str, Any]) -> dict[str, list[Input]]:
    found: dict[str, list[Input]] = {}
    for path, value in _leaves(dict(document)):
        title = _words(path[:1]) if len(path) > 1 else "General"
        found.setdefault(title, []).append(
            Input(json.dumps(path), _words(path[1:-1]), _words(path[-1:]), _text(value))
        )
    return found


def edited(document: dict[str, Any], typed: Mapping[str, str]) -> dict[str, Any]:
    result = copy.deepcopy(document)
    for path, value in _leaves(document):
        text = typed.get(json.dumps(path), _text(value)).strip()
        if text != _text(value):
            place: Any = result
            for part in path[:-1]:
                place = place[part]
            place[path[-1]] = text if isinstance(value, str) else _value(text, path)
    return result


def _value(text: str, path: Path) -> Any:
    if text in ("true", "false"):
        return text == "true"
    try:
        numbers = [
            int(p) if p.strip().lstrip("-").isdecimal() else float(p) for p in text.split(" to ")
        ]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3:
        raise InputError(
            f'{_words(path)}: "{text}" is not a number such as 1200.5, or a range such as 1 to 3.'
        )
    ends = _ENDS if len(numbers) == 3 else ("low", "high")
    return numbers[0] if len(numbers) == 1 else dict(zip(ends, numbers, strict=True))
