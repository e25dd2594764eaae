"""The simulations that were run, and statistics over them that allow for their weights.

Under plain sampling every draw is run and has a weight of 1, so these are the usual statistics.
Under screened sampling (see `screening`) a simulation also stands for similar draws that were not
run. Every mean, rank and quantile in the model is taken here, so that none can forget the weights.
"""

import math
from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import Array, Index, Mask


@dataclass(frozen=True)
class Ranking:
    """Simulations laid end to end from the lowest value up, each as long as its weight."""

    rows: Index
    """The simulations, in that order; (place,)."""
    ends: Array
    """The number of draws that a simulation and all those before it stand for; (place,)."""
    draws: int
    """The number of draws in the whole sample, of which this may rank only the lowest."""

    @property
    def starts(self) -> Array:
        """Return the number of draws that come before each simulation, by (place,)."""
        return np.concatenate([[0.0], self.ends[:-1]])

    def reaching(self, draws: float | Array) -> Index:
        """Return the first simulation that brings the count of draws up to this number."""
        return self.rows[np.searchsorted(self.ends, draws)]


@dataclass(frozen=True)
class Sample:
    """Which of the draws were run. Every array is (simulation,)."""

    draws: int
    numbers: Index
    """Each simulation's position among the draws, in rising order."""
    weights: Array
    """The number of draws that each stands for: at least 1, and adding up to `draws`."""
    strata: Index
    """The group of draws from which each was picked at random. A group has one weight."""

    @classmethod
    def whole(cls, draws: int) -> "Sample":
        """Return the sample in which every draw is run."""
        return cls(draws, np.arange(draws), np.ones(draws), np.zeros(draws, np.intp))

    def mean(self, values: Array | Mask) -> Array:
        """Return the weighted mean, in the unit of `values`.

        Args:
            values: (simulation,), which gives one number, or (simulation, firm).
        """
        return np.asarray(np.average(values, axis=0, weights=self.weights))

    def lowest_first(self, values: Array, share: float = 1.0) -> Ranking:
        """Return the simulations from the lowest value up. Ties keep their order.

        Args:
            values: (simulation,)
            share: The fraction of the draws that must be ranked. A small one saves time.
        """
        # No weight is below 1, so this many simulations reach past the share.
        enough = math.ceil(share * self.draws) + 2
        rows = np.arange(len(values))
        if enough < len(values):
            rows = rows[~(values > np.partition(values, enough)[enough])]
        rows = rows[np.argsort(values[rows], kind="stable")]
        return Ranking(rows, np.cumsum(self.weights[rows]), self.draws)

    def quantile(self, values: Array, share: float) -> float:
        """Return the value below which a share of the draws lie, in the unit of `values`.

        Each simulation sits at the middle of the draws that it stands for, with straight lines
        between them. With equal weights that is NumPy's default quantile.

        Args:
            values: (simulation,)
            share: A fraction from 0 to 1.
        """
        ranking = self.lowest_first(values, share)
        middles = (ranking.starts + ranking.ends - 1) / 2
        return float(np.interp(share * (self.draws - 1), middles, values[ranking.rows]))

    def median(self, values: Array) -> float:
        """Return the weighted median of values by (simulation,), in their unit."""
        return self.quantile(values, 0.5)

    def centred_ranks(self, values: Array) -> Array:
        """Return ranks from just above -1 to just below 1, by (simulation,).

            rank = (draws with a lower value - draws with a higher value) / all draws

        Args:
            values: (simulation,)
        """
        order = np.argsort(values)
        ordered = values[order]
        changes = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True])
        below = np.r_[0.0, np.cumsum(self.weights[order])][changes]
        ranks = np.empty(len(values))
        ranks[order] = np.repeat(below[:-1] + below[1:], np.diff(changes)) / self.draws - 1
        return ranks

    def standard_error(self, values: Array) -> float:
        """Return the Monte Carlo standard error of `mean`, in the unit of `values`.

        With N draws, a stratum of N_h draws of which n_h were run, and s^2 a variance:

            error^2 = s^2 / N + sum over strata of (N_h / N)^2 (1 / n_h - 1 / N_h) s_h^2

        The first term is the error of running every draw, and the second that of leaving some
        out. This is double sampling for stratification: Cochran (1977), chapter 12.

        Args:
            values: (simulation,), of at least two draws.
        """
        squares = (values - self.mean(values)) ** 2
        variance = float(self.mean(squares)) / (self.draws - 1)
        for stratum in np.unique(self.strata[self.weights > 1]):
            inside = self.strata == stratum
            run, drawn = inside.sum(), self.weights[inside].sum()
            left_out = 1 / run - 1 / drawn
            variance += (drawn / self.draws) ** 2 * left_out * values[inside].var(ddof=1)
        return math.sqrt(variance)
