"""The criticality interview, a question a page, saved at each answer."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response

from wearline.decisions.interview import WAYS, Interview, Step, tree_of, understood
from wearline.decisions.tree import DEMAND
from wearline.decisions.work_list.estimate import from_tree
from wearline.errors import InputError
from wearline.render.data import csv_bytes
from wearline.web.pages.fleet import attempt
from wearline.web.showing import Posted, attachment, fragment, go, page, texts
from wearline.web.workbench import Bench, Workbench
from wearline.workspace.documents import Document

router = APIRouter(prefix="/interviews")


def _walked(document: Document) -> Interview:
    return Interview(document.body["way"], document.body["answers"])


@router.get("")
def index(bench: Bench) -> Response:
    found = [(document, _walked(document)) for document in bench.documents.all("interview")]
    return page("interviews.html", interviews=found)


@router.post("")
def create(bench: Bench, form: Posted) -> Response:
    typed = texts(form)
    if typed.get("way") not in WAYS or not typed.get("name", "").strip():
        raise InputError("Give the interview a name, and choose where it starts.")
    made = bench.documents.add(
        "interview", typed["name"].strip(), {"way": typed["way"], "answers": {}}
    )
    return go(f"/interviews/{made.id}")


@router.get("/{number}")
def question(bench: Bench, number: int, step: str = "") -> Response:
    document = bench.documents.get("interview", number)
    interview = _walked(document)
    current = next(
        iter([s for s in interview.steps if s.key == step] or interview.unanswered()), None
    )
    said = interview.answers.get(current.key, {}) if current else {}
    typed = {
        name: "\n".join(value) if isinstance(value, list) else str(value)
        for name, value in said.items()
    }
    return _page(bench, document, current, typed)


@router.post("/{number}")
def answer(bench: Bench, number: int, form: Posted) -> Response:
    document, typed = bench.documents.get("interview", number), texts(form)
    step = next((s for s in _walked(document).steps if s.key == typed.get("step")), None)
    if step is None:
        raise InputError("An earlier answer has changed, and this question no longer applies.")
    steps = {step.key: step for step in _walked(document).steps}
    # The further questions of a screen have their place in it before their names.
    places = {"": step} | {
        name[:-4]: steps[key]
        for name, key in typed.items()
        if name.endswith(".step") and key in steps
    }
    try:
        said = {
            own.key: understood(
                own, {n.removeprefix(place): v for n, v in typed.items() if n.startswith(place)}
            )
            for place, own in places.items()
        }
    except InputError as error:
        return _page(bench, document, step, typed, str(error))
    bench.documents.change(
        "interview", number, lambda body: {**body, "answers": {**body["answers"], **said}}
    )
    return go(f"/interviews/{number}")


@router.get("/{number}/tree.csv")
def tree(bench: Bench, number: int) -> Response:
    document = bench.documents.get("interview", number)
    return attachment(csv_bytes(tree_of(document.body)), document.name, "csv")


@router.post("/{number}/delete")
def remove(bench: Bench, number: int) -> Response:
    bench.documents.remove("interview", number)
    return go("/interviews")


def _assets(bench: Workbench) -> list[str]:
    with suppress(InputError):
        return bench.history().assets["asset"].head(500).to_list()
    return []


def _weighed(bench: Workbench, document: Document) -> int | None:
    """How many of the log's assets the interview gives a score to."""
    with suppress(InputError):
        return from_tree(bench.history(), tree_of(document.body)).count()
    return None


def _page(
    bench: Workbench,
    document: Document,
    step: Step | None,
    typed: dict[str, Any],
    error: str | None = None,
) -> Response:
    interview, ranking = _walked(document), None
    if interview.nodes and (step is None or step == interview.steps[-1]):
        source = {"source": f"interview:{document.id}"}
        ranking, problem = attempt(
            bench,
            lambda: fragment(
                "_result.html", result=bench.analyse("criticality", source), linked=False, here=None
            ),
        )
        error = error or problem
    return page(
        "interview.html",
        document=document,
        step=step,
        screen=interview.screen(step) if step else [],
        progress=(len(interview.steps) - len(interview.unanswered()), len(interview.steps)),
        weighed=_weighed(bench, document) if step is None else None,
        typed=typed,
        ranking=ranking,
        error=error,
        stocked=any(set(DEMAND) <= set(said) for said in interview.nodes.values()),
        answered=[
            (s, interview.answers[s.key]) for s in interview.steps if s.key in interview.answers
        ],
        known={
            "process": sorted({path[0] for path in interview.nodes}),
            "equipment": sorted({path[1] for path in interview.nodes if path[1:]}) + _assets(bench),
        },
    )
