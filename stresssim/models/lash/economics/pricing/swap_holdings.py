"""Each kind of swap as a holding of priced units. All but the plain swap are our extension.

With notional Q (positive when receiving fixed), fixed rate K, start S, maturity T and discount
factor d, and one curve for both legs:

    plain          Q * (K * annuity to T + d(T) - 1)
    forward start  plain to T - plain to U + Q * ((1 + K * (U - S)) * d(U) - d(S))
    zero coupon    Q * ((1 + K) ** (T - S) * d(T) - d(S))
    inflation      Q * ((1 + K) ** (T - S) - index at T / index at S) * d(T)

U is the first payment date that is not before S, so the last term of a forward start is its broken
first period. The floating leg's own frequency does not change its value.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stresssim.models.arrays import indicator_matrix
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.economics.pricing.contracts import JoinedUnits, PricedUnits
from stresssim.models.lash.economics.pricing.payments import (
    IndexedPayments,
    InflationCurve,
    Payments,
)
from stresssim.models.lash.economics.pricing.swaps import ZeroCurve, on_ladders
from stresssim.models.lash.economics.pricing.terms import ZERO_COUPON, SwapTerms

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Keeps a start that falls on a payment date from missing it by rounding error.
_SAME_DATE_PERIODS = 1e-9


@dataclass(frozen=True)
class SwapHoldings:
    """Some units, and how much of them each swap holds."""

    units: PricedUnits
    holdings_bn: "csr_array"
    """(swap, unit)"""
    value_bn: Array
    """Each swap's value before the shock; (swap,)."""


def _joined(parts: Sequence[SwapHoldings]) -> SwapHoldings:
    from scipy.sparse import hstack

    if len(parts) == 1:
        return parts[0]
    return SwapHoldings(
        JoinedUnits([part.units for part in parts]),
        hstack([part.holdings_bn for part in parts], format="csr"),
        np.sum([part.value_bn for part in parts], axis=0),
    )


def _payments(
    terms: SwapTerms, swap: Index, years: Array, amount_bn: Array, curve: ZeroCurve
) -> SwapHoldings:
    """Return single payments, given the swap, the time and the amount of each."""
    from scipy.sparse import csr_array

    times, unit = np.unique(years, return_inverse=True)
    units = Payments(times, curve.discount(times))
    holdings_bn = csr_array((amount_bn, (swap, unit)), shape=(len(terms.notional_bn), len(times)))
    return SwapHoldings(units, holdings_bn, np.asarray(holdings_bn @ units.values))


def _with_coupons(terms: SwapTerms, per_year: int, curve: ZeroCurve) -> Iterator[SwapHoldings]:
    """Yield the holdings of the plain and forward-starting swaps of one frequency."""
    swaps = np.flatnonzero(terms.per_year == per_year)
    forward = swaps[terms.is_forward[swaps]]
    start = terms.start_years[forward]
    maturity = terms.maturity_years[forward]
    notional_bn = terms.notional_bn[forward]
    first = maturity - np.floor((maturity - start) * per_year + _SAME_DATE_PERIODS) / per_year

    swap_of_leg = np.concatenate([swaps, forward])
    ladders, holdings_bn = on_ladders(
        np.concatenate([terms.notional_bn[swaps], -notional_bn]),
        terms.fixed_rate[swap_of_leg],
        np.concatenate([terms.maturity_years[swaps], first]),
        per_year,
        curve,
    )
    if forward.size or len(swaps) < len(terms.per_year):
        holdings_bn = indicator_matrix(swap_of_leg, len(terms.per_year)) @ holdings_bn
    yield SwapHoldings(ladders, holdings_bn, holdings_bn @ ladders.values)
    if forward.size:
        repaid_bn = notional_bn * (1 + terms.fixed_rate[forward] * (first - start))
        amounts_bn = np.concatenate([repaid_bn, -notional_bn])
        yield _payments(terms, np.tile(forward, 2), np.append(first, start), amounts_bn, curve)


def _zero_coupon(terms: SwapTerms, curve: ZeroCurve) -> SwapHoldings:
    swaps = np.flatnonzero(terms.per_year == ZERO_COUPON)
    start = np.where(terms.is_forward, terms.start_years, 0.0)[swaps]
    years = np.concatenate([terms.maturity_years[swaps], start])
    amounts_bn = np.concatenate([terms.compounded_bn[swaps], -terms.notional_bn[swaps]])
    held = _payments(terms, np.tile(swaps, 2), years, amounts_bn, curve)
    # The floating interest earned so far is unknown. It is part of the value, and not of the call.
    held.value_bn[swaps[terms.start_years[swaps] < 0]] = np.nan
    return held


def interest_rate_swaps(terms: SwapTerms, curve: ZeroCurve) -> SwapHoldings:
    """Return the holdings of interest rate swaps, by the first three equations above."""
    frequencies = np.flatnonzero(np.bincount(terms.per_year)).tolist()
    parts: list[SwapHoldings] = []
    for per_year in frequencies or [ZERO_COUPON]:
        if per_year == ZERO_COUPON:
            parts.append(_zero_coupon(terms, curve))
        else:
            parts.extend(_with_coupons(terms, per_year, curve))
    return _joined(parts)


def inflation_swaps(terms: SwapTerms, curve: ZeroCurve, inflation: InflationCurve) -> SwapHoldings:
    """Return the holdings of zero-coupon inflation swaps, by the last equation above.

    The index has no lag, seasonality or convexity adjustment.
    """
    from scipy.sparse import csr_array

    swaps = np.arange(len(terms.notional_bn))
    fixed_leg = _payments(terms, swaps, terms.maturity_years, terms.compounded_bn, curve)

    start = np.where(terms.is_forward, terms.start_years, 0.0)
    periods = np.column_stack([start, terms.maturity_years])
    distinct, unit = np.unique(periods, axis=0, return_inverse=True)
    starts, maturities = distinct.T
    units = IndexedPayments(Payments(maturities, curve.discount(maturities)), starts, inflation)
    indexed_bn = -terms.notional_bn * np.where(terms.is_forward, 1.0, terms.index_ratio)
    holdings_bn = csr_array((indexed_bn, (swaps, unit.ravel())), shape=(len(swaps), len(distinct)))
    return _joined(
        [fixed_leg, SwapHoldings(units, holdings_bn, np.asarray(holdings_bn @ units.values))]
    )
