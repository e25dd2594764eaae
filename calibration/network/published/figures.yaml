# Figures for 2023 Q1 from Covi and Huser (2024), read by `stresssim replicate` alone. Ours are for
# a synthetic system. A tolerance is 10%, or the range printed; docs/models/network.md says why.
figures:
  - quantity: Median profit (bn)
    published: 32.7
    source: Table 3
    metric: median_pnl_bn
    standing: fitted
    note: Reported profit is an input, and PDs are scaled to the mean credit loss.
    <<: &baseline {scenario: capital-at-risk, tolerance: 10%}
  - quantity: Mean profit (bn)
    published: 18
    source: Table 3
    metric: mean_pnl_bn
    <<: &small_fire_sales
      <<: *baseline
      standing: known_miss
      note: >-
        Mostly fire sales. The paper's holdings and price falls can cost its banks about 31bn in
        the tail, yet it reports 51bn.
  - quantity: 90-95% band (bn)
    published: -27
    source: Table 3, CCaR90
    table: channels
    metric: pnl_bn
    where: {sector: all, measure: band90_95}
    <<: *small_fire_sales
  - quantity: 95-99% band (bn)
    published: -64
    source: Table 3, CCaR95
    table: channels
    metric: pnl_bn
    where: {sector: all, measure: band95_99}
    <<: *small_fire_sales
  - quantity: Worst 1% (bn)
    published: -122
    source: Table 3, CCaR99
    metric: ccar99_bn
    <<: *small_fire_sales
  - quantity: Worst 1%, fire sales (bn)
    published: -57
    source: Table 4
    metric: fire_sale_pnl_bn
    <<: [&tail {table: channels, where: {sector: all, measure: ccar99}}, *small_fire_sales]
  - quantity: Worst 1%, credit (bn)
    published: -79
    source: Table 4
    metric: credit_pnl_bn
    standing: known_miss
    note: &refit A parameter was fitted to this on another synthetic system, and is not refitted.
    <<: [*tail, *baseline]
  - quantity: Worst 1%, profit (bn)
    published: 14.8
    source: Table 4
    metric: profit_bn
    standing: fitted
    note: The volatility of profits was fitted to it.
    <<: [*tail, *baseline]
  - quantity: Mean credit loss (bn)
    published: 8.9
    source: Table 4
    metric: mean_credit_loss_bn
    standing: fitted
    note: PDs are scaled to it.
    <<: *baseline
  - quantity: Bonds sold, top 1% (bn)
    published: 550
    source: Table 8
    metric: sales_bn
    <<: &bonds
      <<: *baseline
      table: sales
      where: {asset_class: bond, measure: band99_100}
      standing: fitted
      note: The sale triggers and price impacts were fitted to Tables 8 and 9.
  - quantity: Equity sold, top 1% (bn)
    published: 93
    source: Table 8
    metric: sales_bn
    where: &equity {asset_class: equity, measure: band99_100}
    standing: known_miss
    note: *refit
    <<: *bonds
  - quantity: Bond price fall, top 1% (%)
    published: 1.4
    source: Table 9
    standing: known_miss
    note: *refit
    metric: price_fall_pct
    <<: *bonds
  - quantity: Equity price fall, top 1% (%)
    published: 19
    source: Table 9
    metric: price_fall_pct
    where: *equity
    <<: *bonds
  - quantity: Fire sales, pro rata over pecking order
    published: 7.5
    source: Section 4.7, the worst 1% over all years
    metric: fire_sale_pnl_bn
    over: {regime: pecking_order}
    standing: known_miss
    note: The paper's finding holds, and more strongly, since sovereign bonds soon run out.
    <<: [*tail, *baseline]
  - quantity: Worst 1%, homogeneous impact (% change)
    published: -31.5
    tolerance: 18.5
    source: Section 5.1, the range from -13% to -50%
    scenario: {regime: homogeneous_impact}
    metric: ccar99_bn
    percent_above: capital-at-risk
    standing: independent
    note: >-
      The paper gives a range, -13% to -50%, and this is its middle. The direction follows from
      the construction.
  - quantity: Joint 1% tail, all channels (%)
    published: 58
    source: Section 4.6
    where: {channel: total, percentile: 99}
    <<: &joint
      <<: *baseline
      table: joint_tails
      metric: median_probability_pct
      standing: known_miss
      note: Partly because insurers' liabilities absorb nearly all of a fire sale.
  - quantity: Joint 1% tail, credit alone (%)
    published: 10
    source: Section 4.6
    where: {channel: credit, percentile: 99}
    note: The asset correlation that gives the paper's credit tail ties firms closer than this.
    <<: *joint
