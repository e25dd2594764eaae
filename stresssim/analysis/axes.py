"""Moving a scenario along shocks and parameters, for the analyses that choose their own points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from stresssim.analysis.chains import Shocks, shocks_of
from stresssim.analysis.execution.engine import Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.errors import BadValueError
from stresssim.inputs.scenarios.resolved import ResolvedScenario, resolve
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.inputs.scenarios.settings import LOOK_UP
from stresssim.models.contract import Batch, Evaluation, Model
from stresssim.models.kinds import Array, Number, value_with_unit
from stresssim.names import match


@dataclass(frozen=True)
class Axis:
    """A shock or a numeric parameter that an analysis moves."""

    name: str
    kind: Number
    is_shock: bool
    is_observed: bool = False
    """Whether its values are observed moves, behind which the shock is then a result."""

    @classmethod
    def shock(cls, written: str, model: Model[Any]) -> "Axis":
        name = match(written, model.shocks, "shock type")
        return cls(name, model.shocks[name], is_shock=True)

    @classmethod
    def parameter(cls, written: str, model: Model[Any]) -> "Axis":
        path = match(written, model.parameter_kinds, "parameter", LOOK_UP)
        kind = model.parameter_kinds[path]
        if not isinstance(kind, Number) or kind.whole:
            raise BadValueError(
                f"`{path}` is not a continuous number.", "Use `sweep` to try its values."
            )
        return cls(path, kind, is_shock=False)

    @property
    def column(self) -> str:
        prefix = "observed_" if self.is_observed else "shock_"
        return prefix + self.name if self.is_shock else self.name

    def amount(self, value: float) -> str:
        """A value with its unit, for a sentence."""
        return value_with_unit(value, self.kind)


@dataclass(frozen=True)
class MovableScenario:
    """A scenario that can be evaluated at any values of some axes."""

    resolved: ResolvedScenario
    axes: Sequence[Axis]
    shocks: Shocks

    @classmethod
    def from_scenario(
        cls, scenario: Scenario, axes: Sequence[Axis], place: str
    ) -> "MovableScenario":
        moved = [axis.name for axis in axes if axis.is_shock]
        scenario = replace(
            scenario, shock_places={**scenario.shock_places, **dict.fromkeys(moved, place)}
        )
        observed = scenario.moves.observed(scenario.model, moved)
        axes = [replace(axis, is_observed=axis.name in observed) for axis in axes]
        return cls(resolve(scenario), axes, shocks_of(scenario, moved))

    def for_search(self) -> "MovableScenario":
        """Return it without `strict`: the points that a search picks are not the user's input."""
        scenario = replace(self.resolved.scenario, strict=False)
        return replace(self, resolved=replace(self.resolved, scenario=scenario))

    def batch(self, points: Array) -> Batch:
        """Return the batch for `points`, whose shape is (point, axis)."""
        values: Mapping[Axis, Array] = dict(zip(self.axes, points.T, strict=True))
        swept = {axis.name: column for axis, column in values.items() if axis.is_shock}
        varied = {axis.name: column for axis, column in values.items() if not axis.is_shock}
        return self.shocks.batch(len(points), swept, varied)

    def job(self, points: Array, only: str | None = None) -> Job:
        batch = replace(self.batch(points), only=only)
        return Job.checked(self.resolved, batch, feeds=self.shocks.feeds)

    def evaluate(self, engine: Engine, points: Array, only: str) -> Evaluation:
        """Evaluate the metric `only` at `points`. The warnings include those about the input."""
        job = self.job(points, only)
        (evaluation,) = engine.evaluate([job], details=False).joined()
        return replace(evaluation, warnings=[*job.warnings, *evaluation.warnings])
