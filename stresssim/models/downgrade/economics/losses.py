"""A shock's effects in billions: for the whole system, and by sector, by holder and by bond.

Every amount is a holding at its value before the shock, times a fraction that the shock decides:

    initial loss   = amount held * loss rate                      ESRB (2020), section 4.1.1
    fallen angels  = amount held * fallen                         section 4.1.2
    sales          = fallen angels * share sold + outflow sales   section 4.1.3
    fire-sale loss = amount held * fall in price                  section 5.4
"""

from dataclasses import dataclass

import numpy as np

from stresssim.models.downgrade.economics.effects import ShockEffects
from stresssim.models.downgrade.economics.fire_sales import BondMarket
from stresssim.models.downgrade.economics.money_market_funds import HAS_FALLEN_ANGELS
from stresssim.models.downgrade.economics.ratings import GRADES
from stresssim.models.downgrade.tables import ACTIVE_FUND, MONEY_MARKET_FUND
from stresssim.models.kinds import Array


@dataclass(frozen=True)
class LossBreakdown:
    """Losses and sales in billions. The function that returns them gives their common shape."""

    market_value_bn: Array
    """The holdings that take the initial loss."""
    initial_loss_bn: Array
    fallen_angels_bn: Array
    sales_bn: Array
    fire_sale_base_bn: Array
    """The holdings that take the fire-sale loss."""
    fire_sale_loss_bn: Array
    """At the level of impact that is reported as the result."""

    @property
    def total_loss_bn(self) -> Array:
        """The initial and the fire-sale loss together."""
        return self.initial_loss_bn + self.fire_sale_loss_bn


@dataclass(frozen=True)
class SectorLosses(LossBreakdown):
    """Losses and sales in billions; (sector, grade before the shock)."""

    at_risk_bn: Array
    """The holdings that can become fallen angels, or not be rolled over."""
    fire_sale_loss_low_bn: Array
    fire_sale_loss_high_bn: Array
    lost_rollover_bn: Array
    """Short-term paper that money market funds do not renew."""


def amplification_pct(initial_loss_bn: float, fire_sale_loss_bn: float) -> float:
    """Return how much fire sales add to the initial loss, in per cent.

        amplification = 100 * fire-sale loss / initial loss

    With no initial loss it is zero if there is no fire-sale loss either, and otherwise NaN.

    Source: ESRB (2020), Table 2.

    Args:
        initial_loss_bn: The system's loss from higher yields and defaults; a gain is negative.
        fire_sale_loss_bn: The system's loss from price impact.
    """
    if initial_loss_bn > 0:
        return 100 * fire_sale_loss_bn / initial_loss_bn
    return np.nan if fire_sale_loss_bn else 0.0


def lost_rollover_bn(market: BondMarket, effects: ShockEffects) -> float:
    """Return the short-term paper that all money market funds together do not renew.

        lost roll-over = the fraction downgraded * all that those funds hold

    Source: ESRB (2020), section 3.2.

    Args:
        market: Who holds what, in billions.
        effects: What one shock does to that market.
    """
    paper_bn = market.holdings.at_risk.by_sector_bn[MONEY_MARKET_FUND].sum()
    return float(effects.not_rolled_over * paper_bn)


def losses_by_sector(market: BondMarket, effects: ShockEffects) -> SectorLosses:
    """Return the losses and sales of each sector in each grade; (sector, grade).

    The equations and their sources are at the top of this module.

    Args:
        market: Who holds what, in billions.
        effects: What one shock does to that market.
    """
    holdings = market.holdings
    mean = effects.mean
    grade = holdings.profiles.stated_grade[holdings.line_profile]

    def by_grade(held_bn: Array, fraction: Array | float = 1.0) -> Array:
        return np.array([np.bincount(grade, row * fraction, len(GRADES)) for row in held_bn], float)

    has_angels = HAS_FALLEN_ANGELS[:, np.newaxis]
    at_risk_bn = by_grade(holdings.at_risk.by_sector_bn)
    fallen_bn = np.where(has_angels, by_grade(holdings.at_risk.by_sector_bn, mean.fallen), 0.0)
    sales_bn = fallen_bn * market.share_sold[:, np.newaxis]
    sales_bn[ACTIVE_FUND] += np.bincount(grade, mean.outflow_by_line_bn, len(GRADES))
    fire_sale_bn = [
        by_grade(holdings.marked.by_sector_bn, fall[holdings.line_bond]) for fall in mean.price_fall
    ]
    low_bn, high_bn = fire_sale_bn
    return SectorLosses(
        market_value_bn=by_grade(holdings.repriced.by_sector_bn),
        initial_loss_bn=by_grade(holdings.repriced.by_sector_bn, mean.loss_rate),
        fallen_angels_bn=fallen_bn,
        sales_bn=sales_bn,
        fire_sale_base_bn=by_grade(holdings.marked.by_sector_bn),
        fire_sale_loss_bn=fire_sale_bn[market.level],
        at_risk_bn=at_risk_bn,
        fire_sale_loss_low_bn=low_bn,
        fire_sale_loss_high_bn=high_bn,
        lost_rollover_bn=np.where(has_angels, 0.0, effects.not_rolled_over * at_risk_bn),
    )


def losses_by_holder(market: BondMarket, effects: ShockEffects) -> LossBreakdown:
    """Return the losses and sales of each holder; (holder,).

    The equations and their sources are at the top of this module.

    Args:
        market: Who holds what, in billions.
        effects: What one shock does to that market.
    """
    holdings = market.holdings
    mean = effects.mean
    sector = holdings.holder_sector
    initial_bn, fire_sale_bn = market.holder_losses_bn(mean)
    downgraded_bn = holdings.at_risk.sum_over_lines_bn(mean.fallen)
    fallen_bn = np.where(HAS_FALLEN_ANGELS[sector], downgraded_bn, 0.0)
    return LossBreakdown(
        market_value_bn=holdings.repriced.by_holder_bn,
        initial_loss_bn=initial_bn,
        fallen_angels_bn=fallen_bn,
        sales_bn=fallen_bn * market.share_sold[sector] + mean.outflow_by_holder_bn,
        fire_sale_base_bn=holdings.marked.by_holder_bn,
        fire_sale_loss_bn=fire_sale_bn,
    )


def losses_by_bond(market: BondMarket, effects: ShockEffects) -> LossBreakdown:
    """Return the losses on each bond and the sales of it, over all its holders; (bond,).

    The equations and their sources are at the top of this module.

    Args:
        market: Who holds what, in billions.
        effects: What one shock does to that market.
    """
    holdings = market.holdings
    return LossBreakdown(
        market_value_bn=holdings.sum_by_bond(holdings.repriced.by_line_bn),
        fire_sale_base_bn=holdings.bond_size_bn,
        **market.bond_totals_bn(effects.mean),
    )
