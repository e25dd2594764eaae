"""Bounded least squares from several starts, for responses that jump, are flat or turn empty.

Everything here is scaled. A point has a coordinate for each parameter, from 0 at its lower bound to
1 at its upper. A miss is a result less its target, over the target's tolerance. So a point meets
the targets if no miss is larger than 1. An empty result is a miss of NaN.
"""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from stresssim.models.kinds import Array, Mask

EXACT = 1e-3
"""A miss this small is not worth improving."""
NEAR = 0.05
"""A miss this small ends a descent. Only the best of the descents is taken on to `EXACT`."""
# Slopes are taken over each of these steps in turn, for as long as a miss is left. The usual one
# sees through results that are rounded to a grid, and the wide one through sampling noise. The
# narrow one follows a response that bends sharply.
_USUAL_STEP, _WIDE_STEP, _NARROW_STEP = 0.03, 0.15, 1e-4
_JUMP_RATIO = 5
_MOST_TRIALS = 30
_MOST_TRIALS_WITHOUT_GAIN = 5
_LEAST_GAIN = 1e-3
# A slight pull towards the start. It holds still what the targets say nothing about, and gives the
# Jacobian full rank, without which SciPy takes every step to the edge of its trust region.
_PULL = 1e-3
_NEARLY_AT_TOLERANCE = 0.9


def cost(misses: Array) -> Array:
    """Return the sum of squared misses over the last axis; infinite if a result is empty."""
    return np.asarray(np.where(np.isnan(misses), np.inf, misses**2).sum(axis=-1))


def meets(misses: Array) -> Mask:
    """Return whether every target is met, over the last axis."""
    return np.asarray((np.abs(misses) <= 1 + 1e-9).all(axis=-1))


def as_good(misses: Array, others: Array) -> bool:
    """Return whether `misses` meets the targets, and none is noticeably larger than in `others`."""
    return bool(meets(misses) and (np.abs(misses) <= np.abs(others) + 2 * EXACT).all())


@dataclass
class Objective:
    """The misses as a function of the point. No point is evaluated twice."""

    evaluate: Callable[[Array], Array]
    """Takes (point, parameter) and returns (point, target)."""
    batches_are_cheap: bool = False
    """Whether a few points take hardly longer to evaluate than one."""
    cache: dict[tuple[float, ...], Array] = field(default_factory=dict)

    def at_each(self, points: Array) -> Array:
        keys = [tuple(point) for point in points.tolist()]
        if new := [key for key in dict.fromkeys(keys) if key not in self.cache]:
            self.cache.update(zip(new, self.evaluate(np.array(new)), strict=True))
        return np.array([self.cache[key] for key in keys])

    def at(self, point: Array) -> Array:
        return np.asarray(self.at_each(point[None])[0])

    def is_cached(self, point: Array) -> bool:
        return tuple(point.tolist()) in self.cache

    def meets_at(self, point: Array) -> bool:
        return bool(meets(self.at(point)))

    def best_of(self, points: Iterable[Array]) -> Array:
        """Return the point that fits best. Of several that are `NEAR`, it is the first."""
        return min(points, key=lambda p: (not self.meets_at(p), max(cost(self.at(p)), NEAR**2)))


def _neighbours(point: Array, free: Mask, step: float) -> Array:
    """Return a step ahead in each free parameter, then a step behind in each, within bounds."""
    moves = step * np.eye(len(point))[free]
    return np.asarray(np.clip(point + np.vstack([moves, -moves]), 0, 1))


def _slopes(objective: Objective, point: Array, free: Mask, step: float) -> Array:
    """Return the Jacobian, (target, free parameter), from one batch of points on both sides.

    A side that is empty or out of bounds is left out. So is one far steeper than the other, since
    it has crossed a jump. Noise can look the same, so over the wide step both sides are kept.
    """
    neighbours = _neighbours(point, free, step)
    distances = (neighbours - point).sum(axis=1, keepdims=True)
    distances[np.abs(distances) < step / 100] = np.nan
    ahead, behind = np.split((objective.at_each(neighbours) - objective.at(point)) / distances, 2)
    ahead = np.where(np.isfinite(ahead), ahead, behind)
    behind = np.where(np.isfinite(behind), behind, ahead)
    gentler = np.where(np.abs(ahead) < np.abs(behind), ahead, behind)
    steepest = np.maximum(np.abs(ahead), np.abs(behind))
    jumps = (step < _WIDE_STEP) & (gentler != 0) & (steepest > _JUMP_RATIO * np.abs(gentler))
    slopes = np.where(jumps, gentler, (ahead + behind) / 2)
    return np.where(np.isfinite(slopes), slopes, 0).T


