"""The call on a repo: the paper's measure (eq. C.1), with full revaluation and haircuts added.

A repo that borrows Q at a haircut h pledges gilts worth Q / (1 - h). If their price falls by a
share f and the haircut rises by r, they support a loan that is smaller by

    call = Q * f + Q / (1 - h) * r * (1 - f)                                    our extension

So a repo is a holding of two units for its gilt: Q of cash borrowed, and Q / (1 - h) of gilts
pledged. With r at zero the haircut drops out, which leaves the paper's call.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from stresssim.models.kinds import BP_PER_UNIT, Array, Index, Mask
from stresssim.models.lash.economics.pricing.gilts import Gilts
from stresssim.models.lash.shocks import LASH_BP, Maturities, Move

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Collateral:
    """The priced units of repos. An array by unit lists cash borrowed, then gilts pledged."""

    gilts: Gilts
    yields: Array
    """Before the shock, as fractions; (bond,)."""
    is_real: Mask
    """Whether each is index-linked; (bond,)."""
    real_yield_beta: float
    """The move in a real yield per bp of the nominal curve."""

    @cached_property
    def duration_years(self) -> Array:
        """Return the modified duration before the shock; (bond,)."""
        return self.gilts.modified_duration(self.yields)

    @cached_property
    def _price(self) -> Array:
        return self.gilts.dirty_price(self.yields)

    @cached_property
    def _beta(self) -> Array:
        return np.where(self.is_real, self.real_yield_beta, 1.0)

    @cached_property
    def _maturities(self) -> Maturities:
        return Maturities(self.gilts.maturity_years)

    @cached_property
    def lash_by_bond(self) -> Array:
        """Return the first-order call for a 100 bp rise, per unit borrowed; (bond,).

            LASH = beta * modified duration / 100               Alfaro et al. (2024), eq. C.1

        The beta of real yields is our extension.
        """
        return self.duration_years * self._beta * LASH_BP / BP_PER_UNIT

    @property
    def lash(self) -> Array:
        """Return `lash_by_bond` for cash borrowed, and zero for gilts pledged; (unit,)."""
        return np.concatenate([self.lash_by_bond, np.zeros(len(self.yields))])

    def price_falls(self, move: Move, revaluation: str) -> Array:
        """Return the share of its dirty price P that each gilt loses; (bond, point).

        A nominal yield rises by the move at its maturity. A real yield rises by beta times that,
        less the rise in breakeven inflation.

            full:    fall = 1 - P(yield + rise) / P(yield)                      our extension
            linear:  fall = modified duration * rise            Alfaro et al. (2024), eq. 1
        """
        nominal_bp = self._maturities.rise_bp(move).T
        inflation_bp = np.where(self.is_real, move.inflation_bp[:, np.newaxis], 0.0)
        rise = (self._beta * nominal_bp - inflation_bp) / BP_PER_UNIT
        if revaluation != "full":
            return (self.duration_years * rise).T
        return (1 - self.gilts.dirty_price(self.yields + rise) / self._price).T

    def losses(self, move: Move, revaluation: str) -> Array:
        """Return the call on one of each unit, by the equation above; (unit, point)."""
        falls = self.price_falls(move, revaluation)
        return np.concatenate([falls, move.haircut * (1 - falls)])

    def pledged_values(self, move: Move, revaluation: str) -> Array:
        """Return the market value of the gilts in one of each unit after a move; (unit, point)."""
        falls = self.price_falls(move, revaluation)
        return np.concatenate([np.zeros_like(falls), 1 - falls])


def repo_holdings(borrowed_bn: Array, haircut: Array, bond: Index, bonds: int) -> "csr_array":
    """Return each repo's holding of the units of `Collateral`, in bn; (repo, unit).

    Args:
        borrowed_bn: Negative if lent; (repo,).
        haircut: A fraction; (repo,).
        bond: The position of its gilt among the `bonds` that are priced; (repo,).
    """
    from scipy.sparse import csr_array

    amounts_bn = np.column_stack([borrowed_bn, borrowed_bn / (1 - haircut)]).ravel()
    units = np.column_stack([bond, bond + bonds]).ravel()
    starts = np.arange(0, units.size + 1, 2)
    return csr_array((amounts_bn, units, starts), shape=(len(bond), 2 * bonds))
