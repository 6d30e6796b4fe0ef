"""Trends in plain words."""

from wearline.analysis.show import times
from wearline.analysis.trend import facts
from wearline.base.facts import Said, sentence
from wearline.base.words import count, listing, number, percent, period, shorten, span, when
from wearline.result import Remedy

_VERBS = {
    "worsening": ("is getting worse", "are getting worse"),
    "improving": ("is improving", "are improving"),
    "possibly worsening": ("may be getting worse", "may be getting worse, on weak evidence"),
}


def _halves(fact: facts.FleetTrend | facts.GroupTrend | facts.Standing) -> str:
    return (
        f"{count(fact.second_half, 'failure')} in the second half of the record against "
        f"{fact.first_half:,} in the first"
    )


@sentence.register
def _(fact: facts.FleetTrend) -> str:
    unsure = f"The fleet had {_halves(fact)}, but its failures are too uneven to call that a trend."
    text = {
        "worsening": f"The fleet as a whole is failing more often: {_halves(fact)}.",
        "improving": f"The fleet as a whole is failing less often: {_halves(fact)}.",
        "too few": "The fleet has too few failures to judge a trend.",
        "no trend": f"The fleet as a whole shows no clear trend: {_halves(fact)}.",
    }.get(fact.verdict, unsure)
    if fact.mtbf:
        text += f" The average asset fails every {span(fact.mtbf, fact.unit)}."
    return text


def _standing(asset: facts.Standing) -> str:
    if asset.imtbf is None:
        return f"it had {_halves(asset)}"
    now, usual = (
        span(m, asset.unit, min(asset.imtbf, asset.mtbf)) for m in (asset.imtbf, asset.mtbf)
    )
    return f"it now fails every {now}, against {usual} on average"


@sentence.register
def _(fact: facts.AssetTrend) -> str:
    one, many = _VERBS[fact.verdict]
    first, size = shorten(fact.assets[0]), len(fact.assets)
    if size == 1:
        return f"{first} {one}: {_standing(fact.first)}."
    text = f"{count(size, 'asset')} {many}: {listing(map(shorten, fact.assets[:6]), 6, size)}."
    if fact.verdict == "worsening":
        text += f" The worst is {first}: {_standing(fact.first)}."
    return text


@sentence.register
def _(fact: facts.NoneWorse) -> str:
    if fact.judged + fact.unjudged == 1:
        return "There is no clear trend." if fact.judged else "A trend needs 5 failures or more."
    if not fact.judged:
        return "No asset has the 5 failures needed to judge its trend."
    text = f"No asset is clearly getting worse, of {fact.judged:,} judged."
    if fact.unjudged:
        text += f" With under 5 failures, {fact.unjudged:,} more cannot be judged."
    return text


@sentence.register
def _(fact: facts.Burst) -> str:
    days, failures = period(fact.start, fact.end, fact.unit), count(fact.failures, "failure")
    if fact.rate_ratio is None:
        what = f"had all its {failures} {days}"
    elif fact.kind == "step up":
        what = f"has failed {times(fact.rate_ratio)} as often since {when(fact.start, fact.unit)}"
    else:
        what = f"had a burst of {failures} {days}, {times(fact.rate_ratio)} its usual rate"
    more = f" Bursts or steps also show in {count(fact.others, 'other asset')}."
    return f"{shorten(fact.asset)} {what}.{more if fact.others else ''}"


@sentence.register
def _(fact: facts.GroupTrend) -> str:
    way = "more" if fact.verdict == "worsening" else "less"
    more = f" So are {fact.others:,} more." if fact.others else ""
    return f"{shorten(fact.group)} ({fact.by}) is failing {way} often: {_halves(fact)}.{more}"


@sentence.register
def _(fact: facts.NoGroupTrend) -> str:
    return f"No group by {fact.by} shows a clear trend."


@sentence.register
def _(fact: facts.GroupFailsMore) -> str:
    return (
        f"Assets with {fact.by} {shorten(fact.group)} fail {times(fact.rate_ratio)} as often as "
        f"the rest ({number(fact.rate_ratio_lower, 2)} to {number(fact.rate_ratio_upper, 2)}). "
        "Duty, age or site may explain it."
    )


@sentence.register
def _(fact: facts.ShareWearing) -> str:
    return (
        f"β is over 1 in {percent(fact.share_beta_above_1)} of {fact.fitted:,} groups, and could "
        f"be in {percent(fact.share_upper_above_1)}."
    )


@sentence.register
def _(fact: facts.BelowQuote) -> str:
    more = f" {fact.others:,} more also {'falls' if fact.others == 1 else 'fall'} short."
    return (
        f"{shorten(fact.name)} fails {times(fact.quoted_ratio)} as often as the maker's quoted "
        f"MTBF of {span(fact.quoted_mtbf, fact.unit)} implies.{more if fact.others else ''}"
    )


@sentence.register
def _(doubt: facts.NoInstallDates) -> str:
    whose = f" for {doubt.assets:,} of the assets" if doubt.assets else ""
    return (
        f"With no install date{whose}, age counts from the start of observation, so β describes "
        "this period rather than wear."
    )


@sentence.register
def _(doubt: facts.Clustered) -> Said:
    merging = Remedy("To make one event of repeat calls", {"merge_within": "1d"})
    return Said(
        f"Failures come in clusters (φ = {number(doubt.phi, 2)}). The verdicts allow for that. The "
        f"bounds on β and MTBF do not, and should be about {times(doubt.phi**0.5)} as wide.",
        [merging] if doubt.dated else [],
    )
