"""Workbooks: calamine reads the values, after we look for what it would hide or choke on."""

import contextlib
import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import BinaryIO, TypeAlias
from xml.etree import ElementTree

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from stresssim.errors import InputError, located
from stresssim.inputs import workbook_cells
from stresssim.inputs.cells import Cell, Percentage, Unreadable, as_cell
from stresssim.inputs.files import InputFile
from stresssim.inputs.sheets import MAX_BYTES, Sheet, first_rows, grid_below
from stresssim.names import match

_Finder: TypeAlias = Callable[[str, str], workbook_cells.Special]
"""The special cells of a sheet, given its place and its name."""
_DAMAGE = (
    *(CalamineError, xlrd.XLRDError, xlrd.compdoc.CompDocError, ElementTree.ParseError),
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(AssertionError, EOFError, LookupError, RuntimeError, ValueError),
)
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


def _sheet(place: str, name: str, workbook: CalamineWorkbook, find: _Finder | None) -> Sheet:
    place = f"{place}, sheet '{name}'"
    special = list(find(place, name)) if find else []
    values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows: list[list[Cell]] = [[as_cell(value) for value in row] for row in values]
    for row, column, cell in special:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        if isinstance(cell, Unreadable):
            rows[row][column] = cell
        elif rows[row][column] != "" and type(stored := values[row][column]) in (int, float):
            rows[row][column] = Percentage(f"{Decimal(repr(stored)).scaleb(2):f}%")
    return Sheet(place, first_rows(rows), partial(grid_below, place, rows), name=name)


def workbook_sheets(
    content: bytes, file: InputFile, wanted: str | None
) -> tuple[list[Sheet], InputFile]:
    place = str(file.path)
    measure_workbook(place, io.BytesIO(content))
    with _damage_refused(place):
        workbook, find = CalamineWorkbook.from_filelike(io.BytesIO(content)), _finder(content)
        names: Sequence[str] = [
            sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        if wanted is not None:
            with located(place):
                names = [match(wanted, names, "sheet")]
        sheets = [_sheet(place, name, workbook, find) for name in names]
    if not sheets:
        message = "This workbook has no worksheets."
        raise InputError.at(place, message, "Check it is the right file.")
    return sheets, file if find else replace(file, warnings=(f"{place} {_UNSEEN}",))
