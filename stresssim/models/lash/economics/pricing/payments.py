"""Single payments, fixed or linked to inflation: the units of swaps that fit on no ladder.

All of this is our extension. The paper's swaps start at once and pay twice a year.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stresssim.models.kinds import BP_PER_UNIT, Array
from stresssim.models.lash.shocks import LASH_BP, Maturities, Move


@dataclass(frozen=True)
class Payments:
    """Priced units that each pay 1 on a future date."""

    years: Array
    """The time to each payment; (unit,)."""
    values: Array
    """Its value before the shock; (unit,)."""

    @cached_property
    def _maturities(self) -> Maturities:
        return Maturities(self.years)

    @cached_property
    def lash(self) -> Array:
        """Return the first-order call for a 100 bp rise, which is value * years / 100; (unit,)."""
        return self.values * self.years * LASH_BP / BP_PER_UNIT

    def losses(self, move: Move, revaluation: str) -> Array:
        """Return each unit's fall in value; (unit, point).

        full:    fall = value * (1 - exp(-move(t) * t))
        linear:  fall = value * move(t) * t
        """
        log_fall = self._maturities.rise_bp(move) * self.years[:, np.newaxis] / BP_PER_UNIT
        share = -np.expm1(-log_fall) if revaluation == "full" else log_fall
        return self.values[:, np.newaxis] * share


@dataclass(frozen=True)
class InflationCurve:
    """Zero-coupon inflation swap rates, linear between their tenors and flat outside."""

    tenor_years: Array
    rates: Array
    """Fractions, compounded once a year; (knot,)."""

    def growth(self, years: Array, rise_bp: Array) -> Array:
        """Return the price index in some years' time over today's; (time, point).

        growth = (1 + breakeven(t) + rise) ** t

        Args:
            rise_bp: The rise in all breakevens; (point,).
        """
        rates = np.interp(years, self.tenor_years, self.rates)[:, np.newaxis]
        growth: Array = (1 + rates + rise_bp / BP_PER_UNIT) ** years[:, np.newaxis]
        return growth


@dataclass(frozen=True)
class IndexedPayments:
    """Priced units that each pay the growth of the price index from a start to a maturity."""

    nominal: Payments
    """A payment of 1 at each maturity."""
    start_years: Array
    """The time from which the index is counted, which is zero or later; (unit,)."""
    curve: InflationCurve

    def _growth(self, rise_bp: Array) -> Array:
        to_maturity = self.curve.growth(self.nominal.years, rise_bp)
        return to_maturity / self.curve.growth(self.start_years, rise_bp)

    @cached_property
    def _expected(self) -> Array:
        return self._growth(np.zeros(1))

    @property
    def values(self) -> Array:
        """Return the discounted growth of the index before the shock; (unit,)."""
        return self.nominal.values * self._expected[:, 0]

    @property
    def lash(self) -> Array:
        """Return the first-order call for a 100 bp rise, at unchanged breakevens; (unit,)."""
        return self.nominal.lash * self._expected[:, 0]

    def losses(self, move: Move, revaluation: str) -> Array:
        """Return each unit's fall in value; (unit, point).

        With d the discount factor and g the index's growth, and a prime for after the move:

            full:    fall = d * g - d' * g'
            linear:  fall = (d - d') * g - d * (g's rise for one bp) * rise in breakevens
        """
        discount = self.nominal.values[:, np.newaxis]
        discount_fall = self.nominal.losses(move, revaluation)
        if revaluation == "full":
            gain = (discount - discount_fall) * (self._growth(move.inflation_bp) - self._expected)
        else:
            per_bp = np.diff(self._growth(np.array([-0.5, 0.5])), axis=1)
            gain = discount * per_bp * move.inflation_bp
        return discount_fall * self._expected - gain
