"""The days: orders are filled, prices move, margin is paid, and tomorrow's orders are placed.

Unless it says otherwise, each array here is by (investor, point).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.kinds import Array, Value
from stresssim.models.systemwide.economics import markets
from stresssim.models.systemwide.economics.buffers import Levels
from stresssim.models.systemwide.economics.markets import Path, Pressure
from stresssim.models.systemwide.economics.system import (
    Investors,
    System,
    Valuation,
    opening_valuation,
    total,
    valuation,
)
from stresssim.models.systemwide.parameters import Parameters


@dataclass(frozen=True)
class Books:
    """The balance sheets at a day's close.

    Attributes:
        collateral_left, pool_left: The shares of the opening holdings that have not been sold.
        pledged_bn: Collateral posted as margin on swaps; negative if it has been received.
        free_bn: Collateral after haircuts, less repo and what is pledged.
        coming_bn: Capital that has been raised for it, and has not yet arrived.
        public_units_bn: The units of each fund that the public owns; (fund, point).
    """

    collateral_left: Array
    pool_left: Array
    cash_bn: Array
    repo_bn: Array
    pledged_bn: Array
    free_bn: Array
    coming_bn: Array
    public_units_bn: Array

    @property
    def buffer_bn(self) -> Array:
        return self.cash_bn + self.free_bn


@dataclass(frozen=True)
class Orders:
    """What is to be sold on the next day, as shares of the opening holdings.

    Attributes:
        to_cut_leverage, for_refused_repo: Of collateral.
        for_top_ups: Of the pool.
        share_of_asks: Each investor's part in all that is asked of its payer.
        public_units_bn, listed_units_bn: What the public and investors redeem; (fund, point).
    """

    to_cut_leverage: Array
    for_refused_repo: Array
    for_top_ups: Array
    share_of_asks: Array
    public_units_bn: Array
    listed_units_bn: Array


@dataclass(frozen=True)
class Day:
    """What happened on one day. Day 0 is the eve of the shock.

    Attributes:
        rate_bp, credit_bp: The rises that set its prices; (point,).
        filled: The orders that it filled.
        sold_bn, sold_by_funds_bn: What investors and open funds sold, net; (market, point).
        repo_call_bn, swap_call_bn: The margin called; negative if it was returned.
        raised_bn, arrived_bn: The capital that was raised for each investor, and that reached it.
        borrowed_bn, refused_bn: The new repo that it got, and that it wanted and did not get.
        arrears_bn: The margin that it has been unable to meet.
    """

    rate_bp: Array
    credit_bp: Array
    government: Pressure
    corporate: Pressure
    values: Valuation
    books: Books
    filled: Orders
    sold_bn: Array
    sold_by_funds_bn: Array
    repo_call_bn: Array
    swap_call_bn: Array
    raised_bn: Array
    arrived_bn: Array
    borrowed_bn: Array
    refused_bn: Array
    arrears_bn: Array

    @property
    def pressures(self) -> tuple[Pressure, Pressure]:
        return self.government, self.corporate


class _CapitalInTransit:
    """Capital that has been raised, by the day on which it arrives. It belongs to nobody."""

    def __init__(self, investors: Investors, days: int, points: int) -> None:
        # It is raised on the day after the ask, which is one day of the lag.
        self._wait_days = np.minimum(investors.capital_lag_days - 1, days)
        self._due_bn = np.zeros((self._wait_days.max(initial=0) + 1, len(investors.rows), points))

    def send_and_receive_bn(self, day: int, raised_bn: Array) -> Array:
        slots = len(self._due_bn)  # Each is written once in that many days, and so is reused.
        self._due_bn[(day + self._wait_days) % slots, np.arange(len(raised_bn))] = raised_bn
        return np.array(self._due_bn[day % slots])


class _Public:
    """The funds' other investors, who redeem over some days after a fall in price."""

    def __init__(self, system: System, redemption_days: Value) -> None:
        self._system, self._days = system, redemption_days
        self._waiting: Value = 0.0
        self._price_seen: Value = 1.0
        self._shock_pct: Value = 0.0

    def redeems(self, today: Day, equity_pct: Array, shock_pct: Array) -> Array:
        """Return the share of its units that the public redeems tomorrow; (fund, point).

        W gains the flow sensitivity times the relative fall in the unit price, and then

            out = min(1, W / redemption days + today's step in the shock)

        after which W loses its part of that. The price is taken without any fall in government
        yields, which must not bring inflows in the middle of a credit crisis.
        """
        funds, price = self._system.funds, today.values.unit_price
        if (today.rate_bp < 0).any():
            rate_bp = np.maximum(today.rate_bp, 0)
            assets = self._system.assets
            price = funds.unit_price(markets.prices(assets, rate_bp, today.credit_bp, equity_pct))
        fall = ratio(self._price_seen - price, self._price_seen)
        waiting = self._waiting + funds.flow_sensitivity * fall
        out = np.minimum(waiting / self._days + (shock_pct - self._shock_pct) / 100, 1)
        self._waiting = waiting - waiting / self._days
        self._price_seen, self._shock_pct = price, shock_pct
        return np.asarray(out)


