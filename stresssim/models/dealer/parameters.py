"""Every parameter, with its unit and limits. The values are in calibration/dealer."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from stresssim.models.kinds import (
    BP,
    BP_PER_BILLION,
    DAYS,
    FRACTION,
    YEARS,
    Choice,
    Flag,
    Number,
    Value,
    amount,
    between,
    count,
    share,
)

LEAST_LEVERAGE_RATIO = 0.005
_lever = partial(amount, most=1e6)


def _return(description: str) -> Number:
    return Number(description, FRACTION, least=-0.25, most=0.25)


def _years(description: str) -> Number:
    return Number(description, YEARS, least=0.01, most=50)


def _days(description: str) -> Number:
    return Number(description, DAYS, least=1, most=10_000)


@dataclass(frozen=True)
class Durations:
    investment_grade: Annotated[Value, _years("Modified duration of investment-grade bonds")]
    high_yield: Annotated[Value, _years("Modified duration of high-yield bonds")]
    government: Annotated[Value, _years("Modified duration of government bonds")]


@dataclass(frozen=True)
class ModelledMarket:
    """The size and depth of the bond market under study."""

    share_of_global: Annotated[
        Value,
        Number("The modelled market's share of the global one", FRACTION, least=1e-4, most=1),
    ]
    daily_depth_bn: Annotated[
        Value, amount("What dealers can sell in a normal day without moving the price", 1e-9)
    ]
    trading_days_per_year: Annotated[
        Value, Number("Trading days in a year", DAYS, least=1, most=366)
    ]
    long_yield: Annotated[
        Value,
        Number("Long government bond yield before the shock", FRACTION, least=1e-4, most=0.25),
    ]
    slow_flow_weight: Annotated[
        Value, share("Part of slow investors' daily flows that changes what dealers can sell")
    ] = 0.079


@dataclass(frozen=True)
class Stress:
    """Market stress. Every VIX in this model is a three-month average, as the paper's is."""

    calm_vix: Annotated[Value, between("VIX when spreads do not widen", 5, 200)]
    vix_intercept: Annotated[Value, between("Intercept of VIX when spreads widen", 5, 200)]
    vix_per_spread_bp: Annotated[Value, between("VIX points per bp of wider spreads", 0, 2)]
    vix_per_rate_bp: Annotated[Value, between("VIX points per bp of higher rates", 0, 2)]
    fixed_vix: Annotated[
        Value | None,
        between(
            "Three-month average VIX; null lets it follow the shock",
            5,
            200,
            optional=True,
        ),
    ]


def _sensitivity(holder: str) -> Number:
    return between(f"Outflow from {holder} funds, in % of assets per 1% loss", 0, 10)


@dataclass(frozen=True)
class FlowSensitivity:
    equity: Annotated[Value, _sensitivity("equity")]
    allocation: Annotated[Value, _sensitivity("allocation")]
    corporate_bond: Annotated[Value, _sensitivity("corporate bond")]
    government_bond: Annotated[Value, _sensitivity("government bond")]
    unit_linked: Annotated[Value, _sensitivity("risky unit-linked")]


@dataclass(frozen=True)
class Funds:
    flow_sensitivity: FlowSensitivity


def _elasticity(component: str) -> Number:
    return between(f"Fall in matching liabilities per 1% of assets lost to {component}", 0, 3)


@dataclass(frozen=True)
class Insurer:
    target_solvency_ratio: Annotated[
        Value | None,
        Number(
            "Solvency ratio to return to; null is each insurer's own before the shock",
            FRACTION,
            least=0.1,
            most=10,
            optional=True,
        ),
    ]
    risky_mean: Annotated[Value, _return("Expected annual return on risky assets")]
    safe_mean: Annotated[Value, _return("Expected annual return on safe assets")]
    liability_mean: Annotated[Value, _return("Expected annual return on liabilities")]
    risky_volatility: Annotated[Value, share("Annual volatility of risky assets")]
    safe_volatility: Annotated[Value, share("Annual volatility of safe assets")]
    liability_volatility: Annotated[Value, share("Annual volatility of liabilities")]
    asset_correlation: Annotated[Value, between("Correlation of risky and safe assets", -1, 1)]
    liability_correlation: Annotated[
        Value, between("Correlation of liabilities and each kind of asset", -1, 1)
    ]
    credit_elasticity: Annotated[Value, _elasticity("credit risk")]
    liquidity_elasticity: Annotated[Value, _elasticity("liquidity risk")]
    rate_elasticity: Annotated[Value, _elasticity("the risk-free rate")]


