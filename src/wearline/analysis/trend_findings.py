"""Trends in plain words."""

from typing import Any

import numpy as np
import polars as pl

from wearline.analysis.show import every, stretch, times
from wearline.base.words import count, listing, number, percent, shorten, span
from wearline.history.groups import UNKNOWN
from wearline.history.model import FullHistory
from wearline.result import Finding, Level
from wearline.stats.records import adjusted_p

Row = dict[str, Any]
_NAMED = 3


def _halves(row: Row) -> str:
    return (
        f"{count(row['second_half'], 'failure')} in the second half of the record against "
        f"{row['first_half']:,} in the first"
    )


def _halves_agree(row: Row) -> bool:
    """A trend test weighs the very start most, so it can differ from a plain count of halves."""
    return bool(
        (row["second_half"] - row["first_half"])
        * (1 if row["verdict"].endswith("worsening") else -1)
        > 0
    )


def for_fleet(history: FullHistory, fleet: pl.DataFrame) -> list[Finding]:
    row = fleet.row(0, named=True)
    if history.assets.height == 1:
        return []
    verdict = row["verdict"] if _halves_agree(row) or row["verdict"] == "too few" else "no trend"
    sentences: dict[str, tuple[str, Level]] = {
        "worsening": (f"The fleet as a whole is failing more often: {_halves(row)}.", "alert"),
        "improving": (f"The fleet as a whole is failing less often: {_halves(row)}.", "good"),
        "too few": ("The fleet has too few failures to judge a trend.", "note"),
        "no trend": (f"The fleet as a whole shows no clear trend: {_halves(row)}.", "note"),
    }
    unsure = f"The fleet had {_halves(row)}, but its failures are too uneven to call that a trend."
    text, level = sentences.get(verdict, (unsure, "note"))
    average = f" The average asset fails {every(history, row['mtbf'])}." if row["mtbf"] else ""
    return [Finding(text + average, level)]


def _now(history: FullHistory, row: Row, alpha: float) -> str:
    """The fitted curve speaks only where it is sharp, and points the same way as the verdict."""
    worse = row["verdict"].endswith("worsening")
    vague = not row["imtbf_upper"] or row["imtbf_upper"] > 8 * row["imtbf_lower"]
    if vague or row["window_in_doubt"] or (row["imtbf"] < row["mtbf"]) != worse:
        return f"it had {_halves(row)}"
    like = min(row["imtbf"], row["mtbf"])
    rough = "roughly " if (row["cvm_p"] or 1) < alpha else ""
    return (
        f"it now fails {rough}{every(history, row['imtbf'], like)}, against "
        f"{span(row['mtbf'], history.unit, like)} on average"
    )


def _change(history: FullHistory, change: Row) -> str:
    when, failures = (
        stretch(history, change["_from"], change["_to"]),
        count(change["failures"], "failure"),
    )
    if change["rate_ratio"] is None:
        return f"had all its {failures} {when}"
    if change["kind"] == "step up":
        return (
            f"has failed {times(change['rate_ratio'])} as often since "
            f"{history.clock.when(change['_from'])}"
        )
    return f"had a burst of {failures} {when}, {times(change['rate_ratio'])} its usual rate"


