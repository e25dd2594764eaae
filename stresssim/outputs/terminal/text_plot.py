"""A small line plot in ASCII, which survives any console and any CI log."""

from string import ascii_uppercase

import numpy as np
from rich.cells import cell_len

from stresssim.models.charts import Curves
from stresssim.models.kinds import Array, Index
from stresssim.outputs.formatting import LINE_SYMBOLS

_HEIGHT = 11
_WIDEST = 70


def _label(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def _cells(values: Array, low: float, high: float, count: int) -> Index:
    return np.rint((values - low) / (high - low or 1.0) * (count - 1)).astype(np.intp)


def _x_labels(x_range: tuple[float, float], is_date: bool, columns: int) -> list[str]:
    """Return the labels of the two ends and the middle. A middle date is dropped if it crowds."""
    places = (x_range[0], sum(x_range) / 2, x_range[1])
    if not is_date:
        return [f"{x:zg}" for x in places]
    left, middle, right = (str(np.datetime64(round(x), "D")) for x in places)
    return [left, middle if columns > 4 * len(middle) else "", right]


def plot(chart: Curves, width: int) -> tuple[list[str], list[str]]:
    """Return the lines of the plot and of its key. Some line of the chart must have a value.

    Each mark is a vertical line with a number, and each level a horizontal one with a letter.
    """
    x, curves = np.array(chart.x), {}
    for symbol, line in zip(LINE_SYMBOLS, chart.lines, strict=False):
        if np.isfinite(line.y).any():
            curves[f"{symbol} {line.name}" if line.name else ""] = symbol, np.array(line.y)
    x_range = (x.min(), x.max())
    marks = {str(tag): mark for tag, mark in enumerate(chart.marks, 1)}
    levels = dict(zip(ascii_uppercase, chart.levels, strict=False))
    every_y = np.concatenate([y[np.isfinite(y)] for _, y in curves.values()])
    every_y = np.append(every_y, [level for _, level in levels.values()])
    low, high = min(every_y.min(), 0.0), max(every_y.max(), 0.0)
    high = high if high > low else 1.0
    labels = {0: _label(low), _HEIGHT // 2: _label((low + high) / 2), _HEIGHT - 1: _label(high)}
    margin = max(map(len, labels.values())) + 2
    columns = min(width - margin - 4 - len(levels), _WIDEST)

    canvas = np.full((_HEIGHT, columns), " ")
    tags = [" "] * (columns + len(marks))
    for tag, (_, position) in marks.items():
        column = int(_cells(np.array(position), *x_range, columns))
        canvas[:, column] = ":"
        tags[tags.index(" ", column)] = tag
    row_tags = [""] * _HEIGHT
    for tag, (_, level) in levels.items():
        row = int(_cells(np.array(level), low, high, _HEIGHT))
        canvas[row] = "-"
        row_tags[row] += tag
    for symbol, y in curves.values():
        known = np.isfinite(y)
        canvas[_cells(y[known], low, high, _HEIGHT), _cells(x[known], *x_range, columns)] = symbol

    left, middle, right = _x_labels(x_range, chart.x_is_date, columns)
    room = columns - len(left) - len(right)
    indent = " " * (margin + 2)
    lines = [indent + "".join(tags)] if marks else []
    for row in reversed(range(_HEIGHT)):
        lines.append(f"{labels.get(row, ''):>{margin}} |{''.join(canvas[row])} {row_tags[row]}")
    lines += [indent[:-1] + "+" + "-" * columns, f"{indent}{left}{middle:^{max(room, 0)}}{right}"]

    on_one_line = "   ".join(curves)
    key = [on_one_line] if cell_len(on_one_line) + 2 <= width else list(curves)
    key += [f"{tag} {label}" for tag, (label, _) in (marks | levels).items()]
    return [line.rstrip() for line in lines], list(filter(None, key))
