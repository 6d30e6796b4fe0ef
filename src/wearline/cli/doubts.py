"""What can go wrong at the terminal without stopping a command."""

from wearline.base.facts import Doubt


class AnswersNotSaved(Doubt):
    reason: str
