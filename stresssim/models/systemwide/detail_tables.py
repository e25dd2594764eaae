"""The detail tables. A flow is that day's alone, and a stock is as at its close."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stresssim.models.arrays import indicator_matrix, select_rows
from stresssim.models.contract import Breakdown, Columns, DetailTable
from stresssim.models.detail_tables import from_columns
from stresssim.models.kinds import Array
from stresssim.models.series import DailyPath
from stresssim.models.systemwide.economics.buffers import headroom_bp
from stresssim.models.systemwide.economics.days import Day, net_worth_bn, sales_by_cause_bn
from stresssim.models.systemwide.economics.system import System
from stresssim.models.systemwide.tables import BOND_MARKETS, MARKETS

_DAY_OR_EVE = "From 0, which is the eve of the shock"
DETAIL_TABLES = {
    "days": DetailTable(
        "Each day of the path. No column is cumulative but the two moves",
        {
            "day": "From 1",
            "date": "Its date, if the path comes from daily series",
            "rate_bp": "The rise in government yields to date, amplification included",
            "credit_bp": "The same for credit spreads",
            "margin_call_bn": "Margin called on repo and swaps, less any returned",
            "capital_raised_bn": "Assets sold to top up buffers",
            "sponsor_capital_bn": "The part that sponsors raised for others",
            "redemptions_bn": "What the public took out of open funds, net",
            "government_sales_bn": "Net sales of government bonds",
            "government_amplification_bp": "What dealers' holdings then add to yields",
            "government_capacity_used_pct": "Those holdings over their capacity",
            "corporate_sales_bn": "Net sales of corporate bonds",
            "corporate_amplification_bp": "What dealers' holdings then add to spreads",
            "corporate_capacity_used_pct": "Those holdings over their capacity",
            "forced_government_sales_bn": "Sales of government bonds by all but open funds",
            "repo_refused_bn": "New repo that was wanted and not lent",
            "arrears_bn": "Margin that is unmet at the close",
        },
    ),
    "markets": DetailTable(
        "Each bond market on each day",
        {
            "market": "`government` or `corporate`",
            "day": _DAY_OR_EVE,
            "pressure_bn": "What dealers have bought and not yet passed on",
            "capacity_bn": "What they can hold",
            "central_bank_bn": "What the central bank has bought to date",
        },
    ),
    "institutions": DetailTable(
        "Each institution on each day: that day's flows, and its balance sheet at the close",
        {
            "institution": "Its name",
            "sector": "As given",
            "day": _DAY_OR_EVE,
            "repo_call_bn": "Margin called on its repo; negative if returned",
            "swap_call_bn": "The same on its swaps",
            "new_repo_bn": "What it borrowed, for lack of cash",
            "repo_refused_bn": "What it wanted to borrow and could not",
            "collateral_sold_bn": "Collateral that it sold, to cut leverage or for lack of repo",
            "own_capital_bn": "What it raised for itself, by selling assets",
            "sponsor_capital_bn": "What its sponsor raised for it",
            "capital_arrived_bn": "The capital of either kind that reached its cash",
            "bond_sales_bn": "Its net sales in the two bond markets",
            "cash_bn": "Its cash, which may be negative; empty for an open fund",
            "repo_bn": "Its repo borrowing",
            "buffer_bn": "Its cash and free collateral; empty unless it starts with repo or swaps",
            "headroom_bp": "The further move in yields that would use that up; empty if none would",
            "arrears_bn": "The margin that it has been unable to meet",
            "net_worth_bn": "Cash and holdings but swaps, less repo and collateral pledged",
        },
    ),
    "sales": DetailTable(
        "Who sold what and why, over the whole path. A row with no sales is left out",
        {
            "sector": "The seller's",
            "market": "`government`, `corporate` or `other`",
            "cause": "`cutting_leverage`, `repo_refused`, `own_top_up` or `sponsor_call`; for an "
            "open fund, `public_redemptions` or `institution_redemptions`",
            "sales_bn": "Net sales, at each day's prices. Shares in open funds are not counted",
        },
    ),
}
BREAKDOWNS = (
    Breakdown("institutions", "sector", {"bond_sales_bn": "bond sales"}),
    Breakdown("institutions", "institution", {"bond_sales_bn": "bond sales"}),
    Breakdown("sales", "cause", {"sales_bn": "sales of all assets"}),
)


def by_day(rows: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """Return each day's figures as one array a column, with the day as its next to last axis."""
    return {name: np.stack([row[name] for row in rows], axis=-2) for name in rows[0]}


