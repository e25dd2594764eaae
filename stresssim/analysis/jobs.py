"""A job: points that share a case, checked and ready to evaluate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stresssim.inputs.case import Case
from stresssim.inputs.scenario import Link
from stresssim.models.briefing import Briefing
from stresssim.models.contract import Batch, Evaluation, Inputs
from stresssim.models.kinds import Scalar
from stresssim.models.parameters import with_values


@dataclass(frozen=True)
class Feed:
    """A chained shock, and the run that gave its size."""

    shock: str
    link: Link
    source: "Job"
    value: float
    size: float
    warnings: Sequence[str]


@dataclass(frozen=True)
class Job:
    case: Case
    batch: Batch
    varied: Mapping[str, Scalar] = field(default_factory=dict)
    """Values that the case was built with, and that a sweep varies from job to job."""
    feeds: Sequence[Feed] = ()
    warnings: Sequence[str] = ()

    @classmethod
    def checked(
        cls,
        case: Case,
        batch: Batch,
        varied: Mapping[str, Scalar] | None = None,
        feeds: Sequence[Feed] = (),
    ) -> "Job":
        """The last step that can refuse input."""
        fed = [warning for feed in feeds for warning in feed.warnings]
        warnings = [*case.scenario.warnings, *fed, *case.check(batch)]
        return cls(case, batch, varied or {}, feeds, warnings)

    @property
    def caveats(self) -> list[str]:
        """Its own, and those of every run that fed it."""
        upstream = [
            f"{feed.link.source.name}: {caveat}"
            for feed in self.feeds
            for caveat in feed.source.caveats
        ]
        return [*self.case.scenario.model.caveats(self.case.inputs), *upstream]

    def keys(self) -> dict[str, Any]:
        """The summary columns that say which point a row is."""
        scenario, shocks = self.case.scenario, self.batch.shocks
        basis = scenario.model.data_basis(self.case.inputs)
        return {
            "scenario": scenario.name,
            "model": scenario.model.name,
            "regime": self.case.regime,
            **{f"shock_{name}": shocks[name] for name in scenario.model.shocks if name in shocks},
            **self.varied,
            **self.batch.varied,
            **({"data_basis": basis} if basis else {}),
        }

    def portions(self) -> Iterator[tuple[Inputs[Any], Batch]]:
        return self.case.scenario.model.portions(self.case.inputs, self.batch)

    def rows(self, start: int, count: int) -> "Job":
        return replace(self, batch=self.batch.take(np.arange(start, start + count)))

    def briefing(self, evaluation: Evaluation) -> Briefing:
        """What the model says of a job of one point, evaluated with its details."""
        inputs, columns = self.case.inputs, {**self.keys(), **evaluation.metrics}
        summary = {name: np.ravel(values).tolist()[0] for name, values in columns.items()}
        varied = with_values(inputs.parameters, {path: summary[path] for path in self.batch.varied})
        model = self.case.scenario.model
        return model.brief(inputs.with_parameters(varied), summary, evaluation.details)

    def evaluate(self, details: bool) -> Evaluation:
        """Here and now. An `Engine` does the same with workers, progress and saved parts."""
        model = self.case.scenario.model
        return Evaluation.joined([model.evaluate(*part, details) for part in self.portions()])


def with_sources(jobs: Iterable[Job]) -> Iterator[Job]:
    """The jobs, and those that their shocks come from."""
    for job in jobs:
        yield job
        yield from with_sources(feed.source for feed in job.feeds)


def caveats_of(jobs: Sequence[Job]) -> list[str]:
    """One that does not apply to every scenario names those that it does."""
    about: dict[str, dict[str, None]] = {}
    for job in jobs:
        for caveat in job.caveats:
            about.setdefault(caveat, {})[job.case.scenario.name] = None
    every = len({job.case.scenario.name for job in jobs})
    return [
        text if len(names) == every else f"{', '.join(names)}: {text}"
        for text, names in about.items()
    ]
