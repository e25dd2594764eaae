"""Testing a condition at the points that a search picks, and reporting where it ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import MovableScenario
from stresssim.analysis.checks import holds, testable
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.execution.messages import condensed
from stresssim.analysis.plans import ComputedInMemory
from stresssim.analysis.results import POINT, Results, tabulate
from stresssim.errors import InputError
from stresssim.inputs.parsing.conditions import Condition
from stresssim.inputs.parsing.ranges import Span
from stresssim.models.contract import STATE, UNSOLVED, Batch, Evaluation
from stresssim.models.kinds import Array, Mask


@dataclass(frozen=True)
class ComputedReverse(ComputedInMemory):
    """The rows at the solution. Where none was found, the shock and the metrics are empty."""

    evaluation: Evaluation


@dataclass
class ConditionTester:
    """Tests the condition at any points, and records what the final report must mention."""

    movable: MovableScenario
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
        evaluate = partial(self.movable.evaluate, self.engine, points, self.condition.metric)
        if len(points) > 1:
            return evaluate()
        # A slow model takes one point at a time, and a search comes back to some of them.
        if (key := points.tobytes()) not in self._single_points:
            self._single_points[key] = evaluate()
        return self._single_points[key]

    def test(self, points: Array) -> tuple[Mask, Array, Mask]:
        """Return, by point, whether the condition holds, the state, and if the metric is empty."""
        evaluation = self.evaluate(points)
        self.tests.append((points, evaluation.warnings))
        metrics = evaluation.metrics
        values = metrics[self.condition.metric]
        states = metrics.get(STATE, np.full(len(points), "", object))
        if self.condition.value != UNSOLVED:
            self.unsolved += int((states == UNSOLVED).sum())
        self.had_a_value |= bool(testable(self.condition, metrics).any())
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
        corners = np.array(list(product(*((span.start, span.stop) for span in self.spans))))
        return self.movable.batch(np.vstack([corners, *(points for points, _ in self.tests)]))

    def _farthest_rows(self, unfound: Array, solved: int) -> pd.DataFrame:
        """Return summary rows at the farthest point tried, on which "not reached" rests."""
        tried = np.vstack([points[:, :solved] for points, _ in self.tests])
        farthest = unfound.copy()
        farthest[:, :solved] = tried[np.linalg.norm(tried, axis=1).argmax()]
        job = Job(self.movable.resolved, self.movable.batch(farthest))
        return tabulate([job], self.engine.evaluate([job], details=False).joined()).summary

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
        return self.movable.resolved.scenario.model.block_size(self.movable.resolved.inputs)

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
        job = replace(self.movable.job(points), also_tried=self._searched())
        (evaluation,) = self.engine.evaluate([job], details=True).joined()
        results = tabulate([job], [evaluation])
        summary = results.summary
        searched = self.movable.axes[:solved]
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
        warnings += [f"At some points searched: {text}" for text in condensed(earlier)]
        if self.unsolved:
            warnings.append(
                f"{self.unsolved:,} of the points tried were unsolved, and count as not meeting "
                "the condition. It may first hold at one of them."
            )
        rests_on = summary
        if not found.all():
            rests_on = pd.concat([summary[found], self._farthest_rows(points[~found], solved)])
        results = Results(summary, details, warnings, rests_on=rests_on)
        return ComputedReverse([job], results, evaluation)
