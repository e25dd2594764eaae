"""Warnings about a result, and caveats on how far to trust any result from these inputs."""

from collections.abc import Collection, Iterator

import numpy as np

from stresssim.models.dealer.economics.breaking_points import BreakingPoints
from stresssim.models.dealer.economics.clearing import Clearing, MarketState
from stresssim.models.dealer.parameters import Parameters, Policy
from stresssim.models.tables import InputTable


def result_warnings(clearing: Clearing, breaking: BreakingPoints) -> Iterator[str]:
    if breaking.unsolved or (clearing.state == MarketState.UNSOLVED).any():
        yield (
            "The search for the dealer's optimal leverage failed, or the feedback did not settle. "
            "Results and breaking points that depend on it are empty."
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


def input_caveats(p: Parameters, holdings: InputTable, untouched: Collection[str]) -> list[str]:
    caveats = []
    if _uses_extensions(p):
        caveats.append("Policy levers and feedback are our extensions to the paper.")
    if np.any((p.market.share_of_global == 1) & (p.market.slow_flow_weight < 1)):
        caveats.append(
            "The modelled market is the dealers' only one, but slow flows count only in part "
            "(`market.slow_flow_weight`). The calibration `one-market` counts them in full."
        )
    if not holdings.bundled:
        whole_market = "The holders in the table are taken as the whole market."
        if "dealer.balance_sheet_bn" in untouched:
            whole_market += " The dealer and the hedge fund are not scaled to them."
        caveats.append(whole_market)
    return caveats
