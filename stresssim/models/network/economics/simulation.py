"""The whole model: defaults, profits, fire sales and contagion, one after another.

The order is that of Covi and Huser (2024), section 2.4. There are two passes over the simulations,
because the fall in prices in each depends on how its sales rank among them all.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from stresssim.mechanisms import contagion
from stresssim.models.arrays import ratio
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.network.economics import fire_sales, price_impact
from stresssim.models.network.economics.balance_sheets import BalanceSheets, profits_bn
from stresssim.models.network.economics.defaults import (
    SIMULATIONS_PER_STREAM,
    DefaultDraws,
    DefaultSampler,
)
from stresssim.models.network.economics.results import SimulatedResults
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.screening import Screen, screened_sample, with_own_factors
from stresssim.models.network.economics.shortcuts import (
    NO_SHORTCUTS,
    Shortcuts,
    fingerprint,
    in_threads,
)
from stresssim.models.network.economics.system import FinancialSystem
from stresssim.models.network.parameters import Parameters, PriceImpact
from stresssim.models.network.tables import ASSET_CLASSES

SIMULATIONS_AT_ONCE = 1_000
"""It bounds the size of temporary arrays, and changes no result."""


def _slices(simulations: int) -> list[slice]:
    starts = range(0, simulations, SIMULATIONS_AT_ONCE)
    return [slice(start, start + SIMULATIONS_AT_ONCE) for start in starts]


@dataclass(frozen=True)
class SaleDecisions:
    """Every simulation up to the firms' decisions to sell, before any price has moved."""

    system: FinancialSystem
    saleable_bn: csr_array
    """The holdings that firms are willing to sell; (security, firm)."""
    sample: Sample
    draws: DefaultDraws
    draws_key: Hashable
    """Runs with the same key have the same defaults."""
    profit_bn: Array
    """Before impairments; (simulation, firm)."""
    sales_bn: Array
    """At prices before the fall; (simulation, firm)."""


def simulate(
    system: FinancialSystem,
    p: Parameters,
    seed: int,
    cutoffs_bn: Array | None = None,
    shortcuts: Shortcuts = NO_SHORTCUTS,
) -> SimulatedResults:
    """Return every firm's result in each simulation that is run, of `p.simulations` draws.

    Args:
        seed: The seed of the random numbers.
        cutoffs_bn: Steps of severity from another run; (step,). None uses `severity_cutoffs_bn`.
    """
    decisions = decide_sales(system, p, seed, shortcuts)
    if cutoffs_bn is None:
        cutoffs_bn = severity_cutoffs_bn(decisions, p)
    return amplify(decisions, cutoffs_bn, p, shortcuts)


def _draw(
    sampler: DefaultSampler, draws: int, sampling: str, seed: int, threads: int
) -> tuple[Sample, DefaultDraws, Array]:
    """Return the draws that are run, their defaults, and the rank of each firm's credit loss."""
    if sampling == "screened":
        score_stream = partial(Screen.from_sampler(sampler).score_stream, seed)
        streams = range(math.ceil(draws / SIMULATIONS_PER_STREAM))
        scores_bn = np.concatenate([score_stream(number) for number in streams])
        sample = screened_sample(scores_bn[:draws], seed)
    else:
        sample = Sample.whole(draws)
    drawn = sampler.draw(sample.numbers, seed, threads)
    loss_rank = np.empty_like(drawn.credit_loss_bn)

    def rank(firm: int) -> None:
        loss_rank[:, firm] = sample.centred_ranks(drawn.credit_loss_bn[:, firm].copy())

    in_threads(rank, range(sampler.firms), threads)
    return sample, drawn, loss_rank


