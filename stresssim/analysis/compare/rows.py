"""Splitting a changed table's contribution among its rows, by running mixes of old and new rows."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from math import comb

import numpy as np
import pandas as pd

from stresssim.analysis.compare.causes import Layer, evaluate_in_batches, mixed_job
from stresssim.analysis.compare.cells import CHANGED, GONE, NEW, TableChange, cells_as_text
from stresssim.analysis.compare.changes import CHANGED_CELLS, ROW_ATTRIBUTION
from stresssim.analysis.compare.grouping import Cause, mixes_of
from stresssim.analysis.compare.shapley import average_over_orders
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.errors import InputError
from stresssim.models.kinds import Array, Index

_RUNS, _RUNS_IF_SLOW = 64, 16
"""Roughly the most runs spent on each table."""
_LARGE_TABLES, _ROWS_IN_MEMORY = 20_000, 2_000_000
_LEAST_PARTS, _MOST_NAMED = 4, 3
_NEGLIGIBLE = 1e-9
_OTHERS = {CHANGED: "other changed rows", NEW: "other new rows", GONE: "other removed rows"}
_CELLS = ["table", "row", "column", "before", "after", "note", "counted_in"]


@dataclass(frozen=True, eq=False)
class _Part:
    """Changed rows that get one contribution.

    A part with no rows stands for the rest of its cause, such as a new date or order of rows.
    """

    table: str
    name: str
    pairs: Index = field(default_factory=lambda: np.zeros(0, np.intp))
    stage: int = 0
    """A row that other tables refer to is added first (-1), and removed last (1)."""


def _grouped(rows: pd.DataFrame, most: int) -> "pd.Series[str]":
    """Return the name of the part that each row goes in, so that there are about `most` parts.

    Few rows are each a part. More are grouped by holder, and small holders by kind of change.
    """
    if len(rows) <= most:
        return rows["row"]
    holders = rows.groupby(["table", "holder"])
    names = rows["holder"].mask(holders["pair"].transform("size") == 1, rows["row"])
    if holders.ngroups <= most:
        return names
    room = max(most - rows.groupby(["table", "note"]).ngroups, 1)
    is_large = holders.ngroup().isin(
        np.argsort(-holders["share"].sum().to_numpy(), kind="stable")[:room]
    )
    return names.where(is_large, rows["note"].map(_OTHERS))


def _two_orders(stages: Sequence[int]) -> list[int]:
    """Return the mixes met in applying some parts in order, and in reverse within each stage."""
    forwards = range(len(stages))
    backwards = sorted(forwards, key=lambda part: (stages[part], -part))
    mixes: list[int] = []
    for order in (forwards, backwards):
        mixes += accumulate(1 << part for part in order)
    return mixes


@dataclass
class RowSplit:
    """The split of every cause that holds a table. `results` has a row for each mix of causes."""

    before: Job
    after: Job
    causes: Sequence[Cause]
    results: pd.DataFrame
    engine: Engine
    caveats: list[str] = field(default_factory=list)

    @property
    def _rows_in_all(self) -> int:
        tables = [job.scenario.tables.values() for job in (self.before, self.after)]
        return max(sum(len(table.row_numbers) for table in own) for own in tables)

    @property
    def _runs(self) -> int:
        is_slow = self.before.model.quick_values
        return _RUNS_IF_SLOW if is_slow or self._rows_in_all > _LARGE_TABLES else _RUNS

    def _backgrounds(self, bit: int) -> dict[int, float]:
        """Return the mixes of the other causes in which to try the rows, each with its weight."""
        count = len(self.causes)
        others = [mix for mix in range(1 << count) if not mix >> bit & 1]
        if len(others) > max(2, self._runs // 2**_LEAST_PARTS):
            return {others[0]: 0.5, others[-1]: 0.5}
        return {mix: 1 / (count * comb(count - 1, mix.bit_count())) for mix in others}

    def _parts(
        self, cause: Cause, changes: Mapping[str, TableChange], most: int
    ) -> tuple[list[_Part], pd.DataFrame]:
        """Return the parts of a cause, and its changed rows with the part that each is in."""
        schemas = self.before.model.tables.values()
        named = {table for schema in schemas for table, _ in schema.references.values()}
        parts, lines = [], []
        for name, change in changes.items():
            holders = [] if name in named else [*change.schema.references]
            lines.append(change.rows([*holders, change.schema.label][0]))
        rows = pd.concat(lines, ignore_index=True) if lines else pd.DataFrame()
        if len(rows):
            rows["counted_in"] = _grouped(rows, most)
            for (table, part), own in rows.groupby(["table", "counted_in"]):
                stage = {NEW: -1, CHANGED: 0, GONE: 1}[own["note"].iloc[0]] * (table in named)
                parts.append(_Part(str(table), str(part), own["pair"].to_numpy(), stage))
        rest = [
            one.name for one in cause.inputs if one.layer != Layer.TABLE or one.key not in changes
        ]
        if any(change.is_redated for change in changes.values()):
            rest.append("the date")
        if any(change.is_reordered for change in changes.values()):
            rest.append("the order of the rows")
        if rest:
            tables = " + ".join(one.key for one in cause.inputs if one.layer == Layer.TABLE)
            parts.append(_Part(tables, " + ".join(rest)))
        return sorted(parts, key=lambda part: part.stage), rows

    def _jobs(self, bit: int, changes: Mapping[str, TableChange], parts: list[_Part]) -> list[Job]:
        """Return a job for each background with these parts applied; none if any is invalid."""
        has_rest = any(not part.pairs.size for part in parts)
        tables = {}
        for name, change in changes.items():
            pairs = [part.pairs for part in parts if part.table == name]
            tables[name] = change.mixed(np.concatenate([np.zeros(0, np.intp), *pairs]), has_rest)
        mixes = mixes_of(self.causes)
        with suppress(InputError):
            if all(table.row_numbers.size for table in tables.values()):
                applied = (mixes[mix | has_rest << bit] for mix in self._backgrounds(bit))
                return [mixed_job(self.before, self.after, one, tables) for one in applied]
        return []

    def _split(
        self, bit: int, changes: Mapping[str, TableChange], groups: list[list[_Part]]
    ) -> tuple[list[list[_Part]], Array]:
        """Return these groups of parts, joined if they cannot be run apart, and their effects."""
        backgrounds, whole = self._backgrounds(bit), (1 << len(groups)) - 1
        weights, results = np.array([*backgrounds.values()]), self.results.to_numpy()
        values = {0: weights @ results[[*backgrounds]]}
        values[whole] = weights @ results[[mix | 1 << bit for mix in backgrounds]]
        is_exact = 2 ** len(groups) * len(backgrounds) <= max(self._runs, 8 * len(backgrounds))
        wanted = range(whole) if is_exact else _two_orders([group[0].stage for group in groups])
        mixes = sorted({*wanted} - {0, whole})
        at_once = max(2, _ROWS_IN_MEMORY // self._rows_in_all)
        for start in range(0, len(mixes), at_once):
            valid = {}
            for mix in mixes[start : start + at_once]:
                parts = [part for i, group in enumerate(groups) if mix >> i & 1 for part in group]
                if jobs := self._jobs(bit, changes, parts):
                    valid[mix] = jobs
            if valid:
                run = evaluate_in_batches([j for own in valid.values() for j in own], self.engine)
                found = pd.DataFrame(dict(run.metrics))[self.results.columns].to_numpy(float)
                by_background = found.reshape(len(valid), len(weights), -1)
                values |= zip(valid, weights @ by_background, strict=True)
        if (effects := average_over_orders(values)) is None:
            ends = [count for count in range(len(groups) + 1) if (1 << count) - 1 in values]
            joined = [[part for group in groups[i:j] for part in group] for i, j in pairwise(ends)]
            return self._split(bit, changes, joined)
        name = self.causes[bit].name
        if not is_exact:
            self.caveats.append(f"The rows of `{name}` were tried in two orders, not in every one.")
        if len(backgrounds) < len(results) // 2:
            self.caveats.append(
                f"The rows of `{name}` were tried before and after all the other causes, and "
                "their effects were scaled to add up to its contribution."
            )
        return groups, effects

    def _explain(self, bit: int, total: Array) -> Iterator[tuple[str, pd.DataFrame]]:
        """Yield the lines of both detail tables for one cause, which contributes `total`."""
        cause = self.causes[bit]
        old, new = self.before.scenario, self.after.scenario
        changes = {
            one.key: TableChange(
                one.key, old.model.tables[one.key], old.tables[one.key], new.tables[one.key]
            )
            for one in cause.inputs
            if one.layer == Layer.TABLE and one.key in old.tables and one.key in new.tables
        }
        most = max(self._runs // (2 * len(self._backgrounds(bit))), _LEAST_PARTS)
        parts, rows = self._parts(cause, changes, most)
        if not parts:
            return
        groups, effects = self._split(bit, changes, [[part] for part in parts])
        if any(part.pairs.size > 1 for part in parts):
            self.caveats.append(
                f"The {len(rows):,} rows that differ in `{cause.name}` are grouped by holder or "
                "kind of change, to limit the number of runs."
            )
        if len(groups) < len(parts):
            self.caveats.append(f"Rows of `{cause.name}` that are not valid apart are joined by +.")
        rounding = _NEGLIGIBLE * (1 + self.results.abs().max().to_numpy())
        # The gap is rounding error, unless only some mixes of the other causes were tried.
        gap, sizes = total - effects.sum(axis=0), abs(effects) * (abs(effects) > rounding)
        with np.errstate(invalid="ignore"):
            effects = effects + np.where(abs(gap) <= rounding, 0, gap * sizes / sizes.sum(axis=0))
        counted_in: dict[tuple[str, str], str] = {}
        for group, effect in zip(groups, effects, strict=True):
            name = " + ".join(part.name for part in group[:_MOST_NAMED])
            name += f" + {len(group) - _MOST_NAMED} more" if len(group) > _MOST_NAMED else ""
            counted_in |= {(part.table, part.name): name for part in group}
            count = sum(part.pairs.size for part in group)
            if count or (abs(effect) > rounding).any():
                table = " + ".join(dict.fromkeys(part.table for part in group))
                line = {"metric": self.results.columns, "table": table, "row": name}
                more = {"contribution": effect, "rows": count, "cause": cause.name}
                yield ROW_ATTRIBUTION, pd.DataFrame(line | more)
        for name, change in changes.items():
            own = rows[rows["table"] == name]
            if len(own):
                names = {
                    part: group for (table, part), group in counted_in.items() if table == name
                }
                own = own.assign(counted_in=own["counted_in"].map(names))
            for cells in change.cells(own):
                yield CHANGED_CELLS, cells

    def tables(self, attribution: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Return both detail tables. The rows of a cause add up to its contribution."""
        lines: dict[str, list[pd.DataFrame]] = {CHANGED_CELLS: [], ROW_ATTRIBUTION: []}
        for bit, cause in enumerate(self.causes):
            if cause.has_table:
                total = attribution.loc[attribution["cause"] == cause.name, "contribution"]
                for name, table in self._explain(bit, total.to_numpy()):
                    lines[name].append(table)
        return {
            CHANGED_CELLS: _changed_cells(lines[CHANGED_CELLS]),
            ROW_ATTRIBUTION: _row_attribution(lines[ROW_ATTRIBUTION], [*self.results.columns]),
        }


