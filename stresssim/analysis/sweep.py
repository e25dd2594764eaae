"""Sweeping a scenario over a grid of shocks, parameters and regimes."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from stresssim.analysis.chains import Shocks, shocks_of
from stresssim.analysis.execution.engine import BlockStore, Engine, EvaluatedBlocks
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.plans import ScenarioPlan
from stresssim.analysis.results import Results, tabulate
from stresssim.errors import BadValueError, Errors, InputError, located
from stresssim.inputs.parsing.ranges import MAX_POINTS, parse_axis, too_many_points
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import (
    Overrides,
    Scenario,
    ScenarioLike,
    load_scenario,
    match_regimes,
    open_scenario,
)
from stresssim.inputs.scenarios.settings import LOOK_UP, Setting
from stresssim.inputs.scenarios.yaml_reader import Document
from stresssim.models.contract import Batch
from stresssim.models.kinds import Kind, Number, Scalar
from stresssim.names import match

_MOST_VALUES_RECORDED = 50
# Each combination of regimes, switches and counts is resolved and validated as a job of its own.
MAX_JOBS = 2_000
DETAILS_BY_DEFAULT = 10_000
"""Detail tables are written by default up to this many points times rows of input."""
MAX_DETAILS = 1_000_000
"""Detail tables are refused above this many points times rows of input."""

Axes = Mapping[str, Sequence[Scalar]]
Pairs = Sequence[tuple[str, Any]]
"""Names with values, as typed."""


@dataclass(frozen=True)
class ComputedSweep:
    """A sweep's results. Read by block, they need never be in memory together."""

    evaluated: EvaluatedBlocks

    @property
    def jobs(self) -> Sequence[Job]:
        return self.evaluated.jobs

    def blocks(self) -> Iterator[Results]:
        first_point = 0
        for job, evaluation in self.evaluated:
            yield tabulate([job], [evaluation], first_point)
            first_point += evaluation.size

    def joined(self) -> Results:
        return tabulate(self.jobs, self.evaluated.joined())


@dataclass(frozen=True)
class Sweep(ScenarioPlan[ComputedSweep]):
    """The plan of a sweep."""

    jobs: Sequence[Job]
    axes: Axes
    """The values of each axis, by its summary column, from the slowest to the fastest."""
    details: bool

    @property
    def scenario(self) -> Scenario:
        return self.jobs[0].resolved.scenario

    @property
    def points(self) -> int:
        return sum(job.batch.size for job in self.jobs)

    @property
    def least_summary_rows(self) -> int:
        return self.points

    @cached_property
    def question(self) -> dict[str, Any]:
        """For the manifest. A long axis is recorded by its ends, its length and a hash."""
        axes = {
            name: values
            if len(values) <= _MOST_VALUES_RECORDED
            else {
                "first": values[0],
                "last": values[-1],
                "count": len(values),
                "sha256": hashlib.sha256(repr(values).encode()).hexdigest(),
            }
            for name, values in self.axes.items()
        }
        return {"analysis": "sweep", "axes": axes, "details": self.details}

    @property
    def detail_tables(self) -> Sequence[str]:
        return self.scenario.detail_tables if self.details else []

    @property
    def resumable_jobs(self) -> Sequence[Job]:
        return self.jobs

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedSweep:
        return ComputedSweep(engine.evaluate(self.jobs, self.details, store))


def scenario_to_move(
    given: ScenarioLike | None, overrides: Overrides, needs_shock: bool
) -> Scenario:
    """A scenario, or the model's default, for an analysis that picks its own points."""
    document = Document("the command", {}) if given is None else open_scenario(given)
    scenario = load_scenario(document, overrides, needs_shock)
    if not scenario.checks:
        return scenario
    unchecked = f"{scenario.place}: only `run` applies `checks`; they are ignored here."
    return replace(scenario, extra_warnings=[unchecked])


def _axes(
    written: Pairs,
    kinds: Mapping[str, Kind],
    what: str,
    name_place: str,
    values_place: str,
    errors: Errors,
) -> dict[str, list[Scalar]]:
    axes = {}
    for name, values in written:
        with errors.at(name_place):
            name = match(name, kinds, what, LOOK_UP if what == "parameter" else "")
            if name in axes:
                raise BadValueError(f"`{name}` is swept twice.", "Give it one range.")
            with errors.at(f"{values_place} {name}"):
                axes[name] = parse_axis(values, kinds[name])
    return axes


