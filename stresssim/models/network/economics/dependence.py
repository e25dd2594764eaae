"""How far channels, sectors and firms do badly in the same simulations (sections 4.5 and 4.6)."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from stresssim.models.arrays import ratio
from stresssim.models.kinds import Array
from stresssim.models.network.economics.results import TOTAL, ByChannel, SimulatedResults
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.system import sparse
from stresssim.models.network.economics.tails import PERCENTILES, PercentileBand, draws_beyond

_WIDEST_TAIL = 1 - min(PERCENTILES) / 100


def correlations(
    sectors: Mapping[str, ByChannel], sample: Sample
) -> dict[tuple[str, str, str, str], float]:
    """Return correlations across simulations, by (sector, channel, other sector, other channel).

        correlation = mean(x y), each of x and y standardised        Covi and Huser (2024), 4.5

    It is NaN if either never varies. The whole system is not paired with a sector, which is part
    of it.

    Args:
        sectors: Profit and loss in billions, by sector and channel; (simulation,).
    """
    standardised = {}
    for sector, channels in sectors.items():
        for channel, pnl_bn in channels.items():
            centred_bn = pnl_bn - sample.mean(pnl_bn)
            # Rounding can give a constant a standard deviation just above zero.
            spread_bn = np.sqrt(sample.mean(centred_bn**2)) if np.ptp(pnl_bn) else 0.0
            standardised[sector, channel] = ratio(centred_bn, spread_bn, np.nan)
    return {
        (*one, *other): float(np.clip(sample.mean(standardised[one] * standardised[other]), -1, 1))
        for one, other in combinations(standardised, 2)
        if one[0] == other[0] or "all" not in (one[0], other[0])
    }


def _correlation_within(band: PercentileBand, one_bn: Array, other_bn: Array) -> float:
    pair_bn = np.array([one_bn[band.rows], other_bn[band.rows]])
    if not np.ptp(pair_bn, axis=1).all():
        return math.nan
    covariance = np.cov(pair_bn, aweights=band.weights, ddof=0)
    return float(np.clip(covariance[0, 1] / np.sqrt(covariance.diagonal()).prod(), -1, 1))


def tail_correlations(
    sectors: Mapping[str, ByChannel], sample: Sample
) -> dict[tuple[str, int, str], float]:
    """Return the correlation of banks with insurers in a tail, by (ranking, percentile, channel).

    The tail is the simulations beyond the percentile, ranked by the total of `all` firms, of
    `banks` or of `insurers`: Covi and Huser (2024), Table 7. It is NaN if either sector's channel
    does not vary there.

    Args:
        sectors: Profit and loss in billions, by sector and channel; (simulation,). There must be
            both banks and insurers.
    """
    found = {}
    for ranked_by, channels in sectors.items():
        ranking = sample.lowest_first(channels[TOTAL], _WIDEST_TAIL)
        for percentile in PERCENTILES:
            tail = PercentileBand.from_ranking(ranking, percentile, 100)
            for channel in channels:
                found[ranked_by, percentile, channel] = _correlation_within(
                    tail, sectors["banks"][channel], sectors["insurers"][channel]
                )
    return found


def _tail_membership(pnl_bn: Array, sample: Sample, edge_bn: Array, size: float) -> csr_array:
    """Return how far each simulation is in each firm's tail, scaled so that products are shares.

    Simulations that tie at the edge of a tail share equally the places that are left in it.
    """
    rows, firms = np.nonzero(pnl_bn <= edge_bn)
    weights = sample.weights[rows]
    tied = pnl_bn[rows, firms] == edge_bn[firms]
    left = size - np.bincount(firms[~tied], weights[~tied], len(edge_bn))
    inside = np.where(tied, (left / np.bincount(firms[tied], weights[tied]))[firms], 1.0)
    return sparse(inside * np.sqrt(weights) / math.sqrt(size), rows, firms, pnl_bn.shape)


def joint_tail_probabilities(pnl_bn: Array, sample: Sample) -> dict[int, Array]:
    """Return the chance that one firm is in its tail if another is, by percentile and then (pair,).

        CTEPr = simulations in both tails / simulations in one        Covi and Huser (2024), 4.6

    Independent firms give the tail's own share, such as 0.01 at the 99th percentile.

    Args:
        pnl_bn: Profit and loss; (simulation, firm).
    """
    sizes = np.array([draws_beyond(level, sample.draws) for level in PERCENTILES])
    edges_bn = np.column_stack(
        [
            own_bn[sample.lowest_first(own_bn, _WIDEST_TAIL).reaching(sizes)]
            for own_bn in map(np.ascontiguousarray, pnl_bn.T)
        ]
    )
    pairs = np.triu_indices(pnl_bn.shape[1], 1)
    chances = {}
    for level, edge_bn, size in zip(PERCENTILES, edges_bn, sizes, strict=True):
        inside = _tail_membership(pnl_bn, sample, edge_bn, size)
        chances[level] = (inside.T @ inside).toarray()[pairs]
    return chances


def joint_tails(results: SimulatedResults) -> dict[tuple[str, str, int], Array]:
    """Return the median, 5th and 95th percentile over pairs of `joint_tail_probabilities`.

    The keys are (pairs, channel, percentile). The pairs are `all`, `bank_bank`, `bank_insurer` or
    `insurer_insurer`, where there are any: Covi and Huser (2024), footnote 20. Setting the total
    beside credit losses alone shows what amplification adds, as in their Figure 9c.
    """
    is_bank = results.system.firms.is_bank
    one, other = (is_bank[firms] for firms in np.triu_indices(len(is_bank), 1))
    kinds_of_pair = {
        "all": np.ones_like(one),
        "bank_bank": one & other,
        "bank_insurer": one != other,
        "insurer_insurer": ~one & ~other,
    }
    chances = {
        TOTAL: joint_tail_probabilities(results.pnl_bn, results.sample),
        "credit": joint_tail_probabilities(-results.credit_loss_bn, results.sample),
    }
    return {
        (kind, channel, percentile): np.percentile(by_pair[pairs], [50, 5, 95])
        for kind, pairs in kinds_of_pair.items()
        if pairs.any()
        for channel, by_percentile in chances.items()
        for percentile, by_pair in by_percentile.items()
    }
