"""Reading xls, Excel's format before 2007.

This uses xlrd because calamine does not give cell formats, and aborts on a damaged file.
"""

import contextlib
import io
from typing import Any

import xlrd

from stresssim.inputs.tables.formats.cells import Percentage, Unreadable
from stresssim.inputs.tables.formats.workbook_cells import (
    Contents,
    Layout,
    Special,
    Workbook,
    shows_percent,
)


def _value(cell: Any, datemode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_DATE:
        with contextlib.suppress(OverflowError, ValueError):  # Any number can have a date format.
            moment = xlrd.xldate_as_datetime(cell.value, datemode)
            return moment.date() if cell.value.is_integer() else moment
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def _special(book: Any, sheet: Any) -> Special:
    formats = (book.format_map[style.format_key].format_str for style in book.xf_list)
    percent = [shows_percent(number_format or "") for number_format in formats]
    for row, cells in enumerate(sheet.get_rows()):
        if row in sheet.rowinfo_map and sheet.rowinfo_map[row].hidden:
            yield row, 0, Layout.IN_HIDDEN_ROW
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, Unreadable(f"the error {xlrd.error_text_from_code[cell.value]}")
            elif cell.ctype == xlrd.XL_CELL_NUMBER and percent[cell.xf_index]:
                yield row, column, Percentage()
    for top, end, left, _ in sheet.merged_cells:
        yield from ((row, left, Layout.MERGED_WITH_ABOVE) for row in range(top + 1, end))


def open_xls(content: bytes) -> Workbook:
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # A damaged file can make xlrd raise any kind of exception.
        raise ValueError(error) from None

    def read(place: str, name: str) -> Contents:
        sheet = book.sheet_by_name(name)
        values = [[_value(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
        return values, _special(book, sheet)

    hidden = {sheet.name: bool(sheet.visibility) for sheet in book.sheets()}
    return Workbook(hidden, read, counts_from_1904=bool(book.datemode))
