"""Finding the nearest stable root of excess demand, for every point of a batch.

The method is ours. It knows nothing of the sectors: `clearing.py` supplies their excess demand.

SciPy solves systems one at a time, so Newton's method is written out here. Points never share a
step size or a stopping rule, which makes each answer independent of the batch it is in.

Excess demand takes little longer for some hundreds of prices than for one, so the time for a
single point is set by the number of calls, and starts are tried side by side where they can be.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from stresssim.models.kinds import Array, Index, Mask

# Steps are in log prices. None of these defines a solution: they only affect whether it is found.
_BUMP = 1e-10
_NEWTON_STEPS = 40
_LONGEST_NEWTON_STEP = 0.25
_LEAST_DAMPING = 1 / 64
_LONGEST_ADJUSTMENT = 0.02
_FASTEST_ADJUSTMENT = 8
_SETTLED = 1e-5
_STOPPED = 1e-13
_SAME_ROOT = 1e-6
_WIDE_SEARCH = (0.1, 0.4)
_MANY_TRIALS = 2_500  # From here a second call costs less than the slopes of rejected steps.


@dataclass(frozen=True)
class ClearingConditions:
    """The equations to solve, and the limits of the search, in log prices.

    Both functions take the point that each trial belongs to, (trial,), and the log prices to
    try, (market, trial). A point may have several trials in one call.
    """

    excess_demand: Callable[[Index, Array], Array]
    """Returns purchases less sales as a share of each market; (market, trial)."""
    constrained: Callable[[Index, Array], Mask]
    """Returns whether any constraint binds; (trial,)."""
    tolerance: Array
    """The excess demand that counts as zero, as a share of each market; (market, point)."""
    lowest: Array
    """The lowest log price searched; (point,)."""
    highest: Array
    """The highest log price searched; (point,)."""
    max_steps: int
    """The most steps of a `PriceAdjustment`."""

    def bounded(self, points: Index, x: Array) -> Array:
        """Return the log prices `x`, (market, trial), clipped to the range searched."""
        return np.clip(x, self.lowest[points], self.highest[points])

    def cleared(self, points: Index, excess: Array) -> Mask:
        """Return whether `excess`, (market, trial), is within tolerance in every market."""
        return np.asarray((np.abs(excess) <= self.tolerance.take(points, axis=1)).all(axis=0))


@dataclass(frozen=True)
class PriceSearch:
    """Where the search for clearing prices ended."""

    log_prices: Array
    """The root if solved, and otherwise where prices stopped adjusting; (market, point)."""
    solved: Mask
    """Whether a stable root was found; (point,)."""
    ran_away: Mask
    """Whether no stable root was found and this price left the range searched; (market, point)."""


def _linearised(
    conditions: ClearingConditions, points: Index, x: Array, excess: Array | None = None
) -> tuple[Array, Array]:
    """Return excess demand at `x`, unless it is given, and its slopes as (point, market, price)."""
    size = len(x)
    bumps = _BUMP * (np.eye(size, size + 1, k=1) if excess is None else np.eye(size))
    around = (x[:, np.newaxis] + bumps[:, :, np.newaxis]).reshape(size, -1)
    found = conditions.excess_demand(np.tile(points, bumps.shape[1]), around)
    found = found.reshape(*bumps.shape, -1)
    excess = found[:, 0] if excess is None else excess
    return excess, ((found[:, -size:] - excess[:, np.newaxis]) / _BUMP).transpose(2, 0, 1)


def _where_smaller(
    conditions: ClearingConditions, points: Index, x: Array, before: Array
) -> tuple[Mask, Array, Array]:
    """Return where excess demand at `x` is smaller than `before`, and `_linearised` just there."""
    to_beat = (before**2).sum(axis=0)
    if len(points) >= _MANY_TRIALS:
        excess = conditions.excess_demand(points, x)
        if (less := (excess**2).sum(axis=0) < to_beat).any():
            return less, *_linearised(conditions, points[less], x[:, less], excess[:, less])
    excess, slopes = _linearised(conditions, points, x)
    less = (excess**2).sum(axis=0) < to_beat
    return less, excess[:, less], slopes[less]


def _newton_step(excess: Array, slopes: Array) -> Array:
    singular = np.linalg.det(slopes) == 0
    slopes = np.where(singular[:, np.newaxis, np.newaxis], -np.eye(len(excess)), slopes)
    step = -np.linalg.solve(slopes, excess.T[:, :, np.newaxis])[:, :, 0].T
    return np.asarray(step / np.maximum(np.abs(step).max(axis=0) / _LONGEST_NEWTON_STEP, 1))


def newton(
    conditions: ClearingConditions, points: Index, starts: Array, known: Array | None = None
) -> tuple[Array, Mask, Mask]:
    """Return the log prices that each start leads to, and whether they are a root, and stable.

    Each step is a damped Newton step on excess demand z, whose slopes are J:

        x <- x - damping * inverse(J) z(x)

    A root is stable if prices that rise with excess demand return to it after a small push,
    which is so if every eigenvalue of J has a negative real part.

    Args:
        points: The point that each start belongs to; (trial,).
        starts: Log prices; (market, trial).
        known: A root of each point; (market, point). A start that leads back to it is given up.
    """
    x = conditions.bounded(points, starts)
    excess, slopes = _linearised(conditions, points, x)
    damping = np.ones(len(points))
    for _ in range(_NEWTON_STEPS):
        live = np.flatnonzero(~conditions.cleared(points, excess) & (damping >= _LEAST_DAMPING))
        step = damping[live] * _newton_step(excess[:, live], slopes[live])
        trial = conditions.bounded(points[live], x[:, live] + step)
        if known is not None:
            back = np.abs(trial - known[:, points[live]]).max(axis=0) < _SAME_ROOT
            damping[live[back]] = 0
            live, trial = live[~back], trial[:, ~back]
        if not live.size:
            break
        better, *linearised = _where_smaller(conditions, points[live], trial, excess[:, live])
        moved = live[better]
        x[:, moved] = trial[:, better]
        excess[:, moved], slopes[moved] = linearised
        damping[live] = np.where(better, np.minimum(2 * damping[live], 1), damping[live] / 4)
    root = conditions.cleared(points, excess)
    stable = root.copy()
    stable[root] = (np.linalg.eigvals(slopes[root]).real < 0).all(axis=1)
    return x, root, stable


class PriceAdjustment:
    """Prices that move with excess demand z from their opening level, to rest or out of range.

    Each step is x <- x + speed * z(x), in log prices.
    """

    def __init__(self, conditions: ClearingConditions) -> None:
        markets, points = conditions.tolerance.shape
        self._conditions = conditions
        self.log_prices = np.zeros((markets, points))
        """Where they have got to; (market, point)."""
        self.outside = np.zeros((markets, points), bool)
        """Whether this price has left the range searched; (market, point)."""
        self._speed = np.ones((markets, points))
        self._last_excess = np.zeros((markets, points))
        self._last_step = np.full(points, np.inf)
        self._steps = np.zeros(points, np.intp)

    def follow(self, points: Index, least_step: float) -> None:
        """Go on from where these points stopped, until a step is `least_step` or less."""
        while (points := points[self._moving(points, least_step)]).size:
            self._step(points)

    def _moving(self, points: Index, least_step: float) -> Mask:
        in_time = self._steps[points] < self._conditions.max_steps
        inside = ~self.outside[:, points].any(axis=0)
        return np.asarray(in_time & inside & (self._last_step[points] > least_step))

    def _step(self, points: Index) -> None:
        x = self.log_prices[:, points]
        excess = self._conditions.excess_demand(points, x)
        # A price slows down each time it overshoots, and otherwise gathers speed.
        factor = np.where(excess * self._last_excess[:, points] < 0, 0.5, 1.2)
        speed = np.minimum(self._speed[:, points] * factor, _FASTEST_ADJUSTMENT)
        step = np.clip(speed * excess, -_LONGEST_ADJUSTMENT, _LONGEST_ADJUSTMENT)
        reached = self._conditions.bounded(points, x + step)
        self.log_prices[:, points] = reached
        self.outside[:, points] = reached != x + step
        self._speed[:, points] = speed
        self._last_excess[:, points] = excess
        self._last_step[points] = np.abs(step).max(axis=0)
        self._steps[points] += 1


def _distance(x: Array, counts: Mask) -> Array:
    """Return the distance from the opening prices, or infinity where `counts` is false."""
    return np.where(counts, np.sqrt((np.expm1(x) ** 2).sum(axis=0)), np.inf)


def _from_each_start(
    conditions: ClearingConditions, points: Index, starts: Array, known: Array | None = None
) -> tuple[Array, Mask]:
    """Return where `starts`, (market, start, point), lead, and whether that is a stable root."""
    if not points.size:
        return starts, np.zeros(starts.shape[1:], bool)
    trials = np.tile(points, starts.shape[1])
    x, _, stable = newton(conditions, trials, starts.reshape(len(starts), -1), known)
    return x.reshape(starts.shape), stable.reshape(starts.shape[1:])


def _keep_nearest(best: Array, found: Mask, points: Index, x: Array, stable: Mask) -> None:
    """Update `best` and `found` where `x`, (market, start, point), has a nearer stable root."""
    x = np.hstack([best[:, np.newaxis, points], x])
    stable = np.vstack([found[points], stable])
    nearest = _distance(x, stable).argmin(axis=0)
    best[:, points] = x[:, nearest, np.arange(len(points))]
    found[points] = stable.any(axis=0)


def _lattice(levels: tuple[float, ...], markets: int) -> Array:
    """Return every combination of the levels, as (market, start, 1)."""
    return np.array(list(product(levels, repeat=markets)), float).T[:, :, np.newaxis]


def solve(conditions: ClearingConditions) -> PriceSearch:
    """Return, for each point, the stable root found that is nearest to the opening prices.

    Newton's method runs from the opening prices. Where it fails or a constraint binds, it runs
    again from where adjusting prices stop. It then runs from around the opening prices if it has
    found a root, and from a wide grid if it has not.
    """
    markets, count = conditions.tolerance.shape
    points = np.arange(count)
    opening = np.zeros((markets, count))
    best, root, found = newton(conditions, points, opening)
    # If nobody wants to trade at the opening prices, nothing disturbs them.
    unmoved = root & ~best.any(axis=0)
    found |= unmoved

    # Rival roots arise where a constraint bends demand backwards, so only then look further.
    constrained = conditions.constrained(np.tile(points, 2), np.hstack([opening, best]))
    unsure = np.flatnonzero(~unmoved & (~found | constrained.reshape(2, -1).any(axis=0)))
    adjustment = PriceAdjustment(conditions)
    adjustment.follow(unsure, _SETTLED)
    # A runaway nearly always needs the wide grid, so it waits and runs side by side with that.
    waiting = ~found & adjustment.outside.any(axis=0)
    settled = unsure[~waiting[unsure]]
    starts = adjustment.log_prices[:, np.newaxis, settled]
    _keep_nearest(best, found, settled, *_from_each_start(conditions, settled, starts))
    found_without_grid = found.copy()

    # Just past a tipping point prices linger before they move on, so follow them to the end.
    lost = np.flatnonzero(~found)
    adjustment.follow(lost, _STOPPED)
    best[:, lost] = adjustment.log_prices[:, lost]
    grid = np.hstack([_lattice((-reach, 0, reach), markets) for reach in _WIDE_SEARCH])
    starts = np.hstack([best[:, np.newaxis, lost], np.repeat(grid, len(lost), axis=2)])
    x, stable = _from_each_start(conditions, lost, starts)
    # The grid is a last resort, and counts only where nothing else found a root.
    found_without_grid[lost] = waiting[lost] & stable[0]
    stable[1:] &= ~found_without_grid[lost]
    _keep_nearest(best, found, lost, x, stable)

    # Any nearer root is inside the sphere through the best so far.
    near = unsure[found_without_grid[unsure]]
    starts = _lattice((-1, 1), markets) / np.sqrt(markets) * _distance(best[:, near], found[near])
    _keep_nearest(best, found, near, *_from_each_start(conditions, near, starts, best))
    return PriceSearch(best, found, adjustment.outside & ~found)
