"""The briefing on a `sensitivity` analysis."""

from dataclasses import replace
from typing import Any

import pandas as pd

from stresssim.analysis.plans import ComputedInMemory
from stresssim.analysis.sensitivity import BANDS, Sensitivity
from stresssim.models.briefing import Briefing, Figure, KeyFigure, Panel
from stresssim.models.charts import Bands
from stresssim.models.contract import STATE, Model
from stresssim.outputs.briefings.quantities import (
    amount,
    between,
    metric_unit,
    scaled_metric,
    states_in_words,
)
from stresssim.outputs.formatting import counted

_MOST_DRIVERS = 6
_NOT_PROBABILITIES = (
    "The ranges are judgement, and each is drawn evenly and independently of the rest. So these "
    "bands show what the ranges imply, and are not probabilities."
)


def _finding(plan: Sensitivity, row: "pd.Series[Any]", draws: pd.DataFrame) -> Briefing:
    model, name = plan.model, row["metric"]
    quantity, currency = model.metrics[name].quantity, plan.central.inputs.currency
    labels = {"central": "at the central values", "p05": "5%", "p50": "median", "p95": "95%"}
    sizes = {end: amount(model, name, row[end], currency) for end in labels}
    figures = [
        KeyFigure(f"{quantity}, {labels[end]}", sizes[end]) for end in labels if pd.notna(row[end])
    ]
    band = between(sizes["p05"], sizes["p95"])
    verdict = f"{quantity} of {band} in 90% of draws"
    why = f"Over {plan.samples:,} draws of {counted(len(plan.ranges), 'parameter')},"
    if empty := row["empty_draws"]:
        states = draws[STATE][draws[name].isna()].unique() if STATE in draws else ()
        state = states_in_words(states) if all(map(pd.notna, states)) else ""
        why += f" the market is {state} and" if state else ""
        why += f" there is no {quantity} in {empty:,}."
        verdict = f"{state or 'no result'} in {empty:,} of {plan.samples:,} draws"
        del figures[2:3]  # The share of empty draws takes the median's place.
        figures.append(
            KeyFigure(f"of draws {state or 'with no result'}", f"{100 * empty / plan.samples:.3g}%")
        )
        why += " That leaves too few for a band." if pd.isna(row["p50"]) else " In the rest,"
    if pd.notna(row["p50"]):
        why += f" {quantity} has a median of {sizes['p50']} and a 5-95% band of {band}."
    return Briefing(
        model.scope.verdict(verdict),
        explanation=why,
        figures=figures,
        caveats=[_NOT_PROBABILITIES],
        uncertainty="Nine in ten of the draws with a result lie between the 5% and 95% values.",
    )


def _bands(model: Model[Any], summary: pd.DataFrame) -> Panel:
    rows: list[list[str | Figure]] = []
    for row in summary.to_dict("records"):
        metric = scaled_metric(model, row["metric"], [row[end] for end in BANDS])
        is_wide = row["p95"] - row["p05"] > 2 * 10.0**-metric.decimals
        if is_wide or 0 < row["empty_draws"] < row["draws"]:
            figures = [Figure(row[name], metric.decimals) for name in ("central", *BANDS)]
            rows.append([metric.label, *figures, Figure(row["empty_draws"], 0)])
    return Panel("The metrics that vary", ["", "central", "5%", "50%", "95%", "empty draws"], rows)


def _drivers(quantity: str, indices: pd.DataFrame) -> Panel:
    top = indices.nlargest(_MOST_DRIVERS, "total_order").to_dict("records")
    on_ranks = " of its ranks" if (indices["computed_on"] == "ranks").any() else ""
    rows: list[list[str | Figure]] = [
        [
            row["parameter"],
            Figure(row["first_order"], 2),
            Figure(row["total_order"], 2),
            f"{row['total_order_low']:.2f} to {row['total_order_high']:.2f}",
        ]
        for row in top
    ]
    title = f"What drives {quantity}: shares of the variance{on_ranks}"
    return Panel(title, ["parameter", "alone", "in all", "95% interval"], rows)


def _band_charts(model: Model[Any], summary: pd.DataFrame) -> list[Bands]:
    """Return a chart for each unit, so that the bands on one axis can be compared."""
    by_unit: dict[str, dict[str, tuple[float, float, float]]] = {}
    for row in summary[summary["p95"] > summary["p05"]].to_dict("records"):
        metric = model.metrics[row["metric"]]
        unit = metric_unit(model, row["metric"])
        band = (row["p05"], row["p50"], row["p95"])
        empty = f" (empty in {row['empty_draws']:,} draws)" if row["empty_draws"] else ""
        if unit:
            by_unit.setdefault(unit, {})[metric.quantity + empty] = band
    return [Bands(f"Medians and 5-95% bands, {unit}", unit, rows) for unit, rows in by_unit.items()]


def _drivers_chart(title: str, indices: pd.DataFrame) -> Bands:
    top = indices.nlargest(_MOST_DRIVERS, "total_order").to_dict("records")
    bands = {
        row["parameter"]: (row["total_order_low"], row["total_order"], row["total_order_high"])
        for row in top
    }
    return Bands(title, "share in all (total-order Sobol index), with its 95% interval", bands)


def brief_sensitivity(plan: Sensitivity, computed: ComputedInMemory) -> Briefing:
    model = plan.model
    results = computed.results
    headline = results.summary.iloc[0]
    states, indices = results.details["states"], results.details["sobol"]
    state_rows: list[list[str | Figure]] = [
        [row[STATE], Figure(row["draws"], 0), Figure(row["share_pct"])]
        for row in states.to_dict("records")
        if row["draws"]
    ]
    # With too few values for a band, the indices are noise.
    own = indices[(indices["metric"] == headline["metric"]) & pd.notna(headline["p50"])]
    drivers = _drivers(model.metrics[headline["metric"]].quantity, own)
    panels = [
        _bands(model, results.summary),
        Panel("How the market ends", ["", "draws", "%"], state_rows),
        drivers,
    ]
    charts = _band_charts(model, results.summary)
    if len(plan.ranges) > 1:  # With one parameter, all the variance is its own.
        charts.append(_drivers_chart(drivers.title, own))
    finding = _finding(plan, headline, results.details["draws"])
    largest = f" The largest driver is {drivers.rows[0][0]}." if len(drivers.rows) > 1 else ""
    return replace(finding, explanation=finding.explanation + largest, panels=panels, charts=charts)
