"""Picking the largest few of many, such as the rows that a briefing has room for."""

import numpy as np

from stresssim.models.kinds import Array, Index


def largest(sizes: Array, most: int, above: float = 0.0) -> Index:
    """Return the positions of up to `most` sizes, largest first. NaN is never among them."""
    order = np.argsort(-sizes, kind="stable")[:most]
    return order[sizes[order] > above]


def with_count(title: str, shown: int, count: int, things: str = "") -> str:
    """Return a title that says, as in `(6 of 863 firms)`, if some rows are not shown."""
    if shown >= count:
        return title
    among = f"{count:,} {things}".strip()
    return f"{title} ({shown} of {among})"
