"""Reading the bounds and the targets of a `fit`, and validating them before any search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from os import fspath
from os.path import realpath
from typing import Any

import numpy as np

from stresssim.analysis.axes import Axis, Pairs, ScenarioSpace, load_each
from stresssim.analysis.fit.fitting import Fit, FreeParameter, Target
from stresssim.analysis.fit.search import sobol_sample
from stresssim.errors import BadValueError, Errors, InputError, located, quoted
from stresssim.inputs.parsing.ranges import parse_span
from stresssim.inputs.parsing.values import parse_number, parse_value
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Overrides, Scenario, ScenarioLike
from stresssim.inputs.scenarios.settings import read_settings
from stresssim.models.contract import Metric
from stresssim.models.kinds import count, unit_in_name
from stresssim.names import match

_STARTS = count("Starts", 1, 100)
_DEFAULT_STARTS = 4
_MOST_CORNERS = 64
_LEAST_RELATIVE_TOLERANCE = 0.001
_MOST_RELATIVE_TOLERANCE = 0.01


def _scenarios(given: Sequence[ScenarioLike], overrides: Overrides) -> list[Scenario]:
    """Load the scenarios, which must share a calibration and be told apart by name."""
    if not given:
        raise InputError.at("scenario", "The list is empty.", "Give at least one scenario.")
    scenarios = load_each(given, overrides)
    first, *rest = scenarios
    names = {first.name}
    with Errors() as errors:
        for scenario in rest:
            files = {realpath(one.calibration.files[-1].path) for one in (first, scenario)}
            if len(files) > 1:
                errors.add(
                    scenario.place,
                    f"This uses the calibration `{scenario.calibration.name}`, and {first.name} "
                    f"uses another, `{first.calibration.name}`. A fit amends one calibration.",
                    f"Fit them apart, or give both the same with {overrides.place('calibration')}.",
                )
            if scenario.name in names:
                message = f"Two scenarios are called {scenario.name}."
                errors.add(scenario.place, message, "Give each once, with a `name` of its own.")
            names.add(scenario.name)
    return scenarios


def _unknowns(
    varied: Pairs, scenarios: Sequence[Scenario], overrides: Overrides
) -> list[FreeParameter]:
    settings = [resolve(scenario).settings for scenario in scenarios]
    unknowns: dict[Axis, FreeParameter] = {}
    with Errors() as errors:
        if not varied:
            message = "There is no parameter to fit."
            errors.add(overrides.place("vary"), message, "Name one, as path=low:high.")
        for path, raw in varied:
            with errors.at(overrides.place("vary", path)):
                if (axis := Axis.parameter(path, scenarios[0].model)) in unknowns:
                    raise BadValueError("This is given twice.", "Keep one.")
                span = parse_span(raw, axis.kind)
                if span.step is not None:
                    raise BadValueError("A fit takes bounds, with no step.", "Write low:high.")
                if span.start == span.stop:
                    remedy = f"Widen them, or fix the value with {overrides.place('set')}."
                    raise BadValueError("The two bounds are equal.", remedy)
                value, *others = {each[axis.name].value for each in settings}
                before = np.nan if others or value is None else float(value)
                low, high = sorted([span.start, span.stop])
                unknowns[axis] = FreeParameter(axis, low, high, before)
    return list(unknowns.values())


def _default_tolerance(value: float, metric: Metric) -> float:
    """Return half of the value's last digit, kept from 0.1% to 1% of the value.

    It is taken to have at least the decimals that the metric is shown with.
    """
    written = -int(Decimal(f"{value:.10g}").as_tuple().exponent)
    half_a_digit = 0.5 * 10.0 ** -max(written, metric.decimals)
    if value == 0:
        return half_a_digit
    least, most = _LEAST_RELATIVE_TOLERANCE * abs(value), _MOST_RELATIVE_TOLERANCE * abs(value)
    return min(max(half_a_digit, least), most)


def _target(position: int, scenario: Scenario, written_metric: str, raw: Any) -> Target:
    metrics = scenario.model.metrics
    name = match(written_metric, metrics, "metric")
    if metrics[name].is_text:
        raise BadValueError(
            f"`{name}` is not a number, so it cannot be a target.",
            "Use `reverse --vary` to find where it changes.",
        )
    parts = list(raw) if isinstance(raw, list | tuple) else [raw]
    if isinstance(raw, str):
        parts = raw.split(":")
    if len(parts) not in (1, 2):
        raise BadValueError(f"{quoted(raw)} is not a target.", "Write a value, or low:high.")
    ends = [parse_number(part, unit_in_name(name)) for part in parts]
    low, high = min(ends), max(ends)
    if low == high:
        tolerance = _default_tolerance(low, metrics[name])
        return Target(position, name, low, tolerance, f"{name} = {low:.10g}")
    text = f"{name} from {low:.10g} to {high:.10g}"
    return Target(position, name, (low + high) / 2, (high - low) / 2, text)


def _scenario_position(
    written: str, positions: Mapping[str, int], scenarios: Sequence[Scenario]
) -> int:
    if written:
        return positions[match(written, positions, "scenario")]
    if len(scenarios) > 1:
        raise BadValueError(
            "There are several scenarios, and this target names none.",
            f"Put its scenario first, as in {scenarios[0].name}:{scenarios[0].model.headline}.",
        )
    return 0


def _parse_targets(
    written: Pairs, scenarios: Sequence[Scenario], typed: Sequence[str], overrides: Overrides
) -> list[Target]:
    """Parse each `[SCENARIO:]METRIC` with its value or its `low:high`.

    A scenario is known by its name, and by its entry in `typed`: how the user referred to it.
    """
    positions = {name: position for position, name in enumerate(typed)}
    positions |= {scenario.name: position for position, scenario in enumerate(scenarios)}
    targets: dict[tuple[int, str], Target] = {}
    with Errors() as errors:
        for key, raw in written:
            with errors.at(overrides.place("target", key)):
                scenario_name, _, metric = key.rpartition(":")
                position = _scenario_position(scenario_name.strip(), positions, scenarios)
                target = _target(position, scenarios[position], metric, raw)
                if (position, target.metric) in targets:
                    raise BadValueError("This is given twice.", "Keep one.")
                targets[position, target.metric] = target
        errors.raise_any()
        for position, scenario in enumerate(scenarios):
            if not any(target.scenario == position for target in targets.values()):
                errors.add(
                    overrides.place("target"),
                    f"The scenario {scenario.name} has no target.",
                    f"Give it one, as in {scenario.name}:{scenario.model.headline}=25.",
                )
    return list(targets.values())


def _refuse_overridden(scenarios: Sequence[Scenario], paths: Sequence[str]) -> None:
    """Refuse to write a value that a scenario's own `set` would replace when it is next run."""
    with Errors() as errors:
        for scenario in scenarios:
            for path in (path for path in paths if path in scenario.settings):
                errors.add(
                    scenario.settings[path].place,
                    f"This would override `{path}` in the calibration that the fit writes.",
                    "Remove it from the scenario.",
                )


