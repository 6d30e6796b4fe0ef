"""How good are the repairs?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.answer import answer
from wearline.analysis.common import frame, keyed
from wearline.analysis.gaps import stretches
from wearline.analysis.show import FAILURES, heading
from wearline.base import charts
from wearline.base.progress import step
from wearline.base.settings import Alpha, By, Confidence, Names, checked
from wearline.base.words import count, number, percent, shorten
from wearline.errors import InputError
from wearline.history.groups import Strata, strata
from wearline.history.model import FullHistory, History, opened
from wearline.result import Column, Finding, Result, View
from wearline.stats.kijima import Stretches, fit_kijima
from wearline.stats.records import firsts, without_float_warnings

_FEWEST = 5


@checked
def repair(
    history: History,
    *,
    by: By = (),
    model: Annotated[
        Literal["kijima1", "kijima2"] | None, Field(description="Fit only this type.")
    ] = None,
    rho: Annotated[
        float | None, Field(ge=0, le=1, description="Hold ρ: 1 is as good as new, 0 as bad as old.")
    ] = None,
    preventive_rho: Annotated[
        float | None, Field(ge=0, le=1, description="Hold the ρ of preventive work.")
    ] = None,
    confidence: Confidence = 0.90,
    alpha: Alpha = 0.05,
) -> Result:
    """Kijima's virtual-age models: how much age a repair, or preventive work, takes off."""
    history = opened(history)
    history.require_failures()
    step("Fitting repair quality")
    groups, kinds = asset_strata(history, by), [int(model[-1])] if model else [1, 2]
    table, notes = repair_table(history, groups, kinds, confidence, alpha, rho, preventive_rho)
    best = table.filter("best")
    grouped = (Column("group", heading(groups.title)),) if by else ()
    serviced = (
        (Column("rho_preventive", "Preventive ρ", "fraction", bounds=True),)
        if table["rho_preventive"].count()
        else ()
    )
    columns = (
        *grouped,
        Column("model", "Model"),
        FAILURES,
        Column("beta", "β", "number", bounds=True),
        Column("eta", "η", "duration"),
        Column("rho", "ρ", "fraction", bounds=True),
        *serviced,
        Column("verdict", "Verdict"),
    )
    drawn = best.drop_nulls("rho_lower").sort("failures", descending=True).head(20)
    bars = drawn.select(
        name=pl.col("group") if by else pl.lit("Repairs"),
        value="rho",
        lower="rho_lower",
        upper="rho_upper",
    )
    if not by:
        bars = pl.concat(
            [
                bars,
                drawn.drop_nulls("rho_preventive_lower").select(
                    name=pl.lit("Preventive work"),
                    value="rho_preventive",
                    lower="rho_preventive_lower",
                    upper="rho_preventive_upper",
                ),
            ]
        )
    chart = charts.ranges(
        "How much age the work takes off",
        bars,
        "ρ: 0 is as bad as old, 1 as good as new",
        f"Lines are {confidence:.0%} bounds.",
        domain=(0, 1),
    )
    findings = [
        Finding(
            (f"{shorten(row['group'])}: " if by else "") + describe(row),
            "watch" if row["verdict"] == "as bad as old" and row["beta"] > 1 else "note",
        )
        for row in best.sort("failures", descending=True).head(4).iter_rows(named=True)
    ]
    if history.clock.epoch is None or history.assets["installed"].count():
        notes += [
            "An asset first seen in mid-life is taken to start at a virtual age of (1 − ρ) times "
            "its real age."
        ] * bool((history.assets["start"] > 0).any())
    if history.clock.epoch and history.assets["installed"].null_count():
        notes.append(
            "With no install date, age counts from the start of the log, and the stretch up to an "
            "asset's first event is left out."
        )
    return answer(
        history,
        "Repair quality",
        {"repair": table},
        findings,
        [View("Kijima models", table, columns, note=f"Brackets hold {confidence:.0%} bounds.")],
        [chart if bars.height else None],
        notes,
    )


def asset_strata(history: FullHistory, by: Names) -> Strata:
    groups = strata(history, by)
    if len(groups.group) != history.assets.height:
        raise InputError(
            f"--by: {groups.title} changes from order to order. Group by something that belongs "
            "to the asset, or choose orders with --where."
        )
    return groups


