"""The briefing on a `run`: one scenario in depth, or several side by side."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from stresssim.analysis.run import Run
from stresssim.models.briefing import Briefing, Figure, Panel
from stresssim.models.charts import Bars
from stresssim.models.contract import STATE, Metric, Model
from stresssim.outputs.screen import EMPTY

_MOST_BARS = 30


def metric_cell(value: Any, metric: Metric) -> str | Figure:
    if pd.isna(value):
        return EMPTY if metric.states or metric.free_text else Figure(math.nan)
    return Figure(float(value), metric.decimals) if isinstance(value, Real) else str(value)


def headline_bars(
    model: Model[Any], by: str, names: Sequence[str], values: Mapping[str, Sequence[Any]]
) -> list[Bars]:
    """One chart, or none if the bars would be too many. An empty bar is named with its state."""
    headline, metric = next(iter(model.metrics.items()))
    sizes = [float(value) for value in values[headline]]
    states = values.get(STATE, [""] * len(names))
    labels = [
        f"{name} ({state.replace('_', ' ')})" if state and math.isnan(size) else name
        for name, size, state in zip(names, sizes, states, strict=True)
    ]
    title = f"{model.name}: {metric.label.partition(', ')[0]}, by {by}"
    return [Bars(title, metric.label, labels, {"": sizes})] * (len(names) <= _MOST_BARS)


def _overview(runs: Sequence[Run]) -> str:
    states = Counter(
        run.evaluation.metrics[STATE][0] for run in runs if STATE in run.evaluation.metrics
    )
    counts = ", ".join(f"{count} {state.replace('_', ' ')}" for state, count in states.items())
    return f"{len(runs)} scenarios ran" + (f": {counts}." if counts else ".")


def _side_by_side(runs: Sequence[Run]) -> Briefing:
    panels, charts = [], []
    for model in dict.fromkeys(run.scenario.model for run in runs):
        own = [run for run in runs if run.scenario.model is model]
        names = [run.scenario.name for run in own]
        values = {
            name: [run.evaluation.metrics[name].tolist()[0] for run in own]
            for name in model.metrics
        }
        rows: list[list[str | Figure]] = [["regime", *(run.job.case.regime for run in own)]]
        for name, metric in model.metrics.items():
            rows.append([metric.label, *(metric_cell(value, metric) for value in values[name])])
        panels.append(Panel(model.question, ["", *names], rows, splits=True))
        if len(own) > 1:
            charts += headline_bars(model, "scenario", names, values)
    return Briefing(_overview(runs), panels, charts=charts)


def _checks(runs: Sequence[Run]) -> Panel:
    named = len(runs) > 1
    rows = [
        ["pass" if verdict.passed else "FAIL"]
        + [run.scenario.name] * named
        + [verdict.condition.text, verdict.evidence]
        for run in runs
        for verdict in run.verdicts
    ]
    failed = sum(not verdict.passed for run in runs for verdict in run.verdicts)
    title = f"Checks: {failed} of {len(rows)} failed" if failed else "Checks: all passed"
    return Panel(title, [""] * (3 + named), rows)


def _origin(run: Run) -> Iterator[str]:
    for feed in run.job.feeds:
        source = f"{feed.link.metric} of {feed.link.source.name}, which is {feed.value:.4g}"
        yield f"The {feed.shock} shock of {feed.size:.4g} comes from {source}."
    yield (
        f"Scenario {run.scenario.name}: model {run.scenario.model.name}, calibration "
        f"{run.scenario.calibration.name}, regime {run.job.case.regime}."
    )


def brief_runs(runs: Sequence[Run]) -> Briefing:
    briefing = runs[0].briefing() if len(runs) == 1 else _side_by_side(runs)
    checks = [_checks(runs)] if any(run.verdicts for run in runs) else []
    origin = _origin(runs[0]) if len(runs) == 1 else ()
    return replace(briefing, panels=[*briefing.panels, *checks], notes=[*briefing.notes, *origin])
