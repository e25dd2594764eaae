"""The kinds of value a model asks for. Parameters, shocks and table columns all use these."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias

import numpy as np

from stresssim.mechanisms.arrays import Array as Array
from stresssim.mechanisms.arrays import Index as Index
from stresssim.mechanisms.arrays import Mask as Mask
from stresssim.mechanisms.arrays import Value as Value

BP_PER_UNIT = 10_000.0
MOST_BN = 1e12
"""Room for any currency, and far from overflow."""


@dataclass(frozen=True)
class Unit:
    label: str
    suffixes: Mapping[str, int] = field(default_factory=dict, hash=False)
    """What may follow a number, and the power of ten that brings it to this unit."""
    parts: Mapping[str, float] = field(default_factory=dict, hash=False)
    """The same for units that are no power of ten, with how many of each make one of this."""
    money_power: float = 0
    """1 for an amount and -1 for a value per amount: the power of an exchange rate to apply."""

    @property
    def spellings(self) -> list[str]:
        return [*self.suffixes, *self.parts]


PLAIN = Unit("")
FRACTION = Unit("fraction", {"%": -2, "bp": -4, "bps": -4})
PERCENT = Unit("%", {"%": 0, "bp": -2, "bps": -2})
BP = Unit("bp", {"bp": 0, "bps": 0, "%": 2})
BILLIONS = Unit(
    "bn", {"bn": 0, "k": -6, "m": -3, "mm": -3, "mn": -3, "tn": 3, "trn": 3}, money_power=1
)
BP_PER_BILLION = Unit("bp per bn", BP.suffixes, money_power=-1)
PER_ROOT_BILLION = Unit("per root of bn", money_power=-0.5)
YEARS = Unit("years", dict.fromkeys(("y", "yr", "yrs", "year", "years"), 0))
TERM = Unit(
    "years",
    YEARS.suffixes,
    dict.fromkeys(("m", "mo", "month", "months"), 12)
    | dict.fromkeys(("w", "wk", "week", "weeks"), 365 / 7)
    | dict.fromkeys(("d", "day", "days"), 365),
)
"""A time to maturity, as curves label it. In a duration's heading, `m` would mean modified."""
DAYS = Unit("days", {"d": 0, "day": 0, "days": 0})
BILLIONS_A_DAY = Unit("bn a day", money_power=1)
_UNIT_BY_ENDING = {"_bp": BP, "_pct": PERCENT, "_bn": BILLIONS, "_bn_per_day": BILLIONS_A_DAY}


def unit_in_name(column: str) -> Unit:
    """Return the unit of a metric or a detail column. The end of its name is what declares it."""
    endings = _UNIT_BY_ENDING.items()
    return next((unit for ending, unit in endings if column.endswith(ending)), PLAIN)


@dataclass(frozen=True)
class Number:
    description: str
    unit: Unit = PLAIN
    _: KW_ONLY
    least: float = -np.inf
    most: float = np.inf
    positive: bool = False
    whole: bool = False
    """A count or a solver setting. It is varied by looping, never inside a batch."""
    optional: bool = False
    usually_above: float = 0.0
    """For a rate in a table: if no row is above this, its unit is questioned."""

    def admits(self, value: Value) -> Mask:
        above_zero = np.greater(value, 0) if self.positive else True
        within = np.isfinite(value) & (value >= self.least) & (value <= self.most) & above_zero
        return np.asarray(within & (np.equal(value, np.floor(value)) if self.whole else True))


def share(description: str, least: float = 0.0, most: float = 1.0, **more: bool) -> Number:
    return Number(description, FRACTION, least=least, most=most, **more)


def loss_given_default(description: str, optional: bool = False) -> Number:
    return Number(description, FRACTION, least=0.0, most=1.0, optional=optional, usually_above=0.01)


def amount(description: str, least: float = 0.0, most: float = MOST_BN, **more: bool) -> Number:
    return Number(description, BILLIONS, least=least, most=most, **more)


def count(description: str, least: float, most: float) -> Number:
    return Number(description, least=least, most=most, whole=True)


def between(description: str, least: float, most: float, optional: bool = False) -> Number:
    return Number(description, least=least, most=most, optional=optional)


@dataclass(frozen=True)
class Choice:
    description: str
    options: tuple[str, ...]
    optional: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Other spellings, in lower case with underscores, and the option that each means."""


@dataclass(frozen=True)
class Flag:
    description: str
    optional: bool = False


@dataclass(frozen=True)
class Text:
    description: str
    optional: bool = False


@dataclass(frozen=True)
class Date:
    """As a parameter, ISO text; as a column, `datetime64[D]` with NaT for a blank."""

    description: str
    optional: bool = False
    periods: bool = False
    """Whether a reporting period, such as 202406 or 2024Q2, may stand for its last day."""
    blank_words: tuple[str, ...] = ()
    """Words, in lower case, that a table may use to say that there is no such date."""
    may_be_ambiguous: bool = False
    """Whether a cell such as 01/02/2020 or 2020 is left for the model to refuse, where it matters.
    The column then holds the earliest day meant, and `InputTable.latest` gives the latest."""
    last_year: int = 9_999
    """A two-digit year that would be after this is read as a century earlier, as in 29-Jan-98."""


@dataclass(frozen=True)
class Rating:
    """Any agency's spelling, read as `AAA`, `AA+` ... `CCC-`, `CC`, `C`, `D`, or `NR`."""

    description: str
    optional: bool = False
    blanks: bool = False
    """Whether a column that must be there may still have blanks, which are None."""


Kind: TypeAlias = Number | Choice | Flag | Text | Date | Rating
Scalar: TypeAlias = float | int | bool | str | None


def has_unit(kind: Kind | None, unit: Unit) -> bool:
    return isinstance(kind, Number) and kind.unit == unit


def money_power(kind: Kind) -> float:
    """Return the power of an exchange rate that converts this kind of value; 0 if none does."""
    return kind.unit.money_power if isinstance(kind, Number) else 0


def unit_label(kind: Kind) -> str:
    return kind.unit.label if isinstance(kind, Number) else ""


def with_unit(text: str, kind: Kind, form: str = "{} ({})") -> str:
    return form.format(text, unit_label(kind)) if unit_label(kind) else text


def shown(value: Scalar, kind: Kind) -> str:
    """A value as a user would write it in a file."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return value
    if has_unit(kind, FRACTION):
        return f"{value * 100:,.10g}%".replace(",", "")
    return f"{value:.10g}"


def value_with_unit(value: Scalar, kind: Kind) -> str:
    # A fraction is shown in per cent, which carries its unit.
    unit = "" if value is None or has_unit(kind, FRACTION) else unit_label(kind)
    return f"{shown(value, kind)} {unit}".strip()
