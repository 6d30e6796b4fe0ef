"""The doubts about gaps, in words."""

from wearline.analysis.gaps.facts import NotLives, TiedFailures, UnknownStarts
from wearline.base.facts import Said, See, sentence
from wearline.base.words import count, number


@sentence.register
def _(doubt: TiedFailures) -> str:
    merged = count(doubt.merged, "failure")
    when = f"within {count(doubt.within, 'hour')}" if doubt.within else "at the same instant"
    return f"Merged {merged} into another of the same asset {when}."


@sentence.register
def _(doubt: UnknownStarts) -> str:
    return (
        f"Left out {count(doubt.stretches, 'stretch', 'stretches')} before an asset's first "
        "failure, whose starting age is unknown."
    )


@sentence.register
def _(doubt: NotLives) -> Said:
    faults = []
    if doubt.trend:
        where = f" on {doubt.trending:,} of the assets" if doubt.trending else ""
        faults.append(f"the failure rate has a trend{where}")
    if doubt.correlation and doubt.correlation > 0:
        faults.append(
            f"each gap resembles the one before (rank correlation {number(doubt.correlation, 2)}), "
            "as when assets differ"
        )
    elif doubt.correlation:
        faults.append("long and short gaps alternate")
    return Said(
        f"The gaps between failures are not alike and independent: {', and '.join(faults)}. "
        "One life distribution does not describe them.",
        see=See("trend", "does"),
        assuming="the gaps between failures are alike and independent",
    )
