"""The unit in which a column is read: from `units`, its heading or `scale`, or else our own."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from stresssim.errors import BadValueError, Notice, quoted
from stresssim.inputs.tables.source import TableSource
from stresssim.inputs.tables.values.headings import HeadingParts, read_heading
from stresssim.models.kinds import BILLIONS, PLAIN, TERM, YEARS, Kind, Number, has_unit
from stresssim.models.tables import TableSchema
from stresssim.names import canonical

_RATES = {"%": -2, "fraction": 0, "bp": -4, "bps": -4, "‰": -3}
_SIZES = {"units": -9, **BILLIONS.suffixes}
_SIZE_NAMES = {"bn": "billions", "m": "millions", "k": "thousands", "tn": "trillions"}
# Words that say what a column holds, and nothing about its unit.
_PLAIN_TEXT = """
    a amount amounts amt and annual asset assets at balance base bond bonds book capital cash ccy
    claim claims clean cost coupon currency current ead end equivalent equivalents estimate exposure
    exposures face fair fixed fund funds gross held holding holdings in level loan loans local loss
    market mkt mid mtm mv net nominal notional of on outstanding p pa per position principal rate
    rates reported size spot sum the to total val value values x yield yields ytm zero
"""
_PLAIN_WORDS = frozenset(_PLAIN_TEXT.split())
_SHARES = {"weight", "weights", "weighting", "wgt", "ratio", "share", "proportion"}
# A date, a quarter, a tenor or a label such as `T1`. A power of ten may be a multiplier.
_PERIOD = r"(?!10{2,}$)\d+|[a-z]+\d{1,4}|\d+(\.\d+)?(%|[ydw]|yrs?|mo|years?|months?|days?)"


@dataclass(frozen=True)
class ColumnUnit:
    """How a column's bare numbers are read."""

    factor: float
    """Brings them to the kind's unit."""
    name: str
    is_stated: bool = False
    """Whether `units` or the heading gave it."""
    warning: str | None = None


def _is_rate(kind: Kind) -> bool:
    return isinstance(kind, Number) and "%" in kind.unit.suffixes


def known_units(kind: Kind) -> dict[str, float]:
    """Return each unit that a column of this kind can be in, with its factor to the kind's own."""
    if not isinstance(kind, Number):
        return {}
    unit = kind.unit
    if unit == BILLIONS:
        return {name: 10.0**power for name, power in _SIZES.items()}
    if _is_rate(kind):
        return {name: 10.0 ** (power + 2 + unit.suffixes["%"]) for name, power in _RATES.items()}
    # In a duration's heading, a single letter such as `m` means something else.
    parts = {k: n for k, n in TERM.parts.items() if len(k) > 1} if unit == YEARS else unit.parts
    powers = {name: 10.0**power for name, power in unit.suffixes.items()}
    return powers | {name: 1 / count for name, count in parts.items()}


def parse_unit(written: str, kind: Kind) -> str:
    """Return the unit that an entry of `units` names, such as `m` for `EUR millions`."""
    if not isinstance(kind, Number):
        raise BadValueError("This column does not hold numbers, so it has no unit.", "Remove it.")
    known = known_units(kind) or {"plain": 1.0}
    parts = read_heading(f"({written})")
    names = parts.units if not parts.words else (canonical(written),)
    if names in ((), ("unit",), ("ones",)) and written:  # A currency alone, as in `EUR`.
        names = ("units",)
    if len(names) != 1 or names[0] not in known:
        message = f"{quoted(written)} is not a unit that this column can have."
        raise BadValueError(message, f"Choose from: {', '.join(known)}.")
    return names[0]


def heading_factor(heading: str, kind: Kind) -> float | None:
    """Return the factor from a heading's unit to the kind's, or None if it has none that fits."""
    known = known_units(kind)
    fitting = [unit for unit in read_heading(heading).units if unit in known]
    return known[fitting[-1]] if fitting else None


def with_unit_below(heading: str, below: str, kind: Kind) -> str | None:
    """Join a heading to the unit in the cell under it, as in `Cash (£m)`.

    Return None if that unit does not fit the kind, or differs from a unit in the heading.
    """
    unit = f"({below.strip('()[]')})"
    factor = None if read_heading(unit).words else heading_factor(unit, kind)
    fits = factor and heading_factor(heading, kind) in (None, factor)
    return f"{heading} {unit}" if fits else None


def stated_scale(text: str) -> float | None:
    """Return the scale to billions that a text states: 0.001 for `All figures in £ millions`."""
    parts = read_heading(text)
    if parts.currencies or re.search(r"(illion|thousand)s\b", text, re.I):
        return heading_factor(text, Number("", BILLIONS))
    return None


