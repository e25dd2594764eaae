"""Errors and warnings about the rows of the user's tables, at one reporting date."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stresssim.errors import first_few, quoted
from stresssim.models.contract import Finding
from stresssim.models.kinds import Array, Mask
from stresssim.models.network.assembly import (
    InterfirmTotals,
    correlated_factors,
    curve_falls,
    firms_of,
    given_losses_bn,
    stated_correlations,
    stated_loadings,
    unlisted_bn,
    used_factors,
)
from stresssim.models.network.economics import factors
from stresssim.models.network.economics.balance_sheets import BalanceSheets
from stresssim.models.network.economics.maximum_entropy import unplaced_bn
from stresssim.models.network.economics.price_impact import largest_fall
from stresssim.models.network.economics.system import Firms
from stresssim.models.network.parameters import Contagion, Parameters
from stresssim.models.network.snapshot import Snapshot
from stresssim.models.network.tables import BANK, BOND, MAX_CORRELATED, MAX_FIRMS, POOLED, TABLES
from stresssim.models.tables import MISSING
from stresssim.models.validation import flag_rows, in_stages

_SLACK = 1e-6
_CHECK_UNITS = "Check that all amounts are in one unit."
# How far rounding to two decimals may move a correlation or a sum of squared loadings.
_ROUNDING = 0.02
_EXACT = 1e-6
# How far rounding may leave two totals apart, as a fraction.
_ROUNDING_OF_TOTALS = 0.001
# The columns of `firms` that only banks, or only insurers, may fill.
_IS_FOR_BANKS = {
    "cet1": True,
    "risk_weighted_assets": True,
    "scr": False,
    "liability_offset": False,
}


def _flag(
    data: Snapshot, place: str, flagged: Mask, message: str, remedy: str, fatal: bool = True
) -> Iterator[Finding]:
    """Call `flag_rows` at a place written `table.column`, with a mask over one date's rows."""
    table, column = place.split(".")
    if flagged.any():
        yield from flag_rows(table, column, data.rows[table][flagged], message, remedy, fatal=fatal)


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


def _impossible_balance_sheets(data: Snapshot, firms: Firms) -> Iterator[Finding]:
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
        yield from _flag(data, f"firms.{column}", wrong, message, _CHECK_UNITS)
    own = data.link("interfirm", "lender") == data.link("interfirm", "borrower")
    own &= data.column("interfirm", "amount") > 0
    yield from _flag(data, "interfirm.amount", own, "A firm cannot owe itself.", "Write 0.")


def _unusual_exposure(data: Snapshot, firms: Firms) -> Iterator[Finding]:
    exposed_bn = _marketable_bn(data) + _total_bn(data, "exposures") + _total_bn(data, "pools")
    exposed_bn += _by_firm_bn(data, "pool_totals", unlisted_bn(data))
    remedy = f"{_CHECK_UNITS} If they are, set `accept.unusual_exposure: true`."
    # Commitments that are off the balance sheet often take exposures a little past assets.
    large = exposed_bn > 2 * firms.assets_bn * (1 + _SLACK)
    message = "Its exposures are over twice this."
    yield from _flag(data, "firms.total_assets", large, message, remedy, fatal=False)
    if "losses" not in data.tables:
        small = exposed_bn < firms.assets_bn / 100
        message = "This firm's exposures are under 1% of its assets."
        yield from _flag(data, "firms.firm", small, message, remedy, fatal=False)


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


