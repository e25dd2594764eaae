"""A column's cells as values of its kind."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import BadValueError, Problems, quoted
from stresssim.inputs.numerals import COMMA, POINT, Numeral, read_numeral
from stresssim.inputs.sheets import Cell, Unreadable, as_text
from stresssim.inputs.values import parse_value, within_limits
from stresssim.models.kinds import BILLIONS, Kind, Number
from stresssim.names import canonical

_NOT_APPLICABLE = {"-", "\u2013", "\u2014", "na", "n/a", "n.a."}
_MARK_NAMES = {POINT: "point", COMMA: "comma"}


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes its numbers. All its numeric cells are evidence for each of them."""

    numerals: Mapping[str, Numeral | None]
    mark: str | None
    reason: str
    point_is_safe: bool
    """Whether a lone `1.234` can be taken at face value. Where `;` separates cells it cannot."""
    currency: str
    scale: float

    @classmethod
    def of(
        cls, cells: Iterable[Cell], stated_mark: str | None, delimiter: str | None, scale: float
    ) -> "NumberStyle":
        numerals = {
            cell: read_numeral(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)
        }
        readable = [numeral for numeral in numerals.values() if numeral]
        witness = next((numeral for numeral in readable if numeral.proves_mark), None)
        if stated_mark or witness is None:
            mark, reason = stated_mark, "`decimal` says"
        else:
            mark, reason = witness.proves_mark, f"{quoted(witness.text)} in this table shows"
        currency = next((numeral.currency for numeral in readable if numeral.currency), "")
        return cls(numerals, mark, reason, delimiter != ";", currency, scale)

    def _mark_for(self, numeral: Numeral) -> str:
        if self.mark is None:
            if numeral.is_ambiguous and (COMMA in numeral.text or not self.point_is_safe):
                raise BadValueError(
                    f"{quoted(numeral.text)} may have a decimal mark or a thousands separator, "
                    "and no other number in the table says which.",
                    'Give the table `decimal: "."` or `decimal: ","`, or remove the separator.',
                )
            return POINT
        if self.mark not in numeral.readings:
            raise BadValueError(
                f"{quoted(numeral.text)} is not a number with the decimal "
                f"{_MARK_NAMES[self.mark]} that {self.reason}.",
                "Use one decimal mark throughout.",
            )
        return self.mark

    def value(self, cell: Cell, kind: Number) -> float:
        scale = self.scale if kind.unit == BILLIONS else 1.0
        if isinstance(cell, float):
            return within_limits(cell * scale, kind, as_text(cell))
        if (numeral := self.numerals[cell]) is None:
            remedy = "Write a number, 0 if there is none" + ", or leave it empty" * kind.optional
            raise BadValueError(f"{quoted(cell)} is not a number.", remedy + ".")
        if numeral.currency not in ("", self.currency):
            message = f"{quoted(cell)} is in another currency than the {self.currency} before it."
            raise BadValueError(message, "Convert all amounts to the calibration's currency.")
        # `12m` states its own size, so the table's scale is not applied to it again.
        value = numeral.value(self._mark_for(numeral), kind.unit)
        return within_limits(value if numeral.suffix else value * scale, kind, cell) + 0.0


def _converted(cell: Cell, kind: Kind, style: NumberStyle) -> Any:
    if isinstance(cell, Unreadable):
        raise BadValueError(f"The cell holds {cell}.", "Open the workbook, correct it and save it.")
    if isinstance(kind, Number) and kind.optional and canonical(cell) in _NOT_APPLICABLE:
        return None
    if cell == "":
        if not kind.optional:
            remedy = (
                "Write a number, 0 if there is none." if isinstance(kind, Number) else "Fill it."
            )
            raise BadValueError("The cell is empty.", remedy)
        return None
    return style.value(cell, kind) if isinstance(kind, Number) else parse_value(as_text(cell), kind)


def convert_column(
    cells: Sequence[Cell],
    kind: Kind,
    style: NumberStyle,
    place: Callable[[int], str],
    problems: Problems,
) -> NDArray[Any]:
    """Floats, with NaN for an allowed blank; or objects, with None. Each value is read once."""
    values: dict[Cell, Any] = {}
    refused: dict[Cell, BadValueError] = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = _converted(cell, kind, style)
        except BadValueError as error:
            refused[cell] = error
    for row, cell in enumerate(cells if refused else ()):
        if cell in refused:
            problems.add(place(row), refused[cell].message, refused[cell].remedy)
    dtype = float if isinstance(kind, Number) else object
    return np.array([values.get(cell) for cell in cells], dtype=dtype)
