"""Sweeping a scenario over a grid of shocks, parameters and regimes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from stresssim.analysis.results import Advance, Job, Results, no_progress, tabulate
from stresssim.errors import BadValueError, InputError, Problems, located
from stresssim.inputs.case import resolve
from stresssim.inputs.ranges import MAX_POINTS, parse_axis, too_many_points
from stresssim.inputs.scenario import (
    Overrides,
    Scenario,
    ScenarioLike,
    load_scenario,
    match_regimes,
    open_scenario,
)
from stresssim.inputs.settings import LOOK_UP, Setting
from stresssim.inputs.yaml_reader import Document
from stresssim.models.contract import Batch
from stresssim.models.kinds import Kind, Number, Scalar
from stresssim.names import match

MAX_CASES = 2_000
# Points times rows of input. Up to the first, details are written unasked; past the second, never.
DETAILS_BY_DEFAULT = 10_000
MAX_DETAILS = 1_000_000

Axes = Mapping[str, Sequence[Scalar]]


@dataclass(frozen=True)
class Sweep:
    jobs: Sequence[Job]
    axes: Axes
    """The values of each axis, by its summary column, from the slowest to the fastest."""
    details: bool

    @property
    def scenario(self) -> Scenario:
        return self.jobs[0].case.scenario

    @property
    def points(self) -> int:
        return sum(job.batch.size for job in self.jobs)

    def evaluate(self, advance: Advance = no_progress) -> Results:
        results = tabulate(self.jobs, [job.evaluate(self.details, advance) for job in self.jobs])
        if not self.scenario.checks:
            return results
        unchecked = f"{self.scenario.place}: a sweep does not apply `checks`; `run` does."
        return replace(results, warnings=[*results.warnings, unchecked])


def _axes(
    written: Sequence[tuple[str, Any]],
    kinds: Mapping[str, Kind],
    what: str,
    places: tuple[str, str],
    problems: Problems,
) -> dict[str, list[Scalar]]:
    axes = {}
    for name, values in written:
        with problems.at(places[0]):
            name = match(name, kinds, what, LOOK_UP if what == "parameter" else "")
            if name in axes:
                raise BadValueError(f"`{name}` is swept twice.", "Give it one range.")
            with problems.at(f"{places[1]} {name}"):
                axes[name] = parse_axis(values, kinds[name])
    return axes


def _regime_axes(scenario: Scenario, overrides: Overrides) -> list[list[list[str]]]:
    """Each entry is an axis of alternatives; one alternative from every axis is combined."""
    with located(overrides.place("regime")):
        return [
            [match_regimes(name, scenario.calibration) for name in dict.fromkeys(entry.split(","))]
            for entry in overrides.regimes
        ]


def _fits_in_batch(kind: Kind, values: Sequence[Scalar]) -> bool:
    return isinstance(kind, Number) and not kind.whole and None not in values


def _grid(scenario: Scenario, varied: Axes, shocks: Axes) -> Batch:
    axes = [np.array(values, float) for values in (*varied.values(), *shocks.values())]
    columns = [column.ravel() for column in np.meshgrid(*axes, indexing="ij")]
    size = math.prod(map(len, axes))
    fixed = {name: np.full(size, float(value)) for name, value in scenario.shocks.items()}
    return Batch(
        size,
        fixed | dict(zip(shocks, columns[len(varied) :], strict=True)),
        dict(zip(varied, columns, strict=False)),
    )


def _wants_details(scenario: Scenario, points: int, asked: bool | None, place: str) -> bool:
    rows = points * max(1, sum(len(table.row_numbers) for table in scenario.tables.values()))
    if asked and rows > MAX_DETAILS and points > 1:
        message = f"Points times input rows is {rows:,}; details are limited to {MAX_DETAILS:,}."
        raise InputError.at(place, message, "Sweep fewer points, or leave the details out.")
    return rows <= DETAILS_BY_DEFAULT if asked is None else asked


def plan_sweep(
    given: ScenarioLike | None,
    overrides: Overrides,
    shocks: Sequence[tuple[str, Any]],
    varied: Sequence[tuple[str, Any]],
    details: bool | None,
) -> Sweep:
    """Check the whole grid without evaluating it. A swept shock replaces the scenario's own."""
    document = Document("sweep", {}) if given is None else open_scenario(given)
    scenario = load_scenario(document, replace(overrides, regimes=()), needs_shock=not shocks)
    model, kinds, flag = scenario.model, scenario.model.parameter_kinds, overrides.place
    with Problems() as problems:
        shock_axes = _axes(
            shocks, model.shocks, "shock type", (flag("shock"), flag("range")), problems
        )
        varied_axes = _axes(varied, kinds, "parameter", (flag("vary"), flag("vary")), problems)
        regime_axes = _regime_axes(scenario, overrides)

    batched = {
        path: axis for path, axis in varied_axes.items() if _fits_in_batch(kinds[path], axis)
    }
    looped = {path: axis for path, axis in varied_axes.items() if path not in batched}
    cases = math.prod(map(len, regime_axes)) * math.prod(map(len, looped.values()))
    points = cases * math.prod(map(len, [*batched.values(), *shock_axes.values()]))
    with located("the grid"):
        if not (shock_axes or varied_axes or cases > 1):
            raise BadValueError("There is nothing to sweep.", "Give a shock and its range.")
        if points > MAX_POINTS:
            raise too_many_points(points)
        if cases > MAX_CASES:
            message = (
                f"Regimes, switches and counts make {cases:,} cases; the limit is {MAX_CASES:,}."
            )
            raise BadValueError(message, "Vary fewer of them.")
    details = _wants_details(scenario, points, details, flag("details"))

    scenario = replace(
        scenario,
        name="-".join(["sweep", *shock_axes]) if given is None else scenario.name,
        shock_places={
            **scenario.shock_places,
            **{name: flag("range", name) for name in shock_axes},
        },
        regimes_place=flag("regime") if regime_axes else scenario.regimes_place,
    )
    batch, jobs = _grid(scenario, batched, shock_axes), []
    for chosen, values in product(product(*regime_axes), product(*looped.values())):
        switches = dict(zip(looped, values, strict=True))
        settings = {path: Setting(value, flag("vary", path)) for path, value in switches.items()}
        variant = replace(
            scenario,
            regimes=tuple(name for names in chosen for name in names) or scenario.regimes,
            settings={**scenario.settings, **settings},
        )
        jobs.append(Job.checked(resolve(variant), batch, switches))

    regimes = list(dict.fromkeys(job.case.regime for job in jobs))
    axes: dict[str, Sequence[Scalar]] = {"regime": regimes} if len(regimes) > 1 else {}
    axes |= looped | batched | {f"shock_{name}": axis for name, axis in shock_axes.items()}
    return Sweep(jobs, axes, details)
