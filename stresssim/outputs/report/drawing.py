"""Drawing a chart, as SVG and PNG."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from stresssim.models.charts import Bands, Bars, Chart, Curves, Flows, Matrix, Waterfall
from stresssim.models.kinds import Array, Mask
from stresssim.outputs.files.folder import REPORT_MARK
from stresssim.outputs.formatting import decimals_for, folded, visible

# Okabe and Ito (2008), less the yellow, which is faint on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_SYMBOLS = "os^Dv"
_GREY, _PALE = "#555555", "#EEEEEE"
_WIDTH_INCHES = 7.5
_MOST_POINTS_MARKED = 25
_LINE_INCHES = 0.155
_MOST_ROWS_OF_MARKS = 8
# A chart of flows is laid out in inches. Ribbons bend between these places across the page. In the
# middle they run straight, so that none crosses the name that stands above them.
_SOURCE_X, _THROUGH_X, _TARGET_X = 1.7, (2.7, 4.5), 5.5
_ALL_FLOWS_INCHES, _THINNEST_INCHES, _BAR_INCHES, _GAP_INCHES = 2.1, 0.008, 0.09, 0.14
_STYLE: Any = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # No axes has a title, and finding room for one measures every label.
    "date.epoch": "1970-01-01T00:00:00",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": REPORT_MARK,
    "text.parse_math": False,
    "text.usetex": False,
    "timezone": "UTC",
}


def _colour(position: int) -> str:
    return _COLOURS[position % len(_COLOURS)]


def _wrapped(text: str, width: int, lines: int = 2) -> str:
    """Text that is too long loses its middle, since names often differ only at the end."""
    rows = textwrap.wrap(folded(visible(text), width).replace("\n", " "), width)
    if len(rows) > lines:
        rows[lines - 1 :] = ["…" + " ".join(rows)[1 - width :]]
    return "\n".join(rows)


def _number(value: float, among: ArrayLike) -> str:
    """Format a label. It gets more decimals if all the numbers it is `among` are small."""
    if np.isnan(value):
        return ""
    if abs(value) >= 1_000:
        decimals = 0
    elif abs(value) >= 10:
        decimals = 1
    else:
        decimals = decimals_for(np.nanmax(np.abs(among)), least=2)
    return f"{value:z,.{decimals}f}"


class _FigureDrawnOnce(Figure):
    """Given a layout engine, `savefig` draws twice, the first time only to run the engine."""

    def draw(self, renderer: RendererBase) -> None:
        ConstrainedLayoutEngine().execute(self)
        super().draw(renderer)


def _axes(title: str, height_inches: float) -> Axes:
    figure = _FigureDrawnOnce((_WIDTH_INCHES, height_inches), layout="constrained")
    figure.suptitle(_wrapped(title, 80, 4), x=0.01, ha="left", fontweight="bold", fontsize=10)
    return figure.add_subplot()


def _rows(title: str, axis_label: str, labels: Iterable[str], row_inches: float = 0.33) -> Axes:
    """Return axes with the categories down the side, where a long name has room."""
    names = [_wrapped(label, 34) for label in labels]
    axes = _axes(title, 1.3 + row_inches * len(names))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=visible(axis_label), ylim=(len(names) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    return axes


def _isolated(y: Array) -> list[int]:
    """Points with no neighbour to draw a line to."""
    known = np.pad(np.isfinite(y), 1)
    return list(np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:]))


def _last_before_a_gap(y: Array) -> list[int]:
    known = np.pad(np.isfinite(y), 1, constant_values=True)
    return list(np.flatnonzero(known[1:-1] & ~(known[:-2] & known[2:])))


def _label_with_dates(axes: Axes) -> None:
    # Untyped in Matplotlib. Asking for as few as two ticks keeps hours off a short series.
    locator = AutoDateLocator(minticks=2, maxticks=12)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _name_marks(axes: Axes, marks: Sequence[tuple[str, float]]) -> int:
    """Draw upright lines, named above the plot. Return the rows of text that the names take.

    Each name runs outwards from its line if it can, and stands above any that it would cross.
    """
    low, high = axes.get_xlim()
    taken: list[tuple[int, float, float]] = []
    places = [(label, x, (x - low) / (high - low)) for label, x in marks]
    middle = float(np.mean([across for _, _, across in places] or 0))
    for label, x, across in sorted(places, key=lambda place: -abs(place[2] - middle)):
        text = _wrapped(label, 70, 1)
        width = (len(text) + 1) / 80  # As a share of the plot's.
        to_the_left = across > 0.5 if across + width > 1 else width - 0.05 < across < middle
        start, end = (across - width, across) if to_the_left else (across, across + width)
        crossed = [row for row, left, right in taken if left < end and start < right]
        row = max(crossed, default=-1) + 1
        axes.axvline(x, color="black", linestyle=":", linewidth=1)
        if row < _MOST_ROWS_OF_MARKS:
            taken.append((row, start, end))
            on_top: Any = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points"}
            stem = {"arrowstyle": "-", "color": _GREY, "ls": ":", "relpos": (int(to_the_left), 0)}
            side = "right" if to_the_left else "left"
            axes.annotate(text, (x, 1), (0, 4 + 12 * row), ha=side, arrowprops=stem, **on_top)
    return max((row + 1 for row, _, _ in taken), default=0)


def _name_lines(axes: Axes, chart: Curves, colours: Sequence[str]) -> None:
    """Write each name where its line ends, none on another."""
    left, right = axes.get_xlim()
    x, known = np.array(chart.x), np.isfinite([line.y for line in chart.lines])
    furthest = x[known.any(axis=0)].max(initial=left)
    in_margin = chart.x_is_date or furthest == x.max() or chart.levels
    are_stretches = known.sum(axis=0).max() == 1 < len(known)  # Of a single curve.
    names = [(level, label, "black") for label, level in chart.levels]
    for line, colour, points in zip(chart.lines, colours, map(np.flatnonzero, known), strict=True):
        if not (line.name and points.size):
            continue
        last = points[x[points].argmax()]
        if chart.x_is_date or not (are_stretches or x[last] < furthest):
            names.append((line.y[last], line.name, colour))
            continue
        # Other lines lie to its right, so its name goes beside it, on the side that is clear.
        at = points[len(points) // 2] if are_stretches else last
        text = _wrapped(line.name, 26, 3)
        has_room = x[at] - left > (right - left) * min(len(text), 26) / 80
        rises = line.y[last] >= line.y[points[x[points].argmin()]]
        is_above = bool(has_room) == rises or np.ptp(np.take(line.y, points)) == 0
        style: Any = {"ha": "right" if has_room else "left", "va": "bottom" if is_above else "top"}
        offset = (-4 if has_room else 4, 4 if is_above else -4)
        place = (x[at], line.y[at])
        axes.annotate(text, place, offset, textcoords="offset points", color=colour, **style)
    low, high = axes.get_ylim()
    half_line = (high - low) * _LINE_INCHES / (axes.figure.bbox.height / axes.figure.dpi - 1) / 2
    start, taken = (right if in_margin else furthest) + (right - left) / 70, -np.inf
    for y, name, colour in sorted(names):
        text = _wrapped(name, 26, 4)
        half = half_line * (text.count("\n") + 1)
        y = max(y, taken + half)
        axes.text(start, y, text, color=colour, va="center")
        taken = y + half


def _curves(chart: Curves) -> Axes:
    axes = _axes(chart.title, 3.2 + 0.15 * max(len(chart.levels) + len(chart.lines) - 4, 0))
    colours = []
    for position, line in enumerate(chart.lines):
        is_limit, y = chart.dashed_are_limits and line.dashed, np.array(line.y)
        colours.append(_GREY if is_limit else _colour(chart.first_colour + position))
        axes.plot(
            chart.x,
            y,
            color=colours[-1],
            linestyle="--" if line.dashed else "-",
            linewidth=1 if chart.x_is_date and len(y) > _MOST_POINTS_MARKED else 1.8,
            marker="" if is_limit else _SYMBOLS[position % len(_SYMBOLS)],
            markersize=4,
            markevery=None if len(y) <= _MOST_POINTS_MARKED else _isolated(y),
        )
        for point in _last_before_a_gap(y) if line.stops else ():
            axes.plot(chart.x[point], y[point], "x", color=colours[-1], ms=10)
    empty = np.logical_and.reduce([np.isnan(line.y) for line in chart.lines])
    if (empty[1:] & empty[:-1]).any():
        across = axes.get_xaxis_transform()
        axes.fill_between(chart.x, 0, 1, empty, color=_PALE, transform=across)
        stretches = np.split(np.where(empty, chart.x, np.nan), np.flatnonzero(np.diff(empty)) + 1)
        widest = max((one for one in stretches if np.isfinite(one[0])), key=np.ptp)
        style: Any = {"color": _GREY, "ha": "center", "style": "italic", "transform": across}
        axes.text((widest[0] + widest[-1]) / 2, 0.08, _wrapped(chart.gap, 16, 3), **style)
    for _, level in chart.levels:
        axes.axhline(level, color="black", linestyle="--", linewidth=0.8)
    if chart.x_is_date:
        _label_with_dates(axes)
    elif all(float(x).is_integer() for x in chart.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    axes.update_datalim([(min(chart.x), 0), (max(chart.x), 0)])
    axes.autoscale_view()
    axes.set(xlabel=visible(chart.x_label), ylabel=_wrapped(chart.y_label, 36))
    axes.grid(axis="y")
    rows = _name_marks(axes, chart.marks)
    _name_lines(axes, chart, colours)
    figure: Any = axes.figure
    figure.set_figheight(figure.get_figheight() + rows * _LINE_INCHES)
    return axes


def _bars(chart: Bars) -> Axes:
    values = np.array(list(chart.series.values()))
    # Series that never share a row, such as sales and purchases, need no room of their own.
    share_a_row = (~np.isnan(values)).sum(axis=0).max() > 1 and not chart.stacked
    bars_per_row = len(values) if share_a_row else 1
    axes = _rows(chart.title, chart.axis_label, chart.categories, max(0.33, 0.19 * bars_per_row))
    rows = np.arange(len(chart.categories))
    keys: dict[str, Any] = {}
    right, left = np.zeros((2, len(rows)))
    for position, (name, sizes) in enumerate(zip(chart.series, values, strict=True)):
        lengths, thickness = np.nan_to_num(sizes), 0.75 / bars_per_row
        bars = axes.barh(
            rows + (position % bars_per_row - (bars_per_row - 1) / 2) * thickness,
            lengths,
            thickness,
            np.where(lengths < 0, left, right),
            color=_colour(position),
            edgecolor="white",
            linewidth=0.5,
        )
        if not np.isnan(sizes).all():
            keys[name] = bars
        if chart.stacked:
            right, left = right + lengths.clip(min=0), left + lengths.clip(max=0)
        else:
            labels = [_number(size, values) for size in sizes]
            # A white background hides any limit's line behind a label.
            box = {"facecolor": "white", "linewidth": 0, "pad": 1} if chart.levels else None
            axes.bar_label(bars, labels, padding=3, fontsize=8, bbox=box)
    axes.axvline(0, color=_GREY, linewidth=0.8)
    if len(values) > 1:
        names = [_wrapped(name, 16) for name in keys]
        axes.figure.legend(keys.values(), names, loc="outside right center")
    axes.update_datalim([(level, 0) for _, level in chart.levels])
    axes.autoscale_view()
    _name_marks(axes, chart.levels)
    return axes


def _waterfall(chart: Waterfall) -> Axes:
    steps = np.array(list(chart.steps.values()))
    sizes, starts = np.append(steps, steps.sum()), np.append(steps.cumsum() - steps, 0)
    axes = _rows(chart.title, chart.axis_label, [*chart.steps, "Total"])
    against_the_total = steps * steps.sum() < 0
    colours = [*np.where(against_the_total, _COLOURS[1], _COLOURS[0]), _GREY]
    bars = axes.barh(range(len(sizes)), sizes, 0.7, starts, color=colours)
    axes.bar_label(bars, [_number(size, sizes) for size in sizes], padding=3, fontsize=8)
    axes.axvline(0, color=_GREY, linewidth=0.8)
    return axes


def _bands(chart: Bands) -> Axes:
    axes = _rows(chart.title, chart.axis_label, chart.bands, 0.45)
    for row, (low, middle, high) in enumerate(chart.bands.values()):
        axes.plot([low, high], [row, row], color=_COLOURS[5], linewidth=7, solid_capstyle="butt")
        axes.plot(middle, row, "o", color="black", markersize=4)
        labels = ((low, (-4, -3), "right"), (middle, (0, 6), "center"), (high, (4, -3), "left"))
        for x, offset, side in labels:
            text = _number(x, [*chart.bands.values()])
            axes.annotate(text, (x, row), offset, textcoords="offset points", ha=side, size=8)
    return axes


def _matrix(chart: Matrix) -> Axes:
    values, count = np.array(chart.values), len(chart.labels)
    axes = _axes(chart.title, 1.6 + 0.5 * count)
    cells = axes.pcolormesh(np.ma.masked_invalid(values), cmap="Blues", vmin=0, vmax=1)
    axes.set_xticks(np.arange(count) + 0.5, [_wrapped(label, 11, 3) for label in chart.labels])
    axes.set_yticks(np.arange(count) + 0.5, [_wrapped(label, 24) for label in chart.labels])
    axes.invert_yaxis()
    for row, column in np.argwhere(~np.isnan(values)):
        value = values[row, column]
        colour = "white" if value > 0.6 else "black"
        axes.text(column + 0.5, row + 0.5, f"{value:.2f}", ha="center", va="center", color=colour)
    axes.figure.colorbar(cells, label=visible(chart.scale_label))
    return axes


@dataclass
class _Node:
    """A source, a middle or a target in a chart of flows. Lengths are inches, down the page."""

    flows: Mask
    size: float
    lines: list[str]
    top: float = 0.0

    @property
    def middle(self) -> float:
        return self.top + self.size / 2


def _nodes(chart: Flows, sizes: Array) -> list[dict[str, _Node]]:
    """Return the three columns, each from the top, with their labels and not yet placed."""
    amounts = np.array([flow.amount for flow in chart.flows])
    decimals = 1 if amounts.sum() >= 5 else 2

    def total(flows: Mask) -> str:
        amount, least = amounts[flows].sum(), 0.1**decimals
        figure = f"{max(amount, least):,.{decimals}f}".join(map(visible, chart.unit))
        return figure if amount >= least / 2 else f"under {figure}" if amount else "none"

    columns: list[dict[str, _Node]] = []
    place = np.arange(len(amounts))
    for end in ("source", "through", "target"):
        at = np.array([getattr(flow, end) for flow in chart.flows])
        names = [*(chart.targets if end == "target" else dict.fromkeys(at.tolist()))]
        if columns:  # A node goes level with those that feed it, so that few ribbons cross.
            names.sort(key=lambda name: np.average(place, weights=amounts * (at == name) + 1e-12))
        place = np.array([names.index(name) for name in at])
        columns.append({})
        for name in names:
            flows = at == name
            lines = _wrapped(name, 23, 3).split("\n")
            if end == "through" and len(joined := f"{lines[-1]}  {total(flows)}") <= 27:
                lines[-1] = joined
            else:
                lines.append(total(flows))
            columns[-1][name] = _Node(flows, sizes[flows].sum(), lines)
    return columns


def _stack(nodes: Sequence[_Node], labels_above: bool) -> float:
    """Place a column's nodes, centred on zero, with room for their labels. Return its height."""
    height = 0.0
    for node in nodes:
        text = _LINE_INCHES * len(node.lines)
        room = node.size + text if labels_above else max(node.size, text)
        node.top = height + (text if labels_above else (room - node.size) / 2)
        height += room + _GAP_INCHES
    for node in nodes:
        node.top -= height / 2
    return height


