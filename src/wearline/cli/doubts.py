"""What can go wrong at the terminal without stopping a command."""

from dataclasses import dataclass

from wearline.base.facts import Doubt


@dataclass(frozen=True)
class AnswersNotSaved(Doubt):
    reason: str
