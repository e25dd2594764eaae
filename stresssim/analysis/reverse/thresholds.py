"""Searching along one axis for the first value at which a condition holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresssim.analysis.reverse.tester import ConditionTester
from stresssim.analysis.searches import NOT_FOUND, first_true_steps
from stresssim.inputs.parsing.ranges import Span
from stresssim.models.kinds import Array, Index, Mask

_SCAN_STEPS = (20, 100)
"""The fewest and the most steps of the first, coarse scan."""


@dataclass(frozen=True)
class Thresholds:
    """Where each of several searches along one axis ended."""

    values: Array
    """The first value at which the condition holds, or NaN."""
    before: Array
    """The value one step before that, or the last value tried."""
    state_changes: Sequence[Sequence[tuple[str, float]]]
    """Each state that the market entered on the way, and where."""


def find_thresholds(
    tester: ConditionTester, span: Span, precision: float, others: Array, position: int = 0
) -> Thresholds:
    """Search the axis at `position` in steps of `precision`, once for each row of `others`.

    `others` holds the values of the remaining axes; (search, axis).

    A condition often holds only just before the market changes state or the metric turns empty,
    where a coarse scan would step over it. So every such change is located too.
    """
    width = abs(span.stop - span.start)
    sign = math.copysign(1, span.stop - span.start)
    last = math.ceil(round(width / precision, 6))
    # A model that takes few points at once is a slow one, and gets a coarser scan.
    step = span.step or width / np.clip(tester.block_size, *_SCAN_STEPS)
    scan = np.append(np.arange(0, last, max(1, round(step / precision))), last)

    def value(steps: Index) -> Array:
        values: Array = span.start + sign * np.clip(steps * precision, 0, width)
        return values.round(12) + 0.0  # Adding zero turns -0.0 into 0.0.

    def test(searches: Index, steps: Index) -> tuple[Mask, Array, Mask]:
        return tester.test(np.insert(others[searches], position, value(steps), axis=1))

    def changed(searches: Index, steps: Index) -> Mask:
        """Return where the condition holds, or the state has changed since the last stop."""
        searches = live[searches]
        ahead = steps > at[searches]
        differs = np.zeros(len(steps), bool)
        if ahead.any():
            tested = searches[ahead]
            now_met, now_states, now_empty = test(tested, steps[ahead])
            differs[ahead] = now_met | (now_states != states[tested]) | (now_empty != empty[tested])
        return differs

    at = np.zeros(len(others), np.intp)
    met, states, empty = test(np.arange(len(others)), at)
    state_changes: list[list[tuple[str, float]]] = [[] for _ in others]
    while (live := np.flatnonzero(~met & (at < last))).size:
        steps = first_true_steps(changed, live.size, scan, tester.block_size)
        at[live] = np.where(steps == NOT_FOUND, last, steps)
        earlier = states[live]
        met[live], states[live], empty[live] = test(live, at[live])
        for search in live[(states[live] != earlier) & ~met[live]]:
            state_changes[search].append((states[search], float(value(at[search]))))
    step_before = np.where(met, at - 1, at)
    return Thresholds(np.where(met, value(at), np.nan), value(step_before), state_changes)
