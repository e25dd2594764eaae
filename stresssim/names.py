"""Matching the names people type against the names we know."""

import difflib
import re
from collections.abc import Collection, Iterable

from stresssim.errors import BadValueError, quoted

_MOST_LISTED = 12
# Only between other characters, so that a rating such as BBB- keeps its sign.
_SEPARATORS = re.compile(r"(?<=\S)[\s_-]+(?=\S)")


def canonical(name: object) -> str:
    """The spelling that ignores case, and whether words are joined by space, hyphen or `_`."""
    return _SEPARATORS.sub("_", str(name).strip().casefold())


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` was most likely meant to be, if any is close."""
    typed = canonical(name)[:200]
    by_spelling = {canonical(option): option for option in known}
    without_section = [key for key in by_spelling if key.endswith("." + typed)]
    close = without_section or difflib.get_close_matches(typed, by_spelling, n=1, cutoff=cutoff)
    return by_spelling[close[0]] if close else None


def suggestion(name: object, known: Collection[str], look_up: str = "") -> str:
    """The remedy for an unknown name: the nearest one, then the choices or where to find them."""
    guess = nearest(name, known, cutoff=0.7)
    listed = ", ".join(list(known)[:_MOST_LISTED]) + (", ..." if len(known) > _MOST_LISTED else "")
    choices = look_up or f"Choose from: {listed or '(none)'}."
    return f"Did you mean '{guess}'? {choices}" if guess else choices


def match(name: object, known: Collection[str], what: str, look_up: str = "") -> str:
    """The known name that `name` spells; refused, with the nearest, if there is none."""
    typed = canonical(name)
    for option in known:
        if canonical(option) == typed:
            return option
    raise BadValueError(f"Unknown {what} {quoted(name)}.", suggestion(name, known, look_up))


def slug(name: str) -> str:
    """A folder name that is safe on every system and cannot leave its parent."""
    text = re.sub(r"[^\w]+", "-", name.casefold()).strip("-")[:60].strip("-")
    reserved = re.fullmatch(r"|con|prn|aux|nul|(com|lpt)\d", text)
    return f"{text}-scenario".lstrip("-") if reserved else text
