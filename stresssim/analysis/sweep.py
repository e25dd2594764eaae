"""Sweeping a scenario over a grid of shocks, parameters and regimes, and reading its curves."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Pairs, load_for_analysis
from stresssim.analysis.chains import Shocks, shocks_of
from stresssim.analysis.checks import calm_state, held_and_broken
from stresssim.analysis.execution.engine import BlockStore, Engine, EvaluatedBlocks
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.plans import ScenarioPlan
from stresssim.analysis.results import POINT, Results, tabulate
from stresssim.errors import BadValueError, Errors, InputError, located
from stresssim.inputs.parsing.ranges import MAX_POINTS, parse_axis, too_many_points
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Overrides, Scenario, ScenarioLike, match_regimes
from stresssim.inputs.scenarios.settings import LOOK_UP, Setting
from stresssim.models.briefing import Landmark
from stresssim.models.contract import NO_MEMBERS, STATE, Batch, Columns, Model
from stresssim.models.kinds import Kind, Mask, Number, Scalar
from stresssim.names import match

_MOST_VALUES_RECORDED = 50
# Each combination of regimes, switches and counts is resolved and validated as a job of its own.
MAX_JOBS = 2_000
DETAILS_BY_DEFAULT = 10_000
"""Detail tables are written by default up to this many points times rows of input."""
MAX_DETAILS = 1_000_000
"""Detail tables are refused above this many points times rows of input."""

Axes = Mapping[str, Sequence[Scalar]]
_MOST_ROWS_HELD = 200_000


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
        return self.jobs[0].scenario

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
        return ComputedSweep(engine.evaluate_blocks(self.jobs, self.details, store))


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


def _regime_combinations(scenario: Scenario, overrides: Overrides) -> list[tuple[str, ...]]:
    """Return each distinct combination of regimes that the sweep covers.

    Each `--regime` lists alternatives. A combination takes one alternative from every list.
    """
    combinations: list[tuple[str, ...]] = [()]
    with located(overrides.place("regime")):
        for entry in overrides.regimes:
            axis = [match_regimes(name, scenario.calibration) for name in entry.split(",")]
            combined = (tuple(dict.fromkeys([*old, *new])) for old in combinations for new in axis)
            combinations = list(dict.fromkeys(combined))
            if len(combinations) > MAX_JOBS:
                message = (
                    f"The regimes make more than {MAX_JOBS:,} combinations, which is the limit."
                )
                raise BadValueError(message, "Vary fewer of them.")
    return combinations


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
    rows = sum(job.batch.size * max(1, job.model.detail_rows(job.inputs)) for job in jobs)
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
    scenario = load_for_analysis(given, replace(overrides, regimes=()), needs_shock=not shocks)
    model = scenario.model
    kinds = model.parameter_kinds
    flag = overrides.place
    with Errors() as errors:
        shock_axes = _axes(shocks, model.shocks, "shock type", flag("shock"), flag("range"), errors)
        varied_axes = _axes(varied, kinds, "parameter", flag("vary"), flag("vary"), errors)
        combinations = _regime_combinations(scenario, overrides)

    batched = {
        path: axis for path, axis in varied_axes.items() if _fits_in_batch(kinds[path], axis)
    }
    looped = {path: axis for path, axis in varied_axes.items() if path not in batched}
    job_count = len(combinations) * math.prod(map(len, looped.values()))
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
    for regimes, values in product(combinations, product(*looped.values())):
        switches = dict(zip(looped, values, strict=True))
        settings = {path: Setting(value, flag("vary", path)) for path, value in switches.items()}
        variant = replace(
            scenario,
            regimes=regimes or scenario.regimes,
            settings={**scenario.settings, **settings},
        )
        jobs.append(Job.checked(resolve(variant), batch, switches, fixed.chain))
        if job_count > 1:
            jobs[-1].inputs.memo.clear()

    names = list(dict.fromkeys(job.resolved.regime for job in jobs))
    axes: dict[str, Sequence[Scalar]] = {"regime": names} if len(names) > 1 else {}
    axes |= looped | batched
    observed = scenario.moves.observed(model, shock_axes)
    for name, sizes in shock_axes.items():
        axes[f"observed_{name}" if name in observed else f"shock_{name}"] = sizes
    return Sweep(jobs, axes, _wants_details(jobs, details, flag("details")))


def _counts(states: "pd.Series[str]") -> dict[str, int]:
    return {str(state): count for state, count in states.value_counts(sort=False).items()}


@dataclass(frozen=True)
class SweepStatistics:
    """Counts and extremes of a sweep's summary, which may be too large to hold in memory."""

    rows: pd.DataFrame
    """Every row, or of a very large grid an even sample. The other fields cover every row."""
    lowest_headline: float
    highest_headline: float
    points_by_state: Counter[str]
    """In order of first appearance."""
    points_held: int
    broken_points_by_state: Counter[str]

    @property
    def points_broken(self) -> int:
        return self.broken_points_by_state.total()

    def points_strained(self, model: Model[Any]) -> int:
        """Return the points at which the market holds, but is not calm."""
        return self.points_held - self.points_by_state[calm_state(model)]

    @classmethod
    def from_blocks(cls, sweep: Sweep, blocks: Iterable[Results]) -> "SweepStatistics":
        model = sweep.model
        stride = math.ceil(sweep.points / _MOST_ROWS_HELD)
        kept = []
        extremes = []
        points_held = 0
        states: Counter[str] = Counter()
        broken_states: Counter[str] = Counter()
        for block in blocks:
            summary = block.summary
            headline = summary[model.headline]
            kept.append(summary[summary[POINT] % stride == 0])
            extremes += [headline.min(), headline.max()]
            if STATE in summary:
                held, broken = held_and_broken(model, summary)
                points_held += int(held.sum())
                states.update(_counts(summary[STATE]))
                broken_states.update(_counts(summary[STATE][broken]))
        return cls(
            rows=pd.concat(kept, ignore_index=True),
            lowest_headline=pd.Series(extremes).min(),
            highest_headline=pd.Series(extremes).max(),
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


def _as_columns(rows: pd.DataFrame) -> Columns:
    return {str(name): rows[name].to_numpy() for name in rows.columns}


def _landmarks(model: Model[Any], axis: str, curve: pd.DataFrame) -> Sequence[Landmark]:
    """Ask the model for a curve's landmarks, allowing for observed moves that no shock gives.

    Such a row is left out if it has no state. Otherwise each metric that is a list is copied from
    the next row towards zero, so that nothing seems to start or stop there.
    """
    rows = curve.dropna(subset=STATE) if STATE in curve else curve
    for name in (name for name, metric in model.metrics.items() if metric.members):
        lists = rows[name].astype("string")
        nearer = lists.ffill().where(rows[axis] >= 0, lists.bfill())
        rows = rows.assign(**{name: nearer.fillna(NO_MEMBERS)})
    return model.landmarks(axis, _as_columns(rows)) if len(rows) else ()


def curves_along(sweep: Sweep, summary: pd.DataFrame, axis: str) -> Iterator[SweepCurve]:
    """Yield a curve for each combination of the other axes. `summary` must hold every row."""
    others = [name for name in sweep.axes if name != axis]
    shape = [len(values) for values in sweep.axes.values()]
    grid = np.moveaxis(np.arange(len(summary)).reshape(shape), list(sweep.axes).index(axis), -1)
    combinations = product(*(sweep.axes[name] for name in others))
    for values, points in zip(combinations, grid.reshape(-1, grid.shape[-1]), strict=True):
        frame = summary.iloc[points].sort_values(axis)
        settings = dict(zip(others, values, strict=True))
        yield SweepCurve(axis, settings, _as_columns(frame), _landmarks(sweep.model, axis, frame))


def idle_axes(sweep: Sweep, summary: pd.DataFrame) -> list[str]:
    """Return the axes along which no metric changes. `summary` must hold every row.

    An example is a setting of the synthetic data, swept when the user has given real tables.
    """
    shape = [len(values) for values in sweep.axes.values()]
    grids = [pd.factorize(summary[name])[0].reshape(shape) for name in sweep.model.metrics]
    return [
        axis
        for position, axis in enumerate(sweep.axes)
        if shape[position] > 1 and not any(np.diff(grid, axis=position).any() for grid in grids)
    ]
