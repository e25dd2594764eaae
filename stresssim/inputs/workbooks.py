"""Workbooks: calamine reads the values, after we look for what it would hide or choke on."""

import contextlib
import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import BinaryIO, TypeAlias
from xml.etree import ElementTree

import xlrd
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from stresssim.errors import InputError, first_few, located
from stresssim.inputs import workbook_cells
from stresssim.inputs.cells import Cell, Percentage, Unreadable, as_cell
from stresssim.inputs.files import InputFile
from stresssim.inputs.sheets import MAX_BYTES, Sheet, first_rows, grid_below
from stresssim.inputs.workbook_cells import Layout, Special
from stresssim.names import match

_Finder: TypeAlias = Callable[[str, str], Special]
"""The special cells of a sheet, given its place and its name."""
_DAMAGE = (
    *(CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, ElementTree.ParseError),
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(AssertionError, EOFError, LookupError, RuntimeError, ValueError),
)
_MERGED_NUMBER = Unreadable("a number merged with the cell above")
_HIDDEN_SHEET = "this sheet is hidden, but only it has the headings. Name the right one in `sheet`."
_UNSEEN = (
    "is a binary workbook, whose cell formats cannot be seen: 4.2% is read as 0.042, and an error "
    "as a blank. If it has either, save it as xlsx."
)


@contextlib.contextmanager
def _damage_refused(place: str) -> Iterator[None]:
    try:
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


def _finder(content: bytes) -> _Finder | None:
    """None for xlsb."""
    if not content.startswith(b"PK"):
        return partial(workbook_cells.in_xls, workbook_cells.open_xls(content))
    archive = zipfile.ZipFile(io.BytesIO(content))
    if workbook_cells.XLSX_INDEX in archive.namelist():
        return partial(workbook_cells.in_xlsx, archive)
    if workbook_cells.ODS_CONTENT in archive.namelist():
        return partial(workbook_cells.in_ods, workbook_cells.open_ods(archive))
    return None


def _merged(sheet: CalamineSheet, rows: int) -> Special:
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in range(top + 1, min(bottom + 1, rows)):
            yield row, left, Layout.MERGED_WITH_ABOVE


def _sheet(place: str, name: str, workbook: CalamineWorkbook, find: _Finder | None) -> Sheet:
    place = f"{place}, sheet '{name}'"
    special = list(find(place, name)) if find else []
    sheet = workbook.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    rows: list[list[Cell]] = [[as_cell(value) for value in row] for row in values]
    hidden = []
    for row, column, cell in chain(special, _merged(sheet, len(rows))):
        if isinstance(cell, Unreadable):
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = cell
        elif row >= len(values) or column >= len(values[row]):
            continue
        elif cell is Layout.IN_HIDDEN_ROW:
            hidden += [str(row + 1)] * any(rows[row])
        elif cell is Layout.MERGED_WITH_ABOVE:
            # A name is each row's own. A number may be that, or their sum.
            is_number = type(values[row - 1][column]) in (int, float)
            is_number &= not isinstance(rows[row - 1][column], Percentage)
            rows[row][column] = _MERGED_NUMBER if is_number else rows[row - 1][column]
        elif type(stored := values[row][column]) in (int, float):
            rows[row][column] = Percentage(f"{Decimal(repr(stored)).scaleb(2):f}%")
    notes = [f"hidden rows are read like the rest: {first_few(hidden, len(hidden))}."] * bool(
        hidden
    )
    return Sheet(place, first_rows(rows), partial(grid_below, place, rows), name=name, notes=notes)


def workbook_sheets(
    content: bytes, file: InputFile, wanted: str | None
) -> tuple[list[Sheet], InputFile]:
    place = str(file.path)
    measure_workbook(place, io.BytesIO(content))
    with _damage_refused(place):
        workbook, find = CalamineWorkbook.from_filelike(io.BytesIO(content)), _finder(content)
        hidden = {
            sheet.name: sheet.visible != SheetVisibleEnum.Visible
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        if wanted is not None:
            with located(place):
                hidden = {match(wanted, hidden, "sheet"): False}
        sheets = [_sheet(place, name, workbook, find) for name in hidden]
    sheets = [
        replace(sheet, notes=[_HIDDEN_SHEET, *sheet.notes]) if is_hidden else sheet
        for sheet, is_hidden in zip(sheets, hidden.values(), strict=True)
    ]
    if not sheets:
        message = "This workbook has no worksheets."
        raise InputError.at(place, message, "Check it is the right file.")
    return sheets, file if find else replace(file, warnings=(f"{place} {_UNSEEN}",))
