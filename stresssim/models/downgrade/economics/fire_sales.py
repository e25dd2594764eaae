"""From downgrades to sales (section 3.2), and from sales to prices (section 5.4)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stresssim.models.downgrade.economics.bond_holdings import BondHoldings
from stresssim.models.downgrade.economics.migrations import Migration
from stresssim.models.downgrade.economics.money_market_funds import HAS_FALLEN_ANGELS
from stresssim.models.downgrade.economics.price_impact import (
    fall_limit,
    market_depth_bn,
    price_fall,
)
from stresssim.models.downgrade.parameters import LEVELS, Parameters
from stresssim.models.downgrade.tables import ACTIVE_FUND, SECTORS
from stresssim.models.kinds import Array


def _weighted_sum(weights: Array, values: Array) -> Array:
    """`weights @ values` without BLAS, whose threads are slower here and change the last digit."""
    return np.asarray(np.einsum("i,i...->...", weights, values))


class SalesAndPrices(NamedTuple):
    """A migration, with the sales and the falls in price that follow from it.

    Every array has a last axis of migrations besides the axes given here, until `mean` removes it.
    """

    loss_rate: Array
    """The initial loss, as a fraction of value; (line,)."""
    fallen: Array
    """The fraction that leaves investment grade; (line,)."""
    outflow_by_line_bn: Array
    """Active funds' sales to meet redemptions; (line,)."""
    outflow_by_holder_bn: Array
    """The same sales; (holder,)."""
    sold_bn: Array
    """All sales; (bond,)."""
    price_fall: Array
    """The fall that those sales cause, as a fraction; (level of impact, bond)."""

    def mean(self) -> "SalesAndPrices":
        """Return the mean of every field over the migrations."""
        # Over a short last axis, `einsum` adds up several times faster than `mean`.
        return SalesAndPrices(*(np.einsum("...m->...", each) / each.shape[-1] for each in self))


