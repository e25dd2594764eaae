"""Reading the question that `fit` is asked, and validating it before any search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import fspath
from os.path import realpath
from typing import Any

import numpy as np

from stresssim.analysis.axes import Axis, MovableScenario
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.fit.fitting import Fit, Unknown
from stresssim.analysis.fit.search import sobol_sample
from stresssim.analysis.fit.targets import parse_targets
from stresssim.analysis.sweep import Pairs, scenario_to_move
from stresssim.errors import BadValueError, Errors, InputError, located
from stresssim.inputs.parsing.ranges import parse_span
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Overrides, Scenario, ScenarioLike
from stresssim.inputs.scenarios.settings import read_settings
from stresssim.models.kinds import count

_STARTS = count("Starts", 1, 100)
_DEFAULT_STARTS = 4
_MOST_CORNERS = 64


def _scenarios(given: Sequence[ScenarioLike], overrides: Overrides) -> list[Scenario]:
    """Load the scenarios, which must share a calibration and be told apart by name."""
    if not given:
        raise InputError.at("scenario", "The list is empty.", "Give at least one scenario.")
    scenarios = []
    with Errors() as errors:
        for entry in given:
            with errors.at("scenario"):
                scenarios.append(scenario_to_move(entry, overrides, needs_shock=True))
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


def _unknowns(varied: Pairs, scenarios: Sequence[Scenario], overrides: Overrides) -> list[Unknown]:
    settings = [resolve(scenario).settings for scenario in scenarios]
    unknowns: dict[Axis, Unknown] = {}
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
                unknowns[axis] = Unknown(axis, low, high, before)
    return list(unknowns.values())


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
            parsed = parse_targets(targets, scenarios, typed, overrides)
    with located(overrides.place("starts")):
        start_count = int(parse_value(_DEFAULT_STARTS if starts is None else starts, _STARTS) or 0)
    axes = [unknown.axis for unknown in unknowns]
    if both := [fixed[axis.name] for axis in axes if axis.name in fixed]:
        raise InputError.at(both[0].place, "This is both fitted and set.", "Keep one.")
    if to_be_written:
        _refuse_overridden(as_filed, [*(axis.name for axis in axes), *fixed])

    movables = [MovableScenario.from_scenario(one, axes, one.place) for one in scenarios]
    corners = np.unique(sobol_sample(len(axes), _MOST_CORNERS, seed=0).round(), axis=0)
    at_corners = np.where(corners, [one.high for one in unknowns], [one.low for one in unknowns])
    before = []
    for movable in movables:
        shocks = movable.shocks
        job = Job.checked(movable.resolved, shocks.batch(1, {}, {}), feeds=shocks.feeds)
        movable.job(at_corners)  # Refuses bounds that the model cannot take.
        before.append(job)
    movables = [movable.for_search() for movable in movables]
    return Fit(movables, before, unknowns, parsed, fixed, start_count)