@without_float_warnings
def repair_table(
    history: FullHistory,
    groups: Strata,
    kinds: Sequence[int],
    confidence: float | None,
    alpha: float,
    rho: float | None = None,
    preventive_rho: float | None = None,
    *,
    from_overhaul: bool = False,
) -> tuple[pl.DataFrame, list[str]]:
    rows, notes = stretches(history, preventive=True)
    index = rows["index"].to_numpy().astype(np.intp)
    aged = history.assets["installed"].is_not_null().to_numpy()[index]
    data = Stretches(
        rows["gap"].to_numpy(),
        rows["failed"].to_numpy(),
        (rows["kind"] == "preventive").fill_null(False).to_numpy(),
        np.arange(rows.height) - firsts(np.bincount(index))[index],
        rows["began"].to_numpy(),
        rows["known"].to_numpy() | aged | (history.clock.epoch is None),
        groups.group[index],
        groups.size,
    )
    if from_overhaul and data.preventive.any():
        # An asset first seen in mid-life has had overhauls that the log does not show.
        before = (
            rows.select(
                (pl.col("kind") == "preventive")
                .fill_null(False)
                .cum_sum()
                .shift(fill_value=0)
                .over("index")
                == 0
            )
            .to_series()
            .to_numpy()
        )
        new = (history.spells.by_age.start == 0)[index] & (aged | (history.clock.epoch is None))
        data = replace(data, known=data.known & (new | ~before))
    blocks = []
    for kind in kinds:
        fit = fit_kijima(data, kind, confidence, rho, preventive_rho)
        status = np.select(
            [
                fit.failures < _FEWEST,
                fit.weibull.verified & (fit.weibull.theta[:, 1] < np.log(100)),
            ],
            ["too few failures", "ok"],
            "no finite estimate",
        )
        ages = (fit.p_constant < alpha) & (status == "ok")
        not_old, not_new = fit.p_old < alpha, fit.p_new < alpha
        verdict = np.select(
            [
                (status == "ok") & (rho is not None),
                ages & not_old & not_new,
                ages & not_old,
                ages & not_new,
            ],
            ["fixed", "partial", "as good as new", "as bad as old"],
            "cannot tell",
        )
        values = {
            "beta": (np.exp(fit.weibull.theta[:, 1]), np.exp(fit.log_beta_bounds)),
            "eta": (np.exp(fit.weibull.theta[:, 0]), np.exp(fit.log_eta_bounds)),
            "rho": (fit.rho, fit.rho_bounds),
            "rho_preventive": (fit.rho_preventive, fit.preventive_bounds),
        }
        columns = {
            name + side: v
            for name, (value, ends) in values.items()
            for side, v in zip(("", "_lower", "_upper"), (value, *ends), strict=True)
        }
        columns |= {
            "loglik": fit.weibull.value,
            "loglik_old": fit.loglik_old,
            "loglik_new": fit.loglik_new,
            "p_old": fit.p_old,
            "p_new": fit.p_new,
            "p_constant": fit.p_constant,
            "beta_eta_correlation": fit.weibull.covariance[:, 0, 1]
            / np.sqrt(fit.weibull.covariance[:, 0, 0] * fit.weibull.covariance[:, 1, 1]),
        }
        known = {name: np.where(status == "ok", value, np.nan) for name, value in columns.items()}
        block = frame(
            group=groups.labels,
            model=f"kijima{kind}",
            failures=fit.failures.astype(int),
            **known,
            status=status.tolist(),
            verdict=verdict.tolist(),
        )
        blocks.append(block if groups.keys.columns == ["group"] else keyed(groups.keys, block))
    table = pl.concat(blocks).sort("group", "model")
    return table.with_columns(
        best=pl.col("loglik")
        .fill_null(-np.inf)
        .round(6)
        .rank("ordinal", descending=True)
        .over("group")
        == 1
    ), notes


def describe(row: dict[str, Any]) -> str:
    if row["status"] != "ok":
        return (
            f"Repair quality cannot be judged: {row['status']} "
            f"({count(row['failures'], 'usable failure')})."
        )
    share = percent(row["rho"]) + (
        f" ({percent(row['rho_lower'])} to {percent(row['rho_upper'])})"
        if row["rho_lower"] is not None
        else ""
    )
    if row["verdict"] == "fixed":
        return f"With ρ held at {number(row['rho'])}, β is {number(row['beta'])}."
    if row["verdict"] == "cannot tell":
        return (
            "The data cannot tell how good repairs are: perfect and minimal repair fit about "
            "equally."
        )
    if row["beta"] < 1:
        when = (
            "early in an asset's life"
            if row["verdict"] == "as bad as old"
            else "soon after a repair"
        )
        return (
            f"Failures are likeliest {when} (β {number(row['beta'], 2)}). That points to repeat "
            "calls, poor repairs or unlike assets, not to wear."
        )
    text = {
        "as good as new": (
            f"Repairs leave the asset about as good as new: they take off {share} of its age."
        ),
        "as bad as old": (
            f"Repairs leave the asset about as worn as before: they take off {share} of its age, "
            "so failures keep coming faster."
        ),
        "partial": (
            f"Repairs restore the asset in part: they take off {share} of "
            f"{'the age gained since the last one' if row['model'] == 'kijima1' else 'its age'}."
        ),
    }[row["verdict"]]
    if row["rho_preventive_lower"] is not None:
        text += (
            f" Preventive work takes off {percent(row['rho_preventive'])} "
            f"({percent(row['rho_preventive_lower'])} to {percent(row['rho_preventive_upper'])})."
        )
    return text
