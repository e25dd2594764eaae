"""A table's cells, a column at a time, so that a million rows are quick to read."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stresssim.models.kinds import Array, Index, Mask

_LEAST_ROWS_FOR_A_THREAD = 100_000
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u200b": None, "\ufeff": None})

Cell: TypeAlias = str | float
"""Trimmed text, empty for a blank; or a number, if the file stored it as one."""


def by_parts(compute: Callable[[Any], Any], column: Any) -> list[Any]:
    """Cut a column into a part for each of Arrow's cores, and return each part's result in order.

    A short column is one part, and starts no thread.
    """
    count = min(pa.cpu_count(), len(column) // _LEAST_ROWS_FOR_A_THREAD)
    if count <= 1:
        return [compute(column)]
    ends = [len(column) * number // count for number in range(count + 1)]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(compute, (column[start:end] for start, end in pairwise(ends))))


class Unreadable(str):
    """A cell with no usable value, such as `#REF!`. The text says what it holds instead."""


class Percentage(str):
    """A stored number that the workbook shows in per cent, as it shows it: `4.2%`."""


def as_cell(value: Any) -> Cell:
    """Convert a value from any file format to a `Cell`."""
    if isinstance(value, str):
        return value.strip() if value.isascii() else value.translate(_INVISIBLE).strip()
    if isinstance(value, bytes):
        return as_cell(value.decode(errors="replace"))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)  # Text keeps every digit of a long id, and reads back as the number.
    if isinstance(value, float | Decimal):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _strings(texts: Sequence[Cell]) -> Any:
    return pa.chunked_array([pa.array(texts, pa.string())])


def _is_bare_ascii(chunk: Any) -> bool:
    """Whether Arrow text is ASCII with no spaces, and so has nothing to tidy."""
    characters = np.frombuffer(chunk.buffers()[2] or b"", np.int8)  # Past ASCII they are negative.
    return bool(characters.min(initial=127) > ord(" "))


def _floats(text: Any) -> Array:
    return np.asarray(text.cast(pa.float64()))


def _dictionary_encoded(text: Any) -> Any:
    return text.dictionary_encode().combine_chunks()


@dataclass(frozen=True)
class Cells:
    """One column of cells as text, with the stored numbers where the file format has them."""

    text: Any
    """A chunked Arrow array of strings, so that what a parser gives need not be copied."""
    stored: Array | None = None
    """The number that the file stored, or NaN."""
    special: NDArray[np.object_] | None = None
    """An `Unreadable` or a `Percentage`, or None."""

    @classmethod
    def from_values(cls, cells: Sequence[Cell]) -> "Cells":
        if set(map(type, cells)) <= {str}:
            return cls(_strings(cells))
        special = [cell if isinstance(cell, Unreadable | Percentage) else None for cell in cells]
        return cls(
            _strings([str(as_text(cell)) for cell in cells]),
            np.array([cell if isinstance(cell, float) else np.nan for cell in cells]),
            np.array(special, object) if any(special) else None,
        )

    @classmethod
    def from_arrow(cls, column: Any) -> "Cells":
        if pa.types.is_floating(column.type):
            stored = column.cast(pa.float64()).to_numpy()
            text = pc.if_else(pc.is_nan(column), "", column.cast(pa.string()))
            return cls(pc.fill_null(text, ""), stored)
        if pa.types.is_dictionary(column.type):
            return cls.from_arrow(column.cast(column.type.value_type))
        if pa.types.is_integer(column.type):
            column = column.cast(pa.string())
        if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
            return cls.from_values([as_cell(value) for value in column.to_pylist()])
        cells = cls(pc.fill_null(column, "").cast(pa.string()))
        if all(map(_is_bare_ascii, cells.text.chunks)):
            return cells
        texts, codes = cells.distinct
        tidy = [as_cell(text) for text in texts]
        return cells if tidy == texts else cls(_strings(tidy).take(codes))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if all(part.stored is None and part.special is None for part in parts):
            chunks = [chunk for part in parts for chunk in part.text.chunks]
            return cls(pa.chunked_array(chunks, pa.string()))
        return cls.from_values([part[row] for part in parts for row in range(len(part))])

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int) -> Cell:
        if self.special is not None and self.special[row] is not None:
            cell: Cell = self.special[row]
        elif self.stored is not None and not np.isnan(self.stored[row]):
            cell = float(self.stored[row])
        else:
            cell = self.text[row].as_py()
        return cell

    def take(self, rows: Index) -> "Cells":
        stored = None if self.stored is None else self.stored[rows]
        special = None if self.special is None else self.special[rows]
        return Cells(self.text.take(rows), stored, special)

    def rewritten(self, rows: Mask, rewrite: Callable[[str], str]) -> "Cells":
        """Return the cells with the text of some rows changed."""
        if not rows.any():
            return self
        texts, codes = self.take(np.flatnonzero(rows)).distinct
        order = np.arange(len(self))
        order[rows] = len(self) + codes
        return Cells.joined([self, Cells.from_values([*map(rewrite, texts)])]).take(order)

    @cached_property
    def as_floats(self) -> Array | None:
        """The cells as numbers with a decimal point, if every one of them is that."""
        try:
            return np.concatenate(by_parts(_floats, self.text))
        except pa.ArrowInvalid:
            return None

    @cached_property
    def as_dates(self) -> NDArray[np.datetime64] | None:
        """The cells as dates, if every one of them is written as in 2032-06-07."""
        try:
            dates = np.array(self.text.cast(pa.date32()), "datetime64[D]")
        except pa.ArrowInvalid:
            return None
        return None if (dates < np.datetime64("0001-01-01")).any() else dates

    def matching(self, pattern: str) -> Mask:
        """The cells in whose text a regular expression is found, whatever the case."""
        search = partial(pc.match_substring_regex, pattern=pattern, ignore_case=True)
        return np.concatenate([found.to_numpy() for found in by_parts(search, self.text)])

    def reading(self, text: str) -> Mask:
        """The cells whose text is exactly this."""
        return np.array(pc.equal(self.text, text).to_numpy())

    def among(self, texts: Sequence[str]) -> Mask:
        """The cells whose text is exactly one of these."""
        return np.array(pc.is_in(self.text, pa.array(texts, pa.string())).to_numpy())

    def equals(self, other: "Cells") -> Mask:
        return np.array(pc.equal(self.text, other.text).to_numpy())

    @cached_property
    def _encoded(self) -> Any:
        # Joining the parts merges their dictionaries, and keeps the order of first appearance.
        return pa.concat_arrays(by_parts(_dictionary_encoded, self.text))

    @property
    def distinct_cells(self) -> "Cells":
        """The texts of `distinct`, as cells that can be searched all at once."""
        return Cells(pa.chunked_array([self._encoded.dictionary]))

    @cached_property
    def distinct(self) -> tuple[list[str], Index]:
        """The distinct texts in order of first appearance, and each row's position among them."""
        encoded = self._encoded
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.intp)


@dataclass(frozen=True)
class Record:
    """One row of cells."""

    number: int
    """The row's number, as a spreadsheet would show it."""
    cells: Sequence[Cell]

    @property
    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell != "")


@dataclass(frozen=True)
class TableBody:
    """The rows under a header. Short rows are filled with blanks."""

    columns: Sequence[Cells]
    numbers: Index
    """Each row's number, as a spreadsheet would show it."""
    widths: Index
    """How many cells each row was written with."""

    def __len__(self) -> int:
        return len(self.numbers)

    def record(self, row: int) -> Record:
        return Record(int(self.numbers[row]), [column[row] for column in self.columns])

    def where(self, keep: Mask) -> "TableBody":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return TableBody(
            [cells.take(rows) for cells in self.columns], self.numbers[rows], self.widths[rows]
        )
