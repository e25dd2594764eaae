"""Published figures beside ours. A figure says how to compute its counterpart, and no more.

The published value is read here, after the model has run; it is never among a model's inputs.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from stresssim.analysis.checks import holds
from stresssim.analysis.run import Run, job_for
from stresssim.analysis.sweep import plan_sweep
from stresssim.errors import Problems
from stresssim.inputs.bundled import published_figures
from stresssim.inputs.conditions import parse_condition
from stresssim.inputs.formats import Shape, shaped
from stresssim.inputs.scenario import Overrides, load_scenario
from stresssim.inputs.yaml_reader import Document, read_yaml

KNOWN_MISS = "known_miss"


class _Search(Shape):
    """The first size in a range at which a condition holds."""

    shock: str
    range: str
    until: str


class _Figure(Shape):
    quantity: str
    published: float
    tolerance: float
    standing: Literal["independent", "fitted", "known_miss"]
    source: str
    note: str = ""
    scenario: dict[str, Any] = Field({})
    metric: str = ""
    percent_above: dict[str, Any] | None = None
    """Another scenario; the figure is then the metric's rise over that one's, in per cent."""
    first: _Search | None = None


class _Figures(Shape):
    figures: list[_Figure] = Field([])


@dataclass(frozen=True)
class Comparison:
    model: str
    quantity: str
    published: float
    computed: float | None
    gap: float | None
    tolerance: float
    standing: str
    within_tolerance: bool
    source: str
    note: str

    @property
    def fails(self) -> bool:
        return not self.within_tolerance and self.standing != KNOWN_MISS


def _metric(scenario: Mapping[str, Any], metric: str, overrides: Overrides) -> float:
    run = Run.of(job_for(load_scenario(Document("published figure", scenario), overrides)))
    return float(run.evaluation.metrics[metric][0])


def _first_size(scenario: Mapping[str, Any], search: _Search, overrides: Overrides) -> float:
    sweep = plan_sweep(scenario, overrides, [(search.shock, search.range)], [], details=False)
    condition = parse_condition(search.until, sweep.scenario.model.metrics)
    summary = sweep.evaluate().summary
    met = np.flatnonzero(holds(condition, summary[condition.metric].to_numpy()))
    return float(summary[f"shock_{search.shock}"].iloc[met[0]]) if met.size else math.nan


def _computed(figure: _Figure, overrides: Overrides) -> float:
    if figure.first:
        return _first_size(figure.scenario, figure.first, overrides)
    value = _metric(figure.scenario, figure.metric, overrides)
    if figure.percent_above is None:
        return value
    return 100 * (value / _metric(figure.percent_above, figure.metric, overrides) - 1)


def replicate(model: str) -> list[Comparison]:
    with Problems() as problems:
        figures = shaped(read_yaml(published_figures(model)), _Figures, problems).figures
    comparisons = []
    for figure in figures:
        computed = _computed(figure, Overrides(model=model))
        gap, empty = computed - figure.published, math.isnan(computed)
        comparisons.append(
            Comparison(
                model=model,
                quantity=figure.quantity,
                published=figure.published,
                computed=None if empty else computed,
                gap=None if empty else gap,
                tolerance=figure.tolerance,
                standing=figure.standing,
                within_tolerance=abs(gap) <= figure.tolerance,
                source=figure.source,
                note=figure.note,
            )
        )
    return comparisons
