"""Comparing two results folders: match their rows, and read what differs from the manifests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.compare.changes import (
    INPUTS,
    Compared,
    changes,
    checks_table,
    refuse_two_currencies,
    refuse_two_models,
)
from stresssim.analysis.compare.gate import ChangeCheck, judge, parse_checks
from stresssim.analysis.compare.saved import (
    SavedInputs,
    SavedResults,
    differing_commands,
    differing_inputs,
    read_results,
)
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.plans import Plan
from stresssim.analysis.results import CHECKS, MANIFEST, Results, with_data_basis
from stresssim.errors import Diagnostic, Errors, InputError, first_few
from stresssim.inputs.scenarios.scenario import Overrides
from stresssim.models.contract import Metric

_OLD_ROW, _NEW_ROW = "row before", "row after"
_ABSENT = -1
_KEY_DECIMALS = 10
_ALIKE = "Compare two folders that were made by the same command."


def _keys_of(saved: SavedResults) -> list[str]:
    if saved.analysis == "sweep":
        return list(saved.manifest.question.get("axes", ()))
    return ["date"] if saved.analysis == "history" else ["scenario"]


def _key_values(saved: SavedResults, keys: list[str]) -> pd.DataFrame:
    # Rounded, since two grids may reach 0.3 by different sums.
    return saved.summary[keys].round(_KEY_DECIMALS)


def _is_one_scenario(before: SavedResults, after: SavedResults) -> bool:
    """Return whether each folder holds one scenario, so that the two can be compared directly.

    Their names may differ, unless either run had other scenarios that were refused.
    """
    old, new = ({one.scenario for one in side.manifest.resolved_inputs} for side in (before, after))
    any_refused = before.manifest.refused or after.manifest.refused
    return len(old) == len(new) == 1 and (old == new or not any_refused)


def _keys(before: SavedResults, after: SavedResults) -> list[str]:
    """Return the columns by which rows are matched. Two single runs need none."""
    if before.analysis != after.analysis:
        message = f"These are results of `{after.analysis}`, and the others of `{before.analysis}`."
        raise InputError.at(after.name, message, _ALIKE)
    one_row_each = len(before.summary) == len(after.summary) == 1
    if before.analysis == "run" and one_row_each and _is_one_scenario(before, after):
        return []
    old, new = _keys_of(before), _keys_of(after)
    if set(old) != set(new):
        message = f"This sweep is over {', '.join(new)}, and the other over {', '.join(old)}."
        raise InputError.at(after.name, message, _ALIKE)
    for saved in (before, after):
        if not set(old) <= set(saved.summary) or _key_values(saved, old).duplicated().any():
            message = f"Its rows cannot be told apart by {', '.join(old)}."
            remedy = "Run it again, with no scenario or value given twice."
            raise InputError.at(str(saved.summary_file), message, remedy)
    return old


def _refused(sides: Sequence[SavedResults]) -> str:
    """Return a clause on the scenarios that did not run, or nothing if all did."""
    names = [
        f"{one.get('scenario')} for {side.name}" for side in sides for one in side.manifest.refused
    ]
    return f"`run` refused {first_few(names, len(names))}" if names else ""


def _matched(before: SavedResults, after: SavedResults, keys: list[str]) -> pd.DataFrame:
    """Return the keys of every row of either folder, with its position in each, or `_ABSENT`."""
    if not keys:
        return pd.DataFrame({_OLD_ROW: [0], _NEW_ROW: [0]})
    old, new = (
        _key_values(saved, keys).assign(**{row: np.arange(len(saved.summary))})
        for saved, row in ((before, _OLD_ROW), (after, _NEW_ROW))
    )
    pairs = old.merge(new, on=keys, how="outer").sort_values([_OLD_ROW, _NEW_ROW])
    if pairs[[_OLD_ROW, _NEW_ROW]].dropna().empty:
        message = f"No row here has the same {', '.join(keys)} as a row of {before.name}."
        if refused := _refused([before, after]):
            raise InputError.at(after.name, f"{message} {refused}.", "Mend that and run again.")
        raise InputError.at(after.name, message, f"{_ALIKE} Or compare two single runs.")
    for row in (_OLD_ROW, _NEW_ROW):
        pairs[row] = pairs[row].fillna(_ABSENT).astype(int)
    return pairs.reset_index(drop=True)


def _paired_inputs(
    before: SavedResults, after: SavedResults, pairs: pd.DataFrame
) -> list[tuple[SavedInputs, SavedInputs]]:
    """Return the inputs behind the rows that both folders have, each pair once."""
    both = pairs[(pairs[_OLD_ROW] != _ABSENT) & (pairs[_NEW_ROW] != _ABSENT)]
    entries = [before.inputs_of_row[both[_OLD_ROW]], after.inputs_of_row[both[_NEW_ROW]]]
    return [
        (before.manifest.resolved_inputs[old], after.manifest.resolved_inputs[new])
        for old, new in np.unique(np.column_stack(entries), axis=0)
    ]


def _metrics_by_model(
    sides: Sequence[SavedResults], keys: Sequence[str]
) -> dict[str, dict[str, Metric]]:
    """Return each model's metrics that either folder has. An earlier release wrote fewer."""
    columns = {column for saved in sides for column in saved.summary.columns} - set(keys)
    return {
        name: {column: metric for column, metric in model.metrics.items() if column in columns}
        for saved in sides
        for name, model in saved.models.items()
    }


