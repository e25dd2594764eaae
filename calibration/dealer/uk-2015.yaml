# "BDS" is Baranova, Douglas and Silvestri (2019), Simulating stress in the UK corporate bond
# market, Bank of England Staff Working Paper 803. docs/models/dealer.md explains each reading.
# Every `range` is our judgement of what is plausible, for `sensitivity`; none is from the paper.
format_version: 1
model: dealer
description: UK investors at end-2015 (insurers at mid-2016), and the 16 largest global dealers
currency: GBP

tables:
  holdings:
    path: uk-2015-holdings.csv
    basis: printed
    source: BDS (2019), Annex 2

duration_years:
  basis: printed
  source: BDS (2019), Annex 2
  investment_grade: 5.9
  high_yield: 3.5
  government: 8.4

market:
  basis: printed
  source: BDS (2019), Annex 2
  share_of_global: 7.9%
  daily_depth_bn: {value: 0.3, range: [0.2, 0.4]}
  trading_days_per_year:
    value: 250
    basis: assumed
    source: Market convention; the paper gives none
  long_yield:
    value: 2%
    range: [1.5%, 2.5%]
    basis: assumed
    source: Roughly the ten-year gilt yield at end-2015; eq. 10 needs one and the paper gives none
  slow_flow_weight:
    value: 7.9%
    basis: reading
    source: >-
      Adds the UK's slow flows to global depth unscaled. At full weight slow insurers would lower
      the liquidity result, and BDS (2019), sensitivity 3, say that they raise it

stress:
  basis: printed
  source: BDS (2019), Annex 2
  calm_vix: 20
  vix_intercept: 18.6
  vix_per_spread_bp: {value: 0.21, range: [0.17, 0.25]}
  vix_per_rate_bp: 0
  fixed_vix: null

funds:
  basis: printed
  source: BDS (2019), Annex 2
  flow_sensitivity:
    equity: 0.1
    allocation: {value: 0.2, range: [0.1, 0.3]}
    corporate_bond: {value: 0.6, range: [0.45, 0.75]}
    government_bond: {value: 0.3, range: [0.2, 0.4]}
    unit_linked: 0.13

insurers:
  basis: printed
  source: BDS (2019), Annex 2
  confidence: {value: 99.5%, basis: printed, source: "BDS (2019), eq. 8"}
  risk_margin_elasticity: 0.6
  transitional_elasticity: 0.56
  fast_below_target: true
  trade_above_target: true
  slow_horizon_days: {value: 21, basis: derived, source: "One month in BDS (2019), Annex 2"}
  non_profit:
    target_solvency_ratio: &own_ratio
      value: null
      basis: reading
      source: >-
        BDS (2019) start each insurer on its 140% target (footnote 57), but their rounded inputs
        give 142% and 109%; keeping 140% would make insurers trade with no shock
    risky_mean: 3.6%
    safe_mean: 1.7%
    liability_mean: -2.1%
    risky_volatility: 8.8%
    safe_volatility: 4.4%
    liability_volatility: 6.7%
    asset_correlation: 0.67
    liability_correlation: -0.22
    credit_elasticity: {value: 0.94, range: [0.93, 0.95]}
    liquidity_elasticity: {value: 0.96, range: [0.95, 0.97]}
    rate_elasticity: 1
  with_profits:
    target_solvency_ratio: *own_ratio
    risky_mean: 7%
    safe_mean: 2.2%
    liability_mean: -2.1%
    risky_volatility: 18%
    safe_volatility: 4.9%
    liability_volatility: 7.3%
    asset_correlation: -0.1
    liability_correlation: -0.71
    credit_elasticity: {value: 0.94, range: [0.93, 0.95]}
    liquidity_elasticity: {value: 0.96, range: [0.95, 0.97]}
    rate_elasticity:
      value: 1.31
      range: [1.2, 1.4]
      basis: fitted
      source: >-
        Fitted to the 38.2 bp amplification of a 60 bp rate rise in BDS (2019), Table 2; with the
        printed 1.0 a rate rise lowers this insurer's solvency, the reverse of what they report
    bonds_traded:
      value: corporate
      basis: reading
      source: >-
        Makes insurers together a marginal net buyer under a credit shock, as in BDS (2019),
        footnote 56

