"""The briefing on a `sweep`: a sentence, a plot and a short table."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.results import POINT
from stresssim.analysis.sweep import Sweep
from stresssim.models.briefing import Briefing, Figure, Landmark, Panel
from stresssim.models.charts import Bars, Curves, Line
from stresssim.models.contract import STATE, Columns, Model
from stresssim.models.kinds import Array, Kind, Scalar, shown, unit_label, with_unit
from stresssim.outputs.chart_labels import labelled
from stresssim.outputs.run_summary import headline_bars, metric_cell
from stresssim.outputs.text_plot import SYMBOLS

_MOST_ROWS = 15
_MOST_ROWS_HELD = 200_000
_ROWS_SAMPLED = 7
_LEAST_POINTS_PLOTTED = 5


@dataclass(frozen=True)
class _Curve:
    """The rows that differ only along the plotted axis."""

    settings: Mapping[str, Scalar]
    rows: Columns
    landmarks: Sequence[Landmark]


def _kind(model: Model[Any], axis: str) -> Kind | None:
    return model.parameter_kinds.get(axis) or model.shocks.get(axis.removeprefix("shock_"))


def _heading(model: Model[Any], axis: str) -> str:
    return axis if axis in model.parameter_kinds else axis_label(model, axis)


def axis_label(model: Model[Any], axis: str) -> str:
    """With the unit of the column's numbers."""
    kind = _kind(model, axis)
    return with_unit(axis.removeprefix("shock_"), kind, "{}, {}") if kind else axis


def _value(model: Model[Any], axis: str, value: Scalar) -> str:
    kind = _kind(model, axis)
    return shown(None if pd.isna(value) else value, kind) if kind else str(value)


def _plotted_axis(sweep: Sweep) -> str | None:
    """The first shock with enough points for a curve, or failing that a parameter with enough."""
    long = [
        axis
        for axis, values in sweep.axes.items()
        if len(values) >= _LEAST_POINTS_PLOTTED and all(isinstance(v, float | int) for v in values)
    ]
    return min(long, key=lambda axis: not axis.startswith("shock_"), default=None)


def _curves(sweep: Sweep, summary: pd.DataFrame, axis: str) -> Iterator[_Curve]:
    model, others = sweep.scenario.model, [name for name in sweep.axes if name != axis]
    shape = [len(values) for values in sweep.axes.values()]
    grid = np.moveaxis(np.arange(len(summary)).reshape(shape), list(sweep.axes).index(axis), -1)
    combinations = product(*(sweep.axes[name] for name in others))
    for values, points in zip(combinations, grid.reshape(-1, grid.shape[-1]), strict=True):
        frame = summary.iloc[points].sort_values(axis)
        rows = {str(name): frame[name].to_numpy() for name in frame.columns}
        settings = dict(zip(others, values, strict=True))
        yield _Curve(settings, rows, model.landmarks(axis, rows))


def _landmarks_in_words(model: Model[Any], axis: str, curve: _Curve) -> list[str]:
    swept = curve.rows[axis]
    kind = None if axis in model.parameter_kinds else _kind(model, axis)
    unit = f" {unit_label(kind)}".rstrip() if kind else ""

    def in_words(mark: Landmark) -> str:
        if mark.position is None:
            return mark.label
        outside = not swept.min() <= mark.position <= swept.max()
        place = _value(model, axis, mark.position) + unit
        return (
            f"{mark.label} {'at' if mark.exact else 'at or before'} {place}"
            + " (not swept)" * outside
        )

    return [*map(in_words, curve.landmarks)]


@dataclass
class _Digest:
    """What is kept of results that are read a piece at a time."""

    rows: pd.DataFrame
    """Every row, or of a very large grid an even sample."""
    low: float
    high: float
    states: Counter[str]

    @classmethod
    def of(cls, sweep: Sweep, summaries: Iterable[pd.DataFrame]) -> "_Digest":
        headline = next(iter(sweep.scenario.model.metrics))
        every = math.ceil(sweep.points / _MOST_ROWS_HELD)
        kept, ends, states = [], [], Counter[str]()
        for summary in summaries:
            kept.append(summary[summary[POINT] % every == 0])
            ends += [summary[headline].min(), summary[headline].max()]
            states.update(summary[STATE].tolist() if STATE in summary else ())
        known = pd.Series(ends)
        return cls(pd.concat(kept, ignore_index=True), known.min(), known.max(), states)


def _answer(sweep: Sweep, digest: _Digest, findings: Sequence[str]) -> str:
    metric = next(iter(sweep.scenario.model.metrics.values()))
    quantity, _, unit = metric.label.partition(", ")
    low, high = (f"{end:z,.{metric.decimals}f}" for end in (digest.low, digest.high))
    span = "is empty throughout" if math.isnan(digest.low) else f"runs from {low} to {high} {unit}"
    counts = ", ".join(f"{n:,} {state.replace('_', ' ')}" for state, n in digest.states.items())
    opening = f"Over {sweep.points:,} points, {quantity} {span}".rstrip()
    return "; ".join(filter(None, [opening, *(findings or [counts])])) + "."


def _line(model: Model[Any], curve: _Curve) -> Line:
    """A curve that stops because the market broke must not look the safer one."""
    y, names = curve.rows[next(iter(model.metrics))].astype(float), []
    for axis, value in curve.settings.items():
        name, _, unit = _heading(model, axis).partition(", ")
        names.append(f"{name} {_value(model, axis, value)} {unit}".strip().removeprefix("regime "))
    states = dict.fromkeys(curve.rows[STATE][np.isnan(y)]) if STATE in curve.rows else {}
    why = f" (then {' or '.join(states).replace('_', ' ')})" if states else ""
    return Line(", ".join(names) + why, y.tolist(), stops=bool(states))


