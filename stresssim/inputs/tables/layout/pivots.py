"""`pivot`: a long table of items, such as a supervisory return, read with a column for each item.

Rows belong together if they agree in every column that is read. Other columns play no part.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresssim.errors import Errors, InputError, located, quoted
from stresssim.inputs.files import InputFile
from stresssim.inputs.tables.formats.cells import Cells, TableBody, as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet, row_name
from stresssim.inputs.tables.layout.extract import Extract
from stresssim.inputs.tables.layout.header import (
    Header,
    as_header,
    possible_headers,
    require_one_sheet,
    spellings_for,
    validate_header,
)
from stresssim.inputs.tables.layout.rows import data_rows
from stresssim.inputs.tables.source import Pivot, TableSource
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import heading_factor
from stresssim.models.kinds import BILLIONS, Index, Kind, Number, Text, has_unit
from stresssim.models.tables import TableSchema
from stresssim.names import canonical, match

_NAMES, _VALUES = "pivot names", "pivot values"


def _long_header(
    sheets: Sequence[Worksheet], schema: TableSchema, pivot: Pivot, source: TableSource
) -> Header:
    """Return the first row that has both of the pivot's headings."""
    wanted = {canonical(pivot.names), canonical(pivot.values)}

    def score(header: Header) -> tuple[int, int]:
        return len(wanted & {*map(canonical, header.headings)}), len(header.positions)

    headers = sorted(possible_headers(sheets, schema, source), key=score, reverse=True)
    if not headers:
        raise InputError.at(str(source.path), "The table is empty.", "Add a header and some rows.")
    holding = {id(header.sheet): header.sheet for header in headers if score(header)[0] == 2}
    require_one_sheet(list(holding.values()), source)
    header = headers[0]
    own = {}
    with located(header.place):
        for name, heading in ((_NAMES, pivot.names), (_VALUES, pivot.values)):
            own[name] = [header.headings.index(match(heading, header.headings, "`pivot` heading"))]
    shared = {name: at for name, at in header.positions.items() if at not in own.values()}
    return replace(header, positions={**shared, **own})


def _items(names: Cells) -> tuple[list[str], Index]:
    """Return the items, and each row's among them. Like headings, they may be in any case."""
    texts, codes = names.distinct
    first: dict[str, str] = {}
    respelled = [first.setdefault(canonical(text), text) for text in texts]
    items, merged = Cells.from_values(respelled).distinct
    return items, merged[codes]


def _groups(body: TableBody, positions: Sequence[int]) -> tuple[Index, Index]:
    """Return each group's first row, and each row's group, numbered in order of appearance."""
    group = np.zeros(len(body), np.intp)
    for at in positions:
        texts, codes = body.columns[at].distinct
        group = np.unique(group * len(texts) + codes, return_inverse=True)[1]
    first = np.unique(group, return_index=True)[1]
    return np.sort(first), np.argsort(np.argsort(first))[group]


def _rows_by_group(rows: Index, group: Index, body: TableBody, header: Header) -> Index:
    """Return the one row of an item in each group, or -1. Refuse a group that has two."""
    found = np.full(group.max() + 1, -1)
    found[group[rows[::-1]]] = rows[::-1]
    labels = header.sheet.row_labels
    with Errors() as errors:
        for row in rows[found[group[rows]] != rows]:
            item = as_text(body.columns[header.positions[_NAMES][0]][int(row)])
            earlier = row_name(body.numbers[found[group[row]]], labels)
            errors.add(
                f"{header.sheet.place}, row {row_name(body.numbers[row], labels)}",
                f"{quoted(item)} is also in row {earlier}, which agrees with this one in every "
                "column that is read.",
                "Keep one with `where`, or name the column that tells them apart under `columns`.",
            )
    return found


def _unit_text(item: str, values_heading: str, column: str, schema: TableSchema) -> str:
    """Return the text that gives an item's unit: its own name, or else the values' heading."""
    kind = schema.columns[column]
    if heading_factor(item, kind):
        return item
    if has_unit(kind, BILLIONS):
        return f"{item} {values_heading}" if not read_heading(item).units else item
    return f"{item} {values_heading}" if heading_factor(values_heading, kind) else item


def pivoted(
    sheets: Sequence[Worksheet],
    file: InputFile,
    schema: TableSchema,
    pivot: Pivot,
    source: TableSource,
) -> Extract:
    """Apply `where` to the long table, then give each item a column."""
    long = _long_header(sheets, schema, pivot, source)
    own_kinds: dict[str, Kind] = {_NAMES: Text("", optional=True), _VALUES: Number("")}
    rows = data_rows(long, replace(schema, columns={**schema.columns, **own_kinds}), source)
    body, (names_at,), (values_at,) = rows.body, long.positions[_NAMES], long.positions[_VALUES]
    as_long = Extract.from_rows(long, rows, file)
    if not len(body):
        return as_long

    # The header after the pivot: the columns that rows share, then the items.
    items, item_of_row = _items(body.columns[names_at])
    shared = [at for name, (at, *_) in long.positions.items() if name not in own_kinds]
    shared = list(dict.fromkeys(shared))
    first, group = _groups(body, shared)
    values = body.columns[values_at]
    examples = values.take(np.unique(item_of_row, return_index=True)[1])
    headings = [*(long.headings[at] for at in shared), *items]
    sample = [*(body.columns[at][0] for at in shared), *(examples[n] for n in range(len(items)))]
    others = [(heading, cells[0]) for heading, cells in as_long.others]
    top = [*long.sheet.top[: long.row + 1], [*sample, *(cell for _, cell in others)]]
    every_heading = [*headings, *(heading for heading, _ in others)]
    header = as_header(
        replace(long.sheet, top=top), long.row, every_heading, spellings_for(schema, source)
    )
    validate_header(header, schema, source)

    cells, numbers, unit_texts = {}, {}, {}
    padded = Cells.joined([values, Cells.from_values([""])])
    for column, (at,) in header.positions.items():
        if at < len(shared):
            cells[column], unit_texts[column] = body.columns[shared[at]].take(first), headings[at]
        elif at < len(headings):
            own_rows = np.flatnonzero(item_of_row == at - len(shared))
            found = _rows_by_group(own_rows, group, body, long)
            cells[column] = padded.take(np.where(found < 0, len(values), found))
            numbers[column] = np.where(found < 0, 0, body.numbers[found])
            unit_texts[column] = _unit_text(headings[at], long.headings[values_at], column, schema)

    read = {column: [headings[header.positions[column][0]]] for column in cells}
    origin = replace(as_long.origin.take(first), headings=read, item_numbers=numbers)
    unread = [
        (item or "(no name)", examples.take(np.array([code])))
        for code, item in enumerate(items)
        if [item] not in read.values()
    ]
    left_out = {**rows.left_out, "an item that is not read": len(body) - origin.file_rows()}
    return Extract(
        long,
        replace(rows, left_out=left_out),
        origin,
        cells,
        unit_texts,
        [*as_long.others, *unread],
    )
