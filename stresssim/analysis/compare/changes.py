"""Results before and after: each metric, and where a change falls, such as by holder."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stresssim.analysis.plans import ComputedInMemory
from stresssim.analysis.results import CHECKS, CheckResult
from stresssim.errors import InputError
from stresssim.models.contract import Breakdown, Columns, Evaluation, Metric, Model
from stresssim.models.kinds import Array, Mask

Texts: TypeAlias = NDArray[np.object_]

ATTRIBUTION, INPUTS = "attribution", "inputs"
CHANGED_CELLS, ROW_ATTRIBUTION = "changed_cells", "row_attribution"
NOT_GIVEN = "not given"
_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-10, 1e-12
_TEXT_COLUMNS = ("before_text", "after_text", "note")
_SIDES = ("before", "after", "change")


@dataclass(frozen=True)
class Compared(ComputedInMemory):
    """The results of a comparison. Two folders are not run again, so they have no jobs."""

    names: tuple[str, str]
    models: Sequence[Model[Any]]
    metrics: Mapping[str, Metric]
    currency: str
    """Empty if the rows are in several."""
    keys: Sequence[str] = ()
    """The summary columns that tell rows apart, if several were compared."""
    modelled: Mapping[str, str] = field(default_factory=dict)
    """What the front pages of two folders say was run."""


def refuse_two_currencies(place: str, before: str, after: str) -> None:
    if before != after:
        raise InputError.at(
            place,
            f"Its amounts are in {after}, and those it is compared with are in {before}.",
            "Put both in one currency, with a calibration that has `extends`, `currency` and "
            "`exchange_rate`.",
        )


def refuse_two_models(place: str, before: str, after: str) -> None:
    if before != after:
        raise InputError.at(
            place,
            f"This is for the {after} model, and what it is compared with is for {before}.",
            "Compare two of one model. `run` shows different models side by side.",
        )


def table_in_words(name: str, rows: int, sha256s: Iterable[str]) -> str:
    """Describe an input table. The start of its hash tells apart two files of one name."""
    hashes = "+".join(sha256[:6] for sha256 in sha256s if sha256)
    return f"{name} (rows: {rows:,}, hash: {hashes})" if hashes else f"{name} (rows: {rows:,})"


def _numbers_and_texts(metrics: Mapping[str, Metric], rows: pd.DataFrame) -> tuple[Array, Texts]:
    """Return each metric of each row, end to end: once if it is a number, and once if text."""
    numbers = np.full((len(rows), len(metrics)), np.nan)
    texts = np.full(numbers.shape, None, object)
    for position, (name, metric) in enumerate(metrics.items()):
        if name in rows and metric.is_text:
            given = rows[name].notna().to_numpy()
            texts[given, position] = rows[name].to_numpy(object)[given]
        elif name in rows:
            numbers[:, position] = rows[name].to_numpy(float, na_value=np.nan)
    return numbers.ravel(), texts.ravel()


def differs(old: Array, new: Array) -> Mask:
    """Return where two numbers are further apart than rounding error. An empty one never is."""
    rounding = _ABSOLUTE_ROUNDING + _RELATIVE_ROUNDING * np.maximum(np.abs(old), np.abs(new))
    return np.abs(new - old) > rounding


def changes(
    metrics: Mapping[str, Metric], before: pd.DataFrame, after: pd.DataFrame
) -> pd.DataFrame:
    """Return a row for each metric of each pair of summary rows, under that pair's index.

    `before` and `after` share an index. A metric that only one has is empty in the other.
    """
    old, old_text = _numbers_and_texts(metrics, before)
    new, new_text = _numbers_and_texts(metrics, after)
    was_empty, is_empty = np.isnan(old) & pd.isna(old_text), np.isnan(new) & pd.isna(new_text)
    notes = np.full(len(old), None, object)
    notes[was_empty] = "empty before"
    notes[is_empty] = "empty after"
    notes[was_empty & is_empty] = "empty before and after"
    columns = {
        "metric": np.tile(list(metrics), len(before)),
        "before": old,
        "after": new,
        "change": new - old,
        "moved": differs(old, new) | (old_text != new_text) | (was_empty != is_empty),
        "before_text": old_text,
        "after_text": new_text,
        "note": notes,
    }
    table = pd.DataFrame(columns, index=before.index.repeat(len(metrics)))
    return table.astype(dict.fromkeys(_TEXT_COLUMNS, "string"))


def checks_table(checks: Sequence[CheckResult]) -> dict[str, pd.DataFrame]:
    """Return the `checks` table by its name, or nothing if there were none."""
    if not checks:
        return {}
    rows = [(one.text, one.passed, one.metric, one.value, one.evidence) for one in checks]
    table = pd.DataFrame(rows, columns=["check", "passed", "metric", "value", "evidence"])
    return {CHECKS: table.astype({"value": float})}


def column_name(amount: str, side: str) -> str:
    """Return a name such as `initial_loss_change_bn`, which still ends in the amount's unit."""
    quantity, _, unit = amount.rpartition("_")
    return f"{quantity}_{side}_{unit}"


def _totals(breakdown: Breakdown, table: Columns) -> pd.DataFrame:
    rows = pd.DataFrame({name: table[name] for name in breakdown.amounts}, dtype=float)
    groups = table[breakdown.by]
    has_an_empty_row = rows.isna().groupby(groups, dropna=False).any()
    return rows.groupby(groups, dropna=False).sum().mask(has_an_empty_row)


def _breakdown_table(breakdown: Breakdown, before: Columns, after: Columns) -> pd.DataFrame:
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
    """Yield each breakdown's name and table, unless a side has no details, as when unsolved."""
    for one in breakdowns:
        if one.table in before.details and one.table in after.details:
            yield (
                one.name,
                _breakdown_table(one, before.details[one.table], after.details[one.table]),
            )
