"""How liquid each bond is, and how far a sale lowers its price (section 5.4)."""

import numpy as np

from stresssim.models.downgrade.economics.bond_holdings import BondHoldings
from stresssim.models.downgrade.parameters import BondPriceImpact
from stresssim.models.kinds import Array

# Keeps the division defined for a bond that nobody holds, and so has no depth.
_LEAST_DEPTH_BN = 1e-30


def depth_from_trading_bn(daily_volume_bn: Array, volatility: Array, multiple: float) -> Array:
    """Return the market depth that a bond's trading implies.

        depth = multiple * daily volume / volatility

    Source: ESRB (2020), section 5.4, calibrates depth on volumes and returns and prints no
    formula. This one is our assumption.

    Args:
        daily_volume_bn: The value traded on an average day; any shape.
        volatility: The standard deviation of daily returns, as a fraction; the same shape.
        multiple: A plain number.
    """
    return multiple * daily_volume_bn / volatility


def market_depth_bn(holdings: BondHoldings, impact: BondPriceImpact) -> Array:
    """Return each bond's depth when impact is low and when it is high; (level of impact, bond).

    A depth that the table gives is used at both levels. For any other bond:

        depth = k * (all holdings of the bond / reference size)^elasticity * its depth factor

    Source: our extension, since the depths of ESRB (2020) are not public.

    Args:
        holdings: Each bond's size and given depth, in billions, and its depth factor.
        impact: k at each level and the reference size, in billions, and the elasticity.
    """
    relative_size = (holdings.bond_size_bn / impact.reference_size_bn) ** impact.size_elasticity
    assumed_bn = np.outer(
        (impact.low_depth_bn, impact.high_depth_bn), relative_size * holdings.depth_factor
    )
    depth_bn = np.where(np.isnan(holdings.given_depth_bn), assumed_bn, holdings.given_depth_bn)
    return np.maximum(depth_bn, _LEAST_DEPTH_BN)


def fall_limit(holdings: BondHoldings, impact: BondPriceImpact) -> Array:
    """Return the fall in each bond's price at which buyers step in, as a fraction; (bond,).

        limit = B * days^xi

    Source: ESRB (2020), section 5.4.

    Args:
        holdings: Each bond's one-day limit B over the median bond's.
        impact: The median B, as a fraction; the trading days of selling; and the exponent xi.
    """
    median_limit = impact.one_day_limit * impact.horizon_days**impact.horizon_exponent
    return np.broadcast_to(median_limit * holdings.limit_factor, holdings.bonds.shape)


def price_fall(sold_bn: Array, depth_bn: Array, limit: Array, largest_fall: float) -> Array:
    """Return the fall in price that a sale causes, as a fraction.

    It is `sold / depth` for a small sale, and levels off at the limit:

        fall = min(largest fall, limit * (1 - exp(-sold / (depth * limit))))

    Source: ESRB (2020), section 5.4. It prints `max`, by which a bond that nobody sells would
    fall as far as the price floor. We read the floor as a cap on the fall.

    Args:
        sold_bn: All sales of the bond; (bond,).
        depth_bn: Its market depth; (bond,).
        limit: The fall at which buyers step in, as a fraction; (bond,).
        largest_fall: The fall to the price floor, as a fraction.
    """
    return np.minimum(largest_fall, -limit * np.expm1(-sold_bn / (depth_bn * limit)))
