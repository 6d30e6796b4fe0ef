"""The list of analyses. An entry here gives a function its command, its flags and its API name."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal


@dataclass(frozen=True)
class Command:
    """`takes` is what the function's first argument is; `writes` is its default output file.

    A command that `asks` puts the reading's questions to someone at a terminal.
    """

    name: str
    module: str
    question: str
    topic: str
    takes: Literal["log", "optional log", "cases", "file", "readings", "nothing"] = "log"
    writes: str | None = None
    asks: bool = False

    @property
    def function(self) -> str:
        return self.name.replace("-", "_")

    def summary(self) -> str:
        return " ".join((self.load().__doc__ or "").split("\n\n")[0].split())

    def template(self) -> str:
        """A commented case to start from, for a command that takes cases."""
        folder = Path(__file__).parents[1].joinpath(*self.module.split("."))
        return (folder / "template.toml").read_text("utf-8")

    def load(self) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(
            importlib.import_module(f"wearline.{self.module}"), self.function
        )
        return function


_START, _FLEET = "Start here", "How the fleet is doing"
_PROGRAMME, _DECIDE, _MONEY = "Is maintenance working", "What to do", "What it costs"
KEEPING_TOPIC = "Keep it up to date"
# These act on a workspace, and are no analyses.
KEEPING = {
    "import": "Add an export to a stored history.",
    "imports": "What has been imported?",
    "orders": "Which stored orders are in doubt?",
    "undo": "Take an import back.",
    "export": "Write a workspace to plain files.",
    "serve": "Open the workbench in a browser.",
}
COMMANDS = {
    command.name: command
    for command in (
        Command(
            "demo",
            "report.demo",
            "Show me a report, on sample data.",
            _START,
            "nothing",
            "report.html",
        ),
        Command(
            "report",
            "report.compose",
            "Show me everything about my log.",
            _START,
            writes="report.html",
            asks=True,
        ),
        Command("check", "analysis.check", "How was my file read?", _START, asks=True),
        Command("pareto", "analysis.pareto", "What hurts most?", _FLEET),
        Command("modes", "analysis.modes", "What fails, and how?", _FLEET),
        Command("trend", "analysis.trend", "Is it getting better or worse?", _FLEET),
        Command("monitor", "analysis.monitor", "What changed this period?", _FLEET),
        Command("forecast", "analysis.forecast", "What comes next?", _FLEET),
        Command("repair", "analysis.repair", "How good are the repairs?", _FLEET),
        Command(
            "mcf", "analysis.mcf", "How do failures or costs build up, group by group?", _FLEET
        ),
        Command("seasons", "analysis.seasons", "Is winter worse?", _FLEET),
        Command(
            "availability", "analysis.availability", "How much of the time does it work?", _FLEET
        ),
        Command("life", "analysis.life", "How long does this part last?", _FLEET, "optional log"),
        Command(
            "compliance",
            "analysis.compliance",
            "Is preventive work on time, and does that matter?",
            _PROGRAMME,
        ),
        Command("workload", "analysis.workload", "Where does the work go?", _PROGRAMME),
        Command("factors", "analysis.factors", "What goes with failing more?", _PROGRAMME),
        Command("linear", "analysis.linear", "Where along the line are the defects?", _PROGRAMME),
        Command(
            "interval",
            "decisions.interval",
            "When should we replace or overhaul?",
            _DECIDE,
            "optional log",
        ),
        Command(
            "inspection",
            "decisions.inspection",
            "Where should inspection effort go?",
            _DECIDE,
            "optional log",
        ),
        Command(
            "spares", "decisions.spares", "How many spares should we hold?", _DECIDE, "optional log"
        ),
        Command(
            "zero-failure",
            "decisions.zero_failure",
            "It has never failed: how long will that last?",
            _DECIDE,
            "optional log",
        ),
        Command(
            "criticality", "decisions.criticality", "Which parts matter most?", _DECIDE, "file"
        ),
        Command("lcc", "economics.lcc", "What does it cost over its life?", _MONEY, "cases"),
        Command(
            "business-case",
            "economics.business_case",
            "Does condition monitoring pay?",
            _MONEY,
            "cases",
        ),
        Command(
            "wayside", "wayside.command", "Is it the wheel or the detector?", _FLEET, "readings"
        ),
    )
}
