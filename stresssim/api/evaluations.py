"""The functions that evaluate points which are known beforehand."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, Unpack, overload

import pandas as pd

from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.results import CHECKS, SUMMARY
from stresssim.analysis.run import plan_run
from stresssim.analysis.sensitivity import plan_sensitivity
from stresssim.analysis.sweep import plan_sweep
from stresssim.api.arguments import pairs, shock_ranges, to_overrides
from stresssim.api.delivery import Several, Tables, run_plan, table_names
from stresssim.api.keywords import RunKeywords, SensitivityKeywords, SweepKeywords
from stresssim.errors import InputError
from stresssim.inputs.scenarios.folders import unrun_scenarios
from stresssim.inputs.scenarios.scenario import ScenarioLike
from stresssim.outputs.briefings.run import brief_runs
from stresssim.outputs.briefings.sensitivity import brief_sensitivity
from stresssim.outputs.briefings.sweep import brief_sweep


@overload
def run(  # type: ignore[overload-overlap]
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    table: Several,
    **keywords: Unpack[RunKeywords],
) -> Tables: ...
@overload
def run(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    table: str = SUMMARY,
    **keywords: Unpack[RunKeywords],
) -> pd.DataFrame: ...
def run(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    regime: str | Sequence[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    moves: str | None = None,
    seed: int | None = None,
    strict: bool = False,
    bands: bool = False,
    table: str | Several = SUMMARY,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame | Tables:
    """Run scenarios and return their summary, one row each.

    Args:
        scenario: A bundled name, a file, a folder, a dict shaped like a scenario file, or a list
            of these. In a dict, a DataFrame can stand for a table's file.
        regime: One regime, or several to combine, in place of the scenario's.
        calibration: A bundled name or a file, in place of the scenario's.
        set: Calibration values by dotted path, as in `{"dealer.min_leverage_ratio": "4.5%"}`.
        moves: `"observed"` if the shocks are market moves, which include amplification, or
            `"outside"` if the model is to add it. It overrules the scenario's `moves`.
        seed: Fixes any random draws.
        strict: Raise `InputError` for any warning about the input, before computing anything.
        bands: Add the columns `<metric>_p05` and `_p95`, by the method of `sensitivity`, with the
            number of `draws` and of `broken_draws`.
        table: A detail table to return in place of the summary, such as `"trades"`, or `"checks"`
            for the verdicts. A list of names, or `"all"`, gives a dict of tables from one run.
        workers: Cores to use. A script that asks for several needs a `__main__` guard.
        scheduler: The address of a Dask cluster to use instead.

    A failed check is a `StresssimWarning`. Bad input in any scenario raises `InputError`.
    The result's `attrs["caveats"]` lists what must be said with it, such as what is synthetic.

    Example:
        >>> summary = stresssim.run(["credit-60", "october-2008"])
        >>> summary["market_state"].tolist()
        ['orderly', 'broken']
        >>> trades = stresssim.run("credit-60", set={"dealer.equity_bn": 480}, table="trades")
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    given = [scenario] if isinstance(scenario, str | PathLike | Mapping) else list(scenario)
    plan = plan_run(given, to_overrides(None, calibration, regime, set, seed, moves, strict))
    if plan.refusals:
        raise InputError(problem for one in plan.refusals for problem in one.error.problems)
    if strict and (unrun := unrun_scenarios(given)):
        raise InputError(unrun)
    if not plan.jobs:
        raise InputError.at("scenario", "The list is empty.", "Give at least one scenario.")
    asks_for_checks = CHECKS in table_names(table, [*plan.detail_tables, CHECKS])
    has_checks = any(job.scenario.checks for job in plan.jobs)
    if (asks_for_checks or has_checks) and CHECKS not in plan.detail_tables:
        plan = replace(plan, has_checks_table=True)
    return run_plan(plan.with_bands() if bands else plan, brief_runs, table, pool)


@overload
def sweep(  # type: ignore[overload-overlap]
    scenario: ScenarioLike | None = None, *, table: Several, **keywords: Unpack[SweepKeywords]
) -> Tables: ...
@overload
def sweep(
    scenario: ScenarioLike | None = None, *, table: str = SUMMARY, **keywords: Unpack[SweepKeywords]
) -> pd.DataFrame: ...
def sweep(
    scenario: ScenarioLike | None = None,
    *,
    shock: str | Mapping[str, str | Iterable[float]] | None = None,
    range: str | Iterable[float] | None = None,
    vary: Mapping[str, str | Iterable[Any]] | None = None,
    regime: str | Sequence[str] | None = None,
    model: str | None = None,
    calibration: str | PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    moves: str | None = None,
    seed: int | None = None,
    strict: bool = False,
    table: str | Several = SUMMARY,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame | Tables:
    """Evaluate a grid and return its summary, one row a point.

    Args:
        scenario: As for `run`, but only one. Without it, the model's default calibration is used.
        shock: A shock type to sweep over `range`; or, for a grid, a dict of type to range.
        range: `"start:stop[:step]"` or a tuple of those, ends included; or a list of the values.
        vary: Calibration paths, each with a range or a list of values.
        regime: `"a,b"` is an axis. The entries of a list combine, and each may be an axis.
        model: The model, when there is no scenario.

    The other arguments are as for `run`. The scenario's checks are not applied.

    Example:
        >>> grid = stresssim.sweep(shock="credit", range="40:120:40")
        >>> grid[["shock_credit", "market_state"]]
           shock_credit    market_state
        0          40.0         orderly
        1          80.0  desk_exhausted
        2         120.0          broken
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    overrides = to_overrides(model, calibration, regime, set, seed, moves, strict)
    varied = pairs("vary", vary)
    details = table not in (SUMMARY, [SUMMARY], (SUMMARY,))
    plan = plan_sweep(scenario, overrides, shock_ranges(shock, range), varied, details)
    return run_plan(plan, partial(brief_sweep, plan), table, pool)


@overload
def sensitivity(  # type: ignore[overload-overlap]
    scenario: ScenarioLike, *, table: Several, **keywords: Unpack[SensitivityKeywords]
) -> Tables: ...
@overload
def sensitivity(
    scenario: ScenarioLike, *, table: str = SUMMARY, **keywords: Unpack[SensitivityKeywords]
) -> pd.DataFrame: ...
def sensitivity(
    scenario: ScenarioLike,
    *,
    samples: int | None = None,
    vary: Mapping[str, str | Sequence[float]] | None = None,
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
    """Draw the calibration's ranges and return 5-50-95% bands, one row a metric.

    Args:
        samples: The number of draws, rounded up to a power of two.
        vary: Paths with `"low:high"` or `(low, high)`, in place of the calibration's ranges.
        table: `"states"`, `"sobol"` or `"draws"`, in place of the summary.

    The other arguments are as for `run`.

    Example:
        >>> depth = {"market.daily_depth_bn": (0.2, 0.4)}
        >>> bands = stresssim.sensitivity("credit-60", vary=depth, samples=64)
        >>> band = bands.set_index("metric").loc["amplification_bp"]
        >>> print(f"{band.p05:.0f} to {band.p95:.0f} bp")
        20 to 36 bp
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    overrides = to_overrides(None, calibration, regime, set, seed, moves, strict)
    plan = plan_sensitivity(scenario, overrides, samples, pairs("vary", vary))
    return run_plan(plan, partial(brief_sensitivity, plan), table, pool)
