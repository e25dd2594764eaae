"""Reading a grid, such as a transition or correlation matrix, as a table with a row per cell."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresssim.errors import BadValueError, InputError, quoted
from stresssim.inputs.parsing.blanks import NO_VALUE_PATTERN
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.tables.formats.cells import Cell, Cells, TableBody, as_text
from stresssim.inputs.tables.formats.worksheet import Worksheet
from stresssim.inputs.tables.layout.header import (
    Header,
    as_header,
    require_one_sheet,
    spellings_for,
)
from stresssim.inputs.tables.layout.rows import ONLY_TOTAL
from stresssim.inputs.tables.layout.suggestions import as_yaml
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.inputs.tables.values.units import words_for
from stresssim.models.kinds import Index, Kind
from stresssim.models.tables import Matrix, TableSchema
from stresssim.names import canonical

_DOWN = {"row", "down", "vertical"}
_ACROSS = {"column", "col", "across", "horizontal"}
_ARROWS = str.maketrans({"\u2193": " down ", "\u2192": " across "})
_HARMLESS = {"from", "name", "matrix", "are", "is", "initial", "original", "start", "bank", "firm"}
_NAME_THEM = "Name them in order with `labels: [first, second, ...]`, or add them to the file."
_NOTHING = f"^x$|{NO_VALUE_PATTERN}"


def _singular(word: str) -> str:
    return word if word.endswith("ss") else word.removesuffix("s")


def _words(text: str) -> list[str]:
    """Return a text's words in the singular, without its units."""
    return [_singular(word) for word in read_heading(text.translate(_ARROWS)).words]


def _sides_named(text: str, schema: TableSchema, matrix: Matrix) -> list[str]:
    """Return `matrix.row` or `matrix.column` for each word that names just one of them."""
    down, across = (
        {word for name in (side, *schema.aliases.get(side, ())) for word in _words(name)}
        for side in (matrix.row, matrix.column)
    )
    return [matrix.row if w in down else matrix.column for w in _words(text) if w in down ^ across]


def stated_rows(corner: str, schema: TableSchema, matrix: Matrix) -> str | None:
    """Return which of the matrix's two columns the rows are, if the corner leaves no doubt.

    `Borrower (row)`, `Lenders across` and `Borrower \\ Lender` all say that rows are borrowers.
    """
    opposite = {matrix.row: matrix.column, matrix.column: matrix.row}
    sides = _sides_named(corner, schema, matrix)
    is_down = [word in _DOWN for word in _words(corner) if word in _DOWN | _ACROSS]
    if "\\" in corner and not is_down:
        down, across = (_sides_named(part, schema, matrix) for part in corner.split("\\", 1))
        sides, is_down = down + across, [True] * len(down) + [False] * len(across)
    if len(sides) != len(is_down):
        return None
    said = {side if down else opposite[side] for side, down in zip(sides, is_down, strict=True)}
    return said.pop() if len(said) == 1 else None


def corner_warnings(
    header: Header, schema: TableSchema, matrix: Matrix, source: TableSource
) -> list[str]:
    """Warn of a corner that has words we do not know, or that hints at the other way round."""
    familiar = _HARMLESS | _DOWN | _ACROSS
    for name in (matrix.row, matrix.column, matrix.value):
        familiar |= words_for(name, schema)
    singulars = set(map(_singular, familiar))
    if matrix.row in source.headings:  # That says what the rows are, and leaves only the unit.
        odd = [w for w in read_heading(header.corner).qualifiers if _singular(w) not in singulars]
        if not odd or matrix.value in source.units or source.scale != 1:
            return []
        return [
            f"{header.sheet.place}: {quoted(' '.join(odd))} in the corner was not understood as a "
            f"unit. Give the unit of `{matrix.value}` under `units`."
        ]
    understood = all(word in singulars or word.isdigit() for word in _words(header.corner))
    in_doubt = _sides_named(header.corner, schema, matrix)[:1] == [matrix.column]
    in_doubt |= _words(header.corner)[:1] == ["to"]
    if understood and (stated_rows(header.corner, schema, matrix) or not in_doubt):
        return []
    return [
        f"{header.sheet.place}: the corner {quoted(header.corner)} was not understood, and each "
        f"row is read as a `{matrix.row}`. Under `columns`, give {as_yaml(header.corner)} as the "
        f"heading of what the rows are: `{matrix.row}` or `{matrix.column}`. Any unit goes under "
        "`units`."
    ]


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or read_numeral(cell) is not None


def _is_nothing(cell: Cell) -> bool:
    return bool(re.match(_NOTHING, str(cell), re.I))


def _numbers_in(row: Sequence[Cell]) -> int:
    return sum(map(_is_number, row))


