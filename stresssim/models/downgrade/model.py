"""Wires the other modules of `downgrade` to the contract."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from stresssim.models.contract import Batch, Evaluation, Finding, Inputs, Model
from stresssim.models.downgrade import briefing, caveats, validation
from stresssim.models.downgrade.assembly import own_holdings, profiles_from_rows
from stresssim.models.downgrade.caveats import DOMAIN, SCOPE
from stresssim.models.downgrade.detail_tables import BREAKDOWNS, DETAIL_TABLES, detail_tables
from stresssim.models.downgrade.economics.bond_holdings import BondHoldings
from stresssim.models.downgrade.economics.effects import effects_of_shock
from stresssim.models.downgrade.economics.fire_sales import BondMarket
from stresssim.models.downgrade.economics.transitions import build_matrices
from stresssim.models.downgrade.metrics import METRICS, summary_columns
from stresssim.models.downgrade.parameters import Parameters
from stresssim.models.downgrade.shocks import SEARCH_LIMITS, SHOCKS
from stresssim.models.downgrade.synthetic import synthetic_holdings
from stresssim.models.downgrade.tables import TABLES


def _holdings(inputs: Inputs[Parameters]) -> BondHoldings:
    """Return the user's own bonds or, without them, the sector totals over synthetic bonds."""
    p = inputs.parameters
    # Who holds what is slow to work out, and few parameters change it.
    key: Hashable
    if "holdings" in inputs.tables:
        table, build, key = inputs.tables["holdings"], own_holdings, p.impact.depth_multiple
    else:
        table, build, key = inputs.tables["sector_totals"], synthetic_holdings, p.universe
    held = inputs.cached_across_parameters("bonds", key, lambda: build(table, p))
    return inputs.cached(
        "holdings",
        lambda: held.with_profiles(profiles_from_rows(table, held.profiles.rows, p.bonds)),
    )


class DowngradeModel(Model[Parameters]):
    name = "downgrade"
    question = "Losses and fire sales from fallen angels"
    citation = (
        "ESRB (2020), A system-wide scenario analysis of large-scale corporate bond downgrades"
    )
    scope = SCOPE
    default_calibration = "eu-2020"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    search_limits = SEARCH_LIMITS
    metrics = METRICS
    sweep_metrics = ("initial_loss_bn", "sales_bn", "fire_sale_loss_bn", "amplification_pct")
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    domain = DOMAIN
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "downgrade", "size": 1},
        "set": {"selling.insurer": "50%"},
        "checks": ["amplification_pct < 30"],
    }

    brief = staticmethod(briefing.brief)
    rows_left_out = staticmethod(caveats.rows_left_out)
    data_basis = staticmethod(caveats.data_basis)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        market = BondMarket.from_holdings(_holdings(inputs), inputs.parameters)
        rules = inputs.parameters.migration
        matrices = inputs.cached_across_parameters(
            "matrices", rules, lambda: build_matrices(inputs.tables, rules)
        )
        points = []
        shocks = zip(batch.shock("downgrade"), batch.shock("credit"), strict=True)
        for severity, credit_bp in shocks:
            effects = effects_of_shock(
                market, matrices, severity, credit_bp, inputs.seed, by_holder=details
            )
            tables = detail_tables(market, effects) if details else {}
            points.append(Evaluation(summary_columns(market, effects), tables))
        return Evaluation.joined(points)

    def check(self, inputs: Inputs[Parameters], batch: Batch) -> Iterator[Finding]:
        # Synthetic bonds are not generated yet, since there may be too many to fit in memory.
        own = _holdings(inputs) if "holdings" in inputs.tables else None
        return validation.validate(inputs, batch.shock("downgrade"), own)

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        if "holdings" in inputs.tables:
            of_bonds = caveats.own_caveats(_holdings(inputs), inputs)
        else:
            of_bonds = caveats.synthetic_caveats(inputs.tables["sector_totals"], inputs.parameters)
        rules = inputs.parameters.migration
        of_matrix = inputs.cached_across_parameters(
            "caveats", rules, lambda: list(caveats.matrix_caveats(inputs))
        )
        return [*of_bonds, *of_matrix]

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        p = inputs.parameters
        own = inputs.tables.get("holdings")
        if own is None:
            return p.universe.bonds + p.draws.count
        return sum(len(own.coded(name).labels) for name in ("holder", "bond")) + p.draws.count

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        return 1 if inputs.parameters.draws.count else 100


MODEL = DowngradeModel()
