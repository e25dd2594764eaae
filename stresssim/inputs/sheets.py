"""A table file as cells, before anything is known about its headings."""

import contextlib
import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from stresssim.errors import InputError
from stresssim.inputs.cells import Cell, Cells, Grid, as_cell
from stresssim.inputs.files import MEGABYTE, InputFile, as_utf8, read_bytes

MAX_BYTES = 500 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_CELLS = 60_000_000
HEADER_SEARCH_ROWS = 100
_UNNAMED = "__index_level_"
_DELIMITERS = ",;\t|"
# Below this, loading Arrow's CSV parser takes longer than it saves.
_BULK_BYTES = 100_000
# Decoding takes five times a file's size in memory, so a larger one has its lines counted first.
_LARGE_BYTES = 64 * MEGABYTE
_WORKBOOK_MARKS, _PARQUET_MARK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    place: str
    top: Sequence[Sequence[Cell]]
    """The first rows, in which to look for the header."""
    below: Callable[[int], Grid]
    """Everything under the row at a position in `top`."""
    name: str | None = None
    delimiter: str | None = None
    has_own_header: bool = False
    """Whether the format itself makes the first of `top` the header, and no row of the data."""

    @property
    def first_row_number(self) -> int:
        return 0 if self.has_own_header else 1


def check_size(place: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError.at(
            place,
            f"The table is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.",
            "Remove unused rows and columns, or add rows together.",
        )


def grid_below(place: str, rows: Sequence[Sequence[Cell]], header: int) -> Grid:
    """A header at -1 is above the first row: there is none."""
    headed = [rows[max(header, 0)], *rows[header + 1 :]]
    widths = np.array([len(row) for row in headed])
    check_size(place, len(widths) - 1, widths.max())
    columns = [Cells.of(column[1:]) for column in zip_longest(*headed, fillvalue="")]
    return Grid(columns, np.arange(header + 2, len(rows) + 1), widths[1:])


def _rectangle(table: Any, first_number: int) -> Grid:
    columns, count = [Cells.from_arrow(column) for column in table.columns], table.num_rows
    return Grid(columns, first_number + np.arange(count), np.full(count, len(columns)))


@dataclass(frozen=True)
class _Delimited:
    place: str
    content: bytes
    lines: int
    delimiter: str

    def _split(self, text: str, most_rows: int | None) -> list[list[Cell]]:
        reader = csv.reader(io.StringIO(text), delimiter=self.delimiter, skipinitialspace=True)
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

    def _in_bulk(self, header: int, width: int) -> Grid | None:
        """Arrow's parser, which is far faster but only reads rows of one line and one width."""
        from pyarrow import csv as arrow_csv

        content, rows = self.content, self.lines - header - 1
        check_size(self.place, rows, width)
        if b'"' in content and (b' "' in content or content.count(b'"') % 2):
            return None
        names = [str(position) for position in range(width)]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(content),
                arrow_csv.ReadOptions(skip_rows=header + 1, column_names=names),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != rows:
            return None
        return _rectangle(table, header + 2)

    def below(self, top: Sequence[Sequence[Cell]], header: int) -> Grid:
        one_line_each = not any("\n" in str(cell) for row in top[: header + 1] for cell in row)
        if len(self.content) > _BULK_BYTES and one_line_each:
            grid = self._in_bulk(header, len(top[max(header, 0)]))
            if grid is not None:
                return grid
        # A quote left open swallows the rows after it without complaint; it swallows this too.
        rows = self._split(self.content.decode().removesuffix("\n") + "\nend", None)
        if rows.pop() != ["end"]:
            raise self._open_quote(len(rows) + 1)
        return grid_below(self.place, rows, header)

    def sheet(self) -> Sheet:
        top = self._split(self.content[:MEGABYTE].decode(errors="ignore"), HEADER_SEARCH_ROWS)
        return Sheet(self.place, top, partial(self.below, top), delimiter=self.delimiter)


def _count_lines(content: bytes) -> int:
    pieces = np.array_split(np.frombuffer(content, np.uint8), len(content) // MEGABYTE + 1)
    ends = sum(np.count_nonzero(piece == ord("\n")) for piece in pieces)
    return int(ends) + (not content.endswith(b"\n"))


def _index_first(table: Any) -> Any:
    """pandas stores a frame's row labels last. Mere row numbers are dropped."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    kept = [
        at
        for at, field in enumerate(table.schema)
        if not (field.name.startswith(_UNNAMED) and pa.types.is_integer(field.type))
    ]
    names = table.column_names
    return table.select(sorted(kept, key=lambda at: names[at] not in index))


def _parquet(place: str, content: bytes) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        check_size(place, file.metadata.num_rows, file.metadata.num_columns)
        table = _index_first(file.read())
        grid = _rectangle(table, 1)
    except (pa.ArrowException, OSError, OverflowError, ValueError) as error:
        message = f"This Parquet file cannot be read ({error})."
        raise InputError.at(place, message, "Export it again.") from None
    headings = ["" if name.startswith(_UNNAMED) else as_cell(name) for name in table.column_names]
    rows = (grid.record(row).cells for row in range(min(len(grid), HEADER_SEARCH_ROWS)))
    return Sheet(place, [headings, *rows], lambda _: grid, has_own_header=True)


def _check_lines_of_large_text(path: Path) -> None:
    with contextlib.suppress(OSError):  # The reader says what is wrong.
        if _LARGE_BYTES < path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                start = file.peek(400)[:400]
                if not start.startswith((*_WORKBOOK_MARKS, _PARQUET_MARK)):
                    newline = b"\n\0" if b"\0" in start else b"\n"  # As UTF-16 has it.
                    pieces = iter(partial(file.read, MEGABYTE), b"")
                    check_size(str(path), sum(piece.count(newline) for piece in pieces) - 1)


def read_sheets(path: Path, sheet: str | None) -> tuple[list[Sheet], InputFile]:
    """Every way the file might be read. Its content decides its format, not its name."""
    _check_lines_of_large_text(path)
    content, file = read_bytes(path, MAX_BYTES)
    place = str(path)
    if content.startswith(_WORKBOOK_MARKS):
        from stresssim.inputs.workbooks import workbook_sheets

        return workbook_sheets(place, content, sheet), file
    if sheet is not None:
        message = "This is not a workbook, so it has no sheets."
        raise InputError.at(place, message, "Remove `sheet`.")
    if content.startswith(_PARQUET_MARK):
        return [_parquet(place, content)], file
    content, file = as_utf8(content, file)
    lines = _count_lines(content)
    check_size(place, lines - 1)
    return [_Delimited(place, content, lines, delimiter).sheet() for delimiter in _DELIMITERS], file
