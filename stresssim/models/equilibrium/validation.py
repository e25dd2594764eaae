"""Errors and warnings about the input that no single value shows."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.contract import Batch, Columns, Finding, Inputs
from stresssim.models.equilibrium.economics.balance_sheets import calibrated, opening, read_sheets
from stresssim.models.equilibrium.economics.constraints import breached_as_calibrated
from stresssim.models.equilibrium.economics.portfolio import correlation_matrix
from stresssim.models.equilibrium.parameters import Parameters
from stresssim.models.equilibrium.tables import ASSETS, LIABILITIES, MARKETS, SECTORS, SECURITIES
from stresssim.models.parameters import with_values
from stresssim.models.validation import flag_rows, in_stages

_TABLE = "balance_sheets"
_REPO = ("short_repo", "long_repo")
_REVERSE = ("short_reverse_repo", "long_reverse_repo")
# What each sector has a rule for, besides cash.
_USED = {
    "insurer": (*SECURITIES, "other_liabilities", "obligations"),
    "pension": (*SECURITIES, *_REPO, "other_liabilities", "obligations"),
    "mixed_fund": SECURITIES,
    "single_funds": SECURITIES,
    "hedge_fund": (*SECURITIES, *_REPO, "other_liabilities"),
    "money_market_fund": _REVERSE,
    "bank": (*SECURITIES, *_REVERSE, "loans", "other_liabilities", "obligations"),
    "dealer": (*SECURITIES, *_REPO, *_REVERSE, "other_liabilities", "obligations"),
}
# One pound: the smallest amount that the model divides by.
_LEAST_BN = 1e-9


def _flag_sector(
    table: Columns, sector: str, column: str | None, message: str, remedy: str
) -> Iterator[Finding]:
    return flag_rows(_TABLE, column, table["sector"] == sector, message, remedy)


def _cells(table: Columns, parameters: Parameters) -> Iterator[Finding]:
    if missing := [sector for sector in SECTORS if sector not in list(table["sector"])]:
        message = f"There is no row for {', '.join(f'`{sector}`' for sector in missing)}."
        yield Finding(message, "Give one row for every sector.", _TABLE, name="sector")
    for row, sector in enumerate(table["sector"]):
        for column in ASSETS | LIABILITIES:
            if column not in ("cash", *_USED[sector]) and table[column][row] > 0:
                message = f"The model has no rule for the `{column}` of the {sector}."
                remedy = "Write 0, and count the amount in a column that this sector uses."
                yield Finding(message, remedy, _TABLE, row, column)
        from_equity = sector == "dealer" and parameters.dealer.equity_bn is not None
        blank = np.isnan(table["obligations"][row])
        if from_equity and not blank:
            message = "The dealer's `obligations` and `dealer.equity_bn` are both given."
            remedy = "Set `dealer.equity_bn: null` to use this cell, or empty the cell."
            yield Finding(message, remedy, _TABLE, row, "obligations")
        elif blank and not from_equity:
            message = f"The {sector}'s `obligations` are blank."
            yield Finding(message, "Fill them in; write 0 if none.", _TABLE, row, "obligations")


def _unmatched_repo(table: Columns) -> Iterator[Finding]:
    sheets = read_sheets(table)
    dealer = sheets["dealer"]
    for own, theirs in zip((*_REPO, *_REVERSE), (*_REVERSE, *_REPO), strict=True):
        total = sum(sheet.item(theirs) for name, sheet in sheets.items() if name != "dealer")
        if not np.isclose(dealer.item(own), total, rtol=1e-14, atol=0):
            message = (
                f"The dealer's `{own}` is {dealer.item(own):.15g}, but the other sectors' "
                f"`{theirs}` adds up to {total:.15g}."
            )
            remedy = "Make them equal: all repo passes through the dealer."
            yield from _flag_sector(table, "dealer", own, message, remedy)
    if dealer.short_repo < max(float(dealer.short_reverse_repo), _LEAST_BN):
        message = "The dealer's `short_repo` must be above zero, and no less than it lends short."
        remedy = "Count some of its lending as long, or some of its borrowing as short."
        yield from _flag_sector(table, "dealer", "short_repo", message, remedy)


def _amounts(table: Columns, parameters: Parameters) -> Iterator[Finding]:
    sheets = read_sheets(table)
    for market in MARKETS:
        if table[market].sum() < _LEAST_BN:
            message = f"Nobody holds any `{market}`, so they have no price."
            yield Finding(message, "Give at least one sector a holding.", _TABLE, name=market)
    if sheets["pension"].obligations < _LEAST_BN:
        message = "The pension fund has no obligations, and so no hedge ratio."
        yield from _flag_sector(
            table, "pension", "obligations", message, "Give their present value."
        )
    if sheets["single_funds"].securities.sum() < _LEAST_BN:
        message = "The single-asset funds hold no securities."
        yield from _flag_sector(table, "single_funds", None, message, "Give each fund's holding.")
    sheets = calibrated(sheets, parameters)
    for sector, sheet in sheets.items():
        if sector != "pension" and np.any(sheet.net_assets < _LEAST_BN):
            message = f"The {sector}'s assets are no more than its liabilities before any shock."
            yield from _flag_sector(
                table, sector, None, message, "Check the row, and that it is in one unit."
            )
    if np.any(sheets["dealer"].obligations < 0):
        message = "`dealer.equity_bn` is more than the dealer's assets less its other debts."
        yield Finding(message, "Lower it, or check the dealer's row.", name="dealer.equity_bn")
    if np.any(sum(sheet.net_assets for sheet in opening(sheets, parameters).values()) < _LEAST_BN):
        message = "The sectors together have no equity before the shock."
        yield Finding(message, "Check the pension fund's row and any prior losses.", _TABLE)


def _correlations(parameters: Parameters) -> Iterator[Finding]:
    if np.linalg.eigvalsh(correlation_matrix(parameters.markets.correlation)).min() < 1e-6:
        yield Finding(
            "The values under `markets.correlation` cannot all hold: they give some portfolio no "
            "risk, or a negative variance.",
            "Bring them nearer to zero.",
        )


def _breaches(table: Columns, parameters: Parameters, batch: Batch) -> Iterator[Finding]:
    """Warn of limits and swaps that were probably set for other balance sheets than these."""
    if parameters.accept.opening_breach:
        return
    for sector, name in breached_as_calibrated(parameters, read_sheets(table), batch):
        yield Finding(
            f"`{sector}_{name}` binds before any shock, so prices move without one.",
            f"Fit the values under `{sector}` to its balance sheet, or if the breach is meant, set "
            "`accept.opening_breach: true`.",
            fatal=False,
        )


def validate(inputs: Inputs[Parameters], batch: Batch) -> list[Finding]:
    """Return the errors and warnings about the balance sheets and the parameters together."""
    parameters, table = with_values(inputs.parameters, batch.varied), inputs.tables[_TABLE]
    return in_stages(
        [_cells(table, parameters)],
        [_unmatched_repo(table), _amounts(table, parameters), _correlations(parameters)],
        [_breaches(table, parameters, batch)],
    )
