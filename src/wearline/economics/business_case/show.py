"""The case for monitoring in words, tables and charts."""

import polars as pl

from wearline.analysis.show import ASSET
from wearline.base import charts
from wearline.base.answers import Shown
from wearline.base.facts import sentence
from wearline.base.words import count, listing, money, percent, quoted, shorten
from wearline.economics.business_case.estimate import Appraisal
from wearline.economics.business_case.facts import (
    AssetsToMonitor,
    Choice,
    ForAverageAsset,
    MaintenanceStillNeeded,
    MonitoringBreakEven,
    MonitoringDoesNotPay,
    MonitoringNpvRange,
    MonitoringPays,
    NoFiguresYet,
    NoModeMatched,
    NoVerdict,
    StillTheTemplate,
    UnmatchedCauses,
    choice_of,
)
from wearline.economics.business_case.model import LEVELS
from wearline.economics.show import (
    break_even_words,
    in_currency,
    spread_chart,
    spread_views,
    tornado_chart,
)
from wearline.result import Chart, Column, Ledger, View

_LEVEL, _NPV = Column("level", "Level", "count"), Column("npv", "NPV", "money")
_OUTCOMES = (
    Column("what", "It"),
    Column("minutes_saved", "Minutes saved a year", "number"),
    Column("saving", "Saving a year", "money"),
    _NPV,
    Column("payback_year", "Pays back in year", "count"),
    Column("irr", "IRR", "share"),
)


def _named(choice: Choice) -> str:
    level = f"level {choice.level}"
    return level if choice.system is None else f"{level} of {shorten(choice.system)}"


@sentence.register
def _(fact: NoFiguresYet) -> str:
    return "There is no verdict yet, because the case still holds the template's figures."


@sentence.register
def _(doubt: StillTheTemplate) -> str:
    steps = []
    if doubt.costs:
        steps.append(
            "Put in your own costs: of a minute's delay, of a repair, and of buying the system."
        )
    if doubt.modes:
        steps.append(
            f"The failure modes {quoted(doubt.modes, 4)} are still the template's: put in your "
            "own, or remove them."
        )
    return " ".join(steps)


@sentence.register
def _(fact: MonitoringPays) -> str:
    does = LEVELS[fact.best.level].removeprefix("also ").replace("them", "faults")
    text = (
        f"Monitoring pays best at {_named(fact.best)}, which {does}: it saves "
        f"{money(fact.saving, fact.currency)} a year, pays back in year {fact.payback_year}, and "
        f"has an NPV of {money(fact.npv, fact.currency)}."
    )
    if fact.losing_levels:
        text += f" It does not pay at level {listing(fact.losing_levels)}."
    return text


@sentence.register
def _(fact: MonitoringDoesNotPay) -> str:
    return (
        f"Monitoring does not pay at any level. The nearest is {_named(fact.best)}, with an NPV "
        f"of {money(fact.npv, fact.currency)}."
    )


@sentence.register
def _(fact: MonitoringBreakEven) -> str:
    return break_even_words(fact.nearest)


@sentence.register
def _(fact: MonitoringNpvRange) -> str:
    return (
        f"Over the ranges given, {_named(fact.best)} pays in {percent(fact.chance_pays)} of "
        f"draws. Its NPV is {money(fact.lower, fact.currency)} to "
        f"{money(fact.upper, fact.currency)} ({fact.confidence:.0%} of draws)."
    )


@sentence.register
def _(fact: AssetsToMonitor) -> str:
    text = f"Monitoring pays on {fact.paying:,} of {count(fact.of_assets, 'asset')}."
    if not fact.chosen:
        return text
    within = "" if fact.budget is None else " within the budget"
    return (
        f"{text} Fit {listing(map(shorten, fact.chosen), 4)}, for "
        f"{money(fact.cost, fact.currency)}{within}: an NPV of {money(fact.npv, fact.currency)}."
    )


@sentence.register
def _(fact: NoVerdict) -> str:
    return "There is no verdict, since no failure in the log is of a kind that the case describes."


@sentence.register
def _(doubt: NoModeMatched) -> str:
    causes = (
        f"The log's causes are {quoted(doubt.causes, 4)}"
        if doubt.causes
        else "The log names no causes"
    )
    return (
        f"{causes}, and the case's modes are {quoted(doubt.modes, 4)}. Name the modes as the log "
        "does, or give the case “other detected”: the share that monitoring would detect."
    )


@sentence.register
def _(doubt: UnmatchedCauses) -> str:
    which = f" ({quoted(doubt.causes, 4)})" if doubt.causes else ""
    return (
        f"{count(doubt.failures, 'failure')} of the log match no mode of the case{which}, and "
        f"{doubt.detected:.0%} of those count as detected. Add them as modes, or give the case "
        "that share as “other detected”."
    )


@sentence.register
def _(doubt: ForAverageAsset) -> str:
    return (
        "The levels are for an average asset of the log. Each asset bears the case's whole "
        "cost, unless assets_covered shares it."
    )


@sentence.register
def _(doubt: MaintenanceStillNeeded) -> str:
    return (
        "Periodic maintenance is counted as avoided, yet some failure modes cannot be "
        "detected. Those still need it."
    )


def show(found: Appraisal) -> Shown:
    tables, currency, several = found.tables, found.currency, len(found.systems) > 1
    labels = [Column("system", "System"), _LEVEL] if several else [_LEVEL]
    rate = Column("failures_per_year", "Failures a year", "number")
    views = [
        View(f"By level {currency}".strip(), tables["levels"], (*labels, *_OUTCOMES)),
        *spread_views(tables, labels),
        View(
            "Assets, by what monitoring gains",
            tables.get("assets", pl.DataFrame()),
            (ASSET, rate, *labels, _NPV, Column("chosen_level", "Fit level", "count")),
        ),
    ]
    measure = in_currency(f"NPV of {_named(choice_of(found))}", currency)
    drawn = [
        charts.named("payback", _chart(tables["cash_flow"], several, currency)),
        charts.named("tornado", tornado_chart(tables["tornado"], measure)),
        charts.named("spread", spread_chart(found.draws, measure)),
    ]
    return Shown("business_case", "Business case for monitoring", views, drawn)


def ledgers_of(found: Appraisal) -> tuple[Ledger, ...]:
    name = "level {0.level} {0.system}" if len(found.systems) > 1 else "level {0.level}"
    return tuple(Ledger(name.format(one.option), one.rate, one.yearly) for one in found.flows)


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
