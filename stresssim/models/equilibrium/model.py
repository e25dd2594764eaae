"""Wires the other modules of `equilibrium` to the contract."""

from collections.abc import Mapping
from typing import Any, ClassVar

from stresssim.models.contract import STATE, Batch, Evaluation, Inputs, Model
from stresssim.models.equilibrium import briefing, caveats, validation
from stresssim.models.equilibrium.caveats import DOMAIN, SCOPE
from stresssim.models.equilibrium.detail_tables import BREAKDOWNS, DETAIL_TABLES, detail_tables
from stresssim.models.equilibrium.economics.balance_sheets import read_sheets
from stresssim.models.equilibrium.economics.clearing import clear
from stresssim.models.equilibrium.economics.interventions import OPTIONS, compare_interventions
from stresssim.models.equilibrium.economics.sectors import ShockedSectors
from stresssim.models.equilibrium.metrics import METRICS, PRICES, summary_columns
from stresssim.models.equilibrium.parameters import Parameters
from stresssim.models.equilibrium.shocks import SEARCH_LIMITS, SERIES, SHOCKS
from stresssim.models.equilibrium.tables import TABLES


class EquilibriumModel(Model[Parameters]):
    name = "equilibrium"
    question = "Gilt, corporate bond and equity prices when seven sectors clear together"
    citation = "Aikman et al. (2019), Bank of England Staff Working Paper 809"
    scope = SCOPE
    default_calibration = "uk-2016"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    series = SERIES
    search_limits = SEARCH_LIMITS
    metrics = METRICS
    sweep_metrics = ("value_change_bn", *PRICES, STATE)
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    domain = DOMAIN
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "credit", "size": 50},
        "set": {"dealer.min_leverage_ratio": "9%"},
        "checks": ["liquidity_premium_bp < 75", "market_state == orderly"],
    }
    vectorises_parameters = True

    check = staticmethod(validation.validate)
    brief = staticmethod(briefing.brief)
    landmarks = staticmethod(briefing.landmarks)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        sheets = read_sheets(inputs.tables["balance_sheets"])
        equilibrium = clear(ShockedSectors.from_batch(inputs.parameters, sheets, batch))
        compares = details and inputs.parameters.interventions.compare
        tried = compare_interventions(equilibrium) if compares else None
        tables = detail_tables(equilibrium, tried) if details else {}
        warnings = caveats.result_warnings(equilibrium, tried)
        return Evaluation(summary_columns(equilibrium), tables, warnings)

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        return 2_200  # The search's last steps, for a few slow points, cost the same in any block.

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        tried = inputs.parameters.interventions
        # Each injection tried costs as much as a point of its own.
        solutions = 1 + len(OPTIONS) * tried.steps if tried.compare else 1
        return solutions * super().detail_rows(inputs)


MODEL = EquilibriumModel()
