"""The briefing on a `reverse` search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Axis
from stresssim.analysis.reverse.questions import FARTHEST_SD, MostPlausible, Threshold
from stresssim.analysis.reverse.search import ComputedReverse
from stresssim.inputs.parsing.ranges import Span
from stresssim.models.briefing import Briefing, Figure, KeyFigure, Panel, listed
from stresssim.models.charts import Curves, Line
from stresssim.outputs.briefings.assumptions import shocks_in_words
from stresssim.outputs.briefings.quantities import AxisText, between, condition_in_words, in_words

_MOST_ROWS = 11


def _condition(plan: Threshold | MostPlausible) -> str:
    return condition_in_words(plan.model, plan.condition)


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


def _threshold(plan: Threshold, row: "pd.Series[Any]") -> Briefing:
    (axis,) = plan.space.axes
    (span,) = plan.spans
    model, condition = plan.model, f'"{plan.condition.text}"'
    what = f"the {axis.name} shock" if axis.is_shock else axis.name
    what = f"the observed {axis.name} move" if axis.is_observed else what
    passed = in_words(row["on_the_way"])
    way = "" if passed == "none" else f"On the way the market is {passed}."
    if not row["found"]:
        ends = between(axis.amount(span.start), axis.amount(span.stop))
        missed = f"is not reached {_searched(axis, span)}"
        return Briefing(
            model.scope.verdict(f'"{_condition(plan)}" {missed}'),
            explanation=f"{condition} {missed}, searching {what}. {way}".strip(),
            figures=[KeyFigure(f"range of {what} searched", ends)],
        )
    size = axis.amount(row[axis.column])
    verdict = model.scope.verdict(f"{_condition(plan)} at {AxisText(model, axis.column).at(size)}")
    search = f"{condition} first holds when {what} reaches {size}."
    if row["holds_at_start"]:
        verdict = model.scope.verdict(f"{_condition(plan)} from the start of the search")
        search = f"{condition} holds already at the start, when {what} is {size}."
    figures = [KeyFigure(f"{what.removeprefix('the ')} found", size)]
    return Briefing(verdict, explanation=way, figures=figures, modelled={"Search": search})


def _most_plausible(plan: MostPlausible, row: "pd.Series[Any]") -> Briefing:
    scope, condition = plan.model.scope, f'"{plan.condition.text}"'
    if not row["found"]:
        why = f"{condition} is not reached within {FARTHEST_SD:g} standard deviations."
        return Briefing(scope.verdict("no plausible shock meets the condition"), explanation=why)
    sizes = {axis.name: _rounded(axis, row[axis.column]) for axis in plan.space.axes}
    shocks, distance = ", ".join(map(" ".join, sizes.items())), f"{row['distance_sd']:.2f}"
    return Briefing(
        scope.verdict(f"{_condition(plan)} at {distance} standard deviations"),
        explanation=f"The most plausible shock found at which {condition} holds is {shocks}. It is "
        f"{distance} standard deviations from no shock.",
        figures=[KeyFigure(f"{name} shock found", size) for name, size in sizes.items()],
    )


def _frontier(plan: Threshold, summary: pd.DataFrame) -> Briefing:
    axes: Sequence[Axis] = plan.space.axes
    solved, other = (summary[axis.column].to_numpy(float) for axis in axes)
    y, x = (AxisText(plan.model, axis.column) for axis in axes)
    why = (
        f'"{plan.condition.text}" is reached by {axes[0].name}, {_searched(axes[0], plan.spans[0])}'
        f", at {summary['found'].sum()} of {len(summary)} values of {axes[1].name}."
    )
    title = f"The frontier: {_condition(plan)}, from the line onwards"
    line = Line("", y.plotted(solved))
    chart = Curves(
        title,
        x.chart_label,
        y.chart_label,
        x.plotted(other),
        [line],
        sketched=True,
        gap="not reached",
    )
    shown = np.unique(np.linspace(0, len(summary) - 1, _MOST_ROWS).round().astype(int))
    rows: list[list[str | Figure]] = [
        [axes[1].amount(other[row]), _frontier_cell(axes[0], summary.iloc[row])] for row in shown
    ]
    panel = Panel(f"{len(rows)} of {len(summary)} points", [axes[1].name, axes[0].name], rows)
    found = summary[summary["found"]]
    figures = []
    for at in sorted({0, len(found) // 2, len(found) - 1}) if len(found) else []:
        size, at_other = (axis.amount(found[axis.column].iloc[at]) for axis in axes)
        figures.append(KeyFigure(f"{axes[0].name}, with {axes[1].name} at {at_other}", size))
    verdict = f"{_condition(plan)} at none of the points searched"
    if len(found):
        ends = map(axes[0].amount, (np.nanmin(solved), np.nanmax(solved)))
        verdict = f"{_condition(plan)} at {y.at(between(*ends))}"
    return Briefing(plan.model.scope.verdict(verdict), [panel], [], [chart], why, figures)


def _how_it_holds(plan: Threshold | MostPlausible, row: "pd.Series[Any]") -> Iterator[str]:
    name = plan.condition.metric
    if not isinstance(row[name], str):
        yield f"There, {name} is {row[name]:,.6g}."
    elif plan.model.metrics[name].members:
        yield f"There, {name} is {row[name]}."
    if isinstance(plan, Threshold) and not row["holds_at_start"]:
        step = plan.space.axes[0].amount(plan.question["precision"])
        yield f"The search is in steps of {step}, and gives the first at which the condition holds."


def _covariance_panels(plan: Threshold | MostPlausible) -> list[Panel]:
    """Show the volatilities and correlations if they come from series, and so were not typed."""
    if isinstance(plan, Threshold) or plan.estimates is None:
        return []
    axes, covariance = plan.space.axes, plan.cholesky @ plan.cholesky.T
    deviations = np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(deviations, deviations)
    rows: list[list[str | Figure]] = [
        [AxisText(plan.model, axis.column).heading, *(Figure(x, 2) for x in (deviation, *row))]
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
        return _frontier(plan, summary)
    row = summary.iloc[0]
    search = _threshold(plan, row) if isinstance(plan, Threshold) else _most_plausible(plan, row)
    if not row["found"]:
        if searched := [axis.name for axis in plan.space.axes if axis.is_shock]:
            # The job stands where the search began, which is no shock to report.
            rest = {name: size for name, size in job.batch.shocks.items() if name not in searched}
            others = shocks_in_words(replace(job, batch=replace(job.batch, shocks=rest)))
            shock = f"A search over {listed(searched)}" + (f", with {others}." if rest else ".")
            search = replace(search, modelled={"Shock": shock})
        return replace(search, panels=_covariance_panels(plan))
    there = job.briefing(computed.evaluation)
    values = {figure.value for figure in search.figures}
    figures = [*search.figures, *(one for one in there.figures if one.value not in values)]
    return replace(
        search,
        explanation=f"{there.explanation or there.answer} {search.explanation}".strip(),
        figures=figures[:4],
        caveats=there.caveats,
        panels=[*_covariance_panels(plan), *there.panels],
        notes=[f"At that point: {there.answer}", *there.notes, " ".join(_how_it_holds(plan, row))],
        charts=there.charts,
    )
