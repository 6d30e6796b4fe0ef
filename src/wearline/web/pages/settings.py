"""The rules that apply to the whole history, and the plant's layout."""

from typing import Any

import tomli_w
from fastapi import APIRouter, Request
from fastapi.responses import Response

from wearline.analysis.layout import Layout
from wearline.base.settings import validated
from wearline.errors import InputError
from wearline.history.settings import FILES, ReadSettings, parse_toml
from wearline.web import answers, forms
from wearline.web.showing import Posted, go, page, texts
from wearline.web.workbench import Bench, Workbench
from wearline.workspace.contents import DIALECT, OPENING

router = APIRouter()
_ELSEWHERE = (*FILES, *OPENING, *DIALECT[1:])


def _page(bench: Workbench, values: dict[str, Any], layout: str, **more: Any) -> Response:
    return page(
        "settings.html",
        fields=forms.fields(ReadSettings, values, _ELSEWHERE),
        layout=layout,
        excluded=bench.documents.all("exclusion"),
        **{"saved": False, **more},
    )


@router.get("/settings")
def settings(bench: Bench, saved: bool = False) -> Response:
    held = bench.workspace._contents()
    return _page(
        bench, dict(held.rules), tomli_w.dumps(held.sections.get("mimic", {})), saved=saved
    )


@router.post("/settings")
def save(bench: Bench, form: Posted) -> Response:
    typed, held = texts(form), bench.workspace._contents()
    # Only what was edited is written, so that a work type with a comma in it stays whole.
    shown = {
        field.name: field.value for field in forms.fields(ReadSettings, held.rules, _ELSEWHERE)
    }
    edited = {
        n: typed.get(n, "") for n, was in shown.items() if typed.get(n, "").split() != was.split()
    }
    try:
        stated = validated(ReadSettings, forms.settings(ReadSettings, edited))
        layout = parse_toml(typed.get("layout", ""), "The layout")
        validated(Layout, layout, lambda name: f"The layout's {name}")
        sections = {**held.sections, "mimic": layout}
        changes = dict.fromkeys(edited) | stated.model_dump(mode="json", exclude_unset=True)
        bench.workspace._configure(
            {**changes, "sections": {n: v for n, v in sections.items() if v} or None}
        )
    except InputError as error:
        return _page(bench, typed, typed.get("layout", ""), error=f"Nothing was saved. {error}")
    return go("/settings?saved=1")


@router.post("/settings/answers")
def answer(bench: Bench, form: Posted) -> Response:
    settings = answers.chosen(texts(form))
    if not settings:
        raise InputError("Choose an answer first.")
    columns = settings.pop("col")
    bench.workspace._configure({**settings, "more": {"col": columns} if columns else {}})
    return go("/")


@router.get("/api")
def api(request: Request) -> Response:
    return page("api.html", paths=request.app.openapi()["paths"])