def decide_sales(
    system: FinancialSystem, p: Parameters, seed: int, shortcuts: Shortcuts = NO_SHORTCUTS
) -> SaleDecisions:
    """Return the defaults, the profits and the sales that follow from them: the first pass.

        sales = min(wanted sales, surviving holdings)        Covi and Huser (2024), footnote 9

    Our extension: if the system has given losses, they are the one simulation, with no profit.
    """
    saleable_bn = fire_sales.saleable_bn(system.securities, p.fire_sales.strategy)
    sampled = with_own_factors(system) if p.sampling == "screened" else system
    sampler = partial(DefaultSampler.from_system, sampled, saleable_bn)
    key = None
    if system.given_loss_bn is None:
        settings = (p.simulations, p.sampling, seed)
        at_risk = (*vars(sampled.borrowers).values(), *vars(sampled.exposures).values())
        read = (*at_risk, sampled.loadings, sampled.securities.issuer, saleable_bn)
        key = (fingerprint(read), *settings)
        sample, draws, loss_rank = shortcuts.cached_draws(
            key, lambda: _draw(sampler(), *settings, shortcuts.threads)
        )
    else:
        sample, draws, loss_rank = Sample.whole(1), sampler().no_defaults(1), None
        draws.credit_loss_bn[0] = system.given_loss_bn
    profit_bn = np.zeros_like(draws.credit_loss_bn)
    sales_bn = np.empty_like(profit_bn)

    def decide(rows: slice) -> None:
        if loss_rank is not None:
            profit_bn[rows] = profits_bn(system.firms, loss_rank[rows], p.profits)
        pnl_bn = profit_bn[rows] - draws.credit_loss_bn[rows]
        sheets = BalanceSheets.after_earnings(system.firms, pnl_bn, p.profits.retained)
        sales_bn[rows] = np.minimum(
            fire_sales.wanted_sales_bn(sheets, pnl_bn, draws.credit_loss_bn[rows], p),
            fire_sales.surviving_bn(saleable_bn, draws.lost_holdings_bn[rows]),
        )

    in_threads(decide, _slices(len(sales_bn)), shortcuts.threads)
    return SaleDecisions(system, saleable_bn, sample, draws, key, profit_bn, sales_bn)


def severity_cutoffs_bn(decisions: SaleDecisions, p: Parameters) -> Array:
    """Return the least total sales that reach each step of severity but the last, by (step,).

    They are the system's frozen cut-offs if it has any, and otherwise come from ranking these
    simulations, as in Covi and Huser (2024), section 2.2.1.
    """
    if decisions.system.cutoffs_bn is not None:
        return decisions.system.cutoffs_bn
    total_sales_bn = decisions.sales_bn.sum(axis=1)
    return price_impact.ranked_cutoffs_bn(total_sales_bn, decisions.sample, p.price_impact)


def amplify(
    decisions: SaleDecisions, cutoffs_bn: Array, p: Parameters, shortcuts: Shortcuts
) -> SimulatedResults:
    """Return the results once prices have fallen and contagion has run: the second pass.

    With A assets, K capital, Q sales, G the fall in the value of securities, gamma the share of it
    that liabilities absorb, and C the loss from contagion (Covi and Huser, 2024, section 2.4):

        fire sales   A2 = A1 - G - Q        K2 = K1 - (1 - gamma) G
        contagion    A3 = A2 - C            K3 = K2 - C

    Args:
        cutoffs_bn: The least total sales that reach each step of severity but the last; (step,).
    """
    system = decisions.system
    draws = decisions.draws
    sales_bn = decisions.sales_bn
    severity = price_impact.severity(sales_bn.sum(axis=1), cutoffs_bn)
    gross_bn, sold_bn, discount_bn = _revalued(decisions, severity, p.price_impact, shortcuts)
    results = SimulatedResults(
        system=system,
        sample=decisions.sample,
        profit_bn=decisions.profit_bn,
        credit_loss_bn=draws.credit_loss_bn,
        fire_sale_loss_bn=np.empty_like(sales_bn),
        contagion_loss_bn=np.empty_like(sales_bn),
        sales_bn=sales_bn,
        assets_bn=np.empty_like(sales_bn),
        capital_bn=np.empty_like(sales_bn),
        ratio=np.empty_like(sales_bn),
        failed=np.empty(sales_bn.shape, bool),
        sold_bn=sold_bn,
        discount_bn=discount_bn,
        cutoffs_bn=cutoffs_bn,
        severity=severity,
    )

    def fill(rows: slice) -> None:
        net_bn = gross_bn[rows] * (1 - system.firms.liability_offset)
        pnl_bn = decisions.profit_bn[rows] - draws.credit_loss_bn[rows]
        sheets = BalanceSheets.after_earnings(system.firms, pnl_bn, p.profits.retained)
        sheets = sheets.less(gross_bn[rows] + sales_bn[rows], net_bn)
        contagion_bn = _contagion_loss_bn(sheets, system, p)
        sheets = sheets.less(contagion_bn, contagion_bn)

        results.fire_sale_loss_bn[rows] = net_bn
        results.contagion_loss_bn[rows] = contagion_bn
        results.assets_bn[rows] = sheets.assets_bn
        results.capital_bn[rows] = sheets.capital_bn
        results.ratio[rows] = sheets.ratio
        results.failed[rows] = sheets.failed(p)

    in_threads(fill, _slices(len(sales_bn)), shortcuts.threads)
    return results