pensions:
  basis: printed
  source: BDS (2019), Annex 2
  strong:
    band: {value: 5%, range: [3%, 7%]}
    horizon_days: {value: 21, basis: derived, source: "One month in BDS (2019), Annex 2"}
  weak:
    equity_volatility: 16%
    bond_volatility: 6%
    liability_volatility: 15%
    asset_correlation: -0.1
    liability_correlation: 0.34
    liability_duration_years:
      value: 21
      range: [18, 24]
      basis: fitted
      source: Fitted to the cap first binding at a 60 bp fall in rates in BDS (2019), section 6
    volatility_cap: 110%
    horizon_days: {value: 378, basis: derived, source: "18 months in BDS (2019), Annex 2"}

hedge_fund:
  basis: printed
  source: BDS (2019), Annex 2
  active: true
  liquid_assets_bn: 31.7
  haircut_over_var: 9.4%

dealer:
  basis: printed
  source: BDS (2019), Annex 2
  equity_bn: {value: 467, range: [452, 482]}
  balance_sheet_bn: 8760
  reference_vix:
    value: 20
    range: [18.6, 21]
    basis: assumed
    source: The paper's historical average; it does not say what its change in VIX is measured from
  equity_pct_per_vix: 0.0223
  equity_pct_per_vix_squared: -0.0115
  asset_return: 0.66%
  asset_volatility_intercept: 0.08%
  asset_volatility_per_vix: 0.0114%
  min_leverage_ratio: {value: 4%, range: [3.9%, 4.1%]}
  debt_maturity_years: {value: 2.5, basis: printed, source: "BDS (2019), Annex 3"}
  risk_free_rate: 0.5%
  asset_growth_over_debt:
    value: 0.5%
    basis: reading
    source: The drift in BDS (2019), Annex 3, taken as a margin over debt, which bears interest too
  funding_over_carry:
    value: 0.5%
    basis: reading
    source: The rate in BDS (2019), eq. 21, taken as a margin over what the bonds earn
  desk_share: {value: 3.1%, range: [2.5%, 3.7%]}
  repo_share: 0.15%
  cost_of_equity: 10%
  tax_rate: 30%
  reallocated_cost_of_capital: 16.7%
  hedge_ratio: 40%
  hedge_premium_bp: 65.2
  hedge_premium_bp_per_vix: 1.4
  hedge_impact_bp_per_bn:
    value: 54
    range: [40, 75]
    basis: reading
    source: BDS (2019), Annex 2, give 54 bp per bn of euros; taken as per bn of sterling
  hedge_impact_bp_per_depth: {value: 0, basis: assumed, source: Our extension; off}
  var_intercept: -0.21%
  var_per_vix: 0.1%
  haircut_per_default_probability: 2.2
  loss_given_default: {value: 60%, basis: derived, source: "40% recovery in BDS (2019), Annex 2"}
  var_multiple: {value: 9, basis: derived, source: "3 times 3 in BDS (2019), Annex 2"}
  shortfall_ratio: 64%
  default_risk_charge: 5.6%
  risk_weight_per_charge: 12.5
  capital_ratio: 11%

breaking_points:
  basis: assumed
  source: A setting of the search, not of the model
  search_limit_bp: 500
  scan_step_bp: 5

policy:
  basis: assumed
  source: Our extension; off
  purchases_bn: 0
  dealer_capital_bn: 0
  leverage_ratio_relief: 0%
  cash_first: 0%
  redemption_gate: 100%
  swing_pricing: 0%

feedback:
  basis: assumed
  source: Our extension; off
  pass_through: 0%
  tolerance_bp: 0.000001
  max_rounds: 5000

