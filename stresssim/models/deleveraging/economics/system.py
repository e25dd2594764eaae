"""The firms, their holdings and their claims on one another, before any shock."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stresssim.models.arrays import indicator_matrix
from stresssim.models.kinds import Array, Index, Mask

Names: TypeAlias = NDArray[np.object_]

TOLERANCE = 1e-12
"""Relative differences smaller than this are rounding."""


@dataclass(frozen=True)
class Firms:
    """Names are by (firm,). Amounts are by (firm, 1), which broadcasts over points."""

    name: Names
    kind: Names
    rule: Names
    assets_bn: Array
    capital_bn: Array
    cash_bn: Array
    given_loss_bn: Array

    @cached_property
    def slack_bn(self) -> Array:
        """How far a firm may be past a limit by rounding, which under `sqrt` could start a run."""
        return TOLERANCE * self.assets_bn

    @cached_property
    def funds(self) -> Index:
        return np.flatnonzero(self.rule == "fund")

    @cached_property
    def can_sell(self) -> Mask:
        return np.not_equal(self.rule, "passive")[:, np.newaxis]


@dataclass(frozen=True)
class Securities:
    """Names are by (security,), and numbers by (security, 1). A blank is NaN."""

    name: Names
    depth_bn: Array
    daily_volume_bn: Array
    volatility: Array
    shock_weight: Array


@dataclass(frozen=True)
class Claims:
    """What the firms have lent one another; each is (lender, borrower)."""

    amount_bn: csr_array
    usual_lgd_bn: csr_array
    """The claims that have no loss given default of their own."""
    own_loss_bn: csr_array
    """What the rest lose if the borrower defaults."""

    @cached_property
    def lent_bn(self) -> Array:
        return np.asarray(self.amount_bn.sum(axis=1), float)[:, np.newaxis]

    @cached_property
    def borrowed_bn(self) -> Array:
        return np.asarray(self.amount_bn.sum(axis=0), float)[:, np.newaxis]


@dataclass(frozen=True)
class System:
    firms: Firms
    securities: Securities
    holdings_bn: csr_array
    """(firm, security)."""
    claims: Claims

    @cached_property
    def held_by_firm_bn(self) -> Array:
        return np.asarray(self.holdings_bn.sum(axis=1), float)[:, np.newaxis]

    @cached_property
    def held_by_security_bn(self) -> Array:
        return np.asarray(self.holdings_bn.sum(axis=0), float)[:, np.newaxis]

    @cached_property
    def loans_bn(self) -> Array:
        """The assets that no table lists, which cannot be sold; (firm, 1)."""
        listed_bn = self.firms.cash_bn + self.held_by_firm_bn + self.claims.lent_bn
        return self.firms.assets_bn - listed_bn


@dataclass(frozen=True)
class Lots:
    """The holdings, grouped into lots: the securities that one firm sells together, pro rata.

    A lot keeps its mix as it is sold, so one number says how much of it is left. That is why no
    array of firms by securities is needed. A firm's lots are adjacent, in their order of sale.
    """

    units_bn: csr_array
    """(lot, security)."""
    owner: Index
    """The firm; (lot,)."""
    firm_count: int

    @cached_property
    def _is_one_each(self) -> bool:
        return np.array_equal(self.owner, np.arange(self.firm_count))

    @cached_property
    def _ownership(self) -> csr_array:
        return indicator_matrix(self.owner, self.firm_count)

    @cached_property
    def _owners_first_lot(self) -> Index:
        return np.searchsorted(self.owner, self.owner)

    @cached_property
    def _units_by_security_bn(self) -> csr_array:
        return self.units_bn.T.tocsr()

    def by_firm(self, by_lot: Array) -> Array:
        """Add up an array by (lot, point) to one by (firm, point)."""
        return by_lot if self._is_one_each else self._ownership @ by_lot

    def by_security_bn(self, share: Array) -> Array:
        """Return the units of each security in a share of each lot, given by (lot, point)."""
        return self._units_by_security_bn @ share

    def left_to_raise_bn(self, offer_bn: Array, value_bn: Array) -> Array:
        """Return what each lot's owner has still to raise once its earlier lots are sold.

        Args:
            offer_bn: What each firm wants to raise; (firm, point).
            value_bn: What is left of each lot, at current prices; (lot, point).
        """
        if self._is_one_each:
            return offer_bn
        before_bn = np.zeros_like(value_bn)
        np.cumsum(value_bn[:-1], axis=0, out=before_bn[1:])
        earlier_bn = before_bn - before_bn[self._owners_first_lot]
        return np.maximum(offer_bn[self.owner] - earlier_bn, 0)


def lots_in_order(holdings_bn: csr_array, place: Index) -> Lots:
    """Return the lots of firms that sell securities in a given order.

    Securities with the same place are sold together, so the order of a file's rows never matters.

    Args:
        holdings_bn: (firm, security).
        place: Each security's place in the order of sale, from zero; (security,).
    """
    firms, securities = holdings_bn.shape
    if not place.any():
        return Lots(holdings_bn, np.arange(firms), firms)
    held = holdings_bn.tocoo()
    keys, lot = np.unique(
        held.row.astype(np.intp) * securities + place[held.col], return_inverse=True
    )
    units_bn = csr_array((held.data, (lot, held.col)), (len(keys), securities))
    return Lots(units_bn, keys // securities, firms)
