# "ABCHN" is Alfaro, Bahaj, Czech, Hazell and Neamțu (2024), LASH risk and interest rates, Bank of
# England Staff Working Paper 1,073. docs/models/lash.md explains each reading.
# Every `range` is our judgement of what is plausible, for `sensitivity`; none is from the paper.
format_version: 1
model: lash
description: Synthetic UK pension funds, LDI funds and insurers that add up to 2022 sector totals
currency: GBP

valuation_date:
  value: null
  basis: assumed
  source: Left for the user; see fallback.valuation_date
revaluation:
  value: full
  basis: assumed
  source: Margin follows market value; ABCHN (2024), eqs. C.1 and C.3, are its first-order term
list_panel: {value: false, basis: assumed, source: The tables can be large}
stylised: {value: false, basis: assumed, source: Your tables are taken to be real}

fallback:
  basis: assumed
  valuation_date:
    value: "2022-09-22"
    source: The eve of the fiscal statement that began the crisis
  zero_rate:
    value: 3.5%
    source: A round figure for sterling rates on that day

market:
  gilt_coupons_per_year: {value: 2, basis: assumed, source: Gilt market convention}
  ex_dividend_days: {value: 7, basis: assumed, source: Gilt market convention}
  swap_payments_per_year: {value: 2, basis: printed, source: "ABCHN (2024), Appendix C"}
  real_yield_beta:
    value: 1
    basis: assumed
    source: Expected inflation does not change
    range: [0.5, 1.5]
  reference_tenor_years: {value: 30, basis: printed, source: "ABCHN (2024), section 7.3"}

liquidity:
  basis: assumed
  repo_capacity_bp:
    value: 50
    source: Illustrative; the paper says only that repo was hard to expand
    range: [25, 100]
  universal_repo: {value: false, source: "ABCHN (2024), section 7.2: many had no access"}
  recapitalisation: {value: true, source: "ABCHN (2024), section 7.2.1: only pooled funds lagged"}
  eligible_gilts_haircut: {value: 2%, source: A round figure for gilts posted under a swap agreement}
  least_buffer_bp: {value: 0, source: There was no minimum in 2022}

