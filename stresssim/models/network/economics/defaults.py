"""Correlated defaults, by Gaussian copula: Covi and Huser (2024), section 2.1.1.

Borrowers that share a factor Z have an asset correlation rho. Given Z, each defaults independently,
and for all its lenders at once, with probability

    p = Phi((sqrt(rho) Z + Phi^-1(PD)) / sqrt(1 - rho))        Vasicek (1987)

A pool of many small borrowers loses exactly the share p. The sampler writes p as
Phi(score + shift), where the score is the borrower's own and the shift is common to its group.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtri

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.network.economics.shortcuts import in_threads
from stresssim.models.network.economics.system import FinancialSystem, sparse
from stresssim.models.tables import MISSING

if TYPE_CHECKING:
    from stresssim.models.network.economics.kernels import Rows

SIMULATIONS_PER_STREAM = 250
"""How many share a stream of random numbers. Changing it changes every seeded result."""


def open_stream(seed: int, number: int, drivers: int) -> tuple[np.random.Generator, Array]:
    """Return a stream of random numbers, and the drivers drawn from it, by (driver, draw).

    The drivers come first, so that they are the same at every point of a sweep.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    return rng, rng.standard_normal((drivers, SIMULATIONS_PER_STREAM))


def shocked(system: FinancialSystem, pd_rise_pct: float, lgd_points: float) -> FinancialSystem:
    """Return the system with riskier borrowers. Our extension.

        PD = min(PD (1 + rise), 1)        LGD = LGD + points, within 0 and 1

    Args:
        pd_rise_pct: The rise in every probability of default, in per cent of itself.
        lgd_points: Percentage points added to every loss given default.
    """
    pd = np.minimum(system.borrowers.pd * (1 + pd_rise_pct / 100), 1)
    lgd = np.clip(system.exposures.lgd + lgd_points / 100, 0, 1)
    return replace(
        system,
        borrowers=replace(system.borrowers, pd=pd),
        exposures=replace(system.exposures, lgd=lgd),
    )


def expected_loss_bn(system: FinancialSystem) -> Array:
    """Return each firm's exact mean credit loss, by (firm,), or its given loss if it has one.

        EL = sum over exposures of amount * LGD * PD

    This is the mean of L in Covi and Huser (2024), section 2.1.1, whatever the correlations.
    """
    if system.given_loss_bn is not None:
        return system.given_loss_bn
    claims = system.exposures
    each_bn = claims.amount_bn * claims.lgd * system.borrowers.pd[claims.borrower]
    return np.bincount(claims.firm, each_bn, len(system.firms.name)).astype(float)


@dataclass(frozen=True)
class DefaultDraws:
    """Who defaulted in each simulation, and what the firms lost by it."""

    credit_loss_bn: Array
    """(simulation, firm)"""
    lost_holdings_bn: Array
    """Saleable securities whose issuers defaulted; (simulation, firm)."""
    defaulted: NDArray[np.uint8]
    """A bit for each issuer, set if it defaulted, packed eight to a byte; (simulation, byte)."""
    security_bit: Index
    """The place of each security's issuer among those bits, or MISSING; (security,)."""


