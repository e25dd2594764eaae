"""The briefing on a `fit`."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import partial
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from stresssim.analysis.fit.fitting import ComputedFit, Fit, FreeParameter
from stresssim.analysis.fit.identification import MEANINGS, Diagnosis
from stresssim.analysis.fit.search import EXACT, meets
from stresssim.models.briefing import Briefing, Figure, KeyFigure, Panel, listed
from stresssim.models.charts import Bars
from stresssim.outputs.briefings.quantities import amount, metric_unit, scaled_metric
from stresssim.outputs.formatting import EMPTY

Rows: TypeAlias = Sequence[Mapping[Hashable, Any]]
_NARROW = 0.02  # A range within this share of the value adds nothing to it.


def _amount(unknown: FreeParameter, value: float) -> str:
    return EMPTY if math.isnan(value) else unknown.axis.amount(float(f"{value:.5g}"))


def _ranges(plan: Fit, fit: ComputedFit, parameters: Rows) -> Iterator[str]:
    """Yield the range of each parameter that meets the targets, unless it is all but a point."""
    them = "it" if len(plan.targets) == 1 else "them"
    for unknown, row, tried in zip(plan.unknowns, parameters, fit.tried.T, strict=True):
        least, most = row["least_found"], row["most_found"]
        if row["diagnosis"] == Diagnosis.IDLE or most - least <= _NARROW * abs(row["value"]):
            continue
        # Rounded inwards, so that the ends shown meet the targets too.
        low, high = (
            _amount(unknown, float(Context(3, inwards).create_decimal(f"{end:.10g}")))
            for end, inwards in ((least, ROUND_CEILING), (most, ROUND_FLOOR))
        )
        if len(plan.unknowns) > 1:
            yield f"Values of {row['path']} as far apart as {low} and {high} meet {them}."
        elif meets(fit.misses[(least <= tried) & (tried <= most)]).all():
            yield f"Every value from {low} to {high} meets {them}."
        else:
            yield f"Values as far apart as {low} and {high} meet {them}, but not all between."


def _explanation(plan: Fit, fit: ComputedFit, parameters: Rows) -> str:
    met = "The target is met" if len(plan.targets) == 1 else "The targets are met"
    pinned = [
        f"{row['path']} at {_amount(unknown, row['value'])}"
        for unknown, row in zip(plan.unknowns, parameters, strict=True)
        if row["identified"]
    ]
    answer = f"{met} with {listed(pinned)}." if pinned else f"{met}."
    if free := [row["path"] for row in parameters if not row["identified"]]:
        answer += f" But {listed(free)} {'is' if len(free) == 1 else 'are'} not identified."
    return " ".join([answer, *_ranges(plan, fit, parameters)])


def _parameters(plan: Fit, parameters: Rows) -> Panel:
    rows = [
        [
            row["path"],
            _amount(unknown, row["before"]),
            _amount(unknown, row["value"]),
            "yes" if row["identified"] else "no",
        ]
        for unknown, row in zip(plan.unknowns, parameters, strict=True)
    ]
    return Panel("Parameters", ["", "before", "after", "identified"], rows)


def _targets(plan: Fit, targets: Rows, result_heading: str) -> Panel:
    rows: list[list[str | Figure]] = []
    for row in targets:
        metric = scaled_metric(plan.model, row["metric"], [row["target"]])
        numbers = ("target", "tolerance", "before", "result")
        figures = [Figure(row[name], metric.decimals + 1) for name in numbers]
        label = f"{row['scenario']}: {metric.label}" if len(plan.scenarios) > 1 else metric.label
        rows.append([label, *figures, "yes" if row["reached"] else "no"])
    return Panel("Targets", ["", "target", "within", "before", result_heading, "met"], rows)


def _charts(plan: Fit, targets: Rows, result_heading: str) -> list[Bars]:
    """Return a chart for each unit, so that the bars on one axis can be compared."""
    by_unit: dict[str, dict[str, Mapping[Hashable, Any]]] = {}
    for row in targets:
        quantity = plan.model.metrics[row["metric"]].quantity
        unit = metric_unit(plan.model, row["metric"])
        by_unit.setdefault(unit or quantity, {})[f"{row['scenario']}: {quantity}"] = row
    columns = {"before": "before", result_heading: "result", "target": "target"}
    return [
        Bars(
            f"Results against their targets, {unit}",
            unit,
            list(rows),
            {name: [row[column] for row in rows.values()] for name, column in columns.items()},
        )
        for unit, rows in by_unit.items()
    ]


def _caveats(plan: Fit, parameters: Rows) -> Iterator[str]:
    """Yield why each parameter is not identified, and which have ended on a bound."""
    for unknown, row in zip(plan.unknowns, parameters, strict=True):
        if row["identified"]:
            if unknown.bound_at(row["value"]):
                yield f"{row['path']} is at one of its bounds."
            continue
        text = f"{row['path']} is not identified: {MEANINGS[row['diagnosis']]}."
        if row["value"] == row["before"]:
            text += " It is left as it was."
        yield text
    if any(row["diagnosis"] == Diagnosis.IN_COMBINATION for row in parameters):
        yield "Add a target that tells these parameters apart, or fit fewer of them."


def _advice(plan: Fit, fit: ComputedFit, targets: Rows) -> Iterator[str]:
    """Yield what was searched and what to try, which is wider bounds only if they might help."""
    bounds = [
        f"{one.axis.name} from {_amount(one, one.low)} to {_amount(one, one.high)}"
        for one in plan.unknowns
    ]
    yield f"The search covered {listed(bounds)}."
    if np.isnan(fit.misses).all(axis=0).any():
        yield (
            "With no result there is nothing to fit. `reverse` finds the shock, or the value of a "
            "parameter, at which the market's state changes."
        )
        return
    flat = np.nanmax(fit.misses, axis=0) - np.nanmin(fit.misses, axis=0) <= EXACT
    stuck = [row["metric"] for row in compress(targets, flat) if not row["reached"]]
    if stuck:
        yield f"No value tried moves {listed(list(dict.fromkeys(stuck)))}: fit another parameter."
        return
    if not any(math.isnan(row["result"]) for row in targets):
        places = []
        for unknown, value in zip(plan.unknowns, fit.nearest, strict=True):
            place = f"{unknown.axis.name} at {_amount(unknown, value)}"
            bound = unknown.bound_at(value)
            places.append(f"{place} (its {bound} bound)" if bound else place)
        yield f"It came nearest with {listed(places)}."
    yield (
        "Widen the bounds, fit another parameter, give a target as low:high, or raise "
        f"--starts from {plan.starts}."
    )


def brief_fit(plan: Fit, fit: ComputedFit) -> Briefing:
    parameters = fit.results.summary.to_dict("records")
    targets = fit.results.details["targets"].to_dict("records")
    model, first = plan.model, targets[0]
    result = "nearest" if fit.results.failures else "fitted"
    quantity = model.metrics[first["metric"]].quantity
    written = partial(amount, model, first["metric"], currency=fit.jobs[0].inputs.currency)
    is_a_range = first["tolerance"] > _NARROW * abs(first["target"])
    notes = {"target": f"give or take {written(first['tolerance'])}"} if is_a_range else {}
    figures = [
        KeyFigure(f"{quantity}, {label}", written(first[name]), note=notes.get(name, ""))
        for name, label in {"before": "before", "target": "target", "result": result}.items()
        if not math.isnan(first[name])
    ]
    charts = _charts(plan, targets, result)
    them = "the target" if len(targets) == 1 else f"all {len(targets)} targets"
    if fit.results.failures:
        return Briefing(
            model.scope.verdict(f"no fit, as no value tried meets {them}"),
            [_targets(plan, targets, result)],
            [" ".join(_advice(plan, fit, targets))],
            charts,
            " ".join(fit.results.failures),
            figures,
        )
    verdict = f"fitted to {them}"
    if len(targets) == 1:
        verdict = f"fitted to give {quantity} of {figures[-1].value}"
    if not all(row["identified"] for row in parameters):
        verdict = f"{them.removeprefix('the ')} met, but by no unique values"
    fitted = [
        KeyFigure(row["path"], _amount(unknown, row["value"]))
        for unknown, row in zip(plan.unknowns, parameters, strict=True)
        if row["identified"]
    ]
    no_evidence = "Agreeing with a target that it was fitted to is no evidence for the model."
    return Briefing(
        model.scope.verdict(verdict),
        [_parameters(plan, parameters), _targets(plan, targets, result)],
        [],
        charts,
        _explanation(plan, fit, parameters),
        [*fitted, *figures][:4],
        caveats=[no_evidence, *_caveats(plan, parameters)],
    )
