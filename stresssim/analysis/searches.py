"""Finding where a test first becomes true. It may jump, and it may turn false again.

Both searches test many points at once, and know nothing of models.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from stresssim.models.kinds import Array, Index, Mask

NOT_FOUND = -1
StepTest: TypeAlias = Callable[[Index, Index], Mask]
"""Given some searches and a step of each, whether the test is true there."""

_MOST_SECTIONS = 16
_DIRECTIONS_PER_SHOCK = 24
_NEIGHBOURS_PER_SHOCK = 6
_SHELLS = 40
_FINEST_TURN = 1e-3
_FINEST_DISTANCE = 1e-7


def _first_true(test: StepTest, searches: Index, steps: Index) -> Index:
    """For each search, the position in its row of steps at which the test is first true."""
    hit = test(searches.repeat(steps.shape[1]), steps.ravel()).reshape(steps.shape)
    return np.where(hit.any(axis=1), hit.argmax(axis=1), NOT_FOUND)


def first_true_steps(test: StepTest, searches: int, scan: Index, block_size: int) -> Index:
    """Return each search's first true step: scan coarsely, then narrow to a single step."""
    low, high = np.full(searches, NOT_FOUND), np.full(searches, NOT_FOUND)
    start = 0
    while start < len(scan) and (live := np.flatnonzero(high == NOT_FOUND)).size:
        block = scan[start : start + max(1, block_size // live.size)]
        position = _first_true(test, live, np.tile(block, (live.size, 1)))
        found, index = live[position != NOT_FOUND], start + position[position != NOT_FOUND]
        high[found], low[found] = scan[index], np.where(index > 0, scan[index - 1], NOT_FOUND)
        start += len(block)

    while (live := np.flatnonzero(high - low > 1)).size:
        sections = int(np.clip(block_size // live.size + 1, 2, _MOST_SECTIONS))
        shares = np.arange(sections + 1) / sections
        edges = low[live, None] + np.ceil((high - low)[live, None] * shares).astype(np.intp)
        position = _first_true(test, live, edges[:, 1:-1])
        position[position == NOT_FOUND] = sections - 1
        rows = np.arange(live.size)
        low[live], high[live] = edges[rows, position], edges[rows, position + 1]
    return high


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _closest(
    holds: Callable[[Array], Mask], rays: Array, low: float, high: float
) -> tuple[Array, float]:
    """Bisect rays that are all true at `high`. Return the first to be true, and its distance."""
    while high - low > _FINEST_DISTANCE:
        hit = holds(rays * (middle := (low + high) / 2))
        if hit.any():
            rays, high = rays[hit], middle
        else:
            low = middle
    return rays[0], high


def nearest_point(holds: Callable[[Array], Mask], dimensions: int, farthest: float) -> Array | None:
    """The point nearest the origin at which the test is true; None if none is found.

    Shells grow along rays in all directions until the test is true on one. That ray is then turned,
    by ever smaller angles, while that finds a nearer point. The test is true at the point returned.
    """
    if holds(origin := np.zeros((1, dimensions)))[0]:
        return np.asarray(origin[0])
    from scipy.special import ndtri
    from scipy.stats import qmc

    spread = qmc.Halton(dimensions, rng=0)
    axes = np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    rays = np.unique(
        _unit(np.vstack([axes, ndtri(spread.random(_DIRECTIONS_PER_SHOCK * dimensions))])), axis=0
    )
    step = farthest / _SHELLS
    for radius in step * np.arange(1, _SHELLS + 1):
        if (hit := holds(rays * radius)).any():
            best, distance = _closest(holds, rays[hit], radius - step, radius)
            break
    else:
        return None

    turn = 0.5
    while dimensions > 1 and turn > _FINEST_TURN:
        nudges = ndtri(spread.random(_NEIGHBOURS_PER_SHOCK * dimensions))
        rays, nearer = _unit(best + turn * nudges), distance - _FINEST_DISTANCE
        if (hit := holds(rays * nearer)).any():
            best, distance = _closest(holds, rays[hit], 0.0, nearer)
        turn *= 0.8 if hit.any() else 0.5
    return best * distance
