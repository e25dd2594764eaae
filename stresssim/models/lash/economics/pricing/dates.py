"""Payment schedules, and the calendar of England's bank holidays."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.parameters import LONGEST_YEARS

Dates: TypeAlias = NDArray[np.datetime64]
Day: TypeAlias = np.datetime64


@cache
def _holidays_in(year: int) -> list[date]:
    import holidays  # Only gilts and daily paths need it.

    england = holidays.country_holidays("GB", subdiv="ENG")
    england.end_year = date.max.year  # It would otherwise know of none after 2100.
    england.get(date(year, 1, 1))  # Asking about one day fills in its year.
    return sorted(england)


def bank_holidays(years: Dates) -> Dates:
    """Return, in order, the weekdays of some years that are bank holidays in England."""
    known = [year.year for year in years.tolist() if isinstance(year, date)]
    days = np.array([day for year in known for day in _holidays_in(year)], "M8[D]")
    return days[np.is_busday(days)]


def business_days_before(dates: Dates, days: int) -> Dates:
    """Return the date that is a number of English business days before each of `dates`."""
    years = np.unique(dates.astype("M8[Y]"))
    holidays = bank_holidays(np.union1d(years - 1, years))
    return np.busday_offset(dates, -days, "forward", holidays=holidays)


def business_days_between(first: Day, last: Day) -> Dates:
    """Return the English business days from one date to another, with both ends."""
    days = np.arange(first, last + 1)
    return days[np.is_busday(days, holidays=bank_holidays(np.unique(days.astype("M8[Y]"))))]


def months_before(dates: Dates, months: Index) -> Dates:
    """Return the same day some months earlier, or the month's last day if it is too short."""
    month = dates.astype("M8[M]")
    same_day = (month - months).astype("M8[D]") + (dates - month.astype("M8[D]"))
    earlier: Dates = np.minimum(same_day, (month - months + 1).astype("M8[D]") - 1)
    return earlier


def is_far(dates: Dates, today: Day) -> Mask:
    """Return whether each date is more than `LONGEST_YEARS` from today."""
    earliest, latest = months_before(np.full(2, today), np.array([12, -12]) * LONGEST_YEARS)
    far: Mask = (dates < earliest) | (dates > latest)
    return far


@dataclass(frozen=True)
class PaymentSchedule:
    """Regular, unadjusted payment dates, counted back from maturity."""

    next_date: Dates
    """The first payment date after today; (contract,)."""
    periods_to_next: Array
    """Days to that date over days in its period, above 1 only in a long first period."""
    later_payments: Index
    """The number of payments after that one; (contract,)."""

    @classmethod
    def from_maturity(cls, today: Dates | Day, maturity: Dates, per_year: int) -> "PaymentSchedule":
        """Return the payments that are still to come. One that falls today has been made.

        Args:
            today: One date, or one for each contract.
            maturity: The last payment date; (contract,).
            per_year: Payments a year.
        """
        step = 12 // per_year
        later = (maturity.astype("M8[M]") - today.astype("M8[M]")).astype(np.intp) // step
        already_paid = months_before(maturity, later * step) <= today
        later = np.where(already_paid, later - 1, later)
        following, previous = (months_before(maturity, n * step) for n in (later, later + 1))
        return cls(following, (following - today) / (following - previous), later)

    @property
    def periods_left(self) -> Array:
        """Return the number of periods to maturity, with the share of this one; (contract,)."""
        return self.periods_to_next + self.later_payments


def years_until(today: Day, dates: Dates, per_year: int) -> Array:
    """Return the years to each date, counted in payment periods so that anniversaries are whole.

        years = (share of a period to the next payment + later payments) / per_year

    Args:
        dates: Maturities; (contract,).
        per_year: Payments a year.
    """
    if not dates.size:
        return np.zeros(0)
    # Calendar arithmetic is slow, so do it once for each day and not once for each contract.
    days = np.arange(dates.min(), dates.max() + 1)
    schedule = PaymentSchedule.from_maturity(today, days, per_year)
    years = schedule.periods_left / per_year
    found: Array = years[(dates - days[0]).astype(np.intp)]
    return found
