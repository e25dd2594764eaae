"""The Python interface. These functions return DataFrames, and neither print nor write."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike, fspath
from typing import Any

import pandas as pd

from stresssim.analysis.results import Job, Results
from stresssim.analysis.run import Run, prepare, tabulate_runs
from stresssim.analysis.sweep import plan_sweep
from stresssim.errors import InputError, StresssimWarning, located
from stresssim.inputs.scenario import Overrides, ScenarioLike
from stresssim.names import match

_SUMMARY = "summary"


def _overrides(
    model: str | None,
    calibration: str | PathLike[str] | None,
    regime: str | Sequence[str] | None,
    settings: Mapping[str, Any] | None,
    seed: int | None,
) -> Overrides:
    regimes = [regime] if isinstance(regime, str) else list(regime or ())
    path = None if calibration is None else fspath(calibration)
    return Overrides(model, path, regimes, settings or {}, seed, flag_prefix="")


def _table_name(table: str, jobs: Sequence[Job]) -> str:
    names = {name: None for job in jobs for name in job.case.scenario.model.detail_tables}
    with located("table"):
        return match(table, [_SUMMARY, *names], "table")


def _deliver(results: Results, table: str) -> pd.DataFrame:
    for warning in results.warnings:
        warnings.warn(warning, StresssimWarning, stacklevel=3)
    return results.summary if table == _SUMMARY else results.details[table]


def run(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    regime: str | Sequence[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    table: str = _SUMMARY,
) -> pd.DataFrame:
    """Run scenarios and return their summary, one row each.

    Args:
        scenario: A bundled name, a file, a folder, a dict shaped like a scenario file, or a list
            of these.
        regime: One regime, or several to combine, in place of the scenario's.
        calibration: A bundled name or a file, in place of the scenario's.
        set: Calibration values by dotted path, as in `{"dealer.min_leverage_ratio": "4.5%"}`.
        seed: Fixes any random draws.
        table: A detail table to return in place of the summary, such as `"trades"`.

    A failed check is a `StresssimWarning`. Bad input in any scenario raises `InputError`.
    """
    given = [scenario] if isinstance(scenario, str | PathLike | Mapping) else list(scenario)
    jobs, refusals = prepare(given, _overrides(None, calibration, regime, set, seed))
    if refusals:
        raise InputError(problem for refusal in refusals for problem in refusal.error.problems)
    if not jobs:
        raise InputError.at("scenario", "The list is empty.", "Give at least one scenario.")
    table = _table_name(table, jobs)
    runs = [Run.of(job) for job in jobs]
    for failure in (failure for one in runs for failure in one.failures()):
        warnings.warn(failure, StresssimWarning, stacklevel=2)
    return _deliver(tabulate_runs(runs), table)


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
    seed: int | None = None,
    table: str = _SUMMARY,
) -> pd.DataFrame:
    """Evaluate a grid and return its summary, one row a point.

    Args:
        scenario: As for `run`, but only one. Without it, the model's default calibration is used.
        shock: A shock type to sweep over `range`; or, for a grid, a dict of type to range.
        range: `"start:stop"`, `"start:stop:step"` (both ends included), or the values themselves.
        vary: Calibration paths, each with a range or a list of values.
        regime: `"a,b"` is an axis. The entries of a list combine, and each may be an axis.
        model: The model, when there is no scenario.

    The other arguments are as for `run`. The scenario's checks are not applied.
    """
    if isinstance(shock, str) != (range is not None):
        remedy = 'Write shock="credit", range="0:150"; or shock={"credit": "0:150"}.'
        raise InputError.at("shock", "A shock type and a range go together.", remedy)
    shocks = [(shock, range)] if isinstance(shock, str) else list((shock or {}).items())
    overrides = _overrides(model, calibration, regime, set, seed)
    plan = plan_sweep(scenario, overrides, shocks, list((vary or {}).items()), table != _SUMMARY)
    table = _table_name(table, plan.jobs)
    return _deliver(plan.evaluate(), table)
