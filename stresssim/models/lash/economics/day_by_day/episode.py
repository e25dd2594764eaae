"""A whole path of days, reduced to totals by day and peaks by institution: our extension."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stresssim.models.contract import Batch
from stresssim.models.kinds import Array, Index
from stresssim.models.lash.economics.calls.liquidity import NEGLIGIBLE_BN, CallFunding
from stresssim.models.lash.economics.calls.spiral import GiltMarketState, SpiralSolution
from stresssim.models.lash.economics.calls.stress import StressedPositions, stress
from stresssim.models.lash.economics.day_by_day.fund_day import Balances, Funds
from stresssim.models.lash.economics.day_by_day.path import YieldPath
from stresssim.models.lash.economics.day_by_day.spiral import DayClose, run_days
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import Move


@dataclass(frozen=True)
class DayTotals:
    """The system on each day; (day, point). The detail table `days` says what each means."""

    total_move_bp: Array
    outside_move_bp: Array
    amplification_bp: Array
    call_bn: Array
    margin_call_bn: Array
    capital_received_bn: Array
    gilts_posted_bn: Array
    repo_drawn_bn: Array
    gilt_sales_bn: Array
    free_gilt_sales_bn: Array
    purchases_bn: Array
    cash_bn: Array
    arrears_bn: Array
    repo_kept_pct: Array
    institutions_selling: Array


@dataclass(frozen=True)
class Episode:
    """What a path of yields does."""

    path: YieldPath
    days: DayTotals
    sales_by_sector_bn: Array
    """(day, sector, point)"""
    sales_by_quartile_bn: Array
    """(day, quartile of LASH, point)"""
    repo_call_by_quartile_bn: Array
    """The loss to date on the opening repos; (day, quartile of LASH, point)."""
    sales_by_institution_bn: Array
    """(day, institution, point). It has no days unless `list_panel` asks for them."""
    first_sale_day: Array
    """The day, from 1, of each one's first sale, or NaN if it makes none; (institution, point)."""
    peak_arrears_bn: Array
    """(institution, point)"""
    least_buffer_bn: Array
    """Each one's lowest buffer; (institution, point)."""
    least_buffer_day: Array
    """The first day, from 0, with that buffer; (institution, point)."""
    followed: Index
    buffer_bn: Array
    """The buffers of the `followed` institutions, from day 0; (day, followed, point)."""
    at_peak: StressedPositions
    """Yields and calls on the day when total calls peak, with the funding of the whole path."""
    replay_gap_bp: Array
    """How far an observed path is missed when its outside moves are run forward; (point,)."""


