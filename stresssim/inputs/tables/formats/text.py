"""Text split by commas, semicolons, tabs or bars."""

import codecs
import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from statistics import median_low
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from stresssim.errors import InputError
from stresssim.inputs.files import MEGABYTE, likely_encodings
from stresssim.inputs.tables.formats.cells import Cell, TableBody, as_cell
from stresssim.inputs.tables.formats.worksheet import (
    HEADER_SEARCH_ROWS,
    Worksheet,
    body_below,
    body_from_arrow,
    first_rows,
    validate_size,
)

_DELIMITERS = ",;\t|"
# Below this, loading Arrow's CSV parser takes longer than it saves.
_BULK_BYTES = 100_000


def _has_unheaded_row_numbers(top: Sequence[Sequence[Cell]]) -> bool:
    """Whether rows start with 1, 2, 3 under no heading, as R's `write.table` writes them."""
    numbered = (len(r) == len(top[0]) + 1 and r[0] == str(n) for n, r in enumerate(top[1:], 1))
    return all(numbered) and any(row[-1] for row in top[1:])


@dataclass(frozen=True)
class _Delimited:
    place: str
    content: bytes
    lines: int
    delimiter: str

    def _split(self, content: bytes, most_rows: int | None) -> list[list[Cell]]:
        # The content is valid UTF-8, but its start alone may end in the middle of a character.
        lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", errors="ignore", newline="\n")
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        rows: list[list[Cell]] = []
        try:
            for row in islice(reader, most_rows):
                rows.append([as_cell(value) for value in row])
        except csv.Error:
            if most_rows is None:
                raise self._open_quote(len(rows) + 1) from None
        return rows

    def _open_quote(self, row: int) -> InputError:
        place = f"{self.place}, row {row}"
        return InputError.at(place, "A quote is opened and never closed.", "Close it.")

    def _in_bulk(self, header: int, width: int) -> TableBody | None:
        """Parse with Arrow, for speed. Return None if rows span lines or vary in width."""
        from pyarrow import csv as arrow_csv

        content = self.content
        rows = self.lines - header - 1
        validate_size(self.place, rows, width)
        if b'"' in content and (b' "' in content or _count('"', content) % 2):
            return None
        names = [str(position) for position in range(width)]
        # `as_utf8` has checked the encoding already.
        as_text = dict.fromkeys(names, pa.string())
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(content),
                arrow_csv.ReadOptions(skip_rows=header + 1, column_names=names),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=as_text, check_utf8=False),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != rows:
            return None
        return body_from_arrow(table, header + 2)

    def below(self, top: Sequence[Sequence[Cell]], header: int) -> TableBody:
        one_line_each = not any("\n" in str(cell) for row in top[: header + 1] for cell in row)
        if len(self.content) > _BULK_BYTES and one_line_each:
            body = self._in_bulk(header, len(top[max(header, 0)]))
            if body is not None:
                return body
        # After a quote that is never closed, `csv` silently reads the rest of the file as one cell.
        # To detect that, add a last row and see whether it comes back.
        rows = self._split(self.content.removesuffix(b"\n") + b"\nend", None)
        if rows.pop() != ["end"]:
            raise self._open_quote(len(rows) + 1)
        return body_below(self.place, rows, header)

    def sheet(self) -> Worksheet:
        top = first_rows(self._split(self.content[:MEGABYTE], HEADER_SEARCH_ROWS))
        if _has_unheaded_row_numbers(top[:-1] if len(self.content) > MEGABYTE else top):
            top[0] = ["", *top[0]]
        return Worksheet(self.place, top, partial(self.below, top), delimiter=self.delimiter)


def _count(character: str, content: bytes) -> int:
    """Count a character, several times faster than `bytes.count` does."""
    pieces = np.array_split(np.frombuffer(content, np.uint8), len(content) // MEGABYTE + 1)
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def delimited_sheets(place: str, content: bytes) -> list[Worksheet]:
    """Return one worksheet of UTF-8 text for each delimiter that might split it."""
    lines = _count("\n", content)
    if not content.endswith(b"\n"):
        lines += 1
    validate_size(place, lines - 1)
    # Every delimiter that is absent gives the same single column, so only the first is tried.
    absent = [mark for mark in _DELIMITERS if content.find(mark.encode(), 0, MEGABYTE) < 0]
    delimiters = [mark for mark in _DELIMITERS if mark not in absent[1:]]
    return [_Delimited(place, content, lines, delimiter).sheet() for delimiter in delimiters]


def measure_text(place: str, file: BinaryIO) -> None:
    """Refuse a file with too many rows or cells, reading a megabyte at a time.

    The number of columns is estimated from the first rows.
    """
    start = file.read(MEGABYTE)
    encoding = likely_encodings(start)[0]
    text = start.decode(encoding, "replace")
    newline = "\n" if "\n" in text else "\r"
    sample = text.replace(newline, "\n").replace("\r", "").encode()
    tops = (sheet.top for sheet in delimited_sheets(place, sample))
    width = max(median_low([*map(len, top)] or [1]) for top in tops)

    rows = -1  # The header is not counted.
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    for piece in chain([start], iter(partial(file.read, MEGABYTE), b"")):
        # In UTF-16 and UTF-32 a newline's byte may be part of another character.
        narrow = piece if encoding == "utf-8-sig" else decoder.decode(piece).encode()
        rows += _count(newline, narrow)
        validate_size(place, rows)
        validate_size(place, rows - HEADER_SEARCH_ROWS, width)  # Some may be above the header.
