"""Gilts per 100 of face value, by UK convention: prices, yields and durations."""

from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.pricing.dates import (
    Dates,
    PaymentSchedule,
    business_days_before,
    months_before,
)
from stresssim.models.lash.parameters import MarketConventions
from stresssim.models.lash.tables import RATE_LIMITS_PCT

_FACE = 100.0


def _with_first_coupons(
    regular: PaymentSchedule,
    maturity: Dates,
    settlement: Dates,
    issue: Dates,
    first_coupon: Dates,
    market: MarketConventions,
) -> tuple[PaymentSchedule, Array]:
    """Return the schedule with any odd first coupon, and the periods that the next one pays for.

    A first coupon pays for the time since issue, counted in the regular periods that it spans. If
    its date is not given, it is the first regular date for which the bond was not ex-dividend.
    """
    per_year = market.gilt_coupons_per_year
    known = ~np.isnat(issue)
    issue = np.where(known, np.minimum(issue, maturity - 1), settlement)
    at_issue = PaymentSchedule.from_maturity(issue, maturity, per_year)
    too_soon = issue > business_days_before(at_issue.next_date, market.ex_dividend_days)
    later = np.where(too_soon, at_issue.later_payments - 1, at_issue.later_payments)
    stated = ~np.isnat(first_coupon)
    at_first = PaymentSchedule.from_maturity(first_coupon[stated], maturity[stated], per_year)
    later[stated] = at_first.periods_left.round()
    later = np.maximum(later, 0)

    is_new = known & (later <= regular.later_payments)
    later = np.where(is_new, later, regular.later_payments)
    schedule = PaymentSchedule(
        months_before(maturity, later * (12 // per_year)),
        regular.periods_to_next + (regular.later_payments - later),
        later,
    )
    return schedule, np.where(is_new, at_issue.periods_left - later, 1.0)


@dataclass(frozen=True)
class Gilts:
    """Bonds that have not matured. Prices are per 100 of face value.

    Yields are fractions, compounded as often as coupons are paid. The pricing follows the gilt
    market's conventions, which the paper takes as given.
    """

    coupon: Array
    """The size of each payment per 100, which is the annual rate over `per_year`; (bond,)."""
    schedule: PaymentSchedule
    ex_dividend: Mask
    """Whether the next coupon goes to the seller and not the buyer; (bond,)."""
    per_year: int
    """Coupons a year."""
    next_coupon_periods: Array
    """The periods that the next coupon pays for: 1, unless it is an odd first one; (bond,)."""

    @classmethod
    def from_terms(
        cls,
        coupon_pct: Array,
        maturity: Dates,
        settlement: Dates,
        market: MarketConventions,
        issue: Dates | None = None,
        first_coupon: Dates | None = None,
    ) -> "Gilts":
        """Return the gilts as a buyer receives them on the settlement date.

        Args:
            coupon_pct: The annual coupon, in per cent; (bond,).
            maturity: The redemption date; (bond,).
            settlement: The day on which the price is paid; (bond,).
            issue, first_coupon: The ends of the first coupon's period, or NaT; (bond,).
        """
        per_year = market.gilt_coupons_per_year
        schedule = PaymentSchedule.from_maturity(settlement, maturity, per_year)
        periods = np.ones(len(maturity))
        if issue is not None and first_coupon is not None:
            schedule, periods = _with_first_coupons(
                schedule, maturity, settlement, issue, first_coupon, market
            )
        last_with_coupon = business_days_before(schedule.next_date, market.ex_dividend_days)
        ex_dividend = settlement > last_with_coupon
        return cls(coupon_pct / per_year, schedule, ex_dividend, per_year, periods)

    @property
    def _next_coupons(self) -> Array:
        """Return what a buyer receives on the next date, in regular coupons."""
        return np.where(self.ex_dividend, 0.0, self.next_coupon_periods)

    @property
    def maturity_years(self) -> Array:
        """Return the years to redemption; (bond,)."""
        return self.schedule.periods_left / self.per_year

    @property
    def accrued(self) -> Array:
        """Return the accrued interest per 100; (bond,).

        With w the periods to the next coupon, and n the periods that it pays for:

            accrued = coupon * (n - w), or -coupon * w if ex-dividend

        It is negative when ex-dividend because the seller keeps a coupon that is not all earned.
        """
        return self.coupon * (self._next_coupons - self.schedule.periods_to_next)

    def cash_flow(self, payment: int) -> Array:
        """Return what a buyer receives per 100 on one payment date; (bond,).

        Args:
            payment: 0 for each bond's next date, 1 for the one after, and so on.
        """
        last = self.schedule.later_payments
        coupons = np.where(payment <= last, 1.0, 0.0) if payment else self._next_coupons
        return coupons * self.coupon + np.where(payment == last, _FACE, 0.0)

    def dirty_price(self, yields: Array, bonds: Index | slice = slice(None)) -> Array:
        """Return the price per 100 with accrued interest, in the shape of `yields`.

        With w the share of a period to the next payment, summed in closed form over payments k:

            P = sum of cash_flow(k) / (1 + yield / per_year) ** (w + k)

        Args:
            yields: Fractions; (..., bond).
            bonds: The bonds on that last axis, if it does not hold them all.
        """
        rate = np.log1p(yields / self.per_year)
        last = self.schedule.later_payments[bonds]
        at_zero = np.broadcast_to(last, rate.shape).astype(float)
        annuity = np.divide(-np.expm1(-last * rate), np.expm1(rate), at_zero, where=rate != 0)
        coupons = self.coupon[bonds] * (self._next_coupons[bonds] + annuity)
        on_next_date = coupons + _FACE * np.exp(-last * rate)
        price: Array = on_next_date * np.exp(-self.schedule.periods_to_next[bonds] * rate)
        return price

    def clean_price(self, yields: Array) -> Array:
        """Return the price per 100 without accrued interest, for yields as fractions; (bond,)."""
        return self.dirty_price(yields) - self.accrued

    def modified_duration(self, yields: Array) -> Array:
        """Return the modified duration in years; (bond,).

        With t the years to each payment, PV its present value and P the dirty price:

            D = sum of t * PV / P / (1 + yield / per_year)      Alfaro et al. (2024), eq. C.1

        Args:
            yields: Fractions; (bond,).
        """
        growth = 1 + yields / self.per_year
        weighted = np.zeros(len(yields))
        for payment in range(self.schedule.later_payments.max(initial=0) + 1):
            periods = self.schedule.periods_to_next + payment
            weighted += periods * self.cash_flow(payment) * growth**-periods
        return weighted / self.per_year / self.dirty_price(yields) / growth

    def yields_at(self, clean_price: Array) -> Array:
        """Return the yield, as a fraction, at which each bond has a given price; (bond,).

        It is NaN where no yield within `RATE_LIMITS_PCT` gives that price.

        Args:
            clean_price: Per 100, without accrued interest; (bond,).
        """
        from scipy.optimize.elementwise import find_root

        dirty_price = clean_price + self.accrued
        least_pct, most_pct = RATE_LIMITS_PCT

        def excess(yields: Array, bonds: Index) -> Array:
            return self.dirty_price(yields, bonds) - dirty_price[bonds]

        found = find_root(
            excess,
            (least_pct / 100, most_pct / 100),
            args=(np.arange(len(dirty_price)),),
            tolerances={"xatol": 1e-15, "xrtol": 0.0},
        )
        return np.where(found.success, found.x, np.nan)
