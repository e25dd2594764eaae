"""Whether a result meets a condition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.inputs.conditions import COMPARISONS, Condition
from stresssim.models.contract import UNSOLVED, Columns
from stresssim.models.kinds import Mask


def holds(condition: Condition, values: NDArray[Any]) -> Mask:
    """Nothing holds of an empty value, nor of an unsolved state unless that is what was asked."""
    known = (
        (values != UNSOLVED) | (condition.value == UNSOLVED)
        if isinstance(condition.value, str)
        else ~np.isnan(values)
    )
    return np.asarray(known & COMPARISONS[condition.operator](values, condition.value))


@dataclass(frozen=True)
class Verdict:
    condition: Condition
    passed: bool
    value: float | str | None

    @classmethod
    def of(cls, condition: Condition, metrics: Columns) -> "Verdict":
        """The verdict on a single point."""
        values = metrics[condition.metric]
        (value,) = values.tolist()
        empty = isinstance(value, float) and np.isnan(value)
        return cls(condition, bool(holds(condition, values)[0]), None if empty else value)

    @property
    def evidence(self) -> str:
        value = f"{self.value:.6g}" if isinstance(self.value, float) else self.value
        return f"{self.condition.metric} is {'empty' if value is None else value}"