def _revalued(
    decisions: SaleDecisions, severity: Index, p: PriceImpact, shortcuts: Shortcuts
) -> list[Array]:
    """Return the fall in each firm's holdings, then each class's sales and the discount on them.

    Of an earlier run with the same defaults and the same market, only the simulations whose sales
    or severity differ are revalued.
    """
    from stresssim.models.network.economics.kernels import revalue, rows_of

    draws, sales_bn = decisions.draws, decisions.sales_bn
    securities = decisions.system.securities
    market = (
        draws.security_bit,
        rows_of(decisions.saleable_bn),
        price_impact.averaged(securities.falls, p),
        (float(p.medium_volume_bn), float(p.large_volume_bn)),
        securities.asset_class,
    )
    widths = (sales_bn.shape[1], len(ASSET_CLASSES), len(ASSET_CLASSES))

    def updated(amounts_bn: list[Array], stale: Mask) -> list[Array]:
        by_severity = np.flatnonzero(stale)[np.argsort(severity[stale])]

        def fill(part: slice) -> None:
            rows = by_severity[part]
            left_bn = fire_sales.surviving_bn(decisions.saleable_bn, draws.lost_holdings_bn[rows])
            sold_share = ratio(sales_bn[rows], left_bn, 0.0).T.copy()
            parts_bn = [np.zeros((width, len(rows))) for width in widths]
            revalue(sold_share, severity[rows], draws.defaulted[rows].T.copy(), *market, *parts_bn)
            for whole_bn, part_bn in zip(amounts_bn, parts_bn, strict=True):
                whole_bn[rows] = part_bn.T

        in_threads(fill, _slices(len(by_severity)), shortcuts.threads)
        return amounts_bn

    def from_scratch() -> tuple[Array, Index, list[Array]]:
        if_unsold_bn = [np.zeros((len(severity), width)) for width in widths]
        return sales_bn, severity, updated(if_unsold_bn, sales_bn.sum(axis=1) > 0)

    key = (decisions.draws_key, fingerprint(market))
    earlier_sales_bn, earlier_severity, earlier_bn = shortcuts.cached_prices(key, from_scratch)
    stale = (sales_bn != earlier_sales_bn).any(axis=1) | (severity != earlier_severity)
    return updated([each.copy() for each in earlier_bn], stale) if stale.any() else earlier_bn


def _contagion_loss_bn(sheets: BalanceSheets, system: FinancialSystem, p: Parameters) -> Array:
    """Run contagion under the rule that the parameters name."""
    rule = p.contagion.rule
    if rule == "none":
        return np.zeros_like(sheets.capital_bn)
    claims_bn = system.claims_bn
    debt_bn = np.bincount(claims_bn.indices, claims_bn.data, claims_bn.shape[1]).astype(float)
    lgd = p.contagion.loss_given_default
    if rule in contagion.FIXED_LOSS_RULES and system.lost_on_default_bn is not None:
        # Losing its own LGD of each claim is losing the whole of amount times LGD.
        claims_bn = system.lost_on_default_bn
        lgd = 1.0

    def loss_share(assets_bn: Array, capital_bn: Array) -> Array:
        if rule == "threshold":
            failed = BalanceSheets(sheets.firms, assets_bn, capital_bn).failed(p)
            return contagion.threshold_loss_share(failed, lgd)
        if rule == "furfine":
            return contagion.furfine_loss_share(capital_bn, lgd)
        if rule == "eisenberg_noe":
            return contagion.eisenberg_noe_loss_share(assets_bn, capital_bn, debt_bn)
        if rule == "eisenberg_noe_external_senior":
            return contagion.external_senior_loss_share(capital_bn, debt_bn)
        return contagion.linear_debtrank_loss_share(capital_bn, sheets.firms.capital_bn)

    return contagion.contagion_loss_bn(
        sheets.assets_bn,
        sheets.capital_bn,
        claims_bn,
        loss_share,
        rounds=p.contagion.threshold_rounds if rule == "threshold" else None,
        tolerance_bn=p.contagion.tolerance_bn,
        max_iterations=p.contagion.max_iterations,
    )
