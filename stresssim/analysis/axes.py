"""Loading a scenario for an analysis, and moving it along shocks and parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from stresssim.analysis.chains import Shocks, shocks_of
from stresssim.analysis.execution.jobs import Job
from stresssim.errors import BadValueError, Errors
from stresssim.inputs.scenarios.resolved import ResolvedScenario, resolve
from stresssim.inputs.scenarios.scenario import (
    Overrides,
    Scenario,
    ScenarioLike,
    load_scenario,
    open_scenario,
)
from stresssim.inputs.scenarios.settings import LOOK_UP
from stresssim.inputs.scenarios.yaml_reader import Document
from stresssim.models.contract import Batch, Model
from stresssim.models.kinds import Array, Number, value_with_unit
from stresssim.names import match

Pairs = Sequence[tuple[str, Any]]
"""Names with values, as typed."""


def load_for_analysis(
    given: ScenarioLike | None, overrides: Overrides, needs_shock: bool
) -> Scenario:
    """Load a scenario, or the model's default, and warn that its checks will not be applied."""
    document = Document("the command", {}) if given is None else open_scenario(given)
    scenario = load_scenario(document, overrides, needs_shock)
    if not scenario.checks:
        return scenario
    unchecked = f"{scenario.place}: only `run` applies `checks`; they are ignored here."
    return replace(scenario, extra_warnings=[unchecked])


def load_each(given: Sequence[ScenarioLike], overrides: Overrides) -> list[Scenario]:
    """Load several scenarios for one analysis, and report the errors of all together."""
    scenarios = []
    with Errors() as errors:
        for entry in given:
            with errors.at("scenario"):
                scenarios.append(load_for_analysis(entry, overrides, needs_shock=True))
    return scenarios


@dataclass(frozen=True)
class Axis:
    """A shock or a numeric parameter that an analysis moves."""

    name: str
    kind: Number
    is_shock: bool
    is_observed: bool = False
    """Whether its values are observed moves. The outside shock is then part of the result."""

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
class ScenarioSpace:
    """A scenario that can be evaluated at any values of some axes."""

    resolved: ResolvedScenario
    axes: Sequence[Axis]
    shocks: Shocks

    @classmethod
    def from_scenario(cls, scenario: Scenario, axes: Sequence[Axis], place: str) -> "ScenarioSpace":
        moved = [axis.name for axis in axes if axis.is_shock]
        scenario = replace(
            scenario, shock_places={**scenario.shock_places, **dict.fromkeys(moved, place)}
        )
        observed = scenario.moves.observed(scenario.model, moved)
        axes = [replace(axis, is_observed=axis.name in observed) for axis in axes]
        return cls(resolve(scenario), axes, shocks_of(scenario, moved))

    @property
    def scenario(self) -> Scenario:
        return self.resolved.scenario

    def for_search(self) -> "ScenarioSpace":
        """Return it without `strict`: the points that a search picks are not the user's input."""
        scenario = replace(self.scenario, strict=False)
        return replace(self, resolved=replace(self.resolved, scenario=scenario))

    def batch(self, points: Array) -> Batch:
        """Return the batch for `points`, whose shape is (point, axis)."""
        values = dict(zip(self.axes, points.T, strict=True))
        swept = {axis.name: column for axis, column in values.items() if axis.is_shock}
        varied = {axis.name: column for axis, column in values.items() if not axis.is_shock}
        return self.shocks.batch(len(points), swept, varied)

    def job(self, points: Array, only: str | None = None) -> Job:
        batch = replace(self.batch(points), only=only)
        return Job.checked(self.resolved, batch, chain=self.shocks.chain)

    def own_job(self) -> Job:
        """Return the job at the scenario's own shocks and parameters."""
        return Job.checked(self.resolved, self.shocks.point(), chain=self.shocks.chain)
