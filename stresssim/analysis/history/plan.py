"""Reading the question that `history` is asked, and putting its steps together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stresssim.analysis.axes import Axis, MovableScenario
from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.history.episodes import EPISODES, episode_dates, episodes_table
from stresssim.analysis.history.moves import OBSERVED, Moves, kind_of_moves
from stresssim.analysis.history.outside import OutsideShocks, Reaction
from stresssim.analysis.history.replay import RAN, Replay, outside_shocks, replay
from stresssim.analysis.history.thresholds import BreakingPoint, breaking_points
from stresssim.analysis.history.trials import Trials
from stresssim.analysis.plans import ComputedInMemory, ScenarioPlan
from stresssim.analysis.results import POINT, Results, tabulate
from stresssim.analysis.sweep import scenario_to_move
from stresssim.errors import BadValueError, located
from stresssim.inputs.parsing.conditions import Condition, parse_condition
from stresssim.inputs.scenarios.scenario import Overrides, Scenario, ScenarioLike
from stresssim.models.briefing import listed
from stresssim.models.contract import STATE, Evaluation, Model
from stresssim.models.kinds import value_with_unit

_OWN_COLUMNS = ("date", "window_start", "move_status", "episode")
"""A metric with one of these names, such as the `date` of its balance sheets, gets a prefix."""
_ANACHRONISM = (
    "Today's balance sheets are being met with yesterday's moves: every date starts afresh from "
    "the scenario's one set of positions. This says what each move would do to them, not what "
    "happened at the time."
)


@dataclass(frozen=True)
class MovedScenario:
    """A scenario, valid with no move, and the moves that its series give."""

    movable: MovableScenario
    unmoved: Job
    moves: Moves
    kind: str
    """`OBSERVED` or `OUTSIDE`."""
    reaction: Reaction | None
    """What to take out of the moves; None if they are the shocks as they stand."""
    moves_place: str

    @classmethod
    def from_scenario(
        cls, scenario: Scenario, window: Any, kind: str, overrides: Overrides
    ) -> "MovedScenario":
        moves = Moves.from_scenario(scenario, window, overrides)
        with located(place := overrides.place("moves")):
            reaction = Reaction.from_moves(moves, scenario.model.name) if kind == OBSERVED else None
        axes = [Axis.shock(name, scenario.model) for name in moves.series]
        movable = MovableScenario.from_scenario(scenario, axes, overrides.place("series"))
        job = movable.job(np.zeros((1, len(axes))))
        # Validation may have left out faulty rows that nothing uses.
        return cls(replace(movable, resolved=job.resolved), job, moves, kind, reaction, place)

    def outside_shocks(self, engine: Engine) -> OutsideShocks:
        with located(self.moves_place):
            return outside_shocks(Trials(self.movable, engine), self.moves, self.reaction)

    @property
    def question(self) -> dict[str, Any]:
        series = {name: one.record for name, one in self.moves.series.items()}
        return {"series": series, "window": self.moves.window, "moves": self.kind}

    @property
    def standing_shocks(self) -> dict[str, float]:
        """The scenario's shocks that no series replaces."""
        sizes = self.movable.shocks.sizes
        return {
            name: size for name, size in sizes.items() if size and name not in self.moves.series
        }

    def caveats(self) -> Iterator[str]:
        yield from self.moves.caveats()
        if self.kind != OBSERVED:
            yield (
                "The moves are taken as outside shocks. If they are market history they already "
                "include amplification, which is then counted twice."
            )
            return
        amplified = self.reaction.columns if self.reaction else ()
        names = [name for at, name in enumerate(self.moves.series) if at not in amplified]
        if names:
            yield (
                f"The model's amplification is not in the {listed(names)} series, so nothing is "
                "taken out of those moves."
            )
        if amplified and (others := [*names, *self.standing_shocks]):
            lead = list(self.moves.series)[amplified[0]]
            yield (
                f"All amplification is taken out of the {lead} move, including what comes from "
                f"{listed(others)}. That can leave a smaller {lead} shock, and a milder state, "
                f"than replaying {lead} alone."
            )


@dataclass(frozen=True)
class ComputedHistory(ComputedInMemory):
    replay: Replay
    breaking_points: Mapping[str, Sequence[BreakingPoint]]
    """By series."""


