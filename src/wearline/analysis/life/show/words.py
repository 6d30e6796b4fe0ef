"""Life distributions in plain words."""

from wearline.analysis.life import facts
from wearline.analysis.life.estimate.fits import LABELS
from wearline.analysis.show import heading
from wearline.base.facts import Said, sentence
from wearline.base.words import count, listing, number, percent, shorten, span
from wearline.result import Remedy

_LIMITS = {
    "intervals": "With intervals, reliability is Turnbull's estimate, and only the chi-square test "
    "has a p-value.",
    "tested groups": "Fit tests were run for the {} groups with most failures.",
    "tested lives": "The fit tests' p-values come from a random sample of {:,} lives.",
    "likelihood": "With over {:,} distinct times, Fisher bounds stand in for likelihood bounds.",
    "regression": "Rank regression has no bounds of its own. These come from the likelihood, "
    "stretched to hold the estimate.",
}


def between(time: facts.Bounded, unit: str) -> str:
    if time.lower is None or time.upper is None:
        return span(time.value, unit)
    lower, upper = (span(max(t, 0), unit, time.value).split()[0] for t in (time.lower, time.upper))
    return f"{span(time.value, unit)} ({lower} to {upper})"


def _about(group: str | None, text: str) -> str:
    return text if group is None else f"{shorten(group)}: {text}"


def _ageing(beta: facts.Bounded | None) -> str:
    if beta is None or beta.lower is None or beta.upper is None:
        return ""
    shape = f"Weibull β {number(beta.value)}, {number(beta.lower)} to {number(beta.upper)}"
    if beta.lower > 1:
        return f" It wears out: failure grows likelier with age ({shape})."
    if beta.upper < 1:
        return f" Failures come early in life ({shape})."
    return f" The data cannot show wear-out ({shape})."


@sentence.register
def _(fact: facts.LifeFit) -> str:
    label = LABELS[fact.model]
    text = f"The {label} fits best. By it, " if fact.ranked else f"By the {label} model, "
    if fact.b10:
        text += f"10% fail by {between(fact.b10, fact.unit)}, and "
    mean = between(fact.mean_life, fact.unit) if fact.mean_life else "unbounded"
    if fact.seen_to:
        mean = f"unknown: it lies far past the longest on record, {span(fact.seen_to, fact.unit)}"
    return _about(fact.group, f"{text}the mean life is {mean}.{_ageing(fact.beta)}")


@sentence.register
def _(fact: facts.NoLifeModel) -> str:
    return (
        "These gaps are not alike and independent, so do not set intervals by this fit. See the "
        "warning."
    )


@sentence.register
def _(fact: facts.NoLifeFit) -> Said:
    shape = Remedy(
        "For a bound from an assumed shape",
        {"model": "weibull", "fix": {"beta": "SHAPE"}},
        example=True,
    )
    text = _about(fact.group, f"No distribution could be fitted: {fact.status}.")
    return Said(text, [shape] if fact.status == "no failures" else [])


@sentence.register
def _(fact: facts.RemainingLife) -> str:
    mean = f", and {between(fact.mean, fact.unit)} on average" if fact.mean else ""
    return _about(
        fact.group,
        f"Of those that reach {span(fact.given, fact.unit)}, half last another "
        f"{between(fact.median, fact.unit)}{mean}.",
    )


@sentence.register
def _(fact: facts.LifeAtLeast) -> str:
    return _about(
        fact.group,
        f"None of {count(fact.units, 'unit')} has failed. If β is {number(fact.beta)}, then with "
        f"{fact.confidence:.0%} confidence 90% last at least {span(fact.b10_lower, fact.unit)}, "
        f"and η is at least {span(fact.eta_lower, fact.unit)}.",
    )


@sentence.register
def _(fact: facts.TwoModes) -> Said:
    lead = "The plot bends, and two modes fit far better" if fact.offered else "Of the two modes"
    first, rest = ("early", "later") if fact.apart else ("in one way", "in another")
    text = (
        f"{lead}: {percent(fact.early_share)} fail {first} (η {span(fact.early_eta, fact.unit)}, β "
        f"{number(fact.early_beta, 2)}), and the rest {rest} (η "
        f"{span(fact.late_eta, fact.unit)}, β "
        f"{number(fact.late_beta, 2)})."
    )
    use = Remedy("To read lives from that", {"model": "weibull_mixture"})
    return Said(_about(fact.group, text), [use] if fact.offered else [])


@sentence.register
def _(fact: facts.FitRejected) -> str:
    return _about(
        fact.group,
        f"{'Even this best model' if fact.ranked else 'This model'} is rejected by the fit test "
        f"(p = {number(fact.p, 1)}). Look for mixed failure modes, and trust Kaplan-Meier more.",
    )


@sentence.register
def _(fact: facts.ThinFit) -> str:
    text = (
        f"The fit rests on {count(fact.failures, 'failure')}. Go by the bounds, not the estimates."
    )
    if fact.mostly_suspended:
        text = (
            "Most units have not failed, so the mean life lies far beyond the data and depends on "
            "the model."
        )
    return _about(fact.group, text)


@sentence.register
def _(fact: facts.RivalModels) -> str:
    return f"The data cannot tell it from the {listing(LABELS[model] for model in fact.models)}."


@sentence.register
def _(fact: facts.ShareLasting) -> str:
    share, text = fact.reliability, percent(fact.reliability.value)
    if share.lower is not None and share.upper is not None:
        text += f" ({percent(share.lower)} to {percent(share.upper)})"
    who = (
        f"of those that reach {span(fact.given, fact.unit)} last another" if fact.given else "last"
    )
    return _about(fact.group, f"{text} {who} {span(fact.time, fact.unit)}.")


@sentence.register
def _(fact: facts.CovariateEffect) -> str:
    cause = f"One unit more of {fact.term}"
    if fact.value:
        cause = f"{heading(fact.term)} {shorten(fact.value)}, against the commonest,"
    return (
        f"{cause} goes with lives {number(fact.estimate)} times as long "
        f"({number(fact.estimate_lower)} to {number(fact.estimate_upper)})."
    )


@sentence.register
def _(fact: facts.NoCovariateEffect) -> str:
    if fact.status == "ok":
        return "No covariate has a clear effect on life."
    return f"The regression has {fact.status}."


@sentence.register
def _(doubt: facts.MethodLimit) -> str:
    return _LIMITS[doubt.limit].format(doubt.size)
