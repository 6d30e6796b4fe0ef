"""The criticality interview. Its steps, and the tree, follow from the answers given so far."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from wearline.decisions import interview_questions as ask
from wearline.decisions.interview_questions import Ask
from wearline.decisions.tree import DEMAND
from wearline.errors import InputError

Path = tuple[str, ...]
WAYS = ("top down", "bottom up")
_LEVELS = ("process", "equipment", "component", "sub_component")


@dataclass(frozen=True)
class Step:
    """One screen. `key` holds its answers, and names what it is about rather than its place."""

    key: str
    title: str
    fields: Sequence[Ask]
    about: Path = ()
    hint: str = ""


@dataclass
class Interview:
    """Walks the script. A branch whose question has no answer yet is simply not entered."""

    way: str
    answers: Mapping[str, Mapping[str, Any]]
    steps: list[Step] = field(default_factory=list)
    nodes: dict[Path, dict[str, Any]] = field(default_factory=dict)
    context: list[dict[str, Any]] = field(default_factory=list)
    _asked: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        said = self._ask(
            "business",
            (),
            "The business",
            [Ask("text", "What does the business do?", required=True)],
        )
        self._note("business", said.get("text"))
        if self.way == "top down":
            self._top_down()
        else:
            self._bottom_up()
        for name, text in self._ask("closing", (), "To close", ask.CLOSING).items():
            self._note("note", name, answer=text)
        said = self._ask("ranking", (), "Challenge the ranking", [ask.CHALLENGE])
        self._note("note", said.get("challenge") and "challenge", answer=said.get("challenge"))

    def unanswered(self) -> list[Step]:
        return [step for step in self.steps if step.key not in self.answers]

    def screen(self, step: Step) -> list[Step]:
        """The step; and if it scores a child of some node, the others that still need a score."""

        def family(other: Step) -> tuple[str, Path]:
            return json.loads(other.key)[0], other.about[:-1]

        if family(step)[0] not in ("score", "process", "KPI") or step.key in self.answers:
            return [step]
        return [other for other in self.unanswered() if family(other) == family(step)]

    def _ask(
        self, topic: str, about: Path, title: str, fields: Sequence[Ask], hint: str = ""
    ) -> Mapping[str, Any]:
        step = Step(json.dumps([topic, *about], ensure_ascii=False), title, fields, about, hint)
        if step.key not in self._asked:
            self._asked.add(step.key)
            self.steps.append(step)
        return self.answers.get(step.key, {})

    def _note(self, kind: str, name: str | None, **more: Any) -> None:
        if name:
            self.context.append({"kind": kind, "process": name, **more})

    def _list(
        self, noun: str, about: Path, question: str, hint: str = "", required: bool = False
    ) -> list[str]:
        fields = [Ask("items", "One on each line", "list", required=required)]
        items = self._ask(f"{noun} list", about, question, fields, hint).get("items", [])
        if not items:
            return []
        said = self._ask(
            f"{noun} check",
            about,
            "Is the list complete?",
            ask.complete(noun),
            "You named: " + "; ".join(items),
        )
        self._note(
            "note",
            f"{noun} list" if said else None,
            about=" / ".join(about),
            answer=said.get("complete"),
        )
        return list(dict.fromkeys([*items, *filter(None, [said.get("more")])]))

    def _top_down(self) -> None:
        for impact in self._list(
            "impact",
            (),
            "What would hurt the business most?",
            "Such as lost output, injuries or fines.",
        ):
            self._note("impact", impact)
        kpis = self._list(
            "KPI",
            (),
            "Which KPIs is the business judged by?",
            "The most important first. Leave it empty if there are none, and availability will "
            "be used.",
        )
        for rank, kpi in enumerate(kpis or ["Availability"], 1):
            said = self._ask(
                "KPI",
                (kpi,),
                f"How is the business doing on {kpi}?",
                [ask.score("1 is very badly, 10 is very well")],
            )
            self._note("kpi", kpi, rank=rank, self_score=said.get("score"))
        for kpi in kpis or ["Availability"]:
            for process in self._list("process", (kpi,), f"Which processes does {kpi} depend on?"):
                said = self._ask(
                    "process", (kpi, process), f"How much does {kpi} depend on {process}?", [_SCALE]
                )
                if not said:
                    continue
                # A process that serves several KPIs counts by the one that needs it most.
                known = self.nodes.setdefault((process,), {"score": 0, "kpis": ""})
                known["score"] = max(known["score"], said["score"])
                first, known["kpis"] = (
                    not known["kpis"],
                    f"{known['kpis']}; {kpi}".removeprefix("; "),
                )
                for name in (
                    self._list(
                        "piece of equipment", (process,), f"Which equipment does {process} use?"
                    )
                    if first
                    else ()
                ):
                    if self._score((process, name), [ask.DUTY]):
                        self._components((process, name))

    def _components(self, parent: Path) -> None:
        for name in self._list("component", parent, f"Which components does {parent[-1]} have?"):
            said = self._score((*parent, name), [ask.SPARE, ask.SPLIT])
            if said.get("split") == "yes":
                self._components((*parent, name))

    def _bottom_up(self) -> None:
        groups: dict[str, list[str]] = {}
        hint = (
            "Paste the parts list. To group parts, put the group first: Bearings, 6204 ball "
            "bearing."
        )
        for line in self._list("part", (), "Which parts do you hold or use?", hint, required=True):
            group, _, part = (
                text.strip() for text in line.replace("\t", ",").replace(";", ",").partition(",")
            )
            groups.setdefault(group or part, []).extend(filter(None, [group and part]))
        for group, parts in groups.items():
            fields = [
                Ask("equipment", "On which equipment?", required=True),
                Ask("process", "In which process is that?", required=True),
            ]
            said = self._ask("place", (group,), f"Where do you use {group}?", fields)
            if not said:
                continue
            path = (said["process"], said["equipment"], group)
            if not (self._score(path[:1], []) and self._score(path[:2], [ask.DUTY])):
                continue
            if self._score(path, [] if parts else [ask.SPARE]):
                for part in dict.fromkeys(parts):
                    self._score((*path, part), [ask.SPARE])

    def _score(self, path: Path, more: Sequence[Ask]) -> Mapping[str, Any]:
        parent = path[-2] if len(path) > 1 else "the business"
        said = self._ask(
            "score", path, f"How much does {parent} depend on {path[-1]}?", [_SCALE, *more]
        )
        if said:
            self.nodes[path] = {name: value for name, value in said.items() if name != "split"}
        if said.get("spare") == "yes":
            for topic, title, fields in (
                ("failure", f"When {path[-1]} fails", ask.FAILURE),
                ("stock", f"Spares of {path[-1]}", ask.STOCK),
                ("life", f"The life of {path[-1]}", ask.LIFE),
            ):
                self.nodes[path] |= self._ask(
                    topic, path, title, fields, "Leave empty what you do not know."
                )
        return said


_SCALE = ask.score("1 is hardly at all, 10 is that it stops without it")


def understood(step: Step, typed: Mapping[str, str]) -> dict[str, Any]:
    """A step's answers from what was typed."""
    answers: dict[str, Any] = {}
    for asked in step.fields:
        text = typed.get(asked.name, "").strip()
        if not text:
            if asked.required:
                raise InputError(f"This needs an answer: {asked.label}")
        elif asked.kind == "list":
            answers[asked.name] = list(
                dict.fromkeys(filter(None, map(str.strip, text.splitlines())))
            )
        elif asked.kind in ("score", "number"):
            answers[asked.name] = _number(asked, text)
        elif asked.choices and text not in asked.choices:
            raise InputError(f"{asked.label} Choose one of: {', '.join(asked.choices)}.")
        else:
            answers[asked.name] = text
    lives = [
        answers[n] for n in ("life_low_years", "life_years", "life_high_years") if n in answers
    ]
    if lives != sorted(lives):
        raise InputError("The expected life must lie between the least and the most.")
    return answers