daily:
  basis: assumed
  source: Illustrative; yields alone do not identify it
  moves: {value: null, source: Left for the user}
  first_date: {value: null, source: Left for the user}
  last_date: {value: null, source: Left for the user}
  capital_lag_days: {value: 5, source: The period in the Pensions Regulator's guidance of April 2023}
  pooled_lag_days: 10
  target_bp: 0
  speed: 25%
  free_gilts_bp: 200
  half_life_days: 10

accept:
  basis: assumed
  source: Left for the user; each settles a warning about their tables
  position_dates: false
  flat_curve: false
  missing_tenors: false
  accrued_interest: false

spiral:
  basis: assumed
  feedback: {value: true, source: "Our extension of ABCHN (2024), section 7"}
  impact_bp_per_bn:
    value: 2.2
    basis: fitted
    source: >-
      The 66 bp of ABCHN (2024), section 7.3, over the 30bn sold in section 7.1. The range is the
      95% interval of their slope, which compares bonds and is here applied to the whole market
    range: [0.53, 3.87]
  limit_bp: {value: 1000, source: Far beyond any move seen in gilts}
  least_step_bp: {value: 1, source: A solver setting}

central_bank:
  purchases_bn:
    value: 0
    basis: assumed
    source: None beyond those of autumn 2022, which the fitted price impact already reflects

induced_trading:
  basis: printed
  daily_bp_per_deviation: {value: 4.13, source: "ABCHN (2024), Table 5, column 4"}
  days: {value: 16, source: "ABCHN (2024), section 7.3"}

synthetic:
  seed: {value: 2022, basis: synthetic, source: Arbitrary}
  pension_fund:
    <<: &sector {basis: printed, source: "ABCHN (2024), Table D.1, 2022"}
    institutions: &head_count
      {value: 450, basis: reading, source: "The larger of the two counts in ABCHN (2024), Table D.2"}
    repo_bn: 69
    repo_lash_bn: 16
    swap_bn: 132
    swap_lash_bn: 12
    pooled_share: &not_pooled {value: 0, basis: assumed, source: Only LDI funds are pooled}
  ldi:
    <<: *sector
    institutions: {<<: *head_count, value: 337}
    repo_bn: 113
    repo_lash_bn: 26
    swap_bn: 38
    swap_lash_bn: 5
    pooled_share:
      value: 27.2%
      basis: assumed
      source: >-
        A seventh of pension and LDI funds' LASH (59bn), as of their hedged assets in ABCHN
        (2024), footnote 18, over the LDI funds' 31bn
  insurer:
    <<: *sector
    institutions: {<<: *head_count, value: 76}
    repo_bn: 0
    repo_lash_bn: 0
    swap_bn: 72
    swap_lash_bn: 8
    pooled_share: *not_pooled
  swap_only_share:
    value: 50%
    basis: assumed
    source: ABCHN (2024), section 7.2, give about half by number; we apply it to positions
  size_dispersion:
    value: 1.1
    basis: derived
    source: Mean over median of pension funds' repo borrowing in ABCHN (2024), Table D.2
  longest_years: {value: 50, basis: assumed, source: About the longest gilt}
  gilt_coupon:
    value: 1.25%
    basis: assumed
    source: Low enough for long gilts to reach the 23 years of duration that the totals imply
  cash_bp:
    value: 110
    basis: assumed
    source: >-
      ABCHN (2024), section 5, put peak LASH close to cash holdings; the peak in Table D.1 is
      about 1.1 times the 2022 figure
    range: [80, 140]
  recapitalisation_bp:
    value: 50
    basis: assumed
    source: Illustrative; the paper gives no figure
    range: [25, 100]
  buffer_dispersion:
    value: 1.796
    range: [1.4, 2.2]
    basis: fitted
    source: So that a rise of 103 bp forces the 30bn of sales in ABCHN (2024), section 7.1
  pension_balance_sheets:
    basis: assumed
    source: Illustrative; the paper says only that liabilities are the longer
    hedged_share: {value: 50%, basis: reading, source: "ABCHN (2024), section 4.1"}
    funding_ratio: {value: 106%, basis: printed, source: "ABCHN (2024), Table D.4, 2022 mean"}
    asset_duration_years: 6
    liability_duration_years: 18

hedging:
  basis: printed
  source: ABCHN (2024), Table A.1 and the text below it
  solve: {value: false, basis: assumed, source: It is separate from the margin calls}
  liquidation_cost: 1.5%
  bond_decay: 0.91
  payment: 0.04
  short_bond_premium: 1.4%
  deficit_penalty: 0.3
  periods: 10
  least_discount_factor: 0.9
  most_discount_factor: 0.98
  discount_factors: {<<: &unprinted {basis: assumed, source: Not printed}, value: 5}
  half_width: {<<: *unprinted, value: 0.01}
  funding_gap: {<<: *unprinted, value: 5%}
  least_swap: {<<: *unprinted, value: -100}
  most_swap: {<<: *unprinted, value: 100}
  states: {<<: *unprinted, value: 150}
  shocks: {<<: *unprinted, value: 21}

regimes:
  baseline:
    description: Full revaluation; cash, repo and new capital, then sales that raise yields
  linear:
    description: Calls are LASH times the move, with no convexity
    basis: printed
    source: ABCHN (2024), eqs. C.1 and C.3
    revaluation: linear
  no_recapitalisation:
    description: No new capital arrives in time
    basis: assumed
    source: Our stand-in for the first days of the crisis
    liquidity.recapitalisation: false
  universal_repo:
    description: All but pooled funds can borrow by repo
    basis: assumed
    source: Removes the friction in ABCHN (2024), section 7.2
    liquidity.universal_repo: true
  no_feedback:
    description: Sales do not move yields
    basis: printed
    source: ABCHN (2024), section 3.1, which leaves spirals out
    spiral.feedback: false
  buffer_250:
    description: Every institution with leveraged hedges holds cash for a rise of 250 bp
    basis: assumed
    source: The minimum that the Financial Policy Committee recommended for LDI funds in March 2023
    liquidity.least_buffer_bp: 250
