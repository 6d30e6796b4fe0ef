"""The doubts about a file, in words."""

from collections.abc import Mapping, Sequence

from wearline.base.facts import Said, sentence
from wearline.base.questions import Answer, Question
from wearline.base.words import count, listing, quoted
from wearline.reading import doubts
from wearline.reading.table import Table
from wearline.result import Remedy


@sentence.register
def _(doubt: doubts.GuessedEncoding) -> Said:
    return Said(
        f"{doubt.file} is not UTF-8 and was read as {doubt.encoding}.",
        [Remedy("If accents look wrong", {"encoding": "NAME"}, example=True)],
    )


@sentence.register
def _(doubt: doubts.DamagedCharacters) -> str:
    return f"{doubt.file} has damaged characters, shown as �."


@sentence.register
def _(doubt: doubts.SkippedFiles) -> str:
    return (
        f"Skipped {quoted(doubt.files, 30)} in {doubt.folder}. Name any that is a log to read it."
    )


@sentence.register
def _(doubt: doubts.SkippedMember) -> str:
    return f"Skipped {doubt.member}, which holds no table."


@sentence.register
def _(doubt: doubts.SkippedSheets) -> Said:
    return Said(
        f"{doubt.file}: skipped {sheets_and_why(doubt.sheets, 12)}.",
        [Remedy("To read one sheet", {"sheet": "NAME"}, example=True)],
    )


def sheets_and_why(sheets: Sequence[tuple[str, str]], most: int = 5) -> str:
    return listing((f'"{title}" ({why})' for title, why in sheets), most)


@sentence.register
def _(doubt: doubts.SideBySide) -> str:
    return (
        f"{doubt.file} has {doubt.tables} tables side by side, with the same headers. They are "
        "read as one."
    )


def sheet_question(sheets: Mapping[str, Table]) -> Question:
    """The first of the sheets is the one that was read."""
    first = next(iter(sheets))
    answers = tuple(
        Answer(
            f'"{title}" ({count(table.cells.height, "row")})',
            quoted(table.cells.columns, 4),
            {"sheet": title},
            title == first,
        )
        for title, table in sheets.items()
    )
    assuming = f'the sheet "{first}" is the log'
    return Question("sheet", "Which sheet is the log of failures or repairs?", answers, assuming)
