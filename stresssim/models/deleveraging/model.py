"""Wires the other modules of `deleveraging` to the contract."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from stresssim.models.briefing import Briefing
from stresssim.models.contract import STATE, Batch, Columns, Evaluation, Inputs, Model, Row
from stresssim.models.deleveraging import briefing, caveats, validation
from stresssim.models.deleveraging.assembly import order_of_sale, shock_at, stress_at, system_of
from stresssim.models.deleveraging.caveats import DOMAIN, SCOPE
from stresssim.models.deleveraging.detail_tables import BREAKDOWNS, DETAIL_TABLES, detail_tables
from stresssim.models.deleveraging.economics.books import initial_loss_bn
from stresssim.models.deleveraging.economics.results import Cascade
from stresssim.models.deleveraging.economics.timing import solve
from stresssim.models.deleveraging.metrics import METRICS, summary_columns
from stresssim.models.deleveraging.parameters import Parameters
from stresssim.models.deleveraging.shocks import SEARCH_LIMITS, SERIES, SHOCKS
from stresssim.models.deleveraging.tables import TABLES

_CELLS_PER_BLOCK = 50_000
"""Arrays of about this size stay in the processor's cache, and are the quickest to work on."""
_USUAL_ROUNDS = 30


def _evaluate(
    inputs: Inputs[Parameters], batch: Batch, details: bool, with_fixed_points: bool
) -> Evaluation:
    order = order_of_sale(inputs, batch)
    if order is None:
        each = (batch.take(np.array([point])) for point in range(batch.size))
        return Evaluation.joined([_evaluate(inputs, b, details, with_fixed_points) for b in each])
    stress = stress_at(inputs, batch, order)
    loss_bn = initial_loss_bn(stress.system, shock_at(batch))
    timing = inputs.parameters.selling.timing
    cascade = Cascade(stress, loss_bn, solve(stress, loss_bn, timing, keep_history=details))
    summary = summary_columns(cascade)

    def summary_under(other: str) -> Columns:
        if other == timing:
            return summary
        return summary_columns(Cascade(stress, loss_bn, solve(stress, loss_bn, other)))

    fixed_points = {}
    if with_fixed_points:
        fixed_points = {name: summary_under(name) for name in ("least", "greatest")}
    return Evaluation(
        summary,
        detail_tables(cascade, fixed_points) if details else {},
        list(caveats.result_warnings(inputs, summary, fixed_points)),
    )


class DeleveragingModel(Model[Parameters]):
    name = "deleveraging"
    question = "How far fire sales feed on themselves, round after round"
    citation = (
        "After Cont and Schaanning (2017); Greenwood, Landier and Thesmar (2015); and Breuer, "
        "Summer and Urošević (2023)"
    )
    scope = SCOPE
    default_calibration = "synthetic-system"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    search_limits = SEARCH_LIMITS
    domain = DOMAIN
    series = SERIES
    metrics = METRICS
    sweep_metrics = ("amplification_pct", "fire_sale_loss_bn", "failures", STATE)
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "price", "size": 6},
        "set": {"contagion.rule": "eisenberg_noe"},
        "checks": ["failures == 0", "market_state != broken"],
    }
    vectorises_parameters = True

    check = staticmethod(validation.validate)
    rows_left_out = staticmethod(caveats.rows_left_out)
    data_basis = staticmethod(caveats.data_basis)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        # Finding both fixed points triples the work, so a bare sweep of rounds goes without.
        is_fixed_point = inputs.parameters.selling.timing != "rounds"
        with_fixed_points = details or (is_fixed_point and batch.only is None)
        return _evaluate(inputs, batch, details, with_fixed_points)

    def brief(
        self, inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]
    ) -> Briefing:
        def summarise(batch: Batch) -> Columns:
            blocks = self.blocks(inputs, batch)
            parts = [_evaluate(*block, details=False, with_fixed_points=False) for block in blocks]
            return Evaluation.joined(parts).metrics

        return briefing.brief(inputs, summary, details, summarise)

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        return list(caveats.input_caveats(inputs))

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        system = system_of(inputs)
        longest = max(system.holdings_bn.shape)
        if inputs.parameters.selling.order == "liquid_first":
            longest = max(longest, system.holdings_bn.nnz)
        return max(1, _CELLS_PER_BLOCK // longest)

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        return _USUAL_ROUNDS + sum(system_of(inputs).holdings_bn.shape)


MODEL = DeleveragingModel()
