"""Warnings about a result, and caveats on how far to trust any result from these inputs."""

from collections.abc import Iterator

import numpy as np

from stresssim.models.briefing import Scope
from stresssim.models.contract import Batch, Covered, Inputs, Row
from stresssim.models.dealer.economics.breaking_points import BreakingPoints
from stresssim.models.dealer.economics.clearing import Clearing, MarketState
from stresssim.models.dealer.parameters import Parameters, Policy
from stresssim.models.dealer.shocks import yield_shocks_bp, yield_size_bp
from stresssim.models.parameters import with_values

SCOPE = Scope(
    market="corporate bond market",
    covers="Corporate bonds. Funds, insurers and pension schemes trade, and one dealer takes the "
    "net sale.",
    limit="Unless recalibrated, the dealer and the market's depth are those of the UK in 2015, "
    "and do not hold for a later market or another. The model is untested on a sterling crisis.",
)
_SHOCKS_STUDIED = "the shocks in Baranova et al. (2019), Annex 2"
DOMAIN = {
    "shock_credit": Covered(0, 150, _SHOCKS_STUDIED),
    "shock_liquidity": Covered(0, 150, _SHOCKS_STUDIED),
    "shock_rate": Covered(-150, 150, _SHOCKS_STUDIED),
    "shock_redemption": Covered(-5, 5, f"about the largest outflow caused by {_SHOCKS_STUDIED}"),
    "amplification_bp": Covered(0, 150, f"about the most that uk-2015 gives for {_SHOCKS_STUDIED}"),
}
_USUAL_FLOOR_VIX = 2  # In uk-2015 the calm level is 1.4 above the regression's intercept.


def is_extrapolation(summary: Row, size_bp: float) -> bool:
    """Return whether the row's yield shock, scaled to this size, is outside `DOMAIN`."""
    own_size_bp = yield_size_bp(summary)
    for name, move_bp in yield_shocks_bp(summary).items():
        covered = DOMAIN[f"shock_{name}"]
        scaled_bp = move_bp * size_bp / own_size_bp if own_size_bp else size_bp
        if not covered.least <= scaled_bp <= covered.most:
            return True
    return False


def result_warnings(clearing: Clearing, breaking: BreakingPoints) -> Iterator[str]:
    if breaking.unsolved or (clearing.state == MarketState.UNSOLVED).any():
        yield (
            "The search for the dealer's optimal leverage failed, or the feedback did not settle. "
            "Results and breaking points that depend on it are empty."
        )
    sellers = [(response.fast_sales_bn > 0).any(axis=0) for _, response in clearing.responses]
    offset = np.any(sellers, axis=0) & (clearing.net_sales_bn <= 0)
    if (offset & (clearing.dealer.firm_capacity_bn == 0)).any():
        yield (
            "The dealer has no capacity, and the market counts as orderly only because other "
            "investors are taken to buy all that is sold. Any net sale would break it."
        )
    for holders, response in clearing.responses:
        if np.any(response.insolvent):
            yield f"The shock leaves a {holders.kind} with no own funds; it de-risks all it can."
        elif np.any(response.missed_target):
            yield f"A {holders.kind} cannot trade back to its target, and goes as near as it can."


def _uses_extensions(p: Parameters) -> bool:
    levers_off = vars(Policy())
    uses_lever = any(np.any(getattr(p.policy, name) != off) for name, off in levers_off.items())
    return uses_lever or bool(np.any(p.feedback.pass_through))


def input_caveats(inputs: Inputs[Parameters], batch: Batch) -> list[str]:
    """Return the caveats that hold at any point of a batch, whatever its shocks."""
    p = with_values(inputs.parameters, batch.varied)
    holdings, caveats = inputs.tables["holdings"], []
    if _uses_extensions(p):
        caveats.append("Policy levers and feedback are our extensions to the paper.")
    if np.any((p.market.share_of_global == 1) & (p.market.slow_flow_weight < 1)):
        caveats.append(
            "The modelled market is the dealers' only one, but slow flows count only in part "
            "(`market.slow_flow_weight`). The calibration `one-market` counts them in full."
        )
    floor = p.stress.calm_vix - p.stress.vix_intercept
    if p.stress.fixed_vix is None and np.any(floor > _USUAL_FLOOR_VIX):
        caveats.append(
            "`stress.calm_vix` is only a floor under VIX. For a market that starts out stressed, "
            "raise `stress.vix_intercept` by as much."
        )
    if not holdings.bundled:
        whole_market = "The holders in the table are taken as the whole market."
        if "dealer.balance_sheet_bn" in inputs.untouched:
            whole_market += " The dealer and the hedge fund are not scaled to them."
        caveats.append(whole_market)
        has_insurers = any(kind.endswith("_insurer") for kind in set(holdings["kind"]))
        if inputs.currency not in ("GBP", "EUR") and has_insurers:
            caveats.append(
                "Insurers are given the rules of Solvency II. One that carries its bonds at cost, "
                "as US life insurers mostly do, should be a `passive_holder`."
            )
    return caveats
