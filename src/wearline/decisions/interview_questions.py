"""The fields of the criticality interview, in the words that it uses."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Ask:
    """One field. A `list` has an entry a line; a `score` runs from 1 to 10."""

    name: str
    label: str
    kind: Literal["text", "list", "score", "number", "choice"] = "text"
    choices: tuple[str, ...] = ()
    required: bool = False


def _yes_or_no(name: str, label: str) -> Ask:
    return Ask(name, label, "choice", ("yes", "no"), required=True)


def score(label: str) -> Ask:
    return Ask("score", label, "score", required=True)


def complete(noun: str) -> tuple[Ask, ...]:
    return (
        Ask(
            "complete",
            "Is that all of them, or only the key ones?",
            "choice",
            ("all", "key ones"),
            True,
        ),
        Ask("more", f"If you could add one more {noun}, which would it be?"),
    )


DUTY = Ask("duty", "How does it run?", "choice", ("continuous", "on demand", "emergency"), True)
SPARE = _yes_or_no("spare", "Can it be held as a spare?")
SPLIT = _yes_or_no("split", "Has it parts of its own that should be scored?")
FAILURE = (
    Ask("failure_effect", "What happens when it fails?"),
    Ask(
        "downtime_hours",
        "How many hours of downtime does that cause, with a spare to hand?",
        "number",
    ),
    Ask("cost_per_day", "What does a day without it cost?", "number"),
    Ask(
        "tactic",
        "How is it maintained today?",
        "choice",
        ("run to failure", "at fixed intervals", "on condition", "other"),
    ),
    Ask("demand_per_year", "How many are replaced in a year, all told?", "number"),
    Ask("in_use", "Over how many in use?", "number"),
)
STOCK = (
    Ask("stock", "How many are in stock?", "number"),
    Ask("stock_place", "Where are they kept?"),
    Ask("stock_reason", "Why that many?"),
    Ask("without_spare", "What happens if it fails and there is none?"),
    Ask("lead_time_days", "How many days does it take to get one?", "number"),
    Ask("buying_trouble", "Has there been any trouble buying it?"),
    Ask("non_oem", "Would a part from another maker do?", "choice", ("yes", "no", "not sure")),
)
LIFE = (
    Ask("life_years", "How many years do you expect one to last?", "number"),
    Ask("life_low_years", "At the least?", "number"),
    Ask("life_high_years", "At the most?", "number"),
    Ask("design_life_years", "What is its design life, in years?", "number"),
    Ask("at_design_life", "What happens when it reaches that?"),
)
CLOSING = (
    Ask("other_stock", "What else do you hold in stock?"),
    Ask("stocking_policy", "How do you decide what to stock?"),
    Ask("dead_stock", "Is any stock never used?"),
    Ask("holding_cost", "What does it cost to hold stock?"),
    Ask("missed", "Is there anything that these questions missed?"),
)
CHALLENGE = Ask("challenge", "Does this ranking match your experience? Say where it does not.")
