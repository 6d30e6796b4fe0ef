"""Doubts about what was typed, at the terminal or in a form."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from wearline.base.facts import Doubt
from wearline.base.fields import shape


class BareDurations(Doubt):
    """For a log in hours: someone who types 60 for a lead time probably means days.

    `typed` has each such setting with its number.
    """

    typed: tuple[tuple[str, str], ...]
    weighty = True


def bare_durations(model: type[BaseModel], typed: Mapping[str, Any]) -> BareDurations | None:
    timed = (name for name in typed if shape(model.model_fields[name]) == "duration")
    bare = [name for name in timed if typed[name].replace(".", "").strip("0").isdigit()]
    return BareDurations(tuple((name, typed[name]) for name in bare)) if bare else None
