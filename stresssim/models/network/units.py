"""The kinds of number that parameters and tables share."""

from stresssim.models.kinds import BILLIONS, FRACTION, Number

MOST_BN = 1e9


def multiple(description: str, optional: bool = False) -> Number:
    return Number(description, FRACTION, least=0, most=10, optional=optional)


def correlation(description: str, optional: bool = False) -> Number:
    # At 1 a borrower has no risk of its own, and its conditional probability is undefined.
    return Number(description, FRACTION, least=0, most=0.999, optional=optional)


def amount(description: str, least: float = 0.0, optional: bool = False) -> Number:
    return Number(description, BILLIONS, least=least, most=MOST_BN, optional=optional)
