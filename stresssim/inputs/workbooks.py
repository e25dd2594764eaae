"""Workbooks: calamine reads the values, after we look for what it would hide or choke on."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from stresssim.errors import InputError, located
from stresssim.inputs.cells import Cell, Percentage, Unreadable, as_cell
from stresssim.inputs.sheets import HEADER_SEARCH_ROWS, MAX_BYTES, Sheet, check_size, grid_below
from stresssim.names import match

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})([0-9]{1,9})"')
_STYLE = re.compile(rb'\bs="([0-9]+)"')
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file inside an xlsx archive."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): targets[link].lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The cell styles that show a number times a hundred."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        entry.get("numFmtId", "")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", entry.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in used if style.get("numFmtId") in formats}


def _special_cells(place: str, xml: bytes, percent: set[bytes]) -> dict[tuple[int, int], str]:
    """Errors and uncalculated formulas, which calamine gives as blanks; and percentages.

    It also allocates every cell up to the farthest, so the sheet's size is checked here first.
    """
    found: dict[tuple[int, int], str] = {}
    last_row = last_column = 0
    for attributes, body in (cell.groups() for cell in _FILLED_CELL.finditer(xml)):
        if not (address := _ADDRESS.search(attributes)):
            continue
        row = int(address[2])
        column = sum((letter - 64) * 26**power for power, letter in enumerate(address[1][::-1]))
        last_row, last_column = max(last_row, row), max(last_column, column)
        value, style, at = _VALUE.search(body), _STYLE.search(attributes), (row - 1, column - 1)
        if b't="e"' in attributes and value:
            found[at] = Unreadable(f"the error {value[1].decode(errors='replace')}")
        elif _FORMULA.search(body) and not value and b't="str"' not in attributes:
            found[at] = Unreadable("a formula that was never calculated")
        elif style and style[1] in percent:
            found[at] = Percentage()
    check_size(place, last_row, last_column)
    return found


def _sheet(
    place: str, name: str, workbook: CalamineWorkbook, xml: bytes, percent: set[bytes]
) -> Sheet:
    place = f"{place}, sheet '{name}'"
    special = _special_cells(place, xml, percent)
    values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows: list[list[Cell]] = [[as_cell(value) for value in row] for row in values]
    for (row, column), cell in special.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        if isinstance(cell, Unreadable):
            rows[row][column] = cell
        elif isinstance(stored := rows[row][column], float):
            rows[row][column] = Percentage(f"{Decimal(repr(stored)).scaleb(2):f}%")
    return Sheet(place, rows[:HEADER_SEARCH_ROWS], partial(grid_below, place, rows), name=name)


def _sheets(place: str, content: bytes, wanted: str | None) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive and sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
        message = "The workbook unpacks to more than the limit on a table's size."
        raise InputError.at(place, message, "Save the table alone, as CSV or Parquet.")
    parts = _sheet_parts(archive) if archive else {}
    percent = _percent_styles(archive) if archive else set()
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names: Sequence[str] = [
        sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
    ]
    if wanted is not None:
        with located(place):
            names = [match(wanted, names, "sheet")]
    return [
        _sheet(
            place, name, workbook, archive.read(parts[name]) if archive and parts else b"", percent
        )
        for name in names
    ]


def workbook_sheets(place: str, content: bytes, wanted: str | None) -> list[Sheet]:
    faults = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError)
    try:
        sheets = _sheets(place, content, wanted)
    except (*faults, NotImplementedError, RuntimeError, EOFError) as error:
        message = f"This workbook cannot be read ({error})."
        raise InputError.at(place, message, "Save it again as xlsx, with no password.") from None
    if not sheets:
        raise InputError.at(
            place, "This workbook has no worksheets.", "Check it is the right file."
        )
    return sheets
