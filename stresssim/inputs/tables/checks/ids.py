"""Ids that would merge different things, or split one: placeholders, and near misses."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stresssim.errors import and_the_rest, quoted
from stresssim.inputs.parsing.blanks import NO_VALUE
from stresssim.inputs.tables.layout.rows import name_columns
from stresssim.inputs.tables.source import Topic
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import Mask
from stresssim.models.tables import Coded, TableSchema

_WORDS_FOR_NO_ID = "none nil unknown unassigned missing blank tbc tbd tba noisin noid"
_PLACEHOLDERS = [
    *(NO_VALUE - {"nd", "nat"}),  # These two could be a firm's initials.
    *_WORDS_FOR_NO_ID.split(),
    *("not available", "not applicable", "not found"),
    *(filler * length for filler in "x9" for length in range(5, 21)),
]
_NOT_PART_OF_AN_ID = "-\u2013\u2014.?#*_()"


def _essence(labels: Any) -> Any:
    """Return Arrow text without what spreadsheets change: case, spaces and idle zeros."""
    plain = pc.replace_substring(pc.utf8_lower(labels), " ", "")
    if pc.any(pc.ends_with(plain, ".0")).as_py():
        plain = pc.replace_substring_regex(plain, r"^([0-9]+)\.0$", r"\1")
    return pc.utf8_ltrim(plain, "0")


def _is_placeholder(essence: Any) -> Mask:
    """Once trimmed, `-`, `?` and `000000000` are all empty."""
    words = pc.utf8_trim(_essence(pa.array(_PLACEHOLDERS)), _NOT_PART_OF_AN_ID)
    found = pc.is_in(pc.utf8_trim(essence, _NOT_PART_OF_AN_ID), words)
    return np.array(found.to_numpy(zero_copy_only=False))


def _named_apart(column: Coded, lacking: Mask) -> Coded:
    """Give each row whose label is a placeholder a label of its own: `N/A (1)`, `N/A (2)`."""
    rows = np.flatnonzero(lacking[column.codes])
    own = [f"{column.labels[column.codes[row]]} ({n})" for n, row in enumerate(rows, 1)]
    codes = column.codes.copy()
    codes[rows] = len(column.labels) + np.arange(len(rows))
    labels = np.concatenate([column.labels, np.array(own, object)])
    return Coded(labels, codes).take(np.arange(len(codes)))


def _placeholders(table: Table, name: str, lacking: Mask, schema: TableSchema) -> Table:
    """Warn of a placeholder that several rows share, and part them if the schema allows."""
    column = table.columns.coded(name)
    counts = np.bincount(column.codes, minlength=len(column.labels))
    shared = lacking & (counts > 1)
    if not shared.any():
        return table
    code = int(np.argmax(shared))
    may_part = name in schema.may_lack_id
    outcome = (
        f"Each is taken as a different `{name}`" if may_part else f"They count as one `{name}`"
    )
    warnings = table.source.warn(
        Topic.PLACEHOLDERS,
        f"{table.place(int(np.argmax(column.codes == code)), name)}: {counts[code]:,} rows have "
        f"{quoted(column.labels[code])}, which looks like a placeholder. {outcome}.",
    )
    columns = {**table.columns.columns, name: _named_apart(column, shared) if may_part else column}
    return replace(
        table,
        columns=replace(table.columns, columns=columns),
        warnings=[*table.warnings, *warnings],
    )


def _near_misses(table: Table, name: str, essence: Any, lacking: Mask) -> list[str]:
    encoded = essence.dictionary_encode()
    if len(encoded.dictionary) == len(essence):
        return []
    group = encoded.indices.to_numpy()
    first = np.unique(group, return_index=True)[1][group]
    repeats = np.flatnonzero((first != np.arange(len(group))) & ~lacking)
    if not len(repeats):
        return []
    column, code = table.columns.coded(name), repeats[0]
    both = f"{quoted(column.labels[first[code]])} and {quoted(column.labels[code])}"
    message = f"{both} differ only in case, spacing or zeros."
    return table.source.warn(
        Topic.SIMILAR_IDS,
        f"{table.place(int(np.argmax(column.codes == code)), name)}: "
        f"{and_the_rest(message, len(repeats))} Unless `recode` respells one, they count as two.",
    )


def with_ids_reviewed(table: Table, schema: TableSchema) -> Table:
    """Return the table with a warning for each column of ids that may merge or split things."""
    for name in name_columns(schema):
        if name in table.source.constants:
            continue
        essence = _essence(pa.array(table.columns.coded(name).labels, pa.string()))
        lacking = _is_placeholder(essence)
        warnings = _near_misses(table, name, essence, lacking)
        table = replace(table, warnings=[*table.warnings, *warnings])
        if lacking.any():
            table = _placeholders(table, name, lacking, schema)
    return table
