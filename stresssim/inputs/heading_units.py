"""The unit in a column's heading: `Cash (£m)`, `Cash £'000`, `PD, %`."""

import re

from stresssim.models.kinds import Kind, Number
from stresssim.names import canonical

_CURRENCY = "(?:[£€$]|gbp|eur|usd)"
_IN_BRACKETS = rf"[(\[](?:in_)?{_CURRENCY}?_?'?([^()\[\]]+)[)\]]"
_AS_LAST_WORD = rf"(?:{_CURRENCY}_?'?|_)(bn|mn?|billions?|millions?|thousands?|000s?)"
_WITH_UNIT = re.compile(rf"(.+?)[_,]*(?:{_IN_BRACKETS}|{_AS_LAST_WORD}|(%))")
_UNIT_WORDS = {
    **dict.fromkeys(("billion", "billions"), "bn"),
    **dict.fromkeys(("million", "millions"), "m"),
    **dict.fromkeys(("thousand", "thousands", "000", "000s"), "k"),
    **dict.fromkeys(("pct", "percent", "per_cent"), "%"),
}


def stem_and_unit(heading: str) -> tuple[str, str]:
    """`Cash (£m)` is `cash` in `m`."""
    found = _WITH_UNIT.fullmatch(canonical(heading)[:200].replace("\u2019", "'"))
    if not found:
        return canonical(heading), ""
    unit = next(filter(None, found.groups()[1:]))
    return found[1], _UNIT_WORDS.get(unit, unit)


def heading_factor(heading: str, kind: Kind) -> float | None:
    """What the unit in a heading multiplies its bare numbers by; None if it has none that fits."""
    unit = stem_and_unit(heading)[1]
    if not isinstance(kind, Number) or unit not in kind.unit.spellings:
        return None
    return 10.0 ** kind.unit.suffixes.get(unit, 0) / kind.unit.parts.get(unit, 1)


def with_unit_below(heading: str, below: str, kind: Kind) -> str | None:
    """The heading with the unit from the cell under it; None unless that fits and agrees."""
    joined = f"{heading} ({below.strip('()[]')})"
    factor = heading_factor(joined, kind)
    return joined if factor and heading_factor(heading, kind) in (None, factor) else None
