# Figures from Alfaro, Bahaj, Czech, Hazell and Neamțu (2024), read by `stresssim replicate` alone.
# docs/evidence.md gives the rule for each standing. `make evidence` writes the lines `ours`.
# Tolerances: 5% for the crisis, and 10% for other amounts, since the paper gives the collateral only
# as "almost 60". Those for the crisis and the collateral were set knowing our results.
figures:
  - quantity: LASH of pension funds, LDI funds and insurers (bn)
    published: 67
    source: Table D.1, 2022
    scenario: lash-100
    metric: lash_bn
    tolerance: 0.5
    standing: fitted
    note: The synthetic contracts are built to add up to it.
  - quantity: Gilt sales in the crisis (bn)
    published: 30
    source: Section 7.1, "nearly 30"
    metric: gilt_sales_bn
    <<: &crisis
      scenario: ldi-2022
      tolerance: 5%
      standing: fitted
      note: The shock, the price impact and the spread of buffers use up these three figures.
  - quantity: Yield rise due to selling (bp)
    published: 66
    source: Section 7.3
    metric: amplification_bp
    <<: *crisis
  - quantity: Rise in the 30-year yield (bp)
    published: 103
    source: Section 7.3
    metric: total_move_bp
    <<: *crisis

  - quantity: Fall in repo collateral at 130 bp, linear (bn)
    ours: [54.6]
    scenario: {shock: &peak {type: rate, size: 130}, regime: [no_feedback, linear]}
    <<: &collateral
      published: 60
      source: Section 7.1, "almost 60", for all non-banks
      table: contracts
      metric: margin_call_bn
      where: {instrument: repo}
      tolerance: 10%
      standing: weak
      note: Arithmetic on inputs, namely the published repo LASH times 1.3.
  - quantity: Fall in repo collateral at 130 bp, full (bn)
    ours: [44.881, 45.026, 44.865, 44.902, 44.858, 44.837]
    scenario: {shock: *peak, regime: no_feedback}
    <<: *collateral
    standing: known_miss
    note: Convexity lowers the loss, and all collateral here moves by the same 130 bp.
  - quantity: Peak rise in the 30-year yield (bp)
    published: 130
    ours: [139.4, 142.25, 144.08, 143.42, 143.54, 142.4]
    source: Section 7.1
    scenario: {shock: {type: rate, size: 37}, regime: no_recapitalisation}
    metric: total_move_bp
    tolerance: 5%
    standing: known_miss
    note: The crisis with no new capital, whose usual amount we assume.

  # The tolerances below were set before `replicate` computed ours, but many of ours were known.

  - quantity: LDI funds' repo LASH, mean (m)
    published: 82.6
    ours: [120.93]
    where: {sector: ldi}
    statistic: mean
    <<: &by_institution
      source: Table D.2, for 2017 to 2023
      scenario: lash-100
      table: institutions
      metric: repo_lash_bn
      between: {repo_lash_bn: [0, inf]}
      scale: 1000
      tolerance: 10%
      standing: fitted
      note: The sector's total and its number of funds are inputs.
    standing: known_miss
    note: &head_count >-
      The paper's 337 and 273 funds all borrow by repo. Fewer of ours do, since some hold only swaps,
      so each has more of the total. Raising our counts to match would be a fit.
  - quantity: LDI funds' repo LASH, median (m)
    published: 25.5
    ours: [56.168, 68.554, 64.822, 67.07, 64.842, 63.841]
    where: {sector: ldi}
    statistic: median
    <<: *by_institution
    standing: known_miss
    note: &sizes >-
      Our LDI funds have the pension funds' spread of sizes, where the paper's are far more unequal,
      and fewer of them borrow by repo.
  - quantity: LDI funds' repo LASH, sd (m)
    published: 300.6
    ours: [193.51, 217.54, 161.95, 174.05, 182.35, 175.25]
    where: {sector: ldi}
    statistic: sd
    <<: *by_institution
    standing: known_miss
    note: *sizes
  - quantity: Pension funds' repo LASH, mean (m)
    published: 59.4
    ours: [71.111]
    where: {sector: pension_fund}
    statistic: mean
    <<: *by_institution
    standing: known_miss
    note: *head_count
  - quantity: Pension funds' repo LASH, median (m)
    published: 31.5
    ours: [45.238, 33.887, 38.588, 37.476, 40.281, 43.068]
    where: {sector: pension_fund}
    statistic: median
    <<: *by_institution
    standing: known_miss
    tuned: true
    note: *head_count
  - quantity: Pension funds' repo LASH, sd (m)
    published: 89.3
    where: {sector: pension_fund}
    statistic: sd
    standing: fitted
    note: The spread of sizes is derived from this row of the table.
    <<: *by_institution
