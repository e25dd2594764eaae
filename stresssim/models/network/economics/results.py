"""What the simulations leave, and how it adds up to profit and loss (section 2.3)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from stresssim.models.kinds import Array, Index, Mask
from stresssim.models.network.economics.sample import Sample
from stresssim.models.network.economics.system import FinancialSystem

CHANNELS = ("profit", "credit", "fire_sale", "contagion")
TOTAL = "total"

ByChannel: TypeAlias = dict[str, Array]
"""Profit and loss in billions for each of `CHANNELS`, and then for `TOTAL`."""


@dataclass(frozen=True)
class SimulatedResults:
    """Every firm's result in every simulation. Arrays are (simulation, firm) unless they say."""

    system: FinancialSystem
    sample: Sample
    """Which draws the simulations are, and their weights."""
    profit_bn: Array
    """Before impairments."""
    credit_loss_bn: Array
    fire_sale_loss_bn: Array
    """Net of what an insurer's liabilities absorb."""
    contagion_loss_bn: Array
    """NaN for every firm in a simulation that did not settle."""
    sales_bn: Array
    """At prices before the fall."""
    assets_bn: Array
    """After contagion, as are capital, the ratio and failure."""
    capital_bn: Array
    ratio: Array
    """The CET1 or solvency ratio, as a fraction."""
    failed: Mask
    sold_bn: Array
    """All firms' sales; (simulation, asset class)."""
    discount_bn: Array
    """Those sales times their fall in price; (simulation, asset class)."""
    cutoffs_bn: Array
    """The least total sales that reach each step of severity but the last; (step,)."""
    severity: Index
    """The step reached, where 0 is the worst; (simulation,)."""

    @cached_property
    def pnl_bn(self) -> Array:
        """Return each firm's profit and loss over all four channels, by (simulation, firm).

        total = profit - credit - fire sales - contagion        Covi and Huser (2024), 2.3
        """
        earned_bn = self.profit_bn - self.credit_loss_bn
        return earned_bn - self.fire_sale_loss_bn - self.contagion_loss_bn

    @cached_property
    def unsolved(self) -> int:
        """Return the number of simulations in which contagion did not settle."""
        return int(np.isnan(self.contagion_loss_bn[:, 0]).sum())

    def pnl_by_channel(self, summarise: Callable[[Array], Array]) -> ByChannel:
        """Return a sum or a mean of each channel and of the total, signed as profit and loss.

        Args:
            summarise: A linear function of amounts by (simulation, firm). It is applied before
                the sign, because a negated copy of every simulation would take much memory.
        """
        losses_bn = (self.credit_loss_bn, self.fire_sale_loss_bn, self.contagion_loss_bn)
        pnl_bn = [
            summarise(self.profit_bn),
            *(-summarise(loss_bn) for loss_bn in losses_bn),
            summarise(self.pnl_bn),
        ]
        # Adding zero turns the -0.0 of a negated zero into 0.0.
        return {name: bn + 0.0 for name, bn in zip((*CHANNELS, TOTAL), pnl_bn, strict=True)}

    def pnl_by_sector(self) -> dict[str, ByChannel]:
        """Return the profit and loss of `all` firms, `banks` and `insurers`, by (simulation,).

        A sector with no firms is left out. Covi and Huser (2024), section 4.4.
        """
        return {
            sector: self.pnl_by_channel(partial(_sum_over_firms, members))
            for sector, members in self.system.firms.sectors.items()
        }


def _sum_over_firms(members: Mask, amounts_bn: Array) -> Array:
    return np.asarray(np.einsum("sf,f->s", amounts_bn, members.astype(float)))
