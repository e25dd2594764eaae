"""Uncertainty: bands on each metric, and Sobol indices, over the calibration's ranges."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Axis, Pairs, ScenarioSpace, load_for_analysis
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job, merge_similar
from stresssim.analysis.plans import ComputedInMemory, ScenarioPlan
from stresssim.analysis.results import Results, tabulate
from stresssim.errors import BadValueError, Errors, InputError, located
from stresssim.inputs.parsing.ranges import MAX_POINTS, parse_span, too_many_points
from stresssim.inputs.parsing.values import parse_value
from stresssim.inputs.scenarios.resolved import ResolvedScenario, resolve
from stresssim.inputs.scenarios.scenario import Overrides, Scenario, ScenarioLike
from stresssim.models.arrays import ratio
from stresssim.models.contract import STATE, Columns, Evaluation, Metric, Model
from stresssim.models.kinds import Array, count

_DETAIL_TABLES = ("states", "sobol", "draws")
_SAMPLES = count("Draws", 8, MAX_POINTS)
_DEFAULT_SAMPLES = 1024
_DEFAULT_SAMPLES_IF_LOOPED = 64  # For a model that takes one setting of its parameters at a time.
BANDS = {"p05": 5, "p50": 50, "p95": 95}
_RESAMPLES = 200
_VALUES_RESAMPLED_AT_ONCE = 100_000
_INDEX_COLUMNS = [
    f"{order}{end}" for order in ("first_order", "total_order") for end in ("", "_low", "_high")
]


def _first_and_total_order(outputs: Array) -> Array:
    """Return both Sobol indices of each parameter; (2, parameter, ...).

        first = mean(B * (AB - A)) / variance           Saltelli et al. (2010), Table 2 (b)
        total = mean((A - AB) ** 2) / (2 * variance)    Table 2 (f)

    SciPy's `sobol_indices` gives the same numbers, but calling it for each resample is most of the
    cost of a small job.

    Args:
        outputs: One output at A, at B, then at each AB of `_design`; (2 + parameter, ..., draw).
    """
    centred = outputs - np.concatenate(outputs[:2], axis=-1).mean(axis=-1, keepdims=True)
    at_a, at_b, at_mixed = centred[0], centred[1], centred[2:]
    variance = np.concatenate([at_a, at_b], axis=-1).var(axis=-1)
    first = (at_b * (at_mixed - at_a)).mean(axis=-1)
    total = 0.5 * ((at_a - at_mixed) ** 2).mean(axis=-1)
    return ratio(np.array([first, total]), variance)


def _sobol(values: Array, samples: int, seed: int) -> Array:
    """Return the Sobol indices and their intervals; (parameter, `_INDEX_COLUMNS`).

    `values` holds one output at every point of `_design`, in that order.
    """
    from scipy import stats

    outputs = values.reshape(-1, samples)

    def indices(draws: Any, axis: int = -1) -> Array:
        return _first_and_total_order(outputs.take(draws, axis=axis))

    low, high = stats.bootstrap(
        (np.arange(samples),),
        indices,
        n_resamples=_RESAMPLES,
        batch=max(1, _VALUES_RESAMPLED_AT_ONCE // values.size),
        method="percentile",
        vectorized=True,
        rng=seed,
    ).confidence_interval
    return np.stack([_first_and_total_order(outputs), low, high], axis=1).reshape(6, -1).T


def _outputs(metrics: Columns, declared: Mapping[str, Metric]) -> Iterator[tuple[str, str, Array]]:
    """Yield each output to explain: its name, how it was made numeric, and its values.

    Sobol indices need a number at every draw. So each market state becomes an indicator, and a
    metric that is empty at some draws is replaced by its ranks.
    """
    from scipy.stats import rankdata

    for name, metric in declared.items():
        values = metrics[name]
        if name == STATE:
            for state in metric.states:
                yield f"{name} == {state}", "indicator", (values == state).astype(float)
        elif values.dtype != object and np.isnan(values).any():
            beyond = -np.inf if metric.empty_ranks_low else np.inf
            yield name, "ranks", rankdata(np.where(np.isnan(values), beyond, values))
        elif values.dtype != object:
            yield name, "values", values.astype(float)


def bands_of(draws: pd.DataFrame, central: Columns) -> pd.DataFrame:
    """Return a row for each numeric metric, with its percentiles over the draws."""
    rows = []
    for name in (name for name, values in central.items() if values.dtype != object):
        known = draws[name].dropna()
        # If most draws are empty, a band on the rest would mislead, so it is left empty.
        usable = known if 2 * len(known) >= len(draws) else known[:0]
        bands = {band: usable.quantile(level / 100) for band, level in BANDS.items()}
        counts = {"draws": len(draws), "empty_draws": len(draws) - len(known)}
        rows.append({"metric": name, **bands, "central": float(central[name][0]), **counts})
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Sensitivity(ScenarioPlan[ComputedInMemory]):
    """The plan of a sensitivity analysis."""

    central: Job
    design: Job
    ranges: Mapping[str, tuple[float, float]]
    samples: int
    warnings: Sequence[str]

    @property
    def question(self) -> dict[str, Any]:
        return {"analysis": "sensitivity", "samples": self.samples, "ranges": self.ranges}

    @property
    def scenario(self) -> Scenario:
        return self.central.scenario

    @property
    def detail_tables(self) -> Sequence[str]:
        return _DETAIL_TABLES

    @property
    def points(self) -> int:
        return self.central.batch.size + self.design.batch.size

    @property
    def resumable_jobs(self) -> Sequence[Job]:
        return [self.central]

    def _indices(self, metrics: Columns) -> pd.DataFrame:
        rows = []
        for name, basis, values in _outputs(metrics, self.model.metrics):
            independent = values[: 2 * self.samples]
            if np.ptp(independent) > 1e-12 * np.abs(independent).max():
                table = _sobol(values, self.samples, self.scenario.seed).tolist()
                rows += [
                    [name, path, *row, basis] for path, row in zip(self.ranges, table, strict=True)
                ]
        sobol = pd.DataFrame(rows, columns=["metric", "parameter", *_INDEX_COLUMNS, "computed_on"])
        return sobol.astype(dict.fromkeys(_INDEX_COLUMNS, float))  # Even if no metric varies.

    def _evaluated(self, engine: Engine, store: BlockStore | None) -> tuple[Evaluation, Evaluation]:
        """Evaluate the central point and the design.

        The runs of one draw share most of their values. A model that takes one setting at a time
        gets them one after another and on one worker, so that it can reuse its work.
        """
        order, job = np.arange(self.design.batch.size), self.design
        if not self.model.vectorises_parameters:
            order = order.reshape(-1, self.samples).T.ravel()
            job = replace(job, batch=job.batch.take(order), block_size=len(self.ranges) + 2)
        central, design = engine.evaluate_blocks([self.central, job], False, store).joined()
        back = np.argsort(order)
        metrics = {name: values[back] for name, values in design.metrics.items()}
        return central, replace(design, metrics=metrics)

    def _states(self, draws: pd.DataFrame) -> pd.DataFrame:
        states = self.model.metrics[STATE].states if STATE in draws else ()
        counts = np.array([(draws[STATE] == state).sum() for state in states], int)
        columns = {"draws": counts, "share_pct": 100 * counts / self.samples}
        return pd.DataFrame({STATE: pd.Series(states, dtype=str), **columns})

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedInMemory:
        central, design = self._evaluated(engine, store)
        declared = [name for name in central.metrics if name in self.model.metrics]
        first = {name: values[: self.samples] for name, values in design.metrics.items()}
        draws = tabulate([self.design.rows(0, self.samples)], [Evaluation(first)]).summary
        tables = {
            "summary": bands_of(draws, {name: central.metrics[name] for name in declared}),
            "states": self._states(draws),
            "sobol": self._indices(design.metrics),
        }
        keys = {
            name: value for name, value in self.central.keys().items() if isinstance(value, str)
        }
        tables = {name: table.assign(**keys) for name, table in tables.items()}
        at_centre = [*self.central.warnings, *central.warnings]
        warnings = [
            *self.warnings,
            *at_centre,
            *merge_similar(text for text in self.design.warnings if text not in at_centre),
            *(f"In some draws: {text}" for text in merge_similar(design.warnings)),
        ]
        rows = pd.concat([tabulate([self.central], [central]).summary, draws], ignore_index=True)
        summary = tables.pop("summary")
        results = Results(summary, {**tables, "draws": draws}, warnings, model_rows=rows)
        return ComputedInMemory([self.central], results)


def _design(ranges: Sequence[tuple[float, float]], samples: int, seed: int) -> Array:
    """Saltelli's design: draws A and B, then A with each parameter in turn taken from B."""
    from scipy.stats import qmc

    low, high = np.array(ranges).T
    a, b = np.hsplit(qmc.Sobol(2 * len(ranges), rng=seed).random(samples), 2)
    mixed = [np.where(np.arange(len(ranges)) == swapped, b, a) for swapped in range(len(ranges))]
    return np.asarray(low + (high - low) * np.vstack([a, b, *mixed]))


