"""The parts of a `compare` in words: a metric's change, a changed input, and where it falls."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from stresssim.analysis.compare.cells import CHANGED, GONE
from stresssim.analysis.compare.changes import (
    ATTRIBUTION,
    CHANGED_CELLS,
    INPUTS,
    ROW_ATTRIBUTION,
    Compared,
    column_name,
)
from stresssim.models.briefing import Figure, Money, Panel, in_money
from stresssim.models.contract import Breakdown, Metric
from stresssim.models.kinds import BILLIONS, Number, has_unit, unit_in_name, value_with_unit
from stresssim.outputs.briefings.quantities import in_words
from stresssim.outputs.formatting import EMPTY, counted, decimals_for, formatted

Row: TypeAlias = Mapping[Hashable, Any]
CauseKey: TypeAlias = tuple[str, str]
"""A table and some of its rows; or, for any other cause, "" and its name."""

_MOST_ROWS = 5
_MOST_DECIMALS = 6
_HASH = re.compile(r", hash: [0-9a-f+]+(?=\))")


@dataclass(frozen=True)
class MetricChange:
    """One row of a comparison's summary."""

    compared: Compared
    row: Row

    @property
    def name(self) -> str:
        return str(self.row["metric"])

    @property
    def moved(self) -> bool:
        return bool(self.row["moved"])

    @property
    def size(self) -> float:
        """NaN for text, and for a number that is empty before or after."""
        return float(self.row["change"])

    @cached_property
    def metric(self) -> Metric:
        """The metric, with enough decimals to show two figures of its change."""
        metric = self.compared.metrics[self.name]
        if math.isnan(self.size):
            return metric
        rounded = float(f"{abs(self.size):.2g}")
        decimals = min(decimals_for(rounded, least=0) - 1, _MOST_DECIMALS)
        return replace(metric, decimals=max(metric.decimals, decimals))

    def cell(self, side: str) -> str | Figure:
        """Return the value `before` or `after`, for a table."""
        if not self.metric.is_text:
            return Figure(self.row[side], self.metric.decimals)
        return EMPTY if pd.isna(self.row[f"{side}_text"]) else str(self.row[f"{side}_text"])

    def value_in_words(self, side: str) -> str:
        """Return the value `before` or `after`, for a sentence."""
        if not pd.isna(self.row[f"{side}_text"]):
            return in_words(str(self.row[f"{side}_text"]))
        return "no value" if pd.isna(self.row[side]) else self._amount(self.row[side])

    def _amount(self, value: float) -> str:
        metric, currency = self.metric, self.compared.currency
        if unit_in_name(self.name) == BILLIONS and currency:
            return Money(currency, decimals=metric.decimals)(value)
        number = formatted(Figure(value, metric.decimals))
        return f"{number}%" if metric.unit == "%" else f"{number} {metric.unit}".strip()

    def size_in_words(self, size: float) -> str:
        """Return a change. One in a percentage is in points, or it would read as a growth rate."""
        return self._amount(size).replace("%", " points")

    @property
    def clause(self) -> str:
        """As in `amplification rose from 30.0 bp to 35.2 bp`."""
        before, after = self.value_in_words("before"), self.value_in_words("after")
        if not self.moved:
            return f"{self.metric.quantity} stayed at {after}"
        verb = "went" if math.isnan(self.size) else "rose" if self.size > 0 else "fell"
        return f"{self.metric.quantity} {verb} from {before} to {after}"

    @cached_property
    def contributions(self) -> dict[str, float]:
        """By cause. It is empty if the change was not split."""
        if (table := self.compared.results.details.get(ATTRIBUTION)) is None:
            return {}
        own = table[table["metric"] == self.name].dropna(subset="contribution")
        return dict(zip(own["cause"], own["contribution"], strict=True))

    @cached_property
    def causes(self) -> dict[CauseKey, float]:
        """The contributions, largest first, with each table's replaced by those of its rows."""
        causes = {("", name): size for name, size in self.contributions.items()}
        if (split := self.compared.results.details.get(ROW_ATTRIBUTION)) is not None:
            for cause, own in split[split["metric"] == self.name].groupby("cause"):
                if own["contribution"].notna().all() and ("", cause) in causes:
                    del causes["", str(cause)]
                    for table, row, size in own[["table", "row", "contribution"]].to_numpy():
                        causes[table, row] = size
        return dict(sorted(causes.items(), key=lambda cause: -abs(cause[1])))

    @property
    def visible_causes(self) -> dict[CauseKey, float]:
        """The `causes` that do not round to zero."""
        decimals = self.metric.decimals
        return {key: size for key, size in self.causes.items() if round(size, decimals)}

    def steps(self, keys: Iterable[CauseKey]) -> dict[str, float]:
        """Return some of the `causes` by label, and then the sum of any others."""
        others, steps = dict(self.causes), {}
        tables = self.compared.models[0].tables
        for table, name in keys:
            label = f"{table}: {name}" if table in tables and len(tables) > 1 else name
            steps[label] = others.pop((table, name), math.nan)
        if others:
            steps["all other causes"] = sum(others.values())
        return steps


