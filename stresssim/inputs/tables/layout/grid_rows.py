"""The rows of a published grid that are not part of its matrix, and those that come twice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresssim.errors import BadValueError, InputError, quoted
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.tables.formats.cells import Record, as_text
from stresssim.inputs.tables.formats.worksheet import row_name
from stresssim.inputs.tables.layout.header import Header
from stresssim.inputs.tables.layout.rows import DataRows, skipped_warning
from stresssim.inputs.tables.source import TableSource, Topic
from stresssim.models.kinds import Index, Kind, Text
from stresssim.models.tables import Matrix, TableSchema
from stresssim.names import canonical


def _could_name_a_row(text: str, kind: Kind, header: Header) -> bool:
    if isinstance(kind, Text):
        return canonical(text) in map(canonical, header.headings[1:])
    try:
        parse_value(text, kind)
    except BadValueError:
        return False
    return True


def _is_subheading(record: Record, header: Header, kind: Kind, matrix: Matrix) -> bool:
    """Whether a row is one text, such as `Investment grade`, or notes in brackets on the last row.

    Some agencies print a standard deviation under each rate.
    """
    texts = {as_text(cell) for cell in record.cells} - {""}
    (name_at,) = header.positions[matrix.row]
    if record.cells[name_at] == "" and all(text[0] + text[-1] == "()" for text in texts):
        return True
    return len(texts) == 1 and not any(
        read_numeral(text) or _could_name_a_row(text, kind, header) for text in texts
    )


def _suspects(rows: DataRows, header: Header, matrix: Matrix) -> Index:
    """Return the rows with no name, or whose first or last value is not plainly a number."""
    first, last = (rows.body.columns[header.positions[matrix.value][at]] for at in (0, -1))
    nameless = rows.body.columns[header.positions[matrix.row][0]].reading("")
    return np.flatnonzero(nameless | first.matching(r"^$|[a-z]{2}") | last.matching("^$"))


def _refuse_repeats(
    rows: DataRows, header: Header, matrix: Matrix, subheadings: Sequence[Record]
) -> None:
    naming = [at for name, (at, *_) in header.positions.items() if name != matrix.value]
    names = rows.body.columns[header.positions[matrix.row][0]]
    labels = header.sheet.row_labels
    first: dict[tuple[object, ...], int] = {}
    for row, number in enumerate(rows.body.numbers.tolist()):
        earlier = first.setdefault(tuple(rows.body.columns[at][row] for at in naming), number)
        if earlier != number and names[row] != "":
            last = rows.body.numbers[row - 1]
            between = [one.text for one in subheadings if earlier < one.number < number]
            under = f", the second under {quoted(between[0])}" if between else ""
            raise InputError.at(
                f"{header.sheet.place}, row {row_name(number, labels)}",
                f"{quoted(names[row])} is also in row {row_name(earlier, labels)}, so the grid "
                f"may hold more than one matrix{under}.",
                f"Pick one with `rows`, as in `rows: 1:{last}` for the first, or with `where` if "
                "a column tells them apart.",
            )


def matrix_rows(
    rows: DataRows, header: Header, schema: TableSchema, matrix: Matrix, source: TableSource
) -> DataRows:
    """Leave out a grid's subheadings, and refuse a row's name that comes twice."""
    if not (len(rows.body) and header.positions[matrix.value] and matrix.row in header.positions):
        return rows
    keep = np.ones(len(rows.body), bool)
    subheadings = []
    for row in _suspects(rows, header, matrix):
        record = rows.body.record(int(row))
        if _is_subheading(record, header, schema.columns[matrix.row], matrix):
            subheadings.append(record)
            keep[row] = False
    if subheadings:
        text = skipped_warning(header.sheet, Topic.SUBHEADINGS, subheadings)
        rows = replace(
            rows,
            body=rows.body.where(keep),
            left_out={**rows.left_out, Topic.SUBHEADINGS.value: len(subheadings)},
            warnings=[*rows.warnings, *source.warn(Topic.SUBHEADINGS, text)],
            titles_and_footer=[*rows.titles_and_footer, *(one.text for one in subheadings)],
        )
    _refuse_repeats(rows, header, matrix, subheadings)
    return rows
