"""A short table and the findings. Users' text is never markup or a control sequence."""

import re

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wearline.base.facts import is_weighty
from wearline.base.questions import Question, question_in
from wearline.render.cells import shown
from wearline.render.sentences import footnoted
from wearline.result import Result, View

_ROWS = 20
_MARKS = {
    "alert": ("!", "bold red"),
    "watch": ("?", "bold yellow"),
    "good": ("+", "bold green"),
    "note": ("-", "dim"),
}


def plain(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text), style)


def show_warnings(result: Result, console: Console) -> None:
    for warning in sorted(result.warnings, key=lambda warning: not is_weighty(warning)):
        if question := question_in(warning):
            show_question(question, console)
            continue
        label = ("Warning: ", "bold yellow") if is_weighty(warning) else ("Note: ", "dim")
        console.print(Text.assemble(label, plain(warning)), soft_wrap=True)


def show_question(question: Question, console: Console, *, numbered: bool = False) -> None:
    """With each answer's flags, unless it is to be chosen by its number."""
    console.print(Text.assemble(("Question: ", "bold cyan"), plain(question.text)), soft_wrap=True)
    for number, answer in enumerate(question.answers, 1):
        mark = f"  {number}. " if numbered else "  - "
        taken = (" [taken for now]" if answer.taken else "", "bold")
        console.print(Text.assemble(mark, plain(answer.text), taken), soft_wrap=True)
        for text, style in ((answer.example, "dim"), ("" if numbered else answer.options, "cyan")):
            if text:
                console.print(plain(" " * len(mark) + text, style), soft_wrap=True)


def show(result: Result, console: Console) -> None:
    console.print(plain(result.title, "bold"), soft_wrap=True)
    if result._subtitle:
        console.print(plain(result._subtitle, "dim"), soft_wrap=True)
    for view in result._views:
        if not view.detail:
            console.print()
            _table(view, result._unit, console)
    console.print()
    words, footnotes = footnoted(result.findings)
    for finding, own in zip(result.findings, words, strict=True):
        line = Text.assemble(_MARKS[finding.level], " ", plain(own.with_flags()))
        console.print(line, soft_wrap=True)
    for footnote in footnotes:
        console.print(plain(footnote, "dim"), soft_wrap=True)


def _table(view: View, unit: str, console: Console) -> None:
    columns = shown(view, unit, _ROWS)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column in columns:
        table.add_column(
            plain(column.header), justify="right" if column.numeric else "left", overflow="fold"
        )
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(plain, row))
    console.print(plain(view.title, "bold"))
    console.print(table)
    more = (
        f"The first {_ROWS} of {view.rows.height:,} rows; -o FILE.xlsx has them all."
        if view.rows.height > _ROWS
        else ""
    )
    if more or view.note:
        console.print(plain(f"{more} {view.note}".strip(), "dim"), soft_wrap=True)
