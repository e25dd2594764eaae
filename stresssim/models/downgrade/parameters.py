"""Every parameter, with its unit and limits. The values are in calibration/downgrade."""

from dataclasses import dataclass
from typing import Annotated

from stresssim.models.downgrade.tables import REGIONS
from stresssim.models.kinds import (
    BILLIONS,
    BP,
    DAYS,
    FRACTION,
    PERCENT,
    Choice,
    Flag,
    Number,
    count,
    share,
)

LEVELS = ("low", "high")
"""The two ends of the range of price impact."""


def _rise(description: str) -> Number:
    return Number(f"Rise in yield {description}", BP, least=0, most=2_000)


def _depth(level: str) -> Number:
    description = f"Median depth of a bond of the reference size when impact is {level}"
    return Number(description, BILLIONS, least=1e-6, most=1e6)


def _dispersion(of: str) -> Number:
    return Number(f"Standard deviation of the log of a bond's {of}", least=0, most=3)


def _sells(who: str) -> Number:
    return share(f"Share of their fallen angels that {who} sell")


@dataclass(frozen=True)
class Bonds:
    region: Annotated[str, Choice("The region of a bond that has none", REGIONS)]
    financial_share: Annotated[float, share("Financial issuers' share of bonds with no type")]
    unrated_as: Annotated[
        str, Choice("The grade an unrated bond is treated as", ("A", "BBB", "BB", "B", "CCC"))
    ]
    loss_given_default: Annotated[float, share("Share of its value that a defaulting bond loses")]


@dataclass(frozen=True)
class Regression:
    gdp_growth_pct: Annotated[
        float, Number("Growth of GDP in the year before", PERCENT, least=-50, most=50)
    ]
    pmi: Annotated[float, Number("The purchasing managers' index", least=0, most=100)]
    neutral_pmi: Annotated[float, Number("The index counts only below this", least=0, most=100)]
    least_t_statistic: Annotated[
        float, Number("Coefficients less significant than this count as zero", least=0, most=100)
    ]


@dataclass(frozen=True)
class TransitionSettings:
    matrices: Annotated[
        str, Choice("The table of matrices to use", ("transitions", "historical_maxima"))
    ]
    bbb_row: Annotated[
        str, Choice("The source of downgrades from BBB in `eu_eea`", ("matrix", "regression"))
    ]
    row_tolerance: Annotated[
        float, Number("How far a matrix's row may be from 100%", FRACTION, least=1e-6, most=0.1)
    ]
    regression: Regression
    shortfall: Annotated[
        str,
        Choice(
            "What a row leaves of 100%: only rounding, ratings that stay, or withdrawn ratings",
            ("rounding", "unchanged", "withdrawn"),
        ),
    ] = "rounding"


@dataclass(frozen=True)
class ByGrade:
    aaa_aa: Annotated[float, _rise("at AAA and AA")]
    a: Annotated[float, _rise("at A")]
    bbb: Annotated[float, _rise("at BBB")]
    high_yield: Annotated[float, _rise("at BB and below")]


@dataclass(frozen=True)
class ByIssuer:
    financial: ByGrade
    non_financial: ByGrade


@dataclass(frozen=True)
class ByRegion:
    eu_eea: ByIssuer
    uk: ByIssuer
    us_row: ByIssuer


@dataclass(frozen=True)
class Steps:
    to_aa: Annotated[float, _rise("on falling from AAA to AA")]
    to_a: Annotated[float, _rise("on falling from AA to A")]
    to_bbb: Annotated[float, _rise("on falling from A to BBB")]
    to_bb: Annotated[float, _rise("on falling from BBB to BB")]
    to_b: Annotated[float, _rise("on falling from BB to B")]
    below_b: Annotated[float, _rise("for each grade below B")]


@dataclass(frozen=True)
class StepsByIssuer:
    financial: Steps
    non_financial: Steps


