"""Each command's steps in order: load, check the destination, compute, write, then print.

A command imports what only it needs, so that `run` starts no slower for each command added.
"""

import contextlib
import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.plans import ComputedInMemory
from stresssim.analysis.review import review
from stresssim.analysis.run import (
    Refusal,
    plan_bands,
    prepare,
    run_all,
    run_question,
    tabulate_runs,
    unread_files,
    yaml_files,
)
from stresssim.analysis.sweep import Pairs, plan_sweep
from stresssim.cli.delivery import Delivery, Options, carry_out, warn
from stresssim.cli.sources import input_files, results_name
from stresssim.errors import Errors, InputError, located, quoted
from stresssim.inputs.scenarios.folders import unrun_scenarios
from stresssim.inputs.scenarios.scenario import Overrides
from stresssim.models.contract import Model
from stresssim.models.registry import DEFAULT_MODEL, MODEL_NAMES, get_model
from stresssim.outputs.briefings.assumptions import account_panels
from stresssim.outputs.briefings.run import brief_runs
from stresssim.outputs.files.junit import junit_xml, write_junit
from stresssim.outputs.files.manifest import outcomes, resolved_values
from stresssim.outputs.terminal.screen import Screen

RAN, BAD_INPUT, CHECK_FAILED = 0, 2, 3


def show_error(error: InputError) -> None:
    screen = Screen(sys.stderr)
    for line in str(error).split("\n"):
        screen.line(f"Error: {line}")


def _print_json(content: Sequence[Any] | Mapping[str, Any]) -> None:
    Screen(sys.stdout).write(json.dumps(content, indent=2, allow_nan=False) + "\n")


def _pairs(flag: str, entries: Sequence[str], form: str = "name=value") -> list[tuple[str, str]]:
    with Errors() as errors:
        for entry in entries:
            if "=" not in entry:
                errors.add(flag, f"{quoted(entry)} has no `=`.", f"Write {flag} {form}.")
    return [(path.strip(), value.strip()) for path, _, value in (e.partition("=") for e in entries)]


def _model(name: str | None, place: str = "--model") -> Model[Any]:
    with located(place):
        return get_model(name or DEFAULT_MODEL)


def _models(name: str | None, place: str = "MODEL") -> list[Model[Any]]:
    return [_model(name, place)] if name else [get_model(each) for each in MODEL_NAMES]


def overrides(
    model: str | None,
    calibration: str | None,
    regimes: Sequence[str] | None,
    settings: Sequence[str] | None,
    seed: str | None,
    moves: str | None,
    strict: bool = False,
) -> Overrides:
    values = dict(_pairs("--set", settings or ()))
    return Overrides(model, calibration, regimes or (), values, seed, strict=strict, moves=moves)


def options(
    out: Path | None,
    formats: Sequence[str] | None,
    as_json: bool,
    report: bool,
    workers: int | None,
    scheduler: str | None,
    resume: bool = False,
) -> Options:
    pool = Workers(1 if workers is None else workers, scheduler, as_needed=workers is None)
    return Options(out, formats, as_json, report, pool, resume)


def run(
    given: Sequence[str], changes: Overrides, options: Options, junit: Path | None, bands: bool
) -> int:
    jobs, refusals = prepare(given, changes)
    if changes.strict:
        refusals += [Refusal(one.place, InputError([one])) for one in unrun_scenarios(given)]
    else:  # A folder's own warning covers all but a folder with the name of a bundled scenario.
        warn(map(str, unrun_scenarios(entry for entry in given if yaml_files(entry) is None)))
    for refusal in refusals:
        show_error(refusal.error)
    scenarios = [job.resolved.scenario for job in jobs]
    inputs = input_files(scenarios, refusals)
    tables = [table for scenario in scenarios for table in scenario.detail_tables]
    delivery = Delivery(options, results_name(given, jobs), tables, inputs)
    if junit:
        delivery.check_junit(junit)
    draws = plan_bands(jobs) if bands else []
    points = len(jobs) + sum(one.batch.size for one in draws if one)
    runs = []
    with delivery.reserved() if jobs or options.report else contextlib.nullcontext():
        if jobs:
            with delivery.engine(points) as engine:
                runs = run_all(jobs, engine, draws)
            computed = ComputedInMemory(jobs, tabulate_runs(runs))
            verdicts = outcomes(runs, refusals)
            delivery.deliver(computed, run_question(bands), brief_runs(runs), verdicts)
        elif options.report:
            delivery.deliver_refusals(refusals)
        else:
            delivery.warn_of_earlier_results()
        if junit:
            write_junit(junit, junit_xml(runs, refusals), inputs)
    failures = [failure for one in runs for failure in one.failures()]
    if options.as_json:
        warn(failures)
    if refusals:
        return BAD_INPUT
    return CHECK_FAILED if failures else RAN


def _shock_ranges(shocks: Sequence[str], ranges: Sequence[str], optional: bool) -> Pairs:
    if len(shocks) != len(ranges) and (ranges or not optional):
        message = f"There are {len(shocks)} --shock and {len(ranges)} --range flags."
        raise InputError.at("--range", message, "Pair them, as in --shock credit --range 0:150.")
    return list(zip_longest(shocks, ranges))


def sweep(
    given: str | None,
    changes: Overrides,
    shocks: Sequence[str],
    ranges: Sequence[str],
    varied: Sequence[str],
    details: bool | None,
    options: Options,
) -> None:
    from stresssim.outputs.briefings.sweep import brief_sweep

    axes = _shock_ranges(shocks, ranges, optional=False)
    plan = plan_sweep(given, changes, axes, _pairs("--vary", varied, "PATH=START:STOP"), details)
    carry_out(plan, partial(brief_sweep, plan), options)


