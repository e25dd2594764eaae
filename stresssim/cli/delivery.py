"""The steps that every computing command shares: check the destination, compute, write, print."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from stresssim.analysis.domain import Caveats
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.plans import Computed, ComputedT, Plan
from stresssim.analysis.results import MANIFEST, SUMMARY, WORKBOOK, CheckResult, Refusal
from stresssim.analysis.run import Run
from stresssim.errors import InputError, Notice
from stresssim.models.briefing import Briefing, listed
from stresssim.names import slug
from stresssim.outputs.briefings.front_page import failed_checks, with_front_page
from stresssim.outputs.files.checkpoints import FOLDER as CHECKPOINTS
from stresssim.outputs.files.checkpoints import open_checkpoints
from stresssim.outputs.files.folder import MOST_SET_ASIDE, REPORT_PAGE, ResultsFolder, SetAside
from stresssim.outputs.files.junit import ANOTHER_NAME, check_junit, write_junit
from stresssim.outputs.files.manifest import manifest, provenance
from stresssim.outputs.files.tables import json_array, schemas
from stresssim.outputs.files.workbook import XLSX
from stresssim.outputs.files.workbook_contents import (
    Contents,
    TableSizes,
    too_many_rows,
    unusable_names,
)
from stresssim.outputs.terminal import activity
from stresssim.outputs.terminal.screen import Screen


@dataclass(frozen=True)
class Options:
    out: Path | None
    formats: Sequence[str] | None
    as_json: bool
    report: bool
    workers: Workers
    resume: bool = False


def show_error(error: InputError) -> None:
    screen = Screen(sys.stderr)
    for line in str(error).split("\n"):
        screen.line(f"Error: {line}")


def warn(warnings: Iterable[str]) -> None:
    screen = Screen(sys.stderr)
    for warning in warnings:
        label = "Note" if isinstance(warning, Notice) else "Warning"
        screen.line(f"{label}: {warning}")


def _say_where(set_aside: SetAside | None, what: str, as_json: bool) -> None:
    if set_aside:
        screen = Screen(sys.stderr if as_json else sys.stdout)
        screen.line(f"{what} set aside in {set_aside.place}")
        for path in set_aside.deleted:
            screen.line(f"The latest {MOST_SET_ASIDE} sets are kept, so {path} was deleted.")


def _report(folder: ResultsFolder, as_json: bool) -> None:
    from stresssim.outputs.report.page import write_report  # Matplotlib takes a second to import.

    _say_where(write_report(folder), "The earlier report is", as_json)
    if not as_json:
        Screen(sys.stdout).line(f"The report is {folder.path / REPORT_PAGE}")


def deliver_report(path: Path) -> None:
    folder = ResultsFolder(path)
    with folder.locked():
        _report(folder, as_json=False)


def _command() -> list[str]:
    return ["stresssim", *sys.argv[1:]]


def results_path(plan: Plan[Computed], options: Options) -> Path:
    return options.out or Path("results", slug(plan.name))


class Delivery:
    """The results folder of one command. Call `run` inside `reserved`."""

    def __init__(self, plan: Plan[Computed], options: Options) -> None:
        formats = list(dict.fromkeys(map(str, options.formats or ["csv"])))
        self._options = options
        self._tables = [SUMMARY, *plan.detail_tables]
        self._folder = ResultsFolder(results_path(plan, options), formats, plan.input_files)
        self._failures: list[str] = []
        self._workbook_refusal: InputError | None = None
        self._is_written = False

    @property
    def _wants_workbook(self) -> bool:
        return XLSX in self._folder.formats

    def _check_workbook(self, summary_rows: int) -> None:
        reasons = [*too_many_rows(SUMMARY, summary_rows), *unusable_names(self._tables)]
        if self._wants_workbook and reasons:
            remedy = "Use --format csv or --format parquet, which have no such limit."
            raise InputError.at("--format xlsx", " ".join(reasons), remedy)

    def _drop_workbook(self, reasons: Sequence[str]) -> None:
        """Keep results that Excel cannot hold in the other formats asked for, or else as CSV."""
        formats = self._folder.table_formats or ["csv"]
        self._folder = replace(self._folder, formats=formats)
        self._workbook_refusal = InputError.at(
            str(self._folder.path / WORKBOOK),
            " ".join(["This was not written.", *reasons]),
            f"The tables are there, whole, as {listed(formats)} files. Leave out --format xlsx.",
        )

    def check_junit(self, path: Path) -> None:
        check_junit(path, self._folder.inputs)
        self._folder.check_not_needed(path, self._tables, ANOTHER_NAME)

    def write_junit(self, path: Path, runs: Sequence[Run], refusals: Sequence[Refusal]) -> None:
        write_junit(path, runs, refusals, self._folder.inputs)

    @contextlib.contextmanager
    def reserved(self, summary_rows: int = 0) -> Iterator[None]:
        """Keep other jobs out, and refuse at once a folder that cannot take the results.

        A workbook that proves too large is refused on leaving, once all else has been delivered.
        """
        self._check_workbook(summary_rows)
        with self._folder.locked():
            try:
                self._folder.check(self._tables)
                if self._options.report:
                    self._folder.check_report()
                yield
            except BaseException:
                if not self._is_written:
                    self.warn_of_earlier_results("Nothing was written")
                raise
            if (parts := self._folder.path / CHECKPOINTS).exists():
                warn([Notice(f"{parts} holds an unfinished job. Resume it, or delete the folder.")])
        if self._workbook_refusal:
            raise self._workbook_refusal
        if self._options.as_json:  # Otherwise the briefing has said so.
            warn(self._failures)

    def run(self, plan: Plan[ComputedT], brief: Callable[[ComputedT], Briefing]) -> ComputedT:
        """Evaluate the plan, write its results and print its briefing."""
        with contextlib.ExitStack() as until_delivered:
            with (
                self._options.workers.started() as pool,
                activity.counting(sys.stderr, plan.points) as advance,
            ):
                # Checkpoints are opened once the workers have started, and removed after delivery.
                store = None
                if plan.resumable_jobs:
                    job = provenance(plan.resumable_jobs, plan.question)
                    checkpoints = open_checkpoints(self._folder.path, job, self._options.resume)
                    store = until_delivered.enter_context(checkpoints)
                computed = plan.evaluate(Engine(pool, advance), store)
            self._deliver(computed, plan.question, brief(computed))
        return computed

    def _deliver(self, computed: Computed, question: Mapping[str, Any], briefing: Briefing) -> None:
        """Write the tables and the manifest a block at a time, then print the briefing."""
        warnings: dict[str, None] = {}
        checks: list[CheckResult] = []
        refusals: list[Refusal] = []
        caveats, sizes = Caveats(computed.jobs), TableSizes()

        def tables_by_block() -> Iterator[Mapping[str, Any]]:
            for block in computed.blocks():
                warnings.update(dict.fromkeys(block.warnings))
                self._failures += block.failures
                checks.extend(block.checks)
                refusals.extend(block.refusals)
                caveats.add(block)
                if self._wants_workbook:
                    sizes.add(block.tables)
                yield block.tables

        # The first pass finds the columns and collects what must be said; the second writes.
        columns = schemas(tables_by_block())
        briefing = with_front_page(briefing, computed.jobs, caveats)
        said = caveats.sentences()
        record = manifest(
            _command(), computed.jobs, question, briefing, list(warnings), said, checks, refusals
        )
        if reasons := list(sizes.past_limits()):
            self._drop_workbook(reasons)
        contents = Contents.from_results(computed.jobs, briefing, self._failures, record)
        set_aside = self._folder.write(
            columns, (block.tables for block in computed.blocks()), record, contents
        )
        self._is_written = True

        screen = Screen(sys.stdout)
        if self._options.as_json:
            for text in json_array(block.summary for block in computed.blocks()):
                screen.write(text)
            warn(said)
        else:
            screen.briefing(briefing, failed_checks([(one.text, one.passed) for one in checks]))
            screen.line(f"Results are in {self._folder.path}")
        warn(warnings)
        self._finish(set_aside)

    def deliver_refusals(self, refusals: Sequence[Refusal]) -> None:
        """Write a manifest and a report that say why no scenario ran, in place of results."""
        briefing = Briefing("No scenario ran, so there are no results.")
        record = manifest(_command(), [], {"analysis": "run"}, briefing, refusals=refusals)
        set_aside = self._folder.write({}, [], record)
        self._is_written = True
        self._finish(set_aside)

    def warn_of_earlier_results(self, because: str = "Nothing ran") -> None:
        path = self._folder.path
        with contextlib.suppress(OSError):
            if (path / MANIFEST).exists():
                warn([f"{because}. The results in {path} are from an earlier command."])

    def _finish(self, set_aside: SetAside | None) -> None:
        _say_where(set_aside, "The earlier results are", self._options.as_json)
        if self._options.report:
            _report(self._folder, self._options.as_json)


def run_plan(
    plan: Plan[ComputedT], brief: Callable[[ComputedT], Briefing], options: Options
) -> ComputedT:
    """Reserve the results folder, evaluate the plan, write its results and print its briefing."""
    delivery = Delivery(plan, options)
    with delivery.reserved(plan.least_summary_rows):
        return delivery.run(plan, brief)