def _ribbons(axes: Axes, chart: Flows, columns: Sequence[Sequence[_Node]], sizes: Array) -> None:
    places = [np.argmax([node.flows for node in nodes], axis=0) for nodes in columns]
    tops = np.zeros((3, len(sizes)))
    # In a node, flows lie in the order of the nodes that they lead to or come from.
    for at, (first, second) in enumerate([(1, 2), (2, 0), (1, 0)]):
        order = np.lexsort([places[second], places[first]])
        for node in columns[at]:
            own = order[node.flows[order]]
            tops[at, own] = node.top + sizes[own].cumsum() - sizes[own]
    along = np.linspace(0, 1, 40)
    bend = along**2 * (3 - 2 * along)
    for flow, size, (left, middle, right) in zip(chart.flows, sizes, tops.T, strict=True):
        colour = _colour([*chart.targets].index(flow.target))
        for across, start, end, alpha in (
            ((_SOURCE_X, _THROUGH_X[0]), left, middle, 0.45),
            (_THROUGH_X, middle, middle, 1),
            ((_THROUGH_X[1], _TARGET_X), middle, right, 0.45),
        ):
            x, y = np.interp(along, (0, 1), across), start + (end - start) * bend
            axes.fill_between(x, y, y + size, color=colour, alpha=alpha, linewidth=0)


