"""The tables as arrays, and what the opening holdings are worth at any prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stresssim.models.arrays import fill_blanks, indicator_matrix, ratio
from stresssim.models.contract import Inputs
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.systemwide.parameters import Parameters
from stresssim.models.systemwide.tables import MARKETS, USUAL_CAPITAL_LAG_DAYS
from stresssim.models.tables import MISSING, InputTable

Names: TypeAlias = NDArray[np.object_]
Sparse: TypeAlias = Any
"""A SciPy `csr_array`, whose stubs cannot tell that its product with an array is an array."""

ROUNDING = 1e-9
"""An amount that is less than this share of an institution's assets is rounding."""


@dataclass(frozen=True)
class Assets:
    """Each array is by (asset, 1), except that `in_market` is 1 or 0 by (market, asset)."""

    rate_duration: Array
    spread_duration: Array
    equity_beta: Array
    haircut: Array
    in_market: Sparse


@dataclass(frozen=True)
class Investors:
    """Every institution but the open funds, before the shock.

    Attributes:
        rows: Their positions in the table of institutions; (investor,).
        payer: The investor that sells to top up each one's buffer: its sponsor, or itself.
        capital_lag_days: From asking for capital to having it; (investor,).
        cash_bn, repo_bn: (investor, 1).
        collateral_bn, for_sale_bn, held_bn: Market values; (investor, asset).
        swaps_bn: Notionals, positive when receiving fixed; (investor, asset).
        fund_shares_bn: Market values; (investor, fund).
    """

    rows: Index
    payer: Index
    capital_lag_days: Index
    cash_bn: Array
    repo_bn: Array
    collateral_bn: Sparse
    for_sale_bn: Sparse
    held_bn: Sparse
    swaps_bn: Sparse
    fund_shares_bn: Sparse

    @cached_property
    def is_hedged(self) -> Mask:
        """Return whether each starts with repo or swaps, and so keeps a buffer; (investor, 1)."""
        return np.asarray((self.repo_bn > 0) | (_row_sums(abs(self.swaps_bn)) > 0))

    @cached_property
    def is_sponsored(self) -> Mask:
        """Return whether another investor pays for each one's top-ups; (investor,)."""
        return np.asarray(self.payer != np.arange(len(self.payer)))

    @cached_property
    def pays_for(self) -> Sparse:
        """Return 1 where one investor pays for another's top-ups or its own; (payer, asker)."""
        return indicator_matrix(self.payer, len(self.payer))

    @cached_property
    def rounding_bn(self) -> Array:
        """Return the largest shortfall that is only rounding; (investor, 1)."""
        held = (self.collateral_bn, self.for_sale_bn, self.held_bn, self.fund_shares_bn)
        return ROUNDING * (abs(self.cash_bn) + sum(map(_row_sums, held)))


@dataclass(frozen=True)
class OpenFunds:
    """The open funds, before the shock. A unit of a fund is what is then worth 1.

    Attributes:
        rows: Their positions in the table of institutions; (fund,).
        cash_bn, flow_sensitivity: (fund, 1).
        holdings_bn: Market values, whatever their role; (fund, asset).
        listed_bn: The shares that investors in the tables own; (fund, 1).
    """

    rows: Index
    cash_bn: Array
    flow_sensitivity: Array
    holdings_bn: Sparse
    listed_bn: Array

    @cached_property
    def units_bn(self) -> Array:
        """Return each fund's opening value, which is its number of units; (fund, 1)."""
        return self.cash_bn + _row_sums(self.holdings_bn)

    def unit_price(self, price: Array) -> Array:
        """Return each fund's cash and holdings over its units; (fund, point).

        A redemption takes the same share of cash, holdings and units, and so leaves this as it is.

        Args:
            price: Of each asset, from 1 before the shock; (asset, point).
        """
        return ratio(self.cash_bn + self.holdings_bn @ price, self.units_bn)


@dataclass(frozen=True)
class System:
    """`name` and `sector` are by (institution,), in the order of the table."""

    name: Names
    sector: Names
    assets: Assets
    investors: Investors
    funds: OpenFunds

    def by_institution(self, of_investors: Array, of_funds: Array | float = 0.0) -> Array:
        """Return values by (investor, point) and by (fund, point) as one (institution, point)."""
        values = np.empty((len(self.name), of_investors.shape[1]))
        values[self.investors.rows], values[self.funds.rows] = of_investors, of_funds
        return values


