"""Running the model on every date, judging each against the condition, and finding episodes.

An episode is the dates on which the condition held, joined where their windows overlap.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stresssim.analysis.checks import UNKNOWN_STATES, calm_state, can_be_judged, holds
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
from stresssim.models.kinds import Array, Index, Mask

ACROSS_GAP = "across_gap"
"""The `move_status` that only a window can have."""
_NOISE = 1e-9
EPISODES = "episodes"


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


def _is_known(condition: Condition, metrics: Columns, model: Model[Any]) -> Mask:
    """Return the dates that can be judged. A calm one counts, even if its metric is empty.

    An example is a breaking point that is never reached.
    """
    known = can_be_judged(condition, metrics)
    if STATE in metrics and known.any():
        known = known | (metrics[STATE] == calm_state(model))
    return known


def _judge_dates(
    evaluator: PointEvaluator, condition: Condition, outside: OutsideShocks, metrics: Columns
) -> tuple[Mask, Mask]:
    """Return where the condition held, and where it could be judged.

    A move that no shock gives lies beyond the last shock that falls short of it, so it has the
    state of the next. A condition on anything else is settled only if both sides agree.
    """
    met = holds(condition, metrics)
    judged = _is_known(condition, metrics, evaluator.model) & (outside.outcome != UNSOLVED)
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
    if not can_be_judged(condition, result.metrics).any():
        # If the metric has no value even with no shock, then no date is to blame.
        calm = evaluator.metrics(evaluator.valid_point[None], condition.metric)
        if not can_be_judged(condition, calm).any():
            raise InputError.at(
                condition.text,
                f"`{condition.metric}` has no value on any date.",
                "Give the tables or settings that it needs (see the model's page), or give `until` "
                "a condition on another metric.",
            )

    met, judged = _judge_dates(evaluator, condition, outside, result.metrics)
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


def episode_dates(replay: Replay, window: int) -> list[Index]:
    """Return the rows of each episode. A date that cannot be judged is not calm, so it counts.

    Two windows overlap if they share a date, so if their ends are at most a window apart.
    """
    rows = np.flatnonzero(replay.met | replay.unjudged)
    return np.split(rows, np.flatnonzero(np.diff(rows) > window) + 1) if rows.size else []


def _largest(values: Array) -> float:
    """Return the value furthest from zero, with its sign."""
    return float(values[np.abs(values).argmax()])


def _worst_of(model: Model[Any], condition: Condition) -> dict[str, Callable[[Array], Any]]:
    """Return the metrics that describe an episode, each with the way to pick its worst value."""
    names = dict.fromkeys([model.headline, *model.sweep_metrics, condition.metric])
    picks: dict[str, Callable[[Array], Any]] = {
        name: _largest for name in names if not model.metrics[name].is_text
    }
    if condition.operator[0] in "<>":
        picks[condition.metric] = np.min if condition.operator[0] == "<" else np.max
    return picks


def _worst_state(model: Model[Any], seen: set[str]) -> str | None:
    """Return the last of the declared states that was seen, preferring a known state."""
    states = [state for state in model.metrics[STATE].states if state in seen]
    known = [state for state in states if state not in UNKNOWN_STATES]
    return (known or states)[-1] if states else None


def episodes_table(
    model: Model[Any], windows: Windows, replay: Replay, condition: Condition
) -> pd.DataFrame:
    """Return a row for each episode. A worst value is taken over the dates that have one."""
    episodes = episode_dates(replay, windows.window)
    # The peak is the date of the largest move, with each series measured against its own spread.
    spread = windows.sizes[~windows.across_gap].std(axis=0)
    size = np.linalg.norm(windows.sizes / np.where(spread > 0, spread, 1.0), axis=1)
    starts, ends = windows.starts, windows.ends
    columns: dict[str, Any] = {
        "episode": np.arange(1, len(episodes) + 1),
        "window_start": [str(starts[rows[0]]) for rows in episodes],
        "first_date": [str(ends[rows[0]]) for rows in episodes],
        "last_date": [str(ends[rows[-1]]) for rows in episodes],
        "peak_date": [str(ends[rows[size[rows].argmax()]]) for rows in episodes],
        "dates": np.array([len(rows) for rows in episodes], int),
        "dates_not_judged": np.array([replay.unjudged[rows].sum() for rows in episodes], int),
    }
    for name, sizes in zip(windows.series, windows.sizes.T, strict=True):
        columns[f"worst_observed_{name}"] = np.array([_largest(sizes[rows]) for rows in episodes])
    if STATE in model.metrics:
        states = replay.metrics[STATE]
        columns[f"worst_{STATE}"] = [_worst_state(model, {*states[rows]}) for rows in episodes]
    for name, pick in _worst_of(model, condition).items():
        values = replay.metrics[name].astype(float)
        known = (values[rows][~np.isnan(values[rows])] for rows in episodes)
        columns[f"worst_{name}"] = np.array([pick(v) if v.size else np.nan for v in known], float)
    texts = [name for name, values in columns.items() if isinstance(values, list)]
    return pd.DataFrame(columns | {name: np.array(columns[name], object) for name in texts})
