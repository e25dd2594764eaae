"""Comparing two scenarios: run every mix of their inputs, and split each change among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import load_each
from stresssim.analysis.chains import job_for
from stresssim.analysis.compare.causes import (
    MIX,
    changed_inputs,
    evaluate_in_batches,
    mixed_job,
    shocks_and_metrics,
)
from stresssim.analysis.compare.changes import (
    ATTRIBUTION,
    CHANGED_CELLS,
    INPUTS,
    ROW_ATTRIBUTION,
    Compared,
    breakdown_tables,
    changes,
    checks_table,
    refuse_two_currencies,
    refuse_two_models,
)
from stresssim.analysis.compare.gate import ChangeCheck, judge, parse_checks
from stresssim.analysis.compare.grouping import Applied, Cause, at_most, mixes_of, separable
from stresssim.analysis.compare.rows import RowSplit
from stresssim.analysis.compare.shapley import shapley_values
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job, merge_similar
from stresssim.analysis.plans import Plan, files_of
from stresssim.analysis.results import CHECKS, Results, tabulate, with_data_basis
from stresssim.errors import Diagnostic, Errors, InputError, Notice, first_few
from stresssim.inputs.scenarios.scenario import Overrides, ScenarioLike
from stresssim.models.contract import Evaluation, Model
from stresssim.models.kinds import Mask


def _every_mix(jobs: Sequence[Job], evaluation: Evaluation) -> pd.DataFrame:
    """Return a row for each job, with its name, its shocks as run and as given, and its metrics."""
    rows = pd.DataFrame({"scenario": [job.scenario.name for job in jobs]})
    for name in dict.fromkeys(name for job in jobs for name in job.batch.shocks):
        rows[f"shock_{name}"] = evaluation.metrics[f"shock_{name}"]
        rows[f"observed_{name}"] = np.concatenate([job.shock_sizes(name) for job in jobs])
    metrics = {name: evaluation.metrics[name] for name in jobs[0].model.metrics}
    return pd.concat([rows, pd.DataFrame(metrics)], axis="columns")


def _only_in_mixes(messages_by_job: Sequence[Sequence[str]]) -> list[str]:
    """Return the warnings or caveats that a mix has, and that neither scenario has itself."""
    before, *mixes, after = messages_by_job
    of_either = {*before, *after}
    own = (text for said in mixes for text in said if not isinstance(text, Notice))
    return [
        f"In {MIX}: {text.removeprefix(f'{MIX}: ')}"
        for text in merge_similar(text for text in own if text not in of_either)
    ]


@dataclass(frozen=True)
class ScenarioComparison(Plan[Compared]):
    """The plan for comparing two scenarios of one model."""

    jobs: Sequence[Job]
    """The earlier scenario, the mixes in the order of `mixes_of`, and the later scenario."""
    causes: Sequence[Cause]
    checks: Sequence[ChangeCheck]
    by_row: bool = True
    """Whether to split a table's contribution among its rows, which takes further runs."""

    @property
    def ends(self) -> list[Job]:
        return [self.jobs[0], self.jobs[-1]]

    @property
    def model(self) -> Model[Any]:
        return self.jobs[0].model

    @property
    def names(self) -> tuple[str, str]:
        return self.jobs[0].scenario.name, self.jobs[-1].scenario.name

    @property
    def name(self) -> str:
        return "-vs-".join(self.names)

    @property
    def input_files(self) -> list[Path]:
        return files_of(job.scenario for job in self.ends)

    @property
    def question(self) -> dict[str, Any]:
        return {
            "analysis": "compare",
            "before": self.names[0],
            "after": self.names[1],
            "causes": {cause.name: [one.name for one in cause.inputs] for cause in self.causes},
            "checks": [check.text for check in self.checks],
        }

    @property
    def detail_tables(self) -> list[str]:
        tables = [ATTRIBUTION, *(one.name for one in self.model.breakdowns), INPUTS]
        tables += [CHANGED_CELLS, ROW_ATTRIBUTION]
        return [*tables, CHECKS] if self.checks else tables

    @property
    def points(self) -> int | None:
        return None if any(cause.has_table for cause in self.causes) else len(self.jobs)

    def _inputs(self) -> pd.DataFrame:
        rows = [
            (one.name, one.before, one.after, cause.name)
            for cause in self.causes
            for one in cause.inputs
        ]
        return pd.DataFrame(rows, columns=["input", "before", "after", "cause"], dtype="string")

    def _grouping_caveats(self) -> Iterator[str]:
        for cause in self.causes:
            inputs = first_few((one.name for one in cause.inputs), len(cause.inputs))
            if error := cause.inseparable_because:
                yield (
                    f"`{cause.name}` is one cause, because a mix that separates them is not valid "
                    f"({error.place}: {error.message.rstrip('.')})."
                )
            elif len(cause.inputs) > 1:
                yield f"To limit the number of runs, `{cause.name}` is one cause: {inputs}."

    def _why_not_split(self, empty: Mask) -> str:
        simplest = min(map(int, np.flatnonzero(empty)), key=int.bit_count)
        applied = [cause.name for bit, cause in enumerate(self.causes) if simplest >> bit & 1]
        return (
            f"empty at {empty.sum():,} of {len(empty):,} mixes, such as the one that changes only "
            + " and ".join(applied)
        )

    def _attribution(self, summary: pd.DataFrame, every_mix: pd.DataFrame) -> pd.DataFrame:
        """Return the contributions, and note in `summary` each metric that a mix leaves empty."""
        rows = []
        for name, metric in self.model.metrics.items():
            if metric.is_text or not self.causes:
                continue
            results = every_mix[name].to_numpy(float, na_value=np.nan)
            empty = ~np.isfinite(results)
            effects = np.full(len(self.causes), np.nan) if empty.any() else shapley_values(results)
            if empty.any() and not empty[[0, -1]].any():
                summary.loc[summary["metric"] == name, "note"] = self._why_not_split(empty)
            rows += [(name, one.name, size) for one, size in zip(self.causes, effects, strict=True)]
        table = pd.DataFrame(rows, columns=["metric", "cause", "contribution"])
        return table.astype({"metric": "string", "cause": "string", "contribution": float})

    def evaluate(self, engine: Engine, store: BlockStore | None) -> Compared:
        model = self.model
        ends = engine.evaluate(self.ends, details=True)
        evaluations = list(map(shocks_and_metrics, self.ends, ends))
        if mixes := self.jobs[1:-1]:
            evaluations.insert(1, evaluate_in_batches(mixes, engine))
        every_mix = _every_mix(self.jobs, Evaluation.joined(evaluations))
        before, after = (every_mix.iloc[[row]].reset_index(drop=True) for row in (0, -1))
        summary = changes(model.metrics, before, after)
        checks = [judge(check, summary) for check in self.checks]
        summary = summary.reset_index(drop=True)
        attribution = self._attribution(summary, every_mix)
        numbers = every_mix[[name for name, one in model.metrics.items() if not one.is_text]]
        rows = RowSplit(self.jobs[0], self.jobs[-1], self.causes, numbers.astype(float), engine)
        details = {
            ATTRIBUTION: attribution,
            **dict(breakdown_tables(model.breakdowns, *ends)),
            INPUTS: self._inputs(),
            **checks_table(checks),
            **(rows.tables(attribution) if self.by_row else {}),
        }

        warnings = [
            *tabulate(self.ends, [evaluations[0], evaluations[-1]]).warnings,
            *_only_in_mixes([job.warnings for job in self.jobs]),
            *_only_in_mixes([evaluation.warnings for evaluation in evaluations]),
        ]
        bases = {basis for job in self.jobs for basis in job.data_bases}
        results = Results(
            with_data_basis(summary, bases),
            {name: with_data_basis(table, bases) for name, table in details.items()},
            warnings,
            [check.failure for check in checks if not check.passed],
            model_rows=every_mix,
            caveats=[
                *self._grouping_caveats(),
                *rows.caveats,
                *_only_in_mixes([j.own_caveats for j in self.jobs]),
            ],
            checks=checks,
        )
        currency = self.jobs[0].inputs.currency
        return Compared(self.ends, results, self.names, [model], model.metrics, currency)


