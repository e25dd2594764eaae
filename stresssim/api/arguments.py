"""Turning Python arguments into what the command line would have given."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import Any

from stresssim.analysis.axes import Pairs
from stresssim.errors import InputError, quoted
from stresssim.inputs.scenarios.scenario import Overrides


def pairs(argument: str, given: Mapping[Any, Any] | None) -> Pairs:
    if given is not None and not isinstance(given, Mapping):
        raise InputError.at(argument, f"{quoted(given)} is not a dict.", "Write {name: value}.")
    return [(",".join(k) if isinstance(k, tuple) else k, v) for k, v in (given or {}).items()]


def to_overrides(
    model: str | None,
    calibration: str | PathLike[str] | None,
    regime: str | Sequence[str] | None,
    settings: Mapping[str, Any] | None,
    seed: int | None,
    moves: str | None,
    strict: bool,
) -> Overrides:
    regimes = [regime] if isinstance(regime, str) else list(regime or ())
    path = None if calibration is None else fspath(calibration)
    values = dict(pairs("set", settings))
    return Overrides(model, path, regimes, values, seed, flag_prefix="", strict=strict, moves=moves)


def with_series(overrides: Overrides, series: Mapping[str, Any] | None) -> Overrides:
    entries = {
        shock: given if isinstance(given, Mapping) else {"path": given}
        for shock, given in pairs("series", series)
    }
    return replace(overrides, series=entries)


def shock_ranges(shock: str | Sequence[str] | Mapping[str, Any] | None, range: Any) -> Pairs:
    if isinstance(shock, str):
        return [(shock, range)]
    if range is not None:
        remedy = 'Write shock="credit", range="0:150"; or shock={"credit": "0:150"}.'
        raise InputError.at("range", "One shock type and a range go together.", remedy)
    if isinstance(shock, Mapping):
        return list(shock.items())
    return [(name, None) for name in dict.fromkeys(shock or ())]
