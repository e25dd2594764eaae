"""What every model declares and does. Everything outside `models` is written against this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from stresssim.errors import and_the_rest
from stresssim.models.arrays import stacked
from stresssim.models.briefing import Briefing, Landmark, Scope
from stresssim.models.kinds import Array, Index, Kind, Mask, Number, unit_in_name
from stresssim.models.parameters import kinds_by_path, with_values
from stresssim.models.series import OBSERVED, DailyPath, FromLevel, FromSeries
from stresssim.models.tables import InputTable, TableSchema

P = TypeVar("P")
T = TypeVar("T")
Columns: TypeAlias = Mapping[str, NDArray[Any]]
"""A table: arrays of one length. An empty number is NaN, and text is an array of objects."""
Row: TypeAlias = Mapping[str, Any]

STATE = "market_state"
"""The metric that says whether the market held, for the models that have one."""
UNSOLVED = "unsolved"
"""The state of a point at which a solver failed. The numbers that depend on it are empty."""
NOT_ASSESSED = "not_assessed"
"""The state of a point whose inputs are too few to judge the market by."""
NO_MEMBERS, MEMBER_SEPARATOR = "none", ", "
"""How a metric that is a list is written: `none`, or as in `bank_capital, dealer_leverage`."""
_ACROSS_PARAMETERS = ("stresssim", "across parameters")
"""The key in `Inputs.memo` under which `cached_across_parameters` keeps its results."""


@dataclass(frozen=True)
class Metric:
    """A summary column. Its unit is in its name."""

    description: str
    label: str
    """A few words for headings and charts. `with_units` adds the unit: `amplification, bp`."""
    decimals: int = 1
    states: tuple[str, ...] = ()
    """The values of a text metric, if they can be listed."""
    free_text: bool = False
    empty_ranks_low: bool = False
    """Whether an empty value stands for one below all others. By default it is above them."""
    members: tuple[str, ...] = ()
    """For a metric that is a list, every name that can be in it."""
    incomplete_in: tuple[str, ...] = ()
    """The market states in which that list may leave out names that belong in it."""
    is_date: bool = False
    """Whether it is a date, written as in 2032-06-07."""

    @property
    def is_text(self) -> bool:
        return bool(self.states or self.members or self.free_text or self.is_date)

    @property
    def quantity(self) -> str:
        return self.label.partition(", ")[0]

    @property
    def unit(self) -> str:
        return self.label.partition(", ")[2]


def with_units(metrics: Mapping[str, Metric]) -> dict[str, Metric]:
    """Return the metrics, each label followed by the unit that the metric's name declares."""
    labelled = {}
    for name, metric in metrics.items():
        unit = unit_in_name(name).label
        labelled[name] = replace(metric, label=f"{metric.quantity}, {unit}") if unit else metric
    return labelled


@dataclass(frozen=True)
class DetailTable:
    description: str
    columns: Mapping[str, str]
    """Each column's meaning. Every detail table also has `point`, the row of its batch."""


@dataclass(frozen=True)
class Breakdown:
    """Amounts of a detail table that `compare` adds up by one of its columns, before and after."""

    table: str
    by: str
    amounts: Mapping[str, str]
    """Each column, whose name ends in its unit, and a label. The first decides the order."""
    traits: tuple[str, ...] = ()
    """Text columns that describe each row and may change, such as a bond's rating."""

    @property
    def name(self) -> str:
        """The name of the table that `compare` makes of it."""
        return f"by_{self.by}"


@dataclass(frozen=True)
class Check:
    """One of a scenario's checks on a number, such as `least_headroom_bp >= 250`."""

    metric: str
    operator: str
    limit: float


