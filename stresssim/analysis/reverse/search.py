"""Testing a condition at the points that a search picks, and finding where it first holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import ScenarioSpace
from stresssim.analysis.checks import can_be_judged, holds
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job, merge_similar
from stresssim.analysis.plans import ComputedInMemory
from stresssim.analysis.results import POINT, Results, tabulate
from stresssim.analysis.searches import NOT_FOUND, first_true_steps
from stresssim.errors import InputError
from stresssim.inputs.parsing.conditions import Condition
from stresssim.inputs.parsing.ranges import Span
from stresssim.models.contract import STATE, UNSOLVED, Batch, Evaluation
from stresssim.models.kinds import Array, Index, Mask

_SCAN_STEPS = (20, 100)
"""The fewest and the most steps of the first, coarse scan."""


def corners(spans: Sequence[Span]) -> Array:
    """Return every combination of the ranges' ends; (corner, axis)."""
    return np.array(list(product(*((span.start, span.stop) for span in spans))))


@dataclass(frozen=True)
class ComputedReverse(ComputedInMemory):
    """The rows at the solution. Where none was found, the shock and the metrics are empty."""

    evaluation: Evaluation


@dataclass
class ConditionTester:
    """Tests the condition at any points, and records what the final report must mention."""

    space: ScenarioSpace
    condition: Condition
    engine: Engine
    spans: Sequence[Span]
    unsolved: int = 0
    had_a_value: bool = False
    """Whether the metric had a value at any point."""
    states_seen: set[str] = field(default_factory=set)
    tests: list[tuple[Array, Sequence[str]]] = field(default_factory=list)
    """The points of each test, and the warnings that they gave."""
    _single_points: dict[bytes, Evaluation] = field(default_factory=dict)

    def evaluate(self, points: Array) -> Evaluation:
        """Evaluate the condition's metric at `points`, without recording a test."""
        if len(points) == 1 and points.tobytes() in self._single_points:
            return self._single_points[points.tobytes()]
        job = self.space.job(points, only=self.condition.metric)
        (evaluation,) = self.engine.evaluate([job])
        evaluation = replace(evaluation, warnings=[*job.warnings, *evaluation.warnings])
        # A slow model takes one point at a time, and a search comes back to some of them.
        if len(points) == 1:
            self._single_points[points.tobytes()] = evaluation
        return evaluation

    def test(self, points: Array) -> tuple[Mask, Array, Mask]:
        """Return, by point, whether the condition holds, the state, and if the metric is empty."""
        evaluation = self.evaluate(points)
        self.tests.append((points, evaluation.warnings))
        metrics = evaluation.metrics
        values = metrics[self.condition.metric]
        states = metrics.get(STATE, np.full(len(points), "", object))
        if self.condition.value != UNSOLVED:
            self.unsolved += int((states == UNSOLVED).sum())
        self.had_a_value |= bool(can_be_judged(self.condition, metrics).any())
        self.states_seen.update(filter(None, states))
        return holds(self.condition, metrics), states.copy(), np.array(pd.isna(values))

    def _warnings_among(self, on_the_way: Callable[[Array], Mask]) -> list[str]:
        """Return the warnings from the points short of the solution, leaving out those past it."""
        warnings: list[str] = []
        to_repeat = []
        for points, given in self.tests:
            if not given:
                continue
            if (counted := on_the_way(points)).all():
                warnings += given
            elif counted.any() and not set(given) <= set(warnings):
                to_repeat.append(points[counted])
        if to_repeat:
            warnings += self.evaluate(np.vstack(to_repeat)).warnings
        return warnings

    def _searched(self) -> Batch:
        """Every point tried, and the ends of the ranges asked about."""
        tried = (points for points, _ in self.tests)
        return self.space.batch(np.vstack([corners(self.spans), *tried]))

    def _farthest_rows(self, unfound: Array, solved: int) -> pd.DataFrame:
        """Return summary rows at the farthest point tried, on which "not reached" rests."""
        tried = np.vstack([points[:, :solved] for points, _ in self.tests])
        farthest = unfound.copy()
        farthest[:, :solved] = tried[np.linalg.norm(tried, axis=1).argmax()]
        job = Job(self.space.resolved, self.space.batch(farthest))
        return tabulate([job], self.engine.evaluate([job])).summary

    def _refuse_if_never_judged(self) -> None:
        """Refuse if the metric never had a value, since "not reached" would then mislead."""
        if not self.had_a_value:
            states = " or ".join(sorted(self.states_seen))
            where = f", where the market is {states}" if states else ""
            raise InputError.at(
                self.condition.text,
                f"`{self.condition.metric}` has no value at any point tried{where}.",
                "Give the tables or settings that it needs (see the model's page), or use another.",
            )

    @property
    def block_size(self) -> int:
        return self.space.scenario.model.block_size(self.space.resolved.inputs)

    def report(
        self,
        points: Array,
        found: Mask,
        solved: int,
        extra: dict[str, Any],
        last_warnings: Sequence[str],
        on_the_way: Callable[[Array], Mask],
    ) -> ComputedReverse:
        """Evaluate the solution in full, and return it with the warnings met on the way.

        Args:
            points: Where each search ended; (search, axis).
            found: Whether each search found a solution.
            solved: How many axes, counting from the first, were searched.
            extra: Further columns for the summary.
            last_warnings: The warnings from just short of the solution.
            on_the_way: Says which of any points come before the solution.
        """
        self._refuse_if_never_judged()
        job = replace(self.space.job(points), also_tried=self._searched())
        (evaluation,) = self.engine.evaluate([job], details=True)
        results = tabulate([job], [evaluation])
        summary = results.summary
        searched = self.space.axes[:solved]
        for column in (
            *(f"{kind}_{a.name}" for a in searched if a.is_shock for kind in ("shock", "observed")),
            *(axis.column for axis in searched),
            *evaluation.metrics,
        ):
            if column in summary:
                summary[column] = summary[column].where(found)
        summary = summary.drop(columns=POINT).assign(
            found=found, **extra, **{POINT: summary[POINT]}
        )
        details = {
            name: table[found[table[POINT]]].reset_index(drop=True)
            for name, table in results.details.items()
        }
        warnings = list(results.warnings if found.any() else job.warnings)
        said = {*warnings, *last_warnings}
        warnings += [
            f"Just before the search ended: {warning}"
            for warning in last_warnings
            if warning not in warnings
        ]
        earlier = (text for text in self._warnings_among(on_the_way) if text not in said)
        warnings += [f"At some points searched: {text}" for text in merge_similar(earlier)]
        if self.unsolved:
            warnings.append(
                f"{self.unsolved:,} of the points tried were unsolved, and count as not meeting "
                "the condition. It may first hold at one of them."
            )
        model_rows = summary
        if not found.all():
            model_rows = pd.concat([summary[found], self._farthest_rows(points[~found], solved)])
        results = Results(summary, details, warnings, model_rows=model_rows)
        return ComputedReverse([job], results, evaluation)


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
            state = states[search] or "without a result"
            state_changes[search].append((state, float(value(at[search]))))
    step_before = np.where(met, at - 1, at)
    return Thresholds(np.where(met, value(at), np.nan), value(step_before), state_changes)
