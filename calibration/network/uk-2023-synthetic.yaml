# "CH" is Covi and Huser (2024), Measuring capital at risk with financial contagion, Bank of England
# Staff Working Paper 1,081. Its data is confidential. docs/models/network.md explains each reading.
# Every `range` is our judgement of what is plausible, for `sensitivity`; none is from the paper.
format_version: 1
model: network
description: Synthetic UK banks and insurers, generated to the published statistics for 2023 Q1
currency: GBP

simulations: {value: 20000, basis: printed, source: "CH (2024), footnote 5"}
sampling: {value: plain, basis: assumed, source: "A choice of method, not of the model"}
reporting_date: {value: null, basis: assumed, source: "A choice of output, not of the model"}
list_simulations: {value: none, basis: assumed, source: "A choice of output, not of the model"}
sign_of_losses: {value: unstated, basis: assumed, source: "A choice of input, not of the model"}

accept:
  basis: assumed
  source: A choice of warnings, which changes no result
  opening_breach: false
  unusual_exposure: false
  assumed_risk_weight: false
  bonds_without_issuer: false
  one_factor_correlation: false
  repaired_correlations: false

defaults:
  correlation:
    value: 45%
    range: [15%, 55%]
    basis: fitted
    source: To the credit loss in the worst 1%, CH (2024), Table 4; the paper does not give it
  factor_correlation: {value: 1.4%, basis: printed, source: "CH (2024), section 3.2"}

profits:
  basis: fitted
  source: To the median, mean and tail profits of CH (2024), Table 5
  exponent: {value: 3, range: [2, 4]}
  upside: false
  retained: {value: 100%, range: [40%, 100%], basis: printed, source: "CH (2024), section 5.4"}

banks:
  profit_volatility: {value: 65%, basis: fitted, source: "To tail profits, CH (2024), Table 5"}
  sale_trigger:
    value: 7%
    range: [3%, 15%]
    basis: fitted
    source: To the sales of CH (2024), Table 8
  risk_weight: {value: 29%, basis: assumed, source: Gives CET1 ratios of about 15%}
  min_cet1_ratio: {value: 7%, basis: assumed, source: The Basel III minimum and conservation buffer}

insurers:
  profit_volatility: {value: 100%, basis: fitted, source: "To tail profits, CH (2024), Table 5"}
  sale_trigger:
    value: 60%
    range: [20%, 80%]
    basis: fitted
    source: To the sales of CH (2024), Table 8; implausibly high, it stands for selling little
  redemption_per_loss:
    value: 0.333333333333333
    basis: printed
    source: CH (2024), section 2.2.1; the equation has a third and the text 30%
  redemptions_follow:
    value: net_loss
    basis: reading
    source: CH (2024), section 2.2.1; the equation has profit and loss, and the text market losses
  liability_offset:
    value: 94%
    range: [84%, 98%]
    basis: printed
    source: CH (2024), sections 3.5 and 5.3
  min_solvency_ratio: {value: 100%, basis: printed, source: "CH (2024), solvency contagion"}

fire_sales:
  basis: printed
  source: CH (2024), section 2.2.1
  strategy: pro_rata
  insurers_sell: true

price_impact:
  basis: printed
  source: CH (2024), sections 2.2.1 and 3.4
  quantiles: 20
  cutoffs: own
  by_severity: true
  by_volume: true
  medium_volume_bn: 0.05
  large_volume_bn: 0.1
  equity:
    basis: fitted
    source: To the price falls of CH (2024), Table 9
    worst_fall: {value: 17.8%, range: [10%, 25%]}
    small_volume: 67%
    medium_volume: 83%
    cap: {value: 60%, basis: printed, source: "CH (2024), section 3.4"}
  bond:
    basis: fitted
    source: To the price falls of CH (2024), Table 9
    worst_fall: {value: 1.02%, range: [0.5%, 2%]}
    small_volume: 36%
    medium_volume: 68%
    cap: {value: 5%, basis: printed, source: "CH (2024), section 3.4"}
  high_rated_sovereign:
    basis: assumed
    source: As for other bonds
    worst_fall:
      value: 0.88%
      basis: derived
      source: With the synthetic dispersion it gives the mean of 1% in CH (2024), section 4.7
    small_volume: 36%
    medium_volume: 68%
    cap: 5%

contagion:
  basis: printed
  source: CH (2024), solvency contagion
  rule:
    value: threshold
    basis: reading
    source: CH (2024) name Eisenberg and Noe, but their equation is a threshold cascade
  loss_given_default: {value: 40%, range: [20%, 100%], basis: assumed, source: As for obligors}
  threshold_rounds: 2
  tolerance_bn: {value: 1.0e-13, basis: assumed, source: A setting of the solver}
  max_iterations: {value: 10000, basis: assumed, source: A setting of the solver}
  unmatched_totals: {value: refuse, basis: assumed, source: "A choice of input, not of the model"}

