"""What does it cost over its life?"""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.analysis.show import ASSET
from wearline.base import charts
from wearline.base.settings import Confidence, Seed, checked
from wearline.base.words import count, money, percent, shorten
from wearline.economics import doubt, life_cycle
from wearline.economics.cases import Case, Document, filled, load
from wearline.economics.life_cycle import CATEGORIES
from wearline.economics.observed import Observed, observe
from wearline.economics.options import Changes, Draws, Log
from wearline.errors import InputError
from wearline.result import Chart, Column, Finding, Ledger, Result, View
from wearline.stats.records import Floats


@checked
def lcc(
    case: Case,
    *,
    set: Changes = {},
    log: Log = None,
    draws: Draws = 10_000,
    confidence: Confidence = 0.90,
    seed: Seed = 1,
) -> Result:
    """The present value of an asset's costs, for a base case and its alternatives."""
    name, document = load(case, set)
    life_cycle.check(document, name)
    plain = filled(document, {})
    cases, currency = life_cycle.variants(plain), plain.get("currency", "")
    horizon, names = life_cycle.horizon_of(cases), list(cases)
    observed = None if log is None else observe(log)
    each = (np.ones(1), None) if observed is None else _scales(cases["base"], observed)
    scales = (np.mean(each[0]), None if each[1] is None else np.average(each[1], weights=each[0]))
    ledgers, values = [], []
    for alternative, types in cases.items():
        flows = [life_cycle.cash_flows(one, horizon, scales) for one in types]
        if len({one["discount_rate"] for one in types}) > 1:
            raise InputError(f"{name}: the assets of one alternative must share a discount_rate.")
        ledgers.append(
            Ledger(
                alternative,
                types[0]["discount_rate"],
                frame(
                    year=np.arange(horizon + 1),
                    **{c: sum(flow[c][0] for flow in flows) for c in CATEGORIES},
                ),
            )
        )
        values.append(
            life_cycle.discount(types[0], horizon)[0] @ ledgers[-1].flows.drop("year").to_numpy()
        )
    totals = np.sum(values, axis=1)
    cash = pl.concat(
        ledger.flows.select(
            pl.lit(ledger.name).alias("alternative"), pl.all(), total=pl.sum_horizontal(CATEGORIES)
        ).with_columns(present_value=pl.col("total") / (1 + ledger.rate) ** pl.col("year"))
        for ledger in ledgers
    )
    tables = {
        "lcc": frame(
            alternative=np.repeat(names, len(CATEGORIES)).tolist(),
            category=list(CATEGORIES) * len(names),
            present_value=np.ravel(values),
        ),
        "totals": frame(alternative=names, present_value=totals, saving=totals[0] - totals),
        "cash_flow": cash.with_columns(
            cumulative_present_value=pl.col("present_value").cum_sum().over("alternative")
        ),
    }
    rival = 1 + int(totals[1:].argmin()) if len(names) > 1 else 0
    measure = (
        f"Saving from {shorten(names[rival], 30)}" if rival else "Life-cycle cost"
    ) + f" ({currency})" * bool(currency)

    def gain(trial: Document) -> Floats:
        results = life_cycle.totals(trial, scales)
        return results[:, :1] - results[:, rival : rival + 1] if rival else results

    tables |= doubt.sensitivity(document, gain)
    findings = [
        Finding(
            f"Over {count(plain['years'], 'year')}, the base case costs "
            f"{money(totals[0], currency)} in today's money. The largest part is "
            f"{CATEGORIES[values[0].argmax()]}, at "
            f"{percent(values[0].max() / max(totals[0], 1e-9))}."
        )
    ]
    for n in range(1, len(names)):
        change = values[n] - values[0]
        main = int((change * np.sign(change.sum())).argmax())
        text = (
            f'"{shorten(names[n])}" {"saves" if change.sum() < 0 else "costs"} '
            f"{money(abs(change.sum()), currency)}{'' if change.sum() < 0 else ' more'}"
        )
        text += (
            f", mainly through {CATEGORIES[main]} ({money(abs(change[main]), currency)})."
            if change.any()
            else "."
        )
        findings.append(
            Finding(
                text + f" {doubt.break_even_words(tables['break_even'])}" * (n == rival),
                "good" if change.sum() < 0 else "note",
            )
        )
    drawn = [
        _chart(tables["lcc"], names, currency),
        doubt.tornado_chart(tables["tornado"], measure),
    ]
    if doubt.ranges_of(document):
        results = doubt.monte_carlo(
            document, lambda trial: life_cycle.totals(trial, scales), draws, seed
        )
        tables["monte_carlo"] = doubt.spread_table(
            frame(alternative=names), results, results[:, :1] - results, confidence
        )
        row = tables["monte_carlo"].row(rival, named=True)
        pays = (
            f", and is cheaper than the base case in {percent(row['chance_pays'])} of draws"
            if row["chance_pays"] is not None
            else ""
        )
        findings.append(
            Finding(
                f'Over the ranges given, "{shorten(names[rival])}" costs '
                f"{money(row['lower'], currency)} to {money(row['upper'], currency)} "
                f"({confidence:.0%} of draws){pays}."
            )
        )
        drawn.append(
            doubt.spread_chart(
                results[:, 0] - results[:, rival] if rival else results[:, 0], measure
            )
        )
    wide = frame(
        category=[*CATEGORIES, "total"],
        **{f"case {n}": np.r_[value, value.sum()] for n, value in enumerate(values)},
    )
    views = [
        View(
            f"Present value {currency}".strip(),
            wide,
            (
                Column("category", "Category"),
                *(Column(f"case {n}", a, "money") for n, a in enumerate(names)),
            ),
        ),
        *doubt.doubt_views(tables, [Column("alternative", "Alternative")]),
    ]
    warnings = [
        "The alternatives have different lives, so their totals do not compare like with like."
    ] * (len({one["years"] for types in cases.values() for one in types}) > 1)
    if observed is not None:
        own = life_cycle.totals(
            plain, (each[0][:, None], None if each[1] is None else each[1][:, None])
        )
        tables["assets"] = frame(
            asset=observed.names,
            failures_per_year=observed.per_year,
            base=own[:, 0],
            best=np.array(names)[own.argmin(axis=1)].tolist(),
            saving=own[:, 0] - own.min(axis=1),
        ).sort("saving", "base", "asset", descending=True)
        views.append(
            View(
                "Each asset, with its own failures",
                tables["assets"],
                (
                    ASSET,
                    Column("failures_per_year", "Failures a year", "number"),
                    Column("base", "Base case", "money"),
                    Column("best", "Cheapest"),
                    Column("saving", "Saves", "money"),
                ),
            )
        )
        warnings += [
            *observed.history.warnings,
            "The case's corrective actions are scaled so that their average over the life is the "
            "log's failure rate. The totals are for the average asset.",
        ]
    return Result(
        "Life-cycle cost",
        tables,
        tuple(findings),
        tuple(warnings),
        tuple(filter(None, drawn)),
        _views=tuple(views),
        _unit="",
        _subtitle=plain.get("name") or name,
        _ledgers=tuple(ledgers),
    )


def _scales(base: list[Document], observed: Observed) -> tuple[Floats, Floats | None]:
    case = base[0]
    planned = (
        sum(
            float(life_cycle.occurrences(case, "corrective", action, np.array(case["years"])))
            for _, action in life_cycle.actions(case.get("corrective", {}), "")
        )
        / case["years"]
    )
    if len(base) > 1 or not planned:
        raise InputError(
            "--log needs a case with one type of asset, and a corrective action that says what a "
            "failure costs."
        )
    return observed.per_year / planned, None if observed.minutes is None else observed.mean(
        observed.minutes
    )


def _chart(table: pl.DataFrame, names: list[str], currency: str) -> Chart:
    x, y = (
        charts.amount("present_value", f"Present value {currency}".strip()),
        charts.category("category"),
    )
    return charts.chart(
        "Where the money goes",
        table,
        charts.layer(
            "bar",
            None,
            x=x,
            y=y,
            yOffset=charts.category("alternative"),
            color=charts.colours("alternative", names),
        ),
        height=len(CATEGORIES) * (12 + 12 * len(names)),
    )