def plan_fit(
    given: Sequence[ScenarioLike],
    overrides: Overrides,
    varied: Pairs,
    targets: Pairs,
    starts: Any,
    to_be_written: bool = False,
) -> Fit:
    """Validate the bounds and the targets, and return the plan, without searching."""
    # The caller's `set` is kept apart from each scenario's own, as it goes into the calibration.
    as_filed = _scenarios(given, replace(overrides, settings={}))
    kinds = as_filed[0].model.parameter_kinds
    with Errors() as errors:
        fixed = read_settings(overrides.settings, kinds, partial(overrides.place, "set"), errors)
    scenarios = [replace(one, settings={**one.settings, **fixed}) for one in as_filed]
    typed = [
        scenario.name if isinstance(entry, Mapping) else fspath(entry)
        for entry, scenario in zip(given, scenarios, strict=True)
    ]
    with Errors() as errors:
        with errors.at(overrides.place("vary")):
            unknowns = _unknowns(varied, scenarios, overrides)
        with errors.at(overrides.place("target")):
            parsed = _parse_targets(targets, scenarios, typed, overrides)
    with located(overrides.place("starts")):
        start_count = int(parse_value(_DEFAULT_STARTS if starts is None else starts, _STARTS) or 0)
    axes = [unknown.axis for unknown in unknowns]
    if both := [fixed[axis.name] for axis in axes if axis.name in fixed]:
        raise InputError.at(both[0].place, "This is both fitted and set.", "Keep one.")
    if to_be_written:
        _refuse_overridden(as_filed, [*(axis.name for axis in axes), *fixed])

    spaces = [ScenarioSpace.from_scenario(one, axes, one.place) for one in scenarios]
    corners = np.unique(sobol_sample(len(axes), _MOST_CORNERS, seed=0).round(), axis=0)
    at_corners = np.where(corners, [one.high for one in unknowns], [one.low for one in unknowns])
    before = []
    for space in spaces:
        before.append(space.own_job())
        space.job(at_corners)  # Refuses bounds that the model cannot take.
    spaces = [space.for_search() for space in spaces]
    return Fit(spaces, before, unknowns, parsed, fixed, start_count)
