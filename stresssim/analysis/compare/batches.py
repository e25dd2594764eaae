"""Evaluating many one-point jobs together, as a sweep would.

Most mixes differ only in numbers. In one batch a vectorised model takes them all at once, and any
other model keeps the work that neighbouring points share.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.models.contract import Batch, Evaluation
from stresssim.models.kinds import Number


def _beyond_a_batch(job: Job) -> Hashable:
    """Return all that must be the same at every point of a batch."""
    resolved = job.resolved
    values = tuple(
        (path, resolved.settings[path].value)
        for path, kind in resolved.scenario.model.parameter_kinds.items()
        if not isinstance(kind, Number) or kind.whole or resolved.settings[path].value is None
    )
    tables = frozenset((name, id(table)) for name, table in resolved.inputs.tables.items())
    return values, tables, resolved.inputs.seed, frozenset(job.batch.shocks)


def _as_one(jobs: Sequence[Job]) -> Job:
    """Return a job with a point for each of these, which differ only in numbers."""
    first = jobs[0]
    shocks = {
        name: np.concatenate([job.batch.shocks[name] for job in jobs])
        for name in first.batch.shocks
    }
    values = {
        path: [job.resolved.settings[path].value for job in jobs]
        for path in first.resolved.settings
    }
    varied = {path: np.array(each, float) for path, each in values.items() if len(set(each)) > 1}
    return Job(first.resolved, Batch(len(jobs), shocks, varied))


def evaluate_in_batches(jobs: Sequence[Job], engine: Engine) -> Evaluation:
    """Return the metrics of some validated jobs of one point each, in the jobs' order."""
    alike: dict[Hashable, list[int]] = {}
    for position, job in enumerate(jobs):
        alike.setdefault(_beyond_a_batch(job), []).append(position)
    batches = [_as_one([jobs[position] for position in group]) for group in alike.values()]
    evaluation = Evaluation.joined(engine.evaluate(batches, details=False).joined())
    order = np.argsort(np.concatenate(list(alike.values())))
    metrics = {name: values[order] for name, values in evaluation.metrics.items()}
    return replace(evaluation, metrics=metrics)
