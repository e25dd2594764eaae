"""What every analysis but `run` offers, so that one function can run and deliver any.

To add an analysis, subclass `Plan` and write a briefing.
The command then calls `cli.delivery.carry_out`, and the Python function `api.delivery.carry_out`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from stresssim.analysis.execution.engine import BlockStore, Engine
from stresssim.analysis.execution.jobs import Job
from stresssim.analysis.results import Results
from stresssim.inputs.scenarios.scenario import Scenario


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


ComputedT_co = TypeVar("ComputedT_co", bound=Computed, covariant=True)


class Plan(ABC, Generic[ComputedT_co]):
    """An analysis whose input has been validated, and that has not yet been evaluated."""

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
