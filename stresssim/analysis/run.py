"""Running scenarios, each at its own shock."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import fspath
from os.path import isdir
from pathlib import Path

from stresssim.analysis.chains import job_for
from stresssim.analysis.checks import Verdict
from stresssim.analysis.engine import Engine
from stresssim.analysis.jobs import Job
from stresssim.analysis.results import Results, tabulate
from stresssim.errors import InputError
from stresssim.inputs.bundled import YAML_SUFFIXES, scenarios
from stresssim.inputs.calibration import is_calibration
from stresssim.inputs.scenario import (
    Overrides,
    Scenario,
    ScenarioLike,
    load_scenario,
    open_scenario,
)
from stresssim.inputs.yaml_reader import read_yaml
from stresssim.models.contract import Evaluation


@dataclass(frozen=True)
class Refusal:
    """A scenario that could not be run."""

    source: str
    error: InputError


@dataclass(frozen=True)
class Run:
    job: Job
    evaluation: Evaluation
    verdicts: Sequence[Verdict]

    @property
    def scenario(self) -> Scenario:
        return self.job.case.scenario

    def failures(self) -> list[str]:
        return [
            f"{self.scenario.name}: `{verdict.condition.text}` failed; {verdict.evidence}."
            for verdict in self.verdicts
            if not verdict.passed
        ]


def run_all(jobs: Sequence[Job], engine: Engine) -> list[Run]:
    return [
        Run(job, result, [Verdict.of(check, result.metrics) for check in job.case.scenario.checks])
        for job, result in zip(jobs, engine.parts(jobs, details=True).joined(), strict=True)
    ]


def tabulate_runs(runs: Sequence[Run]) -> Results:
    return tabulate([run.job for run in runs], [run.evaluation for run in runs])


def _holds_calibration(path: Path) -> bool:
    try:
        return is_calibration(read_yaml(path))
    except InputError:
        return False  # It is reported when it is loaded as a scenario.


def yaml_files(given: ScenarioLike) -> list[Path] | None:
    """The YAML files in and under a folder; None if `given` is not a folder."""
    if isinstance(given, Mapping) or fspath(given) in scenarios() or not isdir(given):
        return None
    return [
        path
        for path in sorted(Path(given).rglob("*"))
        if path.suffix.lower() in YAML_SUFFIXES
        and not any(part.startswith(".") for part in path.relative_to(given).parts)
    ]


def _named_apart(jobs: Sequence[Job]) -> list[Job]:
    """Different files that share a name go by their paths."""
    files = Counter(
        name for name, _ in {(job.case.scenario.name, job.case.scenario.place) for job in jobs}
    )

    def by_path(job: Job) -> Job:
        scenario = replace(job.case.scenario, name=job.case.scenario.place)
        return replace(job, case=replace(job.case, scenario=scenario))

    return [by_path(job) if files[job.case.scenario.name] > 1 else job for job in jobs]


def prepare(given: Iterable[ScenarioLike], overrides: Overrides) -> tuple[list[Job], list[Refusal]]:
    """Load and check every scenario. One that is refused does not stop the rest."""
    jobs, refusals = [], []
    for entry in given:
        in_folder = yaml_files(entry)
        sources: Sequence[ScenarioLike] = (
            [entry] if in_folder is None else [p for p in in_folder if not _holds_calibration(p)]
        )
        if not sources:
            error = InputError.at(str(entry), "This folder has no scenarios.", "Add a .yaml file.")
            refusals.append(Refusal(str(entry), error))
        for source in sources:
            try:
                jobs.append(job_for(load_scenario(open_scenario(source), overrides)))
            except InputError as error:
                name = "scenario" if isinstance(source, Mapping) else fspath(source)
                refusals.append(Refusal(name, error))
    return _named_apart(jobs), refusals
