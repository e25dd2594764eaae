"""Evaluations as tables, with the keys that say which point each row is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.execution.jobs import Job
from stresssim.errors import InputError
from stresssim.models.contract import Evaluation
from stresssim.models.kinds import Mask

POINT = "point"
SUMMARY, CHECKS = "summary", "checks"
MANIFEST, WORKBOOK = "manifest.json", "results.xlsx"
FORMAT_VERSION = 1
"""The format of a results folder, which `outputs/files` writes and `compare` reads."""


@dataclass(frozen=True)
class CheckResult:
    """Whether a check passed, and on what evidence."""

    text: str
    metric: str
    passed: bool
    value: float | str | None
    evidence: str
    point: int | None = None
    """The summary row that was checked. A check on a change has none."""

    @property
    def failure(self) -> str:
        return f"`{self.text}` failed; {self.evidence}."


@dataclass(frozen=True)
class Refusal:
    """A scenario that could not be run."""

    source: str
    error: InputError


@dataclass(frozen=True)
class Results:
    summary: pd.DataFrame
    details: Mapping[str, pd.DataFrame]
    warnings: Sequence[str]
    failures: Sequence[str] = ()
    """What was asked for and not achieved. The briefing says it; Python gives it as warnings."""
    model_rows: pd.DataFrame | None = None
    """The model's own summary rows, if `summary` holds something else, such as bands."""
    caveats: Sequence[str] = ()
    """What must be said with these results, besides the caveats of their jobs."""
    calm: Mask | None = None
    """In a replay of history, the summary rows that are in no episode."""
    checks: Sequence[CheckResult] = ()
    refusals: Sequence[Refusal] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {SUMMARY: self.summary, **self.details}


def with_data_basis(table: pd.DataFrame, bases: Iterable[str | None]) -> pd.DataFrame:
    """Mark every row with the `data_basis` of anything that the table rests on."""
    named = sorted({basis for basis in bases if basis})
    return table.assign(data_basis="+".join(named)) if named else table


def _outside_shocks(job: Job, evaluation: Evaluation) -> dict[str, Any]:
    """Return the columns of the shocks that were backed out of observed moves."""
    columns = (f"shock_{name}" for name in job.model.shocks)
    return {name: evaluation.metrics[name] for name in columns if name in evaluation.metrics}


def _key_columns(jobs: Sequence[Job], evaluations: Sequence[Evaluation]) -> pd.DataFrame:
    frames = [
        pd.DataFrame(job.keys() | _outside_shocks(job, evaluation), index=range(job.batch.size))
        for job, evaluation in zip(jobs, evaluations, strict=True)
    ]
    names = list(dict.fromkeys(name for frame in frames for name in frame.columns))
    for job, frame in zip(jobs, frames, strict=True):
        # A shock that one scenario has and another of its model lacks is not unknown there.
        for shock in job.model.shocks:
            if f"shock_{shock}" in names and f"shock_{shock}" not in frame:
                frame[f"shock_{shock}"] = job.shock_sizes(shock)
    return pd.concat(frames, ignore_index=True)


def tabulate(
    jobs: Sequence[Job], evaluations: Sequence[Evaluation], first_point: int = 0
) -> Results:
    """Return tables with a summary row for each point. Detail rows repeat their point's keys."""
    keys = _key_columns(jobs, evaluations)
    metrics = pd.concat([pd.DataFrame(dict(one.metrics)) for one in evaluations], ignore_index=True)
    metrics = metrics.drop(columns=keys.filter(regex="^shock_").columns, errors="ignore")
    summary = pd.concat([keys, metrics], axis="columns").assign(
        **{POINT: first_point + np.arange(len(keys))}
    )

    frames_by_table: dict[str, list[pd.DataFrame]] = {}
    starts = np.cumsum([0, *(job.batch.size for job in jobs)])
    for start, evaluation in zip(starts, evaluations, strict=False):
        for name, table in evaluation.details.items():
            frames_by_table.setdefault(name, []).append(
                pd.DataFrame({**table, POINT: table[POINT] + start})
            )
    details = {}
    for name, frames in frames_by_table.items():
        rows = pd.concat(frames, ignore_index=True)
        row_keys = keys.iloc[rows[POINT].to_numpy()].reset_index(drop=True)
        details[name] = pd.concat([row_keys, rows], axis="columns").assign(
            **{POINT: rows[POINT] + first_point}
        )

    several = len({job.scenario.name for job in jobs}) > 1
    warnings = [warning for job in jobs for warning in job.warnings]
    for job, evaluation in zip(jobs, evaluations, strict=True):
        about = f"{job.scenario.name}: " if several else ""
        warnings += [about + warning for warning in evaluation.warnings]
    if len(currencies := sorted({job.inputs.currency for job in jobs})) > 1:
        warnings.append(
            f"These results mix {' and '.join(currencies)}; the manifest says which is which."
        )
    return Results(summary, details, list(dict.fromkeys(warnings)))
