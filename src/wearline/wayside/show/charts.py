"""Temperatures by axle, by train and by day."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from wearline.analysis.common import frame
from wearline.base import charts
from wearline.base.words import shorten
from wearline.result import Chart
from wearline.wayside.estimate import Survey
from wearline.wayside.sites import SITE

_NAME = pl.format("{} {}", "line", "milepost").alias("site")


_TRAINS, _SITES = 30, 12


def draw(found: Survey, unit: str) -> list[Chart | None]:
    tables, profile = found.tables, found.profile
    return [
        None
        if profile is None
        else charts.named("profile", _profile(tables["wheels"], found.worst, profile, unit)),
        _heat_map(tables, unit),
        _health(tables, unit),
        _around_tickets(tables, unit),
    ]


def _profile(
    wheels: pl.DataFrame, passes: pl.DataFrame, heat: NDArray[np.floating], unit: str
) -> Chart:
    wheel = wheels.drop_nulls("train").row(0, named=True)
    names = passes.select(_NAME).to_series()
    shown = np.unique(np.linspace(0, passes.height - 1, 6).round().astype(int))
    axles = np.arange(max(wheel["axle"] - 40, 0), min(wheel["axle"] + 40, heat.shape[2]))
    rows = pl.concat(
        frame(
            site=names[int(n)],
            axle=axles + 1,
            temperature=heat[n, wheel["side"] - 1, axles].astype(float),
        )
        for n in shown
    )
    return charts.chart(
        f"Train {shorten(wheel['train'])}, side {wheel['side']}: temperature by axle",
        rows,
        charts.layer(
            "line",
            {"size": 1.2},
            x=charts.amount("axle", "Axle", scale={"zero": False, "nice": False}),
            y=charts.amount("temperature", unit),
            color=charts.colours("site", names.gather(shown).to_list()),
        ),
        caption=(
            "A bad brake peaks at the same axle at every site. A bad sensor peaks at one site only."
        ),
    )


def _heat_map(tables: dict[str, pl.DataFrame], unit: str) -> Chart | None:
    recent = tables["passes"]["train"].drop_nulls().unique(maintain_order=True).tail(_TRAINS)
    rows = (
        tables["passes"]
        .filter(pl.col("train").is_in(recent.implode()))
        .join(tables["scanners"].select(*SITE, "time", "mean"), on=[*SITE, "time"])
    )
    rows = (
        rows.group_by(*SITE, "train")
        .agg(pl.mean("mean"))
        .sort(*SITE)
        .select(_NAME, "train", "mean")
        .drop_nulls()
    )
    if rows.is_empty():
        return None
    colour = charts.amount("mean", f"Mean {unit}", scale={"scheme": "orangered"})
    return charts.chart(
        f"The last {len(recent)} trains, site by site",
        rows,
        charts.layer(
            "rect",
            None,
            x={**charts.category("train", axis={"labelOverlap": True}), "sort": recent.to_list()},
            y=charts.category("site"),
            color=colour,
        ),
        caption=(
            "A dark row is a grade or a detector reading high. A dark column is a warm train. "
            "White is no reading."
        ),
        height=16 * rows["site"].n_unique(),
    )


def _health(tables: dict[str, pl.DataFrame], unit: str) -> Chart | None:
    sites = tables["detectors"].sort(pl.col("verdict") == "ok", maintain_order=True).head(_SITES)
    days = tables["detector_days"].join(sites, on=SITE, how="semi").drop_nulls("drift")
    if days["day"].n_unique() < 2:
        return None
    every = f"{days['day'].n_unique() // 120 + 1}d"
    rows = (
        days.group_by(
            *SITE, pl.col("day").cast(pl.Datetime("us")).dt.truncate(every), "side", "direction"
        )
        .agg(pl.mean("drift"))
        .sort(pl.col("drift").abs())
        .unique([*SITE, "day"], keep="last")
        .join(sites, on=SITE)
        .sort(*SITE, "day")
    )
    rows = rows.select(
        _NAME,
        "day",
        "drift",
        label=pl.when(pl.col("verdict") == "ok")
        .then(pl.lit("no fault"))
        .otherwise(pl.format("{}: {}", "milepost", "verdict")),
    )
    labels = sorted(set(rows["label"]) - {"no fault"})[:7]
    colour = charts.colours("label", ["no fault", *labels], [charts.GREY, *charts.SERIES])
    return charts.chart(
        "Each detector's health",
        rows,
        charts.layer(
            "line",
            {"size": 1.5},
            x=charts.calendar("day"),
            y=charts.amount("drift", f"Off its own norm ({unit})"),
            color=colour,
            detail={"field": "site"},
        ),
        caption=(
            "The worse scanner of each site, after taking out what the same trains showed "
            "elsewhere."
        ),
    )


def _around_tickets(tables: dict[str, pl.DataFrame], unit: str) -> Chart | None:
    if "ticket_days" not in tables or tables["ticket_days"].is_empty():
        return None
    rows = (
        tables["ticket_days"]
        .filter(pl.col("ticket") + 8 > pl.max("ticket"))
        .drop_nulls("drift")
        .sort(pl.col("drift").abs())
        .unique(["ticket", "days"], keep="last")
        .sort("ticket", "days")
    )
    if rows.is_empty():
        return None
    rows = rows.select("days", "drift", name=pl.format("{}: {} {}", "ticket", *SITE))
    return charts.chart(
        "Readings around the latest detector failures",
        rows,
        charts.layer(
            "line",
            {"point": True},
            x=charts.amount("days", "Days from the ticket"),
            y=charts.amount("drift", f"Off its own norm ({unit})"),
            color=charts.colours("name", rows["name"].unique(maintain_order=True).to_list()),
        ),
        height=220,
    )
