"""Published figures beside ours. Each entry of the file says how to compute our figure.

The published value, and our stored one, are used only after the model has run. Neither is ever
among a model's inputs. docs/evidence.md gives the rule for each standing.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from stresssim.analysis.chains import job_for
from stresssim.analysis.checks import holds
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.sweep import plan_sweep
from stresssim.errors import Errors
from stresssim.inputs.bundled import published_figures
from stresssim.inputs.parsing.conditions import parse_condition
from stresssim.inputs.scenarios.scenario import (
    Overrides,
    ScenarioLike,
    load_scenario,
    open_scenario,
)
from stresssim.inputs.scenarios.shapes import Shape, shaped
from stresssim.inputs.scenarios.yaml_reader import read_yaml
from stresssim.models.contract import Evaluation
from stresssim.models.kinds import Array
from stresssim.models.registry import get_model

INDEPENDENT, WEAK, FITTED, KNOWN_MISS = "independent", "weak", "fitted", "known_miss"
# A known miss may lie this many standard deviations from its mean over the seeds.
_BAND_DEVIATIONS = 3
_STATISTICS: Mapping[str, Callable[[Array], Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
    "sd": np.std,
}


class _FirstValue(Shape):
    """The first value in a range, of a shock or of a parameter, at which a condition holds."""

    shock: str | None = None
    vary: str | None = None
    range: str
    until: str


class PublishedFigure(Shape):
    quantity: str
    published: float
    ours: list[float] = Field([])
    """Stored by `make evidence`: our value; or one for each seed, the default first."""
    tolerance: str
    """In the figure's own unit; or, ending in %, a share of the published value."""
    standing: Literal["independent", "weak", "fitted", "known_miss"]
    tuned: bool = False
    """Of a known miss: it would be `fitted` if it were met, so it is not in the pass rate."""
    source: str
    note: str = ""
    scenario: str | dict[str, Any] = Field({})
    """A bundled name, or the scenario itself."""
    metric: str = ""
    table: str | None = None
    """A detail table; `metric` is then its column, in the rows that match `where` and `between`."""
    where: dict[str, str] = Field({})
    between: dict[str, list[float]] = Field({})
    """By column, a value that the row must exceed and one that it must not."""
    statistic: Literal["sum", "mean", "median", "sd"] = "sum"
    scale: float = 1
    """The paper's units in one of ours: 1000 if it prints millions."""
    minus: str | dict[str, Any] | None = None
    """Another scenario, whose value is subtracted."""
    percent_above: str | dict[str, Any] | None = None
    """Another scenario; the figure is the rise over its value, in per cent."""
    over: str | dict[str, Any] | None = None
    """Another scenario, by whose value the figure is divided."""
    first: _FirstValue | None = None

    @property
    def allowed_gap(self) -> float:
        if self.tolerance.endswith("%"):
            return abs(self.published) * float(self.tolerance[:-1]) / 100
        return float(self.tolerance)

    @property
    def seeds_met(self) -> int | None:
        """On how many of the stored seeds it is met. None if no seed moves it."""
        met = [abs(value - self.published) <= self.allowed_gap for value in self.ours]
        return sum(met) if len(met) > 1 else None

    @property
    def band(self) -> tuple[float, float] | None:
        """The range within which a known miss is still the miss that we know."""
        if self.standing != KNOWN_MISS or not self.ours:
            return None
        mean = float(np.mean(self.ours))
        deviation = float(np.std(self.ours, ddof=1)) if len(self.ours) > 1 else 0.0
        rounding = 0.01 * abs(mean) + 1e-6
        reach = _BAND_DEVIATIONS * deviation + rounding
        return mean - reach, mean + reach


class _PublishedFigures(Shape):
    figures: list[PublishedFigure] = Field([])


@dataclass(frozen=True)
class FigureComparison:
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
    tuned: bool
    seeds_met: int | None
    band: tuple[float, float] | None

    @property
    def fails(self) -> bool:
        """Whether it is a miss that we did not know of, or a known one that has left its band."""
        if self.band is None:
            return not self.within_tolerance and self.standing != KNOWN_MISS
        low, high = self.band
        return self.computed is None or not low <= self.computed <= high