accept:
  basis: assumed
  source: A choice of warning, not of the model
  opening_breach: false
  vix_jump: false
  weak_insurer: false
  long_yield: false
  unusual_market: false
  solvency_gap: false

regimes:
  baseline:
    description: The calibration as it stands
  no_hedge_fund:
    description: The hedge fund neither buys nor sells
    basis: printed
    source: BDS (2019), section 7, sensitivity 1
    hedge_fund.active: false
  slow_insurers:
    description: Insurers take a month to trade even when below their target
    basis: printed
    source: BDS (2019), section 7, sensitivity 3
    insurers.fast_below_target: false
  stressed_rates:
    description: Rate rises lift VIX as much as wider spreads do
    basis: assumed
    source: The slope for spreads; BDS (2019), sensitivity 2, use a slope that they do not print
    stress.vix_per_rate_bp: 0.21
  as_printed:
    description: Undoes the two departures from the paper's with-profits insurer
    basis: printed
    source: BDS (2019), Annex 2
    insurers.with_profits.bonds_traded: all
    insurers.with_profits.rate_elasticity: 1
  feedback:
    description: "Our extension: the amplification returns as a liquidity shock"
    basis: assumed
    source: Our extension; all of it returns
    feedback.pass_through: 100%
  reconciled:
    description: Readings that bring the results nearer to the paper's, chosen with those in view
    basis: reading
    dealer.equity_bn:
      value: 481.8
      range: [467, 497]
      source: The 5.5% of assets in BDS (2019), Annex 2, which also prints 467
    dealer.reference_vix:
      value: 18.6
      range: [18.6, 21]
      source: The VIX that the regression in BDS (2019), Annex 2, gives with no shock
    funds.flow_sensitivity.corporate_bond:
      value: 0.64
      range: [0.49, 0.79]
      source: The same estimate unrounded, in Bank of England Staff Working Paper 809, Table B.4
    pensions.strong.band:
      value: 3%
      range: [2.7%, 3.1%]
      basis: fitted
      source: >-
        Fitted to BDS (2019), section 6, where a credit shock of 70 bp moves this fund and no shock
        of 60 bp does; Annex 2 prints 5%
    insurers.with_profits.rate_elasticity:
      value: 1.274
      range: [1.2, 1.4]
      basis: fitted
      source: >-
        Fitted to the 38.2 bp of BDS (2019), Table 2, by `stresssim fit rate-60 --regime reconciled
        --vary insurers.with_profits.rate_elasticity=1:1.6 --target amplification_bp=38.2`
  # Table 2 does not print its slopes. Each is the multiple of 0.005 that, under `reconciled`, puts
  # the desk's point nearest the middle of the 10 bp step that ends at the published figure.
  spread_vix_high:
    description: "Table 2: wider spreads lift VIX by one standard deviation more"
    basis: fitted
    source: Fitted to the desk's point of 70 bp in BDS (2019), Table 2
    stress.vix_per_spread_bp: 0.245
  spread_vix_low:
    description: "Table 2: wider spreads lift VIX by one standard deviation less"
    basis: fitted
    source: Fitted to the desk's point of 90 bp in BDS (2019), Table 2
    stress.vix_per_spread_bp: 0.16
  breakeven_vix:
    description: "Table 2: rate rises lift VIX as rises in expected inflation do"
    basis: fitted
    source: Fitted to the desk's point of 90 bp in BDS (2019), Table 2
    stress.vix_per_rate_bp: 0.07
  breakeven_vix_high:
    description: "Table 2: as breakeven_vix, by one standard deviation more"
    basis: fitted
    source: Fitted to the desk's point of 80 bp in BDS (2019), Table 2
    stress.vix_per_rate_bp: 0.105
  breakeven_vix_low:
    description: "Table 2: as breakeven_vix, by one standard deviation less"
    basis: fitted
    source: Fitted to the desk's point of 110 bp in BDS (2019), Table 2
    stress.vix_per_rate_bp: 0.015
