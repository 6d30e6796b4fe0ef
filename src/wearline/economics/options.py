"""The settings that both economic models share."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from wearline.base.settings import pairs
from wearline.history.settings import File

Changes = Annotated[
    Mapping[str, Any],
    BeforeValidator(lambda value: value if isinstance(value, Mapping) else pairs(value)),
    Field(description="KEY=VALUE overrides one input, such as discount_rate=0.065."),
]
Draws = Annotated[int, Field(ge=10, description="Monte Carlo draws, when an input is a range.")]
Log = Annotated[File, Field(description="A log that gives each asset its own failures and delays.")]
