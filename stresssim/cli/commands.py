"""Each command's steps in order: load, check the destination, compute, write, then print."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from stresssim.analysis.replicate import replicate as compare_with_paper
from stresssim.analysis.results import Job, Results
from stresssim.analysis.review import review
from stresssim.analysis.run import Run, prepare, tabulate_runs, yaml_files
from stresssim.analysis.sweep import plan_sweep
from stresssim.errors import InputError, Problems, located, quoted
from stresssim.inputs.json_schema import calibration_schema, scenario_schema
from stresssim.inputs.scenario import Overrides
from stresssim.models.contract import Model
from stresssim.models.registry import DEFAULT_MODEL, MODEL_NAMES, get_model
from stresssim.names import slug
from stresssim.outputs import listings
from stresssim.outputs.folder import ResultsFolder, check_file, write_files
from stresssim.outputs.junit import junit_xml
from stresssim.outputs.manifest import manifest
from stresssim.outputs.run_summary import show_runs
from stresssim.outputs.screen import Screen
from stresssim.outputs.starter import write_starter
from stresssim.outputs.sweep_summary import show_sweep
from stresssim.outputs.table_files import json_array

RAN, BAD_INPUT, CHECK_FAILED = 0, 2, 3


@dataclass(frozen=True)
class Delivery:
    out: Path | None
    formats: Sequence[str] | None
    as_json: bool

    def folder(self, name: str, jobs: Sequence[Job], details: bool) -> ResultsFolder:
        """The results folder, checked now so that a long run is not lost at the end."""
        formats = list(dict.fromkeys(map(str, self.formats or ["csv"])))
        folder = ResultsFolder(self.out or Path("results", slug(name)), formats)
        tables = [table for job in jobs for table in job.case.scenario.model.detail_tables]
        folder.check(tables if details else [])
        return folder

    def finish(self, results: Results, folder: ResultsFolder) -> None:
        if self.as_json:
            screen = Screen(sys.stdout)
            for piece in json_array(results.summary):
                screen.write(piece)
        else:
            screen = Screen(sys.stdout)
            for caveat in results.caveats:
                screen.say(caveat)
            screen.line(f"Results are in {folder.path}")
        _warn(results.warnings)


def report(error: InputError) -> None:
    screen = Screen(sys.stderr)
    for line in str(error).split("\n"):
        screen.line(f"Error: {line}")


def _warn(warnings: Iterable[str]) -> None:
    screen = Screen(sys.stderr)
    for warning in warnings:
        screen.line(f"Warning: {warning}")


def _print_json(content: Sequence[Any] | Mapping[str, Any]) -> None:
    Screen(sys.stdout).write(json.dumps(content, indent=2, allow_nan=False) + "\n")


def _command_line() -> list[str]:
    return ["stresssim", *sys.argv[1:]]


def _pairs(flag: str, entries: Sequence[str]) -> list[tuple[str, str]]:
    with Problems() as problems:
        for entry in entries:
            if "=" not in entry:
                problems.add(flag, f"{quoted(entry)} has no `=`.", f"Write {flag} path=value.")
    return [(path.strip(), value.strip()) for path, _, value in (e.partition("=") for e in entries)]


def _model(name: str | None) -> Model[Any]:
    with located("--model"):
        return get_model(name or DEFAULT_MODEL)


def _models(name: str | None) -> list[Model[Any]]:
    return [_model(name)] if name else [get_model(each) for each in MODEL_NAMES]


def overrides(
    model: str | None,
    calibration: str | None,
    regimes: Sequence[str] | None,
    settings: Sequence[str] | None,
    seed: str | None,
) -> Overrides:
    return Overrides(model, calibration, regimes or (), dict(_pairs("--set", settings or ())), seed)


def _results_name(given: Sequence[str], jobs: Sequence[Job]) -> str:
    if len(given) > 1:
        return "batch"
    is_folder = yaml_files(given[0]) is not None
    return Path(given[0]).resolve().name if is_folder else jobs[0].case.scenario.name


def run(given: Sequence[str], changes: Overrides, delivery: Delivery, junit: Path | None) -> int:
    if junit:
        check_file(junit)
    jobs, refusals = prepare(given, changes)
    for refusal in refusals:
        report(refusal.error)
    runs = []
    if jobs:
        folder = delivery.folder(_results_name(given, jobs), jobs, details=True)
        with Screen(sys.stderr).progress(len(jobs)) as advance:
            for job in jobs:
                runs.append(Run.of(job))
                advance(1)
        results = tabulate_runs(runs)
        folder.write(results, manifest(results, _command_line(), runs, refusals))
        if not delivery.as_json:
            show_runs(Screen(sys.stdout), runs)
        delivery.finish(results, folder)
    if junit:
        write_files(junit.parent, {junit.name: junit_xml(runs, refusals)})
    failures = [failure for one in runs for failure in one.failures()]
    if delivery.as_json:
        _warn(failures)
    return BAD_INPUT if refusals else CHECK_FAILED if failures else RAN


def sweep(
    given: str | None,
    changes: Overrides,
    shocks: Sequence[str],
    ranges: Sequence[str],
    varied: Sequence[str],
    details: bool | None,
    delivery: Delivery,
) -> None:
    if len(shocks) != len(ranges):
        message = f"There are {len(shocks)} --shock and {len(ranges)} --range flags."
        raise InputError.at("--range", message, "Pair them, as in --shock credit --range 0:150.")
    axes = list(zip(shocks, ranges, strict=True))
    plan = plan_sweep(given, changes, axes, _pairs("--vary", varied), details)
    folder = delivery.folder(plan.scenario.name, plan.jobs, plan.details)
    with Screen(sys.stderr).progress(plan.points) as advance:
        results = plan.evaluate(advance)
    folder.write(results, manifest(results, _command_line()))
    if not delivery.as_json:
        show_sweep(Screen(sys.stdout), plan, results.summary)
    delivery.finish(results, folder)


def replicate(model: str | None, as_json: bool) -> int:
    comparisons = [row for each in _models(model) for row in compare_with_paper(each.name)]
    if as_json:
        _print_json([asdict(row) for row in comparisons])
    else:
        listings.show_comparisons(Screen(sys.stdout), comparisons)
    return CHECK_FAILED if any(row.fails for row in comparisons) else RAN


def validate(given: Sequence[str], changes: Overrides) -> int:
    code = RAN
    for file in (file for entry in given for file in map(str, yaml_files(entry) or (entry,))):
        try:
            _warn(review(file, changes).warnings)
        except InputError as error:
            report(error)
            code = BAD_INPUT
        else:
            Screen(sys.stdout).line(f"{file}: valid")
    return code


def show(given: str | None, changes: Overrides, as_json: bool) -> None:
    job = review(given, changes)
    if as_json:
        _print_json(listings.resolved_values(job.case))
    else:
        listings.show_case(Screen(sys.stdout), job.case)
    _warn(job.warnings)


def list_bundled(model: str | None, as_json: bool) -> None:
    entries = [entry for each in _models(model) for entry in listings.catalogue(each)]
    if as_json:
        _print_json(entries)
    else:
        listings.show_catalogue(Screen(sys.stdout), entries)


def init(target: Path, model: str | None) -> None:
    written = write_starter(target, _model(model))
    screen = Screen(sys.stdout)
    screen.line(f"Wrote {' and '.join(map(str, written))}.")
    screen.line(f"Next: stresssim run {written[0]}")


def schema(kind: str, model: str | None) -> None:
    _print_json((scenario_schema if kind == "scenario" else calibration_schema)(_model(model)))
