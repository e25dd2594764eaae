"""The markets: the path of the shocks, the pressure that sales put on dealers, and prices."""

from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import BP_PER_UNIT, Array, Value
from stresssim.models.systemwide.economics.system import Assets
from stresssim.models.systemwide.parameters import CorporateMarket, Market, Markets, Profile

_MOST_HALVINGS = 100
"""Keeps capacity and prices above zero however far a spiral runs, so that ratios stay finite."""


@dataclass(frozen=True)
class Path:
    """How far each shock has gone by each day's close. Each array is by (day, point), from day 1.

    Attributes:
        rate_bp, credit_bp: The rise in government yields, and in credit spreads.
        equity_pct: The fall in equities.
        redemption_pct: The sum of the public's daily redemptions that no price has caused.
        haircut_pct: The points added to every haircut.
        is_observed: Whether the rises already include the amplification.
    """

    rate_bp: Array
    credit_bp: Array
    equity_pct: Array
    redemption_pct: Array
    haircut_pct: Array
    is_observed: bool


@dataclass(frozen=True)
class Pressure:
    """One bond market at a day's close. Each array is by (point,).

    Attributes:
        held_bn: What dealers have bought and not yet passed on: the pressure.
        capacity_bn: What they can hold before the price impact steepens.
        central_bank_bn: What the central bank has bought to date.
        amplification_bp: What the pressure adds to yields or spreads.
    """

    held_bn: Array
    capacity_bn: Array
    central_bank_bn: Array
    amplification_bp: Array

    @classmethod
    def calm(cls, market: Market, points: int) -> "Pressure":
        none = np.zeros(points)
        return cls(none, none + market.capacity_bn, none, none)


def spread_over_days(size: Array, p: Profile, days: int) -> Array:
    """Return how far a shock has gone by each day's close; (day, point).

    With f the first day's share and n the number of days:

        move on day t = size * (f + (1 - f) * (t - 1) / (n - 1))

    Args:
        size: The move by the last day; (point,).
    """
    if days == 1:
        return size[np.newaxis]
    still_to_come = (1 - p.first_day_share) * np.linspace(1, 0, days)[:, np.newaxis]
    return np.asarray(size * (1 - still_to_come))


def corporate_capacity_bn(p: CorporateMarket, credit_bp: Array) -> Array:
    """Return what dealers can hold of corporate bonds, which shrinks with stress; (point,).

        capacity = calm capacity * 0.5 ^ (max(0, credit) / the rise that halves it)

    Args:
        credit_bp: The rise in spreads that set yesterday's prices; (point,).
    """
    halvings = np.clip(credit_bp / p.capacity_halves_bp, 0, _MOST_HALVINGS)
    return np.asarray(p.capacity_bn * 0.5**halvings)


def absorb(
    before: Pressure, orders_bn: Array, capacity_bn: Value, market: Market, p: Markets
) -> Pressure:
    """Return a market once the central bank and then dealers have taken a day's orders.

    The central bank buys what is offered while its budget lasts. With F the orders that are left:

        S = max(0, S * 0.5 ^ (1 / half life) + F)
        A = impact * (S + (beyond capacity - 1) * max(0, S - capacity))

    Args:
        orders_bn: Net orders to sell, at yesterday's prices; (point,).
        capacity_bn: Dealers' capacity today; a number or (point,).
    """
    bought_bn = np.clip(orders_bn, 0, np.maximum(market.purchases_bn - before.central_bank_bn, 0))
    kept_bn = before.held_bn * 0.5 ** (1 / p.half_life_days)
    held_bn = np.maximum(kept_bn + (orders_bn - bought_bn), 0)
    beyond_bn = np.maximum(held_bn - capacity_bn, 0)
    return Pressure(
        held_bn=held_bn,
        capacity_bn=np.broadcast_to(capacity_bn, held_bn.shape),
        central_bank_bn=before.central_bank_bn + bought_bn,
        amplification_bp=market.impact_bp_per_bn * (held_bn + (p.beyond_capacity - 1) * beyond_bn),
    )


def prices(assets: Assets, rate_bp: Array, credit_bp: Array, equity_pct: Array) -> Array:
    """Return each asset's price, from 1 before the shock; (asset, point).

        price = exp(-(rate duration * rate + spread duration * credit) / 10,000)
                * max(0, 1 - beta * equity / 100)

    Args:
        rate_bp, credit_bp, equity_pct: The moves to date; (point,).
    """
    rise_bp = assets.rate_duration * rate_bp + assets.spread_duration * credit_bp
    left_by_equities = np.maximum(1 - assets.equity_beta * equity_pct / 100, 0)
    left_by_yields = np.maximum(np.exp(rise_bp / -BP_PER_UNIT), 0.5**_MOST_HALVINGS)
    return np.asarray(left_by_yields * left_by_equities)


def haircuts(assets: Assets, haircut_pct: Array) -> Array:
    """Return each asset's haircut with some points, by (point,), added; (asset, point)."""
    return np.clip(assets.haircut + haircut_pct / 100, 0, 1)