def _default_samples(model: Model[Any]) -> int:
    return _DEFAULT_SAMPLES if model.vectorises_parameters else _DEFAULT_SAMPLES_IF_LOOPED


def _ranges(
    resolved: ResolvedScenario, varied: Pairs, overrides: Overrides
) -> dict[Axis, tuple[float, float]]:
    """Return the ends of each range to draw from: those in `varied`, or else the calibration's."""
    settings = resolved.settings
    declared = [(path, s.plausible_range) for path, s in settings.items() if s.plausible_range]
    ranges = {}
    with Errors() as errors:
        for path, raw in varied or declared:
            with errors.at(overrides.place("vary", path) if varied else settings[path].place):
                if (axis := Axis.parameter(path, resolved.scenario.model)) in ranges:
                    raise BadValueError("This is given twice.", "Keep one.")
                span = parse_span(raw, axis.kind)
                ranges[axis] = (min(span.start, span.stop), max(span.start, span.stop))
    return ranges


def draws_for_bands(central: Job) -> Job | None:
    """Return the draws behind `sensitivity`'s bands, without the runs that only its indices need.

    Return None if no parameter has a range.
    """
    if not (ranges := _ranges(central.resolved, (), Overrides())):
        return None
    scenario, samples = central.scenario, _default_samples(central.model)
    space = ScenarioSpace.from_scenario(scenario, list(ranges), scenario.place).for_search()
    return space.job(_design(list(ranges.values()), samples, scenario.seed)[:samples])


