"""Lists too long for one page, which the server searches, sorts and pages."""

from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import polars as pl
from fastapi import Request

from wearline.render.cells import shown
from wearline.result import Column, View

ROWS = 50


def paged(view: View, request: Request, unit: str, default: str = "") -> dict[str, Any]:
    """What `_lists.html` needs. `sort` names a column, with a minus for the largest first."""
    query, rows = request.query_params, view.rows
    wanted, sort = query.get("q", "").strip().lower(), query.get("sort") or default
    skip = int(query["skip"][:9]) if query.get("skip", "").isdecimal() else 0
    if wanted:
        words = (
            pl.col(c.name).cast(pl.String) for c in view.columns if c.kind in ("text", "verdict")
        )
        rows = rows.filter(
            pl.any_horizontal(
                w.str.to_lowercase().str.contains(wanted, literal=True) for w in words
            )
        )
    total = rows.height
    skip = min(skip, max(total - 1, 0) // ROWS * ROWS)
    if sort.lstrip("-") in (column.name for column in view.columns):
        order = rows[sort.lstrip("-")].to_frame().with_row_index("\0")
        order = order.sort(order.columns[::-1], descending=sort.startswith("-"), nulls_last=True)
        rows = rows[order["\0"].slice(skip, ROWS)]
    else:
        rows = rows.slice(skip, ROWS)
    others = [
        (name, value) for name, value in query.multi_items() if name not in ("skip", "sort", "q")
    ]

    def here(**changed: Any) -> str:
        own = {"q": query.get("q"), "sort": query.get("sort"), **changed}
        return f"{request.url.path}?{urlencode([*others, *((n, v) for n, v in own.items() if v)])}"

    def sorter(column: Column) -> tuple[str, str]:
        way = {column.name: "ascending", f"-{column.name}": "descending"}.get(sort, "")
        down = way == "ascending" or (not way and column.kind not in ("text", "verdict"))
        return here(sort=f"-{column.name}" if down else column.name), way

    view = replace(view, rows=rows)
    return {
        "view": view,
        "columns": shown(view, unit),
        "sorters": list(map(sorter, view.columns)),
        "total": total,
        "q": query.get("q", ""),
        "others": [*others, *([("sort", query["sort"])] if query.get("sort") else [])],
        "text": f"{skip + 1:,} to {skip + rows.height:,} of {total:,}" if total > ROWS else "",
        "earlier": skip and here(skip=max(skip - ROWS, 0)),
        "later": skip + ROWS < total and here(skip=skip + ROWS),
    }
