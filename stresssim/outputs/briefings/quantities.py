"""How metrics and the axes of a search are labelled and shown, whatever the analysis."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stresssim.inputs.parsing.conditions import Condition
from stresssim.models.briefing import Figure, capitalised, in_money
from stresssim.models.charts import Bars
from stresssim.models.contract import STATE, Metric, Model
from stresssim.models.kinds import (
    BILLIONS,
    FRACTION,
    Kind,
    Scalar,
    has_unit,
    shown,
    unit_in_name,
    unit_label,
)
from stresssim.outputs.formatting import EMPTY, decimals_for, formatted

_MOST_BARS = 30
_OPERATORS = {
    "<": "below",
    "<=": "at most",
    ">": "above",
    ">=": "at least",
    "==": "is",
    "!=": "is not",
}


def metric_unit(model: Model[Any], name: str) -> str:
    """Return a metric's unit. An outside model may give it in only the label or only the name."""
    return model.metrics[name].unit or unit_in_name(name).label


def scaled_metric(model: Model[Any], name: str, values: Iterable[Any]) -> Metric:
    """Return a metric, with more decimals if these values in billions would round to nothing."""
    metric = model.metrics[name]
    if not metric_unit(model, name).startswith(BILLIONS.label):
        return metric
    largest = max((abs(value) for value in values if not pd.isna(value)), default=0)
    return replace(metric, decimals=decimals_for(largest, least=metric.decimals))


def metric_cell(value: Any, metric: Metric) -> str | Figure:
    if pd.isna(value):
        return EMPTY if metric.is_text else Figure(math.nan)
    return Figure(float(value), metric.decimals) if isinstance(value, Real) else str(value)


def in_words(name: str) -> str:
    return name.replace("_", " ")


def states_in_words(states: Iterable[Any]) -> str:
    """`broken or unsolved`. An observed move that no shock gives may have no state at all."""
    words = (in_words(state) if isinstance(state, str) else "no result" for state in states)
    return " or ".join(dict.fromkeys(words))


def amount(model: Model[Any], name: str, value: Any, currency: str) -> str:
    """Return a value of a metric as it is written in a sentence: `£1.68bn`, `25.3 bp` or `4%`."""
    cell, unit = metric_cell(value, model.metrics[name]), metric_unit(model, name)
    if isinstance(cell, str) or math.isnan(cell.value):
        return in_words(formatted(cell))
    if unit == BILLIONS.label:
        return in_money(currency, value)
    return f"{formatted(cell)} {unit}".strip().replace(" %", "%")


def between(low: str, high: str) -> str:
    """`0.0 to 62.5 bp`, from two amounts that each have the unit."""
    unit = high.partition(" ")[2]
    return low if low == high else f"{low.removesuffix(unit).strip()} to {high}"


def amount_range(model: Model[Any], name: str, ends: Iterable[Any], currency: str) -> str:
    """Return two values of a metric as a range, with the unit once."""
    return between(*(amount(model, name, end, currency) for end in ends))


def condition_in_words(model: Model[Any], condition: Condition) -> str:
    """`broken`, `not orderly` or `amplification above 30 bp`."""
    value, name = condition.value, condition.metric
    if name == STATE:
        return in_words(f"not {value}" if condition.operator == "!=" else str(value))
    if isinstance(value, frozenset):
        limit = in_words(", ".join(sorted(value)) or "none")
    else:
        limit = value if isinstance(value, str) else f"{value:,.6g} {metric_unit(model, name)}"
    operator = _OPERATORS.get(condition.operator, condition.operator)
    return f"{model.metrics[name].quantity} {operator} {limit}".strip().replace(" %", "%")


def headline_bars(
    model: Model[Any], by: str, names: Sequence[str], values: Mapping[str, Sequence[Any]]
) -> list[Bars]:
    """Return a bar chart of the first metric that differs, unless none does or they are too many.

    A bar with no value is labelled with the market's state.
    """
    if len(names) > _MOST_BARS:
        return []
    leading = [model.headline, *model.sweep_metrics]
    numeric = [name for name in leading if all(isinstance(v, Real) for v in values[name])]
    charted = next((name for name in numeric if len({*map(str, values[name])}) > 1), leading[0])
    metric = model.metrics[charted]
    sizes = [float(value) for value in values[charted]]
    states = values.get(STATE, [""] * len(names))
    labels = [
        f"{name} ({states_in_words([state])})" if state != "" and math.isnan(size) else name
        for name, size, state in zip(names, sizes, states, strict=True)
    ]
    if len({*map(str, sizes)}) == 1:
        return []
    title = f"{capitalised(model.scope.market)}: {metric.quantity}, by {by}"
    return [Bars(title, metric.label, labels, {"": sizes})]


@dataclass(frozen=True)
class AxisText:
    """A summary column that an analysis moves: a shock, a parameter or the regime."""

    model: Model[Any]
    column: str

    @property
    def name(self) -> str:
        return self.column.removeprefix("shock_").replace("observed_", "observed ", 1)

    @property
    def is_shock(self) -> bool:
        return self.column.startswith(("shock_", "observed_"))

    @property
    def _kind(self) -> Kind | None:
        shock = self.model.shocks.get(self.name.removeprefix("observed "))
        return self.model.parameter_kinds.get(self.column) or shock

    @property
    def _is_fraction(self) -> bool:
        return has_unit(self._kind, FRACTION)

    @property
    def _unit(self) -> str:
        """The unit to write after a value. A fraction has none, as it is shown with its % sign."""
        return unit_label(self._kind) if self._kind and not self._is_fraction else ""

    @property
    def heading(self) -> str:
        return ", ".join(filter(None, [self.name, self._unit]))

    def value(self, value: Scalar) -> str:
        return shown(None if pd.isna(value) else value, self._kind) if self._kind else str(value)

    def value_with_unit(self, value: Scalar) -> str:
        return self.value(value) + ("" if pd.isna(value) else f" {self._unit}".rstrip())

    @property
    def noun(self) -> str:
        """What a shock's axis measures."""
        return "shock" if self.column.startswith("shock_") else "move"

    def at(self, value: str) -> str:
        """`a credit shock of 60 bp`, or `market.daily_depth_bn of 0.2 bn`."""
        value = value.replace(" %", "%")
        if not self.is_shock:
            return f"{self.name} of {value}"
        return f"{'an' if self.name[0] in 'aeiou' else 'a'} {self.name} {self.noun} of {value}"

    @property
    def chart_label(self) -> str:
        return f"{self.name}, %" if self._is_fraction else self.heading

    def plotted(self, values: ArrayLike) -> list[float]:
        """In the unit of `chart_label`."""
        scaled = np.asarray(values, float) * (100 if self._is_fraction else 1)
        return [*map(float, scaled.round(12))]
