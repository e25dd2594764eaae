"""Two ways to finish sooner, neither of which changes a result: threads, and caches."""

import hashlib
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from scipy.sparse import csr_array

T = TypeVar("T")
Piece = TypeVar("Piece")


class Cache(Protocol):
    def __call__(self, key: Hashable, compute: Callable[[], T], /) -> T:
        """Return what was computed earlier under this key, or else compute it."""


def _uncached(key: Hashable, compute: Callable[[], T]) -> T:
    return compute()


@dataclass(frozen=True)
class Shortcuts:
    threads: int
    cached_draws: Cache
    cached_prices: Cache


NO_SHORTCUTS = Shortcuts(1, _uncached, _uncached)


def fingerprint(values: Iterable[Any]) -> bytes:
    """Return a digest of numbers, arrays, sparse matrices and tuples of arrays, as a cache key."""
    digest = hashlib.sha256()
    for value in values:
        if isinstance(value, csr_array):
            parts = (value.shape, value.indptr, value.indices, value.data)
        else:
            parts = value if isinstance(value, tuple) else (value,)
        for array in map(np.ascontiguousarray, parts):
            digest.update(f"{array.shape} {array.dtype}".encode())
            digest.update(array.data)
    return digest.digest()


def in_threads(work: Callable[[Piece], T], pieces: Iterable[Piece], threads: int) -> list[T]:
    """Return `work` of each piece, in order. No two calls may write to the same place.

    Threads help because NumPy and the compiled loops let go of Python's global lock.
    """
    if threads == 1:
        return [work(piece) for piece in pieces]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, pieces))
    finally:
        pool.shutdown(cancel_futures=True)  # After an error or Ctrl+C, no further piece is begun.
