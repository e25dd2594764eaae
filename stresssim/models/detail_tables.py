"""Building a detail table, from its columns or from its rows.

Either way the table comes out ordered by point, with a `point` column, and its text as objects.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stresssim.models.arrays import tidy
from stresssim.models.contract import Columns


def _cells(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    return array.astype(object) if array.dtype.kind == "U" else array


def from_columns(columns: Mapping[str, ArrayLike], points: int = 1) -> dict[str, NDArray[Any]]:
    """Return a detail table whose columns are given by name.

    Args:
        columns: Each is a single value, an array by (row,) that is the same at every point, or an
            array by (row, point). Rows may take several axes, as in (asset, holder, point); the
            first then changes fastest. An array by point alone is written as (1, point).
    """
    arrays = {name: _cells(values) for name, values in columns.items()}
    arrays = {name: a[:, np.newaxis] if a.ndim == 1 else a for name, a in arrays.items()}
    return tidy(np.broadcast_shapes((points,), *(a.shape for a in arrays.values())), arrays)


def from_rows(names: Iterable[str], rows: Iterable[Sequence[Any]], points: int = 1) -> Columns:
    """Return a detail table whose rows are listed. A cell is one value, or an array by (point,)."""
    rows = list(rows)
    if not rows:
        return from_columns({name: np.empty(0) for name in names}, points)
    columns = {
        name: np.stack([np.full(points, _cells(cell)) for cell in cells])
        for name, cells in zip(names, zip(*rows, strict=True), strict=True)
    }
    return from_columns(columns, points)
