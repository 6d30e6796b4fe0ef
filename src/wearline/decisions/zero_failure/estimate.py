"""The outlook after a run with no failure, for each degree of luck."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base.settings import duration
from wearline.decisions.common import YEAR, year_of
from wearline.decisions.tree import numbers
from wearline.errors import InputError
from wearline.history.ages import refuse
from wearline.history.model import FullHistory
from wearline.reading.numbers import header_unit
from wearline.reading.sources import Source, read_table
from wearline.reading.table import as_text, match_column, words
from wearline.recognition.lexicon import YES
from wearline.stats.records import Floats

CHANCES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True)
class Run:
    """`years` without a failure, and the `far`thest horizon."""

    years: float
    far: float
    tables: dict[str, pl.DataFrame]

    def survival(self, chance: float, further: Floats) -> Floats:
        return np.asarray(chance ** (further / self.years))


def quiet_years(history: FullHistory) -> float:
    first, last = history.clock.span
    quiet = np.diff(history.scale.kept(np.array([history.spells.hours.max(initial=first), last])))[
        0
    ]
    # The last record is what ends a log, unless --until says otherwise.
    years = 0.0 if history.clock.epoch and quiet <= 24 else quiet / year_of(history)
    if years <= 0:
        raise InputError(
            "The log ends at a failure, so it shows no run without one. Give --survived, or the "
            "end of observation with --until."
        )
    return float(years)


def estimate(
    years: float,
    ahead: Floats,
    mtbf: float | None,
    parts: Source | None,
    derating: float,
    dwindle: float,
) -> Run:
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
    if parts is not None:
        tables["parts"] = _parts(parts, years, far, derating, dwindle)
        if mtbf is None and not tables["parts"]["assumed_rate"].null_count():
            mtbf = YEAR / float(tables["parts"]["assumed_rate"].sum())
    if mtbf is not None:
        lasted = float(np.exp(-years * YEAR / mtbf))
        tables["assumption"] = frame(mtbf=[mtbf / YEAR], mtbf_hours=mtbf, chance=lasted)
    return Run(years, far, tables)


def _parts(
    source: Source, years: float, horizon: float, derating: float, dwindle: float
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
