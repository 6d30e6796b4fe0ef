"""An answer that was not on offer: any of the log's columns, or any set of its work types."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rich.console import Console
from rich.prompt import Prompt

from wearline.base.questions import Answer, Question
from wearline.base.words import count, quoted, shorten
from wearline.history.model import FullHistory
from wearline.reading.table import as_text
from wearline.recognition.meanings import BLANK
from wearline.recognition.profiles import sample
from wearline.recognition.roles import LOG
from wearline.render.terminal import plain

_MOST_TYPES = 200
_RANGE = re.compile(r"(\d{1,6})(?:-(\d{1,6}))?")


@dataclass(frozen=True)
class Picking:
    """`items` are the names to pick from, each with a hint. They fill a `role`, or are failures."""

    offer: str
    prompt: str
    items: Sequence[tuple[str, str]]
    role: str | None = None

    def ask(self, console: Console) -> Answer | None:
        for number, (name, hint) in enumerate(self.items, 1):
            console.print(plain(f"  {number}. {shorten(name)}"), plain(hint, "dim"), soft_wrap=True)
        while typed := Prompt.ask(self.prompt, console=console, default="", show_default=False):
            if places := _places(typed, len(self.items)):
                names = [self.items[place][0] for place in places]
                chosen = {"col": {self.role: "+".join(names)}} if self.role else {"failure": names}
                return Answer(quoted(names), "", chosen)
            console.print(f"Type numbers from 1 to {len(self.items)}, or press Enter to go on.")
        return None


def picking_for(question: Question, history: FullHistory) -> Picking | None:
    stated = question.answers[0].settings
    if "failure" in stated:
        types = history.events["work_type"].fill_null(BLANK).value_counts()
        rows = types.sort("count", "work_type", descending=[True, False]).head(_MOST_TYPES).rows()
        return Picking(
            "Other types: pick them from a list",
            "Type the numbers of those that are failures, such as 1 3 5-7",
            [(code, count(size, "row")) for code, size in rows],
        )
    if question.topic not in LOG or question.topic not in stated.get("col", {}):
        return None
    cells = history.source.cells
    examples = (as_text(sample(cells[name])).unique(maintain_order=True) for name in cells.columns)
    return Picking(
        "Another column: pick it from a list",
        "Type its number, or two numbers to join two columns",
        [(some.name, quoted(some.head(3))) for some in examples if len(some)],
        question.topic,
    )


def _places(typed: str, most: int) -> list[int]:
    """Empty if any part is no number or range of the list."""
    places: list[int] = []
    for part in re.findall(r"[^\s,;+]+", typed):
        if not (found := _RANGE.fullmatch(part)):
            return []
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1 <= first <= last <= most:
            return []
        places += range(first - 1, last)
    return list(dict.fromkeys(places))
