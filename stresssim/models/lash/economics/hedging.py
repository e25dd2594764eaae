"""Appendix A: how much a fund hedges at each level of rates, by backward value iteration.

Every price is proportional to the period's discount factor, so the only state is the fund's
surplus as a share of its liabilities. A positive swap gains when rates fall.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stresssim.models.contract import UNSOLVED
from stresssim.models.kinds import Array, Mask
from stresssim.models.lash.parameters import Hedging

# The step of numerical slopes, as a share of the fund's payment.
_STEP = 1e-5
# A tiny cost per unit of swap. It picks the smallest position when the manager is indifferent, as
# often happens in the last period.
_TIE_BREAK = 1e-8
# The grid runs from no assets to this surplus, and is densest at the kink in the manager's pay.
_MOST_SURPLUS = 20.0
_FINEST_SURPLUS = 1e-4
# The share of paths that may break an assumption of the solution before it is withheld.
_MOST_UNSOLVED_SHARE = 1e-3


@dataclass(frozen=True)
class HedgingDemand:
    """What the fund does from one start. The three results are NaN if it is unsolved."""

    starting_funding_pct: float
    """Assets over liabilities in the first period."""
    discount_factor: float
    """The mean discount factor for one period."""
    rate_pct: float
    """The interest rate for one period that it stands for."""
    first_swap: float
    """The first period's notional, in the units of the fund's payment."""
    average_swap: float
    """The notional averaged over periods and paths."""
    shortfall_probability_pct: float
    """The chance, in an average period, that the fund must sell the long bond."""
    status: str
    """`ok` or `unsolved`."""


@dataclass(frozen=True)
class HedgingFund:
    """The fund at one mean discount factor. Prices are per unit of the period's discount factor."""

    rules: Hedging
    mean: float
    """The mean discount factor for one period."""

    @property
    def liabilities(self) -> float:
        """Return the value of the perpetuity that the fund owes.

        liabilities = payment / (1 - mean)                      Alfaro et al. (2024), section A.1
        """
        return self.rules.payment / (1 - self.mean)

    @property
    def discount_factors(self) -> Array:
        """Return next period's discount factors, evenly spread and equally likely; (shock,)."""
        midpoints = (2 * np.arange(self.rules.shocks) + 1) / self.rules.shocks - 1
        return self.mean + self.rules.half_width * midpoints

    def step(self, surplus: Array, swap: Array, short_bond: float = 0.0) -> tuple[Array, Array]:
        """Return next period's surplus and liquid resources; each is (state, shock).

        With discount factor x and liquidation cost c (Alfaro et al. (2024), section A.2):

            liquid = short bond + long bond's coupon - payment + swap * (x - mean)
            cost   = c / (1 - c) * max(-liquid, 0)
            assets = liquid - cost + the value of what is left of the long bond

        The paper's flow budget multiplies the cost of liquidation by the bond's price once more
        than its eq. A.1 implies. This follows eq. A.1.

        Args:
            surplus: Net worth as a share of liabilities; (state,).
            swap: The notional, in the units of the payment; (state,).
            short_bond: The face value held of the one-period bond, in the same units.
        """
        rules = self.rules
        x = self.discount_factors
        bond_price = 1 / (1 - rules.bond_decay * self.mean)
        assets = (1 + surplus[:, np.newaxis]) * self.liabilities
        long_bond = (assets - (1 + rules.short_bond_premium) * short_bond) / bond_price
        liquid = short_bond + long_bond - rules.payment + swap[:, np.newaxis] * (x - self.mean)
        cost = rules.liquidation_cost / (1 - rules.liquidation_cost) * np.maximum(-liquid, 0)
        assets = (liquid - cost) / x + bond_price * rules.bond_decay * long_bond
        return assets / self.liabilities - 1, liquid


def _surplus_grid(rules: Hedging) -> Array:
    deficits = -np.geomspace(1, _FINEST_SURPLUS, rules.states)
    surpluses = np.geomspace(_FINEST_SURPLUS, _MOST_SURPLUS, rules.states)
    return np.unique([*deficits, 0, *surpluses, -rules.funding_gap, rules.funding_gap])


