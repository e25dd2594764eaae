"""What a sweep shows: the range of its headline, its curves, and where the market breaks."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.execution.outside import INSIDE_JUMP, MOVE_STATUS
from stresssim.analysis.results import POINT, Results
from stresssim.analysis.sweep import Sweep
from stresssim.models.briefing import Landmark
from stresssim.models.contract import NOT_ASSESSED, STATE, UNSOLVED, Columns, Model
from stresssim.models.kinds import Mask, Scalar

BROKEN = "broken"
_UNKNOWN_STATES = (UNSOLVED, NOT_ASSESSED)
_MOST_ROWS_HELD = 200_000


def held_and_broken(model: Model[Any], rows: Columns | pd.DataFrame) -> tuple[Mask, Mask]:
    """Return the rows at which the market holds, and those at which it breaks.

    It breaks where its state is `broken`, or where it has left its first, calm state and the
    headline has no value. Where its state is unknown, it does neither.
    """
    states = pd.Series(rows[STATE])
    known = ~states.isin(_UNKNOWN_STATES).to_numpy()
    stressed = ~states.isin(model.metrics[STATE].states[:1]).to_numpy()
    empty = pd.isna(np.asarray(rows[model.headline]))
    if MOVE_STATUS in rows:  # A move that prices jump over has no numbers, but is no break.
        empty &= np.asarray(rows[MOVE_STATUS]) != INSIDE_JUMP
    broken = (states == BROKEN).to_numpy() | (known & stressed & empty)
    return known & ~broken, broken


def _counts(states: "pd.Series[str]") -> dict[str, int]:
    """Return how often each state occurs, in order of first appearance."""
    return {str(state): count for state, count in states.value_counts(sort=False).items()}


@dataclass(frozen=True)
class SweepDigest:
    """What is kept of a sweep's summary, which is read a block at a time."""

    rows: pd.DataFrame
    """Every row, or of a very large grid an even sample. The other fields cover every row."""
    lowest_headline: float
    highest_headline: float
    empty_headlines: int
    points_by_state: Counter[str]
    points_held: int
    broken_points_by_state: Counter[str]

    @classmethod
    def from_blocks(cls, sweep: Sweep, blocks: Iterable[Results]) -> "SweepDigest":
        model = sweep.scenario.model
        stride = math.ceil(sweep.points / _MOST_ROWS_HELD)
        kept = []
        extremes = []
        empty_headlines = points_held = 0
        states: Counter[str] = Counter()
        broken_states: Counter[str] = Counter()
        for block in blocks:
            summary = block.summary
            headline = summary[model.headline]
            kept.append(summary[summary[POINT] % stride == 0])
            extremes += [headline.min(), headline.max()]
            empty_headlines += int(headline.isna().sum())
            if STATE in summary:
                held, broken = held_and_broken(model, summary)
                points_held += int(held.sum())
                states.update(_counts(summary[STATE]))
                broken_states.update(_counts(summary[STATE][broken]))
        return cls(
            rows=pd.concat(kept, ignore_index=True),
            lowest_headline=pd.Series(extremes).min(),
            highest_headline=pd.Series(extremes).max(),
            empty_headlines=empty_headlines,
            points_by_state=states,
            points_held=points_held,
            broken_points_by_state=broken_states,
        )


@dataclass(frozen=True)
class SweepCurve:
    """The rows that differ only along one axis, in rising order of that axis."""

    axis: str
    settings: Mapping[str, Scalar]
    """The value of each other axis."""
    rows: Columns
    landmarks: Sequence[Landmark]

    def largest(self, metric: str) -> float:
        """Return the metric's value farthest from zero, with its sign; NaN if it has none."""
        values = self.rows[metric]
        return float(max(values[~np.isnan(values)], key=abs, default=np.nan))

    def stretches(self, selected: Mask) -> list[tuple[float, float]]:
        """Return the first and last value of the axis in each unbroken run of selected rows."""
        values = self.rows[self.axis].tolist()
        runs = groupby(range(len(values)), key=lambda row: bool(selected[row]))
        chosen = [list(rows) for is_selected, rows in runs if is_selected]
        return [(values[rows[0]], values[rows[-1]]) for rows in chosen]


def curves_along(sweep: Sweep, summary: pd.DataFrame, axis: str) -> Iterator[SweepCurve]:
    """Yield a curve for each combination of the other axes. `summary` must hold every row."""
    others = [name for name in sweep.axes if name != axis]
    shape = [len(values) for values in sweep.axes.values()]
    grid = np.moveaxis(np.arange(len(summary)).reshape(shape), list(sweep.axes).index(axis), -1)
    combinations = product(*(sweep.axes[name] for name in others))
    for values, points in zip(combinations, grid.reshape(-1, grid.shape[-1]), strict=True):
        frame = summary.iloc[points].sort_values(axis)
        rows = {str(name): frame[name].to_numpy() for name in frame.columns}
        settings = dict(zip(others, values, strict=True))
        yield SweepCurve(axis, settings, rows, sweep.scenario.model.landmarks(axis, rows))


def idle_axes(sweep: Sweep, summary: pd.DataFrame) -> list[str]:
    """Return the axes along which no metric changes. `summary` must hold every row.

    An example is a setting of the synthetic data, swept when the user has given real tables.
    """
    shape = [len(values) for values in sweep.axes.values()]
    grids = [pd.factorize(summary[name])[0].reshape(shape) for name in sweep.scenario.model.metrics]
    return [
        axis
        for position, axis in enumerate(sweep.axes)
        if shape[position] > 1 and not any(np.diff(grid, axis=position).any() for grid in grids)
    ]