@dataclass(frozen=True)
class Tally:
    """Counts of figures. Nothing was tuned to the first three kinds, which give the pass rate."""

    independent: int
    weak: int
    missed: int
    fitted: int
    tuned_and_missed: int

    @classmethod
    def of(cls, comparisons: Sequence[FigureComparison]) -> "Tally":
        met = Counter(row.standing for row in comparisons if row.within_tolerance)
        missed = [row for row in comparisons if row.standing == KNOWN_MISS or row.fails]
        tuned = sum(row.tuned for row in missed)
        return cls(met[INDEPENDENT], met[WEAK], len(missed) - tuned, met[FITTED], tuned)

    @property
    def met(self) -> int:
        return self.independent + self.weak

    @property
    def untuned(self) -> int:
        return self.met + self.missed

    def pct_of_untuned(self, count: int) -> float:
        return 100 * count / self.untuned if self.untuned else math.nan


class Calculator:
    """Computes our counterpart to each figure, running each scenario once.

    A `seed` replaces both that of the random draws and any that generates synthetic data.
    """

    def __init__(self, model: str, seed: int | None = None) -> None:
        paths = [path for path in get_model(model).parameter_kinds if path.endswith(".seed")]
        settings = {} if seed is None else dict.fromkeys(paths, seed)
        self._overrides = Overrides(model=model, settings=settings, seed=seed)
        self._evaluations: dict[str, Evaluation] = {}

    def _value(self, figure: PublishedFigure, scenario: ScenarioLike) -> float:
        key = repr(scenario)
        if key not in self._evaluations:
            job = job_for(load_scenario(open_scenario(scenario), self._overrides))
            self._evaluations[key] = job.evaluate(details=True)
        evaluation = self._evaluations[key]
        table = evaluation.details[figure.table] if figure.table else evaluation.metrics
        values = table[figure.metric]
        wanted = np.ones(len(values), bool)
        for column, text in figure.where.items():
            wanted &= table[column] == (text if table[column].dtype == object else float(text))
        for column, (above, at_most) in figure.between.items():
            wanted &= (table[column] > above) & (table[column] <= at_most)
        if not wanted.any():
            return math.nan
        return figure.scale * float(_STATISTICS[figure.statistic](values[wanted]))

    def _first(self, scenario: ScenarioLike, search: _FirstValue) -> float:
        shocks = [(search.shock, search.range)] if search.shock else []
        varied = [(search.vary, search.range)] if search.vary else []
        sweep = plan_sweep(scenario, self._overrides, shocks, varied, details=False)
        condition = parse_condition(search.until, sweep.model.metrics, is_sought=True)
        summary = sweep.evaluate(Engine(), store=None).joined().summary
        (axis,) = sweep.axes
        columns = {name: summary[name].to_numpy() for name in sweep.model.metrics}
        met = np.flatnonzero(holds(condition, columns))
        return float(summary[axis].iloc[met[0]]) if met.size else math.nan

    def computed(self, figure: PublishedFigure) -> float:
        if figure.first:
            return self._first(figure.scenario, figure.first)
        value = self._value(figure, figure.scenario)
        if figure.minus is not None:
            return value - self._value(figure, figure.minus)
        if figure.percent_above is not None:
            return 100 * (value / self._value(figure, figure.percent_above) - 1)
        return value if figure.over is None else value / self._value(figure, figure.over)


def read_figures(model: str) -> list[PublishedFigure]:
    """Return a model's published figures; none if it has no such file."""
    file = published_figures(model)
    if not file.exists():
        return []
    with Errors() as errors:
        return shaped(read_yaml(file), _PublishedFigures, errors).figures


def replicate(model: str) -> list[FigureComparison]:
    """Return each of a model's published figures beside ours."""
    calculator = Calculator(model)
    comparisons = []
    for figure in read_figures(model):
        computed = calculator.computed(figure)
        gap = computed - figure.published
        empty = math.isnan(computed)
        comparisons.append(
            FigureComparison(
                model=model,
                quantity=figure.quantity,
                published=figure.published,
                computed=None if empty else computed,
                gap=None if empty else gap,
                tolerance=figure.allowed_gap,
                standing=figure.standing,
                within_tolerance=abs(gap) <= figure.allowed_gap,
                source=figure.source,
                note=figure.note,
                tuned=figure.tuned or figure.standing == FITTED,
                seeds_met=figure.seeds_met,
                band=figure.band,
            )
        )
    return comparisons
