import numpy as np
import pytest
from findings import doubts
from fleets import ages, log

import wearline as wl
from wearline.analysis.gaps.facts import NotLives, TiedFailures, UnknownStarts
from wearline.base.facts import is_weighty


def lives(history):
    return wl.life(history, model="exponential")


def test_ties_and_unknown_starts_are_counted():
    dated = lives(wl.read(log("A", [50, 150, 150, 180, 400], component=list("xxyxx"))))
    assert doubts(dated, TiedFailures) == [TiedFailures(1)]
    assert doubts(dated, UnknownStarts) == [UnknownStarts(1)]
    from_new = lives(ages(A=([50, 150, 180, 400], 450)))
    assert not doubts(from_new, TiedFailures) and not doubts(from_new, UnknownStarts)


@pytest.mark.parametrize(
    ("gaps", "words"),
    [
        (
            np.diff(1000 * np.sort(np.random.default_rng(3).random(60)) ** (1 / 3), prepend=0),
            "the failure rate has a trend",
        ),
        (np.tile([5.0, 20.0], 30), "long and short gaps alternate"),
        (
            np.tile(np.repeat([5.0, 20.0], 5), 6),
            "each gap resembles the one before (rank correlation 0.6",
        ),
    ],
)
def test_unlike_gaps_are_a_weighty_doubt(gaps, words):
    result = lives(ages(A=(gaps.cumsum(),)))
    (warning,) = [w for w in result.warnings if isinstance(getattr(w, "doubt", None), NotLives)]
    assert is_weighty(warning) and f"not alike and independent: {words}" in warning


def test_steady_gaps_raise_no_doubt():
    steady = ages(A=(np.random.default_rng(3).exponential(10, 60).cumsum(),))
    assert not doubts(lives(steady), NotLives)
