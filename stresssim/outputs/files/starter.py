"""`init`: a commented scenario that runs, with copies of the tables to replace."""

import os
import textwrap
from pathlib import Path
from typing import Any

import yaml

from stresssim.errors import InputError
from stresssim.inputs import bundled
from stresssim.inputs.scenarios.calibration import Calibration, load_calibration
from stresssim.models.contract import Model
from stresssim.models.kinds import Choice, shown, with_unit
from stresssim.outputs.files.safe_writing import write_files

_TEMPLATE = """\
# Run this with `stresssim run {file}`.
{name}
model: {model.name}
calibration: {calibration.name}  # a bundled name, or a file of your own

# One shock, or a list of them. The types:
{shock_types}
{shock}

# One regime, or a list to combine.
{regime_names}
regime: baseline

{tables}
# Any calibration value. `stresssim show` lists them with their sources.
{settings}

# Conditions on the summary columns. If one fails, the exit code is 3.
{checks}
"""


def _comment(text: str) -> str:
    return "\n".join(f"# {line}".rstrip() for line in text.splitlines())


def _wrapped(text: str, indent: str = "") -> str:
    return _comment(textwrap.fill(text, 96, initial_indent=indent, subsequent_indent=indent * 2))


def _example(model: Model[Any], key: str) -> str:
    return yaml.safe_dump({key: model.starter[key]}, sort_keys=False).rstrip()


def _settings(calibration: Calibration) -> str:
    """The example of `set`, then the values that describe a market, as the calibration has them."""
    model = calibration.model
    lines = [_example(model, "set")]
    if model.market_values:
        lines.append("  # For a market of another size, give these as well as your own tables:")
    for path in model.market_values:
        kind = model.parameter_kinds[path]
        value = shown(calibration.settings[path].value, kind)
        lines.append(f"  {path}: {value}  # {kind.description}")
    return "\n".join(lines)


def _tables(model: Model[Any], files: dict[str, str]) -> str:
    lines = [
        "# Your data, in billions: edit the copy, or name a CSV, xlsx or Parquet file.",
        "tables:",
    ]
    for name in files:
        schema = model.tables[name]
        lines += [f"  {name}: {files[name]}", _wrapped(f"{schema.description}. Its columns:")]
        for column, kind in schema.columns.items():
            options = f" ({', '.join(kind.options)})" if isinstance(kind, Choice) else ""
            label = f"{column} (may be blank)" if kind.optional else column
            lines.append(_wrapped(f"{label}: {kind.description}{options}", "  "))
    lines += [
        "# For amounts in millions, or your own headings, write in place of the file name:",
        "#   {path: mine.xlsx, sheet: Q3, scale: 0.001, columns: {our name: Your Heading}}",
        "# For a column that your file lacks, add to those `values: {our name: value}`.\n",
    ]
    return "\n".join(lines) if files else ""


def scenario_path(target: Path) -> Path:
    """Return the scenario file to write, given that file or a folder for it."""
    return target if target.suffix.lower() in bundled.YAML_SUFFIXES else target / "scenario.yaml"


def scenario_name(path: Path) -> str:
    folder_name = path.resolve().parent.name
    return folder_name if path.stem == "scenario" and folder_name else path.stem


def write_new_files(folder: Path, contents: dict[str, bytes]) -> list[Path]:
    """Write all the files, or none if any exists already."""
    paths = [folder / name for name in contents]
    for path in filter(os.path.lexists, paths):  # A link counts, even one that leads nowhere.
        remedy = "Name another folder, as in `stresssim init my-study`."
        raise InputError.at(str(path), "This file exists already; nothing was written.", remedy)
    write_files(folder, contents)
    return paths


def _scenario_text(path: Path, calibration: Calibration, tables: dict[str, str]) -> str:
    model = calibration.model
    types = (f"  {name}: {with_unit(k.description, k)}" for name, k in model.shocks.items())
    settings = _settings(calibration)
    return _TEMPLATE.format(
        file=path.name,
        name=yaml.safe_dump({"name": scenario_name(path)}, allow_unicode=True).rstrip(),
        model=model,
        calibration=calibration,
        shock_types=_comment("\n".join(types)),
        shock=_example(model, "shock"),
        regime_names=_wrapped(f"Choose from: {', '.join(calibration.regimes)}."),
        tables=_tables(model, tables),
        settings=settings if model.starter.get("needs_set") else _comment(settings),
        checks=_comment(_example(model, "checks")),
    )


def write_starter(target: Path, model: Model[Any]) -> list[Path]:
    """`target` is the scenario file to write, or a folder for it. Nothing is overwritten."""
    scenario = scenario_path(target)
    calibration = load_calibration(bundled.calibrations()[model.default_calibration], model.name)
    originals = bundled.starter_tables(model.name) or {
        name: source.path for name, source in calibration.tables.items()
    }
    tables = {name: name + originals[name].suffix for name in model.tables if name in originals}
    contents = {scenario.name: _scenario_text(scenario, calibration, tables).encode()}
    contents |= {file: originals[name].read_bytes() for name, file in tables.items()}
    return write_new_files(scenario.parent, contents)