@dataclass(frozen=True)
class Yields:
    catch_up_first: Annotated[
        bool, Flag("Whether values are marked down by the catch-up shock before losses are counted")
    ]
    catch_up_bp: ByRegion
    credit_bp: ByRegion
    downgrade_bp: StepsByIssuer


@dataclass(frozen=True)
class MoneyMarket:
    p1_downgraded_1: Annotated[float, share("Share of P1 paper downgraded at severity 1")]
    p1_downgraded_2: Annotated[float, share("Share of P1 paper downgraded at severity 2")]


@dataclass(frozen=True)
class SharesSold:
    passive_fund: Annotated[float, _sells("passive funds")]
    active_fund: Annotated[float, _sells("active funds")]
    investment_fund: Annotated[float, _sells("funds not classed as passive or active")]
    insurer: Annotated[float, _sells("insurers")]
    pension_fund: Annotated[float, _sells("pension funds")]
    bank: Annotated[float, _sells("banks")]
    other: Annotated[float, _sells("other holders")]


@dataclass(frozen=True)
class Outflows:
    included: Annotated[bool, Flag("Whether active funds also sell to meet redemptions")]
    flow_sensitivity: Annotated[
        float, Number("Per cent redeemed for each per cent lost", least=0, most=10)
    ]


@dataclass(frozen=True)
class BondPriceImpact:
    level: Annotated[str, Choice("The end of the range that is reported as the result", LEVELS)]
    low_depth_bn: Annotated[float, _depth("low")]
    high_depth_bn: Annotated[float, _depth("high")]
    reference_size_bn: Annotated[
        float, Number("Total holdings of the reference bond", BILLIONS, least=1e-6, most=1e3)
    ]
    size_elasticity: Annotated[
        float,
        Number("The power of its total holdings that a bond's depth follows", least=0, most=2),
    ]
    depth_multiple: Annotated[
        float, Number("Depth over daily volume divided by volatility", least=1e-3, most=1e3)
    ]
    one_day_limit: Annotated[
        float,
        Number("Median fall at which buyers step in within a day", FRACTION, least=1e-4, most=1),
    ]
    horizon_days: Annotated[float, Number("Trading days of selling", DAYS, least=1, most=1_000)]
    horizon_exponent: Annotated[
        float, Number("The power of the horizon that the limit follows", least=0, most=1)
    ]
    largest_fall: Annotated[float, share("The price floor: no bond falls by more than this")]


@dataclass(frozen=True)
class Universe:
    bonds: Annotated[int, count("How many to generate", 100, 200_000)]
    seed: Annotated[int, count("Fixes the bonds generated", 0, 2**32 - 1)]
    size_dispersion: Annotated[float, _dispersion("size")]
    depth_dispersion: Annotated[float, _dispersion("depth, given its size")]
    limit_dispersion: Annotated[float, _dispersion("one-day limit")]


@dataclass(frozen=True)
class MigrationDraws:
    count: Annotated[int, count("Draws of which bonds fall; 0 for expected values", 0, 1e6)]
    correlation: Annotated[float, share("Correlation between any two bonds' credit quality")]


@dataclass(frozen=True)
class OverlapSettings:
    holders: Annotated[int, count("How many of the largest holders to compare", 0, 100)]


@dataclass(frozen=True)
class Accepted:
    """Things that correct tables can have. Each is a warning until it is accepted here."""

    split_ratings: Annotated[bool, Flag("Holders give one bond different grades")] = False
    large_bonds: Annotated[bool, Flag("Holdings of one bond come to over 25bn")] = False
    one_matrix: Annotated[bool, Flag("One transition matrix serves both severities")] = False
    matrix_set_aside: Annotated[bool, Flag("A regime replaces your matrix, or a row")] = False


@dataclass(frozen=True)
class Parameters:
    bonds: Bonds
    migration: TransitionSettings
    yields: Yields
    money_market: MoneyMarket
    selling: SharesSold
    outflows: Outflows
    impact: BondPriceImpact
    universe: Universe
    draws: MigrationDraws
    overlap: OverlapSettings
    accept: Accepted
