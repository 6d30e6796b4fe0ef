"""A case's inputs as the fields of a form."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wearline.errors import InputError
from wearline.web.forms import plain_number

Path = tuple[str | int, ...]
_ENDS = ("low", "likely", "high")
_SHARES = ("_rate", "detected", "diagnosed", "identified", "_probability", "_change")
# The sections whose keys are the model's own.
_FIXED = ("efficiency", "traffic", "ageing", "levels")
_OPTIONAL = "other_detected"


@dataclass(frozen=True)
class Input:
    name: str
    row: str
    label: str
    value: str
    removable: str = ""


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


def _is_share(path: Path) -> bool:
    return str(path[-1]).endswith(_SHARES) or "efficiency" in path


def _shown(path: Path, value: Any) -> str:
    if not _is_share(path) or isinstance(value, str | bool):
        return _text(value)
    ends = [value[end] for end in _ENDS if end in value] if isinstance(value, dict) else [value]
    return " to ".join(
        f"{100 * end:.10g}%" if isinstance(end, int | float) else str(end) for end in ends
    )


def _item(document: Mapping[str, Any], path: Path) -> Path:
    """The item that an input belongs to, where its section is a list of the user's own."""
    own = path[0] not in _FIXED and len(path) > 1 and len(document[str(path[0])]) > 1
    return path[:2] if own else ()


def _with_optional(document: Mapping[str, Any]) -> dict[str, Any]:
    """A business case need not say how many of its log's other failures are detected."""
    return (
        {**document, _OPTIONAL: document.get(_OPTIONAL, "")}
        if "modes" in document
        else {**document}
    )


def sections(document: Mapping[str, Any]) -> dict[str, list[Input]]:
    found: dict[str, list[Input]] = {}
    for path, value in _leaves(_with_optional(document)):
        title = _words(path[:1]) if len(path) > 1 else "General"
        found.setdefault(title, []).append(
            Input(
                json.dumps(path),
                _words(path[1:-1]),
                _words(path[-1:]),
                _shown(path, value),
                json.dumps(item) if (item := _item(document, path)) else "",
            )
        )
    return found


def edited(document: dict[str, Any], typed: Mapping[str, str]) -> dict[str, Any]:
    result = copy.deepcopy(document)
    for path, value in _leaves(_with_optional(document)):
        text = typed.get(json.dumps(path), _shown(path, value)).strip()
        if path == (_OPTIONAL,) and not text:
            result.pop(_OPTIONAL, None)
        elif text != _shown(path, value):
            place: Any = result
            for part in path[:-1]:
                place = place[part]
            place[path[-1]] = (
                text if isinstance(value, str) and path != (_OPTIONAL,) else _value(text, path)
            )
    items = {
        json.dumps(item): item for path, _ in _leaves(document) if (item := _item(document, path))
    }
    if gone := items.get(typed.get("remove", "")):
        del result[str(gone[0])][gone[1]]
    if typed.get("add") in growing(document).values():
        _add(result, typed["add"], typed.get(f"new.{typed['add']}", "").strip())
    return result


def growing(document: Mapping[str, Any]) -> dict[str, str]:
    """The sections that take further items, by their titles."""
    lists = (
        name
        for name, value in document.items()
        if isinstance(value, list | dict) and value and name not in _FIXED
    )
    return {_words((name,)): name for name in lists if next(_leaves(document[name]))[0]}


def _add(document: dict[str, Any], section: str, name: str) -> None:
    """A copy of the section's last item, for its figures to be typed over."""
    items = document[section]
    if not name or name in items:
        raise InputError(f"{_words((section,))}: give the new item a name of its own.")
    if isinstance(items, list):
        items.append({**copy.deepcopy(items[-1]), "name": name})
    else:
        last = list(items.values())[-1]
        items[name] = copy.deepcopy(last) if isinstance(last, dict) else 0


def _number(text: str, percent: bool) -> float:
    text = plain_number(text)
    if percent:
        return round(float(text.removesuffix("%")) / 100, 12)
    return int(text) if text.lstrip("-").isdecimal() else float(text)


def _value(text: str, path: Path) -> Any:
    if text in ("true", "false"):
        return text == "true"
    try:
        numbers = [_number(part.strip(), text.endswith("%")) for part in text.split(" to ")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3:
        raise InputError(
            f'{_words(path)}: "{text}" is not a number such as 1200.5, or a range such as 1 to 3.'
        )
    ends = _ENDS if len(numbers) == 3 else ("low", "high")
    return numbers[0] if len(numbers) == 1 else dict(zip(ends, numbers, strict=True))
