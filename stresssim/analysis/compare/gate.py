"""Conditions on a change, such as `change(amplification_bp) < 5`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stresssim.analysis.checks import holds
from stresssim.analysis.results import CheckResult
from stresssim.errors import BadValueError, Errors, quoted
from stresssim.inputs.parsing.conditions import Condition, numeric_condition, split_condition
from stresssim.inputs.parsing.numbers import read_numeral
from stresssim.models.contract import NOT_ASSESSED, UNSOLVED, Metric
from stresssim.models.kinds import PERCENT, Array, Mask, unit_in_name
from stresssim.names import match

_UNCHANGED = "unchanged"
_MEASURES = ("change", "abs_change", "change_pct", "abs_change_pct", _UNCHANGED)
_MEASURED = re.compile(r"\s*(\w+)\s*\(([^()]+)\)(.*)", re.DOTALL)


@dataclass(frozen=True)
class ChangeCheck:
    text: str
    measure: str
    metric: str
    limit: Condition | None
    """What the measure must meet; None for `unchanged`."""


def _parse(text: str, metrics: Mapping[str, Metric]) -> ChangeCheck:
    example = f"change({next(iter(metrics))}) < 5"
    if not (found := _MEASURED.fullmatch(text)):
        raise BadValueError(
            f"{quoted(text)} is not a condition on a change.",
            f"Write it as in `{example}`, with one of {', '.join(_MEASURES)}.",
        )
    measure, metric = match(found[1], _MEASURES, "measure"), match(found[2], metrics, "metric")
    if measure == _UNCHANGED:
        if found[3].strip():
            raise BadValueError("`unchanged` takes no comparison.", f"Write `unchanged({metric})`.")
        return ChangeCheck(text.strip(), measure, metric, None)
    if metrics[metric].is_text:
        message = f"`{metric}` is text, so its change has no size."
        raise BadValueError(message, f"Write `unchanged({metric})`.")
    measured, operator, written = split_condition(text, example)
    if measured.partition(")")[2]:
        raise BadValueError(f"{quoted(text)} is not a condition.", f"Write it as in `{example}`.")
    unit = PERCENT if measure.endswith("_pct") else unit_in_name(metric)
    # Between levels 1% is 100 bp, but a change of 1% is as likely to mean a hundredth of the value.
    numeral = read_numeral(written)
    if numeral and numeral.suffix and (numeral.suffix == "%") != (unit == PERCENT):
        is_in_points = unit_in_name(metric) == PERCENT and not measure.endswith("_pct")
        if not is_in_points:
            absolute = f"{measure.removesuffix('_pct')}({metric})"
            relative = absolute.replace("(", "_pct(")
            raise BadValueError(
                f"{quoted(written)} is not in the unit of `{measure}({metric})`.",
                f"Use `{relative}` for a change in per cent of the earlier value, or `{absolute}` "
                "with a limit in the metric's own unit.",
            )
    limit = numeric_condition(text, metric, operator, written, unit)
    return ChangeCheck(text.strip(), measure, metric, limit)


def parse_checks(
    texts: Sequence[str], metrics: Mapping[str, Metric], place: str, currencies: Iterable[str] = ()
) -> list[ChangeCheck]:
    checks = []
    with Errors() as errors:
        for text in texts:
            with errors.at(place):
                checks.append(_parse(text, metrics))
                if limit := checks[-1].limit:
                    for currency in sorted(currencies):
                        limit.check_currency(currency)
    return checks


def _measured(measure: str, rows: pd.DataFrame) -> Array:
    is_rounding_error = rows["change"].notna() & ~rows["moved"]
    values = rows["change"].mask(is_rounding_error, 0.0)
    if measure.endswith("_pct"):
        base = rows["before"].abs()
        # A move from zero has no size in per cent. Staying at zero is no change.
        values = (100 * values / base.where(base > 0)).mask(values == 0, 0.0)
    return np.asarray(values.abs() if measure.startswith("abs_") else values, float)


def _in_state(rows: pd.DataFrame, states: Sequence[str]) -> Mask:
    return np.asarray(rows[["before_text", "after_text"]].isin(states).any(axis="columns"), bool)


def _unchanged(metric: str, summary: pd.DataFrame) -> tuple[Mask, Mask]:
    """Return the rows at which a metric is known to be unchanged, and those with unknown states."""
    rows = summary[summary["metric"] == metric]
    had_value = rows["before"].notna() | rows["before_text"].notna()
    has_value = rows["after"].notna() | rows["after_text"].notna()
    # Where a solver has failed, text may still read `none`.
    unsolved = rows.index.isin(summary.index[_in_state(summary, [UNSOLVED])])
    unknown = unsolved | _in_state(rows, [NOT_ASSESSED])
    return (had_value & has_value & ~rows["moved"]).to_numpy() & ~unknown, unknown


def _side(row: pd.Series, side: str) -> str:
    if not pd.isna(row[f"{side}_text"]):
        return str(row[f"{side}_text"])
    return "empty" if pd.isna(row[side]) else f"{row[side]:.6g}"


def judge(check: ChangeCheck, summary: pd.DataFrame, keys: Sequence[str] = ()) -> CheckResult:
    """Return whether every row of a table of `changes` meets a condition. An empty one does not."""
    rows = summary[summary["metric"] == check.metric]
    if check.limit is None:
        values = np.full(len(rows), np.nan)
        passed, unknown = _unchanged(check.metric, summary)
    else:
        values = _measured(check.measure, rows)
        passed, unknown = holds(check.limit, {check.metric: values}), np.zeros(len(rows), bool)
    shown = int(np.argmin(passed))  # The first row that fails, or else the first of all.
    row, value = rows.iloc[shown], float(values[shown])
    evidence = f"{check.metric} was {_side(row, 'before')} and is {_side(row, 'after')}"
    if check.limit is not None:
        evidence += f", so {check.measure} is {'empty' if np.isnan(value) else f'{value:z.6g}'}"
        if unit_in_name(check.metric) == PERCENT and not check.measure.endswith("_pct"):
            evidence += "" if np.isnan(value) else " percentage points"
    if unknown[shown]:
        evidence += ", but a state is unknown"
    if keys and passed.all():
        evidence = f"it holds in all {len(rows):,} rows"
        return CheckResult(check.text, check.metric, True, None, evidence)
    if keys:
        where = ", ".join(f"{key} {row[key]}" for key in keys)
        evidence = f"{(~passed).sum():,} of {len(rows):,} rows fail, first at {where}: {evidence}"
    return CheckResult(
        check.text, check.metric, bool(passed.all()), None if np.isnan(value) else value, evidence
    )
