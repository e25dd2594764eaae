"""The model as the paper states it: every normal drawn, dense arrays, ratios divided out."""

import numpy as np
from scipy.special import ndtr, ndtri

from stresssim.models.network.economics.system import sparse
from stresssim.models.network.tables import SOVEREIGN, UNIT_LINKED
from stresssim.models.tables import MISSING

CHUNK = 50


def credit_losses(system, simulations, seed):
    """Each firm's loss, and whether each security's issuer defaulted."""
    rng, borrowers, claims = np.random.default_rng(seed), system.borrowers, system.exposures
    shape = (len(system.firms.name), len(borrowers.pd))
    at_stake = sparse(claims.amount_bn * claims.lgd, claims.firm, claims.borrower, shape)
    rho, pools, issuer = borrowers.correlation, borrowers.is_pool, system.securities.issuer
    weight, score = np.sqrt(rho / (1 - rho)), ndtri(borrowers.pd) / np.sqrt(1 - rho)
    losses, gone, (edge, normals) = [], [], np.empty((2, len(rho), CHUNK))
    for _ in range(simulations // CHUNK):
        factors = system.loadings @ rng.standard_normal((system.loadings.shape[1], CHUNK))
        factors.take(borrowers.factor, axis=0, out=edge, mode="clip")
        edge *= weight[:, None]
        edge += score[:, None]
        shares = ndtr(edge[pools])
        np.less(rng.standard_normal(out=normals), edge, out=edge)  # In place, to be fair to it.
        edge[pools] = shares
        losses.append((at_stake @ edge).T)
        gone.append((edge[issuer] > 0).T & (issuer != MISSING))
    return np.vstack(losses), np.vstack(gone)


def profits(firms, losses, p):
    from scipy.stats import rankdata

    u = 2 * (rankdata(losses, axis=0) - 0.5) / len(losses) - 1
    u = u if p.profits.upside else np.maximum(u, 0)
    return firms.profit_bn * (1 - firms.profit_volatility * u**p.profits.exponent)


def wanted_sales(firms, pnl, p):
    assets, capital = firms.assets_bn + pnl, firms.capital_bn + pnl
    leverage_0 = (firms.assets_bn - firms.capital_bn) / firms.capital_bn
    leverage_1 = (assets - capital) / capital
    solvency_0 = firms.capital_bn / firms.requirement_bn
    solvency_1 = capital / (firms.requirement_bn * assets / firms.assets_bn)
    of_bank = np.where(
        (leverage_1 / leverage_0 - 1 > firms.sale_trigger) | (capital <= 0),
        assets - capital * (1 + leverage_0),
        0,
    )
    of_insurer = np.where(
        (solvency_0 / solvency_1 - 1 > firms.sale_trigger) | (capital <= 0),
        assets * (1 - solvency_1 / solvency_0),
        0,
    )
    of_insurer = np.where(firms.kind == UNIT_LINKED, np.maximum(-pnl, 0) / 3, of_insurer)
    return np.where(firms.is_bank, of_bank, of_insurer * p.fire_sales.insurers_sell)


def fire_sales(system, pnl, gone, p):
    """Each firm's sales, and its loss before liabilities absorb any."""
    securities, impact = system.securities, p.price_impact
    held = securities.held_bn.toarray()
    saleable = held.copy()
    if p.fire_sales.strategy == "pecking_order":
        saleable[securities.asset_class != SOVEREIGN] = 0
    chunks = [slice(start, start + CHUNK) for start in range(0, len(pnl), CHUNK)]
    surviving = np.vstack([~gone[rows] @ saleable for rows in chunks])
    sales = np.minimum(wanted_sales(system.firms, pnl, p), surviving)
    share = sales / np.where(surviving > 0, surviving, 1)
    # Rounded, since firms that all sell everything tie but for the order of additions.
    total = sales.sum(axis=1).round(9)
    larger = len(total) - np.searchsorted(np.sort(total), total, side="right")
    step, each, losses = impact.quantiles * larger // len(total), np.arange(len(held)), []
    for rows in chunks:
        volume = (share[rows] @ saleable.T) * ~gone[rows]
        size = np.digitize(volume, [impact.medium_volume_bn, impact.large_volume_bn])
        fall = securities.falls[step[rows, None], each, size]
        if not impact.by_severity:
            fall = securities.falls.mean(axis=0)[each, size]
        losses.append((fall * (volume > 0)) @ held)
    return sales, np.vstack(losses)


def cascade(system, assets, capital, p):
    firms, claims, losses = system.firms, system.claims_bn.toarray(), np.zeros_like(capital)
    least = np.where(firms.is_bank, p.banks.min_cet1_ratio, p.insurers.min_solvency_ratio)
    for _ in range(p.contagion.threshold_rounds):
        own_funds = firms.regulatory_capital_bn + capital - losses - firms.capital_bn
        required = least * firms.requirement_bn * (assets - losses) / firms.assets_bn
        losses = p.contagion.loss_given_default * (own_funds < required) @ claims.T
    return losses


def amplified(system, credit, gone, p):
    """Profit, sales, fire-sale losses and contagion losses, given the defaults."""
    firms = system.firms
    profit = profits(firms, credit, p)
    pnl = profit - credit
    sales, gross = fire_sales(system, pnl, gone, p)
    net = gross * (1 - firms.liability_offset)
    assets, capital = firms.assets_bn + pnl - gross - sales, firms.capital_bn + pnl - net
    return profit, sales, net, cascade(system, assets, capital, p)
