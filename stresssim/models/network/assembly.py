"""Turning the user's tables into the arrays of a `FinancialSystem`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stresssim.models.arrays import fill_blanks
from stresssim.models.contract import Inputs
from stresssim.models.kinds import Array, Index
from stresssim.models.network.economics import factors, maximum_entropy, price_impact
from stresssim.models.network.economics.system import (
    Borrowers,
    Exposures,
    FinancialSystem,
    Firms,
    Securities,
    sparse,
)
from stresssim.models.network.parameters import Contagion, Parameters, PriceImpact
from stresssim.models.network.snapshot import Snapshot
from stresssim.models.network.synthetic import generate, generate_lending
from stresssim.models.network.tables import BANK, POOLED, VOLUMES, is_synthetic
from stresssim.models.tables import MISSING


def firms_of(data: Snapshot, p: Parameters) -> Firms:
    """Return the firms, with the calibration's values in place of blanks."""
    kind = data.options("firms", "kind")
    bank = kind == BANK

    def column(name: str, of_bank: float | Array = np.nan, of_insurer: float = np.nan) -> Array:
        return fill_blanks(data.column("firms", name), np.where(bank, of_bank, of_insurer))

    assets_bn, capital_bn = column("total_assets"), column("capital")
    weighted_bn = column("risk_weighted_assets", p.banks.risk_weight * assets_bn)
    return Firms(
        name=data.column("firms", "firm"),
        kind=kind,
        assets_bn=assets_bn,
        capital_bn=capital_bn,
        regulatory_capital_bn=np.where(bank, column("cet1", capital_bn), capital_bn),
        requirement_bn=np.where(bank, weighted_bn, column("scr")),
        profit_bn=column("profit"),
        profit_volatility=column(
            "profit_volatility", p.banks.profit_volatility, p.insurers.profit_volatility
        ),
        sale_trigger=column("sale_trigger", p.banks.sale_trigger, p.insurers.sale_trigger),
        liability_offset=column("liability_offset", 0, p.insurers.liability_offset),
    )


def used_factors(data: Snapshot) -> list[str]:
    """Return the factors that some obligor or pool has, sorted."""
    return sorted({name for table in ("obligors", *POOLED) for name in data.names(table, "factor")})


def stated_loadings(data: Snapshot) -> tuple[list[str], csr_array]:
    """Return the factors of the `factors` table, sorted, and their loadings by (factor, driver)."""
    names, drivers = data.names("factors", "factor"), data.names("factors", "driver")
    return names, sparse(
        data.column("factors", "loading"),
        data.positions("factors", "factor", names),
        data.positions("factors", "driver", drivers),
        (len(names), len(drivers)),
    )


def correlated_factors(data: Snapshot) -> list[str]:
    """Return the factors of the `factor_correlations` table, sorted."""
    columns = ("factor", "other_factor")
    return sorted({name for one in columns for name in data.names("factor_correlations", one)})


def stated_correlations(data: Snapshot) -> Array:
    """Return the matrix of `correlated_factors`. A pair given neither way round is NaN."""
    table = "factor_correlations"
    names = correlated_factors(data)
    matrix = np.where(np.eye(len(names)), 1.0, np.nan)
    row, column = (data.positions(table, name, names) for name in ("factor", "other_factor"))
    matrix[row, column] = fill_blanks(data.column(table, "correlation"), matrix[row, column])
    return fill_blanks(matrix, matrix.T)


def _loadings(data: Snapshot, common_correlation: float) -> csr_array:
    """Return a row of loadings for each of `used_factors`."""
    used = used_factors(data)
    if not used:
        return csr_array((0, 0))
    if "factor_correlations" in data.tables:
        loadings = factors.loadings_from_correlations(stated_correlations(data))
        return csr_array(loadings[np.searchsorted(correlated_factors(data), used)])
    if "factors" in data.tables:
        names, shared = stated_loadings(data)
        return factors.loadings_from_drivers(shared[np.searchsorted(names, used)])
    return factors.loadings_from_one_correlation(len(used), common_correlation)


def unlisted_bn(data: Snapshot) -> Array:
    """Return what `pools` leave of each row of `pool_totals`; negative if they exceed it."""
    if "pool_totals" not in data.tables:
        return np.empty(0)
    firm, segment = (data.link("pools", name) for name in ("firm", "segment"))
    listed = segment != MISSING
    shape = (len(data.rows["firms"]), len(data.rows["segments"]))
    listed_bn = sparse(data.column("pools", "amount")[listed], firm[listed], segment[listed], shape)
    cells = (data.link("pool_totals", "firm"), data.link("pool_totals", "segment"))
    return np.asarray(data.column("pool_totals", "amount") - listed_bn.toarray()[cells])


