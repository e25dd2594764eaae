"""Shocks given as market moves: the keys `moves` and `between`, and the arithmetic on series."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stresssim.errors import BadValueError
from stresssim.inputs.parsing.dates import parse_date, possible_dates
from stresssim.inputs.parsing.values import within_limits
from stresssim.inputs.scenarios.series_keys import series_readings
from stresssim.inputs.tables.market_data.anomalies import usual_step_days
from stresssim.inputs.tables.market_data.series import Series
from stresssim.inputs.tables.source import Topic
from stresssim.models.contract import Model
from stresssim.models.kinds import BP, Array, Number, value_with_unit
from stresssim.models.series import OBSERVED, DailyPath

Dates: TypeAlias = NDArray[np.datetime64]

LONGEST_DAILY_STEP_DAYS = 3  # From Friday to Monday.
LONGEST_HOLIDAY_DAYS = 14
_LONG_WEEKEND_DAYS = 5
_SHORTEST_MONTH_DAYS, _MONTH_DAYS = 28, 30.4
_MOST_HOLIDAYS = 2
# A move inside the span is named if it is this many times the move from end to end.
_NOTABLE_PEAK = 1.25
# So that 4.03 less 4.00 is 3 bp, and dates with the same move are evaluated once.
_DECIMALS = 9
NO_KIND_OF_MOVES = (
    "Say what the series' moves are.",
    "Set `moves` to `observed` for market history or a published scenario, which already "
    "include amplification, or to `outside` for shocks to which the model should add it.",
)


@dataclass(frozen=True)
class Moves:
    """What a scenario says of its shocks as market moves."""

    kind: str | None = None
    """`OBSERVED` or `OUTSIDE`, if it says."""
    place: str = ""
    from_series: tuple[str, ...] = ()
    """The shocks whose sizes are the moves of series."""
    by_window: bool = False
    """Whether the command takes those moves over a rolling window, and backs them out itself."""
    between: tuple[str, str] | None = None
    """The dates from which and to which they are taken otherwise."""
    path: DailyPath | None = None
    """Their route between those dates, if the series are daily."""
    levels: Mapping[str, float] = field(default_factory=dict)
    """The value at the later date of each series that is a level, such as `vix`."""
    caveats: tuple[str, ...] = ()
    """What the series did between those dates that the shocks do not show."""

    @property
    def description(self) -> str:
        """As in `observed, from 2024-12-31 to 2025-03-31`. Empty if `history` is to say."""
        dates = "from {} to {}".format(*self.between) if self.between else None
        return "" if self.by_window else ", ".join(filter(None, [self.kind, dates]))

    def given(self, model: Model[Any], shocks: Collection[str]) -> Sequence[str]:
        """Return the shocks that `kind` describes: the series', or if none, every market move."""
        if self.kind is None or self.from_series:
            return self.from_series
        return [name for name in series_readings(model) if name in shocks]

    def observed(self, model: Model[Any], shocks: Collection[str]) -> Sequence[str]:
        """Return the shocks whose sizes, whoever picks them, are observed moves."""
        return self.given(model, shocks) if self.kind == OBSERVED and not self.by_window else ()

    def carried(self, model: Model[Any]) -> dict[str, dict[str, float]]:
        """Return the tenors that have no series, each with the weights of those that have one.

        The move is linear between the given tenors and flat outside them. With a series for the
        whole curve, the other tenors follow that instead.
        """
        curve = {name: one.tenor_years for name, one in model.series.items() if one.tenor_years}
        given = sorted(curve.keys() & self.from_series, key=curve.__getitem__)
        if not given or model.series[given[0]].on_top_of in self.from_series:
            return {}
        years, units = [curve[name] for name in given], np.eye(len(given))
        return {
            name: {one: float(np.interp(at, years, u)) for one, u in zip(given, units, strict=True)}
            for name, at in curve.items()
            if name not in given
        }


def with_carried(
    sizes: Mapping[str, Array], carried: Mapping[str, Mapping[str, float]]
) -> dict[str, Array]:
    """Return the sizes, with the given tenors' moves added to the tenors in `Moves.carried`."""
    result = dict(sizes)
    for name, weights in carried.items():
        for given in weights.keys() & sizes.keys():
            result[name] = result.get(name, 0.0) + weights[given] * sizes[given]
    return result


def common_dates(series: Collection[Series]) -> Dates:
    return np.asarray(reduce(np.intersect1d, (one.dates for one in series)))


def change(series: Series, starts: Dates, ends: Dates, kind: Number) -> Array:
    """Return the move between each pair of dates, in the shock's unit, which is bp or per cent."""
    start, end = (series.levels[np.searchsorted(series.dates, dates)] for dates in (starts, ends))
    if series.reading.change == "difference":
        change_pct = end - start
    elif series.reading.change == "rise":
        change_pct = 100 * (end / start - 1)
    else:
        change_pct = 100 * (1 - end / start)
    sizes = 100 * change_pct if kind.unit == BP else change_pct
    return np.asarray(sizes.round(_DECIMALS) + 0.0)  # Adding zero turns -0.0 into 0.0.


