"""The one table reader: a CSV, TSV, workbook or Parquet file to the columns a model asked for."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from stresssim.errors import InputError, Problems
from stresssim.inputs.bundled import DATA
from stresssim.inputs.cells import Cells
from stresssim.inputs.headers import (
    currencies_named,
    doubtful_headings,
    find_header,
    has_column,
)
from stresssim.inputs.heading_units import heading_factor
from stresssim.inputs.matrices import matrix_header, unfolded
from stresssim.inputs.numerals import POINT
from stresssim.inputs.table import Table
from stresssim.inputs.table_cells import ColumnReader, repeated
from stresssim.inputs.table_checks import check_rows, doubtful_names, doubtful_total
from stresssim.inputs.table_formats import read_sheets
from stresssim.inputs.table_numbers import NumberStyle
from stresssim.inputs.table_rows import data_rows
from stresssim.inputs.table_source import TableSource
from stresssim.models.kinds import BILLIONS, Kind, Number
from stresssim.models.tables import InputTable, TableSchema


def _factor(table: Table, name: str, kind: Kind) -> float:
    """From the unit in the column's heading, or else for an amount the table's `scale`."""
    is_amount = isinstance(kind, Number) and kind.unit == BILLIONS
    scale, headings = table.source.scale if is_amount else 1.0, table.headings.get(name, ())
    stated = heading_factor(headings[0], kind) if len(headings) == 1 else None
    if stated and scale != 1 and not math.isclose(stated, scale):
        message = f"The heading's unit disagrees with `scale: {scale:g}`."
        raise InputError.at(table.place(column=name), message, "Remove one of them.")
    return stated or scale


def _typed(
    table: Table, cells: Mapping[str, Cells], schema: TableSchema, style: NumberStyle
) -> InputTable:
    source, columns = table.source, {}
    with Problems() as problems:
        for name, kind in schema.columns.items():
            reader = ColumnReader(
                kind,
                style,
                _factor(table, name, kind),
                source.dates,
                partial(table.place, column=name),
                problems,
            )
            if name in cells:
                columns[name] = reader.read(cells[name])
                continue
            # A constant was typed in YAML, where the decimal mark is a point whatever the file's.
            constant = Cells.of([source.constants.get(name, "")])
            reader = replace(reader, numbers=NumberStyle([constant], POINT, None))
            columns[name] = repeated(reader.read(constant), len(table.row_numbers))
    return InputTable(columns, bundled=table.file.path.is_relative_to(DATA / "calibration"))


def read_table(source: TableSource, schema: TableSchema) -> Table:
    sheets, file = read_sheets(source.path, source.sheet)
    matrix = schema.matrix
    if matrix and not source.labels and has_column(sheets, schema, source, matrix.column):
        matrix = None
    header = (
        matrix_header(sheets, schema, matrix, source)
        if matrix
        else find_header(sheets, schema, source)
    )
    grid, notes = data_rows(header, schema, source.filters)
    if not len(grid) or not all(header.positions.values()):
        raise InputError.at(
            header.place, "There are no rows of data under the header.", "Add some."
        )
    if matrix:
        cells, grid = unfolded(grid, header, matrix, source.labels)
    else:
        cells = {name: grid.columns[at] for name, (at,) in header.positions.items()}

    headings = {
        name: [header.headings[at] for at in found] for name, found in header.positions.items()
    }
    table = Table(
        source, file, header.sheet.place, header.sheet.name, headings, grid.numbers, InputTable({})
    )
    numeric = [cells[name] for name in cells if isinstance(schema.columns[name], Number)]
    style = NumberStyle(numeric, source.decimal, header.sheet.delimiter)
    symbols = currencies_named(header) | {*style.currency}
    if len(symbols) > 1:
        message = f"The table has amounts in {' and '.join(sorted(symbols))}."
        raise InputError.at(header.place, message, "Convert them to the calibration's currency.")
    table = replace(table, columns=_typed(table, cells, schema, style), currency="".join(symbols))
    check_rows(table, schema)
    notes += doubtful_headings(header, schema, source) + doubtful_total(table, schema)
    notes += doubtful_names(table, schema)
    return replace(table, warnings=notes)
