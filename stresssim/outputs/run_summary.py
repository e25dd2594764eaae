"""The terminal summary of `run`: one scenario in depth, or several side by side."""

import math
from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import Any

import pandas as pd

from stresssim.analysis.run import Run
from stresssim.models.briefing import Figure, Panel
from stresssim.models.contract import STATE, Metric
from stresssim.outputs.screen import EMPTY, Screen

_LABEL_WIDTH = 24
_SCENARIO_WIDTH = 17


def metric_cell(value: Any, metric: Metric) -> str | Figure:
    if pd.isna(value):
        return EMPTY if metric.states or metric.free_text else Figure(math.nan)
    return Figure(float(value), metric.decimals) if isinstance(value, Real) else str(value)


def _overview(runs: Sequence[Run]) -> str:
    states = Counter(
        run.evaluation.metrics[STATE][0] for run in runs if STATE in run.evaluation.metrics
    )
    counts = ", ".join(f"{count} {state.replace('_', ' ')}" for state, count in states.items())
    return f"{len(runs)} scenarios ran" + (f": {counts}." if counts else ".")


def _side_by_side(runs: Sequence[Run], per_panel: int) -> list[Panel]:
    panels = []
    for model in dict.fromkeys(run.scenario.model for run in runs):
        own = [run for run in runs if run.scenario.model is model]
        for start in range(0, len(own), per_panel):
            shown = own[start : start + per_panel]
            rows: list[list[str | Figure]] = [["regime", *(run.job.case.regime for run in shown)]]
            for name, metric in model.metrics.items():
                values = (run.evaluation.metrics[name].tolist()[0] for run in shown)
                rows.append([metric.label, *(metric_cell(value, metric) for value in values)])
            title = model.question + (", continued" if start else "")
            panels.append(Panel(title, ["", *(run.scenario.name for run in shown)], rows))
    return panels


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


def show_runs(screen: Screen, runs: Sequence[Run]) -> None:
    if len(runs) == 1:
        screen.briefing(runs[0].briefing())
    else:
        screen.say(_overview(runs), "bold")
        for panel in _side_by_side(runs, max(1, (screen.width - _LABEL_WIDTH) // _SCENARIO_WIDTH)):
            screen.panel(panel)
    if any(run.verdicts for run in runs):
        screen.panel(_checks(runs))
    if len(runs) == 1:
        scenario = runs[0].scenario
        screen.line()
        for feed in runs[0].job.feeds:
            source = f"{feed.link.metric} of {feed.link.source.name}, which is {feed.value:.4g}"
            screen.say(f"The {feed.shock} shock of {feed.size:.4g} comes from {source}.")
        screen.say(
            f"Scenario {scenario.name}: model {scenario.model.name}, calibration "
            f"{scenario.calibration.name}, regime {runs[0].job.case.regime}."
        )