def _two_jobs(given: Sequence[ScenarioLike], overrides: Overrides) -> list[Job]:
    before, after = load_each(given, overrides)
    if before.name == after.name:
        old, new = (
            (before.place, after.place) if before.place != after.place else ("before", "after")
        )
        before, after = replace(before, name=old), replace(after, name=new)
    refuse_two_models(after.place, before.model.name, after.model.name)
    refuse_two_currencies(after.place, before.calibration.currency, after.calibration.currency)
    jobs = []
    with Errors() as errors:
        for scenario in (before, after):
            with errors.at(scenario.place):
                jobs.append(job_for(scenario))
    return jobs


def plan_scenarios(
    given: Sequence[ScenarioLike], overrides: Overrides, conditions: Sequence[str], most_causes: int
) -> ScenarioComparison:
    """Validate two scenarios and every mix of them, and return the plan, without running any."""
    before, after = _two_jobs(given, overrides)
    scenario = before.scenario
    currencies = {scenario.calibration.currency}
    checks = parse_checks(conditions, scenario.model.metrics, overrides.place("check"), currencies)
    inputs = changed_inputs(before, after)
    valid: dict[Applied, Job] = {}

    @cache
    def error_in(mix: Applied) -> Diagnostic | None:
        try:
            if 0 < len(mix) < len(inputs):
                valid[mix] = mixed_job(before, after, mix)
        except InputError as error:
            return error.problems[0]
        return None

    causes = separable(at_most(inputs, most_causes), error_in)
    jobs = [before, *(valid[mix] for mix in mixes_of(causes)[1:-1]), after]
    scenario.refuse_if_strict(
        f"{warning} To compare without mixing, run each and compare their results folders."
        for warning in _only_in_mixes([job.warnings for job in jobs])
    )
    return ScenarioComparison(jobs, causes, checks)
