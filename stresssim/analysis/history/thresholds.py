"""The moves at which the market changes state or the condition first holds, for the chart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stresssim.analysis.checks import BROKEN, UNKNOWN_STATES, can_be_judged, holds
from stresssim.analysis.execution.evaluator import PointEvaluator
from stresssim.analysis.execution.outside import Reaction
from stresssim.analysis.searches import first_true_steps
from stresssim.inputs.parsing.conditions import Condition
from stresssim.models.contract import STATE, Columns, Model
from stresssim.models.kinds import Array, Index, Mask

# The steps of the coarse scan, and the fine steps that it is narrowed to.
# A slow model gets fewer of both.
_FINE, _COARSE = (25, 100_000), (10, 1_000)


@dataclass(frozen=True)
class BreakingPoint:
    """The least move of one series, with the others still, at which something happens."""

    what: str
    shock: float
    move: float
    """The same in the series' own terms: for observed moves, with the amplification."""


def _is_in(states: Sequence[str], metrics: Columns) -> Mask:
    return np.isin(metrics[STATE], states)


def _holds_or_breaks(condition: Condition, metrics: Columns) -> Mask:
    """Count a break that leaves no value, or the scan could step over a hit just short of it."""
    met = holds(condition, metrics)
    if STATE not in metrics:
        return met
    return np.asarray(met | (_is_in([BROKEN], metrics) & ~can_be_judged(condition, metrics)))


def _events(model: Model[Any], condition: Condition) -> dict[str, Callable[[Columns], Mask]]:
    """Return a test for each state after the calm one, or else for the condition."""
    if condition.metric != STATE:
        return {condition.text: partial(_holds_or_breaks, condition)}
    _, *states = model.metrics[STATE].states
    states = [state for state in states if state not in UNKNOWN_STATES]
    # The mildest comes first, so that the worst keeps its name where two begin together.
    return {
        state.replace("_", " "): partial(_is_in, states[at:]) for at, state in enumerate(states)
    }


def breaking_points(
    evaluator: PointEvaluator,
    condition: Condition,
    reactions: Sequence[Reaction],
    column: int,
    moves: Array,
) -> list[BreakingPoint]:
    """Search the harmful direction to the model's limit, and the other as far as `moves` went."""
    model, name = evaluator.model, evaluator.shocks[column]
    limit = model.search_limits[name]
    harm = np.sign(limit)
    reaches = [harm * max(abs(limit), (harm * moves).max()), harm * min(0, (harm * moves).min())]
    events = _events(model, condition)
    searches = [(what, reach) for reach in reaches if reach for what in events]
    block_size = model.block_size(evaluator.inputs)
    coarse, fine = _FINE if block_size >= _FINE[0] else _COARSE
    step_sizes = np.array([reach / fine for _, reach in searches])

    def points(which: Index, steps: Index) -> Array:
        rows = np.tile(evaluator.valid_point, (len(which), 1))
        rows[:, column] = step_sizes[which] * steps
        return rows

    def has_happened(which: Index, steps: Index) -> Mask:
        metrics = evaluator.metrics(points(which, steps), condition.metric)
        happened = np.array([test(metrics) for test in events.values()])
        return np.asarray(happened[which % len(events), np.arange(len(which))])

    scan = np.arange(0, fine + 1, fine // coarse)
    first = first_true_steps(has_happened, len(searches), scan, block_size)
    found = np.flatnonzero(first > 0)  # What holds with no shock at all has no breaking point.
    if not found.size:
        return []
    shocks = sizes = points(found, first[found])[:, column]
    for reaction in (one for one in reactions if name in one.shocks):
        before = points(found, first[found] - 1)
        sizes = reaction.total(evaluator.metrics(before, reaction.metric), before[:, column])
    labels = [searches[search][0] for search in found]
    if condition.metric != STATE:
        there = evaluator.metrics(points(found, first[found]), condition.metric)
        labels = [condition.text if met else BROKEN for met in holds(condition, there)]
    by_shock = {
        shock: BreakingPoint(label, float(shock), float(size))
        for label, shock, size in zip(labels, shocks, sizes, strict=True)
        if np.isfinite(size)
    }
    return list(by_shock.values())
