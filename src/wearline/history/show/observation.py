"""What was inferred about when, and how much, assets were observed."""

from wearline.base.facts import Said, sentence
from wearline.base.words import count, day, listing, number, period, quoted, shorten
from wearline.history import doubts
from wearline.result import Remedy

_WHOLE_LOG = Remedy("To count all the time", {"window": "log"})


def _gap(gap: doubts.Gap) -> str:
    why = {
        "stray dates": f"{count(gap.records, 'stray record')}",
        "not imported": "no import covers those days",
        "slow start": "recording was starting up",
        "older orders": f"it holds only {count(gap.records, 'order')}, which closed later",
        "planned work": "it has planned work then, and no failures",
        "swapped dates": f"{count(gap.records, 'date')} that may have day and month swapped",
        "one date": f"{count(gap.records, 'order')} on one day, which look like older history",
    }.get(gap.reason, "next to no records" if gap.records else "no records")
    return f"{period(gap.start, gap.end, 'h')} ({why})"


@sentence.register
def _(doubt: doubts.TimeLeftOut) -> Said:
    text = f"The log seems not to have been kept {listing(map(_gap, doubt.gaps), 3)}."
    return Said(f"{text} Rates leave that time out; totals keep its rows.", [_WHOLE_LOG])


@sentence.register
def _(doubt: doubts.SitesLapsed) -> Said:
    lapses = (f"{shorten(each.site)} {period(each.start, each.end, 'h')}" for each in doubt.lapses)
    return Said(
        f"Records are missing for {listing(lapses, 3)}, while the others go on. The rates of "
        "those assets leave that time out.",
        [_WHOLE_LOG],
    )


@sentence.register
def _(doubt: doubts.OnlyClosedOrders) -> Said:
    return Said(
        "The export seems to hold closed orders only, so its newest failures are missing. Rates "
        f"and the forecast allow for that, and count its last {doubt.days:,} days as "
        f"{doubt.worth:,}. Export the open orders too.",
        [_WHOLE_LOG],
    )


@sentence.register
def _(doubt: doubts.DatesAreCoarse) -> Said:
    return Said(
        f"The dates give only the {doubt.period}, so rates take each order to fall somewhere in "
        f"its {doubt.period}. No day, and no life shorter than that, can be trusted.",
        [Remedy("To take the dates as they are", {"window": "log"})],
    )


@sentence.register
def _(doubt: doubts.JoinedOrSilent) -> Said:
    kinds = (("begin late", doubt.late), ("stop early", doubt.silent))
    parts = (f"{verb} for {listing(map(shorten, assets), 4)}" for verb, assets in kinds if assets)
    return Said(
        f"Records {', and '.join(parts)}, so each counts only around its own records.",
        [Remedy("To give the true dates", {"assets": "FILE"}, example=True), _WHOLE_LOG],
    )


@sentence.register
def _(doubt: doubts.OnlyFailedAssets) -> Said:
    return Said(
        f"{doubt.once:,} of the {doubt.assets:,} assets appear for one failure only, so many that "
        "never failed must be missing. The fleet's rate per asset is too high, and groups are not "
        "compared.",
        [Remedy("To list every asset", {"assets": "FILE"}, example=True)],
    )


@sentence.register
def _(doubt: doubts.MoreIsRecorded) -> Said:
    return Said(
        f"In the last third of the log, from {day(doubt.since)}, an asset has "
        f"{number(doubt.failures, 2)} times as many failures as before, but also "
        f"{number(doubt.planned, 2)} times as many preventive orders. "
        "More of the work may be recorded now, which would look like wear.",
        [Remedy("To keep to the time of full records", {"from_": "DATE"}, example=True)],
        "work was recorded as fully in earlier times",
    )


@sentence.register
def _(doubt: doubts.TypeComesOrGoes) -> Said:
    name = quoted([doubt.work_type])
    verb, then = ("begin", "since") if doubt.sets_in else ("end", "until then")
    return Said(
        f"Orders of the type {name} {verb} at once on {day(doubt.at)}, and make up "
        f"{doubt.share:.0%} of the failures {then}. The other types show no such step. If that "
        "work went unrecorded at other times, the trend is false.",
        [Remedy("To count only some types", {"failure": "TYPES"}, example=True)],
        f"work of the type {name} was recorded throughout",
    )


@sentence.register
def _(doubt: doubts.AssetsNamedUnevenly) -> Said:
    return Said(
        f"Until {day(doubt.since)}, {doubt.before:.0%} of the orders name an asset, and after "
        f"that {doubt.after:.0%}. The others are not counted, which can look like a trend.",
        [Remedy("To keep to the time of full records", {"from_": "DATE"}, example=True)],
        "the orders with no asset are not these assets' failures",
    )


@sentence.register
def _(doubt: doubts.UsageAssumed) -> str:
    return (
        f"The usage of {count(doubt.assets, 'asset')} is unknown, and is taken as the fleet's "
        f"median."
    )


@sentence.register
def _(doubt: doubts.UsageTakenAsYearly) -> str:
    return (
        f'"{doubt.column}" is taken as usage a year. If it is not, add "a day", "a week" or "a '
        'month" to its header.'
    )


@sentence.register
def _(doubt: doubts.MetersMended) -> str:
    parts = []
    if doubt.slips:
        parts.append(f"set aside {count(doubt.slips, 'reading')} out of line with those around")
    if doubt.resets:
        parts.append(
            f"bridged {count(doubt.resets, 'jump')}, as of a meter replaced or rolled over"
        )
    return f"In the meter readings, Wearline {listing(parts)}."
