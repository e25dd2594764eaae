"""Episodes: the dates on which the condition held, joined where their windows overlap."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.history.replay import Replay
from stresssim.analysis.history.windows import Windows
from stresssim.inputs.parsing.conditions import Condition
from stresssim.models.contract import NOT_ASSESSED, STATE, UNSOLVED, Model
from stresssim.models.kinds import Array, Index

EPISODES = "episodes"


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
    """States are declared from calm to worst. One that says nothing ranks below any that does."""
    states = [state for state in model.metrics[STATE].states if state in seen]
    telling = [state for state in states if state not in (UNSOLVED, NOT_ASSESSED)]
    return (telling or states)[-1] if states else None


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