def given_losses_bn(data: Snapshot, p: Parameters) -> Array | None:
    """Return each firm's loss from the `losses` table, with a loss positive."""
    if "losses" not in data.tables:
        return None
    written_bn = data.column("losses", "loss")[np.argsort(data.link("losses", "firm"))]
    return -written_bn if p.sign_of_losses == "negative" else written_bn


def _borrowers(data: Snapshot, p: Parameters) -> tuple[Borrowers, Index]:
    """Return the obligors followed by the pools, and the borrower of each row of `POOLED`.

    Pools with the same factor, PD and correlation lose the same share, so they are one borrower.
    """
    used = used_factors(data)
    named, *pooled = (
        np.column_stack(
            [
                data.positions(table, "factor", used),
                data.risk(table, "pd"),
                fill_blanks(data.risk(table, "correlation"), p.defaults.correlation),
            ]
        )
        for table in ("obligors", *POOLED)
    )
    pools, pool = np.unique(np.vstack(pooled), axis=0, return_inverse=True)
    factor, pd, correlation = np.vstack([named, pools]).T
    is_pool = np.arange(len(pd)) >= len(named)
    return Borrowers(factor.astype(np.intp), pd, correlation, is_pool), len(named) + pool


def _exposures(data: Snapshot, pool: Index) -> Exposures:
    lgd = data.risk("obligors", "lgd")
    obligor = data.link("exposures", "obligor")
    security = data.link("holdings", "security")
    issuer = data.link("securities", "issuer")[security]
    issued = issuer != MISSING
    held_lgd = fill_blanks(
        data.column("holdings", "lgd"), data.column("securities", "lgd")[security]
    )
    return Exposures(
        firm=np.r_[
            data.link("exposures", "firm"),
            data.link("pools", "firm"),
            data.link("pool_totals", "firm"),
            data.link("holdings", "firm")[issued],
        ],
        borrower=np.r_[obligor, pool, issuer[issued]],
        amount_bn=np.r_[
            data.column("exposures", "amount"),
            data.column("pools", "amount"),
            np.maximum(unlisted_bn(data), 0),
            data.column("holdings", "amount")[issued],
        ],
        lgd=np.r_[
            fill_blanks(data.column("exposures", "lgd"), lgd[obligor]),
            data.risk("pools", "lgd"),
            data.risk("pool_totals", "lgd"),
            fill_blanks(held_lgd[issued], lgd[issuer[issued]]),
        ],
    )


def curve_falls(data: Snapshot, p: PriceImpact) -> Array:
    """Return the user's falls in price by (step, curve, volume); NaN for a volume with no rows.

    A curve is linear between the quantiles given, and flat outside them.
    """
    curves = data.names("price_impact", "curve")
    curve = data.positions("price_impact", "curve", curves)
    volume = data.options("price_impact", "volume")
    quantile, fall = (data.column("price_impact", name) for name in ("quantile", "fall"))
    falls = np.full((p.quantiles, len(curves), len(VOLUMES)), np.nan)
    steps = price_impact.quantiles(p)
    # A blank volume sorts first, so that rows for one volume overrule it.
    order = np.lexsort((quantile, volume, curve))
    changes = np.flatnonzero(np.diff(curve[order]) | np.diff(volume[order])) + 1
    for rows in np.split(order, changes) if curves else ():
        sizes = range(len(VOLUMES)) if volume[rows[0]] == MISSING else [volume[rows[0]]]
        falls[:, curve[rows[0]], sizes] = np.interp(steps, quantile[rows], fall[rows])[:, None]
    return falls


def _securities(data: Snapshot, firms: int, p: PriceImpact) -> Securities:
    asset_class = data.options("securities", "asset_class")
    usual = price_impact.usual_worst_fall(asset_class, p)
    worst_fall = fill_blanks(data.column("securities", "worst_fall"), usual)
    falls = price_impact.formula_falls(asset_class, worst_fall, p)
    curve = data.positions("securities", "curve", data.names("price_impact", "curve"))
    falls[:, curve != MISSING] = curve_falls(data, p)[:, curve[curve != MISSING]]
    held_bn = sparse(
        data.column("holdings", "amount"),
        data.link("holdings", "security"),
        data.link("holdings", "firm"),
        (len(asset_class), firms),
    )
    return Securities(asset_class, data.link("securities", "issuer"), held_bn, falls)


