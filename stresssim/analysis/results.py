"""Evaluating a case at a batch of points, and the tables that come of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stresssim.inputs.case import Case
from stresssim.models.contract import Batch, Evaluation
from stresssim.models.kinds import Scalar

Advance: TypeAlias = Callable[[int], None]
"""Told how many more points are done."""
POINT = "point"


def no_progress(points: int) -> None:
    pass


@dataclass(frozen=True)
class Job:
    """Points that share a case. `checked` is the last step that can refuse input."""

    case: Case
    batch: Batch
    varied: Mapping[str, Scalar]
    """Values that the case was built with, and that a sweep varies from job to job."""
    warnings: Sequence[str]

    @classmethod
    def checked(cls, case: Case, batch: Batch, varied: Mapping[str, Scalar] | None = None) -> "Job":
        return cls(case, batch, varied or {}, [*case.scenario.warnings, *case.check(batch)])

    def keys(self) -> dict[str, Any]:
        """The summary columns that say which point a row is."""
        scenario, shocks = self.case.scenario, self.batch.shocks
        basis = scenario.model.data_basis(self.case.inputs)
        return {
            "scenario": scenario.name,
            "model": scenario.model.name,
            "regime": self.case.regime,
            **{f"shock_{name}": shocks[name] for name in scenario.model.shocks if name in shocks},
            **self.varied,
            **self.batch.varied,
            **({"data_basis": basis} if basis else {}),
        }

    def evaluate(self, details: bool, advance: Advance = no_progress) -> Evaluation:
        model, parts, points = self.case.scenario.model, [], []
        for inputs, portion, rows in model.portions(self.case.inputs, self.batch):
            parts.append(model.evaluate(inputs, portion, details))
            points.append(rows)
            advance(portion.size)
        return Evaluation.joined(parts, points)


@dataclass(frozen=True)
class Results:
    jobs: Sequence[Job]
    summary: pd.DataFrame
    details: Mapping[str, pd.DataFrame]
    warnings: Sequence[str]

    @property
    def caveats(self) -> list[str]:
        cases = (job.case for job in self.jobs)
        return list(dict.fromkeys(t for c in cases for t in c.scenario.model.caveats(c.inputs)))


def _key_columns(jobs: Sequence[Job]) -> pd.DataFrame:
    frames = [pd.DataFrame(job.keys(), index=range(job.batch.size)) for job in jobs]
    names = list(dict.fromkeys(name for frame in frames for name in frame.columns))
    for job, frame in zip(jobs, frames, strict=True):
        # A shock that one scenario has and another of its model lacks is zero there, not unknown.
        for name in (f"shock_{shock}" for shock in job.case.scenario.model.shocks):
            if name in names and name not in frame:
                frame[name] = 0.0
    return pd.concat(frames, ignore_index=True)


def tabulate(jobs: Sequence[Job], evaluations: Sequence[Evaluation]) -> Results:
    """One summary row a point, numbered in `point`; detail rows repeat that row's keys."""
    keys = _key_columns(jobs)
    metrics = pd.concat([pd.DataFrame(dict(one.metrics)) for one in evaluations], ignore_index=True)
    summary = pd.concat([keys, metrics], axis="columns").assign(**{POINT: np.arange(len(keys))})

    parts: dict[str, list[pd.DataFrame]] = {}
    starts = np.cumsum([0, *(job.batch.size for job in jobs)])
    for start, evaluation in zip(starts, evaluations, strict=False):
        for name, table in evaluation.details.items():
            parts.setdefault(name, []).append(pd.DataFrame({**table, POINT: table[POINT] + start}))
    details = {}
    for name, frames in parts.items():
        rows = pd.concat(frames, ignore_index=True)
        row_keys = keys.iloc[rows[POINT].to_numpy()].reset_index(drop=True)
        details[name] = pd.concat([row_keys, rows], axis="columns")

    several = len({job.case.scenario.name for job in jobs}) > 1
    warnings = [warning for job in jobs for warning in job.warnings]
    for job, evaluation in zip(jobs, evaluations, strict=True):
        about = f"{job.case.scenario.name}: " if several else ""
        warnings += [about + warning for warning in evaluation.warnings]
    return Results(jobs, summary, details, list(dict.fromkeys(warnings)))
