"""Writing files so that nothing of the user's is lost.

A file is replaced or removed only if stresssim wrote it, it is unchanged since, and it is not an
input of the command. New files are staged, so that they appear whole or not at all.

`tempfile` is avoided because of how it behaves on Windows. In a folder that cannot be written it
retries some two billion times. And its folders admit only their owner and administrators, a
restriction that files keep when they are moved out.
"""

import contextlib
import hashlib
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from stresssim.errors import InputError

HIDDEN_PREFIX = ".stresssim-"
_UNLOCKED = "file-"
"""In the name of a stage whose job does not hold the folder's lock."""
_STAGE = re.compile(rf"{re.escape(HIDDEN_PREFIX)}({_UNLOCKED})?[0-9a-f]{{12}}")
_ABANDONED_AFTER_SECONDS = 24 * 60 * 60
_WINDOWS_FILE_IN_USE = (32, 33)  # ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION


def _open_elsewhere(path: object) -> InputError:
    return InputError.at(
        str(path),
        "This file cannot be replaced. It seems to be open in another program, such as Excel.",
        "Close it and run again, or write somewhere else.",
    )


@contextlib.contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE:
            raise _open_elsewhere(error.filename or path) from None
        raise InputError.at(
            str(path),
            f"Cannot write here ({error.strerror or error}). What was there is unchanged.",
            "Free some space, check the permissions, or write somewhere else.",
        ) from None


def _unused_name(folder: Path, mark: str = "") -> Path:
    return folder / f"{HIDDEN_PREFIX}{mark}{secrets.token_hex(6)}"


def check_writable(folder: Path) -> None:
    """Try writing in the nearest folder that exists, so that a refusal leaves nothing behind."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    trial_file = _unused_name(existing)
    try:
        trial_file.write_bytes(b"\0")
    finally:
        with contextlib.suppress(OSError):
            trial_file.unlink()


def _check_closed(path: Path) -> None:
    """Windows will not move a file that Excel has open, nor let us open it for writing."""
    try:
        path.open("r+b").close()
    except PermissionError:
        if os.access(path, os.W_OK):  # A file that is merely read-only can still be moved.
            raise _open_elsewhere(path) from None


@dataclass(frozen=True)
class Stage:
    """A place, `new`, to write files that then move into `folder` together."""

    folder: Path
    new: Path
    old: Path

    def commit(
        self, leaving: Iterable[str], keep_in: Path | None = None, index: str | None = None
    ) -> None:
        """Move the new files in. Any failure or interrupt puts back what was there.

        Args:
            leaving: The files to move out first. They are deleted, unless `keep_in` is given.
            keep_in: An empty folder to receive them.
            index: The file that describes the others. It leaves first and arrives last, so that
                it never stands beside files that it does not describe.
        """
        outgoing = sorted(leaving, key=lambda name: name != index)
        incoming = sorted(self.new.iterdir(), key=lambda path: path.name == index)
        planned = [(self.folder / name, (keep_in or self.old) / name) for name in outgoing]
        planned += [(path, self.folder / path.name) for path in incoming]
        begun: list[tuple[Path, Path]] = []
        try:
            for source, target in planned:
                begun.append((source, target))
                source.replace(target)
        except BaseException:
            for source, target in reversed(begun):
                if not source.exists() and target.exists():
                    target.replace(source)
            raise
        shutil.rmtree(self.old, ignore_errors=True)


def remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


def _clear(scratch: Path) -> None:
    shutil.rmtree(scratch / "new", ignore_errors=True)
    # If a move was cut short and not undone, `old` holds the only copy of the earlier files.
    remove_if_empty(scratch / "old", scratch)


def remove_abandoned(folder: Path, is_locked: bool) -> None:
    """Remove the half-written files of jobs that were killed.

    If we hold the lock that a stage needed, its job has ended. Otherwise only its age can tell.
    """
    for scratch in folder.glob(f"{HIDDEN_PREFIX}*"):
        if (name := _STAGE.fullmatch(scratch.name)) and not scratch.is_symlink():
            with contextlib.suppress(OSError):
                last_write = max(path.stat().st_mtime for path in (scratch, *scratch.rglob("*")))
                is_stale = time.time() - last_write > _ABANDONED_AFTER_SECONDS
                if is_stale or (is_locked and name[1] is None):
                    _clear(scratch)


@contextlib.contextmanager
def staging(folder: Path, mark: str = "") -> Iterator[Stage]:
    scratch = _unused_name(folder, mark)
    stage = Stage(folder, scratch / "new", scratch / "old")
    try:
        stage.new.mkdir(parents=True)
        stage.old.mkdir()
        yield stage
    finally:
        _clear(scratch)


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """The caller has checked that any file with one of these names may be replaced."""
    with write_errors(folder), staging(folder, _UNLOCKED) as stage:
        remove_abandoned(folder, is_locked=False)
        for name, content in contents.items():
            (stage.new / name).write_bytes(content)
        stage.commit(name for name in contents if (folder / name).is_file())


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def real_path(path: Path) -> Path:
    """With links and `..` followed. Unlike `Path.resolve`, a loop of links is no error."""
    return Path(os.path.realpath(path))


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Return whether `path` is one of `others`, however spelled or linked. It need not exist."""
    for other in others:
        with contextlib.suppress(OSError, ValueError):
            if real_path(path) == real_path(other) or path.samefile(other):
                return True
    return False


def check_replaceable(
    path: Path, *, ours: bool, written_sha256: str | None, inputs: Iterable[Path], remedy: str
) -> None:
    """Refuse unless writing to `path`, or removing it, would lose nothing of the user's.

    Args:
        ours: Whether stresssim wrote a file at this path.
        written_sha256: The hash of what it wrote, if that was recorded.
        inputs: The files that this command reads.
    """
    if is_among(path, inputs):
        message = "This is an input of this command, which would replace or remove it."
        raise InputError.at(str(path), message, remedy)
    if not os.path.lexists(path):
        return
    if not ours or path.is_symlink() or not path.is_file():
        message = "This is in the way, and is not an earlier result of ours."
        raise InputError.at(str(path), message, remedy)
    _check_closed(path)
    if written_sha256 and sha256(path) != written_sha256:
        message = "This has been changed since stresssim wrote it, and the changes would be lost."
        raise InputError.at(str(path), message, remedy)
