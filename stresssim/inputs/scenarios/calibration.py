"""Loading a calibration, with everything it extends."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from stresssim.errors import BadValueError, Diagnostic, Errors, InputError, first_few, located
from stresssim.inputs import bundled
from stresssim.inputs.files import InputFile
from stresssim.inputs.parsing.values import parse_within_limits
from stresssim.inputs.scenarios.currency import Conversion, holds_money
from stresssim.inputs.scenarios.settings import Setting, read_settings
from stresssim.inputs.scenarios.shapes import CalibrationShape, ScenarioShape, shaped
from stresssim.inputs.scenarios.table_keys import table_sources
from stresssim.inputs.scenarios.yaml_reader import Document, read_yaml
from stresssim.inputs.tables.source import TableSource
from stresssim.models.contract import Model
from stresssim.models.kinds import Number, money_power
from stresssim.models.parameters import defaults_by_path
from stresssim.models.registry import get_model
from stresssim.names import canonical

BASELINE = "baseline"
MAX_EXTENDS = 20
_EXCHANGE_RATE = Number("An exchange rate", least=1e-6, most=1e6)


@dataclass(frozen=True)
class Regime:
    """A named set of parameter values that replace the calibration's."""

    description: str
    settings: Mapping[str, Setting]


@dataclass(frozen=True)
class Calibration:
    """A model's parameter values, tables and regimes, merged with all that the file extends."""

    model: Model[Any]
    name: str = ""
    description: str = ""
    currency: str = ""
    settings: Mapping[str, Setting] = field(default_factory=dict)
    tables: Mapping[str, TableSource] = field(default_factory=dict)
    regimes: Mapping[str, Regime] = field(default_factory=lambda: {BASELINE: Regime("", {})})
    files: tuple[InputFile, ...] = ()
    original: Mapping[str, Setting] = field(default_factory=dict)
    """The values of the file at the root of `extends`, in this calibration's currency."""
    exchange_rate: float = 1.0
    """Units of this calibration's currency for one of that file's."""
    warnings: tuple[str, ...] = ()
    data_description: str = ""
    """That of the last bundled file that it extends, which dates the data; failing that its own."""


def is_calibration(document: Document) -> bool:
    """Whether a file has a key that only calibrations have, and none that only scenarios have."""
    keys = {canonical(key) for key in document.data}
    calibration, scenario = set(CalibrationShape.known_keys()), set(ScenarioShape.known_keys())
    return bool(keys & (calibration - scenario)) and not keys & (scenario - calibration)


def find_calibration(written: str, folder: Path, place: str) -> Path:
    with located(place):
        return bundled.locate(written, bundled.calibrations(), "calibration", folder)


def _regimes(
    document: Document, shape: CalibrationShape, model: Model[Any], errors: Errors
) -> dict[str, Regime]:
    regimes = {}
    for name, entries in shape.regimes.items():
        overrides = dict(entries or {})
        described = [
            overrides.pop(key) for key in list(overrides) if canonical(key) == "description"
        ]
        place = partial(document.place, "regimes", name)
        settings = read_settings(overrides, model.parameter_kinds, place, errors)
        regimes[canonical(name)] = Regime(str(next(filter(None, described), "")), settings)
    return regimes


def _parent(
    document: Document, shape: CalibrationShape, default_model: str, visited: tuple[Path, ...]
) -> Calibration:
    """Return the calibration that this one extends, or the model's defaults if there is none.

    `visited` holds the files followed so far, so that a circle can be refused.
    """
    with located(document.place("model")):
        model = get_model(shape.model or default_model)
    if shape.extends is None:
        defaults = defaults_by_path(model.parameters).items()
        return Calibration(model, settings={k: Setting(v, "the default") for k, v in defaults})
    place = document.place("extends")
    path = find_calibration(shape.extends, document.folder, place)
    if path.resolve() in visited or len(visited) > MAX_EXTENDS:
        names = " -> ".join(file.name for file in (*visited, path))
        if path.resolve() in visited:
            message = f"`extends` goes in a circle: {names}."
        else:
            message = f"`extends` passes {MAX_EXTENDS} files, which is the limit: {names}."
        raise InputError.at(place, message, "Extend a bundled calibration instead.")
    parent = _merged_with_parent(path, model.name, visited)
    if shape.model and parent.model is not model:
        message = f"This is for `{model.name}` and extends one for `{parent.model.name}`."
        raise InputError.at(place, message, "Extend a calibration of the same model.")
    return parent


