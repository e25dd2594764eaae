"""Loading a scenario: the file, its calibration, and the caller's overrides, all validated."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from os import PathLike, fspath
from os.path import realpath
from pathlib import Path
from typing import Any, TypeAlias

from stresssim.errors import BadValueError, Diagnostic, Errors, InputError, Notice, located
from stresssim.inputs import bundled
from stresssim.inputs.files import InputFile
from stresssim.inputs.parsing.conditions import Condition, parse_condition
from stresssim.inputs.parsing.values import parse_number, parse_within_limits
from stresssim.inputs.scenarios.calibration import (
    Calibration,
    find_calibration,
    is_calibration,
    load_calibration,
)
from stresssim.inputs.scenarios.moves import (
    NO_KIND_OF_MOVES,
    Moves,
    moves_between,
    refuse_a_second_path,
)
from stresssim.inputs.scenarios.series_keys import load_series, series_readings, unusable_series
from stresssim.inputs.scenarios.settings import Setting, read_settings
from stresssim.inputs.scenarios.shapes import LinkShape, ScenarioShape, shaped, shaped_part
from stresssim.inputs.scenarios.table_keys import table_sources
from stresssim.inputs.scenarios.tables import read_tables
from stresssim.inputs.scenarios.yaml_reader import Document, Keys, read_yaml
from stresssim.inputs.tables.market_data.series import Series, different_frequencies
from stresssim.inputs.tables.table import Table
from stresssim.models.contract import Model
from stresssim.models.kinds import BILLIONS, FRACTION, Number, count, unit_in_name
from stresssim.models.registry import DEFAULT_MODEL, get_model
from stresssim.models.series import OBSERVED, OUTSIDE
from stresssim.names import match

DEFAULT_SEED = 1
MAX_CHAIN = 6
_RATE = Number("An exchange rate", positive=True)
_SEED = count("Fixes any random draws", 0, 2**32 - 1)

ScenarioLike: TypeAlias = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Overrides:
    """What the command line, or a Python caller, puts in place of the scenario's own."""

    model: str | None = None
    calibration: str | None = None
    regimes: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | str | None = None
    flag_prefix: str = "--"
    series: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By shock type, keys as in a scenario's `series` section."""
    strict: bool = False
    moves: str | None = None
    by_window: bool = False
    """Whether the command takes the series' moves over a rolling window, in place of `between`."""

    def place(self, argument: str, *keys: str) -> str:
        return f"{self.flag_prefix}{argument} {'.'.join(keys)}".strip()


@dataclass(frozen=True)
class Link:
    """A shock whose size is another scenario's result."""

    source: "Scenario"
    metric: str
    scale: float
    exchange_rate: float | None


@dataclass(frozen=True)
class Upstream:
    """What is carried along a chain while the scenarios that shocks come from are loaded.

    Each source is read once, however many links lead to it, and kept in `loaded` or `refused`.
    """

    files: tuple[Path, ...]
    """The files followed so far."""
    overrides: Overrides
    """The only overrides that reach a source are the seed and `strict`."""
    loaded: dict[Path, "Scenario"]
    refused: dict[Path, InputError]


@dataclass(frozen=True)
class Scenario:
    """A validated scenario with its calibration and tables. Its regimes are not yet applied."""

    name: str
    description: str
    place: str
    calibration: Calibration
    shocks: Mapping[str, float | Link]
    shock_places: Mapping[str, str]
    regimes: tuple[str, ...]
    regimes_place: str
    settings: Mapping[str, Setting]
    """From `set`, then the overrides. They apply after any regime."""
    tables: Mapping[str, Table]
    checks: Sequence[Condition]
    seed: int
    files: Sequence[InputFile]
    extra_warnings: Sequence[str] = ()
    """Added by a command, such as that a sweep does not apply the scenario's checks."""
    series: Mapping[str, Series] = field(default_factory=dict)
    """Dated market series, by shock type."""
    strict: bool = False
    """Whether a warning about the input is a refusal."""
    moves: Moves = field(default_factory=Moves)
    series_warnings: Sequence[str] = ()
    """About the series together, such as that the model has no shock for one."""

    @property
    def model(self) -> Model[Any]:
        return self.calibration.model

    @property
    def detail_tables(self) -> list[str]:
        observed = self.model.observed_tables if self.moves.kind == OBSERVED else {}
        return [*self.model.detail_tables, *observed]

    @property
    def links(self) -> dict[str, Link]:
        return {name: size for name, size in self.shocks.items() if isinstance(size, Link)}

    @cached_property
    def chain_length(self) -> int:
        """The number of files in its longest chain, itself included."""
        return 1 + max((link.source.chain_length for link in self.links.values()), default=0)

    @property
    def warnings(self) -> list[str]:
        read: list[InputFile | Table] = [*self.files, *self.tables.values()]
        read += [one.table for one in self.series.values()]
        return [*(warning for item in read for warning in item.warnings), *self.series_warnings]

    def refuse_if_strict(self, warnings: Iterable[str]) -> None:
        """Under `strict`, raise an error for each of these warnings about the input."""
        doubts = [warning for warning in warnings if not isinstance(warning, Notice)]
        if self.strict and doubts:
            raise InputError(Diagnostic(f"{self.place} (strict)", text, "") for text in doubts)


