"""Backing out the outside shock that gives an observed move.

An observed move is the outside shock and the market's reaction together. So each point needs

    total(shock) = observed move

`total` can jump, where a spiral takes off, and it ends where the market breaks. A move inside a
jump or past the end has no solution, and the search then closes in on that jump or that end.

One reaction may be in several series, as a parallel rise is in every tenor. It is taken out of each
alike, so there is still one unknown: the first series' shock. Points that differ only in that shock
share one grid search.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.analysis.execution.evaluator import PointEvaluator, blanked, distinct_rows
from stresssim.errors import BadValueError
from stresssim.models.contract import NOT_ASSESSED, STATE, UNSOLVED, Columns, Model
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.series import FromSeries

MOVE_STATUS = "move_status"
# The values of that column, besides `unsolved`.
RAN, PAST_BREAK, INSIDE_JUMP, REFUSED = "ran", "past_break", "inside_jump", "refused"
OUT_OF_REACH = "No outside shock that was tried gives so large a move."

_TOLERANCE = 1e-6
"""The search ends once the total is this near the move, or its two shocks this near each other."""
_LEAST_JUMP = 0.01
"""A step in the total that is smaller than this is the noise of the model's own solver."""
_GRID_STEPS = (12, 128)
"""The fewest and the most steps on each side of zero. A grid that more points share gets more."""
_ROOM_BEYOND_THE_MOVE = 2.0
_POINTS_AT_ONCE = 10_000
_MOST_TRIALS = 100
_USE_OUTSIDE = "Give `outside`, and read the result as counting any amplification twice."


@dataclass(frozen=True)
class Reaction:
    """Where a model's reaction shows in some observed moves."""

    metric: str
    includes_shock: bool
    shocks: Sequence[str]
    """The shocks that it is taken out of. The search is along the first."""

    def columns(self, evaluator: PointEvaluator) -> list[int]:
        return [evaluator.shocks.index(name) for name in self.shocks if name in evaluator.shocks]

    def total(self, metrics: Columns, shock: Array) -> Array:
        """Return the whole move that a shock gave; NaN where there is none."""
        values = metrics[self.metric].astype(float)
        return values if self.includes_shock else np.asarray(shock + values)


def reactions_in(model: Model[Any], observed: Collection[str]) -> list[Reaction]:
    """Return what the model adds to some observed moves. Refuse a move if it cannot say."""
    amplified: dict[tuple[str, bool], list[str]] = {}
    for name in observed:
        reading = model.series.get(name, FromSeries())
        if not (reading.reaction or reading.unamplified):
            raise BadValueError(
                f"The {model.name} model has no total move for `{name}`: none of its results is "
                "that move with the market's reaction in it, so no outside shock can be found.",
                _USE_OUTSIDE,
            )
        if reading.reaction and {reading.unless_given, reading.on_top_of}.isdisjoint(observed):
            amplified.setdefault((reading.reaction, bool(reading.total)), []).append(name)
    curve = [name for name, reading in model.series.items() if reading.tenor_years]
    # A reaction that shows at one tenor is in all the others too.
    return [
        Reaction(*where, list(dict.fromkeys(names + curve)) if names[0] in curve else names)
        for where, names in amplified.items()
    ]


@dataclass(frozen=True)
class OutsideShocks:
    """The shocks behind some observed moves. Each array has a row for each point."""

    shocks: Array
    """The solution. Without one, the first shock that goes past the move or breaks the market."""
    just_short: Array
    """Without a solution, the last shock that falls short of the move."""
    outcome: NDArray[np.object_]
    """A `move_status`, as far as the search can tell."""

    @property
    def unmatched(self) -> Mask:
        """Where the market breaks before it makes the move, or jumps over it."""
        return np.isin(self.outcome, [PAST_BREAK, INSIDE_JUMP])

    def status(self, metrics: Columns, refused: Mask) -> NDArray[np.object_]:
        """Return each point's `move_status`, given the metrics at `shocks`."""
        failed = (self.outcome == PAST_BREAK) & (metrics.get(STATE, "") == UNSOLVED)
        return np.select([refused, failed], [REFUSED, UNSOLVED], self.outcome).astype(object)


def blank_unless_ran(metrics: Columns, status: NDArray[np.object_]) -> dict[str, NDArray[Any]]:
    """Blank what belongs to another shock. A move past a break or in a jump keeps its state."""
    result = {name: blanked(values, status != RAN) for name, values in metrics.items()}
    if STATE in metrics:
        states = np.where(status == UNSOLVED, UNSOLVED, metrics[STATE].astype(object))
        result[STATE] = blanked(states, ~np.isin(status, [RAN, PAST_BREAK, INSIDE_JUMP, UNSOLVED]))
    return result


