"""Reading a file's bytes and text, and remembering exactly what was read."""

import codecs
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from stresssim.errors import InputError
from stresssim.names import nearest

MEGABYTE = 1_000_000
_MOST_LOCK_FILE_BYTES = 500
_DOS_END_OF_FILE = b"\x1a"
# Nothing in a file tells one code page from another.
_GUESSED_CODE_PAGE = (
    "is not UTF-8 and was read as Windows-1252. Save it as UTF-8, or give a table its code page: "
    "`encoding: cp1252` if its names look right."
)
# Byte-order marks. UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class InputFile:
    """A file that was read, with the hash that the manifest records."""

    path: Path
    sha256: str
    warnings: tuple[str, ...] = ()


def beside(folder: Path, written: str) -> Path:
    """Return the path that `written` means in a file in `folder`. Windows backslashes work."""
    path = written.replace("\\", "/").replace("\0", "")
    first, slash, _ = path.partition("/")
    # `~/a.csv` and `~ann/a.csv` are in a home folder, but `~$a.xlsx` is the name of a file.
    with suppress(RuntimeError, OSError):  # There is no such user, or no such name can exist.
        if first == "~" or (slash and not (folder / first).exists()):
            return folder / Path(path).expanduser()
    return folder / path


def _refuse_lock_file(path: Path, size: int) -> None:
    if fnmatch(path.name.lower(), "~$*.xls*") and size <= _MOST_LOCK_FILE_BYTES:
        message = "This is the lock file that Excel keeps beside an open workbook."
        raise InputError.at(str(path), message, f"Name the workbook, '{path.name[2:]}'.")


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """Return a file's content. Refuse one that is unreadable or too large."""
    try:
        if path.is_dir():
            next(path.iterdir(), None)  # Raises OSError if the folder cannot be opened.
            raise InputError.at(str(path), "This is a folder.", "Name a file inside it.")
        if path.stat().st_size <= most_bytes:
            with path.open("rb") as file:
                content = file.read(most_bytes + 1)  # A pipe has no size to look at.
            _refuse_lock_file(path, len(content))
            if len(content) <= most_bytes:
                return content
    except FileNotFoundError:
        guess = nearest(path.name, (other.name for other in path.parent.glob("*")), cutoff=0.7)
        remedy = f"Did you mean '{guess}'?" if guess else "Check the name and the folder."
        raise InputError.at(str(path), "There is no such file.", remedy) from None
    except OSError as error:
        message = f"The file cannot be read ({error.strerror})."
        raise InputError.at(str(path), message, "Check its name and permissions.") from None
    message = f"The file is larger than the limit of {most_bytes // MEGABYTE} MB."
    raise InputError.at(str(path), message, "Check that it is the right file, or cut it down.")


def likely_encodings(content: bytes) -> list[str]:
    """Return the encodings to try for this content, the most likely first."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return [encoding]
    # In UTF-16 with no byte-order mark, every other byte of Latin text is zero.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        halves = content[start:400:2]
        if halves.count(0) > 0.8 * len(halves):
            return [encoding]
    return ["utf-8-sig", "cp1252"]


def _decoded_as(encoding: str, content: bytes, place: str) -> str:
    has_mark = content.startswith((codecs.BOM_UTF8, *_MARKS))  # The file's own word comes first.
    try:
        text = content.decode(likely_encodings(content)[0] if has_mark else encoding)
    except UnicodeError:
        message = f"This is not text in {encoding}."
        raise InputError.at(place, message, "Correct `encoding`, or remove it.") from None
    return unicodedata.normalize("NFC", text)


def _decoded(content: bytes, place: str) -> tuple[str, tuple[str, ...]]:
    for encoding in likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            continue
        warnings = (f"{place} {_GUESSED_CODE_PAGE}",) if encoding == "cp1252" else ()
        return unicodedata.normalize("NFC", text.lstrip("\ufeff")), warnings
    message = "This is not text in UTF-8, UTF-16, UTF-32 or Windows-1252."
    raise InputError.at(place, message, "Save it as UTF-8, or give a table its `encoding`.")


def as_utf8(
    content: bytes, place: str, encoding: str | None = None
) -> tuple[bytes, tuple[str, ...]]:
    """Return text as UTF-8 with plain newlines, and a warning if its encoding had to be guessed."""
    warnings: tuple[str, ...] = ()
    if encoding:
        content = _decoded_as(encoding, content, place).encode()
    elif not content.isascii() or b"\0" in content:
        text, warnings = _decoded(content, place)
        content = text.encode()
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(_DOS_END_OF_FILE), warnings
