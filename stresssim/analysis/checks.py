"""Judging results: whether the market holds, and whether a condition is met."""

from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.execution.outside import INSIDE_JUMP, MOVE_STATUS
from stresssim.analysis.results import CheckResult
from stresssim.inputs.parsing.conditions import COMPARISONS, EXCLUDES, INCLUDES, Condition
from stresssim.models.contract import (
    MEMBER_SEPARATOR,
    NO_MEMBERS,
    NOT_ASSESSED,
    STATE,
    UNSOLVED,
    Columns,
    Model,
)
from stresssim.models.kinds import Mask

BROKEN = "broken"
UNKNOWN_STATES = (UNSOLVED, NOT_ASSESSED)
_LIST_TESTS = {**COMPARISONS, INCLUDES: frozenset.issuperset, EXCLUDES: frozenset.isdisjoint}


def calm_state(model: Model[Any]) -> str:
    """Return the state of a market that is under no strain. A model declares it first."""
    return model.metrics[STATE].states[0]


def held_and_broken(model: Model[Any], rows: Columns | pd.DataFrame) -> tuple[Mask, Mask]:
    """Return the rows at which the market holds, and those at which it breaks.

    It breaks where its state is `broken`, or where it has left its calm state and the
    headline has no value. Where its state is unknown or empty, it does neither.
    """
    states = pd.Series(rows[STATE])
    known = (states.notna() & ~states.isin(UNKNOWN_STATES)).to_numpy()
    stressed = ~states.isin(model.metrics[STATE].states[:1]).to_numpy()
    empty = pd.isna(np.asarray(rows[model.headline]))
    if MOVE_STATUS in rows:  # A move that prices jump over has no numbers, but is no break.
        empty &= np.asarray(rows[MOVE_STATUS]) != INSIDE_JUMP
    broken = (states == BROKEN).to_numpy() | (known & stressed & empty)
    return known & ~broken, broken


def can_be_judged(condition: Condition, metrics: Columns) -> Mask:
    """Return the points at which the condition can be judged.

    It cannot be where the metric is empty, or where the state is unknown (`unsolved` or
    `not_assessed`), unless the condition asks about that very state.
    """
    values = metrics[condition.metric]
    unknown = np.array(pd.isna(values))
    if isinstance(condition.value, str):
        for state in {*UNKNOWN_STATES} - {condition.value}:
            unknown |= values == state
    for name, state in condition.unknown_when:
        unknown |= metrics[name] == state
    return ~unknown


def _members(text: str) -> frozenset[str]:
    return frozenset(text.split(MEMBER_SEPARATOR)) - {NO_MEMBERS}


def holds(condition: Condition, metrics: Columns) -> Mask:
    """Return the points that meet the condition. One that cannot be judged does not."""
    values, wanted = metrics[condition.metric], condition.value
    known = can_be_judged(condition, metrics)
    if isinstance(wanted, frozenset):
        test = _LIST_TESTS[condition.operator]
        meeting = {text for text in set(values[known]) if test(_members(text), wanted)}
        return np.asarray(known & [text in meeting for text in values])
    if not isinstance(wanted, str):
        # Ignore rounding error, so that 18.6 + 0.21 * 60 counts as equal to 31.2.
        values = np.where(np.isclose(values, wanted, rtol=1e-13, atol=0), wanted, values)
    return np.asarray(known & COMPARISONS[condition.operator](values, wanted))


def check_point(condition: Condition, metrics: Columns, point: int) -> CheckResult:
    """Apply one of a scenario's checks to its metrics. `point` is its row in the summary."""
    (value,) = metrics[condition.metric].tolist()
    if isinstance(value, float) and np.isnan(value):
        value = None
    shown = f"{value:.6g}" if isinstance(value, float) else value
    evidence = f"{condition.metric} is {'empty' if value is None else shown}{condition.conversion}"
    unknown = [f"{name} is {s}" for name, s in condition.unknown_when if metrics[name][0] == s]
    if unknown:
        evidence += f", but {' and '.join(unknown)}"
    passed = bool(holds(condition, metrics)[0])
    return CheckResult(condition.text, condition.metric, passed, value, evidence, point)
