"""A column's cells as values of its kind. Each distinct text is read once."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import BadValueError, Errors, and_the_rest, first_few, quoted
from stresssim.inputs.parsing.blanks import NO_VALUE, NULLS
from stresssim.inputs.parsing.dates import order_shown_by, parse_date, possible_dates
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.inputs.parsing.ratings import BLANK_RATINGS
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.tables.formats.cells import Cell, Cells, Unreadable
from stresssim.inputs.tables.source import ANY_OTHER
from stresssim.inputs.tables.values.number_style import NumberStyle, how_to_fill
from stresssim.models.kinds import Choice, Date, Index, Kind, Number, Rating, Text
from stresssim.models.tables import Coded
from stresssim.names import canonical, nearest

# With more wrong values than this and no right one, the column probably means something else.
_MOST_TYPING_ERRORS = 3
_TYPING_ERROR = 0.8
_DAYS_FROM_1900_TO_1904 = 1_462
_QUOTED = re.compile(r"'.*'")
_HOW_TO_STATE_ORDER = ", or give the table `dates: dmy` or `dates: mdy`"


@dataclass(frozen=True)
class ColumnReader:
    """Parses one column. `place` describes a row for an error, and `errors` collects them."""

    kind: Kind
    numbers: NumberStyle
    factor: float
    """Brings a bare number to the kind's unit."""
    date_order: str | None
    place: Callable[[int], str]
    errors: Errors
    takes_latest: bool = False
    """Which end of an ambiguous date to give."""

    def _value(self, cell: Cell, date_order: str | None) -> Any:
        kind = self.kind
        if isinstance(cell, Unreadable):
            remedy = "Open the workbook, correct it and save it."
            raise BadValueError(f"The cell holds {cell}.", remedy)
        text = str(cell).lower()
        blank = text == "" or (text in NULLS and not isinstance(kind, Text))
        blank |= text in NO_VALUE and isinstance(kind, Number | Date)
        blank |= isinstance(kind, Date) and text in kind.blank_words
        if isinstance(kind, Rating) and kind.blanks and (blank or text in BLANK_RATINGS):
            return None
        if blank and kind.optional:
            return None
        if cell == "":
            remedy = "Fill it in, or leave the row out with `where`."
            if isinstance(kind, Number):
                remedy = how_to_fill(kind)
            raise BadValueError("The cell is empty.", remedy)
        if isinstance(kind, Number):
            return self.numbers.value(cell, kind, self.factor)
        if isinstance(kind, Date) and kind.may_be_ambiguous:
            day = possible_dates(cell, date_order)[self.takes_latest]
            is_too_late = day.year > kind.last_year and str(day.year) not in text
            return day.replace(year=day.year - 100) if is_too_late else day
        if isinstance(kind, Date):
            return parse_date(cell, date_order, _HOW_TO_STATE_ORDER, periods=kind.periods)
        return cell if isinstance(kind, Text) else parse_value(cell, kind)

    def _with_remedy_by_keys(self, cell: Cell, error: BadValueError) -> BadValueError:
        """Add to a cell's error the key that would mend it without editing the file."""
        if cell == "" or isinstance(cell, Unreadable):
            return error
        kind, remedy = self.kind, error.remedy
        if isinstance(kind, Choice):
            # Only a typing error gets a guess: `biannual` is near `annual`, and does not mean it.
            as_long = [option for option in kind.options if abs(len(option) - len(str(cell))) <= 1]
            guess = nearest(cell, as_long, _TYPING_ERROR)
            remedy = f"Did you mean '{guess}'? " if guess else ""
            remedy += f"Choose from: {', '.join(kind.options)}."
        if not isinstance(kind, Number) or not read_numeral(str(cell)):
            remedy += " The table's `recode` translates a file's own words."
        elif kind.unit.spellings and "out of range" in error.message:
            remedy += " If the whole column is in another unit, give that under `units`."
        return BadValueError(error.message, remedy)

    def _report(
        self, refused: Mapping[int, BadValueError], cells: Cells, rows: Sequence[int] | Index
    ) -> None:
        """Report each kind of fault once, at its first row, so that it crowds out no other."""
        texts, codes = cells.distinct
        _, first, counts = np.unique(codes, return_index=True, return_counts=True)
        if isinstance(self.kind, Choice) and len(refused) == len(first) > _MOST_TYPING_ERRORS:
            self.errors.add(
                self.place(rows[0]),
                f"No value in this column is one of: {', '.join(self.kind.options)}.",
                "Translate them with `recode`, name another column with `columns`, or give one "
                "value for every row with `values`.",
            )
            return
        alike: dict[tuple[str, str], list[int]] = {}
        for code, error in refused.items():
            alike.setdefault((_QUOTED.sub("", error.message), error.remedy), []).append(code)
        for code, *others in alike.values():
            message = and_the_rest(refused[code].message, int(counts[[code, *others]].sum()))
            if others:
                listed = first_few((quoted(texts[other]) for other in others), len(others), 12)
                message = f"{message[:-1]}, with {listed}."
            self.errors.add(self.place(rows[int(first[code])]), message, refused[code].remedy)

    def _distinct_values(
        self, cells: Cells, rows: Sequence[int] | Index
    ) -> tuple[list[Any], Index]:
        """Return the value of each distinct text, and each cell's position among them.

        `rows` gives each cell's row in the table, for messages.
        """
        texts, codes = cells.distinct
        order = self.date_order or (order_shown_by(texts) if isinstance(self.kind, Date) else None)
        distinct: list[Cell] = list(texts)
        if cells.special is not None or (
            cells.stored is not None and isinstance(self.kind, Number)
        ):
            for row, code in enumerate(codes):
                if not isinstance(cell := cells[row], float) or isinstance(self.kind, Number):
                    distinct[code] = cell
        values = []
        refused = {}
        for code, cell in enumerate(distinct):
            try:
                values.append(self._value(cell, order))
            except BadValueError as error:
                values.append(None)
                refused[code] = self._with_remedy_by_keys(cell, error)
        if refused:
            self._report(refused, cells, rows)
        return values, codes

    def read(self, cells: Cells) -> NDArray[Any] | Coded:
        """Return an array for numbers and dates, and a `Coded` column for anything else."""
        if isinstance(self.kind, Number):
            numbers = self.numbers.plain_values(cells, self.kind, self.factor)
            if (rest := np.flatnonzero(np.isnan(numbers))).size:
                values, codes = self._distinct_values(cells.take(rest), rest)
                numbers[rest] = np.array(values, float)[codes]
            return numbers
        if isinstance(self.kind, Text) and cells.special is None and all(cells.distinct[0]):
            return Coded(np.array(cells.distinct[0], object), cells.distinct[1])
        if isinstance(self.kind, Date) and cells.as_dates is not None:
            return cells.as_dates
        values, codes = self._distinct_values(cells, range(len(cells)))
        if isinstance(self.kind, Date):
            return np.array(values, "datetime64[D]")[codes]
        # Two spellings of one value, such as Baa2 and BBB, must share a code.
        code_of: dict[Any, int] = {}
        merged = np.array([code_of.setdefault(value, len(code_of)) for value in values])
        if len(code_of) < len(values):
            codes = merged[codes]
        return Coded(np.array(list(code_of), object), codes)


