"""A job: points that share a resolved scenario, validated and ready to evaluate."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stresssim.analysis.execution.observed import (
    ObservedMoves,
    brief_on_moves,
    check_path_can_be_scaled,
    move_caveats,
)
from stresssim.analysis.execution.workers import evaluate_block
from stresssim.errors import InputError
from stresssim.inputs.scenarios.resolved import ResolvedScenario
from stresssim.inputs.scenarios.scenario import Link, Scenario
from stresssim.models.briefing import Briefing
from stresssim.models.contract import Batch, Columns, Evaluation, Inputs, Model
from stresssim.models.kinds import Array, Scalar
from stresssim.models.parameters import with_values

_NUMBER = re.compile(r"(?<![\w.-])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?%?)")
_MOST_ALIKE = 3


@dataclass(frozen=True)
class ChainedShock:
    """A shock whose size is another scenario's result, with the run that gave it."""

    shock: str
    link: Link
    source: "Job"
    value: float
    size: float
    warnings: Sequence[str]
    source_metrics: Columns
    repeated: bool = False
    """Whether an earlier link has the same source. Only that one holds the source's own chain."""


@dataclass(frozen=True)
class Job:
    resolved: ResolvedScenario
    batch: Batch
    varied: Mapping[str, Scalar] = field(default_factory=dict)
    """Values that the scenario was built with, and that a sweep varies from job to job."""
    chain: Sequence[ChainedShock] = ()
    warnings: Sequence[str] = ()
    also_tried: Batch | None = None
    """Points that are behind the result and are not its rows: a search's, or random draws."""
    extra_caveats: Sequence[str] = ()
    """Added by an analysis, on how it came by its points."""
    block_size: int | None = None
    """Replaces the model's own blocks, so that points which share work go to one worker."""

    @classmethod
    def checked(
        cls,
        resolved: ResolvedScenario,
        batch: Batch,
        varied: Mapping[str, Scalar] | None = None,
        chain: Sequence[ChainedShock] = (),
    ) -> "Job":
        """Validate the points and return their job. No later step refuses input."""
        upstream = [warning for chained in chain for warning in chained.warnings]
        try:
            found = resolved.validate(batch)
        except InputError as error:
            if (trimmed := resolved.without_unused_rows(error)) is None:
                raise
            return cls.checked(trimmed, batch, varied, chain)
        ObservedMoves.of(resolved, batch)  # Refuses a move that the model cannot take as observed.
        check_path_can_be_scaled(resolved, batch)
        scenario = resolved.scenario
        scenario.refuse_if_strict([*scenario.warnings, *found])
        warnings = [*scenario.warnings, *scenario.extra_warnings, *upstream, *found]
        return cls(resolved, batch, varied or {}, chain, list(dict.fromkeys(warnings)))

    @property
    def scenario(self) -> Scenario:
        return self.resolved.scenario

    @property
    def model(self) -> Model[Any]:
        return self.scenario.model

    @property
    def inputs(self) -> Inputs[Any]:
        return self.resolved.inputs

    @property
    def observed(self) -> ObservedMoves | None:
        """The moves to back out. A command that takes them by window has done that already."""
        if self.scenario.moves.by_window:
            return None
        return ObservedMoves.of(self.resolved, self.batch)

    @property
    def _every_batch(self) -> list[Batch]:
        return [self.batch] if self.also_tried is None else [self.batch, self.also_tried]

    @property
    def own_caveats(self) -> list[str]:
        """The caveats of all its points."""
        own: list[str] = []
        for batch in self._every_batch:
            own += self.model.batch_caveats(self.inputs, batch)
        return [*move_caveats(self.resolved, self.batch), *merge_similar(own)]

    @property
    def caveats(self) -> list[str]:
        """Its own caveats, the analysis's, and those of every run that its shocks come from."""
        _, *sources = with_sources([self])
        upstream = [
            f"{source.scenario.name}: {caveat}"
            for source in sources
            for caveat in source.own_caveats
        ]
        return [*self.extra_caveats, *self.own_caveats, *upstream]

    @property
    def data_bases(self) -> set[str | None]:
        """The `data_basis` of every point that its result rests on."""
        return set().union(*(self.model.data_bases(self.inputs, b) for b in self._every_batch))

    def _data_basis_column(self) -> dict[str, Any]:
        bases = self.data_bases
        if not (named := sorted(filter(None, bases))):
            return {}
        if len(bases) == 1 or self.also_tried is not None:
            return {"data_basis": "+".join(named)}
        return {"data_basis": self.model.data_bases(self.inputs, self.batch)}

    def shock_sizes(self, shock: str) -> Array:
        """The size of one shock at each point, even if the scenario does not list it."""
        unlisted = self.model.unlisted_size(self.inputs, shock)
        return self.batch.shocks.get(shock, np.full(self.batch.size, unlisted))

    def _observed_columns(self) -> dict[str, Any]:
        model, moves = self.model, self.scenario.moves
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
        shocks = self.batch.shocks
        return {
            "scenario": self.scenario.name,
            "model": self.model.name,
            "regime": self.resolved.regime,
            **{f"shock_{name}": shocks[name] for name in self.model.shocks if name in shocks},
            **self._observed_columns(),
            **self.varied,
            **self.batch.varied,
            **self._data_basis_column(),
        }

    def blocks(self) -> Iterator[tuple[Inputs[Any], Batch]]:
        if self.block_size is None:
            return self.model.blocks(self.inputs, self.batch)
        blocks = np.arange(self.batch.size).reshape(-1, self.block_size)
        return ((self.inputs, self.batch.take(points)) for points in blocks)

    def rows(self, start: int, count: int) -> "Job":
        return replace(self, batch=self.batch.take(np.arange(start, start + count)))

    def briefing(self, evaluation: Evaluation) -> Briefing:
        """Return the model's briefing on a job of one point, evaluated with its details."""
        inputs, columns = self.inputs, {**self.keys(), **evaluation.metrics}
        summary = {name: np.ravel(values).tolist()[0] for name, values in columns.items()}
        varied = with_values(inputs.parameters, {path: summary[path] for path in self.batch.varied})
        inputs = inputs.with_parameters(varied)
        if (observed := self.observed) and observed.reactions:
            point = replace(self.batch, varied={})
            return brief_on_moves(self.model, inputs, point, summary, evaluation.details)
        return self.model.brief(inputs, summary, evaluation.details)

    def evaluate(self, details: bool) -> Evaluation:
        """Evaluate the job in this process. An `Engine` adds workers, progress and checkpoints."""
        return Evaluation.joined(
            [evaluate_block(self.model, *block, details, self.observed) for block in self.blocks()]
        )


