"""A log written row by row, and what became of it."""

from datetime import date, timedelta

import wearline as wl


def log(header, row, size=120):
    days = (date(2022, 1, 1) + timedelta(n * 6 + n * n % 5) for n in range(size))
    return "\n".join([header, *(row(n, day) for n, day in enumerate(days))])


def failures(history):
    return history.events["kind"].eq("failure").sum()


def columns(history):
    return dict(wl.check(history).tables["columns"].select("role", "column").rows())


def topics(history):
    return set(history.questions["topic"])
