"""Two versions of an input table: which rows are the same thing, and which cells changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stresssim.analysis.compare.changes import differs
from stresssim.inputs.tables.table import Table
from stresssim.models.kinds import BILLIONS, Array, Index, Mask, has_unit
from stresssim.models.tables import Coded, InputTable, TableSchema

CHANGED, NEW, GONE = "changed", "new", "gone"
EVERY_ROW = "every row"
_ABSENT = -1
_DATE = "date"


def _stacked(old: NDArray[Any] | Coded, new: NDArray[Any] | Coded) -> NDArray[Any] | Coded:
    if not (isinstance(old, Coded) and isinstance(new, Coded)):
        return np.concatenate([np.asarray(old), np.asarray(new)])
    code_of = {label: code for code, label in enumerate(dict.fromkeys([*old.labels, *new.labels]))}
    codes = [np.array([code_of[label] for label in one.labels])[one.codes] for one in (old, new)]
    return Coded(np.array(list(code_of), object), np.concatenate(codes))


def _paired(rows: pd.DataFrame, earlier: int, passes: Sequence[list[str]]) -> tuple[Index, Index]:
    """Return the position of each row's earlier and later version, which may be `_ABSENT`.

    The first `earlier` rows are the earlier table. Each pass pairs, in order of appearance, the
    rows that are still single and that agree in its columns.
    """
    partner = np.full(earlier, _ABSENT)
    for columns in filter(None, passes):
        kind = rows.groupby(columns, dropna=False, sort=False).ngroup()
        is_old = np.asarray(rows.index < earlier)
        ids = (kind * len(rows) + kind.groupby([kind.to_numpy(), is_old]).cumcount()).to_numpy()
        _, old, new = np.intersect1d(ids[is_old], ids[~is_old], True, return_indices=True)
        partner[rows.index[is_old][old]] = rows.index[~is_old][new]
        rows = rows.drop(rows.index[is_old][old].append(rows.index[~is_old][new]))
    added = rows.index[rows.index >= earlier].to_numpy()
    return np.append(np.arange(earlier), np.full(len(added), _ABSENT)), np.append(partner, added)


def _in_order(own: Index, other: Index) -> Index:
    """Return one table's order, with each row that it lacks after its neighbour in the other."""
    by_other = np.argsort(other, kind="stable")[(other == _ABSENT).sum() :]
    neighbour = pd.Series(own[by_other]).where(own[by_other] != _ABSENT).ffill().fillna(_ABSENT)
    place = own.astype(float)
    place[by_other] = neighbour + 0.5 * (own[by_other] == _ABSENT)
    return np.lexsort((other, place))


def cells_as_text(values: NDArray[Any]) -> "pd.Series[str]":
    """Return cells as text, with a blank as NA."""
    known = pd.Series(values).dropna()
    words = known.map("{:.12g}".format) if values.dtype.kind == "f" else known.astype(str)
    return words.astype("string").reindex(range(len(values)))


