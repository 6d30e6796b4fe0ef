"""Pages and downloads, made by the same renderers as the report."""

import functools
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import urlencode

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
# Vega prefixes any link that is not whole. This host cannot exist, and is taken off again.
_HERE = "http://here.invalid"


async def _form(request: Request) -> FormData:
    return await request.form(max_fields=5000)


Posted = Annotated[FormData, Depends(_form)]


def texts(form: FormData) -> dict[str, str]:
    return {name: value for name, value in form.items() if isinstance(value, str)}


def asked(request: Request, paired: Collection[str]) -> dict[str, str]:
    """The query. A parameter given twice is one list, as a repeated flag is."""
    query = request.query_params
    return {name: ("\n" if name in paired else ",").join(query.getlist(name)) for name in query}


def address(path: str, *given: Mapping[str, Any], **more: Any) -> str:
    values = {name: value for part in (*given, more) for name, value in part.items()}
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


@functools.cache
def templates() -> jinja2.Environment:
    found = environment("wearline.web")
    found.globals.update(
        said=said,
        without_flags=without_flags,
        address=address,
        answer_value=as_value,
        day=day,
        link=lambda name: Markup('href="{}"').format(address("/asset", name=name)),
        svg=lambda *chart: Markup(
            to_svg(*chart).replace(f'<a xlink:href="{_HERE}', '<a tabindex="-1" href="')
        ),
    )
    return found


def fragment(template: str, **context: Any) -> Markup:
    return Markup(templates().get_template(template).render(context))


def page(template: str, status: int = 200, **context: Any) -> HTMLResponse:
    return HTMLResponse(fragment(template, **{"error": None, **context}), status)


def go(path: str) -> RedirectResponse:
    return RedirectResponse(path, 303)


def attachment(data: bytes, name: str, kind: str) -> Response:
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "wearline"
    return Response(
        data, 200, {"Content-Disposition": f'attachment; filename="{plain}.{kind}"'}, _TYPES[kind]
    )


def download(result: Result, name: str, typed: Mapping[str, str]) -> Response:
    kind, chart = typed["format"], typed.get("chart") or "1"
    if f".{kind}" not in render.FORMATS or not chart.isdecimal():
        raise InputError(f"The formats are {', '.join(render.FORMATS)}, and a chart is a number.")
    data = render.to_bytes(result, f".{kind}", table=typed.get("table"), chart=int(chart[:9]))
    return attachment(data, name, kind)


def with_links(result: Result, target: Callable[[Mapping[str, Any]], str | None]) -> Result:
    """Marks that stand for an asset become links to what `target` gives for their row."""

    def linked(layer: Mapping[str, Any]) -> Mapping[str, Any]:
        rows = layer.get("data", {}).get("values", [])
        if layer["mark"]["type"] not in ("rect", "circle") or not rows or "asset" not in rows[0]:
            return layer
        rows = [{**row, "href": (path := target(row)) and _HERE + path} for row in rows]
        encoding = {**layer["encoding"], "href": {"field": "href"}}
        return {**layer, "data": {"values": rows}, "encoding": encoding}

    def chart(plain: Chart) -> Chart:
        return replace(plain, spec={**plain.spec, "layer": list(map(linked, plain.spec["layer"]))})

    return replace(result, charts=tuple(map(chart, result.charts)))
