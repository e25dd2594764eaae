"""Whether a result meets a condition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stresssim.inputs.parsing.conditions import COMPARISONS, EXCLUDES, INCLUDES, Condition
from stresssim.models.contract import MEMBER_SEPARATOR, NO_MEMBERS, NOT_ASSESSED, UNSOLVED, Columns
from stresssim.models.kinds import Mask

_LIST_TESTS = {**COMPARISONS, INCLUDES: frozenset.issuperset, EXCLUDES: frozenset.isdisjoint}


def testable(condition: Condition, metrics: Columns) -> Mask:
    """Return the points at which the condition can be judged.

    It cannot be where the metric is empty, or where the state is unknown (`unsolved` or
    `not_assessed`), unless the condition asks about that very state.
    """
    values = metrics[condition.metric]
    unknown = np.array(pd.isna(values))
    if isinstance(condition.value, str):
        for state in {UNSOLVED, NOT_ASSESSED} - {condition.value}:
            unknown |= values == state
    for name, state in condition.unknown_when:
        unknown |= metrics[name] == state
    return ~unknown


def _members(text: str) -> frozenset[str]:
    return frozenset(text.split(MEMBER_SEPARATOR)) - {NO_MEMBERS}


def holds(condition: Condition, metrics: Columns) -> Mask:
    """Return the points that meet the condition. One that cannot be judged does not."""
    values, wanted = metrics[condition.metric], condition.value
    known = testable(condition, metrics)
    if isinstance(wanted, frozenset):
        test = _LIST_TESTS[condition.operator]
        meeting = {text for text in set(values[known]) if test(_members(text), wanted)}
        return np.asarray(known & [text in meeting for text in values])
    if not isinstance(wanted, str):
        # Ignore rounding error, so that 18.6 + 0.21 * 60 counts as equal to 31.2.
        values = np.where(np.isclose(values, wanted, rtol=1e-13, atol=0), wanted, values)
    return np.asarray(known & COMPARISONS[condition.operator](values, wanted))


@dataclass(frozen=True)
class Verdict:
    condition: Condition
    passed: bool
    value: float | str | None
    unknown_because: str = ""
    """The state that kept the condition from being judged, as in `market_state is unsolved`."""

    @classmethod
    def from_metrics(cls, condition: Condition, metrics: Columns) -> "Verdict":
        """The verdict on a single point."""
        values = metrics[condition.metric]
        (value,) = values.tolist()
        empty = isinstance(value, float) and np.isnan(value)
        because = " and ".join(
            f"{name} is {state}"
            for name, state in condition.unknown_when
            if metrics[name][0] == state
        )
        return cls(condition, bool(holds(condition, metrics)[0]), None if empty else value, because)

    @property
    def evidence(self) -> str:
        value = f"{self.value:.6g}" if isinstance(self.value, float) else self.value
        seen = f"{self.condition.metric} is {'empty' if value is None else value}"
        seen += self.condition.conversion
        return f"{seen}, but {self.unknown_because}" if self.unknown_because else seen
