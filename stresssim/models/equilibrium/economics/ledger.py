"""A sector's balance sheet as it acts, and the moves that sectors have in common."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stresssim.models.arrays import ratio
from stresssim.models.equilibrium.economics.balance_sheets import BalanceSheet
from stresssim.models.equilibrium.economics.market import PricesAndYields
from stresssim.models.equilibrium.tables import GILTS, RISKY, TRADED
from stresssim.models.kinds import BP_PER_UNIT, Array, Value


@dataclass(frozen=True)
class WatchedConstraint:
    """A constraint that a sector has tested, and the rule for testing it again."""

    shocked_bn: Array
    """The headroom as the sector came to act on it, negative if it binds; (point,)."""
    headroom_bn: Callable[["Ledger"], Value]
    """Returns the headroom of a ledger; (point,)."""


class Ledger(BalanceSheet):
    """A balance sheet marked to market, which a sector changes one move at a time.

    Every move has two entries. Equity is built up from gains and losses, and is not the balancing
    item, so a test can show that the ledger balances. Every amount, whether a field, an argument
    or a result, is in billions and is a number or (point,) unless it says otherwise.
    """

    def __init__(
        self, calibrated: BalanceSheet, opening: BalanceSheet, market: PricesAndYields
    ) -> None:
        super().__init__(*opening.amounts)
        self.calibrated = calibrated
        """The balance sheet before injections and prior losses."""
        self.opening = opening
        """The balance sheet after them, and before the shock."""
        self.market = market
        self.marked = opening.securities * market.prices
        """The opening holdings at current prices; (asset, point)."""
        self.securities = self.marked
        self.gains = self.marked - opening.securities
        """The gain on the opening holdings; (asset, point)."""
        self.equity: Array = opening.net_assets + self.gains.sum(axis=0)
        self.redeemed: Value = 0.0
        """What it has paid out to investors."""
        self.arrears: Value = 0.0
        """Payments that it owes and cannot make."""
        self.missing_collateral: Value = 0.0
        """Gilts that it must post and cannot buy."""
        self.constraints: dict[str, WatchedConstraint] = {}

    @property
    def traded_gain(self) -> Array:
        """Return the gain on gilts, corporate bonds and equities.

        A loss on other assets counts as a write-down before the month, and not as performance.
        """
        gain: Array = self.gains[TRADED].sum(axis=0)
        return gain

    @property
    def purchases(self) -> Array:
        """Return its net purchases so far, at current prices; (asset, point)."""
        return self.securities - self.marked

    @property
    def sales(self) -> Array:
        """Return its net sales so far, at current prices; (asset, point)."""
        return self.marked - self.securities

    def watch(self, constraint: str, headroom_bn: Callable[["Ledger"], Value]) -> Array:
        """Return the present headroom to a constraint, and record the least seen so far."""
        now = np.asarray(headroom_bn(self))
        least = now
        if constraint in self.constraints:
            least = np.minimum(now, self.constraints[constraint].shocked_bn)
        self.constraints[constraint] = WatchedConstraint(least, headroom_bn)
        return now

    def trade(self, purchases: Array) -> None:
        """Buy securities, (asset, point), with cash. A sale is negative."""
        self.securities = self.securities + purchases
        self.cash = self.cash - purchases.sum(axis=0)

    def sell(self, wanted: Value, securities: slice) -> Array:
        """Sell the same share of each security in a group, and return the amount raised.

            raised = min(wanted, value of the group)

        This is the "vertical slice" of Aikman et al. (2019), section 3.2.1.
        """
        available = self.total(securities)
        raised: Array = np.minimum(wanted, available)
        self.securities = self.securities.copy()
        self.securities[securities] *= 1 - ratio(raised, available)
        self.cash = self.cash + raised
        return raised

    def buy_gilts(self, amount: Array) -> None:
        """Buy gilts with cash."""
        self.securities = self.securities.copy()
        self.securities[GILTS] += amount
        self.cash = self.cash - amount

    def borrow_short(self, amount: Array) -> None:
        """Bring short repo borrowing to `amount`, and take or pay the difference in cash."""
        self.cash = self.cash + (amount - self.short_repo)
        self.short_repo = amount

    def lend_short(self, amount: Array) -> None:
        """Bring short repo lending to `amount`, and pay or take the difference in cash."""
        self.cash = self.cash - (amount - self.short_reverse_repo)
        self.short_reverse_repo = amount

    def revalue_obligations(self, factor: Array) -> None:
        """Multiply obligations by a factor, (point,), and charge the rise to equity."""
        self.equity = self.equity - self.obligations * (factor - 1)
        self.obligations = self.obligations * factor

    def receive_margin(self, dv01_bn: Value) -> Array:
        """Take variation margin on swaps in cash, and return it. It is negative if paid.

            margin = 10,000 * DV01 * rise in the gilt yield    Aikman et al. (2019), eq. 4

        Args:
            dv01_bn: The gain on its swaps for each basis point that the gilt yield rises.
        """
        margin = dv01_bn * BP_PER_UNIT * self.market.gilt_yield_change
        self.cash = self.cash + margin
        self.equity = self.equity + margin
        return margin

    def redeem(self, wanted: Array) -> Array:
        """Pay investors, up to all that they own, and return the payment. An inflow is negative."""
        paid = np.minimum(wanted, np.maximum(self.equity, 0))
        self.redeemed = paid
        self.cash = self.cash - paid
        self.equity = self.equity - paid
        return np.asarray(paid)

    def default_on_overdraft(self) -> None:
        """Turn negative cash into arrears."""
        self.arrears = self.arrears + np.maximum(-self.cash, 0)
        self.cash = np.maximum(self.cash, 0)

    def settle(self, securities: slice = RISKY) -> None:
        """Cover negative cash by selling a group of securities, and default on what is left.

        The order is that of Aikman et al. (2019), section 3.2.1.
        """
        cash = self.watch("cash", lambda ledger: ledger.cash - ledger.arrears)
        if (cash < 0).any():
            self.sell(np.maximum(-self.cash, 0), securities)
            self.default_on_overdraft()

    def post_collateral(self, secured: Value) -> Array:
        """Hold enough gilts to secure an amount, and return the value of the gilts needed.

            needed = secured / (1 - haircut)           Aikman et al. (2019), eqs. 3, 7 and 25

        Any shortfall is bought with cash, and then by selling risky assets.

        Args:
            secured: The initial margin and repo that the gilts must cover.
        """
        needed = secured / (1 - self.market.haircut)
        headroom = self.watch("collateral", lambda ledger: ledger.securities[GILTS] - needed)
        if (headroom < 0).any():
            gap = np.maximum(-headroom, 0)
            bought = np.minimum(gap, self.cash + self.total(RISKY))
            self.missing_collateral = gap - bought
            self.buy_gilts(bought)
            self.sell(np.maximum(-self.cash, 0), RISKY)
        return needed
