"""What each institution does in one day, given where yields close: our extension.

An institution keeps a share h of its opening repo book, and all its swaps. Lr and Ls are the losses
on those opening books at the day's move, and Dr and Ds their losses for one more bp. Its exposure
is D = h * Dr + Ds. A buffer "in bp" is an amount over D.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from stresssim.models.arrays import fill_blanks, ratio
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.economics.calls.liquidity import NEGLIGIBLE_BN, Buffers
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.economics.pricing.repos import Collateral
from stresssim.models.lash.shocks import Move
from stresssim.models.lash.tables import is_yes


def _above_rounding(amount_bn: Array) -> Array:
    """Return the amount, or zero where it is negative or only rounding error. NaN stays."""
    return np.where(amount_bn <= NEGLIGIBLE_BN, 0.0, amount_bn)


@dataclass(frozen=True)
class OpeningBooks:
    """Each institution's opening contracts, valued at a move. Arrays are (institution, point)."""

    positions: Positions
    move: Move

    def _zeros(self) -> Array:
        return np.zeros((len(self.positions.institutions), self.move.points))

    def _losses_bn(self, move: Move) -> tuple[Array, Array]:
        repos_bn = self._zeros()
        swaps_bn = self._zeros()
        for contracts in self.positions.held:
            book_bn = repos_bn if contracts.instrument == "repo" else swaps_bn
            book_bn += contracts.calls_bn(move, self.positions.parameters.revaluation)
        return repos_bn, swaps_bn

    @cached_property
    def losses_bn(self) -> tuple[Array, Array]:
        """Return Lr and Ls."""
        return self._losses_bn(self.move)

    @cached_property
    def per_bp_bn(self) -> tuple[Array, Array]:
        """Return Dr and Ds."""
        repos_bn, swaps_bn = self._losses_bn(self.move.plus(1.0))
        return repos_bn - self.losses_bn[0], swaps_bn - self.losses_bn[1]

    def exposure_bn(self, repo_kept: Array | float) -> Array:
        """Return D, the loss for one more bp, or zero for an institution that would gain."""
        repos_bn, swaps_bn = self.per_bp_bn
        return np.maximum(repo_kept * repos_bn + swaps_bn, 0)

    def pledged_gilts_bn(self) -> Array:
        """Return the market value of the gilts behind the repos, net of reverse repos."""
        for contracts in self.positions.held:
            if isinstance(contracts.units, Collateral):
                revaluation = self.positions.parameters.revaluation
                values = contracts.units.pledged_values(self.move, revaluation)
                return np.asarray(np.maximum(contracts.netted_bn @ values, 0))
        return self._zeros()


@dataclass(frozen=True)
class Funds:
    """What each institution starts with, and can call on. Arrays are (institution, 1)."""

    buffers: Buffers
    capital_limit_bn: Array
    lag_days: Index
    """The days from asking for capital to receiving it."""
    free_gilts_bn: Array
    """The gilts that it can sell for cash, which may be infinite."""
    opening_cash_bp: Array
    target_bp: Array
    """The liquid buffer that it defends by selling repo gilts; never more than it starts with."""
    speed: float

    @classmethod
    def from_positions(cls, positions: Positions, buffers: Buffers) -> "Funds":
        """Return the terms in the `institutions` table, with `daily`'s where a cell is blank."""
        table = positions.tables["institutions"]
        rules = positions.parameters.daily
        no_move = Move.from_rises(np.zeros(1))
        exposure_bn = OpeningBooks(positions, no_move).exposure_bn(1.0)

        def stated_or(column: str, usual: Array) -> Array:
            return fill_blanks(table[column][:, np.newaxis], usual)

        pooled_days = np.inf if rules.pooled_lag_days is None else rules.pooled_lag_days
        pooled = is_yes(table, "pooled")[:, np.newaxis]
        usual_days = np.where(pooled, pooled_days, float(rules.capital_lag_days))
        lag_days = stated_or("recapitalisation_days", usual_days)
        arrives = np.isfinite(lag_days) & positions.parameters.liquidity.recapitalisation
        if rules.free_gilts_bp is None:
            usual_gilts_bn = np.full_like(exposure_bn, np.inf)
        else:
            usual_gilts_bn = rules.free_gilts_bp * exposure_bn
        liquid_bn = buffers.cash_bn + buffers.postable_bn(no_move) + buffers.repo_bn
        return cls(
            buffers=buffers,
            capital_limit_bn=np.where(arrives, stated_or("recapitalisation", np.zeros(1)), 0.0),
            lag_days=np.where(arrives, lag_days, 1).astype(np.intp),
            free_gilts_bn=stated_or("free_gilts", usual_gilts_bn),
            opening_cash_bp=ratio(buffers.cash_bn, exposure_bn),
            target_bp=np.minimum(rules.target_bp, ratio(liquid_bn, exposure_bn)),
            speed=rules.speed,
        )


