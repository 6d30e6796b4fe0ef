"""It has never failed: how long will that last?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.common import frame
from wearline.base import charts
from wearline.base.settings import LISTED, Duration, checked, duration
from wearline.base.words import listing, number, percent, shorten
from wearline.decisions.common import YEAR, decision, year_of
from wearline.decisions.tree import numbers
from wearline.errors import InputError
from wearline.history.ages import refuse
from wearline.history.model import History, opened
from wearline.history.settings import File
from wearline.reading.numbers import header_unit
from wearline.reading.sources import read_table
from wearline.reading.table import as_text, match_column, words
from wearline.recognition.lexicon import YES
from wearline.result import Column, Finding, Result, View

CHANCES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


@checked
def zero_failure(
    history: History | None = None,
    *,
    survived: Annotated[
        Duration | None,
        Field(description="Years without a failure (from a log: since the last one)."),
    ] = None,
    horizon: Annotated[
        Sequence[Duration], LISTED, Field(min_length=1, description="Further years to last.")
    ] = (1, 2, 3),
    system_mtbf: Annotated[
        Duration | None,
        Field(description="An assumed MTBF to test: 12888h. A bare number is hours."),
    ] = None,
    parts: Annotated[
        File,
        Field(
            description="A table of name, count, and optionally mtbf, second_hand, buy and repair."
        ),
    ] = None,
    derating: Annotated[
        float, Field(gt=0, le=1, description="The share of its MTBF that a second-hand part keeps.")
    ] = 1,
    dwindle: Annotated[
        float,
        Field(ge=0, lt=1, description="The share of the supply of parts that is lost each year."),
    ] = 0,
) -> Result:
    """What a run with no failure says about a series system. Times in its tables are years."""
    if survived is not None:
        years = duration(survived, "survived", "y")
    elif history is not None:
        history = opened(history)
        quiet = history.clock.span[1] - history.spells.on_clock.age.max(
            initial=history.clock.span[0]
        )
        # The last record is what ends a log, unless --until says otherwise.
        years = 0.0 if history.clock.epoch and quiet <= 24 else quiet / year_of(history)
    else:
        raise InputError("Give the years without a failure, such as --survived 12, or name a log.")
    if years <= 0:
        raise InputError(
            "The log ends at a failure, so it shows no run without one. Give --survived, or the "
            "end of observation with --until."
        )
    ahead = np.array([duration(h, "horizon", "y") for h in horizon])
    chance, further = np.repeat(CHANCES, len(ahead)), np.tile(ahead, len(CHANCES))
    tables = {
        "luck": frame(
            chance=chance,
            mtbf=-years / np.log(chance),
            horizon=further,
            survival=chance ** (further / years),
        )
    }
    far = ahead.max()
    findings = [
        Finding(
            f"After {number(years)} years without a failure, the MTBF is at least "
            f"{number(years / np.log(10))} years, with 90% confidence. The chance of "
            f"{number(far)} more is then at least {percent(0.1 ** (far / years))}, and "
            f"{percent(0.5 ** (far / years))} if the run so far was an even bet. That assumes no "
            "wear-out."
        )
    ]
    views = [
        View(
            "How lucky were we?",
            tables["luck"],
            (
                Column("chance", "Chance of the run so far", "share"),
                Column("mtbf", "MTBF (years)", "number"),
                Column("horizon", "More years", "number"),
                Column("survival", "Chance of lasting", "share"),
            ),
        )
    ]
    mtbf = None if system_mtbf is None else duration(system_mtbf, "system_mtbf")
    if parts is not None:
        tables["parts"] = _parts(parts, years, far, derating, dwindle)
        if mtbf is None and not tables["parts"]["assumed_rate"].null_count():
            mtbf = YEAR / float(tables["parts"]["assumed_rate"].sum())
        elif mtbf is None and tables["parts"]["assumed_rate"].count():
            lacking = tables["parts"].filter(pl.col("assumed_rate").is_null())["name"]
            findings.append(
                Finding(
                    "The MTBFs are not used or tested, since there is none for "
                    f"{listing(map(shorten, lacking))}.",
                    "watch",
                )
            )
        findings.append(
            Finding(
                f"Stock first: {listing(map(shorten, tables['parts']['name'][:3]))}. They are the "
                "likeliest to fail, for how hard they are to buy and repair."
            )
        )
        views.append(
            View(
                "Parts to stock",
                tables["parts"],
                (
                    Column("name", "Part"),
                    Column("count", "Count", "count"),
                    Column("rate_lower", "Failures a year, from", "number"),
                    Column("rate_upper", "to", "number"),
                    Column("p_failure", f"Chance in {number(far)} years", "share"),
                    Column("priority", "Priority", "number"),
                ),
            )
        )
    if mtbf is not None:
        lasted = float(np.exp(-years * YEAR / mtbf))
        tables["assumption"] = frame(mtbf=[mtbf / YEAR], mtbf_hours=mtbf, chance=lasted)
        verdict = (
            "The assumption is too gloomy to be believed."
            if lasted < 0.05
            else "The record does not contradict it."
        )
        findings.insert(
            1,
            Finding(
                f"A system MTBF of {number(mtbf)} h has a {number(100 * lasted)}% chance of "
                f"lasting {number(years)} years. {verdict}",
                "watch" if lasted < 0.05 else "note",
            ),
        )
    grid, labels = np.linspace(0, far, 30), [f"{p:.0%} chance so far" for p in CHANCES]
    curves = pl.concat(
        frame(luck=label, years=grid, survival=p ** (grid / years))
        for p, label in zip(CHANCES, labels, strict=True)
    )
    chart = charts.chart(
        "The chance of lasting longer",
        curves,
        charts.layer(
            "line",
            None,
            x=charts.amount("years", "More years"),
            y=charts.amount("survival", "Chance of no failure", axis={"format": "%"}),
            color=charts.colours("luck", labels),
        ),
        caption="The luckier the run so far, the worse the outlook.",
    )
    result = decision(
        history and opened(history), "A run with no failure", tables, findings, views, [chart]
    )
    return replace(result, _unit="y")


def _parts(
    source: Any, years: float, horizon: float, derating: float, dwindle: float
) -> pl.DataFrame:
    """A kind of part has between an equal share of the system's rate and all of it."""
    table = read_table(source)
    names = as_text(
        table.cells[match_column("name", table.cells.columns) or table.cells.columns[0]]
    )
    refuse(table, names.is_null(), names, "the part has no name")
    counts = numbers(table, "count", 1, np.inf).fill_null(1).to_numpy()
    buy, repair = (
        numbers(table, name, 1, 10).fill_null(1).to_numpy() for name in ("buy", "repair")
    )
    quoted = next((name for name in table.cells.columns if "mtbf" in words(name)), "mtbf")
    mtbf = (
        numbers(table, quoted, 1e-9, np.inf).to_numpy()
        * duration(f"1{header_unit(quoted) or 'h'}", "parts")
        / YEAR
    )
    used = match_column("second_hand", table.cells.columns)
    worn = (
        as_text(table.cells[used]).str.to_lowercase().is_in(YES).fill_null(False).to_numpy()
        if used
        else np.ones(len(counts), bool)
    )
    assumed, system = counts / (mtbf * np.where(worn, derating, 1)), np.log(2) / years
    weight = assumed if np.isfinite(assumed).all() else counts
    chance = -np.expm1(-system * weight / weight.sum() * horizon)
    return frame(
        name=names,
        count=counts.astype(int),
        assumed_rate=assumed,
        rate_lower=system * counts / counts.sum(),
        rate_upper=system,
        p_failure=chance,
        priority=chance * np.sqrt(np.minimum(buy / (1 - dwindle) ** horizon, 10) * repair),
    ).sort("priority", "name", descending=[True, False])
