"""What people record against an asset: notes, countermeasures and exclusions."""

from datetime import date, datetime, time

import polars as pl

from wearline.analysis.one_asset import one_asset
from wearline.base.words import suggestion
from wearline.errors import InputError
from wearline.history.model import FullHistory
from wearline.result import Result
from wearline.web.workbench import Workbench
from wearline.workspace.assembly import Snapshot
from wearline.workspace.documents import Document, MissingError
from wearline.workspace.exclusions import anchor
from wearline.workspace.ledger import Ledger, as_key
from wearline.workspace.review import lines_named


def require_asset(history: FullHistory, name: str) -> None:
    names = history.assets["asset"]
    if names.index_of(name) is None:
        raise MissingError(
            f'There is no asset "{name}".{suggestion(name, names.head(2000).to_list())}'
        )


def asset_result(bench: Workbench, name: str) -> Result:
    history = bench.history()
    require_asset(history, name)
    noted = [
        (datetime.combine(date.fromisoformat(note.body["date"]), time()), note.body["text"])
        for note in bench.documents.all("note", name)
        if note.body["date"]
    ]

    def compute() -> Result:
        failed = history.failures.height > 0
        trend = bench.analyse("trend", {"by": "asset"}) if failed else None
        forecast = bench.analyse("forecast") if failed and history.spells.in_service.any() else None
        return one_asset(history, name, trend, forecast, noted)

    return bench.page(("asset", name, tuple(noted)), compute)


def add_note(
    bench: Workbench, asset: str, text: str, when: date | None, key: str | None = None
) -> Document:
    """A note with a date is a countermeasure. With a `key`, it is about that order."""
    history = bench.history()
    require_asset(history, asset)
    if not text.strip():
        raise InputError("Say what was done, or what is worth noting.")
    if when:
        history.require_dates("A countermeasure")
    body = {"asset": asset, "date": when and when.isoformat(), "text": text.strip()}
    if key:
        ledger = ledger_of(bench.snapshot())
        [held] = anchor(ledger, lines_named(ledger, [key]))
        body |= {"key": held["key"], "version": held["version"]}
    return bench.documents.add("note", asset, body)


def ledger_of(snapshot: Snapshot) -> Ledger:
    if snapshot.ledger is None:
        raise InputError("Only the orders of a dated log can be excluded or noted.")
    return snapshot.ledger


def with_keys(orders: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    keys = (
        pl.Series("key", [], pl.Int64)
        if snapshot.ledger is None
        else snapshot.ledger.entries["key"]
    )
    found = pl.lit(keys).gather(pl.col("line"), null_on_oob=True)
    return orders.with_columns(key=found).with_columns(as_key())


def exclude(bench: Workbench, line: int, revision: str, reason: str) -> Document:
    """`line` is an order's place in the history at that `revision`."""
    snapshot = bench.snapshot()
    if not reason.strip():
        raise InputError("Give the reason for excluding this order.")
    ledger = ledger_of(snapshot)
    if revision != snapshot.revision:
        raise InputError(
            "The history has changed since that list was shown. Load it again, and choose the "
            "order."
        )
    events = snapshot.history.events
    for order in events.filter(pl.col("line") == max(min(line, 2**32 - 1), -1)).iter_rows(
        named=True
    ):
        [held] = anchor(ledger, [line])
        body = {**held, "asset": order["asset"], "reason": reason.strip()}
        return bench.documents.add("exclusion", order["asset"], body)
    raise MissingError(f"There is no order at line {line}.")


def orders_of(
    history: FullHistory, asset: str | None, start: float | None, stop: float | None
) -> pl.DataFrame:
    """The orders after `start` and up to `stop` on the history's clock, latest first."""
    events = history.events if asset is None else history.events.filter(asset=asset)
    clock = pl.col("hour")
    return events.filter(
        (clock > start - 1e-9 * (start == 0)) if start is not None else pl.lit(True),
        (clock <= stop) if stop is not None else pl.lit(True),
    ).sort("time" if history.clock.epoch else "age", "line", descending=True)
