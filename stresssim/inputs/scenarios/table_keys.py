"""The `tables` section of a scenario or a calibration."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from stresssim.errors import BadValueError, Errors, InputError, quoted
from stresssim.inputs.files import beside
from stresssim.inputs.parsing.conditions import split_condition
from stresssim.inputs.parsing.values import parse_within_limits, refuse_several
from stresssim.inputs.scenarios.shapes import TableShape
from stresssim.inputs.scenarios.yaml_reader import Document, Keys
from stresssim.inputs.tables.formats.worksheet import MAX_ROWS
from stresssim.inputs.tables.source import Pivot, RowFilter, RowLimit, TableSource
from stresssim.inputs.tables.values.units import parse_unit
from stresssim.models.contract import Model
from stresssim.models.kinds import Number
from stresssim.models.tables import TableSchema
from stresssim.names import canonical, match

_SCALE = Number("Multiplies amounts to give billions", positive=True, most=1e6)


def _text(value: object) -> str:
    refuse_several(value)
    return "" if value is None else str(value)


def _filters(entry: Any) -> list[RowFilter | RowLimit]:
    """Parse one entry of `where`: `{heading: values}`, or a comparison such as `capital > 0`."""
    if isinstance(entry, Mapping):
        listed = {key: v if isinstance(v, list | tuple) else [v] for key, v in entry.items()}
        return [
            RowFilter(str(heading), tuple(map(_text, values)), keep=True)
            for heading, values in listed.items()
        ]
    heading, comparison, value = split_condition(str(entry), "Country != Total")
    if comparison not in ("==", "!="):
        return [RowLimit(heading, comparison, value)]
    return [RowFilter(heading, (value,), keep=comparison == "==")]


def _row_numbers(written: str) -> tuple[int, int]:
    """Parse `rows`. Either end may be left out, for the start or the end of the file."""
    found = re.fullmatch(r"([0-9]{1,9})? ?: ?([0-9]{1,9})?", written.strip())
    first, last = (int(found[1] or 1), int(found[2] or MAX_ROWS + 1)) if found else (0, 0)
    if not 0 < first <= last:
        remedy = "Write FIRST:LAST, as in 9:15, numbered from 1 as a spreadsheet shows them."
        raise BadValueError(f"{quoted(written)} is not a range of rows.", remedy)
    return first, last


def _paths(
    document: Document, keys: Keys, entries: list[Any]
) -> tuple[list[Path], dict[Path, pd.DataFrame]]:
    """Return the table's files. A DataFrame stands among them under a name made for it."""
    paths, frames = [], {}
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, pd.DataFrame):
            which = f"DataFrame {number}" if len(entries) > 1 else "the DataFrame"
            paths.append(Path(f"{which} for `{keys[-1]}`"))
            frames[paths[-1]] = entry
        elif isinstance(entry, str | PathLike):
            paths.append(beside(document.folder, fspath(entry)))
        else:
            message = f"{quoted(entry)} is not a file's name."
            raise InputError.at(document.place(*keys, "path"), message, "Write one, or a list.")
    if not paths:
        raise InputError.at(document.place(*keys, "path"), "The list is empty.", "Name a file.")
    return paths, frames


def _validate_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        remedy = "Name a code page, such as cp1250, cp932, gbk or utf-8."
        raise BadValueError(f"Unknown encoding {quoted(name)}.", remedy) from None


def table_source(
    document: Document, keys: Keys, shape: TableShape, schema: TableSchema, errors: Errors
) -> TableSource:
    """Return how to read the table whose entry is under `keys`, such as `("tables", "firms")`."""
    place = partial(document.place, *keys)
    mapped = {canonical(theirs): ours for ours, theirs in shape.columns.items()}

    def by_our_name(
        key: str, entries: Mapping[str, Any], parse: Callable[[str, Any], Any]
    ) -> dict[str, Any]:
        named = {}
        for column, value in entries.items():
            with errors.at(place(key, column)):
                # `units` and `recode` may also name a column by the heading that it is mapped to.
                by_heading = key in ("units", "recode") and canonical(column) not in schema.columns
                written = mapped.get(canonical(column), column) if by_heading else column
                ours = match(written, schema.columns, "column (ours goes on the left)")
                named[ours] = parse(ours, value)
        return named

    scale = 1.0
    filters = []
    rows = None
    with errors.at(place("rows")):
        rows = None if shape.rows is None else _row_numbers(shape.rows)
    with errors.at(place("scale")):
        scale = parse_within_limits(shape.scale, _SCALE)
    for position, entry in enumerate(shape.where):
        with errors.at(place("where", position)):
            filters += _filters(entry)
    headings = by_our_name("columns", shape.columns, lambda _, value: _text(value))
    constants = by_our_name("values", shape.values, lambda _, value: _text(value))
    units = by_our_name("units", shape.units, lambda ours, u: parse_unit(u, schema.columns[ours]))
    recode = by_our_name(
        "recode", shape.recode, lambda _, words: {_text(a): _text(b) for a, b in words.items()}
    )
    for column in headings.keys() & constants.keys():
        message = f"`{column}` is under both `columns` and `values`."
        errors.add(place("values", column), message, "Keep one.")
    for heading in (text for text in shape.ignore if canonical(text) in mapped):
        message = f"{quoted(heading)} is under both `columns` and `ignore`."
        errors.add(place("ignore"), message, "Keep one.")
    if shape.labels and not schema.matrix:
        message = "This table cannot be a grid, so it has no labels."
        errors.add(place("labels"), message, "Use `columns`.")
    if shape.pivot and canonical(shape.pivot.names) == canonical(shape.pivot.values):
        message = "`names` and `values` are the same heading."
        raise InputError.at(place("pivot"), message, "Name the items' column, then their amounts'.")
    if shape.encoding is not None:
        _validate_encoding(shape.encoding)
    (path, *more_paths), frames = _paths(document, keys, shape.path)
    return TableSource(
        path=path,
        sheet=shape.sheet,
        headings=headings,
        constants=constants,
        scale=scale,
        filters=tuple(filters),
        decimal=shape.decimal,
        dates=shape.dates,
        labels=tuple(shape.labels),
        basis=shape.basis,
        source=shape.source,
        ignore=tuple(shape.ignore),
        units=units,
        recode=recode,
        pivot=Pivot(shape.pivot.names, shape.pivot.values) if shape.pivot else None,
        encoding=shape.encoding,
        rows=rows,
        more_paths=tuple(more_paths),
        frames=frames,
    )


def table_sources(
    document: Document, shapes: Mapping[str, TableShape], model: Model[Any], errors: Errors
) -> dict[str, TableSource]:
    """Return where each table is and how to read it, by the model's name for the table."""
    sources = {}
    for written, shape in shapes.items():
        keys = ("tables", written)
        with errors.at(document.place(*keys)):
            name = match(written, model.tables, "table")
            sources[name] = table_source(document, keys, shape, model.tables[name], errors)
    return sources
