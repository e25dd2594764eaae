"""Buffers: what a further move in yields would cost an investor, and the move that it can bear.

With V a holding's value, h its haircut and d its rate duration, a further rise of x bp costs

    Lc(x) = sum over collateral of V (1 - h) (1 - exp(-d x / 10,000))
    M(x)  = Lc(x) + sum over swaps of V (1 - exp(-d x / 10,000))
    L(x)  = max(0, M(x), M(-x))

One that pays fixed on swaps loses when yields fall, which is why L looks both ways.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stresssim.models.arrays import ratio
from stresssim.models.contract import Inputs
from stresssim.models.kinds import BP_PER_UNIT, Array
from stresssim.models.systemwide.economics.system import (
    Sparse,
    System,
    Valuation,
    opening_valuation,
    system_of,
)
from stresssim.models.systemwide.parameters import MOST_HEADROOM_BP, Buffers, Parameters

_SCAN_BP = MOST_HEADROOM_BP * np.linspace(0, 1, 49) ** 3
"""The moves that are tried first in the search for headroom: about 45 bp apart at 200 bp."""
_TOLERANCE_BP = 1e-9


def _share_lost(duration: Array, rise_bp: Array) -> Array:
    return -np.expm1(-duration * rise_bp / BP_PER_UNIT)


def _loss_on(holdings_bn: Sparse, duration: Array, rise_bp: Array) -> Callable[[Array], Array]:
    """Return the function from prices by (asset, point) to losses by (investor, point).

    The exponentials do not depend on the prices, so they are taken once for a whole path.
    """
    asset, starts = holdings_bn.indices, holdings_bn.indptr
    own_rise_bp = np.repeat(rise_bp, np.diff(starts), axis=0)
    lost_bn = holdings_bn.data[:, None] * _share_lost(duration[asset], own_rise_bp)
    if lost_bn.shape[1] == 1:
        weighted_bn: Sparse = csr_array((lost_bn[:, 0], asset, starts), holdings_bn.shape)
        return lambda price: weighted_bn @ price
    each = np.arange(len(asset))
    by_holder: Sparse = csr_array((np.ones(len(each)), each, starts), (len(rise_bp), len(each)))
    return lambda price: by_holder @ (lost_bn * price[asset])


class _Rise:
    """A further rise in yields, which may be negative, in bp by (investor, point or 1)."""

    def __init__(self, system: System, rise_bp: Array) -> None:
        duration = system.assets.rate_duration
        self._on_collateral = _loss_on(system.investors.collateral_bn, duration, rise_bp)
        self._on_swaps = _loss_on(system.investors.swaps_bn, duration, rise_bp)

    def losses_bn(self, values: Valuation, collateral_left: Array) -> tuple[Array, Array]:
        """Return Lc and M; (investor, point)."""
        on_collateral_bn = collateral_left * self._on_collateral(values.lending_value)
        return on_collateral_bn, on_collateral_bn + self._on_swaps(values.price)


def _harmful_directions(system: System) -> tuple[float, ...]:
    return (1.0, -1.0) if (system.investors.swaps_bn.data < 0).any() else (1.0,)


class Level:
    """A headroom that investors watch, in bp by (investor, point or 1)."""

    def __init__(self, system: System, level_bp: Array) -> None:
        self._moves = [_Rise(system, sign * level_bp) for sign in _harmful_directions(system)]

    def needs_bn(self, values: Valuation, collateral_left: Array) -> tuple[Array, Array]:
        """Return Lc, and L: the buffer that gives this headroom. Each is (investor, point).

        Args:
            collateral_left: The share of its opening collateral that each still has.
        """
        (on_collateral_bn, most_bn), *others = (
            move.losses_bn(values, collateral_left) for move in self._moves
        )
        for _, loss_bn in others:
            np.maximum(most_bn, loss_bn, out=most_bn)
        return on_collateral_bn, np.maximum(most_bn, 0, out=most_bn)


@dataclass(frozen=True)
class Levels:
    """Below `call` an investor asks for capital to restore `target`. Below `floor` it sells."""

    target: Level
    call: Level
    floor: Level


def levels(system: System, opening_bp: Array, p: Buffers) -> Levels:
    """Return the levels of headroom at which each investor acts.

        target = min(opening headroom, the most that is rebuilt)
        call   = max(0, target - call after)
        floor  = min(floor, target)

    Args:
        opening_bp: Each one's headroom before the shock; (investor, 1).
    """
    target_bp = np.minimum(opening_bp, p.max_target_bp)
    return Levels(
        target=Level(system, target_bp),
        call=Level(system, np.maximum(target_bp - p.call_after_bp, 0)),
        floor=Level(system, np.minimum(target_bp, p.floor_bp)),
    )


def _root_bp(excess_bn: Callable[[Array], Array], old_bp: Array, new_bp: Array) -> Array:
    """Return where a function is zero between two ends, by false position (the Illinois rule)."""
    at_old, at_new, live = excess_bn(old_bp), excess_bn(new_bp), old_bp != new_bp
    while live.any():
        share = live * np.minimum(ratio(abs(at_new), abs(at_new - at_old)), 1)
        next_bp = new_bp + share * (old_bp - new_bp)
        at_next = excess_bn(next_bp)
        crossed = (at_next < 0) != (at_new < 0)
        old_bp, at_old = np.where(crossed, new_bp, old_bp), np.where(crossed, at_new, at_old / 2)
        live &= abs(next_bp - new_bp) > _TOLERANCE_BP
        new_bp, at_new = next_bp, at_next
    return new_bp


def headroom_bp(
    system: System, values: Valuation, collateral_left: Array, buffer_bn: Array
) -> Array:
    """Return the least x >= 0 at which L(x) reaches the buffer, or infinity; (investor, point).

    Swaps of opposite sign can make a loss rise and then fall again. So a scan finds the first step
    in which it reaches the buffer, and the root is then sought in that step.

    Args:
        collateral_left: The share of its opening collateral that each has; (investor, point).
        buffer_bn: Its cash and free collateral; (investor, point).
    """
    investors = system.investors

    def going(sign: float) -> Array:
        def scan(holdings_bn: Sparse, price: Array) -> Array:
            """Return the losses by (step, investor, point)."""
            share = _share_lost(system.assets.rate_duration, sign * _SCAN_BP)
            lost = (share[:, :, None] * price[:, None]).reshape(len(price), -1)
            shape = (len(buffer_bn), len(_SCAN_BP), price.shape[1])
            return np.reshape(holdings_bn @ lost, shape).swapaxes(0, 1)

        def excess_bn(move_bp: Array) -> Array:
            _, loss_bn = _Rise(system, sign * move_bp).losses_bn(values, collateral_left)
            return loss_bn - buffer_bn

        on_collateral_bn = collateral_left * scan(investors.collateral_bn, values.lending_value)
        reached = on_collateral_bn + scan(investors.swaps_bn, values.price) >= buffer_bn
        step = reached.argmax(axis=0)
        root_bp = _root_bp(excess_bn, _SCAN_BP[np.maximum(step - 1, 0)], _SCAN_BP[step])
        return np.where(reached.any(axis=0), root_bp, np.inf)

    return np.asarray(np.min([going(sign) for sign in _harmful_directions(system)], axis=0))


def opening_buffer_bn(system: System) -> Array:
    """Return cash, and collateral after haircuts, less repo, before any shock; (investor, 1)."""
    investors = system.investors
    return investors.cash_bn + (opening_valuation(system).lendable_bn - investors.repo_bn)


def opening_headroom_bp(inputs: Inputs[Parameters]) -> Array:
    """Return each investor's headroom before any shock; (investor, 1). No parameter moves it."""

    def find() -> Array:
        system = system_of(inputs)
        buffer_bn = opening_buffer_bn(system)
        return headroom_bp(system, opening_valuation(system), np.ones_like(buffer_bn), buffer_bn)

    return inputs.cached_across_parameters("headroom", None, find)
