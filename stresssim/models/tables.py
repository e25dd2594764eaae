"""Input tables: what a model asks for, and what it is given."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stresssim.models.kinds import BILLIONS, Index, Kind, has_unit

MISSING = -1
"""The position of something that is not there, such as a blank or an unknown name."""
LATEST = ", at the latest"
"""Added to a date column's name, to name the column that `InputTable.latest` reads."""


@dataclass(frozen=True)
class Matrix:
    """Lets a long table be given as a grid too, by naming the columns that a grid unfolds into."""

    row: str
    column: str
    value: str
    most_columns: float = np.inf
    zero_diagonal: bool = False
    """Whether a blank or a dash is zero where a row meets the column of its own name."""


@dataclass(frozen=True)
class Wide:
    """Lets a dated long table be given with tenors across and dates down, as curves are published.

    Each filled cell becomes a row. `tenor` names a column in `TERM`, and `value` a number.
    """

    tenor: str
    value: str
    date: str = "date"
    kinds: tuple[str, ...] = ("zero",)
    """The kinds of rate that are read as they stand. Signs of another get a warning."""


@dataclass(frozen=True)
class TableSchema:
    """An input table that a user can replace. An optional column may be absent or have blanks."""

    description: str
    columns: Mapping[str, Kind]
    label: str
    """The column that names a row, and in which a `Total` would stand."""
    key: tuple[str, ...] = ()
    """The columns that identify a row: two rows that agree in all of them are refused."""
    references: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """Columns whose values must be in a (table, column). Checked if that table is given."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    matrix: Matrix | None = None
    usual_total_bn: tuple[float, float] = (0.0, np.inf)
    """Amounts that add up to something outside this range are probably in the wrong unit."""
    optional: bool = False
    """If nobody gives this table, it is not among the model's inputs."""
    shared_with: tuple[str, ...] = ()
    """Other models that can read the same file. A column that only they use gets no warning."""
    wide: Wide | None = None
    is_lookup: bool = False
    """Whether a row matters only if another table names it. A fault in another row is a warning."""
    may_lack_id: tuple[str, ...] = ()
    """Id columns in which a placeholder, such as `N/A`, gives each of its rows a separate id."""
    added_by: tuple[str, ...] = ()
    """Text columns by which the model adds rows up. The reader points out repeats and copies."""
    model_checks_references: bool = False
    """Whether `references` is left to the model, because only it knows which rows count."""
    quote: str = ""
    """In market data, the column of yields or prices. A row without one is a holiday, and the
    reader warns of odd values and dates."""
    cross_checks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Columns that are read only to check the model's own figures, with their usual headings.
    They are read even if listed under `ignore`, and are never refused."""

    @property
    def required_amounts(self) -> list[str]:
        return [
            name for name, k in self.columns.items() if has_unit(k, BILLIONS) and not k.optional
        ]


@dataclass(frozen=True)
class Coded:
    """A text column as its distinct values, in order of first appearance, and a code a row."""

    labels: NDArray[np.object_]
    codes: Index

    def take(self, rows: Index) -> "Coded":
        """Return some rows, with only the labels that they use."""
        used, first, codes = np.unique(self.codes[rows], return_index=True, return_inverse=True)
        order = np.argsort(first)
        return Coded(self.labels[used[order]], np.argsort(order)[codes])


@dataclass(frozen=True, eq=False)
class InputTable(Mapping[str, NDArray[Any]]):
    """Every column of the schema. A blank is NaN, NaT or None."""

    columns: Mapping[str, NDArray[Any] | Coded]
    bundled: bool = False
    stated_units: frozenset[str] = frozenset()
    """The columns whose unit the user gave with `units`, so that a model need not question it."""
    in_file: frozenset[str] = frozenset()
    """The columns that the file has, even if they are blank."""

    def __getitem__(self, name: str) -> NDArray[Any]:
        column = self.columns[name]
        return column.labels[column.codes] if isinstance(column, Coded) else column

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def row_count(self) -> int:
        column = next(iter(self.columns.values()))
        return len(column.codes if isinstance(column, Coded) else column)

    def coded(self, name: str) -> Coded:
        """For grouping and joining without comparing text row by row."""
        column = self.columns[name]
        if not isinstance(column, Coded):
            raise TypeError(f"{name} is not a text column")
        return column

    def positions(
        self, name: str, among: Iterable[str | None], rows: Index | slice = slice(None)
    ) -> Index:
        """Return the position in `among` of each cell of a text column, or `MISSING`."""
        column = self.coded(name)
        position = {label: number for number, label in enumerate(among)}
        by_label = np.array([position.get(label, MISSING) for label in column.labels], np.intp)
        return by_label[column.codes[rows]]

    def latest(self, name: str) -> NDArray[np.datetime64]:
        """The latest day that each cell could mean, in a column of dates that may be ambiguous."""
        return self[name + LATEST if name + LATEST in self.columns else name]

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        """The distinct values of the `date` column, in order. An undated table has none."""
        dates = self["date"]
        return np.unique(dates[~np.isnat(dates)])

    @property
    def is_dated(self) -> bool:
        return bool(self.dates.size)

    def rows_on(self, date: np.datetime64) -> Index:
        """Return the rows that hold on a date. In an undated table every row holds on any date."""
        dates = self["date"]
        return np.flatnonzero(dates == date) if self.is_dated else np.arange(len(dates))
