"""The terminal's own doubts, in words."""

from wearline.base.facts import sentence
from wearline.cli.doubts import AnswersNotSaved


@sentence.register
def _(doubt: AnswersNotSaved) -> str:
    return f"The answers were not saved: {doubt.reason}"
