"""What a model has to say about a result, as data. Only `outputs` turns it into text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from stresssim.models.charts import Bars, Chart

CURRENCY_SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}
_END_OF_SENTENCE = re.compile(r"(?<!et al)\.(?= |$)|$")


@dataclass(frozen=True)
class Figure:
    """A number to show. NaN is shown as empty."""

    value: float
    decimals: int = 1


@dataclass(frozen=True)
class Panel:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Figure]]
    splits: bool = False
    """Whether the columns after the first may be dealt into several panels, to fit."""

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
        series = {
            heading: [c.value if isinstance(c := row[at], Figure) else math.nan for row in rows]
            for heading, at in columns.items()
        }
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


@dataclass(frozen=True)
class Briefing:
    """A front page, then the detail. `outputs/briefings/front_page.py` completes the front page."""

    answer: str
    """The verdict: one sentence of about 70 characters, which names the market. Delivery adds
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
    """Under `Market`, `Data`, `Shock`, `Settings` and `Paper`. Delivery fills in those left out."""
    caveats: Sequence[str] = ()
    """The likeliest to change the verdict first. Delivery adds those of the model and the input."""
    uncertainty: str = ""
    """How sure the figures are, if they are more than point estimates."""
    table_first: bool = False
    """Whether the front page shows the first panel, in place of the first chart."""
    within_domain: bool = False
    """Whether the verdict is no extrapolation, even if other results here are."""

    def __post_init__(self) -> None:
        # A table with no rows says nothing, whoever made it.
        object.__setattr__(self, "panels", [panel for panel in self.panels if panel.rows])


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


def listed(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def extrapolated(text: str, partly: bool = False) -> str:
    """Return the text with its first sentence marked as resting on an extrapolation."""
    mark = " (partly an extrapolation)" if partly else " (an extrapolation)"
    return _END_OF_SENTENCE.sub(lambda end: mark + end[0], text, count=1)
