"""Means over the worst simulations: the paper's conditional capital at risk, CCaR (section 4.2)."""

import math
from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import Array, Index
from stresssim.models.network.economics.sample import Ranking, Sample

PERCENTILES = (90, 95, 99)
TAILS = {f"ccar{percentile}": (percentile, 100) for percentile in PERCENTILES}
BANDS = {"band90_95": (90, 95), "band95_99": (95, 99), "band99_100": (99, 100)}
FEWEST_IN_A_TAIL = 20
"""Our judgement of the fewest simulations whose mean can be relied on."""


@dataclass(frozen=True)
class PercentileBand:
    """The simulations between two percentiles, where 100 is the worst."""

    rows: Index
    """The simulations that are in the band, wholly or in part; (member,)."""
    weights: Array
    """Fractions that add up to 1; (member,)."""

    @classmethod
    def from_ranking(cls, worst_first: Ranking, lower: float, upper: float) -> "PercentileBand":
        """Return the band between two percentiles. A simulation on an edge counts in part.

        The worst 1% of 250 simulations, for example, is the worst two and half of the third.

        Args:
            worst_first: The simulations, ranked at least as far as the milder edge.
            lower: The milder edge, in per cent.
            upper: The worse edge, in per cent.
        """
        start, stop = (draws_beyond(edge, worst_first.draws) for edge in (upper, lower))
        inside = np.minimum(worst_first.ends, stop) - np.maximum(worst_first.starts, start)
        weights = inside[inside > 0]
        return cls(worst_first.rows[inside > 0], weights / weights.sum())

    @property
    def effective_size(self) -> float:
        """Return the number of equally weighted simulations that would give as precise a mean.

        size = 1 / sum of the squared weights        Kish (1965)
        """
        return float(1 / (self.weights**2).sum())

    def mean(self, values: Array) -> Array:
        """Return the weighted mean over the band, in the unit of `values`.

        Args:
            values: (simulation,), which gives one number, or (simulation, firm).
        """
        return np.asarray((values[self.rows].T * self.weights).sum(axis=-1))


def draws_beyond(percentile: float, draws: int) -> float:
    """Return how many of the draws are beyond a percentile. It need not be a whole number."""
    return round(draws * (100 - percentile) / 100, 6)  # 100 - 99.9 is not exactly 0.1.


def tail(pnl_bn: Array, sample: Sample, percentile: float) -> PercentileBand:
    """Return the simulations beyond a percentile, which have the lowest profit.

    Args:
        pnl_bn: Profit and loss; (simulation,).
        percentile: Where the tail starts, in per cent.
    """
    worst_first = sample.lowest_first(pnl_bn, 1 - percentile / 100)
    return PercentileBand.from_ranking(worst_first, percentile, 100)


def tail_mean(pnl_bn: Array, sample: Sample, percentile: float) -> float:
    """Return the mean profit and loss beyond a percentile, in billions: the expected shortfall.

        CCaR99 = mean of the worst 1% of simulations        Covi and Huser (2024), section 4.2

    Args:
        pnl_bn: Profit and loss; (simulation,).
        percentile: Where the tail starts, in per cent.
    """
    return float(tail(pnl_bn, sample, percentile).mean(pnl_bn))


def tail_standard_error(pnl_bn: Array, sample: Sample, percentile: float) -> float:
    """Return the Monte Carlo standard error of `tail_mean`, in billions; NaN for one simulation.

    For a tail that is the share a of the draws, with q the quantile at its edge:

        error = standard error of the mean of max(q - pnl, 0), over a        our extension

    Taking the shortfall below q over all the simulations allows for the error in q itself.

    Args:
        pnl_bn: Profit and loss; (simulation,).
        percentile: Where the tail starts, in per cent.
    """
    if len(pnl_bn) == 1:
        return math.nan
    share = 1 - percentile / 100
    shortfall_bn = np.maximum(sample.quantile(pnl_bn, share) - pnl_bn, 0)
    return sample.standard_error(shortfall_bn) / share