def without_hashes(inputs: pd.DataFrame) -> pd.DataFrame:
    """Return the `inputs` table for a reader, who has no use for a file's hash."""
    before = inputs["before"].str.replace(_HASH, "", regex=True)
    after = inputs["after"].str.replace(_HASH, "", regex=True)
    return inputs.assign(before=before, after=after.mask(before == after, after + ", changed"))


def cell_in_words(compared: Compared, cell: Row, side: str) -> str:
    """Return the value `before` or `after` of one of the `changed_cells`."""
    if pd.isna(cell[side]):
        return "blank" if cell["note"] == CHANGED else EMPTY
    kind = compared.models[0].tables[cell["table"]].columns[cell["column"]]
    if not isinstance(kind, Number):
        return str(cell[side])
    return value_with_unit(float(cell[side]), kind).replace(" %", "%")


def cause_in_words(compared: Compared, table: str, name: str) -> str:
    """Return a clause on a `CauseKey`, such as `cash of Oak rose by £2bn`."""
    inputs, cells = compared.results.details[INPUTS], pd.DataFrame()
    if table:
        cells = compared.results.details[CHANGED_CELLS]
        cells = cells[cells["table"].eq(table) & cells["counted_in"].eq(name).fillna(False)]
    if cells.empty:
        own = without_hashes(inputs[inputs["input"] == name]).to_dict("records")
        moves = (f"went from {one['before']} to {one['after']}" for one in own)
        return f"{name} {next(moves, 'changed')}"
    first: Row = cells.iloc[0].to_dict()
    if (rows := cells["row"].nunique()) == 1 and first["note"] != CHANGED:
        return f"{name} {'left' if first['note'] == GONE else 'joined'} `{table}`"
    schemas = compared.models[0].tables
    owner = f"{name} in `{table}`" if len(schemas) > 1 else name
    if rows > 1:
        owner += f" ({rows:,} rows)"
    amounts = [column for column, k in schemas[table].columns.items() if has_unit(k, BILLIONS)]
    money = cells[cells["column"].isin(amounts)]
    was, now = (money[side].astype(float).fillna(0) for side in ("before", "after"))
    net = (now - was).groupby(money["column"]).sum()
    if net.any():
        column = str(net.abs().idxmax())
        size = in_money(compared.currency, abs(net[column]))
        move = f"{'rose' if net[column] > 0 else 'fell'} by {size}"
    elif len(cells) == 1:
        was_words, now_words = (cell_in_words(compared, first, s) for s in ("before", "after"))
        column, move = first["column"], f"went from {was_words} to {now_words}"
    else:
        column, move = cells["column"].mode()[0], "changed"
    others = cells["column"].nunique() - 1
    also = f" and {counted(others, 'other column')} changed" if others else ""
    # A name with a short form in it, such as uk_ig, is easier to know as it is.
    words = column.removesuffix("_pct").split("_")
    return f"{(' ' if min(map(len, words)) > 2 else '_').join(words)} of {owner} {move}{also}"


