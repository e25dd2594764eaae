"""The shocks, whose size is the move by the last day of the path."""

from stresssim.models.contract import Inputs
from stresssim.models.kinds import BP, PERCENT, Number
from stresssim.models.series import FALL
from stresssim.models.systemwide.parameters import Parameters

SHOCKS = {
    "rate": Number("Rise in government yields; a fall is negative", BP, least=-2_000, most=2_000),
    "credit": Number("Rise in corporate bond spreads", BP, least=-2_000, most=5_000),
    "equity": Number("Fall in equity prices; a rise is negative", PERCENT, least=-500, most=100),
    "redemption": Number(
        "Share of the public's fund shares redeemed, whatever prices do", PERCENT, least=0, most=100
    ),
    "haircut": Number("Points added to every haircut", PERCENT, least=0, most=100),
}
SEARCH_LIMITS = {
    "rate": 600.0,
    "credit": 600.0,
    "equity": 60.0,
    "redemption": 30.0,
    "haircut": 50.0,
}
SERIES = {"equity": FALL}


def days_of_moves(inputs: Inputs[Parameters]) -> int:
    """Return the days over which the shocks move: those of the daily series, or `path.days`."""
    return inputs.parameters.path.days if inputs.path is None else len(inputs.path.dates) - 1
