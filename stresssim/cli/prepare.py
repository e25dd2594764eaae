"""The commands that prepare input or review results. Each imports what it needs when called."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import typer

from stresssim.cli import flags
from stresssim.cli.arguments import to_models, to_overrides
from stresssim.cli.flags import ExitCode
from stresssim.errors import InputError


def _print_json(content: object) -> None:
    from stresssim.outputs.terminal.screen import Screen

    Screen(sys.stdout).write(json.dumps(content, indent=2, allow_nan=False) + "\n")


def list_bundled(
    model: flags.OneModel = None,
    model_flag: flags.OneModelFlag = None,
    as_json: flags.Json = False,
) -> None:
    """List the models and their scenarios, or all that one model offers."""
    from stresssim.outputs.terminal import listings
    from stresssim.outputs.terminal.screen import Screen

    if model and model_flag:
        raise InputError.at("--model", "A model is named twice.", "Give MODEL or --model.")
    models = to_models(model or model_flag, "--model" if model_flag else "MODEL")
    if as_json:
        _print_json([entry for each in models for entry in listings.catalogue(each)])
    elif model or model_flag:
        listings.show_catalogue(Screen(sys.stdout), listings.catalogue(models[0]))
    else:
        listings.show_overview(Screen(sys.stdout), models)


def init(
    path: flags.StarterPath = Path(),
    model: flags.Model = None,
    file: flags.FromFile = None,
    table: flags.FromTable = None,
    sheet: flags.FromSheet = None,
) -> None:
    """Write a commented scenario, for example tables or a file of yours."""
    from stresssim.analysis.drafting.draft import draft_for
    from stresssim.models.registry import DEFAULT_MODEL, MODEL_NAMES
    from stresssim.outputs.files.drafted import write_draft
    from stresssim.outputs.files.starter import write_starter
    from stresssim.outputs.terminal.drafts import show_draft
    from stresssim.outputs.terminal.screen import Screen

    screen = Screen(sys.stdout)
    model = model or (path.stem if path.stem in MODEL_NAMES else None)
    if file is not None:
        draft = draft_for(file, to_models(model, "MODEL"), table, sheet)
        show_draft(screen, draft, write_draft(path, draft))
        return
    if table or sheet:
        flag = "--table" if table else "--sheet"
        raise InputError.at(flag, "This describes a file of yours.", "Name it with --from.")
    (chosen,) = to_models(model or DEFAULT_MODEL, "--model")
    written = write_starter(path, chosen)
    screen.line(f"Wrote for the {chosen.name} model: {', '.join(map(str, written))}.")
    screen.line(f"Next: stresssim run {written[0]}")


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
    from stresssim.analysis.review import review
    from stresssim.analysis.run import is_folder, unread_files
    from stresssim.cli.delivery import show_error, warn
    from stresssim.inputs.scenarios.folders import list_folder, unrun_scenarios
    from stresssim.outputs.briefings.assumptions import account_panels
    from stresssim.outputs.terminal.screen import Screen

    overrides = to_overrides(None, calibration, regime, settings, seed, moves, strict)
    screen, is_valid = Screen(sys.stdout), True
    to_read: list[str] = []
    for entry in files:
        if is_folder(entry):
            warn(unread_files(entry))
            to_read += [str(path) for path in list_folder(Path(entry)).files] or [entry]
        else:
            to_read.append(entry)
    if strict and (unrun := unrun_scenarios(files)):
        show_error(InputError(unrun))
        is_valid = False
    for file in to_read:
        try:
            job = review(file, overrides)
        except InputError as error:
            show_error(error)
            is_valid = False
        else:
            warn(job.warnings)
            screen.line(f"{file}: valid")
            for panel in account_panels([job.resolved]).values():
                screen.panel(panel)
    if not is_valid:
        raise typer.Exit(ExitCode.CANNOT_RUN)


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
    from stresssim.analysis.review import review
    from stresssim.cli.delivery import warn
    from stresssim.outputs.files.manifest import resolved_values
    from stresssim.outputs.terminal import listings
    from stresssim.outputs.terminal.screen import Screen

    job = review(file, to_overrides(model, calibration, regime, settings, seed, moves))
    if as_json:
        _print_json(resolved_values(job.resolved))
    else:
        listings.show_resolved(Screen(sys.stdout), job.resolved)
    warn(job.warnings)


def schema(kind: flags.SchemaKind = flags.FileKind.SCENARIO, model: flags.Model = None) -> None:
    """Print a JSON Schema, for editors."""
    from stresssim.inputs.scenarios.json_schema import calibration_schema, scenario_schema
    from stresssim.models.registry import DEFAULT_MODEL

    (chosen,) = to_models(model or DEFAULT_MODEL, "--model")
    _print_json(scenario_schema(chosen) if kind == "scenario" else calibration_schema(chosen))


def report(folder: flags.ResultsFolder) -> None:
    """Write an HTML page with charts, and a Markdown summary, from saved results."""
    from stresssim.cli.delivery import deliver_report

    deliver_report(folder)


def replicate(model: flags.OneModel = None, as_json: flags.Json = False) -> None:
    """Compute the papers' figures, and compare them with those published."""
    from stresssim.analysis.replicate import replicate as compare_with_paper
    from stresssim.outputs.terminal import listings
    from stresssim.outputs.terminal.screen import Screen

    by_model = {each.name: compare_with_paper(each.name) for each in to_models(model, "MODEL")}
    comparisons = [row for own in by_model.values() for row in own]
    if as_json:
        _print_json([asdict(row) for row in comparisons])
    else:
        listings.show_comparisons(Screen(sys.stdout), by_model)
    if any(row.fails for row in comparisons):
        raise typer.Exit(ExitCode.CHECK_FAILED)
