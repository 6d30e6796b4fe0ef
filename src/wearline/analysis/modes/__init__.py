"""What fails, how, and what to do about it?"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import polars as pl
from pydantic import Field

from wearline.analysis.answer import answered
from wearline.analysis.modes.estimate import over_time, worksheet
from wearline.analysis.modes.facts import doubts_of, facts_of
from wearline.analysis.modes.show import LINES, show, worded
from wearline.base.settings import Alpha, Confidence, checked
from wearline.history.model import FullHistory, History, opened
from wearline.history.tags import tags_of
from wearline.history.tags.grammar import TAGS
from wearline.result import Result


@checked
def modes(
    history: History,
    *,
    planned_cost: Annotated[
        float | None,
        Field(gt=0, description="The cost of a planned replacement (default: as in the log)."),
    ] = None,
    failure_cost: Annotated[
        float | None,
        Field(gt=0, description="The whole cost of a failure (default: as in the log)."),
    ] = None,
    save_terms: Annotated[
        Path | None, Field(description="Write the terms found to this file, to review for --terms.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """A failure-mode worksheet filled in from the orders' words, with a policy for each mode.

    Examples
    --------
    >>> history = wl.read(wl.samples.railway(30).orders)
    >>> worksheet = wl.modes(history).tables["modes"]
    """
    history = opened(history).on_calendar
    history.require_dates("The failure-mode worksheet")
    history.require_failures()
    tagging = tags_of(history)
    tags = history.events.select("id", "asset", "time", "text", "component", "cause").hstack(
        tagging.of(history.events["text"], *TAGS, "part_words", "problem_words", "action_words")
    )
    tags = tags.with_columns(
        part=pl.coalesce("component", "part"), problem=pl.coalesce("cause", "problem")
    )
    result = summary(history, (planned_cost, failure_cost), confidence, alpha, tagging.terms)
    tables = {**result.tables, "tags": tags.drop("component", "cause"), "terms": tagging.terms}
    result = replace(result, tables=tables)
    if save_terms is not None:
        result.save(save_terms, table="terms")
    return result


def summary(
    history: FullHistory,
    costs: tuple[float | None, float | None],
    confidence: float,
    alpha: float,
    terms: pl.DataFrame | None = None,
) -> Result:
    """The worksheet without a row for every order."""
    sheet = worksheet(history, costs, confidence, alpha)
    table = worded(sheet)
    shown = show(
        sheet, table, over_time(history, sheet, LINES), pl.DataFrame() if terms is None else terms
    )
    return answered(
        history,
        shown,
        {"modes": table, "asset_modes": sheet.excess},
        facts_of(sheet),
        doubts_of(sheet),
    )
