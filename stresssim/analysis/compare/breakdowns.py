"""Where a change falls: each holder's, firm's or bond's amounts before and after."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from stresssim.analysis.compare.changes import differs
from stresssim.models.contract import Breakdown, Columns, Evaluation

_SIDES = ("before", "after", "change")


def column_name(amount: str, side: str) -> str:
    """Return a name such as `initial_loss_change_bn`, which still ends in the amount's unit."""
    quantity, _, unit = amount.rpartition("_")
    return f"{quantity}_{side}_{unit}"


def _totals(breakdown: Breakdown, table: Columns) -> pd.DataFrame:
    rows = pd.DataFrame({name: table[name] for name in breakdown.amounts}, dtype=float)
    groups = table[breakdown.by]
    has_an_empty_row = rows.isna().groupby(groups, dropna=False).any()
    return rows.groupby(groups, dropna=False).sum().mask(has_an_empty_row)


def _table(breakdown: Breakdown, before: Columns, after: Columns) -> pd.DataFrame:
    """Return a row for each name in either table, with the largest changes first."""
    old, new = _totals(breakdown, before), _totals(breakdown, after)
    names = old.index.union(new.index)
    notes = np.full(len(names), None, object)
    notes[~names.isin(old.index)] = "new"
    notes[~names.isin(new.index)] = "gone"
    # What is absent counts as zero, so that the changes add up to that of the total.
    old, new = old.reindex(names, fill_value=0.0), new.reindex(names, fill_value=0.0)
    table = pd.DataFrame({breakdown.by: names, "note": notes}, dtype="string")
    for trait in breakdown.traits:
        for side, rows in (("before", before), ("after", after)):
            of_name = pd.Series(rows[trait]).groupby(rows[breakdown.by]).first()
            table[f"{trait}_{side}"] = pd.array(of_name.reindex(names).to_numpy(), "string")
    for amount in breakdown.amounts:
        was, now = old[amount].to_numpy(), new[amount].to_numpy()
        change = np.where(differs(was, now) | np.isnan(now - was), now - was, 0.0)
        for side, values in zip(_SIDES, (was, now, change), strict=True):
            table[column_name(amount, side)] = values
    changes = [column_name(amount, "change") for amount in breakdown.amounts]
    return table.sort_values(changes, key=abs, ascending=False, kind="stable", ignore_index=True)


def breakdown_tables(
    breakdowns: Sequence[Breakdown], before: Evaluation, after: Evaluation
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each table with its name. There is none if a side lacks the details, as if unsolved."""
    for one in breakdowns:
        if one.table in before.details and one.table in after.details:
            yield one.name, _table(one, before.details[one.table], after.details[one.table])
