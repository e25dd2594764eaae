"""What each row of `repos` and `swaps` is: its side, its kind, and whether it is in force."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.pricing.dates import Dates, Day, years_until
from stresssim.models.lash.tables import (
    PAYMENTS_PER_YEAR,
    has_option,
    is_blank,
    mentions,
    split_camel_case,
)
from stresssim.models.tables import InputTable

ZERO_COUPON = PAYMENTS_PER_YEAR["zero_coupon"]
_NO_DATE = np.datetime64("NaT", "D")


class SwapKind(IntEnum):
    """What a swap's `type` says that it is."""

    NOT_VALUED = 0
    INFLATION = 1
    INTEREST_RATE = 2
    UNRECOGNISED = 3


def _any_word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})s?(?![a-z])", re.I | re.M)


INFLATION_WORDS = _any_word("inflation|infl?|(uk|us)?[rc]pi[hx]?|hicp(xt)?|zcii?s|ils|breakeven")
# The first that matches decides, so a "swaption on SONIA" is not taken for a swap.
_KIND_WORDS = {
    SwapKind.NOT_VALUED: _any_word(
        "swaption|option|cap|floor|collar|callable|cancell?able|total.return|trs|equity|credit|cds"
        "|currency|x.?ccy|ccir?s|ccs|fx|basis|asset.swap|asw|future|fra|forward.rate.agreement|cms"
        "|lpi|yoy|year.on.year|real.rate|amorti[sz]ing|accreting|longevity|commodity|bond|gilt|repo"
        "|exotic|range.accrual|quanto|(cross|x)currency|capfloor"
    ),
    SwapKind.INFLATION: INFLATION_WORDS,
    SwapKind.INTEREST_RATE: _any_word(
        "interest|irs?|ois|overnight|sonia|sofr|[e€]str|libor|euribor|vanilla|nominal"
        "|fix(ed)?.{1,5}float(ing)?|zero|zc|zcs|zcirs|^swap$"
    ),
}
_HARMLESS_WORDS = _any_word(
    "swap|rate|plain|standard|fixed|float(ing)?|coupon|index(ed)?|linked|(un)?cleared|bilateral"
    "|forward|start(ing)?|spot|pay(er)?|receiver?|years?|sterling|euro|dollar"
)
_ZERO_COUPON_WORDS = _any_word("zero|zc|zcs|zcirs")
PAYER_WORDS = _any_word("pay(er|s|ing)?(?!.?(float|rec))|rec(eiver?|eiving)?.?float(ing)?")
_REVERSE_WORDS = _any_word("reverse|rev|rr|rrp|rvpo|revrepo|reverserepo")
_REPO_WORDS = _any_word(
    "repo|repurchase|rp|term|open|overnight|gc|special|bilateral|cleared|tri.?party"
)


def row_dates(table: InputTable, today: Day) -> Dates:
    """Return the date of each row of a table. In an undated table that is `today`."""
    dates = table["date"]
    return dates if table.is_dated else np.full(len(dates), today)


def lends_cash(repos: InputTable) -> Mask:
    """Return whether each row is called a reverse repo, by its `direction` or its `type`."""
    return has_option(repos, "direction", "reverse_repo") | mentions(repos, "type", _REVERSE_WORDS)


def has_unknown_type(repos: InputTable) -> Mask:
    """Return whether each row has a `type` that speaks of neither a repo nor a reverse repo."""
    known = mentions(repos, "type", _REPO_WORDS) | mentions(repos, "type", _REVERSE_WORDS)
    return ~known & ~is_blank(repos, "type")


def borrowed_bn(repos: InputTable) -> Array:
    """Return each row's cash borrowed, which is negative for a reverse repo."""
    return np.where(lends_cash(repos), -np.abs(repos["amount"]), repos["amount"])


def swap_maturities(swaps: InputTable) -> Dates:
    """Return each swap's `maturity`, or NaT if it is ambiguous and `maturity_years` is given."""
    is_ambiguous = swaps["maturity"] < swaps.latest("maturity")
    return np.where(is_ambiguous & ~np.isnan(swaps["maturity_years"]), _NO_DATE, swaps["maturity"])


