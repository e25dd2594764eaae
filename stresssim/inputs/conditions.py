"""A condition, `metric operator value`. It is parsed, never run as code."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stresssim.errors import BadValueError, quoted
from stresssim.inputs.values import parse_number
from stresssim.models.contract import Metric
from stresssim.models.kinds import BILLIONS, BP, PERCENT, PLAIN, Unit
from stresssim.names import match

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_SPELLINGS = {"=": "==", "<>": "!=", "≤": "<=", "≥": ">=", "≠": "!="}
_SIGNS = "<>=!≤≥≠"
_CONDITION = re.compile(rf"([^{_SIGNS}]+)([{_SIGNS}]+)([^{_SIGNS}]+)")
_UNIT_BY_ENDING = {"bp": BP, "pct": PERCENT, "bn": BILLIONS}


@dataclass(frozen=True)
class Condition:
    text: str
    metric: str
    operator: str
    value: float | str


def unit_of(metric: str) -> Unit:
    return _UNIT_BY_ENDING.get(metric.rpartition("_")[2], PLAIN)


def split_condition(text: str, example: str) -> tuple[str, str, str]:
    """The name, the operator and the value, with any quotes round the value removed."""
    found = _CONDITION.fullmatch(text.strip())
    if not found or _SPELLINGS.get(found[2], found[2]) not in COMPARISONS:
        raise BadValueError(
            f"{quoted(text)} is not a condition.",
            f"Write one comparison, as in `{example}`, with one of {' '.join(COMPARISONS)}.",
        )
    return found[1].strip(), _SPELLINGS.get(found[2], found[2]), found[3].strip().strip("'\"")


def parse_condition(text: str, metrics: Mapping[str, Metric]) -> Condition:
    name, comparison, written = split_condition(text, f"{next(iter(metrics))} < 30")
    name = match(name, metrics, "metric")
    states = metrics[name].states
    if not (states or metrics[name].free_text):
        return Condition(text.strip(), name, comparison, parse_number(written, unit_of(name)))
    if comparison not in ("==", "!="):
        raise BadValueError(f"`{name}` is text, so it has no order.", "Compare it with == or !=.")
    return Condition(
        text.strip(), name, comparison, match(written, states, name) if states else written
    )