def _is_counting(cells: Sequence[Cell]) -> bool:
    """Whether cells count 0, 1, 2 or 1, 2, 3, as a program numbers unnamed rows or columns."""
    texts = [as_text(cell) for cell in cells if cell != ""]
    return any(texts == [str(first + n) for n in range(len(texts))] for first in (0, 1))


def _is_row(cells: Sequence[Cell]) -> bool:
    """Whether cells could be a grid's row: a name, then only numbers, dashes and some blanks."""
    filled = [cell for cell in cells[1:] if cell != ""]
    return bool(filled) and all(_is_number(c) or _is_nothing(c) for c in filled)


def _could_be_header(cells: Sequence[Cell], columns: int) -> bool:
    """Whether a row has different names for at least half of a grid's columns."""
    return (
        2 * len(set(cells[1:]) - {""}) >= columns
        and len(set(cells) - {""}) > 1
        and not _is_row(cells)
    )


def _header_row(sheets: Sequence[Worksheet], source: TableSource) -> tuple[Worksheet, int]:
    """Return the worksheet that holds the grid, and the position of its header.

    The header is the row above the first that is mostly numbers. If there is none, it is at -1.
    """
    widest = {id(sheet): max(map(_numbers_in, sheet.top), default=0) for sheet in sheets}
    holding = [sheet for sheet in sheets if widest[id(sheet)]]
    require_one_sheet(holding, source)
    if not holding:
        raise InputError.at(str(source.path), "The table has no numbers.", "Check the file.")
    sheet = max(holding, key=lambda sheet: widest[id(sheet)])
    if sheet.has_own_header:
        return sheet, 0
    first = next(n for n, row in enumerate(sheet.top) if 2 * _numbers_in(row) > widest[id(sheet)])
    # The first rows of a triangle are short, and a sparse grid's may be all dashes.
    while first > 1 and _is_row(sheet.top[first - 1]):
        first -= 1
    if _is_counting(sheet.top[first]) and _numbers_in(sheet.top[first]) > 1:
        return sheet, first
    above = [n for n in reversed(range(first)) if any(sheet.top[n])]
    # A subheading or an empty row may come between the header and the first numbers.
    wide = [n for n in above if _could_be_header(sheet.top[n], widest[id(sheet)])]
    return sheet, next(iter(wide or above), -1)


def _is_row_numbers(header: Header, columns: Sequence[int], has_names: bool) -> bool:
    """Whether the first column is the count that pandas writes before the column of names."""
    first, second, *_ = columns
    body = [row for row in header.sheet.top[header.row + 1 :] if _numbers_in(row[second:])]
    if header.headings[first] or not body or not _is_counting([row[first] for row in body]):
        return False
    return has_names or not _is_number(body[0][second])


def _without_text_columns(
    header: Header, columns: Sequence[int], naming: Sequence[int]
) -> list[int]:
    """Drop columns that hold only text, unless the heading is the name of one of the rows."""
    body = [cells for cells in header.sheet.top[header.row + 1 :] if _numbers_in(cells)]

    def written(at: int) -> list[Cell]:
        return [cells[at] for cells in body if at < len(cells) and cells[at] not in ("", "-")]

    names = {canonical(name) for at in naming for name in written(at)}
    return [
        at
        for at in columns
        if not (cells := written(at))
        or any(map(_is_number, cells))
        or canonical(header.headings[at]) in names
    ]


def _is_transposed(
    header: Header, schema: TableSchema, matrix: Matrix, source: TableSource
) -> bool:
    """Whether rows and columns are swapped, by `columns` or a corner like `borrower \\ lender`."""
    if matrix.row in header.positions:
        return False
    if matrix.column in source.headings and matrix.column in header.positions:
        return True
    # pandas writes a column of row numbers, with no heading, before the corner.
    corner = next(filter(None, header.headings[:2]), "")
    if header.sheet.columns_name:
        corner += f" \\ {header.sheet.columns_name}"
    return stated_rows(corner, schema, matrix) == matrix.column


def _columns(
    header: Header, body: Sequence[Cell], matrix: Matrix, source: TableSource
) -> tuple[dict[str, list[int]], list[int]]:
    """Return the positions of our named columns, such as the rows' names, and of the grid's values.

    `body` is the first row of data.
    """
    positions = {
        c: at for c, at in header.positions.items() if c not in (matrix.column, matrix.value)
    }
    filtered = {canonical(wanted.heading) for wanted in source.filters}
    filtered |= set(map(canonical, source.ignore))
    free = [
        at
        for at, heading in enumerate(header.headings)
        if (heading or (at < len(body) and body[at] != ""))
        and not any(at in found for found in positions.values())
        and canonical(heading) not in filtered
        and not ONLY_TOTAL.fullmatch(heading)
    ]
    if len(free) > 1 and header.row >= 0 and _is_row_numbers(header, free, matrix.row in positions):
        free.pop(0)
    if matrix.row not in positions and free:
        first = free[0]
        unheaded = header.row >= 0 and not header.headings[first]
        if unheaded or (first < len(body) and not _is_number(body[first])):
            positions[matrix.row] = [free.pop(0)]
    return positions, _without_text_columns(header, free, positions.get(matrix.row, []))


