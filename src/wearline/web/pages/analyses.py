"""Every analysis, with its settings as a form and its result to download."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from wearline.base.settings import settings_of
from wearline.base.words import HOURS
from wearline.history.attributes import attributes
from wearline.web import forms, showing
from wearline.web.filtered import Filtered, Seen
from wearline.web.pages.fleet import attempt
from wearline.web.scope import NAMES
from wearline.web.showing import (
    Posted,
    address,
    download,
    fragment,
    go,
    page,
    texts,
    to_orders,
    with_links,
)
from wearline.web.workbench import ANALYSES, Bench, command_of

router = APIRouter()
_FIRST_FIELDS = 4
_ADVANCED = ("confidence", "alpha", "seed")


@router.get("/analyses")
def index() -> Response:
    topics = list(dict.fromkeys(command.topic for command in ANALYSES.values()))
    ordered = sorted(ANALYSES.values(), key=lambda command: topics.index(command.topic))
    return page(
        "analyses.html", topics=[(t, list(cs)) for t, cs in groupby(ordered, lambda c: c.topic)]
    )


@router.get("/analyses/{name}")
def analysis(seen: Seen, request: Request, name: str) -> Response:
    bench, command = seen.bench, command_of(name)
    typed = {n: v for n, v in showing.asked(request).items() if n not in NAMES}
    asked, has_log = bool(typed), bool(bench.workspace._contents().orders)
    on_log = has_log and command.takes.endswith("log")
    typed |= seen.scope.typed(seen.whole) if on_log else {}
    if command.takes == "optional log" and not has_log:
        typed.setdefault("source", "typed")
    if typed.get("format"):
        return download(bench.analyse(name, typed), name, typed)

    def draw() -> str:
        result = bench.analyse(name, typed)
        linked = result._subtitle == bench.history(typed).describe() if has_log else False
        return fragment(
            "_result.html",
            result=with_links(result, _from_bars) if linked else result,
            linked=linked,
            here=address(f"/analyses/{name}", typed),
        )

    body, error = attempt(bench, lambda: bench.page(bench.key(name, typed), draw))
    fields = forms.fields(settings_of(command.load()), typed)
    first = [field for field in fields if field.name not in _ADVANCED][:_FIRST_FIELDS]
    interviews = {
        f"interview:{found.id}": f"Interview: {found.name}"
        for found in bench.documents.all("interview")
    }
    log = {"workspace": "The workspace's history"} if has_log else {}
    sources = {
        "optional log": {**log, "typed": "The numbers typed below"},
        "file": interviews,
        "readings": {},
    }
    return page(
        "analysis.html",
        command=command,
        summary=command.summary(),
        first=first,
        rest=[field for field in fields if field not in first],
        sources=sources.get(command.takes),
        offered={"criticality": interviews, "log": log},
        uploaded={value: bench.uploads.label(value) for value in typed.values()},
        typed=typed,
        bar=seen.bar(request) if on_log else None,
        columns=_columns(seen)
        if on_log and typed.get("source", "workspace") == "workspace"
        else [],
        timed=not on_log
        or typed.get("source", "workspace") != "workspace"
        or bench.history().unit in HOURS,
        body=body,
        error=error if asked else None,
        prompt=None if asked else error,
    )


def _from_bars(row: Mapping[str, Any]) -> str | None:
    """A filter of dates starts the analysis's own clock elsewhere, so times are not passed on."""
    return to_orders({name: row[name] for name in ("asset", "where") if name in row})


def _columns(seen: Filtered) -> list[str]:
    """What there is to group by."""
    whole = seen.whole
    named = [
        name
        for name in ("component", "cause")
        if name not in whole.source.columns and whole.has("text")
    ]
    return list(
        dict.fromkeys(
            [
                "asset",
                *attributes(whole),
                *named,
                *whole.register.columns,
                *whole.source.cells.columns,
            ]
        )
    )


@router.post("/analyses/{name}")
def submit(bench: Bench, name: str, form: Posted) -> Response:
    """Files become tokens, so that a result has an address that can be loaded again."""
    typed = {field: value for field, value in texts(form).items() if not field.startswith("file.")}
    for field in (field for field in form if field.startswith("file.")):
        if token := bench.uploads.keep(form.getlist(field)):
            typed[field.removeprefix("file.")] = token
    return go(address(f"/analyses/{name if name in ANALYSES else ''}", typed) + "#result")
