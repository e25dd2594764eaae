"""Splitting a change among its causes."""

from collections.abc import Iterable, Mapping
from itertools import product
from math import comb

import numpy as np

from stresssim.models.kinds import Array


def shapley_values(results: Array) -> Array:
    """Return each cause's effect, averaged over every order in which the causes could be applied.

    With n causes, and v(S) the result when only those in the set S have been applied:

        effect of i = sum over S without i of [v(S + i) - v(S)] / (n * C(n - 1, |S|))

    Shapley (1953). The effects add up to v(all) - v(none).

    Args:
        results: The result at each of the 2**n mixes. In mix m, cause i has been applied if bit i
            of m is set.
    """
    causes = len(results).bit_length() - 1
    mixes = np.arange(len(results))
    applied = np.array([mix.bit_count() for mix in range(len(results))])
    weight_by_size = np.array([1 / (causes * comb(causes - 1, size)) for size in range(causes)])
    effects = np.zeros(causes)
    for cause in range(causes):
        without = mixes[mixes & (1 << cause) == 0]
        steps = results[without + (1 << cause)] - results[without]
        effects[cause] = weight_by_size[applied[without]] @ steps
    return effects


def average_over_orders(results: Mapping[int, Array]) -> Array | None:
    """Return each cause's effect, averaged over the orders that pass only through known mixes.

    If every mix is known this is the Shapley value. In any case the effects add up to the change.
    Returns (cause, metric), empty for a metric that no order keeps a value for; or None if no
    order is possible at all.

    Args:
        results: By mix, numbered as above, the value of each metric. The first mix and the last
            must be there.
    """
    mixes = sorted(results)
    bits = [1 << cause for cause in range(mixes[-1].bit_length())]
    # One more metric, which always has a value, counts the orders that are possible at all.
    values = {mix: np.append(results[mix], 0.0) for mix in mixes}

    def ways_from(start: int, in_turn: Iterable[int]) -> dict[int, Array]:
        ways: dict[int, Array] = {}
        for mix in in_turn:
            arriving = sum(ways.get(mix ^ bit, 0.0) for bit in bits) if mix != start else 1.0
            ways[mix] = arriving * np.isfinite(values[mix])
        return ways

    to_mix, from_mix = ways_from(0, mixes), ways_from(mixes[-1], reversed(mixes))
    orders = from_mix[0]
    effects = np.zeros((len(bits), len(orders)))
    for mix, (cause, bit) in product(mixes, enumerate(bits)):
        if not mix & bit and mix | bit in values:
            step = np.nan_to_num(values[mix | bit] - values[mix])
            effects[cause] += to_mix[mix] * from_mix[mix | bit] * step
    return (effects / np.where(orders > 0, orders, np.nan))[:, :-1] if orders[-1] else None
