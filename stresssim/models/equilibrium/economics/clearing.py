"""The prices at which the three asset markets clear, and what is measured at them."""

from dataclasses import dataclass

import numpy as np

from stresssim.models.equilibrium.economics.repo import repo_gaps_bn
from stresssim.models.equilibrium.economics.sectors import DEFAULT, SectorResponses, ShockedSectors
from stresssim.models.equilibrium.economics.solver import ClearingConditions, PriceSearch, solve
from stresssim.models.equilibrium.tables import SECTORS, TRADED
from stresssim.models.kinds import BP_PER_UNIT, Array, Index, Mask, Value

# The widest search tries 200 sets of prices a point. More at once is slower, and takes memory.
_TRIALS_AT_ONCE = 16_000


@dataclass(frozen=True)
class Runaway:
    """Why markets failed to clear. `market` and `sector` mean nothing unless it `happened`."""

    happened: Mask
    """Whether a price left the range searched; (point,)."""
    market: Index
    """The market whose price did so, as a position in `MARKETS`; (point,)."""
    sector: Index
    """The sector that pushed that price hardest, as a position in `SECTORS`; (point,)."""


@dataclass(frozen=True)
class Equilibrium:
    """The sectors at the prices where the search ended. Each measure is by (point,).

    At a point that was not solved, the numbers only show why. Pass any number that depends on
    prices through `if_solved` before reporting it.
    """

    sectors: ShockedSectors
    search: PriceSearch
    responses: SectorResponses

    def if_solved(self, values: Value) -> Array:
        """Return the values at the points that were solved, and NaN at the others."""
        return np.where(self.search.solved, values, np.nan)

    @property
    def price_changes(self) -> Array:
        """Return the change in each traded asset's price, as a fraction; (market, point)."""
        return self.responses.market.prices[TRADED] - 1

    @property
    def target_changes(self) -> Array:
        """Return the change in the hedge fund's target prices, as fractions; (market, point).

        They depend on the shock alone (Aikman et al. 2019, eqs. 13 to 15). A target with no upper
        bound is NaN.
        """
        targets = self.sectors.target_prices
        return np.where(np.isfinite(targets), targets - 1, np.nan)

    @property
    def stopped_selling(self) -> dict[str, Mask]:
        """Return whether the bank, and the dealer, keep securities only because they have failed.

        With no equity each breaches its limits, and would sell but for the rule that a failed
        intermediary is wound down slowly (Aikman et al. 2019, section 3.2.3).
        """
        stopped = {}
        for sector in ("bank", "dealer"):
            ledger = self.responses.ledgers[sector]
            stopped[sector] = self.search.solved & (ledger.equity <= 0) & (ledger.total(TRADED) > 0)
        return stopped

    @property
    def value_change_bn(self) -> Array:
        """Return the change in value of the traded assets: the sum of holdings * price change."""
        return np.asarray((self.sectors.market_size_bn * self.price_changes).sum(axis=0))

    @property
    def spread_change_bp(self) -> Array:
        """Return the rise in the corporate bond yield less the rise in the gilt yield."""
        market = self.responses.market
        return BP_PER_UNIT * (market.corporate_yield_change - market.gilt_yield_change)

    @property
    def liquidity_premium_bp(self) -> Array:
        """Return the part of the rise in the spread that expected losses do not explain.

        premium = change in the spread - credit shock
        """
        return self.spread_change_bp - self.sectors.batch.shock("credit")

    @property
    def residual_bn(self) -> Array:
        """Return the largest gap between demand and supply (Aikman et al. 2019, eqs. 29 to 31)."""
        gaps = np.vstack([self.responses.excess_demand_bn, *repo_gaps_bn(self.responses.ledgers)])
        return np.asarray(np.abs(gaps).max(axis=0))

    @property
    def runaway(self) -> Runaway:
        """Return the price that ran away, and the sector that traded most in its direction.

        This diagnosis is our extension.
        """
        market = self.search.ran_away.argmax(axis=0)
        points = np.arange(len(market))
        direction = np.sign(self.search.log_prices[market, points])
        ledgers = self.responses.ledgers
        pushes = [direction * ledgers[sector].purchases[market, points] for sector in SECTORS]
        happened = np.asarray(self.search.ran_away.any(axis=0))
        return Runaway(happened, market, np.argmax(pushes, axis=0))

    @property
    def binding(self) -> dict[tuple[str, str], Mask]:
        """Return whether each constraint binds, by sector and constraint.

        At runaway prices much binds or defaults as an effect and not a cause, so only the
        constraints of the sector that drove them count. At any other unsolved point none does.
        """
        runaway = self.runaway
        binding = {}
        for (sector, name), binds in self.responses.binding.items():
            counts = self.search.solved
            if name != DEFAULT:
                counts = counts | (runaway.happened & (runaway.sector == SECTORS.index(sector)))
            binding[sector, name] = binds & counts
        return binding


def clearing_conditions(sectors: ShockedSectors) -> ClearingConditions:
    """Return the equations whose root clears the gilt, corporate bond and equity markets.

        net purchases / (price * market size) = 0              Aikman et al. (2019), eq. 29

    Repo needs no equation here, because `sectors.respond` clears it at any prices.
    """
    size_bn = sectors.market_size_bn
    settings = sectors.parameters.solver

    def at(points: Index) -> ShockedSectors:
        # A lone point serves every trial, and keeps all that does not depend on prices.
        return sectors if sectors.batch.size == 1 else sectors.take(points)

    def excess_demand(points: Index, log_prices: Array) -> Array:
        prices = np.exp(log_prices)
        excess_bn = []
        for start in range(0, len(points), _TRIALS_AT_ONCE):
            block = slice(start, start + _TRIALS_AT_ONCE)
            excess_bn.append(at(points[block]).respond(prices[:, block]).excess_demand_bn)
        return np.hstack(excess_bn) / (prices * size_bn.take(points, axis=1))

    def constrained(points: Index, log_prices: Array) -> Mask:
        return at(points).respond(np.exp(log_prices)).constrained

    return ClearingConditions(
        excess_demand,
        constrained,
        tolerance=sectors.negligible_bn / size_bn,
        lowest=np.log(np.full(sectors.batch.size, settings.lowest_price, float)),
        highest=np.log(np.full(sectors.batch.size, settings.highest_price, float)),
        max_steps=settings.max_steps,
    )


def clear(sectors: ShockedSectors) -> Equilibrium:
    """Return the stable equilibrium found nearest to the opening prices, at each point."""
    search = solve(clearing_conditions(sectors))
    return Equilibrium(sectors, search, sectors.respond(np.exp(search.log_prices)))
