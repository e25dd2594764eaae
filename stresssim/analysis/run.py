"""Running scenarios, each at its own shock: loading them, from folders too, and their checks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from os.path import isdir, isfile, realpath
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from stresssim.analysis.chains import Evaluated, job_for
from stresssim.analysis.checks import check_point, held_and_broken
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job, merge_similar, with_sources
from stresssim.analysis.plans import ComputedInMemory, Plan, files_of
from stresssim.analysis.results import CHECKS, POINT, CheckResult, Refusal, Results, tabulate
from stresssim.analysis.review import review_calibration
from stresssim.analysis.sensitivity import bands_of, draws_for_bands
from stresssim.errors import Diagnostic, InputError
from stresssim.inputs import bundled
from stresssim.inputs.files import beside
from stresssim.inputs.scenarios.calibration import is_calibration
from stresssim.inputs.scenarios.folders import list_folder
from stresssim.inputs.scenarios.scenario import (
    Overrides,
    Scenario,
    ScenarioLike,
    load_scenario,
    open_scenario,
)
from stresssim.inputs.scenarios.yaml_reader import read_yaml
from stresssim.models.contract import STATE, Evaluation, Model

_CHECK_COLUMNS = {
    "scenario": str,
    "check": str,
    "passed": bool,
    "metric": str,
    "value": float,
    "evidence": str,
    POINT: int,
}


@dataclass(frozen=True)
class Bands:
    """What a scenario gives over its calibration's ranges."""

    by_metric: pd.DataFrame
    """As in the summary of `sensitivity`."""
    draws: int
    broken_draws: int
    warnings: Sequence[str]

    def columns(self) -> dict[str, float]:
        rows = self.by_metric.to_dict("index").items()
        named = {f"{name}_{end}": row[end] for name, row in rows for end in ("p05", "p95")}
        return {**named, "draws": self.draws, "broken_draws": self.broken_draws}


@dataclass(frozen=True)
class Run:
    job: Job
    evaluation: Evaluation
    checks: Sequence[CheckResult]
    bands: Bands | None

    @property
    def scenario(self) -> Scenario:
        return self.job.scenario

    @property
    def model(self) -> Model[Any]:
        return self.job.model

    @property
    def fails_a_check(self) -> bool:
        return not all(check.passed for check in self.checks)


@dataclass(frozen=True)
class ComputedRuns(ComputedInMemory):
    runs: Sequence[Run]


def _bands(draws: Job, central: Evaluation, engine: Engine) -> Bands:
    (drawn,) = engine.evaluate([draws])
    model, rows = draws.model, pd.DataFrame(dict(drawn.metrics))
    by_metric = bands_of(rows, {name: central.metrics[name] for name in model.metrics})
    broken = int(held_and_broken(model, rows)[1].sum()) if STATE in rows else 0
    warnings = merge_similar(text for text in drawn.warnings if text not in central.warnings)
    return Bands(by_metric.set_index("metric"), len(rows), broken, warnings)


def _checks_table(runs: Sequence[Run]) -> pd.DataFrame:
    """Return a row for each check. `value` holds only numbers; `evidence` also gives a state."""
    rows = []
    for run in runs:
        for one in run.checks:
            number = one.value if isinstance(one.value, int | float) else np.nan
            rows.append(
                (
                    run.scenario.name,
                    one.text,
                    one.passed,
                    one.metric,
                    number,
                    one.evidence,
                    one.point,
                )
            )
    return pd.DataFrame(rows, columns=list(_CHECK_COLUMNS)).astype(_CHECK_COLUMNS)


def _texts(value: object) -> Iterator[str]:
    """Yield every string in some YAML data, at any depth."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def _files_named_by(refusals: Iterable[Refusal]) -> list[Path]:
    """Return the files that refused scenarios may have meant as inputs.

    A refused scenario has no list of inputs, so any text in it that names a file counts.
    """
    waiting = [Path(refusal.source) for refusal in refusals]
    found: dict[Path, None] = {}
    while waiting:
        path = waiting.pop()
        if (real := Path(realpath(path))) in found:
            continue
        found[real] = None
        if path.suffix.lower() in bundled.YAML_SUFFIXES:
            with suppress(InputError):
                for text in _texts(read_yaml(path).data):
                    with suppress(RuntimeError):  # Text such as `~5%` is no path.
                        waiting += filter(isfile, [beside(path.parent, text)])
    return list(found)


@dataclass(frozen=True)
class RunPlan(Plan[ComputedRuns]):
    """The plan of a run: the scenarios that are valid, and those that were refused."""

    given: Sequence[ScenarioLike]
    jobs: Sequence[Job]
    refusals: Sequence[Refusal]
    draws: Sequence[Job | None] = ()
    """If bands were asked for, each job's draws. One with no ranges has none."""
    has_checks_table: bool = False

    @property
    def name(self) -> str:
        """The name of its results folder, which is the same whether or not the scenario ran."""
        first, *others = self.given
        if others:
            return "batch"
        if is_folder(first):
            return Path(first).resolve().name
        if self.jobs:
            return self.jobs[0].scenario.name
        with suppress(InputError):
            if name := str(open_scenario(first).data.get("name") or "").strip():
                return name
        return Path(str(first)).stem

    @property
    def input_files(self) -> list[Path]:
        return [*_files_named_by(self.refusals), *files_of(job.scenario for job in self.jobs)]

    @property
    def question(self) -> dict[str, Any]:
        return {"analysis": "run", "bands": True} if self.draws else {"analysis": "run"}

    @property
    def detail_tables(self) -> list[str]:
        tables = [table for job in self.jobs for table in job.scenario.detail_tables]
        return [*tables, CHECKS] if self.has_checks_table else tables

    @property
    def points(self) -> int:
        return len(self.jobs) + sum(job.batch.size for job in self.draws if job)

    def with_bands(self) -> "RunPlan":
        """Add each job's draws, validated. It is an error only if no scenario has a range."""
        draws = [draws_for_bands(job) for job in self.jobs]
        if self.jobs and not any(draws):
            remedy = "Add some to the calibration, or run without bands."
            raise InputError.at(self.jobs[0].scenario.place, "No parameter has a `range`.", remedy)
        return replace(self, draws=draws)

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedRuns:
        evaluations, runs = engine.evaluate(self.jobs, details=True), []
        for point, (job, evaluation) in enumerate(zip(self.jobs, evaluations, strict=True)):
            checks = [check_point(one, evaluation.metrics, point) for one in job.scenario.checks]
            draws = self.draws[point] if self.draws else None
            bands = _bands(draws, evaluation, engine) if draws else None
            runs.append(Run(job, evaluation, checks, bands))

        tables = tabulate(self.jobs, evaluations)
        band_columns = pd.DataFrame([run.bands.columns() if run.bands else {} for run in runs])
        summary = tables.summary.join(band_columns) if band_columns.size else tables.summary
        details, warnings, failures = dict(tables.details), list(tables.warnings), []
        if self.has_checks_table:
            details[CHECKS] = _checks_table(runs)
        for run in runs:
            name = run.scenario.name
            failures += [f"{name}: {check.failure}" for check in run.checks if not check.passed]
            if run.bands:
                warnings += [f"In some draws of {name}: {text}" for text in run.bands.warnings]
        checks = [check for run in runs for check in run.checks]
        results = Results(
            summary, details, warnings, failures, checks=checks, refusals=self.refusals
        )
        return ComputedRuns(self.jobs, results, runs)


