"""The briefing on a `run`: one scenario in depth, or several side by side."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from stresssim.analysis.checks import UNKNOWN_STATES, calm_state, held_and_broken
from stresssim.analysis.results import CheckResult
from stresssim.analysis.run import ComputedRuns, Run
from stresssim.errors import first_few
from stresssim.models.briefing import UNLIKE_MODELS, Briefing, Figure, KeyFigure, Panel
from stresssim.models.charts import Chart
from stresssim.models.contract import STATE
from stresssim.outputs.briefings.assumptions import shocks_in_words
from stresssim.outputs.briefings.front_page import labelled
from stresssim.outputs.briefings.quantities import (
    amount,
    between,
    headline_bars,
    in_words,
    metric_cell,
    scaled_metric,
)
from stresssim.outputs.formatting import EMPTY, counted


def _value(run: Run, metric: str) -> Any:
    metrics = run.evaluation.metrics
    return metrics[metric].tolist()[0] if metric in metrics else None


def _amount(run: Run, metric: str, value: Any) -> str:
    return amount(run.model, metric, value, run.job.inputs.currency)


def _band(run: Run, metric: str) -> str:
    """`5% to 95%: 14.2 to 50.0 bp`, with the draws that it leaves out; or nothing."""
    if run.bands is None or metric not in run.bands.by_metric.index:
        return ""
    row = run.bands.by_metric.to_dict("index")[metric]
    empty = f"{row['empty_draws']:,} of {row['draws']:,} draws have no value"
    if pd.isna(row["p05"]):
        return f"no band: {empty}"
    ends = between(*(_amount(run, metric, row[end]) for end in ("p05", "p95")))
    return f"5% to 95%: {ends}; {empty}" if row["empty_draws"] else f"5% to 95%: {ends}"


def _caveats_on_bands(runs: Sequence[Run]) -> Iterator[str]:
    breaks = [
        f"{run.bands.broken_draws:,} of {run.bands.draws:,} draws"
        + (f" of {run.scenario.name}" if len(runs) > 1 else "")
        for run in runs
        if run.bands and run.bands.broken_draws
    ]
    if breaks:
        yield (
            f"The market breaks in {first_few(breaks, len(breaks))}. A band leaves out the draws "
            "in which its figure has no value, so the worst cases may be missing from it."
        )
    if without := [run.scenario.name for run in runs if run.bands is None]:
        yield f"With no ranges to draw from, {first_few(without, len(without))} has no bands."


def _severity(run: Run) -> int:
    """Return 3 if the market broke, 2 if it is stressed, 1 if it is calm, and 0 if unjudged."""
    model, state = run.model, _value(run, STATE)
    if state in (None, *UNKNOWN_STATES):
        return 0
    is_broken = held_and_broken(model, run.evaluation.metrics)[1][0]
    return 3 if is_broken else 1 if state == calm_state(model) else 2


def _range_of_headline(runs: Sequence[Run]) -> KeyFigure | None:
    """Return the headline's range, or None if the runs have several models or currencies."""
    model = runs[0].model
    sizes = pd.Series([_value(run, model.headline) for run in runs], dtype=float).dropna()
    kinds = {(run.model, run.job.inputs.currency) for run in runs}
    if len(kinds) > 1 or sizes.empty:
        return None
    ends = (_amount(runs[0], model.headline, end) for end in (sizes.min(), sizes.max()))
    note = f"in {len(sizes)} of {len(runs)} scenarios" if len(sizes) < len(runs) else ""
    return KeyFigure(model.metrics[model.headline].quantity, between(*ends), note=note)


def _verdict(runs: Sequence[Run]) -> str:
    """Give the worst state of any market, and the number of scenarios that reach it."""
    worst = max(map(_severity, runs))
    hit = [run for run in runs if _severity(run) == worst]
    model, *others = dict.fromkeys(run.model for run in hit)
    own = [run for run in runs if run.model is model]
    state = ("not judged", "orderly", "not orderly", "broken")[worst]
    if others:
        return f"Across several models, markets are {state} in {len(hit)} of {len(runs)} scenarios."
    if not worst and (headline := _range_of_headline(own)) and not headline.note:
        return model.scope.verdict(f"{headline.label} of {headline.value}")
    scenarios = counted(len(own), f"{model.name} scenario" if len(own) < len(runs) else "scenario")
    return model.scope.verdict(f"{state} in {len(hit)} of {scenarios}")