def open_scenario(scenario: ScenarioLike) -> Document:
    """Return the document for a bundled name, a path or a dict."""
    if isinstance(scenario, Mapping):
        return Document("scenario", scenario)
    with located(fspath(scenario)):
        return read_yaml(bundled.locate(fspath(scenario), bundled.scenarios(), "scenario"))


def match_regimes(written: str, calibration: Calibration) -> list[str]:
    """Return the regimes named in `written`: one name, or several joined by `+`."""
    if "," in written:
        raise BadValueError(
            "Only `sweep` takes regimes separated by commas, and it runs each in turn.",
            "To combine them, repeat the flag, give a list or join them with +.",
        )
    return [match(name, calibration.regimes, "regime") for name in written.split("+")]


def _calibration(document: Document, shape: ScenarioShape, overrides: Overrides) -> Calibration:
    """Load the calibration named by the overrides, else by the file, else the model's default."""
    named = {document.place("model"): shape.model, overrides.place("model"): overrides.model}
    models: dict[str, Model[Any]] = {}
    for place, name in named.items():
        with located(place):
            if name:
                models[place] = get_model(name)
    model = next(iter(models.values()), None) or get_model(DEFAULT_MODEL)

    if overrides.calibration:
        path = find_calibration(overrides.calibration, Path(), overrides.place("calibration"))
    elif shape.calibration:
        path = find_calibration(shape.calibration, document.folder, document.place("calibration"))
    else:
        path = bundled.calibrations(model.name)[model.default_calibration]
    calibration = load_calibration(path, model.name)
    for place, wanted in models.items():
        if wanted is not calibration.model:
            message = f"The calibration `{calibration.name}` is for `{calibration.model.name}`."
            raise InputError.at(place, message, f"Use that model, or one made for `{wanted.name}`.")
    return calibration


def _source(path: Path, upstream: Upstream) -> Scenario:
    """Load the scenario that a shock's size comes from. Refuse a circle or too long a chain."""
    circle = Path(realpath(path)) in upstream.files
    if circle or len(upstream.files) >= MAX_CHAIN:
        names = " -> ".join(file.name for file in (*upstream.files, path))
        reason = "is a circle" if circle else f"passes {MAX_CHAIN} files"
        remedy = "In one of these files, give the shock's size as a number."
        raise BadValueError(f"The chain {reason}: {names}.", remedy)
    key = path.parent.resolve() / path.name  # The paths in a file start from its folder.
    if key in upstream.refused:
        raise upstream.refused[key]
    known = upstream.loaded.get(key)
    # A known source that makes this chain too long is read again, so the error can name each file.
    if known is None or len(upstream.files) + known.chain_length > MAX_CHAIN:
        try:
            upstream.loaded[key] = _load(read_yaml(path), upstream.overrides, True, upstream)
        except InputError as error:
            upstream.refused[key] = error
            raise
    return upstream.loaded[key]


