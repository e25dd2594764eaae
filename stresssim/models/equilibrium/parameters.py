"""Every parameter, with its unit and limits. The values are in calibration/equilibrium."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from stresssim.models.kinds import (
    BILLIONS,
    YEARS,
    Flag,
    Number,
    Value,
    amount,
    between,
    count,
    share,
)

_amount = partial(amount, most=1e7)


def _years(description: str) -> Number:
    return Number(description, YEARS, least=0.1, most=50)


def _volatility(asset: str) -> Number:
    return share(f"Perceived annual volatility of {asset}", least=0.01)


def _correlation(assets: str) -> Number:
    return between(f"Correlation of the returns on {assets}", -1, 1)


def _sensitivity(fund: str) -> Number:
    return between(f"Outflow from {fund} per unit lost on traded assets", 0, 10)


_REDEMPTIONS = share("Outflow whatever the shock, as a share of net asset value")


@dataclass(frozen=True)
class ReturnCorrelations:
    gilts_corporate: Annotated[Value, _correlation("gilts and corporate bonds")]
    gilts_equities: Annotated[Value, _correlation("gilts and equities")]
    gilts_other: Annotated[Value, _correlation("gilts and other assets")]
    corporate_equities: Annotated[Value, _correlation("corporate bonds and equities")]
    corporate_other: Annotated[Value, _correlation("corporate bonds and other assets")]
    equities_other: Annotated[Value, _correlation("equities and other assets")]


@dataclass(frozen=True)
class Markets:
    gilt_yield: Annotated[Value, share("Gilt yield before the shock", 1e-4, 0.25)]
    gilt_maturity_years: Annotated[Value, _years("Maturity of gilts")]
    corporate_yield: Annotated[Value, share("Corporate bond yield before the shock", 1e-4, 0.25)]
    corporate_maturity_years: Annotated[Value, _years("Maturity of corporate bonds")]
    dividend_yield: Annotated[
        Value, share("Expected return on equities less dividend growth", 1e-4, 0.25)
    ]
    gilt_volatility: Annotated[Value, _volatility("gilts")]
    equity_volatility: Annotated[Value, _volatility("equities")]
    correlation: ReturnCorrelations


@dataclass(frozen=True)
class Repo:
    # With the limit on the `haircut` shock, these keep the haircut under 100% at any price.
    haircut: Annotated[Value, share("Haircut on gilts before the shock", most=0.15)]
    haircut_elasticity: Annotated[
        Value, share("Rise in the haircut per unit fall in the gilt price", most=0.3)
    ]
    haircut_threshold: Annotated[Value, share("Fall in the gilt price at which it starts to rise")]


@dataclass(frozen=True)
class SectorInjections:
    capital_injection_bn: Annotated[Value, _amount("Cash given to it for new equity")]
    liquidity_injection_bn: Annotated[Value, _amount("Cash lent to it, unsecured")]


@dataclass(frozen=True)
class SwapUser(SectorInjections):
    swap_dv01_bn: Annotated[
        Value,
        Number("Gain on its swaps per bp rise in the gilt yield", BILLIONS, least=-1e3, most=1e3),
    ]
    initial_margin_bn: Annotated[Value, _amount("Initial margin on its swaps, posted in gilts")]


@dataclass(frozen=True)
class Investor(SwapUser):
    rebalancing_months: Annotated[
        Value, between("Months taken to reach new portfolio weights; the model covers one", 1, 120)
    ]
    risk_aversion: Annotated[Value, between("Risk aversion in its portfolio choice", 0.1, 1000)]
    corporate_volatility: Annotated[Value, _volatility("corporate bonds")]
    other_volatility: Annotated[Value, _volatility("other assets")]
    uses_correlations: Annotated[bool, Flag("Whether it sees returns as correlated")]


@dataclass(frozen=True)
class Insurer(Investor):
    liability_duration_years: Annotated[Value, _years("Duration of its obligations")]
    capital_requirement_bn: Annotated[Value, _amount("Its capital requirement before the shock")]
    market_risk_share: Annotated[
        Value, share("The part of that requirement that moves with its risky assets", 0.01)
    ]
    min_solvency_ratio: Annotated[
        Value, share("Equity over the requirement, below which it de-risks", most=10)
    ]


@dataclass(frozen=True)
class Pension(Investor):
    liability_duration_years: Annotated[Value, _years("Duration of its obligations")]
    hedge_duration_years: Annotated[Value, _years("Duration of the gilts that hedge them")]


@dataclass(frozen=True)
class MixedFund(Investor):
    size_multiple: Annotated[Value, between("Multiplies its balance sheet and swaps", 0.01, 100)]
    flow_sensitivity: Annotated[Value, _sensitivity("the mixed fund")]
    redemptions: Annotated[Value, _REDEMPTIONS]


@dataclass(frozen=True)
class FlowSensitivity:
    gilts: Annotated[Value, _sensitivity("gilt funds")]
    corporate_bonds: Annotated[Value, _sensitivity("corporate bond funds")]
    equities: Annotated[Value, _sensitivity("equity funds")]


@dataclass(frozen=True)
class SingleFunds(SectorInjections):
    size_multiple: Annotated[Value, between("Multiplies their balance sheet", 0.01, 100)]
    flow_sensitivity: FlowSensitivity
    redemptions: Annotated[Value, _REDEMPTIONS]


@dataclass(frozen=True)
class HedgeFund(SwapUser):
    swap_notional_bn: Annotated[Value, _amount("Gross notional of its swaps, counted as leverage")]
    flow_sensitivity: Annotated[Value, _sensitivity("the hedge fund")]
    redemptions: Annotated[Value, _REDEMPTIONS]
    full_conviction_gap: Annotated[
        Value, share("Gap between price and target at which it trades all it can", 0.001)
    ]
    invests_injections: Annotated[
        bool, Flag("Whether it invests injected cash like an inflow, or keeps it as cash")
    ]


def _weight(asset: str) -> Number:
    return share(f"Risk weight of {asset}", most=12.5)


@dataclass(frozen=True)
class RiskWeights:
    gilts: Annotated[Value, _weight("gilts")]
    corporate_bonds: Annotated[Value, _weight("corporate bonds")]
    equities: Annotated[Value, _weight("equities")]
    other_assets: Annotated[Value, _weight("other assets")]
    reverse_repo: Annotated[Value, share("Risk weight of reverse repo", 0.001, 12.5)]
    loans: Annotated[Value, _weight("loans")]


def _liquid(asset: str) -> Number:
    return share(f"Share of {asset} that counts as liquid")


@dataclass(frozen=True)
class LiquidityWeights:
    gilts: Annotated[Value, _liquid("gilts")]
    corporate_bonds: Annotated[Value, _liquid("corporate bonds")]
    equities: Annotated[Value, _liquid("equities")]
    other_assets: Annotated[Value, _liquid("other assets")]
    reverse_repo: Annotated[Value, _liquid("reverse repo")]


def _cost(asset: str) -> Number:
    return between(f"Expected cost of selling {asset}, relative to the rest", 0.01, 100)


@dataclass(frozen=True)
class SellingCosts:
    gilts: Annotated[Value, _cost("gilts")]
    corporate_bonds: Annotated[Value, _cost("corporate bonds")]
    equities: Annotated[Value, _cost("equities")]
    other_assets: Annotated[Value, _cost("other assets")]


@dataclass(frozen=True)
class Bank(SectorInjections):
    min_capital_ratio: Annotated[Value, share("Least equity to risk-weighted assets", 0.005)]
    min_leverage_ratio: Annotated[Value, share("Least equity to assets", 0.005, 0.5)]
    min_liquidity_coverage: Annotated[
        Value, share("Least liquid assets to deposits that run off", most=20)
    ]
    deposit_run_off: Annotated[Value, share("Share of deposits assumed to run off")]
    corporate_loan_share: Annotated[Value, share("Share of its loans that a credit shock hits")]
    prior_loan_loss: Annotated[Value, share("Share of its loans lost before the shock")]
    risk_weight: RiskWeights
    liquidity_weight: LiquidityWeights
    selling_cost: SellingCosts


@dataclass(frozen=True)
class Dealer(SectorInjections):
    equity_bn: Annotated[
        Value | None,
        _amount(
            "Its equity; null if the balance sheets give its `obligations`", 1e-6, optional=True
        ),
    ]
    min_leverage_ratio: Annotated[Value, share("Least equity to assets", 0.005, 0.5)]
    prior_other_assets_loss: Annotated[
        Value, share("Share of its other assets lost before the shock")
    ]


@dataclass(frozen=True)
class Solver:
    lowest_price: Annotated[Value, between("Lowest price searched; prices start at 1", 0.01, 0.99)]
    highest_price: Annotated[Value, between("Highest price searched", 1.01, 10)]
    max_steps: Annotated[int, count("Most steps of price adjustment", 1, 10_000)]


@dataclass(frozen=True)
class InjectionsTried:
    compare: Annotated[
        bool, Flag("Whether to try injections of capital and of cash in each sector, and rank them")
    ] = False
    largest_bn: Annotated[Value, _amount("The largest injection tried", 1e-3)] = 50.0
    steps: Annotated[int, count("The number of equal steps up to it", 1, 50)] = 10


@dataclass(frozen=True)
class Accepted:
    """Things that correct inputs can have. Each is a warning until it is accepted here."""

    opening_breach: Annotated[bool, Flag("A sector is meant to start in breach of a limit")] = False


@dataclass(frozen=True)
class Parameters:
    markets: Markets
    repo: Repo
    insurer: Insurer
    pension: Pension
    mixed_fund: MixedFund
    single_funds: SingleFunds
    hedge_fund: HedgeFund
    money_market_fund: SectorInjections
    bank: Bank
    dealer: Dealer
    solver: Solver
    interventions: InjectionsTried = InjectionsTried()
    accept: Accepted = Accepted()
