"""The spiral day by day, in which each day's sales move that day's yields: our extension."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.lash.economics.calls.spiral import first_fixed_point
from stresssim.models.lash.economics.day_by_day.fund_day import (
    Balances,
    Funds,
    OpeningBooks,
    meet_calls,
    next_order,
)
from stresssim.models.lash.economics.day_by_day.path import YieldPath
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import Move


@dataclass(frozen=True)
class DayClose:
    """The end of one day. At a point where yields did not settle, today or earlier, all is NaN."""

    outside: Move
    """The move since the first date that sales did not cause."""
    move: Move
    amplification_bp: Array
    """The rest of `move`; (point,)."""
    diverged: Mask
    """Whether sales fed on themselves past the limit today; (point,)."""
    purchases_bn: Array
    """The central bank's, today; (point,)."""
    balances: Balances


@dataclass(frozen=True)
class _Morning:
    """All that is known of a day before its yields are."""

    positions: Positions
    funds: Funds
    balances: Balances
    order: Array
    arriving_bn: Array
    carried_bp: Array
    """What is left of yesterday's amplification; (point,)."""
    listed_purchases_bn: float
    budget_bn: Array
    """What is left of `central_bank.purchases_bn`; (point,)."""

    def sales_bn(self, close: Balances, at: Index | slice = slice(None)) -> Array:
        """Return the day's sales by all institutions; (point,)."""
        sales_bn: Array = (close.sold_bn - self.balances.sold_bn[:, at]).sum(axis=0)
        return sales_bn

    def from_budget_bn(self, sales_bn: Array, at: Index | slice = slice(None)) -> Array:
        """Return what the central bank buys of the sales that its listed purchases leave."""
        return np.clip(sales_bn - self.listed_purchases_bn, 0, self.budget_bn[at])

    def amplification_bp(self, sales_bn: Array, at: Index | slice = slice(None)) -> Array:
        """Return A = max(0, carried + impact * (sales - purchases)); (point,)."""
        spiral = self.positions.parameters.spiral
        impact = spiral.impact_bp_per_bn if spiral.feedback else 0.0
        net_sales_bn = sales_bn - self.listed_purchases_bn - self.from_budget_bn(sales_bn, at)
        return np.maximum(self.carried_bp[at] + impact * net_sales_bn, 0)

    def solve(self, outside: Move) -> tuple[Array, Mask]:
        """Return the least amplification that the day's sales reproduce, and where none does."""
        capital_is_instant = bool((self.funds.lag_days == 0).any())

        def response_bp(trial_bp: Array, at: Index) -> Array:
            books = OpeningBooks(self.positions, outside.take(at).plus(trial_bp))
            close = meet_calls(
                self.funds,
                books,
                self.balances.take(at),
                self.order[:, at],
                self.arriving_bn[:, at],
                ask_for_capital=capital_is_instant,
            )
            return self.amplification_bp(self.sales_bn(close, at), at)

        spiral = self.positions.parameters.spiral
        solved_bp, diverged = first_fixed_point(response_bp, outside.points, spiral)
        return np.where(np.isnan(self.carried_bp), np.nan, solved_bp), diverged


def run_days(
    positions: Positions, funds: Funds, path: YieldPath, moves: Iterable[Move], observed: bool
) -> Iterator[DayClose]:
    """Yield the close of each day. The amplification A moves all tenors:

        A = max(0, yesterday's A * 0.5 ** (1 / half life) * (1 - relief)
                   + impact * (sales - purchases))

    Args:
        moves: Each day's move since the first date.
        observed: If true, the moves include A, and the outside move is what is left of them. If
            not, they are the outside moves, and the least A that the day's sales cause is added.
    """
    p = positions.parameters
    moves = list(moves)
    points = moves[0].points
    decay = 1.0 if p.daily.half_life_days is None else 0.5 ** (1 / p.daily.half_life_days)
    balances = Balances.from_funds(funds, points)
    order = np.zeros_like(balances.cash_bn)
    amplification_bp = np.zeros(points)
    budget_bn = np.full(points, float(p.central_bank.purchases_bn))
    due_bn: dict[int, Array] = {}
    lags = np.unique(funds.lag_days[(funds.lag_days > 0) & (funds.lag_days < len(moves))])

    for day, given in enumerate(moves):
        morning = _Morning(
            positions,
            funds,
            balances,
            order,
            arriving_bn=due_bn.pop(day, np.zeros_like(order)),
            carried_bp=amplification_bp * decay * (1 - path.relief[day]),
            listed_purchases_bn=path.purchases_bn[day],
            budget_bn=budget_bn,
        )
        diverged = np.zeros(points, bool)
        move = given
        if not observed:
            amplification_bp, diverged = morning.solve(given)
            move = given.plus(amplification_bp)

        books = OpeningBooks(positions, move)
        balances = meet_calls(funds, books, balances, order, morning.arriving_bn)
        order = next_order(funds, books, balances, path.extra_target_bp[day])
        asked_bn = balances.capital_asked_bn - morning.balances.capital_asked_bn
        for lag in lags.tolist():
            lagged_bn = np.where(funds.lag_days == lag, asked_bn, 0.0)
            due_bn[day + lag] = due_bn.get(day + lag, 0.0) + lagged_bn

        sales_bn = morning.sales_bn(balances)
        from_budget_bn = morning.from_budget_bn(sales_bn)
        budget_bn = budget_bn - from_budget_bn
        if observed:
            amplification_bp = morning.amplification_bp(sales_bn)
        outside = given.plus(-amplification_bp) if observed else given
        purchases_bn = path.purchases_bn[day] + from_budget_bn
        yield DayClose(outside, move, amplification_bp, diverged, purchases_bn, balances)
