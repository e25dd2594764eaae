"""What a workbook says besides its tables, and whether those tables fit in one."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.results import SUMMARY
from stresssim.models.briefing import Briefing, Panel, listed
from stresssim.models.kinds import Date
from stresssim.outputs.formatting import visible

FINDING_SHEET = "finding"
MOST_ROWS = 1_048_575
"""Below the header."""
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767
_SHEET_NAME = re.compile(r"[^\[\]:*?/\\']{1,31}")
_RESERVED_NAMES = (FINDING_SHEET, "history")  # Excel keeps the second for itself.
_DATE_COLUMN = re.compile(r"date|.*_date|window_start")


@dataclass(frozen=True)
class Contents:
    answer: str
    alerts: Sequence[tuple[str, str]]
    """Failures, refusals and warnings, each after its label."""
    remarks: Sequence[tuple[str, str]]
    """The rest of the front page, then other caveats and notes, likewise."""
    descriptions: Mapping[str, str]
    """By table."""
    declared_dates: Collection[str]
    """The metrics and parameters that their model declares to be dates."""
    panels: Sequence[Panel] = ()

    @classmethod
    def from_results(
        cls,
        jobs: Sequence[Job],
        briefing: Briefing,
        failures: Iterable[str],
        manifest: Mapping[str, Any],
    ) -> "Contents":
        alerts = [("Failed", failure) for failure in failures]
        alerts += [("Not run", f"{r['scenario']}: {r['error']}") for r in manifest["refused"]]
        remarks = [("Why", briefing.explanation)] if briefing.explanation else []
        remarks += [*briefing.front_rows(), *(("Caveat", text) for text in briefing.other_caveats)]
        for warning in manifest["warnings"]:
            if warning in manifest["notices"]:
                remarks.append(("Note", warning))
            else:
                alerts.append(("Warning", warning))
        if checks := manifest["checks"]:
            passed = sum(check["passed"] for check in checks)
            remarks.append(("Checks", f"{passed} of {len(checks)} passed."))
        remarks += [("Note", note) for note in briefing.notes]
        if currencies := sorted({job.inputs.currency for job in jobs}):
            units = "A column's name ends in its unit: _bn (billions), _bp or _pct."
            remarks.append(("Units", f"Amounts are in {listed(currencies)}. {units}"))

        descriptions = {SUMMARY: "The headline numbers"}
        dates: set[str] = set()
        for model in dict.fromkeys(job.model for job in jobs):
            for name, table in model.detail_tables.items():
                # Two models may each have a table of this name.
                descriptions[name] = "" if name in descriptions else table.description
            for one in model.breakdowns:
                descriptions[one.name] = f"Each {one.by}, before and after"
            dates.update(name for name, metric in model.metrics.items() if metric.is_date)
            dates.update(path for path, k in model.parameter_kinds.items() if isinstance(k, Date))
        return cls(visible(briefing.answer), alerts, remarks, descriptions, dates, briefing.panels)

    def holds_dates(self, column: str) -> bool:
        """Judged by the column's name, which is ours. A user's id may look like a date."""
        return column in self.declared_dates or bool(_DATE_COLUMN.fullmatch(column))


def too_many_rows(table: str, rows: int) -> Iterator[str]:
    if rows > MOST_ROWS:
        yield f"`{table}` has {rows:,} rows, and a sheet of Excel holds {MOST_ROWS:,}."


def unusable_names(tables: Iterable[str]) -> Iterator[str]:
    for table in tables:
        if table.lower() in _RESERVED_NAMES or not _SHEET_NAME.fullmatch(table):
            yield f"A sheet of the workbook cannot be called `{table}`, as one of the tables is."


class TableSizes:
    """How large some tables are. Give it each block, then read `past_limits`."""

    def __init__(self) -> None:
        self._rows: Counter[str] = Counter()
        self._longest_text: dict[str, dict[str, int]] = {}

    def add(self, tables: Mapping[str, pd.DataFrame]) -> None:
        for name, table in tables.items():
            self._rows[name] += len(table)
            longest = self._longest_text.setdefault(name, {})
            for column, values in table.items():
                texts = () if pd.api.types.is_numeric_dtype(values) else values.dropna().unique()
                # Excel counts in UTF-16, where an emoji is two characters.
                lengths = (len(str(text).encode("utf-16-le")) // 2 for text in texts)
                longest[str(column)] = max([longest.get(str(column), 0), *lengths])

    def past_limits(self) -> Iterator[str]:
        """Yield a sentence for each of Excel's limits that a table passes."""
        for table, longest in self._longest_text.items():
            yield from too_many_rows(table, self._rows[table])
            if len(longest) > MOST_COLUMNS:
                yield f"`{table}` has {len(longest):,} columns, and Excel holds {MOST_COLUMNS:,}."
            for column, length in longest.items():
                if length > MOST_CHARACTERS:
                    yield (
                        f"`{column}` in `{table}` has a text of {length:,} characters, and a cell "
                        f"of Excel holds {MOST_CHARACTERS:,}."
                    )
