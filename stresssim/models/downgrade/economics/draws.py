"""Drawing which bonds fall: the losses in each draw, and the mean over the draws. Our extension.

There are two ways to the same result. `_draw_by_draw` sells the fallen angels of each draw.

`_by_outcome` is several times faster. Without outflows, no bond's sales depend on another bond.
And a bond has only a few outcomes, one for each number of its thresholds that its distress can
pass. So each outcome of each bond is worked out once, and a draw adds up the ones that it picks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from stresssim.models.arrays import stacked
from stresssim.models.contract import Columns
from stresssim.models.downgrade.economics.fire_sales import BondMarket, SalesAndPrices
from stresssim.models.downgrade.economics.migrations import GradeThresholds, drawn_distress
from stresssim.models.downgrade.economics.ratings import FINAL_GRADES
from stresssim.models.kinds import Array

PER_DRAW = ("initial_loss_bn", "fallen_angels_bn", "sales_bn", "fire_sale_loss_bn")
"""The system's totals that are kept for each draw."""
# These two bound memory, and do not change the draws: the size of an array for a block of draws,
# and that of the arrays which hold every outcome.
_CELLS_PER_BLOCK = 1_000_000
_MOST_OUTCOME_CELLS = 10_000_000


@dataclass(frozen=True)
class DrawnLosses:
    """The losses in each draw."""

    system_bn: Columns
    """The totals in `PER_DRAW`, by name; each is (draw,)."""
    by_holder_bn: Array | None
    """Initial and fire-sale losses together; (holder, draw). None unless they were asked for."""


def _draw_by_draw(
    market: BondMarket, rule: GradeThresholds, seed: int, by_holder: bool
) -> tuple[SalesAndPrices, DrawnLosses]:
    holdings, draws = market.holdings, market.p.draws
    longest_axis = max(len(holdings.line_bond), len(holdings.holders), len(holdings.bonds))
    block = max(1, _CELLS_PER_BLOCK // longest_axis)
    means: list[Array | float] = [0.0] * len(SalesAndPrices._fields)
    system_bn = []
    by_holder_bn = []
    for distress in drawn_distress(len(holdings.bonds), draws, seed, block):
        sales = market.sell(rule.migration(distress))
        weight = len(distress) / draws.count
        means = [so_far + weight * mean for so_far, mean in zip(means, sales.mean(), strict=True)]
        totals_bn = market.system_totals_bn(sales)
        system_bn.append({name: totals_bn[name] for name in PER_DRAW})
        if by_holder:
            initial_bn, fire_sale_bn = market.holder_losses_bn(sales)
            by_holder_bn.append(initial_bn + fire_sale_bn)
    losses = DrawnLosses(stacked(system_bn), np.hstack(by_holder_bn) if by_holder else None)
    return SalesAndPrices(*map(np.asarray, means)), losses


def _amounts_bn(market: BondMarket, outcomes: SalesAndPrices, by_holder: bool) -> Array:
    """Return the totals in `PER_DRAW`, and then each holder's loss; (bond, outcome, amount)."""
    holdings = market.holdings
    totals_bn = market.bond_totals_bn(outcomes)
    amounts_bn = [totals_bn[name] for name in PER_DRAW]
    if by_holder:
        fall = outcomes.price_fall[market.level, holdings.line_bond]
        losses_bn = holdings.sum_by_holder_and_bond_bn(holdings.repriced, outcomes.loss_rate)
        losses_bn += holdings.sum_by_holder_and_bond_bn(holdings.marked, fall)
        amounts_bn.extend(losses_bn)
    return np.stack(amounts_bn, axis=-1)


def _weighted_mean(market: BondMarket, outcomes: SalesAndPrices, share: Array) -> SalesAndPrices:
    """Return the mean over the outcomes, given the share of draws in each; (bond, outcome)."""
    share_by_line = share[market.holdings.line_bond]
    return SalesAndPrices(
        loss_rate=np.einsum("lo,lo->l", outcomes.loss_rate, share_by_line),
        fallen=np.einsum("lo,lo->l", outcomes.fallen, share_by_line),
        outflow_by_line_bn=np.zeros(len(share_by_line)),
        outflow_by_holder_bn=np.zeros(len(market.holdings.holders)),
        sold_bn=np.einsum("bo,bo->b", outcomes.sold_bn, share),
        price_fall=np.einsum("ibo,bo->ib", outcomes.price_fall, share),
    )


def _by_outcome(
    market: BondMarket, rule: GradeThresholds, thresholds: Array, seed: int, by_holder: bool
) -> tuple[SalesAndPrices, DrawnLosses]:
    draws = market.p.draws
    bonds = thresholds.shape[1]
    # Distress equal to a threshold passes just those below it, and infinity passes them all.
    outcomes = market.sell(rule.migration(np.vstack([thresholds, np.full(bonds, np.inf)])))
    amounts_bn = _amounts_bn(market, outcomes, by_holder)
    # From here on there is one row for each bond and outcome.
    first_row = np.arange(bonds) * amounts_bn.shape[1]
    amounts_bn = amounts_bn.reshape(-1, amounts_bn.shape[2])
    times_picked = np.zeros(len(amounts_bn))
    sums_bn = []
    for distress in drawn_distress(bonds, draws, seed, max(1, _CELLS_PER_BLOCK // bonds)):
        passed = (distress[:, np.newaxis] > thresholds).sum(axis=1, dtype=np.int16)
        # A 1 for each row that a draw picks, listed bond by bond so that rows are read in order.
        rows = (first_row[:, np.newaxis] + passed.T).ravel()
        draw = np.tile(np.arange(len(distress)), bonds)
        picks = coo_array((np.ones(len(rows)), (draw, rows)), (len(distress), len(amounts_bn)))
        sums_bn.append(picks @ amounts_bn)
        times_picked += np.bincount(rows, minlength=len(amounts_bn))
    system_bn, by_holder_bn = np.split(np.vstack(sums_bn).T, [len(PER_DRAW)])
    losses = DrawnLosses(
        dict(zip(PER_DRAW, system_bn, strict=True)), by_holder_bn if by_holder else None
    )
    return _weighted_mean(market, outcomes, times_picked.reshape(bonds, -1) / draws.count), losses


def over_draws(
    market: BondMarket, rule: GradeThresholds, seed: int, by_holder: bool
) -> tuple[SalesAndPrices, DrawnLosses]:
    """Return the mean sales and prices over `draws.count` draws, and the losses in each draw.

    Args:
        market: The holdings and the calibration.
        rule: How a bond's distress decides its final grade.
        seed: Fixes the draws.
        by_holder: Whether to keep each holder's loss in each draw, which takes time and memory.
    """
    holdings = market.holdings
    # Holders count even if their losses are not kept, so that a sweep and a run take the same way.
    amounts = len(PER_DRAW) + len(holdings.holders)
    most_outcomes = _MOST_OUTCOME_CELLS // (len(holdings.line_bond) + amounts * len(holdings.bonds))
    if most_outcomes >= len(FINAL_GRADES) and not market.p.outflows.included:
        thresholds = rule.by_bond()
        # An outcome costs about as much as a draw, so a handful of draws gains nothing.
        if len(thresholds) < min(most_outcomes, market.p.draws.count):
            return _by_outcome(market, rule, thresholds, seed, by_holder)
    return _draw_by_draw(market, rule, seed, by_holder)
