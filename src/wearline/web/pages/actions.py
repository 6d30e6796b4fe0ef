"""Actions: making one, closing it, and seeing how it did."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from wearline.analysis.actions.estimate import follow_up
from wearline.analysis.actions.facts import ActionFollowed, followed
from wearline.analysis.actions.show import outcome
from wearline.analysis.modes.estimate.orders import MODE, tagged_orders
from wearline.base.settings import validated
from wearline.errors import InputError
from wearline.history.planning import Action
from wearline.web import annotations
from wearline.web.api import Planned
from wearline.web.filtered import Filtered, Seen
from wearline.web.showing import Posted, go, page, texts
from wearline.workspace.documents import MissingError

router = APIRouter(prefix="/actions")
_OFFERED, _SUGGESTED = 60, 2000


@router.get("")
def index(seen: Seen, request: Request) -> Response:
    names = seen.names()
    actions = [
        a
        for a in seen.whole.planning.actions
        if a.asset is None or not seen.scope.where or a.asset in names
    ]
    done = sorted(
        (a for a in actions if a.status == "done"), key=lambda a: a.done or date.min, reverse=True
    )
    results = [seen.bench.page(("follow-up", a), partial(_followed, seen, a)) for a in done]
    return page(
        "actions.html",
        bar=seen.bar(request),
        waiting=sorted((a for a in actions if a.status == "open"), key=lambda a: a.due or date.max),
        done=[
            (action, fact.weight(), outcome(fact))
            for action, fact in zip(done, results, strict=True)
        ],
        dropped=[a for a in actions if a.status == "dropped"],
        today=date.today(),
    )


def _followed(seen: Filtered, action: Action) -> ActionFollowed:
    return followed(follow_up(seen.whole, action))


@router.get("/new")
def new(seen: Seen, asset: str = "", text: str = "", part: str = "") -> Response:
    return _form(seen, Action(0, text, asset or None, part=part or None))


@router.get("/{number}")
def edit(seen: Seen, number: int) -> Response:
    for action in (action for action in seen.whole.planning.actions if action.id == number):
        return _form(seen, action)
    raise MissingError(f"There is no action {number} in this workspace.")


def _form(seen: Filtered, action: Action, error: str | None = None) -> Response:
    whole = seen.whole
    failures = tagged_orders(whole).filter(kind="failure")
    failures = failures.filter(asset=action.asset) if action.asset else failures
    modes = {}
    for name in MODE:
        common = (
            failures[name].drop_nulls().value_counts().sort("count", name, descending=[True, False])
        )
        modes[name] = list(
            dict.fromkeys(filter(None, [getattr(action, name), *common[name].head(_OFFERED)]))
        )
    owners = sorted({a.owner for a in whole.planning.actions if a.owner})
    assets = whole.assets["asset"].head(_SUGGESTED)
    return page(
        "action.html", action=action, modes=modes, owners=owners, assets=assets, error=error
    )


@router.post("/{number}")
def save(seen: Seen, number: int, form: Posted) -> Response:
    """Number 0 is a new one."""
    typed = texts(form)
    words: dict[str, Any] = {
        n: typed[n] for n in ("text", "asset", "part", "problem", "owner") if n in typed
    }
    try:
        said = validated(
            Planned,
            {name: typed[name] or None for name in typed.keys() & Planned.model_fields.keys()},
            str.capitalize,
        )
        annotations.save_action(seen.bench, number or None, said.model_dump(exclude_unset=True))
    except InputError as error:
        return _form(seen, replace(Action(number, ""), **words), str(error))
    return go("/actions")