def _balance_sheets(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    """Refuse balance sheets that cannot be, and warn of those that are unlikely."""
    firms = firms_of(data, p)
    yield from _impossible_balance_sheets(data, firms)
    yield from opening_breach(firms, p, data)
    if not p.accept.unusual_exposure:
        yield from _unusual_exposure(data, firms)
    if not p.accept.assumed_risk_weight:
        yield from _flag(
            data,
            "firms.risk_weighted_assets",
            firms.is_bank & np.isnan(data.column("firms", "risk_weighted_assets")),
            f"Risk-weighted assets are taken as {p.banks.risk_weight:.0%} of this bank's assets, "
            "so its ratio and its chance of failure are only a guess.",
            "Give them, or set `accept.assumed_risk_weight: true`.",
            fatal=False,
        )


def _interfirm_totals(data: Snapshot, p: Contagion) -> Iterator[Finding]:
    """Refuse totals that no matrix has, or for which the estimate does not converge."""
    table = "interfirm_totals"
    if table not in data.tables:
        return
    totals = InterfirmTotals.from_snapshot(data)
    if len(totals.rows) > MAX_FIRMS:
        message = f"There are {len(totals.rows):,} firms; the limit is {MAX_FIRMS:,}."
        yield Finding(message, "Add the smallest together.", table)
        return
    when = f" at {data.date}" if data.date else ""
    lent_bn, owed_bn = totals.lent_bn.sum(), totals.owed_bn.sum()
    unmatched = abs(lent_bn - owed_bn) > _ROUNDING_OF_TOTALS * max(lent_bn, owed_bn)
    if unmatched and p.unmatched_totals == "refuse":
        yield Finding(
            f"The totals cannot be met{when}: the firms have lent {lent_bn:,.6g} bn and owe "
            f"{owed_bn:,.6g} bn, and among themselves the two must be equal.",
            "If the difference is with firms outside the table, set "
            "`contagion.unmatched_totals: outside`.",
            table,
        )
    elif (excess_bn := unplaced_bn(*totals.matched_bn)).any():
        at = int(np.argmax(excess_bn))
        yield Finding(
            f"The totals cannot be met{when}: {quoted(totals.firm[at])} has lent "
            f"{excess_bn[at]:,.6g} bn more than all the other firms owe, and cannot owe itself.",
            "Take claims on outsiders and within its own group out of its totals.",
            table,
            int(totals.rows[at]),
            "interfirm_assets",
        )
    elif totals.estimate_bn(p) is None:
        yield Finding(
            f"The estimate of the claims{when} did not converge in {p.max_iterations:,} "
            "iterations.",
            "Raise `contagion.max_iterations`.",
            table,
        )


def _references(data: Snapshot) -> Iterator[Finding]:
    """Refuse an id that its table lacks at this date. The reader matches ids over all dates."""
    if not data.rows["firms"].size:
        message = "Every firm is a fund, and this model is of banks and insurers."
        yield Finding(message, "Use `model: deleveraging`.", "firms", name="kind")
        return
    firms = data.tables["firms"]
    with_funds = firms["firm"][firms.rows_on(np.datetime64(data.date or "NaT", "D"))]
    for table in data.tables:
        for column, (other, other_column) in TABLES[table].references.items():
            known = with_funds if other == "firms" else data.column(other, other_column)
            unknown = data.given(table, column) & (data.positions(table, column, known) == MISSING)
            if other in data.tables:
                message = f"The `{other}` table has no row for this at {data.date}."
                yield from _flag(data, f"{table}.{column}", unknown, message, "Add one there.")
            elif unknown.any():
                message = f"This column refers to the `{other}` table, and there is none."
                yield Finding(message, "Add it under `tables`.", table, name=column)


def _blanks(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    bank = data.options("firms", "kind") == BANK
    blank = {name: np.isnan(data.column("firms", name)) for name in (*_IS_FOR_BANKS, "profit")}
    yield from _flag(data, "firms.scr", ~bank & blank["scr"], "An insurer needs `scr`.", "Fill it.")
    for name, of_banks in _IS_FOR_BANKS.items():
        stray = (bank != of_banks) & (np.nan_to_num(data.column("firms", name)) != 0)
        message = f"Only {'banks' if of_banks else 'insurers'} have `{name}`."
        yield from _flag(data, f"firms.{name}", stray, message, "Empty it, or check the `kind`.")
    for table in ("obligors", *POOLED):
        for name in ("pd", "lgd"):
            missing = np.isnan(data.risk(table, name))
            message = f"This row has no `{name}`."
            yield from _flag(data, f"{table}.{name}", missing, message, "Give one, or a `segment`.")
    for table in (name for name in ("losses", "interfirm_totals") if name in data.tables):
        missing = data.positions("firms", "firm", data.column(table, "firm")) == MISSING
        message = f"The `{table}` table has no row for this firm."
        yield from _flag(data, "firms.firm", missing, message, "Add one, with 0 if it has none.")
    if "losses" not in data.tables:
        remedy = "Write 0 to leave profits out, or give the table `values: {profit: 0}`."
        yield from _flag(data, "firms.profit", blank["profit"], "A firm needs `profit`.", remedy)
        safe = ~data.given("securities", "issuer")
        message = "This bond has no `issuer`, so it never defaults."
        bond = data.options("securities", "asset_class") == BOND
        if not p.accept.bonds_without_issuer:
            remedy = "Name one, or set `accept.bonds_without_issuer: true`."
            yield from _flag(data, "securities.issuer", safe & bond, message, remedy, fatal=False)


def _pool_totals(data: Snapshot) -> Iterator[Finding]:
    exceeded = (
        unlisted_bn(data) < -_ROUNDING_OF_TOTALS * data.column("pool_totals", "amount") - _EXACT
    )
    message = "This firm's `pools` in this segment add up to more than this total."
    remedy = "Look in `pools` for copied rows and for totals, and check the units."
    yield from _flag(data, "pool_totals.amount", exceeded, message, remedy)


def _net_gain(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    loss_bn = given_losses_bn(data, p)
    if loss_bn is None or p.sign_of_losses != "unstated":
        return
    if loss_bn.sum() < 0 or (loss_bn < 0).sum() > (loss_bn > 0).sum():
        yield Finding(
            "These losses are mostly negative, and a negative loss is read as a gain.",
            "If the file writes losses as negative, set `sign_of_losses: negative`. If they are "
            "gains, set it to `positive`.",
            "losses",
            name="loss",
            fatal=False,
        )


def _curves(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    falls = curve_falls(data, p.price_impact)
    curve = data.positions("price_impact", "curve", data.names("price_impact", "curve"))
    first = np.isin(np.arange(len(curve)), np.unique(curve, return_index=True)[1])
    gaps = np.isnan(falls[0, curve]).any(axis=1) & first
    remedy = "Give rows for small, medium and large, or rows with the volume blank."
    yield from _flag(data, "price_impact.volume", gaps, "This curve lacks a volume.", remedy)
    rising = (falls[-1] > falls[0])[curve].any(axis=1) & first
    message = "This curve falls most at its highest quantile."
    remedy = "Check the order: the lowest quantile is the most severe."
    yield from _flag(data, "price_impact.quantile", rising, message, remedy, fatal=False)
    both = data.given("securities", "curve") & ~np.isnan(data.column("securities", "worst_fall"))
    message = "This security has both a `curve` and a `worst_fall`."
    yield from _flag(data, "securities.worst_fall", both, message, "Keep one of them.")
    cap = largest_fall(data.options("securities", "asset_class"), p.price_impact)
    capped = data.column("securities", "worst_fall") > cap
    message = "This is above its asset class's `cap`, which applies in its place."
    remedy = "Raise the cap under `price_impact`, or give a `curve`."
    yield from _flag(data, "securities.worst_fall", capped, message, remedy, fatal=False)


def _correlations(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    table = "factor_correlations"
    if len(correlated_factors(data)) > MAX_CORRELATED:
        message = f"A matrix is limited to {MAX_CORRELATED:,} factors."
        yield Finding(message, "Give their loadings in `factors` instead.", table)
        return
    names = correlated_factors(data)
    matrix = stated_correlations(data)
    row, column = (data.positions(table, name, names) for name in ("factor", "other_factor"))
    wrong = np.abs(matrix - np.where(np.eye(len(names)), 1, matrix.T)) > _EXACT
    message = "A correlation must be the same both ways round, and 1 for a factor with itself."
    yield from _flag(data, f"{table}.correlation", wrong[row, column], message, "Correct it.")
    for one, other in np.argwhere(np.isnan(matrix))[:1]:
        message = f"There is no correlation for `{names[one]}` with `{names[other]}`."
        yield Finding(message, "Give every pair, with 0 if they are independent.", table)
    if wrong.any() or np.isnan(matrix).any():
        return
    root = factors.loadings_from_correlations(matrix)
    gap = np.abs(root @ root.T - matrix).max()
    message = (
        "No factors can have all these correlations at once: dropping the matrix's negative "
        f"eigenvalues moves one of them by {gap:.2g}."
    )
    if gap > _ROUNDING:
        yield Finding(message, "Check the matrix.", table)
    elif gap > _EXACT and not p.accept.repaired_correlations:
        remedy = (
            "That is taken as rounding, and the repaired matrix is used. To agree, set "
            "`accept.repaired_correlations: true`."
        )
        yield Finding(message, remedy, table, fatal=False)


def _factors(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    if "factor_correlations" in data.tables:
        source = "factor_correlations"
        known = correlated_factors(data)
        yield from _correlations(data, p)
    elif "factors" in data.tables:
        source = "factors"
        known, loadings = stated_loadings(data)
        excess = factors.explained_variance(loadings) > 1 + _ROUNDING
        message = "The squares of this factor's loadings add up to more than 1."
        wrong = excess[data.positions("factors", "factor", known)]
        yield from _flag(data, "factors.loading", wrong, message, "Scale them down.")
    else:
        if (
            len(used_factors(data)) > 1
            and "losses" not in data.tables
            and not p.accept.one_factor_correlation
        ):
            yield Finding(
                f"Every pair of factors has a correlation of {p.defaults.factor_correlation:.1%}, "
                "and the tail depends heavily on it.",
                "Give `factors` or `factor_correlations`, or if the value suits them set "
                "`accept.one_factor_correlation: true`.",
                name="defaults.factor_correlation",
                fatal=False,
            )
        return
    for table in ("obligors", *POOLED):
        unknown = data.positions(table, "factor", known) == MISSING
        message = f"The `{source}` table does not have this factor."
        yield from _flag(data, f"{table}.factor", unknown, message, "Add it there.")


def validate_cutoffs(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    """Refuse frozen cut-offs that are not on the steps of severity, or are out of order."""
    table = "severity_cutoffs"
    steps = p.price_impact.quantiles
    quantile, sales_bn = data.column(table, "quantile"), data.column(table, "least_sales_bn")
    off = np.abs(quantile * steps - np.maximum(np.rint(quantile * steps), 1)) > _EXACT
    message = f"Severity goes in steps of {100 / steps:g}%, and this is not one."
    remedy = "Correct it, or set `price_impact.quantiles`."
    yield from _flag(data, f"{table}.quantile", off, message, remedy)
    order = np.argsort(quantile)
    rising = np.zeros(len(quantile), bool)
    rising[order[1:]] = np.diff(sales_bn[order]) > 0
    message = "A milder quantile cannot need more sales than a worse one."
    remedy = "Give the largest sales to the lowest quantile, which is the most severe."
    yield from _flag(data, f"{table}.least_sales_bn", rising, message, remedy)


def validate_rows(data: Snapshot, p: Parameters) -> list[Finding]:
    """Return the errors and warnings about the user's system at one date."""
    return in_stages(
        [_references(data)],
        [_blanks(data, p), _balance_sheets(data, p), _curves(data, p), _factors(data, p)],
        [_interfirm_totals(data, p.contagion), _pool_totals(data), _net_gain(data, p)],
    )