def _validate_column_names(header: Header, columns: Sequence[int], kind: Kind) -> None:
    """Refuse a heading that cannot name a column of the grid, or that names one twice."""
    seen = set()
    for heading in (header.headings[at] for at in columns):
        try:
            name = parse_value(heading, kind)
        except BadValueError as error:
            message = f"The heading {quoted(heading)} names a column of the grid. {error.message}"
            remedy = (
                "If it is not part of the matrix, list it under `ignore`. Otherwise name all the "
                "columns in order with `labels: [first, second, ...]`."
            )
            raise InputError.at(header.place, message, remedy) from None
        if name in seen:
            message = f"The grid has two columns for {quoted(name)}."
            raise InputError.at(header.place, message, "Give one matrix, with each name once.")
        seen.add(name)


def matrix_header(
    sheets: Sequence[Worksheet], schema: TableSchema, matrix: Matrix, source: TableSource
) -> tuple[Header, Matrix]:
    """Return a grid's header, and `matrix` with row and column swapped if the file swaps them."""
    sheet, row = _header_row(sheets, source)
    body = next((cells for cells in sheet.top[row + 1 :] if _numbers_in(cells)), [])
    cells = sheet.top[row] if row >= 0 else [""] * len(body)
    header = as_header(sheet, row, cells, spellings_for(schema, source))
    if _is_transposed(header, schema, matrix, source):
        matrix = replace(matrix, row=matrix.column, column=matrix.row)
    positions, free = _columns(header, body, matrix, source)
    if len(free) > matrix.most_columns:
        message = f"The grid has {len(free):,} columns; the limit is {matrix.most_columns:,}."
        raise InputError.at(sheet.place, message, "Merge some, or leave them out.")
    if source.labels:
        if len(source.labels) != len(free):
            message = f"The grid has {len(free)} columns, and `labels` names {len(source.labels)}."
            raise InputError.at(sheet.place, message, "Give one label for each, in order.")
        named = dict(zip(free, source.labels, strict=True))
        headings = [named.get(at, heading) for at, heading in enumerate(header.headings)]
        header = replace(header, headings=headings)
    elif row < 0 or matrix.row not in positions:
        raise InputError.at(
            sheet.place,
            f"This reads as a grid whose rows and columns are not named; a long table would have "
            f"the headings {matrix.row}, {matrix.column} and {matrix.value}.",
            _NAME_THEM,
        )
    _validate_column_names(header, free, schema.columns[matrix.column])
    corner = "".join(header.headings[at] for at in positions.get(matrix.row, ()))
    return replace(header, positions={**positions, matrix.value: free}, corner=corner), matrix


def _spelled_as(row_names: Cells, headings: Sequence[str]) -> list[str]:
    """Respell each heading as the row's name that it matches apart from case and spacing."""
    names, taken = set(row_names.distinct[0]), set(headings)
    free = {canonical(name): name for name in sorted(names - taken)}
    return [text if text in names else free.pop(canonical(text), text) for text in headings]


def unfolded(
    body: TableBody, header: Header, matrix: Matrix, labels: Sequence[str]
) -> tuple[dict[str, Cells], Index]:
    """Turn a grid into a long table with a row for each cell, reading row by row.

    Return its columns, and each new row's number in the file.
    """
    across = header.positions[matrix.value]
    down = np.arange(len(body)).repeat(len(across))
    along = np.tile(np.arange(len(across)), len(body))
    columns = {name: body.columns[at[0]].take(down) for name, at in header.positions.items()}
    values = Cells.joined([body.columns[at] for at in across])
    if matrix.row not in columns:
        if len(body) > len(labels):
            message = f"The grid has {len(body)} rows, and `labels` names {len(labels)}."
            raise InputError.at(header.sheet.place, message, "Give the rows' names in the file.")
        columns[matrix.row] = Cells.from_values(labels).take(down)
    headings = _spelled_as(columns[matrix.row], [header.headings[at] for at in across])
    columns[matrix.column] = Cells.from_values(headings).take(along)
    cell = along * len(body) + down
    if matrix.zero_diagonal:
        # Point each blank or dash on the diagonal at an extra cell that holds zero.
        own = columns[matrix.row].equals(columns[matrix.column])
        cell[own & values.take(cell).matching(_NOTHING)] = len(values)
        values = Cells.joined([values, Cells.from_values(["0"])])
    columns[matrix.value] = values.take(cell)
    return columns, body.numbers[down]
