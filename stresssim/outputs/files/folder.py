"""A results folder: which of its files are ours, and how new results take their place."""

import contextlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from stresssim.analysis.results import MANIFEST, SUMMARY, WORKBOOK
from stresssim.errors import InputError
from stresssim.outputs.files.lock import locked
from stresssim.outputs.files.safe_writing import (
    HIDDEN_PREFIX,
    Stage,
    check_replaceable,
    check_writable,
    real_path,
    remove_if_empty,
    sha256,
    staging,
    write_errors,
)
from stresssim.outputs.files.tables import WRITERS, Append
from stresssim.outputs.files.workbook import XLSX, workbook
from stresssim.outputs.files.workbook_contents import Contents

REPORT_PAGE, REPORT_SUMMARY = "report.html", "report.md"
REPORT_MARK = "Written by stresssim report"
"""Near the start of every file of a report, so that it can be told from a user's own."""
REPORT_RECORD = f"{HIDDEN_PREFIX}report"
"""The hash of each file of the report. It is apart from the manifest, which `report` only reads."""
EARLIER = f"{HIDDEN_PREFIX}earlier"
MOST_SET_ASIDE = 10
_REPORT_FILES = (REPORT_PAGE, REPORT_SUMMARY, "chart-*.svg", "chart-*.png")
_MARK_WITHIN_BYTES = 2_000
_ELSEWHERE = "Move it, or choose another folder with --out."

Written: TypeAlias = dict[str, str | None]
"""Files that stresssim wrote, by name, each with its hash if that was recorded."""


