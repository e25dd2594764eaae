"""Turning the input table into the arrays that the economics works on."""

from stresssim.models.contract import Columns
from stresssim.models.equilibrium.economics.balance_sheets import BalanceSheet, FixedSheet, by_asset
from stresssim.models.equilibrium.tables import ASSETS, LIABILITIES, SECURITIES


def read_sheets(table: Columns) -> dict[str, BalanceSheet]:
    """Return each sector's row of the `balance_sheets` table."""
    amounts = [name for name in ASSETS | LIABILITIES if name not in SECURITIES]
    return {
        sector: FixedSheet(
            by_asset(*(table[name][row] for name in SECURITIES)),
            **{name: float(table[name][row]) for name in amounts},
        )
        for row, sector in enumerate(table["sector"])
    }
