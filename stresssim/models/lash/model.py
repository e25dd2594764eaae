"""Wires the other modules of `lash` to the contract."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from stresssim.models.briefing import Landmark
from stresssim.models.contract import NOT_ASSESSED, STATE, Batch, Columns, Evaluation, Inputs, Model
from stresssim.models.lash import assembly, briefing, caveats, validation
from stresssim.models.lash.caveats import BLIND_SPOTS, DOMAIN, SCOPE
from stresssim.models.lash.detail_tables import BREAKDOWNS, DETAIL_TABLES, detail_tables
from stresssim.models.lash.economics.calls.spiral import at_observed_yields, solve_spiral
from stresssim.models.lash.economics.calls.stress import stress
from stresssim.models.lash.economics.day_by_day.episode import run_episode
from stresssim.models.lash.metrics import (
    METRICS,
    OBSERVED_METRICS,
    observed_columns,
    summary_columns,
)
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import PATH_AS_GIVEN, SEARCH_LIMITS, SERIES, SHOCKS, Move
from stresssim.models.lash.tables import TABLES, is_synthetic

# The most that a block may hold, counted as (detail rows + priced units) times points.
_CELLS_PER_BLOCK = 1_000_000
# A synthetic institution has its own row, and at most two repos and two swaps.
_ROWS_PER_INSTITUTION = 5
_MOST_UNITS_PER_SWAP = 400


def _days(inputs: Inputs[Parameters]) -> int:
    in_table = len(inputs.tables["yields"].dates) if "yields" in inputs.tables else 0
    return in_table + (len(inputs.path.dates) if inputs.path else 0)


class LashModel(Model[Parameters]):
    name = "lash"
    question = "Margin calls on hedges, and the gilt sales they force"
    citation = (
        "Alfaro, Bahaj, Czech, Hazell and Neamțu (2024), Bank of England Staff Working Paper 1,073"
    )
    scope = SCOPE
    default_calibration = "uk-2022"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    series = SERIES
    search_limits = SEARCH_LIMITS
    metrics = METRICS
    observed_metrics = OBSERVED_METRICS
    sweep_metrics = ("margin_call_bn", "gilt_sales_bn", "amplification_bp", STATE)
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    domain = DOMAIN
    blind_spots = BLIND_SPOTS
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "rate", "size": 100},
        "set": {"valuation_date": "2022-09-22"},
        "needs_set": True,
        "checks": ["call_to_cash_pct < 150", "market_state != broken"],
    }

    check = staticmethod(validation.validate)
    brief = staticmethod(briefing.brief)
    rows_left_out = staticmethod(caveats.rows_left_out)
    data_basis = staticmethod(caveats.data_basis)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        positions, buffers = assembly.positions_and_buffers(inputs)
        episode = None
        if assembly.is_daily(inputs):
            funds = assembly.funds(inputs)
            path = assembly.yield_path(inputs)
            followed = assembly.followed(inputs) if details else np.empty(0, np.intp)
            episode = run_episode(positions, funds, path, batch, followed)
            stressed = episode.at_peak
        else:
            solution = solve_spiral(positions, buffers, Move.from_batch(batch))
            stressed = stress(positions, buffers, solution)
        wants_headroom = details or batch.only in (None, "least_headroom_bp")
        headroom_bp = assembly.headroom(inputs) if wants_headroom else np.empty(0)
        hedging, tables = [], {}
        if details:
            hedging, history = assembly.solved_hedging(inputs), assembly.history(inputs)
            headroom = assembly.headroom_columns(inputs)
            tables = detail_tables(stressed, headroom, episode, history, hedging)
        warnings = caveats.result_warnings(stressed, headroom_bp, episode, hedging)
        return Evaluation(summary_columns(stressed, headroom_bp, episode), tables, list(warnings))

    def takes_observed(self, inputs: Inputs[Parameters]) -> bool:
        # With no buffers nobody is known to sell, so the calls are those at the move as it stands.
        return assembly.is_daily(inputs) or not assembly.has_buffers(inputs)

    def profile_days(self, inputs: Inputs[Parameters]) -> int | None:
        # Beside a `yields` table a shock holds from day 1, whatever its own series did.
        return 1 if assembly.has_buffers(inputs) and "yields" not in inputs.tables else None

    def evaluate_observed(
        self, inputs: Inputs[Parameters], batch: Batch, details: bool
    ) -> Evaluation:
        positions, buffers = assembly.positions_and_buffers(inputs)
        sales_bn, unabsorbed_bn = at_observed_yields(positions, buffers, Move.from_batch(batch))
        return Evaluation(observed_columns(positions, sales_bn, unabsorbed_bn))

    def unlisted_size(self, inputs: Inputs[Parameters], shock: str) -> float:
        return PATH_AS_GIVEN if shock == "replay" and assembly.is_daily(inputs) else 0.0

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        return list(caveats.input_caveats(inputs))

    def landmarks(self, axis: str, curve: Columns) -> Sequence[Landmark]:
        assessed = curve[STATE][0] != NOT_ASSESSED
        return super().landmarks(axis, curve) if assessed else ()

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        p = inputs.parameters
        tables = inputs.tables
        days = _days(inputs)
        if is_synthetic(tables):
            institutions = p.synthetic.institution_count
            rows = days + _ROWS_PER_INSTITUTION * institutions
        else:
            institutions = tables["institutions"].row_count if "institutions" in tables else 0
            rows = days + sum(table.row_count for table in tables.values() if "id" in table.columns)
        if p.list_panel:
            rows += days * institutions
        if p.list_panel and "repos" in tables:
            repos = tables["repos"]
            pairs = len(repos.coded("institution").labels) * len(repos.coded("bond").labels)
            rows += min(pairs, repos.row_count) * max(len(repos.dates), 1)
        return rows

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        # This is asked before the tables are validated, so it can only count their rows.
        swaps = inputs.tables["swaps"].row_count if "swaps" in inputs.tables else 0
        cells = self.detail_rows(inputs) + _MOST_UNITS_PER_SWAP * swaps
        cells += assembly.MOST_FOLLOWED * _days(inputs)
        return min(max(1, _CELLS_PER_BLOCK // cells), super().block_size(inputs))


MODEL = LashModel()