def _is_report_file(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return REPORT_MARK.encode() in file.read(_MARK_WITHIN_BYTES)
    return False


def _is_bare_name(name: str) -> bool:
    return Path(name).name == name and name != ".."


def _hashes(folder: Path) -> dict[str, str]:
    return {path.name: sha256(path) for path in sorted(folder.iterdir())}


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _all_recorded(files: Written) -> bool:
    """Return whether every file has a hash, without which a user's edits cannot be detected."""
    return all(files[name] for name in files.keys() - {MANIFEST, REPORT_RECORD})


def _supersedes(new: Mapping[str, Any], earlier: Mapping[str, Any]) -> bool:
    """Whether the new manifest asks the same question and has the same answer."""
    if not earlier.get("file_sha256"):
        return True  # It recorded no table, so it has no answer to lose.
    in_both = new["file_sha256"].keys() & earlier["file_sha256"].keys()
    return new["question_sha256"] == earlier.get("question_sha256") and all(
        new["file_sha256"][name] == earlier["file_sha256"][name] for name in in_both
    )


@dataclass(frozen=True)
class SetAside:
    """Where earlier files went, and which of the oldest sets were deleted to make room."""

    place: Path
    deleted: Sequence[Path]


@dataclass(frozen=True)
class ResultsFolder:
    path: Path
    formats: Sequence[str] = ()
    inputs: Sequence[Path] = ()
    """The files that the command reads, none of which it may replace or remove."""

    def locked(self) -> contextlib.AbstractContextManager[None]:
        """Hold this from the first check to the last write."""
        with write_errors(self.path):
            if self.path.is_file():
                raise InputError.at(str(self.path), "This is a file, not a folder.", _ELSEWHERE)
        return locked(self.path)

    @property
    def table_formats(self) -> list[str]:
        """The formats that take a file for each table."""
        return [suffix for suffix in self.formats if suffix != XLSX]

    def _file_names(self, tables: Iterable[str]) -> list[str]:
        in_order = sorted(dict.fromkeys(tables), key=lambda table: table != SUMMARY)
        names = [f"{table}.{suffix}" for table in in_order for suffix in self.table_formats]
        return [WORKBOOK, *names] if XLSX in self.formats and in_order else names

    def check_not_needed(self, path: Path, tables: Iterable[str], remedy: str) -> None:
        """Refuse the path of an extra file, if the results or their report could need it."""
        folder, real = real_path(self.path), real_path(path)
        is_needed = folder.is_relative_to(real)
        if not is_needed and real.is_relative_to(folder):
            name = Path(real.relative_to(folder).parts[0].lower())
            patterns = (MANIFEST, f"{HIDDEN_PREFIX}*", *_REPORT_FILES, *self._file_names(tables))
            is_needed = any(name.match(pattern) for pattern in patterns)
        if is_needed:
            raise InputError.at(str(path), "The results need this name.", remedy)

    def earlier_manifest(self) -> dict[str, Any]:
        """Return the folder's manifest, or {}. Only the files that it lists may be replaced."""
        path = self.path / MANIFEST
        if not path.exists():
            return {}
        with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
            earlier: dict[str, Any] = json.loads(path.read_bytes())
            if earlier["stresssim_version"] and isinstance(earlier["files"], list):
                own = [name for name in earlier["files"] if _is_bare_name(name)]
                hashes = dict(earlier.get("file_sha256", {}))
                return earlier | {"files": [MANIFEST, *own], "file_sha256": hashes}
        raise InputError.at(str(path), "This manifest is damaged or is not ours.", _ELSEWHERE)

    def _earlier_report(self) -> Written:
        found = [path for pattern in _REPORT_FILES for path in self.path.glob(pattern)]
        files: Written = {path.name: None for path in found if _is_report_file(path)}
        record = self.path / REPORT_RECORD
        if not record.exists():
            # Charts with no report beside them are copies that the user made.
            return files if files.keys() & {REPORT_PAGE, REPORT_SUMMARY} else {}
        with contextlib.suppress(ValueError, TypeError):
            # A marked file that the record does not list is a copy that the user made.
            hashes = dict(json.loads(record.read_bytes()))
            files = {name: hashes[name] for name in files if name in hashes}
        return files | {REPORT_RECORD: None}

    def _earlier_results(self) -> Written:
        """Return the files of the earlier results and their report, which leave together."""
        manifest = self.earlier_manifest()
        names = [name for name in manifest.get("files", []) if os.path.lexists(self.path / name)]
        return {name: manifest["file_sha256"].get(name) for name in names} | self._earlier_report()

    def _check_replaceable(self, arriving: Iterable[str], leaving: Written) -> Written:
        for name in dict.fromkeys([*arriving, *leaving]):
            check_replaceable(
                self.path / name,
                ours=name in leaving,
                written_sha256=leaving.get(name),
                inputs=self.inputs,
                remedy=_ELSEWHERE,
            )
        return leaving

    def check(self, tables: Iterable[str]) -> Written:
        """Refuse a folder that cannot take these tables; return the files they would replace."""
        with write_errors(self.path):
            check_writable(self.path)
            names = [MANIFEST, *self._file_names(tables)]
            return self._check_replaceable(names, self._earlier_results())

    def check_report(self, names: Iterable[str] = (REPORT_PAGE, REPORT_SUMMARY)) -> Written:
        """As `check`, for the files of a report."""
        with write_errors(self.path):
            return self._check_replaceable(names, self._earlier_report())

    def _archives(self) -> dict[int, Path]:
        """Return the folders of results set aside, by number, the oldest first."""
        found = (self.path / EARLIER).glob("*")
        numbered = {int(path.name): path for path in found if re.fullmatch("[0-9]+", path.name)}
        return dict(sorted(numbered.items()))

    def _delete_if_untouched(self) -> bool:
        """Delete this whole folder, unless it may hold anything that the user made or needs."""
        with contextlib.suppress(InputError, OSError):
            files = self._check_replaceable((), self._earlier_results())
            present = {path.name for path in self.path.iterdir()}
            if _all_recorded(files) and present == files.keys() and not self.path.is_symlink():
                for name in files:
                    (self.path / name).unlink()
                self.path.rmdir()
                return True
        return False

    def _commit(self, stage: Stage, leaving: Written, superseded: bool) -> SetAside | None:
        if superseded and _all_recorded(leaving):
            stage.commit(leaving, index=MANIFEST)
            return None
        place = self.path / EARLIER / str(max(self._archives(), default=0) + 1)
        try:
            place.mkdir(parents=True)
            stage.commit(leaving, keep_in=place, index=MANIFEST)
        finally:
            remove_if_empty(place, place.parent)
        oldest = list(self._archives().values())[:-MOST_SET_ASIDE]
        deleted = [path for path in oldest if replace(self, path=path)._delete_if_untouched()]
        return SetAside(place, deleted)

    def write_report(self, contents: Mapping[str, bytes]) -> SetAside | None:
        with write_errors(self.path), staging(self.path) as stage:
            for name, content in contents.items():
                (stage.new / name).write_bytes(content)
            _write_json(stage.new / REPORT_RECORD, _hashes(stage.new))
            return self._commit(stage, self.check_report(contents), superseded=True)

    @contextlib.contextmanager
    def _open_files(
        self, place: Path, schemas: Mapping[str, Any], contents: Contents | None
    ) -> Iterator[list[tuple[str, Append]]]:
        """Yield, for each table in each format, its name and a function that adds rows to it."""
        with contextlib.ExitStack() as files:
            appenders = [
                (table, files.enter_context(WRITERS[suffix](place / f"{table}.{suffix}", schema)))
                for table, schema in schemas.items()
                for suffix in self.table_formats
            ]
            if contents and XLSX in self.formats:
                sheets = files.enter_context(workbook(place / WORKBOOK, schemas, contents))
                appenders += sheets.items()
            yield appenders

    def write(
        self,
        schemas: Mapping[str, Any],
        blocks: Iterable[Mapping[str, pd.DataFrame]],
        manifest: Mapping[str, Any],
        contents: Contents | None = None,
    ) -> SetAside | None:
        """Write the tables and their manifest. A workbook needs `contents`."""
        with write_errors(self.path), staging(self.path) as stage:
            with self._open_files(stage.new, schemas, contents) as appenders:
                for block in blocks:
                    for table, append in appenders:
                        if table in block:
                            append(block[table])
            listed = {"files": self._file_names(schemas), "file_sha256": _hashes(stage.new)}
            record = {**manifest, **listed}
            _write_json(stage.new / MANIFEST, record)
            # Checked again, since a file may have been opened or edited during a long job.
            leaving = self.check(schemas)
            return self._commit(stage, leaving, _supersedes(record, self.earlier_manifest()))