def compared(text: str) -> str:
    """Return the form in which `where` and `recode` compare values.

    pandas writes 1 as `1.0` in a column that has a blank, and adds `00:00:00` to a date.
    """
    return canonical(re.sub(r"^(-?[0-9]+)\.0+$|[ T]00:00:00$", r"\1", text))


def recoded(cells: Cells, words: Mapping[str, str]) -> tuple[Cells, list[str]]:
    """Apply `recode`. Return the new cells, and the file's words that `*` stood for.

    A blank stays blank unless it is listed itself, as `""`.
    """
    loosely = {compared(theirs): ours for theirs, ours in words.items()}
    texts, codes = cells.distinct
    new = [words.get(text, loosely.get(compared(text))) for text in texts]
    others = []
    if ANY_OTHER in words:
        for code, text in enumerate(texts):
            if text and new[code] is None:
                new[code] = words[ANY_OTHER]
                others.append(text)
    changed = np.array([word is not None for word in new], bool)[codes]
    both = Cells.joined([cells, Cells.from_values([word or "" for word in new])])
    return both.take(np.where(changed, len(cells) + codes, np.arange(len(cells)))), others


def counted_from_1900(cells: Cells) -> Cells:
    """Return dates from a workbook that numbers its days from 1904, renumbered as others do."""
    is_number = cells.matching(r"^[1-9]\d{4}$")
    return cells.rewritten(is_number, lambda text: str(int(text) + _DAYS_FROM_1900_TO_1904))


def repeated(column: NDArray[Any] | Coded, count: int) -> NDArray[Any] | Coded:
    """Repeat a column of one row `count` times, without copying it."""
    if isinstance(column, Coded):
        return Coded(column.labels, np.broadcast_to(column.codes, count))
    return np.broadcast_to(column, count)
