"""Reading the question that `history` is asked, and putting its steps together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Axis, ScenarioSpace, load_for_analysis
from stresssim.analysis.checks import calm_state
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.evaluator import PointEvaluator, distinct_rows
from stresssim.analysis.execution.jobs import Job, merge_similar
from stresssim.analysis.execution.observed import ObservedMoves
from stresssim.analysis.execution.outside import MOVE_STATUS, RAN, OutsideShocks, Reaction, back_out
from stresssim.analysis.history.replay import (
    EPISODES,
    Replay,
    episode_dates,
    episodes_table,
    never_responds,
    replay,
)
from stresssim.analysis.history.thresholds import BreakingPoint, breaking_points
from stresssim.analysis.history.windows import Windows
from stresssim.analysis.plans import ComputedInMemory, ScenarioPlan
from stresssim.analysis.results import POINT, Results, tabulate
from stresssim.errors import BadValueError, InputError, located
from stresssim.inputs.parsing.conditions import Condition, parse_condition
from stresssim.inputs.scenarios.moves import NO_KIND_OF_MOVES, average_levels, level_caveats
from stresssim.inputs.scenarios.scenario import Overrides, Scenario, ScenarioLike
from stresssim.models.briefing import listed
from stresssim.models.contract import STATE, Evaluation, Model
from stresssim.models.kinds import Array, value_with_unit
from stresssim.models.series import OUTSIDE

_OWN_COLUMNS = ("date", "window_start", MOVE_STATUS, "episode")
"""A metric with one of these names, such as the `date` of its balance sheets, gets a prefix."""
_ANACHRONISM = (
    "One set of balance sheets is being met with the moves of other dates: every date starts "
    "afresh from the same positions. This says what each move would do to them, not what "
    "happened at the time."
)


@dataclass(frozen=True)
class WindowedScenario:
    """A scenario with market series, and the point at which to evaluate it for each window."""

    space: ScenarioSpace
    unmoved: Job
    """The job with no move, which has been validated."""
    windows: Windows
    points: Array
    """The shocks, and then the levels such as VIX; (window, axis)."""
    reactions: Sequence[Reaction]
    """What to take out of the moves; none if they are the shocks as they stand."""

    @classmethod
    def from_scenario(
        cls, scenario: Scenario, window: Any, overrides: Overrides
    ) -> "WindowedScenario":
        model, place = scenario.model, overrides.place("series")
        windows = Windows.from_scenario(scenario, window, overrides)
        axes = [Axis.shock(name, model) for name in windows.series]
        points = windows.shocks
        for name in (name for name in model.levels if name in scenario.series):
            axes.append(Axis.parameter(model.levels[name].parameter, model))
            with located(scenario.series[name].table.place()):
                levels = average_levels(model, name, scenario.series[name], windows.ends)
            points = np.column_stack([points, levels])
        space = ScenarioSpace.from_scenario(scenario, axes, place)
        job = space.job(_no_move(points, windows)[None])
        observed = ObservedMoves.of(job.resolved, job.batch)
        # Validation may have left out faulty rows that nothing uses.
        space = replace(space, resolved=job.resolved)
        return cls(space, job, windows, points, observed.reactions if observed else ())

    @property
    def scenario(self) -> Scenario:
        return self.space.scenario

    def evaluator(self, engine: Engine) -> PointEvaluator:
        resolved = self.space.resolved
        return PointEvaluator(
            self.scenario.model,
            resolved.inputs,
            list(self.windows.series),
            _no_move(self.points, self.windows),
            self.space.batch,
            lambda batch: engine.evaluate([Job(resolved, batch)])[0],
        )

    def outside_shocks(self, engine: Engine) -> OutsideShocks:
        with located(self.scenario.moves.place):
            return back_out(self.evaluator(engine), self.reactions, self.points)

    @property
    def question(self) -> dict[str, Any]:
        series = {name: one.record for name, one in self.scenario.series.items()}
        kind = self.scenario.moves.kind or OUTSIDE
        return {"series": series, "window": self.windows.window, "moves": kind}


def _no_move(points: Array, windows: Windows) -> Array:
    """Return the point with no shock, at which each level is at its median."""
    count = len(windows.series)
    return np.append(np.zeros(count), np.median(points[:, count:], axis=0))


@dataclass(frozen=True)
class ComputedHistory(ComputedInMemory):
    replay: Replay
    breaking_points: Mapping[str, Sequence[BreakingPoint]]
    """By series."""
    unresponsive: Sequence[str]
    """A sentence, if the metric of the condition does not respond to the series."""


@dataclass(frozen=True)
class History(ScenarioPlan[ComputedHistory]):
    """The plan of a replay. Its search picks points as it goes, so it cannot be resumed."""

    windowed: WindowedScenario
    condition: Condition
    is_default_condition: bool
    for_briefing: bool
    """Whether to search for the breaking points, which only the chart shows."""
    warnings: Sequence[str]
    """About the input, with no move and with each of the series' moves as a shock."""

    @property
    def scenario(self) -> Scenario:
        return self.windowed.scenario

    @property
    def question(self) -> dict[str, Any]:
        return {"analysis": "history", "until": self.condition.text, **self.windowed.question}

    @property
    def detail_tables(self) -> Sequence[str]:
        return [EPISODES]

    def _caveats(self, replayed: Replay) -> Iterator[str]:
        scenario, windows = self.scenario, self.windowed.windows
        yield _ANACHRONISM
        yield from windows.caveats()
        yield from level_caveats(scenario.model, scenario.series, str(windows.ends[0]))
        yield from replayed.caveats()
        fixed = [
            f"{name} {value_with_unit(size, scenario.model.shocks[name])}"
            for name, size in self.windowed.space.shocks.sizes.items()
            if size and name not in windows.series
        ]
        if fixed:
            yield f"The scenario's other shocks apply on every date: {listed(fixed)}."

    def _summary(self, rows: pd.DataFrame, replayed: Replay) -> pd.DataFrame:
        """Return the model's rows, with each window's dates, moves and episode."""
        windows, levels = self.windowed.windows, self.model.levels
        rows = rows.rename(columns={name: f"model_{name}" for name in _OWN_COLUMNS})
        after_keys = list(rows.columns).index("regime") + 1
        rows.insert(after_keys, "date", windows.ends.astype(str))
        rows.insert(after_keys + 1, "window_start", windows.starts.astype(str))
        after_shocks = 1 + max(at for at, name in enumerate(rows) if str(name).startswith("shock_"))
        given: dict[str, Any] = dict(zip(windows.series, windows.sizes.T, strict=True))
        given |= {
            name: rows[levels[name].parameter] for name in levels if name in self.scenario.series
        }
        for at, (name, values) in enumerate(given.items()):
            rows.insert(after_shocks + at, f"observed_{name}", values)
        for name in [*windows.series, *self.windowed.space.shocks.carried]:
            rows[f"shock_{name}"] = rows[f"shock_{name}"].where(replayed.status == RAN)
        episode = np.full(len(rows), np.nan)
        for number, dates in enumerate(episode_dates(replayed, windows.window), 1):
            episode[dates] = number
        rows[MOVE_STATUS] = replayed.status
        rows["episode"] = pd.array(episode, "Int64")
        rows[POINT] = rows.pop(POINT)
        return rows

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedHistory:
        windowed, windows = self.windowed, self.windowed.windows
        evaluator = windowed.evaluator(engine)
        replayed = replay(evaluator, windows, windowed.outside_shocks(engine), self.condition)
        unresponsive = []
        if never_responds(evaluator, replayed, self.condition.metric):
            unresponsive.append(
                f"`{self.condition.metric}` does not respond to the {listed(list(windows.series))} "
                "series: it is the same on every date, so it says nothing about these moves."
            )
        job = replace(
            windowed.unmoved,
            batch=windowed.space.batch(replayed.shocks),
            warnings=self.warnings,
            extra_caveats=[*unresponsive, *self._caveats(replayed)],
        )
        warnings = [*replayed.warnings_on_dates(windows), *replayed.warnings]
        rows = tabulate([job], [Evaluation(replayed.metrics, warnings=warnings)])
        episodes = episodes_table(self.model, windows, replayed, self.condition)
        for at, key in enumerate(["scenario", "model", "regime", "data_basis"]):
            if key in rows.summary:
                episodes.insert(at, key, rows.summary[key].iloc[: len(episodes)])
        summary = self._summary(rows.summary, replayed)
        calm = summary["episode"].isna().to_numpy()
        results = Results(summary, {EPISODES: episodes}, rows.warnings, calm=calm)
        breaks = {
            name: breaking_points(evaluator, self.condition, windowed.reactions, at, moves)
            for at, (name, moves) in enumerate(windows.moves.items())
            if self.for_briefing
        }
        return ComputedHistory([job], results, replayed, breaks, unresponsive)


