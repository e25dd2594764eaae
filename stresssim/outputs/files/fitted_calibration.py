"""The calibration that `fit` writes: the one that was used, amended by the fitted values."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from stresssim.analysis.fit.fitting import ComputedFit, Fit
from stresssim.analysis.fit.identification import MEANINGS
from stresssim.errors import InputError
from stresssim.inputs import bundled
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.calibration import BASELINE, Calibration
from stresssim.inputs.scenarios.settings import Setting
from stresssim.inputs.scenarios.shapes import FORMAT_VERSION
from stresssim.models.kinds import Kind, Scalar, shown
from stresssim.outputs.files.folder import ResultsFolder
from stresssim.outputs.files.safe_writing import (
    check_replaceable,
    check_writable,
    is_among,
    real_path,
    write_errors,
    write_files,
)

_ANOTHER_FILE = "Give --write a file of its own, as in --write fitted.yaml."
# The first line holds a hash of the rest, by which a later fit knows that nobody has edited it.
_MARK = "# Written by stresssim fit. Checksum: "
_FIRST_LINE = re.compile(re.escape(_MARK).encode() + rb"(\w+)\r?\n")


def _checksum(body: bytes) -> str:
    return hashlib.sha256(body.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _check_file(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse a path that is an input, or that holds anything but an unedited earlier fit."""
    if path.suffix.lower() not in bundled.YAML_SUFFIXES:
        raise InputError.at(str(path), "A calibration's name must end in .yaml.", _ANOTHER_FILE)
    with write_errors(path):
        content = path.read_bytes() if path.is_file() else b""
        mark = _FIRST_LINE.match(content)
        check_replaceable(
            path, ours=mark is not None, written_sha256=None, inputs=inputs, remedy=_ANOTHER_FILE
        )
        if mark and mark[1].decode() != _checksum(content[mark.end() :]):
            message = "This has been edited since `fit` wrote it, and the changes would be lost."
            raise InputError.at(str(path), message, _ANOTHER_FILE)
        check_writable(path.parent)


def check_destination(path: Path, plan: Fit, results: Path) -> None:
    """Refuse, before the search, a path that cannot take the calibration."""
    _check_file(path, plan.input_files)
    ResultsFolder(results).check_not_needed(path, (), _ANOTHER_FILE)


def _extends(calibration: Calibration, folder: Path) -> str:
    """Return how a file in `folder` refers to this calibration."""
    path = calibration.files[-1].path
    if is_among(path, bundled.calibrations().values()):
        return path.stem
    path = real_path(path.parent) / path.name
    try:
        return Path(os.path.relpath(path, real_path(folder))).as_posix()
    except ValueError:  # On Windows, it is on another drive.
        return path.as_posix()


def _written(value: Scalar, kind: Kind) -> Scalar:
    """Return a value as a user would write it, unless that would lose digits."""
    if not isinstance(value, float):
        return value
    text = shown(value, kind)
    return text if text.endswith("%") and parse_value(text, kind) == value else value


def _entries(settings: Mapping[str, Setting], kinds: Mapping[str, Kind]) -> dict[str, Any]:
    entries = {}
    for path, setting in settings.items():
        entry: dict[str, Any] = {"value": _written(setting.value, kinds[path])}
        if setting.plausible_range:
            # A range that was converted at an exchange rate has rounding error in its last digit.
            ends = [float(f"{end:.15g}") for end in setting.plausible_range]
            entry["range"] = [_written(end, kinds[path]) for end in ends]
        provenance = {"basis": setting.basis, "source": setting.source}
        entries[path] = entry | {key: text for key, text in provenance.items() if text}
    return entries


def _amendments(plan: Fit, settings: Mapping[str, Setting]) -> dict[str, Any]:
    """Put each value where the scenarios take it from: the calibration itself, or a regime.

    A regime replaces the inherited one of its name, so it is written out whole.
    """
    regimes, kinds = plan.scenario.calibration.regimes, plan.model.parameter_kinds
    own: dict[str, Setting] = {}
    amended: dict[str, dict[str, Setting]] = {}
    for scenario in plan.scenarios:
        in_force = scenario.regimes or (BASELINE,)
        for path, setting in settings.items():
            setters = [name for name in in_force if path in regimes[name].settings]
            for name in setters:
                amended.setdefault(name, dict(regimes[name].settings))[path] = setting
            if not setters:
                own[path] = setting
    amendments = _entries(own, kinds)
    if amended:
        amendments["regimes"] = {
            name: {"description": regimes[name].description, **_entries(values, kinds)}
            for name, values in amended.items()
        }
    return amendments


def write_calibration(path: Path, plan: Fit, fit: ComputedFit) -> None:
    """Write the fitted values, and those that the command set, since the fit depends on them."""
    calibration = plan.scenario.calibration
    fixed = {
        name: replace(setting, source=setting.source or "Given with --set when this was fitted")
        for name, setting in plan.fixed.items()
    }
    names = ", ".join(scenario.name for scenario in plan.scenarios)
    document = {
        "format_version": FORMAT_VERSION,
        "model": calibration.model.name,
        "extends": _extends(calibration, path.parent),
        "description": f"{calibration.name}, fitted to targets in {names}",
        **_amendments(plan, {**fixed, **fit.settings}),
    }
    body = yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=96)
    for row in fit.results.summary.to_dict("records"):
        if row["path"] not in fit.settings:
            body += f"# {row['path']} is left as it was.\n"
            body += f"# It is not identified: {MEANINGS[row['diagnosis']]}.\n"
    content = body.encode()
    _check_file(path, plan.input_files)
    write_files(path.parent, {path.name: f"{_MARK}{_checksum(content)}\n".encode() + content})
