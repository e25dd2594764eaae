"""A table file as rows of cells, before anything is known about its headings."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from stresssim.errors import InputError
from stresssim.inputs.files import MEGABYTE, InputFile, decode, read_bytes

MAX_BYTES = 500 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_CELLS = 60_000_000
HEADER_SEARCH_ROWS = 100
_DELIMITERS = ",;\t|"
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u200b": None, "\ufeff": None})

Cell: TypeAlias = str | float
"""Trimmed text, empty for a blank; or a number, if the file stored it as one."""


class Unreadable(str):
    """A cell whose value the file does not hold. The text says why."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    place: str
    top: Sequence[Sequence[Cell]]
    """The first rows, in which to look for the header."""
    rows: Callable[[], Sequence[Sequence[Cell]]]
    name: str | None = None
    delimiter: str | None = None
    first_row_number: int = 1


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip() if value.isascii() else value.translate(_INVISIBLE).strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)  # Text keeps every digit of a long id, and reads back as the number.
    if isinstance(value, float | Decimal):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def check_size(place: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError.at(
            place,
            f"The table is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.",
            "Remove unused rows and columns, or add rows together.",
        )


def _cells(rows: Iterable[Iterable[Any]]) -> list[list[Cell]]:
    return [[as_cell(value) for value in row] for row in rows]


def _delimited(place: str, text: str, delimiter: str) -> Sheet:
    def split(part: str, most_rows: int | None) -> list[list[Cell]]:
        reader = csv.reader(io.StringIO(part), delimiter=delimiter, skipinitialspace=True)
        rows: list[list[Cell]] = []
        try:
            for row in islice(reader, most_rows):
                rows.append([as_cell(value) for value in row])
        except csv.Error:
            if most_rows is None:
                raise _open_quote(place, len(rows) + 1) from None
        return rows

    def every_row() -> list[list[Cell]]:
        # A quote left open swallows the rows after it without complaint; it swallows this too.
        rows = split(text + "\nend", None)
        if rows.pop() != ["end"]:
            raise _open_quote(place, len(rows) + 1)
        return rows

    return Sheet(place, split(text[:MEGABYTE], HEADER_SEARCH_ROWS), every_row, delimiter=delimiter)


def _open_quote(place: str, row: int) -> InputError:
    return InputError.at(f"{place}, row {row}", "A quote is opened and never closed.", "Close it.")


def _parquet(place: str, content: bytes) -> Sheet:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        check_size(place, file.metadata.num_rows, file.metadata.num_columns)
        table = file.read()
        body = zip(*(column.to_pylist() for column in table.columns), strict=True)
    except (pyarrow.ArrowException, OSError, OverflowError) as error:
        message = f"This Parquet file cannot be read ({error})."
        raise InputError.at(place, message, "Export it again.") from None
    rows = _cells([table.column_names, *body])
    return Sheet(place, rows[:1], lambda: rows, first_row_number=0)


def read_sheets(path: Path, sheet: str | None) -> tuple[list[Sheet], InputFile]:
    """Every way the file might be read. Its content decides its format, not its name."""
    content, file = read_bytes(path, MAX_BYTES)
    place = str(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from stresssim.inputs.workbooks import workbook_sheets

        return workbook_sheets(place, content, sheet), file
    if sheet is not None:
        raise InputError.at(
            place, "This is not a workbook, so it has no sheets.", "Remove `sheet`."
        )
    if content.startswith(b"PAR1"):
        return [_parquet(place, content)], file
    check_size(place, max(content.count(b"\n"), content.count(b"\r")) - 1)
    text, file = decode(content, file)
    return [_delimited(place, text, delimiter) for delimiter in _DELIMITERS], file
