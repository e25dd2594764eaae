"""A table that has been read: where each value came from, and what became of each row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stresssim.errors import quoted
from stresssim.inputs.files import InputFile
from stresssim.inputs.tables.formats.worksheet import row_name
from stresssim.inputs.tables.source import TableSource
from stresssim.models.contract import LeftOut
from stresssim.models.kinds import Index, Mask
from stresssim.models.tables import Coded, InputTable


@dataclass(frozen=True)
class ColumnRead:
    column: str
    """Our name for it, or the key that reads it, such as `where`."""
    heading: str
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class ColumnNotRead:
    heading: str
    example: str
    """Its first value, which helps the user to see whether the column matters."""
    acknowledged: bool = False
    """Whether it is meant to be left unread, so that it gets no warning."""


@dataclass(frozen=True)
class Account:
    """Rows are the file's own, so those used and those left out add up to all but its header."""

    rows_used: int = 0
    rows_left_out: Mapping[str, int] = field(default_factory=dict)
    """How many, by the reason."""
    columns_read: Sequence[ColumnRead] = ()
    columns_not_read: Sequence[ColumnNotRead] = ()

    def leaving_out(self, rows: int, reason: str) -> "Account":
        """Return the account with some of its used rows counted as left out."""
        if not rows:
            return self
        left_out = {**self.rows_left_out, reason: self.rows_left_out.get(reason, 0) + rows}
        return Account(self.rows_used - rows, left_out, self.columns_read, self.columns_not_read)


@dataclass(frozen=True)
class Origin:
    """Where in one file the rows of a table came from. Each array has an entry for each row."""

    file: InputFile
    sheet_place: str
    sheet_name: str | None
    row_labels: Sequence[object] | None
    headings: Mapping[str, Sequence[str]]
    """The file's heading for each of our columns; for a grid's values, one for each grid column."""
    row_numbers: Index
    across: Index | None = None
    """In a grid, which of its columns the row was a cell of."""
    item_numbers: Mapping[str, Index] = field(default_factory=dict)
    """After a pivot, the number of the file's row behind each column's value, or zero."""

    def row_name(self, row: int, column: str | None = None) -> str:
        number = self.item_numbers[column][row] if column and column in self.item_numbers else 0
        return row_name(int(number or self.row_numbers[row]), self.row_labels)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        parts = [self.sheet_place]
        if row is not None:
            parts.append(f"row {self.row_name(row, column)}")
        if column is not None:
            headings = self.headings.get(column, [column])
            at = 0 if self.across is None or len(headings) == 1 else self.across[row or 0]
            parts.append(f"column {quoted(headings[at] or column)}")
        return ", ".join(parts)

    def take(self, rows: Index) -> "Origin":
        return replace(
            self,
            row_numbers=self.row_numbers[rows],
            across=None if self.across is None else self.across[rows],
            item_numbers={name: numbers[rows] for name, numbers in self.item_numbers.items()},
        )

    def file_rows(self, rows: Mask | None = None) -> int:
        """Count the file's rows that lie behind these rows of the table, or behind all of them."""
        if self.across is None and not self.item_numbers:
            return len(self.row_numbers) if rows is None else int(rows.sum())
        behind = np.array([*self.item_numbers.values()] or [self.row_numbers])
        return int(np.count_nonzero(np.unique(behind if rows is None else behind[:, rows])))


@dataclass(frozen=True)
class Table:
    source: TableSource
    origins: Sequence[Origin]
    """One for each file, in the order in which their rows are stacked."""
    columns: InputTable
    account: Account
    warnings: Sequence[str] = ()
    currency: str = ""
    """The symbol in its headings or cells, if any."""
    currency_codes: Mapping[str, str] = field(default_factory=dict)
    """Each currency that a heading or a currency column names, and that column's place."""
    labels: Sequence[str] = ()
    """What market data says of itself: its titles, notes, headings and first date, as written."""

    @property
    def file(self) -> InputFile:
        """Its file, or the first of them."""
        return self.origins[0].file

    @property
    def files(self) -> list[InputFile]:
        return [origin.file for origin in self.origins]

    @property
    def name(self) -> str:
        return " + ".join(file.path.name for file in self.files)

    @property
    def sheet_name(self) -> str | None:
        return self.origins[0].sheet_name

    @property
    def row_numbers(self) -> Index:
        return np.concatenate([origin.row_numbers for origin in self.origins])

    @property
    def _ends(self) -> Index:
        return np.cumsum([len(origin.row_numbers) for origin in self.origins])

    def _origin_of(self, row: int) -> tuple[Origin, int]:
        at = int(np.searchsorted(self._ends, row, side="right"))
        return self.origins[at], int(row - self._ends[at] + len(self.origins[at].row_numbers))

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """Describe where a value is, using the file's own row numbers and headings."""
        if row is None:
            every_file = " + ".join(origin.sheet_place for origin in self.origins)
            origin = replace(self.origins[0], sheet_place=every_file)
        else:
            origin, row = self._origin_of(row)
        if column in self.source.constants:
            return f"{origin.sheet_place}, `values: {column}`"
        return origin.place(row, column)

    def row_beside(self, row: int, other: int) -> str:
        """Name a row in a message about another: by its number, and its file if that differs."""
        origin, row = self._origin_of(row)
        same_file = origin is self._origin_of(other)[0]
        return origin.row_name(row) + ("" if same_file else f" of {origin.sheet_place}")

    def _by_file(self, rows: Mask) -> Iterable[tuple[Origin, Mask]]:
        return zip(self.origins, np.split(rows, self._ends[:-1]), strict=True)

    def account_after(self, left_out: Iterable[LeftOut]) -> Account:
        """Return the account less the rows that a model does not use."""
        account, used = self.account, np.ones(self._ends[-1], bool)
        for entry in left_out:
            used[entry.rows] = False
            still_used = sum(origin.file_rows(rows) for origin, rows in self._by_file(used))
            account = account.leaving_out(account.rows_used - still_used, entry.reason)
        return account

    def keeping(self, keep: Mask, reason: str) -> "Table":
        """Return the table without its other rows, which are counted as left out."""
        rows = np.flatnonzero(keep)
        columns = {
            name: column.take(rows) if isinstance(column, Coded) else column[rows]
            for name, column in self.columns.columns.items()
        }
        return replace(
            self,
            origins=[origin.take(np.flatnonzero(own)) for origin, own in self._by_file(keep)],
            columns=replace(self.columns, columns=columns),
            account=self.account_after([LeftOut("", np.flatnonzero(~keep), reason)]),
        )
