"""Whether a result meets a condition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.inputs.conditions import COMPARISONS, Condition
from stresssim.models.contract import NOT_ASSESSED, UNSOLVED, Columns
from stresssim.models.kinds import Mask


def testable(condition: Condition, values: NDArray[Any]) -> Mask:
    """Not an empty value, nor an unknown state unless that is what was asked about."""
    if isinstance(condition.value, str):
        unknown = (values == UNSOLVED) | (values == NOT_ASSESSED) | np.equal(values, np.array(None))
        return np.asarray(~unknown | (values == condition.value))
    return np.asarray(~np.isnan(values))


def holds(condition: Condition, values: NDArray[Any]) -> Mask:
    wanted, known = condition.value, testable(condition, values)
    if not isinstance(wanted, str):
        # 18.6 + 0.21 * 60 is 31.2 to a reader, whatever its last binary digit.
        values = np.where(np.isclose(values, wanted, rtol=1e-13, atol=0), wanted, values)
    return np.asarray(known & COMPARISONS[condition.operator](values, wanted))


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
