"""Running scenarios, each at its own shock."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import fspath
from os.path import isdir
from pathlib import Path

import numpy as np
import pandas as pd

from stresssim.analysis.chains import Evaluated, job_for
from stresssim.analysis.checks import Verdict
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job, with_sources
from stresssim.analysis.execution.messages import condensed
from stresssim.analysis.results import POINT, Results, tabulate
from stresssim.analysis.review import review_calibration
from stresssim.analysis.sensitivity import bands_of, draws_for_bands
from stresssim.analysis.sweep_digest import held_and_broken
from stresssim.errors import Diagnostic, InputError
from stresssim.inputs.bundled import scenarios
from stresssim.inputs.scenarios.calibration import is_calibration
from stresssim.inputs.scenarios.folders import Listing, list_folder
from stresssim.inputs.scenarios.scenario import (
    Overrides,
    Scenario,
    ScenarioLike,
    load_scenario,
    open_scenario,
)
from stresssim.inputs.scenarios.yaml_reader import read_yaml
from stresssim.models.contract import STATE, Evaluation

CHECKS = "checks"


@dataclass(frozen=True)
class Refusal:
    """A scenario that could not be run."""

    source: str
    error: InputError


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
    verdicts: Sequence[Verdict]
    bands: Bands | None = None

    @property
    def scenario(self) -> Scenario:
        return self.job.resolved.scenario

    def failures(self) -> list[str]:
        return [
            f"{self.scenario.name}: `{verdict.condition.text}` failed; {verdict.evidence}."
            for verdict in self.verdicts
            if not verdict.passed
        ]


def _bands(draws: Job, central: Evaluation, engine: Engine) -> Bands:
    (drawn,) = engine.evaluate([draws], details=False).joined()
    model, rows = draws.resolved.scenario.model, pd.DataFrame(dict(drawn.metrics))
    by_metric = bands_of(rows, {name: central.metrics[name] for name in model.metrics})
    broken = int(held_and_broken(model, rows)[1].sum()) if STATE in rows else 0
    warnings = condensed(text for text in drawn.warnings if text not in central.warnings)
    return Bands(by_metric.set_index("metric"), len(rows), broken, warnings)


def run_all(jobs: Sequence[Job], engine: Engine, draws: Sequence[Job | None] = ()) -> list[Run]:
    """Run the jobs, and their `draws` from `plan_bands`, if any."""
    results, runs = engine.evaluate(jobs, details=True).joined(), []
    for job, result, drawn in zip(jobs, results, draws or [None] * len(jobs), strict=True):
        checks = job.resolved.scenario.checks
        verdicts = [Verdict.from_metrics(check, result.metrics) for check in checks]
        runs.append(Run(job, result, verdicts, _bands(drawn, result, engine) if drawn else None))
    return runs


def run_question(bands: bool) -> dict[str, object]:
    return {"analysis": "run", "bands": True} if bands else {"analysis": "run"}


def plan_bands(jobs: Sequence[Job]) -> list[Job | None]:
    """Return each job's draws, validated. It is an error only if no scenario has a range."""
    draws = [*map(draws_for_bands, jobs)]
    if jobs and not any(draws):
        remedy = "Add some to the calibration, or run without bands."
        raise InputError.at(jobs[0].resolved.scenario.place, "No parameter has a `range`.", remedy)
    return draws


def tabulate_runs(runs: Sequence[Run]) -> Results:
    results = tabulate([run.job for run in runs], [run.evaluation for run in runs])
    warnings = [
        f"In some draws of {run.scenario.name}: {text}"
        for run in runs
        for text in (run.bands.warnings if run.bands else ())
    ]
    bands = pd.DataFrame([run.bands.columns() if run.bands else {} for run in runs])
    return replace(
        results,
        summary=results.summary.join(bands) if bands.size else results.summary,
        warnings=[*results.warnings, *warnings],
        failures=[failure for run in runs for failure in run.failures()],
    )


def tabulate_verdicts(runs: Sequence[Run]) -> pd.DataFrame:
    """Return a row for each check. `value` holds only numbers; `evidence` also gives a state."""
    types = {
        "scenario": str,
        "check": str,
        "passed": bool,
        "metric": str,
        "value": float,
        "evidence": str,
        POINT: int,
    }
    rows = [
        (
            run.scenario.name,
            verdict.condition.text,
            verdict.passed,
            verdict.condition.metric,
            verdict.value if isinstance(verdict.value, int | float) else np.nan,
            verdict.evidence,
            point,
        )
        for point, run in enumerate(runs)
        for verdict in run.verdicts
    ]
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _holds_calibration(path: Path) -> bool:
    try:
        return is_calibration(read_yaml(path))
    except InputError:
        return False  # It is reported when it is loaded as a scenario.


def _listing(given: ScenarioLike) -> Listing | None:
    if isinstance(given, Mapping) or fspath(given) in scenarios() or not isdir(given):
        return None
    return list_folder(Path(given))


def yaml_files(given: ScenarioLike) -> list[Path] | None:
    """The YAML files to read in and under a folder; None if `given` is not a folder."""
    listing = _listing(given)
    return None if listing is None else listing.files


def _not_run(by_reason: Mapping[str, Sequence[Path]]) -> list[str]:
    return [
        f"Not run ({reason}): {', '.join(map(str, paths))}."
        for reason, paths in by_reason.items()
        if paths
    ]


def unread_files(given: ScenarioLike) -> list[str]:
    """Warnings that name the YAML files under a folder which `yaml_files` leaves out."""
    listing = _listing(given)
    return [] if listing is None else _not_run(listing.unread)


def _named_apart(jobs: Sequence[Job]) -> list[Job]:
    """Rename scenarios from different files that share a name, using their paths."""
    files = Counter(
        name
        for name, _ in {(job.resolved.scenario.name, job.resolved.scenario.place) for job in jobs}
    )

    def by_path(job: Job) -> Job:
        scenario = replace(job.resolved.scenario, name=job.resolved.scenario.place)
        return replace(job, resolved=replace(job.resolved, scenario=scenario))

    return [by_path(job) if files[job.resolved.scenario.name] > 1 else job for job in jobs]


@dataclass
class _Preparation:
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
            for file in job.resolved.scenario.calibration.files
        }
        for path in (path for path in paths if path.resolve() not in used):
            try:
                review_calibration(
                    read_yaml(path), Overrides(self.overrides.model, strict=self.overrides.strict)
                )
            except InputError as error:
                self.refusals.append(Refusal(str(path), error))

    def add_folder(self, folder: str, listing: Listing) -> None:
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


def prepare(given: Iterable[ScenarioLike], overrides: Overrides) -> tuple[list[Job], list[Refusal]]:
    """Load and validate every scenario. One that is refused does not stop the rest."""
    preparation = _Preparation(overrides)
    for entry in given:
        if (listing := _listing(entry)) is None:
            preparation.add_scenario(entry)
        else:
            preparation.add_folder(str(entry), listing)
    return _named_apart(preparation.jobs), preparation.refusals
