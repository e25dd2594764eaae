"""A briefing as the manifest stores it, so that a report needs neither the inputs nor a rerun."""

import math
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from stresssim.models.briefing import Briefing
from stresssim.models.charts import Bands, Bars, Chart, Curves, Flows, Matrix, Waterfall

_MOST_POINTS = 500


def _thinned(chart: Curves) -> Curves:
    """Evenly spaced points, with each line's extremes and the points either side of a gap."""
    kept = [np.linspace(0, len(chart.x) - 1, _MOST_POINTS).round().astype(int)]
    for y in (np.array(line.y) for line in chart.lines):
        edges = np.flatnonzero(np.diff(np.isnan(y)))
        kept += [edges, edges + 1, np.argsort(y)[:1], np.argsort(-y)[:1]]
        if chart.x_is_date:  # A market series is spiky, and its spikes are what matters.
            for run in np.array_split(np.arange(len(y)), _MOST_POINTS):
                kept += [run[np.argsort(y[run])[:1]], run[np.argsort(-y[run])[:1]]]
    points = np.unique(np.concatenate(kept))
    lines = [replace(line, y=[line.y[point] for point in points]) for line in chart.lines]
    return replace(chart, x=[chart.x[point] for point in points], lines=lines)


def _shows_anything(chart: Chart) -> bool:
    match chart:
        case Curves():
            return any(np.isfinite(line.y).any() for line in chart.lines)
        case Bars():
            return bool(np.nan_to_num(list(chart.series.values())).any())
        case Waterfall():
            return any(chart.steps.values()) and all(map(math.isfinite, chart.steps.values()))
        case Bands():
            return bool(np.isfinite(list(chart.bands.values())).any())
        case Matrix():
            return bool(np.isfinite(chart.values).any())
        case Flows():
            return bool(chart.flows)


def as_json(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*map(as_json, value)]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def from_json(value: Any) -> Any:
    """Return the value with each null turned back into NaN, which is all that null stands for."""
    if isinstance(value, dict):
        return {key: from_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [*map(from_json, value)]
    return math.nan if value is None else value


def saved(briefing: Briefing) -> Any:
    charts = [
        _thinned(chart) if isinstance(chart, Curves) else chart
        for chart in filter(_shows_anything, briefing.charts)
    ]
    return as_json(replace(briefing, charts=charts))