@dataclass(frozen=True)
class WithProfitsInsurer(Insurer):
    bonds_traded: Annotated[
        str, Choice("The bonds that its fixed-income trade is spread over", ("corporate", "all"))
    ]


@dataclass(frozen=True)
class Insurers:
    confidence: Annotated[
        Value,
        Number("Confidence level of the capital requirement", FRACTION, least=0.9, most=0.9999),
    ]
    risk_margin_elasticity: Annotated[
        Value, between("Fall in the risk margin per 1% relative rise in the long yield", 0, 3)
    ]
    transitional_elasticity: Annotated[
        Value, between("The same for the transitional measures", 0, 3)
    ]
    fast_below_target: Annotated[bool, Flag("Whether an insurer below its target trades at once")]
    slow_horizon_days: Annotated[Value, _days("Trading days over which a slow trade is spread")]
    non_profit: Insurer
    with_profits: WithProfitsInsurer
    trade_above_target: Annotated[
        bool, Flag("Whether an insurer above its target takes on risk until it is back there")
    ] = True


@dataclass(frozen=True)
class StrongPension:
    band: Annotated[Value, share("Tolerance around each starting weight, as a share of it")]
    horizon_days: Annotated[Value, _days("Trading days taken to rebalance")]


@dataclass(frozen=True)
class WeakPension:
    equity_volatility: Annotated[Value, share("Annual volatility of equity")]
    bond_volatility: Annotated[Value, share("Annual volatility of bonds")]
    liability_volatility: Annotated[Value, share("Annual volatility of liabilities")]
    asset_correlation: Annotated[Value, between("Correlation of equity and bonds", -1, 1)]
    liability_correlation: Annotated[Value, between("Correlation of assets and liabilities", -1, 1)]
    liability_duration_years: Annotated[Value, _years("Modified duration of liabilities")]
    volatility_cap: Annotated[
        Value,
        Number("Most deficit volatility, relative to the start", FRACTION, least=1, most=10),
    ]
    horizon_days: Annotated[Value, _days("Trading days taken to rebalance")]


@dataclass(frozen=True)
class Pensions:
    strong: StrongPension
    weak: WeakPension


@dataclass(frozen=True)
class HedgeFund:
    active: Annotated[bool, Flag("Whether the hedge fund buys alongside the dealer")]
    liquid_assets_bn: Annotated[Value, amount("Unencumbered assets that can meet haircuts")]
    haircut_over_var: Annotated[
        Value, share("Its repo haircut, on top of the bonds' value at risk", positive=True)
    ]


@dataclass(frozen=True)
class Dealer:
    equity_bn: Annotated[Value, amount("Dealers' Tier 1 capital at the reference VIX")]
    balance_sheet_bn: Annotated[Value, amount("Dealers' total assets", 1e-9)]
    reference_vix: Annotated[Value, between("VIX at which equity is as stated", 5, 200)]
    equity_pct_per_vix: Annotated[Value, between("Change in equity, % per VIX point", -10, 10)]
    equity_pct_per_vix_squared: Annotated[
        Value, between("Change in equity, % per squared VIX point", -1, 0)
    ]
    asset_return: Annotated[Value, _return("Expected annual return on assets")]
    asset_volatility_intercept: Annotated[
        Value, Number("Volatility of that return at a VIX of zero", FRACTION, least=1e-5, most=0.05)
    ]
    asset_volatility_per_vix: Annotated[
        Value, share("Rise in that volatility per VIX point", most=0.002)
    ]
    min_leverage_ratio: Annotated[
        Value,
        Number(
            "Least equity to assets that regulation allows",
            FRACTION,
            least=LEAST_LEVERAGE_RATIO,
            most=0.5,
        ),
    ]
    debt_maturity_years: Annotated[Value, _years("Average maturity of its debt")]
    risk_free_rate: Annotated[
        Value, share("Risk-free rate; it is both paid and earned, so moves only repo", -0.05, 0.2)
    ]
    desk_share: Annotated[
        Value,
        Number("Share of spare capacity given to market-making", FRACTION, least=1e-6, most=1),
    ]
    repo_share: Annotated[Value, share("Share of spare capacity given to repo", most=0.1)]
    cost_of_equity: Annotated[Value, share("Required return on equity, after tax")]
    tax_rate: Annotated[Value, share("Tax rate on profit", most=0.9)]
    reallocated_cost_of_capital: Annotated[
        Value, share("Cost before tax of capital taken from other business lines")
    ]
    hedge_ratio: Annotated[Value, share("Share of inventory that is hedged")]
    hedge_premium_bp: Annotated[
        Value, Number("Credit default swap premium at a VIX of zero", BP, least=0, most=10_000)
    ]
    hedge_premium_bp_per_vix: Annotated[
        Value, Number("Rise in that premium per VIX point", BP, least=0, most=100)
    ]
    hedge_impact_bp_per_bn: Annotated[
        Value, Number("Rise in that premium per bn hedged", BP_PER_BILLION, least=0, most=1e12)
    ]
    var_intercept: Annotated[
        Value, _return("Ten-day 99% value at risk of corporate bonds at a VIX of zero")
    ]
    var_per_vix: Annotated[Value, share("Rise in that value at risk per VIX point", most=0.02)]
    haircut_per_default_probability: Annotated[
        Value, between("Rise in its own repo haircut per unit of default probability", 0, 100)
    ]
    loss_given_default: Annotated[Value, share("Loss on its unsecured debt if it defaults")]
    var_multiple: Annotated[
        Value, between("Market risk charge as a multiple of value at risk", 0, 100)
    ]
    shortfall_ratio: Annotated[Value, share("Expected shortfall as a share of that charge", most=2)]
    default_risk_charge: Annotated[Value, share("Default risk charge on inventory")]
    risk_weight_per_charge: Annotated[
        Value, between("Risk-weighted assets per unit of capital charge", 0, 100)
    ]
    capital_ratio: Annotated[Value, share("Tier 1 capital required per risk-weighted asset")]
    # With no return on borrowed money there is no reason to borrow, and no optimal leverage.
    asset_growth_over_debt: Annotated[
        Value, share("Annual rate at which its assets outgrow its debt", 1e-4, 0.2)
    ] = 0.005
    funding_over_carry: Annotated[
        Value, share("Annual cost of secured funding, less the carry on its bonds", most=0.2)
    ] = 0.005
    hedge_impact_bp_per_depth: Annotated[
        Value,
        Number("Further rise in the hedge premium per day's depth hedged", BP, least=0, most=1_000),
    ] = 0.0


