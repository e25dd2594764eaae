"""Evaluating the shocks that a search picks. One that the model refuses does not stop the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.inputs.parsing.values import limits_in_words
from stresssim.models.contract import Batch, Columns, Evaluation, Inputs, Model
from stresssim.models.kinds import Array, Index, Mask


def distinct_rows(rows: Array) -> tuple[Array, Index]:
    """Return the distinct rows in order, and the position among them of each row."""
    varying = np.flatnonzero((rows != rows[:1]).any(axis=0))
    if len(varying) <= 1:  # Sorting numbers is many times quicker than sorting rows.
        column = rows[:, varying[0] if len(varying) else 0]
        _, first, which = np.unique(column, return_index=True, return_inverse=True)
        return rows[first], which
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    return distinct, which.ravel()


def blanked(column: NDArray[Any], where: Mask) -> NDArray[Any]:
    """Return a column with some of its values empty: NaN for numbers, and None for text."""
    if not where.any():
        return column
    is_text = column.dtype.kind in "OU"
    result = column.astype(object if is_text else float)
    result[where] = None if is_text else np.nan
    return result


@dataclass(frozen=True)
class PointEvaluator:
    """Evaluates a model at the rows of an array, whose columns are shocks and then parameters."""

    model: Model[Any]
    inputs: Inputs[Any]
    shocks: Sequence[str]
    valid_point: Array
    """A row that the model is known to accept."""
    to_batch: Callable[[Array], Batch]
    evaluate: Callable[[Batch], Evaluation]

    def _first_error(self, points: Array) -> str:
        blocks = self.model.blocks(self.inputs, self.to_batch(points))
        findings = (finding for block in blocks for finding in self.model.check(*block))
        return next((finding.message for finding in findings if finding.fatal), "")

    def refusals(self, points: Array) -> NDArray[np.object_]:
        """Return why the model refuses each point, or "" where it does not."""
        reasons = np.full(len(points), "", object)
        for name, sizes in zip(self.shocks, points.T, strict=False):
            kind = self.model.shocks[name]
            reasons[~kind.admits(sizes)] = f"A {name} shock must be {limits_in_words(kind)}."
        # A model refuses a batch as a whole, so bisect a refused one to find the points at fault.
        waiting = [np.flatnonzero(reasons == "")]
        while waiting:
            rows = waiting.pop()
            if rows.size and (error := self._first_error(points[rows])):
                if rows.size == 1:
                    reasons[rows] = error
                else:
                    waiting += np.array_split(rows, 2)
        return reasons

    def with_refusals(
        self, points: Array, only: str | None = None
    ) -> tuple[Evaluation, NDArray[np.object_]]:
        """Evaluate each distinct point once. The metrics of a refused point are empty."""
        distinct, which = distinct_rows(points)
        refusals = self.refusals(distinct)
        accepted = refusals == ""
        # If all are refused, the valid point supplies the columns, which are then blanked.
        to_run = distinct[accepted] if accepted.any() else self.valid_point[None]
        evaluation = self.evaluate(replace(self.to_batch(to_run), only=only))
        rows = np.maximum(accepted.cumsum() - 1, 0)[which]
        refused = ~accepted[which]
        metrics = {name: blanked(all_[rows], refused) for name, all_ in evaluation.metrics.items()}
        return replace(evaluation, metrics=metrics), refusals[which]

    def metrics(self, points: Array, only: str | None) -> Columns:
        return self.with_refusals(points, only)[0].metrics
