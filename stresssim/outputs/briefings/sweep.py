"""The briefing on a `sweep`: a sentence, a plot and a short table."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.sweep import ComputedSweep, Sweep
from stresssim.analysis.sweep_digest import SweepCurve, SweepDigest, curves_along, idle_axes
from stresssim.models.briefing import Briefing, Figure, Panel
from stresssim.models.charts import Bars, Curves, Line
from stresssim.models.contract import STATE, Model
from stresssim.outputs.briefings.assumptions import origin
from stresssim.outputs.briefings.chart_labels import labelled
from stresssim.outputs.briefings.quantities import AxisText, headline_bars, metric_cell, to_scale
from stresssim.outputs.briefings.sweep_answer import (
    landmark_in_words,
    landmarks_in_words,
    sweep_answer,
)
from stresssim.outputs.formatting import LINE_SYMBOLS

_MOST_ROWS = 15
_ROWS_SAMPLED = 7
_LEAST_POINTS_PLOTTED = 5


def _plotted_axis(sweep: Sweep) -> str | None:
    """The first shock with enough points for a curve, or failing that a parameter with enough."""
    long = [
        axis
        for axis, values in sweep.axes.items()
        if len(values) >= _LEAST_POINTS_PLOTTED and all(isinstance(v, float | int) for v in values)
    ]
    return min(
        long, key=lambda axis: not AxisText(sweep.scenario.model, axis).is_shock, default=None
    )


def _line(model: Model[Any], curve: SweepCurve) -> Line:
    """Return a curve's line. If it stops, its name says why, so that it does not look safer."""
    y = curve.rows[model.headline].astype(float)
    names = []
    for axis, value in curve.settings.items():
        text = AxisText(model, axis)
        names.append(f"{text.name} {text.value_with_unit(value)}".removeprefix("regime "))
    states = dict.fromkeys(curve.rows[STATE][np.isnan(y)]) if STATE in curve.rows else {}
    why = f" (then {' or '.join(states).replace('_', ' ')})" if states else ""
    return Line(", ".join(names) + why, y.tolist(), stops=bool(states))


def _chart(model: Model[Any], axis: str, curves: Sequence[SweepCurve]) -> Curves:
    """One curve is drawn by state, with its landmarks; several are drawn each as a line."""
    metric = model.metrics[model.headline]
    text = AxisText(model, axis)
    rows = curves[0].rows
    x = rows[axis].astype(float)
    lines = [_line(model, curve) for curve in curves]
    if len(curves) == 1 and STATE in rows:
        lines = [
            Line(
                state.replace("_", " "),
                np.where(rows[STATE] == state, rows[model.headline], np.nan).tolist(),
                dashed=position > 0,
            )
            for position, state in enumerate(model.metrics[STATE].states)
        ]
    marks = [
        (landmark_in_words(model, curves[0], mark), text.plotted([mark.position])[0])
        for mark in curves[0].landmarks
        if len(curves) == 1 and mark.position is not None and x[0] <= mark.position <= x[-1]
    ]
    title = f"{metric.label[0].upper()}{metric.label[1:]}, against {text.heading}"
    return Curves(
        title, text.chart_label, metric.label, text.plotted(x), lines, marks, sketched=True
    )


def _bars(sweep: Sweep, summary: pd.DataFrame) -> list[Bars]:
    model = sweep.scenario.model
    rows = summary.head(_MOST_ROWS * 2)
    names = [
        ", ".join(AxisText(model, axis).value(row[axis]) for axis in sweep.axes)
        for row in rows.to_dict("records")
    ]
    by = " and ".join(AxisText(model, axis).heading for axis in sweep.axes)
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
    metrics = {
        name: to_scale(model, name, (row[name] for row in chosen)) for name in model.sweep_metrics
    }
    rows: list[list[str | Figure]] = [
        [
            *(AxisText(model, axis).value(row[axis]) for axis in sweep.axes),
            *(metric_cell(row[name], metric) for name, metric in metrics.items()),
        ]
        for row in chosen
    ]
    headings = [AxisText(model, axis).heading for axis in sweep.axes]
    headings += [metric.label for metric in metrics.values()]
    title = "All points" if len(rows) == sweep.points else f"{len(rows)} of {sweep.points:,} points"
    return Panel(title, headings, rows)


def _curves_panel(sweep: Sweep, axis: str, curves: Sequence[SweepCurve], count: int) -> Panel:
    model = sweep.scenario.model
    headline = model.headline
    metric = to_scale(model, headline, (curve.largest(headline) for curve in curves))
    others = "; ".join(AxisText(model, name).heading for name in sweep.axes if name != axis)
    gaps = any(np.isnan(curve.rows[headline]).any() for curve in curves)
    return Panel(
        "Each curve" if len(curves) == count else f"The first {len(curves)} of {count:,} curves",
        [
            others,
            f"largest {metric.label}" + (" (short of any break)" if gaps else ""),
            f"along {AxisText(model, axis).heading}",
        ],
        [
            [
                ", ".join(
                    AxisText(model, name).value(value) for name, value in curve.settings.items()
                ),
                Figure(curve.largest(headline), metric.decimals),
                landmarks_in_words(model, curve),
            ]
            for curve in curves
        ],
    )


def _idle_axis_in_words(model: Model[Any], axis: str) -> str:
    return (
        f"No summary metric changes with {AxisText(model, axis).name} over this grid. "
        "Check that it applies to these tables, shocks and regimes."
    )


def brief_sweep(sweep: Sweep, computed: ComputedSweep) -> Briefing:
    model = sweep.scenario.model
    digest = SweepDigest.from_blocks(sweep, computed.blocks())
    summary = digest.rows
    has_every_row = len(summary) == sweep.points
    idle = idle_axes(sweep, summary) if has_every_row else []
    paragraphs = [_idle_axis_in_words(model, axis) for axis in idle]
    paragraphs += origin(sweep.jobs, with_currency=True)

    axis = _plotted_axis(sweep) if has_every_row else None
    if axis is None:
        answer = sweep_answer(sweep, digest, curve=None)
        bars = labelled(_bars(sweep, summary), sweep.jobs)
        return Briefing(answer, [_rows_panel(sweep, summary)], paragraphs, bars)

    count = math.prod(len(values) for name, values in sweep.axes.items() if name != axis)
    curves = list(islice(curves_along(sweep, summary, axis), _MOST_ROWS))
    if count == 1:
        answer = sweep_answer(sweep, digest, curves[0])
        panel = _rows_panel(sweep, summary)
    else:
        answer = sweep_answer(sweep, digest, curve=None)
        panel = _curves_panel(sweep, axis, curves, count)
    charts = [_chart(model, axis, curves)] if count <= len(LINE_SYMBOLS) else []
    return Briefing(answer, [panel], paragraphs, labelled(charts, sweep.jobs))
