"""The briefing on a `sweep`: where the market breaks, a plot and a short table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.checks import BROKEN, held_and_broken
from stresssim.analysis.sweep import (
    ComputedSweep,
    Sweep,
    SweepCurve,
    SweepStatistics,
    curves_along,
    idle_axes,
)
from stresssim.models.briefing import (
    Briefing,
    Figure,
    KeyFigure,
    Landmark,
    Panel,
    capitalised,
    listed,
)
from stresssim.models.charts import Bars, Curves, Line
from stresssim.models.contract import STATE, Model
from stresssim.outputs.briefings.quantities import (
    AxisText,
    amount_range,
    between,
    headline_bars,
    in_words,
    metric_cell,
    scaled_metric,
    states_in_words,
)
from stresssim.outputs.formatting import LINE_SYMBOLS, counted

_MOST_ROWS = 15
_ROWS_SAMPLED = 7
_LEAST_POINTS_PLOTTED = 5
_MOST_STRETCHES = 4


def _landmark_in_words(model: Model[Any], curve: SweepCurve, mark: Landmark) -> str:
    if mark.position is None:
        return mark.label
    place = AxisText(model, curve.axis).value_with_unit(mark.position)
    words = f"{mark.label} {'at' if mark.exact else 'at or before'} {place}"
    swept = curve.rows[curve.axis]
    return words if swept.min() <= mark.position <= swept.max() else f"{words} (not swept)"


def _landmarks_in_words(model: Model[Any], curve: SweepCurve) -> str:
    return "; ".join(_landmark_in_words(model, curve, mark) for mark in curve.landmarks)


def _stretches_in_words(text: AxisText, stretches: Sequence[tuple[float, float]]) -> str:
    phrases = []
    for first, last in stretches:
        end = text.value_with_unit(last)
        phrases.append(f"at {end}" if first == last else f"from {text.value(first)} to {end}")
    return listed(phrases)


def _where_it_holds(sweep: Sweep, stats: SweepStatistics, curve: SweepCurve | None) -> str:
    model = sweep.model
    breaks = "breaks"
    if set(stats.broken_points_by_state) - {BROKEN}:
        breaks += f" ({in_words(' or '.join(stats.broken_points_by_state))})"
    if not stats.points_held:
        return (
            f"The market {breaks} at {stats.points_broken:,} of {counted(sweep.points, 'point')}."
        )

    shock = "the shock"
    where_held = f"at {stats.points_held:,} of {counted(sweep.points, 'point')}"
    where_broken = f"at {stats.points_broken:,} of them"
    if curve is not None:
        held, broken = map(curve.stretches, held_and_broken(model, curve.rows))
        if len(held) + len(broken) <= _MOST_STRETCHES:
            text = AxisText(model, curve.axis)
            shock = (
                f"the {text.name} {text.noun}" if text.is_shock else f"the shock with {text.name}"
            )
            where_held = _stretches_in_words(text, held)
            where_broken = _stretches_in_words(text, broken) if broken else ""
    strained = stats.points_strained(model)
    said = f"The market {'holds under' if strained else 'absorbs'} {shock} {where_held}"
    said += f", and {breaks} {where_broken}." if stats.points_broken else "."
    return said + (f" It is strained at {strained:,} of the points that hold." if strained else "")


def _why_it_breaks(sweep: Sweep, curve: SweepCurve) -> Iterator[str]:
    """Yield the model's reason at the least shock that breaks the market, if only that is swept."""
    if len(sweep.axes) > 1 or not curve.axis.startswith("shock_") or STATE not in curve.rows:
        return
    broken = np.flatnonzero(curve.rows[STATE] == BROKEN)
    if not broken.size:
        return
    least = broken[np.abs(curve.rows[curve.axis][broken]).argmin()]
    row = {name: values[least] for name, values in curve.rows.items()}
    model = sweep.model
    if reason := model.why_broken(sweep.jobs[0].inputs, row):
        size = AxisText(model, curve.axis).value_with_unit(row[curve.axis])
        yield f"The cause at {size}: {reason}."


def _breaking_point(model: Model[Any], curve: SweepCurve) -> Landmark | None:
    """Return the shock past which the market is broken, if the curve has just one such place."""
    held, broken = map(curve.stretches, held_and_broken(model, curve.rows))
    if not (AxisText(model, curve.axis).is_shock and len(held) == len(broken) == 1):
        return None
    rises = held[0] < broken[0]
    last_held, first_broken = (held[0][1], broken[0][0]) if rises else (held[0][0], broken[0][1])
    if abs(first_broken) <= abs(last_held):
        return None
    low, high = sorted([last_held, first_broken])
    solved = (mark for mark in curve.landmarks if mark.exact and BROKEN in mark.label)
    within = (mark for mark in solved if low <= (mark.position or 0) <= high)
    return next(within, Landmark(BROKEN, first_broken))


