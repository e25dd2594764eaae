"""Every parameter, with its unit and limits. The values are in calibration/lash."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from stresssim.models.kinds import (
    BP,
    BP_PER_BILLION,
    DAYS,
    YEARS,
    Choice,
    Date,
    Flag,
    Number,
    amount,
    between,
    count,
    share,
)

LONGEST_YEARS = 100
LONGEST_LAG_DAYS = 250
_amount = partial(amount, most=1e6)


def _years(description: str) -> Number:
    return Number(description, YEARS, least=0, most=LONGEST_YEARS)


def _buffer(description: str, optional: bool = False) -> Number:
    described = f"{description}, as the yield rise that it covers"
    return Number(described, BP, least=0, most=10_000, optional=optional)


def _lag(description: str, optional: bool = False) -> Number:
    return Number(description, DAYS, least=0, most=LONGEST_LAG_DAYS, whole=True, optional=optional)


@dataclass(frozen=True)
class Fallback:
    valuation_date: Annotated[str, Date("The valuation date if nothing else gives one")]
    zero_rate: Annotated[
        float, share("Flat, continuously compounded rate if there is no `curve`", -0.05, 0.25)
    ]


@dataclass(frozen=True)
class MarketConventions:
    gilt_coupons_per_year: Annotated[int, count("Coupons a year on bonds", 1, 4)]
    ex_dividend_days: Annotated[
        int, count("UK business days before a coupon after which a buyer forgoes it", 0, 20)
    ]
    swap_payments_per_year: Annotated[int, count("Payments a year on each leg of a swap", 1, 4)]
    real_yield_beta: Annotated[float, between("Move in real yields per bp of nominal", 0, 2)]
    reference_tenor_years: Annotated[float, _years("The tenor at which the total move is quoted")]


@dataclass(frozen=True)
class LiquidityRules:
    repo_capacity_bp: Annotated[float, _buffer("New repo borrowing by those with access")]
    universal_repo: Annotated[bool, Flag("Whether all but pooled funds have repo access")]
    recapitalisation: Annotated[bool, Flag("Whether new capital arrives in time")]
    eligible_gilts_haircut: Annotated[
        float, share("Haircut on gilts that are posted in place of cash", most=0.5)
    ] = 0.02
    least_buffer_bp: Annotated[
        float,
        Number("Cash is topped up to cover this rise in yields", BP, least=0, most=1_000),
    ] = 0.0


@dataclass(frozen=True)
class Spiral:
    feedback: Annotated[bool, Flag("Whether gilt sales raise yields")]
    impact_bp_per_bn: Annotated[
        float,
        Number("Rise in all yields per bn of gilts sold", BP_PER_BILLION, least=0, most=1_000),
    ]
    limit_bp: Annotated[
        int, Number("Amplification that counts as divergence", BP, least=1, most=2_000, whole=True)
    ]
    least_step_bp: Annotated[
        float, Number("Smallest step in the search for a fixed point", BP, least=0.1, most=100)
    ]


@dataclass(frozen=True)
class CentralBank:
    purchases_bn: Annotated[float, _amount("The most it buys of the gilts that are sold")]


@dataclass(frozen=True)
class InducedTrading:
    daily_bp_per_deviation: Annotated[
        float,
        Number("Daily yield rise per standard deviation of induced trading", BP, least=0, most=100),
    ]
    days: Annotated[float, Number("Trading days that the effect lasts", DAYS, least=0, most=250)]


@dataclass(frozen=True)
class SyntheticSector:
    institutions: Annotated[int, count("Number of institutions", 3, 100_000)]
    repo_bn: Annotated[float, _amount("Net repo borrowing")]
    repo_lash_bn: Annotated[float, _amount("Its margin call per 100 bp")]
    swap_bn: Annotated[float, _amount("Net notional of swaps receiving fixed")]
    swap_lash_bn: Annotated[float, _amount("Their margin call per 100 bp")]
    pooled_share: Annotated[float, share("Share of those positions in pooled funds")]

    @property
    def totals_bn(self) -> dict[str, tuple[float, float]]:
        """Return the position and its LASH, by instrument."""
        return {
            "repo": (self.repo_bn, self.repo_lash_bn),
            "swap": (self.swap_bn, self.swap_lash_bn),
        }


@dataclass(frozen=True)
class PensionBalanceSheets:
    hedged_share: Annotated[float, share("Repo and swap notional over liabilities", 0.01, 2)]
    funding_ratio: Annotated[float, share("Net assets over liabilities", 0.1, 3)]
    asset_duration_years: Annotated[float, _years("Duration of assets, without the hedges")]
    liability_duration_years: Annotated[float, _years("Duration of liabilities")]


@dataclass(frozen=True)
class SyntheticInstitutions:
    seed: Annotated[int, count("Fixes the institutions and their contracts", 0, 2**32 - 1)]
    pension_fund: SyntheticSector
    ldi: SyntheticSector
    insurer: SyntheticSector
    swap_only_share: Annotated[
        float, share("Share of swaps outside pooled funds whose holders have no repo access")
    ]
    size_dispersion: Annotated[float, between("Standard deviation of log size", 0, 2)]
    longest_years: Annotated[int, count("Longest gilt and swap, in years", 2, LONGEST_YEARS)]
    gilt_coupon: Annotated[float, share("Coupon of every gilt", most=0.25)]
    cash_bp: Annotated[float, _buffer("Mean cash")]
    recapitalisation_bp: Annotated[float, _buffer("Mean new capital")]
    buffer_dispersion: Annotated[
        float, between("Standard deviation of log buffers per unit of LASH", 0, 4)
    ]
    pension_balance_sheets: PensionBalanceSheets

    @property
    def sectors(self) -> dict[str, SyntheticSector]:
        return {"pension_fund": self.pension_fund, "ldi": self.ldi, "insurer": self.insurer}

    @property
    def institution_count(self) -> int:
        return sum(sector.institutions for sector in self.sectors.values())


@dataclass(frozen=True)
class Hedging:
    solve: Annotated[bool, Flag("Whether to solve the hedging model too")]
    liquidation_cost: Annotated[float, share("Cost of selling the long bond", most=0.5)]
    bond_decay: Annotated[float, between("Share of the long bond left after a period", 0, 0.999)]
    payment: Annotated[float, between("What the fund owes each period", 0.001, 10)]
    short_bond_premium: Annotated[float, share("Convenience premium on the short bond", most=0.5)]
    deficit_penalty: Annotated[float, between("Extra weight on a final deficit", 0, 10)]
    periods: Annotated[int, count("The manager's horizon", 1, 50)]
    least_discount_factor: Annotated[float, between("Lowest mean discount factor", 0.8, 0.995)]
    most_discount_factor: Annotated[float, between("Highest mean discount factor", 0.8, 0.995)]
    discount_factors: Annotated[int, count("Means solved, from lowest to highest", 2, 25)]
    half_width: Annotated[float, between("Half the range of the discount factor", 0.001, 0.1)]
    funding_gap: Annotated[float, share("Starting deficit and surplus also solved", 0.001, 0.5)]
    least_swap: Annotated[float, between("Lowest swap position allowed", -10_000, 0)]
    most_swap: Annotated[float, between("Highest swap position allowed", 0.001, 10_000)]
    states: Annotated[int, count("Grid points on each side of full funding", 20, 1_000)]
    shocks: Annotated[int, count("Equally likely discount factors a period", 3, 201)]


@dataclass(frozen=True)
class DailyRules:
    """They apply when there is a `yields` table."""

    moves: Annotated[
        str | None,
        Choice(
            "Whether `yields` is a shock from outside, or history that includes the spiral",
            ("outside", "observed"),
            optional=True,
        ),
    ] = None
    first_date: Annotated[
        str | None, Date("The day from which moves are measured; null is the first", optional=True)
    ] = None
    last_date: Annotated[
        str | None, Date("The day on which the path ends; null is the last", optional=True)
    ] = None
    capital_lag_days: Annotated[int, _lag("Business days until new capital arrives")] = 5
    pooled_lag_days: Annotated[
        int | None, _lag("The same for pooled funds; null is never", optional=True)
    ] = 10
    target_bp: Annotated[float, _buffer("Liquidity that funds defend by selling repo gilts")] = 0.0
    speed: Annotated[float, share("Share of the gap to that target which is closed a day")] = 0.25
    free_gilts_bp: Annotated[
        float | None, _buffer("What can be sold for cash (null is unlimited)", optional=True)
    ] = 200.0
    half_life_days: Annotated[
        float | None,
        Number("Half-life of amplification; null is no decay", DAYS, positive=True, optional=True),
    ] = 10.0


@dataclass(frozen=True)
class Accepted:
    """Things that correct tables can have. Each is a warning until it is accepted here."""

    position_dates: Annotated[bool, Flag("`date` is when a position was held, not traded")] = False
    flat_curve: Annotated[bool, Flag("Rates are flat where there is no curve")] = False
    missing_tenors: Annotated[bool, Flag("A path's missing tenors do not matter")] = False
    accrued_interest: Annotated[bool, Flag("A file's accrued interest differs from ours")] = False


@dataclass(frozen=True)
class Parameters:
    valuation_date: Annotated[
        str | None,
        Date("The day on which positions are valued; null is their latest `date`", optional=True),
    ]
    revaluation: Annotated[
        str, Choice("Calls by repricing, or in proportion to LASH", ("full", "linear"))
    ]
    fallback: Fallback
    market: MarketConventions
    liquidity: LiquidityRules
    spiral: Spiral
    central_bank: CentralBank
    induced_trading: InducedTrading
    synthetic: SyntheticInstitutions
    hedging: Hedging
    daily: DailyRules = DailyRules()
    list_panel: Annotated[bool, Flag("Whether to give `panel`, and all funds by day")] = False
    stylised: Annotated[bool, Flag("Whether to label the tables as an illustration")] = False
    accept: Accepted = Accepted()
