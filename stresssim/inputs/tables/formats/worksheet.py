"""A table file as cells, before anything is known about its headings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from stresssim.errors import InputError, Notice, first_few, quoted
from stresssim.inputs.files import MEGABYTE
from stresssim.inputs.tables.formats.cells import Cell, Cells, Record, TableBody, Unreadable
from stresssim.inputs.tables.source import Topic

MAX_BYTES = 500 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_CELLS = 60_000_000
LARGE_BYTES = 32 * MEGABYTE
"""Reading can take ten times a file's size in memory, so a larger one is measured first."""
HEADER_SEARCH_ROWS = 100
_HEADER_SEARCH_CELLS = 10_000
_NOTES = "rows of notes"


@dataclass(frozen=True)
class Worksheet:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    place: str
    top: Sequence[Sequence[Cell]]
    """The first rows, in which to look for the header."""
    below: Callable[[int], TableBody]
    """Everything under the row at a position in `top`."""
    name: str | None = None
    delimiter: str | None = None
    has_own_header: bool = False
    """Whether the format itself makes the first of `top` the header, and no row of the data."""
    warnings: Sequence[tuple[Topic | None, str]] = ()
    """Warnings that apply if this sheet is the one read, each with its topic if it has one."""
    row_labels: Sequence[object] | None = None
    """A DataFrame's index, by which its rows are named in place of their numbers."""
    columns_name: str = ""
    """The name of a DataFrame's columns, which is part of the corner of a grid or a curve."""
    rows_above: int = 0
    """How many of the file's rows come before `top`."""
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many of the file's rows are in neither `top` nor `below`, by the reason."""
    titles: Sequence[str] = ()
    """The text of any titles that `rows` has left out, which may still give a unit or a kind."""
    counts_from_1904: bool = False
    """Whether its days are numbered from 1904, as in workbooks from old Macs."""

    @property
    def first_row_number(self) -> int:
        return 0 if self.has_own_header else self.rows_above + 1


def row_name(number: int, labels: Sequence[object] | None) -> str:
    """Name a row as its owner sees it: by its number in a file, or its label in a DataFrame."""
    if labels is None:
        return str(number)
    label = labels[number - 1]
    if isinstance(label, tuple):
        return f"({', '.join(map(str, label))})"
    return quoted(label) if isinstance(label, str) else str(label)


def without_notes(sheet: Worksheet, notes: Sequence[Record]) -> Worksheet:
    """Return a sheet of market data less some rows that have no date, with a notice of them."""
    if not notes:
        return sheet
    said = [note for note in notes if any(c and not isinstance(c, Unreadable) for c in note.cells)]
    names = (f"{row_name(one.number, sheet.row_labels)} ({quoted(one.text, 30)})" for one in said)
    notice = Notice(f"skipped {_NOTES}, with no date: {first_few(names, len(said), 3)}.")

    def below(header: int) -> TableBody:
        body = sheet.below(header)
        return body.where(~np.isin(body.numbers, [note.number for note in notes]))

    return replace(
        sheet,
        below=below,
        warnings=[*sheet.warnings, *([(None, notice)] if said else [])],
        left_out={**sheet.left_out, _NOTES: len(notes)},
    )


def validate_size(place: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError.at(
            place,
            f"The table is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.",
            "Remove unused rows and columns, or add rows together.",
        )


def first_rows(rows: Iterable[Sequence[Cell]]) -> list[Sequence[Cell]]:
    """Return the rows in which to look for the header: fewer, if the rows are very wide."""
    top, filled = [], 0
    for row in islice(rows, HEADER_SEARCH_ROWS):
        top.append(row)
        filled += min(len(row) - row.count(""), _HEADER_SEARCH_CELLS // 5)
        if filled >= _HEADER_SEARCH_CELLS:
            break
    return top


def body_below(place: str, rows: Sequence[Sequence[Cell]], header: int) -> TableBody:
    """Return the rows under position `header`, as columns. With -1 there is no header row."""
    headed = [rows[max(header, 0)], *rows[header + 1 :]]
    widths = np.array([len(row) for row in headed])
    validate_size(place, len(widths) - 1, widths.max())
    columns = [Cells.from_values(column[1:]) for column in zip_longest(*headed, fillvalue="")]
    return TableBody(columns, np.arange(header + 2, len(rows) + 1), widths[1:])


def body_from_arrow(table: Any, first_number: int) -> TableBody:
    """Return an Arrow table's cells, with rows numbered from `first_number`."""
    columns, count = [Cells.from_arrow(column) for column in table.columns], table.num_rows
    numbers = np.arange(first_number, first_number + count)
    return TableBody(columns, numbers, np.broadcast_to(len(columns), count))
