"""The commands, in the order of `--help`. `flags.py` declares their flags; `commands.py` runs them.

Nothing heavy is imported until a command runs, which keeps `--help` and completion quick.
"""

import atexit
import contextlib
import gc
import os
import sys
import traceback
from itertools import pairwise
from pathlib import Path

import typer

from stresssim.cli import flags
from stresssim.cli.help import ANALYSE, EXIT_CODES, PREPARE, REVIEW, GroupedCommands
from stresssim.cli.shortages import shortage_behind
from stresssim.errors import InputError
from stresssim.outputs.terminal import activity

OUR_BUG, CANNOT_RUN = 1, 2

app = typer.Typer(
    cls=GroupedCommands,
    epilog=EXIT_CODES,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _program(version: flags.Version = False) -> None:
    """How far the financial system amplifies a shock, and where it breaks.

    Start with `stresssim run credit-60`, then `stresssim init` for a scenario of your own.
    """


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands

    overrides = commands.overrides(None, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler)
    raise typer.Exit(commands.run(scenarios, overrides, options, junit, bands))


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands

    overrides = commands.overrides(model, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler, resume)
    commands.sweep(scenario, overrides, shock or [], ranges or [], vary or [], details, options)


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands
    from stresssim.cli.series import with_series

    overrides = commands.overrides(model, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler)
    overrides = with_series(overrides, series, column, sheet, units, dates)
    commands.reverse(
        scenario,
        overrides,
        shock or [],
        ranges or [],
        vary or [],
        until,
        precision,
        volatility or [],
        correlation or [],
        window,
        options,
    )


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands
    from stresssim.cli.series import with_series

    overrides = commands.overrides(model, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler)
    overrides = with_series(overrides, series, column, sheet, units, dates)
    commands.history(scenario, overrides, window, until, options)


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands

    overrides = commands.overrides(None, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler, resume)
    commands.sensitivity(scenario, overrides, samples, vary or [], options)


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands

    overrides = commands.overrides(None, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler)
    raise typer.Exit(commands.fit(scenarios, overrides, vary, target, starts, write, options))


@app.command(rich_help_panel=ANALYSE)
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
    from stresssim.cli import commands

    overrides = commands.overrides(None, calibration, regime, settings, seed, moves, strict)
    options = commands.options(out, formats, as_json, with_report, workers, scheduler)
    raise typer.Exit(commands.compare(before, after, overrides, check or [], most_causes, options))


@app.command("list", rich_help_panel=PREPARE)
def list_bundled(
    model: flags.OneModel = None,
    model_flag: flags.OneModelFlag = None,
    as_json: flags.Json = False,
) -> None:
    """List the models and their scenarios, or all that one model offers."""
    from stresssim.cli import commands

    if model and model_flag:
        raise InputError.at("--model", "A model is named twice.", "Give MODEL or --model.")
    commands.list_bundled(model or model_flag, "--model" if model_flag else "MODEL", as_json)


@app.command(rich_help_panel=PREPARE)
def init(
    path: flags.StarterPath = Path(),
    model: flags.Model = None,
    file: flags.FromFile = None,
    table: flags.FromTable = None,
    sheet: flags.FromSheet = None,
) -> None:
    """Write a commented scenario, for example tables or a file of yours."""
    from stresssim.cli import commands

    commands.init(path, model, file, table, sheet)


@app.command(rich_help_panel=PREPARE)
def validate(
    files: flags.Files,
    regime: flags.Regimes = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    strict: flags.Strict = False,
) -> None:
    """Validate files and their tables without running them."""
    from stresssim.cli import commands

    overrides = commands.overrides(None, calibration, regime, settings, seed, moves, strict)
    raise typer.Exit(commands.validate(files, overrides))


@app.command(rich_help_panel=PREPARE)
def show(
    file: flags.ScenarioOrCalibration = None,
    regime: flags.Regimes = None,
    model: flags.Model = None,
    calibration: flags.Calibration = None,
    settings: flags.Settings = None,
    moves: flags.Moves = None,
    seed: flags.Seed = None,
    as_json: flags.Json = False,
) -> None:
    """Show every value that a run would use, with its unit and source."""
    from stresssim.cli import commands

    commands.show(
        file, commands.overrides(model, calibration, regime, settings, seed, moves), as_json
    )


@app.command(rich_help_panel=PREPARE)
def schema(kind: flags.SchemaKind = flags.FileKind.SCENARIO, model: flags.Model = None) -> None:
    """Print a JSON Schema, for editors."""
    from stresssim.cli import commands

    commands.schema(kind, model)


@app.command(rich_help_panel=REVIEW)
def report(folder: flags.ResultsFolder) -> None:
    """Write an HTML page with charts, and a Markdown summary, from saved results."""
    from stresssim.cli.delivery import deliver_report

    deliver_report(folder)


@app.command(rich_help_panel=REVIEW)
def replicate(model: flags.OneModel = None, as_json: flags.Json = False) -> None:
    """Compute the papers' figures, and compare them with those published."""
    from stresssim.cli import commands

    raise typer.Exit(commands.replicate(model, as_json))


def _without_earlier_verdict(arguments: list[str]) -> contextlib.AbstractContextManager[None]:
    """Withdraw the `--junit` file before the arguments are parsed, since that may fail too."""
    is_run = arguments[:1] == ["run"] and not {"-h", "--help"} & {*arguments}
    paths = [
        argument.removeprefix("--junit=")
        for previous, argument in pairwise(arguments)
        if previous == "--junit" or argument.startswith("--junit=")
    ]
    if not (is_run and paths):
        return contextlib.nullcontext()
    from stresssim.outputs.files.junit import withdrawing_junit

    return withdrawing_junit(Path(paths[-1]))


def main() -> None:
    # Imports and table cells make many objects and no garbage. Left to its defaults the collector
    # spends a fifth of a run searching them, much of it as the process exits.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Charts go only to files. Jupyter names a backend here that Matplotlib may fail to import.
    os.environ.pop("MPLBACKEND", None)
    # As in a worker. On arrays of our size, BLAS's threads keep other cores busy and gain nothing.
    for library in ("OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    try:
        with _without_earlier_verdict(sys.argv[1:]), activity.shown(sys.stderr):
            app(prog_name="stresssim")
    except InputError as error:
        from stresssim.cli import commands

        commands.show_error(error)
        sys.exit(CANNOT_RUN)
    except Exception as error:
        if shortage := shortage_behind(error):
            sys.stderr.write(f"Error: {shortage}\n")
            sys.exit(CANNOT_RUN)
        traceback.print_exc()
        sys.stderr.write("\nThis is a bug in stresssim. Please report it with the text above.\n")
        sys.exit(OUR_BUG)