def _holds_calibration(path: Path) -> bool:
    try:
        return is_calibration(read_yaml(path))
    except InputError:
        return False  # It is reported when it is loaded as a scenario.


def is_folder(given: ScenarioLike) -> TypeGuard[str | PathLike[str]]:
    """Return whether the user named a folder. A bundled name means that scenario."""
    if isinstance(given, Mapping):
        return False
    return fspath(given) not in bundled.scenarios() and isdir(given)


def _not_run(by_reason: Mapping[str, Sequence[Path]]) -> list[str]:
    return [
        f"Not run ({reason}): {', '.join(map(str, paths))}."
        for reason, paths in by_reason.items()
        if paths
    ]


def unread_files(folder: str) -> list[str]:
    """Return warnings that name the YAML files under a folder which are not read."""
    return _not_run(list_folder(Path(folder)).unread)


def _with_unique_names(jobs: Sequence[Job]) -> Iterator[Job]:
    """Rename scenarios from different files that share a name, using their paths."""
    files = {(job.scenario.name, job.scenario.place) for job in jobs}
    files_with_name = Counter(name for name, _ in files)
    for job in jobs:
        if files_with_name[job.scenario.name] > 1:
            scenario = replace(job.scenario, name=job.scenario.place)
            job = replace(job, resolved=replace(job.resolved, scenario=scenario))
        yield job


@dataclass
class _Loader:
    """The scenarios of one command. They share the sources of their chained shocks."""

    overrides: Overrides
    jobs: list[Job] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    loaded: dict[Path, Scenario] = field(default_factory=dict)
    evaluated: Evaluated = field(default_factory=dict)

    def add_scenario(self, source: ScenarioLike) -> None:
        try:
            scenario = load_scenario(open_scenario(source), self.overrides, sources=self.loaded)
            self.jobs.append(job_for(scenario, self.evaluated))
        except InputError as error:
            name = "scenario" if isinstance(source, Mapping) else fspath(source)
            self.refusals.append(Refusal(name, error))

    def validate_calibrations(self, paths: Iterable[Path]) -> None:
        """Refuse a calibration that no scenario uses, if it may be a mistyped scenario."""
        used = {
            file.path.resolve()
            for job in with_sources(self.jobs)
            for file in job.scenario.calibration.files
        }
        for path in (path for path in paths if path.resolve() not in used):
            try:
                review_calibration(
                    read_yaml(path), Overrides(self.overrides.model, strict=self.overrides.strict)
                )
            except InputError as error:
                self.refusals.append(Refusal(str(path), error))

    def add_folder(self, folder: str) -> None:
        listing = list_folder(Path(folder))
        calibrations = [path for path in listing.files if _holds_calibration(path)]
        own = [path for path in listing.files if path not in calibrations]
        for path in own:
            self.add_scenario(path)
        self.validate_calibrations(calibrations)
        not_run = _not_run({"calibration": calibrations, **listing.unread})
        if not own:
            message = " ".join(["This folder has no scenarios.", *not_run])
            self.refusals.append(
                Refusal(folder, InputError.at(folder, message, "Add a .yaml file."))
            )
        elif self.jobs:
            self.jobs[-1] = replace(self.jobs[-1], warnings=[*self.jobs[-1].warnings, *not_run])
        elif not_run:  # With no result to carry a warning, the refusal names them.
            last = self.refusals.pop()
            named = Diagnostic(folder, " ".join(not_run), "None of its scenarios ran either.")
            self.refusals.append(replace(last, error=InputError([*last.error.problems, named])))


def plan_run(given: Sequence[ScenarioLike], overrides: Overrides) -> RunPlan:
    """Load and validate every scenario. One that is refused does not stop the rest."""
    loader = _Loader(overrides)
    for entry in given:
        if is_folder(entry):
            loader.add_folder(fspath(entry))
        else:
            loader.add_scenario(entry)
    return RunPlan(given, list(_with_unique_names(loader.jobs)), loader.refusals)
