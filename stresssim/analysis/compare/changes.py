"""The metrics before and after, and what every comparison returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stresssim.analysis.compare.gate import ChangeVerdict
from stresssim.analysis.plans import ComputedInMemory
from stresssim.analysis.run import CHECKS
from stresssim.errors import InputError
from stresssim.models.contract import Breakdown, Metric, Model
from stresssim.models.kinds import Array, Mask

Texts: TypeAlias = NDArray[np.object_]

ATTRIBUTION, INPUTS = "attribution", "inputs"
CHANGED_CELLS, ROW_ATTRIBUTION = "changed_cells", "row_attribution"
NOT_GIVEN = "not given"
_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-10, 1e-12
_TEXT_COLUMNS = ("before_text", "after_text", "note")


@dataclass(frozen=True)
class Difference:
    """An input that differs, with its two values in words."""

    input: str
    before: str
    after: str


@dataclass(frozen=True)
class Compared(ComputedInMemory):
    names: tuple[str, str]
    metrics: Mapping[str, Metric]
    currency: str
    """Empty if the rows are in several."""
    keys: Sequence[str]
    """The summary columns that tell rows apart, if several were compared."""
    verdicts: Sequence[ChangeVerdict]
    breakdowns: Sequence[Breakdown] = ()
    saved_models: Sequence[Model[Any]] = ()
    saved_modelled: Mapping[str, str] = field(default_factory=dict)
    """Of two folders, which have no jobs: their models, and what their front pages say was run."""

    def outcomes(self) -> dict[str, object]:
        """Return the verdicts as the manifest records them. They belong to no one point."""
        return {
            "checks": [
                {"point": None, "check": one.text, "passed": one.passed, "value": one.value}
                for one in self.verdicts
            ]
        }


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


def checks_table(verdicts: Sequence[ChangeVerdict]) -> dict[str, pd.DataFrame]:
    """Return the `checks` table by its name, or nothing if there were no conditions."""
    if not verdicts:
        return {}
    rows = [(one.text, one.passed, one.metric, one.value, one.evidence) for one in verdicts]
    table = pd.DataFrame(rows, columns=["check", "passed", "metric", "value", "evidence"])
    return {CHECKS: table.astype({"value": float})}
