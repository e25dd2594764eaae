"""The inputs in which two scenarios differ, and building and running the mixes of the two."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TypeVar

import numpy as np
import pandas as pd

from stresssim.analysis.chains import Shocks
from stresssim.analysis.compare.changes import NOT_GIVEN, table_in_words
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.errors import Errors
from stresssim.inputs.scenarios.calibration import BASELINE, Regime
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.inputs.tables.checks.errors import validate_references
from stresssim.inputs.tables.table import Table
from stresssim.models.contract import Batch, Evaluation
from stresssim.models.kinds import Number, Scalar, value_with_unit

T = TypeVar("T")
MIX = "a mix of the two"


class Layer(StrEnum):
    """Where in a scenario an input is given."""

    SHOCK = "shock"
    MOVES = "moves"
    REGIME = "regime"
    SET = "set"
    CALIBRATION = "calibration"
    TABLE = "table"
    SEED = "seed"


@dataclass(frozen=True)
class ChangedInput:
    """One input that differs, with its two values in words."""

    layer: Layer
    key: str
    """The shock type, regime, parameter path or table. The seed and the moves have none."""
    before: str
    after: str

    @property
    def name(self) -> str:
        return f"{self.layer} {self.key}".strip()


def _sizes(job: Job) -> dict[str, float]:
    return {name: float(sizes[0]) for name, sizes in job.batch.shocks.items()}


def _shocks(before: Job, after: Job) -> Iterator[ChangedInput]:
    for name, kind in before.model.shocks.items():
        old, new = _sizes(before).get(name), _sizes(after).get(name)
        if old != new:
            words = (NOT_GIVEN if one is None else value_with_unit(one, kind) for one in (old, new))
            yield ChangedInput(Layer.SHOCK, name, *words)


def _moves(before: Job, after: Job) -> Iterator[ChangedInput]:
    """Yield a change in what the sizes mean: which are observed, or the route that they take."""

    def meaning(job: Job) -> object:
        moves, path = job.scenario.moves, job.inputs.path
        routes = path and (path.dates.tolist(), {k: v.tolist() for k, v in path.moves.items()})
        return job.inputs.observed and (moves.kind, {*moves.from_series}), routes

    if meaning(before) != meaning(after):
        old, new = (job.scenario.moves.description or NOT_GIVEN for job in (before, after))
        yield ChangedInput(Layer.MOVES, "", old, f"{new}, of other series" if old == new else new)


def _regime_values(scenario: Scenario) -> dict[str, dict[str, Scalar]]:
    """Return the values of each regime that applies, leaving out a baseline that has none."""
    return {
        name: {path: setting.value for path, setting in regime.settings.items()}
        for name in scenario.regimes or [BASELINE]
        if (regime := scenario.calibration.regimes[name]).settings or name != BASELINE
    }


def _regimes(before: Scenario, after: Scenario) -> Iterator[ChangedInput]:
    old, new = _regime_values(before), _regime_values(after)
    for name in sorted({*old, *new}):
        if name not in old:
            yield ChangedInput(Layer.REGIME, name, "off", "on")
        elif name not in new:
            yield ChangedInput(Layer.REGIME, name, "on", "off")
        elif old[name] != new[name]:
            yield ChangedInput(Layer.REGIME, name, "on", "on, with other values")


def _values(before: Scenario, after: Scenario) -> Iterator[ChangedInput]:
    """Yield each parameter that differs, regimes aside, whether in `set` or in the calibration."""
    sides = (before, after)
    in_a_regime = {path for one in sides for own in _regime_values(one).values() for path in own}
    for path, kind in before.model.parameter_kinds.items():
        values = [one.settings.get(path, one.calibration.settings[path]).value for one in sides]
        is_set = [path in one.settings for one in sides]
        words = [value_with_unit(value, kind) for value in values]
        # Setting a value overrides a regime, even if it is the calibration's own value.
        overrides_a_regime = path in in_a_regime and is_set[0] != is_set[1]
        if overrides_a_regime:
            words[is_set.index(False)] = NOT_GIVEN
        if values[0] != values[1] or overrides_a_regime:
            yield ChangedInput(Layer.SET if any(is_set) else Layer.CALIBRATION, path, *words)


def _same_table(before: Table, after: Table) -> bool:
    """Whether a model is given the same thing, wherever the file is and whatever it is called."""
    old, new = before.columns, after.columns
    if old.bundled != new.bundled or set(old) != set(new):
        return False
    for name in old:
        blank = pd.isna(old[name])
        if not np.array_equal(blank, pd.isna(new[name])):
            return False
        if not np.array_equal(old[name][~blank], new[name][~blank]):
            return False
    return True


def _table_in_words(table: Table | None) -> str:
    if table is None:
        return NOT_GIVEN
    return table_in_words(table.name, len(table.row_numbers), (one.sha256 for one in table.files))


def _tables(before: Scenario, after: Scenario) -> Iterator[ChangedInput]:
    for name in before.model.tables:
        old, new = before.tables.get(name), after.tables.get(name)
        if old is new or (old and new and _same_table(old, new)):
            continue
        old_words, new_words = _table_in_words(old), _table_in_words(new)
        if old_words == new_words:
            new_words += ", read differently"
        yield ChangedInput(Layer.TABLE, name, old_words, new_words)


def changed_inputs(before: Job, after: Job) -> list[ChangedInput]:
    """Return every input that differs, in an order that is the same if the two are swapped."""
    old, new = before.scenario, after.scenario
    found = [*_shocks(before, after), *_regimes(old, new), *_values(old, new), *_tables(old, new)]
    found += _moves(before, after)
    if old.seed != new.seed:
        found.append(ChangedInput(Layer.SEED, "", str(old.seed), str(new.seed)))
    return found


def _mixed(before: Mapping[str, T], after: Mapping[str, T], keys: Collection[str]) -> dict[str, T]:
    """Return `before`, with these keys as they are in `after`, which may be to lack them."""
    kept = {key: value for key, value in before.items() if key not in keys}
    return kept | {key: value for key, value in after.items() if key in keys}


def _applied_regimes(scenario: Scenario) -> dict[str, Regime]:
    return {name: scenario.calibration.regimes[name] for name in _regime_values(scenario)}


def mixed_job(
    before: Job,
    after: Job,
    applied: Collection[ChangedInput],
    tables: Mapping[str, Table] | None = None,
) -> Job:
    """Return the earlier scenario with some inputs of the later, validated as any scenario is.

    `tables` take the place of either scenario's.
    """
    old, new = before.scenario, after.scenario
    keys = {layer: {one.key for one in applied if one.layer == layer} for layer in Layer}
    paths = keys[Layer.SET] | keys[Layer.CALIBRATION]
    regimes = _mixed(_applied_regimes(old), _applied_regimes(new), keys[Layer.REGIME])
    sizes = _mixed(_sizes(before), _sizes(after), keys[Layer.SHOCK])
    no_regime = replace(old.calibration.regimes[BASELINE], settings={})
    calibration = replace(
        old.calibration,
        settings=_mixed(old.calibration.settings, new.calibration.settings, paths),
        original=_mixed(old.calibration.original, new.calibration.original, paths),
        regimes={BASELINE: no_regime, **regimes},
    )
    scenario = replace(
        old,
        name=MIX,
        place=MIX,
        calibration=calibration,
        shocks=sizes,
        shock_places=_mixed(old.shock_places, new.shock_places, keys[Layer.SHOCK]),
        regimes=tuple(regimes),
        regimes_place=MIX,
        settings=_mixed(old.settings, new.settings, paths),
        tables=_mixed(old.tables, new.tables, keys[Layer.TABLE]) | dict(tables or {}),
        moves=new.moves if keys[Layer.MOVES] else old.moves,
        seed=new.seed if keys[Layer.SEED] else old.seed,
        strict=False,  # A warning must not change how the causes are grouped.
    )
    with Errors() as errors:
        validate_references(scenario.tables, scenario.model.tables, errors)
    job = Job.checked(resolve(scenario), Shocks(sizes).point())
    job.inputs.memo.clear()  # A thousand mixes may be waiting to run.
    return job


def _batch_key(job: Job) -> Hashable:
    """Return what cannot vary within a batch. Jobs with equal keys can be run as one."""
    settings = job.resolved.settings
    values = tuple(
        (path, settings[path].value)
        for path, kind in job.model.parameter_kinds.items()
        if not isinstance(kind, Number) or kind.whole or settings[path].value is None
    )
    tables = frozenset((name, id(table)) for name, table in job.inputs.tables.items())
    return values, tables, id(job.scenario.moves), job.inputs.seed, frozenset(job.batch.shocks)


def _as_one_batch(jobs: Sequence[Job]) -> Job:
    """Return a job with a point for each of these, which differ only in numbers."""
    first = jobs[0]
    shocks = {
        name: np.concatenate([job.batch.shocks[name] for job in jobs])
        for name in first.batch.shocks
    }
    values = {
        path: [job.resolved.settings[path].value for job in jobs]
        for path in first.resolved.settings
    }
    varied = {path: np.array(each, float) for path, each in values.items() if len(set(each)) > 1}
    return Job(first.resolved, Batch(len(jobs), shocks, varied))


def shocks_and_metrics(job: Job, evaluation: Evaluation) -> Evaluation:
    """Return the columns that every mix has, whether or not its moves are observed."""
    model, found = job.model, evaluation.metrics
    shocks = {f"shock_{name}": job.shock_sizes(name) for name in model.shocks}
    columns = shocks | {name: found[name] for name in (*shocks, *model.metrics) if name in found}
    return Evaluation(columns, warnings=evaluation.warnings)


def evaluate_in_batches(jobs: Sequence[Job], engine: Engine) -> Evaluation:
    """Return the metrics of some validated jobs of one point each, in the jobs' order.

    Most mixes differ only in numbers. In one batch a vectorised model takes them all at once, and
    any other model keeps the work that neighbouring points share.
    """
    alike: dict[Hashable, list[int]] = {}
    for position, job in enumerate(jobs):
        alike.setdefault(_batch_key(job), []).append(position)
    batches = [_as_one_batch([jobs[position] for position in group]) for group in alike.values()]
    parts = engine.evaluate(batches)
    evaluation = Evaluation.joined(list(map(shocks_and_metrics, batches, parts)))
    order = np.argsort(np.concatenate(list(alike.values())))
    metrics = {name: values[order] for name, values in evaluation.metrics.items()}
    return replace(evaluation, metrics=metrics)
