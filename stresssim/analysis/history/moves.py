"""From the levels of some series to their moves over a rolling window.

A window counts trading days: the dates on which every series has a value. Nothing is filled in, so
a move on a day that one series lacks is part of the step to the next date that all of them have.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import InputError, first_few, located
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.scenario import Overrides, Scenario
from stresssim.inputs.tables.series import Series
from stresssim.models.kinds import BP, DAYS, Array, Mask, Number
from stresssim.names import match

Dates: TypeAlias = NDArray[np.datetime64]

OBSERVED, OUTSIDE = "observed", "outside"
_WINDOW = Number("Trading days in a window", DAYS, least=1, most=1e6, whole=True)
# A step between dates is a gap if it is longer than any holiday, and far longer than is usual.
_LONGEST_HOLIDAY_DAYS = 14
_GAP_IN_USUAL_STEPS = 3
_LONGEST_DAILY_STEP_DAYS = 3  # From Friday to Monday.
# So that 4.03 less 4.00 is 3 bp, and dates with the same move are evaluated once.
_DECIMALS = 9


def kind_of_moves(written: str | None, overrides: Overrides) -> str:
    """Return `OBSERVED` or `OUTSIDE`. There is no default, as the two differ widely."""
    place = overrides.place("moves")
    if written is None:
        raise InputError.at(
            place,
            "Say what the series' moves are.",
            "Give `observed` if they are market history, which already includes amplification, "
            "or `outside` if they are shocks to which the model should add it.",
        )
    with located(place):
        return match(written, (OBSERVED, OUTSIDE), "kind of moves")


def _change(series: Series, dates: Dates, window: int, kind: Number) -> Array:
    """Return the move over each window, in the shock's unit, which is bp or per cent."""
    levels = series.levels[np.searchsorted(series.dates, dates)]
    start, end = levels[:-window], levels[window:]
    if series.reading.change == "difference":
        change_pct = end - start
    elif series.reading.change == "rise":
        change_pct = 100 * (end / start - 1)
    else:
        change_pct = 100 * (1 - end / start)
    sizes = 100 * change_pct if kind.unit == BP else change_pct
    return sizes.round(_DECIMALS) + 0.0  # Adding zero turns -0.0 into 0.0.


def _refuse_a_second_path(scenario: Scenario, place: str) -> None:
    """Refuse a series whose market the scenario already moves along a path of its own."""
    for name, series in scenario.series.items():
        if (table := series.reading.path_table) in scenario.tables:
            raise InputError.at(
                place,
                f"The scenario's `{table}` table is already a path for this market, so each move "
                f"of the {name} series would come on top of that whole path.",
                f"Use a scenario without `{table}`. To follow the path day by day, use `run`.",
            )


@dataclass(frozen=True)
class Moves:
    """The move of each series over each window, in the unit and with the sign of its shock."""

    series: Mapping[str, Series]
    window: int
    trading_days: Dates
    sizes: Array
    """(window, series)."""

    @classmethod
    def from_scenario(cls, scenario: Scenario, window: Any, overrides: Overrides) -> "Moves":
        series, place = scenario.series, overrides.place("window")
        if not series:
            raise InputError.at(
                overrides.place("series"),
                "There is no market series.",
                f"Name a file for a shock type, as in {next(iter(scenario.model.shocks))}=FILE, "
                "or give the scenario a `series` key.",
            )
        _refuse_a_second_path(scenario, overrides.place("series"))
        with located(place):
            days = int(parse_value(window, _WINDOW) or 0)
        dates: Dates = reduce(np.intersect1d, (one.dates for one in series.values()))
        if len(dates) <= days:
            covered = "; ".join(f"{name} has {one.extent}" for name, one in series.items())
            raise InputError.at(
                place,
                f"A window of {days:,} needs {days + 1:,} dates on which every series has a "
                f"value, and there are {len(dates):,}: {covered}.",
                "Shorten the window, or give series that cover more of the same dates.",
            )
        shocks = scenario.model.shocks
        sizes = [_change(one, dates, days, shocks[name]) for name, one in series.items()]
        moves = cls(series, days, dates, np.column_stack(sizes))
        if moves.across_gap.all():
            message = f"Every window spans a gap in the dates: {moves.gaps_in_words}."
            raise InputError.at(place, message, "Shorten the window, or fill the gaps.")
        return moves

    @property
    def starts(self) -> Dates:
        return self.trading_days[: -self.window]

    @property
    def ends(self) -> Dates:
        return self.trading_days[self.window :]

    @property
    def window_in_words(self) -> str:
        """As in `20 trading days`, or for data that is not daily, `4 steps of about 7 days`."""
        step_days = np.median(np.diff(self.trading_days).astype(int))
        count = f"{self.window:,}"
        if step_days <= _LONGEST_DAILY_STEP_DAYS:
            return "1 trading day" if self.window == 1 else f"{count} trading days"
        steps = "1 step" if self.window == 1 else f"{count} steps"
        return f"{steps} of about {step_days:,.0f} days"

    @property
    def _is_gap(self) -> Mask:
        """For each step from one trading day to the next, whether data is missing there."""
        steps = np.diff(self.trading_days).astype(int)
        return steps > max(_LONGEST_HOLIDAY_DAYS, _GAP_IN_USUAL_STEPS * float(np.median(steps)))

    @property
    def across_gap(self) -> Mask:
        """The windows that span a gap. Their move is over a longer time than was asked for."""
        gaps_so_far = np.append(0, self._is_gap.cumsum())
        return np.asarray(gaps_so_far[self.window :] > gaps_so_far[: -self.window])

    @property
    def gaps_in_words(self) -> str:
        days, gaps = self.trading_days, np.flatnonzero(self._is_gap)
        return first_few((f"{days[at]} to {days[at + 1]}" for at in gaps), len(gaps), most=3)

    def is_remainder(self, name: str) -> bool:
        """Whether a shock is only what its series moves by beyond another series."""
        return self.series[name].reading.on_top_of in self.series

    @property
    def shocks(self) -> Array:
        """The moves as shocks, with no move counted under two of them; (window, series)."""
        names, shocks = list(self.series), self.sizes.copy()
        for position, (name, series) in enumerate(self.series.items()):
            if self.is_remainder(name):
                shocks[:, position] -= self.sizes[:, names.index(str(series.reading.on_top_of))]
        return shocks.round(_DECIMALS)

    def caveats(self) -> Iterator[str]:
        """Yield what a window is, and a count of every date that was not used."""
        days = self.trading_days
        length = np.median((self.ends - self.starts).astype(int))
        which = "every series" if len(self.series) > 1 else "the series"
        yield (
            f"A window is {self.window_in_words}, counting the {len(days):,} dates from {days[0]} "
            f"to {days[-1]} on which {which} has a value. Its usual length in calendar days is "
            f"{length:,.0f}."
        )
        for name, series in self.series.items():
            inside = int(((series.dates >= days[0]) & (series.dates <= days[-1])).sum())
            unused = {
                "with no value": series.blanks,
                "that another series lacks": inside - len(days),
                "before or after the other series": len(series.dates) - inside,
            }
            if counts := [f"{count:,} {why}" for why, count in unused.items() if count]:
                yield f"Dates left out of the {name} series: {', '.join(counts)}."
        if spanning := int(self.across_gap.sum()):
            yield (
                f"Windows left out because they span a gap in the dates ({self.gaps_in_words}): "
                f"{spanning:,}. Nothing is known of the market in a gap."
            )
