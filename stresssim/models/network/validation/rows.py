"""Errors and warnings about the user's tables that no single cell shows."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.contract import Finding
from stresssim.models.network.assembly import (
    correlated_factors,
    curve_falls,
    given_losses_bn,
    stated_correlations,
    stated_loadings,
    unlisted_bn,
    used_factors,
)
from stresssim.models.network.economics import factors
from stresssim.models.network.economics.price_impact import largest_fall
from stresssim.models.network.parameters import Parameters
from stresssim.models.network.snapshot import Snapshot
from stresssim.models.network.tables import BANK, BOND, MAX_CORRELATED, POOLED, TABLES
from stresssim.models.network.validation.balance_sheets import validate_balance_sheets
from stresssim.models.network.validation.flagging import flag
from stresssim.models.network.validation.interfirm import validate_interfirm_totals
from stresssim.models.tables import MISSING
from stresssim.models.validation import in_stages

# How far rounding to two decimals may move a correlation or a sum of squared loadings.
_ROUNDING = 0.02
_EXACT = 1e-6
_ROUNDING_OF_TOTALS = 0.001
# The columns of `firms` that only banks, or only insurers, may fill.
_IS_FOR_BANKS = {
    "cet1": True,
    "risk_weighted_assets": True,
    "scr": False,
    "liability_offset": False,
}


def _references(data: Snapshot) -> Iterator[Finding]:
    """The reader has matched ids across whole tables, but not date by date."""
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
                yield from flag(data, f"{table}.{column}", unknown, message, "Add one there.")
            elif unknown.any():
                message = f"This column refers to the `{other}` table, and there is none."
                yield Finding(message, "Add it under `tables`.", table, name=column)


def _blanks(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    bank = data.options("firms", "kind") == BANK
    blank = {name: np.isnan(data.column("firms", name)) for name in (*_IS_FOR_BANKS, "profit")}
    yield from flag(data, "firms.scr", ~bank & blank["scr"], "An insurer needs `scr`.", "Fill it.")
    for name, of_banks in _IS_FOR_BANKS.items():
        stray = (bank != of_banks) & (np.nan_to_num(data.column("firms", name)) != 0)
        message = f"Only {'banks' if of_banks else 'insurers'} have `{name}`."
        yield from flag(data, f"firms.{name}", stray, message, "Empty it, or check the `kind`.")
    for table in ("obligors", *POOLED):
        for name in ("pd", "lgd"):
            missing = np.isnan(data.risk(table, name))
            message = f"This row has no `{name}`."
            yield from flag(data, f"{table}.{name}", missing, message, "Give one, or a `segment`.")
    for table in (name for name in ("losses", "interfirm_totals") if name in data.tables):
        missing = data.positions("firms", "firm", data.column(table, "firm")) == MISSING
        message = f"The `{table}` table has no row for this firm."
        yield from flag(data, "firms.firm", missing, message, "Add one, with 0 if it has none.")
    if "losses" not in data.tables:
        remedy = "Write 0 to leave profits out, or give the table `values: {profit: 0}`."
        yield from flag(data, "firms.profit", blank["profit"], "A firm needs `profit`.", remedy)
        safe = ~data.given("securities", "issuer")
        message = "This bond has no `issuer`, so it never defaults."
        bond = data.options("securities", "asset_class") == BOND
        if not p.accept.bonds_without_issuer:
            remedy = "Name one, or set `accept.bonds_without_issuer: true`."
            yield from flag(data, "securities.issuer", safe & bond, message, remedy, fatal=False)


def _pool_totals(data: Snapshot) -> Iterator[Finding]:
    exceeded = (
        unlisted_bn(data) < -_ROUNDING_OF_TOTALS * data.column("pool_totals", "amount") - _EXACT
    )
    message = "This firm's `pools` in this segment add up to more than this total."
    remedy = "Look in `pools` for copied rows and for totals, and check the units."
    yield from flag(data, "pool_totals.amount", exceeded, message, remedy)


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
    yield from flag(data, "price_impact.volume", gaps, "This curve lacks a volume.", remedy)
    rising = (falls[-1] > falls[0])[curve].any(axis=1) & first
    message = "This curve falls most at its highest quantile."
    remedy = "Check the order: the lowest quantile is the most severe."
    yield from flag(data, "price_impact.quantile", rising, message, remedy, fatal=False)
    both = data.given("securities", "curve") & ~np.isnan(data.column("securities", "worst_fall"))
    message = "This security has both a `curve` and a `worst_fall`."
    yield from flag(data, "securities.worst_fall", both, message, "Keep one of them.")
    cap = largest_fall(data.options("securities", "asset_class"), p.price_impact)
    capped = data.column("securities", "worst_fall") > cap
    message = "This is above its asset class's `cap`, which applies in its place."
    remedy = "Raise the cap under `price_impact`, or give a `curve`."
    yield from flag(data, "securities.worst_fall", capped, message, remedy, fatal=False)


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
    yield from flag(data, f"{table}.correlation", wrong[row, column], message, "Correct it.")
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
        yield from flag(data, "factors.loading", wrong, message, "Scale them down.")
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
        yield from flag(data, f"{table}.factor", unknown, message, "Add it there.")


def validate_cutoffs(data: Snapshot, p: Parameters) -> Iterator[Finding]:
    """Refuse frozen cut-offs that are not on the steps of severity, or are out of order."""
    table = "severity_cutoffs"
    steps = p.price_impact.quantiles
    quantile, sales_bn = data.column(table, "quantile"), data.column(table, "least_sales_bn")
    off = np.abs(quantile * steps - np.maximum(np.rint(quantile * steps), 1)) > _EXACT
    message = f"Severity goes in steps of {100 / steps:g}%, and this is not one."
    remedy = "Correct it, or set `price_impact.quantiles`."
    yield from flag(data, f"{table}.quantile", off, message, remedy)
    order = np.argsort(quantile)
    rising = np.zeros(len(quantile), bool)
    rising[order[1:]] = np.diff(sales_bn[order]) > 0
    message = "A milder quantile cannot need more sales than a worse one."
    remedy = "Give the largest sales to the lowest quantile, which is the most severe."
    yield from flag(data, f"{table}.least_sales_bn", rising, message, remedy)


def validate_rows(data: Snapshot, p: Parameters) -> list[Finding]:
    """Return the errors and warnings about the user's system at one date."""
    return in_stages(
        [_references(data)],
        [_blanks(data, p), validate_balance_sheets(data, p), _curves(data, p), _factors(data, p)],
        [validate_interfirm_totals(data, p.contagion), _pool_totals(data), _net_gain(data, p)],
    )
