"""Every parameter, with its unit and limits. The values are in calibration/network."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from stresssim.models import kinds
from stresssim.models.kinds import (
    BILLIONS,
    FRACTION,
    PER_ROOT_BILLION,
    Choice,
    Date,
    Flag,
    Number,
    count,
    share,
)

MOST_BN = 1e9
amount = partial(kinds.amount, most=MOST_BN)


def multiple(description: str, optional: bool = False) -> Number:
    return Number(description, FRACTION, least=0, most=10, optional=optional)


def correlation(description: str, optional: bool = False) -> Number:
    # At 1 a borrower has no risk of its own, and its conditional probability is undefined.
    return Number(description, FRACTION, least=0, most=0.999, optional=optional)


def _size(description: str) -> Number:
    return amount(description, least=1e-6)


def _power(description: str) -> Number:
    return Number(description, least=0, most=3)


def _shape(description: str) -> Number:
    return Number(description, least=0.1, most=1_000)


def _part(description: str) -> Number:
    return Number(description, FRACTION, least=0.001, most=0.999)


@dataclass(frozen=True)
class Defaults:
    correlation: Annotated[
        float, correlation("Asset correlation of two borrowers that share a factor")
    ]
    factor_correlation: Annotated[
        float, correlation("Mean correlation of two factors, unless a table gives them")
    ]


@dataclass(frozen=True)
class Profits:
    exponent: Annotated[
        float,
        Number("Power of the rank of credit losses by which profit falls", least=0.1, most=20),
    ]
    upside: Annotated[bool, Flag("Whether profit also rises when losses are below their median")]
    retained: Annotated[float, share("Share of a net profit that is added to capital")]


@dataclass(frozen=True)
class BankRules:
    profit_volatility: Annotated[float, multiple("Fall in profit in the worst simulation")]
    sale_trigger: Annotated[float, multiple("Relative rise in leverage past which a bank sells")]
    risk_weight: Annotated[
        float, Number("Risk-weighted over total assets", FRACTION, least=0.001, most=3)
    ]
    min_cet1_ratio: Annotated[float, share("CET1 ratio below which a bank fails")]


@dataclass(frozen=True)
class InsurerRules:
    profit_volatility: Annotated[float, multiple("Fall in profit in the worst simulation")]
    sale_trigger: Annotated[
        float, multiple("Excess of its opening solvency ratio over the new one past which it sells")
    ]
    redemption_per_loss: Annotated[float, multiple("A unit-linked insurer's sales per loss")]
    liability_offset: Annotated[float, share("Share of a fall in prices that liabilities absorb")]
    min_solvency_ratio: Annotated[float, multiple("Solvency ratio below which an insurer fails")]
    redemptions_follow: Annotated[
        str,
        Choice(
            "The loss of which a unit-linked insurer sells a share: net of its profit, or gross",
            ("net_loss", "credit_loss"),
        ),
    ] = "net_loss"


@dataclass(frozen=True)
class FireSales:
    strategy: Annotated[
        str,
        Choice(
            "What is sold: every security, only high-rated sovereign bonds, or nothing",
            ("pro_rata", "pecking_order", "none"),
        ),
    ]
    insurers_sell: Annotated[bool, Flag("Whether insurers sell as well as banks")]


@dataclass(frozen=True)
class AssetClassImpact:
    worst_fall: Annotated[float, share("Fall in price at the worst quantile and a large volume")]
    small_volume: Annotated[float, share("Share of the fall that a small volume causes")]
    medium_volume: Annotated[float, share("Share of the fall that a medium volume causes")]
    cap: Annotated[float, share("Largest fall in price")]


@dataclass(frozen=True)
class PriceImpact:
    quantiles: Annotated[int, count("Steps of severity between none and the worst", 2, 100)]
    cutoffs: Annotated[
        str,
        Choice(
            "Whose total sales set the steps: this run's, or those of the run with no shock",
            ("own", "unshocked"),
        ),
    ]
    by_severity: Annotated[bool, Flag("If not, each fall is its average over the quantiles")]
    by_volume: Annotated[bool, Flag("If not, each fall is its average over the volumes")]
    medium_volume_bn: Annotated[float, amount("Sales of one security that count as medium")]
    large_volume_bn: Annotated[float, amount("Sales of one security that count as large")]
    equity: AssetClassImpact
    bond: AssetClassImpact
    high_rated_sovereign: AssetClassImpact


@dataclass(frozen=True)
class Contagion:
    rule: Annotated[
        str,
        Choice(
            "How a claim on another firm loses value",
            (
                "threshold",
                "eisenberg_noe",
                "eisenberg_noe_external_senior",
                "furfine",
                "linear_debtrank",
                "none",
            ),
        ),
    ]
    loss_given_default: Annotated[
        float, share("Loss on a claim on a failed firm, under `threshold` and `furfine`")
    ]
    threshold_rounds: Annotated[
        int | None,
        Number(
            "Rounds of `threshold`; null runs to the end",
            least=1,
            most=10_000,
            whole=True,
            optional=True,
        ),
    ]
    tolerance_bn: Annotated[
        float, Number("Change in losses at which iteration stops", BILLIONS, least=0, most=1e-3)
    ]
    max_iterations: Annotated[int, count("Iterations before a result is unsolved", 1, 1e6)]
    unmatched_totals: Annotated[
        str,
        Choice(
            "If `interfirm_totals` differ in sum: refuse them, or put the excess with outsiders",
            ("refuse", "outside"),
        ),
    ] = "refuse"


@dataclass(frozen=True)
class Accepted:
    """Things that correct tables can have. Each is a warning until it is accepted here."""

    opening_breach: Annotated[bool, Flag("A firm is below its minimum before any loss")] = False
    unusual_exposure: Annotated[bool, Flag("Exposures are far from total assets")] = False
    assumed_risk_weight: Annotated[bool, Flag("A bank has no risk-weighted assets")] = False
    bonds_without_issuer: Annotated[bool, Flag("A bond has no issuer, so cannot default")] = False
    one_factor_correlation: Annotated[bool, Flag("All factors are equally correlated")] = False
    repaired_correlations: Annotated[bool, Flag("Rounded correlations are repaired")] = False


# The statistics to which a synthetic system is generated. None is used with a user's tables.


@dataclass(frozen=True)
class Sizes:
    median: Annotated[float, _size("Median exposure to an obligor")]
    p90: Annotated[float, _size("Its 90th percentile")]
    p97: Annotated[float, _size("Its 97th percentile")]
    p99: Annotated[float, _size("Its 99th percentile")]
    largest: Annotated[float, _size("The most that it can be")]


@dataclass(frozen=True)
class Budgets:
    non_financial: Annotated[float, _size("Exposure to non-financial companies")]
    financial: Annotated[float, _size("Exposure to financial companies")]
    credit_institution: Annotated[float, _size("Exposure to banks outside the system")]
    government: Annotated[float, _size("Exposure to governments")]


@dataclass(frozen=True)
class Rates:
    non_financial: Annotated[float, _part("For non-financial companies")]
    financial: Annotated[float, _part("For financial companies")]
    credit_institution: Annotated[float, _part("For banks outside the system")]
    government: Annotated[float, Number("For governments", FRACTION, least=1e-6, most=0.999)]


@dataclass(frozen=True)
class Lenders:
    """Banks, or insurers."""

    firms: Annotated[int, count("Firms", 2, 60)]
    obligors: Annotated[int, count("Obligors that they are exposed to", 200, 200_000)]
    size_bn: Sizes
    sector_bn: Budgets
    named_bn: Annotated[float, _size("Exposure to those obligors; the rest is in pools")]
    domestic_share: Annotated[float, _part("Share of that exposure that is domestic")]
    sharing_power: Annotated[float, _power("Power of size in the odds that both sectors lend")]
    joining: Annotated[
        float, Number("Odds that a further firm lends", PER_ROOT_BILLION, least=0, most=1_000)
    ]
    interfirm_bn: Annotated[float, amount("Claims on other firms of the system")]
    bonds_bn: Annotated[float, amount("Bonds held for sale")]
    equity_bn: Annotated[float, amount("Equity held for sale")]
    profit_bn: Annotated[float, amount("Profit before impairments")]
    coverage: Annotated[float, _part("Exposure over total assets")]
    least_capital: Annotated[float, _part("Lowest ratio of capital to assets")]
    most_capital: Annotated[float, _part("Highest ratio of capital to assets")]


@dataclass(frozen=True)
class Households:
    exposure_bn: Annotated[float, amount("Banks' exposure to households")]
    pd: Annotated[float, _part("Their probability of default, before scaling")]
    lgd: Annotated[float, _part("Their loss given default")]
    correlation: Annotated[float, correlation("Their asset correlation")]


@dataclass(frozen=True)
class Synthetic:
    seed: Annotated[int, count("Seed of the system, not of the simulations", 0, 2**32)]
    banks: Lenders
    insurers: Lenders
    households: Households
    shared_obligors: Annotated[int, count("Obligors of both banks and insurers", 0, 200_000)]
    pairing_noise: Annotated[float, _power("Noise in log size when pairing them")]
    most_joining: Annotated[float, share("Highest probability that a further firm lends")]
    small_obligor_bn: Annotated[float, amount("Exposure below which an obligor is small")]
    small_obligor_mix: Rates
    countries: Annotated[int, count("Countries, the first of them domestic", 2, 250)]
    leading_countries: Annotated[
        int, count("Countries with pools and high-rated sovereign bonds", 2, 250)
    ]
    country_power: Annotated[float, _power("Power of rank by which foreign countries shrink")]
    pooled_domestic_share: Annotated[float, share("Share of pools that is domestic")]
    interfirm_to_banks: Annotated[float, _part("Share of interfirm claims that banks owe")]
    securities: Annotated[int, count("Securities", 10, 50_000)]
    impact_dispersion: Annotated[float, _power("Log standard deviation of their price impact")]
    pd: Rates
    pd_dispersion: Annotated[float, _power("Log standard deviation of PDs across countries")]
    expected_loss_bn: Annotated[float, amount("Expected credit loss to which PDs are scaled")]
    lgd: Annotated[float, _part("Loss given default of all but households")]
    drivers: Annotated[int, count("Independent drivers behind the factors", 1, 250)]
    cet1_share: Annotated[float, _part("CET1 over Tier 1 capital")]
    least_solvency: Annotated[float, Number("Lowest solvency ratio", FRACTION, least=0.1, most=10)]
    most_solvency: Annotated[float, Number("Highest solvency ratio", FRACTION, least=0.1, most=10)]
    least_offset: Annotated[float, _part("Lowest share of a price fall that liabilities absorb")]
    most_offset: Annotated[float, _part("Highest such share")]
    offset_alpha: Annotated[float, _shape("First shape of its beta distribution")]
    offset_beta: Annotated[float, _shape("Second shape")]
    trigger_spread: Annotated[float, share("How far firms' sale triggers lie from the average")]
    profit_dispersion: Annotated[float, multiple("Log standard deviation of profitability")]
    mix_dispersion: Annotated[
        float, _power("Log standard deviation of a lender's tilt to each country and sector")
    ] = 0.0


@dataclass(frozen=True)
class Parameters:
    simulations: Annotated[int, count("Simulations", 100, 5_000_000)]
    reporting_date: Annotated[
        str | None,
        Date(
            "The date that the summary describes; null is the latest", optional=True, periods=True
        ),
    ]
    list_simulations: Annotated[
        str,
        Choice(
            "Whether to write every simulation, for the system or for each firm",
            ("none", "system", "firms"),
        ),
    ]
    defaults: Defaults
    profits: Profits
    banks: BankRules
    insurers: InsurerRules
    fire_sales: FireSales
    price_impact: PriceImpact
    contagion: Contagion
    synthetic: Synthetic
    accept: Accepted
    sign_of_losses: Annotated[
        str,
        Choice(
            "The sign of a loss in `losses`. If unstated it is positive, and a net gain is queried",
            ("unstated", "positive", "negative"),
        ),
    ] = "unstated"
    sampling: Annotated[
        str,
        Choice(
            "Whether every simulation is run, or about one in twenty, mostly from the tail",
            ("plain", "screened"),
        ),
    ] = "plain"
