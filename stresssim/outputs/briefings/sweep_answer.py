"""The opening sentences on a `sweep`: what the market absorbs, and where it breaks."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stresssim.analysis.sweep import Sweep
from stresssim.analysis.sweep_digest import BROKEN, SweepCurve, SweepDigest, held_and_broken
from stresssim.models.briefing import Landmark, listed
from stresssim.models.contract import STATE, Model
from stresssim.outputs.briefings.quantities import AxisText, metric_unit, to_scale
from stresssim.outputs.formatting import counted

_MOST_STRETCHES = 4


def landmark_in_words(model: Model[Any], curve: SweepCurve, mark: Landmark) -> str:
    if mark.position is None:
        return mark.label
    place = AxisText(model, curve.axis).value_with_unit(mark.position)
    words = f"{mark.label} {'at' if mark.exact else 'at or before'} {place}"
    swept = curve.rows[curve.axis]
    return words if swept.min() <= mark.position <= swept.max() else f"{words} (not swept)"


def landmarks_in_words(model: Model[Any], curve: SweepCurve) -> str:
    return "; ".join(landmark_in_words(model, curve, mark) for mark in curve.landmarks)


def _stretches_in_words(text: AxisText, stretches: Sequence[tuple[float, float]]) -> str:
    phrases = []
    for first, last in stretches:
        end = text.value_with_unit(last)
        phrases.append(f"at {end}" if first == last else f"from {text.value(first)} to {end}")
    return listed(phrases)


def _can_say_what_is_absorbed(model: Model[Any], digest: SweepDigest) -> bool:
    """Return False if the model has no known way to break, since "absorbs" could then mislead."""
    if digest.broken_points_by_state:
        return True
    return digest.points_held > 0 and BROKEN in model.metrics[STATE].states


def _what_is_absorbed(sweep: Sweep, digest: SweepDigest, curve: SweepCurve | None) -> str:
    model = sweep.scenario.model
    points_broken = digest.broken_points_by_state.total()
    breaks = "breaks"
    if set(digest.broken_points_by_state) - {BROKEN}:
        breaks += f" ({' or '.join(digest.broken_points_by_state).replace('_', ' ')})"
    if not digest.points_held:
        return f"The market {breaks} at {points_broken:,} of {counted(sweep.points, 'point')}."

    shock = "the shock"
    where_held = f"at {digest.points_held:,} of {counted(sweep.points, 'point')}"
    where_broken = f"at {points_broken:,}"
    if curve is not None:
        held, broken = map(curve.stretches, held_and_broken(model, curve.rows))
        if len(held) + len(broken) <= _MOST_STRETCHES:
            text = AxisText(model, curve.axis)
            noun = "shock" if curve.axis.startswith("shock_") else "move"
            shock = f"the {text.name} {noun}" if text.is_shock else f"the shock with {text.name}"
            where_held = _stretches_in_words(text, held)
            where_broken = _stretches_in_words(text, broken) if broken else ""
    if not points_broken:
        return f"The market absorbs {shock} {where_held}."
    return f"The market absorbs {shock} {where_held}, and {breaks} {where_broken}."


def _headline_range(sweep: Sweep, digest: SweepDigest) -> str:
    model = sweep.scenario.model
    ends = [digest.lowest_headline, digest.highest_headline]
    metric = to_scale(model, model.headline, ends)
    if math.isnan(digest.lowest_headline):
        return f"No point has a value for {metric.quantity}."
    points = counted(sweep.points, "point")
    if digest.empty_headlines:
        points = f"the {counted(sweep.points - digest.empty_headlines, 'point')} with a value"
    low, high = (f"{end:z,.{metric.decimals}f}" for end in ends)
    span = f"{low} to {high} {metric_unit(model, model.headline)}".rstrip()
    return f"Over {points}, the range of {metric.quantity} is {span}."


def _why_it_breaks(sweep: Sweep, curve: SweepCurve) -> Iterator[str]:
    """Yield the model's reason at the least shock that breaks the market, if only that is swept."""
    if len(sweep.axes) > 1 or not curve.axis.startswith("shock_") or STATE not in curve.rows:
        return
    broken = np.flatnonzero(curve.rows[STATE] == BROKEN)
    if not broken.size:
        return
    least = broken[np.abs(curve.rows[curve.axis][broken]).argmin()]
    row = {name: values[least] for name, values in curve.rows.items()}
    model = sweep.scenario.model
    if reason := model.why_broken(sweep.jobs[0].resolved.inputs, row):
        size = AxisText(model, curve.axis).value_with_unit(row[curve.axis])
        yield f"The cause at {size}: {reason}."


def sweep_answer(sweep: Sweep, digest: SweepDigest, curve: SweepCurve | None) -> str:
    """Return the opening sentences. `curve` is given if the whole sweep is one curve."""
    model = sweep.scenario.model
    states = digest.points_by_state
    sentences = []
    if _can_say_what_is_absorbed(model, digest):
        sentences.append(_what_is_absorbed(sweep, digest, curve))
        unknown = sweep.points - digest.points_held - digest.broken_points_by_state.total()
        if unknown:
            sentences.append(f"Whether it holds is unknown at {counted(unknown, 'point')}.")
    sentences.append(_headline_range(sweep, digest))
    if curve is not None and curve.landmarks:
        sentences.append(f"Thresholds: {landmarks_in_words(model, curve)}.")
    elif states:
        counts = (f"{points:,} {state.replace('_', ' ')}" for state, points in states.items())
        sentences.append(f"Points by state: {', '.join(counts)}.")
    if curve is not None:
        sentences.extend(_why_it_breaks(sweep, curve))
    return " ".join(sentences)
