"""The steps that every public function shares: read `table`, warn, and hand over the tables."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

import pandas as pd

from stresssim.analysis.domain import Caveats
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.plans import ComputedT, Plan
from stresssim.analysis.results import SUMMARY
from stresssim.errors import InputError, StresssimWarning, located, quoted
from stresssim.models.briefing import Briefing
from stresssim.names import match
from stresssim.outputs.briefings.front_page import with_front_page
from stresssim.outputs.files.manifest import manifest

Several: TypeAlias = Literal["all"] | list[str] | tuple[str, ...]
Tables: TypeAlias = dict[str, pd.DataFrame]


class TablesWithManifest(Tables):
    """The tables of one run, with the manifest from which `report` works.

    The manifest is not in `attrs`, which pandas copies at each step and writes to Parquet.
    """

    _manifest: Mapping[str, Any]


def table_names(table: str | Several, details: Iterable[str]) -> list[str]:
    """Return the tables that a caller asked for, or none if it asked for all."""
    known = dict.fromkeys([SUMMARY, *details])
    if table == "all" and table not in known:
        return []
    names = table if isinstance(table, list | tuple) else [table]
    if not names or not all(isinstance(name, str) for name in names):
        message = f"{quoted(table)} does not name a table."
        raise InputError.at("table", message, 'Give a name, a list of names, or "all".')
    with located("table"):
        return [match(name, known, "table") for name in names]


def run_plan(
    plan: Plan[ComputedT],
    brief: Callable[[ComputedT], Briefing],
    table: str | Several,
    workers: Workers,
) -> pd.DataFrame | Tables:
    """Evaluate a plan, warn the public function's caller, and return what it asked for."""
    names = table_names(table, plan.detail_tables)
    with workers.started() as pool:
        computed = plan.evaluate(Engine(pool), store=None)
    results, jobs = computed.joined(), computed.jobs
    for warning in [*results.failures, *results.warnings]:
        warnings.warn(warning, StresssimWarning, stacklevel=3)
    for name in names:
        if name not in results.tables:
            message = f"This scenario gives no `{name}` table."
            raise InputError.at("table", message, f"It gives: {', '.join(results.tables)}.")
    tables = TablesWithManifest({name: results.tables[name] for name in names or results.tables})
    caveats = Caveats(jobs)
    caveats.add(results)
    for frame in tables.values():
        frame.attrs["caveats"] = caveats.sentences()
    if names and isinstance(table, str):
        return tables[names[0]]
    briefing = with_front_page(brief(computed), jobs, caveats)
    tables._manifest = manifest(
        [], jobs, plan.question, briefing, results.warnings, caveats.sentences(), results.checks
    )
    return tables
