"""Two ways to finish sooner, neither of which changes a result: threads, and reuse of draws."""

from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

T = TypeVar("T")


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


def in_threads(fill: Callable[[T], None], pieces: Iterable[T], threads: int) -> None:
    """Call `fill` on every piece. Each call must write only to its own part of the results.

    Threads help because NumPy and the compiled loops let go of Python's global lock.
    """
    if threads == 1:
        for piece in pieces:
            fill(piece)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(fill, pieces))  # Reading the results raises any error.
    finally:
        pool.shutdown(cancel_futures=True)  # After an error or Ctrl+C, no further piece is begun.