def _chart(model: Model[Any], axis: str, curves: Sequence[_Curve]) -> Curves:
    """One curve is drawn by state, with its landmarks; several are drawn each as a line."""
    (headline, metric), rows = next(iter(model.metrics.items())), curves[0].rows
    x = rows[axis].astype(float)
    lines = [_line(model, curve) for curve in curves]
    if len(curves) == 1 and STATE in rows:
        lines = [
            Line(
                state.replace("_", " "),
                np.where(rows[STATE] == state, rows[headline], np.nan).tolist(),
                dashed=position > 0,
            )
            for position, state in enumerate(model.metrics[STATE].states)
        ]
    landmarks = zip(curves[0].landmarks, _landmarks_in_words(model, axis, curves[0]), strict=True)
    marks = [
        (words, mark.position)
        for mark, words in landmarks
        if len(curves) == 1 and mark.position is not None and x[0] <= mark.position <= x[-1]
    ]
    heading = _heading(model, axis)
    title = f"{metric.label[0].upper()}{metric.label[1:]}, against {heading}"
    return Curves(
        title, axis_label(model, axis), metric.label, x.tolist(), lines, marks, sketched=True
    )


def _bars(sweep: Sweep, summary: pd.DataFrame) -> list[Bars]:
    model, rows = sweep.scenario.model, summary.head(_MOST_ROWS * 2)
    names = [
        ", ".join(_value(model, axis, row[axis]) for axis in sweep.axes)
        for row in rows.to_dict("records")
    ]
    by = " and ".join(_heading(model, axis) for axis in sweep.axes)
    values = {name: rows[name].tolist() for name in model.metrics}
    return headline_bars(model, by, names, values) if len(rows) == sweep.points else []


def _sampled_rows(count: int, states: "pd.Series[str] | None") -> list[int]:
    """Evenly spaced rows, and along a single axis the first of each new state."""
    if count <= _MOST_ROWS:
        return list(range(count))
    even = np.linspace(0, count - 1, _ROWS_SAMPLED).round().astype(int)
    changes = [] if states is None else np.flatnonzero(states != states.shift()).tolist()
    return sorted({*even.tolist(), *changes[: _MOST_ROWS - _ROWS_SAMPLED]})


def _rows_panel(sweep: Sweep, summary: pd.DataFrame) -> Panel:
    model = sweep.scenario.model
    states = summary[STATE] if len(sweep.axes) == 1 and STATE in summary else None
    chosen = summary.iloc[_sampled_rows(len(summary), states)].to_dict("records")
    rows: list[list[str | Figure]] = [
        [
            *(_value(model, axis, row[axis]) for axis in sweep.axes),
            *(metric_cell(row[name], model.metrics[name]) for name in model.sweep_metrics),
        ]
        for row in chosen
    ]
    headings = [_heading(model, axis) for axis in sweep.axes]
    headings += [model.metrics[name].label for name in model.sweep_metrics]
    title = "All points" if len(rows) == sweep.points else f"{len(rows)} of {sweep.points:,} points"
    return Panel(title, headings, rows)


def _largest(values: Array) -> float:
    """The value farthest from zero, with its sign."""
    return float(max(values[~np.isnan(values)], key=abs, default=np.nan))


def _curves_panel(sweep: Sweep, axis: str, curves: Sequence[_Curve], count: int) -> Panel:
    model = sweep.scenario.model
    headline, metric = next(iter(model.metrics.items()))
    others = "; ".join(_heading(model, name) for name in sweep.axes if name != axis)
    gaps = any(np.isnan(curve.rows[headline]).any() for curve in curves)
    return Panel(
        "Each curve" if len(curves) == count else f"The first {len(curves)} of {count:,} curves",
        [
            others,
            f"largest {metric.label}" + " (short of any break)" * gaps,
            f"along {_heading(model, axis)}",
        ],
        [
            [
                ", ".join(_value(model, *pair) for pair in curve.settings.items()),
                Figure(_largest(curve.rows[headline]), metric.decimals),
                "; ".join(_landmarks_in_words(model, axis, curve)),
            ]
            for curve in curves
        ],
    )


def brief_sweep(sweep: Sweep, summaries: Iterable[pd.DataFrame]) -> Briefing:
    model, axis, digest = sweep.scenario.model, _plotted_axis(sweep), _Digest.of(sweep, summaries)
    summary = digest.rows
    if axis is None or len(summary) < sweep.points:
        panels = [_rows_panel(sweep, summary)]
        return Briefing(
            _answer(sweep, digest, ()), panels, charts=labelled(_bars(sweep, summary), sweep.jobs)
        )
    count = math.prod(len(values) for name, values in sweep.axes.items() if name != axis)
    curves = list(islice(_curves(sweep, summary, axis), _MOST_ROWS))
    findings = _landmarks_in_words(model, axis, curves[0]) if count == 1 else []
    return Briefing(
        _answer(sweep, digest, findings),
        [_rows_panel(sweep, summary) if count == 1 else _curves_panel(sweep, axis, curves, count)],
        charts=labelled([_chart(model, axis, curves)], sweep.jobs) if count <= len(SYMBOLS) else [],
    )
