"""What an action has done so far."""

from datetime import date

from wearline.analysis.actions.estimate import FollowUp
from wearline.base.facts import RATES, Fact
from wearline.history.planning import Action
from wearline.result import Level


class ActionFollowed(Fact):
    """`about` is its asset or mode. `expected` is the forecast of the day that it was `done`."""

    text: str
    asset: str | None
    about: str
    done: date | None
    verdict: str
    failures: int
    expected: float
    hours: float
    enough: date | None
    rests_on = RATES

    def weight(self) -> Level:
        return (
            "good" if self.verdict == "better" else "watch" if self.verdict == "worse" else "note"
        )


def subject(action: Action) -> str:
    return ", ".join(filter(None, (action.asset, action.part, action.problem)))


def followed(found: FollowUp) -> ActionFollowed:
    action = found.action
    return ActionFollowed(
        action.text,
        action.asset,
        subject(action),
        action.done,
        found.verdict,
        found.failures,
        found.expected,
        found.hours,
        found.enough,
    )
