# A stylised UK system: sector totals from three papers, split into institutions by assumption.
# "SWES" is the Bank of England's system-wide exploratory scenario (2024). Its results are
# second-hand here, as we could not read the body of the report.
# Every `range` is our judgement of what is plausible, for `sensitivity`.
format_version: 1
model: systemwide
description: Stylised UK pension schemes, LDI funds, insurers and funds, with the buffers of 2023
currency: GBP

tables:
  assets:
    path: uk-system-assets.csv
    basis: assumed
    source: >-
      Stylised. The durations of repo collateral and swaps are those of 2022 in Alfaro et al.
      (2024), Table D.1. The other durations, the roles and the haircuts are assumed
  institutions:
    path: uk-system-2023-institutions.csv
    basis: assumed
    source: >-
      Stylised. Repo is that of 2023 in Alfaro et al. (2024), Table D.1, and 27.2% of LDI funds
      are pooled. Each leveraged sector is split in three, with headroom of 300, 350 and 400 bp,
      the range that Luxembourg's CSSF expects. A quarter of each buffer is cash. Flow
      sensitivities are from Baranova et al. (2019), and insurers' cash from Aikman et al. (2019)
  holdings:
    path: uk-system-2023-holdings.csv
    basis: assumed
    source: >-
      Stylised. Swaps are those of 2023 in Alfaro et al. (2024), Table D.1, and collateral is
      what gives that headroom. Insurers' gilts are from Aikman et al. (2019), and the rest from
      Baranova et al. (2019), for 2015. We assume that pension schemes hold 30% of those assets
      through funds, and that 15% of funds' government bonds are gilts

path:
  days: {value: 10, basis: printed, source: The length of SWES}
  first_day_share:
    value: 40%
    basis: derived
    source: About 45 of the 115 bp of SWES came on its first day
    range: [25%, 55%]
  days_after: {value: 5, basis: assumed, source: Long enough to count most late sales}

buffers:
  floor_bp:
    value: 35
    basis: fitted
    source: With `speed`, to the £30bn of gilts sold in 2022; Alfaro et al. (2024), section 7.1
    range: [20, 50]
  speed:
    value: 25%
    basis: fitted
    source: With `floor_bp`, to the same £30bn, which is proportional to it
    range: [15%, 40%]
  call_after_bp:
    value: 10
    basis: assumed
    source: Chosen with the results of SWES and of 2022 in view
    range: [5, 50]
  max_target_bp:
    value: 400
    basis: assumed
    source: Chosen with the results of SWES in view. The regulators' minimum is 250
    range: [250, 400]

margin:
  cash_share: {value: 20%, basis: assumed, source: Our judgement, range: [10%, 60%]}

dealers:
  repo_capacity_bn: {value: 10, basis: assumed, source: Our judgement, range: [2, 20]}

funds:
  redemption_days:
    value: 10
    basis: assumed
    source: The flow sensitivities are monthly, and most of that flow then comes in a month
    range: [5, 20]

markets:
  basis: assumed
  source: Our judgement
  half_life_days: {value: 10, range: [5, 20]}
  beyond_capacity: {value: 2, range: [1, 3]}

government:
  impact_bp_per_bn:
    value: 1.6
    basis: fitted
    source: To the 66 bp of 2022 in Alfaro et al. (2024), section 7.3
    range: [0.8, 3.2]
  capacity_bn:
    value: 6.7
    basis: derived
    source: The £4.7bn of gilt sales in SWES, over the 70% of capacity they used; both second-hand
    range: [4, 10]
  purchases_bn: {value: 0, basis: assumed, source: No intervention}

corporate:
  impact_bp_per_bn:
    value: 3
    basis: assumed
    source: The `dealer` model implies about 15, which is too much for the sales of 2022
    range: [1, 16]
  capacity_bn:
    value: 4.1
    basis: derived
    source: The desk's capacity in a calm market in the `dealer` model, which is for 2015
    range: [2.5, 6.5]
  purchases_bn: {value: 0, basis: assumed, source: No intervention}
  capacity_halves_bp:
    value: 85
    basis: derived
    source: About the total rise in spreads at which that desk's capacity has halved
    range: [60, 150]

accept:
  basis: assumed
  source: A choice of warning, not of the model
  opening_arrears: false
  negative_cash: false

regimes:
  baseline:
    description: Sponsors top up buffers by selling assets, and the central bank buys nothing
