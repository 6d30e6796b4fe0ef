"""The JSON API."""

import io
import json
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import APIRouter, Body, File, Form, Query, Request, UploadFile
from fastapi.responses import Response
from pydantic import BaseModel, ConfigDict, Field

from wearline.base.commands import COMMANDS
from wearline.base.settings import settings_of, validated
from wearline.errors import InputError
from wearline.history.settings import SIDE_TABLES, ReadSettings
from wearline.result import Result
from wearline.web import annotations, forms
from wearline.web.filtered import Seen
from wearline.web.showing import asked, attachment, download
from wearline.web.workbench import ANALYSES, SCOPE, Bench
from wearline.workspace import importing
from wearline.workspace.contents import DIALECT, OPENING
from wearline.workspace.documents import Document

router = APIRouter(prefix="/api")
_FILE_HELP = "A token from /api/uploads, interview:ID, or workspace."


class Said(BaseModel):
    text: str
    level: str


class Answer(BaseModel):
    tables: dict[str, list[dict[str, Any]]]
    findings: list[Said]
    warnings: list[str]


class Note(BaseModel):
    asset: str
    text: str
    day: date | None = Field(None, alias="date", description="With a date, it is a countermeasure.")
    key: str | None = Field(None, description="The order that it is about, from /api/orders.")


class Planned(BaseModel):
    model_config = ConfigDict(extra="forbid")
    text: str | None = None
    asset: str | None = None
    part: str | None = Field(None, description="With `problem`, the mode that it is for.")
    problem: str | None = None
    owner: str | None = None
    due: date | None = None
    status: Literal["open", "done", "dropped"] | None = None
    done: date | None = Field(None, description="The day on which it was done (default: today).")


class Exclusion(BaseModel):
    line: int = Field(description="From /api/orders.")
    revision: str = Field(description="From the same reply.")
    reason: str


def _json(result: Result) -> Response:
    return Response(result.to_json(), media_type="application/json")


def _plain(document: Document) -> dict[str, Any]:
    return {**document.body, "order": document.body.get("id"), "id": document.id}


def _safe(given: dict[str, Any], refused: tuple[str, ...] = ()) -> dict[str, Any]:
    for name in given.keys() & {*SIDE_TABLES, *forms.NEVER, *refused}:
        raise InputError(f'"{name}" cannot be set here. Tables are uploaded, never named.')
    validated(ReadSettings, dict.fromkeys(given.keys() - ReadSettings.model_fields.keys()))
    return given


@router.get("/imports", response_model=Answer)
def imports(bench: Bench) -> Response:
    """Every import, with its source."""
    return _json(bench.workspace.imports())


@router.post("/imports", response_model=Answer)
def add_import(
    bench: Bench,
    files: Annotated[list[UploadFile], File(description="Exports.")] = [],
    assets: Annotated[UploadFile | None, File(description="The asset register.")] = None,
    settings: Annotated[
        str, Form(description='Reading settings, as JSON: {"failure": "CM"}.')
    ] = "{}",
    dry_run: Annotated[bool, Form(description="Only show what would change.")] = False,
    newest: Annotated[bool, Form(description="Take these as newer than all stored.")] = False,
    withdraw_missing: Annotated[
        bool, Form(description="Withdraw the orders that they lack.")
    ] = False,
) -> Response:
    """Import exports, in one transaction."""
    try:
        given = dict(json.loads(settings).items())
    except (ValueError, AttributeError, RecursionError):
        raise InputError("settings must be a JSON object.") from None
    _safe(given)
    orders, register = bench.uploads.keep(files), bench.uploads.keep([assets])
    given |= {"assets": bench.uploads.files(register)[0]} if register else {}
    sources = bench.uploads.files(orders) if orders else []
    offered = importing.offer(
        sources, None, given, newest=newest, withdraw_missing=withdraw_missing
    )
    return _json(bench.workspace._take(offered, dry_run))


@router.delete("/imports/{number}", response_model=Answer)
def undo(bench: Bench, number: int) -> Response:
    """Take an import back."""
    return _json(bench.workspace.undo(number))


@router.get("/settings")
def settings(bench: Bench) -> dict[str, Any]:
    """The rules that apply to the whole history."""
    return dict(bench.workspace._contents().rules)


@router.patch("/settings")
def change_settings(bench: Bench, changes: Annotated[dict[str, Any], Body()]) -> dict[str, Any]:
    """Change some rules. A null takes one back to its default."""
    stated = validated(
        ReadSettings,
        {
            n: v
            for n, v in _safe(changes, (*OPENING, *DIALECT[1:], "sections")).items()
            if v is not None
        },
    )
    bench.workspace._configure(
        dict.fromkeys(changes) | stated.model_dump(mode="json", exclude_unset=True)
    )
    return settings(bench)


@router.get("/assets")
def assets(
    bench: Bench, q: str = "", limit: Annotated[int, Query(ge=1, le=10**6)] = 100
) -> list[str]:
    """The assets whose names hold `q`."""
    names = bench.history().assets["asset"]
    return (
        names.filter(names.str.to_lowercase().str.contains(q.lower(), literal=True))
        .head(limit)
        .to_list()
    )


@router.get("/asset", response_model=Answer)
def asset(seen: Seen, name: str) -> Response:
    """One asset's trend, special causes, forecast and countermeasures."""
    return _json(annotations.asset_result(seen, name))


