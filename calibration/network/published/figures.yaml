# Figures for 2023 Q1 from Covi and Huser (2024), read by `stresssim replicate` alone. Ours are for
# a synthetic system.
# docs/evidence.md gives the rule for each standing. `make evidence` writes the lines `ours`.
# Tolerances: 10%, which is well above the Monte Carlo error of the tail; 0.1 for a correlation; or
# the range that the paper prints.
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
    ours: [25.337, 26.192, 25.699, 26.461, 26.418, 25.622]
    source: Table 3
    metric: mean_pnl_bn
    <<: &small_fire_sales
      <<: *baseline
      standing: known_miss
      note: >-
        Mostly fire sales, which cost our banks half as much as the paper's in the tail. The cause
        is not known.
  - quantity: 90-95% band (bn)
    published: -27
    ours: [-8.6248, -5.01, -7.5889, -6.0595, -4.4711, -9.9415]
    source: Table 3, CCaR90
    table: channels
    metric: pnl_bn
    where: {sector: all, measure: band90_95}
    <<: *small_fire_sales
  - quantity: 95-99% band (bn)
    published: -64
    ours: [-38.607, -33.744, -38.616, -35.229, -33.472, -44.29]
    source: Table 3, CCaR95
    table: channels
    metric: pnl_bn
    where: {sector: all, measure: band95_99}
    <<: *small_fire_sales
  - quantity: Worst 1% (bn)
    published: -122
    ours: [-89.164, -87.7, -95.275, -89.423, -87.467, -91.437]
    source: Table 3, CCaR99
    metric: ccar99_bn
    <<: *small_fire_sales
  - quantity: Worst 1%, fire sales (bn)
    published: -57
    ours: [-32.957, -30.075, -33.807, -29.257, -30.186, -32.435]
    source: Table 4
    metric: fire_sale_pnl_bn
    <<: [&tail {table: channels, where: {sector: all, measure: ccar99}}, *small_fire_sales]
  - quantity: Worst 1%, credit (bn)
    published: -79
    ours: [-70.866, -72.331, -75.995, -74.886, -71.762, -74.135]
    source: Table 4
    metric: credit_pnl_bn
    standing: known_miss
    tuned: true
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
    ours: [83.392, 93.684, 85.617, 92.321, 85.044, 89.229]
    source: Table 8
    metric: sales_bn
    where: &equity {asset_class: equity, measure: band99_100}
    standing: known_miss
    tuned: true
    note: *refit
    <<: *bonds
  - quantity: Bond price fall, top 1% (%)
    published: 1.4
    ours: [1.0046, 1.0297, 1.027, 1.0467, 1.0544, 1.0762]
    source: Table 9
    standing: known_miss
    tuned: true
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
    ours: [18.955, 19.871, 22.106, 26.373, 20.464, 26.522]
    source: Section 4.7, the worst 1% over all years
    metric: fire_sale_pnl_bn
    over: {regime: pecking_order}
    standing: known_miss
    note: The paper's finding holds, and more strongly, since sovereign bonds soon run out.
    <<: [*tail, *baseline]
  - quantity: Worst 1%, homogeneous impact (% change)
    published: -31.5
    ours: [-25.964, -24.152, -25.037, -22.963, -24.321, -24.978]
    tolerance: 18.5
    source: Section 5.1, the range from -13% to -50%
    scenario: {regime: homogeneous_impact}
    metric: ccar99_bn
    percent_above: capital-at-risk
    standing: weak
    note: >-
      The paper gives a range, -13% to -50%, so the tolerance is 59% of its middle. The direction
      follows from the construction.
  - quantity: Joint 1% tail, all channels (%)
    published: 58
    ours: [24.75, 22, 24, 26.5, 30, 26.5]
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
    ours: [22.5, 19, 21.5, 24.5, 27.5, 24.25]
    source: Section 4.6
    where: {channel: credit, percentile: 99}
    note: The asset correlation that gives the paper's credit tail ties firms closer than this.
    <<: *joint

  # The tolerances below were set before `replicate` computed ours, but many of ours were known.

  - quantity: Mean fire sales (bn)
    published: -10.8
    ours: [-3.4073, -2.7759, -3.204, -2.4754, -2.5133, -3.1007]
    metric: fire_sale_pnl_bn
    where: {sector: all, measure: mean}
    source: Table 4
    <<: &channel
      <<: *baseline
      table: channels
      source: Table 5
      standing: independent
    standing: known_miss
    note: &no_ordinary_sales >-
      In our median simulation nobody sells, because unit-linked insurers sell only after a net
      loss. The paper has fire sales even there.
  - quantity: Median fire sales (bn)
    published: -2.5
    ours: [0]
    metric: fire_sale_pnl_bn
    where: {sector: all, measure: median}
    source: Table 4
    <<: *channel
    standing: known_miss
    note: *no_ordinary_sales
  - quantity: Median credit loss (bn)
    published: -3.6
    ours: [-5.5992, -5.3601, -5.3664, -5.2007, -5.4823, -4.8181]
    metric: credit_pnl_bn
    where: {sector: all, measure: median}
    source: Table 4
    <<: *channel
    standing: known_miss
    note: >-
      The mean is fitted and our credit tail is too thin, which leaves more of the loss in the
      middle.
  - quantity: Worst 1%, fire sales of banks (bn)
    published: -51.1
    ours: [-24.737, -24.447, -25.224, -23.906, -24.372, -24.901]
    metric: fire_sale_pnl_bn
    where: {sector: banks, measure: ccar99}
    <<: *channel
    standing: known_miss
    note: >-
      The paper's loss is 1.66 times its banks' holdings times its price falls (Tables 1 and 9). But
      that ratio is 0.83 for 2019 and 1.18 for 2020, so no one factor explains the gap.
  - quantity: Worst 1%, fire sales of insurers (bn)
    published: -6.6
    ours: [-8.2203, -5.628, -8.5836, -5.3505, -5.8148, -7.5336]
    metric: fire_sale_pnl_bn
    where: {sector: insurers, measure: ccar99}
    <<: *channel
    standing: known_miss
    note: The share that each insurer's liabilities absorb is synthetic. The cause is not known.
  - quantity: Worst 1%, credit of insurers (bn)
    published: -19.3
    ours: [-17.865, -18.895, -20.013, -21.766, -21.101, -15.063]
    metric: credit_pnl_bn
    where: {sector: insurers, measure: ccar99}
    <<: *channel
    standing: weak
    note: &four_seeds Met on only 4 of 6 seeds.
  - quantity: Mean credit loss of insurers (bn)
    published: -1.4
    ours: [-1.5596, -1.533, -1.5518, -1.4928, -1.3496, -1.1852]
    metric: credit_pnl_bn
    where: {sector: insurers, measure: mean}
    <<: *channel
    standing: known_miss
    note: >-
      Only the system's total is fitted. The PDs of the sectors that insurers lend to are assumed.

  - quantity: Worst 1%, credit of banks (bn)
    published: -68.2
    ours: [-53.001, -53.437, -55.981, -53.12, -50.661, -59.072]
    metric: credit_pnl_bn
    where: {sector: banks, measure: ccar99}
    <<: *baseline
    table: channels
    source: Table 5
    standing: known_miss
    note: >-
      The correlation was fitted on another synthetic system. Also, the paper's sectors add up to
      more than its system, so its tail seems to be the banks' own, and ours is the system's.

  - quantity: Correlation of banks and insurers, fire sales
    published: 0.96
    ours: [0.95927, 0.96115, 0.95856, 0.958, 0.95607, 0.96064]
    where: {sector: banks, channel: fire_sale, other_sector: insurers, other_channel: fire_sale}
    <<: &correlation
      scenario: capital-at-risk
      source: Table 6
      table: correlations
      metric: correlation
      tolerance: 0.1
      standing: independent
  - quantity: Correlation of banks and insurers, total
    published: 0.75
    ours: [0.74766, 0.73724, 0.76199, 0.73375, 0.75933, 0.72586]
    where: {sector: banks, channel: total, other_sector: insurers, other_channel: total}
    <<: *correlation
  - quantity: Correlation of banks and insurers, credit
    published: 0.66
    ours: [0.54715, 0.5948, 0.54816, 0.55253, 0.59131, 0.50395]
    where: {sector: banks, channel: credit, other_sector: insurers, other_channel: credit}
    <<: *correlation
    standing: known_miss
    note: >-
      Who lends to whom is synthetic. The paper's own figure runs from 0.66 to 0.89 over its years.
  - quantity: Correlation within banks, fire sales and total
    published: 0.95
    ours: [0.86785, 0.8722, 0.88629, 0.84829, 0.86093, 0.87654]
    where: {sector: banks, channel: fire_sale, other_sector: banks, other_channel: total}
    <<: *correlation
  - quantity: Correlation within banks, credit and fire sales
    published: 0.84
    ours: [0.77184, 0.7903, 0.80272, 0.75229, 0.77508, 0.79146]
    where: {sector: banks, channel: credit, other_sector: banks, other_channel: fire_sale}
    <<: *correlation
  - quantity: Correlation within insurers, fire sales and total
    published: 0.89
    ours: [0.89579, 0.85564, 0.88759, 0.87153, 0.87227, 0.86456]
    where: {sector: insurers, channel: fire_sale, other_sector: insurers, other_channel: total}
    <<: *correlation
  - quantity: Correlation within insurers, credit and fire sales
    published: 0.85
    ours: [0.75426, 0.73227, 0.73702, 0.756, 0.74337, 0.66989]
    where: {sector: insurers, channel: credit, other_sector: insurers, other_channel: fire_sale}
    <<: *correlation
    standing: weak
    note: Met on only 2 of 6 seeds.

  - quantity: Joint 10% tail, all channels (%)
    published: 76
    ours: [53, 48.025, 54.225, 55.25, 53.15, 55.075]
    where: {channel: total, percentile: 90}
    <<: &wider_tail
      <<: *baseline
      source: Section 4.6, over all dates
      table: joint_tails
      metric: median_probability_pct
      standing: independent
    standing: known_miss
    note: &weak_link >-
      Fire sales tie the paper's firms together, and ours are a third as large on average.
  - quantity: Joint 5% tail, all channels (%)
    published: 76
    ours: [43.8, 37.3, 47.45, 46.2, 44.95, 44.8]
    where: {channel: total, percentile: 95}
    <<: *wider_tail
    standing: known_miss
    note: *weak_link

  - quantity: Bonds sold, 95-99% band (bn)
    published: 90
    ours: [73.804, 90.523, 57.944, 43.897, 52.069, 154.02]
    source: Table 8
    metric: sales_bn
    where: {asset_class: bond, measure: band95_99}
    <<: &lower_band
      <<: *bonds
    standing: known_miss
    tuned: true
    note: &not_refitted >-
      A parameter was fitted to this on another synthetic system, and is not refitted.
  - quantity: Equity sold, 95-99% band (bn)
    published: 22
    source: Table 8
    metric: sales_bn
    where: {asset_class: equity, measure: band95_99}
    <<: *lower_band
  - quantity: Bond price fall, 95-99% band (%)
    published: 0.8
    ours: [0.90902, 0.94862, 0.78771, 0.90714, 0.90238, 0.99483]
    source: Table 9
    metric: price_fall_pct
    where: {asset_class: bond, measure: band95_99}
    <<: *lower_band
    standing: known_miss
    tuned: true
    note: *not_refitted
  - quantity: Equity price fall, 95-99% band (%)
    published: 14.9
    ours: [18.232, 15.913, 17.957, 17.9, 16.189, 17.286]
    source: Table 9
    metric: price_fall_pct
    where: {asset_class: equity, measure: band95_99}
    <<: *lower_band
    standing: known_miss
    tuned: true
    note: *not_refitted

  # Tables 2 and 7, and footnote 20. Each has the tolerance of its kind above.

  - quantity: Correlation in the worst 10%, total
    published: 0.15
    ours: [0.21086, 0.36238, 0.2641, 0.29489, 0.38386, 0.24433]
    where: {ranked_by: all, percentile: 90, channel: total}
    <<: &tail_correlation
      <<: *correlation
      source: Table 7
      table: tail_correlations
      standing: weak
      note: Met on only 2 of 6 seeds, with a tolerance of two thirds of the figure.
  - quantity: Correlation in the worst 5%, total
    published: 0.03
    ours: [-0.0047748, 0.2751, 0.018546, 0.049036, 0.11418, 0.086924]
    where: {ranked_by: all, percentile: 95, channel: total}
    <<: *tail_correlation
    note: An answer of zero would pass, and ours has the wrong sign.
  - quantity: Correlation in the worst 1%, total
    published: -0.15
    ours: [-0.15886, 0.052738, -0.27442, -0.28676, -0.034088, -0.14816]
    where: {ranked_by: all, percentile: 99, channel: total}
    <<: *tail_correlation
  - quantity: Correlation in the worst 10%, fire sales
    published: 0.70
    ours: [0.93929, 0.96862, 0.95487, 0.9427, 0.95242, 0.97184]
    where: {ranked_by: all, percentile: 90, channel: fire_sale}
    <<: *tail_correlation
    standing: known_miss
    note: &same_falls >-
      Our banks' and insurers' fire-sale losses move together even in the tail, and the paper's
      part. The cause is not known.
  - quantity: Correlation in the worst 5%, fire sales
    published: 0.03
    ours: [0.90325, 0.96784, 0.92089, 0.91041, 0.93061, 0.95764]
    where: {ranked_by: all, percentile: 95, channel: fire_sale}
    <<: *tail_correlation
    standing: known_miss
    note: *same_falls
  - quantity: Correlation in the worst 1%, fire sales
    published: -0.45
    ours: [0.66188, 0.77878, 0.67297, 0.70467, 0.50627, 0.57438]
    where: {ranked_by: all, percentile: 99, channel: fire_sale}
    <<: *tail_correlation
    standing: known_miss
    note: *same_falls
  - quantity: Correlation in banks' worst 1%, total
    published: 0.62
    ours: [0.34389, 0.43919, 0.33971, 0.36274, 0.40324, 0.47209]
    where: {ranked_by: banks, percentile: 99, channel: total}
    <<: *tail_correlation
    standing: known_miss
    note: &few_simulations >-
      It rests on 200 simulations and on who lends to whom, which is synthetic. Like the paper's,
      ours is higher in the banks' tail than in the insurers'.
  - quantity: Correlation in insurers' worst 1%, total
    published: -0.06
    ours: [0.1667, 0.26564, 0.3469, 0.18437, 0.13902, 0.13066]
    where: {ranked_by: insurers, percentile: 99, channel: total}
    <<: *tail_correlation
    standing: known_miss
    note: *few_simulations

  - quantity: Joint tails, two banks (%)
    published: 82
    ours: [74.75, 71.525, 78.1, 74.5, 72.45, 75.175]
    where: {pair: bank_bank, channel: total}
    <<: &by_type
      <<: *wider_tail
      source: Footnote 20, over all dates and the three tails
      table: joint_tails_by_type
      statistic: median
    standing: weak
    note: *four_seeds
  - quantity: Joint tails, two insurers (%)
    published: 73
    ours: [45, 39.7, 50, 47.1, 45.65, 46.6]
    where: {pair: insurer_insurer, channel: total}
    <<: *by_type
    standing: known_miss
    note: *weak_link
  - quantity: Joint tails, a bank and an insurer (%)
    published: 74
    ours: [41.65, 35.35, 44.85, 43.8, 42.75, 38.8]
    where: {pair: bank_insurer, channel: total}
    <<: *by_type
    standing: known_miss
    note: *weak_link

  - quantity: Overlap of banks' portfolios (%)
    published: 37
    where: {sector: banks}
    <<: &overlap
      <<: *baseline
      source: Table 2
      table: concentration
      metric: overlap_pct
      standing: fitted
      note: The odds that a further firm lends were fitted to it.
  - quantity: Overlap of insurers' portfolios (%)
    published: 49
    where: {sector: insurers}
    <<: *overlap
  - quantity: Largest 1% of banks' obligors (% of exposure)
    published: 57
    ours: [67.655]
    where: {sector: banks}
    metric: top1_share_pct
    <<: *overlap
    standing: known_miss
    note: &top_heavy >-
      The generator puts whatever the published percentiles leave of the total into the largest 1%
      of names. Insurers' exposures are then rescaled to their sector totals.
  - quantity: Largest 1% of insurers' obligors (% of exposure)
    published: 57
    ours: [74.966, 72.461, 75.431, 78.023, 76.682, 74.329]
    where: {sector: insurers}
    metric: top1_share_pct
    <<: *overlap
    standing: known_miss
    note: *top_heavy

  # The regime `refitted`, in one run: each fitted value's target, and then what is still missed.

  - quantity: "Refitted: worst 1%, credit (bn)"
    published: -79
    metric: tail_credit_pnl_bn
    <<: &refitted
      scenario: {regime: refitted}
      tolerance: 10%
      source: Table 4
      standing: fitted
      note: A value that this regime uses was fitted to it.
  - quantity: "Refitted: worst 1%, profit (bn)"
    published: 14.8
    metric: profit_bn
    <<: [*tail, *refitted]
  - quantity: "Refitted: mean credit loss (bn)"
    published: 8.9
    metric: mean_credit_loss_bn
    <<: *refitted
  - quantity: "Refitted: median profit (bn)"
    published: 32.7
    metric: median_pnl_bn
    <<: *refitted
  - quantity: "Refitted: bonds sold, 95-99% band (bn)"
    published: 90
    source: Table 8
    metric: bond_sales_95_99_bn
    <<: *refitted
  - quantity: "Refitted: equity sold, 95-99% band (bn)"
    published: 22
    source: Table 8
    metric: equity_sales_95_99_bn
    <<: *refitted
  - quantity: "Refitted: bond price fall, top 1% (%)"
    published: 1.4
    source: Table 9
    metric: bond_fall_99_100_pct
    <<: *refitted
  - quantity: "Refitted: equity price fall, top 1% (%)"
    published: 19
    source: Table 9
    metric: equity_fall_99_100_pct
    <<: *refitted
  - quantity: "Refitted: bond price fall, 90-95% band (%)"
    published: 0.4
    source: Table 9
    metric: bond_fall_90_95_pct
    <<: *refitted
  - quantity: "Refitted: equity price fall, 90-95% band (%)"
    published: 11
    source: Table 9
    metric: equity_fall_90_95_pct
    <<: *refitted
  - quantity: "Refitted: bonds sold, top 1% (bn)"
    published: 550
    where: {asset_class: bond, measure: band99_100}
    <<: &refitted_sales
      <<: *refitted
      source: Table 8
      table: sales
      metric: sales_bn
      note: The sale triggers were fitted to the next band, so this is not evidence.
  - quantity: "Refitted: equity sold, top 1% (bn)"
    published: 93
    where: *equity
    <<: *refitted_sales
  - quantity: "Refitted: bond price fall, 95-99% band (%)"
    published: 0.8
    ours: [1.1592, 1.3152, 1.0131, 1.1239, 1.1892, 1.3851]
    where: {asset_class: bond, measure: band95_99}
    source: Table 9
    metric: price_fall_pct
    <<: *refitted_sales
    standing: known_miss
    tuned: true
    note: &one_step >-
      Not a target of this regime. This band and the top 1% share one step of severity, so our falls hardly differ
      between them.
  - quantity: "Refitted: equity price fall, 95-99% band (%)"
    published: 14.9
    ours: [18.613, 16.523, 18.626, 17.851, 16.873, 17.854]
    where: {asset_class: equity, measure: band95_99}
    source: Table 9
    metric: price_fall_pct
    <<: *refitted_sales
    standing: known_miss
    tuned: true
    note: *one_step
  - quantity: "Refitted: worst 1% (bn)"
    published: -122
    ours: [-100.73, -102, -106.17, -101.43, -99.33, -101.38]
    source: Table 3, CCaR99
    metric: ccar99_bn
    <<: *refitted
    standing: known_miss
    tuned: true
    note: Not a target, but its main parts were. What is left is mostly banks' fire sales.