def as_shocks(series: Mapping[str, Series], moves: Mapping[str, Array]) -> dict[str, Array]:
    """Return the moves as shocks, so that a tenor's leaves out the move of the whole curve."""
    return {
        name: np.round(sizes - moves.get(series[name].reading.on_top_of or "", 0.0), _DECIMALS)
        for name, sizes in moves.items()
    }


def average_levels(model: Model[Any], name: str, series: Series, ends: Dates) -> Array:
    """Return a level's mean over the months that end on each date. Refuse if it stops short."""
    level = model.levels[name]
    # Counting from the next day makes three months to 30 June start on 1 April, not 31 March.
    starts = pd.DatetimeIndex(ends + 1) - pd.DateOffset(months=level.average_months)
    first, after = np.searchsorted(series.dates, [starts.to_numpy("datetime64[D]"), ends + 1])
    age_days = (ends - series.dates[after - 1]).astype(int)
    is_stale = age_days > usual_step_days(series.dates) + LONGEST_HOLIDAY_DAYS
    # Counted from the series' own start, before which a caveat says that it covers less.
    days_covered = (ends - np.maximum(starts.to_numpy("datetime64[D]"), series.dates[0])).astype(
        int
    )
    is_sparse = 3 * (after - first) * usual_step_days(series.dates) < days_covered
    if (uncovered := ends[(first == after) | is_stale | is_sparse]).size:
        raise BadValueError(
            f"The {name} series does not cover the {level.average_months} months to "
            f"{uncovered[0]}. Its dates are {series.extent}.",
            "Give one that covers the dates of the moves, or keep fewer dates with `where`.",
        )
    sums = np.append(0, series.levels.cumsum())
    means: Array = ((sums[after] - sums[first]) / (after - first)).round(_DECIMALS)
    kind = model.parameter_kinds[level.parameter]
    assert isinstance(kind, Number)
    for at in (means.argmin(), means.argmax()):
        within_limits(means[at], kind, f"{means[at]:g}, the mean of {name} to {ends[at]},")
    return means


def refuse_a_second_path(series: Mapping[str, Series], tables: Collection[str]) -> None:
    """Refuse a series whose market the scenario already moves along a path of its own."""
    for name, one in series.items():
        if (table := one.reading.path_table) in tables:
            raise BadValueError(
                f"The scenario's `{table}` table is already a path for this market, so each move "
                f"of the {name} series would come on top of that whole path.",
                f"Keep the series or `{table}`. To follow `{table}` day by day, use `run`.",
            )


def _is_daily(series: Series) -> bool:
    return usual_step_days(series.dates) <= LONGEST_DAILY_STEP_DAYS


