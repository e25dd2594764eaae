"""Opening a table file. Its content decides its format, not its name."""

import codecs
import contextlib
import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from stresssim.errors import InputError
from stresssim.inputs.files import InputFile, as_utf8, read_bytes
from stresssim.inputs.tables.formats.parquet import measure_parquet, parquet_sheet
from stresssim.inputs.tables.formats.text import delimited_sheets, measure_text
from stresssim.inputs.tables.formats.worksheet import LARGE_BYTES, MAX_BYTES, Worksheet

_EXPORT = "Export the table as CSV, xlsx or Parquet."
_RESAVE = "Open it in a spreadsheet program, and save it as xlsx."
_UNPACK = "Unpack it, and name the file inside."
_BYTES_SEARCHED = 2_000
# What a file starts with, the name of its format, and the remedy. The first match counts.
_FORMATS = (
    (rb"<\?xml.*office:spreadsheet", "an XML spreadsheet (Spreadsheet 2003)", _RESAVE),
    (rb"(<\?xml[^>]*>\s*)?<(!doctype html|html|head|meta|table)\b", "a web page (HTML)", _RESAVE),
    (rb"MIME-Version:", "a web page (MHTML)", _RESAVE),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"<\?xml|<[a-z!].*(</\w|/>)", "an XML file", _EXPORT),
    (rb'(\[\s*)?\{\s*"|\[\s*\[', "a JSON file", _EXPORT),
    (rb"%PDF-", "a PDF", _EXPORT),
    (rb"\{\\rtf", "a rich text document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff", "an image", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"\x1f\x8b", "a compressed file (gzip)", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a compressed file", _UNPACK),
)
_WORKBOOK_MARKS, _PARQUET_MARK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"


def refuse_unsupported(place: str, content: bytes) -> None:
    """Refuse a file whose first bytes show a format that is not read, whatever its name says."""
    start = content[:_BYTES_SEARCHED].removeprefix(codecs.BOM_UTF8).lstrip()
    for pattern, name, remedy in _FORMATS:
        if re.match(pattern, start, re.I | re.S):
            raise InputError.at(place, f"This is {name}, a format that is not supported.", remedy)


def _measure_if_large(path: Path) -> None:
    """Refuse a large file that is past the limits, before it is loaded into memory."""
    with contextlib.suppress(OSError):  # The reader says what is wrong.
        if LARGE_BYTES < path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                start = file.peek()
                if start.startswith(_WORKBOOK_MARKS):
                    from stresssim.inputs.tables.formats.workbooks import measure_workbook

                    measure_workbook(str(path), file)
                elif start.startswith(_PARQUET_MARK):
                    measure_parquet(str(path), file)
                else:
                    measure_text(str(path), file)


def _sheets(
    place: str, content: bytes, sheet: str | None, encoding: str | None
) -> tuple[list[Worksheet], tuple[str, ...]]:
    """Return a file's worksheets, and any warning about its encoding."""
    if content.startswith(_WORKBOOK_MARKS):
        from stresssim.inputs.tables.formats.workbooks import workbook_sheets

        return workbook_sheets(place, content, sheet), ()
    refuse_unsupported(place, content)
    if sheet is not None:
        message = "This is not a workbook, so it has no sheets."
        raise InputError.at(place, message, "Remove `sheet`.")
    if content.startswith(_PARQUET_MARK):
        return [parquet_sheet(place, content)], ()
    content, warnings = as_utf8(content, place, encoding)
    refuse_unsupported(place, content)  # Markup in UTF-16 shows only once it is decoded.
    return delimited_sheets(place, content), warnings


def read_sheets(
    path: Path, sheet: str | None, encoding: str | None = None
) -> tuple[list[Worksheet], InputFile]:
    """Return the worksheets that may hold the table, and the record of the file.

    A workbook gives all its sheets, or the one named. Text gives one for each possible delimiter.
    """
    _measure_if_large(path)
    content = read_bytes(path, MAX_BYTES)
    with ThreadPoolExecutor(1) as pool:  # hashlib releases the GIL, so another core can hash.
        hashed = pool.submit(hashlib.sha256, content)
        sheets, warnings = _sheets(str(path), content, sheet, encoding)
    return sheets, InputFile(path, hashed.result().hexdigest(), warnings)
