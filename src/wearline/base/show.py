"""The doubts about what was typed, in words."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from wearline.base.doubts import BareDurations, bare_durations
from wearline.base.facts import Said, notices, sentence
from wearline.base.settings import flag
from wearline.base.words import listing
from wearline.result import Remedy


@sentence.register
def _(doubt: BareDurations) -> Said:
    return Said(
        f"A bare number for {listing(flag(name) for name, _ in doubt.typed)} is in hours.",
        [Remedy("For days", {name: f"{number}d" for name, number in doubt.typed})],
    )


def bare_duration_warnings(model: type[BaseModel], typed: Mapping[str, Any]) -> tuple[str, ...]:
    return notices([bare_durations(model, typed)])