def _overview(runs: Sequence[Run]) -> Briefing:
    """Return the front page on several scenarios. Its table has the worst first."""
    states = Counter(in_words(_value(run, STATE) or "with no market state") for run in runs)
    counts = ", ".join(f"{count} {state}" for state, count in states.items())
    rows = []
    for run in sorted(runs, key=lambda run: (not run.fails_a_check, -_severity(run))):
        model = run.model
        size = _value(run, model.headline)
        result = f"{_amount(run, model.headline, size)} {model.metrics[model.headline].quantity}"
        if band := _band(run, model.headline):
            result += f" ({band})"
        state = in_words(_value(run, STATE) or EMPTY)
        if run.fails_a_check:
            state += "; FAILS a check"
        shock = shocks_in_words(run.job)
        rows.append(
            [run.scenario.name, model.name, shock, state, EMPTY if pd.isna(size) else result]
        )
    figures = [KeyFigure(state, f"{count}") for state, count in states.most_common(3)]
    if headline := _range_of_headline(runs):
        figures[2:] = [headline]
    if checked := [run for run in runs if run.checks]:
        failing = sum(run.fails_a_check for run in checked)
        figures[2:] = [KeyFigure("fail a check", f"{failing} of {len(checked)}")]
    models = list(dict.fromkeys(run.model for run in runs))
    briefing = Briefing(
        _verdict(runs),
        [Panel("Each scenario", ["scenario", "model", "shock", "market", "result"], rows)],
        explanation=f"{len(runs)} scenarios ran: {counts}.",
        figures=[KeyFigure("scenarios", f"{len(runs)}"), *figures],
        modelled={"Shock": "Each scenario has its own, shown in the table.", "Settings": ""},
        table_first=True,
    )
    if len(models) == 1:
        return briefing
    papers = [f"The paper behind {model.name}: {model.citation}." for model in models]
    return replace(briefing, notes=papers, modelled={}, caveats=[UNLIKE_MODELS])


def _side_by_side(runs: Sequence[Run]) -> Briefing:
    overview = _overview(runs)
    panels = [*overview.panels]
    charts: list[Chart] = []
    for model in dict.fromkeys(run.model for run in runs):
        own = [run for run in runs if run.model is model]
        names = [run.scenario.name for run in own]
        values = {name: [_value(run, name) for run in own] for name in model.metrics}
        rows: list[list[str | Figure]] = [["regime", *(run.job.resolved.regime for run in own)]]
        rows.append(["currency", *(run.job.inputs.currency for run in own)])
        for name, metric in model.metrics.items():
            scaled = scaled_metric(model, name, values[name])
            rows.append([metric.label, *(metric_cell(value, scaled) for value in values[name])])
        panels.append(Panel(model.question, ["", *names], rows, splits=True))
        if len(own) > 1:
            bars = headline_bars(model, "scenario", names, values)
            charts += bars if len(own) == len(runs) else labelled(bars, [run.job for run in own])
    return replace(overview, panels=panels, charts=charts)


def checks_panel(checks: Sequence[CheckResult], scenarios: Sequence[str] = ()) -> Panel:
    """Return a row for each check. Given each point's scenario, a row names its own."""
    rows = []
    for one in checks:
        scenario = [scenarios[one.point or 0]] if scenarios else []
        rows.append(["pass" if one.passed else "FAIL", *scenario, one.text, one.evidence])
    failed = sum(not one.passed for one in checks)
    title = f"Checks: {failed} of {len(rows)} failed" if failed else "Checks: all passed"
    return Panel(title, [""] * max(map(len, rows), default=0), rows)


def _in_depth(run: Run) -> Briefing:
    model = run.model
    briefing = run.job.briefing(run.evaluation)
    figures = briefing.figures or [
        KeyFigure(model.metrics[name].quantity, _amount(run, name, _value(run, name)), name)
        for name in model.sweep_metrics[:4]
        if not pd.isna(_value(run, name)) and name != STATE
    ]
    notes = ("; ".join(filter(None, [one.note, _band(run, one.metric)])) for one in figures)
    figures = [replace(one, note=note) for one, note in zip(figures, notes, strict=True)]
    return replace(briefing, figures=figures)


def brief_runs(computed: ComputedRuns) -> Briefing:
    runs = computed.runs
    briefing = _in_depth(runs[0]) if len(runs) == 1 else _side_by_side(runs)
    if any(run.bands for run in runs):
        uncertainty = "Bands show what the calibration's ranges imply, and are not probabilities."
        caveats = [*_caveats_on_bands(runs), *briefing.caveats]
        briefing = replace(briefing, uncertainty=uncertainty, caveats=caveats)
    names = [run.scenario.name for run in runs] if len(runs) > 1 else []
    checks = checks_panel(computed.results.checks, names)
    return replace(briefing, panels=[*briefing.panels, checks])
