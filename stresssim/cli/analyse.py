"""The commands that ask a question. Each makes a plan from its flags, and runs and delivers it.

A command imports what it needs when it is called. So `--help` and completion load nothing heavy,
and `run` starts no slower for each command added.
"""

import contextlib
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import typer

from stresssim.cli import flags
from stresssim.cli.arguments import pairs, shock_ranges, to_options, to_overrides, with_series
from stresssim.cli.flags import ExitCode
from stresssim.errors import InputError


def run(
    scenarios: flags.Scenarios,
    regime: flags.Regimes = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    bands: flags.Bands = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    junit: flags.JUnit = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Run one scenario, or several side by side."""
    from stresssim.analysis.results import Refusal
    from stresssim.analysis.run import Run, is_folder, plan_run
    from stresssim.cli.delivery import Delivery, show_error, warn
    from stresssim.inputs.scenarios.folders import unrun_scenarios
    from stresssim.outputs.briefings.run import brief_runs

    overrides = to_overrides(None, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler)
    plan = plan_run(scenarios, overrides)
    if strict:
        unrun = [Refusal(one.place, InputError([one])) for one in unrun_scenarios(scenarios)]
        plan = replace(plan, refusals=[*plan.refusals, *unrun])
    else:  # A folder's own warning covers all but a folder with the name of a bundled scenario.
        warn(map(str, unrun_scenarios(entry for entry in scenarios if not is_folder(entry))))
    for refusal in plan.refusals:
        show_error(refusal.error)
    delivery = Delivery(plan, options)
    if junit:
        delivery.check_junit(junit)
    plan = plan.with_bands() if bands else plan
    runs: Sequence[Run] = ()
    with delivery.reserved() if plan.jobs or with_report else contextlib.nullcontext():
        if plan.jobs:
            runs = delivery.run(plan, brief_runs).runs
        elif with_report:
            delivery.deliver_refusals(plan.refusals)
        else:
            delivery.warn_of_earlier_results()
        if junit:
            delivery.write_junit(junit, runs, plan.refusals)
    if plan.refusals:
        raise typer.Exit(ExitCode.CANNOT_RUN)
    if any(one.fails_a_check for one in runs):
        raise typer.Exit(ExitCode.CHECK_FAILED)


def sweep(
    scenario: flags.OptionalScenario = None,
    shock: flags.SweptShocks = None,
    ranges: flags.SweptRanges = None,
    vary: flags.SweptParameters = None,
    regime: flags.SweptRegimes = None,
    model: flags.Model = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    details: flags.Details = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    resume: flags.Resume = False,
) -> None:
    """Run a grid of shocks, parameters and regimes.

    For example: stresssim sweep --shock credit --range 0:150
    """
    from stresssim.analysis.sweep import plan_sweep
    from stresssim.cli.delivery import run_plan
    from stresssim.outputs.briefings.sweep import brief_sweep

    overrides = to_overrides(model, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler, resume)
    shocks = shock_ranges(shock, ranges, optional=False)
    plan = plan_sweep(
        scenario, overrides, shocks, pairs("--vary", vary, "PATH=START:STOP"), details
    )
    run_plan(plan, partial(brief_sweep, plan), options)


def reverse(
    until: flags.Until,
    scenario: flags.OptionalScenario = None,
    shock: flags.SearchedShocks = None,
    ranges: flags.SearchedRanges = None,
    vary: flags.SearchedParameters = None,
    precision: flags.Precision = None,
    volatility: flags.Volatilities = None,
    correlation: flags.Correlations = None,
    series: flags.SeriesFiles = None,
    window: flags.OptionalWindow = None,
    moves: flags.Moves = None,
    column: flags.SeriesColumns = None,
    sheet: flags.SeriesSheets = None,
    units: flags.SeriesUnits = None,
    dates: flags.SeriesDates = None,
    regime: flags.Regimes = None,
    model: flags.Model = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Find the smallest shock, or the first parameter value, at which a condition holds.

    For example: stresssim reverse --shock credit --until "market_state == broken"
    """
    from stresssim.analysis.reverse.plan import plan_reverse
    from stresssim.cli.delivery import run_plan
    from stresssim.outputs.briefings.reverse import brief_reverse

    overrides = to_overrides(model, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler)
    plan = plan_reverse(
        scenario,
        with_series(overrides, series, column, sheet, units, dates),
        shock_ranges(shock, ranges, optional=True),
        pairs("--vary", vary, "PATH=START:STOP"),
        until,
        precision,
        pairs("--volatility", volatility),
        pairs("--correlation", correlation),
        window,
    )
    run_plan(plan, partial(brief_reverse, plan), options)


def history(
    window: flags.Window,
    scenario: flags.OptionalScenario = None,
    series: flags.SeriesFiles = None,
    moves: flags.Moves = None,
    until: flags.EpisodeCondition = None,
    column: flags.SeriesColumns = None,
    sheet: flags.SeriesSheets = None,
    units: flags.SeriesUnits = None,
    dates: flags.SeriesDates = None,
    regime: flags.Regimes = None,
    model: flags.Model = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Replay the moves of dated market series, and list the episodes of stress.

    For example: stresssim history --series credit=spreads.csv --window 20 --moves observed
    """
    from stresssim.analysis.history.plan import plan_history
    from stresssim.cli.delivery import run_plan
    from stresssim.outputs.briefings.history import brief_history

    overrides = to_overrides(model, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler)
    overrides = with_series(overrides, series, column, sheet, units, dates)
    plan = plan_history(scenario, overrides, window, until)
    run_plan(plan, partial(brief_history, plan), options)


def sensitivity(
    scenario: flags.Scenario,
    samples: flags.Samples = None,
    vary: flags.DrawnParameters = None,
    regime: flags.Regimes = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    resume: flags.Resume = False,
) -> None:
    """Give uncertainty bands, and the parameters that drive them."""
    from stresssim.analysis.sensitivity import plan_sensitivity
    from stresssim.cli.delivery import run_plan
    from stresssim.outputs.briefings.sensitivity import brief_sensitivity

    overrides = to_overrides(None, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler, resume)
    plan = plan_sensitivity(scenario, overrides, samples, pairs("--vary", vary, "PATH=LOW:HIGH"))
    run_plan(plan, partial(brief_sensitivity, plan), options)


def fit(
    scenarios: flags.FittedScenarios,
    vary: flags.FittedParameters,
    target: flags.Targets,
    write: flags.Write = None,
    starts: flags.Starts = None,
    regime: flags.Regimes = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Find the parameter values that give target results, and write them as a calibration.

    For example: stresssim fit credit-60 --vary dealer.equity_bn=450:490 --target
    market_breaking_point_bp=110
    """
    from stresssim.analysis.fit.plan import plan_fit
    from stresssim.cli.delivery import results_path, run_plan, warn
    from stresssim.outputs.briefings.fit import brief_fit
    from stresssim.outputs.files.fitted_calibration import check_destination, write_calibration
    from stresssim.outputs.terminal.screen import Screen

    overrides = to_overrides(None, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler)
    bounds = pairs("--vary", vary, "PATH=LOW:HIGH")
    targets = pairs("--target", target, "METRIC=VALUE or METRIC=LOW:HIGH")
    plan = plan_fit(scenarios, overrides, bounds, targets, starts, to_be_written=write is not None)
    if write:
        check_destination(write, plan, results_path(plan, options))
    fitted = run_plan(plan, partial(brief_fit, plan), options)
    if fitted.results.failures:
        if write:
            earlier = " The file there is from an earlier fit." if write.exists() else ""
            warn([f"Nothing was written to {write}.{earlier}"])
        raise typer.Exit(ExitCode.CHECK_FAILED)
    if write:
        write_calibration(write, plan, fitted)
        if not as_json:
            Screen(sys.stdout).line(f"The calibration is {write}; use it with --calibration.")


def compare(
    before: flags.Before,
    after: flags.After,
    check: flags.ChangeChecks = None,
    most_causes: flags.MostCauses = None,
    regime: flags.Regimes = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
    with_report: flags.Report = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Say what changed between two scenarios or results folders, and why.

    For example: stresssim compare last-quarter.yaml this-quarter.yaml
    """
    from stresssim.analysis.compare.plan import plan_compare
    from stresssim.cli.delivery import run_plan
    from stresssim.outputs.briefings.compare import brief_compare

    overrides = to_overrides(None, calibration, regime, settings, seed, moves, strict)
    options = to_options(out, formats, as_json, with_report, workers, scheduler)
    plan = plan_compare(before, after, overrides, check or [], most_causes)
    if run_plan(plan, brief_compare, options).results.failures:
        raise typer.Exit(ExitCode.CHECK_FAILED)