def _regime_mixes(scenario: Scenario, overrides: Overrides) -> list[tuple[str, ...]]:
    """Return each distinct combination of regimes that the sweep covers.

    Each `--regime` lists alternatives. A combination takes one alternative from every list.
    """
    mixes: list[tuple[str, ...]] = [()]
    with located(overrides.place("regime")):
        for entry in overrides.regimes:
            axis = [match_regimes(name, scenario.calibration) for name in entry.split(",")]
            combined = (tuple(dict.fromkeys([*mix, *names])) for mix in mixes for names in axis)
            mixes = list(dict.fromkeys(combined))
            if len(mixes) > MAX_JOBS:
                message = (
                    f"The regimes make more than {MAX_JOBS:,} combinations, which is the limit."
                )
                raise BadValueError(message, "Vary fewer of them.")
    return mixes


def _fits_in_batch(kind: Kind, values: Sequence[Scalar]) -> bool:
    return isinstance(kind, Number) and not kind.whole and None not in values


def _grid(fixed: Shocks, varied: Axes, shocks: Axes) -> Batch:
    axes = [np.array(values, float) for values in (*varied.values(), *shocks.values())]
    columns = [column.ravel() for column in np.meshgrid(*axes, indexing="ij")]
    return fixed.batch(
        math.prod(map(len, axes)),
        dict(zip(shocks, columns[len(varied) :], strict=True)),
        dict(zip(varied, columns, strict=False)),
    )


def _wants_details(jobs: Sequence[Job], asked: bool | None, place: str) -> bool:
    weights = (job.resolved.scenario.model.detail_rows(job.resolved.inputs) for job in jobs)
    rows = sum(job.batch.size * max(1, weight) for job, weight in zip(jobs, weights, strict=True))
    if asked and rows > MAX_DETAILS and sum(job.batch.size for job in jobs) > 1:
        message = f"Points times input rows is {rows:,}; details are limited to {MAX_DETAILS:,}."
        raise InputError.at(place, message, "Sweep fewer points, or leave the details out.")
    return rows <= DETAILS_BY_DEFAULT if asked is None else asked


def plan_sweep(
    given: ScenarioLike | None,
    overrides: Overrides,
    shocks: Pairs,
    varied: Pairs,
    details: bool | None,
) -> Sweep:
    """Validate the whole grid without evaluating it. A swept shock replaces the scenario's own."""
    scenario = scenario_to_move(given, replace(overrides, regimes=()), needs_shock=not shocks)
    model = scenario.model
    kinds = model.parameter_kinds
    flag = overrides.place
    with Errors() as errors:
        shock_axes = _axes(shocks, model.shocks, "shock type", flag("shock"), flag("range"), errors)
        varied_axes = _axes(varied, kinds, "parameter", flag("vary"), flag("vary"), errors)
        mixes = _regime_mixes(scenario, overrides)

    batched = {
        path: axis for path, axis in varied_axes.items() if _fits_in_batch(kinds[path], axis)
    }
    looped = {path: axis for path, axis in varied_axes.items() if path not in batched}
    job_count = len(mixes) * math.prod(map(len, looped.values()))
    points = job_count * math.prod(map(len, [*batched.values(), *shock_axes.values()]))
    with located("the grid"):
        if not (shock_axes or varied_axes or job_count > 1):
            raise BadValueError("There is nothing to sweep.", "Give a shock and its range.")
        if points > MAX_POINTS:
            raise too_many_points(points)
        if job_count > MAX_JOBS:
            message = (
                f"Regimes, switches and counts make {job_count:,} combinations; "
                f"the limit is {MAX_JOBS:,}."
            )
            raise BadValueError(message, "Vary fewer of them.")

    scenario = replace(
        scenario,
        name="-".join(["sweep", *shock_axes]) if given is None else scenario.name,
        shock_places={
            **scenario.shock_places,
            **{name: flag("range", name) for name in shock_axes},
        },
        regimes_place=flag("regime") if overrides.regimes else scenario.regimes_place,
    )
    fixed = shocks_of(scenario, replaced=shock_axes)
    batch = _grid(fixed, batched, shock_axes)
    jobs = []
    for mix, values in product(mixes, product(*looped.values())):
        switches = dict(zip(looped, values, strict=True))
        settings = {path: Setting(value, flag("vary", path)) for path, value in switches.items()}
        variant = replace(
            scenario,
            regimes=mix or scenario.regimes,
            settings={**scenario.settings, **settings},
        )
        jobs.append(Job.checked(resolve(variant), batch, switches, fixed.feeds))
        if job_count > 1:
            jobs[-1].resolved.inputs.memo.clear()

    regimes = list(dict.fromkeys(job.resolved.regime for job in jobs))
    axes: dict[str, Sequence[Scalar]] = {"regime": regimes} if len(regimes) > 1 else {}
    axes |= looped | batched
    observed = scenario.moves.observed(model, shock_axes)
    for name, sizes in shock_axes.items():
        axes[f"observed_{name}" if name in observed else f"shock_{name}"] = sizes
    return Sweep(jobs, axes, _wants_details(jobs, details, flag("details")))