def _last_date_in(written: object, dates: Dates, whose: str) -> np.datetime64:
    """Return the date that is written, or the last one with a value in a month or a quarter."""
    parse_date(written, periods=True)  # Refuses a date whose day and month could be swapped.
    first, last = np.array(possible_dates(written), "datetime64[D]")
    after = int(np.searchsorted(dates, last, side="right"))
    nearest = " or ".join(map(str, dates[max(after - 1, 0) : after + 1]))
    if not after or dates[after - 1] < first:
        message = f"There is no value of {whose} for {written}."
        raise BadValueError(message, f"Give a date that has one. The nearest is {nearest}.")
    step_days, found = usual_step_days(dates), dates[after - 1]
    is_short = (last - found).astype(int) > step_days + _LONG_WEEKEND_DAYS
    if months := int(step_days // _SHORTEST_MONTH_DAYS and round(step_days / _MONTH_DAYS)):
        is_short = found.astype("datetime64[M]") + months <= last.astype("datetime64[M]")
    if is_short:
        message = f"The values of {whose} stop on {dates[after - 1]}, before {written} ends."
        raise BadValueError(message, "Give that date, or a series that goes further.")
    return np.datetime64(dates[after - 1])


def _route(series: Series, ends: Dates, kind: Number) -> tuple[Dates, Array]:
    """Return a series' own dates from one end to the other, and its move to each."""
    dates = series.dates[(series.dates >= ends[0]) & (series.dates <= ends[1])]
    return dates, change(series, dates[:1], dates, kind)


def _missing_days(series: Series, dates: Dates) -> list[str]:
    """Warn of a daily series that skips more than a holiday, in which its peak could lie."""
    skipped = np.busday_count(dates[:-1], dates[1:]) - 1
    if skipped.max() <= _MOST_HOLIDAYS:
        return []
    at = int(skipped.argmax())
    return series.table.source.warn(
        Topic.DATES,
        f"{series.table.place()}: there is no value for the {skipped[at]:,} weekdays between "
        f"{dates[at]} and {dates[at + 1]}, so the path misses any peak there.",
    )


def _peak_passed_over(name: str, dates: Dates, route: Array, kind: Number) -> Iterator[str]:
    at = int(np.abs(route).argmax())
    if abs(route[at]) > _NOTABLE_PEAK * abs(route[-1]):
        peak, size = (value_with_unit(round(float(one), 1), kind) for one in route[[at, -1]])
        yield (
            f"The {name} move is taken from end to end, as {size}, but by {dates[at]} it had "
            f"reached {peak}. To test that, end `between` there."
        )


def moves_between(
    moves: Moves, written: Sequence[object], series: Mapping[str, Series], model: Model[Any]
) -> tuple[Moves, dict[str, float], list[str]]:
    """Return `moves` with all that `between` settles, each series' shock, and any warnings."""
    if len(written) != 2:
        raise BadValueError("This takes two dates.", "Write, for example, [2024 Q4, 2025 Q1].")
    moved = {name: series[name] for name in moves.from_series} or series
    daily = {name: one for name, one in moved.items() if _is_daily(one)}
    ends = {}
    for name, one in moved.items():
        ends[name] = np.array([_last_date_in(w, one.dates, f"the {name} series") for w in written])
        # Daily series share their ends, as in `history`. Others may date one quarter differently.
        if name in daily and (shared := common_dates(daily.values())).size:
            ends[name] = np.array([_last_date_in(w, shared, "every series") for w in written])
        if ends[name][0] >= ends[name][1]:
            message = f"{written[1]} does not come after {written[0]}."
            raise BadValueError(message, "Give two different dates, the earlier first.")
    first, last = np.max(list(ends.values()), axis=0)
    routes = {n: _route(series[n], ends[n], model.shocks[n]) for n in moves.from_series}
    to_the_end = as_shocks(series, {name: route[-1:] for name, (_, route) in routes.items()})
    sizes = {name: float(size[0]) for name, size in to_the_end.items()}
    for name, size in sizes.items():
        within_limits(size, model.shocks[name], f"The {name} move of {size:g}")
    warnings = [text for name, one in moved.items() for text in one.anomalies(tuple(ends[name]))]

    levels = {}
    for name in model.levels.keys() & series.keys():
        # A quarter's level is dated at its very end, which may be after its last trading day.
        end_of_move = last if _is_daily(series[name]) else possible_dates(written[1])[1]
        on_date = np.array([end_of_move], "datetime64[D]")
        levels[name] = float(average_levels(model, name, series[name], on_date)[0])
        averaged_days = round(model.levels[name].average_months * _MONTH_DAYS)
        warnings += series[name].anomalies((on_date[0] - averaged_days, on_date[0]))

    has_days = type(model).profile_days is not Model.profile_days
    moves = replace(moves, between=(str(first), str(last)), levels=levels)
    if not (has_days and daily and routes):
        peaks = (_peak_passed_over(n, *route, model.shocks[n]) for n, route in routes.items())
        return replace(moves, caveats=tuple(chain(*peaks))), sizes, warnings
    # Every day of any daily series is a day of the path. The others move across it in even steps.
    days = np.unique(np.concatenate([routes[name][0] for name in daily]))
    by_day = {}
    for name, (dates, route) in routes.items():
        by_day[name] = np.interp(days[1:].astype(int), dates.astype(int), route)
        by_day[name][-1] = route[-1]
        warnings += _missing_days(series[name], dates) if name in daily else []
    caveats = tuple(
        f"The {name} series is not daily, so it is taken to move in even steps between its dates."
        for name in routes
        if name not in daily
    )
    path = DailyPath(days, with_carried(as_shocks(series, by_day), moves.carried(model)))
    return replace(moves, path=path, caveats=caveats), sizes, warnings


def level_caveats(model: Model[Any], series: Mapping[str, Series], first: str) -> Iterator[str]:
    """Yield how each level was averaged. `first` is the earliest date on which a move ends."""
    for name in model.levels.keys() & series.keys():
        months, dates = model.levels[name].average_months, series[name].dates
        text = f"The {name} series is averaged over the {months} months to the end of the move."
        if (step := usual_step_days(dates)) > LONGEST_DAILY_STEP_DAYS:
            text += (
                f" Its values are about {step:.0f} days apart, and each is taken as an average of "
                "those days. If they are peaks, as the Federal Reserve's are, stress is overstated."
            )
        elif (pd.Timestamp(first) - pd.DateOffset(months=months)) < dates[0] - _LONG_WEEKEND_DAYS:
            text += f" It starts on {dates[0]}, so the earliest averages cover less than that."
        yield text
