"""The two questions that `reverse` answers: a threshold, and the most plausible mix of shocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stresssim.analysis.axes import ScenarioSpace
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.outside import INSIDE_JUMP, MOVE_STATUS
from stresssim.analysis.plans import ScenarioPlan
from stresssim.analysis.reverse.estimates import Estimates
from stresssim.analysis.reverse.search import ComputedReverse, ConditionTester, find_thresholds
from stresssim.analysis.searches import nearest_point
from stresssim.inputs.parsing.conditions import Condition
from stresssim.inputs.parsing.ranges import Span
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.models.contract import STATE
from stresssim.models.kinds import Array, Mask

FARTHEST_SD = 10.0
_FRONTIER_POINTS = 21
_STEPS_AT_LEAST = 1_000


def _precision(span: Span, asked: float | None) -> float:
    """Return the precision asked for, or the power of ten that gives 1,000 steps or more."""
    if asked:
        return asked
    width = abs(span.stop - span.start)
    if not width:
        return 1.0
    return 10.0 ** math.floor(math.log10(width / _STEPS_AT_LEAST) + 1e-9)


@dataclass(frozen=True)
class _ReversePlan(ScenarioPlan[ComputedReverse]):
    """What the two questions share. A search picks its points as it goes, so it cannot resume."""

    space: ScenarioSpace
    condition: Condition
    spans: Sequence[Span]

    @property
    def scenario(self) -> Scenario:
        return self.space.scenario

    @property
    def detail_tables(self) -> Sequence[str]:
        return self.scenario.detail_tables

    def _question(self, **more: Any) -> dict[str, Any]:
        ranges = {a.column: vars(span) for a, span in zip(self.space.axes, self.spans, strict=True)}
        return {"analysis": "reverse", "until": self.condition.text, "ranges": ranges, **more}


@dataclass(frozen=True)
class Threshold(_ReversePlan):
    """The first value along one axis at which the condition holds.

    With a second axis, it is found for each value of that axis, which traces a frontier.
    """

    precision: float | None
    second_values: Array | None
    """By default they run along the second axis, as far as its own threshold."""

    @property
    def question(self) -> dict[str, Any]:
        return self._question(precision=_precision(self.spans[0], self.precision))

    def _frontier_values(self, tester: ConditionTester) -> Array:
        if self.second_values is not None:
            return self.second_values
        span = self.spans[1]
        at_start = np.array([[self.spans[0].start]])
        (alone,) = find_thresholds(tester, span, _precision(span, None), at_start, 1).values
        end = span.stop if math.isnan(alone) or alone == span.start else alone
        return np.linspace(span.start, end, _FRONTIER_POINTS).round(12)

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedReverse:
        tester = ConditionTester(self.space, self.condition, engine, self.spans)
        span = self.spans[0]
        others = self._frontier_values(tester)[:, None] if len(self.spans) > 1 else np.empty((1, 0))
        ended = find_thresholds(tester, span, _precision(span, self.precision), others)
        found = ~np.isnan(ended.values)
        axis = self.space.axes[0]
        just_short = np.column_stack([ended.before, others])
        short = tester.evaluate(just_short)
        last_warnings = list(short.warnings)
        if INSIDE_JUMP in short.metrics.get(MOVE_STATUS, ()) and self.condition.metric != STATE:
            last_warnings.append(
                "Prices jump over the moves here, so they have no results, and the condition may "
                "hold at a smaller one. Use `sweep` to see where the jump starts."
            )
        extra = {
            "holds_at_start": ended.values == span.start,
            "searched_to": span.stop,
            "on_the_way": [
                "; ".join(f"{state} at {axis.amount(value)}" for state, value in changes) or "none"
                for changes in ended.state_changes
            ],
        }
        points = np.column_stack([np.where(found, ended.values, span.start), others])
        last_short = {tuple(point[1:]): point[0] for point in just_short.tolist()}

        def on_the_way(tried: Array) -> Mask:
            ends = np.array([last_short.get(tuple(rest), np.nan) for rest in tried[:, 1:].tolist()])
            return np.asarray(np.abs(tried[:, 0] - span.start) <= np.abs(ends - span.start))

        return tester.report(points, found, 1, extra, last_warnings, on_the_way)


@dataclass(frozen=True)
class MostPlausible(_ReversePlan):
    """The smallest mix of shocks, in standard deviations, at which the condition holds."""

    cholesky: Array
    """The Cholesky factor of the shocks' covariance, which turns standard normals into shocks."""
    estimates: Estimates | None = None
    """The market series that the covariance comes from, if any."""

    @property
    def question(self) -> dict[str, Any]:
        data = self.estimates.windowed.question if self.estimates else {}
        return self._question(covariance=(self.cholesky @ self.cholesky.T).tolist(), **data)

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedReverse:
        tester = ConditionTester(self.space, self.condition, engine, self.spans)
        low, high = np.sort([(span.start, span.stop) for span in self.spans], axis=1).T

        def meets(normals: Array) -> Mask:
            shocks = normals @ self.cholesky.T
            allowed = ((low <= shocks) & (shocks <= high)).all(axis=1)
            if allowed.any():
                allowed[allowed] = tester.test(shocks[allowed])[0]
            return np.asarray(allowed)

        nearest = nearest_point(meets, len(self.spans), FARTHEST_SD)
        normals = np.zeros(len(self.spans)) if nearest is None else nearest
        distance = math.nan if nearest is None else float(np.linalg.norm(nearest))
        extra = {"distance_sd": distance, "searched_to": FARTHEST_SD}
        found = np.array([nearest is not None])
        point = normals[None] @ self.cholesky.T
        last_warnings = tester.evaluate(0.999 * point).warnings

        def on_the_way(tried: Array) -> Mask:
            distances = np.linalg.norm(np.linalg.solve(self.cholesky, tried.T), axis=0)
            return np.asarray(distances < (math.inf if nearest is None else distance))

        computed = tester.report(point, found, len(self.spans), extra, last_warnings, on_the_way)
        caveats = self.estimates.caveats() if self.estimates else []
        return replace(computed, jobs=[replace(computed.jobs[0], extra_caveats=caveats)])
