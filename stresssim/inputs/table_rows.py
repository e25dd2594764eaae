"""Telling a table's data from what surrounds it: titles, blanks, footers, unwanted rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from stresssim.errors import Problems, located, quoted
from stresssim.inputs.headers import Header
from stresssim.inputs.numerals import read_numeral
from stresssim.inputs.sheets import Cell, Unreadable, as_text
from stresssim.inputs.table_source import RowFilter
from stresssim.models.contract import TableSchema
from stresssim.models.kinds import Choice, Number
from stresssim.names import canonical, match

_MOST_ROWS_NAMED = 5
_REMARK = re.compile(r"[#*©(]|(sources?|notes?|disclaimer|copyright|generated|end of)\b", re.I)
_WORDS_IN_PROSE = 5


@dataclass(frozen=True)
class Record:
    number: int
    """As a spreadsheet would show it."""
    cells: Sequence[Cell]

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell != "")


def skipped_note(place: str, what: str, rows: Sequence[tuple[int, str]]) -> list[str]:
    """A warning that names the rows left out, or none if there were none."""
    named = ", ".join(
        f"{number} ({quoted(text, 40)})" if text else str(number)
        for number, text in rows[:_MOST_ROWS_NAMED]
    )
    more = f" and {len(rows) - _MOST_ROWS_NAMED:,} more" if len(rows) > _MOST_ROWS_NAMED else ""
    return [f"{place}: skipped {what}, row{'s' * (len(rows) > 1)} {named}{more}."] if rows else []


def _is_blank(record: Record) -> bool:
    return all(cell == "" for cell in record.cells)


def _holds_data(record: Record, header: Header, schema: TableSchema) -> bool:
    """Whether any cell is what its column asks for. Such a row is never skipped as a remark."""
    for column, (position,) in header.positions.items():
        kind, cell = schema.columns[column], record.cell(position)
        if isinstance(cell, float | Unreadable):
            return True
        if isinstance(kind, Number) and read_numeral(cell):
            return True
        if isinstance(kind, Choice) and canonical(cell) in kind.options:
            return True
    return False


def _footer_start(records: Sequence[Record], header: Header, schema: TableSchema) -> int:
    """Past the last row of data, the footer starts at a blank row or at one of prose."""
    start = len(records)
    while start and not _holds_data(records[start - 1], header, schema):
        start -= 1
    for position in range(start, len(records)):
        text = records[position].text
        if not text or _REMARK.match(text) or len(text.split()) >= _WORDS_IN_PROSE:
            return position
    return len(records)


def _check_widths(records: Sequence[Record], header: Header, problems: Problems) -> None:
    """An unquoted `1,385` splits in two and moves every later cell one column to the right."""
    if header.sheet.delimiter is None or not records:
        return
    named = max(position for position, heading in enumerate(header.headings) if heading) + 1
    usual = max(named, Counter(len(record.cells) for record in records).most_common(1)[0][0])
    for record in records:
        if len(record.cells) <= named:
            continue
        spills = any(cell != "" for cell in record.cells[len(header.headings) :])
        split_number = (
            header.sheet.delimiter == ","
            and len(record.cells) > usual
            and record.cell(named - 1) != ""
            and any(
                re.fullmatch(r"-?\d{1,3},\d{3}(\.\d+)?", f"{a},{b}")
                for a, b in pairwise(record.cells)
            )
        )
        if spills or split_number:
            problems.add(
                f"{header.sheet.place}, row {record.number}",
                f"This row has {len(record.cells)} cells, and the header has {named}.",
                f"Put quotes round any value that has {quoted(header.sheet.delimiter)} in it.",
            )


def _filtered(records: list[Record], header: Header, filters: Iterable[RowFilter]) -> list[Record]:
    for wanted in filters:
        with located(header.place):
            heading = match(wanted.heading, [*filter(None, header.headings)], "`where` heading")
            position = list(header.headings).index(heading)
            texts = [as_text(record.cell(position)) for record in records]
            # A value that no row has is more likely a slip than a wish for nothing.
            values = {
                canonical(match(value, dict.fromkeys(texts), f"{heading} (in `where`)"))
                if wanted.keep
                else canonical(value)
                for value in wanted.values
            }
        verdicts = {text: (canonical(text) in values) == wanted.keep for text in set(texts)}
        records = [record for record, text in zip(records, texts, strict=True) if verdicts[text]]
    return records


def data_records(
    header: Header, schema: TableSchema, filters: Iterable[RowFilter], problems: Problems
) -> tuple[list[Record], list[str]]:
    """The rows to read, and a note of each kind of row that was skipped."""
    sheet = header.sheet
    every = [Record(*row) for row in enumerate(sheet.rows(), sheet.first_row_number)]
    body = every[header.row + 1 :]
    footer_start = _footer_start(body, header, schema)
    skipped = {
        "what is above the header": [row for row in every[: header.row] if not _is_blank(row)],
        "blank rows": [],
        "comments and repeated headers": [],
        "the footer": [row for row in body[footer_start:] if not _is_blank(row)],
    }
    records = []
    for record in body[:footer_start]:
        if _is_blank(record):
            skipped["blank rows"].append(record)
        elif record.cells == every[header.row].cells or (
            as_text(record.cell(0)).startswith("#") and not _holds_data(record, header, schema)
        ):
            skipped["comments and repeated headers"].append(record)
        else:
            records.append(record)
    _check_widths(records, header, problems)
    problems.raise_any()
    notes = [
        note
        for what, rows in skipped.items()
        for note in skipped_note(sheet.place, what, [(row.number, row.text) for row in rows])
    ]
    return _filtered(records, header, filters), notes
