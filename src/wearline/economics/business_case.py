"""Does condition monitoring pay?"""

from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from wearline.analysis.common import frame
from wearline.analysis.show import ASSET
from wearline.base import charts
from wearline.base.settings import Confidence, Seed, checked
from wearline.base.words import count, listing, money, percent, shorten
from wearline.economics import doubt, fleet_case, monitoring
from wearline.economics.cases import Case, Document, filled, load
from wearline.economics.observed import observe
from wearline.economics.options import Changes, Draws, Log
from wearline.errors import InputError
from wearline.result import Chart, Column, Finding, Ledger, Result, View

LEVEL = Column("level", "Level", "count")


@checked
def business_case(
    *cases: Case,
    set: Changes = {},
    log: Log = None,
    budget: Annotated[
        float | None, Field(ge=0, description="With --log: what can be spent on procurement.")
    ] = None,
    draws: Draws = 10_000,
    confidence: Confidence = 0.90,
    seed: Seed = 1,
) -> Result:
    """The saving, NPV and payback of each level of monitoring, for one system or competing ones."""
    if not cases:
        raise InputError("Name a case file. --template writes one to start from.")
    if budget is not None and log is None:
        raise InputError("--budget chooses among the assets of a log. Add --log FILE.")
    systems: dict[str, Document] = {}
    for case in cases:
        name, document = load(case, set)
        monitoring.check(document, name)
        name = document.get("name") or name
        systems[f"{name} ({len(systems) + 1})" if name in systems else name] = document
    currency, *others = dict.fromkeys(document.get("currency", "") for document in systems.values())
    if others:
        raise InputError(
            f"The cases are in different currencies: {listing([currency, *others])}. Convert them "
            "to one."
        )
    warnings, ranked = [], None
    if log is not None:
        observed, each = observe(log), {}
        for name, document in systems.items():
            each[name], systems[name], notes = fleet_case.observed_modes(document, observed)
            warnings += notes
        ranked = fleet_case.rank_assets(fleet_case.options(each, observed), budget)
        warnings += [
            *observed.history.warnings,
            "The levels are for an average asset of the log. Each asset bears the case's whole "
            "cost, unless assets_covered shares it.",
        ]
    tables, ledgers = _tables(systems)
    best = (
        tables["levels"]
        .sort(pl.col("npv").round(6), "level", descending=[True, False])
        .row(0, named=True)
    )
    title, document = (
        f"level {best['level']}" + f" of {shorten(best['system'])}" * (len(systems) > 1),
        systems[best["system"]],
    )
    place = list(monitoring.variants(document)).index(best["level"])
    tables |= doubt.sensitivity(
        document,
        lambda trial: monitoring.npv(monitoring.variants(trial)[best["level"]], best["level"])[
            :, None
        ],
    )
    findings = _findings(tables, best, title, currency)
    measure = f"NPV of {title}" + f" ({currency})" * bool(currency)
    drawn = [
        _chart(tables["cash_flow"], len(systems) > 1, currency),
        doubt.tornado_chart(tables["tornado"], measure),
    ]
    if any(map(doubt.ranges_of, systems.values())):
        results = {
            name: doubt.monte_carlo(system, monitoring.npvs, draws, seed)
            for name, system in systems.items()
        }
        every = np.hstack(list(results.values()))
        tables["monte_carlo"] = doubt.spread_table(
            tables["levels"].select("system", "level"), every, every, confidence
        )
        row = (
            tables["monte_carlo"]
            .filter(system=best["system"], level=best["level"])
            .row(0, named=True)
        )
        findings.append(
            Finding(
                f"Over the ranges given, {title} pays in {percent(row['chance_pays'] or 0)} of "
                f"draws. Its NPV is {money(row['lower'], currency)} to "
                f"{money(row['upper'], currency)} ({confidence:.0%} of draws)."
            )
        )
        drawn.append(doubt.spread_chart(results[best["system"]][:, place], measure))
    for plain in (filled(system, {}) for system in systems.values()):
        if plain.get("avoided_maintenance_per_year") and not all(
            mode["detected"] > 0 for mode in plain["modes"]
        ):
            warnings.append(
                "Periodic maintenance is counted as avoided, yet some failure modes cannot be "
                "detected. Those still need it."
            )
    labels = [Column("system", "System")] * (len(systems) > 1) + [LEVEL]
    columns = (
        Column("what", "It"),
        Column("minutes_saved", "Minutes saved a year", "number"),
        Column("saving", "Saving a year", "money"),
        Column("npv", "NPV", "money"),
        Column("payback_year", "Pays back in year", "count"),
        Column("irr", "IRR", "share"),
    )
    views = [
        View(f"By level {currency}".strip(), tables["levels"], (*labels, *columns)),
        *doubt.doubt_views(tables, labels),
    ]
    if ranked is not None:
        tables["assets"], chosen = ranked, ranked.filter("chosen")
        text = f"Monitoring pays on {ranked['pays'].sum():,} of {count(ranked.height, 'asset')}."
        if chosen.height:
            cost, worth = (
                money(chosen[f"chosen_{name}"].sum(), currency) for name in ("cost", "npv")
            )
            names = listing(map(shorten, chosen["asset"][:4]), 4, chosen.height)
            text += (
                f" Fit {names}, for {cost}{' within the budget' * (budget is not None)}: an NPV "
                f"of {worth}."
            )
        findings.insert(0, Finding(text, "good" if chosen.height else "note"))
        views.append(
            View(
                "Assets, by what monitoring gains",
                ranked,
                (
                    ASSET,
                    Column("failures_per_year", "Failures a year", "number"),
                    *labels,
                    Column("npv", "NPV", "money"),
                    Column("chosen_level", "Fit level", "count"),
                ),
            )
        )
    return Result(
        "Business case for monitoring",
        tables,
        tuple(findings),
        tuple(warnings),
        tuple(filter(None, drawn)),
        _views=tuple(views),
        _unit="",
        _subtitle=listing(systems),
        _ledgers=tuple(ledgers),
    )


