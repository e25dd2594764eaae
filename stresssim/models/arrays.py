"""Array arithmetic that several models need."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from stresssim.mechanisms.arrays import Array as Array
from stresssim.mechanisms.arrays import Value as Value
from stresssim.mechanisms.arrays import ratio as ratio
from stresssim.models.kinds import Index, Mask

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def fill_blanks(values: Array, otherwise: Value) -> Array:
    """Return the values, with `otherwise` in place of each NaN."""
    return np.where(np.isnan(values), otherwise, values)


def indicator_matrix(group: Index, groups: int) -> "csr_array":
    """Return the (group, row) matrix that adds rows up by group, given each row's group."""
    from scipy.sparse import csc_array  # Slow to import, and some models never need it.

    rows = len(group)
    return csc_array((np.ones(rows), group, np.arange(rows + 1)), shape=(groups, rows)).tocsr()


def select_rows(table: Mapping[str, NDArray[Any]], rows: Index | Mask) -> dict[str, NDArray[Any]]:
    return {name: column[rows] for name, column in table.items()}


def tidy(shape: tuple[int, ...], columns: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Arrays that broadcast to `shape`, whose last axis is the point, as a table by point."""
    named = {"point": np.arange(shape[-1]), **columns}
    return {name: np.broadcast_to(values, shape).T.ravel() for name, values in named.items()}


def at_one_point(table: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """A detail table of a model that evaluates its points one at a time."""
    return {"point": np.zeros(len(next(iter(table.values()))), np.intp), **table}


def stacked(tables: Sequence[Mapping[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    """Tables with the same columns, end to end. A single one's arrays are not copied."""
    if len(tables) == 1:
        return dict(tables[0])
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
