"""Actions as they are stored. A note with a date is one that was done on that day."""

from datetime import date
from typing import Any

import sqlalchemy as sa

from wearline.decisions.interview import Interview, tree_of
from wearline.history.planning import Action, Planning
from wearline.workspace import documents

_FIELDS = ("text", "asset", "part", "problem", "owner")


def action_of(document: documents.Document) -> Action | None:
    body = document.body
    done = body.get("date") if document.kind == "note" else body.get("done")
    if document.kind == "note" and not done and "status" not in body:
        return None
    days = (date.fromisoformat(day) if day else None for day in (body.get("due"), done))
    said: dict[str, Any] = {name: body.get(name) for name in _FIELDS}
    return Action(
        document.id, **said, due=next(days), status=body.get("status", "done"), done=next(days)
    )


def stored(action: Action, kind: str) -> dict[str, Any]:
    due, done = (day and day.isoformat() for day in (action.due, action.done))
    said = {name: getattr(action, name) for name in (*_FIELDS, "status")}
    return {**said, "due": due, "date" if kind == "note" else "done": done}


def planning_of(connection: sa.Connection) -> Planning:
    found = (*documents.every(connection, "action"), *documents.every(connection, "note"))
    actions = sorted(filter(None, map(action_of, found)), key=lambda action: action.id)
    tree = None
    for document in sorted(documents.every(connection, "interview"), key=lambda each: each.at):
        interview = Interview(document.body["way"], document.body["answers"])
        if interview.nodes and not interview.unanswered():
            tree = tree_of(document.body)
    return Planning(tuple(actions), tree)