class _RunningTotals:
    """Running totals and peaks, so that few institutions' balances are kept for every day."""

    def __init__(self, positions: Positions, funds: Funds, points: int, followed: Index) -> None:
        self.funds = funds
        self.by_sector = positions.by_sector
        self.by_quartile = positions.by_quartile
        self.reference_years = positions.parameters.market.reference_tenor_years
        self.repo_bn = np.zeros((len(funds.lag_days), 1))
        for contracts in positions.held:
            if contracts.instrument == "repo":
                np.add.at(self.repo_bn[:, 0], contracts.institution, contracts.position_bn)
        self.repo_bn = np.maximum(self.repo_bn, 0)

        self.last = Balances.from_funds(funds, points)
        none = np.zeros_like(self.last.cash_bn)
        self.days: list[DayTotals] = []
        self.sales_by_sector_bn: list[Array] = []
        self.sales_by_quartile_bn: list[Array] = []
        self.repo_call_by_quartile_bn: list[Array] = []
        self.keeps_sales = positions.parameters.list_panel
        self.sales_by_institution_bn: list[Array] = []
        self.outside: list[Move] = []
        self.diverged = np.zeros(points, bool)
        self.first_sale_day = np.full_like(none, np.nan)
        self.least_cash_bn = self.last.cash_bn
        self.most_posted_bn = none
        self.most_repo_bn = none
        self.peak_day = np.zeros(points, np.intp)
        self.calls_at_peak_bn = np.full_like(none, -np.inf)
        self.least_buffer_bn = self.last.buffer_bn(funds, Move.from_rises(np.zeros(1)))
        self.least_buffer_day = none
        self.followed = followed
        self.buffer_bn = [self.least_buffer_bn[followed]]

    def add(self, close: DayClose) -> None:
        now = close.balances
        sales_bn = now.sold_bn - self.last.sold_bn
        posted_bn = np.minimum(now.drawn_bn, self.funds.buffers.postable_bn(close.move))
        self.days.append(self._totals(close, sales_bn, posted_bn))
        self.sales_by_sector_bn.append(self.by_sector(sales_bn))
        self.sales_by_quartile_bn.append(self.by_quartile(sales_bn))
        self.repo_call_by_quartile_bn.append(self.by_quartile(now.repo_loss_bn))
        if self.keeps_sales:
            self.sales_by_institution_bn.append(sales_bn)
        self.outside.append(close.outside)
        self.diverged |= close.diverged

        self.first_sale_day[np.isnan(self.first_sale_day) & (sales_bn > 0)] = len(self.days)
        self.least_cash_bn = np.minimum(self.least_cash_bn, now.cash_bn)
        self.most_posted_bn = np.maximum(self.most_posted_bn, posted_bn)
        self.most_repo_bn = np.maximum(self.most_repo_bn, now.drawn_bn - posted_bn)
        buffer_bn = now.buffer_bn(self.funds, close.move)
        self.buffer_bn.append(buffer_bn[self.followed])
        is_lower = buffer_bn < self.least_buffer_bn - NEGLIGIBLE_BN
        self.least_buffer_day = np.where(is_lower, len(self.days), self.least_buffer_day)
        self.least_buffer_bn = np.minimum(self.least_buffer_bn, buffer_bn)
        # The first day on which yields do not settle counts as the peak, which is then unknown.
        peak_bn = self.calls_at_peak_bn.sum(axis=0)
        is_peak = ~(now.called_bn.sum(axis=0) <= peak_bn) & ~np.isnan(peak_bn)
        self.peak_day[is_peak] = len(self.days) - 1
        self.calls_at_peak_bn = np.where(is_peak, now.called_bn, self.calls_at_peak_bn)
        self.last = now

    def _totals(self, close: DayClose, sales_bn: Array, posted_bn: Array) -> DayTotals:
        now = close.balances
        last = self.last
        opening_repo_bn = self.repo_bn.sum() or np.nan
        by_institution = {
            "call_bn": now.called_bn - last.called_bn,
            "margin_call_bn": now.called_bn,
            "capital_received_bn": now.capital_received_bn - last.capital_received_bn,
            "gilts_posted_bn": posted_bn,
            "repo_drawn_bn": now.drawn_bn - posted_bn,
            "gilt_sales_bn": sales_bn,
            "free_gilt_sales_bn": now.free_gilts_sold_bn - last.free_gilts_sold_bn,
            "cash_bn": np.maximum(now.cash_bn, 0),
            "arrears_bn": now.arrears_bn,
            "repo_kept_pct": 100 * now.repo_kept * self.repo_bn / opening_repo_bn,
            "institutions_selling": np.heaviside(sales_bn, 0),
        }
        settled = ~np.isnan(close.amplification_bp)
        return DayTotals(
            total_move_bp=close.move.at_bp(self.reference_years),
            outside_move_bp=close.outside.at_bp(self.reference_years),
            amplification_bp=close.amplification_bp,
            purchases_bn=close.purchases_bn,
            **{
                name: np.where(settled, amounts.sum(axis=0), np.nan)
                for name, amounts in by_institution.items()
            },
        )

    def funding(self) -> CallFunding:
        """Return the most cash, gilts and repo that were in use, and total capital and sales."""
        last = self.last
        beyond_cash_bn = self.most_posted_bn + self.most_repo_bn + last.free_gilts_sold_bn
        beyond_cash_bn = beyond_cash_bn + np.maximum(-self.least_cash_bn, 0)
        return CallFunding(
            from_cash_bn=self.funds.buffers.cash_bn - np.maximum(self.least_cash_bn, 0),
            from_eligible_gilts_bn=self.most_posted_bn,
            from_repo_bn=self.most_repo_bn,
            from_recapitalisation_bn=last.capital_received_bn,
            gilt_sales_bn=last.sold_bn,
            cash_after_bn=np.maximum(last.cash_bn, 0),
            institutions_short=np.heaviside(beyond_cash_bn - NEGLIGIBLE_BN, 0),
            institutions_selling=np.heaviside(last.sold_bn, 0),
        )


