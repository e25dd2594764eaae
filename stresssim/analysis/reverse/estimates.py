"""Volatilities and correlations from market series, for the most plausible mix of shocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from stresssim.analysis.axes import Pairs
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.outside import RAN
from stresssim.analysis.history.plan import WindowedScenario
from stresssim.errors import InputError
from stresssim.inputs.scenarios.scenario import Overrides, Scenario
from stresssim.models.kinds import Array
from stresssim.names import canonical

_FEWEST_WINDOWS = 3
_LEAST_DEVIATION = 1e-9
_NEARLY_ONE = 1 - 1e-9


@dataclass(frozen=True)
class Estimates:
    """The shocks of every window, from which sample moments are taken."""

    windowed: WindowedScenario
    shocks: Array
    """(window, series)."""
    unmatched: int
    """How many windows have a move that no shock gives. Each uses the least that exceeds it."""

    @classmethod
    def from_scenario(cls, scenario: Scenario, window: Any, overrides: Overrides) -> "Estimates":
        windowed = WindowedScenario.from_scenario(scenario, window, overrides)
        outside, used = windowed.outside_shocks(Engine()), ~windowed.windows.across_gap
        shocks = outside.shocks[used, : len(windowed.windows.series)]
        if len(shocks) < _FEWEST_WINDOWS:
            message = f"A volatility needs {_FEWEST_WINDOWS} windows, and there are {len(shocks)}."
            remedy = "Shorten the window, or give a longer series."
            raise InputError.at(overrides.place("window"), message, remedy)
        for (name, series), sizes in zip(windowed.windows.series.items(), shocks.T, strict=True):
            if sizes.std() < _LEAST_DEVIATION:
                message = f"The {name} shock is the same in every window, so it has no volatility."
                raise InputError.at(series.table.place(), message, "Check the column.")
        return cls(windowed, shocks, int((outside.outcome != RAN)[used].sum()))

    def _columns(self, searched: Sequence[str]) -> dict[str, Array]:
        wanted = {*map(canonical, searched)}
        every = zip(self.windowed.windows.series, self.shocks.T, strict=True)
        return {name: sizes for name, sizes in every if name in wanted}

    def volatilities(self, searched: Sequence[str], given: Pairs) -> Pairs:
        """Return those given, and the sample standard deviation of each other series searched."""
        stated = {canonical(name) for name, _ in given}
        columns = self._columns(searched).items()
        return [*given, *((name, x.std(ddof=1)) for name, x in columns if name not in stated)]

    def correlations(self, searched: Sequence[str], given: Pairs) -> Pairs:
        """Return those given, and the sample correlation of each other pair of series searched."""
        stated = [{*map(canonical, pair.split(","))} for pair, _ in given]
        found = list(given)
        for (first, x), (second, y) in combinations(self._columns(searched).items(), 2):
            if {first, second} in stated:
                continue
            if abs(correlation := float(np.corrcoef(x, y)[0, 1])) > _NEARLY_ONE:
                raise InputError.at(
                    self.windowed.windows.series[second].table.place(),
                    f"The {first} and {second} series move as one, so there is no mix to find.",
                    "Check their columns, or search one of them.",
                )
            found.append((f"{first},{second}", correlation))
        return found

    def caveats(self) -> list[str]:
        windows = len(self.shocks)
        apart = math.ceil(windows / self.windowed.windows.window)
        caveats = [
            f"Any volatility or correlation that was not given comes from {windows:,} windows of "
            f"the series, of which about {apart:,} do not overlap. Markets have "
            "fatter tails than a normal distribution, so a distance in standard deviations is "
            "not a probability.",
            *self.windowed.windows.caveats(),
        ]
        scenario = self.windowed.scenario
        for name in scenario.model.levels.keys() & scenario.series.keys():
            caveats.append(
                f"The search leaves the level of {name} to the model, not to its series."
            )
        if self.unmatched:
            caveats.append(
                f"Windows whose observed move no outside shock gives: {self.unmatched:,}. Each "
                "counts as the least shock that passes the move or breaks the market, so the "
                "volatilities may be too low."
            )
        return caveats
