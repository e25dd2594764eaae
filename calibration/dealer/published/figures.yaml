# Figures from Baranova, Douglas and Silvestri (2019), read by `stresssim replicate` alone.
# docs/evidence.md gives the rule for each standing. `make evidence` writes the lines `ours`.
# Tolerances: 2 bp for amplification, which the paper mostly quotes as round numbers; 10 bp for
# thresholds, the spacing of its grid; 2 points for percentages. They were set knowing our results.
figures:
  - quantity: Amplification, credit 60 bp (bp)
    published: 26.3
    source: Table 2
    scenario: &credit {shock: {type: credit, size: 60}}
    <<: &amplification
      metric: amplification_bp
      tolerance: 2
      standing: fitted
      note: &readings >-
        The readings were chosen with this figure in view. Under `as_printed` it is missed.
  - quantity: Amplification, credit 50 bp (bp)
    published: 20
    source: Introduction, "around 20"
    scenario: {shock: {type: credit, size: 50}}
    <<: *amplification
  - quantity: Amplification, liquidity 60 bp (bp)
    published: 13
    source: Section 6
    scenario: &liquidity {shock: {type: liquidity, size: 60}}
    <<: *amplification
  - quantity: Amplification, rate 60 bp (bp)
    published: 38.2
    source: Table 2
    scenario: &rate {shock: {type: rate, size: 60}}
    <<: &fitted_amplification
      <<: *amplification
      note: The with-profits rate elasticity is fitted to the figure at 60 bp.
  - quantity: Amplification, rate 50 bp (bp)
    published: 30
    source: Introduction, "c. 30"
    scenario: {shock: {type: rate, size: 50}}
    <<: *fitted_amplification
  - quantity: Amplification, rate -60 bp (bp)
    published: 0
    source: Section 6, where funds absorb all the insurers' sales
    scenario: {shock: {type: rate, size: -60}}
    <<: *fitted_amplification
    tolerance: 0

  - quantity: Market broken, credit (bp)
    published: 100
    ours: [99.9]
    source: Section 6
    scenario: *credit
    <<: &market
      metric: market_breaking_point_bp
      tolerance: 10
      standing: independent
      note: >-
        It is met under `as_printed` too. Both figures test one thing, the VIX at which capacity
        is gone.
  - quantity: Market broken, liquidity (bp)
    published: 100
    ours: [100.7]
    source: Section 6
    scenario: *liquidity
    <<: *market
  - quantity: Desk exhausted, credit, text (bp)
    published: 70
    source: Introduction; section 6 gives 70 to 80 for credit and liquidity
    scenario: *credit
    <<: &desk {metric: desk_breaking_point_bp, tolerance: 10, standing: fitted, note: *readings}
  - quantity: Desk exhausted, credit, Table 2 (bp)
    published: 80
    ours: [65.2]
    source: Table 2
    scenario: *credit
    <<: *desk
    standing: known_miss
    tuned: true
    note: The paper gives both 70 and 80 for this figure.
  - quantity: Desk exhausted, liquidity (bp)
    published: 80
    source: Section 6, the upper end of 70 to 80
    scenario: *liquidity
    <<: *desk
  - quantity: Desk exhausted, rate (bp)
    published: 130
    ours: [96.7]
    source: Table 2
    scenario: *rate
    <<: *desk
    standing: known_miss
    tuned: true
    note: At a VIX of 20 the printed equity and balance sheet give the desk too little capacity.

  - quantity: No hedge fund, credit 60 bp (% more)
    published: 14
    ours: [8.0422]
    source: Section 7, sensitivity 1
    scenario: {<<: *credit, regime: no_hedge_fund}
    percent_above: *credit
    <<: &hedge_fund
      metric: amplification_bp
      tolerance: 2
      standing: known_miss
      note: Ours come in the opposite order to the paper's.
  - quantity: No hedge fund, liquidity 60 bp (% more)
    published: 7
    ours: [14.123]
    source: Section 7, sensitivity 1
    scenario: {<<: *liquidity, regime: no_hedge_fund}
    percent_above: *liquidity
    <<: *hedge_fund

  - quantity: Strong pension first buys, credit (bp)
    published: 70
    ours: [113.8]
    source: Section 6
    first: {shock: credit, range: "0:200:0.1", until: slow_sales_bn_per_day < 0}
    tolerance: 10
    standing: known_miss
    note: A band of 3% in place of the printed 5% would give the paper's figure.
  - quantity: Weak pension first buys, rate (bp)
    published: -60
    source: Section 6
    first: {shock: rate, range: "0:-200:0.1", until: slow_sales_bn_per_day < 0}
    tolerance: 10
    standing: fitted
    note: The duration of its liabilities is fitted to this figure.

  # The regime `reconciled` and Table 2's rows. Their settings were chosen with these figures in
  # view, so none of the matches is evidence. The tolerances are those used above.

  - quantity: Reconciled, amplification, credit 60 bp (bp)
    published: 26.3
    source: Table 2
    scenario: &reconciled_credit {<<: *credit, regime: reconciled}
    <<: &reconciled_amplification
      <<: *amplification
      note: &in_view The regime's settings were chosen with this figure in view.
  - quantity: Reconciled, amplification, liquidity 60 bp (bp)
    published: 13
    source: Section 6
    scenario: &reconciled_liquidity {<<: *liquidity, regime: reconciled}
    <<: *reconciled_amplification
  - quantity: Reconciled, amplification, rate 60 bp (bp)
    published: 38.2
    source: Table 2
    scenario: &reconciled_rate {<<: *rate, regime: reconciled}
    <<: *fitted_amplification
  - quantity: Reconciled, desk exhausted, credit (bp)
    published: 80
    source: Table 2
    scenario: *reconciled_credit
    <<: *desk
    note: *in_view
  - quantity: Reconciled, desk exhausted, liquidity (bp)
    published: 80
    source: Section 6, the upper end of 70 to 80
    scenario: *reconciled_liquidity
    <<: *desk
    note: *in_view
  - quantity: Reconciled, desk exhausted, rate (bp)
    published: 130
    ours: [111.2]
    source: Table 2
    scenario: *reconciled_rate
    <<: *desk
    standing: known_miss
    tuned: true
    note: The larger equity closes less than half of the gap.
  - quantity: Reconciled, market broken, credit (bp)
    published: 100
    source: Section 6
    scenario: *reconciled_credit
    <<: *market
    standing: fitted
    note: *in_view
  - quantity: Reconciled, market broken, liquidity (bp)
    published: 100
    ours: [110.5]
    source: Section 6
    scenario: *reconciled_liquidity
    <<: *market
    standing: known_miss
    tuned: true
    note: The equity that gives the desk more room also delays the break.
  - quantity: Reconciled, strong pension first buys, credit (bp)
    published: 70
    source: Section 6
    scenario: {regime: reconciled}
    first: {shock: credit, range: "0:200:0.1", until: slow_sales_bn_per_day < 0}
    tolerance: 10
    standing: fitted
    note: The band is fitted to this figure.

  - quantity: spread_vix_high, desk exhausted (bp)
    published: 70
    source: Table 2
    scenario: &spread_vix_high {<<: *credit, regime: [reconciled, spread_vix_high]}
    <<: *desk
    note: &slope The regime's slope of VIX is fitted to this figure.
  - quantity: spread_vix_high, amplification (bp)
    published: 26.6
    source: Table 2
    scenario: *spread_vix_high
    <<: *reconciled_amplification

  - quantity: spread_vix_low, desk exhausted (bp)
    published: 90
    source: Table 2
    scenario: &spread_vix_low {<<: *credit, regime: [reconciled, spread_vix_low]}
    <<: *desk
    note: *slope
  - quantity: spread_vix_low, amplification (bp)
    published: 26.0
    source: Table 2
    scenario: *spread_vix_low
    <<: *reconciled_amplification

  - quantity: breakeven_vix, desk exhausted (bp)
    published: 90
    source: Table 2
    scenario: &breakeven_vix {<<: *rate, regime: [reconciled, breakeven_vix]}
    <<: *desk
    note: *slope
  - quantity: breakeven_vix, amplification (bp)
    published: 38.6
    ours: [41.092]
    source: Table 2
    scenario: *breakeven_vix
    <<: *reconciled_amplification
    standing: known_miss
    tuned: true
    note: &dearer With the printed costs, amplification rises with VIX far faster than in Table 2.

  - quantity: breakeven_vix_high, desk exhausted (bp)
    published: 80
    source: Table 2
    scenario: &breakeven_vix_high {<<: *rate, regime: [reconciled, breakeven_vix_high]}
    <<: *desk
    note: *slope
  - quantity: breakeven_vix_high, amplification (bp)
    published: 39.0
    ours: [42.61]
    source: Table 2
    scenario: *breakeven_vix_high
    <<: *reconciled_amplification
    standing: known_miss
    tuned: true
    note: *dearer

  - quantity: breakeven_vix_low, desk exhausted (bp)
    published: 110
    source: Table 2
    scenario: &breakeven_vix_low {<<: *rate, regime: [reconciled, breakeven_vix_low]}
    <<: *desk
    note: *slope
  - quantity: breakeven_vix_low, amplification (bp)
    published: 38.2
    source: Table 2
    scenario: *breakeven_vix_low
    <<: *reconciled_amplification

  # The tolerances below were set before `replicate` computed ours, but many of ours were known.

  - quantity: Desk exhausted, credit, no hedge fund (bp)
    published: 70
    source: Section 7, sensitivity 1
    scenario: {<<: *credit, regime: no_hedge_fund}
    <<: *desk

  - quantity: Rate 60 bp lifts VIX, extra amplification (bp)
    published: 0.4
    ours: [4.1878]
    source: Table 2, 38.6 less 38.2
    scenario: {<<: *rate, set: {stress.vix_per_rate_bp: 0.1}}
    minus: *rate
    metric: amplification_bp
    tolerance: 2
    standing: known_miss
    note: >-
      With the printed costs, a VIX of 26 in place of 20 makes a year's holding 9% dearer. The
      paper's own results barely move with VIX.
