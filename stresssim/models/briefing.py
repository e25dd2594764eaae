"""What a model has to say about a result, as data. Only `outputs` turns it into text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from stresssim.models.charts import Bars, Chart

CURRENCY_SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}
MOST_FRONT_CAVEATS = 3
EXTRAPOLATION = "an extrapolation"
UNLIKE_MODELS = (
    "Each model covers its own holders, at its own date, so their results cannot be compared or "
    "added. For one shock through funds, pension schemes and dealers together, use the model "
    "systemwide."
)
_END_OF_SENTENCE = re.compile(r"(?<!et al\.)(?<=\.) ")


@dataclass(frozen=True)
class Figure:
    """A number to show. NaN is shown as empty."""

    value: float
    decimals: int = 1


Cell: TypeAlias = str | Figure
PanelColumns: TypeAlias = dict[str, Iterable[Cell]]


def as_figures(values: Iterable[float], decimals: int = 1) -> list[Figure]:
    return [Figure(value, decimals) for value in values]


@dataclass(frozen=True)
class Panel:
    """A table in a briefing."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    splits: bool = False
    """Whether the columns after the first may be split among several panels, to fit."""

    @classmethod
    def from_columns(cls, title: str, columns: Mapping[str, Iterable[Cell]]) -> "Panel":
        """Return a panel whose columns are given by heading."""
        return cls(title, list(columns), [list(row) for row in zip(*columns.values(), strict=True)])

    def parts(self, most_columns: int) -> list["Panel"]:
        if not self.splits:
            return [self]
        return [
            Panel(
                f"{self.title}, continued" if start > 1 else self.title,
                [self.headings[0], *self.headings[start : start + most_columns]],
                [[row[0], *row[start : start + most_columns]] for row in self.rows],
            )
            for start in range(1, len(self.headings), most_columns)
        ]

    def bars(self, title: str, axis_label: str, *headings: str, stacked: bool = False) -> Bars:
        """Some columns as a chart, which therefore cannot disagree with the table."""
        columns = {heading: self.headings.index(heading) for heading in headings}
        rows = [r for r in self.rows if any(isinstance(r[at], Figure) for at in columns.values())]

        def number(cell: Cell) -> float:
            return cell.value if isinstance(cell, Figure) else math.nan

        series = {heading: [number(row[at]) for row in rows] for heading, at in columns.items()}
        return Bars(title, axis_label, [str(row[0]) for row in rows], series, stacked)


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    """With its unit, as in `25.3 bp`."""
    metric: str = ""
    """The summary column that it shows, so that `run --bands` can give its range."""
    note: str = ""


@dataclass(frozen=True)
class Scope:
    """What the front page says of a model, for a reader who has never met it."""

    market: str = "market"
    """A singular noun for verdicts, as in `The gilt market breaks`."""
    covers: str = ""
    """A sentence on the market and who is in it, true of the user's own tables too."""
    limit: str = ""
    """The caveat on the model itself that is likeliest to change a verdict."""
    made_up: str = "data"
    """What a `data_basis` of synthetic or stylised applies to, as in `synthetic funds`."""

    def verdict(self, finding: str) -> str:
        """`Gilt market: forced selling from 40 bp.`"""
        return f"{capitalised(self.market)}: {finding}."


