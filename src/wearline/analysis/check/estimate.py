"""Every row accounted for."""

import polars as pl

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
            history.events.group_by("work_type", counted_as=pl.col("kind").cast(pl.String))
            .len("rows")
            .sort("rows", "work_type", "counted_as", descending=[True, False, False])
        )
    return tables | {"questions": history.questions}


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
