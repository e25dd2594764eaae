"""Evaluating jobs a block at a time: on any pool of workers, reporting progress as it goes."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol

from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.execution.workers import Pool, Task, in_this_process
from stresssim.models.contract import Evaluation


class BlockStore(Protocol):
    """Finished blocks by number. A dict will do; one on disk lets a job be resumed."""

    def __contains__(self, number: int, /) -> bool: ...
    def __getitem__(self, number: int, /) -> Evaluation: ...
    def __setitem__(self, number: int, evaluation: Evaluation, /) -> None: ...


@dataclass(frozen=True)
class EvaluatedBlocks:
    """Every block of some jobs, evaluated. It can be gone through more than once."""

    jobs: Sequence[Job]
    store: BlockStore
    job_of_block: Sequence[int]
    """For each block, the position of its job in `jobs`."""

    def _by_job(self) -> Iterator[tuple[Job, Iterator[Evaluation]]]:
        for job_number, numbers in groupby(
            range(len(self.job_of_block)), self.job_of_block.__getitem__
        ):
            yield self.jobs[job_number], (self.store[number] for number in numbers)

    def __iter__(self) -> Iterator[tuple[Job, Evaluation]]:
        """Yield each block as a job of its own, with only that block in memory."""
        for job, evaluations in self._by_job():
            start = 0
            for evaluation in evaluations:
                yield job.rows(start, evaluation.size), evaluation
                start += evaluation.size

    def joined(self) -> list[Evaluation]:
        """Return one evaluation for each job, with all its blocks in memory."""
        return [Evaluation.joined(list(evaluations)) for _, evaluations in self._by_job()]


@dataclass(frozen=True)
class Engine:
    pool: Pool = in_this_process
    advance: Callable[[int], None] = lambda points: None
    """Called with the number of points in each block that is finished."""

    def evaluate(self, jobs: Sequence[Job], details: bool = False) -> list[Evaluation]:
        """Return an evaluation of each job."""
        return self.evaluate_blocks(jobs, details, store=None).joined()

    def evaluate_blocks(
        self, jobs: Sequence[Job], details: bool, store: BlockStore | None
    ) -> EvaluatedBlocks:
        """Evaluate every block that the store does not have already."""
        kept: BlockStore = dict[int, Evaluation]() if store is None else store
        job_of_block: list[int] = []
        awaited: deque[int] = deque()

        def tasks() -> Iterator[Task]:
            left = sum(job.batch.size for job in jobs)
            for job_number, job in enumerate(jobs):
                observed = job.observed
                for inputs, batch in job.blocks():
                    block_number = len(job_of_block)
                    job_of_block.append(job_number)
                    left -= batch.size
                    if block_number in kept:
                        self.advance(batch.size)
                    else:
                        awaited.append(block_number)
                        yield Task(job.model, inputs, batch, details, observed, left)
                if len(jobs) > 1:  # Free each job's working data, or it would pile up.
                    job.inputs.memo.clear()

        for evaluation in self.pool(tasks()):
            kept[awaited.popleft()] = evaluation
            self.advance(evaluation.size)
        return EvaluatedBlocks(jobs, kept, job_of_block)
