"""The detail tables: what each holds, and how the simulated results fill it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from stresssim.models.contract import Breakdown, Columns, DetailTable
from stresssim.models.detail_tables import from_columns, from_rows
from stresssim.models.kinds import Array
from stresssim.models.network.economics import (
    concentration,
    dependence,
    price_impact,
    risk_measures,
)
from stresssim.models.network.economics.defaults import expected_loss_bn
from stresssim.models.network.economics.results import TOTAL, ByChannel, SimulatedResults
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.shortcuts import in_threads
from stresssim.models.network.economics.system import FinancialSystem
from stresssim.models.network.metrics import METRICS, PNL_COLUMNS
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.tables import KINDS

Sectors: TypeAlias = Mapping[str, ByChannel]
RowsByTable: TypeAlias = dict[str, Iterable[Sequence[Any]]]

_SECTOR = "`all`, `banks` or `insurers`"
_PNL = {
    "profit_bn": "Profit before impairments",
    "credit_pnl_bn": "Credit losses, as a negative amount",
    "fire_sale_pnl_bn": "The fall in securities' prices, less what insurers' liabilities absorb",
    "contagion_pnl_bn": "Losses on claims on other firms",
    "pnl_bn": "The total",
}
_CHANNEL = "`profit`, `credit`, `fire_sale`, `contagion` or `total`"
_CHANNELS = {
    "sector": _SECTOR,
    "measure": "`median`, `mean`, a tail such as `ccar95` or a band such as `band95_99`",
    **_PNL,
}
_JOINT_TAILS = {
    "channel": "`total`, or `credit` for credit losses alone",
    "percentile": "Where the tails start; independent firms give 100 less this",
    "median_probability_pct": "The median pair",
    "p5_probability_pct": "The 5th percentile of pairs",
    "p95_probability_pct": "The 95th percentile of pairs",
}
DETAIL_TABLES = {
    "channels": DetailTable(
        "Profit and loss by channel. Tails are the system's, so all but the medians add up",
        _CHANNELS,
    ),
    "distribution": DetailTable(
        "The system's mean profit and loss in each hundredth of the simulations",
        {"percentile": "From 1, the best hundredth, to 100, the worst", **_PNL},
    ),
    "firms": DetailTable(
        "Each firm's part in the system's worst 1%, and its own risk",
        {
            "firm": "The firm's name",
            "kind": "Its kind",
            **{f"tail_{name}": f"{text}, in the system's worst 1%" for name, text in _PNL.items()},
            "own_ccar99_bn": "Its mean profit or loss in its own worst 1%",
            "mean_pnl_bn": "Its mean profit or loss",
            "expected_credit_loss_bn": "Its exact mean credit loss",
            "tail_sales_bn": "Its sales in the system's worst 1%",
            "capital_before_bn": "Its Tier 1 capital or own funds at the start",
            "capital_tail_bn": "The same at the end, in the system's worst 1%",
            "ratio_before_pct": "Its CET1 or solvency ratio at the start",
            "ratio_mean_pct": "The mean at the end; empty if it can lose all its assets",
            "ratio_tail_pct": "The same in the system's worst 1%",
            "leverage_ratio_before_pct": "Its capital over its assets at the start",
            "leverage_ratio_tail_pct": "The same at the end, in the system's worst 1%",
            "sale_probability_pct": "How often it sells",
            "failure_probability_pct": "How often it ends below its minimum ratio",
            "insolvency_probability_pct": "How often it ends with no capital",
        },
    ),
    "sales": DetailTable(
        "Sales and falls in price, with simulations ranked by total sales",
        {
            "asset_class": "`equity`, or `bond`, which includes sovereign bonds",
            "measure": "`mean`, or a band such as `band95_99`",
            "sales_bn": "Mean sales, at prices before the fall",
            "price_fall_pct": "Mean fall, weighted by sales in each simulation that has any",
        },
    ),
    "severity_cutoffs": DetailTable(
        "The steps of severity used. Given as an input table, it freezes them for another run",
        {
            "quantile": "The quantile of returns, as a fraction",
            "least_sales_bn": "Total sales that reach it",
        },
    ),
    "correlations": DetailTable(
        "Correlations across simulations between channels and sectors",
        {
            "sector": _SECTOR,
            "channel": _CHANNEL,
            "other_sector": "The sector with which it is paired",
            "other_channel": "The channel with which it is paired",
            "correlation": "Of their profit and loss; empty if either never varies",
        },
    ),
    "joint_tails": DetailTable(
        "How often a firm is in its own tail when another is, over all pairs of firms",
        _JOINT_TAILS,
    ),
    "joint_tails_by_type": DetailTable(
        "How often a firm is in its own tail when another is, by the types of the two firms",
        {"pair": "`bank_bank`, `bank_insurer` or `insurer_insurer`", **_JOINT_TAILS},
    ),
    "tail_correlations": DetailTable(
        "The correlation of banks with insurers in the worst simulations, if there are both",
        {
            "ranked_by": f"Whose total ranks the simulations: {_SECTOR}",
            "percentile": "Where the tail starts",
            "channel": _CHANNEL,
            "correlation": "Of their profit and loss; empty if either does not vary there",
        },
    ),
    "concentration": DetailTable(
        "How exposure is spread over named obligors, leaving out pools and claims between firms",
        {
            "sector": _SECTOR,
            "obligors": "The number to which it is exposed",
            "mean_bn": "Its mean exposure to one",
            "median_bn": "The median",
            **{f"p{level}_bn": f"The {level}th percentile" for level in concentration.PERCENTILES},
            **{
                f"top{100 - level}_share_pct": f"The share of the largest {100 - level}%"
                for level in concentration.PERCENTILES
            },
            "overlap_pct": "The share of a firm's exposure that is to another's obligors, by pair",
        },
    ),
    "interfirm": DetailTable(
        "The claims between firms, if they were estimated from `interfirm_totals`",
        {"lender": "The creditor", "borrower": "The debtor", "amount_bn": "The estimated claim"},
    ),
    "time_series": DetailTable(
        "The summary at every reporting date, if the tables have dates",
        {name: metric.description for name, metric in METRICS.items()},
    ),
    "channels_over_time": DetailTable(
        "The table `channels` at every reporting date that is solved, if the tables have dates",
        {"date": "The reporting date", **_CHANNELS},
    ),
    "simulations": DetailTable(
        "Every simulation that was run, if `list_simulations` asks",
        {
            "simulation": "Its number, from 1",
            "firm": "The firm's name, or `all`",
            **_PNL,
            "sales_bn": "Securities sold",
            "failures": "Firms below their minimum ratio",
            "quantile": "The quantile of returns that total sales reached",
            "weight": "The simulations that it stands for: 1 unless `sampling` is `screened`",
        },
    ),
}
BREAKDOWNS = (
    Breakdown(
        "firms",
        "firm",
        {"tail_pnl_bn": "profit in the worst 1%", "expected_credit_loss_bn": "expected loss"},
    ),
)


def _firms(results: SimulatedResults, system_pnl_bn: Array) -> Columns:
    firms = results.system.firms
    risk = risk_measures.firm_risk(results, system_pnl_bn)
    columns = {
        "firm": firms.name,
        "kind": np.array(KINDS, object)[firms.kind],
        **{f"tail_{PNL_COLUMNS[channel]}": bn for channel, bn in risk.tail_pnl_bn.items()},
        "own_ccar99_bn": risk.own_ccar99_bn,
        "mean_pnl_bn": risk.mean_pnl_bn,
        "expected_credit_loss_bn": expected_loss_bn(results.system),
        "tail_sales_bn": risk.tail_sales_bn,
        "capital_before_bn": firms.capital_bn,
        "capital_tail_bn": risk.tail_capital_bn,
        "ratio_before_pct": 100 * risk.opening_ratio,
        "ratio_mean_pct": 100 * risk.mean_ratio,
        "ratio_tail_pct": 100 * risk.tail_ratio,
        "leverage_ratio_before_pct": 100 * firms.capital_bn / firms.assets_bn,
        "leverage_ratio_tail_pct": 100 * risk.tail_leverage_ratio,
        "sale_probability_pct": 100 * risk.sale_probability,
        "failure_probability_pct": 100 * risk.failure_probability,
        "insolvency_probability_pct": 100 * risk.insolvency_probability,
    }
    return from_columns(columns)


def _simulations(results: SimulatedResults, p: Parameters) -> Columns:
    by_firm = p.list_simulations == "firms"
    names = results.system.firms.name if by_firm else np.array(["all"], object)
    sample = results.sample

    def listed(values: Array) -> Array:
        return values.ravel() if by_firm else values.sum(axis=1)

    columns = {
        "simulation": (sample.numbers + 1).repeat(len(names)),
        "firm": np.tile(names, len(sample.numbers)),
        **{PNL_COLUMNS[channel]: bn for channel, bn in results.pnl_by_channel(listed).items()},
        "sales_bn": listed(results.sales_bn) + 0.0,  # Adding zero turns -0.0 into 0.0.
        "failures": results.failed.ravel().astype(int) if by_firm else results.failed.sum(axis=1),
        "quantile": price_impact.quantiles(p.price_impact)[results.severity].repeat(len(names)),
        "weight": sample.weights.repeat(len(names)),
    }
    return from_columns(columns)


def interfirm_claims(system: FinancialSystem) -> Columns:
    """Return the table `interfirm`, with a row for each claim that is not zero."""
    claims = system.claims_bn.tocoo()
    names = system.firms.name
    return from_columns(
        {"lender": names[claims.row], "borrower": names[claims.col], "amount_bn": claims.data}
    )


def channel_rows(sectors: Sectors, sample: Sample) -> list[Sequence[Any]]:
    """Return the rows of the table `channels`."""
    return [
        (sector, measure, *pnl_bn)
        for sector, measure, pnl_bn in risk_measures.channel_measures(sectors, sample)
    ]


def _concentration_rows(system: FinancialSystem) -> list[Sequence[Any]]:
    rows: list[Sequence[Any]] = []
    for sector, one in concentration.by_sector(system):
        sizes_bn = (one.mean_bn, one.median_bn, *one.percentiles_bn)
        rows.append((sector, one.obligors, *sizes_bn, *(100 * one.top_shares), 100 * one.overlap))
    return rows


def _system_rows(results: SimulatedResults, sectors: Sectors, p: Parameters) -> RowsByTable:
    sample = results.sample
    steps = zip(price_impact.quantiles(p.price_impact), results.cutoffs_bn, strict=False)
    rows: RowsByTable = {
        "channels": channel_rows(sectors, sample),
        "sales": [
            (asset_class, measure, sales_bn, 100 * fall)
            for asset_class, measure, sales_bn, fall in risk_measures.sales_measures(results)
        ],
        "severity_cutoffs": [(step, least_bn) for step, least_bn in steps if np.isfinite(least_bn)],
    }
    if sample.draws > 1:
        hundredths = risk_measures.distribution(sectors["all"], sample)
        rows["distribution"] = [(percentile, *pnl_bn) for percentile, pnl_bn in hundredths]
        pairs = dependence.correlations(sectors, sample)
        rows["correlations"] = [(*pair, correlation) for pair, correlation in pairs.items()]
    return rows


def _joint_tail_rows(results: SimulatedResults) -> RowsByTable:
    if results.sample.draws == 1 or len(results.system.firms.name) == 1:
        return {}
    joint = [(*key, *(100 * chance)) for key, chance in dependence.joint_tails(results).items()]
    return {
        "joint_tails": [row[1:] for row in joint if row[0] == "all"],
        "joint_tails_by_type": [row for row in joint if row[0] != "all"],
    }


def _sector_rows(results: SimulatedResults, sectors: Sectors) -> RowsByTable:
    rows: RowsByTable = {}
    if results.sample.draws == 1:
        return rows
    if {"banks", "insurers"} <= sectors.keys():
        in_tails = dependence.tail_correlations(sectors, results.sample)
        rows["tail_correlations"] = [(*tail, correlation) for tail, correlation in in_tails.items()]
    if concentrations := _concentration_rows(results.system):
        rows["concentration"] = concentrations
    return rows


def detail_tables(results: SimulatedResults, p: Parameters, threads: int = 1) -> dict[str, Columns]:
    """Return one date's tables, which are all but those over time and `interfirm`.

    Tables that need several simulations, or several firms, are left out if there is only one.
    """
    sectors = results.pnl_by_sector()
    parts = (
        partial(_system_rows, results, sectors, p),
        partial(_joint_tail_rows, results),
        partial(_sector_rows, results, sectors),
    )
    tables = {
        name: from_rows(DETAIL_TABLES[name].columns, rows)
        for part in in_threads(lambda build: build(), parts, threads)
        for name, rows in part.items()
    }
    tables["firms"] = _firms(results, sectors["all"][TOTAL])
    if p.list_simulations != "none":
        tables["simulations"] = _simulations(results, p)
    return tables