def _tables(systems: dict[str, Document]) -> tuple[dict[str, pl.DataFrame], list[Ledger]]:
    rows, flows, ledgers = [], [], []
    for name, document in systems.items():
        for level, case in monitoring.variants(filled(document, {})).items():
            one, year = monitoring.one_year(case, level), np.arange(case["years"])
            amounts = {
                "procurement": -one.procurement * (year == 0),
                "delay_saving": one.delay,
                "repair_saving": one.repairs,
                "other_saving": one.other,
                "running": -one.running,
                "interventions": -one.interventions,
            }
            ledger = frame(
                year=year, **{item: amount + 0.0 * year for item, amount in amounts.items()}
            )
            net = ledger.drop("year").to_numpy().sum(axis=1)
            worth = net / (1 + case["discount_rate"]) ** year
            so_far = np.cumsum(worth)
            ledgers.append(
                Ledger(
                    f"level {level}" + f" {name}" * (len(systems) > 1),
                    case["discount_rate"],
                    ledger,
                )
            )
            flows.append(
                frame(system=name, level=level, year=year)
                .hstack(ledger.drop("year"))
                .hstack(frame(net=net, present_value=worth, cumulative_npv=so_far))
            )
            payback = int((so_far >= 0).argmax()) if so_far[-1] >= 0 else None
            rows.append(
                (
                    name,
                    level,
                    monitoring.LEVELS[level],
                    float(one.minutes),
                    float(one.saving),
                    float(one.net),
                    float(one.procurement),
                    so_far[-1],
                    payback,
                    monitoring.irr(one, case["years"]),
                )
            )
    names = [
        "system",
        "level",
        "what",
        "minutes_saved",
        "saving",
        "net_saving",
        "procurement",
        "npv",
        "payback_year",
        "irr",
    ]
    return {
        "levels": pl.DataFrame(
            rows, names, schema_overrides={"payback_year": pl.Int64}, orient="row"
        ).fill_nan(None),
        "cash_flow": pl.concat(flows),
    }, ledgers


def _findings(
    tables: dict[str, pl.DataFrame], best: dict[str, object], title: str, currency: str
) -> list[Finding]:
    row = tables["levels"].filter(system=best["system"], level=best["level"]).row(0, named=True)
    even = Finding(doubt.break_even_words(tables["break_even"]))
    if row["npv"] <= 0:
        return [
            Finding(
                f"Monitoring does not pay at any level. The nearest is {title}, with an NPV of "
                f"{money(row['npv'], currency)}."
            ),
            even,
        ]
    text = (
        f"Monitoring pays best at {title}, which "
        f"{row['what'].removeprefix('also ').replace('them', 'faults')}: it saves "
        f"{money(row['saving'], currency)} a year, pays back in year {row['payback_year']}, and "
        f"has an NPV of {money(row['npv'], currency)}."
    )
    losing = tables["levels"].filter(pl.col("npv") < 0, system=row["system"])["level"]
    return [
        Finding(text + f" It does not pay at level {listing(losing)}." * bool(len(losing)), "good"),
        even,
    ]


def _chart(cash: pl.DataFrame, several: bool, currency: str) -> Chart:
    rows = cash.select(
        "year",
        "cumulative_npv",
        name=pl.format("{}, level {}", "system", "level")
        if several
        else pl.format("level {}", "level"),
        last=pl.col("cumulative_npv").last().over("system", "level"),
    )
    names = (
        rows.unique("last", keep="first", maintain_order=True)
        .sort("last", descending=True)["name"]
        .head(8)
        .to_list()
    )
    y = charts.amount("cumulative_npv", f"NPV so far {currency}".strip())
    return charts.chart(
        "When it pays back",
        rows.filter(pl.col("name").is_in(names)),
        charts.layer(
            "line",
            {"point": True},
            x=charts.amount("year", "Year", axis={"tickMinStep": 1}),
            y=y,
            color=charts.colours("name", names),
        ),
        charts.layer("rule", {"strokeDash": [4, 3]}, pl.DataFrame({"cumulative_npv": [0.0]}), y=y),
    )
