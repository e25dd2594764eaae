"""The whole model for a batch of points: the shock, investors' trades, the buyers and the price.

Investors who must act at once sell to the hedge fund and the dealer. The dealer marks the price
down by the cost of holding its bonds until slower buyers take them. That discount, as a yield, is
the amplification. `clear` runs these steps in order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.contract import Batch
from stresssim.models.dealer.economics import funds, hedge_fund, insurers, pensions
from stresssim.models.dealer.economics.dealer import DealerPosition, dealer_in, position_at
from stresssim.models.dealer.economics.holders import Holders
from stresssim.models.dealer.economics.prices import price_falls, vix_level
from stresssim.models.dealer.economics.trading import Response
from stresssim.models.dealer.parameters import ModelledMarket, Parameters
from stresssim.models.dealer.shocks import Shock
from stresssim.models.dealer.tables import HolderKind
from stresssim.models.kinds import BP_PER_UNIT, Array, Index, Mask
from stresssim.models.parameters import with_values


class MarketState(IntEnum):
    """How far the dealer is stretched, in rising order of severity."""

    ORDERLY = 0
    DESK_EXHAUSTED = 1
    BROKEN = 2
    UNSOLVED = 3


@dataclass(frozen=True)
class Clearing:
    """The result of every step. Arrays are by (point,) unless they say otherwise.

    Amounts with `global` in their name are in the global market, to which the dealer and the hedge
    fund are calibrated. The others are in the modelled market.

    Attributes:
        parameters: The calibration with the batch's varied values applied.
        shock: The shock that was cleared, including any feedback.
        falls: Falls in price from that shock, as fractions; (asset, 1, point).
        responses: Each group of holders, with its trades.
        net_sales_bn: Fast sales less fast purchases.
        slow_sales_bn_per_day: Slow sales less slow purchases.
        global_unloading_bn_per_day: What the dealer can sell each day, given those.
        central_bank_bn: What the central bank buys.
        dealer: The dealer's capacity and costs.
        global_demand_bn: The net sales left for the hedge fund and the dealer.
        global_hedge_fund_bn: What the hedge fund buys.
        global_dealer_bn: What the dealer buys.
        beyond_desk: Whether the dealer needs capital from beyond its market-making desk.
        holding_period_years: How long it expects to hold the bonds. This is NaN where there is no
            clearing price, and so is everything computed from it.
        state: A `MarketState`.
    """

    parameters: Parameters
    shock: Shock
    falls: Array
    responses: Sequence[tuple[Holders, Response]]
    net_sales_bn: Array
    slow_sales_bn_per_day: Array
    global_unloading_bn_per_day: Array
    central_bank_bn: Array
    dealer: DealerPosition
    global_demand_bn: Array
    global_hedge_fund_bn: Array
    global_dealer_bn: Array
    beyond_desk: Mask
    holding_period_years: Array
    state: Index

    @property
    def global_offered_bn(self) -> Array:
        """Return what the hedge fund leaves for the dealer, whether or not that can take it."""
        return self.global_demand_bn - self.global_hedge_fund_bn

    @property
    def unabsorbed_bn(self) -> Array:
        """Return the sales in the modelled market that find no buyer."""
        left_bn = self.global_offered_bn - self.global_dealer_bn
        return left_bn * self.parameters.market.share_of_global

    @property
    def desk_utilisation(self) -> Array:
        """Return what the dealer is offered, as a fraction of its desk's capacity.

        It is zero if nothing is offered, and otherwise NaN if the desk has no capacity.
        """
        offered_bn = self.global_offered_bn
        used = ratio(offered_bn, self.dealer.desk_capacity_bn, otherwise=np.nan)
        return np.where(offered_bn == 0, 0.0, used)

    @property
    def discount(self) -> Array:
        """Return the dealer's mark-down, as a fraction of the price.

        discount = annual cost * holding period                 Baranova et al. (2019), eq. 22
        """
        cost = self.dealer.annual_cost(self.global_dealer_bn, self.beyond_desk)
        return cost * self.holding_period_years

    @property
    def amplification_bp(self) -> Array:
        """Return the rise in yields that the dealer's discount adds to the shock.

        amplification = discount / duration             Baranova et al. (2019), eq. 26 inverted
        """
        return self._as_yield_bp(self.discount)

    @property
    def annual_costs(self) -> dict[str, Array]:
        """Return the parts of the dealer's annual cost (eq. 20); NaN where there is no price."""
        no_price = np.isnan(self.holding_period_years)
        costs = self.dealer.annual_costs(self.global_dealer_bn, self.beyond_desk)
        return {part: np.where(no_price, np.nan, cost) for part, cost in costs.items()}

    @property
    def amplification_by_cost_bp(self) -> dict[str, Array]:
        """Return the amplification due to each of `annual_costs`. The parts add up to the whole."""
        return {
            part: self._as_yield_bp(cost * self.holding_period_years)
            for part, cost in self.annual_costs.items()
        }

    def amplification_due_to_bp(self, fast_sales_bn: Array) -> Array:
        """Return the part of the amplification that falls to some fast sales.

            part = amplification * these sales / all net fast sales             our extension

        Every bond sold is marked down alike, so the parts add up to the whole however the sellers
        are grouped. A buyer's part is negative.

        Args:
            fast_sales_bn: Sales at once in the modelled market; (point,) or (holder, point).
        """
        # Adding zero turns -0.0 into 0.0.
        return self.amplification_bp * ratio(fast_sales_bn, self.net_sales_bn) + 0.0

    def _as_yield_bp(self, discount: Array) -> Array:
        return discount / self.parameters.duration_years.investment_grade * BP_PER_UNIT