@dataclass(frozen=True)
class Inputs(Generic[P]):
    parameters: P
    tables: Mapping[str, InputTable]
    currency: str
    seed: int
    memo: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)
    """Work to keep from one block of a sweep to the next. It starts empty for new parameters."""
    untouched: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The parameters whose values come from a bundled calibration, and not from the user."""
    threads: int = field(default=1, compare=False, repr=False)
    """How many threads a model that `uses_threads` may use. No result may depend on it."""
    moves: str | None = None
    """`OBSERVED` or `OUTSIDE`, if the scenario says. Only a model that `takes_observed` asks."""
    path: DailyPath | None = None
    """The shocks day by day, if they come from daily series and the model has `profile_days`."""
    checks: Sequence[Check] = ()
    """So that details and briefings can say who fails one. No metric may depend on them."""

    @property
    def observed(self) -> bool:
        return self.moves == OBSERVED

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return `compute()`, which is called once for this key until a parameter changes."""
        if key not in self.memo:
            self.memo[key] = compute()
        kept: T = self.memo[key]
        return kept

    def cached_across_parameters(
        self, name: str, key: Hashable, compute: Callable[[], T], kept: int = 1
    ) -> T:
        """Like `cached`, but the result is kept when parameters change.

        Args:
            name: The kind of work.
            key: Everything that the work depends on, besides the tables.
            kept: How many of the latest results of this kind to keep.
        """
        by_name = self.memo.setdefault(_ACROSS_PARAMETERS, {})
        latest: dict[Hashable, T] = by_name.setdefault(name, {})
        if key in latest:
            latest[key] = latest.pop(key)  # A dict keeps its order, so this is now the newest.
        else:
            while len(latest) >= kept:
                del latest[next(iter(latest))]
            latest[key] = compute()
        return latest[key]

    # The names under which these two were released.
    remembered = cached
    recalled = cached_across_parameters

    def with_parameters(self, parameters: P) -> "Inputs[P]":
        if parameters == self.parameters:
            return self
        kept = self.memo.setdefault(_ACROSS_PARAMETERS, {})
        return replace(self, parameters=parameters, memo={_ACROSS_PARAMETERS: kept})


@dataclass(frozen=True)
class Batch:
    """Points to evaluate together. A shock type that is not listed is zero."""

    size: int
    shocks: Mapping[str, Array]
    varied: Mapping[str, Array] = field(default_factory=dict)
    """Numeric parameters that differ from point to point, by dotted path."""
    only: str | None = None
    """The one metric that will be read. A model may leave others empty if they are costly."""

    def shock(self, name: str) -> Array:
        return self.shocks[name] if name in self.shocks else np.zeros(self.size)

    def take(self, points: Index) -> "Batch":
        return Batch(
            len(points),
            {name: sizes[points] for name, sizes in self.shocks.items()},
            {path: values[points] for path, values in self.varied.items()},
            self.only,
        )


@dataclass(frozen=True)
class Evaluation:
    metrics: Columns
    details: Mapping[str, Columns] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    @property
    def size(self) -> int:
        return len(next(iter(self.metrics.values())))

    @staticmethod
    def joined(parts: Sequence["Evaluation"]) -> "Evaluation":
        """One evaluation from those of consecutive blocks of a batch."""
        details: dict[str, list[Columns]] = {}
        for start, part in zip(np.cumsum([0, *(part.size for part in parts)]), parts, strict=False):
            for name, table in part.details.items():
                details.setdefault(name, []).append({**table, "point": table["point"] + start})
        return Evaluation(
            stacked([part.metrics for part in parts]),
            {name: stacked(tables) for name, tables in details.items()},
            list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        )


@dataclass(frozen=True)
class Finding:
    """An error, or if not `fatal` a warning, about the input, which only the model can see.

    The loader turns `table`, `row` and `name` into a file and a line.
    """

    message: str
    remedy: str
    table: str | None = None
    row: int | None = None
    """The position in `table`, from zero."""
    name: str | None = None
    """The column of `table`; without a table, the shock type or parameter path."""
    fatal: bool = True

    def at_rows(self, rows: Index) -> Iterator["Finding"]:
        """The finding once, at the first of some rows, with a count of the rest."""
        if len(rows):
            yield replace(self, row=int(rows[0]), message=and_the_rest(self.message, len(rows)))


@dataclass(frozen=True)
class LeftOut:
    """Rows of an input table that were read, but that the model does not use."""

    table: str
    rows: Index
    """Positions in `table`, from zero."""
    reason: str
    """A few words for the table's account, such as `matured` or `another date`."""


@dataclass(frozen=True)
class Covered:
    """The values of a shock or a result that a model's paper covers."""

    least: float
    most: float
    source: str
    """Where the paper shows that range, or why it ends there."""


@dataclass(frozen=True)
class BlindSpot:
    """Results that are outside a model's domain by a rule that takes several columns to state."""

    what: str
    """The start of a sentence, such as `An orderly market under falling yields`."""
    why: str
    """What the model lacks there, and what to do about it, as a clause."""
    applies: Callable[[Columns], Mask]
    """Which summary rows are such results. A shock that a scenario lacks has no column."""


