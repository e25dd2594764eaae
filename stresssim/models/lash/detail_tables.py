"""The detail tables: what each holds, and which results fill it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields

import numpy as np

from stresssim.models.arrays import stacked
from stresssim.models.contract import Breakdown, Columns, DetailTable
from stresssim.models.detail_tables import from_columns, from_rows
from stresssim.models.lash.economics import over_time
from stresssim.models.lash.economics.calls.margin import InstrumentCalls
from stresssim.models.lash.economics.calls.stress import StressedPositions
from stresssim.models.lash.economics.day_by_day.episode import Episode
from stresssim.models.lash.economics.hedging import HedgingDemand
from stresssim.models.lash.economics.over_time import LashOverTime, lash_over_time, repo_panel
from stresssim.models.lash.economics.pricing.positions import QUARTILES, Positions
from stresssim.models.lash.economics.pricing.repos import Collateral
from stresssim.models.lash.metrics import CALLS, TOTALS, total_columns
from stresssim.models.lash.tables import is_yes

_WHO = {"institution": "The institution", "sector": "Its sector, or `unknown`"}
_CHANGES = {
    "lash_bn": "LASH on that date",
    "change_bn": "Its rise since the previous date",
    "mechanical_bn": "The part due to yields and the passing of time",
    "behavioural_bn": "The part due to changed positions",
}
_BY_SECTOR = {
    "position_bn": "Net cash borrowed, or notional receiving fixed",
    **_CHANGES,
    "behavioural_lash_bn": "The first date's LASH, plus all behavioural changes since",
}
_OF_THE_PAIR = {
    "maturity_years": "The bond's time to maturity",
    "modified_duration_years": "Its modified duration",
    "yield_pct": "Its yield",
    "yield_change_bp": "The rise since the previous date; empty if `bonds` is undated",
    "induced_trading_pct": "All its borrowers' LASH, as a share of the amount outstanding",
    "repo_bn": "Net cash that the institution borrows against it",
    "repo_change_bn": "The rise since the previous date",
    "collateral_weight_pct": "Its share of the institution's collateral",
    "lash_bn": "The LASH of those repos",
}
_QUARTILE = {"lash_quartile": "The quartile of institutions by LASH; 4 has the most"}
_WHEN = {"day": "Business days since the first date", "date": "That day's date"}
DETAIL_TABLES = {
    "institutions": DetailTable(
        "Each institution's call and how it is met",
        {
            **_WHO,
            **TOTALS,
            "headroom_bp": "The parallel rise at which it must first sell, with no feedback; "
            "empty if it withstands 1,000 bp",
            "first_sale_day": "Day by day: the day of its first sale; empty if it makes none",
            "peak_arrears_bn": "Day by day: the most that it owes and has not paid",
            **_QUARTILE,
            "passes_check": "With a check on `least_headroom_bp`: 1 if it passes, and 0 if not",
            "top_up_bn": "The least cash, on top of `cash_bn`, with which it passes",
            "least_buffer_bn": "Day by day: its lowest `buffer_bn`",
            "least_buffer_day": "The first day with that buffer; 0 if it never falls",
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
            **_WHO,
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
    "changes": DetailTable(
        "With positions on several dates: why each institution's LASH changed",
        {"previous_date": "The earlier date", "date": "The later date", **_WHO, **_CHANGES},
    ),
    "over_time": DetailTable(
        "With positions on several dates: LASH by date, sector and instrument",
        {
            "date": "The date. The changes are empty on the first",
            "sector": "The sector",
            "instrument": "`repo`, `swap` or `inflation_swap`",
            **_BY_SECTOR,
        },
    ),
    "panel": DetailTable(
        "With `list_panel`: repos by institution, bond and date, for regressions",
        {
            "date": "The date",
            **_WHO,
            "pooled": "1 for a pooled fund, and otherwise 0",
            "bond": "A bond on which it has a repo on some date",
            "yield_basis": "`nominal` or `real`",
            **_OF_THE_PAIR,
            "institution_lash_bn": "The institution's whole LASH on that date",
            "institution_repo_lash_bn": "The part from repos",
            "institution_swap_lash_bn": "The part from swaps",
            "institution_behavioural_bn": "The behavioural change in it since the previous date",
        },
    ),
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
        {**_WHEN, **_WHO, "gilt_sales_bn": "Its sales that day"},
    ),
    "buffers": DetailTable(
        "With `yields`: by day, the 50 institutions with least headroom, or all with `list_panel`",
        {
            **_WHEN,
            "institution": "The institution",
            "buffer_bn": "Its cash at the close, plus unused eligible gilts and repo, less arrears",
        },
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


def _who(positions: Positions) -> Columns:
    """Return the columns of `_WHO`; each is (institution,)."""
    return {
        "institution": np.array(list(positions.institutions), object),
        "sector": positions.sectors.labels[positions.sectors.codes],
    }


def _changes(positions: Positions, over_time: LashOverTime) -> Columns:
    dates = over_time.dates.astype(str).astype(object)
    institutions = len(positions.institutions)
    who = _who(positions)
    netted = over_time.netted()
    return {
        "previous_date": np.repeat(dates[:-1], institutions),
        "date": np.repeat(dates[1:], institutions),
        **{name: np.tile(labels, len(dates) - 1) for name, labels in who.items()},
        **{name: getattr(netted, name)[0, 1:].ravel() for name in _CHANGES},
    }


def _by_sector(positions: Positions, over_time: LashOverTime) -> Columns:
    sectors = positions.sectors
    shape = (len(over_time.dates), len(sectors.labels), len(over_time.instruments))
    step, sector, instrument = np.indices(shape).reshape(len(shape), -1)
    totals_bn = {
        name: np.stack([positions.by_sector(by_date.T) for by_date in getattr(over_time, name)])
        for name in _BY_SECTOR
    }
    return {
        "date": over_time.dates.astype(str)[step],
        "sector": sectors.labels[sector],
        "instrument": np.array(over_time.instruments, object)[instrument],
        **{name: amounts_bn[instrument, sector, step] for name, amounts_bn in totals_bn.items()},
    }


def _panel(positions: Positions, over_time: LashOverTime) -> Columns:
    rows = repo_panel(positions, over_time)
    pooled = np.zeros(len(positions.institutions), bool)
    if "institutions" in positions.tables:
        pooled = is_yes(positions.tables["institutions"], "pooled")
    netted = over_time.netted()
    is_repo = np.array(over_time.instruments) == "repo"
    of_institution_bn = {
        "institution_lash_bn": netted.lash_bn[0],
        "institution_repo_lash_bn": over_time.lash_bn[is_repo].sum(axis=0),
        "institution_swap_lash_bn": over_time.lash_bn[~is_repo].sum(axis=0),
        "institution_behavioural_bn": netted.behavioural_bn[0],
    }
    return {
        "date": over_time.dates.astype(str).astype(object)[rows.step],
        **{name: labels[rows.institution] for name, labels in _who(positions).items()},
        "pooled": pooled[rows.institution].astype(int),
        "bond": positions.tables["bonds"]["id"][rows.bond_row],
        "yield_basis": np.where(positions.quotes.is_real[rows.bond_row], "real", "nominal"),
        **{name: getattr(rows, name) for name in _OF_THE_PAIR},
        **{name: bn[rows.step, rows.institution] for name, bn in of_institution_bn.items()},
    }


def history_tables(positions: Positions) -> dict[str, Columns]:
    """Return the tables that follow positions from date to date, whatever the shock."""
    has_dates = len(positions.dates) > 1
    has_panel = positions.parameters.list_panel and "repos" in positions.tables
    if not has_dates and not has_panel:
        return {}
    over_time = lash_over_time(positions)
    tables = {}
    if has_dates:
        tables["changes"] = _changes(positions, over_time)
        tables["over_time"] = _by_sector(positions, over_time)
    if has_panel:
        tables["panel"] = _panel(positions, over_time)
    return tables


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
    trading = over_time.induced_trading(repos, positions.lash_bn, outstanding_bn)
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
        "induced_yield_bp": over_time.induced_yield_bp(trading, slope),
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
    who = _who(positions)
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
        "buffers": {
            "day": np.arange(len(dates) + 1).reshape(-1, 1, 1),
            "date": np.append(str(episode.path.opening_date), dates).reshape(-1, 1, 1),
            "institution": who["institution"][episode.followed].reshape(1, -1, 1),
            "buffer_bn": episode.buffer_bn,
        },
    }
    if positions.parameters.list_panel:
        tables["institution_days"] = {
            **across_groups,
            **{name: labels.reshape(1, -1, 1) for name, labels in who.items()},
            "gilt_sales_bn": episode.sales_by_institution_bn,
        }
    return tables


def detail_tables(
    stressed: StressedPositions,
    headroom: Columns,
    episode: Episode | None,
    history: Mapping[str, Columns],
    hedging: Sequence[HedgingDemand],
) -> dict[str, Columns]:
    """Return those of the detail tables that the inputs give rows for.

    Args:
        headroom: The result of `assembly.headroom_columns`.
        history: The result of `history_tables`.
    """
    positions = stressed.positions
    points = len(stressed.solution.state)
    who = _who(positions)
    of_the_path = ("first_sale_day", "peak_arrears_bn", "least_buffer_bn", "least_buffer_day")
    institutions = {
        **who,
        **total_columns(stressed.by_institution),
        **headroom,
        **{name: getattr(episode, name) if episode else np.array(np.nan) for name in of_the_path},
        "lash_quartile": positions.lash_quartile,
    }
    declared = DETAIL_TABLES["institutions"].columns
    columns: dict[str, Columns] = {
        "institutions": {name: institutions[name] for name in declared},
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