def _frozen_cutoffs_bn(data: Snapshot, p: PriceImpact) -> Array | None:
    """Return the user's cut-offs. A step that they leave out takes that of the next worse one."""
    if "severity_cutoffs" not in data.tables:
        return None
    step = np.rint(data.column("severity_cutoffs", "quantile") * p.quantiles).astype(np.intp) - 1
    cutoffs_bn = np.full(p.quantiles, np.inf)
    cutoffs_bn[step] = data.column("severity_cutoffs", "least_sales_bn")
    return np.minimum.accumulate(cutoffs_bn[:-1])


@dataclass(frozen=True)
class InterfirmTotals:
    """The table `interfirm_totals` at one date. Every array is (row,).

    Funds are kept, because they are some of the other firms' counterparties.
    """

    rows: Index
    firm: NDArray[np.object_]
    lent_bn: Array
    owed_bn: Array

    @classmethod
    def from_snapshot(cls, data: Snapshot) -> "InterfirmTotals":
        table, rows = data.tables["interfirm_totals"], data.rows["interfirm_totals"]
        columns = ("firm", "interfirm_assets", "interfirm_liabilities")
        return cls(rows, *(table[name][rows] for name in columns))

    @property
    def matched_bn(self) -> tuple[Array, Array]:
        return maximum_entropy.matched_totals_bn(self.lent_bn, self.owed_bn)

    def estimate_bn(self, p: Contagion) -> Array | None:
        return maximum_entropy.estimated_claims_bn(*self.matched_bn, p.max_iterations)


def _by_lender_and_borrower(data: Snapshot, amounts_bn: Array) -> csr_array:
    count = len(data.rows["firms"])
    lender, borrower = (data.link("interfirm", name) for name in ("lender", "borrower"))
    return sparse(amounts_bn, lender, borrower, (count, count))


def _claims_bn(data: Snapshot, p: Contagion) -> csr_array:
    """Return the claims by (lender, borrower)."""
    if "interfirm_totals" not in data.tables:
        return _by_lender_and_borrower(data, data.column("interfirm", "amount"))
    estimate_bn = InterfirmTotals.from_snapshot(data).estimate_bn(p)
    if estimate_bn is None:
        raise RuntimeError("Validation let through totals that give no estimate.")
    firm = data.link("interfirm_totals", "firm")
    kept = np.flatnonzero(firm != MISSING)
    in_order = kept[np.argsort(firm[kept])]
    return csr_array(estimate_bn[np.ix_(in_order, in_order)])


def _lost_on_default_bn(data: Snapshot, p: Contagion) -> csr_array | None:
    """Return amount times LGD by (lender, borrower), or None if no claim has its own LGD."""
    lgd = data.column("interfirm", "lgd")
    if np.isnan(lgd).all():
        return None
    return _by_lender_and_borrower(
        data, data.column("interfirm", "amount") * fill_blanks(lgd, p.loss_given_default)
    )


def _assemble(data: Snapshot, p: Parameters) -> FinancialSystem:
    firms = firms_of(data, p)
    count = len(firms.name)
    borrowers, pool = _borrowers(data, p)
    return FinancialSystem(
        firms,
        borrowers,
        _exposures(data, pool),
        _loadings(data, p.defaults.factor_correlation),
        _securities(data, count, p.price_impact),
        _claims_bn(data, p.contagion),
        given_losses_bn(data, p),
        lost_on_default_bn=_lost_on_default_bn(data, p.contagion),
    )


def system_at(inputs: Inputs[Parameters], date: str) -> FinancialSystem:
    """Return the system at a reporting date, read or generated once and then cached."""

    def build() -> FinancialSystem:
        p = inputs.parameters
        data = Snapshot.at(inputs.tables, date)
        if is_synthetic(inputs.tables):
            lending = inputs.cached_across_parameters(
                "lending", p.synthetic, lambda: generate_lending(p.synthetic)
            )
            system = generate(p, lending)
        else:
            system = _assemble(data, p)
        return replace(system, cutoffs_bn=_frozen_cutoffs_bn(data, p.price_impact))

    return inputs.cached(("system", date), build)
