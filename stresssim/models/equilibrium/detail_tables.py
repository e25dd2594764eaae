"""The detail tables: what each holds, and how an equilibrium fills it.

To add a column, describe it in `DETAIL_TABLES` and yield its cell, in the same position, from the
function named after the table.
"""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from stresssim.models.contract import STATE, Breakdown, Columns, DetailTable
from stresssim.models.detail_tables import from_columns, from_rows
from stresssim.models.equilibrium.economics.clearing import Equilibrium
from stresssim.models.equilibrium.economics.constraints import headrooms
from stresssim.models.equilibrium.economics.interventions import OPTIONS, Interventions
from stresssim.models.equilibrium.metrics import market_states
from stresssim.models.equilibrium.tables import ASSETS, LIABILITIES, SECURITIES
from stresssim.models.kinds import Value

DETAIL_TABLES = {
    "trades": DetailTable(
        "Each sector's net trade in each security",
        {
            "sector": "The sector",
            "asset": "`gilts`, `corporate_bonds`, `equities` or `other_assets`",
            "sale_bn": "Net sale at the clearing price; a purchase is negative",
        },
    ),
    "repo": DetailTable(
        "Short repo wanted and granted. Long repo does not change",
        {
            "sector": "The sector",
            "side": "`borrows` or `lends`",
            "before_bn": "The amount before the shock",
            "wanted_bn": "What a borrower asks for or a lender offers; the dealer's clients' total",
            "granted_bn": "The amount once repo has cleared",
        },
    ),
    "positions": DetailTable(
        "Each sector's balance sheet before and after",
        {
            "sector": "The sector",
            "side": "`asset`, `liability` or `equity`",
            "item": "A column of `balance_sheets`; `arrears`, if it cannot pay; or `equity`",
            "before_bn": "Before the shock, after any prior loss and injection",
            "after_bn": "At the clearing prices, after trading",
        },
    ),
    "constraints": DetailTable(
        "Headroom to each constraint, in the capital, cash, gilts or funding that it limits",
        {
            "sector": "The sector",
            "constraint": "Its name, as in `binding_constraints`",
            "before_bn": "Headroom before the shock, after any prior loss and injection",
            "shocked_bn": "At the clearing prices, before acting on it; negative if it binds",
            "after_bn": "After all trading; negative if the sector ends in breach",
        },
    ),
    "interventions": DetailTable(
        "With `interventions.compare`: the same stress after each injection in turn",
        {
            "sector": "The sector that receives it",
            "instrument": "`capital`, which is new equity, or `liquidity`, an unsecured loan",
            "injection_bn": "Its size, on top of any injection that the scenario sets",
            STATE: "The state of markets with it",
            "value_change_bn": "The change in the value of traded securities with it",
            "gain_bn": "That less the change without it; empty unless markets clear in both",
            "bang_for_buck": "The gain over the injection",
            "rank": "Among injections of this size, 1 for the largest gain; equal gains share one",
        },
    ),
}
BREAKDOWNS = (Breakdown("trades", "sector", {"sale_bn": "net sales"}),)
_Rows: TypeAlias = Iterator[tuple[str | Value, ...]]


def _trades(equilibrium: Equilibrium) -> _Rows:
    for sector, ledger in equilibrium.responses.ledgers.items():
        for asset, sale in zip(SECURITIES, ledger.sales, strict=True):
            yield sector, asset, equilibrium.if_solved(sale)


def _repo(equilibrium: Equilibrium) -> _Rows:
    responses = equilibrium.responses
    for side, item, wanted_by_sector in (
        ("borrows", "short_repo", responses.borrowing_wanted_bn),
        ("lends", "short_reverse_repo", responses.lending_offered_bn),
    ):
        for sector, wanted in wanted_by_sector.items():
            ledger = responses.ledgers[sector]
            granted = equilibrium.if_solved(ledger.item(item))
            yield sector, side, ledger.opening.item(item), equilibrium.if_solved(wanted), granted


def _positions(equilibrium: Equilibrium) -> _Rows:
    if_solved = equilibrium.if_solved
    for sector, ledger in equilibrium.responses.ledgers.items():
        for side, items in (("asset", ASSETS), ("liability", LIABILITIES)):
            for item in items:
                yield sector, side, item, ledger.opening.item(item), if_solved(ledger.item(item))
        yield sector, "liability", "arrears", 0.0, if_solved(ledger.arrears)
        yield sector, "equity", "equity", ledger.opening.net_assets, if_solved(ledger.equity)


def _constraints(equilibrium: Equilibrium) -> _Rows:
    for room in headrooms(equilibrium):
        yield room.sector, room.constraint, room.before_bn, room.shocked_bn, room.after_bn


def _interventions(tried: Interventions) -> Columns:
    after, shape = tried.equilibria, tried.gain_bn.shape
    sectors, instruments = np.array(OPTIONS).T
    columns = {
        "sector": sectors,
        "instrument": instruments,
        "injection_bn": tried.injection_bn,
        STATE: market_states(after).reshape(shape),
        "value_change_bn": after.if_solved(after.value_change_bn).reshape(shape),
        "gain_bn": tried.gain_bn,
        "bang_for_buck": tried.bang_for_buck,
        "rank": tried.rank,
    }
    return from_columns(columns, points=shape[-1])


def detail_tables(equilibrium: Equilibrium, tried: Interventions | None) -> Mapping[str, Columns]:
    """Return the detail tables by name; `interventions` only if injections were tried."""
    rows = {"trades": _trades, "repo": _repo, "positions": _positions, "constraints": _constraints}
    points = equilibrium.sectors.batch.size
    tables = {
        name: from_rows(DETAIL_TABLES[name].columns, cells(equilibrium), points)
        for name, cells in rows.items()
    }
    if tried is not None:
        tables["interventions"] = _interventions(tried)
    return tables
