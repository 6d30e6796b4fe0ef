"""Finding an asset, its own page, and the orders behind any point."""

from datetime import date
from typing import Annotated, Any

import polars as pl
from fastapi import APIRouter, Form, Query, Request
from fastapi.responses import Response

from wearline.analysis.show import ASSET, FAILURES, stretch
from wearline.analysis.trend.estimate import by_urgency, readable
from wearline.analysis.trend.show import MTBF, MTBF_NOW, VERDICT
from wearline.history.model import FullHistory
from wearline.render.cells import shown
from wearline.report.drill_down import order_columns
from wearline.result import Column, View
from wearline.web import annotations
from wearline.web.showing import address, download, fragment, go, page, with_links
from wearline.web.workbench import SCOPE, Bench
from wearline.workspace.exclusions import lines_of
from wearline.workspace.review import lines_named

router = APIRouter()
_ROWS = 50
Skip = Annotated[int, Query(ge=0, le=10**9)]
Clock = Annotated[float | None, Query(ge=-1e7, le=1e12)]


@router.get("/assets")
def search(bench: Bench, q: str = "", skip: Skip = 0) -> Response:
    history, wanted = bench.history(), q.strip().lower()
    table, columns = history.assets.select("asset"), [ASSET]
    if history.failures.height:
        table = readable(bench.analyse("trend", {"by": "asset"}).tables["trend"])
        columns += [VERDICT, FAILURES, MTBF, MTBF_NOW]
    texts = [history.assets["asset"], *history.register]
    hits = pl.DataFrame(
        [
            c.str.to_lowercase().str.contains(wanted, literal=True).alias(str(n))
            for n, c in enumerate(texts)
        ]
    )
    facts = history.descriptions.get_columns()[:2]
    table = table.hstack([column.alias(f"fact {n}") for n, column in enumerate(facts)])
    table = table.filter(hits.select(pl.any_horizontal(pl.all())).to_series())
    exact = table.filter(pl.col("asset").str.to_lowercase() == pl.lit(wanted))
    if exact.height == 1 or (wanted and table.height == 1):
        return go(address("/asset", name=(exact if exact.height else table)["asset"][0]))
    table = by_urgency(table) if len(columns) > 1 else table
    columns += [Column(f"fact {n}", column.name) for n, column in enumerate(facts)]
    view = View("", table.slice(skip, _ROWS), tuple(columns), detail=True)
    paging = _paging("/assets", {"q": q}, skip, table.height)
    return page("assets.html", view=view, unit=history.unit, q=q, paging=paging)


@router.get("/asset")
def asset(
    bench: Bench,
    request: Request,
    name: str,
    start: Clock = None,
    stop: Clock = None,
    skip: Skip = 0,
) -> Response:
    result = annotations.asset_result(bench, name)
    if request.query_params.get("format"):
        return download(result, name, request.query_params)
    snapshot, notes = bench.snapshot(), bench.documents.all("note", name)
    history, here = snapshot.history, address("/asset", name=name)

    def draw() -> str:
        linked = with_links(
            result,
            lambda row: (
                address("/asset", name=name, start=row.get("start"), stop=row.get("stop"))
                + "#orders"
            ),
        )
        return fragment("_result.html", result=linked, linked=False, here=here)

    index = history.assets["asset"].index_of(name) or 0
    return page(
        "asset.html",
        name=name,
        facts=[(column.name, column[index]) for column in history.descriptions if column[index]][
            :10
        ],
        body=bench.page(("asset page", name, tuple(note.id for note in notes)), draw),
        notes=notes,
        excluded=bench.documents.all("exclusion", name),
        dated=bool(history.clock.epoch),
        revision=snapshot.revision,
        **_orders(history, "/asset", {"name": name}, name, start, stop, skip),
    )


@router.get("/orders")
def orders(
    bench: Bench, request: Request, start: Clock = None, stop: Clock = None, skip: Skip = 0
) -> Response:
    scope = {name: request.query_params.get(name, "") for name in SCOPE}
    return page(
        "orders.html", **_orders(bench.history(scope), "/orders", scope, None, start, stop, skip)
    )


@router.get("/order")
def order(bench: Bench, key: str) -> Response:
    snapshot = bench.snapshot()
    ledger, notes = annotations.ledger_of(snapshot), bench.documents.all("note")
    [line], result = lines_named(ledger, [key]), bench.workspace.orders(key)
    own = ledger.log.orders.row(line, named=True)
    named = snapshot.history.events.filter(line=line)["asset"]
    about = lines_of(ledger, [note.body for note in notes])
    return page(
        "order.html",
        key=key,
        order=own,
        asset=named[0] if len(named) else own["asset"],
        view=result._views[0],
        notes=[note for note, on in zip(notes, about, strict=True) if on == line],
    )


@router.post("/notes")
def add_note(
    bench: Bench,
    asset: Annotated[str, Form()],
    text: Annotated[str, Form()] = "",
    day: Annotated[date | None, Form()] = None,
    key: Annotated[str, Form()] = "",
) -> Response:
    annotations.add_note(bench, asset, text, day, key)
    return go(address("/order", key=key) if key else address("/asset", name=asset))


@router.post("/notes/{number}/delete")
def remove_note(bench: Bench, number: int) -> Response:
    return go(address("/asset", name=bench.documents.remove("note", number).name))


@router.post("/exclusions")
def exclude(
    bench: Bench,
    line: Annotated[int, Form()],
    revision: Annotated[str, Form()] = "",
    reason: Annotated[str, Form()] = "",
) -> Response:
    return go(address("/asset", name=annotations.exclude(bench, line, revision, reason).name))


@router.post("/exclusions/{number}/delete")
def restore(bench: Bench, number: int) -> Response:
    return go(address("/assets", q=bench.documents.remove("exclusion", number).name))


def _orders(
    history: FullHistory,
    path: str,
    query: dict[str, Any],
    asset: str | None,
    start: float | None,
    stop: float | None,
    skip: int,
) -> dict[str, Any]:
    rows = annotations.orders_of(history, asset, start, stop)
    columns = (ASSET,) * (asset is None) + order_columns(history, rows)
    view = View("", rows.slice(skip, _ROWS), (*columns[:-1], Column("file", "File"), columns[-1]))
    last = history.clock.span[1]
    return {
        "columns": shown(view, history.unit),
        "rows": view.rows.select("line", "asset").rows(),
        "when": ""
        if start is None or stop is None
        else stretch(history, min(max(start, 0), last), min(max(stop, 0), last)),
        "paging": _paging(path, {**query, "start": start, "stop": stop}, skip, rows.height),
    }


def _paging(path: str, query: dict[str, Any], skip: int, total: int) -> dict[str, Any]:
    return {
        "text": f"{skip + 1:,} to {min(skip + _ROWS, total):,} of {total:,}"
        if total > _ROWS
        else "",
        "earlier": skip and address(path, query, skip=max(skip - _ROWS, 0)),
        "later": skip + _ROWS < total and address(path, query, skip=skip + _ROWS),
    }
