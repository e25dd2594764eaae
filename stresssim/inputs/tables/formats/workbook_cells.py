"""Finding the special cells in a workbook's XML.

Calamine, the library that reads the values, returns errors and uncalculated formulas as blanks, and
does not say which cells are percentages or which rows are hidden.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from itertools import product
from typing import Any, TypeAlias
from xml.etree import ElementTree

from stresssim.inputs.files import MEGABYTE
from stresssim.inputs.tables.formats.cells import Percentage, Unreadable
from stresssim.inputs.tables.formats.worksheet import LARGE_BYTES, validate_size


class Layout(Enum):
    """How a cell is laid out, where that affects how it is read."""

    IN_HIDDEN_ROW = auto()
    MERGED_WITH_ABOVE = auto()


Special: TypeAlias = Iterator[tuple[int, int, Unreadable | Percentage | Layout]]
"""Row, column (both from zero) and what is special there. A `Percentage` is given empty."""
Contents: TypeAlias = tuple[Sequence[Sequence[Any]], Special]
"""A sheet's values, and its special cells."""


@dataclass(frozen=True)
class Workbook:
    """An open workbook of any format."""

    hidden: Mapping[str, bool]
    """Whether each worksheet is hidden, by its name."""
    read: Callable[[str, str], Contents]
    """Reads a sheet, given its place (for messages) and its name."""
    shows_formats: bool = True
    counts_from_1904: bool = False


XLSX_INDEX, ODS_CONTENT = "xl/workbook.xml", "content.xml"
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})([0-9]{1,9})"')
_STYLE = re.compile(rb'\bs="([0-9]+)"')
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FILLED_PAST_COLUMN_Z = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>/]*>')
_HIDDEN_ROW = re.compile(rb'row r="([0-9]{1,9})"[^>]* hidden="(?:1|true)"')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def shows_percent(number_format: str) -> bool:
    """Whether a number format multiplies by 100. A quoted or escaped `%` does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _column_number(letters: bytes) -> int:
    """Return a column's number from its letters: A is 1 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): targets[link].lstrip("/")
        for sheet in ElementTree.fromstring(archive.read(XLSX_INDEX)).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The cell styles that show a number times a hundred."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        entry.get("numFmtId", "")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if shows_percent(entry.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in used if style.get("numFmtId") in formats}


def _measure_xlsx(place: str, archive: zipfile.ZipFile, part: str) -> None:
    """Refuse a sheet that is too large, scanning its XML a megabyte at a time.

    The scan may miss a filled cell but never counts an empty one, so it refuses no valid sheet.
    """
    last_row = last_column = 1
    with archive.open(part) as xml:
        for piece in iter(partial(xml.read, MEGABYTE), b""):
            wide = set(_FILLED_PAST_COLUMN_Z.findall(piece))
            last_column = max([last_column, *map(_column_number, wide)])
            last_cell = piece.rfind(b"<c ", 0, max(piece.rfind(b"</c>"), 0))
            if address := _ADDRESS.search(piece, last_cell, last_cell + 100):
                last_row = int(address[2])
            validate_size(place, last_row, last_column)


def in_xlsx(
    archive: zipfile.ZipFile,
    parts: Mapping[str, str],
    percent: Container[bytes],
    place: str,
    name: str,
) -> Special:
    """Yield the special cells of an xlsx sheet.

    Calamine allocates every cell up to the farthest, so too large a sheet is refused here first.
    """
    part = parts[name]
    if archive.getinfo(part).file_size > LARGE_BYTES / 10:
        _measure_xlsx(place, archive, part)
    xml = archive.read(part)
    last_row = last_column = 0
    yield from ((int(number) - 1, 0, Layout.IN_HIDDEN_ROW) for number in _HIDDEN_ROW.findall(xml))
    for attributes, body in (cell.groups() for cell in _FILLED_CELL.finditer(xml)):
        if not (address := _ADDRESS.search(attributes)):
            continue
        row, column = int(address[2]), _column_number(address[1])
        last_row, last_column = max(last_row, row), max(last_column, column)
        value, style = _VALUE.search(body), _STYLE.search(attributes)
        if b't="e"' in attributes and value:
            yield row - 1, column - 1, Unreadable(f"the error {value[1].decode(errors='replace')}")
        elif _FORMULA.search(body) and not value and b't="str"' not in attributes:
            yield row - 1, column - 1, Unreadable("a formula that was never calculated")
        elif style and style[1] in percent:
            yield row - 1, column - 1, Percentage()
    validate_size(place, last_row, last_column)


def _with_positions(
    elements: Iterator[ElementTree.Element], unit: str
) -> Iterator[tuple[range, ElementTree.Element]]:
    """Yield each OpenDocument row or cell with its positions: one may stand for several."""
    start = 0
    for element in elements:
        end = start + int(element.get(f"{_ODS_TABLE}number-{unit}-repeated", 1))
        yield range(start, end), element
        start = end


def open_ods(archive: zipfile.ZipFile) -> dict[str | None, ElementTree.Element]:
    tables = ElementTree.fromstring(archive.read(ODS_CONTENT)).iter(f"{_ODS_TABLE}table")
    return {table.get(f"{_ODS_TABLE}name"): table for table in tables}


def in_ods(tables: Mapping[str | None, ElementTree.Element], place: str, name: str) -> Special:
    """Yield the special cells of an OpenDocument sheet."""
    for rows, row in _with_positions(tables[name].iter(f"{_ODS_TABLE}table-row"), "rows"):
        if row.get(f"{_ODS_TABLE}visibility", "visible") != "visible":
            yield rows.start, 0, Layout.IN_HIDDEN_ROW
        for columns, cell in _with_positions(iter(row), "columns"):
            spanned = int(cell.get(f"{_ODS_TABLE}number-rows-spanned", 1))
            validate_size(place, spanned)
            for below in range(rows.start + 1, rows.start + spanned):
                yield below, columns.start, Layout.MERGED_WITH_ABOVE
            types = {value for key, value in cell.attrib.items() if key.endswith("}value-type")}
            if types & {"error", "percentage"}:
                validate_size(place, rows.stop, columns.stop)
                error = Unreadable(f"the error {''.join(cell.itertext()).strip()}")
                special = error if "error" in types else Percentage()
                yield from ((*at, special) for at in product(rows, columns))
