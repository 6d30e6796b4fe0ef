"""How was my file read?"""

from os import PathLike
from pathlib import Path
from typing import Annotated

import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.base.files import write_whole
from wearline.base.settings import checked
from wearline.base.words import count, percent
from wearline.history.model import FullHistory, History, opened
from wearline.history.settings import study_text
from wearline.result import Column, Finding, Result, View

_ROLE_COLUMNS = (Column("role", "Role"), Column("column", "Read from"), Column("evidence", "Why"))
_SHAPES = {
    "tasks": "Rows are tasks. Those of one order count once, with their costs and hours added up.",
    "polls": "Rows are polls. Each outage counts once, and ended just after it was last listed.",
    "stops": "Some stops run on over several rows, as at a change of shift. Each counts once.",
    "states": "Rows are changes of state. A fault lasts until the asset's next change.",
    "stints": "Rows are parts' times in place. A removal that was no failure is a suspension.",
}


@checked
def check(
    history: History,
    *,
    save: Annotated[
        str | PathLike[str] | None,
        Field(description="Write every choice to this study file, for --config."),
    ] = None,
) -> Result:
    """The columns that were recognised, what each cleaning rule removed, and what to record."""
    history = opened(history, or_lives=True)
    if history.lives is not None:
        return _check_lives(history, history.lives)
    events, aside = history.events, history.set_aside
    moments = events["age" if history.clock.epoch is None else "time"]
    summary = pl.DataFrame(
        {
            "rows": events.height + aside.height,
            "used": events.height,
            "set_aside": aside.height,
            "assets": history.assets.height,
            "failures": (events["kind"] == "failure").sum(),
            "first": [moments.min()],
            "last": [moments.max()],
            "shape": history.shape,
        }
    )
    columns = _columns(history)
    kinds = (
        events.group_by("work_type", counted_as=pl.col("kind").cast(pl.String))
        .len("rows")
        .sort("rows", "work_type", "counted_as", descending=[True, False, False])
    )
    rows, used = summary["rows"][0], summary["used"][0]
    lost = (
        f"{aside.height:,} {'was' if aside.height == 1 else 'were'} set aside"
        if aside.height
        else "none was set aside"
    )
    findings = [
        Finding(
            f"Of {count(rows, 'row')}, {used:,} {'is' if used == 1 else 'are'} used "
            f"({percent(used / rows)}) and {lost}."
        ),
        *([Finding(_SHAPES[history.shape])] if history.shape in _SHAPES else []),
        *advice(history),
    ]
    if save is not None:
        save_study(history, Path(save))
        findings.append(Finding(f"The choices are saved. Use them with --config {save}."))
    size = Column("rows", "Rows", "count")
    views = [
        View("Columns", columns, _ROLE_COLUMNS),
        View(
            "Work types",
            kinds.drop_nulls(),
            (Column("work_type", "Work type"), Column("counted_as", "Counted as"), size),
        ),
        View(
            "Cleaning",
            history.source.funnel,
            (
                Column("step", "Rule"),
                Column("rows", "Rows removed", "count"),
                Column("left", "Rows left", "count"),
            ),
        ),
        View(
            "Rows set aside",
            aside,
            (Column("file", "File"), Column("row", "Row"), Column("reason", "Reason")),
            detail=True,
        ),
    ]
    tables = {
        "summary": summary,
        "columns": columns,
        "funnel": history.source.funnel,
        "set_aside": aside,
        "work_types": kinds,
        "questions": history.questions,
    }
    return answer(history, "Data quality", tables, findings, views, of_open_orders=True)


def _columns(history: FullHistory) -> pl.DataFrame:
    rows = [(name, role.column, role.evidence) for name, role in history.source.roles.items()]
    return pl.DataFrame(
        rows, dict.fromkeys(("role", "column", "evidence"), pl.String), orient="row"
    )


def _check_lives(history: FullHistory, lives: pl.DataFrame) -> Result:
    summary = lives.select(
        rows=pl.len() + history.set_aside.height,
        used=pl.len(),
        set_aside=history.set_aside.height,
        assets=pl.sum("count"),
        failures=pl.col("count").filter(pl.col("upper").is_finite()).sum(),
        first=pl.min("lower"),
        last=pl.max("lower"),
        shape=pl.lit(history.shape),
    )
    columns = _columns(history)
    tables = {
        "summary": summary,
        "columns": columns,
        "funnel": history.source.funnel,
        "set_aside": history.set_aside,
        "questions": history.questions,
    }
    view = View("Columns", columns, _ROLE_COLUMNS)
    return answer(
        history,
        "Data quality",
        tables,
        [Finding(f"This is a life table of {count(lives.height, 'row')}.")],
        [view],
    )


def save_study(history: FullHistory, path: Path) -> None:
    # Saving a guess must not pass for answering its question.
    left_out = {"age", *(question.topic for question in history.open_questions)}
    found = {
        role: column for role, column in history.source.columns.items() if role not in left_out
    }
    settings = history.settings.model_copy(update={"col": {**history.settings.col, **found}})
    write_whole(path, study_text(settings, history.sections, path.parent).encode())


def advice(history: FullHistory) -> list[Finding]:
    """What to record from now on, for better answers."""
    if history.clock.epoch is None:
        return []
    tips = []
    if history.assets["installed"].is_null().any():
        tips.append(
            "Record install dates in the register (--assets). Without them a trend describes this "
            "period, not wear with age."
        )
    if "asset" in history.source.roles and history.source.roles["asset"].header.says("place"):
        tips.append(
            "Record asset numbers rather than locations. A swapped machine now inherits the "
            "history of the one before it."
        )
    if (history.events["time"].dt.time().head(5000).n_unique()) == 1:
        tips.append(
            "Record the time of each failure, not only its date, so that repeat calls can be told "
            "from new failures."
        )
    if not history.has("downtime") and history.shape != "stints":
        tips.append(
            "Record when each asset was back in service, or name that column with --col "
            "end=COLUMN. It gives downtime and availability."
        )
    if not (history.has("cause") or history.has("component")):
        tips.append(
            "Record a cause or a component for each failure, from a short list. That shows why "
            "assets fail. If there is one, name it with --col cause=COLUMN."
        )
    return [Finding(tip) for tip in tips]
