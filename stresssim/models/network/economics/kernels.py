"""The two loops that NumPy cannot run fast enough, compiled. Import this only to simulate."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from stresssim.models.kinds import Array, Index, Mask

F = TypeVar("F", bound=Callable[..., Any])
Rows = tuple[NDArray[np.uint32], NDArray[np.uint32], Array]
"""A sparse matrix: where each row starts, then each entry's column and value."""

# Bounds on the normal distribution function, which spare almost every call of it. They decide
# only how much work is done: a draw that falls between two of them is settled exactly.
_REACH, _STEPS_PER_UNIT = 8.0, 128
_GRID: Array = np.r_[-np.inf, np.arange(-_REACH, _REACH, 1 / _STEPS_PER_UNIT), np.inf]
_BOUND: Array = ndtr(_GRID)
_HAZARD: Array = -log_ndtr(-_GRID)
_LAST_STEP = len(_GRID) - 1.0


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """Numba's store of compiled code. It only saves time, so its failure must not stop a run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()  # The code is compiled afresh, and saved in its place.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk, or damage that could not be cleared.
            super().save_overload(sig, data)


def _compiled(function: F) -> F:
    jit: Any = numba.njit
    compiled = jit(function, nogil=True, error_model="numpy")
    # This is what `cache=True` does. With nowhere to keep the code, each process compiles it.
    with contextlib.suppress(RuntimeError):
        compiled._cache = _OptionalCache(function)
    return cast("F", compiled)


@_compiled
def _step_above(score: float) -> int:
    """Return the first place in the grid that is above a score."""
    return int(min(max((score + _REACH) * _STEPS_PER_UNIT + 2, 1.0), _LAST_STEP))


@_compiled
def _normal_cdf(score: float) -> float:
    return 0.5 * math.erfc(-score / math.sqrt(2.0))


@_compiled
def draw_defaults(
    rng: np.random.Generator,
    shifts: Array,
    group_starts: Index,
    group_is_pools: Mask,
    scores: Array,
    at_stake: Rows,
    issuer_bit: Index,
    lost: Array,
    defaulted: NDArray[np.uint8],
) -> None:
    """Add each defaulter's row of `at_stake` to `lost`, and set its bit in `defaulted`.

    A borrower defaults with probability Phi(its score + its group's shift). Scores fall within
    a group, so a bound on one borrower's probability holds for all that follow. An exponential
    draw gives the number to skip at that bound, and the one reached defaults with its true
    probability over the bound. What is left of the draw at a group's end serves the next.
    The method is our own; the distribution is exactly that given in `defaults`.

    Args:
        shifts: Each group's factor times its weight; (simulation, group).
        group_starts, group_is_pools, scores, at_stake: As in `DefaultSampler`.
        issuer_bit: Each borrower's place in `defaulted`, or -1; (borrower,).
        lost: Filled in, in billions; (simulation, column of `at_stake`).
        defaulted: Filled in, eight issuers to a byte; (simulation, byte).
    """
    starts, columns, amounts = at_stake
    of_names, of_pools = np.flatnonzero(~group_is_pools), np.flatnonzero(group_is_pools)
    defaulters = np.empty(len(scores), np.uint32)
    for simulation in range(len(lost)):
        count = 0
        wait = rng.standard_exponential()
        for group in of_names:
            shift = shifts[simulation, group]
            borrower, end = group_starts[group], group_starts[group + 1]
            # Reading a score is slow, and a group's borrowers often have one PD.
            varies = scores[borrower] != scores[end - 1]
            score = scores[borrower] + shift
            step = _step_above(score)
            surely = _BOUND[step - 1]
            while borrower < end:
                skipped = wait / _HAZARD[step]
                if skipped >= end - borrower:
                    wait = max(wait - _HAZARD[step] * (end - borrower), 0.0)
                    break
                borrower += int(skipped)
                if varies:
                    score = scores[borrower] + shift
                    surely = _BOUND[_step_above(score) - 1]
                draw = rng.random() * _BOUND[step]
                if draw < surely or draw < _normal_cdf(score):
                    defaulters[count] = borrower
                    count += 1
                borrower += 1
                wait = rng.standard_exponential()
                if varies and borrower < end:
                    step = _step_above(scores[borrower] + shift)
        for defaulter in defaulters[:count]:
            entry = starts[defaulter]
            while entry < starts[defaulter + 1]:  # For one or two entries, faster than `range`.
                lost[simulation, columns[entry]] += amounts[entry]
                entry += np.uint32(1)
            bit = issuer_bit[defaulter]
            if bit >= 0:
                defaulted[simulation, bit >> 3] |= 1 << (bit & 7)
        for group in of_pools:
            for pool in range(group_starts[group], group_starts[group + 1]):
                share = _normal_cdf(scores[pool] + shifts[simulation, group])
                for entry in range(starts[pool], starts[pool + 1]):
                    lost[simulation, columns[entry]] += share * amounts[entry]


@_compiled
def revalue(
    sold_share: Array,
    severity: Index,
    defaulted: NDArray[np.uint8],
    issuer_bit: Index,
    saleable: Rows,
    falls: Array,
    volume_breaks_bn: tuple[float, float],
    asset_class: Index,
    loss_bn: Array,
    sold_bn: Array,
    discount_bn: Array,
) -> None:
    """Fill in each firm's loss on its holdings, and each class's sales and the discount on them.

    A security that anyone sells falls for all its holders, on what they sell and what they keep.
    One whose issuer has defaulted is skipped. From Covi and Huser (2024), section 2.2.1:

        volume = sum over firms of sold_share * holding
        G = sum over securities of holding * fall(severity, volume)

    Simulations are the last axis and the inner loop, so the processor takes several at a time.

    Args:
        sold_share: The fraction of its surviving holdings that a firm sells; (firm, simulation).
        severity: The step reached, in rising order; (simulation,).
        defaulted: A bit for each issuer; (byte, simulation).
        issuer_bit: The place of each security's issuer in `defaulted`, or -1; (security,).
        saleable: Holdings in billions; (security, firm). One that nobody will sell cannot fall.
        falls: Fractional falls in price; (step, security, volume).
        volume_breaks_bn: The sales of one security that count as medium, and as large.
        asset_class: A position in `ASSET_CLASSES`; (security,).
        loss_bn: Filled in with G; (firm, simulation).
        sold_bn: Filled in with the volume; (asset class, simulation).
        discount_bn: Filled in with volume times fall; (asset class, simulation).
    """
    starts, holders, amounts = saleable
    medium_bn, large_bn = volume_breaks_bn
    simulations = len(severity)
    # Unsigned, or the test for a negative index would stop the loop from taking several at once.
    step_starts = np.searchsorted(severity, np.arange(len(falls) + 1)).astype(np.uint64)
    sells = sold_share.sum(axis=1) > 0
    volume_bn, fall = np.zeros(simulations), np.zeros(simulations)
    for security, kind in enumerate(asset_class):
        first, end = starts[security], starts[security + 1]
        if first == end:
            continue
        for entry in range(first, end):
            firm, held_bn = holders[entry], amounts[entry]
            for simulation in range(simulations if sells[firm] else 0):
                volume_bn[simulation] += sold_share[firm, simulation] * held_bn
        bit = issuer_bit[security]
        byte, mask = max(bit, 0) >> 3, np.uint8(1 << (bit & 7) if bit >= 0 else 0)
        for step in range(severity[0], severity[-1] + 1):
            small, medium, large = falls[step, security]
            for simulation in range(step_starts[step], step_starts[step + 1]):
                volume = 0.0 if defaulted[byte, simulation] & mask else volume_bn[simulation]
                by_size = medium if volume >= medium_bn else small
                by_size = large if volume >= large_bn else by_size
                fall[simulation] = by_size if volume > 0 else 0.0
                sold_bn[kind, simulation] += volume
                discount_bn[kind, simulation] += volume * by_size
                volume_bn[simulation] = 0.0
        for entry in range(first, end):
            firm, held_bn = holders[entry], amounts[entry]
            for simulation in range(simulations):
                loss_bn[firm, simulation] += held_bn * fall[simulation]


def rows_of(matrix: Any) -> Rows:
    """Return a CSR matrix as the arrays that the loops take.

    Their types are fixed, so that each loop is compiled once. Unsigned positions index faster.
    """
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data