class _EndOfDescentError(Exception):
    """Stops SciPy, whose own tests know neither a miss that is small enough nor a flat stretch."""


def _least_squares(
    objective: Objective, start: Array, free: Mask, step: float, enough: float, slack: float = 0
) -> Array:
    """Return the best point on one descent. The part of a miss within `slack` costs nothing."""
    from scipy.optimize import least_squares

    visited = [start]
    costs: list[float] = []

    # SciPy sizes its first step by the start's distance from zero, so it is given 1 to 2.
    def placed(shifted: Array) -> Array:
        point = start.copy()
        point[free] = np.where(np.abs(shifted - 1 - start[free]) < 1e-9, start[free], shifted - 1)
        return point

    def excess(point: Array) -> Array:
        misses = objective.at(point)
        return np.asarray(misses - np.clip(misses, -slack, slack))

    def residuals(shifted: Array) -> Array:
        visited.append(point := placed(shifted))
        if objective.batches_are_cheap and not objective.is_cached(point):
            objective.at_each(
                np.vstack([point, _neighbours(point, free, step)])
            )  # For the Jacobian.
        costs.append(float(cost(excess(point))))
        earlier = min(costs[:-_MOST_TRIALS_WITHOUT_GAIN], default=np.inf)
        if costs[-1] <= enough**2 or min(costs) > (1 - _LEAST_GAIN) * earlier:
            raise _EndOfDescentError
        return np.concatenate([excess(point), _PULL * (point - start)[free]])

    def jacobian(shifted: Array) -> Array:
        point = placed(shifted)
        counts = np.abs(objective.at(point)) >= slack
        slopes = _slopes(objective, point, free, step) * counts[:, None]
        return np.vstack([slopes, _PULL * np.eye(free.sum())])

    # SciPy divides by zero where the response is flat, and copes with the result.
    with contextlib.suppress(_EndOfDescentError), np.errstate(divide="ignore", invalid="ignore"):
        least_squares(
            residuals, start[free] + 1, jacobian, (1, 2), ftol=_LEAST_GAIN, max_nfev=_MOST_TRIALS
        )
    return min(visited, key=lambda point: (not objective.meets_at(point), cost(excess(point))))


def descend(objective: Objective, start: Array, free: Mask, enough: float = NEAR) -> Array:
    """Return the best point found from `start`, moving only the parameters that are `free`."""
    if not free.any() or not np.isfinite(objective.at(start)).all():
        return start
    point = start
    for step in (_USUAL_STEP, _WIDE_STEP, _NARROW_STEP):
        point = _least_squares(objective, point, free, step, enough)
    # The least sum of squares can leave one target just outside its tolerance and others well in.
    misses = objective.at(point)
    if not meets(misses) and cost(misses) <= len(misses):
        point = _least_squares(objective, point, free, _USUAL_STEP, enough, _NEARLY_AT_TOLERANCE)
    return point


def sobol_sample(parameters: int, at_least: int, seed: int) -> Array:
    """Return evenly spread points, a power of two of them; (point, parameter)."""
    from scipy.stats import qmc

    return qmc.Sobol(parameters, rng=seed).random_base2(math.ceil(math.log2(at_least)))


def _promising(objective: Objective, sample: Array, count: int) -> Array:
    """Return the best points of the sample, putting first those that beat their neighbours.

    Each of those lies in a valley of its own, whereas the best few overall often share one.
    """
    from scipy.spatial import KDTree

    costs = cost(objective.at_each(sample))
    _, nearest = KDTree(sample).query(sample, k=min(2 * sample.shape[1] + 1, len(sample)))
    on_a_slope = costs > costs[nearest].min(axis=1)
    order = np.lexsort((costs, on_a_slope))
    return sample[order[np.isfinite(costs[order])][:count]]


def search(
    objective: Objective, first: Array, starts: int, screened: int, seed: int
) -> list[Array]:
    """Return where each descent ends: one from `first`, and `starts` from a screened sample.

    If none meets the targets, the search is repeated once on a sample four times as large.
    """
    free = np.ones(len(first), bool)
    ends = [descend(objective, first, free)]
    for size in (screened, 4 * screened):
        sample = sobol_sample(len(first), size, seed)
        ends += [descend(objective, start, free) for start in _promising(objective, sample, starts)]
        if any(map(objective.meets_at, ends)):
            break
    return ends
