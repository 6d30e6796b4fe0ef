"""What a log's past says of each asset's next period, step by step, seeing nothing later."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.records import Floats, Ints, total

# The half-lives of memory, in horizons.
HALF_LIVES = np.array([np.inf, 16, 8, 2, 1, 0.25])
_EVER, _LONG, _MIDDLE, _LATELY, _SHORT, _JUST_NOW = range(6)
_PRIORS = np.array([0.25, 0.5, 1, 2, 4, 8])
# The coefficients that serve until a log's own past says otherwise, in the order of `_signals`.
DEFAULTS = np.array([0, 1, 0.7, 0.3, 0.5, 0.3, 0, 0.5, 0])
_JUDGED = 2000


@dataclass(frozen=True)
class Past:
    """A log up to now, which is time 0. Time is in horizons, with the log's gaps closed up.

    A window is `known` from some time until it `closes`, which is never if it is in service. Its
    `exposure` up to a time is near 1 a horizon, and its `pace` is that of the horizon to come.
    Failures are in order of time; one at or before `known` is what revealed its asset. A `sign` is
    a day on which the asset of some windows, their `owner`, had any record. `years` turns time
    into calendar years, if it can.
    """

    time: Floats
    window: Ints
    known: Floats
    closes: Floats
    group: Ints
    exposure: Callable[[float], Floats]
    pace: Floats
    owner: Ints
    sign_time: Floats
    sign_owner: Ints
    years: Callable[[Floats], Floats] | None


@dataclass(frozen=True)
class Step:
    """The windows known at `origin`, whose mean is `base` times exp(`signals` @ b) an exposure.

    `plain` is each one's rate by plain MTBF, and `own` by its memory of each half-life. `seen` and
    `exposure` are what followed, and `unseen` the failures of assets that were not yet known.
    `arriving` is how many of those the years before would give, if there are two.
    """

    origin: float
    windows: Ints
    base: Floats
    signals: Floats
    plain: Floats
    own: Floats
    exposure: Floats
    seen: Floats
    unseen: float
    arriving: float | None


def steps(past: Past, edges: Floats, first: int) -> Iterator[Step]:
    """A step at each edge from the `first`. The last looks into the future."""
    size, groups = len(past.known), int(past.group.max()) + 1
    counts, exposures = np.zeros((2, len(HALF_LIVES), size))
    days, latest = np.zeros(int(past.owner.max()) + 1), np.full(int(past.owner.max()) + 1, -np.inf)
    by_group = np.zeros((2, groups, len(edges) - 1))
    arrivals = np.zeros(len(edges))
    cuts, signs = (np.searchsorted(t, edges, "right") for t in (past.time, past.sign_time))
    cuts[0] = signs[0] = 0
    counted, so_far = past.time > past.known[past.window], past.exposure(edges[0])
    for n, origin in enumerate(edges):
        future = n == len(edges) - 1
        rows = slice(cuts[n], None if future else cuts[n + 1])
        window, time = past.window[rows][counted[rows]], past.time[rows][counted[rows]]
        upto = so_far + past.pace if future else past.exposure(edges[n + 1])
        exposure, seen = upto - so_far, np.bincount(window, minlength=size).astype(float)
        known = np.flatnonzero((past.known <= origin) & (past.closes > origin) & (exposure > 0))
        arrivals[n] = len(past.time[rows]) - seen[known].sum()
        if n >= first and len(known) and (exposures[_EVER].any() or future):
            age, owner = origin - past.known[known], past.owner[known]
            quiet = np.clip(origin - latest[owner], 0, age)
            season = _season(past, by_group[..., :n], edges[: n + 1])[past.group[known]]
            base, signals, own = _signals(
                counts, exposures, past.group, known, season, age, quiet, days[owner]
            )
            if past.years is None:
                signals[:, 5:7] = 0
            plain = _plain(counts[_EVER], exposures[_EVER])[known]
            followed = exposure[known], seen[known], arrivals[n]
            arriving = _arriving(past, arrivals[:n], edges[: n + 1])
            yield Step(origin, known, base, signals, plain, own, *followed, arriving)
        if future:
            return
        rate = np.log(2) / HALF_LIVES
        decay = rate * (edges[n + 1] - origin)
        counts *= np.exp(-decay)[:, None]
        exposures = exposures * np.exp(-decay)[:, None] + special.exprel(-decay)[:, None] * exposure
        for row, own_rate in zip(counts, rate, strict=True):
            row += total(window, np.exp(own_rate * (time - edges[n + 1])), size)
        by_group[..., n] = total(past.group, seen, groups), total(past.group, exposure, groups)
        owner = past.sign_owner[signs[n] : signs[n + 1]]
        days += np.bincount(owner, minlength=len(days))
        latest[owner], so_far = past.sign_time[signs[n] : signs[n + 1]], upto


def _arriving(past: Past, arrivals: Floats, edges: Floats) -> float | None:
    """The last year's mean a step, at this season."""
    if past.years is None or (years := past.years(edges))[-1] - years[0] < 2:
        return None
    lengths, late = np.diff(edges), years[1:] > years[-1] - 1
    season = _season(past, np.array([[arrivals], [lengths]]), edges)[0]
    return float(arrivals[late].sum() / lengths[late].sum() * np.exp(season))


