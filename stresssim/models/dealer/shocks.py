"""The shocks that a scenario can apply. `economics/prices.py` says what they do to prices."""

from dataclasses import dataclass

from stresssim.models.contract import Batch, Row
from stresssim.models.kinds import BILLIONS, BP, PERCENT, Array, Number
from stresssim.models.series import FALL, FromLevel, FromSeries

YIELD_SHOCKS = {
    "credit": Number("Rise in the credit risk premium", BP, least=-10_000, most=10_000),
    "liquidity": Number("Rise in the liquidity risk premium", BP, least=-10_000, most=10_000),
    "rate": Number("Rise in the risk-free rate", BP, least=-10_000, most=10_000),
}
SHOCKS = YIELD_SHOCKS | {
    "redemption": Number("Share of open-ended funds redeemed", PERCENT, least=-100, most=100),
    "sale": Number("Bonds sold at once by someone else", BILLIONS, least=-1e6, most=1e6),
}
SEARCH_LIMITS: dict[str, float] = {
    "credit": 500,
    "liquidity": 500,
    "rate": 500,
    "redemption": 100,
    "sale": 500,
}
# The dealer's discount widens corporate spreads, and leaves the risk-free rate alone.
SERIES = {
    "credit": FromSeries(amplification="amplification_bp", unless_given="liquidity"),
    "liquidity": FromSeries(amplification="amplification_bp"),
    "rate": FromSeries(unamplified=True),
    "redemption": FALL,
}
# Dealers respond to lasting stress, not to a spike: Baranova et al. (2019), footnote 44.
LEVELS = {"vix": FromLevel("stress.fixed_vix", average_months=3)}


@dataclass(frozen=True)
class Shock:
    """The size of each type of shock; (point,). A type that the scenario leaves out is zero."""

    credit_bp: Array
    liquidity_bp: Array
    rate_bp: Array
    redemption_pct: Array
    sale_bn: Array

    @classmethod
    def from_batch(cls, batch: Batch) -> "Shock":
        return cls(*(batch.shock(name) for name in SHOCKS))

    @property
    def spread_bp(self) -> Array:
        """The rise in corporate bond yields over the risk-free rate."""
        return self.credit_bp + self.liquidity_bp


def yield_shocks_bp(summary: Row) -> dict[str, float]:
    """Return the yield shocks that a summary row has a column for, even if they are zero."""
    return {name: summary[f"shock_{name}"] for name in YIELD_SHOCKS if f"shock_{name}" in summary}


def yield_size_bp(summary: Row) -> float:
    """Return the sum of their sizes without sign, which is how breaking points are measured."""
    return sum(map(abs, yield_shocks_bp(summary).values()))
