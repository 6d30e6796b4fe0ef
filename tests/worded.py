"""A simulated fleet whose orders say what failed, with abbreviations and slips."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

DAYS = 5 * 365
SPELLINGS = {
    "impeller": ("impeller", "impellers", "impellor", "imp"),
    "alternator": ("alternator", "alt", "alternater"),
    "radio": ("radio",),
    "thermostat": ("thermostat", "thermo", "thermostats"),
    "hose": ("hose", "hoses", "hyd hose"),
    "belt": ("belt", "fan belt"),
}
PHRASES = (
    "{where} {part} {problem}",
    "replace {problem} {where} {part}",
    "{part} {problem}, {where} side",
)


def renewals(rng, beta, eta):
    days = np.cumsum(eta * rng.weibull(beta, 60)) - rng.uniform(0, 3 * eta)
    return days[(days > 0) & (days < DAYS)]


def said(rng, part, problem, where=""):
    forms = SPELLINGS[part]
    word = forms[0] if rng.random() < 0.7 else rng.choice(forms)
    if rng.random() < 0.05 and len(word) > 4:
        at = rng.integers(1, len(word) - 2)
        word = word[:at] + word[at + 1] + word[at] + word[at + 2 :]
    text = rng.choice(PHRASES if where else PHRASES[:2]).format(
        part=word, problem=problem, where=where
    )
    return " ".join((text.upper() if rng.random() < 0.5 else text).split())


def fleet(seed, assets=25):
    """The impeller wears out (β 3, η 300 days), and so does each of two belts and of eight hoses.

    The alternator and the radio fail at random, and the thermostat five times as often of late.
    """
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        late = DAYS - rng.uniform(0, 270, rng.poisson(4 * 270 / 500))
        failures = [
            (renewals(rng, 3, 300), "impeller", "worn", ""),
            (renewals(rng, 1, 400), "alternator", "u/s", ""),
            (renewals(rng, 1, 600), "radio", "not working", ""),
            (np.r_[renewals(rng, 1, 500), late], "thermostat", "stuck", ""),
            *((renewals(rng, 3, 500), "belt", "broken", side) for side in ("LH", "r/h")),
            *((renewals(rng, 3, 1500), "hose", "leaking", "") for _ in range(8)),
        ]
        for days, *words in failures:
            rows += [
                (
                    f"P{asset:02}",
                    (datetime(2020, 1, 1) + timedelta(day)).date(),
                    said(rng, *words),
                    1000,
                )
                for day in days
            ]
    return pl.DataFrame(rows, ["asset", "date", "description", "cost"], orient="row").sort("date")