def with_sources(jobs: Iterable[Job]) -> Iterator[Job]:
    """Yield the jobs and the jobs that their chained shocks come from, each source once."""
    seen: set[int] = set()

    def sources(job: Job) -> Iterator[Job]:
        for chained in job.chain:
            if id(chained.link.source) not in seen:
                seen.add(id(chained.link.source))
                yield chained.source
                yield from sources(chained.source)

    for job in jobs:
        yield job
        yield from sources(job)


def caveats_of(jobs: Sequence[Job]) -> list[str]:
    """Return the jobs' caveats. A caveat that applies to only some scenarios names them."""
    about: dict[str, dict[str, None]] = {}
    for job in jobs:
        for caveat in job.caveats:
            about.setdefault(caveat, {})[job.scenario.name] = None
    every = len({job.scenario.name for job in jobs})
    return [
        text if len(names) == every else f"{', '.join(names)}: {text}"
        for text, names in about.items()
    ]


def _span(numbers: Sequence[str]) -> str:
    ordered = sorted(numbers, key=lambda text: float(text.replace(",", "").rstrip("%")))
    return " to ".join(dict.fromkeys([ordered[0], ordered[-1]]))


def merge_similar(messages: Iterable[str]) -> list[str]:
    """Drop repeats, and merge messages that differ only in their numbers into one with ranges."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for message in dict.fromkeys(messages):
        alike.setdefault(tuple(_NUMBER.split(message)[::2]), []).append(message)
    kept = []
    for words, group in alike.items():
        if len(group) <= _MOST_ALIKE:
            kept += group
        else:
            spans = [_span(column) for column in zip(*map(_NUMBER.findall, group), strict=True)]
            kept.append("".join(a + b for a, b in zip(words, [*spans, ""], strict=True)))
    return kept
