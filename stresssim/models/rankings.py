"""Picking the largest few of many, such as the rows that a briefing has room for."""

import numpy as np
from numpy.typing import NDArray

from stresssim.models.contract import MEMBER_SEPARATOR, NO_MEMBERS
from stresssim.models.kinds import Array, Index


def largest(sizes: Array, most: int, above: float = 0.0) -> Index:
    """Return the positions of up to `most` sizes, largest first. NaN is never among them."""
    order = np.argsort(-sizes, kind="stable")[:most]
    return order[sizes[order] > above]


def names_by_size(names: NDArray[np.object_], sizes: Array) -> NDArray[np.object_]:
    """Return a metric that lists the names with a positive size, largest first; (point,).

    Args:
        sizes: (name, point).
    """
    ranked = (names[largest(at_a_point, len(names))] for at_a_point in sizes.T)
    return np.array([MEMBER_SEPARATOR.join(each) or NO_MEMBERS for each in ranked], object)


def with_count(title: str, shown: int, count: int, things: str = "") -> str:
    """Return a title that says, as in `(6 of 863 firms)`, if some rows are not shown."""
    if shown >= count:
        return title
    among = f"{count:,} {things}".strip()
    return f"{title} ({shown} of {among})"
