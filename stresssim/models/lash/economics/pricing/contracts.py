"""Contracts as holdings of a few priced units, and their sums by institution.

There may be a million contracts, but they are made of far fewer things that need a price: the gilts
behind the repos, and the annuities and final payments of the swaps. We call those things units. A
sparse matrix of holdings turns a result by unit into one by contract or by institution.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from stresssim.models.arrays import indicator_matrix
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.shocks import Move
from stresssim.models.tables import InputTable

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class PricedUnits(Protocol):
    """What an instrument must supply to be stressed. `Collateral` and `Ladders` do."""

    @property
    def lash(self) -> Array:
        """Return the first-order call on one of each unit for a 100 bp rise; (unit,)."""

    def losses(self, move: Move, revaluation: str) -> Array:
        """Return the call on one of each unit; (unit, point).

        linear:  call = LASH * move at maturity / 100 bp    Alfaro et al. (2024), eq. 1
        full:    call = value before - value after          our extension
        """


@dataclass(frozen=True)
class JoinedUnits:
    """Several sets of priced units, one after another."""

    parts: Sequence[PricedUnits]

    @property
    def lash(self) -> Array:
        return np.concatenate([part.lash for part in self.parts])

    def losses(self, move: Move, revaluation: str) -> Array:
        return np.concatenate([part.losses(move, revaluation) for part in self.parts])


@dataclass(frozen=True)
class Contracts:
    """The contracts of one instrument that are held on one date."""

    instrument: str
    """`repo`, `swap` or `inflation_swap`."""
    table: InputTable
    rows: Index
    """The row of `table` that each comes from; (contract,)."""
    institution: Index
    """Who holds each, as numbered by `Positions.institutions`; (contract,)."""
    institution_count: int
    position_bn: Array
    """Cash borrowed, or notional receiving fixed; (contract,)."""
    units: PricedUnits
    holdings_bn: "csr_array"
    """How much of each unit a contract holds; (contract, unit)."""
    value_bn: Array
    """The value before the shock, which is NaN for a repo; (contract,)."""

    @cached_property
    def netted_bn(self) -> "csr_array":
        """Return the holdings netted within each institution; (institution, unit).

        With these, a round of the spiral need not visit each contract.
        """
        by_institution = indicator_matrix(self.institution, self.institution_count)
        netted_bn: csr_array = by_institution @ self.holdings_bn
        return netted_bn

    @property
    def held_by_unit_bn(self) -> Array:
        """Return the net holding of each unit, over all institutions; (unit,)."""
        return np.asarray(self.holdings_bn.sum(axis=0), float)

    def calls_bn(self, move: Move, revaluation: str) -> Array:
        """Return the units' losses times each institution's holdings; (institution, point)."""
        calls_bn: Array = self.netted_bn @ self.units.losses(move, revaluation)
        return calls_bn


def lash_by_institution_bn(held: Iterable[Contracts]) -> Array:
    """Return each institution's first-order call for a 100 bp rise; (institution,).

    LASH = sum over its contracts of position * LASH per unit   Alfaro et al. (2024), eq. 2
    """
    by_instrument = [contracts.netted_bn @ contracts.units.lash for contracts in held]
    lash_bn: Array = np.sum(by_instrument, axis=0)
    return lash_bn
