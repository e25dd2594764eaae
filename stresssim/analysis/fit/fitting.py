"""Carrying out a fit: the search in the model's own units, and the tables that report it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Axis, ScenarioSpace
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.fit.identification import MEANINGS, Diagnosis, identify, with_value
from stresssim.analysis.fit.search import EXACT, Objective, as_good, descend, meets, search
from stresssim.analysis.plans import ComputedInMemory, ScenarioPlan, files_of
from stresssim.analysis.results import Results, tabulate, with_data_basis
from stresssim.errors import InputError
from stresssim.inputs.scenarios.calibration import BASELINE
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.inputs.scenarios.settings import Setting
from stresssim.models.briefing import listed
from stresssim.models.contract import STATE, Evaluation
from stresssim.models.kinds import Array

_SCREENED_PER_START = 32
_SCREENED_PER_START_IF_LOOPED = 4  # For a model that takes one setting of its parameters at a time.
_DIGITS = range(3, 11)
_ON_A_BOUND = 1e-4  # As a share of the bounds' width.


@dataclass(frozen=True)
class Target:
    scenario: int
    """A position among the scenarios of the fit."""
    metric: str
    value: float
    tolerance: float
    """How far a result may be from `value`, in the metric's unit."""
    text: str
    """As in `amplification_bp = 26.3`."""


@dataclass(frozen=True)
class FreeParameter:
    """A parameter to fit, with its bounds."""

    axis: Axis
    low: float
    high: float
    before: float
    """NaN if it has no value, or if the scenarios give it different ones."""

    def bound_at(self, value: float) -> str | None:
        """Return `lower` or `upper` if the value is on that bound."""
        margin = _ON_A_BOUND * (self.high - self.low)
        if value - self.low <= margin:
            return "lower"
        return "upper" if self.high - value <= margin else None

    def size(self, value: float) -> float:
        """Return the scale against which to judge a change in a value, as a share of the bounds.

        It is the value's own size, or the whole width if the value is or could be about zero.
        """
        width = self.high - self.low
        near_zero = self.low <= 0 <= self.high and abs(value) <= _ON_A_BOUND * width
        return 1.0 if near_zero or self.low < 0 < self.high else min(abs(value) / width, 1.0)

    @property
    def start(self) -> float:
        """The value within the bounds that is nearest to the one it had."""
        if np.isnan(self.before):
            return (self.low + self.high) / 2
        return min(max(self.before, self.low), self.high)


@dataclass(frozen=True)
class ComputedFit(ComputedInMemory):
    settings: Mapping[str, Setting]
    """The values to put in a calibration, by path; none if a target is out of reach."""
    nearest: Array
    """The parameters' values that came nearest to the targets, whether or not they met them."""
    tried: Array
    misses: Array
    """Every set of values that was tried, (point, parameter), and its misses, (point, target)."""


