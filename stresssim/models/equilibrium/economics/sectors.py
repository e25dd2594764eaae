"""All the sectors at once: what each does at given prices, with repo cleared in closed form."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from stresssim.models.contract import Batch
from stresssim.models.equilibrium.economics import (
    bank,
    dealer,
    hedge_fund,
    insurer,
    mixed_fund,
    money_market_fund,
    pension,
    repo,
    single_funds,
)
from stresssim.models.equilibrium.economics.balance_sheets import BalanceSheet, calibrated, opening
from stresssim.models.equilibrium.economics.ledger import Ledger
from stresssim.models.equilibrium.economics.market import PricesAndYields
from stresssim.models.equilibrium.economics.portfolio import weight_changes
from stresssim.models.equilibrium.parameters import Parameters
from stresssim.models.equilibrium.shocks import ShockFractions
from stresssim.models.equilibrium.tables import ALL, RISKY, TRADED
from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.parameters import with_values

DEFAULT = "default"
"""The name under which a sector's default is listed among its constraints."""
# As a share of all assets: above rounding error, and about one pound in the bundled calibration.
_NEGLIGIBLE_SHARE = 1e-13


@dataclass(frozen=True)
class SectorResponses:
    """What the sectors do at some prices, which need not clear the markets."""

    market: PricesAndYields
    ledgers: Mapping[str, Ledger]
    """By sector, after all have acted."""
    borrowing_wanted_bn: Mapping[str, Array]
    """The short repo that each borrower asks for; (point,)."""
    lending_offered_bn: Mapping[str, Array]
    """The short repo that each lender offers; for the dealer, its clients' requests; (point,)."""
    negligible_bn: Array
    """The largest amount that counts as zero; (point,)."""

    @property
    def excess_demand_bn(self) -> Array:
        """Return all sectors' net purchases of each traded asset; (market, point).

        Markets clear where these are zero (Aikman et al. 2019, eq. 29).
        """
        return np.asarray(sum(ledger.purchases[TRADED] for ledger in self.ledgers.values()))

    @property
    def binding(self) -> dict[tuple[str, str], Mask]:
        """Return whether each constraint binds, by sector and constraint; (point,).

        A default counts as one. A sector defaults if it cannot pay or post collateral, or if its
        equity is negative, except that a pension fund can run a deficit.
        """
        binds = {}
        for sector, ledger in self.ledgers.items():
            for name, constraint in ledger.constraints.items():
                binds[sector, name] = constraint.shocked_bn < -self.negligible_bn
            defaults = ledger.arrears + ledger.missing_collateral > self.negligible_bn
            if sector != "pension":
                defaults = defaults | (ledger.equity < -self.negligible_bn)
            binds[sector, DEFAULT] = defaults
        return binds

    @property
    def constrained(self) -> Mask:
        """Return whether any constraint binds or any sector defaults; (point,)."""
        return reduce(np.logical_or, self.binding.values())


