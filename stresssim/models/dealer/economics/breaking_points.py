"""The smallest yield shock, along a point's direction, that exhausts the desk or breaks the market.

The paper reads these points off a grid (Baranova et al., 2019, section 6). The search is ours.

A shock's size is the sum of its three yield components, signs ignored. Its direction is their
proportions, with any redemption or sale and any varied parameter held as they are.

States need not worsen steadily with size, so we scan outwards and bisect the first step that
reaches the state. Sizes are counted in ticks of 0.1 bp, and tick k is tried half a tick above k:
the first tick to reach a state is then the true point, correctly rounded.

This runs with every evaluation, so one scan serves both states and stops at each direction's own
limit. `reverse` has a general search, kept apart so that each is a check on the other.
"""

from collections.abc import Callable, Hashable, MutableMapping
from dataclasses import dataclass, replace

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.contract import Batch
from stresssim.models.dealer.economics.clearing import MarketState
from stresssim.models.dealer.economics.prices import price_falls
from stresssim.models.dealer.parameters import Parameters
from stresssim.models.dealer.shocks import YIELD_SHOCKS, Shock
from stresssim.models.kinds import Array, Index
from stresssim.models.parameters import with_values

_TICKS_PER_BP = 10
_THRESHOLDS = np.array([MarketState.DESK_EXHAUSTED, MarketState.BROKEN])
_NOT_REACHED = -1
_MOST_CACHED = 50_000
_BLOCKS_CLEARED_AHEAD = 0.25


@dataclass(frozen=True)
class BreakingPoints:
    """The sizes of yield shock at which the market changes state.

    Attributes:
        desk_bp: The smallest that exhausts the desk, or NaN if none up to the limit does; (point,).
        market_bp: The same for breaking the market; (point,).
        limit_bp: The largest size searched; (point,). It is NaN, as are the other two, where
            there is no yield shock to follow or a solver failed.
        unsolved: Whether a solver failed anywhere in the search.
    """

    desk_bp: Array
    market_bp: Array
    limit_bp: Array
    unsolved: bool

    @classmethod
    def not_searched(cls, points: int) -> "BreakingPoints":
        """Return empty results, for a caller that has no use for the search."""
        empty = np.full(points, np.nan)
        return cls(empty, empty, empty, unsolved=False)


def _unit_directions(batch: Batch) -> Batch:
    """Each point with its yield shock scaled to 1 bp.

    A zero shock of a single type is taken as a rise. Any other zero shock stays zero.
    """
    named = [name for name in YIELD_SHOCKS if name in batch.shocks]
    size_bp = sum((np.abs(batch.shocks[name]) for name in named), np.zeros(batch.size))
    at_zero = 1.0 if len(named) == 1 else 0.0
    # Rounding makes 10:20 and 30:60 the same direction, and adding zero turns -0.0 into 0.0.
    units = {name: ratio(batch.shocks[name], size_bp, at_zero).round(12) + 0.0 for name in named}
    return replace(batch, shocks={**batch.shocks, **units})


def _limits_bp(parameters: Parameters, directions: Batch) -> Array:
    """The search limit, lowered where a price would reach zero first."""
    shock = Shock.from_batch(directions)
    p = with_values(parameters, directions.varied)
    worst_fall = price_falls(p.duration_years, shock.spread_bp, shock.rate_bp).max(axis=(0, 1))
    last_priced_bp = np.ceil(ratio(1.0, worst_fall, np.inf)) - 1
    has_direction = np.any([directions.shock(name) != 0 for name in YIELD_SHOCKS], axis=0)
    limit_bp = np.minimum(last_priced_bp, p.breaking_points.search_limit_bp)
    return np.where(has_direction, limit_bp, np.nan)