@dataclass(frozen=True)
class Fit(ScenarioPlan[ComputedFit]):
    """The plan of a fit."""

    spaces: Sequence[ScenarioSpace]
    before: Sequence[Job]
    """Each scenario as it stands."""
    unknowns: Sequence[FreeParameter]
    targets: Sequence[Target]
    fixed: Mapping[str, Setting]
    """The values that the caller set for every scenario."""
    starts: int

    @property
    def scenarios(self) -> list[Scenario]:
        return [job.scenario for job in self.before]

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[0]

    @property
    def input_files(self) -> list[Path]:
        return files_of(self.scenarios)

    @property
    def question(self) -> dict[str, Any]:
        return {
            "analysis": "fit",
            "bounds": {one.axis.name: (one.low, one.high) for one in self.unknowns},
            "targets": [self.described(target) for target in self.targets],
            "starts": self.starts,
        }

    @property
    def detail_tables(self) -> Sequence[str]:
        return ("targets",)

    def described(self, target: Target) -> str:
        """Return a target with its scenario, as in `amplification_bp = 26.3 in credit-60`."""
        resolved = self.before[target.scenario].resolved
        regime = "" if resolved.regime == BASELINE else f" (regime {resolved.regime})"
        return f"{target.text} in {resolved.scenario.name}{regime}"

    def _bounds(self) -> tuple[Array, Array]:
        low, high = np.array([(one.low, one.high) for one in self.unknowns]).T
        return low, high

    def _values(self, points: Array) -> Array:
        """Turn scaled points into parameter values."""
        low, high = self._bounds()
        return np.asarray(np.clip(low + (high - low) * points, low, high))

    def _results(self, evaluations: Sequence[Evaluation]) -> Array:
        """Return the targets' metrics, (point, target), from an evaluation of each scenario."""
        columns = [evaluations[one.scenario].metrics[one.metric] for one in self.targets]
        return np.column_stack(columns).astype(float)

    def _misses(self, results: Array) -> Array:
        wanted, tolerances = np.array([(one.value, one.tolerance) for one in self.targets]).T
        return np.asarray((results - wanted) / tolerances)

    def _misses_at(self, engine: Engine, values: Array, states: Sequence[set[str]] = ()) -> Array:
        """Evaluate `values`, (point, parameter). A point that the model refuses is empty.

        Each scenario's market states are added to its set in `states`.
        """
        jobs = []
        try:
            for position, space in enumerate(self.spaces):
                metric, *more = (one.metric for one in self.targets if one.scenario == position)
                jobs.append(space.job(values, only=None if more else metric))
        except InputError:
            if len(values) == 1:
                return np.full((1, len(self.targets)), np.nan)
            halves = np.array_split(values, 2)
            return np.vstack([self._misses_at(engine, half, states) for half in halves])
        evaluations = engine.evaluate(jobs)
        for seen, evaluation in zip(states, evaluations, strict=False):
            seen.update(filter(None, evaluation.metrics.get(STATE, ())))
        return self._misses(self._results(evaluations))

    def _rounded(self, engine: Engine, values: Array, misses: Array) -> Array:
        """Return the values with the fewest digits that fit as well. A start is kept as it is."""
        starts = np.array([one.start for one in self.unknowns])
        unmoved = np.isclose(values, starts, rtol=1e-12, atol=0)
        for digits in _DIGITS:
            rounded = np.clip([float(f"{value:.{digits}g}") for value in values], *self._bounds())
            rounded = np.where(unmoved, starts, rounded)
            if as_good(self._misses_at(engine, rounded[None])[0], misses):
                return rounded
        return values

    def _setting(self, unknown: FreeParameter, value: float, diagnosis: Diagnosis) -> Setting:
        """Return a value with the basis and source that say how far the targets support it."""
        targets = listed([self.described(target) for target in self.targets])
        bounds = f"within {unknown.axis.amount(unknown.low)} to {unknown.axis.amount(unknown.high)}"
        basis, source = "fitted", f"Fitted to {targets}, {bounds}"
        if diagnosis is Diagnosis.IDLE:
            basis, source = "assumed", f"A value {bounds}, tried against {targets}"
        if diagnosis is not Diagnosis.IDENTIFIED:
            source += f". Not identified: {MEANINGS[diagnosis]}"
        plausible = self.before[0].resolved.settings[unknown.axis.name].plausible_range
        if plausible and not plausible[0] <= value <= plausible[1]:
            plausible = None
        return Setting(value, f"the fitted `{unknown.axis.name}`", basis, source, plausible)

    def _jobs_with(self, settings: Mapping[str, Setting]) -> list[Job]:
        """Return each scenario with these values, built as `run` would build it."""
        jobs = []
        for space, job in zip(self.spaces, self.before, strict=True):
            scenario = space.scenario
            fitted = replace(scenario, settings={**scenario.settings, **settings})
            jobs.append(Job.checked(resolve(fitted), job.batch, chain=job.chain))
        return jobs

    def _summary(
        self, values: Array, diagnoses: Sequence[Diagnosis], solutions: Array
    ) -> pd.DataFrame:
        """`solutions` holds sets of values that meet the targets; (solution, parameter)."""
        low, high = self._bounds()
        return pd.DataFrame(
            {
                "path": [one.axis.name for one in self.unknowns],
                "before": [one.before for one in self.unknowns],
                "value": values,
                "identified": [diagnosis is Diagnosis.IDENTIFIED for diagnosis in diagnoses],
                "diagnosis": [diagnosis.value for diagnosis in diagnoses],
                "low": low,
                "high": high,
                "least_found": solutions.min(axis=0),
                "most_found": solutions.max(axis=0),
            }
        )

    def _target_rows(self, before: Array, misses: Array) -> pd.DataFrame:
        rows = [
            {
                "scenario": self.scenarios[target.scenario].name,
                "regime": self.before[target.scenario].resolved.regime,
                "metric": target.metric,
                "target": target.value,
                "tolerance": target.tolerance,
                "before": was,
                "result": target.value + miss * target.tolerance,
                "reached": bool(meets(np.array([miss]))),
            }
            for target, was, miss in zip(self.targets, before, misses, strict=True)
        ]
        return pd.DataFrame(rows)

    def _failures(
        self, target_rows: pd.DataFrame, misses: Array, states: Sequence[set[str]]
    ) -> list[str]:
        """`misses` and `states` are those of every point tried."""
        together = " together with the other targets" if len(self.targets) > 1 else ""
        failures = []
        rows = target_rows.to_dict("records")
        for target, row, tried in zip(self.targets, rows, misses.T, strict=True):
            if np.isnan(tried).all():
                state = " or ".join(sorted(states[target.scenario])).replace("_", " ")
                why = f"The market is {state} throughout, and no" if state else "No"
                failures.append(
                    f"{self.described(target)} is out of reach. {why} point tried gives "
                    f"{target.metric} a value."
                )
            elif not row["reached"]:
                nearest = f"The nearest result found is {row['result']:.6g}."
                if np.isnan(row["result"]):
                    nearest = "No point tried gives every target a value."
                failures.append(f"{self.described(target)} is out of reach{together}. {nearest}")
        return failures

    def _search(self, objective: Objective) -> tuple[Array, list[Array]]:
        """Return the best point, and where each descent ended."""
        low, high = self._bounds()
        first = (np.array([one.start for one in self.unknowns]) - low) / (high - low)
        cheap = objective.batches_are_cheap
        per_start = _SCREENED_PER_START if cheap else _SCREENED_PER_START_IF_LOOPED
        screened = per_start * self.starts * len(first)
        ends = search(objective, first, self.starts, screened, self.scenario.seed)
        best = objective.best_of(ends)
        best = descend(objective, best, np.ones(len(best), bool), EXACT)
        # A parameter goes back to the value it had, if that fits as well.
        for parameter, start in enumerate(first):
            restored = with_value(best, parameter, start)
            if as_good(objective.at(restored), objective.at(best)):
                best = restored
        return best, ends

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedFit:
        states: list[set[str]] = [set() for _ in self.spaces]
        objective = Objective(
            lambda points: self._misses_at(engine, self._values(points), states),
            batches_are_cheap=self.model.vectorises_parameters,
        )
        best, ends = self._search(objective)
        unfitted = engine.evaluate(self.before)
        misses = objective.at(best)
        settings: dict[str, Setting] = {}
        if meets(misses):
            values = self._rounded(engine, self._values(best), misses)
            sizes = np.array(list(map(FreeParameter.size, self.unknowns, values)))
            diagnoses, solutions = identify(objective, best, ends, sizes)
            for unknown, value, diagnosis in zip(self.unknowns, values, diagnoses, strict=True):
                # A value that the targets neither moved nor identify keeps its own source.
                if diagnosis is Diagnosis.IDENTIFIED or value != unknown.before:
                    settings[unknown.axis.name] = self._setting(unknown, float(value), diagnosis)
            found = np.vstack([values, *map(self._values, solutions)])
            summary = self._summary(values, diagnoses, found)
            jobs = self._jobs_with(settings)
            evaluations = engine.evaluate(jobs)
            misses = self._misses(self._results(evaluations))[0]
        if not meets(misses):
            empty = np.full(len(best), np.nan)
            summary = self._summary(empty, [Diagnosis.NOT_FITTED] * len(best), empty[None])
            jobs, evaluations, settings = list(self.before), unfitted, {}

        runs = tabulate(jobs, evaluations)
        targets = self._target_rows(self._results(unfitted)[0], misses)
        bases = {basis for job in jobs for basis in job.data_bases}
        summary, targets = (
            with_data_basis(table.assign(model=self.model.name), bases)
            for table in (summary, targets)
        )
        tried, missed_by = np.array(list(objective.cache)), np.array(list(objective.cache.values()))
        failures = self._failures(targets, missed_by, states)
        results = Results(summary, {"targets": targets}, runs.warnings, failures, runs.summary)
        return ComputedFit(
            jobs, results, settings, self._values(best), self._values(tried), missed_by
        )