def _arrears_bn(investors: Investors, books: Books) -> Array:
    short_bn = -books.buffer_bn
    return np.where(investors.is_hedged & (short_bn > investors.rounding_bn), short_bn, 0.0)


def _day_zero(system: System, p: Parameters, points: int) -> Day:
    investors, funds, values = system.investors, system.funds, opening_valuation(system)
    none, no_units = np.zeros((len(investors.rows), points)), np.zeros((len(funds.rows), points))
    books = Books(
        collateral_left=none + 1,
        pool_left=none + 1,
        cash_bn=none + investors.cash_bn,
        repo_bn=none + investors.repo_bn,
        pledged_bn=none,
        free_bn=none + (values.lendable_bn - investors.repo_bn),
        coming_bn=none,
        public_units_bn=no_units + np.maximum(funds.units_bn - funds.listed_bn, 0),
    )
    no_sales = np.zeros((system.assets.in_market.shape[0], points))
    return Day(
        rate_bp=np.zeros(points),
        credit_bp=np.zeros(points),
        government=Pressure.calm(p.government, points),
        corporate=Pressure.calm(p.corporate, points),
        values=values,
        books=books,
        filled=Orders(none, none, none, none, no_units, no_units),
        sold_bn=no_sales,
        sold_by_funds_bn=no_sales,
        repo_call_bn=none,
        swap_call_bn=none,
        raised_bn=none,
        arrived_bn=none,
        borrowed_bn=none,
        refused_bn=none,
        arrears_bn=_arrears_bn(investors, books),
    )


def margin_calls_bn(before: Day, values: Valuation) -> tuple[Array, Array]:
    """Return the calls on repo and on swaps, for the books that were held overnight.

    on repo  = repo * relative fall in collateral after haircuts
    on swaps = fall in their value
    """
    lendable_bn = before.books.collateral_left * before.values.lendable_bn
    fall = ratio(lendable_bn - before.books.collateral_left * values.lendable_bn, lendable_bn)
    return before.books.repo_bn * fall, before.values.swaps_bn - values.swaps_bn


def new_repo_bn(cash_bn: Array, free_bn: Array, budget_bn: Value) -> tuple[Array, Array]:
    """Return what each investor borrows, and what it is refused. Dealers lend pro rata.

        wanted = max(0, min(-cash, free collateral))

    Args:
        budget_bn: What dealers have left to lend; a number or (point,).
    """
    wanted_bn = np.maximum(np.minimum(-cash_bn, free_bn), 0)
    borrowed_bn = wanted_bn * np.minimum(ratio(budget_bn, total(wanted_bn)), 1)
    return borrowed_bn, wanted_bn - borrowed_bn


def capital_asked_bn(investors: Investors, today: Day, levels: Levels) -> Array:
    """Return what each hedged investor asks of its payer.

    ask = max(0, L(target) - buffer - coming),   if buffer + coming < L(call level)
    """
    books = today.books
    _, at_call_bn = levels.call.needs_bn(today.values, books.collateral_left)
    _, at_target_bn = levels.target.needs_bn(today.values, books.collateral_left)
    expected_bn = books.buffer_bn + books.coming_bn
    asks = investors.is_hedged & (at_call_bn - expected_bn > investors.rounding_bn)
    return np.asarray(np.maximum(at_target_bn - expected_bn, 0) * asks)