def _with_ends_filled(totals: Array) -> Array:
    """Replace each missing total of a grid by an infinity, signed by the side that it is on."""
    steps = np.arange(totals.shape[1])
    from_zero = np.abs(steps - steps[-1] // 2)
    anchor = np.where(np.isnan(totals), len(steps) + from_zero, from_zero).argmin(axis=1)
    return np.where(np.isnan(totals), np.where(steps < anchor[:, None], -np.inf, np.inf), totals)


def _crossings(totals: Array, grid: Index, moves: Array) -> tuple[Index, Mask]:
    """Return the step nearest zero in which the total passes each move, and whether one does."""
    steps = totals.shape[1] - 1
    nearest_first = np.argsort(np.abs(np.arange(steps) - (steps - 1) / 2), kind="stable")
    step, found = np.zeros(len(moves), np.intp), np.zeros(len(moves), bool)
    for start in range(0, len(moves), _POINTS_AT_ONCE):
        rows = slice(start, start + _POINTS_AT_ONCE)
        below = (totals if len(totals) == 1 else totals[grid[rows]]) <= moves[rows, None]
        passes = (below[:, :-1] & ~below[:, 1:])[:, nearest_first]
        step[rows], found[rows] = nearest_first[passes.argmax(axis=1)], passes.any(axis=1)
    return step, found


def _round_middle(low: Array, high: Array) -> Array:
    """Return a round binary number near each middle, so that points in one jump share trials."""
    unit = 2.0 ** np.floor(np.log2((high - low) / 2))
    return np.asarray(np.round((low + high) / 2 / unit) * unit)


def _narrow_brackets(gap_at: Callable[[Index, Array], Array], ends: Array, gaps: Array) -> None:
    """Narrow each pair of `ends`, in place, around the shock at which the gap passes zero.

    `ends` and `gaps` are (low and high, point), and a gap is the total less the move. A step
    interpolates if the last one halved the gap, and otherwise bisects.
    """
    bisects = np.zeros(ends.shape[1], bool)
    while True:
        least_gap = np.abs(gaps).min(axis=0)
        live = np.flatnonzero((least_gap > _TOLERANCE) & (ends[1] - ends[0] > _TOLERANCE))
        if not live.size:
            return
        (low, high), (low_gap, high_gap) = ends[:, live], gaps[:, live]
        trial = _round_middle(low, high)
        smooth = ~bisects[live] & np.isfinite(low_gap) & np.isfinite(high_gap)
        share = low_gap[smooth] / (low_gap[smooth] - high_gap[smooth])
        trial[smooth] = low[smooth] + share * (high - low)[smooth]
        gap = gap_at(live, trial)
        # A trial with no total is beyond the end that has none, or else beyond the larger shock.
        is_above = np.isinf(high_gap) | (np.isfinite(low_gap) & (trial > 0))
        gap = np.where(np.isnan(gap), np.where(is_above, np.inf, -np.inf), gap)
        side = (gap > 0).astype(np.intp)
        ends[side, live], gaps[side, live] = trial, gap
        bisects[live] = ~(np.abs(gap) < least_gap[live] / 2)


def _solve_one(evaluator: PointEvaluator, reaction: Reaction, observed: Array) -> OutsideShocks:
    """Bracket each move on a grid that is finest near zero, and then narrow the bracket."""
    columns = reaction.columns(evaluator)
    in_reaction = np.isin(np.arange(observed.shape[1]), columns)
    moves = observed[:, columns[0]]
    # The origin of a point's grid is that point with a shock of zero in the first series.
    shifted = np.where(in_reaction, (observed - moves[:, None]).round(9), observed)
    origins, grid = distinct_rows(shifted)

    def points_at(grids: Index, sizes: Array) -> Array:
        return np.asarray(origins[grids] + sizes[:, None] * in_reaction)

    def gap_at(rows: Index, sizes: Array) -> Array:
        metrics = evaluator.metrics(points_at(grid[rows], sizes), reaction.metric)
        return np.asarray(reaction.total(metrics, sizes) - moves[rows])

    largest = np.zeros(len(origins))
    np.maximum.at(largest, grid, np.abs(moves))
    steps = int(np.clip(len(moves) // len(origins), *_GRID_STEPS))
    even = np.arange(-steps, steps + 1) / steps
    kind = evaluator.model.shocks[reaction.shocks[0]]
    near = _ROOM_BEYOND_THE_MOVE * np.maximum(largest, 1.0)
    far = np.maximum(near, abs(evaluator.model.search_limits[reaction.shocks[0]]))
    # Large shocks are slow to solve, and are needed only to offset the reaction to other shocks.
    for reach in (near, far) if len(origins) == 1 else (far,):
        sizes = np.clip(reach[:, None] * even * np.abs(even), kind.least, kind.most)
        points = points_at(np.arange(len(origins)).repeat(len(even)), sizes.ravel())
        metrics = evaluator.metrics(points, reaction.metric)
        totals = reaction.total(metrics, sizes.ravel())
        if np.isnan(totals).all() and not {*metrics.get(STATE, ())} - {None, NOT_ASSESSED}:
            raise BadValueError(
                f"`{reaction.metric}` has no value at any shock tried, so there is no total move.",
                f"Give the tables or settings that it needs. Or: {_USE_OUTSIDE}",
            )
        totals = _with_ends_filled(totals.reshape(sizes.shape))
        step, found = _crossings(totals, grid, moves)
        if found.all():
            break
    either_end = np.array([step, step + 1])
    ends = np.where(found, sizes[grid, either_end], moves)
    gaps = totals[grid, either_end] - moves
    _narrow_brackets(gap_at, ends, gaps)

    rows = np.arange(len(moves))
    solved = found & (np.abs(gaps).min(axis=0) < _LEAST_JUMP)
    more_amplified = np.abs(gaps + moves - ends).argmax(axis=0)
    side = np.where(solved, np.abs(gaps).argmin(axis=0), more_amplified)
    cases = [solved, ~found, np.isinf(gaps).any(axis=0)]
    outcome = np.select(cases, [RAN, REFUSED, PAST_BREAK], INSIDE_JUMP).astype(object)
    shocks, just_short = (points_at(grid, ends[end, rows]) for end in (side, 1 - side))
    return OutsideShocks(shocks, just_short, outcome)


def _solve_several(
    evaluator: PointEvaluator, reactions: Sequence[Reaction], observed: Array
) -> OutsideShocks:
    """Match the moves of several markets at once, by Broyden's method in a trust region.

    It starts from no shock, and each step aims at the moves. So if ever shorter steps still break
    the market, it breaks on the way to them. A search that stalls anywhere else is `unsolved`.
    """
    columns = [reaction.columns(evaluator)[0] for reaction in reactions]
    units = np.eye(observed.shape[1])[columns]
    moves = observed[:, columns]

    def totals(points: Array) -> Array:
        metrics = evaluator.metrics(points, None)
        pairs = zip(reactions, points[:, columns].T, strict=True)
        return np.column_stack([reaction.total(metrics, shock) for reaction, shock in pairs])

    best = observed - moves @ units
    gaps, last_trial = totals(best) - moves, best.copy()
    broke = np.array(np.isnan(gaps).any(axis=1))
    slopes = np.tile(np.eye(len(columns)), (len(best), 1, 1))
    radius = np.where(broke, 0, np.linalg.norm(moves, axis=1) / 4 + 1)
    for _ in range(_MOST_TRIALS):
        distance = np.linalg.norm(gaps, axis=1)
        least_radius = np.where(broke, _LEAST_JUMP, _TOLERANCE)
        if not (live := np.flatnonzero((distance > _TOLERANCE) & (radius > least_radius))).size:
            break
        step = -np.einsum("pij,pj->pi", np.linalg.pinv(slopes[live]), gaps[live])
        length = np.linalg.norm(step, axis=1) + _TOLERANCE**2
        step *= np.minimum(radius[live] / length, 1)[:, None]
        length = np.minimum(length, radius[live])
        last_trial[live] = best[live] + step @ units
        new = totals(last_trial[live]) - moves[live]
        broke[live] = np.isnan(new).any(axis=1)
        surprise = np.nan_to_num(new - gaps[live] - np.einsum("pij,pj->pi", slopes[live], step))
        slopes[live] += np.einsum("pi,pj->pij", surprise, step / length[:, None] ** 2)
        better = np.linalg.norm(new, axis=1) < distance[live]
        best[live[better]], gaps[live[better]] = last_trial[live[better]], new[better]
        radius[live] = np.where(better, radius[live], length / 2)
    solved = np.linalg.norm(gaps, axis=1) < _LEAST_JUMP
    at_end = ~solved & broke & (radius <= _LEAST_JUMP)
    outcome = np.select([solved, at_end], [RAN, PAST_BREAK], UNSOLVED).astype(object)
    return OutsideShocks(np.where(at_end[:, None], last_trial, best), best, outcome)


def back_out(
    evaluator: PointEvaluator, reactions: Sequence[Reaction], observed: Array
) -> OutsideShocks:
    """Return the outside shocks nearest zero that give each row of observed moves."""
    if not reactions:
        return OutsideShocks(observed, observed, np.full(len(observed), RAN, object))
    distinct, which = distinct_rows(observed)
    if len(reactions) == 1:
        found = _solve_one(evaluator, reactions[0], distinct)
    else:
        found = _solve_several(evaluator, reactions, distinct)
    return OutsideShocks(found.shocks[which], found.just_short[which], found.outcome[which])
