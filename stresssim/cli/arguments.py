"""Turning the flags as typed into what an analysis takes. Imports wait for a call."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stresssim.cli.flags import Many
from stresssim.errors import Errors, InputError, located, quoted
from stresssim.names import canonical

if TYPE_CHECKING:
    from stresssim.cli.delivery import Options
    from stresssim.inputs.scenarios.scenario import Overrides
    from stresssim.models.contract import Model


def pairs(flag: str, entries: Many, form: str = "name=value") -> list[tuple[str, str]]:
    """Split each entry at its `=`. `form` shows the user how to write one."""
    found = []
    with Errors() as errors:
        for entry in entries or ():
            name, equals, value = entry.partition("=")
            if not equals:
                errors.add(flag, f"{quoted(entry)} has no `=`.", f"Write {flag} {form}.")
            found.append((name.strip(), value.strip()))
    return found


def shock_ranges(shocks: Many, ranges: Many, optional: bool) -> list[tuple[str, str | None]]:
    shocks, ranges = shocks or [], ranges or []
    if len(shocks) != len(ranges) and (ranges or not optional):
        message = f"There are {len(shocks)} --shock and {len(ranges)} --range flags."
        raise InputError.at("--range", message, "Pair them, as in --shock credit --range 0:150.")
    return list(zip_longest(shocks, ranges))


def to_models(name: str | None, place: str) -> list["Model[Any]"]:
    """Return the model named, or else all."""
    from stresssim.models.registry import MODEL_NAMES, get_model

    with located(place):
        return [get_model(each) for each in ([name] if name else MODEL_NAMES)]


def to_overrides(
    model: str | None,
    calibration: str | None,
    regimes: Many,
    settings: Many,
    seed: str | None,
    moves: str | None,
    strict: bool = False,
) -> "Overrides":
    from stresssim.inputs.scenarios.scenario import Overrides

    values = dict(pairs("--set", settings))
    return Overrides(model, calibration, regimes or (), values, seed, strict=strict, moves=moves)


def with_series(
    overrides: "Overrides", files: Many, columns: Many, sheets: Many, units: Many, dates: Many
) -> "Overrides":
    """Add the flags that name market series, as the keys of a scenario's `series` section.

    Each flag is TYPE=VALUE. Without TYPE=, any but `--series` applies to every series.
    """
    from stresssim.inputs.scenarios.series_keys import EVERY_SERIES

    flags = {"path": files, "column": columns, "sheet": sheets, "units": units, "dates": dates}
    series: dict[str, dict[str, str]] = {}
    with Errors() as errors:
        for key, entries in flags.items():
            flag = "--series" if key == "path" else f"--{key}"
            for entry in entries or ():
                shock, value = entry.split("=", 1) if "=" in entry else (EVERY_SERIES, entry)
                keys = series.setdefault(canonical(shock), {})
                if key == "path" and shock == EVERY_SERIES:
                    errors.add(flag, f"{quoted(entry)} has no `=`.", "Write --series TYPE=FILE.")
                elif key in keys:
                    errors.add(flag, f"{quoted(entry)} repeats an earlier {flag}.", "Keep one.")
                keys[key] = value.strip()
    return replace(overrides, series=series)


def to_options(
    out: Path | None,
    formats: Sequence[str] | None,
    as_json: bool,
    report: bool,
    workers: int | None,
    scheduler: str | None,
    resume: bool = False,
) -> "Options":
    from stresssim.analysis.execution.workers import Workers
    from stresssim.cli.delivery import Options

    pool = Workers(1 if workers is None else workers, scheduler, as_needed=workers is None)
    return Options(out, formats, as_json, report, pool, resume)
