"""The dealer: how much it can hold at a level of market stress, and what holding costs.

Higher VIX lowers both its equity and the leverage that it wants, and so its spare capacity. The
market-making desk has a share of that capacity. Beyond the desk's share the dealer can still buy,
with dearer capital taken from other business lines. Another share goes to repo lending: see
`hedge_fund.repo_limit_bn`.

Amounts here are for the global market, to which the dealer is calibrated.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from stresssim.models.dealer.economics.leverage import optimal_leverage
from stresssim.models.dealer.parameters import Dealer, Parameters
from stresssim.models.kinds import BP_PER_UNIT, Array, Mask, Value


@dataclass(frozen=True)
class DealerPosition:
    """The dealer after the shock and before it buys anything. Each array is by (point,).

    Attributes:
        parameters: The dealer's parameters, after any policy relief.
        vix: Market stress, in VIX points.
        equity_bn: Its equity at that VIX.
        leverage: The assets that it wants per unit of equity; NaN where the solver failed.
        value_at_risk: The ten-day 99% value at risk of corporate bonds, a fraction of their price.
        net_funding_rate: What it pays to borrow, less the carry on the bonds; a fraction a year.
        firm_capacity_bn: The spare balance sheet of the whole firm.
    """

    parameters: Dealer
    vix: Array
    equity_bn: Array
    leverage: Array
    value_at_risk: Array
    net_funding_rate: Array
    firm_capacity_bn: Array

    @property
    def desk_capacity_bn(self) -> Array:
        """Return what the market-making desk can buy without capital from the rest of the firm.

        desk capacity = desk share * firm capacity              Baranova et al. (2019), section 4
        """
        return self.parameters.desk_share * self.firm_capacity_bn

    @property
    def desk_cost_of_capital(self) -> Value:
        """Return the desk's cost of capital before tax, as a fraction a year.

        C = cost of equity / (1 - tax rate)                     Baranova et al. (2019), Annex 2
        """
        return self.parameters.cost_of_equity / (1 - self.parameters.tax_rate)

    @property
    def net_repo_rate(self) -> Array:
        """Return what the hedge fund pays the dealer to borrow, less carry, as a fraction a year.

        R = funding rate + C / leverage                         Baranova et al. (2019), eq. 17
        """
        return self.net_funding_rate + self.desk_cost_of_capital / self.leverage

    @property
    def repo_rate(self) -> Array:
        """Return the repo rate as it is quoted, with the carry left in, as a fraction a year."""
        p = self.parameters
        return self.net_repo_rate + (p.risk_free_rate - p.funding_over_carry)

    @property
    def cost_per_bn(self) -> Value:
        """Return the rise in the annual cost, as a fraction, with each bn that the dealer buys.

        Hedging moves the price of hedges. The hedge ratio H enters twice, because it sets both the
        amount hedged and the share of the inventory that pays the higher premium:

            slope = H² * price impact                   Baranova et al. (2019), eq. 20 and Annex 2
        """
        p = self.parameters
        return p.hedge_ratio**2 * p.hedge_impact_bp_per_bn / BP_PER_UNIT

    def annual_costs(self, bought_bn: Value, beyond_desk: Mask | bool) -> dict[str, Array]:
        """Return the four parts of the cost of holding bonds, each a fraction of them a year.

        With H the hedge ratio, C the cost of capital and RW the capital that a unit of unhedged
        bonds needs, they are the terms of

            cost = funding + H * hedge premium + H * C / leverage + (1 - H) * RW * C
                                                                Baranova et al. (2019), eq. 20

        Args:
            bought_bn: The dealer's purchase; a number or (point,).
            beyond_desk: Whether C is the cost of capital from other business lines, and not the
                desk's own; one value or (point,).
        """
        p = self.parameters
        capital = np.where(beyond_desk, p.reallocated_cost_of_capital, self.desk_cost_of_capital)
        charge = self.value_at_risk * p.var_multiple * p.shortfall_ratio + p.default_risk_charge
        risk_weighted = charge * p.risk_weight_per_charge * p.capital_ratio
        premium = (p.hedge_premium_bp + p.hedge_premium_bp_per_vix * self.vix) / BP_PER_UNIT
        return {
            "funding": self.net_funding_rate,
            "hedging": p.hedge_ratio * premium + self.cost_per_bn * bought_bn,
            "leverage_capital": p.hedge_ratio * capital / self.leverage,
            "risk_weighted_capital": (1 - p.hedge_ratio) * risk_weighted * capital,
        }

    def annual_cost(self, bought_bn: Value, beyond_desk: Mask | bool) -> Array:
        """Return the sum of `annual_costs`, which takes the same arguments; (point,)."""
        return np.asarray(sum(self.annual_costs(bought_bn, beyond_desk).values()))


def stressed_equity_bn(p: Dealer, vix: Array) -> Array:
    """Return the dealer's equity at a level of market stress; (point,).

    With d the rise in VIX above its reference level:

        equity = stated * max(1 + (a d + b d²) / 100, 0)        Baranova et al. (2019), Annex 2

    Args:
        p: Gives the stated equity, the reference VIX, a and b.
        vix: Market stress, in VIX points; (point,).
    """
    rise = vix - p.reference_vix
    change_pct = p.equity_pct_per_vix * rise + p.equity_pct_per_vix_squared * rise**2
    return p.equity_bn * np.maximum(1 + change_pct / 100, 0)


def net_funding_rate(p: Dealer, equity_bn: Array, volatility: Array, value_at_risk: Array) -> Array:
    """Return what the dealer pays to borrow, less carry, as a fraction a year; (point,).

    It borrows on repo at the risk-free rate, but must fund the haircut unsecured, from lenders who
    charge for their expected loss. PD is the chance that a year's loss exceeds its equity:

        rate = funding over carry + haircut * PD * LGD          Baranova et al. (2019), eq. 21

    The paper has the risk-free rate as the first term. But the bonds that the dealer holds yield
    more as that rate rises, one for one, so its level is no cost. We keep the paper's 0.5% as the
    margin of funding over that carry.

    Args:
        p: The dealer's parameters.
        equity_bn: Its equity under stress; (point,).
        volatility: Annual volatility of the return on its assets, a fraction; (point,).
        value_at_risk: Of the bonds that it pledges, a fraction of their price; (point,).
    """
    default = ndtr(-(equity_bn / p.balance_sheet_bn + p.asset_return) / volatility)
    haircut = value_at_risk + p.haircut_per_default_probability * default
    return np.asarray(p.funding_over_carry + haircut * default * p.loss_given_default)


def dealer_in(p: Parameters) -> Dealer:
    """Return the dealer's parameters under the policy levers, and in a market of this depth.

        price impact of hedging = impact per bn + impact per day's depth / daily depth

    The second term, new equity and a lower minimum leverage ratio are our extensions. New equity
    replaces debt, so the balance sheet keeps its size.
    """
    dealer = p.dealer
    by_depth_bp_per_bn = dealer.hedge_impact_bp_per_depth / p.market.daily_depth_bn
    return replace(
        dealer,
        equity_bn=dealer.equity_bn + p.policy.dealer_capital_bn,
        min_leverage_ratio=dealer.min_leverage_ratio - p.policy.leverage_ratio_relief,
        hedge_impact_bp_per_bn=dealer.hedge_impact_bp_per_bn + by_depth_bp_per_bn,
    )


def position_at(p: Dealer, vix: Array) -> DealerPosition:
    """Return the dealer's equity, leverage, funding rate and spare capacity under stress.

        capacity = max(equity * optimal leverage - assets, 0)   Baranova et al. (2019), eq. 18

    The volatility of its assets and the bonds' value at risk are linear in VIX (Annex 2).

    Args:
        p: The dealer's parameters.
        vix: Market stress, in VIX points; (point,).
    """
    equity_bn = stressed_equity_bn(p, vix)
    volatility = p.asset_volatility_intercept + p.asset_volatility_per_vix * vix
    leverage = optimal_leverage(p, volatility)
    value_at_risk = np.maximum(p.var_intercept + p.var_per_vix * vix, 0)
    return DealerPosition(
        parameters=p,
        vix=vix,
        equity_bn=equity_bn,
        leverage=leverage,
        value_at_risk=value_at_risk,
        net_funding_rate=net_funding_rate(p, equity_bn, volatility, value_at_risk),
        firm_capacity_bn=np.maximum(equity_bn * leverage - p.balance_sheet_bn, 0),
    )