def words_for(column: str, schema: TableSchema) -> set[str]:
    """Return the words of a column's names, and those that any heading may have without harm."""
    names = (column, *schema.aliases.get(column, ()))
    return {*_PLAIN_WORDS, *(word for name in names for word in read_heading(name).words)}


def misfits(parts: HeadingParts, kind: Kind) -> list[str]:
    """Return a heading's sizes and rates that a column of this kind cannot be in."""
    units = (unit for unit in parts.units if unit in _RATES or unit in _SIZES)
    return [unit for unit in units if unit not in known_units(kind)]


def _not_understood(parts: HeadingParts, kind: Kind, familiar: Collection[str]) -> list[str]:
    """Return the text in a heading that could be a unit and was not read as one."""
    known = known_units(kind)
    fitting = [unit for unit in parts.units if unit in known]
    found = misfits(parts, kind) + [unit for unit in fitting if known[unit] != known[fitting[-1]]]
    words = list(parts.qualifiers) if known else []
    if not fitting and (has_unit(kind, BILLIONS) or _is_rate(kind)):
        words += parts.words[1:][-1:]  # A name comes first, and a unit last.
    if not fitting and has_unit(kind, BILLIONS):
        found += [*parts.currencies, *(word for word in parts.words[:1] if word in _SHARES)]
    period = _PERIOD + r"|\d+m" if _is_rate(kind) else _PERIOD
    found += [word for word in words if word not in familiar and not re.fullmatch(period, word)]
    return list(dict.fromkeys(found))


def _name(factor: float, kind: Kind) -> str:
    """Name the unit that has this factor, for messages and the account."""
    names = [name for name, known in known_units(kind).items() if math.isclose(known, factor)]
    if has_unit(kind, BILLIONS):
        return _SIZE_NAMES.get(names[0], names[0]) if names else f"{factor:g} billion"
    return max(names, key=len, default="").replace("bps", "bp")


def _refuse_misfit(column: str, parts: HeadingParts, kind: Kind) -> None:
    """Refuse a rate given as an amount, or an amount as a rate."""
    # A lone `m` after a rate is as likely to be months.
    wrong = [unit for unit in misfits(parts, kind) if unit != "m" or parts.currencies]
    if wrong and (has_unit(kind, BILLIONS) or _is_rate(kind)):
        what = "a rate" if _is_rate(kind) else "an amount of money"
        raise BadValueError(
            f"The heading says that this column is in {wrong[0]}, and `{column}` is {what}.",
            f"Name a column that holds {what}. Only if the heading is wrong, give `units`.",
        )


def column_unit(column: str, heading: str, schema: TableSchema, source: TableSource) -> ColumnUnit:
    """Settle a column's unit. `heading` is empty for a constant from `values`."""
    kind = schema.columns[column]
    scale = source.scale if has_unit(kind, BILLIONS) else 1.0
    in_heading = heading_factor(heading, kind)
    parts = read_heading(heading)
    if column in source.units:
        factor = known_units(kind).get(source.units[column], 1.0)
        notice = None
        differs = in_heading not in (None, factor) or misfits(parts, kind)
        if differs and canonical(heading) != column:
            notice = Notice(f"`units` says {source.units[column]}, in place of the heading's unit.")
        return ColumnUnit(factor, _name(factor, kind), True, notice)
    if in_heading is None:
        _refuse_misfit(column, parts, kind)
    elif scale != 1 and not math.isclose(in_heading, scale):
        raise BadValueError(
            f"The heading's unit disagrees with `scale: {scale:g}`.",
            "Remove `scale`, or give this column's unit under `units`.",
        )
    factor = in_heading or scale
    name, warning = _name(factor, kind), None
    familiar = words_for(column, schema).union(
        *(read_heading(text).words for text in (*schema.columns, kind.description))
    )
    if isinstance(kind, Number) and scale == 1 and (odd := _not_understood(parts, kind, familiar)):
        how = "as they are written" if kind.unit == PLAIN else f"in {name}"
        choices = ", ".join(known_units(kind) or ["plain"])
        warning = (
            f"{quoted(' '.join(odd))} in the heading was not understood as a unit, and the "
            f"numbers are read {how}. Give the unit of `{column}` under `units`: {choices}."
        )
        if has_unit(kind, BILLIONS):
            warning += " If it holds a ratio and not money, name another column."
    return ColumnUnit(factor, name, in_heading is not None, warning)
