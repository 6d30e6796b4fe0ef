"""Life distributions in plain words and short tables."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from wearline.analysis.gaps import NotLives, Sample
from wearline.analysis.show import FAILURES, heading
from wearline.base.words import count, listing, number, percent, shorten, span
from wearline.result import Column, Finding, View
from wearline.stats.distributions import DISTRIBUTIONS

Row = dict[str, Any]
_NAMED = 4
_SYMBOLS = {"beta": "β", "eta": "η", "mu": "μ", "sigma": "σ", "lambda": "λ"}


def between(row: Row, name: str, unit: str) -> str:
    value, lower, upper = (row[name + side] for side in ("", "_lower", "_upper"))
    if lower is None or upper is None or lower == upper:
        return span(value, unit)
    return (
        f"{span(value, unit)} ({span(max(lower, 0), unit, value).split()[0]} to "
        f"{span(upper, unit, value).split()[0]})"
    )


def _ageing(weibull: Row) -> str:
    lower, upper = weibull["beta_lower"], weibull["beta_upper"]
    if lower is None or upper is None or lower == upper:
        return ""
    shape = f"Weibull β {number(weibull['beta'])}, {number(lower)} to {number(upper)}"
    if lower > 1:
        return f" It wears out: failure grows likelier with age ({shape})."
    return (
        f" Failures come early in life ({shape})."
        if upper < 1
        else f" The data cannot show wear-out ({shape})."
    )


def findings(
    tables: Mapping[str, pl.DataFrame], sample: Sample, unit: str, alpha: float
) -> tuple[Finding, ...]:
    fits, found = tables["fits"], []
    if any(isinstance(warning, NotLives) for warning in sample.warnings):
        found.append(
            Finding(
                "These gaps are not alike and independent, so do not set intervals by this fit. "
                "See the warning.",
                "watch",
            )
        )
    groups = fits.unique("group", keep="first", maintain_order=True).sort(
        "failures", descending=True, maintain_order=True
    )
    for row in groups.head(_NAMED).iter_rows(named=True):
        own, name = (
            fits.filter(group=row["group"]),
            f"{shorten(row['group'])}: " if sample.keys.width else "",
        )
        if row["status"] != "ok":
            found.append(Finding(f"{name}No distribution could be fitted: {row['status']}."))
            continue
        label = DISTRIBUTIONS[row["model"]].label
        close = own.filter(pl.col("aicc") < (row["aicc"] or -1e300) + 2)["model"].to_list()[1:]
        text = (
            f"{name}By the {label} model, "
            if own.height == 1
            else f"{name}The {label} fits best. By it, "
        )
        parts = [f"10% fail by {between(row, 'b10', unit)}"] if (row["b10"] or 0) > 0 else []
        parts += [
            f"the mean life is {between(row, 'mean_life', unit)}"
            if row["mean_life"]
            else "the mean life is unbounded"
        ]
        text += ", and ".join(parts) + "."
        text += "".join(
            _ageing(w) for w in own.filter(model="weibull", status="ok").iter_rows(named=True)
        )
        found.append(Finding(text))
        p = [row[test] for test in ("ad_p", "chi_square_p") if row[test] is not None]
        if p and p[0] < alpha:
            found.append(
                Finding(
                    f"{name}{'Even this best model' if own.height > 1 else 'This model'} is "
                    f"rejected by the fit test (p = {number(p[0], 1)}). Look for mixed failure "
                    "modes, and trust Kaplan-Meier more.",
                    "watch",
                )
            )
        elif 0 < row["failures"] < 5:
            found.append(
                Finding(
                    f"{name}The fit rests on {count(row['failures'], 'failure')}. Go by the "
                    "bounds, not the estimates.",
                    "watch",
                )
            )
        elif row["failures"] and row["failures"] < 0.1 * row["suspensions"]:
            found.append(
                Finding(
                    f"{name}Most units have not failed, so the mean life lies far beyond the data "
                    "and depends on the model.",
                    "watch",
                )
            )
        elif close and groups.height == 1:
            found.append(
                Finding(
                    "The data cannot tell it from the "
                    f"{listing(DISTRIBUTIONS[m].label for m in close)}."
                )
            )
    for row in tables.get("reliability", pl.DataFrame()).head(_NAMED).iter_rows(named=True):
        name = f"{shorten(row['group'])}: " if sample.keys.width else ""
        who = (
            f"of those that reach {span(row['given'], unit)} last another"
            if row["given"]
            else "last"
        )
        sure = (
            None in (row["reliability_lower"], row["reliability_upper"])
            or row["reliability_lower"] == row["reliability_upper"]
        )
        spread = (
            ""
            if sure
            else f" ({percent(row['reliability_lower'])} to {percent(row['reliability_upper'])})"
        )
        found.append(
            Finding(f"{name}{percent(row['reliability'])}{spread} {who} {span(row['time'], unit)}.")
        )
    if "regression" in tables:
        clear = tables["regression"].filter(pl.col("p") < alpha).sort("p")
        for row in clear.head(_NAMED).iter_rows(named=True):
            cause = (
                f"{row['term']} {shorten(row['level'])}, against the commonest,"
                if row["level"]
                else f"One unit more of {row['term']}"
            )
            found.append(
                Finding(
                    f"{heading(cause)} goes with lives {number(row['estimate'])} times as long "
                    f"({number(row['estimate_lower'])} to {number(row['estimate_upper'])}).",
                    "watch",
                )
            )
        if clear.is_empty():
            status = tables["regression"]["status"][0]
            found.append(
                Finding(
                    "No covariate has a clear effect on life."
                    if status == "ok"
                    else f"The regression has {status}."
                )
            )
    return tuple(found)


def views(
    tables: Mapping[str, pl.DataFrame], sample: Sample, confidence: float
) -> tuple[View, ...]:
    group = (
        (Column("group", heading(" and ".join(sample.keys.columns))),) if sample.keys.width else ()
    )
    described = [
        ", ".join(
            f"{_SYMBOLS.get(name, name)} {number(row[name], 4)}"
            for name in reversed(DISTRIBUTIONS[row["model"]].parameters)
        )
        if row["status"] == "ok"
        else row["status"]
        for row in tables["fits"].head(2000).iter_rows(named=True)
    ]
    fits = tables["fits"].head(2000).with_columns(parameters=pl.Series(described))
    model, mean = (
        Column("model", "Model"),
        Column("mean_life", "Mean life", "duration", bounds=True),
    )
    main = (
        model,
        Column("parameters", "Parameters"),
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
    shown = (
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
            "Weibull regression",
            tables.get("regression", empty),
            (
                Column("term", "Term"),
                Column("level", "Level"),
                Column("estimate", "Estimate, or times the life", "number", bounds=True),
                Column("p", "p", "p"),
            ),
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
    return tuple(view for view in shown if view.rows.height)
