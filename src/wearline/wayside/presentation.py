"""The wayside report: findings, tables and charts."""

import numpy as np
import polars as pl

from wearline.analysis.common import frame
from wearline.base import charts
from wearline.base.words import count, day, listing, number, percent, shorten
from wearline.result import Caveat, Chart, Column, Finding, Result, View
from wearline.stats.records import Floats
from wearline.wayside.sites import SITE

_PLACE = (Column("line", "Line"), Column("milepost", "Milepost"))
_NAME = pl.format("{} {}", "line", "milepost").alias("site")
_FAULTS = {
    "dead": "gives no readings",
    "stuck": "is stuck at one value",
    "drift": "has drifted",
    "noisy": "is noisy",
    "miscount": "miscounts axles, or has a wrong clock",
}
_TRAINS, _SITES = 30, 12


def present(
    tables: dict[str, pl.DataFrame],
    notes: list[str],
    worst: pl.DataFrame,
    profile: Floats | None,
    rule: str,
    celsius: bool,
) -> Result:
    passes, aside, unit = tables["passes"], tables["set_aside"], "°C" if celsius else "°F"
    unmatched = passes["train"].null_count()
    if unmatched:
        text = (
            f"{count(unmatched, 'pass', 'passes')} ({percent(unmatched / passes.height)}) could "
            "not be tied to a train with confidence, and no other site vouches for their wheels."
        )
        notes.append(Caveat(text) if unmatched > 0.1 * passes.height else text)
    for file, row, reason, rows in aside.head(5).rows():
        place = file + f", line {row}" * bool(row)
        text = f"Set aside {place}{f' and {rows - 1:,} more' if rows > 1 else ''}: {reason}."
        notes.append(Caveat(text) if rows > 0.05 * passes["readings"].to_numpy().sum() else text)
    notes += [f"{aside.height - 5:,} more are in the table set_aside."] * (aside.height > 5)
    if tables["detector_days"]["day"].n_unique() < 8 or tables["detectors"].height < 3:
        notes.append(
            Caveat(
                "Drift and noise cannot be judged: that needs three detectors, and over a week of "
                "readings."
            )
        )
    if rule == "consensus":
        notes.append("The consensus rule misses a wheel that is steadily hot.")
    views = [
        View(
            "Wheels",
            tables["wheels"],
            (
                Column("train", "Train"),
                Column("time", "Seen", "moment"),
                Column("axle", "Axle", "count"),
                Column("side", "Side", "count"),
                Column("verdict", "Verdict"),
                Column("evidence", "Evidence"),
            ),
        ),
        View(
            "Detectors",
            tables["detectors"].sort(pl.col("verdict") == "ok", maintain_order=True),
            (
                *_PLACE,
                Column("verdict", "Verdict"),
                Column("since", "Since", "moment"),
                Column("until", "Last seen", "moment"),
                Column("passes", "Passes", "count"),
            ),
        ),
        View(
            "Detector failures",
            tables.get("tickets", pl.DataFrame()),
            (
                *_PLACE,
                Column("time", "Ticket", "moment"),
                Column("fault", "Sign before it"),
                Column("warning_days", "Days of warning", "count"),
            ),
        ),
        View(
            "Set aside",
            aside,
            (Column("file", "File"), Column("row", "Line"), Column("reason", "Reason")),
            detail=True,
        ),
    ]
    drawn = [
        None if profile is None else _profile(tables["wheels"], worst, profile, unit),
        _heat_map(tables, unit),
        _health(tables, unit),
        _around_tickets(tables, unit),
    ]
    times = passes["time"].sort()
    subtitle = (
        f"{count(passes['readings'].sum(), 'reading')} of "
        f"{count(passes['train'].drop_nulls().n_unique(), 'train')} at "
        f"{count(tables['detectors'].height, 'detector')}, {day(times[0])} to {day(times[-1])}, "
        f"in {unit}"
    )
    return Result(
        "Wayside detectors",
        tables,
        tuple(_findings(tables, rule)),
        tuple(notes),
        tuple(filter(None, drawn)),
        _views=tuple(views),
        _subtitle=subtitle,
    )


def _findings(tables: dict[str, pl.DataFrame], rule: str) -> list[Finding]:
    wheels, findings = tables["wheels"], []
    hot, cold, alone = (
        wheels.filter("confirmed", verdict="hot"),
        wheels.filter(verdict="cold"),
        wheels.filter(~pl.col("confirmed")),
    )
    for row in hot.head(1).iter_rows(named=True):
        findings.append(
            Finding(
                f"The {rule} rule finds {count(hot.height, 'hot wheel')}. The hottest is axle "
                f"{row['axle']}, side {row['side']} of train {shorten(row['train'] or 'unknown')} "
                f"on {day(row['time'])}: {row['evidence']}.",
                "alert",
            )
        )
    if hot.is_empty():
        findings.append(Finding(f"The {rule} rule finds no hot wheel.", "good"))
    if alone.height:
        findings.append(
            Finding(
                f"{count(alone.height, 'other wheel')} passed the absolute alarm, without the "
                "rule's support. Check each, though it may be the sensor.",
                "watch",
            )
        )
    if cold.height:
        findings.append(
            Finding(
                f"{count(cold.height, 'wheel')} stayed cold while the train was braking, which "
                "points to brakes that do not work.",
                "alert",
            )
        )
    faulty, mended = (
        tables["detectors"].filter(ongoing=state).sort("since") for state in (True, False)
    )
    names = [
        f"{shorten(line)} {milepost:g} {_FAULTS[verdict]} (from {day(since)})"
        for line, milepost, verdict, since in faulty.select(*SITE, "verdict", "since")
        .head(6)
        .rows()
    ]
    findings.append(
        Finding(f"Detectors to attend to: {listing(names, 6, faulty.height)}.", "watch")
        if names
        else Finding("No detector shows a fault" + (" now." if mended.height else "."))
    )
    if mended.height:
        past = (
            f"{shorten(row['line'])} {row['milepost']:g} ({row['verdict']}, {day(row['since'])} "
            f"to {day(row['until'])})"
            for row in mended.head(4).iter_rows(named=True)
        )
        findings.append(Finding(f"Faults that have ended: {listing(past, 4, mended.height)}."))
    if "tickets" in tables:
        tickets, trains = tables["tickets"], int(tables["ticket_rates"]["passes"].sum())
        warned = tickets["warning_days"].drop_nulls()
        lead = (
            f", typically {number(float(np.median(warned)), 2)} days ahead" if len(warned) else ""
        )
        rate = (
            f" That is one failure for every {number(trains / tickets.height, 2)} trains passed."
            if tickets.height
            else ""
        )
        findings.append(
            Finding(
                f"Of {count(tickets.height, 'detector failure')} in this period, {len(warned):,} "
                f"showed in the readings first{lead}.{rate}"
            )
        )
    return findings


def _profile(wheels: pl.DataFrame, passes: pl.DataFrame, heat: Floats, unit: str) -> Chart:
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
