"""The briefing on a `reverse` search."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Axis
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.reverse.questions import FARTHEST_SD, MostPlausible, Threshold
from stresssim.analysis.reverse.tester import ComputedReverse
from stresssim.inputs.parsing.ranges import Span
from stresssim.models.briefing import Briefing, Figure, Panel
from stresssim.models.charts import Curves, Line
from stresssim.outputs.briefings.assumptions import origin
from stresssim.outputs.briefings.chart_labels import labelled
from stresssim.outputs.briefings.quantities import AxisText

_MOST_ROWS = 11


def _condition(plan: Threshold | MostPlausible) -> str:
    return f'"{plan.condition.text}"'


def _rounded(axis: Axis, value: float) -> str:
    return axis.amount(float(f"{value:.4g}"))


def _searched(axis: Axis, span: Span) -> str:
    if span.start == 0 < span.stop:
        return f"within {axis.amount(span.stop)}"
    return f"between {axis.amount(span.start)} and {axis.amount(span.stop)}"


def _frontier_cell(axis: Axis, row: "pd.Series[Any]") -> str:
    if not row["found"]:
        return "not reached" + ("" if row["on_the_way"] == "none" else f"; {row['on_the_way']}")
    amount = axis.amount(row[axis.column])
    return f"{amount}, where the search starts" if row["holds_at_start"] else amount


def _threshold(plan: Threshold, row: "pd.Series[Any]") -> str:
    (axis,) = plan.movable.axes
    (span,) = plan.spans
    condition = _condition(plan)
    what = f"the {axis.name} shock" if axis.is_shock else axis.name
    what = f"the observed {axis.name} move" if axis.is_observed else what
    way = f" On the way the market is {row['on_the_way']}." if row["on_the_way"] != "none" else ""
    if not row["found"]:
        return f"{condition} is not reached {_searched(axis, span)}, searching {what}.{way}"
    if row["holds_at_start"]:
        return f"{condition} holds already at the start, when {what} is {axis.amount(span.start)}."
    return f"{condition} first holds when {what} reaches {axis.amount(row[axis.column])}.{way}"


def _most_plausible(plan: MostPlausible, row: "pd.Series[Any]") -> str:
    if not row["found"]:
        return f"{_condition(plan)} is not reached within {FARTHEST_SD:g} standard deviations."
    shocks = ", ".join(
        f"{axis.name} {_rounded(axis, row[axis.column])}" for axis in plan.movable.axes
    )
    return (
        f"The most plausible shock found at which {_condition(plan)} holds is {shocks}. It is "
        f"{row['distance_sd']:.2f} standard deviations from no shock."
    )


def _frontier(plan: Threshold, job: Job, summary: pd.DataFrame) -> Briefing:
    axes: Sequence[Axis] = plan.movable.axes
    solved, other = (summary[axis.column].to_numpy(float) for axis in axes)
    y, x = (AxisText(plan.scenario.model, axis.column) for axis in axes)
    answer = (
        f"{_condition(plan)} is reached by {axes[0].name}, {_searched(axes[0], plan.spans[0])}"
        f", at {summary['found'].sum()} of {len(summary)} values of {axes[1].name}."
    )
    title = f"The frontier: the {axes[0].name} at which {plan.condition.text} first holds"
    line = Line("", y.plotted(solved))
    chart = Curves(title, x.chart_label, y.chart_label, x.plotted(other), [line], sketched=True)
    shown = np.unique(np.linspace(0, len(summary) - 1, _MOST_ROWS).round().astype(int))
    rows: list[list[str | Figure]] = [
        [axes[1].amount(other[row]), _frontier_cell(axes[0], summary.iloc[row])] for row in shown
    ]
    panel = Panel(f"{len(rows)} of {len(summary)} points", [axes[1].name, axes[0].name], rows)
    return Briefing(answer, [panel], [*origin([job], with_currency=True)], labelled([chart], [job]))


def _how_it_holds(plan: Threshold | MostPlausible, row: "pd.Series[Any]") -> Iterator[str]:
    name = plan.condition.metric
    if not isinstance(row[name], str):
        yield f"There, {name} is {row[name]:,.6g}."
    elif plan.scenario.model.metrics[name].members:
        yield f"There, {name} is {row[name]}."
    if isinstance(plan, Threshold) and not row["holds_at_start"]:
        step = plan.movable.axes[0].amount(plan.question["precision"])
        yield f"The search is in steps of {step}, and gives the first at which the condition holds."


def _moments(plan: Threshold | MostPlausible) -> list[Panel]:
    """Show the volatilities and correlations if they come from series, and so were not typed."""
    if isinstance(plan, Threshold) or plan.estimates is None:
        return []
    axes, covariance = plan.movable.axes, plan.cholesky @ plan.cholesky.T
    deviations = np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(deviations, deviations)
    rows: list[list[str | Figure]] = [
        [
            AxisText(plan.scenario.model, axis.column).heading,
            *(Figure(x, 2) for x in (deviation, *row)),
        ]
        for axis, deviation, row in zip(axes, deviations, correlations, strict=True)
    ]
    days = plan.estimates.windowed.windows.window_in_words
    headings = ["shock", "volatility", *(f"with {axis.name}" for axis in axes)]
    return [Panel(f"Volatilities and correlations over {days}", headings, rows)]


def brief_reverse(plan: Threshold | MostPlausible, computed: ComputedReverse) -> Briefing:
    """What was found, and then what the model says of that point."""
    (job,) = computed.jobs
    summary = computed.results.summary
    if isinstance(plan, Threshold) and len(plan.spans) > 1:
        return _frontier(plan, job, summary)
    row = summary.iloc[0]
    opening = _threshold(plan, row) if isinstance(plan, Threshold) else _most_plausible(plan, row)
    if not row["found"]:
        return Briefing(opening, _moments(plan), [*origin([job])])
    there = job.briefing(computed.evaluation)
    paragraphs = [*there.notes, " ".join(_how_it_holds(plan, row)), *origin([job])]
    return Briefing(
        f"{opening} {there.answer}",
        [*_moments(plan), *there.panels],
        [*filter(None, paragraphs)],
        labelled(there.charts, [job]),
    )
