"""Warnings about a history's data that no cleaning rule acts on."""

import polars as pl

from wearline.base.words import count, listing, percent, quoted
from wearline.history.cells import where_value
from wearline.history.cleaning import IS_FAILURE
from wearline.history.model import FullHistory
from wearline.reading.table import key
from wearline.recognition.lexicon import says
from wearline.recognition.meanings import meanings_of
from wearline.recognition.roles import LOG
from wearline.recognition.weighing import by_header
from wearline.result import Caveat

_WAY_OUT = {
    "order repeated in a later row": (
        " If such rows are an order's tasks, add --rows tasks; if separate work, --col id=."
    ),
    "outside the asset's service life": (
        " Check the register's dates, or switch them off with --col installed=."
    ),
}


def quality_warnings(history: FullHistory) -> list[str]:
    warnings: list[str] = []
    settled = {question.topic for question in history.open_questions} | history.settings.col.keys()
    if "asset" not in {*history.source.columns, *settled} and not history.track:
        warnings.append(
            Caveat(
                "No asset column was recognised, so the whole file counts as one asset. "
                "Name the column with --col asset=COLUMN."
            )
        )
    return [
        *warnings,
        *_lost_rows(history),
        *_unrecorded(history),
        *_identical(history),
        *_unregistered(history),
        *_second_looks(history),
    ]


def _lost_rows(history: FullHistory) -> list[str]:
    warnings: list[str] = []
    total = history.events.height + history.set_aside.height
    for step in (
        "malformed row",
        "no asset",
        "fits no segment",
        "no readable date",
        "order repeated in a later row",
        "outside the asset's service life",
    ):
        rows = history.source.funnel.filter(pl.col("step") == step)["rows"].sum()
        if rows:
            reason = pl.col("reason").str.starts_with(step)
            file, row, _ = history.set_aside.filter(reason).row(0)
            text = (
                f"Set aside {count(rows, 'row')} ({percent(rows / total)}): {step}. "
                f"The first is {file}, row {row}."
            )
            text += _WAY_OUT.get(step, "")
            warnings.append(Caveat(text) if rows > 0.1 * total else text)
    return warnings


def _unrecorded(history: FullHistory) -> list[str]:
    failures = history.events.select("kind", "downtime", "cost").filter(IS_FAILURE)
    warnings = []
    for name in ("downtime", "cost"):
        zeros, unknown = (failures[name] == 0).sum(), failures[name].null_count()
        if zeros:
            warnings.append(
                f"The {name} is zero for {count(zeros, 'failure')} "
                f"({percent(zeros / failures.height)}). That often means not recorded, so totals "
                "may be too low."
            )
        if 0 < unknown < failures.height:
            warnings.append(
                f"The {name} is unknown for {count(unknown, 'failure')} "
                f"({percent(unknown / failures.height)}), which totals and means leave out."
            )
    return warnings


def _identical(history: FullHistory) -> list[str]:
    lines = history.events.filter(pl.col("id").is_null())["line"]
    copies = len(lines) - history.source.cells[lines].hash_rows().n_unique() if len(lines) else 0
    if not copies:
        return []
    advice = " --merge-within 0 makes one event of them." if history.clock.epoch else ""
    text = (
        f"{count(copies, 'row')} {'repeats' if copies == 1 else 'repeat'} another exactly. With no "
        f"order number to tell them apart, all were kept.{advice}"
    )
    return [Caveat(text) if copies > 0.2 * history.events.height else text]


def _says_gone(status: str) -> bool:
    return "gone" in meanings_of(status)


def _second_looks(history: FullHistory) -> list[str]:
    """Columns that were not used, and could change what the used ones mean."""
    cells, warnings = history.source.cells, []
    used = {
        name for names in history.source.columns.values() for name in (names, *names.split("+"))
    }
    unused = [name for name in cells.columns if name not in used]
    for role in ("cost", "downtime"):
        if (
            role in history.source.columns
            and role not in history.settings.col
            and (others := by_header(LOG[role], unused))
        ):
            warnings.append(
                f'The {role} is from "{history.source.columns[role]}", not {quoted(others, 3)}. '
                "To add "
                f"columns, use --col {role}=A+B."
            )
    for name in unused:
        if (
            key(name) in ("currency", "wahrung", "devise", "moneda", "moeda")
            and history.has("cost")
            and cells[name].drop_nulls().n_unique() > 1
        ):
            warnings.append(
                Caveat(
                    "Costs are in several currencies, and were added as they stand. Choose one "
                    f'with --where "{name}=VALUE".'
                )
            )
    for column in history.register:
        if says(column.name, "status") and (
            gone := (where_value(column, _says_gone) & history.assets["retired"].is_null()).sum()
        ):
            warnings.append(
                Caveat(
                    f"The register marks {count(gone, 'asset')} as out of use, with no retirement "
                    "date, so their whole time counts as working. Add the dates, or choose with "
                    f'--where "{column.name}=VALUE".'
                )
            )
    if not history.unit:
        warnings.append(
            "The table names no unit. Give it with --unit; until then, a duration typed as 28d or "
            "1y takes the table to be in hours."
        )
    return warnings


def _unregistered(history: FullHistory) -> list[str]:
    missing = history.assets.filter(~pl.col("registered"))["asset"]
    if history.settings.assets is None or missing.is_empty():
        return []
    return [
        f"The register lacks {count(len(missing), 'asset')} of the log: "
        f"{listing(missing.head(10), 10, len(missing))}. They are kept, in the group (unknown)."
    ]
