"""A doubt about how a log is read, with the settings that would settle it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from wearline.base.settings import as_flags, pairs
from wearline.errors import InputError
from wearline.result import Caveat

_COLUMNS = {
    **dict.fromkeys(("topic", "question", "answer", "example", "options"), pl.String()),
    "taken": pl.Boolean(),
}


@dataclass(frozen=True)
class Answer:
    """`settings` are those of `read` that choose this answer. `taken` marks the one assumed."""

    text: str
    example: str
    settings: Mapping[str, Any]
    taken: bool = False

    @property
    def options(self) -> str:
        """The settings as flags."""
        return as_flags(self.settings)


@dataclass(frozen=True)
class Question:
    topic: str
    text: str
    answers: tuple[Answer, ...]

    @property
    def taken(self) -> Answer | None:
        return next((answer for answer in self.answers if answer.taken), None)


class OpenQuestion(Caveat):
    """A question among a result's warnings: one line of text, which a page can set out in full."""

    question: Question

    @classmethod
    def of(cls, question: Question) -> "OpenQuestion":
        taken, *others = sorted(question.answers, key=lambda answer: not answer.taken)
        ways = [answer.options for answer in (taken, *others) if len(answer.options) < 120]
        text = cls(
            f"{question.text} Taken for now: {taken.text}. `wearline check` lists the answers"
            + (f", such as {' or '.join(ways[:3])}" if ways else "")
        )
        text.question = question
        return text


class UnsettledError(InputError):
    """The log cannot be read at all until this question is answered."""

    def __init__(self, message: str, question: Question | None = None) -> None:
        super().__init__(message)
        self.question = question


def answered(settings: Mapping[str, Any], answer: Answer) -> dict[str, Any]:
    """The settings, with those of an answer laid over them."""
    columns = {**pairs(settings.get("col")), **answer.settings.get("col", {})}
    return {**settings, **answer.settings, "col": columns}


def one_a_topic(questions: Iterable[Question | None]) -> tuple[Question, ...]:
    """The last on each topic."""
    return tuple({question.topic: question for question in questions if question}.values())


def as_table(questions: Sequence[Question]) -> pl.DataFrame:
    rows = [
        (question.topic, question.text, answer.text, answer.example, answer.options, answer.taken)
        for question in questions
        for answer in question.answers
    ]
    return pl.DataFrame(rows, _COLUMNS, orient="row")