def plan_sensitivity(
    given: ScenarioLike, overrides: Overrides, samples: Any, varied: Pairs
) -> Sensitivity:
    """Validate the ranges and lay out the draws, without evaluating them.

    `varied` replaces the calibration's ranges. A value fixed by a regime or `set` is not drawn.
    """
    scenario = load_for_analysis(given, overrides, needs_shock=True)
    if not (ranges := _ranges(resolve(scenario), varied, overrides)):
        remedy = "Add some to the calibration, or vary one, as path=low:high."
        raise InputError.at(scenario.place, "No parameter has a `range`.", remedy)
    with located(overrides.place("samples")):
        if samples is None:
            samples = _default_samples(scenario.model)
        asked = int(parse_value(samples, _SAMPLES) or 0)
        draws = 2 ** math.ceil(math.log2(asked))
        runs_per_draw = len(ranges) + 2
        if draws * runs_per_draw > MAX_POINTS:
            message = too_many_points(draws * runs_per_draw).message
            raise BadValueError(f"Each draw is run {runs_per_draw} times. {message}", "Draw fewer.")
    warnings = []
    if draws != asked:
        warnings.append(f"Sobol sequences need a power of two, so there are {draws:,} draws.")
    space = ScenarioSpace.from_scenario(scenario, list(ranges), scenario.place)
    central = space.own_job()
    design = space.job(_design(list(ranges.values()), draws, scenario.seed))
    central = replace(central, also_tried=design.batch)
    return Sensitivity(
        central, design, {axis.name: ends for axis, ends in ranges.items()}, draws, warnings
    )
