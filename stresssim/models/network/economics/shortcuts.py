"""Two ways to finish sooner, neither of which changes a result: threads, and reuse of draws."""

from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

T = TypeVar("T")
Piece = TypeVar("Piece")


class Recall(Protocol):
    def __call__(self, key: Hashable, compute: Callable[[], T], /) -> T:
        """Return what was computed earlier under this key, or else compute it."""


def _afresh(key: Hashable, compute: Callable[[], T]) -> T:
    return compute()


@dataclass(frozen=True)
class Shortcuts:
    threads: int
    recall: Recall


NO_SHORTCUTS = Shortcuts(1, _afresh)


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