def _link(document: Document, keys: Keys, size: Any, kind: Number, upstream: Upstream) -> Link:
    """Parse a size written as `{from, metric, ...}`. The metric must be in the shock's unit."""
    shape = shaped_part(document, keys, size, LinkShape)
    with located(document.place(*keys)):
        path = bundled.locate(shape.source, bundled.scenarios(), "scenario", document.folder)
        source = _source(path, upstream)
        metrics = source.model.metrics
        metric = match(shape.metric, metrics, "metric")
        fitting = [
            name
            for name in metrics
            if unit_in_name(name) == kind.unit and not metrics[name].is_text
        ]
        if metric not in fitting:
            reason = "is text" if metrics[metric].is_text else "is not"
            raise BadValueError(
                f"This shock is in {kind.unit.label or 'plain numbers'}, and `{metric}` {reason}.",
                f"Use one of: {', '.join(fitting)}." if fitting else "Use another type of shock.",
            )
        rate = None
        if shape.exchange_rate is not None:
            rate = parse_within_limits(shape.exchange_rate, _RATE)
            if kind.unit != BILLIONS:
                raise BadValueError("Only an amount of money has an exchange rate.", "Remove it.")
        return Link(source, metric, parse_number(shape.scale, FRACTION), rate)


def _shocks(
    document: Document,
    shape: ScenarioShape,
    model: Model[Any],
    upstream: Upstream,
    errors: Errors,
) -> tuple[dict[str, float | Link], dict[str, str]]:
    """Return each shock's size, and the place where it is written, by shock type."""
    sizes: dict[str, float | Link] = {}
    places: dict[str, str] = {}
    for position, shock in enumerate(shape.shock):
        with errors.at(document.place("shock", position, "type")):
            name = match(shock.type, model.shocks, "shock type")
            if name in places:
                message = f"There is a `{name}` shock already, at {places[name]}."
                raise BadValueError(message, "Add the two sizes together.")
            kind = model.shocks[name]
            keys = ("shock", position, "size")
            places[name] = document.place(*keys)
            with errors.at(places[name]):
                sizes[name] = (
                    _link(document, keys, shock.size, kind, upstream)
                    if isinstance(shock.size, Mapping)
                    else parse_within_limits(shock.size, kind)
                )
    return sizes, places


def _seed(written: Mapping[str, object], errors: Errors) -> int:
    """Return the last seed given in `written`, which maps each place to its value or None."""
    seed = DEFAULT_SEED
    for place, raw in written.items():
        with errors.at(place):
            if raw is not None:
                seed = int(parse_within_limits(raw, _SEED))
    return seed


def _with_moves(
    scenario: Scenario, document: Document, shape: ScenarioShape, overrides: Overrides
) -> Scenario:
    """Apply `moves`, and the shocks and levels that the series give `between` two dates."""
    model, series = scenario.model, scenario.series
    from_flag = overrides.moves is not None or (overrides.by_window and shape.moves is None)
    moves = Moves(place=overrides.place("moves") if from_flag else document.place("moves"))
    if (written := overrides.moves or shape.moves) is not None:
        with located(moves.place):
            moves = replace(moves, kind=match(written, (OBSERVED, OUTSIDE), "kind of moves"))
    if overrides.by_window or not shape.between:  # With two dates, only what lies between counts.
        found = [text for one in series.values() for text in one.anomalies()]
        scenario = replace(scenario, series_warnings=[*scenario.series_warnings, *found])
    if not (overrides.by_window or shape.between):
        return replace(scenario, moves=moves)

    for name in model.levels.keys() & series.keys():
        if setting := scenario.settings.get(model.levels[name].parameter):
            raise InputError.at(setting.place, f"The {name} series gives this too.", "Keep one.")
    moves = replace(moves, from_series=tuple(name for name in series if name in model.shocks))
    place = overrides.place("series") if overrides.by_window else document.place("between")
    with located(place):
        refuse_a_second_path(series, scenario.tables)
        if overrides.by_window:
            moved = {name: series[name] for name in moves.from_series}
            warnings = [*scenario.series_warnings, *(different_frequencies(moved) if moved else ())]
            if shape.between:
                unused = "every window of the series is taken, so these two dates are not used."
                warnings.append(Notice(f"{document.place('between')}: {unused}"))
            return replace(scenario, moves=replace(moves, by_window=True), series_warnings=warnings)
        if not (moves.from_series or (series and scenario.shocks)):
            raise BadValueError(
                f"There is no series that gives the {model.name} model a shock.",
                f"Under `series`, give one of: {', '.join(series_readings(model))}.",
            )
        if moves.kind is None:
            raise BadValueError(*NO_KIND_OF_MOVES)
        moves, sizes, warnings = moves_between(moves, shape.between, series, model)
    for name in sizes.keys() & scenario.shocks.keys():
        message = f"The {name} series gives this shock's size too."
        raise InputError.at(scenario.shock_places[name], message, "Keep one.")
    levels = {
        model.levels[name].parameter: Setting(value, place, "derived", series[name].description)
        for name, value in moves.levels.items()
    }
    return replace(
        scenario,
        shocks={**sizes, **scenario.shocks},
        shock_places={n: document.place("series", n) for n in sizes} | dict(scenario.shock_places),
        settings={**scenario.settings, **levels},
        moves=moves,
        series_warnings=list(dict.fromkeys([*scenario.series_warnings, *warnings])),
    )


