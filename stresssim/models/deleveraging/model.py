"""The deleveraging model's side of the contract."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from stresssim.models.briefing import Briefing
from stresssim.models.contract import (
    STATE,
    Batch,
    Columns,
    Evaluation,
    Finding,
    Inputs,
    LeftOut,
    Model,
    Row,
)
from stresssim.models.deleveraging import briefing, caveats, metrics, validation
from stresssim.models.deleveraging.assembly import order_of_sale, shock_at, stress_at, system_of
from stresssim.models.deleveraging.detail_tables import BREAKDOWNS, DETAIL_TABLES, detail_tables
from stresssim.models.deleveraging.economics.books import initial_loss_bn
from stresssim.models.deleveraging.economics.results import Cascade
from stresssim.models.deleveraging.economics.timing import solve
from stresssim.models.deleveraging.parameters import Parameters
from stresssim.models.deleveraging.shocks import DOMAIN, SEARCH_LIMITS, SERIES, SHOCKS
from stresssim.models.deleveraging.tables import TABLES, is_synthetic

_CELLS_IN_A_BLOCK = 50_000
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
    summary = metrics.summary(cascade)

    def summary_under(other: str) -> Columns:
        if other == timing:
            return summary
        return metrics.summary(Cascade(stress, loss_bn, solve(stress, loss_bn, other)))

    fixed_points = {}
    if with_fixed_points:
        fixed_points = {name: summary_under(name) for name in ("least", "greatest")}
    return Evaluation(
        summary,
        detail_tables(cascade, fixed_points) if details else {},
        list(caveats.solution_warnings(inputs, summary, fixed_points)),
    )


class DeleveragingModel(Model[Parameters]):
    name = "deleveraging"
    question = "How far fire sales feed on themselves, round after round"
    citation = (
        "After Cont and Schaanning (2017); Greenwood, Landier and Thesmar (2015); and Breuer, "
        "Summer and Urošević (2023)"
    )
    scope = caveats.SCOPE
    default_calibration = "synthetic-system"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    search_limits = SEARCH_LIMITS
    domain = DOMAIN
    series = SERIES
    metrics = metrics.METRICS
    sweep_metrics = ("amplification_pct", "fire_sale_loss_bn", "failures", STATE)
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "price", "size": 6},
        "set": {"contagion.rule": "eisenberg_noe"},
        "checks": ["failures == 0", "market_state != broken"],
    }
    vectorises_parameters = True

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        # Finding both fixed points triples the work, so a bare sweep of rounds goes without.
        is_fixed_point = inputs.parameters.selling.timing != "rounds"
        with_fixed_points = details or (is_fixed_point and batch.only is None)
        return _evaluate(inputs, batch, details, with_fixed_points)

    def check(self, inputs: Inputs[Parameters], batch: Batch) -> Iterable[Finding]:
        return validation.validate(inputs, batch)

    def rows_left_out(self, inputs: Inputs[Parameters]) -> Iterable[LeftOut]:
        return validation.rows_left_out(inputs)

    def brief(
        self, inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]
    ) -> Briefing:
        def summarise(batch: Batch) -> Columns:
            blocks = self.blocks(inputs, batch)
            parts = [_evaluate(*block, details=False, with_fixed_points=False) for block in blocks]
            return Evaluation.joined(parts).metrics

        return briefing.brief(inputs, summary, details, summarise)

    def data_basis(self, inputs: Inputs[Parameters]) -> str | None:
        return "synthetic" if is_synthetic(inputs.tables) else None

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        return list(caveats.caveats(inputs))

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        system = system_of(inputs)
        longest = max(system.holdings_bn.shape)
        if inputs.parameters.selling.order == "liquid_first":
            longest = max(longest, system.holdings_bn.nnz)
        return max(1, _CELLS_IN_A_BLOCK // longest)

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        return _USUAL_ROUNDS + sum(system_of(inputs).holdings_bn.shape)


MODEL = DeleveragingModel()
