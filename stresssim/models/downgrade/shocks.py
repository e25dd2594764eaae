"""The shocks that a scenario can apply."""

from stresssim.models.kinds import BP, Number

SEVERITIES = (1, 2)
"""The sizes of the `downgrade` shock that are the two scenarios of ESRB (2020)."""

SHOCKS = {
    "downgrade": Number(
        "Severity: 0 is no shock, and 1 and 2 are the ESRB's milder and harsher scenarios",
        least=0,
        most=2,
    ),
    "credit": Number("A further rise in every bond's yield", BP, least=-1_000, most=10_000),
}
SEARCH_LIMITS: dict[str, float] = {"downgrade": 2, "credit": 1_000}
