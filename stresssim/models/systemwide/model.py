"""Wires the other modules of `systemwide` to the contract."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from stresssim.models.briefing import Briefing
from stresssim.models.contract import STATE, Batch, Columns, Evaluation, Finding, Inputs, Model, Row
from stresssim.models.kinds import Array
from stresssim.models.parameters import with_values
from stresssim.models.systemwide import briefing, caveats, validation
from stresssim.models.systemwide.caveats import BLIND_SPOTS, DOMAIN, SCOPE
from stresssim.models.systemwide.detail_tables import BREAKDOWNS, DETAIL_TABLES, Recorder, by_day
from stresssim.models.systemwide.economics.buffers import levels, opening_headroom_bp
from stresssim.models.systemwide.economics.days import Day, simulate
from stresssim.models.systemwide.economics.markets import Path, spread_over_days
from stresssim.models.systemwide.economics.system import system_of
from stresssim.models.systemwide.metrics import METRICS, day_totals, summary_columns
from stresssim.models.systemwide.parameters import MARKET_VALUES, Parameters
from stresssim.models.systemwide.shocks import SEARCH_LIMITS, SERIES, SHOCKS, days_of_moves
from stresssim.models.systemwide.tables import TABLES

_CELLS_PER_BLOCK = 15_000
"""Arrays of about this size stay in the processor's cache, and are the quickest to work on."""
_MOST_CELLS_KEPT = 1_000_000
"""Bounds the arrays that last a whole path: each day's totals, and losses by holding."""


def _days_in_all(inputs: Inputs[Parameters]) -> int:
    return days_of_moves(inputs) + inputs.parameters.path.days_after


def days_of(inputs: Inputs[Parameters], batch: Batch) -> Iterator[Day]:
    """Yield the eve and each day of a batch. A shock follows its daily series, if it has one."""
    p, system = with_values(inputs.parameters, batch.varied), system_of(inputs)

    def to_date(shock: str) -> Array:
        if inputs.path is not None and shock in inputs.path.moves:
            moves = inputs.path.scaled(shock, batch.shock(shock))
        else:
            moves = spread_over_days(batch.shock(shock), p.path, days_of_moves(inputs))
        return np.concatenate([moves, moves[-1:].repeat(p.path.days_after, axis=0)])

    path = Path(
        rate_bp=to_date("rate"),
        credit_bp=to_date("credit"),
        equity_pct=to_date("equity"),
        redemption_pct=to_date("redemption"),
        haircut_pct=to_date("haircut"),
        is_observed=inputs.observed,
    )
    return simulate(system, path, levels(system, opening_headroom_bp(inputs), p.buffers), p)


class SystemwideModel(Model[Parameters]):
    name = "systemwide"
    question = "Who needs cash, who sells, and whether dealers can take it"
    citation = "Our rules, after Alfaro et al. (2024) and Baranova, Douglas and Silvestri (2019)"
    scope = SCOPE
    default_calibration = "uk-system-2023"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    search_limits = SEARCH_LIMITS
    domain = DOMAIN
    blind_spots = BLIND_SPOTS
    series = SERIES
    metrics = METRICS
    sweep_metrics = (
        "bond_sales_bn",
        "government_capacity_used_pct",
        "corporate_capacity_used_pct",
        "arrears_bn",
        STATE,
    )
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "rate", "size": 120},
        "set": {"corporate.purchases_bn": 2},
        "checks": ["market_state != broken", "forced_government_sales_bn < 5"],
    }
    market_values = MARKET_VALUES
    vectorises_parameters = True

    rows_left_out = staticmethod(caveats.rows_left_out)
    data_basis = staticmethod(caveats.data_basis)
    result_caveats = staticmethod(caveats.result_caveats)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        system = system_of(inputs)
        recorder = Recorder(system) if details else None
        totals = []
        for day in days_of(inputs, batch):
            totals.append(day_totals(system, day))
            if recorder:
                recorder.add(day)
        days = by_day(totals[1:])
        tables = recorder.tables(days, inputs.path) if recorder else {}
        return Evaluation(summary_columns(days), tables)

    def brief(
        self, inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]
    ) -> Briefing:
        def summarise(batch: Batch) -> Columns:
            blocks = self.blocks(replace(inputs, path=None), batch)
            return Evaluation.joined([self.evaluate(*one, details=False) for one in blocks]).metrics

        return briefing.brief(inputs, summary, details, summarise)

    def check(self, inputs: Inputs[Parameters], batch: Batch) -> Iterable[Finding]:
        return validation.validate(inputs)

    def takes_observed(self, inputs: Inputs[Parameters]) -> bool:
        return True

    def profile_days(self, inputs: Inputs[Parameters]) -> int:
        return inputs.parameters.path.days

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        return list(caveats.input_caveats(inputs))

    # No parameter changes these two, so they need not be asked at each of thousands of draws.
    def data_bases(self, inputs: Inputs[Parameters], batch: Batch) -> NDArray[np.object_]:
        return np.full(batch.size, self.data_basis(inputs), object)

    def batch_caveats(self, inputs: Inputs[Parameters], batch: Batch) -> Sequence[str]:
        return self.caveats(replace(inputs, untouched=inputs.untouched - set(batch.varied)))

    def why_broken(self, inputs: Inputs[Parameters], summary: Row) -> str:
        return "an institution cannot meet a margin call"

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        # Validation asks this too, before the system can be built, so it counts rows.
        rows = {name: table.row_count for name, table in inputs.tables.items()}
        widest = max(rows["institutions"], rows["assets"])
        kept = max(rows["holdings"], _days_in_all(inputs) * len(DETAIL_TABLES["days"].columns))
        return max(1, min(_CELLS_PER_BLOCK // widest, _MOST_CELLS_KEPT // kept))

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        return len(system_of(inputs).name) * (_days_in_all(inputs) + 1)


MODEL = SystemwideModel()
