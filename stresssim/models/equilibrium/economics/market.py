"""What every sector observes: prices, the yields they imply, and the haircut."""

from dataclasses import dataclass

import numpy as np

from stresssim.models.equilibrium.economics.balance_sheets import by_asset
from stresssim.models.equilibrium.parameters import Parameters, Repo
from stresssim.models.equilibrium.shocks import ShockFractions
from stresssim.models.equilibrium.tables import CORPORATE, GILTS
from stresssim.models.kinds import Array, Value


def yield_change(price: Array, par_yield: Value, maturity_years: Value) -> Array:
    """Return the rise in a bond's yield that its price implies, as a fraction.

    The bond is priced as a zero-coupon bond with the Macaulay duration D of a par bond:

        D = (1 + 1 / y) * (1 - (1 + y) ** -T)
        rise = (1 + y) * (price ** (-1 / D) - 1)                           our reading

    Args:
        price: Relative to the opening price; (point,).
        par_yield: The opening yield y, a fraction; a number or (point,).
        maturity_years: T; a number or (point,).
    """
    duration_years = (1 + 1 / par_yield) * (1 - (1 + par_yield) ** -maturity_years)
    return np.asarray((1 + par_yield) * (price ** (-1 / duration_years) - 1))


def discounted(rise: Array, opening_yield: Value, years: Value) -> Array:
    """Return the value of a future payment after a rise in its yield, relative to before.

        value = ((1 + y + rise) / (1 + y)) ** -T       Aikman et al. (2019), section 3.2.1

    Args:
        rise: A fraction; (point,).
        opening_yield: y, a fraction; a number or (point,).
        years: T, the time until the payment; a number or (point,).
    """
    return np.asarray((1 + rise / (1 + opening_yield)) ** -years)


def repo_haircut(gilt_price: Array, repo: Repo, shock: Array) -> Array:
    """Return the haircut on gilts, as a fraction.

        h = h0 + max(0, elasticity * (1 - price - threshold) + shock)
                                                       Aikman et al. (2019), eq. 1

    The sign is the one that the paper's text describes: haircuts rise as gilts fall.

    Args:
        gilt_price: Relative to the opening price; (point,).
        shock: The shock to the haircut, a fraction; (point,).
    """
    rise = repo.haircut_elasticity * (1 - gilt_price - repo.haircut_threshold)
    return np.asarray(repo.haircut + np.maximum(rise + shock, 0))


@dataclass(frozen=True)
class PricesAndYields:
    """The terms on which every sector trades and borrows."""

    prices: Array
    """Of all four securities, relative to their opening prices; (asset, point)."""
    gilt_yield_change: Array
    """A fraction; (point,)."""
    corporate_yield_change: Array
    """A fraction; (point,)."""
    haircut: Array
    """On gilts, a fraction; (point,)."""

    @classmethod
    def from_prices(
        cls, traded_prices: Array, parameters: Parameters, shock: ShockFractions
    ) -> "PricesAndYields":
        """Return the terms that some prices imply. The shock sets the price of other assets.

        Args:
            traded_prices: Of gilts, corporate bonds and equities; (market, point).
        """
        prices = by_asset(*traded_prices, 1 - shock.other_assets)
        bonds = parameters.markets
        return cls(
            prices,
            yield_change(prices[GILTS], bonds.gilt_yield, bonds.gilt_maturity_years),
            yield_change(prices[CORPORATE], bonds.corporate_yield, bonds.corporate_maturity_years),
            repo_haircut(prices[GILTS], parameters.repo, shock.haircut),
        )
