"""Parsing one value as the kind that a model asks for, in the model's unit."""

import math
from collections.abc import Mapping
from numbers import Real

from stresssim.errors import BadValueError, quoted
from stresssim.inputs.parsing.dates import parse_date
from stresssim.inputs.parsing.numbers import POINT, read_numeral
from stresssim.inputs.parsing.ratings import parse_rating
from stresssim.models.kinds import (
    FRACTION,
    Choice,
    Date,
    Flag,
    Kind,
    Number,
    Rating,
    Scalar,
    Text,
    Unit,
    shown,
)
from stresssim.names import canonical, match

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "on", "1", "1.0"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "off", "0", "0.0"), False)


def parse_number(raw: object, unit: Unit) -> float:
    """Parse a finite number, and convert it to `unit`.

    Outside tables the decimal mark is a point, so `60,80` is refused and not read as 60.8.
    """
    in_unit = f" in {unit.label}" if unit.label and unit != FRACTION else ""
    if isinstance(raw, Real) and not isinstance(raw, bool):
        value = float(raw)
    elif (numeral := read_numeral(str(raw))) is None:
        what = "No value is given." if raw is None else f"{quoted(raw)} is not a number."
        raise BadValueError(what, f"Write a number{in_unit}.")
    elif "," in numeral.text and numeral.proves_mark != POINT:
        raise BadValueError(
            f"The comma in {quoted(raw)} can be read in more than one way.",
            "Write one number, with a point for decimals and no thousands separator.",
        )
    else:
        value = numeral.value(POINT, unit)
    if not math.isfinite(value):
        raise BadValueError(f"{quoted(raw)} is not a finite number.", f"Write a number{in_unit}.")
    return value + 0.0  # Adding zero turns -0.0 into 0.0.


def limits_in_words(kind: Number) -> str:
    """Describe the values allowed, as in `at least 0 and at most 50%`."""
    least, most = shown(kind.least, kind), shown(kind.most, kind)
    unit = "" if kind.unit == FRACTION or not kind.unit.label else f" {kind.unit.label}"
    bounds = []
    if kind.positive:
        bounds.append("above 0")
    elif math.isfinite(kind.least):
        bounds.append(f"at least {least}")
    if math.isfinite(kind.most):
        bounds.append(f"at most {most}")
    return ("a whole number, " if kind.whole else "") + " and ".join(bounds) + unit


def out_of_range(value: float, kind: Number, written: object) -> BadValueError:
    """Return the error for a value outside its limits. `written` is what the user typed."""
    message = f"{quoted(written)} is out of range: it must be {limits_in_words(kind)}."
    if kind.unit == FRACTION and "%" not in str(written) and kind.admits(value / 100):
        return BadValueError(
            message, f"A bare {value:g} means {shown(value, kind)}; did you mean {value:g}%?"
        )
    return BadValueError(message, "Check its size, sign and unit.")


def within_limits(value: float, kind: Number, written: object) -> float:
    """Return the value, as an int if it is a count. Refuse one outside the kind's limits."""
    if not kind.admits(value):
        raise out_of_range(value, kind, written)
    return int(value) if kind.whole else value


def parse_within_limits(raw: object, kind: Number) -> float:
    """Parse a number in the kind's unit, and refuse one outside its limits."""
    return within_limits(parse_number(raw, kind.unit), kind, raw)


def refuse_several(raw: object) -> None:
    if isinstance(raw, Mapping | list | tuple):
        raise BadValueError("One value is wanted here, not several.", "Keep one.")


def parse_value(raw: object, kind: Kind) -> Scalar:
    """Parse one value as the kind that a model declares for it."""
    refuse_several(raw)
    if kind.optional and not isinstance(kind, Text) and canonical(raw) in ("none", "null", "~"):
        return None
    if isinstance(kind, Number):
        return parse_within_limits(raw, kind)
    if raw is None:
        raise BadValueError("No value is given.", "Write one.")
    if isinstance(kind, Choice):
        return kind.aliases.get(canonical(raw)) or match(raw, kind.options, "value")
    if isinstance(kind, Flag):
        if canonical(raw) not in _FLAGS:
            raise BadValueError(f"{quoted(raw)} is not a yes or a no.", "Write true or false.")
        return _FLAGS[canonical(raw)]
    if isinstance(kind, Date):
        return parse_date(raw, periods=kind.periods).isoformat()
    return parse_rating(raw) if isinstance(kind, Rating) else str(raw)
