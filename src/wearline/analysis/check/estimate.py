"""Every row accounted for."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.history.model import FullHistory


def tally(history: FullHistory) -> dict[str, pl.DataFrame]:
    roles = [(name, role.column, role.evidence) for name, role in history.source.roles.items()]
    names = dict.fromkeys(("role", "column", "evidence"), pl.String)
    tables = {
        "summary": _summary(history),
        "columns": pl.DataFrame(roles, names, orient="row"),
        "funnel": history.source.funnel,
        "set_aside": history.set_aside,
    }
    if history.lives is None:
        tables["work_types"] = (
            history.events.group_by("work_type", counted_as="kind")
            .len("rows")
            .cast({"counted_as": pl.String})
            .sort("rows", "work_type", "counted_as", descending=[True, False, False])
        )
    tables["questions"] = history.questions
    return (
        tables
        if history.lives is not None
        else tables | {"spells": spells_of(history), "gaps": history.gaps}
    )


def spells_of(history: FullHistory) -> pl.DataFrame:
    asset, start, stop = history.spells.pieces()
    own, settings = history.assets[asset], history.settings
    opens, closes = start == own["opens"].to_numpy(), stop == own["closes"].to_numpy()
    inferred = (opens & own["late"].to_numpy()) | (
        closes & (own["silent"] | own["gone"]).to_numpy()
    )
    dated = (own["installed"].is_not_null() & (own["opens"] > 0)).to_numpy() & opens
    dated |= (
        own["retired"].is_not_null() & (own["closes"] < history.clock.span[1])
    ).to_numpy() & closes
    basis = np.select(
        [np.full(len(asset), history.epoch is None), inferred, dated],
        ["ages", "inferred", "register"],
        "records" if settings.window == "records" else "log",
    )
    return frame(
        asset=own["asset"],
        start=history.clock.moments(start),
        end=history.clock.moments(stop),
        basis=pl.Series(basis.tolist(), dtype=pl.String),
    )


def _summary(history: FullHistory) -> pl.DataFrame:
    events, aside = history.events, history.set_aside
    if history.lives is not None:
        return history.lives.select(
            rows=pl.len() + history.set_aside.height,
            used=pl.len(),
            set_aside=history.set_aside.height,
            assets=pl.sum("count"),
            failures=pl.col("count").filter(pl.col("upper").is_finite()).sum(),
            first=pl.min("lower"),
            last=pl.max("lower"),
            shape=pl.lit(history.shape),
        )
    moments = events["age" if history.clock.epoch is None else "time"]
    return pl.DataFrame(
        {
            "rows": events.height + aside.height,
            "used": events.height,
            "set_aside": aside.height,
            "assets": history.assets.height,
            "failures": (events["kind"] == "failure").sum(),
            "first": [moments.min()],
            "last": [moments.max()],
            "shape": history.shape,
        }
    )
