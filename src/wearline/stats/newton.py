"""Newton's method on many small likelihoods at once, with derivatives by central differences."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearline.stats.records import Bools, Floats, without_float_warnings

# Parameters of shape (trials, problems, p) to log-likelihoods of shape (trials, problems).
Objective = Callable[[Floats], Floats]
_STEP = 2e-4
_LENGTHS = np.array([1, 0.4, 0.1, 0.005])


@dataclass(frozen=True)
class Maxima:
    """`verified` means a level gradient, and curvature downward in every direction."""

    theta: Floats
    value: Floats
    covariance: Floats
    verified: Bools


@functools.cache
def _stencil(p: int) -> tuple[Floats, Floats, Floats]:
    """Offsets, and the weights that turn the values there into a gradient and a Hessian."""
    unit, pairs = np.eye(p), list(itertools.combinations(range(p), 2))
    across = np.array([unit[i] + unit[j] for i, j in pairs]).reshape(-1, p)
    offsets = np.vstack([np.zeros(p), unit, -unit, across, -across])
    gradient, hessian = np.zeros((len(offsets), p)), np.zeros((len(offsets), p, p))
    for i in range(p):
        gradient[[1 + i, 1 + p + i], i] = 0.5, -0.5
        hessian[[0, 1 + i, 1 + p + i], i, i] = -2, 1, 1
    for n, (i, j) in enumerate(pairs):
        hessian[[0, 1 + 2 * p + n, 1 + 2 * p + len(pairs) + n], i, j] = -1, 0.5, 0.5
        hessian[:, i, j] -= (hessian[:, i, i] + hessian[:, j, j]) / 2
        hessian[:, j, i] = hessian[:, i, j]
    return offsets * _STEP, gradient / _STEP, hessian.reshape(len(offsets), -1) / _STEP**2


@without_float_warnings
def maximise(
    objective: Objective,
    start: Floats,
    scales: Callable[[Floats], Floats],
    free: Bools,
    steps: int = 60,
) -> Maxima:
    """`scales` gives the size of a moderate change in each parameter; only the `free` ones move."""
    theta, p, size = start.copy(), int(free.sum()), len(start)
    if p == 0:
        value = objective(theta[None])[0]
        return Maxima(theta, value, np.zeros((size, len(free), len(free))), np.isfinite(value))
    offsets, to_gradient, to_hessian = _stencil(p)
    spread = np.eye(len(free))[free]
    offsets, moving = (offsets @ spread)[:, None], np.ones(size, bool)
    for attempt in range(steps + 1):
        scale = scales(theta)
        values = objective(theta + offsets * scale)
        value, finite = values[0], np.isfinite(values).all(axis=0)
        changes = np.where(finite, values - value, 0).T
        curvature, axes = np.linalg.eigh(-(changes @ to_hessian).reshape(size, p, p))
        slope = ((changes @ to_gradient)[:, None] @ axes)[:, 0]
        # Where the surface curves upward, the size of the curvature still gives a fair step uphill.
        along = slope / np.maximum(np.abs(curvature), 1e-9)
        promise = (slope * along).sum(axis=1)
        move = (axes @ along[..., None])[..., 0] @ spread
        length = np.abs(move).max(axis=1)
        moving &= finite & ((promise > 1e-7) | (length > 1e-3))
        if not moving.any() or attempt == steps:
            break
        move *= scale * np.minimum(1, 4 / length)[:, None]
        trials = objective(theta + _LENGTHS[:, None, None] * move)
        best = np.where(trials > -np.inf, trials, -np.inf).argmax(axis=0)
        moving &= trials[best, np.arange(size)] > value
        theta[moving] += (_LENGTHS[best, None] * move)[moving]
    verified = finite & (curvature[:, 0] > 1e-5) & (promise < 1e-5) & (length < 0.02)
    # The last step is too small to check, and brings the estimate to full precision.
    theta[verified] += (move * scale)[verified]
    inverse = spread.T @ (axes / curvature[:, None]) @ axes.transpose(0, 2, 1) @ spread
    covariance = inverse * scale[:, None] * scale[..., None]
    return Maxima(theta, value + np.where(verified, promise / 2, 0), covariance, verified)
