"""What to tell an analyst. This only chooses among the briefings, each of which has a module."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stresssim.models.briefing import Briefing, Money, shock_sizes
from stresssim.models.contract import Columns, Inputs, Row
from stresssim.models.lash import assembly
from stresssim.models.lash.briefing import daily, funds, no_shock, one_shock
from stresssim.models.lash.economics.calls.headroom import required_headroom_bp
from stresssim.models.lash.parameters import Parameters
from stresssim.models.lash.shocks import SHOCKS
from stresssim.models.lash.tables import is_synthetic


def brief(inputs: Inputs[Parameters], summary: Row, details: Mapping[str, Columns]) -> Briefing:
    """Return the briefing on one point.

    A check on headroom comes first. With neither that nor a shock, it is all about the hedging
    model, if that is solved, or else about LASH over time, if positions have several dates.
    """
    table = details["institutions"]
    money = Money(inputs.currency, in_millions=np.abs(table["lash_bn"]).sum() < 1)
    required_bp = required_headroom_bp(inputs.checks) if assembly.has_buffers(inputs) else None
    has_shock = shock_sizes(summary, SHOCKS) or required_bp is not None
    if "days" in details:
        briefing = daily.brief(inputs, summary, details, money)
    elif "hedging" in details and not has_shock:
        return no_shock.brief_hedging(details["hedging"])
    elif "over_time" in details and not has_shock:
        return no_shock.brief_over_time(details["over_time"], money)
    else:
        briefing = one_shock.brief(inputs, summary, details, money)
    if required_bp is not None:
        briefing = funds.with_headroom_check(briefing, summary, table, required_bp, money)
    elif "institutions" not in inputs.tables:
        return briefing
    most = funds.MOST_DRAWN if is_synthetic(inputs.tables) else assembly.MOST_FOLLOWED
    each = funds.headroom_panel(table, required_bp, most, money)
    return replace(briefing, panels=[each, *briefing.panels])
