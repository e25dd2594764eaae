"""The detail tables: what each holds, and how a clearing fills it.

To add a column, describe it in `DETAIL_TABLES` and give its values in the function for that table.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stresssim.models.arrays import select_rows, stacked
from stresssim.models.contract import Breakdown, Columns, DetailTable
from stresssim.models.dealer.economics.clearing import Clearing
from stresssim.models.dealer.economics.hedge_fund import repo_limit_bn
from stresssim.models.dealer.economics.holders import Holders
from stresssim.models.dealer.economics.trading import Response, loss_bn, loss_share
from stresssim.models.dealer.tables import ASSETS
from stresssim.models.detail_tables import from_columns, from_rows

_AFTER_ALL_HOLDERS = np.iinfo(np.intp).max
_MEASURES = {
    "outflow_pct": "Funds: share of assets redeemed; if unit-linked, of risky assets switched",
    "solvency_target_pct": "Insurers: the ratio they trade back to",
    "solvency_before_pct": "Insurers: own funds over the capital requirement before the shock",
    "solvency_shocked_pct": "The same after the shock, before trading",
    "solvency_after_pct": "The same after trading; empty if insolvent",
    "deficit_volatility_before_bn": "Weak pension funds: deficit volatility before the shock",
    "deficit_volatility_shocked_bn": "The same after the shock, before trading",
    "deficit_volatility_after_bn": "The same after trading",
}
DETAIL_TABLES = {
    "trades": DetailTable(
        "Each holder's trade in each asset, then the intermediaries' and the `sale` shock",
        {
            "holder": "The holder's name",
            "kind": "Its kind, or `hedge_fund`, `dealer`, `central_bank` or `outside_seller`",
            "asset": "The asset class; `uk_ig` is the modelled market",
            "speed": "`fast` (at once), `slow`, or `absorbing` for those who take the net sales",
            "horizon_days": "Trading days over which the trade is spread",
            "sale_bn": "The whole trade at prices after the initial shock; a purchase is negative",
        },
    ),
    "holders": DetailTable(
        "Each holder's loss from the initial shock, and the measure that drives its trade",
        {
            "holder": "The holder's name",
            "kind": "Its kind",
            "assets_bn": "Total assets before the shock",
            "loss_bn": "Fall in their value; a gain is negative",
            "loss_pct": "That loss as a share of assets",
            "status": "`ok`; `target_missed` if no trade restores its ratio or cap; `insolvent`",
            **_MEASURES,
            "amplification_bp": "Its part of the amplification, in proportion to its fast sales",
        },
    ),
    "intermediaries": DetailTable(
        "The dealer's capacity and both intermediaries' purchases, in the global market",
        {
            "dealer_equity_bn": "The dealer's equity at this VIX",
            "optimal_leverage": "The assets it wants per unit of equity",
            "firm_capacity_bn": "Spare balance sheet of the whole firm",
            "desk_capacity_bn": "The market-making desk's part of it",
            "repo_capacity_bn": "The repo desk's part of it",
            "demand_bn": "Net fast sales, scaled to the global market",
            "hedge_fund_purchase_bn": "What the hedge fund buys",
            "dealer_purchase_bn": "What the dealer buys",
            "repo_rate_pct": "What the hedge fund pays to borrow, a year",
            "holding_period_days": "Trading days the dealer expects to hold the bonds",
            "discount_pct": "The dealer's mark-down on the price",
            "outside_sale_amplification_bp": "The `sale` shock's part of the amplification",
        },
    ),
    "dealer_costs": DetailTable(
        "The dealer's cost of holding the bonds, by component",
        {
            "component": "`funding`, `hedging`, `leverage_capital` or `risk_weighted_capital`",
            "annual_cost_pct": "Cost a year, as a share of the inventory; funding is net of carry",
            "amplification_bp": "This component's part of the amplification",
        },
    ),
}
OBSERVED_TABLES = {
    "trades_at_observed": DetailTable(
        "As `trades`, at the prices that an observed move gives",
        {
            **DETAIL_TABLES["trades"].columns,
            "sale_bn": "The whole trade at the observed prices; a purchase is negative",
        },
    )
}
BREAKDOWNS = (
    Breakdown(
        "holders",
        "holder",
        {"amplification_bp": "amplification", "loss_bn": "loss", "assets_bn": "assets"},
    ),
)


def _in_holdings_order(tables: Sequence[Columns]) -> Columns:
    """One table, sorted by point and then by `order`, the holder's row in the user's table."""
    whole = stacked(tables)
    order = np.lexsort((whole.pop("order"), whole["point"]))
    return select_rows(whole, order)


def _identity(holders: Holders) -> dict[str, ArrayLike]:
    return {"order": holders.rows, "holder": holders.column("holder"), "kind": holders.kind.value}


def _investor_trades(holders: Holders, response: Response) -> Columns:
    fast = np.atleast_2d(response.fast)
    return from_columns(
        {
            **_identity(holders),
            "asset": np.reshape(list(ASSETS), (-1, 1, 1)),
            "speed": np.where(fast, "fast", "slow"),
            "horizon_days": np.where(fast, 1.0, response.horizon_days),
            "sale_bn": response.sales_bn,
        }
    )


def _market_trades(clearing: Clearing) -> Columns:
    """The trades of those who are not in the `holdings` table."""
    share = clearing.parameters.market.share_of_global
    traders = (
        ("Outside seller", "outside_seller", "fast", clearing.shock.sale_bn),
        ("Central bank", "central_bank", "absorbing", -clearing.central_bank_bn),
        ("Hedge fund", "hedge_fund", "absorbing", -share * clearing.global_hedge_fund_bn),
        ("Dealer", "dealer", "absorbing", -share * clearing.global_dealer_bn),
    )
    table = from_rows(
        ("order", "holder", "kind", "asset", "speed", "horizon_days", "sale_bn"),
        [
            # Adding zero turns -0.0 into 0.0.
            (_AFTER_ALL_HOLDERS, holder, kind, "uk_ig", speed, 1.0, sale_bn + 0.0)
            for holder, kind, speed, sale_bn in traders
        ],
        points=len(clearing.state),
    )
    # The central bank is not in the paper, and has a row only where it acts.
    return select_rows(table, (table["kind"] != "central_bank") | (table["sale_bn"] != 0))


def trades_table(clearing: Clearing) -> Columns:
    investors = [_investor_trades(holders, response) for holders, response in clearing.responses]
    return _in_holdings_order([*investors, _market_trades(clearing)])


def _holders_of_one_kind(holders: Holders, response: Response, clearing: Clearing) -> Columns:
    falls = clearing.falls
    status = np.where(response.missed_target, "target_missed", "ok")
    return from_columns(
        {
            **_identity(holders),
            "assets_bn": holders.held_bn.sum(axis=0),
            "loss_bn": loss_bn(holders.held_bn, falls),
            "loss_pct": 100 * loss_share(holders.held_bn, falls),
            "status": np.where(response.insolvent, "insolvent", status),
            **{name: np.atleast_2d(response.measures.get(name, np.nan)) for name in _MEASURES},
            "amplification_bp": clearing.amplification_due_to_bp(response.fast_sales_bn),
        }
    )


def _holders(clearing: Clearing) -> Columns:
    by_kind = [_holders_of_one_kind(*group, clearing) for group in clearing.responses]
    return _in_holdings_order(by_kind)


def _intermediaries(clearing: Clearing) -> Columns:
    dealer = clearing.dealer
    days_per_year = clearing.parameters.market.trading_days_per_year
    row = {
        "dealer_equity_bn": dealer.equity_bn,
        "optimal_leverage": dealer.leverage,
        "firm_capacity_bn": dealer.firm_capacity_bn,
        "desk_capacity_bn": dealer.desk_capacity_bn,
        "repo_capacity_bn": repo_limit_bn(dealer),
        "demand_bn": clearing.global_demand_bn,
        "hedge_fund_purchase_bn": clearing.global_hedge_fund_bn,
        "dealer_purchase_bn": clearing.global_dealer_bn,
        "repo_rate_pct": 100 * dealer.repo_rate,
        "holding_period_days": clearing.holding_period_years * days_per_year,
        "discount_pct": 100 * clearing.discount,
        "outside_sale_amplification_bp": clearing.amplification_due_to_bp(clearing.shock.sale_bn),
    }
    return from_rows(row.keys(), [list(row.values())], points=len(clearing.state))


def _dealer_costs(clearing: Clearing) -> Columns:
    amplification_bp = clearing.amplification_by_cost_bp
    return from_rows(
        ("component", "annual_cost_pct", "amplification_bp"),
        [
            (part, 100 * cost, amplification_bp[part])
            for part, cost in clearing.annual_costs.items()
        ],
        points=len(clearing.state),
    )


def detail_tables(clearing: Clearing) -> dict[str, Columns]:
    return {
        "trades": trades_table(clearing),
        "holders": _holders(clearing),
        "intermediaries": _intermediaries(clearing),
        "dealer_costs": _dealer_costs(clearing),
    }
