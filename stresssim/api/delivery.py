"""The steps that every public function shares: read `table`, warn, and hand over the tables."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

import pandas as pd

from stresssim.analysis.domain import Caveats
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.plans import Computed, Plan
from stresssim.analysis.results import SUMMARY, Results
from stresssim.errors import InputError, StresssimWarning, located, quoted
from stresssim.models.briefing import Briefing
from stresssim.names import match
from stresssim.outputs.briefings.front_page import with_front_page
from stresssim.outputs.files.manifest import manifest

ComputedT = TypeVar("ComputedT", bound=Computed)
Several: TypeAlias = Literal["all"] | list[str] | tuple[str, ...]
Tables: TypeAlias = dict[str, pd.DataFrame]


class TablesWithManifest(Tables):
    """The tables of one run, with the manifest from which `report` works.

    The manifest is not in `attrs`, which pandas copies at each step and writes to Parquet.
    """

    _manifest: Mapping[str, Any]


def is_several(table: str | Several) -> bool:
    return table == "all" or not isinstance(table, str)


@dataclass(frozen=True)
class Request:
    """The tables that a caller asked for."""

    names: Sequence[str]
    """Empty if it asked for all."""
    as_dict: bool

    @classmethod
    def from_argument(cls, table: str | Several, details: Iterable[str]) -> "Request":
        known = dict.fromkeys([SUMMARY, *details])
        if table == "all" and table not in known:
            return cls([], as_dict=True)
        names = table if isinstance(table, list | tuple) else [table]
        if not names or not all(isinstance(name, str) for name in names):
            message = f"{quoted(table)} does not name a table."
            raise InputError.at("table", message, 'Give a name, a list of names, or "all".')
        with located("table"):
            matched = [match(name, known, "table") for name in names]
        return cls(matched, as_dict=not isinstance(table, str))

    def _chosen(self, tables: Tables) -> Tables:
        for name in self.names:
            if name not in tables:
                message = f"This scenario gives no `{name}` table."
                raise InputError.at("table", message, f"It gives: {', '.join(tables)}.")
        return {name: tables[name] for name in self.names or tables}

    def answer(
        self,
        results: Results,
        jobs: Sequence[Job],
        question: Mapping[str, Any],
        brief: Callable[[], Briefing],
        verdicts: Mapping[str, Any] | None = None,
        stacklevel: int = 3,
    ) -> pd.DataFrame | Tables:
        """Give the warnings to the public function's caller, and return what it asked for."""
        for warning in [*results.failures, *results.warnings]:
            warnings.warn(warning, StresssimWarning, stacklevel=stacklevel)
        tables = TablesWithManifest(self._chosen(results.tables))
        caveats = Caveats(jobs)
        caveats.add(results)
        said = caveats.said()
        for frame in tables.values():
            frame.attrs["caveats"] = list(said)
        if not self.as_dict:
            return tables[self.names[0]]
        briefing = with_front_page(brief(), jobs, caveats)
        record = manifest([], jobs, question, results.warnings, said, briefing)
        tables._manifest = {**record, **(verdicts or {})}
        return tables


def carry_out(
    plan: Plan[ComputedT],
    brief: Callable[[ComputedT], Briefing],
    table: str | Several,
    workers: Workers,
    verdicts: Callable[[ComputedT], Mapping[str, Any]] = lambda computed: {},
) -> pd.DataFrame | Tables:
    """Evaluate a plan for a public function."""
    request = Request.from_argument(table, plan.detail_tables)
    with workers.started() as pool:
        computed = plan.evaluate(Engine(pool), store=None)
    return request.answer(
        computed.joined(),
        computed.jobs,
        plan.question,
        lambda: brief(computed),
        verdicts(computed),
        stacklevel=4,
    )