@dataclass(frozen=True)
class Briefing:
    """A front page, then the detail. `outputs/briefings/front_page.py` completes the front page."""

    answer: str
    """The verdict: one sentence of about 70 characters, which names the market. `outputs` adds
    that it is an extrapolation or rests on made-up data, which takes it to about 90."""
    panels: Sequence[Panel] = ()
    notes: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    """The first is on the front page, and should show why."""
    explanation: str = ""
    """Up to three sentences under the verdict."""
    figures: Sequence[KeyFigure] = ()
    """Three or four."""
    modelled: Mapping[str, str] = field(default_factory=dict)
    """Under `Market`, `Data`, `Shock`, `Settings` and `Paper`. `outputs` adds any left out."""
    caveats: Sequence[str] = ()
    """Those that could change the verdict. `outputs` ranks them among all, and keeps three."""
    uncertainty: str = ""
    """How sure the figures are, if they are more than point estimates."""
    table_first: bool = False
    """Whether the front page shows the first panel, in place of the first chart."""
    within_domain: bool = False
    """Whether the verdict is no extrapolation, even if other results here are."""
    other_caveats: Sequence[str] = ()
    """For the appendix. `outputs` fills it in."""

    def __post_init__(self) -> None:
        # A table with no rows says nothing, whoever made it.
        object.__setattr__(self, "panels", [panel for panel in self.panels if panel.rows])

    def with_a_short_verdict(self) -> "Briefing":
        """If `explanation` is empty, move all of `answer` but its first sentence there."""
        if self.explanation:
            return self
        verdict, *rest = _END_OF_SENTENCE.split(self.answer, maxsplit=1)
        return replace(self, answer=verdict, explanation="".join(rest))

    def front_rows(self) -> list[tuple[str, str]]:
        """Return the front page below its explanation, as labelled lines of text."""
        figures = "; ".join(
            f"{one.label} {one.value}" + (f" ({one.note})" if one.note else "")
            for one in self.figures
        )
        rows = [*self.modelled.items()]
        if figures:
            rows.append(("Figures", f"{capitalised(figures)}. {self.uncertainty}".strip()))
        return [*rows, *(("Caveat", caveat) for caveat in self.caveats)]


@dataclass(frozen=True)
class Landmark:
    """A place on a sweep's axis. One that was looked for and not found has no position."""

    label: str
    position: float | None
    exact: bool = False
    """Whether it was solved for. If not, it is the first point swept at which this was seen."""


@dataclass(frozen=True)
class Money:
    """Billions, or millions for amounts so small that billions would round to nothing."""

    currency: str
    in_millions: bool = False
    decimals: int = 2

    @classmethod
    def to_suit(cls, currency: str, amount_bn: float) -> "Money":
        """Return the unit and the decimals in which this amount shows three digits."""
        size_bn = abs(amount_bn)
        if not 1e-10 < size_bn < math.inf:
            return cls(currency, decimals=0)
        digits = math.floor(math.log10(size_bn)) + (4 if size_bn < 1 else 1)
        return cls(currency, in_millions=size_bn < 1, decimals=max(3 - digits, 0))

    @property
    def heading(self) -> str:
        return self._symbol + self._unit

    @property
    def _symbol(self) -> str:
        return CURRENCY_SYMBOLS.get(self.currency, self.currency + " ")

    @property
    def _unit(self) -> str:
        return "m" if self.in_millions else "bn"

    def figure(self, amount_bn: float) -> Figure:
        return Figure(float(amount_bn) * (1_000 if self.in_millions else 1), self.decimals)

    def figures(self, amounts_bn: Iterable[float]) -> list[Figure]:
        return [self.figure(amount_bn) for amount_bn in amounts_bn]

    def values(self, amounts_bn: Iterable[float]) -> list[float]:
        """Return amounts in the unit of `heading`, for a chart."""
        return [self.figure(amount_bn).value for amount_bn in amounts_bn]

    def __call__(self, amount_bn: float) -> str:
        """`£1.68bn`."""
        digits = f"{self.figure(amount_bn).value:z,.{self.decimals}f}"
        sign = "-" if digits.startswith("-") else ""
        return sign + self._symbol + digits.lstrip("-") + self._unit


def billions(currency: str, amount_bn: float | None = None) -> str:
    """`£1.68bn`, or without an amount the heading `£bn`."""
    return Money(currency).heading if amount_bn is None else Money(currency)(amount_bn)


def in_money(currency: str, amount_bn: float) -> str:
    """`£221bn`, `£1.68bn` or `£40.0m`."""
    return Money.to_suit(currency, amount_bn)(amount_bn)


def shock_sizes(summary: Mapping[str, Any], shocks: Iterable[str]) -> dict[str, float]:
    """Return the size of each of these shocks that is in a summary row and is not zero."""
    return {name: size for name in shocks if (size := summary.get(f"shock_{name}"))}


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, leave the other letters as they are."""
    return text[:1].upper() + text[1:]


def listed(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def marked(sentence: str, mark: str) -> str:
    """Return the sentence with a remark in brackets, before any full stop."""
    return f"{sentence.removesuffix('.')} ({mark})" + ("." if sentence.endswith(".") else "")


def extrapolated(sentence: str) -> str:
    return marked(sentence, EXTRAPOLATION)
