"""Warnings about a history's data that no cleaning rule acts on."""

import polars as pl

from wearline._words import count, listing, percent
from wearline.history.cleaning import IS_FAILURE
from wearline.history.model import History
from wearline.result import Caveat


def quality_warnings(history: History) -> list[str]:
    warnings: list[str] = []
    if "asset" not in history._columns and not history._track:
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
    ]


def _lost_rows(history: History) -> list[str]:
    warnings: list[str] = []
    total = history.events.height + history.set_aside.height
    for step in (
        "malformed row",
        "no asset",
        "fits no segment",
        "no readable date",
        "outside the asset's service life",
    ):
        rows = history._funnel.filter(pl.col("step") == step)["rows"].sum()
        if rows:
            reason = pl.col("reason").str.starts_with(step)
            file, row, _ = history.set_aside.filter(reason).row(0)
            text = (
                f"Set aside {count(rows, 'row')} ({percent(rows / total)}): {step}. "
                f"The first is {file}, row {row}."
            )
            warnings.append(Caveat(text) if rows > 0.1 * total else text)
    return warnings


def _unrecorded(history: History) -> list[str]:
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


def _identical(history: History) -> list[str]:
    lines = history.events.filter(pl.col("id").is_null())["line"]
    copies = len(lines) - history._cells[lines].hash_rows().n_unique() if len(lines) else 0
    if not copies:
        return []
    advice = " --merge-within 0 makes one event of them." if history._epoch else ""
    text = (
        f"{count(copies, 'row')} {'repeats' if copies == 1 else 'repeat'} another exactly. With no "
        f"order number to tell them apart, all were kept.{advice}"
    )
    return [Caveat(text) if copies > 0.2 * history.events.height else text]


def _unregistered(history: History) -> list[str]:
    missing = history.assets.filter(~pl.col("registered"))["asset"]
    if history._settings.assets is None or missing.is_empty():
        return []
    return [
        f"The register lacks {count(len(missing), 'asset')} of the log: "
        f"{listing(missing.head(10), 10, len(missing))}. They are kept, in the group (unknown)."
    ]