def out_of_force(name: str, table: InputTable, today: Day) -> dict[str, Mask]:
    """Return the rows of `repos` or `swaps` that call no margin on their date, by reason.

    A swap that has not started is in force, since its value moves with rates. A repo that has not
    started has exchanged neither cash nor gilts.
    """
    dates = row_dates(table, today)
    if name == "repos":
        return {"ended": table["end_date"] <= dates, "not started": table["start_date"] > dates}
    maturity = swap_maturities(table)
    return {"matured": (maturity <= dates) | (np.isnat(maturity) & (table["maturity_years"] <= 0))}


def unknown_words(label: str) -> list[str]:
    """Return the words of a swap's `type` that we know neither as a kind nor as harmless."""
    text = split_camel_case(label)
    for known in (*_KIND_WORDS.values(), _HARMLESS_WORDS):
        text = known.sub(" ", text)
    return re.findall("[A-Za-z]{4,}", text)


def swap_kinds(swaps: InputTable) -> Index:
    """Return each row's `SwapKind`. With no `type` it is an interest rate swap."""

    def kind_of(label: str | None) -> SwapKind:
        if label is None:
            return SwapKind.INTEREST_RATE
        text = f"{label}\n{split_camel_case(label)}"
        matching = (kind for kind, words in _KIND_WORDS.items() if words.search(text))
        return next(matching, SwapKind.UNRECOGNISED)

    types = swaps.coded("type")
    return np.array([kind_of(label) for label in types.labels], np.intp)[types.codes]


def payments_per_year(swaps: InputTable, usual: int) -> Index:
    """Return each row's payments a year, or `ZERO_COUPON` for one payment at maturity.

    Args:
        usual: The number for a swap of which neither `fixed_frequency` nor `type` says.
    """
    frequency = swaps.coded("fixed_frequency")
    stated = np.array([PAYMENTS_PER_YEAR.get(label, -1) for label in frequency.labels])
    per_year = stated[frequency.codes]
    pays_once = mentions(swaps, "type", _ZERO_COUPON_WORDS)
    pays_once |= swap_kinds(swaps) == SwapKind.INFLATION
    return np.where(per_year >= 0, per_year, np.where(pays_once, ZERO_COUPON, usual))


@dataclass(frozen=True)
class SwapTerms:
    """The terms of some swaps, with times in years from the day of valuation; all are (swap,)."""

    notional_bn: Array
    """Positive when receiving fixed."""
    fixed_rate: Array
    """A fraction."""
    per_year: Index
    maturity_years: Array
    start_years: Array
    """Negative if it started in the past. With no `start_date` it starts when it is held."""
    is_forward: Mask
    """Whether it starts after the day on which it is held."""
    index_ratio: Array
    """For an inflation swap, the rise in the price index since it started, as a multiple."""

    @classmethod
    def from_rows(
        cls, swaps: InputTable, rows: Index, held_on: Day, valued_on: Day, usual_per_year: int
    ) -> "SwapTerms":
        """Return the terms of some rows of `swaps`, as held on one day and valued on another."""
        per_year = payments_per_year(swaps, usual_per_year)[rows]
        maturity = swap_maturities(swaps)[rows]
        start = swaps["start_date"][rows]
        maturity_years = swaps["maturity_years"][rows]
        start_years = np.zeros(len(rows))
        for frequency in np.flatnonzero(np.bincount(per_year)):
            group = per_year == frequency
            periods = max(int(frequency), 1)
            # `maturity_years` counts from the day on which the swap is held. A date overrules it.
            years_between = years_until(valued_on, np.array([held_on]), periods)
            for years, dates in ((maturity_years, maturity), (start_years, start)):
                years[group] += years_between
                dated = group & ~np.isnat(dates)
                years[dated] = years_until(valued_on, dates[dated], periods)
        notional_bn = swaps["notional"][rows]
        pays_fixed = has_option(swaps, "direction", "pay")[rows]
        return cls(
            notional_bn=np.where(pays_fixed, -np.abs(notional_bn), notional_bn),
            fixed_rate=swaps["fixed_rate_pct"][rows] / 100,
            per_year=per_year,
            maturity_years=maturity_years,
            start_years=start_years,
            is_forward=start > held_on,
            index_ratio=np.nan_to_num(swaps["index_ratio"][rows], nan=1.0),
        )

    @property
    def compounded_bn(self) -> Array:
        """Return the notional grown at the fixed rate over the swap's whole life.

        Q * (1 + K) ** (maturity - start)                       zero-coupon market convention
        """
        return self.notional_bn * (1 + self.fixed_rate) ** (self.maturity_years - self.start_years)