@router.get("/orders", response_model=Answer)
def orders(
    bench: Bench,
    asset: str | None = None,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=100_000)] = 1000,
) -> Response:
    """The orders in use, latest first."""
    snapshot = bench.snapshot()
    rows = annotations.orders_of(snapshot.history, asset, None, None)
    rows = rows.sort("hour", "line", descending=True).slice(offset, limit)
    rows = (
        annotations.with_keys(rows, snapshot)
        .drop("index", "assumed")
        .with_columns(revision=pl.lit(snapshot.revision))
    )
    return _json(Result("Orders", {"orders": rows}))


@router.get("/order", response_model=Answer)
def order(bench: Bench, key: str) -> Response:
    """Every stored version of the order with this key or number."""
    return _json(bench.workspace.orders(key))


@router.get("/notes")
def notes(bench: Bench) -> list[dict[str, Any]]:
    """Notes and countermeasures."""
    return [{"id": note.id, **note.body} for note in bench.documents.all("note")]


@router.post("/notes", status_code=201)
def add_note(bench: Bench, note: Note) -> dict[str, Any]:
    """Record a note, or a countermeasure."""
    added = annotations.add_note(bench, note.asset, note.text, note.day, note.key)
    return {"id": added.id, **added.body}


@router.delete("/notes/{number}", status_code=204)
def remove_note(bench: Bench, number: int) -> None:
    """Delete a note."""
    bench.documents.remove("note", number)


@router.get("/actions")
def actions(bench: Bench) -> list[dict[str, Any]]:
    """Actions. A note with a date is one that is done."""
    return list(map(asdict, bench.planning().actions))


@router.post("/actions", status_code=201)
def add_action(bench: Bench, action: Planned) -> dict[str, Any]:
    """Make an action, for an asset or a mode."""
    return asdict(annotations.save_action(bench, None, action.model_dump(exclude_unset=True)))


@router.patch("/actions/{number}")
def change_action(bench: Bench, number: int, action: Planned) -> dict[str, Any]:
    """Change some of an action's fields."""
    return asdict(annotations.save_action(bench, number, action.model_dump(exclude_unset=True)))


@router.get("/exclusions")
def exclusions(bench: Bench) -> list[dict[str, Any]]:
    """The orders excluded by hand."""
    return list(map(_plain, bench.documents.all("exclusion")))


@router.post("/exclusions", status_code=201)
def exclude(bench: Bench, exclusion: Exclusion) -> dict[str, Any]:
    """Leave an order out of every figure."""
    return _plain(
        annotations.exclude(bench, [exclusion.line], exclusion.revision, exclusion.reason)
    )


@router.delete("/exclusions/{number}", status_code=204)
def restore(bench: Bench, number: int) -> None:
    """Count an excluded order again."""
    bench.documents.remove("exclusion", number)


@router.post("/uploads", status_code=201)
def upload(bench: Bench, files: list[UploadFile]) -> dict[str, str | None]:
    """Hold files for an analysis that needs them, until the server stops."""
    return {"token": bench.uploads.keep(files)}


@router.get("/export", response_class=Response)
def export(bench: Bench) -> Response:
    """The whole workspace as plain files, in a zip."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in bench.workspace._plain_files().items():
            archive.writestr(name, data)
    return attachment(file.getvalue(), "workspace", "zip")


def _analysis(name: str, known: list[str], paired: list[str]) -> Callable[..., Response]:
    def answer(bench: Bench, request: Request) -> Response:
        typed = asked(request, paired)
        for wrong in typed.keys() - set(known):
            raise InputError(f'There is no setting "{wrong}". The settings are {", ".join(known)}.')
        result = bench.analyse(name, typed)
        if typed.get("format"):
            return download(result, name, typed)
        return Response(
            bench.page(("json", bench.key(name, typed)), result.to_json),
            media_type="application/json",
        )

    return answer


def _economics(name: str) -> Callable[..., Response]:
    def answer(
        bench: Bench,
        case: Annotated[dict[str, Any], Body(description="A case file, as JSON.")],
        log: bool = False,
    ) -> Response:
        return _json(COMMANDS[name].load()(case, log=bench.history() if log else None))

    return answer


def _register() -> None:
    for name, command in COMMANDS.items():
        path = f"/analyses/{name}"
        if command.takes == "cases":
            router.post(
                path, response_model=Answer, name=command.function, description=command.question
            )(_economics(name))
        if name not in ANALYSES:
            continue
        fields = forms.fields(settings_of(command.load()), {})
        fields += [field for field in forms.fields(ReadSettings, {}) if field.name in SCOPE]
        described = {f.name: f"{f.help} {_FILE_HELP * (f.shape == 'file')}".strip() for f in fields}
        if command.takes != "log":
            described["source"] = (
                f"What to read. {_FILE_HELP}"
                + " With typed, nothing is read." * (command.takes == "optional log")
            )
        described |= {
            "format": "For a file in place of JSON: html, xlsx, csv, svg or png.",
            "table": "The table for csv.",
            "chart": "The chart for svg or png.",
        }
        parameters = [
            {"name": n, "in": "query", "description": text, "schema": {"type": "string"}}
            for n, text in described.items()
        ]
        router.get(
            path,
            response_model=Answer,
            name=command.function,
            description=command.question,
            openapi_extra={"parameters": parameters},
        )(_analysis(name, list(described), [f.name for f in fields if f.shape == "pairs"]))


_register()
