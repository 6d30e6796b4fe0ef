"""Life distributions as tables."""

from collections.abc import Mapping

import polars as pl

from wearline.analysis.life.estimate import Fitted
from wearline.analysis.life.estimate.fits import PARAMETERS_OF
from wearline.analysis.life.show import words
from wearline.analysis.life.show.charts import draw
from wearline.analysis.show import FAILURES, heading
from wearline.base.answers import Shown, lazily
from wearline.base.words import number
from wearline.result import Column, View

__all__ = ["show", "words"]
_SYMBOLS = {"beta": "β", "eta": "η", "mu": "μ", "sigma": "σ", "lambda": "λ"}


def show(found: Fitted, unit: str) -> Shown:
    keys = found.sample.keys.columns
    group = (Column("group", heading(" and ".join(keys))),) if keys else ()
    views = lazily(lambda: _views(found.tables, group, found.fitter.confidence, unit))
    return Shown("life", "Life", views, lazily(lambda: draw(found, unit)))


def _described(fits: pl.DataFrame) -> pl.DataFrame:
    described = [
        ", ".join(
            f"{_SYMBOLS.get(name, name)} {number(row[name], 4)}"
            for name in reversed(PARAMETERS_OF[row["model"]])
        )
        if row["status"] == "ok" and row["model"] != "weibull_mixture"
        else row["status"]
        for row in fits.iter_rows(named=True)
    ]
    return fits.with_columns(parameters=pl.Series(described))


def _views(
    tables: Mapping[str, pl.DataFrame], group: tuple[Column, ...], confidence: float, unit: str
) -> tuple[View, ...]:
    fits = _described(tables["fits"].head(2000))
    model, mean = (
        Column("model", "Model"),
        Column("mean_life", "Mean life", "duration", bounds=True),
    )
    main = (
        model,
        Column("parameters", f"Parameters, for ages in {unit}" if unit else "Parameters"),
        Column("b10", "10% fail by", "duration", bounds=True),
        mean,
    )
    tests = (
        Column("loglik", "Log-likelihood", "number"),
        Column("correlation", "Correlation", "number"),
        Column("ks_p", "K-S p", "p"),
        Column("ad_p", "A-D p", "p"),
        Column("chi_square_p", "Chi-square p", "p"),
    )
    reliability, empty = (
        Column("reliability", "Still working", "share", bounds=True),
        pl.DataFrame(),
    )
    note = f"Brackets hold {confidence:.0%} bounds."
    return (
        View(
            "Best model of each group",
            fits.unique("group", keep="first", maintain_order=True),
            (*group, FAILURES, *main),
            note=note,
        )
        if group
        else View(
            "Models, the best first", fits, (*main, Column("aicc", "AICc", "number")), note=note
        ),
        View(
            "Reliability",
            tables.get("reliability", empty),
            (*group, Column("time", "Time", "duration"), reliability),
        ),
        View(
            "Time by which a share has failed",
            tables.get("b_lives", empty),
            (
                *group,
                Column("failed", "Failed", "share"),
                Column("time", "Time", "duration", bounds=True),
            ),
            detail=bool(group),
        ),
        View(
            "Regression",
            tables.get("regression", empty),
            (
                Column("term", "Term"),
                Column("level", "Level"),
                Column("estimate", "Estimate, or times the life", "number", bounds=True),
                Column("p", "p", "p"),
            ),
        ),
        View(
            "Median, from the data alone",
            tables["median"].drop_nulls("median"),
            (*group, Column("median", "Half fail by", "duration", bounds=True)),
            detail=True,
        ),
        View("Fit tests", fits, (*group, model, *tests), detail=True),
        View(
            "Kaplan-Meier",
            tables["kaplan_meier"],
            (
                *group,
                Column("time", "Time", "duration"),
                Column("at_risk", "At risk", "count"),
                reliability,
            ),
            detail=True,
        ),
    )
