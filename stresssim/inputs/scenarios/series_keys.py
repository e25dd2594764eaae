"""The `series` section of a scenario, and the series that a command gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stresssim.errors import BadValueError, Errors, InputError, Notice, quoted
from stresssim.inputs.scenarios.shapes import SeriesShape, shaped_part
from stresssim.inputs.scenarios.table_keys import table_source
from stresssim.inputs.scenarios.yaml_reader import Document, Keys
from stresssim.inputs.tables.market_data.series import (
    LEVEL,
    RATE,
    Series,
    SeriesSource,
    Span,
    read_series,
    series_schema,
)
from stresssim.inputs.tables.values.units import heading_factor, parse_unit
from stresssim.models.contract import Model
from stresssim.models.series import RISE, FromSeries, usual_reading
from stresssim.names import canonical, match, suggestion

EVERY_SERIES = "*"
"""In place of a shock type, for keys that a command gives to all the series."""
_INDEX_UNITS = ("index", "price")
_AS_A_KEY = "`{key}: {value}` in its `series` entry"


@dataclass(frozen=True)
class _Entry:
    """One series' keys, and where they were written."""

    document: Document
    keys: Keys
    data: Mapping[str, Any]
    key_form: str


@dataclass(frozen=True)
class _Spread(Series):
    """One column of a file less another, on the dates that have both."""

    less: str
    subtracted: Series

    def anomalies(self, span: Span | None = None) -> list[str]:
        return list(dict.fromkeys([*super().anomalies(span), *self.subtracted.anomalies(span)]))

    @property
    def description(self) -> str:
        return f"{super().description}, less column {quoted(self.less)}"


def series_readings(model: Model[Any]) -> dict[str, FromSeries]:
    """Return how to read each series that a model takes. A level is read as an index is."""
    readings = {name: model.series.get(name, usual_reading(k)) for name, k in model.shocks.items()}
    return {name: one for name, one in readings.items() if one} | dict.fromkeys(model.levels, RISE)


def _reading(shock: str, model: Model[Any]) -> FromSeries:
    readings = series_readings(model)
    if shock not in readings:
        raise BadValueError(
            f"No market series gives a `{shock}` shock ({model.shocks[shock].description}): it is "
            "not the change in a yield or a price.",
            f"Give a series for one of: {', '.join(readings)}." if readings else "Use `sweep`.",
        )
    return readings[shock]


def _level_units(shape: SeriesShape, shock: str, reading: FromSeries) -> dict[str, Any]:
    """Return `units` under our name for the column. A price or an index needs none."""
    names = (LEVEL, "value", shock, shape.column, shape.columns.get(LEVEL))
    ours = {canonical(name) for name in names if name}
    units = {LEVEL if canonical(key) in ours else key: unit for key, unit in shape.units.items()}
    if reading.change != "difference":
        return {key: unit for key, unit in units.items() if key != LEVEL}
    if canonical(units.get(LEVEL)) in _INDEX_UNITS:
        raise BadValueError(
            f"A {shock} shock is the change in a yield, a spread or a rate, which a price or an "
            "index does not give.",
            "Give a series in %, bp or fraction.",
        )
    return units


def _as_file(path: Any, shock: str) -> Any:
    """Return a pandas Series, indexed by date, as a table. Leave anything else as it is."""
    if isinstance(path, pd.Series):
        dated = path.rename_axis("date") if path.index.nlevels == 1 else path
        return dated.to_frame(path.name or shock)
    return path


def _usual(series: Series) -> float:
    return float(np.abs(series.levels).mean()) or 1.0