def leverage_cut(investors: Investors, today: Day, levels: Levels, speed: Value) -> Array:
    """Return the share of its collateral that each hedged investor sells, to repay repo.

    Selling it all would release the haircuts, and remove the collateral's part of L. With C the
    collateral's value:

        z = speed * clip((L(floor) - buffer) / (haircuts + Lc(floor)), 0, min(repo / C, 1))
    """
    books, values = today.books, today.values
    on_collateral_bn, at_floor_bn = levels.floor.needs_bn(values, books.collateral_left)
    short_bn = at_floor_bn - books.buffer_bn
    short_bn *= investors.is_hedged & (short_bn > investors.rounding_bn)
    collateral_bn = books.collateral_left * values.collateral_bn
    haircuts_bn = collateral_bn - books.collateral_left * values.lendable_bn
    most = np.minimum(ratio(books.repo_bn, collateral_bn), 1)
    return np.asarray(speed * np.minimum(ratio(short_bn, haircuts_bn + on_collateral_bn), most))


def place_orders(system: System, today: Day, levels: Levels, speed: Value, out: Array) -> Orders:
    """Return tomorrow's orders. Besides z of its collateral, each investor sells

        g = min(repo refused today / C, 1 - z)     of its collateral
        y = min(asks made of it / pool, 1)         of its pool

    Args:
        out: The share of its units that the public redeems; (fund, point).
    """
    investors, books, values = system.investors, today.books, today.values
    z = leverage_cut(investors, today, levels, speed)
    g = np.minimum(ratio(today.refused_bn, books.collateral_left * values.collateral_bn), 1 - z)
    asked_bn = capital_asked_bn(investors, today, levels)
    asked_of_bn = investors.pays_for @ asked_bn
    for_top_ups = np.minimum(ratio(asked_of_bn, values.pool_bn), books.pool_left)
    return Orders(
        to_cut_leverage=z * books.collateral_left,
        for_refused_repo=g * books.collateral_left,
        for_top_ups=for_top_ups,
        share_of_asks=ratio(asked_bn, asked_of_bn[investors.payer]),
        public_units_bn=out * books.public_units_bn,
        listed_units_bn=investors.fund_shares_bn.T @ for_top_ups,
    )


def simulate(system: System, path: Path, levels: Levels, p: Parameters) -> Iterator[Day]:
    """Yield the eve of the shock, and then each day of the path."""
    investors, funds, assets = system.investors, system.funds, system.assets
    days, points = path.rate_bp.shape
    capital = _CapitalInTransit(investors, days, points)
    public = _Public(system, p.funds.redemption_days)
    repo_budget_bn = p.dealers.repo_capacity_bn
    yield (before := _day_zero(system, p, points))
    orders = before.filled
    for day in range(days):
        # 1. Yesterday's orders, by (asset, point) at opening prices.
        collateral_sold = orders.to_cut_leverage + orders.for_refused_repo
        offered_bn = investors.collateral_bn.T @ collateral_sold
        offered_bn += investors.for_sale_bn.T @ orders.for_top_ups
        redeemed = ratio(orders.public_units_bn + orders.listed_units_bn, funds.units_bn)
        offered_by_funds_bn = funds.holdings_bn.T @ redeemed

        # 2. Pressure.
        net_bn = assets.in_market @ ((offered_bn + offered_by_funds_bn) * before.values.price)
        government = markets.absorb(
            before.government, net_bn[0], p.government.capacity_bn, p.government, p.markets
        )
        capacity_bn = markets.corporate_capacity_bn(p.corporate, before.credit_bp)
        corporate = markets.absorb(before.corporate, net_bn[1], capacity_bn, p.corporate, p.markets)

        # 3. Prices.
        rate_bp, credit_bp = path.rate_bp[day], path.credit_bp[day]
        if not path.is_observed:
            rate_bp = rate_bp + government.amplification_bp
            credit_bp = credit_bp + corporate.amplification_bp
        price = markets.prices(assets, rate_bp, credit_bp, path.equity_pct[day])
        values = valuation(system, price, markets.haircuts(assets, path.haircut_pct[day]))

        # 4. Margin. A call on repo needs no entry: it is the fall in free collateral.
        repo_call_bn, swap_call_bn = margin_calls_bn(before, values)
        in_cash_bn = p.margin.cash_share * swap_call_bn
        pledged_bn = before.books.pledged_bn + (swap_call_bn - in_cash_bn)

        # 5. Trades settle, and capital arrives.
        repaid_bn = np.minimum(orders.to_cut_leverage * values.collateral_bn, before.books.repo_bn)
        kept_bn = collateral_sold * values.collateral_bn - repaid_bn
        raised_bn = (orders.for_top_ups * values.pool_bn)[investors.payer] * orders.share_of_asks
        arrived_bn = capital.send_and_receive_bn(day, raised_bn)
        cash_bn = before.books.cash_bn - in_cash_bn + kept_bn + arrived_bn
        repo_bn = before.books.repo_bn - repaid_bn
        collateral_left = np.maximum(before.books.collateral_left - collateral_sold, 0)
        free_bn = collateral_left * values.lendable_bn - repo_bn - pledged_bn

        # 6. Repo. The budget is for the whole path, and repayments do not restore it.
        borrowed_bn, refused_bn = new_repo_bn(cash_bn, free_bn, repo_budget_bn)
        repo_budget_bn = np.maximum(repo_budget_bn - total(borrowed_bn), 0)
        books = Books(
            collateral_left=collateral_left,
            pool_left=before.books.pool_left - orders.for_top_ups,
            cash_bn=cash_bn + borrowed_bn,
            repo_bn=repo_bn + borrowed_bn,
            pledged_bn=pledged_bn,
            free_bn=free_bn - borrowed_bn,
            coming_bn=before.books.coming_bn + (raised_bn - arrived_bn),
            public_units_bn=before.books.public_units_bn - orders.public_units_bn,
        )
        today = Day(
            rate_bp=rate_bp,
            credit_bp=credit_bp,
            government=government,
            corporate=corporate,
            values=values,
            books=books,
            filled=orders,
            sold_bn=assets.in_market @ (offered_bn * price),
            sold_by_funds_bn=assets.in_market @ (offered_by_funds_bn * price),
            repo_call_bn=repo_call_bn,
            swap_call_bn=swap_call_bn,
            raised_bn=raised_bn,
            arrived_bn=arrived_bn,
            borrowed_bn=borrowed_bn,
            refused_bn=refused_bn,
            arrears_bn=_arrears_bn(investors, books),
        )
        yield today

        # 7. Tomorrow's orders.
        out = public.redeems(today, path.equity_pct[day], path.redemption_pct[day])
        before, orders = today, place_orders(system, today, levels, p.buffers.speed, out)


