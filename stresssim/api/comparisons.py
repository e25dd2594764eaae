"""The public function that compares two scenarios, or two sets of results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, Unpack, overload

import pandas as pd

from stresssim.analysis.compare.changes import ATTRIBUTION
from stresssim.analysis.compare.plan import plan_compare
from stresssim.analysis.compare.scenarios import ScenarioComparison
from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.results import SUMMARY
from stresssim.api.arguments import to_overrides
from stresssim.api.delivery import Several, Tables, run_plan
from stresssim.api.keywords import CompareKeywords
from stresssim.inputs.scenarios.scenario import ScenarioLike
from stresssim.outputs.briefings.compare import brief_compare


@overload
def compare(  # type: ignore[overload-overlap]
    before: ScenarioLike,
    after: ScenarioLike,
    *,
    table: Several,
    **keywords: Unpack[CompareKeywords],
) -> Tables: ...
@overload
def compare(
    before: ScenarioLike,
    after: ScenarioLike,
    *,
    table: str = SUMMARY,
    **keywords: Unpack[CompareKeywords],
) -> pd.DataFrame: ...
def compare(
    before: ScenarioLike,
    after: ScenarioLike,
    *,
    check: str | Sequence[str] | None = None,
    max_causes: int | None = None,
    regime: str | Sequence[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    moves: str | None = None,
    seed: int | None = None,
    strict: bool = False,
    table: str | Several = SUMMARY,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame | Tables:
    """Say what changed, and return `metric`, `before`, `after` and `change`, one row a metric.

    Args:
        before: A scenario (a bundled name, a file or a dict), or a results folder.
        after: Another of the same kind, for the same model.
        check: Conditions on the change, such as `"change(amplification_bp) < 5"`.
        max_causes: Causes are grouped beyond this many, 10 by default. Each doubles the runs.
        table: `"attribution"` for each cause's contribution, which needs two scenarios;
            `"changed_cells"` or `"row_attribution"`, if an input table differs between them;
            a table such as `"by_holder"` for where the change falls, which does too;
            `"inputs"` for the inputs that differ; or `"checks"` for the verdicts.

    The other arguments are as for `run`, and apply to both scenarios. A failed check is a
    `StresssimWarning`.

    Example:
        >>> deeper = {"shock": {"type": "credit", "size": 50}, "set": {"market.daily_depth_bn": 1}}
        >>> causes = stresssim.compare("credit-60", deeper, table="attribution")
        >>> causes.query("metric == 'amplification_bp'")[["cause", "contribution"]].round(1)
                               cause  contribution
        0               shock credit          -4.2
        1  set market.daily_depth_bn         -15.4
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    overrides = to_overrides(None, calibration, regime, set, seed, moves, strict)
    conditions = [check] if isinstance(check, str) else list(check or ())
    plan = plan_compare(before, after, overrides, conditions, max_causes)
    if isinstance(plan, ScenarioComparison) and table in (SUMMARY, ATTRIBUTION):
        plan = replace(plan, by_row=False)
    return run_plan(plan, brief_compare, table, pool)