def _flows(chart: Flows) -> Axes:
    amounts = np.array([flow.amount for flow in chart.flows])
    if not (amounts.size and (amounts > 0).all()):
        raise ValueError("There must be flows, and each must be positive.")
    sizes = np.maximum(amounts * _ALL_FLOWS_INCHES / amounts.sum(), _THINNEST_INCHES)
    sources, middles, targets = _nodes(chart, sizes)
    remarks = {name: _wrapped(text, 28, 6).splitlines() for name, text in chart.targets.items()}
    for name, node in targets.items():
        node.lines += remarks[name]
    columns = [[*nodes.values()] for nodes in (sources, middles, targets)]
    half = max(_stack(nodes, labels_above=at == 1) for at, nodes in enumerate(columns)) / 2
    top, bottom = -half - 0.35, half + 0.25 * bool(chart.footnote)
    axes = _axes(chart.title, bottom - top + 0.4)
    axes.set(xlim=(0, _WIDTH_INCHES - 0.1), ylim=(bottom, top))
    axes.set_axis_off()
    _ribbons(axes, chart, columns, sizes)

    left_x, middle_x, right_x = _SOURCE_X - 0.16, sum(_THROUGH_X) / 2, _TARGET_X + 0.16
    sides = {left_x: "right", middle_x: "center", right_x: "left"}
    for (x, side), heading in zip(sides.items(), chart.headings, strict=True):
        axes.text(x, top + 0.2, visible(heading), ha=side, color=_GREY, fontweight="bold")
    for node in sources.values():
        axes.bar(_SOURCE_X, node.size, -_BAR_INCHES, node.top, align="edge", color=_GREY)
        axes.text(left_x, node.middle, "\n".join(node.lines), ha="right", va="center")
    for node in middles.values():
        axes.text(middle_x, node.top - 0.02, "\n".join(node.lines), ha="center", va="bottom")
    for position, name in enumerate(chart.targets):
        node, colour = targets[name], _colour(position)
        axes.bar(_TARGET_X, node.size, _BAR_INCHES, node.top, align="edge", color=colour)
        for row, line in enumerate(node.lines):
            is_remark = row >= len(node.lines) - len(remarks[name])
            style: Any = {} if is_remark else {"color": colour, "fontweight": "bold"}
            y = node.middle + (row - (len(node.lines) - 1) / 2) * _LINE_INCHES
            axes.text(right_x, y, line, va="center", **style)
    axes.text(0, bottom, _wrapped(chart.footnote, 125), va="bottom", color=_GREY, size=8)
    return axes


def _drawn(chart: Chart) -> Any:
    match chart:
        case Curves():
            return _curves(chart).figure
        case Bars():
            return _bars(chart).figure
        case Waterfall():
            return _waterfall(chart).figure
        case Bands():
            return _bands(chart).figure
        case Matrix():
            return _matrix(chart).figure
        case Flows():
            return _flows(chart).figure


def images(chart: Chart) -> dict[str, bytes]:
    """Each file's content, by suffix."""
    metadata_by_suffix = {
        "svg": {"Creator": REPORT_MARK, "Date": None},
        "png": {"Software": REPORT_MARK},
    }
    files = {}
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # The bundled font lacks some scripts. A browser has its own for the SVG.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _drawn(chart)
        figure.set_layout_engine(None)  # It lays itself out as it is drawn.
        for suffix, metadata in metadata_by_suffix.items():
            figure.savefig(buffer := io.BytesIO(), format=suffix, dpi=160, metadata=metadata)
            files[suffix] = buffer.getvalue()
    return files
