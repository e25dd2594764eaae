"""Errors and warnings about whether each firm's positions fit its balance sheet."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stresssim.errors import first_few, quoted
from stresssim.models.contract import Finding
from stresssim.models.kinds import Array
from stresssim.models.network.assembly import firms_of, unlisted_bn
from stresssim.models.network.economics.balance_sheets import BalanceSheets
from stresssim.models.network.economics.system import Firms
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.snapshot import Snapshot
from stresssim.models.network.validation.flagging import flag
from stresssim.models.tables import MISSING

_SLACK = 1e-6
_CHECK_UNITS = "Check that all amounts are in one unit."


def _by_firm_bn(data: Snapshot, table: str, amounts_bn: Array, column: str = "firm") -> Array:
    firm = data.link(table, column)
    kept = firm != MISSING
    return np.bincount(firm[kept], amounts_bn[kept], len(data.rows["firms"])).astype(float)


def _total_bn(data: Snapshot, table: str, column: str = "firm", amount: str = "amount") -> Array:
    return _by_firm_bn(data, table, data.column(table, amount), column)


def _marketable_bn(data: Snapshot) -> Array:
    """Return each firm's securities and claims on other firms."""
    return (
        _total_bn(data, "holdings")
        + _total_bn(data, "interfirm", "lender")
        + _total_bn(data, "interfirm_totals", amount="interfirm_assets")
    )


def _impossible(data: Snapshot, firms: Firms) -> Iterator[Finding]:
    room_bn = firms.assets_bn * (1 + _SLACK)
    owed_bn = _total_bn(data, "interfirm", "borrower")
    owed_bn += _total_bn(data, "interfirm_totals", amount="interfirm_liabilities")
    for column, wrong, message in (
        ("capital", firms.capital_bn >= firms.assets_bn, "Capital is not below total assets."),
        ("cet1", firms.regulatory_capital_bn > firms.capital_bn, "CET1 is more than capital."),
        (
            "total_assets",
            _marketable_bn(data) > room_bn,
            "Its securities and interfirm claims exceed this.",
        ),
        (
            "total_assets",
            (owed_bn > 0) & (owed_bn + firms.capital_bn > room_bn),
            "Its capital and its debts to other firms exceed this.",
        ),
    ):
        yield from flag(data, f"firms.{column}", wrong, message, _CHECK_UNITS)
    own = data.link("interfirm", "lender") == data.link("interfirm", "borrower")
    own &= data.column("interfirm", "amount") > 0
    yield from flag(data, "interfirm.amount", own, "A firm cannot owe itself.", "Write 0.")


def _unusual_exposure(data: Snapshot, firms: Firms) -> Iterator[Finding]:
    exposed_bn = _marketable_bn(data) + _total_bn(data, "exposures") + _total_bn(data, "pools")
    exposed_bn += _by_firm_bn(data, "pool_totals", unlisted_bn(data))
    remedy = f"{_CHECK_UNITS} If they are, set `accept.unusual_exposure: true`."
    # Commitments that are off the balance sheet often take exposures a little past assets.
    large = exposed_bn > 2 * firms.assets_bn * (1 + _SLACK)
    message = "Its exposures are over twice this."
    yield from flag(data, "firms.total_assets", large, message, remedy, fatal=False)
    if "losses" not in data.tables:
        small = exposed_bn < firms.assets_bn / 100
        message = "This firm's exposures are under 1% of its assets."
        yield from flag(data, "firms.firm", small, message, remedy, fatal=False)


def opening_breach(firms: Firms, p: Parameters, data: Snapshot | None = None) -> Iterator[Finding]:
    """Warn of firms that have failed before any loss. `data` is None for a synthetic system."""
    sheets = BalanceSheets.opening(firms)
    failed = np.flatnonzero(sheets.failed(p))
    if p.accept.opening_breach or not failed.size:
        return
    named = (f"{quoted(firms.name[at])} ({sheets.ratio[at]:.1%})" for at in failed)
    minimum = "banks.min_cet1_ratio" if firms.is_bank[failed[0]] else "insurers.min_solvency_ratio"
    warning = Finding(
        f"The system is in breach before any shock: {first_few(named, len(failed))}. A firm below "
        "its minimum ratio fails unless its profit lifts it, even if it loses nothing.",
        f"Check its ratio and `{minimum}`. If both are right, set `accept.opening_breach: true`.",
        name=minimum,
        fatal=False,
    )
    if data is None:
        yield warning
    else:
        yield replace(
            warning, table="firms", row=int(data.rows["firms"][failed[0]]), name="capital"
        )


def validate_balance_sheets(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    """Refuse balance sheets that cannot be, and warn of those that are unlikely."""
    firms = firms_of(data, p)
    yield from _impossible(data, firms)
    yield from opening_breach(firms, p, data)
    if not p.accept.unusual_exposure:
        yield from _unusual_exposure(data, firms)
    if not p.accept.assumed_risk_weight:
        yield from flag(
            data,
            "firms.risk_weighted_assets",
            firms.is_bank & np.isnan(data.column("firms", "risk_weighted_assets")),
            f"Risk-weighted assets are taken as {p.banks.risk_weight:.0%} of this bank's assets, "
            "so its ratio and its chance of failure are only a guess.",
            "Give them, or set `accept.assumed_risk_weight: true`.",
            fatal=False,
        )
