"""The portfolio choice of the long-term investors: the insurer, pension fund and mixed fund."""

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.equilibrium.economics.balance_sheets import by_asset
from stresssim.models.equilibrium.economics.ledger import Ledger
from stresssim.models.equilibrium.parameters import Investor, Markets, ReturnCorrelations
from stresssim.models.equilibrium.shocks import ShockFractions
from stresssim.models.kinds import Array, Value


def correlation_matrix(pairs: ReturnCorrelations) -> Array:
    """Return the correlations of the four securities' returns; (point, asset, asset)."""
    rows = (
        by_asset(1, pairs.gilts_corporate, pairs.gilts_equities, pairs.gilts_other),
        by_asset(pairs.gilts_corporate, 1, pairs.corporate_equities, pairs.corporate_other),
        by_asset(pairs.gilts_equities, pairs.corporate_equities, 1, pairs.equities_other),
        by_asset(pairs.gilts_other, pairs.corporate_other, pairs.equities_other, 1),
    )
    return np.stack(np.broadcast_arrays(*rows)).T


def weight_changes(
    investor: Investor, markets: Markets, shock: ShockFractions, among: slice
) -> Array:
    """Return how far the shock moves an investor's weights within the month; (asset, point).

    The investor maximises E(r) - aversion * Var(r) / 2 (Aikman et al. 2019, eq. 2), with weights
    that add up to one. If P is the inverse of the covariance matrix, dr the change in expected
    returns and 1 a vector of ones, the changes add up to zero and are:

        dw = (P dr - P 1 * sum(P dr) / sum(P 1)) / (aversion * rebalancing months)

    The printed parameters do not give the opening weights as the optimum, so only the change in
    the optimum is used. Expected returns move with the shock and not with prices.

    Args:
        among: The securities that it chooses among: `ALL` or `RISKY`.
    """
    growth = shock.rate + shock.dividend  # Other assets follow equities.
    returns = by_asset(shock.rate, shock.rate - shock.credit, growth, growth)[among].T
    volatility = by_asset(
        markets.gilt_volatility,
        investor.corporate_volatility,
        markets.equity_volatility,
        investor.other_volatility,
    )[among].T
    correlation = correlation_matrix(markets.correlation)[:, among, among]
    if not investor.uses_correlations:
        correlation = np.eye(volatility.shape[1])
    precision = np.linalg.inv(correlation * volatility[:, :, None] * volatility[:, None, :])
    unbudgeted = (precision * returns[:, None, :]).sum(axis=2).T
    least_risk = precision.sum(axis=2).T
    budgeted = unbudgeted - least_risk * unbudgeted.sum(axis=0) / least_risk.sum(axis=0)
    return np.asarray(budgeted / (investor.risk_aversion * investor.rebalancing_months))


def rebalance(ledger: Ledger, changes: Array, among: slice, new_money_bn: Value = 0.0) -> None:
    """Trade to the new weights, which undoes in full any drift that prices have caused.

        weight = max(opening weight + change, 0), rescaled to add up to one
        holding = weight * (present value + new money)     Aikman et al. (2019), section 3.2.1

    Args:
        changes: From `weight_changes`, as fractions; (asset, point).
        among: The securities that it chooses among: `ALL` or `RISKY`.
        new_money_bn: Cash to invest, or to raise if negative; a number or (point,).
    """
    opening = ledger.opening.securities[among]
    unscaled = np.maximum(opening + changes * opening.sum(axis=0), 0)
    value = np.maximum(ledger.total(among) + new_money_bn, 0)
    purchases = np.zeros_like(ledger.securities)
    purchases[among] = unscaled * ratio(value, unscaled.sum(axis=0)) - ledger.securities[among]
    ledger.trade(purchases)
