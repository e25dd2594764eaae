"""A job: points that share a resolved scenario, checked and ready to evaluate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stresssim.analysis.execution.messages import condensed
from stresssim.analysis.execution.observed import (
    ObservedMoves,
    brief_on_moves,
    move_caveats,
    refuse_to_scale_a_round_trip,
)
from stresssim.analysis.execution.workers import evaluate_block
from stresssim.errors import InputError
from stresssim.inputs.scenarios.resolved import ResolvedScenario
from stresssim.inputs.scenarios.scenario import Link
from stresssim.models.briefing import Briefing
from stresssim.models.contract import Batch, Columns, Evaluation, Inputs
from stresssim.models.kinds import Array, Scalar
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
    source_metrics: Columns
    repeated: bool = False
    """Whether an earlier link has the same source. Only that one holds the source's own feeds."""


@dataclass(frozen=True)
class Job:
    resolved: ResolvedScenario
    batch: Batch
    varied: Mapping[str, Scalar] = field(default_factory=dict)
    """Values that the scenario was built with, and that a sweep varies from job to job."""
    feeds: Sequence[Feed] = ()
    warnings: Sequence[str] = ()
    also_tried: Batch | None = None
    """Points that its result rests on but that are not its rows: a search's, or random draws."""
    extra_caveats: Sequence[str] = ()
    """Added by an analysis, on how it came by its points."""
    together: int | None = None
    """If given, the points in each block: that many in a row share work, and so one worker."""

    @classmethod
    def checked(
        cls,
        resolved: ResolvedScenario,
        batch: Batch,
        varied: Mapping[str, Scalar] | None = None,
        feeds: Sequence[Feed] = (),
    ) -> "Job":
        """Validate the points and return their job. No later step refuses input."""
        fed = [warning for feed in feeds for warning in feed.warnings]
        try:
            found = resolved.validate(batch)
        except InputError as error:
            if (trimmed := resolved.without_unused_rows(error)) is None:
                raise
            return cls.checked(trimmed, batch, varied, feeds)
        ObservedMoves.of(resolved, batch)  # Refuses a move that the model cannot take as observed.
        refuse_to_scale_a_round_trip(resolved, batch)
        scenario = resolved.scenario
        scenario.refuse_if_strict([*scenario.warnings, *found])
        warnings = [*scenario.warnings, *scenario.extra_warnings, *fed, *found]
        return cls(resolved, batch, varied or {}, feeds, list(dict.fromkeys(warnings)))

    @property
    def observed(self) -> ObservedMoves | None:
        """The moves to back out. A command that takes them by window has done that already."""
        by_window = self.resolved.scenario.moves.by_window
        return None if by_window else ObservedMoves.of(self.resolved, self.batch)

    @property
    def _every_batch(self) -> list[Batch]:
        return [self.batch] if self.also_tried is None else [self.batch, self.also_tried]

    @property
    def own_caveats(self) -> list[str]:
        model, inputs = self.resolved.scenario.model, self.resolved.inputs
        own = (text for batch in self._every_batch for text in model.batch_caveats(inputs, batch))
        return [*move_caveats(self.resolved, self.batch), *condensed(own)]

    @property
    def caveats(self) -> list[str]:
        """The caveats of all its points, and of every run that its shocks come from."""
        _, *sources = with_sources([self])
        upstream = [
            f"{source.resolved.scenario.name}: {caveat}"
            for source in sources
            for caveat in source.own_caveats
        ]
        return [*self.extra_caveats, *self.own_caveats, *upstream]

    @property
    def data_bases(self) -> set[str | None]:
        """The `data_basis` of every point that its result rests on."""
        model, inputs = self.resolved.scenario.model, self.resolved.inputs
        return set().union(*(model.data_bases(inputs, batch) for batch in self._every_batch))

    def _data_basis_column(self) -> dict[str, Any]:
        bases = self.data_bases
        if not (named := sorted(filter(None, bases))):
            return {}
        if len(bases) == 1 or self.also_tried is not None:
            return {"data_basis": "+".join(named)}
        return {
            "data_basis": self.resolved.scenario.model.data_bases(self.resolved.inputs, self.batch)
        }

    def shock_sizes(self, shock: str) -> Array:
        """The size of one shock at each point, even if the scenario does not list it."""
        unlisted = self.resolved.scenario.model.unlisted_size(self.resolved.inputs, shock)
        return self.batch.shocks.get(shock, np.full(self.batch.size, unlisted))

    def _moves_as_given(self) -> dict[str, Any]:
        model, moves = self.resolved.scenario.model, self.resolved.scenario.moves
        if moves.by_window:
            return {}
        sizes: dict[str, Any] = {}
        for name in moves.given(model, self.batch.shocks):
            # The series of a tenor includes the move of the whole curve, which its shock does not.
            curve = model.series[name].on_top_of if name in model.series else None
            beneath = self.batch.shock(curve) if curve and curve in moves.from_series else 0.0
            sizes[name] = self.batch.shock(name) + beneath
        return {f"observed_{name}": size for name, size in {**sizes, **moves.levels}.items()}

    def keys(self) -> dict[str, Any]:
        """The summary columns that say which point a row is.

        Under `observed`, an evaluation has the outside shocks to put in place of those here.
        """
        scenario, shocks = self.resolved.scenario, self.batch.shocks
        return {
            "scenario": scenario.name,
            "model": scenario.model.name,
            "regime": self.resolved.regime,
            **{f"shock_{name}": shocks[name] for name in scenario.model.shocks if name in shocks},
            **self._moves_as_given(),
            **self.varied,
            **self.batch.varied,
            **self._data_basis_column(),
        }

    def blocks(self) -> Iterator[tuple[Inputs[Any], Batch]]:
        inputs, batch = self.resolved.inputs, self.batch
        if self.together:
            runs = np.arange(batch.size).reshape(-1, self.together)
            return ((inputs, batch.take(points)) for points in runs)
        return self.resolved.scenario.model.blocks(inputs, batch)

    def rows(self, start: int, count: int) -> "Job":
        return replace(self, batch=self.batch.take(np.arange(start, start + count)))

    def briefing(self, evaluation: Evaluation) -> Briefing:
        """Return the model's briefing on a job of one point, evaluated with its details."""
        inputs, columns = self.resolved.inputs, {**self.keys(), **evaluation.metrics}
        summary = {name: np.ravel(values).tolist()[0] for name, values in columns.items()}
        varied = with_values(inputs.parameters, {path: summary[path] for path in self.batch.varied})
        model = self.resolved.scenario.model
        inputs = inputs.with_parameters(varied)
        if (observed := self.observed) and observed.reactions:
            point = replace(self.batch, varied={})
            return brief_on_moves(model, inputs, point, summary, evaluation.details)
        return model.brief(inputs, summary, evaluation.details)

    def evaluate(self, details: bool) -> Evaluation:
        """Evaluate the job in this process. An `Engine` adds workers, progress and checkpoints."""
        model = self.resolved.scenario.model
        return Evaluation.joined(
            [evaluate_block(model, *block, details, self.observed) for block in self.blocks()]
        )


def with_sources(jobs: Iterable[Job]) -> Iterator[Job]:
    """Yield the jobs and the jobs that their chained shocks come from, each source once."""
    seen: set[int] = set()

    def sources(job: Job) -> Iterator[Job]:
        for feed in job.feeds:
            if id(feed.link.source) not in seen:
                seen.add(id(feed.link.source))
                yield feed.source
                yield from sources(feed.source)

    for job in jobs:
        yield job
        yield from sources(job)


def caveats_of(jobs: Sequence[Job]) -> list[str]:
    """Return the jobs' caveats. A caveat that applies to only some scenarios names them."""
    about: dict[str, dict[str, None]] = {}
    for job in jobs:
        for caveat in job.caveats:
            about.setdefault(caveat, {})[job.resolved.scenario.name] = None
    every = len({job.resolved.scenario.name for job in jobs})
    return [
        text if len(names) == every else f"{', '.join(names)}: {text}"
        for text, names in about.items()
    ]
