"""Which parameters the targets pin down, found by looking for other points that meet them.

Each parameter is moved away from the fit and held there while the others are fitted again. This
is a profile in the sense of Raue and others (2009). Unlike the rank of a Jacobian, it holds for
responses that jump or are flat. Points are scaled as in `search.py`.
"""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import compress, product

import numpy as np

from stresssim.analysis.fit.search import EXACT, Objective, descend, meets
from stresssim.models.kinds import Array, Mask, Value

_APART_IN_BOUNDS, _APART_IN_VALUE = 0.1, 0.25
"""Two values of a parameter are different answers if they are apart by either of these shares."""
_NEXT_TO_THE_FIT, _PRECISION = 0.01, 2e-4  # As shares of the fitted value.
_STRIDE_GROWTH = 8


class Diagnosis(StrEnum):
    """What the targets say about one parameter."""

    IDENTIFIED = "identified"
    IDLE = "idle"
    LOOSE = "loose"
    IN_COMBINATION = "in_combination"
    SEVERAL_SOLUTIONS = "several_solutions"
    NOT_FITTED = "not_fitted"


MEANINGS = {
    Diagnosis.IDLE: "no target responds to it",
    Diagnosis.LOOSE: "the targets are met over a wide stretch of it",
    Diagnosis.IN_COMBINATION: "the targets fix it only in combination with other parameters",
    Diagnosis.SEVERAL_SOLUTIONS: "the targets are also met at a separate value of it",
}
"""Why a parameter is not identified."""


def with_value(point: Array, parameter: int, to: float) -> Array:
    result = point.copy()
    result[parameter] = to
    return result


def is_idle(objective: Objective, fit: Array, parameter: int) -> bool:
    """Return whether no result changes as this parameter alone crosses its bounds."""
    across = np.array([with_value(fit, parameter, to) for to in np.linspace(0, 1, 5)])
    return bool((np.abs(objective.at_each(across) - objective.at(fit)) <= EXACT).all())


def _sides(value: float, apart: float) -> list[tuple[float, float]]:
    """Return, for each side with room, the nearest different answer and the bound."""
    sides = [(value - apart, 0.0), (value + apart, 1.0)]
    return [(near, bound) for near, bound in sides if 0 <= near <= 1]


def _profile(
    objective: Objective, fit: Array, parameter: int, active: Mask, apart: Array
) -> Iterator[Array]:
    """Yield points that meet the targets with this parameter held away from the fit."""
    others = active.copy()
    others[parameter] = False
    for side in _sides(fit[parameter], apart[parameter]):
        point = fit
        for value in side:
            point = descend(objective, with_value(point, parameter, value), others)
            if not objective.meets_at(point):
                break
            yield point


def _differs(objective: Objective, fit: Array, other: Array, parameter: int, apart: Array) -> bool:
    """Return whether another solution needs a different value of this parameter.

    It does if its value is far from the fit's, or if it is far from the fit in other parameters and
    misses the targets once this one is put back.
    """
    distant = np.abs(other - fit) + 1e-9 >= apart
    if distant[parameter]:
        return True
    restored = with_value(other, parameter, fit[parameter])
    return bool(distant.any()) and not objective.meets_at(restored)


def _edge(
    objective: Objective, fit: Array, parameter: int, bound: float, size: float
) -> list[Array]:
    """Return the last solution towards one bound of a parameter; none if it is next to the fit.

    The search goes outwards from the farthest solution tried so far, and fits the other parameters
    again at each step. Steps grow until one fails, and then bisect.
    """
    others = np.arange(len(fit)) != parameter
    solutions = (np.array(point) for point, misses in objective.cache.items() if meets(misses))
    point = min(solutions, key=lambda point: abs(bound - point[parameter]))
    near = stride = _NEXT_TO_THE_FIT * size
    # With several parameters each step costs a fit, so the edge is found less exactly.
    precision = near if others.any() else _PRECISION * size
    failed = None
    while (here := point[parameter]) != bound:
        if failed is None:
            value = float(np.clip(bound, here - stride, here + stride))
            stride *= _STRIDE_GROWTH
        elif abs(failed - here) > precision and abs(here - fit[parameter]) > near / 2:
            value = (here + failed) / 2
        else:
            break
        trial = with_value(point, parameter, value)
        if not objective.meets_at(trial):
            trial = descend(objective, trial, others)
        point, failed = (trial, failed) if objective.meets_at(trial) else (point, value)
    return [point] if abs(point[parameter] - fit[parameter]) > near / 2 else []


def identify(
    objective: Objective, fit: Array, ends: Sequence[Array], sizes: Value = 1.0
) -> tuple[list[Diagnosis], list[Array]]:
    """Return each parameter's diagnosis, and solutions that span the range of each.

    `ends` are where the descents from the several starts ended. `sizes` are the fitted values as
    shares of their bounds' width, so that wide bounds do not make every value near the fit.
    """
    scale = np.broadcast_to(sizes, fit.shape)
    apart = np.minimum(_APART_IN_BOUNDS, _APART_IN_VALUE * scale)
    parameters = range(len(fit))
    active = np.array([not is_idle(objective, fit, parameter) for parameter in parameters])
    connected = [
        other
        for parameter in compress(parameters, active)
        for other in _profile(objective, fit, parameter, active, apart)
    ]
    separate = [end for end in ends if objective.meets_at(end)]

    def diagnosis(parameter: int) -> Diagnosis:
        if not active[parameter]:
            return Diagnosis.IDLE
        sides = _sides(fit[parameter], apart[parameter])
        if any(objective.meets_at(with_value(fit, parameter, near)) for near, _ in sides):
            return Diagnosis.LOOSE
        if any(_differs(objective, fit, other, parameter, apart) for other in connected):
            return Diagnosis.IN_COMBINATION
        if any(_differs(objective, fit, other, parameter, apart) for other in separate):
            # With more unknowns than equations, a second solution is one of a family.
            too_few_targets = active.sum() > len(objective.at(fit))
            return Diagnosis.IN_COMBINATION if too_few_targets else Diagnosis.SEVERAL_SOLUTIONS
        return Diagnosis.IDENTIFIED

    diagnoses = [diagnosis(parameter) for parameter in parameters]
    edges = [
        edge
        for parameter, bound in product(parameters, (0.0, 1.0))
        for edge in _edge(objective, fit, parameter, bound, scale[parameter])
    ]
    return diagnoses, [*connected, *separate, *edges]
