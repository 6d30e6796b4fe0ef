"""Kijima's virtual-age models. Given ρ they are a Weibull with late entry, so
only ρ is searched.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearline.stats.lives import Lives
from wearline.stats.newton import Maxima
from wearline.stats.rates import z_value
from wearline.stats.records import Bools, Floats, Ints, total, without_float_warnings
from wearline.stats.weibull import fit_weibull

# Type I is most sensitive near ρ = 1 and type II near 0, so the grid is dense at both ends.
_GRID = np.array(
    [0, 0.02, 0.07, 0.15, 0.3, 0.45, 0.6, 0.75, 0.87, 0.95, 0.985, 0.995, 0.998, 0.9995, 1]
)
_COARSE = np.array([0, 0.1, 0.35, 0.65, 0.9, 1])
_ROWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Stretches:
    """The stretches between an asset's events, in order of group, asset and age.

    Each lasts `gap` and ends in a failure, in preventive work or in neither. `place` counts from 0
    within the asset, whose real age at that first stretch is `age`. One that is not `known` adds
    age but no likelihood.
    """

    gap: Floats
    failed: Bools
    preventive: Bools
    place: Ints
    age: Floats
    known: Bools
    group: Ints
    size: int

    def virtual_age(self, kind: int, rho: Floats, rho_preventive: Floats) -> Floats:
        """At the start of each stretch. ρ has the shape (trials, groups)."""
        kept = 1 - np.where(self.preventive, rho_preventive[:, self.group], rho[:, self.group])
        first = self.place == 0
        age = np.where(
            first, (1 - rho[:, self.group]) * self.age, np.roll(kept * self.gap, 1, axis=1)
        )
        carry = np.where(first, 0, np.roll(kept, 1, axis=1) if kind == 2 else np.ones_like(kept))
        # v ← carry·v + age, as a scan that doubles its reach at each pass.
        reach, longest = 1, self.place.max(initial=0)
        while reach <= longest:
            age[:, reach:] += carry[:, reach:] * age[:, :-reach]
            carry[:, reach:] *= carry[:, :-reach].copy()
            reach *= 2
        return age

    def weibull(
        self, kind: int, rho: Floats, rho_preventive: Floats, start: Floats | None = None
    ) -> Maxima:
        used = self.known & (self.gap > 0)
        age, trials = self.virtual_age(kind, rho, rho_preventive)[:, used], len(rho)
        group = (self.group[used] + self.size * np.arange(trials)[:, None]).ravel()
        lives = Lives.of(
            (age + self.gap[used]).ravel(),
            np.tile(self.failed[used], trials),
            group,
            trials * self.size,
            age.ravel(),
        )
        return fit_weibull(lives, None if start is None else np.tile(start, trials))


@dataclass(frozen=True)
class KijimaFits:
    """`weibull` is the fit at the best ρ. Bounds are of shape (2, groups), and p-values test
    against as bad as old, as good as new, and a constant rate.
    """

    failures: Floats
    weibull: Maxima
    rho: Floats
    rho_preventive: Floats
    rho_bounds: Floats
    preventive_bounds: Floats
    log_beta_bounds: Floats
    log_eta_bounds: Floats
    loglik_old: Floats
    loglik_new: Floats
    p_old: Floats
    p_new: Floats
    p_constant: Floats


Profile = Callable[[Floats], Floats]


def _best(profile: Profile, grid: Floats, size: int, rounds: int) -> tuple[Floats, Floats]:
    """The highest point in [0, 1] and its height: a grid, then parabolas through the best three."""
    points, each = np.repeat(grid[:, None], size, axis=1), np.arange(size)
    values = profile(points)
    for _ in range(rounds):
        middle = np.clip(values.argmax(axis=0), 1, len(points) - 2)
        (a, b, c), (fa, fb, fc) = (
            [column[middle + k, each] for k in (-1, 0, 1)] for column in (points, values)
        )
        left, right = (b - a) * (fb - fc), (b - c) * (fb - fa)
        vertex = b - ((b - a) * left - (b - c) * right) / (left - right) / 2
        peak = points[values.argmax(axis=0), each]
        vertex = np.where((vertex > a) & (vertex < c), vertex, 0.8 * peak + 0.1 * (a + c))
        more = np.clip([vertex - (c - a) / 17, vertex, vertex + (c - a) / 19], 1e-9, 1 - 1e-9)
        points, values = np.r_[points, more], np.r_[values, profile(more)]
        order = points.argsort(axis=0)
        points, values = np.take_along_axis(points, order, 0), np.take_along_axis(values, order, 0)
    return points[values.argmax(axis=0), each], values.max(axis=0)


def _interval(profile: Profile, best: Floats, peak: Floats, z: float) -> Floats:
    """Where the profile has dropped by z²/2 on each side, or the end of [0, 1] if it never does."""

    def excess(points: Floats) -> Floats:
        return np.asarray(np.minimum(np.sqrt(2 * np.maximum(peak - profile(points), 0)), 50) - z)

    ends = np.repeat([[0.0], [1.0]], len(best), axis=1)
    inner, outer, below, above = np.array([best, best]), ends, np.full(ends.shape, -z), excess(ends)
    open_ = above <= 0
    for attempt in range(14):
        part = (
            np.clip(np.nan_to_num(below / (below - above)), 0.02, 0.98) if attempt % 3 != 2 else 0.5
        )
        trial = np.clip(inner + part * (outer - inner), 0, 1)
        value = excess(trial)
        if (open_ | ~(np.abs(value) > 2e-3)).all():
            break
        inner, below = np.where(value < 0, [trial, value], [inner, below])
        outer, above = np.where(value < 0, [outer, above], [trial, value])
    return np.where(open_, ends, trial)


@without_float_warnings
def fit_kijima(
    stretches: Stretches,
    kind: int,
    confidence: float | None,
    rho: float | None = None,
    rho_preventive: float | None = None,
) -> KijimaFits:
    """Without a `confidence`, the costly profile bounds are left out."""
    size, z = stretches.size, z_value(confidence or 0.9)
    serviced = total(stretches.group, stretches.preventive, size) > 0
    warm = np.exp(stretches.weibull(kind, *np.full((2, 1, size), 0.5)).theta[:, 1])

    def height(repair: Floats, service: Floats) -> Floats:
        blocks = min(len(repair), len(repair) * len(stretches.gap) // _ROWS_AT_ONCE + 1)
        fits = (
            stretches.weibull(kind, a, b, warm)
            for a, b in zip(
                np.array_split(repair, blocks), np.array_split(service, blocks), strict=True
            )
        )
        return np.concatenate([np.where(fit.verified, fit.value, -np.inf) for fit in fits]).reshape(
            repair.shape
        )

    held = rho_preventive if serviced.any() else 0.0

    def over_service(points: Floats, rounds: int = 2) -> tuple[Floats, Floats]:
        """The best preventive ρ at each of these ρ, and the height there."""

        def inner(others: Floats) -> Floats:
            repairs = np.broadcast_to(points.ravel(), others.shape).reshape(-1, size)
            return height(repairs, others.reshape(-1, size)).reshape(others.shape)

        if held is not None:
            value = inner(np.full((1, points.size), held))
            return np.full(points.shape, held), value.reshape(points.shape)
        other, value = _best(inner, _COARSE, points.size, rounds)
        return other.reshape(points.shape), value.reshape(points.shape)

    def profile(points: Floats) -> Floats:
        return over_service(points)[1]

    best = (
        np.full(size, rho)
        if rho is not None
        else _best(profile, _GRID, size, 4 if held is not None else 3)[0]
    )
    service = over_service(best[None], 4)[0]
    fit = stretches.weibull(kind, best[None], service, warm)
    old, new = profile(np.repeat([[0.0], [1.0]], size, axis=1))
    rho_bounds, service_bounds = np.full((2, 2, size), np.nan)
    fits, likely = [fit], best[None]

    # A fresh search can miss a sharp peak, and bounds would then close on the estimate. So each
    # profile also tries the values of the other ρ that are known to be likely.
    def sharp_profile(points: Floats) -> Floats:
        if held is not None:
            return profile(points)
        return np.maximum(profile(points), height(points, np.broadcast_to(service, points.shape)))

    def service_profile(points: Floats) -> Floats:
        heights = height(np.repeat(likely, len(points), axis=0), np.tile(points, (len(likely), 1)))
        return np.asarray(heights.reshape(len(likely), *points.shape).max(axis=0))

    if confidence and rho is None:
        rho_bounds = _interval(sharp_profile, best, fit.value, z)
        trials = np.nan_to_num(
            best + np.array([0.25, 0.5, 0.85, 1])[:, None, None] * (rho_bounds - best)
        ).reshape(-1, size)
        fits.append(stretches.weibull(kind, trials, over_service(trials)[0], warm))
        likely = np.r_[likely, trials]
    if confidence and held is None:
        service_bounds = _interval(service_profile, service[0], fit.value, z)
    # β and η may go as far as the drop left over at each ρ allows, so their bounds carry ρ's doubt.
    theta, value = (
        np.concatenate([getattr(f, name) for f in fits]).reshape(-1, size, width)
        for name, width in (("theta", 2), ("value", 1))
    )
    errors = np.sqrt(np.concatenate([np.einsum("gii->gi", f.covariance) for f in fits])).reshape(
        -1, size, 2
    )
    reach = errors * np.sqrt(np.maximum(z**2 - 2 * (fit.value[:, None] - value), 0))
    limits = np.array([np.fmin.reduce(theta - reach), np.fmax.reduce(theta + reach)])
    failures = total(
        stretches.group, stretches.failed & stretches.known & (stretches.gap > 0), size
    )
    constant = failures * (
        np.log(failures / total(stretches.group, stretches.gap * stretches.known, size)) - 1
    )
    p_old, p_new = (
        np.where(rho is None, special.chdtrc(1, np.maximum(2 * (fit.value - end), 0)) / 2, np.nan)
        for end in (old, new)
    )
    return KijimaFits(
        failures,
        fit,
        best,
        np.where(serviced, service[0], np.nan),
        rho_bounds,
        np.where(serviced, service_bounds, np.nan),
        limits[..., 1],
        limits[..., 0],
        old,
        new,
        p_old,
        p_new,
        special.chdtrc(
            1 + (rho is None) + serviced * (held is None), np.maximum(2 * (fit.value - constant), 0)
        ),
    )
