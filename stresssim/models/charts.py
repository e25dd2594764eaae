"""Charts as data. Only `outputs` draws them. An empty value is NaN, and labels carry units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class Line:
    name: str
    y: Sequence[float]
    dashed: bool = False
    stops: bool = False
    """Whether to put a cross where its values end."""


@dataclass(frozen=True)
class Curves:
    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    lines: Sequence[Line]
    marks: Sequence[tuple[str, float]] = ()
    """Named places on the horizontal axis."""
    sketched: bool = False
    """Whether the terminal plots it too."""
    kind: Literal["curves"] = "curves"
    x_is_date: bool = False
    """Whether `x` and the marks are dates, as days since 1 January 1970."""
    levels: Sequence[tuple[str, float]] = ()
    """Named places on the vertical axis."""
    dashed_are_limits: bool = False
    """Whether a dashed line is a limit, and so is grey."""
    first_colour: int = 0
    """The first line's place in the order of colours, so that it can match another chart."""
    gap: str = ""
    """What to write on a stretch in which no line has a value, such as `market broken`."""


@dataclass(frozen=True)
class Bars:
    title: str
    axis_label: str
    categories: Sequence[str]
    series: Mapping[str, Sequence[float]]
    stacked: bool = False
    kind: Literal["bars"] = "bars"
    levels: Sequence[tuple[str, float]] = ()
    """Named lines across the bars, such as a limit."""


@dataclass(frozen=True)
class Waterfall:
    """Steps that end at their total."""

    title: str
    axis_label: str
    steps: Mapping[str, float]
    kind: Literal["waterfall"] = "waterfall"


@dataclass(frozen=True)
class Bands:
    title: str
    axis_label: str
    bands: Mapping[str, tuple[float, float, float]]
    """Low, middle and high."""
    kind: Literal["bands"] = "bands"


@dataclass(frozen=True)
class Matrix:
    """Values from 0 to 1 for each pair of labels."""

    title: str
    scale_label: str
    labels: Sequence[str]
    values: Sequence[Sequence[float]]
    kind: Literal["matrix"] = "matrix"


@dataclass(frozen=True)
class Flow:
    source: str
    through: str
    target: str
    amount: float


@dataclass(frozen=True)
class Flows:
    """Positive amounts that run from left to right through three columns: a Sankey diagram."""

    title: str
    headings: tuple[str, str, str]
    unit: tuple[str, str]
    """What is written before and after an amount, as in `£` and `bn`."""
    flows: Sequence[Flow]
    """The sources are drawn in the order in which they first appear."""
    targets: Mapping[str, str]
    """Each target, in the order of colours, and a remark for it. A flow has its target's colour."""
    footnote: str = ""
    kind: Literal["flows"] = "flows"


Chart: TypeAlias = Curves | Bars | Waterfall | Bands | Matrix | Flows