def _in_own_currency(parent: Calibration, shape: CalibrationShape) -> Calibration:
    """Return the parent with its values, ranges, regimes and tables at `shape.exchange_rate`."""
    if shape.exchange_rate is None:
        return parent
    rate = parse_within_limits(shape.exchange_rate, _EXCHANGE_RATE)
    if not parent.currency:
        raise BadValueError(
            "`exchange_rate` converts what a calibration inherits, and this one inherits no "
            "currency.",
            "Name a calibration under `extends`, or remove the rate.",
        )
    if rate != 1 and (shape.currency or parent.currency).upper() == parent.currency:
        raise BadValueError(
            f"There is an `exchange_rate`, but the currency is still {parent.currency}.",
            "Give the new `currency`, or remove the rate.",
        )
    conversion, model = Conversion(parent.currency, rate), parent.model
    converted = partial(conversion.settings, kinds=model.parameter_kinds)
    return replace(
        parent,
        settings=converted(parent.settings),
        original=converted(parent.original),
        regimes={
            name: replace(regime, settings=converted(regime.settings))
            for name, regime in parent.regimes.items()
        },
        tables={
            name: conversion.table(source, model.tables[name])
            for name, source in parent.tables.items()
        },
        exchange_rate=parent.exchange_rate * rate,
    )


def _unconverted(parent: Calibration, child: Calibration, place: str) -> tuple[str, ...]:
    """Return a warning if a calibration without an exchange rate inherits another's money."""
    if parent.currency in ("", child.currency):
        return ()
    model = child.model
    inherited = [
        path
        for path, setting in parent.settings.items()
        if child.settings[path] is setting
        and money_power(model.parameter_kinds[path])
        and setting.value
    ]
    inherited += [
        f"tables.{name}"
        for name, source in parent.tables.items()
        if child.tables[name] is source and holds_money(model.tables[name])
    ]
    if not inherited:
        return ()
    message = (
        f"What is inherited in {parent.currency} is taken as {child.currency}, one for one: "
        f"{first_few(inherited, len(inherited))}."
    )
    remedy = f"Add `exchange_rate`, the {child.currency} that one {parent.currency} buys."
    return (str(Diagnostic(place, message, remedy)),)


def _as_bundled(settings: Mapping[str, Setting]) -> dict[str, Setting]:
    return {path: replace(setting, bundled=True) for path, setting in settings.items()}


def _merged_with_parent(path: Path, default_model: str, visited: tuple[Path, ...]) -> Calibration:
    """Read a calibration file and lay it over its parent. The result may still be incomplete."""
    document = read_yaml(path)
    with Errors() as errors:
        shape = shaped(document, CalibrationShape, errors)
        parent = _parent(document, shape, default_model, (*visited, path.resolve()))
        with errors.at(document.place("exchange_rate")):
            parent = _in_own_currency(parent, shape)
        model = parent.model
        own_keys = tuple(CalibrationShape.model_fields)
        settings = read_settings(
            shape.model_extra or {}, model.parameter_kinds, document.place, errors, own_keys
        )
        tables = table_sources(document, shape.tables, model, errors)
        regimes = _regimes(document, shape, model, errors)
    data_description = parent.data_description or shape.description
    if path.is_relative_to(bundled.DATA / "calibration"):
        data_description = shape.description
        settings = _as_bundled(settings)
        regimes = {
            name: replace(regime, settings=_as_bundled(regime.settings))
            for name, regime in regimes.items()
        }
    merged = Calibration(
        model=model,
        name=path.stem,
        description=shape.description,
        currency=(shape.currency or parent.currency).upper(),
        settings={**parent.settings, **settings},
        tables={**parent.tables, **tables},
        regimes={**parent.regimes, **regimes},
        files=(*parent.files, document.file) if document.file else parent.files,
        original=parent.original or settings,
        exchange_rate=parent.exchange_rate,
        warnings=parent.warnings,
        data_description=data_description,
    )
    if shape.exchange_rate is not None:
        return merged
    unconverted = _unconverted(parent, merged, document.place("currency"))
    return replace(merged, warnings=(*parent.warnings, *unconverted))


def load_calibration(path: Path, default_model: str) -> Calibration:
    """Load a calibration, and refuse it if it lacks a parameter, a table or a currency.

    `default_model` applies if neither the file nor one that it extends names a model.
    """
    calibration = _merged_with_parent(path, default_model, ())
    model = calibration.model
    missing = [name for name in model.parameter_kinds if name not in calibration.settings]
    missing += [
        f"tables.{name}"
        for name, schema in model.tables.items()
        if not schema.optional and name not in calibration.tables
    ]
    if not calibration.currency:
        missing.append("currency")
    if missing:
        raise InputError.at(
            str(path),
            f"The calibration has no value for {first_few(missing, len(missing))}.",
            f"Add what is missing, or `extends: {model.default_calibration}`.",
        )
    return calibration
