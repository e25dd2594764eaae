"""The market before the shock: bond yields and the zero curve, on each date in the tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.pricing.dates import Dates, Day, PaymentSchedule, is_far
from stresssim.models.lash.economics.pricing.gilts import Gilts
from stresssim.models.lash.economics.pricing.payments import InflationCurve
from stresssim.models.lash.economics.pricing.repos import Collateral
from stresssim.models.lash.economics.pricing.swaps import ZeroCurve
from stresssim.models.lash.economics.pricing.terms import row_dates
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.tables import has_option, is_blank, mentions
from stresssim.models.tables import InputTable

_LINKER = re.compile(r"index|inflation|linke[dr]|(?<![a-z])(i[/-]?lg?|ukti|rpi)(?![a-z\d])", re.I)
_NOT_FIXED = re.compile(r"floating|floater|perpetual|undated|(?<![a-z])frn(?![a-z])", re.I)
# A first coupon's date may have been moved off a weekend or a holiday.
_MOST_ROLL_YEARS = 5 / 365


@dataclass(frozen=True)
class BondFaults:
    """The reasons why a row of `bonds` cannot be priced as it is written; (bonds row,)."""

    too_long: Mask
    not_fixed: Mask
    """Its `name` or `type` says that it has no fixed coupon or no maturity."""
    no_quote: Mask
    real_price: Mask
    """It is index-linked and has only a price, which may or may not include past inflation."""
    looks_linked: Mapping[str, Mask]
    """By column, where the text suggests index-linking that `index_linked` does not settle."""
    no_issue_date: Mask
    """Its first coupon is still to come, and what that pays for is unknown."""
    odd_first_coupon: Mask
    """That coupon is on no regular date between issue and maturity."""

    @property
    def any(self) -> Mask:
        """Return whether each row has one of these faults."""
        of_terms = self.too_long | self.not_fixed | self.no_issue_date | self.odd_first_coupon
        looks_linked: Mask = np.logical_or.reduce(list(self.looks_linked.values()))
        return of_terms | self.no_quote | self.real_price | looks_linked


@dataclass(frozen=True)
class Quotes:
    """The `bonds` and `curve` tables. One that has no dates holds on every date."""

    tables: Mapping[str, InputTable]
    parameters: Parameters
    today: Day
    """The valuation date."""

    def gilts(self, rows: Index, settlement: Dates, latest_issue: bool = False) -> Gilts:
        """Return some rows of `bonds` as gilts, each bought on its own settlement date.

        Args:
            latest_issue: Whether to read an ambiguous `issue_date` as late as it could be.
        """
        bonds = self.tables["bonds"]
        return Gilts.from_terms(
            bonds["coupon_pct"][rows],
            bonds["maturity"][rows],
            settlement,
            self.parameters.market,
            (bonds.latest("issue_date") if latest_issue else bonds["issue_date"])[rows],
            bonds["first_coupon_date"][rows],
        )

    @cached_property
    def is_real(self) -> Mask:
        """Return whether each row of `bonds` is index-linked."""
        return has_option(self.tables["bonds"], "index_linked", "yes")

    @cached_property
    def matured(self) -> Mask:
        """Return whether each row of `bonds` has matured by its date."""
        bonds = self.tables["bonds"]
        matured: Mask = bonds["maturity"] <= row_dates(bonds, self.today)
        return matured

    @cached_property
    def faults(self) -> BondFaults:
        """Return what stops each row of `bonds` from being priced."""
        bonds = self.tables["bonds"]
        maturity = bonds["maturity"]
        first = bonds["first_coupon_date"]
        per_year = self.parameters.market.gilt_coupons_per_year
        is_new = first > row_dates(bonds, self.today)
        periods = np.zeros(len(first))
        at_first = PaymentSchedule.from_maturity(first[is_new], maturity[is_new], per_year)
        periods[is_new] = at_first.periods_left
        is_odd = np.abs(periods - np.maximum(periods.round(), 0)) > _MOST_ROLL_YEARS * per_year
        no_yield = np.isnan(bonds["yield_pct"])
        no_price = np.isnan(bonds["price"])
        unstated = is_blank(bonds, "index_linked")
        return BondFaults(
            too_long=is_far(maturity, self.today),
            not_fixed=mentions(bonds, "name", _NOT_FIXED) | mentions(bonds, "type", _NOT_FIXED),
            no_quote=no_yield & no_price,
            real_price=self.is_real & no_yield & ~no_price,
            looks_linked={
                column: mentions(bonds, column, _LINKER) & unstated
                for column in ("id", "name", "type")
            },
            no_issue_date=is_new & np.isnat(bonds["issue_date"]),
            odd_first_coupon=is_new & (is_odd | (first <= bonds["issue_date"])),
        )

    @cached_property
    def yields(self) -> Array:
        """Return each row's yield as a fraction, from its price if it gives none; (bonds row,).

        It is NaN for a bond that has matured or cannot be priced.
        """
        bonds = self.tables["bonds"]
        dates = row_dates(bonds, self.today)
        sound = ~self.matured & ~self.faults.any
        yields = np.where(sound, bonds["yield_pct"] / 100, np.nan)
        priced = np.flatnonzero(sound & np.isnan(yields))
        if priced.size:
            yields[priced] = self.gilts(priced, dates[priced]).yields_at(bonds["price"][priced])
        return yields

    def live_bonds(self, date: Day) -> Index:
        """Return the rows of `bonds` that have a yield on a date and have not matured.

        An undated table's quotes are today's, so its bonds must be alive today as well.
        """
        bonds = self.tables["bonds"]
        rows = bonds.rows_on(date)
        return rows[(bonds["maturity"][rows] > date) & ~np.isnan(self.yields[rows])]

    def bond_rows(self, codes: Index, date: Day) -> Index:
        """Return the row of `bonds` that quotes each bond on a date, or -1 if none is live.

        Args:
            codes: Bonds, numbered as the `id` column of `bonds` numbers them.
        """
        ids = self.tables["bonds"].coded("id")
        rows = self.live_bonds(date)
        by_code = np.full(len(ids.labels), -1)
        by_code[ids.codes[rows]] = rows
        return by_code[codes]

    def collateral(self, held_on: Day, valued_on: Day) -> Collateral:
        """Return the bonds that are live on `held_on`, at the yields of `valued_on`.

        A bond issued between the two dates has no earlier quote, and keeps that of `held_on`.
        """
        bonds = self.tables["bonds"]
        live = self.live_bonds(held_on)
        earlier = self.bond_rows(bonds.coded("id").codes[live], valued_on)
        is_new = earlier < 0
        quoted = np.where(is_new, live, earlier)
        settlement = np.where(is_new, held_on, valued_on)
        gilts = self.gilts(quoted, settlement)
        beta = self.parameters.market.real_yield_beta
        return Collateral(gilts, self.yields[quoted], self.is_real[quoted], beta)

    def _by_tenor(self, column: str, date: Day) -> tuple[Array, Array]:
        """Return the tenors at which `curve` gives a rate on a date, and the rates as fractions."""
        table = self.tables["curve"]
        rows = table.rows_on(date)
        rows = rows[~np.isnan(table[column][rows])]
        rows = rows[np.argsort(table["tenor_years"][rows])]
        return table["tenor_years"][rows], table[column][rows] / 100

    def inflation_curve(self, date: Day) -> InflationCurve:
        """Return the breakeven inflation rates of a date."""
        return InflationCurve(*self._by_tenor("inflation_pct", date))

    def curve(self, date: Day) -> ZeroCurve:
        """Return the zero curve of a date, or the flat fallback if there is no `curve` table."""
        if "curve" not in self.tables:
            return ZeroCurve(np.zeros(1), np.array([self.parameters.fallback.zero_rate]))
        tenor_years, rates = self._by_tenor("zero_rate_pct", date)
        kinds = self.tables["curve"].coded("curve_kind").labels
        if "discount" in kinds:
            return ZeroCurve.from_discount_factors(tenor_years, 100 * rates)
        return (ZeroCurve.from_par_rates if "par" in kinds else ZeroCurve)(tenor_years, rates)
