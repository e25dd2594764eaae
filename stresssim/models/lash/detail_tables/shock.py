"""The detail tables: what each holds, and which results fill it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields

import numpy as np

from stresssim.models.arrays import stacked
from stresssim.models.contract import Breakdown, Columns, DetailTable
from stresssim.models.detail_tables import from_columns, from_rows
from stresssim.models.kinds import Array
from stresssim.models.lash.detail_tables import over_time
from stresssim.models.lash.economics import attribution
from stresssim.models.lash.economics.episode import Episode
from stresssim.models.lash.economics.hedging import HedgingDemand
from stresssim.models.lash.economics.margin import InstrumentCalls
from stresssim.models.lash.economics.positions import QUARTILES, Positions
from stresssim.models.lash.economics.repos import Collateral
from stresssim.models.lash.economics.stress import StressedPositions
from stresssim.models.lash.metrics import CALLS, TOTALS, total_columns

_QUARTILE = {"lash_quartile": "The quartile of institutions by LASH; 4 has the most"}
_WHEN = {"day": "Business days since the first date", "date": "That day's date"}
DETAIL_TABLES = {
    "institutions": DetailTable(
        "Each institution's call and how it is met",
        {
            **over_time.WHO,
            **TOTALS,
            "headroom_bp": "The parallel rise at which it must first sell, with no feedback; "
            "empty if it withstands 1,000 bp",
            "first_sale_day": "Day by day: the day of its first sale; empty if it makes none",
            "peak_arrears_bn": "Day by day: the most that it owes and has not paid",
            **_QUARTILE,
        },
    ),
    "sectors": DetailTable("The same, added up by sector", {"sector": "The sector"} | TOTALS),
    "quartiles": DetailTable(
        "The same, added up by quartile of LASH",
        {
            **_QUARTILE,
            "institutions": "The number in it",
            "repo_call_bn": "The call on its repos alone, at the final yields",
            **TOTALS,
        },
    ),
    "contracts": DetailTable(
        "Each repo and swap",
        {
            "id": "The contract",
            "instrument": "`repo`, `swap` or `inflation_swap`",
            **over_time.WHO,
            "position_bn": "Cash borrowed, or notional receiving fixed",
            "value_bn": "Swaps: the value before the shock",
            **CALLS,
        },
    ),
    "bonds": DetailTable(
        "Each live bond before the shock, and the repos on it",
        {
            "id": "The bond",
            "yield_basis": "`nominal` or `real`",
            "yield_pct": "Yield to maturity",
            "clean_price": "Price per 100, without accrued interest",
            "accrued": "Accrued interest per 100; negative when ex-dividend",
            "dirty_price": "The two together",
            "modified_duration_years": "Modified duration",
            "repo_bn": "Net cash borrowed against it",
            **CALLS,
            "induced_trading_pct": "Its borrowers' LASH, as a share of the amount outstanding",
            "induced_yield_bp": "The rise that this implies, relative to the average bond",
        },
    ),
    **over_time.DETAIL_TABLES,
    "days": DetailTable(
        "With `yields`: the system on each day",
        {
            **_WHEN,
            "total_move_bp": "The rise at the reference tenor since the first date",
            "outside_move_bp": "The part of it that sales did not cause",
            "amplification_bp": "The part that they did",
            "call_bn": "The day's net margin call",
            "margin_call_bn": "Net calls to date",
            "capital_received_bn": "New capital that arrives that day",
            "gilts_posted_bn": "Calls that stand met by eligible gilts",
            "repo_drawn_bn": "New repo borrowing that is outstanding",
            "gilt_sales_bn": "The day's sales",
            "free_gilt_sales_bn": "The part of them that raises cash; the rest repays repo",
            "purchases_bn": "The central bank's purchases that day",
            "cash_bn": "Cash at the close",
            "arrears_bn": "Calls that are due and unpaid at the close",
            "repo_kept_pct": "The share of opening repo borrowing that is still in place",
            "institutions_selling": "Institutions that sell that day",
        },
    ),
    "sector_days": DetailTable(
        "With `yields`: who sells when",
        {**_WHEN, "sector": "The sector", "gilt_sales_bn": "Its sales that day"},
    ),
    "quartile_days": DetailTable(
        "With `yields`: each quartile of LASH on each day",
        {
            **_WHEN,
            **_QUARTILE,
            "repo_call_bn": "The loss to date on its opening repos",
            "gilt_sales_bn": "Its sales that day",
        },
    ),
    "institution_days": DetailTable(
        "With `yields` and `list_panel`: each institution's sales on each day",
        {**_WHEN, **over_time.WHO, "gilt_sales_bn": "Its sales that day"},
    ),
    "hedging": DetailTable(
        "With `hedging.solve`: the hedging model's swap position at each level of rates",
        {
            "starting_funding_pct": "Assets over liabilities at the start",
            "discount_factor": "The mean discount factor",
            "rate_pct": "The interest rate that it stands for",
            "first_swap": "The position in the first period; positive gains when rates fall",
            "average_swap": "The position averaged over periods and paths",
            "shortfall_probability_pct": "The chance, in an average period, of a forced sale",
            "status": "`ok`, or `unsolved` with empty numbers",
        },
    ),
}
BREAKDOWNS = (
    Breakdown(
        "institutions",
        "institution",
        {"margin_call_bn": "margin call", "gilt_sales_bn": "gilt sales", "cash_bn": "cash"},
    ),
)


def _contracts(calls: InstrumentCalls, who: Columns) -> Columns:
    contracts = calls.contracts
    return {
        "id": contracts.table["id"][contracts.rows],
        "instrument": np.full(len(contracts.rows), contracts.instrument, object),
        **{name: labels[contracts.institution] for name, labels in who.items()},
        "position_bn": contracts.position_bn,
        "value_bn": contracts.value_bn,
        **vars(calls.by_contract()),
    }


def _bonds(positions: Positions, repo_calls: InstrumentCalls, collateral: Collateral) -> Columns:
    table = positions.tables["bonds"]
    rows = positions.quotes.live_bonds(positions.today)
    repos = repo_calls.contracts
    outstanding_bn = table["amount_outstanding"][rows]
    trading = attribution.induced_trading(repos, positions.lash_bn, outstanding_bn)
    slope = positions.parameters.induced_trading
    return {
        "id": table["id"][rows],
        "yield_basis": np.where(collateral.is_real, "real", "nominal"),
        "yield_pct": 100 * collateral.yields,
        "clean_price": collateral.gilts.clean_price(collateral.yields),
        "accrued": collateral.gilts.accrued,
        "dirty_price": collateral.gilts.dirty_price(collateral.yields),
        "modified_duration_years": collateral.duration_years,
        "repo_bn": repos.held_by_unit_bn[: len(rows)],
        **vars(repo_calls.by_bond()),
        "induced_trading_pct": 100 * trading,
        "induced_yield_bp": attribution.induced_yield_bp(trading, slope),
    }


def _quartiles(stressed: StressedPositions) -> Columns:
    positions = stressed.positions
    totals = stressed.by_institution.added_up(positions.by_quartile)
    # Where yields do not settle, this is unknown even for those with no repos.
    repo_call_bn = np.where(np.isnan(stressed.by_institution.calls.margin_call_bn), np.nan, 0.0)
    for calls in stressed.instruments:
        if calls.contracts.instrument == "repo":
            repo_call_bn += calls.by_institution().margin_call_bn
    return {
        "lash_quartile": np.array(QUARTILES),
        "institutions": np.bincount(positions.lash_quartile - 1, minlength=len(QUARTILES)),
        "repo_call_bn": positions.by_quartile(repo_call_bn),
        **total_columns(totals),
    }


def _by_day(episode: Episode, positions: Positions) -> dict[str, Columns]:
    dates = episode.path.dates.astype(str)
    when = {"day": np.arange(1, len(dates) + 1), "date": dates}
    across_groups = {name: values.reshape(-1, 1, 1) for name, values in when.items()}
    tables: dict[str, Columns] = {
        "days": {**when, **vars(episode.days)},
        "sector_days": {
            **across_groups,
            "sector": positions.sectors.labels.reshape(1, -1, 1),
            "gilt_sales_bn": episode.sales_by_sector_bn,
        },
        "quartile_days": {
            **across_groups,
            "lash_quartile": np.reshape(QUARTILES, (1, -1, 1)),
            "repo_call_bn": episode.repo_call_by_quartile_bn,
            "gilt_sales_bn": episode.sales_by_quartile_bn,
        },
    }
    if positions.parameters.list_panel:
        who = over_time.names_and_sectors(positions)
        tables["institution_days"] = {
            **across_groups,
            **{name: labels.reshape(1, -1, 1) for name, labels in who.items()},
            "gilt_sales_bn": episode.sales_by_institution_bn,
        }
    return tables


def build_details(
    stressed: StressedPositions,
    headroom_bp: Array,
    episode: Episode | None,
    history: Mapping[str, Columns],
    hedging: Sequence[HedgingDemand],
) -> dict[str, Columns]:
    """Return those of the detail tables that the inputs give rows for.

    Args:
        history: The result of `over_time.build`.
    """
    positions = stressed.positions
    points = len(stressed.solution.state)
    who = over_time.names_and_sectors(positions)
    columns: dict[str, Columns] = {
        "institutions": {
            **who,
            **total_columns(stressed.by_institution),
            "headroom_bp": headroom_bp,
            "first_sale_day": episode.first_sale_day if episode else np.array(np.nan),
            "peak_arrears_bn": episode.peak_arrears_bn if episode else np.array(np.nan),
            "lash_quartile": positions.lash_quartile,
        },
        "sectors": {"sector": positions.sectors.labels, **total_columns(stressed.by_sector())},
        "quartiles": _quartiles(stressed),
        "contracts": stacked([_contracts(calls, who) for calls in stressed.instruments]),
    }
    for calls in stressed.instruments:
        if isinstance(calls.contracts.units, Collateral):
            columns["bonds"] = _bonds(positions, calls, calls.contracts.units)
    if episode:
        columns |= _by_day(episode, positions)
    columns |= history
    tables: dict[str, Columns] = {name: from_columns(one, points) for name, one in columns.items()}
    if hedging:
        names = [field.name for field in fields(HedgingDemand)]
        tables["hedging"] = from_rows(names, map(astuple, hedging), points)
    return tables
