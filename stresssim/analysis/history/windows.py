"""From the levels of some series to their moves over a rolling window.

A window counts trading days: the dates on which every series has a value. Nothing is filled in, so
a move on a day that one series lacks is part of the step to the next date that all of them have.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stresssim.errors import InputError, first_few, located
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.moves import (
    LONGEST_DAILY_STEP_DAYS,
    LONGEST_HOLIDAY_DAYS,
    Dates,
    as_shocks,
    change,
    common_dates,
)
from stresssim.inputs.scenarios.scenario import Overrides, Scenario
from stresssim.inputs.tables.market_data.anomalies import usual_step_days
from stresssim.inputs.tables.market_data.series import Series
from stresssim.models.kinds import DAYS, Array, Mask, Number

_WINDOW = Number("Trading days in a window", DAYS, least=1, most=1e6, whole=True)
# A step between dates is a gap if it is longer than any holiday, and far longer than is usual.
_GAP_IN_USUAL_STEPS = 3


@dataclass(frozen=True)
class Windows:
    """The move of each series over each window, in the unit and with the sign of its shock."""

    series: Mapping[str, Series]
    window: int
    trading_days: Dates
    sizes: Array
    """(window, series)."""

    @classmethod
    def from_scenario(cls, scenario: Scenario, window: Any, overrides: Overrides) -> "Windows":
        place, shocks = overrides.place("window"), scenario.model.shocks
        series = {name: scenario.series[name] for name in scenario.moves.from_series}
        if not series:
            raise InputError.at(
                overrides.place("series"),
                "There is no market series that gives a shock.",
                f"Name a file for a shock type, as in {next(iter(shocks))}=FILE, "
                "or give the scenario a `series` key.",
            )
        with located(place):
            days = int(parse_value(window, _WINDOW) or 0)
        dates = common_dates(series.values())
        for name in scenario.series.keys() - series.keys():  # A level need only cover the dates.
            covered = scenario.series[name].dates
            dates = dates[
                (dates >= covered[0]) & (dates < covered[-1] + int(usual_step_days(covered)))
            ]
        if len(dates) <= days:
            extents = "; ".join(f"{name} has {one.extent}" for name, one in scenario.series.items())
            raise InputError.at(
                place,
                f"A window of {days:,} needs {days + 1:,} dates on which every series has a "
                f"value, and there are {len(dates):,}: {extents}.",
                "Shorten the window, or give series that cover more of the same dates.",
            )
        sizes = [change(series[name], dates[:-days], dates[days:], shocks[name]) for name in series]
        windows = cls(series, days, dates, np.column_stack(sizes))
        if windows.across_gap.all():
            message = f"Every window spans a gap in the dates: {windows.gaps_in_words}."
            raise InputError.at(place, message, "Shorten the window, or fill the gaps.")
        return windows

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
        if step_days <= LONGEST_DAILY_STEP_DAYS:
            return "1 trading day" if self.window == 1 else f"{count} trading days"
        steps = "1 step" if self.window == 1 else f"{count} steps"
        return f"{steps} of about {step_days:,.0f} days"

    @property
    def _is_gap(self) -> Mask:
        """For each step from one trading day to the next, whether data is missing there."""
        steps = np.diff(self.trading_days).astype(int)
        return steps > max(LONGEST_HOLIDAY_DAYS, _GAP_IN_USUAL_STEPS * float(np.median(steps)))

    @property
    def across_gap(self) -> Mask:
        """The windows that span a gap. Their move is over a longer time than was asked for."""
        gaps_so_far = np.append(0, self._is_gap.cumsum())
        return np.asarray(gaps_so_far[self.window :] > gaps_so_far[: -self.window])

    @property
    def moves(self) -> dict[str, Array]:
        """By series, the move over each window that does not span a gap."""
        return dict(zip(self.series, self.sizes[~self.across_gap].T, strict=True))

    @property
    def gaps_in_words(self) -> str:
        days, gaps = self.trading_days, np.flatnonzero(self._is_gap)
        return first_few((f"{days[at]} to {days[at + 1]}" for at in gaps), len(gaps), most=3)

    @property
    def shocks(self) -> Array:
        """The moves as shocks, with zeros for a window that spans a gap; (window, series)."""
        shocks = as_shocks(self.series, dict(zip(self.series, self.sizes.T, strict=True)))
        return np.where(self.across_gap[:, None], 0.0, np.column_stack(list(shocks.values())))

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
