"""The briefing on `history`: how often, the episodes, and a chart of each series over time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stresssim.analysis.execution.outside import RAN
from stresssim.analysis.history.plan import ComputedHistory, History
from stresssim.analysis.history.replay import EPISODES
from stresssim.analysis.history.thresholds import BreakingPoint
from stresssim.models.briefing import Briefing, Figure, KeyFigure, Panel, listed
from stresssim.models.charts import Curves, Line
from stresssim.models.contract import STATE
from stresssim.models.kinds import unit_label
from stresssim.outputs.briefings.quantities import (
    condition_in_words,
    in_words,
    metric_cell,
    scaled_metric,
)
from stresssim.outputs.formatting import EMPTY, counted

_MOST_EPISODES = 30
_MOST_SKETCHES = 2
_DAYS_IN_A_YEAR = 365.25
_CHANGES = {"difference": "change", "rise": "rise", "fall": "fall"}


def _amount(plan: History, name: str, size: float) -> str:
    unit = unit_label(plan.model.shocks[name])
    return f"{size:z,.1f}%" if unit == "%" else f"{size:z,.1f} {unit}"


def _ranges_of_moves(plan: History) -> Iterator[str]:
    """Yield the range of each series' moves, so that a series in the wrong unit is noticed."""
    for name, sizes in plan.windowed.windows.moves.items():
        least, most = (_amount(plan, name, size) for size in (sizes.min(), sizes.max()))
        yield f"The {name} moves run from {least} to {most}."


def _finding(plan: History, computed: ComputedHistory) -> Briefing:
    windows, replay = plan.windowed.windows, computed.replay
    dates = windows.ends[~windows.across_gap]
    met, unjudged = int(replay.met.sum()), int(replay.unjudged.sum())
    calm = in_words(str(plan.condition.value))
    all_dates = counted(len(dates), "date")
    how_many = f"none of {all_dates}"
    if met:
        how_many = f"{met:,} of {all_dates} ({100 * met / len(dates):.3g}%)"
    if not plan.is_default_condition:
        what = f'"{plan.condition.text}" holds on {how_many}'
    elif met:
        what = f"The market is not {calm} on {how_many}"
    else:
        what = f"The market is {calm} on {len(dates) - unjudged:,} of {all_dates}"
    sentences = [*computed.unresponsive, f"{what} from {dates[0]} to {dates[-1]}."]
    if unjudged:
        sentences.append(
            f"On another {unjudged:,} the model gives no value to judge by; those are not calm, "
            "and count in the episodes."
        )
    if episodes := len(computed.results.details[EPISODES]):
        days = (windows.trading_days[-1] - windows.trading_days[0]).astype(int)
        years = float(days) / _DAYS_IN_A_YEAR
        period = f" in {years:.1f} years" if years >= 1 else ""
        latest = computed.results.details[EPISODES]["first_date"].iloc[-1]
        began = f"{'It' if episodes == 1 else 'The latest'} began on {latest}."
        sentences.append(f"That is {counted(episodes, 'episode')}{period}. {began}")
    else:
        sentences.extend(_ranges_of_moves(plan))

    condition = condition_in_words(plan.model, plan.condition)
    verdict = f"{condition} on {met:,} of {all_dates}"
    if computed.unresponsive:
        verdict = "not tested by these series"
    elif unjudged:
        verdict += f"; {unjudged:,} unknown"
    elif plan.is_default_condition and not met:
        verdict = f"{calm} on all {all_dates}"
    figures = [
        KeyFigure(f"dates {condition}", f"{met:,} of {len(dates):,}"),
        KeyFigure("episode" if episodes == 1 else "episodes", f"{episodes:,}"),
    ]
    for name, sizes in windows.moves.items():
        figures.append(KeyFigure(f"largest {name} move", _amount(plan, name, max(sizes, key=abs))))
        for point in computed.breaking_points[name][-1:]:
            label = f"{name} move at threshold ({point.what})"
            figures.append(KeyFigure(label, _amount(plan, name, point.move)))
    files = listed([*dict.fromkeys(one.table.name for one in windows.series.values())])
    shock = (
        f"Each {plan.scenario.moves.kind} move in {listed(list(windows.series))} over "
        f"{windows.window_in_words}, from {dates[0]} to {dates[-1]}, in {files}."
    )
    return Briefing(
        plan.model.scope.verdict(verdict),
        explanation=" ".join(sentences),
        figures=figures[:4],
        modelled={"Shock": shock},
    )