def _number(asked: Ask, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if asked.kind == "score" and not 1 <= value <= 10:
        raise InputError(f'A score runs from 1 to 10, and "{text}" does not.')
    if not 0 <= value < math.inf:
        raise InputError(f'{asked.label} Give a number of 0 or more, not "{text}".')
    return int(value) if value.is_integer() else value


def tree_of(body: Mapping[str, Any]) -> pl.DataFrame:
    """The table that `criticality` reads, with every answer in it."""
    interview = Interview(body["way"], body["answers"])
    depth = max(3, *map(len, interview.nodes), 0)
    levels = [*_LEVELS, *(f"level_{n}" for n in range(5, depth + 1))][:depth]
    rows = []
    for path, said in interview.nodes.items():
        # Demand needs all three figures. Fewer are kept, but apart.
        whole = all(name in said for name in DEMAND)
        facts = {(n if whole or n not in DEMAND else f"known_{n}"): v for n, v in said.items()}
        rows.append(
            {"kind": levels[len(path) - 1], **dict(zip(levels, path, strict=False)), **facts}
        )
    rows += interview.context
    names = dict.fromkeys(
        ["kind", *levels, "score", *DEMAND, *(name for row in rows for name in row)]
    )
    cells = {n: [None if row.get(n) in (None, "") else str(row[n]) for row in rows] for n in names}
    return pl.DataFrame(cells, dict.fromkeys(names, pl.String))
