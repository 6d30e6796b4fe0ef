"""Failure ages in observation windows, and the array idioms that estimators share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
P = ParamSpec("P")
R = TypeVar("R")


def without_float_warnings(function: Callable[P, R]) -> Callable[P, R]:
    """A degenerate group yields NaN, which becomes a status; it must not stop or warn."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return call


def total(group: Ints, values: Floats | Ints | Bools, size: int) -> Floats:
    if size == 1:
        return np.array([values.sum(dtype=float)])
    return np.bincount(group, values, size).astype(float, copy=False)


def largest(group: Ints, values: Floats, size: int) -> Floats:
    most = np.full(size, -np.inf)
    np.maximum.at(most, group, values)
    return most


def firsts(counts: Ints) -> Ints:
    """Where each group begins, in an array sorted by group."""
    return np.cumsum(counts) - counts


def runs(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """The ranges start..start+count laid end to end, and which range each element is from."""
    which = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(which)) + (starts - firsts(counts))[which], which


def bisect(
    rising: Callable[[Floats], Floats], low: Floats, high: Floats, steps: int = 50
) -> Floats:
    """The zero of a rising function, element by element."""
    for _ in range(steps):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def adjusted_p(p: Floats, tests: int | None = None) -> Floats:
    """Benjamini-Hochberg. NaN is no test; `tests` counts those that were not worth running."""
    order = np.flatnonzero(~np.isnan(p))
    order = order[np.argsort(p[order])]
    scaled = p[order] * max(tests or 0, len(order)) / np.arange(1, len(order) + 1)
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1)
    return adjusted


@dataclass(frozen=True)
class Records:
    """Each `age` lies in (start, stop] of its `window`. Ages are in order of window, then age."""

    age: Floats
    window: Ints
    start: Floats
    stop: Floats

    @property
    def size(self) -> int:
        return len(self.start)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.window, minlength=self.size)

    @cached_property
    def exposure(self) -> Floats:
        return self.stop - self.start

    @cached_property
    def closing(self) -> Bools:
        """The failures that end their window, and so are fixed rather than random."""
        return self.age >= self.stop[self.window]

    @cached_property
    def opening(self) -> Bools:
        """The first failure of each window."""
        return np.diff(self.window, prepend=-1).astype(bool)

    @cached_property
    def share(self) -> Floats:
        """How far through its window each failure came."""
        return (self.age - self.start[self.window]) / self.exposure[self.window]

    def gaps(self, values: Floats, origin: Floats | float = 0.0) -> Floats:
        """Differences of a value a failure, the first of each window from `origin`."""
        gaps = np.diff(values, prepend=0.0)
        first = self.opening
        gaps[first] = values[first] - (
            origin if isinstance(origin, float) else origin[self.window[first]]
        )
        return gaps

    def cut(self, window: Ints, start: Floats, stop: Floats) -> tuple["Records", Ints]:
        """New windows within old ones, which may repeat; and each new age's old position."""
        low, high = self.rank(window, start), self.rank(window, stop)
        position, which = runs(low, np.maximum(high - low, 0))
        return Records(self.age[position], which, start, np.maximum(stop, start)), position

    def rank(self, window: Ints, age: Floats) -> Ints:
        """The position just past the last failure of `window` at or before `age`."""
        low = firsts(self.counts)[window]
        high = low + self.counts[window]
        for _ in range(int(self.counts.max(initial=0)).bit_length()):
            middle = (low + high) // 2
            past = (self.age[np.minimum(middle, len(self.age) - 1)] <= age) & (low < high)
            low, high = np.where(past, middle + 1, low), np.where(past, high, middle)
        return low

    def take(self, window: Ints) -> "Records":
        return self.cut(window, self.start[window], self.stop[window])[0]


def overlap(start: Floats, stop: Floats, edges: Floats) -> Floats:
    """The windows' total time between each pair of edges."""

    def passed(points: Floats) -> Floats:
        ordered = np.sort(points)
        before = np.searchsorted(ordered, edges)
        return np.asarray(before * edges - np.concatenate([[0], np.cumsum(ordered)])[before])

    return np.maximum(np.diff(passed(start) - passed(stop)), 0)