def _read(shock: str, entry: _Entry, model: Model[Any]) -> Series:
    reading = _reading(shock, model)
    shape = shaped_part(entry.document, entry.keys, entry.data, SeriesShape)
    shape = shape.model_copy(update={"path": [_as_file(one, shock) for one in shape.path]})
    for key in sorted({"scale", "values"} & shape.model_fields_set):
        message = f"`{key}` does not apply to a series."
        raise BadValueError(message, "Remove it. A series' unit goes under `units`.")
    if shape.column and LEVEL in map(canonical, shape.columns):
        raise BadValueError("The levels are named under `column` and `columns`.", "Keep one.")
    # A unit under a column's own heading is that column's alone.
    units = {canonical(heading): unit for heading, unit in shape.units.items()}
    less_unit = units.pop(canonical(shape.less), None) if shape.less else None
    is_shared = bool(units) and canonical(shape.column) not in units
    shape = shape.model_copy(update={"units": units})
    shape = shape.model_copy(update={"units": _level_units(shape, shock, reading)})
    with Errors() as errors:
        table = table_source(entry.document, entry.keys, shape, series_schema(), errors)
    source = SeriesSource(shock, reading, table, shape.column, entry.key_form)
    series = read_series(source)
    if shape.less is None:
        return series
    if reading.change != "difference":
        raise BadValueError(f"`less` makes a spread, and {shock} is an index.", "Remove it.")
    less_units = table.units if is_shared and not heading_factor(shape.less, RATE) else {}
    if less_unit:
        less_units = {LEVEL: parse_unit(less_unit, RATE)}
    less = read_series(replace(source, column=shape.less, table=replace(table, units=less_units)))
    dates, own, other = np.intersect1d(series.dates, less.dates, return_indices=True)
    levels = series.levels[own] - less.levels[other]
    if not levels.any():
        message = f"{quoted(shape.less)} is the series itself, or has none of its dates."
        raise BadValueError(message, "Give `less` another column.")
    warnings = list(dict.fromkeys([*series.table.warnings, *less.table.warnings]))
    place = series.table.place(column=LEVEL)
    if (
        is_shared
        and not less_unit
        and np.ptp(np.log10(sizes := [_usual(series), _usual(less)])) > 1.5
    ):
        warnings.append(
            f"{place}: this is about {sizes[0]:.3g}% and {quoted(shape.less)} about "
            f"{sizes[1]:.3g}%. Give each its unit, as in `units: {{HEADING: bp, OTHER: pct}}`."
        )
    if (levels < 0).all():
        warnings.append(Notice(f"{place}: the spread is negative. Is `less` the wrong way round?"))
    blanks = series.blanks + len(series.dates) - len(dates)
    return _Spread(
        reading, replace(series.table, warnings=warnings), dates, levels, blanks, shape.less, less
    )


def _with_overrides(
    entries: Mapping[str, _Entry], given: Mapping[str, Any], model: Model[Any], flag_prefix: str
) -> dict[str, _Entry]:
    """A series with a path replaces the scenario's of that type. One without amends it."""
    place = f"{flag_prefix}series"
    for_all = given.get(EVERY_SERIES, {})
    entries = {name: replace(one, data={**one.data, **for_all}) for name, one in entries.items()}
    for written, keys in given.items():
        if written == EVERY_SERIES:
            continue
        shock = match(written, [*model.shocks, *model.levels], "shock type")
        if "path" in keys:
            form = f"--{{key}} {shock}={{value}}" if flag_prefix else _AS_A_KEY
            entries[shock] = _Entry(Document(place, {}), (shock,), {**for_all, **keys}, form)
        elif shock in entries:
            entries[shock] = replace(entries[shock], data={**entries[shock].data, **keys})
        else:
            message = f"{quoted(written)} has {' and '.join(keys)}, but no file."
            raise InputError.at(place, message, "Give it one.")
    return entries


def unusable_series(document: Document, names: Iterable[str], model: Model[Any]) -> dict[str, str]:
    """Return a warning for each series that the model has no use for, by its name as written."""
    known = series_readings(model)
    return {
        name: f"{document.place('series', name)}: the {model.name} model has no shock that the "
        f"series {quoted(name)} could give, so it is left out. "
        + suggestion(name, known, "Remove it, or use another model.")
        for name in names
        if canonical(name) not in known
    }


def load_series(
    document: Document,
    shapes: Mapping[str, SeriesShape],
    given: Mapping[str, Mapping[str, Any]],
    model: Model[Any],
    flag_prefix: str,
    errors: Errors,
) -> dict[str, Series]:
    """Read the scenario's series and those `given` by the command, by shock type."""
    entries = {}
    for written, shape in shapes.items():
        keys = ("series", written)
        with errors.at(document.place(*keys)):
            if (shock := match(written, [*model.shocks, *model.levels], "shock type")) in entries:
                raise BadValueError(f"`{shock}` has two series.", "Keep one.")
            data = {key: getattr(shape, key) for key in shape.model_fields_set}
            entries[shock] = _Entry(document, keys, data, _AS_A_KEY)
    with errors.at(f"{flag_prefix}series"):
        entries = _with_overrides(entries, given, model, flag_prefix)
    series = {}
    for shock, entry in entries.items():
        with errors.at(entry.document.place(*entry.keys)):
            series[shock] = _read(shock, entry, model)
    return series
