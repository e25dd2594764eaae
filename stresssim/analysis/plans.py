"""What every analysis offers, so that one function can run and deliver any.

To add an analysis, subclass `Plan` and write a briefing. The command then calls
`cli.delivery.run_plan`, and the Python function `api.delivery.run_plan`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.results import Results
from stresssim.inputs.scenarios.scenario import Scenario
from stresssim.models.contract import Model


class Computed(Protocol):
    """What an analysis has computed."""

    @property
    def jobs(self) -> Sequence[Job]:
        """The jobs whose inputs and caveats are reported with the results."""

    def blocks(self) -> Iterator[Results]:
        """Yield the results in order, a block at a time. This can be called more than once."""

    def joined(self) -> Results:
        """Return all the results at once."""


@dataclass(frozen=True)
class ComputedInMemory:
    """Results that are small enough to be a single block."""

    jobs: Sequence[Job]
    results: Results

    def blocks(self) -> Iterator[Results]:
        yield self.results

    def joined(self) -> Results:
        return self.results


ComputedT = TypeVar("ComputedT", bound=Computed)
ComputedT_co = TypeVar("ComputedT_co", bound=Computed, covariant=True)


class Plan(ABC, Generic[ComputedT_co]):
    """An analysis whose input has been validated, and that has not yet been evaluated."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The name of its results folder, unless the user gives one."""

    @property
    @abstractmethod
    def input_files(self) -> Sequence[Path]:
        """The files that it reads, none of which its results may replace."""

    @property
    @abstractmethod
    def question(self) -> Mapping[str, Any]:
        """What was asked, for the manifest. The key `analysis` names the command."""

    @property
    @abstractmethod
    def detail_tables(self) -> Sequence[str]:
        """The names of the tables that it may give besides the summary."""

    @property
    def points(self) -> int | None:
        """The number of points to evaluate; None if that is not known beforehand."""
        return None

    @property
    def least_summary_rows(self) -> int:
        """The rows that the summary is sure to have, so that a workbook can be refused early."""
        return 0

    @property
    def resumable_jobs(self) -> Sequence[Job]:
        """The jobs that must be unchanged for it to be resumed; empty if it cannot be."""
        return ()

    @abstractmethod
    def evaluate(self, engine: Engine, store: BlockStore | None) -> ComputedT_co:
        """Compute the results. A plan that can be resumed keeps its finished blocks in `store`."""


class ScenarioPlan(Plan[ComputedT_co]):
    """A plan about one scenario, after which its results are named."""

    @property
    @abstractmethod
    def scenario(self) -> Scenario: ...

    @property
    def model(self) -> Model[Any]:
        return self.scenario.model

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def input_files(self) -> Sequence[Path]:
        return files_of([self.scenario])


def files_of(scenarios: Iterable[Scenario]) -> list[Path]:
    """Return every file of these scenarios, and of those that their shocks come from."""
    files: dict[Path, None] = {}
    waiting, seen = list(scenarios), set()
    while waiting:
        scenario = waiting.pop()
        if id(scenario) not in seen:
            seen.add(id(scenario))
            files.update(dict.fromkeys(file.path for file in scenario.files))
            waiting += [link.source for link in scenario.links.values()]
    return list(files)
