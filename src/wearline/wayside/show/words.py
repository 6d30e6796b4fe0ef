"""Wheels and detectors in plain words."""

from wearline.base.facts import Said, sentence
from wearline.base.words import count, day, listing, number, percent, shorten
from wearline.result import Remedy
from wearline.wayside import facts

_FAULTS = {
    "dead": "gives no readings",
    "stuck": "is stuck at one value",
    "drift": "has drifted",
    "noisy": "is noisy",
    "miscount": "miscounts axles, or has a wrong clock",
}


@sentence.register
def _(fact: facts.HotWheels) -> str:
    return (
        f"The {fact.rule} rule finds {count(fact.wheels, 'hot wheel')}. The hottest is axle "
        f"{fact.axle}, side {fact.side} of train {shorten(fact.train or 'unknown')} on "
        f"{day(fact.time)}: {fact.evidence}."
    )


@sentence.register
def _(fact: facts.NoHotWheel) -> str:
    return f"The {fact.rule} rule finds no hot wheel."


@sentence.register
def _(fact: facts.LoneAlarms) -> str:
    return (
        f"{count(fact.wheels, 'other wheel')} passed the absolute alarm, without the rule's "
        "support. Check each, though it may be the sensor."
    )


@sentence.register
def _(fact: facts.ColdWheels) -> str:
    return (
        f"{count(fact.wheels, 'wheel')} stayed cold while the train was braking, which points to "
        "brakes that do not work."
    )


@sentence.register
def _(fact: facts.DetectorFaults) -> str:
    sites = [(f"{shorten(fault.line)} {fault.milepost:g}", fault) for fault in fact.faults]
    if fact.ongoing:
        names = (f"{site} {_FAULTS[f.verdict]} (from {day(f.since)})" for site, f in sites)
        return f"Detectors to attend to: {listing(names, 6)}."
    past = (f"{site} ({f.verdict}, {day(f.since)} to {day(f.until)})" for site, f in sites)
    return f"Faults that have ended: {listing(past, 4)}."


@sentence.register
def _(fact: facts.DetectorsSound) -> str:
    return "No detector shows a fault now." if fact.had_faults else "No detector shows a fault."


@sentence.register
def _(fact: facts.TicketsForeseen) -> str:
    lead = "" if fact.days is None else f", typically {number(fact.days, 2)} days ahead"
    text = (
        f"Of {count(fact.failures, 'detector failure')} in this period, {fact.foreseen:,} showed "
        f"in the readings first{lead}."
    )
    if fact.failures:
        trains = number(fact.trains / fact.failures, 2)
        text += f" That is one failure for every {trains} trains passed."
    return text


@sentence.register
def _(doubt: facts.WheelsUnjudged) -> Said:
    return Said(
        f"The {doubt.rule} rule needs a train at {doubt.fewest_sites} sites, so it cannot judge "
        f"the wheels of {percent(doubt.share)} of the passes.",
        [Remedy("To judge one site alone", {"rule": "sigma"})],
    )


@sentence.register
def _(doubt: facts.PassesUnmatched) -> str:
    return (
        f"{count(doubt.passes, 'pass', 'passes')} ({percent(doubt.share)}) could not be tied to a "
        "train with confidence, and no other site vouches for their wheels."
    )


@sentence.register
def _(doubt: facts.ReadingsSetAside) -> str:
    place = f"{doubt.file}, line {doubt.row}" if doubt.row else doubt.file
    more = f" and {doubt.rows - 1:,} more" if doubt.rows > 1 else ""
    return f"Set aside {place}{more}: {doubt.reason}."


@sentence.register
def _(doubt: facts.MoreSetAside) -> str:
    return f"{doubt.entries:,} more are in the table set_aside."


@sentence.register
def _(doubt: facts.DriftUnjudged) -> str:
    return (
        "Drift and noise cannot be judged: that needs three detectors, and over a week of readings."
    )


@sentence.register
def _(doubt: facts.SteadyHeatMissed) -> str:
    return "The consensus rule misses a wheel that is steadily hot."


@sentence.register
def _(doubt: facts.NoSuchDetector) -> str:
    return f"These assets of the log match no detector: {listing(doubt.assets)}."