@dataclass(frozen=True)
class BreakingPointSearch:
    """A scan and bisection for both breaking points.

    Attributes:
        parameters: Give the limit and the step of the scan.
        states: Clears the market for a batch, and returns a `MarketState` for each point.
        block_size: Roughly how many points the scan passes to `states` at a time.
    """

    parameters: Parameters
    states: Callable[[Batch], Index]
    block_size: int

    def along(self, batch: Batch, cache: MutableMapping[Hashable, Array]) -> BreakingPoints:
        """Return both breaking points in the direction of each point's shock.

            breaking point = least s >= 0 with state(s * direction) >= threshold     our extension

        Args:
            batch: The shocks and varied parameters; each (point,).
            cache: Directions solved for earlier blocks. Each distinct one is solved only once.
        """
        directions = _unit_directions(batch)
        columns = {**directions.shocks, **directions.varied}
        # The column of zeros keeps the table from being empty when nothing is shocked or varied.
        table = np.column_stack([*columns.values(), np.zeros(batch.size)])
        if (table == table[0]).all():  # The usual sweep, and far cheaper than sorting.
            first, which = np.zeros(1, np.intp), np.zeros(batch.size, np.intp)
        else:
            _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)

        if len(cache) > _MOST_CACHED:  # So that memory does not grow with a grid.
            cache.clear()
        names = tuple(columns)
        keys = [(names, row.tobytes()) for row in table[first]]
        new = [position for position, key in enumerate(keys) if key not in cache]
        if new:
            solved = self._solve(directions.take(first[new]))
            cache.update(zip((keys[position] for position in new), solved, strict=True))
        desk_bp, market_bp, limit_bp, unsolved = np.array([cache[key] for key in keys])[which].T
        return BreakingPoints(desk_bp, market_bp, limit_bp, bool(unsolved.any()))

    def _solve(self, directions: Batch) -> Array:
        """A row for each direction: the two points, the limit, and whether a solver failed."""
        limit_bp = _limits_bp(self.parameters, directions)
        unsolved = np.zeros(directions.size, bool)

        def states_at_ticks(rows: Index, ticks: Index) -> Index:
            tried = np.where(ticks > 0, ticks + 0.5, ticks)
            size_bp = np.minimum(tried / _TICKS_PER_BP, limit_bp[rows])
            points = directions.take(rows)
            scaled = {name: points.shock(name) * size_bp for name in YIELD_SHOCKS}
            return self.states(replace(points, shocks={**points.shocks, **scaled}))

        def record_solver_failures(rows: Index, states: Index) -> Index:
            unsolved[rows[states == MarketState.UNSOLVED]] = True
            return states

        def checked_states(rows: Index, ticks: Index) -> Index:
            return record_solver_failures(rows, states_at_ticks(rows, ticks))

        step = self.parameters.breaking_points.scan_step_bp * _TICKS_PER_BP
        ticks = self._scan(checked_states, limit_bp * _TICKS_PER_BP, step)

        # Bisect each step in which a state was first reached.
        threshold, rows = np.nonzero(ticks > 0)
        low, high = ticks[threshold, rows] - step, ticks[threshold, rows]
        states_in_steps = self._within_steps(states_at_ticks, rows, low, step)
        while (high - low > 1).any():
            middle = (low + high + 1) // 2
            hit = record_solver_failures(rows, states_in_steps(middle)) >= _THRESHOLDS[threshold]
            low, high = np.where(hit, low, middle), np.where(hit, middle, high)
        ticks[threshold, rows] = high

        points_bp = np.where(ticks == _NOT_REACHED, np.nan, ticks / _TICKS_PER_BP)
        answers = np.where(unsolved, np.nan, np.vstack([points_bp, limit_bp]))
        return np.vstack([answers, unsolved]).T

    def _within_steps(
        self, states_at_ticks: Callable[[Index, Index], Index], rows: Index, low: Index, step: int
    ) -> Callable[[Index], Index]:
        """A function that gives the state at one tick in each of the steps that begin at `low`.

        Clearing a hundred points takes about as long as clearing one. So if the steps are few,
        all of their ticks are cleared at once, and the bisection only looks them up.
        """
        if not 0 < rows.size * step <= self.block_size * _BLOCKS_CLEARED_AHEAD:
            return lambda ticks: states_at_ticks(rows, ticks)
        every_tick = low[:, np.newaxis] + np.arange(1, step + 1)
        states = states_at_ticks(rows.repeat(step), every_tick.ravel()).reshape(every_tick.shape)
        return lambda ticks: states[np.arange(rows.size), ticks - low - 1]

    def _scan(self, states_at: Callable[[Index, Index], Index], last: Array, step: int) -> Index:
        """The first multiple of `step` that reaches each state, in ticks; (threshold, direction).

        A direction is scanned until it breaks the market or passes `last`, its limit in ticks.
        """
        reached = np.full((len(_THRESHOLDS), len(last)), _NOT_REACHED)
        start = 0
        while True:
            live = np.flatnonzero((reached[-1] == _NOT_REACHED) & (start < last + step))
            if not live.size:
                return reached
            steps_left = int((last[live].max() - start) // step) + 2
            ticks = start + step * np.arange(np.clip(self.block_size // live.size, 1, steps_left))
            states = states_at(np.repeat(live, len(ticks)), np.tile(ticks, live.size))
            hit = states.reshape(live.size, len(ticks)) >= _THRESHOLDS.reshape(-1, 1, 1)
            fresh = hit.any(axis=2) & (reached[:, live] == _NOT_REACHED)
            reached[:, live] = np.where(fresh, ticks[hit.argmax(axis=2)], reached[:, live])
            start = int(ticks[-1]) + step