class Recorder:
    """Keeps what the detail tables need of each day, so that the days need not be kept."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._sectors, sector = np.unique(system.sector, return_inverse=True)
        self._in_sector = indicator_matrix(sector, len(self._sectors))
        self._markets: list[dict[str, Array]] = []
        self._institutions: list[dict[str, Array]] = []
        self._sales_bn: dict[str, Array] = {}

    def add(self, day: Day) -> None:
        sales_bn = sales_by_cause_bn(self._system, day)
        for cause, by_market_bn in sales_bn.items():
            by_sector_bn = np.array([self._in_sector @ one for one in by_market_bn])
            self._sales_bn[cause] = self._sales_bn.get(cause, 0) + by_sector_bn
        self._institutions.append(self._of_institutions(day, sales_bn))
        self._markets.append(
            {
                "pressure_bn": np.array([one.held_bn for one in day.pressures]),
                "capacity_bn": np.array([one.capacity_bn for one in day.pressures]),
                "central_bank_bn": np.array([one.central_bank_bn for one in day.pressures]),
            }
        )

    def _of_institutions(self, day: Day, sales_bn: Mapping[str, Array]) -> dict[str, Array]:
        system, books = self._system, day.books
        each, hedged = system.by_institution, system.investors.is_hedged
        sponsored = system.investors.is_sponsored[:, np.newaxis]
        left_bp = headroom_bp(system, day.values, books.collateral_left, books.buffer_bn)
        return {
            "repo_call_bn": each(day.repo_call_bn),
            "swap_call_bn": each(day.swap_call_bn),
            "new_repo_bn": each(day.borrowed_bn),
            "repo_refused_bn": each(day.refused_bn),
            "collateral_sold_bn": (sales_bn["cutting_leverage"] + sales_bn["repo_refused"]).sum(0),
            "own_capital_bn": each(day.raised_bn * ~sponsored),
            "sponsor_capital_bn": each(day.raised_bn * sponsored),
            "capital_arrived_bn": each(day.arrived_bn),
            "bond_sales_bn": np.sum([*sales_bn.values()], axis=0)[: len(BOND_MARKETS)].sum(axis=0),
            "cash_bn": each(books.cash_bn, np.nan),
            "repo_bn": each(books.repo_bn),
            "buffer_bn": each(np.where(hedged, books.buffer_bn, np.nan), np.nan),
            "headroom_bp": each(np.where(hedged & np.isfinite(left_bp), left_bp, np.nan), np.nan),
            "arrears_bn": each(day.arrears_bn),
            "net_worth_bn": net_worth_bn(system, day),
        }

    def tables(self, days: Mapping[str, Array], path: DailyPath | None) -> dict[str, Columns]:
        """Return every table. `days` has the totals of each day after the eve, as (day, point)."""
        day, date = np.arange(len(self._markets)), np.full(len(self._markets), None)
        if path is not None:
            date[: len(path.dates)] = path.dates.astype(str).tolist()

        def on_axis(values: Any, axes_after: int) -> Any:
            return np.array(values, object).reshape(-1, *[1] * axes_after)

        sales = from_columns(
            {
                "sector": on_axis(self._sectors, 1),
                "market": on_axis(MARKETS, 2),
                "cause": on_axis([*self._sales_bn], 3),
                "sales_bn": np.array([*self._sales_bn.values()]),
            }
        )
        institutions = {
            "institution": on_axis(self._system.name, 2),
            "sector": on_axis(self._system.sector, 2),
            "day": day,
        }
        markets = {"market": on_axis(BOND_MARKETS, 2), "day": day}
        return {
            "days": from_columns({"day": day[1:], "date": date[1:], **days}),
            "markets": from_columns(markets | by_day(self._markets)),
            "institutions": from_columns(institutions | by_day(self._institutions)),
            "sales": select_rows(sales, sales["sales_bn"] != 0),
        }
