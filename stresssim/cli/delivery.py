"""The steps that every computing command shares: check the destination, compute, write, print."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stresssim.analysis.engine import Engine
from stresssim.analysis.jobs import Job
from stresssim.analysis.results import Results
from stresssim.analysis.workers import Workers
from stresssim.models.briefing import Briefing
from stresssim.names import slug
from stresssim.outputs.folder import ResultsFolder
from stresssim.outputs.manifest import manifest, provenance
from stresssim.outputs.parts import PartFiles, saved_parts
from stresssim.outputs.screen import Screen
from stresssim.outputs.table_files import json_array, schemas


def warn(warnings: Iterable[str]) -> None:
    screen = Screen(sys.stderr)
    for warning in warnings:
        screen.line(f"Warning: {warning}")


def deliver_report(folder: Path, quietly: bool = False) -> None:
    from stresssim.outputs.report import write_report  # Matplotlib takes a second to import.

    page = write_report(folder)
    if not quietly:
        Screen(sys.stdout).line(f"The report is {page}")


@dataclass(frozen=True)
class Options:
    out: Path | None
    formats: Sequence[str] | None
    as_json: bool
    report: bool
    workers: Workers
    resume: bool = False


class Delivery:
    """Made before computing, so that a folder that cannot take the results is found at once."""

    def __init__(self, options: Options, name: str, tables: Iterable[str]) -> None:
        formats = list(dict.fromkeys(map(str, options.formats or ["csv"])))
        self._options = options
        self._folder = ResultsFolder(options.out or Path("results", slug(name)), formats)
        self._folder.check(tables)
        if options.report:
            self._folder.check_report()

    @contextlib.contextmanager
    def engine(self, points: int | None) -> Iterator[Engine]:
        with (
            self._options.workers.started() as pool,
            Screen(sys.stderr).progress(points) as advance,
        ):
            yield Engine(pool, advance)

    def parts(
        self, jobs: Sequence[Job], question: Mapping[str, Any]
    ) -> contextlib.AbstractContextManager[PartFiles]:
        return saved_parts(self._folder.path, provenance(jobs, question), self._options.resume)

    def deliver(
        self,
        jobs: Sequence[Job],
        question: Mapping[str, Any],
        pieces: Callable[[], Iterable[Results]],
        briefing: Briefing,
        outcomes: Mapping[str, Any] | None = None,
    ) -> None:
        """`pieces` gives the results in order, afresh each time, and need not hold them all."""
        warnings: dict[str, None] = {}

        def noting_warnings() -> Iterator[Mapping[str, Any]]:
            for piece in pieces():
                warnings.update(dict.fromkeys(piece.warnings))
                yield piece.tables

        columns = schemas(noting_warnings())
        command = ["stresssim", *sys.argv[1:]]
        record = manifest(command, jobs, question, list(warnings), briefing) | dict(outcomes or {})
        replaced = self._folder.earlier_manifest().get("question", question)["analysis"]
        self._folder.write(columns, (piece.tables for piece in pieces()), record)

        screen = Screen(sys.stdout)
        if self._options.as_json:
            for text in json_array(piece.summary for piece in pieces()):
                screen.write(text)
            warn(record["caveats"])
        else:
            screen.briefing(briefing)
            for caveat in record["caveats"]:
                screen.say(caveat)
            screen.line(f"Results are in {self._folder.path}")
        warn(warnings)
        if replaced != question["analysis"]:
            warn([f"These replace the results of `{replaced}` there. Use --out to keep both."])
        if self._options.report:
            deliver_report(self._folder.path, quietly=self._options.as_json)