def _best_swaps(fund: HedgingFund, grid: Array, later: Array | None) -> tuple[Array, Array, Mask]:
    """Return one period's best swap, its value, and where it is unsolved; each is (state,).

    Args:
        later: The value of each state in the next period, or None if this period is the last.
    """
    from scipy.optimize.elementwise import find_root

    rules = fund.rules
    step = _STEP * rules.payment

    def value(swap: Array, surplus: Array, short_bond: float = 0.0) -> Array:
        after, _ = fund.step(surplus, swap, short_bond)
        if later is None:
            worth = after * fund.liabilities * fund.discount_factors
            pay = worth + rules.deficit_penalty * np.minimum(worth, 0)
        else:
            # Extrapolate beyond the grid, since a flat end would make ruinous bets look safe.
            slopes = np.diff(later)[[0, -1]] / np.diff(grid)[[0, -1]]
            beyond = after - np.clip(after, grid[0], grid[-1])
            pay = np.interp(after, grid, later) + beyond * np.where(beyond < 0, *slopes)
        expected: Array = pay.mean(axis=1)
        return expected

    def slope(swap: Array, surplus: Array) -> Array:
        gain = (value(swap + step, surplus) - value(swap - step, surplus)) / (2 * step)
        return gain - _TIE_BREAK * np.clip(swap / step, -1, 1)

    # The value is concave in the swap: the best is where its slope is zero, or else at a limit.
    least, most = np.full_like(grid, rules.least_swap), np.full_like(grid, rules.most_swap)
    found = find_root(slope, (least, most), args=(grid,), tolerances={"xatol": step})
    at_limits = [slope(least, grid) <= 0, slope(most, grid) >= 0]
    swap = np.select(at_limits, [least, most], np.where(found.success, found.x, np.nan))
    best = value(swap, grid)
    # The value is concave in the short bond too, so if a small holding does not pay, none does.
    # A failed search gives NaN, which also fails this comparison.
    solved = value(swap, grid, short_bond=step) <= best
    return swap, best, ~solved


def _spread(grid: Array, surplus: Array, probability: Array) -> Array:
    """Return next period's probability of each state, sharing a surplus between its neighbours."""
    position = np.interp(surplus, grid, np.arange(len(grid))).ravel()
    below = np.minimum(position.astype(np.intp), len(grid) - 2)
    weight = np.broadcast_to(probability[:, np.newaxis] / surplus.shape[1], surplus.shape).ravel()
    above = weight * (position - below)
    shares = np.bincount(np.append(below, below + 1), np.append(weight - above, above), len(grid))
    return shares.astype(float)


def demand_at_one_rate(fund: HedgingFund) -> Iterator[HedgingDemand]:
    """Yield the fund's swap position from a deficit, from full funding and from a surplus.

    The policy is solved backwards and then followed forwards (Alfaro et al. (2024), section A.2).
    """
    rules = fund.rules
    grid = _surplus_grid(rules)
    policies: list[tuple[Array, Mask]] = []
    value = None
    for _ in range(rules.periods):
        swap, value, unsolved = _best_swaps(fund, grid, value)
        policies.insert(0, (np.nan_to_num(swap), unsolved))

    for start in (-rules.funding_gap, 0.0, rules.funding_gap):
        probability = np.where(grid == start, 1.0, 0.0)
        swaps, shortfalls = [], []
        unsolved_share = 0.0
        for swap, unsolved in policies:
            after, liquid = fund.step(grid, swap)
            swaps.append(probability @ swap)
            shortfalls.append(probability @ (liquid < -_STEP * rules.payment).mean(axis=1))
            leaves_grid = ((after < grid[0]) | (after > grid[-1])).any(axis=1)
            unsolved_share += probability @ (unsolved | leaves_grid)
            probability = _spread(grid, after, probability)
        solved = bool(unsolved_share <= _MOST_UNSOLVED_SHARE)
        yield HedgingDemand(
            starting_funding_pct=100 * (1 + start),
            discount_factor=fund.mean,
            rate_pct=100 * (1 / fund.mean - 1),
            first_swap=float(swaps[0]) if solved else np.nan,
            average_swap=float(np.mean(swaps)) if solved else np.nan,
            shortfall_probability_pct=float(100 * np.mean(shortfalls)) if solved else np.nan,
            status="ok" if solved else UNSOLVED,
        )


def hedging_demand(rules: Hedging) -> list[HedgingDemand]:
    """Return the fund's swap position at each mean discount factor and three starting surpluses.

    The manager chooses a swap each period, and is paid on the fund's final net worth w:

        maximise E[w + deficit_penalty * min(w, 0)]             Alfaro et al. (2024), section A.2
    """
    means = np.linspace(
        rules.least_discount_factor, rules.most_discount_factor, rules.discount_factors
    )
    funds = (HedgingFund(rules, float(mean)) for mean in means.round(12))
    return [demand for fund in funds for demand in demand_at_one_rate(fund)]
