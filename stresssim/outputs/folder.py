"""Writing files so that they appear whole or not at all, and harm nothing else."""

import contextlib
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from stresssim.analysis.results import SUMMARY
from stresssim.errors import InputError
from stresssim.outputs.table_files import WRITERS

MANIFEST = "manifest.json"
REPORT_PAGE, REPORT_SUMMARY = "report.html", "report.md"
REPORT_MARK = "Written by stresssim report"
"""Near the start of every file of a report, so that it can be told from a user's own."""
_REPORT_FILES = (REPORT_PAGE, REPORT_SUMMARY, "chart-*.svg", "chart-*.png")
_MARK_WITHIN_BYTES = 2_000
_ELSEWHERE = "Move it, or choose another folder with --out."


@contextlib.contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError.at(
            str(path),
            f"Cannot write here ({error.strerror or error}). What was there is unchanged.",
            "Free some space, check the permissions, or write somewhere else.",
        ) from None


def _check_writable(folder: Path, target: Path) -> None:
    """Try the nearest folder that exists, so that a refused run leaves nothing behind."""
    with write_errors(target):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        with tempfile.NamedTemporaryFile(dir=existing, prefix=".stresssim-", buffering=0) as probe:
            probe.write(b"\0")


def check_file(path: Path) -> None:
    _check_writable(path.parent, path)
    with write_errors(path):
        if path.is_dir():
            raise InputError.at(str(path), "This is a folder.", "Give the name of a file.")


@contextlib.contextmanager
def _staged(folder: Path, replaced: Iterable[str] = ()) -> Iterator[Path]:
    """A place to write files that then move into `folder` together, as `replaced` move out.

    Any failure or interrupt puts back what was there.
    """
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(dir=folder, prefix=".stresssim-"))
    new, old = scratch / "new", scratch / "old"
    moves: list[tuple[Path, Path]] = []
    try:
        new.mkdir()
        old.mkdir()
        yield new
        # The manifest leaves first and arrives last, so it never describes other files.
        leaving = sorted(replaced, key=lambda name: name != MANIFEST)
        arriving = sorted(new.iterdir(), key=lambda path: path.name == MANIFEST)
        planned = [(folder / name, old / name) for name in leaving if (folder / name).is_file()]
        for source, target in planned + [(path, folder / path.name) for path in arriving]:
            moves.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if not source.exists():
                target.replace(source)
        # Not in a `finally`: if putting back fails, the scratch folder holds the only copy.
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    shutil.rmtree(scratch, ignore_errors=True)


def write_files(folder: Path, contents: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    with write_errors(folder), _staged(folder, {*contents, *outdated}) as stage:
        for name, content in contents.items():
            (stage / name).write_bytes(content)


def _is_report_file(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return REPORT_MARK.encode() in file.read(_MARK_WITHIN_BYTES)
    return False


@dataclass(frozen=True)
class ResultsFolder:
    path: Path
    formats: Sequence[str]

    def _file_names(self, details: Iterable[str]) -> list[str]:
        return [
            f"{table}.{suffix}"
            for table in dict.fromkeys([SUMMARY, *details])
            for suffix in self.formats
        ]

    def earlier_manifest(self) -> dict[str, Any]:
        """Empty if there is none. Only the files that it lists may be replaced."""
        path = self.path / MANIFEST
        if not path.exists():
            return {}
        with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
            earlier: dict[str, Any] = json.loads(path.read_bytes())
            if earlier["stresssim_version"] and isinstance(earlier["files"], list):
                own = [name for name in earlier["files"] if Path(name).name == name]
                return earlier | {"files": [MANIFEST, *own]}
        raise InputError.at(str(path), "This manifest is damaged or is not ours.", _ELSEWHERE)

    def check(self, details: Iterable[str]) -> list[str]:
        """Refuse a folder that cannot take these tables; return the files they would replace."""
        with write_errors(self.path):
            if self.path.exists() and not self.path.is_dir():
                raise InputError.at(str(self.path), "This is a file, not a folder.", _ELSEWHERE)
            _check_writable(self.path, self.path)
            earlier = self.earlier_manifest().get("files", [])
            self._check_free(self._file_names(details), earlier)
            # A report must not outlive the results that it describes.
            return list(dict.fromkeys([*earlier, *self._earlier_report()]))

    def _check_free(self, names: Iterable[str], ours: Sequence[str]) -> None:
        for path in (self.path / name for name in names):
            if path.is_dir() or (path.exists() and path.name not in ours):
                message = "This is in the way, and is not an earlier result of ours."
                raise InputError.at(str(path), message, _ELSEWHERE)

    def _earlier_report(self) -> list[str]:
        found = (path for pattern in _REPORT_FILES for path in self.path.glob(pattern))
        return [path.name for path in found if path.is_file() and _is_report_file(path)]

    def check_report(self, names: Iterable[str] = (REPORT_PAGE, REPORT_SUMMARY)) -> list[str]:
        """As `check`, for the files of a report."""
        with write_errors(self.path):
            self._check_free(names, earlier := self._earlier_report())
        return earlier

    def write_report(self, contents: Mapping[str, bytes]) -> None:
        write_files(self.path, contents, self.check_report(contents))

    def write(
        self,
        schemas: Mapping[str, Any],
        pieces: Iterable[Mapping[str, pd.DataFrame]],
        manifest: Mapping[str, Any],
    ) -> None:
        with write_errors(self.path), _staged(self.path, self.check(schemas)) as stage:
            with contextlib.ExitStack() as files:
                appenders = []
                for (table, schema), suffix in product(schemas.items(), self.formats):
                    writer = WRITERS[suffix](stage / f"{table}.{suffix}", schema)
                    appenders.append((table, files.enter_context(writer)))
                for piece in pieces:
                    for table, append in appenders:
                        if table in piece:
                            append(piece[table])
            record = {**manifest, "files": self._file_names(schemas)}
            text = json.dumps(record, indent=2, allow_nan=False)
            (stage / MANIFEST).write_text(text + "\n", encoding="utf-8")