def _distinct_inputs(inputs: Inputs[P], batch: Batch) -> tuple[Iterator[Inputs[P]], Index]:
    """The inputs for each distinct setting of the varied parameters, and which each point has."""
    if not batch.varied:
        return iter([inputs]), np.zeros(batch.size, np.intp)
    points = np.column_stack(list(batch.varied.values()))
    rows, row_of_point = np.unique(points, axis=0, return_inverse=True)
    settings = (dict(zip(batch.varied, row.tolist(), strict=True)) for row in rows)
    each = (inputs.with_parameters(with_values(inputs.parameters, one)) for one in settings)
    return each, row_of_point.ravel()


class Model(ABC, Generic[P]):
    name: ClassVar[str]
    question: ClassVar[str]
    citation: ClassVar[str]
    scope: ClassVar[Scope] = Scope()
    default_calibration: ClassVar[str]
    parameters: type[P]
    tables: ClassVar[Mapping[str, TableSchema]] = {}
    shocks: ClassVar[Mapping[str, Number]]
    search_limits: ClassVar[Mapping[str, float]]
    """How far `reverse` takes each shock unless told, signed in the direction that does harm."""
    metrics: ClassVar[Mapping[str, Metric]]
    """In column order. The first is the headline, which a sweep plots."""
    sweep_metrics: ClassVar[tuple[str, ...]]
    """The few metrics that fit side by side in a terminal."""
    detail_tables: ClassVar[Mapping[str, DetailTable]] = {}
    breakdowns: ClassVar[Sequence[Breakdown]] = ()
    """How `compare` splits up a change, such as by holder. The first matters most."""
    domain: ClassVar[Mapping[str, Covered]] = {}
    """By summary column, such as `shock_credit`. A result outside it carries a caveat."""
    blind_spots: ClassVar[Sequence[BlindSpot]] = ()
    series: ClassVar[Mapping[str, FromSeries]] = {}
    """How a market series gives each shock. Unless listed, only a shock in bp can have one."""
    levels: ClassVar[Mapping[str, FromLevel]] = {}
    """The series, such as `vix`, whose level gives a parameter and not a shock."""
    observed_metrics: ClassVar[Mapping[str, Metric]] = {}
    observed_tables: ClassVar[Mapping[str, DetailTable]] = {}
    """The summary columns and the detail tables that `evaluate_observed` gives."""
    starter: ClassVar[Mapping[str, Any]]
    """What `init` suggests: a `shock`, and examples of `set` and `checks`.

    With `needs_set`, the starter tables rely on that `set`, so it is not written as a comment.
    """
    market_values: ClassVar[tuple[str, ...]] = ()
    """The few parameters that describe a market's size, which `init` puts before the user."""
    needs_shock: ClassVar[bool] = True
    """False if a scenario with no shock still asks a question."""
    vectorises_parameters: ClassVar[bool] = False
    """Whether `evaluate` copes with `batch.varied`. If not, it is given one value at a time."""
    uses_threads: ClassVar[bool] = False
    """Whether `evaluate` can spread one point over `inputs.threads` threads."""
    quick_values: ClassVar[Mapping[str, int]] = {}
    """Parameter values, such as few simulations, with which a slow model gives a rough answer."""

    @abstractmethod
    def evaluate(self, inputs: Inputs[P], batch: Batch, details: bool) -> Evaluation:
        """Every metric for every point, and the detail tables if asked for."""

    @abstractmethod
    def brief(self, inputs: Inputs[P], summary: Row, details: Mapping[str, Columns]) -> Briefing:
        """What to tell an analyst about one point."""

    def check(self, inputs: Inputs[P], batch: Batch) -> Iterable[Finding]:
        """Faults that take several values to see. It runs on each block before `evaluate`."""
        return ()

    def rows_left_out(self, inputs: Inputs[P]) -> Iterable[LeftOut]:
        """The rows that play no part in the result. It is asked only once `check` has passed."""
        return ()

    def unlisted_size(self, inputs: Inputs[P], shock: str) -> float:
        """The size that `evaluate` takes for a shock that a batch does not list."""
        return 0.0

    def takes_observed(self, inputs: Inputs[P]) -> bool:
        """Whether `evaluate` takes observed moves as they stand, and adds nothing to them.

        If not, it is given the outside shocks behind them, which a search finds through `series`.
        """
        return False

    def profile_days(self, inputs: Inputs[P]) -> int | None:
        """The days over which a shock without a daily path is spread; None if there are no days."""
        return None

    def evaluate_observed(self, inputs: Inputs[P], batch: Batch, details: bool) -> Evaluation:
        """Who trades, and what finds no buyer, if prices move by the batch's shocks and no more.

        The shocks are observed moves, so this has an answer even past the market's break.
        """
        return Evaluation({})

    def brief_observed(self, inputs: Inputs[P], batch: Batch) -> Briefing | None:
        """What to tell an analyst about one observed move that is past the market's break."""
        return None

    def data_basis(self, inputs: Inputs[P]) -> str | None:
        """A word for the data, such as `synthetic`, that every row of every table then carries."""
        return None

    def caveats(self, inputs: Inputs[P]) -> Sequence[str]:
        """Sentences that must accompany any result, in the terminal and in the manifest."""
        return ()

    def result_caveats(self, inputs: Inputs[P], summary: Columns) -> Iterable[str]:
        """Caveats that only some results need. `summary` is any number of a job's rows."""
        return ()

    def data_bases(self, inputs: Inputs[P], batch: Batch) -> NDArray[np.object_]:
        """`data_basis` at each point of a batch."""
        if type(self).data_basis is Model.data_basis:
            return np.full(batch.size, None, object)
        settings, setting_of_point = _distinct_inputs(inputs, batch)
        return np.array([self.data_basis(one) for one in settings], object)[setting_of_point]

    def batch_caveats(self, inputs: Inputs[P], batch: Batch) -> Sequence[str]:
        """The `caveats` of every point of a batch. A model may override this with a faster way."""
        if type(self).caveats is Model.caveats:
            return ()
        settings, _ = _distinct_inputs(inputs, batch)
        return list(dict.fromkeys(caveat for one in settings for caveat in self.caveats(one)))

    def landmarks(self, axis: str, curve: Columns) -> Sequence[Landmark]:
        """The places to mark on a sweep. `curve` holds summary rows that differ only in `axis`."""
        if STATE not in curve:
            return ()
        outward = np.argsort(np.abs(curve[axis]), kind="stable")
        sizes, states = curve[axis][outward], curve[STATE][outward]
        calm = self.metrics[STATE].states[0]
        return [
            Landmark(state.replace("_", " "), float(sizes[np.argmax(states == state)]))
            for state in self.metrics[STATE].states
            if (states == state).any() and not state == states[0] == calm
        ]

    def why_broken(self, inputs: Inputs[P], summary: Row) -> str | None:
        """A clause on why the market is broken at one point of a sweep, if the model can say."""
        return None

    def block_size(self, inputs: Inputs[P]) -> int:
        """The most points to evaluate at once. It bounds memory and paces the progress bar."""
        return 1_000

    def detail_rows(self, inputs: Inputs[P]) -> int:
        """The number of things, such as holders or bonds, that each point's details describe."""
        return sum(table.row_count for table in inputs.tables.values())

    @property
    def headline(self) -> str:
        return next(iter(self.metrics))

    @property
    def parameter_kinds(self) -> Mapping[str, Kind]:
        declared: type = self.parameters
        return kinds_by_path(declared)

    def blocks(self, inputs: Inputs[P], batch: Batch) -> Iterator[tuple[Inputs[P], Batch]]:
        """Cut a batch, in order, into what `check` and `evaluate` can take.

        The cuts depend on the inputs alone, so results do not depend on who evaluates them.
        """
        looped = {} if self.vectorises_parameters else batch.varied
        changes = np.zeros(max(batch.size - 1, 0), bool)
        for values in looped.values():
            changes |= values[1:] != values[:-1]
        whole = replace(batch, varied={}) if looped else batch
        for first, end in pairwise([0, *(np.flatnonzero(changes) + 1), batch.size]):
            if looped:
                setting = {path: float(values[first]) for path, values in looped.items()}
                inputs = inputs.with_parameters(with_values(inputs.parameters, setting))
            size = self.block_size(inputs)
            for start in range(first, end, size):
                yield inputs, whole.take(np.arange(start, min(start + size, end)))

    portions = blocks
    """The name under which `blocks` was released."""