@dataclass(frozen=True)
class Balances:
    """Where each institution stands at a day's close. Arrays are (institution, point).

    Amounts that flow, such as calls and sales, are totals since the first date.
    """

    cash_bn: Array
    """Negative cash is arrears."""
    repo_kept: Array
    """h, the share of the opening repo book that is still held."""
    repo_loss_bn: Array
    swap_loss_bn: Array
    called_bn: Array
    drawn_bn: Array
    """What is now met by posting eligible gilts and, after those, by new repo."""
    capital_asked_bn: Array
    capital_received_bn: Array
    free_gilts_sold_bn: Array
    repo_gilts_sold_bn: Array

    @classmethod
    def from_funds(cls, funds: Funds, points: int) -> "Balances":
        """Return the opening balances."""
        none = np.zeros((len(funds.lag_days), points))
        zeros = dict.fromkeys((field.name for field in fields(cls)), none)
        return cls(**zeros | {"cash_bn": funds.buffers.cash_bn + none, "repo_kept": 1 + none})

    def take(self, points: Index) -> "Balances":
        return Balances(**{name: amounts[:, points] for name, amounts in vars(self).items()})

    @property
    def sold_bn(self) -> Array:
        return self.free_gilts_sold_bn + self.repo_gilts_sold_bn

    @property
    def arrears_bn(self) -> Array:
        return _above_rounding(-self.cash_bn)

    def buffer_bn(self, funds: Funds, move: Move) -> Array:
        """Return cash, plus the gilts and repo that can still be drawn on, less arrears."""
        undrawn_bn = funds.buffers.postable_bn(move) + funds.buffers.repo_bn - self.drawn_bn
        return _above_rounding(self.cash_bn + undrawn_bn) - self.arrears_bn


def meet_calls(
    funds: Funds,
    books: OpeningBooks,
    before: Balances,
    order: Array,
    arriving_bn: Array,
    ask_for_capital: bool = True,
) -> Balances:
    """Return the balances after a day's margin, sales, capital and borrowing.

    1. Margin: cash falls by h * (change in Lr) + (change in Ls).
    2. Yesterday's order: that share of the repo gilts is sold. It repays repo, and raises no cash.
    3. Capital: ask for opening cash in bp * D - (cash - drawn + capital pending), within the limit.
    4. Gilts are posted and repo is drawn to cover negative cash, or repaid from positive cash.
    5. Free gilts are sold to cover the rest. What they cannot cover is arrears.

    Args:
        order: From `next_order`; (institution, point).
        arriving_bn: The capital that was asked for on an earlier day, and is due today.
        ask_for_capital: False skips step 3, which is costly and cannot change today's sales unless
            someone's lag is zero.
    """
    repo_loss_bn, swap_loss_bn = books.losses_bn
    call_bn = before.repo_kept * (repo_loss_bn - before.repo_loss_bn)
    call_bn += swap_loss_bn - before.swap_loss_bn

    unwound_bn = order * before.repo_kept * books.pledged_gilts_bn() if order.any() else 0.0
    repo_kept = before.repo_kept * (1 - order)

    net_cash_bn = before.cash_bn - before.drawn_bn - call_bn
    asked_bn = np.zeros_like(call_bn)
    if ask_for_capital:
        pending_bn = before.capital_asked_bn - before.capital_received_bn
        wanted_bn = funds.opening_cash_bp * books.exposure_bn(repo_kept) - net_cash_bn - pending_bn
        unused_bn = funds.capital_limit_bn - before.capital_asked_bn
        asked_bn = _above_rounding(np.minimum(wanted_bn, unused_bn))
    received_bn = arriving_bn + np.where(funds.lag_days == 0, asked_bn, 0.0)
    net_cash_bn += received_bn

    capacity_bn = funds.buffers.postable_bn(books.move) + funds.buffers.repo_bn
    drawn_bn = np.clip(-net_cash_bn, 0, capacity_bn)

    unsold_bn = funds.free_gilts_bn - before.free_gilts_sold_bn
    sold_bn = _above_rounding(np.minimum(-net_cash_bn - drawn_bn, unsold_bn))
    return Balances(
        cash_bn=net_cash_bn + drawn_bn + sold_bn,
        repo_kept=repo_kept,
        repo_loss_bn=repo_loss_bn,
        swap_loss_bn=swap_loss_bn,
        called_bn=before.called_bn + call_bn,
        drawn_bn=drawn_bn,
        capital_asked_bn=before.capital_asked_bn + asked_bn,
        capital_received_bn=before.capital_received_bn + received_bn,
        free_gilts_sold_bn=before.free_gilts_sold_bn + sold_bn,
        repo_gilts_sold_bn=before.repo_gilts_sold_bn + unwound_bn,
    )


def next_order(funds: Funds, books: OpeningBooks, close: Balances, extra_bp: float) -> Array:
    """Return the share of its repo gilts that each will sell tomorrow; (institution, point).

    With liquid = max(cash, 0) + what can still be drawn, and the target T in bp:

        order = speed * clip((D - liquid / T) / (h * Dr), 0, 1), or 0 if T or h * Dr is zero

    Args:
        extra_bp: What is added to each institution's target today.
    """
    target_bp = funds.target_bp + extra_bp
    undrawn_bn = funds.buffers.postable_bn(books.move) + funds.buffers.repo_bn - close.drawn_bn
    liquid_bn = np.maximum(close.cash_bn, 0) + undrawn_bn
    covered_bn = ratio(liquid_bn, target_bp, otherwise=np.inf)
    excess_bn = _above_rounding(books.exposure_bn(close.repo_kept) - covered_bn)
    return funds.speed * np.minimum(ratio(excess_bn, close.repo_kept * books.per_bp_bn[0]), 1)
