"""What goes with a table of factors: correlations, renewals and repeat faults."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy import special

from wearline.analysis.common import frame
from wearline.analysis.show import FAILURES, heading, times
from wearline.base import charts
from wearline.base.words import count, listing, number, shorten
from wearline.errors import InputError
from wearline.history.groups import UNKNOWN, asset_keys, event_keys, find, numbered
from wearline.history.model import FullHistory
from wearline.reading.dates import parse_dates
from wearline.reading.table import words
from wearline.result import Column, Finding, Result, View
from wearline.stats.rates import count_p, rate_ratio, repeat_phi
from wearline.stats.records import Floats, adjusted_p, total

NOTHING = Result("", {})
_DRAWN = 600


def correlations(numeric: Mapping[str, Floats], rate: Floats, phrase: str) -> Result:
    rows, drawn = [], []
    for name, values in numeric.items():
        pairs = (
            frame(value=values, rate=rate)
            .drop_nulls()
            .with_columns(pl.all().rank().name.suffix("_rank"))
        )
        r, n = pairs.select(pl.corr("value_rank", "rate_rank")).item(), pairs.height
        rows.append((name, n, r, float(special.betainc((n - 2) / 2, 0.5, 1 - min(r**2, 1)))))
        some, dots = (
            pairs.gather_every(n // _DRAWN + 1),
            {"color": charts.BLUE, "size": 24, "opacity": 0.5},
        )
        label, measure = heading(name), f"Failures {phrase}"
        for title, points, x, y in (
            ("", some, charts.amount("value", label), charts.amount("rate", measure)),
            (
                ", log-log",
                some.filter(pl.col("value") > 0, pl.col("rate") > 0),
                charts.logarithmic("value", label),
                charts.logarithmic("rate", measure),
            ),
            (
                ", by rank",
                some,
                charts.amount("value_rank", f"Rank of {name}"),
                charts.amount("rate_rank", "Rank of failure rate"),
            ),
        ):
            caption = (
                "Assets that never failed cannot be drawn on this scale."
                if "log" in title
                else f"Spearman's correlation is {number(r, 2)}."
            )
            drawn.append(
                charts.chart(
                    f"Failure rate against {name}{title}",
                    points,
                    charts.layer("circle", dots, x=x, y=y),
                    caption=caption,
                    height=200,
                )
            )
    if not rows:
        return NOTHING
    table = pl.DataFrame(rows, ["factor", "assets", "spearman", "p"], orient="row")
    view = View(
        "Numeric factors",
        table,
        (
            Column("factor", "Factor"),
            Column("spearman", "Spearman's correlation", "number"),
            Column("p", "p", "p"),
        ),
        detail=True,
    )
    return Result("", {"correlations": table}, charts=tuple(drawn), _views=(view,))


def renewals(history: FullHistory, column: str | None, confidence: float) -> Result:
    column = column or next(
        (name for name in history.register.columns if {"renewed", "renewal"} & set(words(name))),
        None,
    )
    if column is None or history.clock.epoch is None:
        return NOTHING
    name, values, fixed = find(history, column, "--renewed")
    dates = (
        parse_dates(values.alias(name), "The register", history.settings.date_order).moments()
        if fixed
        else None
    )
    if dates is None or not dates.count():
        raise InputError(f'--renewed: "{name}" must give each renewed asset one date.')
    clock, at = (
        history.spells.on_clock,
        pl.select(history.clock.readings(pl.lit(dates))).to_series().to_numpy(),
    )
    index = np.flatnonzero((at > clock.start) & (at < clock.stop))
    before = clock.rank(index, at[index]) - clock.rank(index, clock.start[index])
    table = frame(
        asset=history.assets["asset"].gather(index),
        renewed=dates.gather(index),
        failures_before=before,
        exposure_before=at[index] - clock.start[index],
        failures_after=clock.counts[index] - before,
        exposure_after=clock.stop[index] - at[index],
    )
    n0, e0, n1, e1 = table.drop("asset", "renewed").sum().to_numpy().astype(float).T
    if not (n0[0] and n1[0]):
        return Result("", {"renewals": table})
    ratio = rate_ratio(n1, e1, n0, e0, confidence, repeat_phi(clock))
    finding = Finding(
        f"After renewal, {count(table.height, 'asset')} failed {times(ratio.ratio[0])} as often "
        f"as before ({number(ratio.lower[0], 2)} to {number(ratio.upper[0], 2)})."
    )
    warning = (
        "Assets are often renewed after a bad run, and would then have failed less anyway "
        "(regression to the mean). Before and after overstates the gain."
    )
    columns = (
        Column("asset", "Asset"),
        Column("renewed", "Renewed", "moment"),
        *(
            c
            for side in ("before", "after")
            for c in (
                Column(f"failures_{side}", f"Failures {side}", "count"),
                Column(f"exposure_{side}", f"Time {side}", "duration"),
            )
        ),
    )
    return Result(
        "",
        {"renewals": table},
        (finding,),
        (warning,),
        _views=(View("Before and after renewal", table, columns, detail=True),),
    )


def repeat_faults(history: FullHistory, location: str, alpha: float) -> Result:
    """Against a fleet in which faults fall at random, in proportion to exposure."""
    failed = (history.events["kind"] == "failure").to_numpy()
    if (keys := asset_keys(history, [location], "--location")) is not None:
        levels, place = numbered(keys)
        exposure, place = (
            total(place, history.spells.by_age.exposure, levels.height),
            place[history.events["index"].to_numpy()],
        )
    else:
        levels, place = numbered(event_keys(history, [location], "--location"))
        exposure = np.ones(levels.height)
    n = np.bincount(place[failed], minlength=levels.height).astype(float)
    expected = n.sum() * exposure / exposure.sum()
    steps = np.unique(np.round(np.maximum(n.mean(), 1) * np.array([2, 3, 5]))).astype(int)
    repeats = frame(
        faults_at_least=steps,
        locations=(n >= steps[:, None]).sum(axis=1),
        by_chance=special.gammainc(steps[:, None], expected).sum(axis=1),
    )
    places = frame(
        location=levels.to_series(),
        failures=n.astype(int),
        expected=expected,
        p=adjusted_p(count_p(n, expected, repeat_phi(history.spells.by_age))),
    )
    places = places.filter(
        pl.col("p") < alpha, pl.col("failures") > pl.col("expected"), pl.col("location") != UNKNOWN
    ).sort("p", "location")
    findings = []
    if places.height:
        least, seen, chance = repeats.row(0)
        findings.append(
            Finding(
                f"{count(seen, 'asset' if location == 'asset' else 'location')} had {least} or "
                "more faults, where chance would give "
                f"{number(chance, 2) if chance >= 0.1 else 'none'}. Those that stand out: "
                f"{listing(map(shorten, places['location'][:4]), 4, places.height)}."
            )
        )
    view = View(
        "Locations with repeat faults",
        places,
        (Column("location", "Location"), FAILURES, Column("expected", "By chance", "number")),
        detail=True,
    )
    return Result(
        "", {"repeats": repeats, "repeat_locations": places}, tuple(findings), _views=(view,)
    )
