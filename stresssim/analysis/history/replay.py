"""Running the model on every date, and judging each date against the condition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.analysis.checks import holds, testable
from stresssim.analysis.execution.evaluator import PointEvaluator
from stresssim.analysis.execution.outside import (
    INSIDE_JUMP,
    OUT_OF_REACH,
    PAST_BREAK,
    RAN,
    REFUSED,
    OutsideShocks,
    blank_unless_ran,
)
from stresssim.analysis.history.windows import Windows
from stresssim.errors import InputError
from stresssim.inputs.parsing.conditions import Condition
from stresssim.models.contract import STATE, UNSOLVED, Columns, Model
from stresssim.models.kinds import Array, Mask

ACROSS_GAP = "across_gap"
"""The `move_status` that only a window can have."""
_NOISE = 1e-9


@dataclass(frozen=True)
class Replay:
    """What happened on each date that ends a window."""

    shocks: Array
    """The shocks that were tried; (date, series). They are the date's own only if it `RAN`."""
    status: NDArray[np.object_]
    metrics: Columns
    """Empty unless the date `RAN`. A move past the break or inside a jump has a state."""
    met: Mask
    """Whether the condition held."""
    unjudged: Mask
    """Whether the date has a move, but the model cannot say if the condition held."""
    first_refusal: str
    warnings: Sequence[str]

    def count(self, status: str) -> int:
        return int((self.status == status).sum())

    def caveats(self) -> Iterator[str]:
        if count := self.count(PAST_BREAK):
            yield (
                f"Dates on which no outside shock gives the observed move, because the model's "
                f"market breaks before it moves so far: {count:,}. Each has the state of that "
                "break, and no shock or numbers."
            )
        if count := self.count(INSIDE_JUMP):
            yield (
                f"Dates on which no outside shock gives the observed move, because the model "
                f"jumps from a smaller move to a larger one: {count:,}. Each has the state after "
                "that jump, and no shock or numbers."
            )

    def warnings_on_dates(self, windows: Windows) -> Iterator[str]:
        what = {
            REFUSED: f"the model cannot take the move. {self.first_refusal} Check the series' unit",
            UNSOLVED: "a solver failed while backing out the outside shock. Try `outside` moves",
        }
        for status, why in what.items():
            if count := self.count(status):
                first = windows.ends[self.status == status][0]
                more = f" and {count - 1:,} more" if count > 1 else ""
                yield f"On {first}{more}, {why}. Such dates count in the episodes."


def _can_be_judged(condition: Condition, metrics: Columns, model: Model[Any]) -> Mask:
    """In a calm market an empty number, such as a breaking point never reached, is no alarm."""
    known = testable(condition, metrics)
    if STATE in metrics and known.any():
        known = known | (metrics[STATE] == model.metrics[STATE].states[0])
    return known


def _verdicts(
    evaluator: PointEvaluator, condition: Condition, outside: OutsideShocks, metrics: Columns
) -> tuple[Mask, Mask]:
    """Return where the condition held, and where it could be judged.

    A move that no shock gives lies beyond the last shock that falls short of it, so it has the
    state of the next. A condition on anything else is settled only if both sides agree.
    """
    met = holds(condition, metrics)
    judged = _can_be_judged(condition, metrics, evaluator.model) & (outside.outcome != UNSOLVED)
    if condition.metric != STATE and (unmatched := outside.unmatched).any():
        short = evaluator.metrics(outside.just_short[unmatched], condition.metric)
        judged[unmatched] &= holds(condition, short) == met[unmatched]
        judged &= met | (outside.outcome != PAST_BREAK)
    return met & judged, judged


def replay(
    evaluator: PointEvaluator, windows: Windows, outside: OutsideShocks, condition: Condition
) -> Replay:
    """Evaluate every date in one batch."""
    result, refusals = evaluator.with_refusals(outside.shocks)
    status = outside.status(result.metrics, refusals != "")
    status[windows.across_gap] = ACROSS_GAP
    refused = status == REFUSED
    no_result = refused | windows.across_gap
    first_refusal = (refusals[refused.argmax()] or OUT_OF_REACH) if refused.any() else ""
    if no_result.all():
        raise InputError.at(
            next(iter(windows.series.values())).table.place(),
            f"The model cannot take the move on any date. {first_refusal}",
            "Check the series' column and `units`.",
        )
    if not testable(condition, result.metrics).any():
        # If the metric has no value even with no shock, then no date is to blame.
        calm = evaluator.metrics(evaluator.valid_point[None], condition.metric)
        if not testable(condition, calm).any():
            raise InputError.at(
                condition.text,
                f"`{condition.metric}` has no value on any date.",
                "Give the tables or settings that it needs (see the model's page), or give `until` "
                "a condition on another metric.",
            )

    met, judged = _verdicts(evaluator, condition, outside, result.metrics)
    return Replay(
        shocks=outside.shocks,
        status=status,
        metrics=blank_unless_ran(result.metrics, status),
        met=met & ~no_result,
        unjudged=(~judged | refused) & ~windows.across_gap,
        first_refusal=first_refusal,
        warnings=result.warnings,
    )


def never_responds(evaluator: PointEvaluator, replayed: Replay, metric: str) -> bool:
    """Whether a number is the same on every date, and also at each shock's search limit.

    The limits tell a metric that ignores the series from one that these dates were too calm for.
    """
    values = replayed.metrics[metric][replayed.status == RAN]
    if evaluator.model.metrics[metric].is_text or not values.size or np.ptp(values) > _NOISE:
        return False
    extremes = np.tile(evaluator.valid_point, (len(evaluator.shocks), 1))
    np.fill_diagonal(extremes, [evaluator.model.search_limits[name] for name in evaluator.shocks])
    return np.allclose(evaluator.metrics(extremes, metric)[metric], values[0], rtol=0, atol=_NOISE)