def _condition(until: str | None, model: Model[Any]) -> Condition:
    if until is not None:
        return parse_condition(until, model.metrics, is_sought=True)
    if STATE not in model.metrics:
        raise BadValueError(
            f"The {model.name} model has no `{STATE}` to tell an episode by.",
            f"Give a condition on one of its metrics, such as `{model.headline}`.",
        )
    return parse_condition(f"{STATE} != {calm_state(model)}", model.metrics)


def plan_history(
    given: ScenarioLike | None,
    overrides: Overrides,
    window: Any,
    until: str | None,
    for_briefing: bool = True,
) -> History:
    """Validate the question and read the series. A series replaces the scenario's own shock."""
    scenario = load_for_analysis(given, replace(overrides, by_window=True), needs_shock=False)
    if scenario.moves.kind is None:
        raise InputError.at(scenario.moves.place, *NO_KIND_OF_MOVES)
    if given is None:
        scenario = replace(scenario, name="-".join(["history", *scenario.series]))
    windowed = WindowedScenario.from_scenario(scenario, window, overrides)
    with located(overrides.place("until")):
        condition = _condition(until, scenario.model)
        condition.check_currency(scenario.calibration.currency)
    # The model may warn of the moves themselves, which `strict` must refuse before any is run.
    points, _ = distinct_rows(windowed.points)
    accepted = points[windowed.evaluator(Engine()).refusals(points) == ""]
    at_moves = merge_similar(windowed.space.job(accepted).warnings) if len(accepted) else []
    warnings = list(dict.fromkeys([*windowed.unmoved.warnings, *at_moves]))
    return History(windowed, condition, until is None, for_briefing, warnings)