@dataclass(frozen=True)
class ShockedSectors:
    """The sectors and the shocks that they face: all that is known before prices are."""

    parameters: Parameters
    """With each varied value as an array by (point,)."""
    sheets: Mapping[str, BalanceSheet]
    """By sector, as the input table gives them."""
    batch: Batch
    weight_changes: Mapping[str, Array]
    """For each long-term investor, as fractions; (asset, point)."""

    @classmethod
    def from_batch(
        cls, parameters: Parameters, sheets: Mapping[str, BalanceSheet], batch: Batch
    ) -> "ShockedSectors":
        """Return the sectors under a batch's shocks and varied parameters."""
        parameters = with_values(parameters, batch.varied)
        shock = ShockFractions.from_batch(batch)
        changes = {
            "insurer": weight_changes(parameters.insurer, parameters.markets, shock, ALL),
            "pension": weight_changes(parameters.pension, parameters.markets, shock, RISKY),
            "mixed_fund": weight_changes(parameters.mixed_fund, parameters.markets, shock, ALL),
        }
        return cls(parameters, sheets, batch, changes)

    def take(self, points: Index) -> "ShockedSectors":
        """Return the same sectors at some of the points, which may be repeated."""
        batch = self.batch.take(points)
        # Indexing as `[:, points]` would lay the copy out by point, which slows all that uses it.
        changes = {name: each.take(points, axis=1) for name, each in self.weight_changes.items()}
        return replace(
            self,
            parameters=with_values(self.parameters, batch.varied),
            batch=batch,
            weight_changes=changes,
        )

    @cached_property
    def shock(self) -> ShockFractions:
        """Return the size of each shock as a fraction."""
        return ShockFractions.from_batch(self.batch)

    @cached_property
    def target_prices(self) -> Array:
        """Return the prices that the hedge fund thinks fair; (market, point)."""
        return hedge_fund.target_prices(self.parameters.markets, self.shock)

    @cached_property
    def calibrated(self) -> Mapping[str, BalanceSheet]:
        """Return the balance sheets before injections and prior losses."""
        return calibrated(self.sheets, self.parameters)

    @cached_property
    def opening(self) -> Mapping[str, BalanceSheet]:
        """Return the balance sheets after injections and prior losses."""
        return opening(self.calibrated, self.parameters)

    @cached_property
    def market_size_bn(self) -> Array:
        """Return all sectors' holdings of each traded asset before the shock; (market, point)."""
        held = np.asarray(sum(sheet.securities[TRADED] for sheet in self.calibrated.values()))
        return np.full((len(held), self.batch.size), held)

    @cached_property
    def negligible_bn(self) -> Array:
        """Return the largest amount that counts as zero; (point,)."""
        assets = sum(sheet.assets for sheet in self.opening.values())
        return np.full(self.batch.size, _NEGLIGIBLE_SHARE * assets)

    def respond(self, traded_prices: Array) -> SectorResponses:
        """Return what every sector does at some prices (Aikman et al. 2019, section 3.2).

        Args:
            traded_prices: Of gilts, corporate bonds and equities, relative to their opening
                prices; (market, point). A batch of one point can be given any number of them.
        """
        parameters = self.parameters
        changes = self.weight_changes
        shock = self.shock
        market = PricesAndYields.from_prices(traded_prices, parameters, shock)
        ledgers = {
            sector: Ledger(sheet, self.opening[sector], market)
            for sector, sheet in self.calibrated.items()
        }

        # These three take no part in repo.
        insurer.act(ledgers["insurer"], parameters, shock, changes["insurer"])
        mixed_fund.act(ledgers["mixed_fund"], parameters.mixed_fund, shock, changes["mixed_fund"])
        single_funds.act(ledgers["single_funds"], parameters.single_funds, shock)

        # Borrowers ask, lenders offer, and the dealer passes on what it can.
        hedging = pension.plan(ledgers["pension"], parameters, shock)
        leverage = hedge_fund.plan(ledgers["hedge_fund"], parameters.hedge_fund, shock)
        requested = hedging.repo_wanted_bn + leverage.repo_wanted_bn
        fund_offers = money_market_fund.offer(
            ledgers["money_market_fund"], ledgers["dealer"], parameters, shock
        )
        bank_offers = bank.offer(ledgers["bank"], parameters.bank, shock)
        dealer.act(ledgers["dealer"], parameters.dealer, fund_offers + bank_offers, requested)

        # Borrowers act within their repo limits.
        dealer_lends = ledgers["dealer"].short_reverse_repo
        pension_limit = repo.repo_limit_bn(hedging.repo_wanted_bn, requested, dealer_lends)
        hedge_fund_limit = repo.repo_limit_bn(leverage.repo_wanted_bn, requested, dealer_lends)
        pension.act(
            ledgers["pension"], parameters.pension, hedging, pension_limit, changes["pension"]
        )
        hedge_fund.act(
            ledgers["hedge_fund"],
            parameters.hedge_fund,
            leverage,
            hedge_fund_limit,
            self.target_prices,
        )

        # Lenders fund the dealer.
        dealer_borrows = ledgers["dealer"].short_repo
        fund_lends, bank_lends = repo.lending_bn(fund_offers, bank_offers, dealer_borrows)
        money_market_fund.act(ledgers["money_market_fund"], fund_lends)
        bank.act(ledgers["bank"], bank_lends)

        wanted = {
            "pension": hedging.repo_wanted_bn,
            "hedge_fund": leverage.repo_wanted_bn,
            "dealer": dealer.own_funding_bn(ledgers["dealer"]) + requested,
        }
        offered = {"money_market_fund": fund_offers, "bank": bank_offers, "dealer": requested}
        return SectorResponses(market, ledgers, wanted, offered, self.negligible_bn)
