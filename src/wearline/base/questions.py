"""A doubt about how a log is read, with the settings that would settle it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from wearline.base.settings import flag, pairs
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
        flags = []
        for name, value in self.settings.items():
            if isinstance(value, Mapping):
                typed = [f"{role}={column}" for role, column in value.items()]
            else:
                typed = [value if isinstance(value, str) else ",".join(value)]
            flags += [f"{flag(name)} {_as_argument(text)}" for text in typed]
        return " ".join(flags)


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


def _as_argument(text: str) -> str:
    if re.fullmatch(r"[\w=+./:-]+", text):
        return text
    # Double quotes serve in every shell, but leave these signs their meaning in some.
    if re.search(r'["$`\\!]', text):
        return "'" + text.replace("'", "'\"'\"'") + "'"
    return f'"{text}"'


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