def _respond(holders: Holders, falls: Array, p: Parameters, shock: Shock) -> Response:
    flow = p.funds.flow_sensitivity
    match holders.kind:
        case HolderKind.EQUITY_FUND:
            return funds.open_ended(holders, falls, flow.equity, shock.redemption_pct, p.policy)
        case HolderKind.ALLOCATION_FUND:
            return funds.open_ended(holders, falls, flow.allocation, shock.redemption_pct, p.policy)
        case HolderKind.CORPORATE_BOND_FUND:
            return funds.open_ended(
                holders, falls, flow.corporate_bond, shock.redemption_pct, p.policy
            )
        case HolderKind.GOVERNMENT_BOND_FUND:
            return funds.open_ended(
                holders, falls, flow.government_bond, shock.redemption_pct, p.policy
            )
        case HolderKind.UNIT_LINKED_FUND:
            return funds.unit_linked(holders, falls, flow.unit_linked)
        case HolderKind.NON_PROFIT_INSURER | HolderKind.WITH_PROFITS_INSURER:
            return insurers.respond(holders, falls, p, shock)
        case HolderKind.STRONG_PENSION:
            return pensions.strong_sponsor(holders, falls, p.pensions.strong)
        case HolderKind.WEAK_PENSION:
            return pensions.weak_sponsor(holders, falls, p.pensions.weak, shock.rate_bp)
        case HolderKind.PASSIVE_HOLDER:
            return Response(np.zeros_like(holders.held_bn * falls), fast=False)


def _flows(responses: Sequence[tuple[Holders, Response]], shock: Shock) -> tuple[Array, Array]:
    """Net sales in the modelled market: at once (eq. 23), and slowly, per day (eq. 25)."""
    fast_bn, slow_bn_per_day = shock.sale_bn.copy(), np.zeros_like(shock.sale_bn)
    for _, response in responses:
        fast_bn += response.fast_sales_bn.sum(axis=0)
        slow_bn_per_day += response.slow_sales_bn.sum(axis=0) / response.horizon_days
    return fast_bn, slow_bn_per_day


def unloading_bn_per_day(market: ModelledMarket, slow_sales_bn_per_day: Array) -> Array:
    """Return what the dealer can sell each day, in the global market; (point,).

        unloading = daily depth - w * slow net sales / share    Baranova et al. (2019), eq. 24

    Depth is global, so slow flows are scaled up to the global market as fast sales are. Otherwise
    the result would depend on how large a part of that market is modelled. The weight w is the
    part of them that reaches the dealer. The paper's results need the UK's flows added unscaled,
    which is a weight equal to the UK's share.

    Args:
        market: Gives the daily depth in bn, the share of the global market, and w.
        slow_sales_bn_per_day: Slow sales less slow purchases in the modelled market; (point,).
    """
    scale = market.slow_flow_weight / market.share_of_global
    return market.daily_depth_bn - scale * slow_sales_bn_per_day


