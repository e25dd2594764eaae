"""The dealer's optimal leverage, after Baranova et al. (2019), Annex 3.

Its equity is a down-and-out call on its assets. Per unit of book equity, at leverage L, assets
are L, the strike is the debt L - 1, and the barrier is the level of assets at which the minimum
leverage ratio m is breached, (L - 1) / (1 - m). With d = ln(assets / barrier), the call is worth

    L * P_assets(d) - (L - 1) * exp(-gT) * P_debt(d)

where each P is the probability of never touching the barrier under one of the two pricing
measures. We solve the first-order condition in d. Unlike a search for the flat top, that is good
to the last digits, which matters because spare capacity is a small difference of large numbers.

g is the rate at which assets outgrow debt. The paper puts its risk-free rate of 0.5% there and
holds the debt still, so that a higher rate would carry the dealer away from the barrier for
nothing. Debt bears interest too, and the barrier rises with it. The level of rates therefore
cancels, and we keep the 0.5% as the dealer's margin over its debt.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import elementwise
from scipy.special import ndtr

from stresssim.models.dealer.parameters import Dealer
from stresssim.models.kinds import Array, Value

# In standard deviations from the barrier. At zero the call is worthless, so more distance helps;
# at the far end a breach is out of the question, so more debt does.
_BRACKET = (0.0, 12.0)
_TOLERANCE = 1e-12
_MOST_POINTS_CACHED = 1_000
_MOST_POINTS_SOLVED = 5_000
"""More are read from a curve through a few solved ones, which changes only the last digits."""
_CURVE_DEGREE = 32


def _survival(distance: Array, drift: Array) -> tuple[Array, Array]:
    """The chance that a Brownian path never falls `distance`, and its slope in the distance.

    Both arguments are in standard deviations over the whole horizon.
    """
    reflected = np.exp(-2 * drift * distance) * ndtr(drift - distance)
    density = np.exp(-0.5 * (drift + distance) ** 2) * np.sqrt(2 / np.pi)
    return ndtr(drift + distance) - reflected, density + 2 * drift * reflected


def _debt_share(distance: Array, deviation: Array, min_ratio: Value) -> Array:
    """Debt over assets, (L - 1) / L, at a distance from the barrier in standard deviations."""
    return (1 - min_ratio) * np.exp(-distance * deviation)


def _marginal_value(distance: Array, deviation: Array, growth: Array, min_ratio: Array) -> Array:
    """The call's slope in the distance, divided by leverage."""
    assets, assets_slope = _survival(distance, growth / deviation + deviation / 2)
    debt, debt_slope = _survival(distance, growth / deviation - deviation / 2)
    debt_share, discount = _debt_share(distance, deviation, min_ratio), np.exp(-growth)
    safer = assets_slope - debt_share * discount * debt_slope
    smaller = deviation * debt_share / (1 - debt_share) * (assets - discount * debt)
    return np.asarray(safer - smaller)


def _best_distance(terms: Array) -> Array:
    """Where `_marginal_value` is zero, given its other arguments; NaN where the solver fails."""
    found = elementwise.find_root(
        _marginal_value, _BRACKET, args=tuple(terms), tolerances={"xatol": _TOLERANCE, "xrtol": 0.0}
    )
    return np.where(found.success, found.x, np.nan)


# The solver takes as long for one point as for hundreds, and a fit or a comparison of regimes
# meets the same dealer under the same stress again and again.
@lru_cache(maxsize=128)
def _cached_distance(terms: bytes, shape: tuple[int, ...]) -> Array:
    return _best_distance(np.frombuffer(terms).reshape(shape))


@lru_cache(maxsize=128)
def _distance_curve(least: float, most: float, growth: float, min_ratio: float) -> Chebyshev | None:
    """The best distance as a polynomial in log2(deviation), if one is as good as the solver."""

    def solved(log_deviation: Array) -> Array:
        return _best_distance(np.array(np.broadcast_arrays(2**log_deviation, growth, min_ratio)))

    curve = Chebyshev.interpolate(solved, _CURVE_DEGREE, domain=[least, most])
    # The last coefficients measure its error. They are NaN if the solver failed at any node.
    return curve if (np.abs(curve.coef[-3:]) < _TOLERANCE).all() else None


def _distance(deviation: Array, growth: Value, min_ratio: Value) -> Array:
    terms = np.array(np.broadcast_arrays(deviation, growth, min_ratio), float)
    if terms[0].size <= _MOST_POINTS_CACHED:
        return _cached_distance(terms.tobytes(), terms.shape)
    is_large = terms[0].size > _MOST_POINTS_SOLVED
    if is_large and isinstance(growth, float) and isinstance(min_ratio, float):
        logs = np.log2(deviation)
        # Whole ends let one curve serve many blocks.
        least, most = np.floor(logs.min()), np.floor(logs.max()) + 1
        if (curve := _distance_curve(least, most, growth, min_ratio)) is not None:
            return np.asarray(curve(logs), float)
    return _best_distance(terms)


def optimal_leverage(dealer: Dealer, asset_volatility: Array) -> Array:
    """Return the ratio of assets to equity at which the dealer's equity is worth most.

    With d* the distance at which the call's slope is zero:

        L = 1 / (1 - (1 - m) * exp(-d*))                Baranova et al. (2019), Annex 3

    The result is NaN where the solver fails.

    Args:
        dealer: Gives m, the margin g and the maturity T of the debt.
        asset_volatility: Annual volatility of the return on assets, a fraction; (point,).
    """
    deviation = asset_volatility * np.sqrt(dealer.debt_maturity_years)
    growth = dealer.asset_growth_over_debt * dealer.debt_maturity_years
    distance = _distance(deviation, growth, dealer.min_leverage_ratio)
    return 1 / (1 - _debt_share(distance, deviation, dealer.min_leverage_ratio))
