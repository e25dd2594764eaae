"""Reading workbooks: xlsx, xlsb and ods with the calamine library, and xls through `xls.py`."""

import contextlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import BinaryIO, TypeAlias
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from stresssim.errors import BadValueError, InputError, first_few, located
from stresssim.inputs.tables.formats import workbook_cells
from stresssim.inputs.tables.formats.cells import Cell, Percentage, Unreadable, as_cell
from stresssim.inputs.tables.formats.workbook_cells import Contents, Layout, Special, Workbook
from stresssim.inputs.tables.formats.worksheet import MAX_BYTES, Worksheet, body_below, first_rows
from stresssim.inputs.tables.formats.xls import open_xls
from stresssim.inputs.tables.source import Topic
from stresssim.names import match

_Finder: TypeAlias = Callable[[str, str], Special]
"""The special cells of a sheet, given its place and its name."""
_DAMAGE = (
    *(CalamineError, ElementTree.ParseError, zipfile.BadZipFile, zlib.error),
    *(EOFError, LookupError, RuntimeError, ValueError),
)
_FROM_1904 = re.compile(rb"date1904=[\"'](1|true)")
_MERGED_NUMBER = Unreadable("a number merged with the cell above")
_HIDDEN_SHEET = "this sheet is hidden, but only it has the headings. Name the right one in `sheet`."
_UNSEEN = (
    "this is a binary workbook, whose cell formats cannot be seen. If it has percentages or "
    "errors, save it as xlsx: here 4.2% is read as 0.042, and an error as a blank."
)


@contextlib.contextmanager
def _damage_refused(place: str) -> Iterator[None]:
    try:
        with located(place):
            yield
    except InputError:
        raise
    except _DAMAGE as error:
        message = f"This workbook cannot be read ({error})."
        raise InputError.at(place, message, "Save it again as xlsx, with no password.") from None


def measure_workbook(place: str, file: BinaryIO) -> None:
    """Refuse an archive that unpacks to too much, from its index alone."""
    with _damage_refused(place):
        parts = zipfile.ZipFile(file).infolist() if zipfile.is_zipfile(file) else []
    if sum(part.file_size for part in parts) > MAX_BYTES:
        message = "The workbook unpacks to more than the limit on a table's size."
        raise InputError.at(place, message, "Save the table alone, as CSV or Parquet.")


def _finder(archive: zipfile.ZipFile) -> _Finder | None:
    """Return the function that finds special cells, or None for xlsb, which is not XML."""
    if workbook_cells.XLSX_INDEX in archive.namelist():
        parts, percent = workbook_cells.xlsx_parts(archive), workbook_cells.percent_styles(archive)
        return partial(workbook_cells.in_xlsx, archive, parts, percent)
    if workbook_cells.ODS_CONTENT in archive.namelist():
        return partial(workbook_cells.in_ods, workbook_cells.open_ods(archive))
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise BadValueError(
            "This is a zip archive or another kind of document, and not a workbook.",
            "Unpack it or export its table, and name that file.",
        )
    return None


def _merged(sheet: CalamineSheet, rows: int) -> Special:
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in range(top + 1, min(bottom + 1, rows)):
            yield row, left, Layout.MERGED_WITH_ABOVE


def _open_zipped(content: bytes) -> Workbook:
    # Parse the XML ourselves first: on some broken XML, calamine hangs where this raises.
    archive = zipfile.ZipFile(io.BytesIO(content))
    find = _finder(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(place: str, name: str) -> Contents:
        special = list(find(place, name)) if find else []
        sheet = book.get_sheet_by_name(name)
        values = sheet.to_python(skip_empty_area=False)
        return values, chain(special, _merged(sheet, len(values)))

    hidden = {
        sheet.name: sheet.visible != SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    is_xlsx = workbook_cells.XLSX_INDEX in archive.namelist()
    from_1904 = is_xlsx and _FROM_1904.search(archive.read(workbook_cells.XLSX_INDEX))
    return Workbook(hidden, read, find is not None, bool(from_1904))


def _sheet(place: str, name: str, workbook: Workbook, unasked_and_hidden: bool) -> Worksheet:
    """Read one sheet's values, and apply what its special cells say about them."""
    place = f"{place}, sheet '{name}'"
    values, special = workbook.read(place, name)
    rows: list[list[Cell]] = [[as_cell(value) for value in row] for row in values]
    hidden = []
    for row, column, cell in special:
        if isinstance(cell, Unreadable):
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = cell
        elif row >= len(values) or column >= len(values[row]):
            continue
        elif cell is Layout.IN_HIDDEN_ROW:
            if any(rows[row]):
                hidden.append(str(row + 1))
        elif cell is Layout.MERGED_WITH_ABOVE:
            # A name merged down several rows applies to each. A merged number is refused, since it
            # could be each row's value or their sum.
            is_number = type(values[row - 1][column]) in (int, float)
            is_number &= not isinstance(rows[row - 1][column], Percentage)
            rows[row][column] = _MERGED_NUMBER if is_number else rows[row - 1][column]
        elif type(stored := values[row][column]) in (int, float):
            rows[row][column] = Percentage(f"{Decimal(repr(stored)).scaleb(2):f}%")
    warnings: list[tuple[Topic | None, str]] = [(None, _HIDDEN_SHEET)] if unasked_and_hidden else []
    if hidden:
        listed = first_few(hidden, len(hidden))
        warnings.append((Topic.HIDDEN, f"hidden rows are read like the rest: {listed}."))
    if not workbook.shows_formats:
        warnings.append((Topic.FORMATS, _UNSEEN))
    return Worksheet(
        place,
        first_rows(rows),
        partial(body_below, place, rows),
        name=name,
        warnings=warnings,
        counts_from_1904=workbook.counts_from_1904,
    )


def workbook_sheets(place: str, content: bytes, wanted: str | None) -> list[Worksheet]:
    """Return the sheet named `wanted`, or all sheets if it is None."""
    measure_workbook(place, io.BytesIO(content))
    with _damage_refused(place):
        workbook = _open_zipped(content) if content.startswith(b"PK") else open_xls(content)
        hidden = workbook.hidden
        if wanted is not None:
            hidden = {match(wanted, hidden, "sheet"): False}
        sheets = [_sheet(place, name, workbook, hidden[name]) for name in hidden]
    if not sheets:
        message = "This workbook has no worksheets."
        raise InputError.at(place, message, "Check it is the right file.")
    return sheets
