"""Screened sampling: spending the simulations on the draws that may be in the tail. Our extension.

Most of a simulation's cost is in finding which borrowers default, but most of its loss can be
foreseen from the factors, which cost little to draw. So every draw of the factors is scored by

    score = expected credit loss, given those factors, on the few factors that matter most

The draws are ranked by score and cut into strata. All of the worst stratum is run, and a random
part of each milder one. A simulation's weight is its stratum's draws over the number of them run.
A poor score cannot bias a weighted mean, but it widens the error.

One very large obligor can default in a good year. The few mild draws that are run would seldom show
that, and both the tail and its error would look too small. So the largest obligors get factors of
their own, which lets the score see their defaults.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array
from scipy.special import ndtr

from stresssim.models.kinds import Array, Index
from stresssim.models.network.economics.defaults import DefaultSampler, open_stream
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.system import FinancialSystem
from stresssim.models.rankings import largest

STRATA = ((0.005, 1.0), (0.02, 0.6), (0.05, 0.2), (0.15, 0.06), (0.4, 0.03), (1.0, 0.02))
"""Where each stratum ends, as a fraction of the draws from the worst, and the fraction run."""
LARGE_OBLIGORS = 30
FACTORS_SCORED = 50

_NEARLY_ONE = 1 - 1e-8
_ADVERSE_VALUES = (2.0, 3.0, 4.0, 5.0)  # The last finds a huge obligor with a PD under 0.003%.
# A score only ranks the draws, so it is read from a table, in which like borrowers are merged.
_FACTOR_VALUES = np.linspace(-5, 5, 401)
_DECIMALS_OF_RISK = 1
_ENOUGH_DEFAULTS = 10
_FEWEST_RUN = 2  # A stratum's variance needs two.


def _named_stakes_bn(system: FinancialSystem) -> tuple[Array, Index]:
    """Return amount times LGD by (borrower,), with zero for a pool, and the largest obligors.

    They are ranked by the variance of the loss on them, PD (1 - PD) (amount * LGD) ** 2.
    """
    borrowers = system.borrowers
    claims = system.exposures
    owed_bn = np.bincount(claims.borrower, claims.amount_bn * claims.lgd, len(borrowers.pd))
    stake_bn = np.where(borrowers.is_pool, 0.0, owed_bn)
    return stake_bn, largest(borrowers.pd * (1 - borrowers.pd) * stake_bn**2, LARGE_OBLIGORS)


def with_own_factors(system: FinancialSystem) -> FinancialSystem:
    """Return the system with the own risk of its largest obligors moved into new factors.

    An obligor defaults on sqrt(rho) Z + sqrt(1 - rho) e. With a new driver g, and r nearly 1, it
    gets the correlation r with the factor

        Z' = sqrt(rho / r) Z + sqrt(1 - rho / r) g

    The joint distribution of defaults is exactly what it was, but Z' all but decides this one.
    """
    borrowers = system.borrowers
    _, large = _named_stakes_bn(system)
    if not large.size:
        return system
    explained = borrowers.correlation[large] / _NEARLY_ONE
    shared = diags_array(np.sqrt(explained)) @ system.loadings[borrowers.factor[large]]
    own = diags_array(np.sqrt(1 - explained))
    factor = borrowers.factor.copy()
    factor[large] = system.loadings.shape[0] + np.arange(len(large))
    correlation = borrowers.correlation.copy()
    correlation[large] = _NEARLY_ONE
    return replace(
        system,
        borrowers=replace(borrowers, factor=factor, correlation=correlation),
        loadings=block_array([[system.loadings, None], [shared, own]], format="csr"),
    )


@dataclass(frozen=True)
class Screen:
    """The expected loss on each of the factors that matter most, as a table."""

    loadings: csr_array
    """(scored factor, driver)"""
    loss_bn: Array
    """The expected loss of all firms; (scored factor, value in `_FACTOR_VALUES`)."""

    @classmethod
    def from_sampler(cls, sampler: DefaultSampler) -> "Screen":
        """Return the screen for the factors whose losses vary most.

        With L(z) a factor's expected loss at the value z, they are ranked over a few adverse z by

            the largest of L(z) sqrt(P(Z > z))
        """
        group_sizes = np.diff(sampler.group_starts)
        factor = sampler.group_factor.repeat(group_sizes)
        weight = sampler.group_weight.repeat(group_sizes)
        stake_bn = sampler.credit_at_stake_bn()
        spreads_bn = [
            np.bincount(factor, stake_bn * ndtr(sampler.scores + weight * z)) * np.sqrt(ndtr(-z))
            for z in _ADVERSE_VALUES
        ]
        scored = largest(np.max(spreads_bn, axis=0), FACTORS_SCORED)
        loss_bn = np.zeros((len(scored), len(_FACTOR_VALUES)))
        for row, own in enumerate(factor == one for one in scored):
            loss_bn[row] = _expected_loss_bn(stake_bn[own], sampler.scores[own], weight[own])
        return cls(sampler.loadings[scored], loss_bn)

    def score_stream(self, seed: int, number: int) -> Array:
        """Return the score of each draw of one stream, in billions, by (draw,)."""
        _, drivers = open_stream(seed, number, self.loadings.shape[1])
        step = _FACTOR_VALUES[1] - _FACTOR_VALUES[0]
        # Rounding towards the adverse side means that no large obligor's default is missed.
        place = np.ceil((self.loadings @ drivers - _FACTOR_VALUES[0]) / step).astype(np.intp)
        place = place.clip(0, len(_FACTOR_VALUES) - 1)
        return np.asarray(np.take_along_axis(self.loss_bn, place, axis=1).sum(axis=0))


def _expected_loss_bn(stake_bn: Array, scores: Array, weights: Array) -> Array:
    """Return some borrowers' expected loss at each of `_FACTOR_VALUES`."""
    risks = np.round(np.column_stack([scores, weights]), _DECIMALS_OF_RISK)
    # `unique` is slow on many rows, so neighbours of equal risk, which most are, are merged first.
    first = np.flatnonzero(np.r_[True, (risks[1:] != risks[:-1]).any(axis=1)])
    kinds, kind = np.unique(risks[first], axis=0, return_inverse=True)
    stake_bn = np.add.reduceat(stake_bn, first)
    chances = ndtr(kinds[:, :1] + kinds[:, 1:] * _FACTOR_VALUES)
    return np.asarray((np.bincount(kind.ravel(), stake_bn)[:, None] * chances).sum(axis=0))


