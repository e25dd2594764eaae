"""How an institution meets a call: from cash, gilts posted, repo, new capital, then gilt sales.

The order is our extension. Section 7.2 of Alfaro et al. (2024) describes why funds were illiquid.
"""

from dataclasses import dataclass

import numpy as np

from stresssim.models.kinds import BP_PER_UNIT, Array, Mask
from stresssim.models.lash.economics.pricing.positions import Positions
from stresssim.models.lash.shocks import LASH_BP, Maturities, Move
from stresssim.models.lash.tables import is_blank, is_yes
from stresssim.models.tables import InputTable

# A tenth of a penny. Positions that offset leave rounding error, which is not a shortfall.
NEGLIGIBLE_BN = 1e-12


def repo_access_is_unstated(table: InputTable) -> Mask:
    """Return whether each institution lacks repo access only because the table does not say."""
    unstated: Mask = is_blank(table, "repo_access") & np.isnan(table["repo_capacity"])
    return unstated & ~is_yes(table, "pooled")


def _one_if_positive(amount_bn: Array) -> Array:
    """Return 1 or 0, to be added up as a count. An unknown amount stays NaN."""
    return np.heaviside(amount_bn, 0)


@dataclass(frozen=True)
class CallFunding:
    """Where the money for a call comes from. Arrays are (institution, point)."""

    from_cash_bn: Array
    from_eligible_gilts_bn: Array
    from_repo_bn: Array
    from_recapitalisation_bn: Array
    gilt_sales_bn: Array
    cash_after_bn: Array
    """The cash that is left, with any receipts."""
    institutions_short: Array
    """1 if the call exceeds the institution's cash, and otherwise 0."""
    institutions_selling: Array
    """1 if it must sell gilts, and otherwise 0."""


@dataclass(frozen=True)
class Buffers:
    """What each institution can raise without selling gilts. Arrays are (institution, 1)."""

    cash_bn: Array
    repo_bn: Array
    """The most that it can newly borrow."""
    recapitalisation_bn: Array
    """The new capital that arrives in time."""
    eligible_gilts_bn: Array
    """The gilts that it can post in place of cash, at their value before the shock."""
    eligible_gilts_duration: Maturities
    eligible_gilts_haircut: float

    @classmethod
    def from_positions(cls, positions: Positions) -> "Buffers":
        """Return the buffers in the `institutions` table, or NaN if there is no such table.

        A pooled fund has no repo or new capital. One with repo access that states no capacity has

            repo capacity = max(LASH, 0) * repo_capacity_bp / 100 bp            our extension
        """
        if "institutions" not in positions.tables:
            unknown = np.full((len(positions.institutions), 1), np.nan)
            none = np.zeros_like(unknown)
            return cls(unknown, unknown, unknown, none, Maturities(none[:, 0]), 0.0)
        table = positions.tables["institutions"]
        rules = positions.parameters.liquidity
        pooled = is_yes(table, "pooled")

        stated_bn = table["repo_capacity"]
        usual_bn = np.maximum(positions.lash_bn, 0) * rules.repo_capacity_bp / LASH_BP
        capacity_bn = np.where(np.isnan(stated_bn), usual_bn, stated_bn)
        implied_access = is_blank(table, "repo_access") & (stated_bn > 0)
        has_access = is_yes(table, "repo_access") | implied_access | rules.universal_repo
        repo_bn = np.where(has_access & ~pooled, capacity_bn, 0.0)

        gets_capital = rules.recapitalisation & ~pooled
        capital_bn = np.where(gets_capital, np.nan_to_num(table["recapitalisation"]), 0.0)
        return cls(
            cash_bn=table["cash"][:, np.newaxis],
            repo_bn=repo_bn[:, np.newaxis],
            recapitalisation_bn=capital_bn[:, np.newaxis],
            eligible_gilts_bn=np.nan_to_num(table["eligible_gilts"])[:, np.newaxis],
            eligible_gilts_duration=Maturities(
                np.nan_to_num(table["eligible_gilts_duration_years"])
            ),
            eligible_gilts_haircut=rules.eligible_gilts_haircut,
        )

    def postable_bn(self, move: Move) -> Array:
        """Return the call that eligible gilts can meet; (institution, point or 1).

        postable = gilts * exp(-duration * move at that duration) * (1 - haircut)   our extension
        """
        if not self.eligible_gilts_bn.any():
            return self.eligible_gilts_bn
        duration = self.eligible_gilts_duration
        log_fall = duration.years[:, np.newaxis] * duration.rise_bp(move) / BP_PER_UNIT
        after_haircut = 1 - self.eligible_gilts_haircut - move.haircut
        postable_bn: Array = self.eligible_gilts_bn * np.exp(-log_fall) * after_haircut
        return postable_bn

    def total_bn(self, move: Move) -> Array:
        """Return the largest call that each can meet without selling; (institution, point or 1)."""
        return self.cash_bn + self.postable_bn(move) + self.repo_bn + self.recapitalisation_bn

    def sales_bn(self, call_bn: Array, move: Move) -> Array:
        """Return the gilts that each institution must sell; (institution, point).

            sales = max(call - cash - gilts posted - repo - new capital, 0)     our extension

        Args:
            call_bn: Its net call at that move; (institution, point).
        """
        unmet_bn = call_bn - self.total_bn(move)
        return np.where(unmet_bn <= NEGLIGIBLE_BN, 0.0, unmet_bn)

    def meet(self, call_bn: Array, move: Move) -> CallFunding:
        """Return how each institution meets its call, using up each buffer before the next.

        This is our extension. One institution's receipts never meet another's call.

        Args:
            call_bn: Its net call; (institution, point).
        """
        beyond_cash_bn = call_bn - self.cash_bn
        postable_bn = self.postable_bn(move)
        beyond_gilts_bn = beyond_cash_bn - postable_bn
        beyond_repo_bn = beyond_gilts_bn - self.repo_bn
        sales_bn = self.sales_bn(call_bn, move)
        return CallFunding(
            from_cash_bn=np.clip(call_bn, 0, self.cash_bn),
            from_eligible_gilts_bn=np.clip(beyond_cash_bn, 0, postable_bn),
            from_repo_bn=np.clip(beyond_gilts_bn, 0, self.repo_bn),
            from_recapitalisation_bn=np.clip(beyond_repo_bn, 0, self.recapitalisation_bn),
            gilt_sales_bn=sales_bn,
            cash_after_bn=np.maximum(-beyond_cash_bn, 0),
            institutions_short=_one_if_positive(beyond_cash_bn - NEGLIGIBLE_BN),
            institutions_selling=_one_if_positive(sales_bn),
        )
