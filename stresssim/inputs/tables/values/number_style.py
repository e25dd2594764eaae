"""Reading a table's numbers, with one decimal mark and one currency for the whole table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stresssim.errors import BadValueError, quoted
from stresssim.inputs.parsing.numbers import COMMA, POINT, Numeral, as_one_term, read_numeral
from stresssim.inputs.parsing.values import within_limits
from stresssim.inputs.tables.formats.cells import Cell, Cells, Percentage, as_text
from stresssim.models.kinds import BILLIONS, PLAIN, TERM, Array, Number

_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_READS_BOTH_WAYS = "^-?[1-9][0-9]?[0-9]?[.,][0-9]{3}$"
_ROWS_AT_A_TIME = 1_000


def _numerals(columns: Iterable[Cells], pattern: str, unless: str = "^$") -> Iterator[Numeral]:
    """Yield the numbers written as text that match `pattern` and do not match `unless`.

    Cells are searched a slice at a time, because callers usually need only the first.
    """
    for cells in columns:
        size = max(_ROWS_AT_A_TIME, len(cells) // 50)
        for start in range(0, len(cells), size):
            part = Cells(cells.text.slice(start, size))
            for row in start + np.flatnonzero(part.matching(pattern) & ~part.matching(unless)):
                if type(cell := cells[int(row)]) is str and (numeral := read_numeral(cell)):
                    yield numeral


def how_to_fill(kind: Number) -> str:
    """Return the remedy for a cell with no number. Only an amount is zero where there is none."""
    remedy = "Write a number, 0 if there is none" if kind.unit == BILLIONS else "Write a number"
    leave = "leave it empty" if kind.optional else "leave the row out with `where`"
    return f"{remedy}, or {leave}."


@dataclass(frozen=True)
class NumberStyle:
    """The decimal mark and currency symbol of one table, inferred from all its numeric columns."""

    columns: list[Cells]
    stated_mark: str | None
    delimiter: str | None

    @cached_property
    def _deciding_number(self) -> Numeral | None:
        """The first number that is valid with only one decimal mark, and so shows which it is."""
        marked = _numerals(self.columns, "[.,]", unless=_READS_BOTH_WAYS)
        return next((numeral for numeral in marked if numeral.proves_mark), None)

    @cached_property
    def _mark(self) -> str | None:
        return self.stated_mark or (
            self._deciding_number.proves_mark if self._deciding_number else None
        )

    @cached_property
    def currency(self) -> str:
        """The first currency symbol in any cell, or an empty string."""
        odd = (cells for cells in self.columns if cells.as_floats is None)
        return next((numeral.currency for numeral in _numerals(odd, "[£€$¥]")), "")

    @property
    def _point_is_safe(self) -> bool:
        """Whether `1.234` can be read with a decimal point if no other number shows the mark.

        Files split by semicolons usually come from places where the point separates thousands.
        """
        return self.delimiter != ";"

    def leaves_open(self, numeral: Numeral) -> bool:
        """Whether a number reads two ways, and nothing says which is meant."""
        in_doubt = numeral.is_ambiguous and (COMMA in numeral.text or not self._point_is_safe)
        return in_doubt and self._mark is None

    def _mark_for(self, numeral: Numeral) -> str:
        if self._mark is None:
            if self.leaves_open(numeral):
                raise BadValueError(
                    f"{quoted(numeral.text)} may have a decimal mark or a thousands separator, "
                    "and no other number in the table says which.",
                    'Give the table `decimal: "."` or `decimal: ","`, or remove the separator.',
                )
            return POINT
        if self._mark not in numeral.readings:
            deciding = None if self.stated_mark else self._deciding_number
            reason = (
                f"{quoted(deciding.text)} in this table shows" if deciding else "`decimal` says"
            )
            raise BadValueError(
                f"{quoted(numeral.text)} is not a number with the decimal "
                f"{_MARK_NAMES[self._mark]} that {reason}.",
                "Use one decimal mark throughout.",
            )
        return self._mark

    def plain_values(self, cells: Cells, kind: Number, factor: float) -> Array:
        """Convert plain and stored numbers all at once. Other cells are NaN, left for `value`."""
        values = self._bare_digits(cells)
        if cells.stored is not None:
            values = np.where(np.isnan(cells.stored), values, cells.stored)
        values = values * factor
        values += 0.0  # This turns -0.0 into 0.0.
        values[~kind.admits(values)] = np.nan
        return values

    def _bare_digits(self, cells: Cells) -> Array:
        mark = self._mark or (POINT if self._point_is_safe else None)
        if mark == POINT and cells.as_floats is not None:
            return cells.as_floats
        fraction = f"([{mark}][0-9]+)?" if mark else ""
        plain = cells.matching(f"^-?[0-9]{{1,30}}{fraction}$")
        text = cells.text if plain.all() else cells.text.filter(pa.array(plain))
        text = pc.replace_substring(text, COMMA, POINT) if mark == COMMA else text
        values = np.full(len(cells), np.nan)
        values[plain] = text.cast(pa.float64()).to_numpy()
        return values

    def value(self, cell: Cell, kind: Number, factor: float) -> float:
        """Parse one cell. `factor` converts a number that has no unit of its own."""
        if isinstance(cell, float):
            return within_limits(cell * factor, kind, as_text(cell))
        if (numeral := read_numeral(as_one_term(cell) if kind.unit == TERM else cell)) is None:
            raise BadValueError(f"{quoted(cell)} is not a number.", how_to_fill(kind))
        if isinstance(cell, Percentage):
            stored = float(cell[:-1] + "e-2")
            value = stored if kind.unit == PLAIN else numeral.value(POINT, kind.unit)
            return within_limits(value, kind, cell)
        if numeral.currency and numeral.currency != self.currency:
            message = f"{quoted(cell)} is in another currency than the {self.currency} before it."
            raise BadValueError(message, "Convert all amounts to the calibration's currency.")
        # `12m` states its own size, so the table's scale is not applied to it again.
        value = numeral.value(self._mark_for(numeral), kind.unit)
        scale = 1.0 if numeral.suffix else factor
        return within_limits(value * scale, kind, cell) + 0.0