@dataclass(frozen=True)
class DefaultSampler:
    """Borrowers in groups that share a factor and a correlation, the riskiest of each first."""

    loadings: csr_array
    """(factor, driver)"""
    group_factor: Index
    """(group,)"""
    group_weight: Array
    """The shift for each unit of the factor, sqrt(rho / (1 - rho)); (group,)."""
    group_starts: Index
    """Each group's first borrower, and then the number of borrowers; (group + 1,)."""
    group_is_pools: Mask
    """(group,)"""
    scores: Array
    """Phi^-1(PD) / sqrt(1 - rho); (borrower,)."""
    at_stake: "Rows"
    """Each firm's credit loss, then each firm's saleable holdings, in bn; (borrower, 2 * firm)."""
    borrower_bit: Index
    """Its place in `DefaultDraws.defaulted`, or MISSING if it issues nothing; (borrower,)."""
    security_bit: Index
    """The same for each security's issuer; (security,)."""
    firms: int
    """The number of firms."""

    @classmethod
    def from_system(cls, system: FinancialSystem, saleable_bn: csr_array) -> "DefaultSampler":
        """Return the system's borrowers sorted and grouped for sampling.

        Args:
            saleable_bn: The holdings that firms are willing to sell; (security, firm).
        """
        from stresssim.models.network.economics.kernels import rows_of

        borrowers = system.borrowers
        claims = system.exposures
        issuer = system.securities.issuer
        count = len(borrowers.pd)
        firms = len(system.firms.name)
        keys = (borrowers.correlation, borrowers.factor, borrowers.is_pool)
        order = np.lexsort((-borrowers.pd, *keys))
        place = np.empty(count, np.intp)
        place[order] = np.arange(count)
        changes = np.any([np.diff(key[order]) for key in keys], axis=0)
        first = np.flatnonzero(np.r_[count > 0, changes])
        rho = borrowers.correlation[order]

        held = saleable_bn.tocoo()
        issued = issuer[held.row] != MISSING
        at_stake = sparse(
            np.r_[claims.amount_bn * claims.lgd, held.data[issued]],
            place[np.r_[claims.borrower, issuer[held.row[issued]]]],
            np.r_[claims.firm, firms + held.col[issued]],
            (count, 2 * firms),
        )
        issuers = np.unique(issuer[issuer != MISSING])
        # One more than the borrowers, so that looking up MISSING, which is -1, gives MISSING.
        bit = np.full(count + 1, MISSING)
        bit[issuers] = np.arange(len(issuers))
        return cls(
            loadings=system.loadings,
            group_factor=borrowers.factor[order[first]],
            group_weight=np.sqrt(rho / (1 - rho))[first],
            group_starts=np.r_[first, count],
            group_is_pools=borrowers.is_pool[order[first]],
            scores=ndtri(borrowers.pd[order]) / np.sqrt(1 - rho),
            at_stake=rows_of(at_stake),
            borrower_bit=bit[order],
            security_bit=bit[issuer],
            firms=firms,
        )

    @cached_property
    def _group_loadings(self) -> csr_array:
        return self.loadings[self.group_factor]

    def credit_at_stake_bn(self) -> Array:
        """Return what all firms together lose if a borrower defaults, by (borrower,)."""
        starts, columns, amounts_bn = self.at_stake
        borrower = np.arange(len(self.scores)).repeat(np.diff(starts))
        credit_bn = np.where(columns < self.firms, amounts_bn, 0.0)
        return np.bincount(borrower, credit_bn, len(self.scores)).astype(float)

    def no_defaults(self, simulations: int) -> DefaultDraws:
        """Return this many simulations in which nobody defaults."""
        issuer_bytes = int(self.security_bit.max(initial=0)) // 8 + 1
        shape = (simulations, self.firms)
        defaulted = np.zeros((simulations, issuer_bytes), np.uint8)
        return DefaultDraws(np.zeros(shape), np.zeros(shape), defaulted, self.security_bit)

    def draw(self, numbers: Index, seed: int, threads: int = 1) -> DefaultDraws:
        """Return the defaults and credit losses of some draws.

            L = sum over defaulted borrowers of amount * LGD        Covi and Huser (2024), 2.1.1

        Args:
            numbers: The draws to run, from zero and in rising order; (simulation,).
            seed: The seed of the random numbers.
            threads: How many streams to draw at once.
        """
        draws = self.no_defaults(len(numbers))
        stream, position = np.divmod(numbers, SIMULATIONS_PER_STREAM)

        def fill(number: int) -> None:
            rows = slice(*np.searchsorted(stream, [number, number + 1]))
            drawn = self._draw_stream(seed, number, position[rows])
            draws.credit_loss_bn[rows] = drawn.credit_loss_bn
            draws.lost_holdings_bn[rows] = drawn.lost_holdings_bn
            draws.defaulted[rows] = drawn.defaulted

        in_threads(fill, np.unique(stream).tolist(), threads)
        return draws

    def _draw_stream(self, seed: int, number: int, positions: Index) -> DefaultDraws:
        """Return the draws at these positions in one stream, which depend on no other stream."""
        from stresssim.models.network.economics.kernels import draw_defaults

        rng, drivers = open_stream(seed, number, self.loadings.shape[1])
        factors = self._group_loadings @ drivers.take(positions, axis=1)
        shifts = np.multiply(factors.T, self.group_weight, order="C")
        lost = np.zeros((len(positions), 2 * self.firms))
        defaulted = self.no_defaults(len(positions)).defaulted
        draw_defaults(
            rng,
            shifts,
            self.group_starts,
            self.group_is_pools,
            self.scores,
            self.at_stake,
            self.borrower_bit,
            lost,
            defaulted,
        )
        credit_bn, holdings_bn = lost[:, : self.firms], lost[:, self.firms :]
        return DefaultDraws(credit_bn, holdings_bn, defaulted, self.security_bit)
