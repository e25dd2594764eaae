"""Taking each of our columns' cells from a worksheet, whichever way the file lays them out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stresssim.inputs.files import InputFile
from stresssim.inputs.tables.formats.cells import Cells
from stresssim.inputs.tables.formats.worksheet import Worksheet
from stresssim.inputs.tables.layout.grid_rows import matrix_rows
from stresssim.inputs.tables.layout.grids import corner_warnings, matrix_header, unfolded
from stresssim.inputs.tables.layout.header import Header, find_header
from stresssim.inputs.tables.layout.rows import DataRows, data_rows
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.table import Origin
from stresssim.inputs.tables.values.headings import read_heading
from stresssim.models.kinds import Index
from stresssim.models.tables import Matrix, TableSchema


@dataclass(frozen=True)
class Extract:
    """The cells of our columns in one file, a row of the table to each, before they are parsed."""

    header: Header
    rows: DataRows
    origin: Origin
    cells: Mapping[str, Cells]
    unit_texts: Mapping[str, str]
    """For each column, the text that would state its unit: its heading, or a grid's corner."""
    others: Sequence[tuple[str, Cells]] = field(default_factory=list)
    """The file's other columns, with their headings. `where` may read some of them."""

    @classmethod
    def from_rows(cls, header: Header, rows: DataRows, file: InputFile) -> "Extract":
        """Take each of our columns from under its heading."""
        sheet, body = header.sheet, rows.body
        found = {name: at for name, at in header.positions.items() if at}
        headings = {name: [header.headings[n] for n in at] for name, at in found.items()}
        used = {n for at in found.values() for n in at}
        return cls(
            header,
            rows,
            Origin(file, sheet.place, sheet.name, sheet.row_labels, headings, body.numbers),
            {name: body.columns[at[0]] for name, at in found.items()},
            {name: texts[0] for name, texts in headings.items()},
            _other_columns(header, body.columns, used),
        )

    def keeping(self, rows: Index, reason: str) -> "Extract":
        """Return only some rows. The file's rows that then give none are counted as left out."""
        origin = self.origin.take(rows)
        dropped = self.origin.file_rows() - origin.file_rows()
        return replace(
            self,
            rows=replace(self.rows, left_out={**self.rows.left_out, reason: dropped}),
            origin=origin,
            cells={name: cells.take(rows) for name, cells in self.cells.items()},
            others=[(heading, cells.take(rows)) for heading, cells in self.others],
        )


def _only_counts_rows(cells: Cells) -> bool:
    """Whether a column is the rising whole numbers that pandas and R write before the data."""
    numbers = cells.as_floats
    return numbers is not None and bool((numbers % 1 == 0).all() and (np.diff(numbers) > 0).all())


def _other_columns(
    header: Header, columns: Sequence[Cells], used: Collection[int]
) -> list[tuple[str, Cells]]:
    """Return the columns that are not used. One with no heading counts only if it holds data."""
    others = []
    for at, cells in enumerate(columns):
        if at in used:
            continue
        if at < len(header.headings) and header.headings[at]:
            others.append((header.headings[at], cells))
            continue
        is_index = at == 0 and (header.sheet.row_labels is not None or _only_counts_rows(cells))
        if not is_index and not cells.reading("").all():
            others.append((f"column {at + 1}", cells))
    return others


def plain(
    sheets: Sequence[Worksheet], file: InputFile, schema: TableSchema, source: TableSource
) -> Extract:
    """Read a table that has a column for each of ours."""
    header = find_header(sheets, schema, source)
    return Extract.from_rows(header, data_rows(header, schema, source), file)


def grid(
    sheets: Sequence[Worksheet],
    file: InputFile,
    schema: TableSchema,
    matrix: Matrix,
    source: TableSource,
) -> Extract:
    """Read a matrix, which gives a row of the table for each of its cells."""
    header, matrix = matrix_header(sheets, schema, matrix, source)
    rows = matrix_rows(data_rows(header, schema, source), header, schema, matrix, source)
    extract = Extract.from_rows(header, rows, file)
    if not len(rows.body) or not header.positions[matrix.value]:
        return replace(extract, origin=extract.origin.take(np.arange(0)))
    cells, row_numbers = unfolded(rows.body, header, matrix, source.labels)
    across = np.arange(len(row_numbers)) % len(header.positions[matrix.value])
    corner = read_heading(header.corner)
    warnings = corner_warnings(header, schema, matrix, source)
    return replace(
        extract,
        rows=replace(rows, warnings=[*rows.warnings, *warnings]),
        origin=replace(extract.origin, row_numbers=row_numbers, across=across),
        cells=cells,
        unit_texts={**extract.unit_texts, matrix.value: corner.unit_text},
    )
