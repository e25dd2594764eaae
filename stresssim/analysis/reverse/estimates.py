"""Volatilities and correlations from market series, for the most plausible mix of shocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.history.moves import OUTSIDE, kind_of_moves
from stresssim.analysis.history.plan import MovedScenario
from stresssim.analysis.sweep import Pairs
from stresssim.errors import InputError
from stresssim.inputs.scenarios.scenario import Overrides, Scenario
from stresssim.models.kinds import Array
from stresssim.names import canonical

_FEWEST_WINDOWS = 3
_LEAST_DEVIATION = 1e-9
_NEARLY_ONE = 1 - 1e-9


def _names_in(pair: str) -> set[str]:
    return {*map(canonical, pair.split(","))}


@dataclass(frozen=True)
class Estimates:
    """The shocks of every window, from which sample moments are taken."""

    moved: MovedScenario
    shocks: Array
    """(window, series)."""
    bounded: int
    """The windows whose observed move no shock gives. Each has the least shock that passes it."""

    @classmethod
    def from_scenario(
        cls, scenario: Scenario, window: Any, moves: str | None, overrides: Overrides
    ) -> "Estimates":
        kind = kind_of_moves(moves or OUTSIDE, overrides)
        moved = MovedScenario.from_scenario(scenario, window, kind, overrides)
        outside, used = moved.outside_shocks(Engine()), ~moved.moves.across_gap
        shocks = outside.shocks[used]
        if len(shocks) < _FEWEST_WINDOWS:
            message = f"A volatility needs {_FEWEST_WINDOWS} windows, and there are {len(shocks)}."
            remedy = "Shorten the window, or give a longer series."
            raise InputError.at(overrides.place("window"), message, remedy)
        for (name, series), sizes in zip(moved.moves.series.items(), shocks.T, strict=True):
            if sizes.std() < _LEAST_DEVIATION:
                message = f"The {name} shock is the same in every window, so it has no volatility."
                raise InputError.at(series.table.place(), message, "Check the column.")
        return cls(moved, shocks, int((outside.inside_jump | outside.past_end)[used].sum()))

    def _columns(self, searched: Sequence[str]) -> dict[str, Array]:
        wanted = {*map(canonical, searched)}
        every = zip(self.moved.moves.series, self.shocks.T, strict=True)
        return {name: sizes for name, sizes in every if name in wanted}

    def volatilities(self, searched: Sequence[str], given: Pairs) -> Pairs:
        """Return those given, and the sample standard deviation of each other series searched."""
        stated = {canonical(name) for name, _ in given}
        columns = self._columns(searched).items()
        return [*given, *((name, x.std(ddof=1)) for name, x in columns if name not in stated)]

    def correlations(self, searched: Sequence[str], given: Pairs) -> Pairs:
        """Return those given, and the sample correlation of each other pair of series searched."""
        stated = [_names_in(pair) for pair, _ in given]
        found = list(given)
        for (first, x), (second, y) in combinations(self._columns(searched).items(), 2):
            if {first, second} in stated:
                continue
            if abs(correlation := float(np.corrcoef(x, y)[0, 1])) > _NEARLY_ONE:
                raise InputError.at(
                    self.moved.moves.series[second].table.place(),
                    f"The {first} and {second} series move as one, so there is no mix to find.",
                    "Check their columns, or search one of them.",
                )
            found.append((f"{first},{second}", correlation))
        return found

    def caveats(self) -> list[str]:
        windows = len(self.shocks)
        apart = math.ceil(windows / self.moved.moves.window)
        caveats = [
            f"Any volatility or correlation that was not given comes from {windows:,} windows of "
            f"the series, of which about {apart:,} do not overlap. Markets have "
            "fatter tails than a normal distribution, so a distance in standard deviations is "
            "not a probability.",
            *self.moved.caveats(),
        ]
        if self.bounded:
            caveats.append(
                f"Windows whose observed move no outside shock gives: {self.bounded:,}. Each "
                "counts as the least shock that passes the move or breaks the market, so the "
                "volatilities may be too low."
            )
        return caveats
