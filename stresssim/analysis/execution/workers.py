"""Where blocks of points are evaluated: here, in other processes, or on a Dask cluster.

A model's tables go to each worker once, and never through a file. After that a task is only
parameters and points.
"""

import contextlib
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.util import find_spec
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from stresssim.errors import InputError
from stresssim.models.contract import Batch, Evaluation, Inputs, Model

if TYPE_CHECKING:  # It imports pandas, which would treble the time that a worker takes to start.
    from stresssim.analysis.execution.observed import ObservedMoves

MAX_WORKERS = 512
# In seconds of one core: how long a job runs before its pace is trusted, and the least work that
# repays starting a process. A model that has threads gains less by one, and has Numba to load.
_TRIAL_SECONDS = 0.5
_SECONDS_PER_PROCESS = 1.5
_SECONDS_PER_PROCESS_IF_THREADED = 5.0


@dataclass(frozen=True)
class Task:
    model: Model[Any]
    inputs: Inputs[Any]
    batch: Batch
    details: bool
    observed: "ObservedMoves | None" = None
    points_after: int = 0
    """The points in the tasks that follow it."""


Pool: TypeAlias = Callable[[Iterable[Task]], Iterator[Evaluation]]
"""Evaluates tasks, and gives the results in the same order."""


def evaluate_block(
    model: Model[Any],
    inputs: Inputs[Any],
    batch: Batch,
    details: bool,
    observed: "ObservedMoves | None",
) -> Evaluation:
    """Evaluate one of the model's blocks, or several that `Job.block_size` has joined."""
    # Having freed this much at once, glibc keeps what NumPy frees. Otherwise it hands that back to
    # the system after every step, and a quarter of a solver's time goes on fetching it again.
    np.empty(30_000_000, np.uint8)
    evaluate = model.evaluate if observed is None else partial(observed.evaluate, model)
    if batch.varied and not model.vectorises_parameters:
        return Evaluation.joined([evaluate(*one, details) for one in model.blocks(inputs, batch)])
    return evaluate(inputs, batch, details)


def in_this_process(tasks: Iterable[Task]) -> Iterator[Evaluation]:
    return (evaluate_block(t.model, t.inputs, t.batch, t.details, t.observed) for t in tasks)


class _WorkerState(threading.local):
    """What stays on a worker between tasks, the model's memo included.

    A Dask worker may run several tasks at once, in threads. Python calls `__init__` afresh in each
    thread, so no task can see another's parameters or disturb its memo.
    """

    def __init__(self, model: Model[Any], inputs: Inputs[Any]) -> None:
        self.model = model
        self.inputs = replace(inputs, memo={})

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a worker, or between two, without the memo."""
        return _WorkerState, (self.model, replace(self.inputs, memo={}))


def _on_worker(state: _WorkerState, parameters: Any, threads: int, *points: Any) -> Evaluation:
    state.inputs = replace(state.inputs.with_parameters(parameters), threads=threads)
    return evaluate_block(state.model, state.inputs, *points)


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

    def _state_for(self, task: Task) -> Any:
        """Return a handle on a task's model and tables. Only the latest job's are kept."""
        inputs = task.inputs
        tables = map(id, inputs.tables.values())
        others = replace(inputs, parameters=None, tables={}, memo={})
        key = (task.model.name, others, inputs.untouched, *tables)
        if key != self._key:
            self._shared = self._executor.share(pickle.dumps(_WorkerState(task.model, inputs)))
            self._key = key
            self._tables = inputs.tables
        return self._shared

    def __call__(self, tasks: Iterable[Task]) -> Iterator[Evaluation]:
        executor = self._executor
        running: deque[Any] = deque()
        for task in tasks:
            arguments = (task.inputs.parameters, task.inputs.threads)
            points = (task.batch, task.details, task.observed)
            running.append(executor.submit(_on_worker, self._state_for(task), *arguments, *points))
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


@cache
def _cores() -> int:
    from stresssim.analysis.execution.processes import usable_cores  # A short job never asks.

    return min(usable_cores(), MAX_WORKERS)


def _as_needed(tasks: Iterable[Task]) -> Iterator[Evaluation]:
    """Begin in this process, and hand the rest to workers if its pace shows that they would pay.

    The first task does not set the pace. It includes setting up, which each worker must repeat.
    """
    rest = iter(tasks)
    first: tuple[float, int] | None = None
    seconds, points = 0.0, 0
    for task in rest:
        threaded = task.model.uses_threads
        inputs = replace(task.inputs, threads=_cores()) if threaded else task.inputs
        started = time.process_time()
        evaluation = evaluate_block(task.model, inputs, task.batch, task.details, task.observed)
        taken = time.process_time() - started
        yield evaluation
        if first is None:
            first = taken, task.batch.size
            continue
        seconds, points = seconds + taken, points + task.batch.size
        if seconds < _TRIAL_SECONDS or task.points_after <= task.batch.size:
            continue
        pace = seconds / points
        least = _SECONDS_PER_PROCESS_IF_THREADED if threaded else _SECONDS_PER_PROCESS
        least += max(first[0] - pace * first[1], 0)
        if (wanted := min(int(pace * task.points_after / least), _cores())) > 1:
            from stresssim.analysis.execution.processes import copies_that_fit

            if (count := min(wanted, copies_that_fit())) > 1:
                yield from _on_workers_or_here(rest, count)


def _on_workers_or_here(tasks: Iterator[Task], count: int) -> Iterator[Evaluation]:
    """Use workers that the user did not ask for. If they fail, finish in this process."""
    handed_out: deque[Task] = deque()
    own_errors: list[Exception] = []

    def recorded() -> Iterator[Task]:
        try:
            for task in tasks:
                handed_out.append(task)
                yield task
        except Exception as error:  # Such as a damaged checkpoint.
            own_errors.append(error)

    with contextlib.suppress(Exception), Workers(count).started() as pool:
        for evaluation in pool(recorded()):
            handed_out.popleft()
            yield evaluation
    if own_errors:
        raise own_errors[0]
    yield from in_this_process(chain(handed_out, tasks))


@dataclass(frozen=True)
class Workers:
    count: int = 1
    scheduler: str | None = None
    flag_prefix: str = "--"
    as_needed: bool = False
    """Whether to ignore `count`, and use as many cores as will shorten the job."""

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
        elif self.as_needed:
            yield _as_needed
        elif self.count > 1:
            from stresssim.analysis.execution.processes import Processes

            with contextlib.closing(Processes(self.count, f"{self.flag_prefix}workers")) as local:
                yield partial(_on_this_machine, _RemotePool(local), self.count)
        else:
            yield in_this_process
