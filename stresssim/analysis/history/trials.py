"""Evaluating shocks that nobody chose, so that one which the model refuses stops no other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.analysis.axes import MovableScenario
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.execution.messages import condensed
from stresssim.inputs.parsing.values import limits_in_words
from stresssim.models.contract import Columns, Model
from stresssim.models.kinds import Array, Index, Mask


def distinct_rows(rows: Array) -> tuple[Array, Index]:
    """Return the distinct rows in order, and the position among them of each row."""
    if rows.shape[1] == 1:  # Sorting numbers is many times quicker than sorting rows.
        values, which = np.unique(rows[:, 0], return_inverse=True)
        return values[:, None], which
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    return distinct, which.ravel()


def emptied(column: NDArray[Any], where: Mask) -> NDArray[Any]:
    """Return a column with some of its values empty: NaN for numbers, and None for text."""
    if not where.any():
        return column
    is_text = column.dtype.kind in "OU"
    result = column.astype(object if is_text else float)
    result[where] = None if is_text else np.nan
    return result


@dataclass(frozen=True)
class Tried:
    """The model's results at some points. Every metric is empty at a point that it refused."""

    metrics: Columns
    refusals: NDArray[np.object_]
    """Why each point was refused; "" where it was not."""
    warnings: Sequence[str]

    @property
    def refused(self) -> Mask:
        return np.asarray(self.refusals != "")


@dataclass(frozen=True)
class Trials:
    """Evaluates a scenario at any shocks. The scenario must be valid when they are all zero."""

    movable: MovableScenario
    engine: Engine

    @property
    def model(self) -> Model[Any]:
        return self.movable.resolved.scenario.model

    def _first_error(self, points: Array) -> str:
        blocks = self.model.blocks(self.movable.resolved.inputs, self.movable.batch(points))
        findings = (finding for block in blocks for finding in self.model.check(*block))
        return next((finding.message for finding in findings if finding.fatal), "")

    def _refusals(self, points: Array) -> NDArray[np.object_]:
        reasons = np.full(len(points), "", object)
        for axis, sizes in zip(self.movable.axes, points.T, strict=True):
            limits = f"A {axis.name} shock must be {limits_in_words(axis.kind)}."
            reasons[~axis.kind.admits(sizes)] = limits
        # A model refuses a batch as a whole, so halve a refused one until its causes stand alone.
        waiting = [np.flatnonzero(reasons == "")]
        while waiting:
            rows = waiting.pop()
            if rows.size and (error := self._first_error(points[rows])):
                if rows.size == 1:
                    reasons[rows] = error
                else:
                    waiting += np.array_split(rows, 2)
        return reasons

    def input_warnings(self, points: Array) -> list[str]:
        """Validate the points that the model accepts. Under `strict`, a warning is a refusal."""
        distinct, _ = distinct_rows(points)
        accepted = distinct[self._refusals(distinct) == ""]
        return condensed(self.movable.job(accepted).warnings) if len(accepted) else []

    def at(self, points: Array, only: str | None = None) -> Tried:
        """Evaluate each distinct point once. `points` is (point, axis)."""
        distinct, which = distinct_rows(points)
        refusals = self._refusals(distinct)
        accepted = refusals == ""
        # With nothing to evaluate, a point with no shock supplies the columns, which are emptied.
        to_run = distinct[accepted] if accepted.any() else np.zeros((1, points.shape[1]))
        job = Job(self.movable.resolved, replace(self.movable.batch(to_run), only=only))
        (evaluation,) = self.engine.evaluate([job], details=False).joined()
        rows = np.maximum(accepted.cumsum() - 1, 0)[which]
        refused = ~accepted[which]
        metrics = {name: emptied(all_[rows], refused) for name, all_ in evaluation.metrics.items()}
        return Tried(metrics, refusals[which], evaluation.warnings)