@dataclass(frozen=True)
class Valuation:
    """One day's prices, and what each investor's opening holdings would be worth at them.

    Attributes:
        price: From 1 before the shock; (asset, point).
        lending_value: The price less the haircut; (asset, point).
        unit_price: (fund, point).
        collateral_bn: At `price`; (investor, point).
        lendable_bn: The same collateral at `lending_value`.
        swaps_bn: Notionals times `price`. A fall in this is a loss on the swaps.
        pool_bn: What is sold for top-ups: `for_sale` assets and fund shares.
    """

    price: Array
    lending_value: Array
    unit_price: Array
    collateral_bn: Array
    lendable_bn: Array
    swaps_bn: Array
    pool_bn: Array


def valuation(system: System, price: Array, haircut: Array) -> Valuation:
    """Return the opening holdings' values at some prices and haircuts, each (asset, point)."""
    investors, lending_value = system.investors, price * (1 - haircut)
    unit_price = system.funds.unit_price(price)
    return Valuation(
        price=price,
        lending_value=lending_value,
        unit_price=unit_price,
        collateral_bn=investors.collateral_bn @ price,
        lendable_bn=investors.collateral_bn @ lending_value,
        swaps_bn=investors.swaps_bn @ price,
        pool_bn=investors.for_sale_bn @ price + investors.fund_shares_bn @ unit_price,
    )


def opening_valuation(system: System) -> Valuation:
    """Return the values before any shock. Each array has one point."""
    return valuation(system, np.ones_like(system.assets.haircut), system.assets.haircut)


def total(values: Array) -> Array:
    """Return the sum of some rows by (point,), added in the same order however many points.

    NumPy adds a single column in another order, so a run would differ from its row of a sweep.
    """
    rows = values if values.shape[1] > 1 else values.cumsum(axis=0)[-1:]
    return np.asarray(rows.sum(axis=0))


def is_open_fund(institutions: InputTable) -> Mask:
    """Return which rows of the table are open funds. A blank is not one."""
    return np.asarray(institutions["open_fund"] == 1)


def _row_sums(matrix: Sparse) -> Array:
    return np.asarray(matrix @ np.ones((matrix.shape[1], 1)))


def _column(table: InputTable, name: str) -> Array:
    return fill_blanks(table[name], 0.0)[:, np.newaxis]


def _assembled(tables: Mapping[str, InputTable]) -> System:
    assets, institutions, holdings = tables["assets"], tables["institutions"], tables["holdings"]
    name, is_fund = institutions["institution"], is_open_fund(institutions)
    investors, funds = np.flatnonzero(~is_fund), np.flatnonzero(is_fund)

    # Fund shares are columns after the assets. A sparse array adds up rows that repeat a pair.
    holdable = np.concatenate([assets["asset"], name[funds]])
    pairs = (holdings.positions("holder", name), holdings.positions("asset", holdable))
    amounts_bn = csr_array((holdings["amount"], pairs), (len(name), len(holdable)))
    count = len(assets["asset"])
    direct_bn, shares_bn = amounts_bn[:, :count], amounts_bn[investors][:, count:]

    def in_role(role: str) -> Sparse:
        own_bn = direct_bn[investors]
        own_bn.data *= (assets["role"] == role)[own_bn.indices]
        own_bn.eliminate_zeros()
        return own_bn

    sponsor = institutions.positions("sponsor", name[investors])[investors]
    lag_days = np.nan_to_num(institutions["capital_lag_days"], nan=USUAL_CAPITAL_LAG_DAYS)
    market = np.array([MARKETS.index(one or "other") for one in assets["market"]], np.intp)
    cash_bn = _column(institutions, "cash")
    return System(
        name=name,
        sector=institutions["sector"],
        assets=Assets(
            rate_duration=_column(assets, "rate_duration"),
            spread_duration=_column(assets, "spread_duration"),
            equity_beta=_column(assets, "equity_beta"),
            haircut=_column(assets, "haircut"),
            in_market=indicator_matrix(market, len(MARKETS)),
        ),
        investors=Investors(
            rows=investors,
            payer=np.where(sponsor == MISSING, np.arange(len(investors)), sponsor),
            capital_lag_days=lag_days[investors].astype(np.intp),
            cash_bn=cash_bn[investors],
            repo_bn=_column(institutions, "repo")[investors],
            collateral_bn=in_role("collateral"),
            for_sale_bn=in_role("for_sale"),
            held_bn=in_role("held"),
            swaps_bn=in_role("swap"),
            fund_shares_bn=shares_bn,
        ),
        funds=OpenFunds(
            rows=funds,
            cash_bn=cash_bn[funds],
            flow_sensitivity=_column(institutions, "flow_sensitivity")[funds],
            holdings_bn=direct_bn[funds],
            listed_bn=shares_bn.T @ np.ones((len(investors), 1)),
        ),
    )


def system_of(inputs: Inputs[Parameters]) -> System:
    """Return the system, built once whatever the parameters. Every name in it must be known."""
    return inputs.cached_across_parameters("system", None, lambda: _assembled(inputs.tables))
