"""Pages and downloads, made by the same renderers as the report."""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import quote_plus, urlencode

import jinja2
from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from markupsafe import Markup
from starlette.datastructures import FormData

from wearline import render
from wearline.base.words import day
from wearline.errors import InputError
from wearline.render.images import to_svg
from wearline.render.page import environment
from wearline.result import Chart, Result
from wearline.web.answers import as_value
from wearline.web.forms import said, without_flags
from wearline.web.scope import MONTHS, carried, in_every_link

_TYPES = {
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
    "svg": "image/svg+xml",
    "png": "image/png",
    "toml": "application/toml",
    "zip": "application/zip",
}
_MOST_ROWS = 5000
# Vega prefixes any link that is not whole. This host cannot exist, and is taken off again.
_HERE = "http://here.invalid"


async def _form(request: Request) -> FormData:
    return await request.form(max_fields=5000)


Posted = Annotated[FormData, Depends(_form)]


def texts(form: FormData) -> dict[str, str]:
    return _joined(
        [(name, value) for name, value in form.multi_items() if isinstance(value, str)], ["where"]
    )


def asked(request: Request, paired: Collection[str] = ("where",)) -> dict[str, str]:
    return _joined(request.query_params.multi_items(), paired)


def _joined(items: Sequence[tuple[str, str]], paired: Collection[str]) -> dict[str, str]:
    """A name given twice is one list, as a repeated flag is. A number takes the unit beside it."""
    lists: dict[str, list[str]] = {}
    for name, value in items:
        lists.setdefault(name, []).extend(filter(None, [value]))
    typed = {name: ("\n" if name in paired else ",").join(own) for name, own in lists.items()}
    for field in list(typed):
        unit = typed.pop(f"{field}.unit", "")
        if unit and re.fullmatch(r"\s*[\d.]+\s*", typed[field]):
            typed[field] = typed[field].strip() + unit
    return typed


def address(path: str, *given: Mapping[str, Any], **more: Any) -> str:
    values = {name: value for part in (*given, more) for name, value in part.items()}
    query = urlencode({n: v for n, v in values.items() if v not in (None, "")}, doseq=True)
    return f"{path}?{query}" if query else path


def _svg(*chart: Any) -> Markup:
    """Its links are for the pointer. The keyboard has the same orders in the lists."""
    link = '<a tabindex="-1" aria-hidden="true" href="'
    return Markup(to_svg(*chart).replace(f'<a xlink:href="{_HERE}', link))


@functools.cache
def templates() -> jinja2.Environment:
    found = environment("wearline.web")
    found.globals.update(
        said=said,
        without_flags=without_flags,
        address=address,
        answer_value=as_value,
        day=day,
        months=MONTHS,
        urlencode=urlencode,
        most_rows=_MOST_ROWS,
        chart_role="group",
        link=lambda name: Markup(f'href="/asset?name={quote_plus(name)}"'),
        svg=_svg,
    )
    return found


def fragment(template: str, **context: Any) -> Markup:
    return Markup(templates().get_template(template).render(context))


def page(template: str, status: int = 200, **context: Any) -> HTMLResponse:
    return HTMLResponse(
        in_every_link(fragment(template, **{"error": None, "bar": None, **context})), status
    )


def go(path: str) -> RedirectResponse:
    return RedirectResponse(carried(path), 303)


def own_page(path: str) -> str | None:
    """An address that a form sent along, if it stays on this server."""
    return path if re.fullmatch(r"/(?![/\\])[!-~]*", path) else None


def attachment(data: bytes, name: str, kind: str) -> Response:
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "wearline"
    return Response(
        data, 200, {"Content-Disposition": f'attachment; filename="{plain}.{kind}"'}, _TYPES[kind]
    )


def download(result: Result, name: str, typed: Mapping[str, str]) -> Response:
    kind, chart = typed["format"], typed.get("chart") or "1"
    if f".{kind}" not in render.FORMATS or not chart.isdecimal():
        raise InputError(f"The formats are {', '.join(render.FORMATS)}, and a chart is a number.")
    data = render.to_bytes(
        result, f".{kind}", table=typed.get("table"), chart=int(chart[:9]), flags=False
    )
    return attachment(data, name, kind)


def to_orders(row: Mapping[str, Any]) -> str | None:
    """Where a mark leads: to the failures that it stands for, or else to its asset."""
    # A period holds its first moment and not its last, and a list of orders the reverse.
    ends = {end: round(row[end] - 1e-5, 5) for end in ("start", "stop") if end in row}
    if row.get("where") or ends:
        return address("/orders", ends, only=row.get("where"), kind="failure")
    return address("/asset", name=row["asset"]) if row.get("asset") else None


def with_links(
    result: Result, target: Callable[[Mapping[str, Any]], str | None] = to_orders
) -> Result:
    """Bars, cells and points become links to what `target` gives for their rows."""

    def linked(layer: Mapping[str, Any], shared: Mapping[str, Any]) -> Mapping[str, Any]:
        rows = layer.get("data", shared).get("values", [])
        marks = layer.get("mark", {}).get("type") in ("rect", "circle", "bar")
        if not (marks and rows and {"asset", "where"} & rows[0].keys()):
            return layer
        rows = [{**row, "href": (path := target(row)) and _HERE + path} for row in rows]
        encoding = {**layer["encoding"], "href": {"field": "href"}}
        return {**layer, "data": {"values": rows}, "encoding": encoding}

    def chart(plain: Chart) -> Chart:
        layers = [
            linked(layer, plain.spec.get("data", {})) for layer in plain.spec.get("layer", ())
        ]
        return replace(plain, spec={**plain.spec, "layer": layers}) if layers else plain

    sections = tuple(with_links(part, target) for part in result._sections)
    return replace(result, charts=tuple(map(chart, result.charts)), _sections=sections)