def _on_days(moves: Sequence[Move], day: Index) -> Move:
    """Return one move that has, at each point, the yields of that point's `day`."""
    rate_bp = np.stack([move.rate_bp for move in moves])[day, :, np.arange(len(day))].T
    return replace(moves[0], rate_bp=rate_bp)


def _at_peak(positions: Positions, running: _RunningTotals, days: DayTotals) -> StressedPositions:
    points = np.arange(len(running.peak_day))
    outside = _on_days(running.outside, running.peak_day)
    unsettled = np.isnan(days.amplification_bp[-1])
    strained = (days.gilt_sales_bn + days.arrears_bn > 0).any(axis=0)
    solution = SpiralSolution(
        shock=outside,
        move=outside.plus(days.amplification_bp[running.peak_day, points]),
        amplification_bp=days.amplification_bp.max(axis=0),
        loop_gain=np.full(len(points), np.nan),
        state=np.select(
            [running.diverged, unsettled, strained],
            [GiltMarketState.BROKEN, GiltMarketState.UNSOLVED, GiltMarketState.FORCED_SELLING],
            GiltMarketState.ORDERLY,
        ),
    )
    stressed = stress(positions, running.funds.buffers, solution)
    totals = replace(
        stressed.by_institution,
        calls=replace(stressed.by_institution.calls, margin_call_bn=running.calls_at_peak_bn),
        gross_call_bn=np.maximum(running.calls_at_peak_bn, 0),
        funding=running.funding(),
    )
    return replace(stressed, by_institution=totals)


def run_episode(
    positions: Positions, funds: Funds, path: YieldPath, batch: Batch, followed: Index
) -> Episode:
    """Return what happens as yields follow a path, by the steps of `spiral.run_days`.

    An observed path is then run forward from the outside moves that it implies. That returns the
    observed path, unless some day has a smaller solution too.

    Args:
        followed: The institutions whose buffer is kept for every day.
    """
    observed = positions.parameters.daily.moves == "observed"
    running = _RunningTotals(positions, funds, batch.size, followed)
    for close in run_days(positions, funds, path, path.moves(batch), observed):
        running.add(close)
    days = DayTotals(
        **{
            name: np.stack([vars(day)[name] for day in running.days])
            for name in vars(running.days[0])
        }
    )
    replay_gap_bp = np.zeros(batch.size)
    if observed:
        forward = run_days(positions, funds, path, running.outside, observed=False)
        replayed_bp = np.stack([close.amplification_bp for close in forward])
        gaps_bp = np.nan_to_num(np.abs(replayed_bp - days.amplification_bp), nan=np.inf)
        replay_gap_bp = gaps_bp.max(axis=0)
    peak_arrears_bn = np.where(running.least_cash_bn >= -NEGLIGIBLE_BN, 0.0, -running.least_cash_bn)
    return Episode(
        path,
        days,
        np.stack(running.sales_by_sector_bn),
        np.stack(running.sales_by_quartile_bn),
        np.stack(running.repo_call_by_quartile_bn),
        np.array(running.sales_by_institution_bn),
        running.first_sale_day,
        peak_arrears_bn,
        running.least_buffer_bn,
        np.where(np.isnan(running.least_buffer_bn), np.nan, running.least_buffer_day),
        followed,
        np.stack(running.buffer_bn),
        _at_peak(positions, running, days),
        replay_gap_bp,
    )