def _plain(counts: Floats, exposure: Floats) -> Floats:
    """Half a failure keeps an asset that never failed from being called immortal."""
    fleet = max(counts.sum(), 0.5) / max(exposure.sum(), 1e-9)
    return np.where(exposure > 0, np.maximum(counts, 0.5) / np.maximum(exposure, 0.5), fleet)


def _signals(
    counts: Floats,
    exposures: Floats,
    group: Ints,
    known: Ints,
    season: Floats,
    age: Floats,
    quiet: Floats,
    days: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each rate is shrunk toward the one before it: fleet, group, own, lately, just now."""
    size = int(group.max()) + 1

    def of_group(memory: int) -> Floats:
        fleet = (counts[memory].sum() + 0.5) / max(exposures[memory].sum(), 1e-3)
        seen, watched = (total(group, values[memory], size) for values in (counts, exposures))
        return np.asarray((seen + 2) / (watched + 2 / fleet))[group[known]]

    g, g_ever, c, e = of_group(_LONG), of_group(_EVER), counts[:, known], exposures[:, known]
    a, a_ever = _prior(c[_MIDDLE], e[_MIDDLE] * g), _prior(c[_EVER], e[_EVER] * g_ever)
    r = (c[_LONG] + a) / (e[_LONG] + a / g)
    s = (c[_LATELY] + 4) / (e[_LATELY] + 4 / r)
    u = (c[_JUST_NOW] + 4) / (e[_JUST_NOW] + 4 / s)
    lately = (total(group[known], c[_SHORT], size) + 10) / (
        total(group[known], e[_SHORT] * r, size) + 10
    )
    surprise = (days + 0.5) * np.log1p(quiet / (age - quiet + 1))
    signals = (
        np.ones(len(known)),
        *(np.log(ratio) for ratio in (r / g, s / r, u / s, lately[group[known]])),
        -np.minimum(np.logaddexp(0, surprise - 3), 5),
        np.exp(-age / 3),
        season,
        # A pipe or relay that fails once in years is told from its neighbours only by its whole
        # past.
        np.log((c[_EVER] + a_ever) / (e[_EVER] * g_ever + a_ever)),
    )
    return g, np.column_stack(signals), ((c + a) / (e + a / g))[:_SHORT]


def _prior(counts: Floats, expected: Floats) -> float:
    """How many failures' worth of the group's rate an asset gets, by the likelihood."""
    stride, a = len(counts) // _JUDGED + 1, _PRIORS[:, None]
    counts, expected = counts[::stride], expected[::stride]
    likelihood = special.gammaln(counts + a) - special.gammaln(a) + a * np.log(a)
    return float(_PRIORS[(likelihood - (counts + a) * np.log(expected + a)).sum(axis=1).argmax()])


def _season(past: Past, by_group: Floats, edges: Floats) -> Floats:
    """The log of each group's rate at this time of earlier years, over its rate in those years."""
    seen, exposure = by_group
    if past.years is None or len(edges) < 2:
        return np.zeros(len(seen))
    middles = past.years((edges[1:] + edges[:-1]) / 2)
    target, horizon = past.years(edges[-1:] + 0.5), np.diff(past.years(np.array([0.0, 1])))[0]
    apart, width = (target - middles + 0.5) % 1 - 0.5, max(1 / 18, horizon / 2)
    weight = np.exp(-((apart / width) ** 2) / 2) * (target - middles > 0.5)
    near = np.flatnonzero(weight > 0.01)
    # The year around each bin, moved inward at the log's start so that it is still a whole year.
    centre = np.maximum(middles[near], middles[0] + 0.5)
    around = np.abs(middles[:, None] - centre) <= 0.5
    level = (seen @ around) / np.maximum(exposure @ around, 1e-9)
    expected = (exposure[:, near] * level) @ weight[near]
    return np.asarray(np.log((seen[:, near] @ weight[near] + 10) / (expected + 10)))
