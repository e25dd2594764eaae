"""What a model has to say about a result, as data. Only `outputs` turns it into text."""

from collections.abc import Sequence
from dataclasses import dataclass

CURRENCY_SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}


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


@dataclass(frozen=True)
class Briefing:
    answer: str
    panels: Sequence[Panel] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Landmark:
    """A place on a sweep's axis. One that was looked for and not found has no position."""

    label: str
    position: float | None


def billions(currency: str, amount_bn: float | None = None) -> str:
    """`£1.68bn`, or without an amount the heading `£bn`."""
    amount = "" if amount_bn is None else f"{amount_bn:,.2f}"
    return f"{CURRENCY_SYMBOLS.get(currency, currency + ' ')}{amount}bn"
