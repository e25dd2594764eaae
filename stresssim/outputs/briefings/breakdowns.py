"""Saying where a change falls, in the briefing on a `compare`."""

from collections.abc import Iterator

import pandas as pd

from stresssim.analysis.compare.breakdowns import column_name
from stresssim.analysis.compare.changes import Compared
from stresssim.models.briefing import Figure, Money, Panel, in_money
from stresssim.models.contract import Breakdown
from stresssim.models.kinds import BILLIONS, unit_in_name
from stresssim.outputs.formatting import decimals_for, formatted

_MOST_ROWS = 5


def _that_moved(compared: Compared) -> Iterator[tuple[Breakdown, pd.DataFrame]]:
    """Yield each breakdown whose first amount moved somewhere, and is known everywhere."""
    for breakdown in compared.breakdowns:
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


def _shown(currency: str, amount: str, changes: list[float]) -> tuple[str, list[Figure]]:
    """Return a unit for some changes, and each as a figure. The largest shows three digits."""
    largest = max(map(abs, changes))
    if unit_in_name(amount) == BILLIONS:
        money = Money.to_suit(currency, largest)
        return money.heading, [money.figure(change) for change in changes]
    decimals = decimals_for(largest, least=0)
    return unit_in_name(amount).label, [Figure(change, decimals) for change in changes]


def _panel(compared: Compared, breakdown: Breakdown, table: pd.DataFrame) -> Panel:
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
        unit, figures = _shown(compared.currency, amount, shown)
        headings.append(f"{label}, {unit}")
        columns.append(figures)
    rows = [list(row) for row in zip(names, *columns, strict=True)]
    return Panel(f"Where the change falls, by {breakdown.by}", ["", *headings], rows)


def breakdown_panels(compared: Compared) -> list[Panel]:
    return [_panel(compared, breakdown, table) for breakdown, table in _that_moved(compared)]


def _size(compared: Compared, amount: str, change: float) -> str:
    if unit_in_name(amount) == BILLIONS:
        return in_money(compared.currency, abs(change))
    unit, (figure,) = _shown(compared.currency, amount, [abs(change)])
    return f"{formatted(figure)} {unit}"


def where_it_falls(compared: Compared) -> str:
    """Return a sentence on the largest rise and fall in the first breakdown, or nothing."""
    if (first := next(_that_moved(compared), None)) is None:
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
