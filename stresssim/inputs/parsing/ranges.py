"""The values of one axis of a sweep: `start:stop[:step]`, a tuple of those, or a list."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from stresssim.errors import BadValueError, quoted
from stresssim.inputs.parsing.values import (
    out_of_range,
    parse_number,
    parse_value,
    parse_within_limits,
)
from stresssim.models.kinds import Kind, Number, Scalar

MAX_POINTS = 2_000_000
_DEFAULT_STEPS = 20
_DECIMALS_IN_A_FLOAT = 15
_WIDTH_FOR_UNIT_STEPS = 10


def too_many_points(count: float) -> BadValueError:
    return BadValueError(
        f"That is {count:,.0f} points; the limit is {MAX_POINTS:,}.",
        "Use a larger step or a narrower range.",
    )


def _exact(value: float) -> Decimal:
    """Return the decimal that was typed: 0.1, not the nearest binary fraction."""
    return Decimal(repr(value))


@dataclass(frozen=True)
class Span:
    """A range of values, from `start` to `stop` in either direction."""

    start: float
    stop: float
    step: float | None = None
    """Positive, if given."""


def parse_span(raw: object, kind: Number) -> Span:
    """Parse `start:stop[:step]`, given as text or as a sequence."""
    parts = list(raw) if isinstance(raw, list | tuple) else [p.strip() for p in str(raw).split(":")]
    if len(parts) not in (2, 3) or "" in parts:
        remedy = "Write start:stop or start:stop:step, as in 0:150:5."
        raise BadValueError(f"{quoted(raw)} is not a range.", remedy)
    start, stop = (parse_within_limits(part, kind) for part in parts[:2])
    if len(parts) == 2:
        return Span(start, stop)
    step = parse_number(parts[2], kind.unit)
    if step == 0:
        raise BadValueError(f"The step of {quoted(raw)} is zero.", "Give a step above zero.")
    if step < 0 < stop - start:
        message = f"The step of {quoted(raw)} is negative, so it leads away from the range's end."
        raise BadValueError(message, "Remove the step's minus sign.")
    if _exact(abs(step)) > abs(_exact(stop) - _exact(start)) > 0:
        raise BadValueError(
            f"The step of {quoted(raw)} is longer than the range.",
            "The order is start:stop:step; give all three in the same unit.",
        )
    return Span(start, stop, abs(step))


def _stepped(span: Span, kind: Number) -> list[Scalar]:
    """List a span's values. The default step is 1, or a twentieth of a span narrower than 10."""
    start, stop = _exact(span.start), _exact(span.stop)
    width = abs(stop - start)
    if span.step:
        step = _exact(span.step)
    elif width >= _WIDTH_FOR_UNIT_STEPS or kind.whole or width == 0:
        step = Decimal(1)
    else:
        step = width / _DEFAULT_STEPS

    step = step.copy_sign(stop - start)
    steps = math.ceil(width / abs(step))
    if steps >= MAX_POINTS:
        raise too_many_points(min(steps + 1, 1e300))
    values = float(start) + float(step) * np.arange(steps)
    # Rounded to the digits typed, so that the fourth of 0:1:0.1 is 0.3 and can be looked up.
    decimals = max(-int(part.normalize().as_tuple().exponent) for part in (start, step, Decimal(1)))
    if decimals <= _DECIMALS_IN_A_FLOAT:
        values = values.round(decimals)
    values = np.append(values, float(stop)) + 0.0  # Adding zero turns -0.0 into 0.0.
    # With a very fine step, neighbouring values can round to the same float. Keep one of them.
    values = values[np.append(True, np.diff(values) != 0)]
    refused = values[~kind.admits(values)]
    if len(refused):
        raise out_of_range(float(refused[0]), kind, refused[0])
    result: list[Scalar] = (values.astype(int) if kind.whole else values).tolist()
    return result


def parse_axis(raw: object, kind: Kind) -> list[Scalar]:
    """Return the values to sweep, from a range or a list.

    A range includes both its ends, even if the step does not land on the second.
    """
    is_span = ":" in raw if isinstance(raw, str) else isinstance(raw, tuple) and len(raw) in (2, 3)
    if is_span and isinstance(kind, Number):
        return _stepped(parse_span(raw, kind), kind)
    if isinstance(raw, str):
        items: list[object] = [item.strip() for item in raw.split(",")]
    else:
        items = list(raw) if isinstance(raw, Iterable) else [raw]
    if raw is None or not items:
        raise BadValueError("There are no values to sweep.", "Give a range or a list.")
    return list(dict.fromkeys(parse_value(item, kind) for item in items))
