"""A system generated from a seed to match published totals, for when the user gives none.

No real firm is in it. In order: the obligors, who lends to them, the securities and the firms.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from stresssim.models.arrays import fill_blanks, ratio
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.network.economics import price_impact
from stresssim.models.network.economics.system import (
    Borrowers,
    Exposures,
    FinancialSystem,
    Firms,
    Securities,
    sparse,
)
from stresssim.models.network.parameters import Lenders, Parameters, Synthetic
from stresssim.models.network.tables import BANK, BOND, EQUITY, INSURER, SOVEREIGN, UNIT_LINKED

SECTORS = 4
NON_FINANCIAL, GOVERNMENT = 0, 3
_KNOTS = ndtri([0.5, 0.9, 0.97, 0.99])
# Limits of the iterations below. Each is far more than is needed.
_BISECTIONS = 50
_STEEPEST = 50.0
_RAKINGS = 30
_TILT_RAKINGS = 100

Rng = np.random.Generator


@dataclass(frozen=True)
class _NamedObligors:
    """What banks and insurers lend each obligor, and its sector and country; (obligor,)."""

    banks_bn: Array
    insurers_bn: Array
    sector: Index
    country: Index


def _by_rank(count: int, power: float) -> Array:
    """Return weights that add up to 1 and fall as 1 / rank ** power."""
    weights = np.arange(1.0, count + 1) ** -power
    return np.asarray(weights / weights.sum())


def _foreign_weights(countries: int, s: Synthetic) -> Array:
    return _by_rank(countries - 1, s.country_power)


def sizes_bn(side: Lenders) -> Array:
    """Return one side's exposure to each of its obligors, from the smallest to the largest.

    Sizes are lognormal between the published percentiles. Above the 99th, the slope is the one
    that comes nearest to the published total.
    """
    score = ndtri((np.arange(side.obligors) + 0.5) / side.obligors)
    *logs, most = np.log(astuple(side.size_bn))
    lowest_slope = (logs[1] - logs[0]) / (_KNOTS[1] - _KNOTS[0])
    size_bn = np.exp(np.interp(score, _KNOTS, logs) + lowest_slope * np.minimum(score, 0))
    top = score > _KNOTS[-1]
    beyond, wanted_bn = score[top] - _KNOTS[-1], side.named_bn - size_bn[~top].sum()
    # Importing scipy.optimize would take longer than generating the whole system.
    low, high = 0.0, _STEEPEST
    for _ in range(_BISECTIONS):
        slope = (low + high) / 2
        top_bn = np.exp(np.minimum(logs[-1] + slope * beyond, most))
        low, high = (slope, high) if top_bn.sum() < wanted_bn else (low, slope)
    size_bn[top] = top_bn
    return np.asarray(size_bn)


def _shared_obligors(rng: Rng, size_bn: Array, side: Lenders, s: Synthetic) -> Index:
    """Choose the obligors that the other side lends to too, roughly from small to large."""
    keys = rng.standard_exponential(len(size_bn)) / size_bn**side.sharing_power
    chosen = np.argsort(keys)[: s.shared_obligors]
    return chosen[np.argsort(np.log(size_bn[chosen]) + rng.normal(0, s.pairing_noise, len(chosen)))]


def _allocate(rng: Rng, size_bn: Array, budget_bn: Array) -> Index:
    """From the largest name down, draw a label in proportion to what is left of each budget."""
    left, labels = (budget_bn * size_bn.sum() / budget_bn.sum()).tolist(), []
    order = np.argsort(-size_bn, kind="stable")
    for size, draw in zip(size_bn[order].tolist(), rng.random(len(order)).tolist(), strict=True):
        label, mark = 0, draw * sum(left)
        while mark > left[label] and label < len(left) - 1:
            mark -= left[label]
            label += 1
        left[label] = max(left[label] - size, 0.0)
        labels.append(label)
    result = np.empty(len(order), np.intp)
    result[order] = labels
    return result


def _domestic_and_foreign(side: Lenders) -> Array:
    return np.array([side.domestic_share, 1 - side.domestic_share])


def _raked(size_bn: Array, margins: list[tuple[Index, Array]]) -> Array:
    """Scale amounts by label until they divide as each margin asks, keeping their total."""
    total_bn = size_bn.sum()
    for _ in range(_RAKINGS):
        for label, wanted in margins:
            found_bn = np.bincount(label, size_bn, len(wanted))
            size_bn = size_bn * (wanted / wanted.sum() * total_bn)[label] / found_bn[label]
    return size_bn


def _named_obligors(rng: Rng, s: Synthetic) -> _NamedObligors:
    """Return obligors whose exposures match the published sizes, sectors and domestic shares."""
    of_banks, of_insurers = sizes_bn(s.banks), sizes_bn(s.insurers)
    count = len(of_banks) + len(of_insurers) - s.shared_obligors
    held = np.full(len(of_insurers), -1)
    held[_shared_obligors(rng, of_insurers, s.insurers, s)] = _shared_obligors(
        rng, of_banks, s.banks, s
    )
    held[held < 0] = np.arange(len(of_banks), count)
    banks_bn, insurers_bn = np.r_[of_banks, np.zeros(count - len(of_banks))], np.zeros(count)
    insurers_bn[held] = of_insurers

    mix = np.array(astuple(s.small_obligor_mix))
    sector = rng.choice(SECTORS, count, p=mix / mix.sum())
    foreign = np.empty(count, np.intp)
    large = banks_bn + insurers_bn >= s.small_obligor_bn
    # Banks' budgets label the names that they lend to, and insurers' the rest.
    for side, size_bn, own in (
        (s.banks, banks_bn, banks_bn > 0),
        (s.insurers, insurers_bn, banks_bn == 0),
    ):
        foreign[own] = rng.random(own.sum()) >= side.domestic_share
        own = own & large
        sector[own] = _allocate(rng, size_bn[own], np.array(astuple(side.sector_bn)))
        foreign[own] = _allocate(rng, size_bn[own], _domestic_and_foreign(side))
    margins = [
        (sector[held], np.array(astuple(s.insurers.sector_bn))),
        (foreign[held], _domestic_and_foreign(s.insurers)),
    ]
    insurers_bn[held] = _raked(of_insurers, margins)
    abroad = 1 + rng.choice(s.countries - 1, count, p=_foreign_weights(s.countries, s))
    return _NamedObligors(banks_bn, insurers_bn, sector, np.where(foreign, abroad, 0))


def _totals_bn(key: Index, amount_bn: Array) -> Array:
    return np.asarray(np.bincount(key, amount_bn), float)


def _tilted_bn(
    rng: Rng, exposures: Exposures, cell: Index, is_bank: Mask, dispersion: float
) -> Array:
    """Return the amounts once each firm leans towards cells of its own, by (exposure,).

    Each amount is multiplied by a lognormal draw for its firm and its borrower's cell. Rescaling
    then restores what banks and what insurers lend each borrower, exactly, and each firm's total,
    closely. So published totals hold, and a borrower with one lender keeps it. Our extension.

    Args:
        cell: A number for the borrower's country and sector; (borrower,).
        is_bank: (firm,)
        dispersion: The log standard deviation of the draws. Zero changes nothing.
    """
    if not dispersion:
        return exposures.amount_bn
    firm = exposures.firm
    tilt = rng.lognormal(0, dispersion, (len(is_bank), cell.max() + 1))
    amount_bn = exposures.amount_bn * tilt[firm, cell[exposures.borrower]]
    borrower_and_side = 2 * exposures.borrower + is_bank[firm]
    margins = [(key, _totals_bn(key, exposures.amount_bn)) for key in (firm, borrower_and_side)]
    for _ in range(_TILT_RAKINGS):
        for key, wanted_bn in margins:
            amount_bn *= ratio(wanted_bn, _totals_bn(key, amount_bn), 1.0)[key]
    return np.asarray(amount_bn)


@dataclass(frozen=True)
class _LenderExposures:
    """The exposures of one side, banks or insurers. Firms are numbered within the side."""

    firm: Index
    borrower: Index
    amount_bn: Array


def _lend(rng: Rng, size_bn: Array, side: Lenders, most_joining: float) -> _LenderExposures:
    """Divide each obligor's exposure among the firms of one side.

    Every obligor has one lender. The larger it and another firm are, the likelier that one joins.
    """
    names = np.flatnonzero(size_bn)
    weight = _by_rank(side.firms, 1)
    odds = np.outer(side.joining * np.sqrt(size_bn[names]), np.sqrt(weight))
    lends = rng.random(odds.shape) < np.minimum(odds, most_joining)
    lends[np.arange(len(names)), rng.choice(side.firms, len(names), p=weight)] = True
    row, firm = np.nonzero(lends)
    stake = rng.standard_exponential(len(row)) * weight[firm]
    return _LenderExposures(
        firm, names[row], size_bn[names[row]] * stake / np.bincount(row, stake)[row]
    )


def _pools(side: Lenders, households_bn: float, s: Synthetic) -> Array:
    """Return what is not lent to named obligors, by (firm, pool).

    Each leading country has a pool for each sector, and then one for households.
    """
    budget_bn = np.array(astuple(side.sector_bn))
    sector_bn = np.r_[budget_bn * max(1 - side.named_bn / budget_bn.sum(), 0), households_bn]
    abroad = _foreign_weights(s.leading_countries, s) * (1 - s.pooled_domestic_share)
    pool_bn = np.outer(np.r_[s.pooled_domestic_share, abroad], sector_bn)
    return np.outer(_by_rank(side.firms, 1), pool_bn)


def _securities(
    names: _NamedObligors, lent: Exposures, s: Synthetic
) -> tuple[Index, Index, csr_array]:
    """Return each security's asset class, its issuer, and each firm's holding of it.

    The obligors that insurers hold most have a bond and, unless they are governments, an equity.
    """
    largest = np.argsort(-names.insurers_bn, kind="stable")[: s.insurers.obligors]
    listed = names.sector[largest] != GOVERNMENT
    issuers = largest[np.cumsum(1 + listed) <= s.securities]
    listed = listed[: len(issuers)]
    high_rated = ~listed & (names.country[issuers] < s.leading_countries)
    issuer = np.r_[issuers, issuers[listed]]
    asset_class = np.r_[np.where(high_rated, SOVEREIGN, BOND), np.full(listed.sum(), EQUITY)]
    is_equity = asset_class == EQUITY

    held = []
    shape = (int(lent.borrower.max()) + 1, s.banks.firms + s.insurers.firms)
    to_issuers_bn = sparse(lent.amount_bn, lent.borrower, lent.firm, shape)[issuer].toarray()
    by_side = np.hsplit(to_issuers_bn, [s.banks.firms])
    for side, lent_bn in zip((s.banks, s.insurers), by_side, strict=True):
        equity_bn = _up_to(lent_bn[is_equity], side.equity_bn)
        lent_bn[np.flatnonzero(listed)] -= equity_bn
        held.append(np.vstack([_up_to(lent_bn[~is_equity], side.bonds_bn), equity_bn]))
    return asset_class, issuer, csr_array(np.hstack(held))


def _up_to(amounts_bn: Array, total_bn: float) -> Array:
    """Scale amounts down, if need be, so that they add up to no more than a total."""
    there_bn = float(amounts_bn.sum())
    return amounts_bn * (total_bn / there_bn) if there_bn > total_bn else amounts_bn


def _interfirm_bn(rng: Rng, s: Synthetic) -> Array:
    banks, insurers = _by_rank(s.banks.firms, 1), _by_rank(s.insurers.firms, 1)
    owes = np.r_[banks * s.interfirm_to_banks, insurers * (1 - s.interfirm_to_banks)]
    claims = np.outer(np.r_[banks, insurers], owes)
    claims *= rng.standard_exponential(claims.shape) * (1 - np.eye(len(owes)))
    sides = zip(np.split(claims, [len(banks)]), (s.banks, s.insurers), strict=True)
    return np.vstack([lent * side.interfirm_bn / lent.sum() for lent, side in sides])


def _firms(rng: Rng, exposure_bn: Array, p: Parameters) -> Firms:
    s = p.synthetic
    count = len(exposure_bn)
    bank = np.arange(count) < s.banks.firms
    number = np.r_[np.arange(s.banks.firms), np.arange(s.insurers.firms)] + 1

    def by_side(name: str) -> Array:
        return np.asarray(np.where(bank, getattr(s.banks, name), getattr(s.insurers, name)))

    def between(least: float | Array, most: float | Array) -> Array:
        return least + (most - least) * rng.random(count)

    assets_bn = exposure_bn / by_side("coverage")
    capital_bn = assets_bn * between(by_side("least_capital"), by_side("most_capital"))
    scr_bn = capital_bn / between(s.least_solvency, s.most_solvency)
    earning = exposure_bn * rng.lognormal(0, s.profit_dispersion, count)
    earning /= np.where(bank, earning[bank].sum(), earning[~bank].sum())
    trigger = between(1 - s.trigger_spread, 1 + s.trigger_spread)
    width = s.most_offset - s.least_offset
    drawn = s.least_offset + width * rng.beta(s.offset_alpha, s.offset_beta, count)
    mean = s.least_offset + width * s.offset_alpha / (s.offset_alpha + s.offset_beta)
    offset = np.minimum(drawn * p.insurers.liability_offset / mean, 1)
    labels = np.where(bank, "Synthetic bank", "Synthetic insurer")
    return Firms(
        name=np.array([f"{label} {n}" for label, n in zip(labels, number, strict=True)], object),
        kind=np.where(bank, BANK, np.where(number % 2, INSURER, UNIT_LINKED)),
        assets_bn=assets_bn,
        capital_bn=capital_bn,
        regulatory_capital_bn=capital_bn * np.where(bank, s.cet1_share, 1),
        requirement_bn=np.where(bank, assets_bn * p.banks.risk_weight, scr_bn),
        profit_bn=earning * by_side("profit_bn"),
        profit_volatility=np.where(bank, p.banks.profit_volatility, p.insurers.profit_volatility),
        sale_trigger=trigger * np.where(bank, p.banks.sale_trigger, p.insurers.sale_trigger),
        liability_offset=np.where(bank, 0, offset),
    )


def _loadings(rng: Rng, s: Synthetic, mean_correlation: float) -> csr_array:
    """Draw loadings on few drivers: the paper's matrix, from a few quarters, has low rank."""
    loadings = rng.standard_normal((s.countries * SECTORS, s.drivers))
    loadings[:, 0] += np.sqrt(s.drivers * mean_correlation / (1 - mean_correlation))
    return csr_array(loadings / np.linalg.norm(loadings, axis=1, keepdims=True))


