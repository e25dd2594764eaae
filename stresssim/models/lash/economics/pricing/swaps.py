"""Swaps on one zero curve: their value, the paper's measure (eq. C.3) and full revaluation.

A swap that receives the fixed rate K on a notional Q, and whose floating leg is not yet fixed, has

    value = Q * K * annuity + Q * (final discount factor - 1)

where the annuity is the sum of accrual times discount factor over its payment dates. So a swap is
a holding of two units: Q * K of an annuity, and Q of a final payment less par. Only those units
are priced.

Payment dates run back from maturity, so swaps whose first periods are equally long share their
dates. We call such a series of dates a ladder. One running sum along a ladder gives the annuity for
every maturity on it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from stresssim.models.kinds import BP_PER_UNIT, Array
from stresssim.models.lash.shocks import LASH_BP, Maturities, Move

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Maturities given as dates never need more ladders than this. Arbitrary fractions of a year can,
# and each swap is then shared between the two nearest ladders of a grid, some hours apart.
_MOST_LADDERS = 801


@dataclass(frozen=True)
class ZeroCurve:
    """Zero rates that are linear between their tenors and flat outside."""

    tenor_years: Array
    """In rising order; (knot,)."""
    zero_rates: Array
    """Fractions, continuously compounded; (knot,)."""

    @classmethod
    def from_discount_factors(cls, tenor_years: Array, factors: Array) -> "ZeroCurve":
        """Return the curve with these discount factors. A factor for today says nothing."""
        later = tenor_years > 0
        return cls(tenor_years[later], -np.log(factors[later]) / tenor_years[later])

    @classmethod
    def from_par_rates(cls, tenor_years: Array, par_rates: Array) -> "ZeroCurve":
        """Return the curve on which a swap that pays each rate once a year is worth nothing.

            par rate * sum of (length of period * d) + d at maturity = 1

        Each tenor is solved in turn. Where none within 100% fits, the rates from it on are NaN.
        """
        from scipy.optimize import brentq

        rates = np.array(par_rates)
        for at in np.flatnonzero(tenor_years > 0).tolist():
            years = np.arange(tenor_years[at], 0, -1.0)

            def value(rate: float, at: int = at, years: Array = years) -> float:
                d = cls(tenor_years[: at + 1], np.append(rates[:at], rate)).discount(years)
                return float(par_rates[at] * np.minimum(years, 1) @ d + d[0] - 1)

            rates[at] = brentq(value, -1, 1, xtol=1e-14) if value(-1) * value(1) < 0 else np.nan
        return cls(tenor_years, rates)

    def discount(self, years: Array) -> Array:
        """Return the discount factor for payments due in `years`, which may have any shape.

        d = exp(-zero rate * years)                             Alfaro et al. (2024), Appendix C
        """
        return np.exp(-np.interp(years, self.tenor_years, self.zero_rates) * years)


@dataclass(frozen=True)
class Ladders:
    """The priced units of swaps: an annuity and a final payment for each date on each ladder.

    An array by unit lists all the annuities, then all the final payments.
    """

    years: Array
    """The time to each payment; (payment, ladder)."""
    accrual_years: Array
    """The length of the period that ends with it; (payment, ladder)."""
    discount: Array
    """Its discount factor before the shock; (payment, ladder)."""

    @classmethod
    def from_first_periods(
        cls, first_periods: Array, payments: int, per_year: int, curve: ZeroCurve
    ) -> "Ladders":
        """Return a ladder for each length of first period.

        Args:
            first_periods: The share of a full period to the first payment; (ladder,).
            payments: The number of dates on each ladder.
            per_year: Payments a year.
        """
        years = (np.arange(payments)[:, np.newaxis] + first_periods) / per_year
        return cls(years, np.diff(years, axis=0, prepend=0), curve.discount(years))

    @property
    def annuity(self) -> Array:
        """Return the value of receiving 1 a year up to each date; (payment, ladder)."""
        return np.cumsum(self.accrual_years * self.discount, axis=0)

    @property
    def par_rate(self) -> Array:
        """Return the fixed rate, as a fraction, that gives a swap no value; (payment, ladder).

        par rate = (1 - final discount factor) / annuity
        """
        return (1 - self.discount) / self.annuity

    @property
    def values(self) -> Array:
        """Return the value of each unit before the shock; (unit,).

        The equation at the top of this module is the net present value in Appendix C of Alfaro et
        al. (2024), where the floating payments add up to 1 less the final discount factor.
        """
        return np.concatenate([self.annuity, self.discount - 1]).ravel()

    @cached_property
    def lash(self) -> Array:
        """Return each unit's first-order call for a 100 bp rise; (unit,).

        With accrual a, discount factor d, time t and simple forward rate f, a swap has

            LASH = Q * sum of a * d * (1 + t * (K - f)) / 100   Alfaro et al. (2024), eq. C.3

        The terms in K belong to the annuity, and the others to the final payment.
        """
        # Accrual times discount times the simple forward rate is the fall in the discount factor.
        floating = np.cumsum(self.years * -np.diff(self.discount, axis=0, prepend=1), axis=0)
        fixed = np.cumsum(self.years * self.accrual_years * self.discount, axis=0)
        return np.concatenate([fixed, self.annuity - floating]).ravel() * LASH_BP / BP_PER_UNIT

    @cached_property
    def _maturities(self) -> Maturities:
        return Maturities(self.years.ravel())

    def losses(self, move: Move, revaluation: str) -> Array:
        """Return each unit's fall in value; (unit, point).

        In full, each zero rate moves by the shock at its own tenor t, so each discount factor d has

            fall = d * (1 - exp(-move(t) * t))                                  our extension

        If `linear`, it is LASH times the move at maturity (Alfaro et al. (2024), eq. 1).
        """
        points = move.points
        rise_bp = self._maturities.rise_bp(move)
        if revaluation != "full":
            return self.lash[:, np.newaxis] * np.tile(rise_bp, (2, 1)) / LASH_BP
        rise_bp = rise_bp.reshape(*self.years.shape, points)
        years, discount = self.years[..., np.newaxis], self.discount[..., np.newaxis]
        fall = -discount * np.expm1(rise_bp * (-years / BP_PER_UNIT))
        annuity_fall = np.cumsum(self.accrual_years[..., np.newaxis] * fall, axis=0)
        return np.concatenate([annuity_fall, fall]).reshape(-1, points)


def on_ladders(
    notional_bn: Array, fixed_rate: Array, maturity_years: Array, per_year: int, curve: ZeroCurve
) -> tuple[Ladders, "csr_array"]:
    """Return the ladders that some swaps need, and each swap's holding of their units.

    The holdings are in bn and shaped (swap, unit), so `holdings @ ladders.values` values the swaps.

    Args:
        notional_bn: Positive when receiving fixed; (swap,).
        fixed_rate: A fraction; (swap,).
        maturity_years: Years left to run, above zero; (swap,).
        per_year: Payments a year on each leg.
    """
    from scipy.sparse import csr_array

    periods = maturity_years * per_year
    later_payments = np.ceil(periods).astype(np.intp) - 1
    first = (periods - later_payments).round(12)
    grid = np.unique(first)
    if len(grid) <= _MOST_LADDERS:
        ladder = np.searchsorted(grid, first)[:, np.newaxis]
        share = np.ones((len(first), 1))
    else:
        # Sharing is accurate where values are smooth, so the curve's corners are on the grid.
        corners = np.unique(curve.tenor_years * per_year % 1)[:_MOST_LADDERS]
        grid = np.union1d(np.linspace(0, 1, _MOST_LADDERS), corners)
        position = np.interp(first, grid, np.arange(len(grid)))
        below = np.minimum(position.astype(np.intp), len(grid) - 2)
        ladder = np.column_stack([below, below + 1])
        share = np.column_stack([below + 1 - position, position - below])
    ladders = Ladders.from_first_periods(grid, later_payments.max(initial=0) + 1, per_year, curve)

    annuity_unit = ladder + len(grid) * later_payments[:, None]
    final_payment_unit = annuity_unit + ladders.years.size
    held_bn = share * notional_bn[:, None]
    columns = np.hstack([annuity_unit, final_payment_unit])
    amounts_bn = np.hstack([held_bn * fixed_rate[:, None], held_bn])
    starts = np.arange(0, columns.size + 1, columns.shape[1])
    shape = (len(first), 2 * ladders.years.size)
    return ladders, csr_array((amounts_bn.ravel(), columns.ravel(), starts), shape=shape)
