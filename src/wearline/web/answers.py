"""The answers to a reading's questions, as they travel in a form."""

import json
from collections.abc import Mapping
from typing import Any

from wearline.base.questions import Answer, answered
from wearline.base.settings import validated
from wearline.errors import InputError
from wearline.history.settings import ReadSettings

# Whatever a form holds, these are all that an answer may set.
_SETTINGS = {
    *("col", "failure", "preventive", "cancelled", "rows", "span"),
    *("date_order", "downtime_unit", "delay_unit"),
}


def as_value(answer: Answer) -> str:
    return json.dumps(answer.settings)


def chosen(typed: Mapping[str, str]) -> dict[str, Any]:
    """The settings of the answers that were picked."""
    settings: dict[str, Any] = {}
    for value in (typed[name] for name in typed if name.startswith("answer.")):
        try:
            own = json.loads(value)
        except (ValueError, RecursionError):
            own = None
        if not isinstance(own, dict) or not own.keys() <= _SETTINGS:
            raise InputError("That is none of the answers. Load the page again, and choose one.")
        own = validated(ReadSettings, own).model_dump(mode="json", exclude_unset=True)
        settings = answered(settings, Answer("", "", own))
    return settings
