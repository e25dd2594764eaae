"""Reading a scenario's tables together, since one table may name the rows of another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stresssim.errors import Errors, InputError
from stresssim.inputs.scenarios.calibration import Calibration
from stresssim.inputs.scenarios.currency import read_in_currency
from stresssim.inputs.tables.checks.errors import validate_references
from stresssim.inputs.tables.checks.warnings import other_currencies
from stresssim.inputs.tables.reader import NOT_NAMED
from stresssim.inputs.tables.source import TableSource, Topic
from stresssim.inputs.tables.table import Table
from stresssim.models.contract import Model
from stresssim.models.registry import get_model


def _referring_to(name: str, model: Model[Any]) -> list[tuple[str, str]]:
    """Return each table and column whose values name rows of this table."""
    return [
        (other, column)
        for other, schema in model.tables.items()
        for column, (target, _) in schema.references.items()
        if target == name
    ]


def _named_in(name: str, tables: Mapping[str, Table], model: Model[Any]) -> set[str]:
    return {
        label
        for other, column in _referring_to(name, model)
        if other in tables
        for label in tables[other].columns.coded(column).labels
    }


def _with_fault_as_warning(table: Table, error: InputError) -> Table:
    first = error.problems[0]
    warnings = table.source.warn(
        Topic.UNUSED,
        f"{first.place}: {first.message} No other table names this row, so it is left out with "
        f"any others that are not named: {table.account.rows_left_out[NOT_NAMED]:,} in all.",
    )
    return replace(table, warnings=[*table.warnings, *warnings])


def _read(
    name: str, source: TableSource, calibration: Calibration, named: set[str] | None = None
) -> Table:
    schema = calibration.model.tables[name]
    theirs = (get_model(other).tables for other in schema.shared_with)
    shared = [tables[name] for tables in theirs if name in tables]
    table = read_in_currency(source, schema, calibration.exchange_rate, shared, named)
    if source.exchange_rate != 1:  # It is in the currency of the calibration that is extended.
        return table
    return replace(
        table, warnings=[*table.warnings, *other_currencies(table, calibration.currency)]
    )


def read_tables(
    sources: Mapping[str, TableSource], calibration: Calibration, errors: Errors
) -> dict[str, Table]:
    """Read every table. A lookup table with a fault is tried again, with only the rows named."""
    model = calibration.model
    tables: dict[str, Table] = {}
    refused: dict[str, InputError] = {}
    for name, source in sources.items():
        try:
            tables[name] = _read(name, source, calibration)
        except InputError as error:
            refused[name] = error

    # One lookup table may name the rows of another, and is declared after it.
    for name in reversed([name for name in model.tables if name in refused]):
        all_known = not any(other in refused for other, _ in _referring_to(name, model))
        if model.tables[name].is_lookup and all_known and (named := _named_in(name, tables, model)):
            try:
                table = _read(name, sources[name], calibration, named)
            except InputError as error:
                refused[name] = error
            else:
                tables[name] = _with_fault_as_warning(table, refused.pop(name))
    for name, refusal in refused.items():
        with errors.at(str(sources[name].path)):
            raise refusal
    validate_references(tables, model.tables, errors)
    return {name: tables[name] for name in sources if name in tables}


def without_unused_rows(
    tables: Mapping[str, Table], model: Model[Any], error: InputError
) -> dict[str, Table]:
    """Return each lookup table that a model has found fault with, less the rows nothing names."""
    trimmed = {}
    for name, table in tables.items():
        schema = model.tables[name]
        rows_of_it = tuple(f"{origin.sheet_place}, row " for origin in table.origins)
        own = [problem for problem in error.problems if problem.place.startswith(rows_of_it)]
        if schema.is_lookup and own:
            label, named = table.columns.coded(schema.label), _named_in(name, tables, model)
            keep = np.array([text in named for text in label.labels])[label.codes]
            if keep.any() and not keep.all():
                kept = table.keeping(keep, NOT_NAMED)
                trimmed[name] = _with_fault_as_warning(kept, InputError(own))
    return trimmed
