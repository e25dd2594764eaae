"""How a dated market series stands for a shock, which a model declares in `Model.series`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from stresssim.models.kinds import BP, Array, Number

OBSERVED, OUTSIDE = "observed", "outside"
"""The two kinds of moves. An observed one includes the market's reaction already."""


@dataclass(frozen=True)
class FromSeries:
    """How the levels of a series at the two ends of a window give one shock.

    A move that was observed already includes the market's reaction. It can be replayed as such only
    if one of `amplification`, `total` and `unamplified` is given.
    """

    change: Literal["difference", "rise", "fall"] = "difference"
    """The `difference` of a yield, or the proportional `rise` or `fall` of a price or an index."""
    amplification: str | None = None
    """The metric that the series moves by on top of this shock, in the shock's unit."""
    total: str | None = None
    """Or the metric that is the series' whole move, shock included."""
    unamplified: bool = False
    """Or whether nothing in the model moves the series but this shock."""
    on_top_of: str | None = None
    """A shock that moves this series too. If both have a series, this one is the remainder."""
    unless_given: str | None = None
    """A shock whose series holds the amplification in place of this one's, if both have one."""
    path_table: str | None = None
    """A table that gives this series' own path over time. A scenario with one takes no series."""
    tenor_years: float | None = None
    """Its place on a curve. A tenor with no series then moves as its neighbours with one do."""

    @property
    def reaction(self) -> str | None:
        """The metric that holds the market's reaction."""
        return self.amplification or self.total


RISE, FALL = FromSeries("rise"), FromSeries("fall")


@dataclass(frozen=True)
class FromLevel:
    """How the level of a series gives a parameter, which a model declares in `Model.levels`."""

    parameter: str
    """The dotted path that takes the level, point by point, through `Batch.varied`."""
    average_months: int
    """The level is the series' mean over this many months, up to the end of the move."""


@dataclass(frozen=True, eq=False)
class DailyPath:
    """The day-by-day moves of some series between two dates, for a model that runs in days."""

    dates: NDArray[np.datetime64]
    """Day 0, and each later date on which any daily series has a value; (day + 1,)."""
    moves: Mapping[str, Array]
    """For each shock that has a series, its move since day 0; (day,)."""

    def scaled(self, shock: str, sizes: Array) -> Array:
        """Return a shock's path, scaled to end at each of some sizes; (day, point)."""
        moves = self.moves[shock]
        return np.outer(moves, sizes / moves[-1] if moves[-1] else np.ones(len(sizes)))


def usual_reading(kind: Number) -> FromSeries | None:
    """Return the default for a shock not in `Model.series`: one in bp is a change in yield."""
    return FromSeries() if kind.unit == BP else None
