"""The parameters. A `Value` is a number, or an array by (point,) if a batch varies it."""

from dataclasses import dataclass
from typing import Annotated

from stresssim.models.kinds import (
    BP,
    BP_PER_BILLION,
    DAYS,
    Flag,
    Number,
    Value,
    amount,
    between,
    share,
)

MOST_DAYS = 1_000
MOST_HEADROOM_BP = 10_000.0
"""A buffer that outlasts this move is taken to outlast any."""
MARKET_VALUES = (
    "government.capacity_bn",
    "government.impact_bp_per_bn",
    "corporate.capacity_bn",
    "corporate.impact_bp_per_bn",
    "dealers.repo_capacity_bn",
)
"""The parameters that depend on the size of the market."""


def _days(description: str, least: float, whole: bool = False) -> Number:
    return Number(description, DAYS, least=least, most=MOST_DAYS, whole=whole)


def _bp(description: str, least: float = 0.0) -> Number:
    return Number(description, BP, least=least, most=MOST_HEADROOM_BP)


@dataclass(frozen=True)
class Profile:
    days: Annotated[int, _days("Days over which a shock builds to its size", 1, whole=True)]
    first_day_share: Annotated[
        Value, share("Share of the size that comes on day one. The rest comes in even steps")
    ]
    days_after: Annotated[
        int, _days("Days for which the last level is held, to count late sales", 0, whole=True)
    ]


@dataclass(frozen=True)
class Buffers:
    floor_bp: Annotated[Value, _bp("Headroom below which an institution cuts its leverage")]
    speed: Annotated[Value, share("Share of the way back to that floor that it goes in a day")]
    call_after_bp: Annotated[Value, _bp("Headroom that it loses before it asks for capital")]
    max_target_bp: Annotated[Value, _bp("The most headroom that it rebuilds")]


@dataclass(frozen=True)
class Margin:
    cash_share: Annotated[
        Value, share("Share of margin on swaps that is paid in cash. The rest is collateral")
    ]


@dataclass(frozen=True)
class Dealers:
    repo_capacity_bn: Annotated[Value, amount("New repo that dealers lend over the whole path")]


@dataclass(frozen=True)
class Funds:
    redemption_days: Annotated[
        Value, _days("Time over which the public reacts to a fall in a fund's price", 1)
    ]


@dataclass(frozen=True)
class Markets:
    half_life_days: Annotated[
        Value, _days("Time in which dealers pass on half of what they have bought", 0.1)
    ]
    beyond_capacity: Annotated[
        Value, between("Multiplies the price impact of pressure beyond capacity", 1, 100)
    ]


@dataclass(frozen=True)
class Market:
    impact_bp_per_bn: Annotated[
        Value, Number("Rise in yields for each bn of pressure", BP_PER_BILLION, least=0, most=1e6)
    ]
    capacity_bn: Annotated[Value, amount("What dealers can hold in a calm market", positive=True)]
    purchases_bn: Annotated[Value, amount("The central bank's budget for purchases")]


@dataclass(frozen=True)
class CorporateMarket(Market):
    capacity_halves_bp: Annotated[Value, _bp("Rise in spreads that halves that capacity", 1)]


@dataclass(frozen=True)
class Accepted:
    """Things that correct inputs can have. Each is a warning until it is accepted here."""

    opening_arrears: Annotated[bool, Flag("A buffer is meant to be negative before any shock")]
    negative_cash: Annotated[bool, Flag("Opening cash is meant to be negative")]


@dataclass(frozen=True)
class Parameters:
    path: Profile
    buffers: Buffers
    margin: Margin
    dealers: Dealers
    funds: Funds
    markets: Markets
    government: Market
    corporate: CorporateMarket
    accept: Accepted
