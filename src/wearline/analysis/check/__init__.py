"""How was my file read?"""

from os import PathLike
from pathlib import Path
from typing import Annotated

from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.check.estimate import tally
from wearline.analysis.check.facts import StudySaved, facts_of
from wearline.analysis.check.show import show
from wearline.base.files import write_whole
from wearline.base.settings import checked
from wearline.history.model import FullHistory, History, opened
from wearline.history.settings import study_text
from wearline.result import Result


@checked
def check(
    history: History,
    *,
    save: Annotated[
        str | PathLike[str] | None,
        Field(description="Write every choice to this study file, for --config."),
    ] = None,
) -> Result:
    """The columns that were recognised, what each cleaning rule removed, and what to record.

    Examples
    --------
    >>> checked = wl.check(wl.read(wl.samples.railway(30).orders))
    >>> roles, lost = checked.tables["columns"], checked.tables["set_aside"]
    """
    history = opened(history, or_lives=True)
    tables, facts = tally(history), [*facts_of(history)]
    if save is not None and history.lives is None:
        save_study(history, Path(save))
        facts.append(StudySaved(str(save)))
    return answered(history, show(history, tables), tables, facts, of_open_orders=True)


def save_study(history: FullHistory, path: Path) -> None:
    # Saving a guess must not pass for answering its question.
    left_out = {"age", *(question.topic for question in history.open_questions)}
    found = {
        role: column for role, column in history.source.columns.items() if role not in left_out
    }
    settings = history.settings.model_copy(update={"col": {**history.settings.col, **found}})
    write_whole(path, study_text(settings, history.sections, path.parent).encode())
