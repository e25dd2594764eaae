"""The array types of all the economics, and a division that is safe from zero."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.intp]
Value: TypeAlias = float | Array
"""A number, or one number for each point of a batch."""


def ratio(top: Value, bottom: Value, otherwise: float = 0.0) -> Array:
    """`top / bottom` where `bottom` is positive."""
    positive = np.greater(bottom, 0)
    if positive.all():  # The usual case, and twice as fast.
        return np.asarray(np.divide(top, bottom, dtype=float))
    result = np.full(np.broadcast(top, bottom).shape, otherwise, float)
    np.divide(top, bottom, out=result, where=positive)
    return result