def _stratum_sizes(draws: int) -> list[tuple[int, int]]:
    """Return the number of draws in each stratum and the number of them run, the worst first."""
    sizes = np.diff([0, *(math.ceil(end * draws) for end, _ in STRATA)]).tolist()
    return [
        (size, min(max(math.ceil(share_run * size), _FEWEST_RUN), size))
        for size, (_, share_run) in zip(sizes, STRATA, strict=True)
    ]


def simulations_run(draws: int, sampling: str) -> int:
    """Return how many of the draws are run in full, under `plain` or `screened` sampling."""
    return sum(run for _, run in _stratum_sizes(draws)) if sampling == "screened" else draws


def unseen_loss_bn(system: FinancialSystem, draws: int, gap_bn: float) -> float:
    """Return what the worst 1% may miss, from large obligors whose defaults the score cannot see.

    An obligor that loses more than the gap puts even a typical draw in the tail:

        unseen = sum over such obligors of PD * (amount * LGD - gap) / 1%

    It is zero if the mildest stratum runs enough draws to contain several of their defaults, since
    the standard error then allows for them.

    Args:
        draws: The number of draws scored.
        gap_bn: The median profit and loss, less that at the edge of the worst 1%.
    """
    stake_bn, scored = _named_stakes_bn(system)
    stake_bn[scored] = 0.0
    large = stake_bn > gap_bn
    pd = system.borrowers.pd[large]
    _, least_share_run = STRATA[-1]
    if draws * least_share_run * pd.sum() >= _ENOUGH_DEFAULTS:
        return 0.0
    return float((pd * (stake_bn[large] - gap_bn)).sum() / 0.01)


def screened_sample(scores_bn: Array, seed: int) -> Sample:
    """Return the draws to run, and their weights.

    Args:
        scores_bn: Each draw's score, where higher is worse; (draw,).
        seed: The seed of the random choice within each stratum.
    """
    draws = len(scores_bn)
    # A draw keeps its ticket when a parameter changes, so that nearly the same draws are run.
    tickets = np.random.default_rng(seed).random(draws)
    worst_first = np.argsort(-scores_bn, kind="stable")
    weights = np.zeros(draws)
    strata = np.zeros(draws, np.intp)
    start = 0
    for stratum, (drawn, run) in enumerate(_stratum_sizes(draws)):
        members = worst_first[start : start + drawn]
        chosen = members[np.argsort(tickets[members])[:run]]
        weights[chosen] = drawn / run
        strata[chosen] = stratum
        start += drawn
    numbers = np.flatnonzero(weights)
    return Sample(draws, numbers, weights[numbers], strata[numbers])
