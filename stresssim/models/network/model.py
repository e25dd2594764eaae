"""Wires the other modules of `network` to the contract."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

from stresssim.models.contract import Batch, Evaluation, Inputs, Model
from stresssim.models.detail_tables import from_rows
from stresssim.models.kinds import Array
from stresssim.models.network import briefing, caveats, validation
from stresssim.models.network.assembly import system_at
from stresssim.models.network.caveats import DOMAIN, SCOPE
from stresssim.models.network.detail_tables import (
    BREAKDOWNS,
    DETAIL_TABLES,
    channel_rows,
    detail_tables,
    interfirm_claims,
)
from stresssim.models.network.economics import simulation
from stresssim.models.network.economics.defaults import shocked
from stresssim.models.network.economics.results import SimulatedResults
from stresssim.models.network.economics.screening import simulations_run
from stresssim.models.network.economics.shortcuts import Shortcuts
from stresssim.models.network.metrics import METRICS, summary_row
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.shocks import SEARCH_LIMITS, SERIES, SHOCKS
from stresssim.models.network.snapshot import UNDATED, chosen_date, reporting_dates
from stresssim.models.network.tables import TABLES
from stresssim.models.network.validation.inputs import firm_count, listed_rows

# A rough weight for the detail tables whose length does not depend on the system. It decides which
# sweeps write details unasked, so raising it would take files away from users' scripts.
_FIXED_ROWS = 110
_MOST_CELLS_KEPT_TWICE = 2_500_000
"""Simulations times firms. Keeping a set of draws takes about 35 bytes for each, and one of
prices 16."""


def _shortcuts(inputs: Inputs[Parameters]) -> Shortcuts:
    p = inputs.parameters
    cells = simulations_run(p.simulations, p.sampling) * firm_count(inputs)
    # A sensitivity analysis goes back and forth between two sets of draws, and more of prices.
    draws, prices = (2, 3) if cells <= _MOST_CELLS_KEPT_TWICE else (1, 1)
    return Shortcuts(
        inputs.threads,
        partial(inputs.cached_across_parameters, "draws", kept=draws),
        partial(inputs.cached_across_parameters, "prices", kept=prices),
    )


def _unshocked_cutoffs_bn(inputs: Inputs[Parameters], date: str) -> Array:
    def rank() -> Array:
        system, p = system_at(inputs, date), inputs.parameters
        decisions = simulation.decide_sales(system, p, inputs.seed, _shortcuts(inputs))
        return simulation.severity_cutoffs_bn(decisions, p)

    return inputs.cached(("cutoffs", date), rank)


def _simulate(inputs: Inputs[Parameters], date: str, pd: float, lgd: float) -> SimulatedResults:
    p = inputs.parameters
    cutoffs_bn = None
    if p.price_impact.cutoffs == "unshocked" and (pd or lgd):
        cutoffs_bn = _unshocked_cutoffs_bn(inputs, date)
    system = shocked(system_at(inputs, date), pd, lgd)
    return simulation.simulate(system, p, inputs.seed, cutoffs_bn, _shortcuts(inputs))


def _point(inputs: Inputs[Parameters], pd: float, lgd: float, details: bool) -> Evaluation:
    """Evaluate one point: at the chosen date, and for the tables over time at the others too."""
    dates = reporting_dates(inputs.tables)
    chosen = chosen_date(inputs.tables, inputs.parameters)
    over_time = details and chosen != UNDATED
    rows, tables = {}, {}
    dated_channels: list[Sequence[Any]] = []
    warnings: list[str] = []
    for date in dates if details else [chosen]:
        results = _simulate(inputs, date, pd, lgd)
        rows[date] = list(summary_row(results, date).values())
        warnings += caveats.result_warnings(inputs, results, date)
        if over_time and not results.unsolved:
            channels = channel_rows(results.pnl_by_sector(), results.sample)
            dated_channels += [(date, *row) for row in channels]
        if details and date == chosen and not results.unsolved:
            tables = detail_tables(results, inputs.parameters, inputs.threads)
            if "interfirm_totals" in inputs.tables:
                tables["interfirm"] = interfirm_claims(results.system)
        del results  # Otherwise two dates' simulations would be in memory at once.
    if over_time:
        tables["time_series"] = from_rows(METRICS, rows.values())
    if dated_channels:
        columns = DETAIL_TABLES["channels_over_time"].columns
        tables["channels_over_time"] = from_rows(columns, dated_channels)
    summary = from_rows(METRICS, [rows[chosen]])
    return Evaluation({name: summary[name] for name in METRICS}, tables, warnings)


class NetworkModel(Model[Parameters]):
    name = "network"
    question = "Tail losses of banks and insurers, with contagion"
    citation = "Covi and Huser (2024), Bank of England Staff Working Paper 1,081"
    scope = SCOPE
    default_calibration = "uk-2023-synthetic"
    parameters = Parameters
    tables = TABLES
    shocks = SHOCKS
    series = SERIES
    search_limits = SEARCH_LIMITS
    metrics = METRICS
    sweep_metrics = ("ccar99_bn", "ccar99_se_bn", "mean_pnl_bn", "fire_sale_share_pct")
    detail_tables = DETAIL_TABLES
    breakdowns = BREAKDOWNS
    domain = DOMAIN
    starter: ClassVar[Mapping[str, Any]] = {
        "shock": {"type": "pd", "size": 25},
        "set": {"contagion.rule": "eisenberg_noe"},
        "checks": ["ccar99_bn > -100", "status == solved"],
    }
    needs_shock = False
    uses_threads = True
    quick_values: ClassVar[Mapping[str, int]] = {"simulations": 100}

    check = staticmethod(validation.validate)
    brief = staticmethod(briefing.brief)
    rows_left_out = staticmethod(caveats.rows_left_out)
    data_basis = staticmethod(caveats.data_basis)

    def evaluate(self, inputs: Inputs[Parameters], batch: Batch, details: bool) -> Evaluation:
        shocks = zip(batch.shock("pd").tolist(), batch.shock("lgd").tolist(), strict=True)
        return Evaluation.joined([_point(inputs, pd, lgd, details) for pd, lgd in shocks])

    def caveats(self, inputs: Inputs[Parameters]) -> Sequence[str]:
        return list(caveats.input_caveats(inputs))

    def block_size(self, inputs: Inputs[Parameters]) -> int:
        return 1

    def detail_rows(self, inputs: Inputs[Parameters]) -> int:
        firms = firm_count(inputs)
        claims = firms * (firms - 1) if "interfirm_totals" in inputs.tables else 0
        return _FIXED_ROWS + firms + claims + listed_rows(inputs)


MODEL = NetworkModel()