def _verdict_on_breaks(sweep: Sweep, stats: SweepStatistics, curves: Sequence[SweepCurve]) -> str:
    """Return what follows `The market`: where it breaks or strains, or how far it holds."""
    model, points = sweep.model, f"of the {counted(sweep.points, 'point')} swept"
    broken = stats.points_broken
    strained = stats.points_strained(model)
    if curves and (text := AxisText(model, curves[0].axis)).is_shock:
        marks: list[Landmark | None] = [mark for curve in curves for mark in curve.landmarks]
        verbs = {True: "strains at", False: "is strained by"}
        if broken:
            breaking = (curve for curve in curves if held_and_broken(model, curve.rows)[1].any())
            marks = [_breaking_point(model, curve) for curve in breaking]
            verbs = {True: "breaks at", False: "is broken by"}
        found = [(abs(m.position), m.position, m.exact) for m in marks if m and m.position]
        if (broken or strained) and found and None not in marks:
            _, size, is_exact = min(found)
            worst = ", at worst" if len(curves) > 1 else ""
            return f"{verbs[is_exact]} {text.at(text.value_with_unit(size))}{worst}"
        if stats.points_held == sweep.points and not strained:
            ends = map(text.value_with_unit, curves[0].rows[text.column][[0, -1]])
            return f"holds at {text.at(between(*ends))}"
    for verb, count in (("breaks", broken), ("strains", strained)):
        if count:
            return f"{verb} at {count:,} {points}"
    return f"holds at {stats.points_held:,} {points}"


def _finding(sweep: Sweep, stats: SweepStatistics, curves: Sequence[SweepCurve]) -> Briefing:
    """Return the front page, less its chart. `curves` are all of the sweep's, or else none."""
    model, currency = sweep.model, sweep.jobs[0].inputs.currency
    quantity, states = model.metrics[model.headline].quantity, stats.points_by_state
    broken, curve = stats.points_broken, curves[0] if len(curves) == 1 else None
    verdict, figures = model.scope.verdict(f"no point has a value for {quantity}"), []
    if not math.isnan(stats.lowest_headline):
        ends = (stats.lowest_headline, stats.highest_headline)
        span = amount_range(model, model.headline, ends, currency)
        verdict = model.scope.verdict(f"{quantity} of {span}")
        figures.append(KeyFigure(f"{quantity}, short of any break" if broken else quantity, span))
    sentences, notes = [], []
    # Of a model with no known way to break, "holds" could mislead.
    if broken or (stats.points_held and BROKEN in model.metrics[STATE].states):
        verdict = f"The {model.scope.market} {_verdict_on_breaks(sweep, stats, curves)}."
        sentences.append(_where_it_holds(sweep, stats, curve))
        if unknown := sweep.points - stats.points_held - broken:
            sentences.append(f"Whether it holds is unknown at {counted(unknown, 'point')}.")
    if curve and curve.landmarks:
        sentences += _why_it_breaks(sweep, curve)
        notes.append(f"Thresholds: {_landmarks_in_words(model, curve)}.")
        found = [mark for mark in curve.landmarks if mark.position is not None]
        for mark in found[:1] + found[1:][-1:]:  # The first and the last.
            place = AxisText(model, curve.axis).value_with_unit(mark.position)
            figures.append(KeyFigure(mark.label, place if mark.exact else f"by {place}"))
    elif states:
        counts = (f"{count:,} {in_words(state)}" for state, count in states.items())
        sentences.append(f"Points by state: {', '.join(counts)}.")
    for state, count in states.items():
        figures.append(KeyFigure(f"points {in_words(state)}", f"{count:,} of {sweep.points:,}"))
    others = [*dict.fromkeys([model.headline, *model.sweep_metrics, *model.metrics])][1:]
    for name in others if len(stats.rows) == sweep.points else ():
        if not model.metrics[name].is_text and (sizes := stats.rows[name].dropna()).size:
            span = amount_range(model, name, (sizes.min(), sizes.max()), currency)
            figures.append(KeyFigure(model.metrics[name].quantity, span))
    varied = [
        f"{text.name} {text.value(values[0])} to {text.value_with_unit(values[-1])}"
        if len(values) > 2
        else f"{text.name} {' and '.join(map(text.value_with_unit, values))}"
        for axis, values in sweep.axes.items()
        if not (text := AxisText(model, axis)).is_shock
    ]
    modelled = {"Varied": "; ".join(varied)}
    return Briefing(verdict, [], notes, [], " ".join(sentences), figures[:4], modelled)


