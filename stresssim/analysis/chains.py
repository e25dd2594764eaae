"""A scenario's shocks as numbers. A chained shock is found by running its source scenario."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from stresssim.analysis.execution.jobs import ChainedShock, Job
from stresssim.errors import BadValueError, located
from stresssim.inputs.parsing.values import within_limits
from stresssim.inputs.scenarios.moves import with_carried
from stresssim.inputs.scenarios.resolved import resolve
from stresssim.inputs.scenarios.scenario import Link, Scenario
from stresssim.models.contract import STATE, Batch, Evaluation
from stresssim.models.kinds import BILLIONS, Array

Evaluated: TypeAlias = dict[int, tuple[Job, Evaluation]]
"""The sources run so far, by the `id` of their scenario."""


@dataclass(frozen=True)
class Shocks:
    sizes: Mapping[str, float]
    chain: tuple[ChainedShock, ...] = ()
    carried: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The tenors that follow others, as in `Moves.carried`."""

    def batch(self, size: int, swept: Mapping[str, Array], varied: Mapping[str, Array]) -> Batch:
        """Return `size` points at these shocks. A shock in `swept` takes its sizes from there."""
        fixed = {name: np.full(size, value, float) for name, value in self.sizes.items()}
        return Batch(size, with_carried(fixed | dict(swept), self.carried), varied)

    def point(self) -> Batch:
        return self.batch(1, {}, {})


def _currency_warnings(scenario: Scenario, shock: str, link: Link) -> list[str]:
    """Warn of a chained amount that comes in another currency, with no exchange rate."""
    theirs, ours = link.source.calibration.currency, scenario.calibration.currency
    is_amount = scenario.model.shocks[shock].unit == BILLIONS
    if not is_amount or theirs == ours or link.exchange_rate is not None:
        return []
    place = scenario.shock_places[shock]
    return [f"{place}: {theirs} is taken as {ours}, one for one. Give an `exchange_rate`."]


def _chained_shock(
    scenario: Scenario, shock: str, link: Link, evaluated: Evaluated
) -> ChainedShock:
    if id(link.source) not in evaluated:
        job = job_for(link.source, evaluated)
        evaluated[id(link.source)] = job, job.evaluate(details=False)
    source, evaluation = evaluated[id(link.source)]
    kind = scenario.model.shocks[shock]
    place = scenario.shock_places[shock]
    value = float(evaluation.metrics[link.metric][0])
    size = value * link.scale * (link.exchange_rate or 1.0)
    with located(place):
        if math.isnan(value):
            where = link.source.name
            if STATE in evaluation.metrics:
                where += f" (its {STATE} is {evaluation.metrics[STATE][0]})"
            message = f"`{link.metric}` is empty in {where}, so there is no shock."
            raise BadValueError(message, "Use a milder source, another metric or a plain size.")
        within_limits(size, kind, f"{size:g}")
    warnings = [*source.warnings, *(f"{link.source.name}: {text}" for text in evaluation.warnings)]
    warnings += _currency_warnings(scenario, shock, link)
    return ChainedShock(shock, link, source, value, size, warnings, evaluation.metrics)


def _without_repeats(chain: Iterable[ChainedShock], seen: set[int]) -> tuple[ChainedShock, ...]:
    """Mark each repeated link to a source and drop its chain, so that the tree stays small."""
    traced = []
    for chained in chain:
        repeated = id(chained.link.source) in seen
        seen.add(id(chained.link.source))
        further = () if repeated else _without_repeats(chained.source.chain, seen)
        traced.append(
            replace(chained, source=replace(chained.source, chain=further), repeated=repeated)
        )
    return tuple(traced)


def shocks_of(
    scenario: Scenario, replaced: Collection[str] = (), evaluated: Evaluated | None = None
) -> Shocks:
    """Return the scenario's shock sizes. A chained shock in `replaced` is not run, and is zero."""
    evaluated = {} if evaluated is None else evaluated
    if scenario.strict and (to_run := scenario.links.keys() - set(replaced)):
        # The whole chain must pass before any of it is computed.
        shocks = {
            name: size if name in to_run or name not in scenario.links else 0.0
            for name, size in scenario.shocks.items()
        }
        validated_job(replace(scenario, shocks=shocks))
    sizes, chain = {}, []
    for name, size in scenario.shocks.items():
        if isinstance(size, Link) and name not in replaced:
            chain.append(_chained_shock(scenario, name, size, evaluated))
            sizes[name] = chain[-1].size
        else:
            sizes[name] = 0.0 if isinstance(size, Link) else size
    return Shocks(sizes, _without_repeats(chain, set()), scenario.moves.carried(scenario.model))


def job_for(scenario: Scenario, evaluated: Evaluated | None = None) -> Job:
    shocks = shocks_of(scenario, evaluated=evaluated)
    return Job.checked(resolve(scenario), shocks.point(), chain=shocks.chain)


def validated_job(scenario: Scenario) -> Job:
    """Validate a scenario and its sources without running any. Chained shocks count as zero."""
    checked: dict[int, Job] = {}

    def check(one: Scenario) -> Job:
        if id(one) not in checked:
            own: list[str] = []
            upstream: list[str] = []
            for name, link in one.links.items():
                upstream += check(link.source).warnings
                own += _currency_warnings(one, name, link)
            one.refuse_if_strict(own)
            job = Job.checked(resolve(one), shocks_of(one, one.links).point())
            warnings = list(dict.fromkeys([*job.warnings, *own, *upstream]))
            checked[id(one)] = replace(job, warnings=warnings)
        return checked[id(one)]

    return check(scenario)