def _episodes_panel(plan: History, episodes: pd.DataFrame) -> Panel:
    model, names = plan.model, list(plan.windowed.windows.series)
    title = "Episodes, with their worst values"
    if len(episodes) > _MOST_EPISODES:
        title = (
            f"Of {len(episodes):,} episodes, the {_MOST_EPISODES} with the largest {names[0]} move"
        )
        largest = episodes[f"worst_observed_{names[0]}"].abs().nlargest(_MOST_EPISODES)
        episodes = episodes.loc[largest.index].sort_index()
    asked = plan.condition.metric
    shown = model.headline if model.metrics[asked].is_text else asked
    headings = ["first date", "last date", "dates"]
    columns: list[list[str | Figure]] = [
        episodes["first_date"].tolist(),
        episodes["last_date"].tolist(),
        [Figure(count, 0) for count in episodes["dates"]],
    ]
    if episodes["dates_not_judged"].any():
        headings.append("not judged")
        columns.append([Figure(count, 0) for count in episodes["dates_not_judged"]])
    for name in names:
        headings.append(f"{name} move, {unit_label(model.shocks[name])}")
        columns.append([Figure(size) for size in episodes[f"worst_observed_{name}"]])
    if STATE in model.metrics:
        headings.append("market state")
        states = episodes[f"worst_{STATE}"].fillna(EMPTY)
        columns.append([in_words(state) for state in states])
    if f"worst_{shown}" in episodes and shown != STATE:
        metric = scaled_metric(model, shown, values := episodes[f"worst_{shown}"])
        headings.append(metric.label)
        columns.append([metric_cell(value, metric) for value in values])
    return Panel(title, headings, [list(row) for row in zip(*columns, strict=True)])


def _level_label(plan: History, name: str, point: BreakingPoint) -> str:
    label = f"{point.what} from {_amount(plan, name, point.move)}"
    if f"{point.move:z.1f}" != f"{point.shock:z.1f}":
        label += f" (an outside shock of {point.shock:z,.1f})"
    return label + (", if it moves alone" if len(plan.windowed.windows.series) > 1 else "")


def _charts(plan: History, computed: ComputedHistory) -> Iterator[Curves]:
    windows, replay = plan.windowed.windows, computed.replay
    kind = plan.scenario.moves.kind
    for at, (name, series) in enumerate(windows.series.items()):
        sizes = np.where(windows.across_gap, np.nan, windows.sizes[:, at])
        in_episode = np.where(replay.met | replay.unjudged, sizes, np.nan)
        unit = unit_label(plan.model.shocks[name])
        change = _CHANGES[series.reading.change]
        yield Curves(
            f"The {change} in {name} over {windows.window_in_words}, {unit}",
            "end of the window",
            f"{kind} move, {unit}",
            windows.ends.astype(float).tolist(),
            [Line("move", sizes.tolist()), Line("in an episode", in_episode.tolist())],
            sketched=at < _MOST_SKETCHES,
            x_is_date=True,
            gap="no data",
            levels=[(_level_label(plan, name, p), p.move) for p in computed.breaking_points[name]],
        )


def _notes(plan: History, computed: ComputedHistory) -> Iterator[str]:
    replay = computed.replay
    no_value = np.asarray(pd.isna(replay.metrics[plan.model.headline]))
    if ((replay.met | replay.unjudged) & (no_value | (replay.status != RAN))).any():
        yield (
            "Some dates in the episodes have no numbers, as when the market is broken. The worst "
            "values are those of the other dates, so the truth may be worse."
        )
    for name in plan.windowed.windows.series:
        if not computed.breaking_points[name]:
            yield f"No breaking point was found for {name} alone, so its chart shows none."
    for name in plan.scenario.series.keys() & plan.model.levels:
        yield f"The breaking points are for the median of {name} over these dates."


def brief_history(plan: History, computed: ComputedHistory) -> Briefing:
    return replace(
        _finding(plan, computed),
        panels=[_episodes_panel(plan, computed.results.details[EPISODES])],
        notes=[" ".join(_notes(plan, computed))],
        charts=list(_charts(plan, computed)),
    )