@dataclass(frozen=True)
class BreakingPointSettings:
    search_limit_bp: Annotated[
        int, Number("Largest yield shock searched", BP, least=1, most=10_000, whole=True)
    ]
    scan_step_bp: Annotated[
        int, Number("Step of the scan that precedes bisection", BP, least=1, most=100, whole=True)
    ]


@dataclass(frozen=True)
class Policy:
    """Our extensions to the paper. The defaults leave them off."""

    purchases_bn: Annotated[Value, _lever("Most that the central bank buys at once")] = 0.0
    dealer_capital_bn: Annotated[Value, _lever("New equity for the global dealer")] = 0.0
    leverage_ratio_relief: Annotated[
        Value, share("Cut in the dealer's minimum leverage ratio", most=0.5)
    ] = 0.0
    cash_first: Annotated[
        Value, share("Share of its cash that an open-ended fund uses before selling")
    ] = 0.0
    redemption_gate: Annotated[Value, share("Most of an open-ended fund that can be redeemed")] = (
        1.0
    )
    swing_pricing: Annotated[
        Value, share("Share of loss-driven redemptions that swing pricing deters")
    ] = 0.0


@dataclass(frozen=True)
class Feedback:
    """Our extension: the amplification returns as a liquidity shock."""

    pass_through: Annotated[Value, share("Share of the amplification that returns")] = 0.0
    tolerance_bp: Annotated[
        Value, Number("Change between rounds that counts as settled", BP, least=1e-10, most=0.01)
    ] = 1e-6
    max_rounds: Annotated[int, count("Rounds after which a point is unsolved", 1, 100_000)] = 5_000


@dataclass(frozen=True)
class Accepted:
    """Things that correct inputs can have. Each is a warning until it is accepted here."""

    opening_breach: Annotated[bool, Flag("The dealer is meant to start with no capacity")] = False
    vix_jump: Annotated[bool, Flag("VIX is meant to jump as spreads begin to widen")] = False
    weak_insurer: Annotated[bool, Flag("An insurer is meant to start under 100% solvency")] = False
    long_yield: Annotated[bool, Flag("Insurers' elasticities are meant to hold far from 2%")] = (
        False
    )
    unusual_market: Annotated[bool, Flag("The market is meant to be very thin or very deep")] = (
        False
    )
    solvency_gap: Annotated[bool, Flag("An insurer is meant to differ from its reported ratio")] = (
        False
    )


@dataclass(frozen=True)
class Parameters:
    duration_years: Durations
    market: ModelledMarket
    stress: Stress
    funds: Funds
    insurers: Insurers
    pensions: Pensions
    hedge_fund: HedgeFund
    dealer: Dealer
    breaking_points: BreakingPointSettings
    policy: Policy
    feedback: Feedback
    accept: Accepted