def _changed_cells(columns: list[pd.DataFrame]) -> pd.DataFrame:
    """Join the cells of each column. `before` and `after` are numbers unless some cell is text."""
    sides = ["before", "after"]
    if not columns:
        return pd.DataFrame(columns=_CELLS, dtype="string").astype(dict.fromkeys(sides, float))
    if any(one["before"].dtype != float for one in columns):
        columns = [
            one.assign(**{s: cells_as_text(one[s].to_numpy()).array for s in sides})
            for one in columns
        ]
    cells = pd.concat(columns).sort_values(["table", "pair"], kind="stable", ignore_index=True)
    return cells.reindex(columns=_CELLS).astype({n: "string" for n in _CELLS if n not in sides})


def _row_attribution(lines: list[pd.DataFrame], metrics: Sequence[str]) -> pd.DataFrame:
    """Join the parts' contributions, with each metric's largest first."""
    types = {"metric": "string", "table": "string", "row": "string", "contribution": "float"}
    types |= {"rows": "int", "cause": "string"}
    table = pd.concat(lines) if lines else pd.DataFrame(columns=[*types])
    order = np.lexsort(
        (-table["contribution"].abs().astype(float), table["metric"].map(metrics.index))
    )
    return table.iloc[order].astype(types).reset_index(drop=True)
