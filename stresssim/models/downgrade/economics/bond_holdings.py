"""Who holds which bonds, as arrays. Nothing that is kept is the size of holders times bonds.

A profile is what decides how a bond is repriced: its rating, region, issuer type, duration and LGD.
A line is one bond with one profile. Holders who describe a bond alike share a line, so prices
are worked out for thousands of lines, however many millions of holdings there are.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from stresssim.models.downgrade.economics.ratings import GRADE_OF
from stresssim.models.downgrade.tables import SECTORS
from stresssim.models.kinds import Array, Index


@dataclass(frozen=True)
class BondProfiles:
    """What decides how a bond is repriced. Every field has the shape (profile,)."""

    rows: Index
    """The row of the input table that describes the profile."""
    stated_grade: Index
    """The grade that the table gives, which may be unrated, as a position in `GRADES`."""
    rating: Index
    """A position in `RATINGS`. An unrated bond has the grade that it is treated as."""
    region: Index
    """A position in `REGIONS`."""
    financial_share: Array
    """1 for a financial issuer, 0 for any other, and a fraction if the type is not known."""
    duration_years: Array
    """Modified or spread duration."""
    loss_given_default: Array
    """The fraction of its value that it loses in default."""

    @cached_property
    def grade(self) -> Index:
        """The rating without its notch, as a position in `GRADES`; (profile,)."""
        grades: Index = GRADE_OF[self.rating]
        return grades


@dataclass(frozen=True)
class HoldingsMatrix:
    """The amount that each holder has of each line, and sums of those amounts.

    Compressing a sparse matrix takes longer than a few products with one column each. So only
    products with several columns, which draws need many times over, use a compressed copy.
    """

    amounts_bn: coo_array
    """Market values; (holder, line). Entries in the same place add up."""
    holder_sector: Index
    """A position in `SECTORS`; (holder,)."""

    @cached_property
    def by_sector_bn(self) -> Array:
        """The amount that each sector holds of each line; (sector, line)."""
        held = self.amounts_bn
        cells = (self.holder_sector[held.row], held.col)
        return np.asarray(coo_array((held.data, cells), (len(SECTORS), held.shape[1])).toarray())

    @cached_property
    def by_line_bn(self) -> Array:
        """The amount that all holders together have of each line; (line,)."""
        return np.asarray(self.by_sector_bn.sum(axis=0))

    @cached_property
    def by_holder_bn(self) -> Array:
        """The value of each holder's portfolio; (holder,)."""
        return self.sum_over_lines_bn(np.ones(self.amounts_bn.shape[1]))

    def sum_over_lines_bn(self, share: Array) -> Array:
        """Return what a share of each line comes to for each holder; (holder, ...).

        Args:
            share: A fraction of each line's value; (line,) or (line, migration).
        """
        held = self._compressed if share.size > len(share) else self.amounts_bn
        # SciPy gives a bare number where there is one holder.
        return np.reshape(held @ share, (-1, *share.shape[1:]))

    def sum_over_holders_bn(self, share: Array) -> Array:
        """Return what a share of each portfolio comes to for each line; (line, migration).

        Args:
            share: A fraction of each holder's portfolio; (holder, migration).
        """
        held = self._compressed_transpose if share.size > len(share) else self.amounts_bn.T
        return np.asarray(held @ share)

    @cached_property
    def _compressed(self) -> csr_array:
        return csr_array(self.amounts_bn)

    @cached_property
    def _compressed_transpose(self) -> csr_array:
        return csr_array(self.amounts_bn.T)


@dataclass(frozen=True)
class BondHoldings:
    """The holders, the bonds, and how much each holder has of each bond.

    ESRB (2020) measures each of its three steps on different data (section 2.3), so there are
    three matrices of holdings. For a user's own bonds they are one and the same.
    """

    holders: NDArray[np.object_]
    """Names; (holder,)."""
    holder_sector: Index
    """A position in `SECTORS`; (holder,)."""
    bonds: NDArray[np.object_]
    """Identifiers; (bond,)."""
    bond_grade: Index
    """The grade before the shock, as a position in `GRADES`; (bond,)."""
    profiles: BondProfiles
    line_bond: Index
    """Each line's bond; (line,)."""
    line_profile: Index
    """Each line's profile; (line,)."""
    repriced: HoldingsMatrix
    """The holdings that take the initial loss."""
    at_risk: HoldingsMatrix
    """The holdings that can become fallen angels, and be sold."""
    marked: HoldingsMatrix
    """The holdings that take the fire-sale loss."""
    given_depth_bn: Array
    """Market depth, or NaN where the table gives none; (bond,)."""
    depth_factor: Array | float = 1.0
    """A bond's assumed depth over that of the median bond of its size; (bond,) or one for all."""
    limit_factor: Array | float = 1.0
    """A bond's one-day limit over that of the median bond; (bond,) or one for all."""

    @cached_property
    def bond_size_bn(self) -> Array:
        """All holdings of each bond that take the fire-sale loss; (bond,)."""
        return self.sum_by_bond(self.marked.by_line_bn)

    def with_profiles(self, profiles: BondProfiles) -> "BondHoldings":
        """Return the same holdings of bonds that are repriced otherwise, with their sums kept."""
        holdings = replace(self, profiles=profiles)
        vars(holdings).update(bond_size_bn=self.bond_size_bn, _lines_of_bond=self._lines_of_bond)
        return holdings

    def sum_by_bond(self, by_line: Array) -> Array:
        """Return amounts added up over the lines of each bond; (bond, ...).

        Args:
            by_line: Amounts in any unit; (line,) or (line, migration).
        """
        return np.asarray(self._lines_of_bond @ by_line)

    def sum_by_holder_and_bond_bn(self, held: HoldingsMatrix, share: Array) -> Array:
        """Return what a share of each line comes to; (holder, bond, migration).

        Args:
            held: One of the three matrices of holdings. The result is dense, so it must be small.
            share: A fraction of each line's value; (line, migration).
        """
        entries = held.amounts_bn
        shape = (len(self.holders), len(self.bonds))
        pair = np.ravel_multi_index((entries.row, self.line_bond[entries.col]), shape)
        by_pair = csr_array((entries.data, (pair, entries.col)), (math.prod(shape), len(share)))
        return np.reshape(by_pair @ share, (*shape, -1))

    @cached_property
    def _lines_of_bond(self) -> csr_array:
        lines = len(self.line_bond)
        cells = (self.line_bond, np.arange(lines))
        return csr_array((np.ones(lines), cells), (len(self.bonds), lines))
