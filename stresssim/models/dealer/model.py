"""Wires the other modules of `dealer` to the contract."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from stresssim.models.briefing import Briefing, Landmark
from stresssim.models.contract import STATE, Batch, Columns, Evaluation, Inputs, Model
from stresssim.models.dealer import briefing, caveats, validation
from stresssim.models.dealer.caveats import DOMAIN, SCOPE
from stresssim.models.dealer.detail_tables import (
    BREAKDOWNS,
    DETAIL_TABLES,
    OBSERVED_TABLES,
    detail_tables,
    trades_table,
)
from stresssim.models.dealer.economics.breaking_points import BreakingPoints, BreakingPointSearch
from stresssim.models.dealer.economics.clearing import at_observed_prices
from stresssim.models.dealer.economics.feedback import settle
from stresssim.models.dealer.economics.holders import holder_groups
from stresssim.models.dealer.metrics import (
    FROM_THE_SEARCH,
    METRICS,
    OBSERVED_METRICS,
    observed_columns,
    summary_columns,
)
from stresssim.models.dealer.parameters import Parameters
from stresssim.models.dealer.shocks import LEVELS, SEARCH_LIMITS, SERIES, SHOCKS, Shock
from stresssim.models.dealer.tables import TABLES

# Holders times points in a block. Larger blocks are no faster, and take more memory.
_CELLS_PER_BLOCK = 200_000


class DealerModel(Model[Parameters]):
    name = "dealer"
    question = "Corporate bond amplification and breaking points"
    citation = "Baranova, Douglas and Silvestri (2019), Bank of England Staff Working Paper 803"
    scope = SCOPE
    default_calibration = "uk-2015"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    series = SERIES
    levels = LEVELS
    search_limits = SEARCH_LIMITS
    metrics = METRICS
    sweep_metrics = ("amplification_bp", "net_sales_bn", "desk_utilisation_pct", STATE)
    detail_tables = DETAIL_TABLES
    observed_metrics = OBSERVED_METRICS
    observed_tables = OBSERVED_TABLES
    breakdowns = BREAKDOWNS
    domain = DOMAIN
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "credit", "size": 60},
        "set": {"dealer.min_leverage_ratio": "3.5%"},
        "checks": ["amplification_bp < 30", "market_state != broken"],
    }
    market_values = (
        "market.daily_depth_bn",
        "market.share_of_global",
        "dealer.equity_bn",
        "dealer.balance_sheet_bn",
    )
    vectorises_parameters = True

    check = staticmethod(validation.validate)
    brief = staticmethod(briefing.brief)
    why_broken = staticmethod(briefing.why_broken)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        breaking = self._breaking_points(inputs, batch)
        clearing = settle(inputs.parameters, holder_groups(inputs), batch)
        return Evaluation(
            summary_columns(Shock.from_batch(batch), clearing, breaking),
            detail_tables(clearing) if details else {},
            list(caveats.result_warnings(clearing, breaking)),
        )

    def evaluate_observed(
        self, inputs: Inputs[Parameters], batch: Batch, details: bool
    ) -> Evaluation:
        clearing = at_observed_prices(inputs.parameters, holder_groups(inputs), batch)
        return Evaluation(
            observed_columns(clearing),
            {"trades_at_observed": trades_table(clearing)} if details else {},
            list(caveats.result_warnings(clearing, BreakingPoints.not_searched(batch.size))),
        )

    def _breaking_points(self, inputs: Inputs[Parameters], batch: Batch) -> BreakingPoints:
        if batch.only is not None and batch.only not in FROM_THE_SEARCH:
            return BreakingPoints.not_searched(batch.size)
        search = BreakingPointSearch(
            inputs.parameters,
            states=lambda points: settle(inputs.parameters, holder_groups(inputs), points).state,
            block_size=self.block_size(inputs),
        )
        return search.along(batch, inputs.memo.setdefault("directions", {}))

    def brief_observed(self, inputs: Inputs[Parameters], batch: Batch) -> Briefing:
        clearing = at_observed_prices(inputs.parameters, holder_groups(inputs), batch)
        return briefing.brief_observed(batch, clearing, detail_tables(clearing), inputs.currency)

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        return self.batch_caveats(inputs, Batch(1, {}))

    def batch_caveats(self, inputs: Inputs[Parameters], batch: Batch) -> Sequence[str]:
        return caveats.input_caveats(inputs, batch)

    def landmarks(self, axis: str, curve: Columns) -> Sequence[Landmark]:
        exact = briefing.exact_landmarks(axis, curve)
        return super().landmarks(axis, curve) if exact is None else exact

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        return max(1, _CELLS_PER_BLOCK // max(inputs.tables["holdings"].row_count, 10))


MODEL = DealerModel()
