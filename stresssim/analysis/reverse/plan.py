"""Reading the question that `reverse` is asked, and validating it before any search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stresssim.analysis.axes import Axis, Pairs, ScenarioSpace, load_for_analysis
from stresssim.analysis.reverse.estimates import Estimates
from stresssim.analysis.reverse.questions import MostPlausible, Threshold
from stresssim.analysis.reverse.search import corners
from stresssim.errors import BadValueError, Errors, InputError, located, quoted
from stresssim.inputs.parsing.conditions import parse_condition
from stresssim.inputs.parsing.ranges import (
    MAX_POINTS,
    Span,
    parse_axis,
    parse_span,
    too_many_points,
)
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.scenario import Overrides, ScenarioLike
from stresssim.models.contract import Model
from stresssim.models.kinds import Array, Number
from stresssim.names import match

_CORRELATION = Number("A correlation", least=-1, most=1)
_MOST_STEPS = 1e12


def _positive(raw: Any, axis: Axis) -> float:
    return float(parse_value(raw, Number("", axis.kind.unit, positive=True)) or 0)


def _cholesky(
    axes: Sequence[Axis], volatilities: Pairs, correlations: Pairs, overrides: Overrides
) -> Array:
    names = [axis.name for axis in axes]
    deviations, matrix = np.zeros(len(axes)), np.eye(len(axes))
    with located(overrides.place("volatility")):
        for name, raw in volatilities:
            position = names.index(match(name, names, "shock"))
            if deviations[position]:
                raise BadValueError(f"`{names[position]}` is given twice.", "Keep one.")
            deviations[position] = _positive(raw, axes[position])
        if not deviations.all():
            raise BadValueError(
                f"`{names[deviations.argmin()]}` has no volatility.", "Give each shock one."
            )
    with located(overrides.place("correlation")):
        given: list[set[int]] = []
        for pair, raw in correlations:
            both = {names.index(match(name, names, "shock")) for name in pair.split(",")}
            if len(both) != 2:
                raise BadValueError(f"{quoted(pair)} is not two shocks.", "Write credit,rate=0.3.")
            if both in given:
                raise BadValueError(f"{quoted(pair)} is given twice.", "Keep one.")
            given.append(both)
            first, second = both
            matrix[first, second] = matrix[second, first] = parse_value(raw, _CORRELATION)
        if np.linalg.eigvalsh(matrix).min() < 1e-9:
            message = (
                "These correlations cannot all hold, or make one shock fully determine another."
            )
            raise BadValueError(message, "Bring them nearer to zero.")
    return np.asarray(deviations[:, None] * np.linalg.cholesky(matrix))


def _default_span(axis: Axis, model: Model[Any], both_ways: bool) -> Span:
    limit = model.search_limits[axis.name]
    start = float(np.clip(-limit, axis.kind.least, axis.kind.most)) if both_ways else 0.0
    return Span(start, limit)


def plan_reverse(
    given: ScenarioLike | None,
    overrides: Overrides,
    shocks: Pairs,
    varied: Pairs,
    until: str,
    precision: Any,
    volatilities: Pairs,
    correlations: Pairs,
    window: Any = None,
) -> Threshold | MostPlausible:
    """Validate the question and return its plan, without searching.

    A shock whose range is None is searched up to the model's limit. The axes are the shocks and
    then the parameters, and a threshold is sought along the first. With a `window`, the market
    series give the volatilities and correlations that the caller does not.
    """
    flag = overrides.place
    if window is None and overrides.series:
        message = "A series' volatility is that of its moves over a window, and none is given."
        raise InputError.at(flag("window"), message, "Give one, in trading days.")
    needs_shock = not (shocks or volatilities) and window is None
    scenario = load_for_analysis(
        given, replace(overrides, by_window=window is not None), needs_shock
    )
    model = scenario.model
    estimates = None
    if window is not None:
        estimates = Estimates.from_scenario(scenario, window, overrides)
        searched = [name for name, _ in shocks] or scenario.moves.from_series
        volatilities = estimates.volatilities(searched, volatilities)
        correlations = estimates.correlations(searched, correlations)
        if not volatilities:
            remedy = f"Search one of: {', '.join(scenario.moves.from_series)}."
            raise InputError.at(flag("window"), "No shock that is searched has a series.", remedy)
    shocks = shocks or [(name, None) for name, _ in volatilities]
    written: dict[Axis, Any] = {}
    spans = []
    with Errors() as errors:
        with errors.at(flag("until")):
            condition = parse_condition(until, model.metrics, is_sought=True)
            condition.check_currency(scenario.calibration.currency)
        for place, make, pairs in (("shock", Axis.shock, shocks), ("vary", Axis.parameter, varied)):
            for name, raw in pairs:
                with errors.at(flag(place, name)):
                    if (axis := make(name, model)) in written:
                        raise BadValueError("This is given twice.", "Keep one.")
                    written[axis] = raw
                    default = raw is None and axis.is_shock
                    spans.append(
                        _default_span(axis, model, bool(volatilities))
                        if default
                        else parse_span(raw, axis.kind)
                    )
    axes = list(written)
    with located("reverse"):
        if not axes:
            raise BadValueError(
                "There is nothing to search.", "Name a shock, or a parameter to vary."
            )
        if volatilities and (varied or precision is not None):
            raise BadValueError(
                "The most plausible search moves only shocks.", "Leave out `vary` and `precision`."
            )
        if not volatilities and (len(axes) > 2 or correlations):
            raise BadValueError(
                "A search over more than two shocks, or with a correlation, needs volatilities.",
                "Give each shock one.",
            )
    if given is None:
        scenario = replace(scenario, name="-".join(["reverse", *(axis.name for axis in axes)]))
    space = ScenarioSpace.from_scenario(scenario, axes, flag("range"))
    space.job(corners(spans))  # Refuses a range whose ends the model cannot take.
    space = space.for_search()
    if volatilities:
        cholesky = _cholesky(axes, volatilities, correlations, overrides)
        return MostPlausible(space, condition, spans, cholesky, estimates)

    with located(flag("precision")):
        step = None if precision is None else _positive(precision, axes[0])
        finest = abs(spans[0].stop - spans[0].start) / _MOST_STEPS
        if step and step < finest:
            enough = 10.0 ** math.ceil(math.log10(finest))
            raise BadValueError(
                "This is too small for the range searched.", f"Use at least {enough:g}."
            )
    with located(flag("range")):
        stepped = len(axes) > 1 and spans[1].step
        second = parse_axis(written[axes[1]], axes[1].kind) if stepped else None
        steps = abs(spans[0].stop - spans[0].start) / (spans[0].step or np.inf)
        lines = len(second) if second else 1
        if (points := max(steps, 100) * lines) > MAX_POINTS:
            raise too_many_points(points)
    return Threshold(
        space, condition, spans, step, None if second is None else np.array(second, float)
    )
