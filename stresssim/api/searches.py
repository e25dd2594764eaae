"""The functions that choose their points as they go."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any, Unpack, overload

import pandas as pd

from stresssim.analysis.execution.workers import Workers
from stresssim.analysis.fit.plan import plan_fit
from stresssim.analysis.history.plan import plan_history
from stresssim.analysis.results import SUMMARY
from stresssim.analysis.reverse.plan import plan_reverse
from stresssim.api.arguments import pairs, shock_ranges, to_overrides, with_series
from stresssim.api.delivery import Several, Tables, run_plan
from stresssim.api.keywords import FitKeywords, HistoryKeywords, ReverseKeywords
from stresssim.inputs.scenarios.scenario import ScenarioLike
from stresssim.outputs.briefings.fit import brief_fit
from stresssim.outputs.briefings.history import brief_history
from stresssim.outputs.briefings.reverse import brief_reverse


@overload
def reverse(  # type: ignore[overload-overlap]
    scenario: ScenarioLike | None = None, *, table: Several, **keywords: Unpack[ReverseKeywords]
) -> Tables: ...
@overload
def reverse(
    scenario: ScenarioLike | None = None,
    *,
    table: str = SUMMARY,
    **keywords: Unpack[ReverseKeywords],
) -> pd.DataFrame: ...
def reverse(
    scenario: ScenarioLike | None = None,
    *,
    until: str,
    shock: str | Sequence[str] | Mapping[str, str | Sequence[float]] | None = None,
    range: str | Sequence[float] | None = None,
    vary: Mapping[str, str | Sequence[float]] | None = None,
    precision: float | str | None = None,
    volatility: Mapping[str, float | str] | None = None,
    correlation: Mapping[tuple[str, str], float] | None = None,
    series: Mapping[str, Any] | None = None,
    window: int | None = None,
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
    """Find where a condition first holds, and return the summary row there, with `found`.

    Args:
        until: A condition, such as `"market_state == broken"`.
        shock: The shock to grow. Two give the frontier, a row a point. A dict gives each a range.
        range: Where to search: `"start:stop[:step]"` or `(start, stop)`. By default, the model's.
        vary: A calibration path to search, with its range.
        precision: How finely to search, in the unit of what is searched.
        volatility: Each shock's standard deviation. The result is then the most plausible mix.
        correlation: Between pairs of those shocks, as in `{("credit", "rate"): -0.3}`.
        series: As for `history`. With `window`, they give the volatilities and correlations.
        window: The trading days over which those are measured.

    The other arguments are as for `sweep`.

    Example:
        >>> answer = stresssim.reverse(shock="rate", until="market_state != orderly")
        >>> answer[["found", "shock_rate"]]
           found  shock_rate
        0   True        96.8
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    plan = plan_reverse(
        scenario,
        with_series(to_overrides(model, calibration, regime, set, seed, moves, strict), series),
        shock_ranges(shock, range),
        pairs("vary", vary),
        until,
        precision,
        pairs("volatility", volatility),
        pairs("correlation", correlation),
        window,
    )
    return run_plan(plan, partial(brief_reverse, plan), table, pool)


@overload
def history(  # type: ignore[overload-overlap]
    scenario: ScenarioLike | None = None, *, table: Several, **keywords: Unpack[HistoryKeywords]
) -> Tables: ...
@overload
def history(
    scenario: ScenarioLike | None = None,
    *,
    table: str = SUMMARY,
    **keywords: Unpack[HistoryKeywords],
) -> pd.DataFrame: ...
def history(
    scenario: ScenarioLike | None = None,
    *,
    series: Mapping[str, Any] | None = None,
    window: int,
    until: str | None = None,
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
    """Replay the moves of dated market series, and return a row for each date that ends a window.

    Args:
        series: By shock type: a file, a DataFrame, a pandas Series indexed by date, or a dict of
            the keys that a scenario's `series` takes, such as `{"path": ..., "column": "y30"}`.
        window: The trading days in each move, counting dates on which every series has a value.
        moves: `"observed"` if they include amplification, or `"outside"` if the model is to add
            it. One must be given, here or in the scenario.
        until: The condition that makes an episode. By default, that the market is not orderly.
        table: `"episodes"`, in place of the summary.

    The other arguments are as for `sweep`.

    Example:
        >>> import pandas as pd
        >>> spread_pct = pd.Series([1.2, 1.3, 3.3], index=pd.bdate_range("2024-04-08", periods=3))
        >>> days = stresssim.history(series={"credit": spread_pct}, window=1, moves="observed")
        >>> days[["date", "observed_credit", "market_state"]]
                 date  observed_credit market_state
        0  2024-04-09             10.0      orderly
        1  2024-04-10            200.0       broken
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    overrides = with_series(
        to_overrides(model, calibration, regime, set, seed, moves, strict), series
    )
    is_several = table == "all" or not isinstance(table, str)
    plan = plan_history(scenario, overrides, window, until, for_briefing=is_several)
    return run_plan(plan, partial(brief_history, plan), table, pool)


@overload
def fit(  # type: ignore[overload-overlap]
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    table: Several,
    **keywords: Unpack[FitKeywords],
) -> Tables: ...
@overload
def fit(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    table: str = SUMMARY,
    **keywords: Unpack[FitKeywords],
) -> pd.DataFrame: ...
def fit(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    vary: Mapping[str, str | Sequence[float]],
    target: Mapping[str, float | str | Sequence[float]],
    starts: int | None = None,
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
    """Fit parameters to target results, and return `path`, `before`, `value` and `identified`.

    Args:
        scenario: One scenario, or a list of several that share a calibration.
        vary: The paths to fit, each with its bounds: `"low:high"` or `(low, high)`.
        target: `"metric"` or `"scenario:metric"`, each with a value or with `(low, high)`.
        starts: The number of places to search from, besides the calibration's own values.
        table: `"targets"`, for each target beside its result, in place of the summary.

    The other arguments are as for `run`. A target that is out of reach is a `StresssimWarning`,
    and every `value` is then empty.

    Example:
        >>> depth = {"market.daily_depth_bn": (0.1, 0.6)}
        >>> fitted = stresssim.fit("credit-60", vary=depth, target={"amplification_bp": 30})
        >>> fitted[["path", "value"]].round(2)
                            path  value
        0  market.daily_depth_bn   0.25
    """
    pool = Workers(workers, scheduler, flag_prefix="")
    given = [scenario] if isinstance(scenario, str | PathLike | Mapping) else list(scenario)
    overrides = to_overrides(None, calibration, regime, set, seed, moves, strict)
    plan = plan_fit(given, overrides, pairs("vary", vary), pairs("target", target), starts)
    return run_plan(plan, partial(brief_fit, plan), table, pool)