def for_assets(
    history: FullHistory, table: pl.DataFrame, changes: pl.DataFrame, alpha: float
) -> list[Finding]:
    brief = pl.col("_to") - pl.col("_from") < 0.2 * (history.clock.span[1] - history.clock.span[0])
    telling = pl.col("rate_ratio").is_not_null() | brief
    bursts = (
        changes.filter(pl.col("kind").is_in(["burst", "step up"]) & telling)
        .sort("p")
        .unique("asset", keep="first", maintain_order=True)
    )
    ranked = table.sort("imtbf", "asset", nulls_last=True)
    findings: list[Finding] = []
    told: list[str] = []
    wordings: tuple[tuple[str, str, str, Level], ...] = (
        ("worsening", "is getting worse", "are getting worse", "alert"),
        ("improving", "is improving", "are improving", "good"),
        (
            "possibly worsening",
            "may be getting worse",
            "may be getting worse, on weak evidence",
            "note",
        ),
    )
    for verdict, one, many, level in wordings:
        rows = ranked.filter(verdict=verdict)
        names = tuple(rows["asset"])
        if rows.height > _NAMED or (
            rows.height > 1 and verdict != "worsening" and table.height > _NAMED
        ):
            text = (
                f"{count(rows.height, 'asset')} {many}: "
                f"{listing(map(shorten, names[:6]), 6, len(names))}."
            )
            if verdict == "worsening":
                text += (
                    f" The worst is {shorten(names[0])}: "
                    f"{_now(history, rows.row(0, named=True), alpha)}."
                )
            findings.append(Finding(text, level, names))
            continue
        for row in rows.iter_rows(named=True):
            text = f"{shorten(row['asset'])} {one}: {_now(history, row, alpha)}."
            for change in (
                bursts.filter(asset=row["asset"]).iter_rows(named=True)
                if verdict == "worsening"
                else ()
            ):
                text += f" It {_change(history, change)}."
                told.append(row["asset"])
            findings.append(Finding(text, level, (row["asset"],)))
    judged = table.filter(pl.col("verdict") != "too few").height
    if not (table["verdict"] == "worsening").any():
        rest = (
            f" With under 5 failures, {table.height - judged:,} more cannot be judged."
            if judged < table.height
            else ""
        )
        text = (
            f"No asset is clearly getting worse, of {judged:,} judged.{rest}"
            if judged
            else "No asset has the 5 failures needed to judge its trend."
        )
        if table.height > 1:
            findings.insert(0, Finding(text))
        elif not findings:
            alone = (
                "shows no clear trend" if judged else "lacks the 5 failures needed to judge a trend"
            )
            findings.append(Finding(f"{shorten(table['asset'][0])} {alone}."))
    bursts = bursts.filter(~pl.col("asset").is_in(told))
    for place, change in enumerate(bursts.head(2).iter_rows(named=True), 1):
        more = (
            f" Bursts or steps also show in {count(bursts.height - 2, 'other asset')}."
            if place == 2 < bursts.height
            else ""
        )
        findings.append(
            Finding(
                f"{shorten(change['asset'])} {_change(history, change)}.{more}",
                "watch",
                (change["asset"],),
            )
        )
    return findings


def for_groups(history: FullHistory, table: pl.DataFrame, what: str, alpha: float) -> list[Finding]:
    findings = []
    table = table.filter(pl.col("group") != UNKNOWN)
    levels: tuple[tuple[str, str, Level], ...] = (
        ("worsening", "more", "alert"),
        ("improving", "less", "good"),
    )
    for verdict, way, level in levels:
        rows = [
            row
            for row in table.filter(verdict=verdict).sort("trend_p").iter_rows(named=True)
            if _halves_agree(row)
        ]
        for place, row in enumerate(rows[:_NAMED], 1):
            more = f" So are {len(rows) - _NAMED:,} more." if place == _NAMED < len(rows) else ""
            findings.append(
                Finding(
                    f"{shorten(row['group'])} ({what}) is failing {way} often: "
                    f"{_halves(row)}.{more}",
                    level,
                )
            )
    if not findings:
        findings.append(Finding(f"No group by {what} shows a clear trend."))
    # Groups that share every asset, such as causes, always differ; that is no finding.
    if table["assets"].sum() <= history.assets.height:
        p = adjusted_p(table["rate_ratio_p"].fill_null(np.nan).to_numpy())
        higher = table.filter(pl.Series(p < alpha) & (pl.col("rate_ratio") > 1)).sort(
            "rate_ratio_lower", descending=True
        )
        for row in higher.head(1).iter_rows(named=True):
            findings.append(
                Finding(
                    f"Assets with {what} {shorten(row['group'])} fail {times(row['rate_ratio'])} "
                    f"as often as the rest ({number(row['rate_ratio_lower'], 2)} to "
                    f"{number(row['rate_ratio_upper'], 2)}). Duty, age or site may explain it.",
                    "watch",
                )
            )
    fitted = table.drop_nulls("beta")
    if fitted.height >= 10:
        above, perhaps = (
            (fitted[name] > 1).sum() / fitted.height for name in ("beta", "beta_upper")
        )
        findings.append(
            Finding(
                f"β is over 1 in {percent(above)} of {fitted.height:,} groups, and could be in "
                f"{percent(perhaps)}."
            )
        )
    return findings


def against_quotes(history: FullHistory, table: pl.DataFrame, label: str) -> list[Finding]:
    short = table.filter("below_quote").sort("quoted_ratio_lower", descending=True)
    if short.is_empty():
        return []
    row = short.row(0, named=True)
    more = (
        f" {short.height - 1:,} more also {'falls' if short.height == 2 else 'fall'} short."
        if short.height > 1
        else ""
    )
    return [
        Finding(
            f"{shorten(row[label])} fails {times(row['quoted_ratio'])} as often as the maker's "
            f"quoted MTBF of {span(row['quoted_mtbf'], history.unit)} implies.{more}",
            assets=(row[label],) if label == "asset" else (),
        )
    ]
