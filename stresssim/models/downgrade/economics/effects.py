"""The model's steps in order, for one shock: transitions, repricing, migration and sales."""

from dataclasses import dataclass

from stresssim.models.downgrade.economics.draws import DrawnLosses, over_draws
from stresssim.models.downgrade.economics.fire_sales import BondMarket, SalesAndPrices
from stresssim.models.downgrade.economics.migrations import GradeThresholds, expected_migration
from stresssim.models.downgrade.economics.money_market_funds import share_not_rolled_over
from stresssim.models.downgrade.economics.repricing import (
    YieldShocks,
    by_profile,
    loss_by_final_grade,
    loss_from_spreads_bn,
)
from stresssim.models.downgrade.economics.transitions import at_severity
from stresssim.models.kinds import Array


@dataclass(frozen=True)
class ShockEffects:
    """Everything that follows from one shock."""

    matrix: Array
    """The chance of each move, as a fraction; (region, rating, final grade)."""
    yield_shocks: YieldShocks
    mean: SalesAndPrices
    """For the expected migration, or the mean over the draws. It has no axis of migrations."""
    draws: DrawnLosses | None
    """None if nothing is drawn."""
    not_rolled_over: float
    """The fraction of their paper that money market funds do not renew."""
    spread_loss_bn: float
    """What the system's initial loss would be if no rating changed."""


def effects_of_shock(
    market: BondMarket,
    matrices: Array,
    severity: float,
    credit_bp: float,
    seed: int,
    by_holder: bool,
) -> ShockEffects:
    """Return the downgrades, losses, sales and falls in price that one shock causes.

    Each step's equation is with the function that computes it.

    Source: ESRB (2020), sections 3.1, 3.2 and 5.4.

    Args:
        market: The holdings and the calibration.
        matrices: Chances as fractions; (severity 0 to 2, region, rating, final grade).
        severity: From 0 to 2.
        credit_bp: A further rise in every bond's yield.
        seed: Fixes the draws, if there are any.
        by_holder: Whether to keep each holder's loss in each draw, which takes time and memory.
    """
    p = market.p
    holdings = market.holdings
    matrix = at_severity(matrices, severity)
    chances = by_profile(matrix, holdings.profiles.region, holdings.profiles.rating)
    yield_shocks = YieldShocks.from_shock(p.yields, severity, credit_bp)
    loss_by_grade = loss_by_final_grade(holdings.profiles, yield_shocks, p)
    if p.draws.count:
        rule = GradeThresholds.from_chances(holdings, chances, loss_by_grade)
        mean, draws = over_draws(market, rule, seed, by_holder)
    else:
        mean = market.sell(expected_migration(holdings, chances, loss_by_grade)).mean()
        draws = None
    return ShockEffects(
        matrix,
        yield_shocks,
        mean,
        draws,
        not_rolled_over=share_not_rolled_over(p.money_market, severity),
        spread_loss_bn=loss_from_spreads_bn(holdings, loss_by_grade),
    )