def load_scenario(
    document: Document,
    overrides: Overrides,
    needs_shock: bool = True,
    sources: dict[Path, Scenario] | None = None,
) -> Scenario:
    """Load a scenario with its calibration and tables, and report all its errors together.

    `needs_shock` is false if the caller supplies the shock, as a sweep does. `sources` caches the
    scenarios that shocks come from, and may be shared by calls with the same overrides.
    """
    passed_on = Overrides(
        seed=overrides.seed, flag_prefix=overrides.flag_prefix, strict=overrides.strict
    )
    upstream = Upstream((), passed_on, {} if sources is None else sources, {})
    return _load(document, overrides, needs_shock, upstream)


def _load(document: Document, overrides: Overrides, needs_shock: bool, above: Upstream) -> Scenario:
    if is_calibration(document):
        message = "This is a calibration, not a scenario."
        raise InputError.at(document.source, message, "Pass it as the calibration of a scenario.")
    own_file = [document.file] if document.file else []
    upstream = replace(above, files=(*above.files, *(file.path.resolve() for file in own_file)))
    with Errors() as errors:
        shape = shaped(document, ScenarioShape, errors)
        calibration = _calibration(document, shape, overrides)
        model, kinds = calibration.model, calibration.model.parameter_kinds
        if needs_shock and model.needs_shock and not (shape.shock or shape.between or errors):
            remedy = "Add one, as in `shock: {{type: {type}, size: {size}}}`."
            if shape.series:
                remedy += " To take it from the `series`, add `between`, or use `history`."
            message = "The scenario has no `shock`."
            errors.add(document.source, message, remedy.format(**model.starter["shock"]))
        shocks, shock_places = _shocks(document, shape, model, upstream, errors)

        regimes_place = overrides.place("regime") if overrides.regimes else document.place("regime")
        regimes: list[str] = []
        for written in overrides.regimes or shape.regime:
            with errors.at(regimes_place):
                regimes += match_regimes(written, calibration)

        settings = read_settings(shape.set, kinds, partial(document.place, "set"), errors)
        settings |= read_settings(
            overrides.settings, kinds, partial(overrides.place, "set"), errors
        )
        checks = []
        for position, text in enumerate(shape.checks):
            with errors.at(document.place("checks", position)):
                checks.append(parse_condition(text, model.metrics))
        seeds = {document.place("seed"): shape.seed, overrides.place("seed"): overrides.seed}
        seed = _seed(seeds, errors)

        own_sources = table_sources(document, shape.tables, model, errors)
        tables = read_tables({**calibration.tables, **own_sources}, calibration, errors)
        # A file with `between` may serve several models, each of which takes some of its series.
        unused = unusable_series(document, shape.series, model) if shape.between else {}
        wanted = {name: entry for name, entry in shape.series.items() if name not in unused}
        series = load_series(
            document, wanted, overrides.series, model, overrides.flag_prefix, errors
        )
    scenario = Scenario(
        name=(shape.name or "").strip() or (own_file[0].path.stem if own_file else "scenario"),
        description=shape.description,
        place=document.source,
        calibration=calibration,
        shocks=shocks,
        shock_places=shock_places,
        regimes=tuple(regimes),
        regimes_place=regimes_place,
        settings=settings,
        tables=tables,
        checks=checks,
        seed=seed,
        strict=overrides.strict,
        files=[
            *own_file,
            *calibration.files,
            *(f for table in tables.values() for f in table.files),
            *(f for one in series.values() for f in one.table.files),
        ],
        series=series,
        series_warnings=list(unused.values()),
    )
    return _with_moves(scenario, document, shape, overrides)
