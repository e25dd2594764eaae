"""The one table reader: a CSV, TSV, workbook or Parquet file to the columns a model asked for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from stresssim.errors import InputError, Problems, quoted
from stresssim.inputs.files import InputFile
from stresssim.inputs.headers import Header, find_header, unused_headings
from stresssim.inputs.sheets import Cell, as_text, read_sheets
from stresssim.inputs.table_cells import NumberStyle, convert_column
from stresssim.inputs.table_rows import Record, data_records, skipped_note
from stresssim.inputs.table_source import TableSource
from stresssim.models.contract import Columns, TableSchema
from stresssim.models.kinds import BILLIONS, Array, Number
from stresssim.names import nearest

_TOTAL = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt"
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.I)
_MENTIONS_TOTAL = re.compile(rf"\b(?:{_TOTAL}|all)\b", re.I)
# A published total differs from the sum of its rounded parts.
_TOTAL_TOLERANCE = 0.01


@dataclass(frozen=True)
class Table:
    source: TableSource
    file: InputFile
    header: Header
    row_numbers: Sequence[int]
    columns: Columns
    warnings: Sequence[str] = ()

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """Where a value came from, in the file's own row numbers and headings."""
        parts = [self.header.sheet.place]
        if column in self.source.constants:
            return f"{parts[0]}, `values: {column}`"
        if row is not None:
            parts.append(f"row {self.row_numbers[row]}")
        if column is not None:
            found = self.header.positions.get(column)
            parts.append(f"column {quoted(self.header.headings[found[0]] if found else column)}")
        return ", ".join(parts)


def _amount_columns(schema: TableSchema) -> list[str]:
    return [
        name
        for name, kind in schema.columns.items()
        if isinstance(kind, Number) and kind.unit == BILLIONS and not kind.optional
    ]


def _without_plain_totals(
    records: Sequence[Record], header: Header, schema: TableSchema
) -> tuple[list[Record], list[Record]]:
    """Set aside rows called just `Total`, or so called in part and with other text left blank."""
    texts = [
        position
        for column, (position,) in header.positions.items()
        if not isinstance(schema.columns[column], Number) and not schema.columns[column].optional
    ]
    label_at = header.positions.get(schema.label, [0])[0]

    def is_total(record: Record) -> bool:
        label = as_text(record.cell(label_at) or next(filter(None, record.cells), ""))
        if not _MENTIONS_TOTAL.search(label):
            return False
        others = [as_text(record.cell(position)) for position in texts if position != label_at]
        return bool(_ONLY_TOTAL.fullmatch(label)) or (
            bool(others) and all(not text or _ONLY_TOTAL.fullmatch(text) for text in others)
        )

    verdicts = [is_total(record) for record in records]
    return (
        [record for record, total in zip(records, verdicts, strict=True) if not total],
        [record for record, total in zip(records, verdicts, strict=True) if total],
    )


def _adds_up_neighbours(amounts: Array, row: int) -> bool:
    """Whether a row is the sum of a run of rows just above or just below it."""
    for run in (amounts[:row][::-1], amounts[row + 1 :]):
        gaps = np.abs(run.cumsum(axis=0) - amounts[row]).sum(axis=1)
        if (gaps < _TOTAL_TOLERANCE * np.abs(amounts[row]).sum()).any():
            return True
    return False


def _check_rows(table: Table, schema: TableSchema, problems: Problems) -> None:
    """`Total Return Fund` is a holder and `Total funds` is not; only the numbers can tell."""
    amounts = np.column_stack(
        [np.zeros(len(table.row_numbers)), *(table.columns[c] for c in _amount_columns(schema))]
    )
    first_row: dict[str, int] = {}
    for row, label in enumerate(table.columns[schema.label]):
        if schema.unique and first_row.setdefault(label, row) != row:
            problems.add(
                table.place(row, schema.label),
                f"{quoted(label)} is also in row {table.row_numbers[first_row[label]]}.",
                "Remove the repeat, add the two rows together, or give each its own name.",
            )
        elif _MENTIONS_TOTAL.search(str(label)) and _adds_up_neighbours(amounts, row):
            problems.add(
                table.place(row, schema.label),
                f"{quoted(label)} is the sum of the rows next to it, and would count them twice.",
                "Remove the row or leave it out with `where`; if it is not a total, rename it.",
            )


def _doubts(table: Table, schema: TableSchema) -> list[str]:
    doubts, place = [], table.place()
    unused = unused_headings(table.header)
    for column in schema.columns.keys() - table.header.positions.keys():
        if column not in table.source.constants and (guess := nearest(column, unused, cutoff=0.8)):
            doubts.append(f"{place}: column {quoted(guess)} was ignored. Did you mean `{column}`?")
    total_bn = sum(np.abs(table.columns[column]).sum() for column in _amount_columns(schema))
    least_bn, most_bn = schema.usual_total_bn
    if total_bn > most_bn:
        doubts.append(
            f"{place}: amounts add up to {total_bn:,.0f} bn, which looks a thousand times too "
            "large, or more. If they are in millions, give the table `scale: 0.001`."
        )
    elif total_bn < least_bn:
        doubts.append(
            f"{place}: amounts add up to only {total_bn:,.3g} bn. Unless this is a small part of "
            "the market they look a thousand times too small: check their unit and `scale`."
        )
    return sorted(doubts)


def _cells_by_column(
    records: Sequence[Record], header: Header, schema: TableSchema, source: TableSource
) -> Mapping[str, Sequence[Cell]]:
    return {
        column: [record.cell(header.positions[column][0]) for record in records]
        if column in header.positions
        else [source.constants.get(column, "")] * len(records)
        for column in schema.columns
    }


def read_table(source: TableSource, schema: TableSchema) -> Table:
    sheets, file = read_sheets(source.path, source.sheet)
    header = find_header(sheets, schema, source)
    with Problems() as problems:
        records, notes = data_records(header, schema, source.filters, problems)
        records, totals = _without_plain_totals(records, header, schema)
        if not records:
            raise InputError.at(
                header.place, "There are no rows of data under the header.", "Add some."
            )
        notes += skipped_note(header.sheet.place, "totals", [(r.number, r.text) for r in totals])
        table = Table(source, file, header, [record.number for record in records], {})

        cells = _cells_by_column(records, header, schema, source)
        numeric = [c for c in header.positions if isinstance(schema.columns[c], Number)]
        style = NumberStyle.of(
            chain.from_iterable(cells[column] for column in numeric),
            source.decimal,
            header.sheet.delimiter,
            source.scale,
        )
        columns = {}
        for column, kind in schema.columns.items():
            # A constant was typed in YAML, where the decimal mark is a point whatever the file's.
            own = (
                style
                if column in numeric
                else NumberStyle.of(cells[column][:1], ".", None, source.scale)
            )
            place = partial(table.place, column=column)
            columns[column] = convert_column(cells[column], kind, own, place, problems)
        problems.raise_any()
        table = replace(table, columns=columns)
        _check_rows(table, schema, problems)
    return replace(table, warnings=[*notes, *_doubts(table, schema)])
