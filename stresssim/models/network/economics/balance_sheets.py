"""Profits (section 2.1.2), and what losses do to assets, capital and ratios (section 2.4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.kinds import Array, Mask, Value
from stresssim.models.network.economics.system import Firms
from stresssim.models.network.parameters import Parameters, Profits


def profits_bn(firms: Firms, loss_rank: Array, p: Profits) -> Array:
    """Return each firm's profit before impairments, by (simulation, firm).

    A firm earns its reported profit P0 at its median credit loss, and less at a higher one. With u
    the rank of the loss, from 0 at the median to 1 at the worst, and sigma its profit volatility:

        P = P0 - sigma |P0| u ** exponent        our reading of Covi and Huser (2024), 2.1.2

    The printed formula divides by zero at the median. With `p.upside`, profit rises in the same
    way when the loss is below its median.

    Args:
        loss_rank: Each firm's credit loss ranked among its own, from -1 to 1; (simulation, firm).
    """
    swing_bn = np.abs(firms.profit_bn) * firms.profit_volatility
    direction = np.sign(loss_rank) if p.upside else loss_rank > 0
    return np.asarray(firms.profit_bn - swing_bn * direction * np.abs(loss_rank) ** p.exponent)


@dataclass(frozen=True)
class BalanceSheets:
    """Total assets and capital at one step, by (simulation, firm), or (firm,) at the opening."""

    firms: Firms
    assets_bn: Array
    capital_bn: Array

    @classmethod
    def opening(cls, firms: Firms) -> "BalanceSheets":
        """Return the balance sheets before any profit or loss."""
        return cls(firms, firms.assets_bn, firms.capital_bn)

    @classmethod
    def after_earnings(cls, firms: Firms, pnl_bn: Array, retained: float) -> "BalanceSheets":
        """Return the balance sheets after profits and credit losses.

            A1 = A0 + kept      K1 = K0 + kept      Covi and Huser (2024), section 2.4, step 1

        A firm bears all of a net loss, and keeps the share `retained` of a net profit.

        Args:
            pnl_bn: Profit less credit losses; (simulation, firm).
            retained: A fraction from 0 to 1.
        """
        kept_bn = pnl_bn - (1 - retained) * np.maximum(pnl_bn, 0)
        return cls(firms, firms.assets_bn + kept_bn, firms.capital_bn + kept_bn)

    def less(self, assets_bn: Value, capital_bn: Value) -> "BalanceSheets":
        """Return the balance sheets with these amounts, by (simulation, firm), taken off."""
        return BalanceSheets(self.firms, self.assets_bn - assets_bn, self.capital_bn - capital_bn)

    @cached_property
    def ratio(self) -> Array:
        """Return a bank's CET1 ratio or an insurer's solvency ratio, as a fraction.

            ratio = (CET1 + K - K0) / (RWA A / A0)        Covi and Huser (2024), section 2.4

        An insurer has own funds for CET1 and its SCR for RWA; that the SCR moves with assets is our
        assumption. The ratio is NaN for a firm with no assets left.
        """
        firms = self.firms
        eligible_bn = firms.regulatory_capital_bn + (self.capital_bn - firms.capital_bn)
        requirement_bn = firms.requirement_bn * (self.assets_bn / firms.assets_bn)
        return ratio(eligible_bn, requirement_bn, np.nan)

    def failed(self, p: Parameters) -> Mask:
        """Return whether each firm is below its minimum ratio or has no capital left.

        The test of the ratio is that of Covi and Huser (2024), section 2.2, "Solvency Contagion".
        """
        least = np.where(self.firms.is_bank, p.banks.min_cet1_ratio, p.insurers.min_solvency_ratio)
        return (self.ratio < least) | (self.capital_bn <= 0)
