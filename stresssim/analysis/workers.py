"""Where portions of work are evaluated: here, in other processes, or on a Dask cluster.

A model's tables go to each worker once. After that a task is only parameters and points.
"""

import contextlib
import os
import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from stresssim import __version__
from stresssim.errors import InputError
from stresssim.models.contract import Batch, Evaluation, Inputs, Model

MAX_WORKERS = 512
CONNECT_SECONDS = 8
# Each worker is one core's work. Threads of its own would only fight the other workers.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Task:
    model: Model[Any]
    inputs: Inputs[Any]
    batch: Batch
    details: bool


Pool: TypeAlias = Callable[[Iterable[Task]], Iterator[Evaluation]]
"""Evaluates tasks, and gives the results in the same order."""


def in_this_process(tasks: Iterable[Task]) -> Iterator[Evaluation]:
    return (task.model.evaluate(task.inputs, task.batch, task.details) for task in tasks)


@dataclass
class _Resident:
    """What stays on a worker between tasks, the model's memo included."""

    model: Model[Any]
    inputs: Inputs[Any]


@lru_cache(maxsize=4)
def _from_file(path: Path) -> _Resident:
    resident: _Resident = pickle.loads(path.read_bytes())
    return resident


def _on_worker(home: _Resident | Path, parameters: Any, batch: Batch, details: bool) -> Evaluation:
    resident = _from_file(home) if isinstance(home, Path) else home
    resident.inputs = inputs = resident.inputs.with_parameters(parameters)
    return resident.model.evaluate(inputs, batch, details)


def _pool(submit: Callable[..., Any], share: Callable[[bytes], Any], width: int) -> Pool:
    # By the identity of the tables, which are kept here so that no identity is reused.
    homes: dict[tuple[Any, ...], tuple[Inputs[Any], Any]] = {}

    def evaluate(tasks: Iterable[Task]) -> Iterator[Evaluation]:
        running: deque[Any] = deque()
        for task in tasks:
            inputs = task.inputs
            key = (task.model.name, inputs.seed, inputs.currency, *map(id, inputs.tables.values()))
            if key not in homes:
                resident = _Resident(task.model, replace(inputs, memo={}))
                homes[key] = (inputs, share(pickle.dumps(resident)))
            running.append(
                submit(_on_worker, homes[key][1], inputs.parameters, task.batch, task.details)
            )
            if len(running) > 2 * width:  # Enough to keep all busy, and no more held in memory.
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    return evaluate


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Pool]:
    import multiprocessing
    import signal
    from concurrent.futures import ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    unset = [name for name in _ONE_THREAD if name not in os.environ]
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory(prefix="stresssim-") as folder:

        def share(content: bytes) -> Path:
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                file.write(content)
            return Path(file.name)

        executor = ProcessPoolExecutor(
            count, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)
        )
        os.environ.update(dict.fromkeys(unset, "1"))
        try:
            yield _pool(executor.submit, share, count)
        except BaseException as error:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            if isinstance(error, BrokenProcessPool):
                remedy = "Use fewer, since each takes its own memory; in a script, guard the call "
                remedy += 'with `if __name__ == "__main__"`.'
                raise InputError.at("workers", "A worker process died.", remedy) from None
            raise
        finally:
            executor.shutdown(cancel_futures=True)
            for name in unset:
                del os.environ[name]


def _installed_version() -> str:
    return __version__


@contextlib.contextmanager
def _cluster(address: str, place: str) -> Iterator[Pool]:
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"No Dask scheduler answers at {address} ({str(error).splitlines()[0]})."
        remedy = "Check the address, as in tcp://host:8786, and that `dask scheduler` is running."
        raise InputError.at(place, message, remedy) from None
    with client:
        threads = client.nthreads()
        if not threads:
            raise InputError.at(
                place, "The cluster has no workers.", "Start some with `dask worker`."
            )
        try:
            versions = set(client.run(_installed_version).values())
        except Exception as error:  # Whatever a worker raises on failing to import us.
            versions = {f"none ({error})"}
        if versions != {__version__}:
            message = f"This is stresssim {__version__}; the workers have {', '.join(versions)}."
            raise InputError.at(place, message, "Install the same version on every machine.")

        def submit(*call: Any) -> Any:
            return client.submit(*call, pure=False)

        # As a task and not scattered data, so that it can be rebuilt if its worker is lost.
        yield _pool(submit, lambda content: submit(pickle.loads, content), sum(threads.values()))


@dataclass(frozen=True)
class Workers:
    count: int = 1
    scheduler: str | None = None
    flag_prefix: str = "--"

    def __post_init__(self) -> None:
        if not isinstance(self.count, int) or not 1 <= self.count <= MAX_WORKERS:
            message = f"{self.count!r} is not a whole number from 1 to {MAX_WORKERS}."
            raise InputError.at(f"{self.flag_prefix}workers", message, "Try the number of cores.")
        if self.scheduler and self.count > 1:
            message = "A cluster has its own workers."
            raise InputError.at(f"{self.flag_prefix}workers", message, "Leave this out.")
        if self.scheduler and find_spec("distributed") is None:
            remedy = "Install it from a clone with: pip install '.[cluster]'"
            raise InputError.at(
                f"{self.flag_prefix}scheduler", "This needs the `cluster` extra.", remedy
            )

    def started(self) -> contextlib.AbstractContextManager[Pool]:
        if self.scheduler:
            return _cluster(self.scheduler, f"{self.flag_prefix}scheduler")
        return _processes(self.count) if self.count > 1 else contextlib.nullcontext(in_this_process)