def _moved_breakdowns(compared: Compared) -> Iterator[tuple[Breakdown, pd.DataFrame]]:
    """Yield each breakdown whose first amount moved somewhere, and is known everywhere."""
    for breakdown in compared.models[0].breakdowns:
        table = compared.results.details.get(breakdown.name)
        if table is not None:
            change = table[column_name(next(iter(breakdown.amounts)), "change")]
            if change.notna().all() and change.any():
                yield breakdown, table


def _names(breakdown: Breakdown, table: pd.DataFrame) -> Iterator[str]:
    """Yield names such as `Ash (new)` and `XS01 (BBB to BB)`."""
    for row in table.to_dict("records"):
        moves = [(row[f"{trait}_before"], row[f"{trait}_after"]) for trait in breakdown.traits]
        if pd.isna(row["note"]):
            remarks = [f"{old} to {new}" for old, new in moves if str(old) != str(new)]
        else:
            remarks = [row["note"]]
        name = str(row[breakdown.by])
        yield f"{name} ({', '.join(remarks)})" if remarks else name


def _with_unit(currency: str, amount: str, changes: list[float]) -> tuple[str, list[Figure]]:
    """Return a unit for some changes, and each as a figure. The largest shows three digits."""
    largest = max(map(abs, changes))
    if unit_in_name(amount) == BILLIONS:
        money = Money.to_suit(currency, largest)
        return money.heading, [money.figure(change) for change in changes]
    decimals = decimals_for(largest, least=0)
    return unit_in_name(amount).label, [Figure(change, decimals) for change in changes]


def _breakdown_panel(compared: Compared, breakdown: Breakdown, table: pd.DataFrame) -> Panel:
    names = list(_names(breakdown, table.head(_MOST_ROWS)))
    others = len(table) - len(names)
    if others:
        names.append(f"the other {others:,}")
    headings, columns = [], []
    for amount, label in breakdown.amounts.items():
        changes = table[column_name(amount, "change")]
        shown = changes.head(_MOST_ROWS).tolist()
        if others:
            shown.append(changes.tail(others).sum(skipna=False))
        unit, figures = _with_unit(compared.currency, amount, shown)
        headings.append(f"{label}, {unit}")
        columns.append(figures)
    rows = [list(row) for row in zip(names, *columns, strict=True)]
    return Panel(f"Where the change falls, by {breakdown.by}", ["", *headings], rows)


def breakdown_panels(compared: Compared) -> list[Panel]:
    return [
        _breakdown_panel(compared, breakdown, table)
        for breakdown, table in _moved_breakdowns(compared)
    ]


def _size(compared: Compared, amount: str, change: float) -> str:
    if unit_in_name(amount) == BILLIONS:
        return in_money(compared.currency, abs(change))
    unit, (figure,) = _with_unit(compared.currency, amount, [abs(change)])
    return f"{formatted(figure)} {unit}"


def where_it_falls(compared: Compared) -> str:
    """Return a sentence on the largest rise and fall in the first breakdown, or nothing."""
    if (first := next(_moved_breakdowns(compared), None)) is None:
        return ""
    breakdown, table = first
    amount, label = next(iter(breakdown.amounts.items()))
    changes = table[column_name(amount, "change")]
    ends = pd.concat([table[changes > 0].head(1), table[changes < 0].head(1)]).sort_index()
    moves = [
        f"{'rose' if change > 0 else 'fell'} most for {name}, by {_size(compared, amount, change)}"
        for name, change in zip(_names(breakdown, ends), changes[ends.index], strict=True)
    ]
    return f"Where it falls, which need not be where it began: {label} {', and '.join(moves)}."