@dataclass(frozen=True)
class History(ScenarioPlan[ComputedHistory]):
    """The plan of a replay. Its search picks points as it goes, so it cannot be resumed."""

    moved: MovedScenario
    condition: Condition
    is_default_condition: bool
    for_briefing: bool
    """Whether to search for the breaking points, which only the chart shows."""
    warnings: Sequence[str]
    """About the input, with no move and with each of the series' moves as a shock."""

    @property
    def scenario(self) -> Scenario:
        return self.moved.movable.resolved.scenario

    @property
    def question(self) -> dict[str, Any]:
        return {"analysis": "history", "until": self.condition.text, **self.moved.question}

    @property
    def detail_tables(self) -> Sequence[str]:
        return [EPISODES]

    def _caveats(self, replayed: Replay) -> Iterator[str]:
        yield _ANACHRONISM
        yield from self.moved.caveats()
        yield from replayed.caveats()
        standing = [
            f"{name} {value_with_unit(size, self.scenario.model.shocks[name])}"
            for name, size in self.moved.standing_shocks.items()
        ]
        if standing:
            yield f"The scenario's other shocks apply on every date: {listed(standing)}."

    def _summary(self, rows: pd.DataFrame, replayed: Replay) -> pd.DataFrame:
        """Return the model's rows, with each window's dates, moves and episode."""
        moves = self.moved.moves
        rows = rows.rename(columns={name: f"model_{name}" for name in _OWN_COLUMNS})
        after_keys = list(rows.columns).index("regime") + 1
        rows.insert(after_keys, "date", moves.ends.astype(str))
        rows.insert(after_keys + 1, "window_start", moves.starts.astype(str))
        after_shocks = 1 + max(at for at, name in enumerate(rows) if str(name).startswith("shock_"))
        for at, name in enumerate(moves.series):
            rows.insert(after_shocks + at, f"observed_{name}", moves.sizes[:, at])
            rows[f"shock_{name}"] = rows[f"shock_{name}"].where(replayed.status == RAN)
        episode = np.full(len(rows), np.nan)
        for number, dates in enumerate(episode_dates(replayed, moves.window), 1):
            episode[dates] = number
        rows["move_status"] = replayed.status
        rows["episode"] = pd.array(episode, "Int64")
        rows[POINT] = rows.pop(POINT)
        return rows

    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedHistory:
        moved, moves = self.moved, self.moved.moves
        trials = Trials(moved.movable, engine)
        replayed = replay(trials, moves, moved.outside_shocks(engine), self.condition)
        job = replace(
            moved.unmoved,
            batch=moved.movable.batch(replayed.shocks),
            warnings=self.warnings,
            extra_caveats=list(self._caveats(replayed)),
        )
        warnings = [*replayed.warnings_on_dates(moves), *replayed.warnings]
        rows = tabulate([job], [Evaluation(replayed.metrics, warnings=warnings)])
        episodes = episodes_table(self.scenario.model, moves, replayed, self.condition)
        for at, key in enumerate(["scenario", "model", "regime", "data_basis"]):
            if key in rows.summary:
                episodes.insert(at, key, rows.summary[key].iloc[: len(episodes)])
        summary = self._summary(rows.summary, replayed)
        calm = summary["episode"].isna().to_numpy()
        results = Results(summary, {EPISODES: episodes}, rows.warnings, calm=calm)
        sizes = moves.sizes[~moves.across_gap]
        breaks = {
            name: breaking_points(trials, self.condition, moved.reaction, at, sizes[:, at])
            for at, name in enumerate(moves.series)
            if self.for_briefing
        }
        return ComputedHistory([job], results, replayed, breaks)


def _condition(until: str | None, model: Model[Any]) -> Condition:
    if until is not None:
        return parse_condition(until, model.metrics, is_sought=True)
    if STATE not in model.metrics:
        raise BadValueError(
            f"The {model.name} model has no `{STATE}` to tell an episode by.",
            f"Give a condition on one of its metrics, such as `{model.headline}`.",
        )
    return parse_condition(f"{STATE} != {model.metrics[STATE].states[0]}", model.metrics)


def plan_history(
    given: ScenarioLike | None,
    overrides: Overrides,
    window: Any,
    moves: str | None,
    until: str | None,
    for_briefing: bool = True,
) -> History:
    """Validate the question and read the series. A series replaces the scenario's own shock."""
    kind = kind_of_moves(moves, overrides)
    scenario = scenario_to_move(given, overrides, needs_shock=False)
    if given is None:
        scenario = replace(scenario, name="-".join(["history", *scenario.series]))
    moved = MovedScenario.from_scenario(scenario, window, kind, overrides)
    with located(overrides.place("until")):
        condition = _condition(until, scenario.model)
    shocks = moved.moves.shocks[~moved.moves.across_gap]
    at_moves = Trials(moved.movable, Engine()).input_warnings(shocks)
    warnings = list(dict.fromkeys([*moved.unmoved.warnings, *at_moves]))
    return History(moved, condition, until is None, for_briefing, warnings)
