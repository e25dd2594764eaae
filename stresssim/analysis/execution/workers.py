"""Where blocks of points are evaluated: here, in other processes, or on a Dask cluster.

A model's tables go to each worker once, and never through a file. After that a task is only
parameters and points.
"""

import contextlib
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, islice
from typing import Any, Protocol, TypeAlias

from stresssim.analysis.execution.observed import ObservedMoves, evaluate_block
from stresssim.errors import InputError
from stresssim.models.contract import Batch, Evaluation, Inputs, Model

MAX_WORKERS = 512


@dataclass(frozen=True)
class Task:
    model: Model[Any]
    inputs: Inputs[Any]
    batch: Batch
    details: bool
    observed: ObservedMoves | None = None


Pool: TypeAlias = Callable[[Iterable[Task]], Iterator[Evaluation]]
"""Evaluates tasks, and gives the results in the same order."""


def in_this_process(tasks: Iterable[Task]) -> Iterator[Evaluation]:
    return (evaluate_block(t.model, t.inputs, t.batch, t.details, t.observed) for t in tasks)


class _Resident(threading.local):
    """What stays on a worker between tasks, the model's memo included.

    A Dask worker may run several tasks at once, in threads. Python calls `__init__` afresh in each
    thread, so no task can see another's parameters or disturb its memo.
    """

    def __init__(self, model: Model[Any], inputs: Inputs[Any]) -> None:
        self.model = model
        self.inputs = replace(inputs, memo={})

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a worker, or between two, without the memo."""
        return _Resident, (self.model, replace(self.inputs, memo={}))


def _on_worker(resident: _Resident, parameters: Any, threads: int, *points: Any) -> Evaluation:
    resident.inputs = replace(resident.inputs.with_parameters(parameters), threads=threads)
    return evaluate_block(resident.model, resident.inputs, *points)


class _Executor(Protocol):
    """What `Processes` and `Cluster` have in common."""

    width: int
    """How many calls can run at once."""

    def share(self, pickled: bytes, /) -> Any:
        """A handle on an object that each worker is to receive once."""

    def submit(self, function: Callable[..., Any], shared: Any, /, *arguments: Any) -> Any:
        """Start `function(the shared object, *arguments)`, and give a future."""

    def result(self, future: Any, /) -> Any: ...


class _RemotePool:
    def __init__(self, executor: _Executor) -> None:
        self._executor = executor
        self._key: tuple[Any, ...] = ()
        self._tables: object = None  # Held so that the identities in the key are not reused.
        self._shared: Any = None

    def _resident(self, task: Task) -> Any:
        """Tasks come a job at a time, so only the latest tables are worth keeping."""
        inputs = task.inputs
        tables = map(id, inputs.tables.values())
        key = (task.model.name, inputs.seed, inputs.currency, inputs.moves, inputs.path, *tables)
        if key != self._key:
            self._shared = self._executor.share(pickle.dumps(_Resident(task.model, inputs)))
            self._key = key
            self._tables = inputs.tables
        return self._shared

    def __call__(self, tasks: Iterable[Task]) -> Iterator[Evaluation]:
        executor = self._executor
        running: deque[Any] = deque()
        for task in tasks:
            arguments = (task.inputs.parameters, task.inputs.threads)
            points = (task.batch, task.details, task.observed)
            running.append(executor.submit(_on_worker, self._resident(task), *arguments, *points))
            if len(running) > 2 * executor.width:  # Enough to keep all busy, and no more.
                yield executor.result(running.popleft())
        while running:
            yield executor.result(running.popleft())


def _on_this_machine(processes: Pool, count: int, tasks: Iterable[Task]) -> Iterator[Evaluation]:
    """Give each task a process. Workers that are left over become threads of the tasks."""
    rest = iter(tasks)
    first = list(islice(rest, count))
    threads = count // max(len(first), 1)
    first = [replace(task, inputs=replace(task.inputs, threads=threads)) for task in first]
    if len(first) == 1 and first[0].model.uses_threads:
        return in_this_process(first)  # Starting a process would only add to its time.
    return processes(chain(first, rest))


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
            message = "This cannot be used with a scheduler, because a cluster has its own workers."
            raise InputError.at(f"{self.flag_prefix}workers", message, "Leave this out.")
        if self.scheduler and find_spec("distributed") is None:
            remedy = "Install it from a clone with: pip install '.[cluster]'"
            raise InputError.at(
                f"{self.flag_prefix}scheduler", "This needs the `cluster` extra.", remedy
            )

    @contextlib.contextmanager
    def started(self) -> Iterator[Pool]:
        if self.scheduler:
            from stresssim.analysis.execution.cluster import connected

            with connected(self.scheduler, f"{self.flag_prefix}scheduler") as cluster:
                yield _RemotePool(cluster)
        elif self.count > 1:
            from stresssim.analysis.execution.processes import Processes

            with contextlib.closing(Processes(self.count, f"{self.flag_prefix}workers")) as local:
                yield partial(_on_this_machine, _RemotePool(local), self.count)
        else:
            yield in_this_process
