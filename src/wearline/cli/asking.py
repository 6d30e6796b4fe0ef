"""Putting a reading's questions to someone at a terminal."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from itertools import count
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.prompt import Confirm, Prompt

from wearline.analysis.check import save_study
from wearline.base.facts import notices
from wearline.base.questions import Answer, Question, UnsettledError, answered
from wearline.cli import show  # noqa: F401
from wearline.cli.doubts import AnswersNotSaved
from wearline.cli.picking import Picking, picking_for
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.render.terminal import plain, show_question

Reader = Callable[[Mapping[str, Any]], FullHistory]


def someone_is_there() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def read_and_ask(read: Reader, settings: Mapping[str, Any]) -> FullHistory:
    """The log is read again after each answer, which may settle other questions or raise new."""
    console, given = Console(stderr=True), dict(settings)
    asked: set[str] = set()
    answers: list[Answer] = []
    last: Question | None = None
    while True:
        try:
            history = read(reduce(answered, answers, given))
            question = next((q for q in history.open_questions if q.text not in asked), None)
            picking = picking_for(question, history) if question else None
        except InputError as error:
            question, picking = error.question if isinstance(error, UnsettledError) else None, None
            if question is None and last is not None:
                # A column that cannot play the role must not cost the earlier answers.
                console.print(plain(f"\nThat answer does not work. {error}"), soft_wrap=True)
                asked.remove(last.text)
                answers.pop()
                last = None
                continue
            if question is None or question.text in asked:
                raise
        if question is None:
            break
        asked.add(question.text)
        answer = _ask(question, picking, console)
        answers += [answer] if answer else []
        last = question if answer else None
    if not answers:
        return history
    options = " ".join(answer.options for answer in answers)
    console.print(plain(f"\nTo give these answers again, add: {options}"), soft_wrap=True)
    return replace(history, warnings=notices((*history.warnings, _offer_study(history, console))))


def _ask(question: Question, picking: Picking | None, console: Console) -> Answer | None:
    """None if the user does not know, which leaves the question open."""
    console.print()
    show_question(question, console, numbered=True)
    numbers = [str(n + 1) for n in range(len(question.answers) + bool(picking))]
    if picking:
        console.print(plain(f"  {numbers[-1]}. {picking.offer}"))
    try:
        typed = Prompt.ask(
            "Type a number, or press Enter if you do not know",
            console=console,
            choices=numbers,
            show_choices=False,
            default="",
            show_default=False,
        )
        if picking and typed == numbers[-1]:
            return picking.ask(console)
    except EOFError:
        return None
    return question.answers[int(typed) - 1] if typed else None


def _offer_study(history: FullHistory, console: Console) -> AnswersNotSaved | None:
    """A study file that is there already may hold someone's work, so it is never replaced."""
    names = (Path(f"study-{n}.toml" if n > 1 else "study.toml") for n in count(1))
    path = next(name for name in names if not name.exists())
    try:
        if Confirm.ask(f"Save them in {path}?", console=console, default=False):
            save_study(history, path)
            console.print(f"Saved. Next time, add --config {path}")
    except EOFError:
        pass
    except InputError as error:
        return AnswersNotSaved(str(error))
    return None