synthetic:
  basis: assumed
  source: A choice made in generating the system; CH (2024) give no figure
  seed: 1
  banks:
    firms: {value: 9, basis: printed, source: "CH (2024), section 3.1"}
    obligors: {value: 87063, basis: printed, source: "CH (2024), Table 2"}
    size_bn:
      basis: printed
      source: CH (2024), Table 2
      median: 0.0006
      p90: 0.012
      p97: 0.069
      p99: 0.239
      largest: {value: 20, basis: assumed, source: Keeps one name from being the whole tail}
    sector_bn:
      basis: derived
      source: CH (2024), Table 1, less interfirm claims; its unallocated 36 is in the first
      non_financial: 725
      financial: 631
      credit_institution: 319
      government: 500
    named_bn: {value: 1567, basis: derived, source: "CH (2024), Table 2: number times mean"}
    domestic_share: 35%
    sharing_power: 1.5
    joining: {value: 0.9, basis: fitted, source: "To the overlap of 37% in CH (2024), Table 2"}
    interfirm_bn: 85
    bonds_bn: {value: 731, basis: printed, source: "CH (2024), Table 1"}
    equity_bn: {value: 108, basis: printed, source: "CH (2024), Table 1"}
    profit_bn: {value: 36.6, basis: printed, source: "CH (2024), Table 5"}
    coverage: {value: 50%, basis: printed, source: "CH (2024), section 3.1"}
    least_capital: 4.5%
    most_capital: 6%
  insurers:
    firms: {value: 24, basis: printed, source: "CH (2024), section 3.1"}
    obligors: {value: 7491, basis: printed, source: "CH (2024), Table 2"}
    size_bn:
      basis: printed
      source: CH (2024), Table 2
      median: 0.001
      p90: 0.087
      p97: 0.481
      p99: 1.499
      largest: {value: 15, basis: assumed, source: Keeps one name from being the whole tail}
    sector_bn:
      basis: derived
      source: CH (2024), Table 1, less interfirm claims
      non_financial: 124
      financial: 321
      credit_institution: 309
      government: 95
    named_bn: {value: 849, basis: derived, source: "CH (2024), Table 1, less interfirm claims"}
    domestic_share: {value: 79.3%, basis: derived, source: "CH (2024), Table 1: 673 of 849"}
    sharing_power: 0.5
    joining: {value: 0.9, basis: fitted, source: "To the overlap of 49% in CH (2024), Table 2"}
    interfirm_bn: 30
    bonds_bn: {value: 231, basis: derived, source: "CH (2024), Table 1, less interfirm claims"}
    equity_bn: {value: 618, basis: printed, source: "CH (2024), Table 1"}
    profit_bn: {value: 4.7, basis: printed, source: "CH (2024), Table 5"}
    coverage: {value: 70%, basis: printed, source: "CH (2024), section 3.1"}
    least_capital: 7%
    most_capital: 13%
  households:
    exposure_bn: {value: 1454, basis: printed, source: "CH (2024), Table 1"}
    pd: 1%
    lgd: 15%
    correlation: {value: 15%, source: The Basel value for residential mortgages}
  shared_obligors:
    value: 5770
    basis: derived
    source: CH (2024), Table 2; it makes 88,784 obligors in all
  pairing_noise: 1
  most_joining: 95%
  small_obligor_bn: 0.005
  small_obligor_mix: {non_financial: 85%, financial: 12%, credit_institution: 2%, government: 1%}
  countries: {value: 134, basis: printed, source: "CH (2024), section 3.2"}
  leading_countries: 10
  country_power: 1.3
  pooled_domestic_share:
    value: 58.1%
    basis: derived
    source: Brings banks' domestic exposure to the 1,831 of CH (2024), Table 1
  interfirm_to_banks: 85%
  securities: {value: 6000, basis: printed, source: "CH (2024), section 2.2.1"}
  impact_dispersion: 0.5
  pd: {non_financial: 1.5%, financial: 0.5%, credit_institution: 0.3%, government: 0.05%}
  pd_dispersion: 0.5
  expected_loss_bn:
    value: 8.9
    basis: fitted
    source: Sets the level of PDs to give the mean credit loss of CH (2024), Table 4
  lgd: 40%
  drivers: {value: 20, basis: derived, source: "CH (2024), section 3.2: the rank of 21 quarters"}
  cet1_share: 85%
  least_solvency: 150%
  most_solvency: 220%
  least_offset: {value: 84%, basis: printed, source: "CH (2024), section 3.5"}
  most_offset: {value: 98%, basis: printed, source: "CH (2024), section 3.5"}
  offset_alpha: 5
  offset_beta: 2
  trigger_spread: 40%
  profit_dispersion: 0.3
  # At 2, the chance that a firm's credit loss is in its worst 1% when another's is falls from 22.5%
  # to 8%, against the paper's 10%. But bond sales in the 90-95% band are then 45bn, against 0.5bn.
  mix_dispersion: 0

