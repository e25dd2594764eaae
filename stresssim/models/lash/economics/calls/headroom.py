"""How far yields can rise before each institution must sell gilts: our extension."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from stresssim.models.contract import Check
from stresssim.models.kinds import Array
from stresssim.models.lash.economics.calls.liquidity import NEGLIGIBLE_BN, Buffers
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import MOST_BP, Move

_REVALUATIONS = 12
_SCAN_STEP_BP = 10.0
_HALVINGS = 20
_DECIMALS = 3


def _scaled(rise_bp: Array) -> Array:
    """Return rises of 0 to `MOST_BP` on the polynomials' own scale, of -1 to 1."""
    return 2 * rise_bp / MOST_BP - 1


def _unmet_polynomials(positions: Positions, buffers: Buffers) -> Array:
    """Return the call less all buffers, as a polynomial in the rise; (coefficient, institution).

    Each institution has its own headroom, and to reprice the book for each would be slow. But calls
    are smooth in the rise, so a polynomial through a dozen revaluations stands in for them. Its
    error is about 1e-8 of a 50-year position.
    """
    nodes = chebyshev.chebpts2(_REVALUATIONS)
    move = Move.from_rises((nodes + 1) / 2 * MOST_BP)
    unmet_bn = positions.calls_bn(move, positions.parameters.revaluation) - buffers.total_bn(move)
    at_nodes = chebyshev.chebvander(nodes, _REVALUATIONS - 1)
    return np.asarray(np.linalg.solve(at_nodes, unmet_bn.T), float)


def _unmet_bn(polynomials: Array, rises_bp: Array) -> Array:
    """Return the polynomials' values at rises that all institutions share; (rise, institution)."""
    unmet_bn: Array = chebyshev.chebvander(_scaled(rises_bp), _REVALUATIONS - 1) @ polynomials
    return unmet_bn


def _cash_needed_bn(positions: Positions, buffers: Buffers, rise_bp: float) -> Array:
    """Return the most that calls exceed the buffers by, at any rise up to this; (institution,).

    A book that both pays and receives fixed can have its largest call before the end of that range.
    """
    polynomials = _unmet_polynomials(positions, buffers)
    on_the_way_bn = _unmet_bn(polynomials, np.append(np.arange(rise_bp), rise_bp)).max(axis=0)
    move = Move.from_rises(np.array([rise_bp]))
    calls_bn = positions.calls_bn(move, positions.parameters.revaluation)
    at_the_end_bn = (calls_bn - buffers.total_bn(move))[:, 0]
    return np.asarray(np.maximum(on_the_way_bn, at_the_end_bn) + NEGLIGIBLE_BN)


def topped_up(positions: Positions, buffers: Buffers) -> Buffers:
    """Return the buffers with the cash to meet any parallel rise up to `least_buffer_bp`.

    cash >= call(x) - eligible gilts(x), for 0 <= x <= least buffer             our extension
    """
    least_bp = positions.parameters.liquidity.least_buffer_bp
    if not least_bp or np.isnan(buffers.cash_bn).all():
        return buffers
    none = np.zeros_like(buffers.cash_bn)
    gilts_alone = replace(buffers, cash_bn=none, repo_bn=none, recapitalisation_bn=none)
    needed_bn = _cash_needed_bn(positions, gilts_alone, least_bp)[:, np.newaxis]
    return replace(buffers, cash_bn=np.maximum(buffers.cash_bn, needed_bn))


def headroom_bp(positions: Positions, buffers: Buffers) -> Array:
    """Return the least parallel rise at which each must sell, with no feedback; (institution,).

        headroom = least x >= 0 with call(x) > cash + eligible gilts(x) + repo + new capital

    It is NaN for one that withstands `MOST_BP`, or whose buffers are unknown.
    """
    if np.isnan(buffers.cash_bn).all():
        return np.full(len(buffers.cash_bn), np.nan)
    polynomials = _unmet_polynomials(positions, buffers)

    def sells(rise_bp: Array) -> Array:
        unmet_bn = chebyshev.chebval(_scaled(rise_bp), polynomials, tensor=False)
        return np.asarray(unmet_bn > NEGLIGIBLE_BN)

    scanned_bp = np.arange(_SCAN_STEP_BP, MOST_BP + 1, _SCAN_STEP_BP)
    selling = _unmet_bn(polynomials, scanned_bp) > NEGLIGIBLE_BN
    high_bp = scanned_bp[selling.argmax(axis=0)]
    for halving in range(1, _HALVINGS + 1):
        middle_bp = high_bp - _SCAN_STEP_BP / 2**halving
        high_bp = np.where(sells(middle_bp), middle_bp, high_bp)
    return np.where(selling.any(axis=0), high_bp.round(_DECIMALS), np.nan)


def required_headroom_bp(checks: Iterable[Check]) -> float | None:
    """Return the least headroom that passes a scenario's checks, or None if they ask for none."""
    # Headroom is rounded, so to exceed a limit is to reach the next value that it can take.
    steps = 10**_DECIMALS
    required = []
    for check in checks:
        if check.metric == "least_headroom_bp" and check.operator in (">", ">="):
            limit = np.round(check.limit * steps, 6)
            least = np.floor(limit) + 1 if check.operator == ">" else np.ceil(limit)
            required.append(float(least) / steps)
    return max(required, default=None)


def pass_and_top_up(
    positions: Positions, buffers: Buffers, headroom_bp: Array, required_bp: float | None
) -> tuple[Array, Array]:
    """Return 1 or 0 for whether each has the required headroom, and the cash that it lacks, in bn.

        top-up = largest call(x) - all buffers(x), for 0 <= x <= required       our extension

    Both are (institution,), and NaN if nothing is required or the buffers are unknown. So is the
    top-up for more than `MOST_BP`, which nobody can pass.
    """
    unknown = np.full(len(headroom_bp), np.nan)
    if required_bp is None or np.isnan(buffers.cash_bn).all():
        return unknown, unknown
    passes = np.nan_to_num(headroom_bp, nan=MOST_BP) >= required_bp
    needed_bn = unknown
    if 0 < required_bp <= MOST_BP:
        needed_bn = _cash_needed_bn(positions, buffers, required_bp)
    return passes.astype(float), np.where(passes, 0.0, needed_bn)
