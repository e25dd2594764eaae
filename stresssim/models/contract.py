"""What every model declares and does. Everything outside `models` is written against this."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from stresssim.models.briefing import Briefing, Landmark
from stresssim.models.kinds import Array, Index, Kind, Number
from stresssim.models.parameters import kinds_by_path, with_values
from stresssim.models.tables import InputTable, TableSchema

P = TypeVar("P")
Columns: TypeAlias = Mapping[str, NDArray[Any]]
"""A table: arrays of one length. An empty number is NaN, and text is an array of objects."""
Row: TypeAlias = Mapping[str, Any]

STATE = "market_state"
"""The metric that says whether the market held, for the models that have one."""
UNSOLVED = "unsolved"
"""The state of a point at which a solver failed. The numbers that depend on it are empty."""


@dataclass(frozen=True)
class Metric:
    """A summary column. Its unit is in its name."""

    description: str
    label: str
    decimals: int = 1
    states: tuple[str, ...] = ()
    """The values of a text metric, if they can be listed."""
    free_text: bool = False


@dataclass(frozen=True)
class DetailTable:
    description: str
    columns: Mapping[str, str]
    """Each column's meaning. Every detail table also has `point`, the row of its batch."""


@dataclass(frozen=True)
class Inputs(Generic[P]):
    parameters: P
    tables: Mapping[str, InputTable]
    currency: str
    seed: int
    memo: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)
    """Work worth keeping from one block of a sweep to the next. Keys hold all it depends on."""


@dataclass(frozen=True)
class Batch:
    """Points to evaluate together. A shock type that is not listed is zero."""

    size: int
    shocks: Mapping[str, Array]
    varied: Mapping[str, Array] = field(default_factory=dict)
    """Numeric parameters that differ from point to point, by dotted path."""

    def shock(self, name: str) -> Array:
        return self.shocks[name] if name in self.shocks else np.zeros(self.size)

    def take(self, points: Index) -> "Batch":
        return Batch(
            len(points),
            {name: sizes[points] for name, sizes in self.shocks.items()},
            {path: values[points] for path, values in self.varied.items()},
        )


@dataclass(frozen=True)
class Evaluation:
    metrics: Columns
    details: Mapping[str, Columns] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    @staticmethod
    def joined(parts: Sequence["Evaluation"], points: Sequence[Index]) -> "Evaluation":
        """One evaluation from several, where `points` gives each part's rows in the whole."""
        order = np.argsort(np.concatenate(points), kind="stable")
        details = {}
        for name in dict.fromkeys(name for part in parts for name in part.details):
            table = _stacked(
                [
                    {**part.details[name], "point": rows[part.details[name]["point"]]}
                    for part, rows in zip(parts, points, strict=True)
                    if name in part.details
                ]
            )
            details[name] = _in_order(table, np.argsort(table["point"], kind="stable"))
        return Evaluation(
            _in_order(_stacked([part.metrics for part in parts]), order),
            details,
            list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        )


def _stacked(tables: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _in_order(table: Columns, order: Index) -> Columns:
    return {name: column[order] for name, column in table.items()}


@dataclass(frozen=True)
class Finding:
    """A fault that only the model can see. The loader turns its address into a file and line."""

    message: str
    remedy: str
    table: str | None = None
    row: int | None = None
    """The position in `table`, from zero."""
    name: str | None = None
    """The column of `table`; without a table, the shock type or parameter path."""
    fatal: bool = True


class Model(ABC, Generic[P]):
    name: ClassVar[str]
    question: ClassVar[str]
    citation: ClassVar[str]
    default_calibration: ClassVar[str]
    parameters: type[P]
    tables: ClassVar[Mapping[str, TableSchema]] = {}
    shocks: ClassVar[Mapping[str, Number]]
    metrics: ClassVar[Mapping[str, Metric]]
    """In column order. The first is the headline, which a sweep plots."""
    sweep_metrics: ClassVar[tuple[str, ...]]
    """The few metrics that fit side by side in a terminal."""
    detail_tables: ClassVar[Mapping[str, DetailTable]] = {}
    starter: ClassVar[Mapping[str, Any]]
    """What `init` suggests: a `shock`, and examples of `set` and `checks`."""
    needs_shock: ClassVar[bool] = True
    """False if a scenario with no shock still asks a question."""
    vectorises_parameters: ClassVar[bool] = False
    """Whether `evaluate` copes with `batch.varied`. If not, it is given one value at a time."""

    @abstractmethod
    def evaluate(self, inputs: Inputs[P], batch: Batch, details: bool) -> Evaluation:
        """Every metric for every point, and the detail tables if asked for."""

    @abstractmethod
    def brief(self, inputs: Inputs[P], summary: Row, details: Mapping[str, Columns]) -> Briefing:
        """What to tell an analyst about one point."""

    def check(self, inputs: Inputs[P], batch: Batch) -> Iterable[Finding]:
        """Faults that take several values to see. It runs before `evaluate`, on the same terms."""
        return ()

    def data_basis(self, inputs: Inputs[P]) -> str | None:
        """A word for the data, such as `synthetic`, that every row of every table then carries."""
        return None

    def caveats(self, inputs: Inputs[P]) -> Sequence[str]:
        """Sentences that must accompany any result, in the terminal and in the manifest."""
        return ()

    def landmarks(self, axis: str, curve: Columns) -> Sequence[Landmark]:
        """The places to mark on a sweep. `curve` holds summary rows that differ only in `axis`."""
        if STATE not in curve:
            return ()
        outward = np.argsort(np.abs(curve[axis]), kind="stable")
        sizes, states = curve[axis][outward], curve[STATE][outward]
        return [
            Landmark(f"first {state.replace('_', ' ')}", float(sizes[np.argmax(states == state)]))
            for state in self.metrics[STATE].states
            if state != states[0] and (states == state).any()
        ]

    def block_size(self, inputs: Inputs[P]) -> int:
        """The most points to evaluate at once. It bounds memory and paces the progress bar."""
        return 1_000

    @property
    def parameter_kinds(self) -> Mapping[str, Kind]:
        declared: type = self.parameters
        return kinds_by_path(declared)

    def portions(self, inputs: Inputs[P], batch: Batch) -> Iterable[tuple[Inputs[P], Batch, Index]]:
        """Cut a batch into what `check` and `evaluate` can take, each with its rows in the whole.

        The cuts depend on the inputs alone, so results do not depend on who evaluates them.
        """
        groups = [(inputs, batch, np.arange(batch.size))]
        if batch.varied and not self.vectorises_parameters:
            values, group = np.unique(
                np.column_stack(list(batch.varied.values())), axis=0, return_inverse=True
            )
            rows = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
            fixed = (dict(zip(batch.varied, row, strict=True)) for row in values.tolist())
            groups = [
                (
                    replace(inputs, parameters=with_values(inputs.parameters, setting), memo={}),
                    replace(batch, varied={}),
                    points,
                )
                for setting, points in zip(fixed, rows, strict=True)
            ]
        for group_inputs, whole, points in groups:
            size = self.block_size(group_inputs)
            for start in range(0, len(points), size):
                block = points[start : start + size]
                yield group_inputs, whole.take(block), block
