"""The hedge fund: borrows to a target leverage, and trades towards its own view of value.

`plan` computes the repo that it wants. Its repo limit, which is what the dealer will lend it, is
computed by `repo_limit_bn` in repo.py.
"""

from dataclasses import dataclass

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.equilibrium.economics.balance_sheets import by_asset, injected_bn
from stresssim.models.equilibrium.economics.ledger import Ledger
from stresssim.models.equilibrium.economics.market import discounted
from stresssim.models.equilibrium.parameters import HedgeFund, Markets
from stresssim.models.equilibrium.shocks import ShockFractions
from stresssim.models.equilibrium.tables import ALL, GILTS, RISKY, TRADED
from stresssim.models.kinds import Array


@dataclass(frozen=True)
class LeveragePlan:
    """What the hedge fund means to borrow, and what it owes its investors."""

    repo_wanted_bn: Array
    """All the short repo that it asks for, including what it rolls over; (point,)."""
    outflow_bn: Array
    """Redemptions, negative for an inflow; (point,)."""


def target_prices(markets: Markets, shock: ShockFractions) -> Array:
    """Return the prices that it thinks fair, relative to the opening prices; (market, point).

        gilts           = (1 + rate / (1 + yield)) ** -maturity
        corporate bonds = (1 + (rate + credit) / (1 + yield)) ** -maturity
        equities        = dividend yield / (dividend yield + rate - dividend)
                                                       Aikman et al. (2019), eqs. 13 to 15

    Here rate, credit and dividend are the shocks. The target for equities is infinite if
    dividends grow faster than they are discounted.
    """
    corporate_rise = shock.rate + shock.credit
    new_dividend_yield = markets.dividend_yield + shock.rate - shock.dividend
    return by_asset(
        discounted(shock.rate, markets.gilt_yield, markets.gilt_maturity_years),
        discounted(corporate_rise, markets.corporate_yield, markets.corporate_maturity_years),
        ratio(markets.dividend_yield, new_dividend_yield, otherwise=np.inf),
    )


def plan(ledger: Ledger, own: HedgeFund, shock: ShockFractions) -> LeveragePlan:
    """Pay margin, and return its redemptions and the repo that would restore its leverage.

        outflow = given share * net assets - flow sensitivity * gain on traded assets
        leverage = (assets + swap notional) / (net assets + other liabilities)
        repo wanted = max(short repo + (leverage - 1) * change in capital, 0)

    Source: Aikman et al. (2019), eqs. 11 and 12.
    """
    before = ledger.calibrated
    margin = ledger.receive_margin(own.swap_dv01_bn)
    ledger.settle()
    given = (own.redemptions + shock.hedge_fund_redemption) * before.net_assets
    outflow = np.minimum(
        given - own.flow_sensitivity * ledger.traded_gain, np.maximum(ledger.equity, 0)
    )
    capital = before.net_assets + before.other_liabilities
    leverage = (before.assets + own.swap_notional_bn) / capital
    capital_change = ledger.traded_gain + margin - outflow + injected_bn(own)
    repo_wanted = np.maximum(ledger.short_repo + (leverage - 1) * capital_change, 0)
    return LeveragePlan(repo_wanted, outflow)


def _unencumbered(ledger: Ledger, pledged_bn: Array) -> Array:
    """Return its securities less the gilts that it has pledged; (asset, point)."""
    free = ledger.securities.copy()
    free[GILTS] = np.maximum(free[GILTS] - pledged_bn, 0)
    return free


def _follow_flows(ledger: Ledger, outflow_bn: Array, pledged_bn: Array) -> None:
    """Sell in proportion to its opening holdings, with risky assets in place of pledged gilts."""
    before = ledger.opening
    wanted = outflow_bn * ratio(before.securities, before.total(ALL))
    sales = np.minimum(wanted, _unencumbered(ledger, pledged_bn))
    ledger.trade(-sales)
    ledger.sell((wanted - sales).sum(axis=0), RISKY)


def _arbitrage(ledger: Ledger, own: HedgeFund, targets: Array, pledged_bn: Array) -> None:
    """Buy what is below its target price, and sell what is above (eqs. 16 and 17)."""
    gap = targets - ledger.market.prices[TRADED]
    conviction = np.minimum(np.abs(gap) / own.full_conviction_gap, 1) ** 2
    can_buy = ledger.securities[TRADED] * ratio(ledger.cash, ledger.total(ALL))
    can_sell = _unencumbered(ledger, pledged_bn)[TRADED]
    purchases = np.zeros_like(ledger.securities)
    purchases[TRADED] = conviction * np.where(gap > 0, can_buy, -can_sell)
    ledger.trade(purchases)


def act(
    ledger: Ledger, own: HedgeFund, plan: LeveragePlan, repo_limit_bn: Array, targets: Array
) -> None:
    """Post collateral, pay redemptions, bring its repo to its limit, and arbitrage.

        trade = most it can trade * min(1, ((target - price) / full conviction gap) ** 2)
                                                       Aikman et al. (2019), eqs. 16 and 17

    The most it can buy is the asset's share of its cash, and it can sell all that is not pledged.

    Args:
        repo_limit_bn: From `repo.repo_limit_bn`; (point,).
        targets: From `target_prices`; (market, point).
    """
    rolled_over = np.minimum(ledger.short_repo, repo_limit_bn)
    pledged = ledger.post_collateral(own.initial_margin_bn + ledger.long_repo + rolled_over)
    invested = injected_bn(own) if own.invests_injections else 0.0
    _follow_flows(ledger, ledger.redeem(plan.outflow_bn) - invested, pledged)
    ledger.borrow_short(repo_limit_bn)
    ledger.settle()
    _arbitrage(ledger, own, targets, pledged)