@dataclass(frozen=True)
class Lending:
    """The slow part of a synthetic system, which rests on the section `synthetic` alone."""

    exposures: Exposures
    claims_bn: Array
    """The firms' claims on one another; (lender, borrower)."""
    borrowers: Borrowers
    """Their correlations are NaN, but for households'."""
    asset_class: Index
    """(security,), as is `issuer`."""
    issuer: Index
    held_bn: csr_array
    """(security, firm)"""


def _streams(s: Synthetic) -> dict[str, Rng]:
    """Return a stream for each step, so that changing one statistic redraws as little as it can."""
    steps = ("naming", "lending", "pricing", "linking", "sizing", "risking", "loading", "tilting")
    return dict(zip(steps, np.random.default_rng(s.seed).spawn(len(steps)), strict=True))


def generate_lending(s: Synthetic) -> Lending:
    """Return who has lent what to whom, and how likely each borrower is to default."""
    rng = _streams(s)
    names = _named_obligors(rng["naming"], s)
    of_banks = _lend(rng["lending"], names.banks_bn, s.banks, s.most_joining)
    of_insurers = _lend(rng["lending"], names.insurers_bn, s.insurers, s.most_joining)
    pool_bn = np.vstack([_pools(s.banks, s.households.exposure_bn, s), _pools(s.insurers, 0, s)])
    pool_firm, pool = np.nonzero(pool_bn)
    pool_country, pool_sector = np.divmod(np.arange(pool_bn.shape[1]), SECTORS + 1)

    country, sector = np.r_[names.country, pool_country], np.r_[names.sector, pool_sector]
    household = sector == SECTORS
    borrower = np.r_[of_banks.borrower, of_insurers.borrower, len(names.sector) + pool]
    exposures = Exposures(
        firm=np.r_[of_banks.firm, s.banks.firms + of_insurers.firm, pool_firm],
        borrower=borrower,
        amount_bn=np.r_[of_banks.amount_bn, of_insurers.amount_bn, pool_bn[pool_firm, pool]],
        lgd=np.where(household, s.households.lgd, s.lgd)[borrower],
    )
    is_bank = np.arange(len(pool_bn)) < s.banks.firms
    cell = country * (SECTORS + 1) + sector
    exposures = replace(
        exposures, amount_bn=_tilted_bn(rng["tilting"], exposures, cell, is_bank, s.mix_dispersion)
    )
    riskiness = np.r_[1, rng["risking"].lognormal(0, s.pd_dispersion, s.countries - 1)]
    pd = np.r_[astuple(s.pd), s.households.pd][sector] * riskiness[country]
    pd *= s.expected_loss_bn / (exposures.amount_bn * exposures.lgd * pd[borrower]).sum()
    borrowers = Borrowers(
        factor=country * SECTORS + np.where(household, NON_FINANCIAL, sector),
        pd=np.minimum(pd, 1),
        correlation=np.where(household, s.households.correlation, np.nan),
        is_pool=np.arange(len(pd)) >= len(names.sector),
    )
    claims_bn = _interfirm_bn(rng["linking"], s)
    return Lending(exposures, claims_bn, borrowers, *_securities(names, exposures, s))


def generate(p: Parameters, lending: Lending) -> FinancialSystem:
    """Return the system that `p` describes. The same seed gives the same system.

    Args:
        lending: From `generate_lending(p.synthetic)`.
    """
    s = p.synthetic
    rng = _streams(s)
    exposures = lending.exposures
    exposure_bn = np.bincount(exposures.firm, exposures.amount_bn, len(lending.claims_bn))
    correlation = fill_blanks(lending.borrowers.correlation, p.defaults.correlation)
    worst_fall = price_impact.usual_worst_fall(lending.asset_class, p.price_impact)
    worst_fall = worst_fall * rng["pricing"].lognormal(0, s.impact_dispersion, len(worst_fall))
    falls = price_impact.formula_falls(lending.asset_class, worst_fall, p.price_impact)
    return FinancialSystem(
        _firms(rng["sizing"], exposure_bn + lending.claims_bn.sum(axis=1), p),
        replace(lending.borrowers, correlation=correlation),
        exposures,
        _loadings(rng["loading"], s, p.defaults.factor_correlation),
        Securities(lending.asset_class, lending.issuer, lending.held_bn, falls),
        csr_array(lending.claims_bn),
    )
