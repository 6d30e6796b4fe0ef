"""The import form: how a file is read, and the corrections that its user makes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import polars as pl

from wearline.errors import InputError
from wearline.history.model import History
from wearline.history.roles import assign
from wearline.reading.table import Table

ROLES = {
    "asset": "Asset",
    "time": "Start of the failure or job",
    "kind": "Work type",
    "end": "Back in service",
    "downtime": "Downtime",
    "id": "Order number",
    "cost": "Cost",
    "cause": "Cause",
    "component": "Component",
    "text": "Free text",
    "status": "Status",
    "site": "Site",
    "parent": "Parent order",
    "due": "Due date",
    "started": "Start of the repair",
    "delay": "Delay caused",
    "breakdown": "Breakdown flag",
}
# The roles that often span two columns, and what the second holds.
SECOND = {"time": "time of day", "end": "time of day", "asset": "second key", "cost": "second cost"}
FILE_SETTINGS = ("date_order", "decimal", "downtime_unit", "delay_unit", "encoding", "sheet")
MOST_TYPES = 300


def recognised(table: Table, stated: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    with suppress(InputError):
        return assign(table, stated, lenient=True)
    return {
        r: tuple(c.split("+")) for r, c in stated.items() if c.split("+")[0] in table.cells.columns
    }


def chosen_columns(typed: Mapping[str, str]) -> dict[str, str]:
    """The roles that the user has set otherwise than they were shown."""
    chosen = {}
    for role in ROLES:
        if f"col.{role}" in typed:
            first, second = typed[f"col.{role}"], typed.get(f"with.{role}", "")
            column = "+".join(filter(None, [first, first and second]))
            if column != typed.get(f"was.{role}") or typed.get(f"set.{role}"):
                chosen[role] = column
    return chosen


def work_types(history: History) -> list[dict[str, Any]]:
    """The commonest work types, with what each counts as and whether that is only assumed."""
    tally = (
        history.events.drop_nulls("work_type")
        .group_by("work_type")
        .agg(
            rows=pl.len(),
            kind=pl.col("kind").cast(pl.String).mode().min(),
            assumed=pl.any("assumed"),
        )
    )
    return tally.sort("rows", "work_type", descending=[True, False]).to_dicts()


def chosen_types(typed: Mapping[str, str]) -> dict[str, list[str]]:
    """The failure and preventive types, if the user has changed or confirmed any."""
    chosen = {n.removeprefix("type."): kind for n, kind in typed.items() if n.startswith("type.")}
    # The types listed belong to the column that was shown with them.
    stale = typed.get("col.kind") != typed.get("was.kind")
    settled = all(typed.get(f"wastype.{code}") == kind for code, kind in chosen.items())
    if stale or settled:
        return {}
    lists = {
        kind: [code for code in chosen if chosen[code] == kind]
        for kind in ("failure", "preventive")
    }
    if not lists["failure"]:
        raise InputError("Mark at least one work type as a failure.")
    return lists