def sales_by_cause_bn(system: System, day: Day) -> dict[str, Array]:
    """Return a day's net sales for each cause, at its prices; (market, institution, point).

    A payer's sales are split in proportion to its own ask and those of the investors it sponsors.
    """
    investors, funds, orders = system.investors, system.funds, day.filled
    own = orders.share_of_asks * ~investors.is_sponsored[:, np.newaxis]
    for_others = investors.pays_for @ (orders.share_of_asks - own)
    none = np.zeros_like(own)
    sales: dict[str, list[Array]] = {}
    for in_market in system.assets.in_market.toarray():
        price = in_market[:, np.newaxis] * day.values.price
        collateral_bn = investors.collateral_bn @ price
        top_ups_bn = orders.for_top_ups * (investors.for_sale_bn @ price)
        in_a_unit = ratio(funds.holdings_bn @ price, funds.units_bn)
        causes: dict[str, tuple[Array, Value]] = {
            "cutting_leverage": (orders.to_cut_leverage * collateral_bn, 0.0),
            "repo_refused": (orders.for_refused_repo * collateral_bn, 0.0),
            "own_top_up": (own * top_ups_bn, 0.0),
            "sponsor_call": (for_others * top_ups_bn, 0.0),
            "public_redemptions": (none, orders.public_units_bn * in_a_unit),
            "institution_redemptions": (none, orders.listed_units_bn * in_a_unit),
        }
        for cause, sellers in causes.items():
            sales.setdefault(cause, []).append(system.by_institution(*sellers))
    return {cause: np.array(by_market) for cause, by_market in sales.items()}


def net_worth_bn(system: System, day: Day) -> Array:
    """Return cash and holdings but swaps, less repo and what is pledged; (institution, point)."""
    investors, books, values = system.investors, day.books, day.values
    holdings_bn = books.collateral_left * values.collateral_bn + books.pool_left * values.pool_bn
    holdings_bn += investors.held_bn @ values.price
    units_bn = books.public_units_bn + investors.fund_shares_bn.T @ books.pool_left
    return system.by_institution(
        books.cash_bn + holdings_bn - books.repo_bn - books.pledged_bn, units_bn * values.unit_price
    )
