"""Working on a long Arrow column with several cores. Arrow releases the GIL while it computes."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import pyarrow as pa

_LEAST_ROWS_FOR_A_THREAD = 100_000


def by_parts(compute: Callable[[Any], Any], column: Any) -> list[Any]:
    """Cut a column into a part for each of Arrow's cores, and return each part's result in order.

    A short column is one part, and starts no thread.
    """
    count = min(pa.cpu_count(), len(column) // _LEAST_ROWS_FOR_A_THREAD)
    if count <= 1:
        return [compute(column)]
    ends = [len(column) * number // count for number in range(count + 1)]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(compute, (column[start:end] for start, end in pairwise(ends))))