@dataclass(frozen=True)
class BondMarket:
    """The holdings, how their holders sell and how liquid the bonds are: all but the shock."""

    holdings: BondHoldings
    p: Parameters
    share_sold: Array
    """The fraction of its fallen angels that a sector sells; (sector,)."""
    angels_if_fallen_bn: Array
    """The fallen angels there would be if the whole line left investment grade; (line,)."""
    sold_if_fallen_bn: Array
    """How much of those would be sold; (line,)."""
    limit: Array
    """The fall in price at which buyers step in, as a fraction; (bond,)."""
    depth_bn: Array
    """Market depth; (level of impact, bond)."""

    @classmethod
    def from_holdings(cls, holdings: BondHoldings, p: Parameters) -> "BondMarket":
        """Return the market in which these holdings are sold.

            sold if fallen = the sum over sectors of share sold * amount held

        Source: ESRB (2020), section 3.2.

        Args:
            holdings: Who holds what, in billions.
            p: The calibration, for each sector's share sold and the price impact.
        """
        share_sold = np.zeros(len(SECTORS))
        for sector in np.flatnonzero(HAS_FALLEN_ANGELS):
            share_sold[sector] = getattr(p.selling, SECTORS[sector])
        at_risk_bn = holdings.at_risk.by_sector_bn
        return cls(
            holdings,
            p,
            share_sold,
            angels_if_fallen_bn=_weighted_sum(HAS_FALLEN_ANGELS.astype(float), at_risk_bn),
            sold_if_fallen_bn=_weighted_sum(share_sold, at_risk_bn),
            limit=fall_limit(holdings, p.impact),
            depth_bn=market_depth_bn(holdings, p.impact),
        )

    @property
    def level(self) -> int:
        """The level of impact that is reported as the result, as a position in `LEVELS`."""
        return LEVELS.index(self.p.impact.level)

    def outflow_sales_bn(self, migration: Migration) -> tuple[Array, Array]:
        """Return active funds' sales to meet redemptions; (line, migration), (holder, migration).

        A fund sells the same slice of everything that it has not sold already:

            redeemed = flow sensitivity * initial loss / portfolio, kept between 0 and 1
            sales    = redeemed * amount held * (1 - share sold * fallen)

        Source: ESRB (2020), section 3.2 and footnote 17, describes these sales and prints no
        formula. This one is our assumption.

        Args:
            migration: Fractions lost and fallen; (line, migration).
        """
        held = self.holdings.repriced
        if not self.p.outflows.included:
            holders, lines = held.amounts_bn.shape
            return np.zeros((lines, 1)), np.zeros((holders, 1))
        active = (self.holdings.holder_sector == ACTIVE_FUND) & (held.by_holder_bn > 0)
        loss_bn = held.sum_over_lines_bn(migration.loss_rate)
        share_lost = np.zeros_like(loss_bn)
        share_lost[active] = loss_bn[active] / held.by_holder_bn[active, np.newaxis]
        redeemed = np.clip(self.p.outflows.flow_sensitivity * share_lost, 0, 1)
        kept = 1 - self.share_sold[ACTIVE_FUND] * migration.fallen
        return held.sum_over_holders_bn(redeemed) * kept, redeemed * held.sum_over_lines_bn(kept)

    def _price_falls(self, sold_bn: Array) -> Array:
        """Return the fall that each sale causes; (level of impact, bond, migration)."""
        # In a draw most bonds are not sold, and their prices need not be worked out.
        sold = np.flatnonzero(sold_bn > 0)
        bond = sold // sold_bn.shape[1]
        falls = np.zeros((len(LEVELS), sold_bn.size))
        for fall, depth_bn in zip(falls, self.depth_bn, strict=True):
            fall[sold] = price_fall(
                sold_bn.take(sold), depth_bn[bond], self.limit[bond], self.p.impact.largest_fall
            )
        return falls.reshape(len(LEVELS), *sold_bn.shape)

    def sell(self, migration: Migration) -> SalesAndPrices:
        """Return the sales of one round of selling, and the falls in price that they cause.

            sales of a bond = the sum over its lines of (sold if fallen * fallen + outflow sales)

        Source: ESRB (2020), sections 3.2 and 5.4.

        Args:
            migration: Fractions lost and fallen; (line, migration).
        """
        outflow_by_line_bn, outflow_by_holder_bn = self.outflow_sales_bn(migration)
        angels_sold_bn = self.sold_if_fallen_bn[:, np.newaxis] * migration.fallen
        sold_bn = self.holdings.sum_by_bond(angels_sold_bn + outflow_by_line_bn)
        return SalesAndPrices(
            migration.loss_rate,
            migration.fallen,
            outflow_by_line_bn,
            outflow_by_holder_bn,
            sold_bn,
            self._price_falls(sold_bn),
        )

    def system_totals_bn(self, sales: SalesAndPrices) -> dict[str, Array]:
        """Return the system's losses and sales, by name; each is (migration,) or one number.

            initial loss   = the sum over lines of amount held * loss rate
            fallen angels  = the sum over lines of amount held * fallen
            fire-sale loss = the sum over bonds of amount held * fall in price

        Source: ESRB (2020), sections 4.1.1, 4.1.2 and 5.4.

        Args:
            sales: For several migrations, or their mean.
        """
        holdings = self.holdings
        low_bn, high_bn = (_weighted_sum(holdings.bond_size_bn, fall) for fall in sales.price_fall)
        return {
            "initial_loss_bn": _weighted_sum(holdings.repriced.by_line_bn, sales.loss_rate),
            "fallen_angels_bn": _weighted_sum(self.angels_if_fallen_bn, sales.fallen),
            "sales_bn": sales.sold_bn.sum(axis=0),
            "fire_sale_loss_bn": high_bn if self.p.impact.level == "high" else low_bn,
            "fire_sale_loss_low_bn": low_bn,
            "fire_sale_loss_high_bn": high_bn,
        }

    def bond_totals_bn(self, sales: SalesAndPrices) -> dict[str, Array]:
        """Return each bond's part of the first four `system_totals_bn`; each is (bond, ...).

        Args:
            sales: For several migrations, which are then the last axis, or their mean.
        """
        holdings = self.holdings

        def times(amounts_bn: Array, fraction: Array) -> Array:
            return np.asarray(np.einsum("i,i...->i...", amounts_bn, fraction))

        return {
            "initial_loss_bn": holdings.sum_by_bond(
                times(holdings.repriced.by_line_bn, sales.loss_rate)
            ),
            "fallen_angels_bn": holdings.sum_by_bond(times(self.angels_if_fallen_bn, sales.fallen)),
            "sales_bn": sales.sold_bn,
            "fire_sale_loss_bn": times(holdings.bond_size_bn, sales.price_fall[self.level]),
        }

    def holder_losses_bn(self, sales: SalesAndPrices) -> tuple[Array, Array]:
        """Return each holder's initial loss and its fire-sale loss; each is (holder, ...).

            initial loss   = the sum over its lines of amount held * loss rate
            fire-sale loss = the sum over its lines of amount held * the bond's fall in price

        Source: ESRB (2020), sections 4.1.1 and 5.4.

        Args:
            sales: For several migrations, which are then the last axis, or their mean.
        """
        holdings = self.holdings
        fall_by_line = sales.price_fall[self.level].take(holdings.line_bond, axis=0)
        return (
            holdings.repriced.sum_over_lines_bn(sales.loss_rate),
            holdings.marked.sum_over_lines_bn(fall_by_line),
        )
