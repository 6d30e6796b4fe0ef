"""The rules that apply to the whole history, and the plant's layout."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from fastapi import APIRouter, Request
from fastapi.responses import Response

from wearline.analysis.layout import Layout
from wearline.base.settings import names, validated
from wearline.errors import InputError
from wearline.history.attributes import attributes
from wearline.history.settings import FILES, ReadSettings
from wearline.web import answers, forms, mapping
from wearline.web.showing import Posted, go, own_page, page, texts
from wearline.web.workbench import Bench, Workbench
from wearline.workspace.contents import DIALECT, OPENING

router = APIRouter()
# These have controls of their own, or belong to a file.
_ELSEWHERE = (*FILES, *OPENING, *DIALECT, "failure", "preventive", "where", "exclude")
_COMMON = ("from_", "until", "merge_within", "min_outage")


def _page(bench: Workbench, values: Mapping[str, Any], **more: Any) -> Response:
    held, history = bench.workspace._contents(), None
    with suppress(InputError):
        history = bench.history()
    fields, rules = forms.fields(ReadSettings, values, _ELSEWHERE), held.settings
    roles = history.source.columns if history else {}
    return page(
        "settings.html",
        common=[field for field in fields if field.name in _COMMON],
        rare=[field for field in fields if field.name not in _COMMON],
        types=mapping.work_types(history)[: mapping.MOST_TYPES]
        if history and history.epoch
        else [],
        lists={kind: names(getattr(rules, kind)) for kind in ("failure", "preventive")},
        headers=history.source.cells.columns if history and history.epoch else [],
        roles={name: tuple(column.split("+")) for name, column in roles.items()},
        labels=mapping.ROLES,
        second=mapping.SECOND,
        where=[f"{column}={value}" for column, own in rules.where.items() for value in names(own)],
        attributes={name: own for name, (own, _) in attributes(history).items()} if history else {},
        columns=[*history.register.columns, *attributes(history)] if history else [],
        classes={
            name: name in names(rules.exclude)
            for name in ("external", "no-fault-found", *rules.keywords)
        },
        layout=validated(Layout, held.sections.get("mimic", {})),
        excluded=bench.documents.all("exclusion"),
        **{"saved": False, **more},
    )


@router.get("/settings")
def settings(bench: Bench, saved: bool = False) -> Response:
    return _page(bench, bench.workspace._contents().rules, saved=saved)


@router.post("/settings")
def save(bench: Bench, form: Posted) -> Response:
    typed, held = texts(form), bench.workspace._contents()
    # Only what was edited is written, so that a work type with a comma in it stays whole.
    shown = {f.name: f.value for f in forms.fields(ReadSettings, held.rules, _ELSEWHERE[:-2])}
    edited = {
        n: typed.get(n, "") for n, was in shown.items() if typed.get(n, "").split() != was.split()
    }
    try:
        stated = validated(ReadSettings, forms.settings(ReadSettings, edited))
        sections = {**held.sections, "mimic": _layout(typed)}
        changes = dict.fromkeys(edited) | stated.model_dump(mode="json", exclude_unset=True)
        types = mapping.chosen_types(typed)
        changes |= {
            kind: codes or None
            for kind, codes in types.items()
            if codes != names(held.rules.get(kind))
        }
        if columns := mapping.chosen_columns(typed):
            changes["more"] = {"col": columns}
        bench.workspace._configure(
            {**changes, "sections": {n: v for n, v in sections.items() if v} or None}
        )
    except InputError as error:
        return _page(bench, typed, error=f"Nothing was saved. {error}")
    return go("/settings?saved=1")


def _layout(typed: Mapping[str, str]) -> dict[str, Any]:
    def lines(name: str) -> list[str]:
        return list(filter(None, map(str.strip, typed.get(name, "").splitlines())))

    named = (
        name.removeprefix("block.")
        for name in typed
        if re.fullmatch(r"block\.\d+", name) and typed[name]
    )
    blocks = [
        {
            "name": typed[f"block.{n}"],
            "members": lines(f"members.{n}"),
            "need": typed.get(f"need.{n}") or 1,
        }
        for n in named
    ]
    said = {"process": lines("process"), "support": lines("support"), "blocks": blocks}
    layout = validated(Layout, said, lambda name: f"The layout's {name}")
    return {name: value for name, value in layout.model_dump(mode="json").items() if value}


@router.post("/settings/answers")
def answer(bench: Bench, form: Posted) -> Response:
    settings = answers.chosen(texts(form))
    if not settings:
        raise InputError("Choose an answer first.")
    if "sheet" in settings:
        raise InputError("A sheet is chosen on the Import page. Undo the import, and repeat it.")
    columns = settings.pop("col")
    bench.workspace._configure({**settings, "more": {"col": columns} if columns else {}})
    return go("/")


@router.post("/remedy")
def remedy(bench: Bench, request: Request, form: Posted) -> Response:
    """A rule is stored. An analysis's own setting goes into the address that was being shown."""
    rules, others = answers.remedy(texts(form).get("remedy", ""))
    if rules:
        columns = rules.pop("col", {})
        bench.workspace._configure({**rules, "more": {"col": columns} if columns else {}})
    came = urlsplit(request.headers.get("referer", ""))
    query = [*((n, v) for n, v in parse_qsl(came.query) if n not in others), *others.items()]
    path = own_page(came.path) or "/"
    return go(f"{path}?{urlencode(query)}" if query else path)


@router.get("/api")
def api(request: Request) -> Response:
    return page("api.html", paths=request.app.openapi()["paths"])
