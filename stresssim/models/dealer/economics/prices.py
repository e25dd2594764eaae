"""What the initial shock does to bond prices and to market stress, before anybody trades."""

import numpy as np

from stresssim.models.dealer.economics.holders import GOVERNMENT, HIGH_YIELD, OTHER_IG, UK_IG
from stresssim.models.dealer.parameters import Durations, Stress
from stresssim.models.dealer.shocks import Shock
from stresssim.models.dealer.tables import ASSETS
from stresssim.models.kinds import BP_PER_UNIT, Array


def price_falls(durations: Durations, spread_bp: Array, rate_bp: Array) -> Array:
    """Return the fall in each asset's price, as a fraction; (asset, 1, point).

        fall = modified duration * rise in yield                Baranova et al. (2019), eq. 26

    Equity, cash and other assets do not move.

    Args:
        durations: The modified duration of each kind of bond, in years.
        spread_bp: The rise in spreads, which moves corporate bonds only; (point,).
        rate_bp: The rise in the risk-free rate, which moves all bonds; (point,).
    """
    falls = np.zeros((len(ASSETS), 1, len(rate_bp)))
    falls[[UK_IG, OTHER_IG]] = durations.investment_grade * (spread_bp + rate_bp)
    falls[HIGH_YIELD] = durations.high_yield * (spread_bp + rate_bp)
    falls[GOVERNMENT] = durations.government * rate_bp
    return falls / BP_PER_UNIT


def vix_level(stress: Stress, shock: Shock) -> Array:
    """Return the level of market stress, as the three-month average of VIX; (point,).

        VIX = intercept + slope * rise in spreads               Baranova et al. (2019), Annex 2

    That regression applies only when spreads widen; otherwise VIX is at its calm level. Its
    intercept is below that level, and wider spreads cannot calm a market, so VIX stays there until
    the line passes it. That floor and a further term for a rise in rates are our extensions.

    Args:
        stress: The regression's coefficients, or a fixed VIX that overrides them.
        shock: The rise in each component of yields, in bp; (point,).
    """
    if stress.fixed_vix is not None:
        return np.broadcast_to(stress.fixed_vix, shock.rate_bp.shape).astype(float)
    widening = stress.vix_intercept + stress.vix_per_spread_bp * shock.spread_bp
    level = np.where(shock.spread_bp > 0, np.maximum(widening, stress.calm_vix), stress.calm_vix)
    return level + stress.vix_per_rate_bp * np.maximum(shock.rate_bp, 0)
