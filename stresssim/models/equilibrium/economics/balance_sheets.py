"""Each sector's balance sheet as the month opens."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from stresssim.models.contract import Columns
from stresssim.models.equilibrium.parameters import Parameters, SectorInjections
from stresssim.models.equilibrium.tables import ALL, ASSETS, LIABILITIES, SECTORS, SECURITIES
from stresssim.models.kinds import Array, Value


def by_asset(*values: Value) -> Array:
    """Return one value for each asset as an array; (asset, point) or (asset, 1)."""
    array = np.empty((len(values), np.broadcast(*values).size))
    for asset, value in enumerate(values):
        array[asset] = value
    return array


@dataclass
class BalanceSheet:
    """One sector's assets and liabilities in billions, named as in the input table.

    `securities` is (asset, point), and each other field is a number or (point,). An amount is
    replaced and never changed in place, so that balance sheets can share arrays.
    """

    securities: Array
    cash: Value
    short_reverse_repo: Value
    long_reverse_repo: Value
    loans: Value
    short_repo: Value
    long_repo: Value
    other_liabilities: Value
    obligations: Value

    @property
    def amounts(self) -> list[Any]:
        """Return the fields above, in order."""
        return [getattr(self, name) for name in _FIELDS]

    @property
    def reverse_repo(self) -> Value:
        """Return all that it has lent against gilts, short and long."""
        return self.short_reverse_repo + self.long_reverse_repo

    @property
    def repo(self) -> Value:
        """Return all that it has borrowed against gilts, short and long."""
        return self.short_repo + self.long_repo

    @property
    def assets(self) -> Array:
        """Return securities, cash, reverse repo and loans together."""
        return self.total(ALL) + (self.cash + self.reverse_repo + self.loans)

    @property
    def net_assets(self) -> Array:
        """Return assets less repo, other liabilities and obligations."""
        return self.assets - (self.repo + self.other_liabilities + self.obligations)

    def total(self, securities: slice) -> Array:
        """Return the value of a group of securities: `ALL`, `TRADED` or `RISKY`."""
        total: Array = self.securities[securities].sum(axis=0)
        return total

    def item(self, name: str) -> Value:
        """Return the amount in one of the input table's columns."""
        if name in SECURITIES:
            return np.asarray(self.securities[SECURITIES.index(name)])
        amount: Value = getattr(self, name)
        return amount


_FIELDS = [field.name for field in fields(BalanceSheet)]


class FixedSheet(BalanceSheet):
    """A balance sheet from before the shock. It is never changed, so its totals are kept."""

    @cached_property
    def assets(self) -> Array:
        return super().assets

    @cached_property
    def net_assets(self) -> Array:
        return super().net_assets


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


def calibrated(
    sheets: Mapping[str, BalanceSheet], parameters: Parameters
) -> dict[str, BalanceSheet]:
    """Return the balance sheets with the funds resized and the dealer's obligations filled in.

        each of a fund's amounts = size_multiple * its amount in the table
        dealer's obligations = assets - other debts - equity_bn            our extension

    Args:
        sheets: By sector, as the input table gives them.
    """
    result = {sector: sheets[sector] for sector in SECTORS}
    for sector in ("mixed_fund", "single_funds"):
        multiple = getattr(parameters, sector).size_multiple
        result[sector] = FixedSheet(*(amount * multiple for amount in sheets[sector].amounts))
    equity_bn = parameters.dealer.equity_bn
    if equity_bn is not None:
        dealer = replace(sheets["dealer"], obligations=0.0)
        result["dealer"] = replace(dealer, obligations=dealer.net_assets - equity_bn)
    return result


def injected_bn(sector: SectorInjections) -> Value:
    """Return the cash that a sector is given before the shock, as capital and as a loan."""
    return sector.capital_injection_bn + sector.liquidity_injection_bn


def opening(sheets: Mapping[str, BalanceSheet], parameters: Parameters) -> dict[str, BalanceSheet]:
    """Return the balance sheets after injections and prior losses. Changes are measured from these.

    Both injections add to cash, and the loan adds to debts (Aikman et al. 2019, section 5.4.1).
    The bank loses a share of its loans, and the dealer a share of its other assets.

    Args:
        sheets: By sector, as `calibrated` returns them.
    """
    result = {}
    for sector, sheet in sheets.items():
        own: SectorInjections = getattr(parameters, sector)
        result[sector] = replace(
            sheet,
            cash=sheet.cash + injected_bn(own),
            other_liabilities=sheet.other_liabilities + own.liquidity_injection_bn,
        )
    bank, dealer = result["bank"], result["dealer"]
    kept = 1 - by_asset(0, 0, 0, parameters.dealer.prior_other_assets_loss)
    result["bank"] = replace(bank, loans=bank.loans * (1 - parameters.bank.prior_loan_loss))
    result["dealer"] = replace(dealer, securities=dealer.securities * kept)
    return result
