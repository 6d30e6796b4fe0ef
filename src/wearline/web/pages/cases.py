"""Life-cycle costs and business cases, recomputed as their inputs change."""

from typing import Any

import tomli_w
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, Response

from wearline import samples
from wearline.base.commands import COMMANDS
from wearline.economics.cases import Named
from wearline.errors import InputError
from wearline.history.settings import parse_toml
from wearline.result import Result
from wearline.web import case_form, forms
from wearline.web.pages.fleet import attempt
from wearline.web.showing import Posted, address, attachment, download, fragment, go, page, texts
from wearline.web.workbench import Bench, Typed, Workbench
from wearline.workspace.documents import Document

router = APIRouter()
MODELS = {"lcc": "Life-cycle cost", "business-case": "Business case for monitoring"}
_EXAMPLES = {"lcc": samples.life_cycle_case, "business-case": samples.monitoring_case}
_LONGEST = 1_000_000


@router.get("/cases")
def index(bench: Bench) -> Response:
    return page("cases.html", cases=bench.documents.all("case"), models=MODELS)


@router.post("/cases")
def create(bench: Bench, form: Posted) -> Response:
    typed = texts(form)
    model, name = typed.get("model", ""), typed.get("name", "").strip()
    if model not in MODELS:
        raise InputError("Choose the kind of case.")
    if token := bench.uploads.keep(form.getlist("file")):
        path = bench.uploads.files(token)[0]
        if path.stat().st_size > _LONGEST:
            raise InputError(f"{path.name} is far too large for a case file.")
        text, name = path.read_text(encoding="utf-8-sig", errors="replace"), name or path.stem
        model = "business-case" if "modes" in parse_toml(text, path.name) else "lcc"
    elif typed.get("start") == "example":
        text = _EXAMPLES[model]().read_text(encoding="utf-8")
    else:
        text = COMMANDS[model].template()
    case = bench.documents.add("case", name or MODELS[model], {"model": model, "text": text})
    return go(f"/cases/{case.id}")


@router.get("/cases/{number}")
def show(bench: Bench, number: int, request: Request, saved: bool = False) -> Response:
    case = bench.documents.get("case", number)
    document = parse_toml(case.body["text"], case.name)
    return _page(bench, case, document, _choices(request.query_params), saved=saved)


def _choices(typed: Typed) -> dict[str, str]:
    """What the page is set to show, which is no part of the case."""
    names = (name for name in typed if name in ("log", "budget") or name.startswith("rival."))
    return {name: typed[name] for name in names if typed[name]}


@router.post("/cases/{number}")
def act(bench: Bench, number: int, form: Posted) -> Response:
    case, typed = bench.documents.get("case", number), texts(form)
    action, stored = typed.get("action", ""), parse_toml(case.body["text"], case.name)
    if action == "delete":
        bench.documents.remove("case", number)
        return go("/cases")
    document, error = attempt(bench, lambda: case_form.edited(stored, typed))
    if action == "preview":
        body, error = (
            (None, error) if error else attempt(bench, lambda: _drawn(bench, case, document, typed))
        )
        return HTMLResponse(body or fragment("_problem.html", error=error))
    if error:
        return _page(bench, case, stored, typed, error=error)
    text = case.body["text"] if document == stored else tomli_w.dumps(document)
    if action == "save" or typed.get("add") or typed.get("remove"):
        bench.documents.change("case", number, lambda body: {**body, "text": text})
        return go(address(f"/cases/{number}", _choices(typed), saved=1))
    if action == "toml":
        return attachment(text.encode(), case.name, "toml")
    if action:
        result = _result(bench, case, document, typed, _chosen(bench, case, typed))
        return download(result, case.name, {"format": action})
    return _page(bench, case, document, typed)


def _rivals(bench: Workbench, case: Document) -> list[Document]:
    others = bench.documents.all("case") if case.body["model"] == "business-case" else []
    return [
        other for other in others if other.id != case.id and other.body["model"] == "business-case"
    ]


def _chosen(bench: Workbench, case: Document, typed: Typed) -> list[Document]:
    return [other for other in _rivals(bench, case) if typed.get(f"rival.{other.id}")]


def _result(
    bench: Workbench, case: Document, document: dict[str, Any], typed: Typed, rivals: list[Document]
) -> Result:
    settings: dict[str, Any] = {"log": bench.history()} if typed.get("log") else {}
    settings |= (
        {"budget": forms.plain_number(typed["budget"])} if settings and typed.get("budget") else {}
    )
    cases = [Named(case.name, document)]
    cases += [Named(o.name, parse_toml(o.body["text"], o.name)) for o in rivals]
    result: Result = COMMANDS[case.body["model"]].load()(*cases, **settings)
    return result


def _drawn(bench: Workbench, case: Document, document: dict[str, Any], typed: Typed) -> str:
    chosen = _chosen(bench, case, typed)
    key = repr(
        (case.name, case.body["model"], document, typed.get("log"), typed.get("budget"), chosen)
    )
    return bench.page(
        key,
        lambda: fragment(
            "_result.html",
            result=_result(bench, case, document, typed, chosen),
            linked=False,
            here=None,
        ),
    )


def _page(
    bench: Workbench,
    case: Document,
    document: dict[str, Any],
    typed: Typed,
    error: str | None = None,
    saved: bool = False,
) -> Response:
    body, problem = (
        (None, error) if error else attempt(bench, lambda: _drawn(bench, case, document, typed))
    )
    return page(
        "case.html",
        case=case,
        sections=case_form.sections(document),
        growing=case_form.growing(document),
        rivals=_rivals(bench, case),
        has_log=bool(bench.workspace._contents().orders),
        typed=typed,
        body=body or fragment("_problem.html", error=problem),
        saved=saved,
    )
