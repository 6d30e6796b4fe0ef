"""What people have decided about orders: left out, withdrawn, or kept in spite of a doubt.

Each decision holds to a stored row, and so to whichever order that row is a version of.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from wearline.workspace import changes
from wearline.workspace.comparing import folded, order_number
from wearline.workspace.ledger import Ledger, as_key, key_number

Body = Mapping[str, Any]


def anchor(ledger: Ledger, lines: Sequence[int]) -> list[dict[str, Any]]:
    """What a document keeps to find these orders again, and to show them."""
    rows = ledger.keyed("asset", "site", "time", "id", "text", "cost")[list(lines)]
    moment = pl.col("time").dt.strftime("%FT%T")
    return rows.drop("lacked_by").with_columns(as_key(), as_key("version"), moment).to_dicts()


def lines_of(ledger: Ledger, bodies: Sequence[Body]) -> list[int | None]:
    """Where each document's order is now, if it is anywhere."""
    named = [key_number(body.get(name)) for body in bodies for name in ("version", "key")]
    wanted = pl.Series(named, dtype=pl.Int64).drop_nulls().implode()
    keys = dict(
        ledger.versions.filter(pl.col("version").is_in(wanted)).select("version", "key").iter_rows()
    )
    entries = ledger.entries.with_row_index("line")
    entries = entries.filter(pl.col("key").is_in(wanted) | pl.col("key").is_in(list(keys.values())))
    lines = dict(entries.select("key", "line").iter_rows())
    found = [
        lines.get(keys.get(version, own))
        for version, own in zip(named[::2], named[1::2], strict=True)
    ]
    return [
        _by_likeness(ledger, body) if line is None and "time" in body else line
        for line, body in zip(found, bodies, strict=True)
    ]


def _by_likeness(ledger: Ledger, body: Body) -> int | None:
    """Its imports were undone, and made again. Only one order that fits exactly is taken for it."""
    said = pl.DataFrame(
        [{n: body.get(n) for n in ("id", "site")}], dict.fromkeys(("id", "site"), pl.String)
    )
    number, site = said.select(order_number(), folded("site")).row(0)
    orders = ledger.log.orders.with_row_index("line")
    orders = orders.filter((folded("site") == pl.lit(site, pl.String)).fill_null(True))
    asset = pl.lit(body["asset"].lower())
    on_asset = (pl.col("asset").str.to_lowercase() == asset) | (
        folded("asset") == pl.lit(body.get("logged_as"), pl.String)
    )
    at_the_time = pl.col("time").dt.strftime("%FT%R") == pl.lit((body["time"] or "")[:16])
    if number is not None:
        rows = orders.filter(on_asset | at_the_time).filter(order_number() == pl.lit(number))
    else:
        same = (pl.col(n).eq_missing(pl.lit(body[n])) for n in ("text", "cost") if n in body)
        rows = orders.filter(on_asset).filter(at_the_time, *same)
    return int(rows["line"][0]) if rows.height == 1 else None


@dataclass(frozen=True)
class Decided:
    """The reason for each order that is `excluded` or `withdrawn`, and the exclusions now `lost`.

    `missing` and `duplicates` are what is still to be settled.
    """

    excluded: pl.Series
    withdrawn: pl.Series
    lost: tuple[Body, ...]
    missing: pl.DataFrame
    duplicates: pl.DataFrame


def decided(ledger: Ledger, exclusions: Sequence[Body], kept: Sequence[Body]) -> Decided:
    entries = ledger.entries
    reasons: dict[bool, dict[int, str]] = {False: {}, True: {}}
    lost = []
    tables = {export.table for export in ledger.exports}
    for body, line in zip(exclusions, lines_of(ledger, exclusions), strict=True):
        if line is None:
            lost += [] if body.get("withdrawn") else [body]
        # An order that was withdrawn for being absent is back once an export has it again.
        elif not body.get("lacked") or entries["lacked_by"][line] in tables:
            reasons[bool(body.get("withdrawn"))][line] = body["reason"]
    gone = [entries["key"][line] for lines in reasons.values() for line in lines]
    lines = zip(kept, lines_of(ledger, kept), strict=True)
    confirmed = {entries["key"][line]: body for body, line in lines if line is not None}
    apart = pl.DataFrame(
        [
            sorted((own, key_number(other) or 0))
            for own, body in confirmed.items()
            for other in body["apart"]
        ],
        {"key": pl.Int64, "other": pl.Int64},
        orient="row",
    )
    pairs = ledger.duplicates.filter(~pl.col(side).is_in(gone) for side in ("key", "other"))
    pairs = pairs.join(apart, on=["key", "other"], how="anti")
    return Decided(
        _column(reasons[False], entries.height),
        _column(reasons[True], entries.height),
        tuple(lost),
        changes.missing(ledger, [*gone, *confirmed]),
        changes.duplicates(ledger, pairs),
    )


def _column(reasons: Mapping[int, str], rows: int) -> pl.Series:
    column = pl.Series("reason", [None], pl.String).new_from_index(0, rows)
    return column.scatter(list(reasons), list(reasons.values())) if reasons else column
