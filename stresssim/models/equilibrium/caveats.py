"""What must be said with a result: what the paper covers, and the warnings that results need."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import Scope
from stresssim.models.contract import UNSOLVED, Covered
from stresssim.models.equilibrium.economics.clearing import Equilibrium
from stresssim.models.equilibrium.economics.interventions import Interventions
from stresssim.models.equilibrium.metrics import market_states

SCOPE = Scope(
    market="bond and equity market",
    covers="Gilts, corporate bonds, equities and repo, traded among seven sectors at once.",
    limit="The model shows how one sector's limits reach another, and not that a move is safe: it "
    "finds markets orderly even on the credit spreads of 2008. Each sector acts as one firm.",
)
_LARGEST_CREDIBLE_MOVE = 0.5
_SINGLE_SHOCKS = "Aikman et al. (2019), Table A.2, which goes to three standard deviations"
_OUTFLOWS = "Aikman et al. (2019), section 5.4.2"
_PRICES = "Aikman et al. (2019), Tables A.2 to A.4"
_NO_RESULT = Covered(0, 0, "Aikman et al. (2019), who define this shock but show no result for it")

DOMAIN = {
    "shock_credit": Covered(0, 55, _SINGLE_SHOCKS),
    "shock_rate": Covered(0, 63, _SINGLE_SHOCKS),
    "shock_dividend": Covered(-140, 0, _SINGLE_SHOCKS),
    "shock_other_assets": Covered(0, 831, _SINGLE_SHOCKS),
    "shock_loans": Covered(0, 540, "Aikman et al. (2019), section 5.3, layer 3"),
    "shock_redemption": Covered(0, 4.2, _OUTFLOWS),
    "shock_hedge_fund_redemption": Covered(0, 2.1, _OUTFLOWS),
    "shock_haircut": _NO_RESULT,
    "shock_money_market_redemption": _NO_RESULT,
    "shock_insurer_liabilities": _NO_RESULT,
    "shock_pension_liabilities": _NO_RESULT,
    "gilt_price_pct": Covered(-14, 3.5, _PRICES),
    "corporate_price_pct": Covered(-13.6, 8.4, _PRICES),
    "equity_price_pct": Covered(-28.4, 0.9, _PRICES),
}


def _failures_that_clear(equilibrium: Equilibrium) -> Iterator[str]:
    """Warn of prices that clear the markets, and so look like a result, but mean a failure."""
    if (np.abs(equilibrium.if_solved(equilibrium.price_changes)) > _LARGEST_CREDIBLE_MOVE).any():
        yield (
            f"Markets clear only after a price moves by more than {_LARGEST_CREDIBLE_MOVE:.0%}. "
            "Buyers and sellers that the model lacks would step in first: read it as a failure."
        )
    for sector, stopped in equilibrium.stopped_selling.items():
        if stopped.any():
            yield (
                f"Where the {sector} has no equity left, the paper's rule is that it sells "
                "nothing. Prices there are held up by that alone, and can be higher than after a "
                "smaller shock: read it as a failure, not a recovery."
            )


def result_warnings(equilibrium: Equilibrium, tried: Interventions | None) -> list[str]:
    """Return the warnings for a batch's results, and for any injections tried at its points."""
    found = []
    if (market_states(equilibrium) == UNSOLVED).any():
        found.append(
            "The search neither found a stable equilibrium nor saw prices run away. Where the "
            "state is `unsolved`, results are empty."
        )
    found.extend(_failures_that_clear(equilibrium))
    if tried is not None:
        for warning in _failures_that_clear(tried.equilibria):
            if warning not in found:
                found.append(f"This applies to some of the injections tried. {warning}")
    return found
