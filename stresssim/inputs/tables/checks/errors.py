"""Errors that show only across rows or across tables: repeats, hidden totals, unknown ids."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import Errors, and_the_rest, first_few, quoted
from stresssim.inputs.tables.formats.cells import Cells
from stresssim.inputs.tables.layout.rows import MENTIONS_TOTAL, name_columns
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.tables import Coded, TableSchema

# A published total differs from the sum of its rounded parts.
_ROUNDING = 0.01
_MOST_SUSPECTS_TRIED = 50
_MOST_IDS_LISTED = 8
_NAMED_AS_TOTAL = re.compile(
    rf"^\W*{MENTIONS_TOTAL}(?!.(returns?|shares?)\b)|{MENTIONS_TOTAL}\W*$", re.I
)


def amounts_in(table: Table, schema: TableSchema) -> list[Array]:
    return [table.columns[name] for name in schema.required_amounts]


def _codes(column: NDArray[Any] | Coded) -> Index:
    return column.codes if isinstance(column, Coded) else np.unique(column, return_inverse=True)[1]


def _validate_key(table: Table, schema: TableSchema, errors: Errors) -> None:
    """Refuse rows that repeat the values of the schema's key columns."""
    if not schema.key:
        return
    key = np.zeros(len(table.row_numbers), np.intp)
    for position, name in enumerate(schema.key):
        codes = _codes(table.columns.columns[name])
        key = (_codes(key) if position > 1 else key) * (codes.max() + 1) + codes
    if np.diff(np.sort(key)).all():
        return
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    columns = [table.columns[name] for name in schema.key]
    repeats = np.flatnonzero(first[group] != np.arange(len(key)))
    row = int(repeats[0])
    given = [column[row] for column in columns if str(column[row]) not in ("None", "NaT", "nan")]
    message = (
        f"{' with '.join(map(quoted, given))} is also in row "
        f"{table.row_beside(int(first[group[row]]), row)}."
    )
    remedy = "Remove the repeat, or give each its own name."
    if schema.quote:
        remedy = (
            "Correct the wrong one. If the file holds several series or vintages, keep one with "
            "`where` or `rows`."
        )
    errors.add(table.place(row, schema.label), and_the_rest(message, len(repeats)), remedy)


def _adds_up_neighbours(amounts: Array, suspect: Mask, row: int, least_rows: int) -> bool:
    """Whether a row is the sum of `least_rows` or more ordinary rows just above or below it."""
    # With one column of amounts, a loose match could be chance.
    tolerance = _ROUNDING if amounts.shape[1] > 1 else _ROUNDING**2
    for run in (amounts[:row][~suspect[:row]][::-1], amounts[row:][~suspect[row:]]):
        gaps = np.abs(run.cumsum(axis=0) - amounts[row]).sum(axis=1)
        if (gaps[least_rows - 1 :] < tolerance * np.abs(amounts[row]).sum()).any():
            return True
    return False


def _validate_hidden_totals(table: Table, schema: TableSchema, name: str, errors: Errors) -> None:
    """Refuse a row that is named like a total and is the sum of the rows next to it.

    The name is not enough: `Total Return Fund` is a holder, while `Total funds` is a total.
    """
    label, columns = table.columns.coded(name), amounts_in(table, schema)
    if not columns or name in table.source.constants:
        return
    mentions = Cells.from_values(label.labels.tolist()).matching(MENTIONS_TOTAL)
    if not mentions.any():
        return
    suspect, amounts = mentions[label.codes], np.column_stack(columns)
    for row in np.flatnonzero(suspect)[:_MOST_SUSPECTS_TRIED]:
        text = label.labels[label.codes[row]]
        # Two equal amounts are common, so one neighbour counts only against a name like a total's.
        least_rows = 1 if _NAMED_AS_TOTAL.search(text) else 2
        if _adds_up_neighbours(amounts, suspect, int(row), least_rows):
            errors.add(
                table.place(int(row), name),
                f"{quoted(text)} is the sum of the rows next to it, and would count them twice.",
                "Leave it out with `where`; if it is not a total, rename it with `recode`.",
            )


def validate_rows(table: Table, schema: TableSchema) -> None:
    """Refuse repeated keys, and totals that would count other rows twice."""
    with Errors() as errors:
        _validate_key(table, schema, errors)
        for name in name_columns(schema):
            _validate_hidden_totals(table, schema, name, errors)


def validate_references(
    tables: Mapping[str, Table], schemas: Mapping[str, TableSchema], errors: Errors
) -> None:
    """Add an error for ids that refer to another table and are not in it."""
    for name, table in tables.items():
        for column, (other, other_column) in schemas[name].references.items():
            if other not in tables or schemas[name].model_checks_references:
                continue
            used, known = table.columns.coded(column), tables[other].columns.coded(other_column)
            known_ids = {None, *known.labels}
            unknown = [code for code, label in enumerate(used.labels) if label not in known_ids]
            if unknown:
                named = (quoted(used.labels[code]) for code in unknown)
                errors.add(
                    table.place(int(np.argmax(used.codes == unknown[0])), column),
                    f"The `{other}` table ({tables[other].name}) has no `{other_column}` "
                    f"{first_few(named, len(unknown), _MOST_IDS_LISTED)}.",
                    "Add them there, or respell them with `recode`: ids must match to the letter.",
                )
