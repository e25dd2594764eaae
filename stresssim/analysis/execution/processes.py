"""Worker processes on this machine, which cannot outlive the job, and how many it has room for.

Each worker has a pipe of its own, and a thread here waits on it. ProcessPoolExecutor would not do:
it cannot send data to each worker just once, and on Windows it stops at 61 workers. A worker starts
by importing this module, so nothing heavy is imported here.
"""

import contextlib
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from pathlib import Path
from queue import LifoQueue
from typing import Any

from stresssim.errors import InputError

# Each worker is one core's work. Threads of its own would only fight the other workers.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_OWN_CGROUPS, _ALL_CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _cgroup_limits(*files: str) -> Iterator[list[int]]:
    """Yield the numbers in these files, for each control group that limits this process.

    That is how Linux holds a container or a batch job to a part of the machine.
    """
    with contextlib.suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            for group in (Path(own), *Path(own).parents):
                folder = _ALL_CGROUPS / controllers / group.relative_to(group.anchor)
                with contextlib.suppress(OSError, ValueError):  # No limit is `max`, or else -1.
                    numbers = [
                        int(n) for name in files for n in (folder / name).read_text().split()
                    ]
                    if numbers[0] > 0:
                        yield numbers


def usable_cores() -> int:
    """Return the cores that this process may keep busy. Another program's worker has one."""
    if multiprocessing.parent_process():
        return 1
    import psutil

    affinity: list[int] = getattr(psutil.Process(), "cpu_affinity", list)()  # macOS has none.
    quotas = [*_cgroup_limits("cpu.max"), *_cgroup_limits("cpu.cfs_quota_us", "cpu.cfs_period_us")]
    allowed = [math.ceil(quota / period) for quota, period in quotas]
    return min([len(affinity) or os.cpu_count() or 1, *allowed])


def copies_that_fit() -> int:
    """Return how many more processes fit in memory, if each grows as large as this one has."""
    import psutil

    if sys.platform == "win32":
        peak = psutil.Process().memory_info().peak_wset
    else:
        from resource import RUSAGE_SELF, getrusage

        peak = getrusage(RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    limits = [*_cgroup_limits("memory.max"), *_cgroup_limits("memory.limit_in_bytes")]
    free = min([psutil.virtual_memory().available, *(limit - peak for (limit,) in limits)])
    return int(0.8 * free / peak)


def _exit_with_parent() -> None:
    """A parent that is killed cannot stop its workers, so each watches for that itself."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _serve(pipe: Connection) -> None:
    """Run a worker: answer each call from the parent with its result or its exception."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to handle.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    shared_object = None
    with contextlib.suppress(EOFError, OSError):  # The parent has gone.
        while True:
            request = pipe.recv_bytes()
            try:
                function, shared, arguments = pickle.loads(request)
                if shared is not None:
                    shared_object = pickle.loads(shared)
                del request, shared
                reply = pickle.dumps(function(shared_object, *arguments))
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                reply = pickle.dumps(error)
            pipe.send_bytes(reply)


@contextlib.contextmanager
def _one_thread_each() -> Iterator[None]:
    unset = [name for name in _ONE_THREAD if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


class _Worker:
    def __init__(self, place: str) -> None:
        context = multiprocessing.get_context("spawn")
        self._place = place
        self._holds: bytes | None = None
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,))
        with far_end, _one_thread_each():
            self.process.start()

    def call(self, function: Callable[..., Any], shared: bytes, *arguments: Any) -> Any:
        try:
            self.pipe.send((function, None if shared is self._holds else shared, arguments))
            reply = self.pipe.recv()
        except (EOFError, OSError):
            remedy = "Use fewer, since each takes its own memory; in a script, guard the call "
            remedy += 'with `if __name__ == "__main__"`.'
            raise InputError.at(self._place, "A worker process died.", remedy) from None
        if isinstance(reply, Exception):
            self._holds = None
            raise reply
        self._holds = shared
        return reply


class Processes:
    """Up to `width` workers, each started when there is work for it."""

    def __init__(self, width: int, place: str) -> None:
        self.width = width
        self._place = place
        self._workers: list[_Worker] = []
        self._idle: LifoQueue[_Worker] = LifoQueue()
        self._unfinished: list[Future[Any]] = []
        self._threads = ThreadPoolExecutor(width)

    def share(self, pickled: bytes) -> bytes:
        return pickled

    def submit(self, function: Callable[..., Any], shared: bytes, *arguments: Any) -> Future[Any]:
        self._unfinished = [future for future in self._unfinished if not future.done()]
        if len(self._workers) < min(self.width, len(self._unfinished) + 1):
            self._start_worker()
        future = self._threads.submit(self._on_idle_worker, function, shared, *arguments)
        self._unfinished.append(future)
        return future

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.process.join()
            worker.pipe.close()

    def _start_worker(self) -> None:
        try:
            worker = _Worker(self._place)
        except OSError as error:
            message = f"Worker {len(self._workers) + 1} could not be started ({error.strerror})."
            raise InputError.at(self._place, message, "Use fewer.") from None
        self._workers.append(worker)
        self._idle.put(worker)

    def _on_idle_worker(self, *call: Any) -> Any:
        worker = self._idle.get()
        try:
            return worker.call(*call)
        finally:
            self._idle.put(worker)
