"""Calls force sales, sales raise yields, and higher yields call more: our extension."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.calls.liquidity import Buffers
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.parameters import Parameters, Spiral
from stresssim.models.lash.shocks import Move

_ROOT_TOLERANCE_BP = 1e-9
_SLOPE_STEP_BP = 0.01


class GiltMarketState(IntEnum):
    """Whether anyone sells gilts, and whether yields then settle."""

    ORDERLY = 0
    FORCED_SELLING = 1
    BROKEN = 2
    UNSOLVED = 3
    NOT_ASSESSED = 4


@dataclass(frozen=True)
class SpiralSolution:
    """Where yields end. If they do not settle, every number but the shock is NaN."""

    shock: Move
    """The move before any sales."""
    move: Move
    """The final move, or the shock alone if nobody's cash is known."""
    amplification_bp: Array
    """The rise in all yields that sales cause; (point,)."""
    loop_gain: Array
    """The rise in bp that one more bp would cause in the next round; (point,)."""
    state: Index
    """A `GiltMarketState`; (point,)."""


def first_fixed_point(
    response_bp: Callable[[Array, Index], Array], points: int, spiral: Spiral
) -> tuple[Array, Mask]:
    """Return the smallest amplification that reproduces itself, and where the spiral diverges.

        amplification = response(amplification)                                 our extension

    Both results are (point,). The amplification is in bp, and is NaN where there is no solution up
    to `spiral.limit_bp` or the root finder fails.

    Round-by-round iteration is slow as the loop gain nears one, and can oscillate if some sellers
    gain from higher yields. So each round moves by at least `spiral.least_step_bp`, and the first
    round to overshoot gives a bracket for the root finder.

    Args:
        response_bp: Given trial amplifications and the points that they belong to, returns the
            rise in yields that the resulting sales cause.
        points: The number of points.
    """

    def gap_bp(amplification_bp: Array, at: Index) -> Array:
        return response_bp(amplification_bp, at) - amplification_bp

    low, high = np.zeros(points), np.zeros(points)
    gap = gap_bp(high, np.arange(points))
    while (rising := np.flatnonzero((gap > 0) & (high < spiral.limit_bp))).size:
        low[rising] = high[rising]
        step_bp = np.maximum(gap[rising], spiral.least_step_bp)
        high[rising] = np.minimum(high[rising] + step_bp, spiral.limit_bp)
        gap[rising] = gap_bp(high[rising], rising)
    if (overshot := np.flatnonzero(gap < 0)).size:
        from scipy.optimize.elementwise import find_root

        found = find_root(
            gap_bp,
            (low[overshot], high[overshot]),
            args=(overshot,),
            tolerances={"xatol": _ROOT_TOLERANCE_BP, "xrtol": 0.0},
        )
        high[overshot] = np.where(found.success, found.x, np.nan)
    diverged = gap > 0
    return np.where(diverged, np.nan, high), diverged


def price_impact_bp(sales_bn: Array, parameters: Parameters) -> Array:
    """Return the rise in all yields that gilt sales cause; (point,).

        rise = impact * max(sales - central bank purchases, 0)                  our extension

    Args:
        sales_bn: The sales of all institutions together; (point,).
    """
    net_sales_bn = np.maximum(sales_bn - parameters.central_bank.purchases_bn, 0)
    return parameters.spiral.impact_bp_per_bn * net_sales_bn


def at_observed_yields(positions: Positions, buffers: Buffers, move: Move) -> tuple[Array, Array]:
    """Return the sales at some final yields, by (institution, point), and those with no buyer.

        unabsorbed = max(sales - central bank purchases - rise / impact, 0)     our extension

    Buyers take 1 / impact for each bp that they are offered. This offers them the whole rise at
    the reference tenor, so it is the least that goes unbought; (point,).
    """
    p = positions.parameters
    sales_bn = buffers.sales_bn(positions.calls_bn(move, p.revaluation), move)
    rise_bp = np.maximum(move.at_bp(p.market.reference_tenor_years), 0)
    unpaid_bp = np.maximum(price_impact_bp(sales_bn.sum(axis=0), p) - rise_bp, 0)
    return sales_bn, unpaid_bp / p.spiral.impact_bp_per_bn


def solve_spiral(positions: Positions, buffers: Buffers, shock: Move) -> SpiralSolution:
    """Return the yields at which the sales that margin calls force raise them no further.

        amplification = price impact(sales(calls(shock + amplification)))       our extension

    Args:
        shock: The move before any sales.
    """
    parameters = positions.parameters
    points = np.arange(shock.points)
    has_feedback = parameters.spiral.feedback and parameters.spiral.impact_bp_per_bn > 0
    if "institutions" not in positions.tables:
        unknown = np.full(len(points), np.nan if has_feedback else 0.0)
        state = np.full(len(points), GiltMarketState.NOT_ASSESSED)
        return SpiralSolution(shock, shock, unknown, unknown, state)

    def sales_bn(amplification_bp: Array, at: Index) -> Array:
        move = shock.take(at).plus(amplification_bp)
        calls_bn = positions.calls_bn(move, parameters.revaluation)
        total_bn: Array = buffers.sales_bn(calls_bn, move).sum(axis=0)
        return total_bn

    def response_bp(amplification_bp: Array, at: Index) -> Array:
        return price_impact_bp(sales_bn(amplification_bp, at), parameters)

    if not has_feedback:
        zero = np.zeros(len(points))
        selling = sales_bn(zero, points) > 0
        state = np.where(selling, GiltMarketState.FORCED_SELLING, GiltMarketState.ORDERLY)
        return SpiralSolution(shock, shock, zero, zero, state)

    amplification_bp, diverged = first_fixed_point(response_bp, len(points), parameters.spiral)
    sold_bn = sales_bn(amplification_bp, points)
    next_rise_bp = response_bp(amplification_bp + _SLOPE_STEP_BP, points)
    loop_gain = (next_rise_bp - price_impact_bp(sold_bn, parameters)) / _SLOPE_STEP_BP
    state = np.select(
        [diverged, np.isnan(amplification_bp), sold_bn > 0],
        [GiltMarketState.BROKEN, GiltMarketState.UNSOLVED, GiltMarketState.FORCED_SELLING],
        GiltMarketState.ORDERLY,
    )
    return SpiralSolution(shock, shock.plus(amplification_bp), amplification_bp, loop_gain, state)