@dataclass(frozen=True, eq=False)
class TableChange:
    """A table before and after. A pair is one row's two versions, of which one may be absent."""

    name: str
    schema: TableSchema
    before: Table
    after: Table

    @cached_property
    def _both(self) -> InputTable:
        """The earlier rows, and under them the later ones."""
        old, new = self.before.columns, self.after.columns
        columns = {name: _stacked(old.columns[name], new.columns[name]) for name in old}
        return InputTable(columns, stated_units=old.stated_units | new.stated_units)

    @cached_property
    def dates(self) -> NDArray[Any] | None:
        """The date of each table, if each has at most one. It then belongs to no single row."""
        each = [np.unique(one.columns.get(_DATE, ())) for one in (self.before, self.after)]
        return np.concatenate(each) if len(each[0]) == len(each[1]) == 1 else None

    @cached_property
    def _cells(self) -> pd.DataFrame:
        """The columns in which rows can differ, with text as its codes."""
        columns = ((name, self._both.columns[name]) for name in self.schema.columns)
        cells = {name: one.codes if isinstance(one, Coded) else one for name, one in columns}
        return pd.DataFrame(cells).drop(columns=[] if self.dates is None else [_DATE])

    @cached_property
    def _texts(self) -> list[str]:
        return [name for name, column in self._both.columns.items() if isinstance(column, Coded)]

    @cached_property
    def _identity(self) -> list[str]:
        """The columns that name a row."""
        required = [name for name in self._texts if not self.schema.columns[name].optional]
        names = self.schema.key or [*(self.schema.added_by or required), _DATE]
        return [name for name in self.schema.columns if name in names and name in self._cells]

    @cached_property
    def _pairs(self) -> tuple[Index, Index]:
        # Where names may repeat, the rows that are most alike are paired first.
        alike = []
        if not self.schema.key:
            alike = [[*self._cells.columns], sorted({*self._texts, *self._identity})]
        old, new = _paired(self._cells, len(self.before.row_numbers), [*alike, self._identity])
        order = _in_order(old, new)
        return old[order], new[order]

    @cached_property
    def _changed(self) -> dict[str, Mask]:
        """By column, the pairs whose two versions differ in it by more than rounding error."""
        (old, new), found = self._pairs, {}
        for name, column in self._cells.items():
            was, now = column.to_numpy()[old], column.to_numpy()[new]
            moved = differs(was, now) if was.dtype.kind == "f" else (was != now) & ~pd.isna(was)
            moved |= pd.isna(was) != pd.isna(now)
            found[str(name)] = moved & (old != _ABSENT) & (new != _ABSENT)
        return found

    @property
    def is_reordered(self) -> bool:
        new = self._pairs[1]
        return bool((np.diff(new[new != _ABSENT]) < 0).any())

    @property
    def is_redated(self) -> bool:
        return self.dates is not None and len(np.unique(self.dates)) > 1

    def _names(self, pairs: Index) -> "pd.Series[str]":
        """Return names such as `Oak, XS01`, with the row's number if another has the same."""
        old, new = self._pairs
        latest = np.where(new == _ABSENT, old, new)
        names = pd.Series("", range(len(pairs)), "string")
        for name in self._identity:
            values = self._both[name][latest[pairs]]
            prefix = f", {name} " if values.dtype.kind == "f" else ", "
            names += (prefix + cells_as_text(values)).fillna("")
        names = names.str.removeprefix(", ")
        identities = self._cells[self._identity].assign(_=0).iloc[latest]
        is_shared = identities.duplicated(keep=False).to_numpy()[pairs] | (names == "")
        numbers = np.append(self.before.row_numbers, self.after.row_numbers)[latest[pairs]]
        row = np.where(new[pairs] == _ABSENT, " (old row ", " (row ") + cells_as_text(numbers) + ")"
        return names.mask(is_shared, (names + row).str.strip())

    def _sizes(self, pairs: Index) -> Array:
        """Return a rough size for each change, by which to choose the rows to name.

        It is the change in the row's amounts, plus those amounts times its other relative changes.
        """
        old, new = (side[pairs] for side in self._pairs)
        moved, held, share = np.zeros((3, len(pairs)))
        for name, changed in self._changed.items():
            if (values := self._cells[name].to_numpy()).dtype.kind != "f":
                share += changed[pairs]
                continue
            was, now = (np.nan_to_num(values[side]) * (side != _ABSENT) for side in (old, new))
            larger = np.maximum(abs(was), abs(now))
            if has_unit(self.schema.columns[name], BILLIONS):
                moved, held = moved + abs(now - was), held + larger
            else:
                share += abs(now - was) / np.where(larger > 0, larger, 1)
        share[(old == _ABSENT) | (new == _ABSENT)] = 0 if held.any() else 1
        return moved + share * (held if held.any() else 1)

    def rows(self, holder: str) -> pd.DataFrame:
        """Return a line for each pair that differs, with its value in the column `holder`."""
        old, new = self._pairs
        kinds = np.select([old == _ABSENT, new == _ABSENT], [NEW, GONE], CHANGED)
        pairs = np.flatnonzero(np.any([kinds != CHANGED, *self._changed.values()], axis=0))
        names, sizes = self._names(pairs), self._sizes(pairs)
        holders = cells_as_text(self._both[holder][np.where(new == _ABSENT, old, new)[pairs]])
        return pd.DataFrame(
            {
                "table": self.name,
                "pair": pairs,
                "row": names,
                "holder": holders.fillna(names) if holders.nunique() > 1 else names,
                "note": kinds[pairs],
                "share": sizes / (sizes.sum() or 1),
            }
        )

    def cells(self, rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Yield `rows` with the cells that changed. One that is new or gone shows one amount."""
        if self.is_redated and self.dates is not None:
            was, now = cells_as_text(self.dates)
            line = {"table": self.name, "pair": _ABSENT, "row": EVERY_ROW, "note": CHANGED}
            yield pd.DataFrame([line | {"column": _DATE, "before": was, "after": now}])
        numbers = [name for name in self._changed if self._cells[name].dtype.kind == "f"]
        shown = [*self.schema.required_amounts, *(n for n in numbers if n not in self._identity)]
        for name, changed in self._changed.items():
            is_shown = name == next(iter(shown), self.schema.label)
            own = rows[changed[rows["pair"]] | (is_shown & (rows["note"] != CHANGED))]
            sides = {}
            for side, positions in zip(("before", "after"), self._pairs, strict=True):
                values = self._both[name][at := positions[own["pair"]]]
                column = pd.Series(values) if name in numbers else cells_as_text(values)
                sides[side] = column.mask(at == _ABSENT).array
            if len(own):
                yield own.assign(column=name, **sides)

    def mixed(self, pairs: Index, as_later: bool) -> Table:
        """Return the earlier table with some rows in their later versions.

        With `as_later`, it also takes the later table's order of rows and its date.
        """
        old, new = self._pairs
        rows = old.copy()
        rows[pairs] = new[pairs]
        rows = rows[_in_order(new, old)] if as_later and self.is_reordered else rows
        rows = rows[rows != _ABSENT]
        columns = {
            name: column.take(rows) if isinstance(column, Coded) else column[rows]
            for name, column in self._both.columns.items()
        }
        if self.dates is not None:
            columns[_DATE] = np.full(len(rows), self.dates[int(as_later)])
        # No file lies behind it, so its rows are simply numbered.
        origin = replace(self.before.origins[0], row_labels=None, across=None, item_numbers={})
        origin = replace(origin, row_numbers=np.arange(len(rows)) + 1)
        return replace(self.before, origins=[origin], columns=replace(self._both, columns=columns))