def reverse(
    given: str | None,
    changes: Overrides,
    shocks: Sequence[str],
    ranges: Sequence[str],
    varied: Sequence[str],
    until: str,
    precision: str | None,
    volatilities: Sequence[str],
    correlations: Sequence[str],
    window: str | None,
    options: Options,
) -> None:
    from stresssim.analysis.reverse.plan import plan_reverse
    from stresssim.outputs.briefings.reverse import brief_reverse

    plan = plan_reverse(
        given,
        changes,
        _shock_ranges(shocks, ranges, optional=True),
        _pairs("--vary", varied, "PATH=START:STOP"),
        until,
        precision,
        _pairs("--volatility", volatilities),
        _pairs("--correlation", correlations),
        window,
    )
    carry_out(plan, partial(brief_reverse, plan), options)


def history(
    given: str | None,
    changes: Overrides,
    window: str,
    until: str | None,
    options: Options,
) -> None:
    from stresssim.analysis.history.plan import plan_history
    from stresssim.outputs.briefings.history import brief_history

    plan = plan_history(given, changes, window, until)
    carry_out(plan, partial(brief_history, plan), options)


def sensitivity(
    given: str, changes: Overrides, samples: str | None, varied: Sequence[str], options: Options
) -> None:
    from stresssim.analysis.sensitivity import plan_sensitivity
    from stresssim.outputs.briefings.sensitivity import brief_sensitivity

    plan = plan_sensitivity(given, changes, samples, _pairs("--vary", varied, "PATH=LOW:HIGH"))
    carry_out(plan, partial(brief_sensitivity, plan), options)


def fit(
    given: Sequence[str],
    changes: Overrides,
    varied: Sequence[str],
    targets: Sequence[str],
    starts: str | None,
    path: Path | None,
    options: Options,
) -> int:
    from stresssim.analysis.fit.plan import plan_fit
    from stresssim.cli.fitting import fit_and_write

    bounds = _pairs("--vary", varied, "PATH=LOW:HIGH")
    wanted = _pairs("--target", targets, "METRIC=VALUE or METRIC=LOW:HIGH")
    plan = plan_fit(given, changes, bounds, wanted, starts, to_be_written=path is not None)
    return RAN if fit_and_write(plan, path, options) else CHECK_FAILED


def compare(
    before: str,
    after: str,
    changes: Overrides,
    conditions: Sequence[str],
    most_causes: str | None,
    options: Options,
) -> int:
    from stresssim.analysis.compare.plan import plan_compare
    from stresssim.cli.comparing import compare_and_judge

    plan = plan_compare(before, after, changes, conditions, most_causes)
    return RAN if compare_and_judge(plan, options) else CHECK_FAILED


def replicate(model: str | None, as_json: bool) -> int:
    from stresssim.analysis.replicate import replicate as compare_with_paper
    from stresssim.outputs.terminal import listings

    by_model = {each.name: compare_with_paper(each.name) for each in _models(model)}
    comparisons = [row for own in by_model.values() for row in own]
    if as_json:
        _print_json([asdict(row) for row in comparisons])
    else:
        listings.show_comparisons(Screen(sys.stdout), by_model)
    return CHECK_FAILED if any(row.fails for row in comparisons) else RAN


def validate(given: Sequence[str], changes: Overrides) -> int:
    code = RAN
    for entry in given:
        warn(unread_files(entry))
    if changes.strict and (unrun := unrun_scenarios(given)):
        show_error(InputError(unrun))
        code = BAD_INPUT
    for file in (file for entry in given for file in map(str, yaml_files(entry) or (entry,))):
        try:
            job = review(file, changes)
        except InputError as error:
            show_error(error)
            code = BAD_INPUT
        else:
            warn(job.warnings)
            screen = Screen(sys.stdout)
            screen.line(f"{file}: valid")
            for panel in account_panels([job.resolved]).values():
                screen.panel(panel)
    return code


def show(given: str | None, changes: Overrides, as_json: bool) -> None:
    from stresssim.outputs.terminal import listings

    job = review(given, changes)
    if as_json:
        _print_json(resolved_values(job.resolved))
    else:
        listings.show_resolved(Screen(sys.stdout), job.resolved)
    warn(job.warnings)


def list_bundled(model: str | None, place: str, as_json: bool) -> None:
    from stresssim.outputs.terminal import listings

    if as_json:
        _print_json([entry for each in _models(model, place) for entry in listings.catalogue(each)])
    elif model:
        listings.show_catalogue(Screen(sys.stdout), listings.catalogue(_model(model, place)))
    else:
        listings.show_overview(Screen(sys.stdout), _models(None))


def init(
    target: Path, model: str | None, file: Path | None, table: str | None, sheet: str | None
) -> None:
    from stresssim.analysis.drafting.draft import draft_for
    from stresssim.outputs.files.drafted import write_draft
    from stresssim.outputs.files.starter import write_starter
    from stresssim.outputs.terminal.drafts import show_draft

    model = model or (target.stem if target.stem in MODEL_NAMES else None)
    if file is not None:
        draft = draft_for(file, _models(model), table, sheet)
        show_draft(Screen(sys.stdout), draft, write_draft(target, draft))
        return
    if table or sheet:
        flag = "--table" if table else "--sheet"
        raise InputError.at(flag, "This describes a file of yours.", "Name it with --from.")
    chosen = _model(model)
    written = write_starter(target, chosen)
    screen = Screen(sys.stdout)
    screen.line(f"Wrote for the {chosen.name} model: {', '.join(map(str, written))}.")
    screen.line(f"Next: stresssim run {written[0]}")


def schema(kind: str, model: str | None) -> None:
    from stresssim.inputs.scenarios.json_schema import calibration_schema, scenario_schema

    _print_json((scenario_schema if kind == "scenario" else calibration_schema)(_model(model)))
