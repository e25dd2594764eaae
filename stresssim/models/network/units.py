"""The kinds of number that parameters and tables share."""

from functools import partial

from stresssim.models import kinds
from stresssim.models.kinds import FRACTION, Number

MOST_BN = 1e9
amount = partial(kinds.amount, most=MOST_BN)


def multiple(description: str, optional: bool = False) -> Number:
    return Number(description, FRACTION, least=0, most=10, optional=optional)


def correlation(description: str, optional: bool = False) -> Number:
    # At 1 a borrower has no risk of its own, and its conditional probability is undefined.
    return Number(description, FRACTION, least=0, most=0.999, optional=optional)