regimes:
  baseline:
    description: The calibration as it stands, which is `pro_rata`
  pro_rata:
    description: Firms sell the same share of every security
    basis: printed
    source: CH (2024), section 2.2.1
    fire_sales.strategy: pro_rata
  pecking_order:
    description: Firms sell only high-rated sovereign bonds
    basis: printed
    source: CH (2024), section 4.7
    fire_sales.strategy: pecking_order
  homogeneous_impact:
    description: Prices fall by their average over the quantiles, however severe the sale
    basis: printed
    source: CH (2024), section 5.1
    price_impact.by_severity: false
  no_insurer_sales:
    description: Insurers sell nothing, but still lose when prices fall
    basis: printed
    source: CH (2024), section 5.2
    fire_sales.insurers_sell: false
  no_amplification:
    description: No fire sales and no contagion
    basis: printed
    source: CH (2024), section 4.6
    fire_sales.strategy: none
    contagion.rule: none
  gross_redemptions:
    description: Unit-linked insurers sell a third of their credit loss, not of their net loss
    basis: reading
    source: The text of CH (2024), section 2.2.1; chosen because Table 4 has median fire sales
    insurers.redemptions_follow: credit_loss
  # Each fit started from the result of the one above it, and the first from a correlation of 51%.
  # Values are rounded to three digits. Any correlation from 49% to 53% meets its target. Prices in
  # the 95-99% band are no target, since it shares the worst step of severity with the top 1%.
  refitted:
    description: The correlation, sale triggers and price falls, fitted to this synthetic system
    basis: fitted
    defaults.correlation:
      value: 51%
      range: [15%, 55%]
      source: >-
        To the credit loss of 79bn in the worst 1%, CH (2024), Table 4, by
        `stresssim fit capital-at-risk --starts 1 --vary defaults.correlation=49%:53%
        --target tail_credit_pnl_bn=-86.9:-71.1`
    banks.sale_trigger:
      value: 7.48%
      range: [3%, 15%]
      source: >-
        To bond sales of 90bn in the 95-99% band, CH (2024), Table 8, by
        `stresssim fit capital-at-risk --starts 1 --vary banks.sale_trigger=4%:12%
        --target bond_sales_95_99_bn=86:94`
    insurers.sale_trigger:
      value: 82.5%
      range: [20%, 100%]
      source: >-
        To equity sales of 22bn in the 95-99% band, CH (2024), Table 8, by
        `stresssim fit capital-at-risk --starts 1 --vary insurers.sale_trigger=40%:200%
        --target equity_sales_95_99_bn=21:23`
    price_impact.bond.worst_fall:
      value: 1.53%
      range: [0.5%, 2%]
      source: >-
        To the fall of 1.4% in the top 1%, CH (2024), Table 9, by
        `stresssim fit capital-at-risk --starts 1 --vary price_impact.bond.worst_fall=1%:2.5%
        --target bond_fall_99_100_pct=1.35:1.45`
    price_impact.equity.worst_fall:
      value: 18.3%
      range: [10%, 25%]
      source: >-
        To the fall of 19% in the top 1%, CH (2024), Table 9, by
        `stresssim fit capital-at-risk --starts 1 --vary price_impact.equity.worst_fall=10%:25%
        --target equity_fall_99_100_pct=18.5:19.5`
    price_impact.bond.small_volume:
      value: 26.7%
      source: >-
        To the fall of 0.4% in the 90-95% band, CH (2024), Table 9, by
        `stresssim fit capital-at-risk --starts 1 --vary price_impact.bond.small_volume=0%:68%
        --target bond_fall_90_95_pct=0.35:0.45`
    price_impact.equity.small_volume:
      value: 68.3%
      source: >-
        To the fall of 11% in the 90-95% band, CH (2024), Table 9, by
        `stresssim fit capital-at-risk --starts 1 --vary price_impact.equity.small_volume=0%:83%
        --target equity_fall_90_95_pct=10.5:11.5`
    price_impact.bond.medium_volume:
      value: 68%
      basis: assumed
      source: The baseline's; no value gives the 95-99% band of CH (2024), Table 9
    price_impact.equity.medium_volume: {value: 83%, basis: assumed, source: As for bonds}
