"""Formats that tables often come in and that cannot be read, so that a refusal can name them."""

import codecs
import re

from stresssim.errors import InputError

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


def refuse_unsupported(place: str, content: bytes) -> None:
    """Refuse a file whose first bytes show a format that is not read, whatever its name says."""
    start = content[:_BYTES_SEARCHED].removeprefix(codecs.BOM_UTF8).lstrip()
    for pattern, name, remedy in _FORMATS:
        if re.match(pattern, start, re.I | re.S):
            raise InputError.at(place, f"This is {name}, a format that is not supported.", remedy)