def whole_price_purchase_bn(
    dealer: DealerPosition, beyond_desk: Mask, unloading_bn_per_year: Array
) -> Array:
    """Return the purchase at which the dealer's discount takes the whole price; (point,).

    No seller pays to be rid of a bond, so the dealer cannot buy more. It is the q that solves

        (cost(0) + slope * q) * q / unloading = 1       Baranova et al. (2019), eq. 22 set to one

    The limit is our extension. It is infinite if holding costs nothing.

    Args:
        dealer: The dealer's costs; (point,).
        beyond_desk: Whether it is using capital from other business lines; (point,).
        unloading_bn_per_year: What it can sell in a year, zero or more; (point,).
    """
    cost = dealer.annual_cost(0.0, beyond_desk)
    root = np.sqrt(cost**2 + 4 * dealer.cost_per_bn * unloading_bn_per_year)
    return ratio(2 * unloading_bn_per_year, cost + root, otherwise=np.inf)


def clear(parameters: Parameters, groups: Sequence[Holders], batch: Batch) -> Clearing:
    """Return one round of the model: who trades, who absorbs the net sales, and at what price.

        Q = net fast sales / share of the global market         Baranova et al. (2019), eq. 23
        q = Q - hedge fund's purchase
        holding period = q / what the dealer can unload each day                eqs. 24 and 25

    The market is broken if q exceeds the firm's capacity, if that denominator is not positive, or
    if the discount on q would take the whole price. The dealer then buys what it can. Purchases by
    the central bank, our extension, come off the net sales first.

    Args:
        parameters: The calibration, before the batch's varied values are applied.
        groups: The holders, one group for each kind.
        batch: The shocks and varied parameters; each (point,).
    """
    p = with_values(parameters, batch.varied)
    shock = Shock.from_batch(batch)
    falls = price_falls(p.duration_years, shock.spread_bp, shock.rate_bp)
    responses = [(holders, _respond(holders, falls, p, shock)) for holders in groups]
    net_sales_bn, slow_sales_bn_per_day = _flows(responses, shock)

    dealer = position_at(dealer_in(p), vix_level(p.stress, shock))
    unsolved = np.isnan(dealer.leverage)
    central_bank_bn = np.clip(net_sales_bn, 0, p.policy.purchases_bn)
    demand_bn = np.maximum(net_sales_bn - central_bank_bn, 0) / p.market.share_of_global
    hedge_fund_bn, beyond_desk = hedge_fund.purchase(p.hedge_fund, dealer, demand_bn)

    # Nobody buys bonds that can never be sold again. An unsolved point keeps its NaN purchases.
    unloading_bn = unloading_bn_per_day(p.market, slow_sales_bn_per_day)
    nobody_buys = (unloading_bn <= 0) & ~unsolved
    hedge_fund_bn = np.where(nobody_buys, 0.0, hedge_fund_bn)
    offered_bn = demand_bn - hedge_fund_bn
    yearly_bn = np.maximum(unloading_bn, 0) * p.market.trading_days_per_year
    whole_price_bn = whole_price_purchase_bn(dealer, beyond_desk, yearly_bn)
    most_bn = np.minimum(dealer.firm_capacity_bn, whole_price_bn)
    dealer_bn = np.where(nobody_buys, 0.0, np.minimum(offered_bn, most_bn))

    broken = nobody_buys | (offered_bn > most_bn)
    days = ratio(dealer_bn, unloading_bn)
    return Clearing(
        parameters=p,
        shock=shock,
        falls=falls,
        responses=responses,
        net_sales_bn=net_sales_bn,
        slow_sales_bn_per_day=slow_sales_bn_per_day,
        global_unloading_bn_per_day=unloading_bn,
        central_bank_bn=central_bank_bn,
        dealer=dealer,
        global_demand_bn=demand_bn,
        global_hedge_fund_bn=hedge_fund_bn,
        global_dealer_bn=dealer_bn,
        beyond_desk=beyond_desk,
        holding_period_years=np.where(
            broken | unsolved, np.nan, days / p.market.trading_days_per_year
        ),
        state=np.select(
            [unsolved, broken, beyond_desk],
            [MarketState.UNSOLVED, MarketState.BROKEN, MarketState.DESK_EXHAUSTED],
            MarketState.ORDERLY,
        ),
    )


def at_observed_prices(parameters: Parameters, groups: Sequence[Holders], batch: Batch) -> Clearing:
    """Return who trades, and what the dealer can take, once yields have made an observed move.

    The move already includes the market's reaction, so investors respond to all of it, and there
    is no discount or feedback on top. This is our extension.

    Args:
        parameters: The calibration, before the batch's varied values are applied.
        groups: The holders, one group for each kind.
        batch: The observed moves, in place of shocks, and varied parameters; each (point,).
    """
    clearing = clear(parameters, groups, batch)
    return replace(clearing, holding_period_years=np.full(batch.size, np.nan))