def _every_metric(sides: Sequence[SavedResults], keys: Sequence[str]) -> dict[str, Metric]:
    by_model = _metrics_by_model(sides, keys).values()
    return {name: metric for own in by_model for name, metric in own.items()}


def _currencies(sides: Sequence[SavedResults]) -> set[str]:
    return {one.currency for saved in sides for one in saved.manifest.resolved_inputs}


@dataclass(frozen=True)
class FolderComparison(Plan[Compared]):
    """The plan for comparing two results folders. It runs no model."""

    before: SavedResults
    after: SavedResults
    keys: list[str]
    pairs: pd.DataFrame
    checks: Sequence[ChangeCheck]

    @property
    def _sides(self) -> tuple[SavedResults, SavedResults]:
        return self.before, self.after

    @property
    def name(self) -> str:
        return "-vs-".join(saved.folder.resolve().name for saved in self._sides)

    @property
    def input_files(self) -> list[Path]:
        return [path for one in self._sides for path in (one.folder / MANIFEST, one.summary_file)]

    @property
    def question(self) -> dict[str, Any]:
        return {
            "analysis": "compare",
            "before": self.before.name,
            "after": self.after.name,
            "summary_sha256": [saved.summary_sha256 for saved in self._sides],
            "checks": [check.text for check in self.checks],
        }

    @property
    def detail_tables(self) -> list[str]:
        return [INPUTS, CHECKS] if self.checks else [INPUTS]

    def warnings(self) -> Iterator[Diagnostic]:
        for saved, other_row in ((self.before, _NEW_ROW), (self.after, _OLD_ROW)):
            if saved.is_edited:
                message = "This has been changed since stresssim wrote it."
                yield Diagnostic(str(saved.summary_file), message, "Run the analysis again.")
            if alone := int((self.pairs[other_row] == _ABSENT).sum()):
                message = (
                    f"The other folder has no match, by {', '.join(self.keys)}, for {alone:,} of "
                    f"its {len(saved.summary):,} rows. Their changes are empty."
                )
                yield Diagnostic(saved.name, message, _ALIKE)

    def _caveats(self) -> Iterator[str]:
        """Yield what was said with either set of results, which holds for the comparison too."""
        old, new = (
            [
                *saved.manifest.caveats,
                *(f"The run gave a warning: {text}" for text in saved.manifest.warnings),
                *(f"{one.get('scenario')} did not run." for one in saved.manifest.refused),
            ]
            for saved in self._sides
        )
        names = [saved.manifest.resolved_inputs[0].scenario for saved in self._sides]
        if "scenario" not in self.keys and names[0] != names[1]:
            yield f"These are the results of two scenarios, {names[0]} and {names[1]}."
        yield from (text if text in new else f"{self.before.name}: {text}" for text in old)
        yield from (f"{self.after.name}: {text}" for text in new if text not in old)

    def _summary(self) -> pd.DataFrame:
        old = self.before.summary.reindex(self.pairs[_OLD_ROW]).reset_index(drop=True)
        new = self.after.summary.reindex(self.pairs[_NEW_ROW]).reset_index(drop=True)
        model_of_row = old["model"].fillna(new["model"])
        each = [
            changes(metrics, old[model_of_row == model], new[model_of_row == model])
            for model, metrics in _metrics_by_model(self._sides, self.keys).items()
        ]
        summary = pd.concat(each).sort_index(kind="stable")
        for saved, row in ((self.before, _OLD_ROW), (self.after, _NEW_ROW)):
            no_row = (self.pairs[row] == _ABSENT).to_numpy()[summary.index]
            no_column = ~summary["metric"].isin(saved.summary.columns).to_numpy()
            summary.loc[no_row | no_column, "note"] = f"not in {saved.name}"
            summary.loc[no_row | no_column, "moved"] = False
        for position, key in enumerate(self.keys):
            summary.insert(position, key, self.pairs[key].array.take(summary.index.to_numpy()))
        return summary

    def _inputs(self) -> pd.DataFrame:
        manifests = self.before.manifest, self.after.manifest
        rows: list[tuple[str | None, ...]] = [
            (None, *one) for one in differing_commands(*manifests)
        ]
        for old, new in _paired_inputs(self.before, self.after, self.pairs):
            rows += [(old.scenario, *one) for one in differing_inputs(old, new, manifests)]
        table = pd.DataFrame(rows, columns=["scenario", "input", "before", "after"], dtype="string")
        table = table if "scenario" in self.keys else table.drop(columns="scenario")
        return table.drop_duplicates(ignore_index=True)

    def _modelled(self) -> dict[str, str]:
        """Return what the two front pages say was run, with both versions where they differ."""
        old, new = (saved.manifest.modelled for saved in self._sides)
        modelled = old | new
        for label, text in new.items():
            if old.get(label, text) != text:
                modelled[label] = f"Before: {old[label].rstrip('.')}. After: {text}"
        return modelled

    def evaluate(self, engine: Engine, store: BlockStore | None) -> Compared:
        summary = self._summary()
        checks = [judge(check, summary, self.keys) for check in self.checks]
        refused = _refused(self._sides)
        for at, one in enumerate(checks):
            if refused and one.passed:  # A condition cannot hold for what has no result.
                checks[at] = replace(one, passed=False, evidence=f"{one.evidence}, but {refused}")
        details = {INPUTS: self._inputs(), **checks_table(checks)}
        bases = {
            basis
            for saved in self._sides
            if "data_basis" in saved.summary
            for written in saved.summary["data_basis"].dropna().unique()
            for basis in written.split("+")
        }
        results = Results(
            with_data_basis(summary.reset_index(drop=True), bases),
            {name: with_data_basis(table, bases) for name, table in details.items()},
            [str(warning) for warning in self.warnings()],
            [check.failure for check in checks if not check.passed],
            caveats=list(self._caveats()),
            checks=checks,
        )
        currency, *others = _currencies(self._sides)
        return Compared(
            jobs=(),
            results=results,
            names=(self.before.name, self.after.name),
            models=list({**self.before.models, **self.after.models}.values()),
            metrics=_every_metric(self._sides, self.keys),
            currency="" if others else currency,
            keys=self.keys,
            modelled=self._modelled(),
        )


def plan_folders(
    folders: Sequence[Path], overrides: Overrides, conditions: Sequence[str]
) -> FolderComparison:
    """Read two results folders, and refuse them if their rows cannot be matched."""
    sides = []
    with Errors() as errors:
        for folder in folders:
            with errors.at(str(folder)):
                sides.append(read_results(folder))
    before, after = sides
    if before.models.keys().isdisjoint(after.models):
        refuse_two_models(after.name, " and ".join(before.models), " and ".join(after.models))
    keys = _keys(before, after)
    pairs = _matched(before, after, keys)
    for old, new in _paired_inputs(before, after, pairs):
        place = f"{after.name}, scenario {new.scenario}"
        refuse_two_models(place, old.model, new.model)
        refuse_two_currencies(place, old.currency, new.currency)
    metrics = _every_metric(sides, keys)
    checks = parse_checks(conditions, metrics, overrides.place("check"), _currencies(sides))
    plan = FolderComparison(before, after, keys, pairs, checks)
    if overrides.strict and (warnings := list(plan.warnings())):
        raise InputError(Diagnostic(f"{w.place} (strict)", w.message, w.remedy) for w in warnings)
    return plan