def _plotted_axis(sweep: Sweep) -> str | None:
    """The first shock with enough points for a curve, or failing that a parameter with enough."""
    long = [
        axis
        for axis, values in sweep.axes.items()
        if len(values) >= _LEAST_POINTS_PLOTTED and all(isinstance(v, float | int) for v in values)
    ]
    shocks = [axis for axis in long if AxisText(sweep.model, axis).is_shock]
    return next(iter(shocks or long), None)


def _line(model: Model[Any], curve: SweepCurve) -> Line:
    """Return a curve's line. If it stops, its name says why, so that it does not look safer."""
    y = curve.rows[model.headline].astype(float)
    names = []
    for axis, value in curve.settings.items():
        text = AxisText(model, axis)
        names.append(f"{text.name} {text.value_with_unit(value)}".removeprefix("regime "))
    states = states_in_words(curve.rows[STATE][np.isnan(y)]) if STATE in curve.rows else ""
    why = f" (then {states})" if states else ""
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
                in_words(state),
                np.where(rows[STATE] == state, rows[model.headline], np.nan).tolist(),
                dashed=position > 0,
            )
            for position, state in enumerate(model.metrics[STATE].states)
        ]
    marks = [
        (_landmark_in_words(model, curves[0], mark), text.plotted([mark.position])[0])
        for mark in curves[0].landmarks
        if len(curves) == 1 and mark.position is not None and x[0] <= mark.position <= x[-1]
    ]
    against = f"the {text.name} {text.noun}" if text.is_shock else text.name
    title = f"{capitalised(metric.quantity)} against {against}"
    gaps = rows[STATE][pd.isna(rows[model.headline])] if STATE in rows else ()
    gap = states_in_words(gaps).replace(BROKEN, "market broken")
    x_label = text.chart_label
    return Curves(title, x_label, metric.label, text.plotted(x), lines, marks, True, gap=gap)


def _bars(sweep: Sweep, summary: pd.DataFrame) -> list[Bars]:
    model = sweep.model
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
    model = sweep.model
    states = summary[STATE] if len(sweep.axes) == 1 and STATE in summary else None
    chosen = summary.iloc[_sampled_rows(len(summary), states)].to_dict("records")
    metrics = {
        name: scaled_metric(model, name, (row[name] for row in chosen))
        for name in model.sweep_metrics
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
    model = sweep.model
    headline = model.headline
    metric = scaled_metric(model, headline, (curve.largest(headline) for curve in curves))
    others = "; ".join(AxisText(model, name).heading for name in sweep.axes if name != axis)
    gaps = any(np.isnan(curve.rows[headline]).any() for curve in curves)
    title = "Each curve" if len(curves) == count else f"The first {len(curves)} of {count:,} curves"
    largest = f"largest {metric.label}" + (" (short of any break)" if gaps else "")
    rows: list[list[str | Figure]] = []
    for curve in curves:
        name = ", ".join(AxisText(model, other).value(v) for other, v in curve.settings.items())
        size = Figure(curve.largest(headline), metric.decimals)
        rows.append([name, size, _landmarks_in_words(model, curve)])
    return Panel(title, [others, largest, f"along {AxisText(model, axis).heading}"], rows)


def brief_sweep(sweep: Sweep, computed: ComputedSweep) -> Briefing:
    model = sweep.model
    stats = SweepStatistics.from_blocks(sweep, computed.blocks())
    summary = stats.rows
    has_every_row = len(summary) == sweep.points
    idle = [
        f"No summary metric changes with {AxisText(model, axis).name} over this grid. "
        "Check that it applies to these tables, shocks and regimes."
        for axis in (idle_axes(sweep, summary) if has_every_row else [])
    ]
    axis = _plotted_axis(sweep) if has_every_row else None
    if axis is None:
        panels, bars = [_rows_panel(sweep, summary)], _bars(sweep, summary)
        return replace(_finding(sweep, stats, []), panels=panels, charts=bars, caveats=idle)

    count = math.prod(len(values) for name, values in sweep.axes.items() if name != axis)
    curves = list(islice(curves_along(sweep, summary, axis), _MOST_ROWS))
    panel = _rows_panel(sweep, summary) if count == 1 else _curves_panel(sweep, axis, curves, count)
    charts = [_chart(model, axis, curves)] if count <= len(LINE_SYMBOLS) else []
    finding = _finding(sweep, stats, curves if len(curves) == count else [])
    return replace(finding, panels=[panel], charts=charts, caveats=idle)
