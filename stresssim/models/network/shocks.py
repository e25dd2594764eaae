"""The shocks. Both act on the borrowers, in `economics.defaults.shocked`."""

from stresssim.models.kinds import PERCENT, Number
from stresssim.models.series import RISE, FromSeries

SHOCKS = {
    "pd": Number("Relative rise in every probability of default", PERCENT, least=-100, most=1e6),
    "lgd": Number("Points added to every loss given default", PERCENT, least=-100, most=100),
}
SEARCH_LIMITS: dict[str, float] = {"pd": 1_000, "lgd": 60}
SERIES = {"pd": RISE, "lgd": FromSeries("difference")}
