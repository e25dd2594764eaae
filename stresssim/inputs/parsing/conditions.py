"""A condition, `metric operator value`. It is parsed, never run as code."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stresssim.errors import BadValueError, quoted
from stresssim.inputs.parsing.dates import parse_date
from stresssim.inputs.parsing.numbers import Numeral, read_numeral
from stresssim.inputs.parsing.values import parse_number
from stresssim.models.briefing import CURRENCY_SYMBOLS
from stresssim.models.contract import NO_MEMBERS, STATE, UNSOLVED, Metric
from stresssim.models.kinds import Unit, unit_in_name
from stresssim.names import canonical, match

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
_SURELY_NOT_BILLIONS = 1e5
INCLUDES, EXCLUDES = "includes", "excludes"
_MEMBERSHIP = re.compile(
    rf"([^{_SIGNS}]+?)\s({INCLUDES}|{EXCLUDES})\s([^{_SIGNS}]+)", re.IGNORECASE
)


@dataclass(frozen=True)
class Condition:
    """A parsed condition, such as `amplification_bp < 35`, beside the text that was typed."""

    text: str
    metric: str
    operator: str
    value: float | str | frozenset[str]
    """A set of names, if the metric is a list."""
    unknown_when: tuple[tuple[str, str], ...] = ()
    """Other metrics, each with a state in which this condition cannot be judged."""
    written: Numeral | None = None
    """A numeric limit as it was typed, with any unit and currency symbol."""

    @property
    def conversion(self) -> str:
        """Words such as `, and 0.3% is read as 30 bp`, if the limit was typed in another unit."""
        unit = unit_in_name(self.metric)
        if self.written is None or not unit.suffixes.get(self.written.suffix):
            return ""
        return f", and {self.written.text} is read as {self.value:,.10g} {unit.label}"

    def check_currency(self, currency: str) -> None:
        """Refuse a limit in another currency than the results. Several currencies use $ and ¥."""
        symbol = self.written.currency if self.written else ""
        if symbol and symbol != CURRENCY_SYMBOLS.get(currency, symbol.strip("£€")):
            message = f"The limit in `{self.text}` is in {symbol}, and results are in {currency}."
            raise BadValueError(message, f"Give it in {currency}, since nothing is converted.")


def numeric_condition(text: str, metric: str, operator: str, limit: str, unit: Unit) -> Condition:
    """Return a condition on a number, with its limit in `unit`."""
    value, written = parse_number(limit, unit), read_numeral(limit)
    if written and written.currency and not written.suffix and abs(value) >= _SURELY_NOT_BILLIONS:
        message = f"{quoted(limit)} would be read as that many billions."
        raise BadValueError(message, "End it with its unit, as in 500m or 2bn.")
    return Condition(text, metric, operator, value, written=written)


def split_condition(text: str, example: str) -> tuple[str, str, str]:
    """Split a comparison into name, operator and unquoted value. An error shows `example`."""
    found = _CONDITION.fullmatch(text.strip())
    if not found or _SPELLINGS.get(found[2], found[2]) not in COMPARISONS:
        raise BadValueError(
            f"{quoted(text)} is not a condition.",
            f"Write one comparison, as in `{example}`, with one of {' '.join(COMPARISONS)}.",
        )
    return found[1].strip(), _SPELLINGS.get(found[2], found[2]), found[3].strip().strip("'\"")


def _parts(text: str, metrics: Mapping[str, Metric]) -> tuple[str, str, str]:
    """Split a comparison, or a test with `includes` or `excludes`, into its three parts."""
    if found := _MEMBERSHIP.fullmatch(text.strip()):
        return found[1].strip(), found[2].lower(), found[3].strip()
    try:
        return split_condition(text, f"{next(iter(metrics))} < 30")
    except BadValueError as error:
        lists = [name for name, metric in metrics.items() if metric.members]
        also = "".join(f" `{name}` also takes {INCLUDES} and {EXCLUDES}." for name in lists)
        raise BadValueError(error.message, error.remedy + also) from None


def _on_list(
    name: str, metric: Metric, comparison: str, written: str, is_sought: bool
) -> tuple[str, frozenset[str]]:
    """Return the operator and the set of names for a condition on a metric that is a list."""
    if comparison not in ("==", "!=", INCLUDES, EXCLUDES):
        remedy = f"Use {INCLUDES}, {EXCLUDES}, == or !=."
        raise BadValueError(f"`{name}` is a list, so it has no order.", remedy)
    names = [part.strip(" '\"") for part in written.strip("[]").split(",")]
    if [canonical(one) for one in names] == [NO_MEMBERS]:
        if comparison in (INCLUDES, EXCLUDES):
            remedy = f"Write `{name} == {NO_MEMBERS}` or `{name} != {NO_MEMBERS}`."
            raise BadValueError(f"`{NO_MEMBERS}` is the empty list, not a name in it.", remedy)
        return comparison, frozenset()
    choices = f"Choose from: {', '.join(metric.members)}."
    members = frozenset(match(one, metric.members, f"name in `{name}`", choices) for one in names)
    # Take the reading that cannot give a false all-clear. If lists were compared whole, `a, b`
    # would pass the check `!= a`, and a search for `== a` would go past it.
    cautious = {"==": INCLUDES} if is_sought else {"!=": EXCLUDES}
    return cautious.get(comparison, comparison), members


def _text_value(name: str, metric: Metric, written: str) -> str:
    if metric.is_date:
        return parse_date(written).isoformat()
    return match(written, metric.states, name) if metric.states else written


def parse_condition(text: str, metrics: Mapping[str, Metric], is_sought: bool = False) -> Condition:
    """Parse a condition on one of a model's metrics.

    `is_sought` is true for the condition that a reverse search looks for, and false for a
    scenario's check. It only affects what `==` and `!=` mean on a list.
    """
    name, comparison, written = _parts(text, metrics)
    name, text = match(name, metrics, "metric"), text.strip()
    metric = metrics[name]
    # Where a solver fails, numbers are empty and so fail any condition. Text may still read
    # `none`, so a condition on text has to look at the solver's state as well.
    unknown_when = tuple(
        (other, UNSOLVED)
        for other in metrics
        if other != name and UNSOLVED in metrics[other].states
    )
    if metric.members:
        comparison, members = _on_list(name, metric, comparison, written, is_sought)
        if comparison == EXCLUDES or (comparison == "==" and not members):
            unknown_when += tuple((STATE, state) for state in metric.incomplete_in)
        return Condition(text, name, comparison, members, unknown_when)
    if comparison in (INCLUDES, EXCLUDES):
        remedy = f"Compare it with {'== or !=' if metric.is_text else ' '.join(COMPARISONS)}."
        raise BadValueError(f"`{name}` is not a list, so it cannot take `{comparison}`.", remedy)
    if not metric.is_text:
        return numeric_condition(text, name, comparison, written, unit_in_name(name))
    if comparison not in ("==", "!="):
        raise BadValueError(f"`{name}` is text, so it has no order.", "Compare it with == or !=.")
    return Condition(text, name, comparison, _text_value(name, metric, written), unknown_when)
