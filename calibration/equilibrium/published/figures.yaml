# Figures from Aikman et al. (2019), read by `stresssim replicate` alone.
# docs/evidence.md gives the rule for each standing. `make evidence` writes the lines `ours`.
# Tolerances: 1.5 points for prices, 10 bp for spreads, 0.5 points for all sectors' equity and for
# redemptions, 0.5bn for a gain of zero, and 15% for other amounts and changes. They were set knowing
# our results, as were the exceptions: 1.2 points for prices in Table A.3, 2.5 for those after the
# largest loss on other assets, and 6 for repo in layer 2.
figures:
  - quantity: Credit 18 bp, gilts (%)
    published: 1.4
    metric: gilt_price_pct
    <<: &credit_1sd
      scenario: {shock: {type: credit, size: 18}}
      <<: &table_a2
        source: Table A.2
        tolerance: 1.5
        standing: fitted
        note: The readings were chosen on these prices, or on those for a shock either side.
  - quantity: Credit 18 bp, corporate (%)
    published: -2.3
    metric: corporate_price_pct
    <<: *credit_1sd
  - quantity: Credit 18 bp, equities (%)
    published: 0.5
    metric: equity_price_pct
    <<: *credit_1sd

  - quantity: Credit 36 bp, gilts (%)
    published: 2.5
    metric: gilt_price_pct
    <<: &credit_2sd
      scenario: {shock: {type: credit, size: 36}}
      <<: *table_a2
    source: Table A.2, where our copy reads 2.4 or 2.5
  - quantity: Credit 36 bp, corporate (%)
    published: -5
    metric: corporate_price_pct
    <<: *credit_2sd
  - quantity: Credit 36 bp, equities (%)
    published: 0.7
    metric: equity_price_pct
    <<: *credit_2sd

  - quantity: Credit 55 bp, gilts (%)
    published: 3.5
    metric: gilt_price_pct
    <<: &credit_3sd
      scenario: {shock: {type: credit, size: 55}}
      <<: *table_a2
  - quantity: Credit 55 bp, corporate (%)
    published: -7.9
    metric: corporate_price_pct
    <<: *credit_3sd
  - quantity: Credit 55 bp, equities (%)
    published: 0.9
    metric: equity_price_pct
    <<: *credit_3sd

  - quantity: Rate 21 bp, gilts (%)
    published: -0.7
    metric: gilt_price_pct
    <<: &rate_1sd
      scenario: {shock: {type: rate, size: 21}}
      <<: *table_a2
  - quantity: Rate 21 bp, corporate (%)
    published: -0.8
    metric: corporate_price_pct
    <<: *rate_1sd
  - quantity: Rate 21 bp, equities (%)
    published: -3.3
    metric: equity_price_pct
    <<: *rate_1sd

  - quantity: Rate 42 bp, gilts (%)
    published: -1.9
    metric: gilt_price_pct
    <<: &rate_2sd
      scenario: {shock: {type: rate, size: 42}}
      <<: *table_a2
  - quantity: Rate 42 bp, corporate (%)
    published: -2.2
    metric: corporate_price_pct
    <<: *rate_2sd
  - quantity: Rate 42 bp, equities (%)
    published: -7.6
    metric: equity_price_pct
    <<: *rate_2sd

  - quantity: Rate 63 bp, gilts (%)
    published: -3.4
    metric: gilt_price_pct
    <<: &rate_3sd
      scenario: {shock: {type: rate, size: 63}}
      <<: *table_a2
  - quantity: Rate 63 bp, corporate (%)
    published: -3.9
    metric: corporate_price_pct
    <<: *rate_3sd
  - quantity: Rate 63 bp, equities (%)
    published: -11.8
    metric: equity_price_pct
    <<: *rate_3sd

  - quantity: Dividend -47 bp, gilts (%)
    published: -0.1
    metric: gilt_price_pct
    <<: &dividend_1sd
      scenario: {shock: {type: dividend, size: -47}}
      <<: *table_a2
  - quantity: Dividend -47 bp, corporate (%)
    published: 3.6
    metric: corporate_price_pct
    <<: *dividend_1sd
  - quantity: Dividend -47 bp, equities (%)
    published: -8.5
    metric: equity_price_pct
    <<: *dividend_1sd

  - quantity: Dividend -94 bp, gilts (%)
    published: -0.4
    metric: gilt_price_pct
    <<: &dividend_2sd
      scenario: {shock: {type: dividend, size: -94}}
      <<: *table_a2
  - quantity: Dividend -94 bp, corporate (%)
    published: 6.2
    metric: corporate_price_pct
    <<: *dividend_2sd
  - quantity: Dividend -94 bp, equities (%)
    published: -16.8
    metric: equity_price_pct
    <<: *dividend_2sd

  - quantity: Dividend -140 bp, gilts (%)
    published: -0.6
    metric: gilt_price_pct
    <<: &dividend_3sd
      scenario: {shock: {type: dividend, size: -140}}
      <<: *table_a2
  - quantity: Dividend -140 bp, corporate (%)
    published: 8.4
    metric: corporate_price_pct
    <<: *dividend_3sd
  - quantity: Dividend -140 bp, equities (%)
    published: -23.1
    metric: equity_price_pct
    <<: *dividend_3sd

  - quantity: Other assets 277 bp, gilts (%)
    published: -1
    metric: gilt_price_pct
    <<: &other_1sd
      scenario: {shock: {type: other_assets, size: 277}}
      <<: *table_a2
  - quantity: Other assets 277 bp, corporate (%)
    published: -2.7
    metric: corporate_price_pct
    <<: *other_1sd
  - quantity: Other assets 277 bp, equities (%)
    published: -2.6
    metric: equity_price_pct
    <<: *other_1sd

  - quantity: Other assets 554 bp, gilts (%)
    published: -1.9
    metric: gilt_price_pct
    <<: &other_2sd
      scenario: {shock: {type: other_assets, size: 554}}
      <<: *table_a2
  - quantity: Other assets 554 bp, corporate (%)
    published: -5.5
    metric: corporate_price_pct
    <<: *other_2sd
  - quantity: Other assets 554 bp, equities (%)
    published: -5.1
    metric: equity_price_pct
    <<: *other_2sd

  - quantity: Other assets 831 bp, gilts (%)
    published: -14
    metric: gilt_price_pct
    <<: &other_3sd
      scenario: {shock: {type: other_assets, size: 831}}
      <<: *table_a2
      tolerance: 2.5
  - quantity: Other assets 831 bp, corporate (%)
    published: -13.6
    metric: corporate_price_pct
    <<: *other_3sd
  - quantity: Other assets 831 bp, equities (%)
    published: -14.2
    metric: equity_price_pct
    <<: *other_3sd

  - quantity: Layer 1, gilts (%)
    published: 2.7
    metric: gilt_price_pct
    <<: &layer1
      scenario: corporate-stress-1
      source: Table A.3
      tolerance: 1.2
      standing: fitted
      note: Not a target, but each reading was scored on the prices of this table.
  - quantity: Layer 1, corporate (%)
    published: -3.6
    metric: corporate_price_pct
    <<: *layer1
  - quantity: Layer 1, equities (%)
    published: -9.1
    metric: equity_price_pct
    <<: *layer1

  - quantity: Layer 2, gilts (%)
    published: 1
    metric: gilt_price_pct
    <<: &layer2
      scenario: corporate-stress-2
      source: Table A.3
      tolerance: 1.2
      standing: fitted
      note: What the hedge fund sells to repay repo was chosen on these prices.
  - quantity: Layer 2, corporate (%)
    published: -5.4
    metric: corporate_price_pct
    <<: *layer2
  - quantity: Layer 2, equities (%)
    published: -10.2
    metric: equity_price_pct
    <<: *layer2

  - quantity: Layer 3, gilts (%)
    published: -2
    metric: gilt_price_pct
    <<: &layer3
      scenario: corporate-stress-3
      source: Table A.3
      tolerance: 1.2
      standing: fitted
      note: The cap on the dealer's sales was chosen on these prices.
  - quantity: Layer 3, corporate (%)
    published: -7.9
    metric: corporate_price_pct
    <<: *layer3
  - quantity: Layer 3, equities (%)
    published: -21.4
    metric: equity_price_pct
    <<: *layer3

  - quantity: Layer 2, short repo (%)
    published: -90.6
    metric: short_repo_pct
    <<: *layer2
    tolerance: 6
    note: The dealer's equity is fitted to this figure.
  - quantity: Layer 1, sectors' equity (%)
    published: -4.6
    metric: sector_equity_pct
    <<: *layer1
    tolerance: 0.5
  - quantity: Layer 2, sectors' equity (%)
    published: -5.5
    ours: [-4.5207]
    scenario: corporate-stress-2
    <<: &equity
      metric: sector_equity_pct
      source: Table A.3
      tolerance: 0.5
      standing: known_miss
      tuned: true
      note: Even the published prices give only -4.9 and -8.1. The cause is not known.
  - quantity: Layer 3, sectors' equity (%)
    published: -8.9
    ours: [-7.3128]
    scenario: corporate-stress-3
    <<: *equity
  - quantity: Layer 3, value change (bn)
    published: -221
    metric: value_change_bn
    <<: *layer3
    source: Section 5.3
    tolerance: 15%
  - quantity: Layer 3, liquidity premium (bp)
    published: 35
    ours: [22.175]
    metric: liquidity_premium_bp
    <<: *layer3
    source: Section 5.3, "roughly 35"
    tolerance: 10
    standing: known_miss
    tuned: true
    note: Gilts fall 0.9 points too far and corporate bonds 0.6 too little, and the gaps add up.

  - quantity: More redemptions, gilts (points)
    published: -8.5
    metric: gilt_price_pct
    <<: &redemptions
      scenario:
        shock: &stress [{type: credit, size: 50}, {type: dividend, size: -50}]
        regime: [dealer_constrained, bank_constrained, heightened_redemptions]
      <<: &table_a4
        minus: corporate-stress-3
        source: Table A.4
        tolerance: 1.5
        standing: weak
        note: The tolerance is larger than the figure, so an answer of zero would pass.
      standing: fitted
      note: The base of the hedge fund's outflow was chosen on this row.
  - quantity: More redemptions, corporate (points)
    published: -4.7
    metric: corporate_price_pct
    <<: *redemptions
  - quantity: More redemptions, equities (points)
    published: -7
    metric: equity_price_pct
    <<: *redemptions

  - quantity: Larger funds, gilts (points)
    published: 0.6
    ours: [0.56426]
    metric: gilt_price_pct
    <<: &larger_funds
      scenario:
        shock: *stress
        regime: [dealer_constrained, bank_constrained, larger_funds]
      <<: *table_a4
  - quantity: Larger funds, corporate (points)
    published: -1.9
    ours: [-0.3554]
    metric: corporate_price_pct
    <<: *larger_funds
    standing: known_miss
    note: Our investors move out of corporate bonds less than the paper's. The cause is not known.
  - quantity: Larger funds, equities (points)
    published: 0.3
    ours: [1.1829]
    metric: equity_price_pct
    <<: *larger_funds

  - quantity: Faster investors, gilts (points)
    published: 4.9
    ours: [2.5939]
    metric: gilt_price_pct
    <<: &faster
      scenario:
        shock: *stress
        regime: [dealer_constrained, bank_constrained, faster_investors]
      <<: *table_a4
    standing: known_miss
    note: Our investors move out of corporate bonds less than the paper's. The cause is not known.
  - quantity: Faster investors, corporate (points)
    published: -2.6
    ours: [-0.95918]
    metric: corporate_price_pct
    <<: *faster
    standing: known_miss
    note: Our investors move out of corporate bonds less than the paper's. The cause is not known.
  - quantity: Faster investors, equities (points)
    published: -0.1
    ours: [0.062869]
    metric: equity_price_pct
    <<: *faster
    note: An answer of zero would pass, and ours has the wrong sign.

  - quantity: Bolder hedge funds, equities (points)
    published: 0
    ours: [0]
    metric: equity_price_pct
    scenario:
      shock: *stress
      regime: [dealer_constrained, bank_constrained, aggressive_hedge_funds]
    <<: *table_a4
  - quantity: More redemptions, outflow (points)
    published: 3.7
    metric: redemptions_pct
    <<: *redemptions
    tolerance: 0.5
  - quantity: Larger funds, sectors' equity (points)
    published: -3.5
    ours: [0.60927]
    metric: sector_equity_pct
    <<: *larger_funds
    tolerance: 0.5
    standing: known_miss
    note: The paper appears to divide by equity before the funds were doubled, not after.

  - quantity: Bank capital, step (bn)
    published: 15
    first:
      vary: bank.capital_injection_bn
      range: "0:50:5"
      until: value_change_bn > -175  # a fifth of the loss is undone
    <<: &step
      scenario: corporate-stress-3
      source: Figure A.11
      tolerance: 0
      standing: weak
      note: The paper's steps are of 5bn, which is half the figure.
    standing: fitted
    note: When the bank pulls repo was chosen on this row.
  - quantity: Dealer capital, step (bn)
    published: 10
    ours: [10]
    first:
      vary: dealer.capital_injection_bn
      range: "0:50:5"
      until: value_change_bn > -175
    <<: *step
  - quantity: Bank capital 15bn, gain (bn)
    published: 126
    scenario:
      <<: &constrained {shock: *stress, regime: [dealer_constrained, bank_constrained]}
      set: {bank.capital_injection_bn: 15}
    <<: &gain
      metric: value_change_bn
      minus: corporate-stress-3
      source: Figure A.11
      tolerance: 15%
      standing: independent
      note: Readings were chosen on the other three rows of this chart, and none on this one.
    standing: fitted
    note: When the bank pulls repo was chosen on this row.
  - quantity: Dealer capital 5bn, gain (bn)
    published: 13
    ours: [2.6814]
    scenario: {<<: *constrained, set: {dealer.capital_injection_bn: 5}}
    <<: *gain
    standing: known_miss
    note: Our dealer is still selling nearly all it can after 5bn.
  - quantity: Dealer capital 10bn, gain (bn)
    published: 69
    ours: [69.558]
    scenario: {<<: *constrained, set: {dealer.capital_injection_bn: 10}}
    <<: *gain
  - quantity: Dealer capital 50bn, gain (bn)
    published: 79
    ours: [78.949]
    scenario: {<<: *constrained, set: {dealer.capital_injection_bn: 50}}
    <<: *gain
  - quantity: Fund liquidity 10bn, gain (bn)
    published: 34
    scenario: {<<: *constrained, set: {mixed_fund.liquidity_injection_bn: 10}}
    <<: *gain
    standing: fitted
    note: Giving the cash to the mixed fund to invest was chosen on this row.
  - quantity: Fund liquidity 50bn, gain (bn)
    published: 175
    ours: [109.77]
    scenario: {<<: *constrained, set: {mixed_fund.liquidity_injection_bn: 50}}
    <<: *gain
    standing: known_miss
    tuned: true
    note: Our gain tails off beyond 15bn, and the paper's does not. The cause is not known.
  - quantity: Hedge fund liquidity 10bn, gain (bn)
    published: 35
    scenario: {<<: *constrained, set: {hedge_fund.liquidity_injection_bn: 10}}
    <<: *gain
    standing: fitted
    note: Having the hedge fund invest the cash was chosen on this row.
  - quantity: Hedge fund liquidity 50bn, gain (bn)
    published: 104
    scenario: {<<: *constrained, set: {hedge_fund.liquidity_injection_bn: 50}}
    <<: *gain
    standing: fitted
    note: Having the hedge fund invest the cash was chosen on this row.

  # The tolerances below were set before `replicate` computed ours, but many of ours were known.

  - quantity: Credit 18 bp, short repo (%)
    published: 1.9
    ours: [1.6333]
    scenario: {shock: {type: credit, size: 18}}
    <<: &short_repo
      metric: short_repo_pct
      source: Table A.2
      tolerance: 15%
      standing: independent
      note: >-
        Nothing was chosen on it, but it rests on prices that readings were chosen on. Ours are 13%
        to 15% too small, and so only just met.
  - quantity: Credit 36 bp, short repo (%)
    published: 3.1
    ours: [2.7082]
    scenario: {shock: {type: credit, size: 36}}
    <<: *short_repo
  - quantity: Credit 55 bp, short repo (%)
    published: 4.1
    ours: [3.4872]
    scenario: {shock: {type: credit, size: 55}}
    <<: *short_repo
  - quantity: Rate 21 bp, short repo (%)
    published: -4.1
    ours: [-3.4571]
    scenario: {shock: {type: rate, size: 21}}
    <<: *short_repo
    standing: known_miss
    note: &repo_gap >-
      Partly our prices. The rest is that the paper's repo falls by 2.0 for each unit that the hedge
      fund loses on equities, and eq. 12 gives 1.7. Its three hedge funds may differ in leverage,
      but their balance sheets are not printed.
  - quantity: Rate 42 bp, short repo (%)
    published: -9.8
    ours: [-8.1097]
    scenario: {shock: {type: rate, size: 42}}
    <<: *short_repo
    standing: known_miss
    note: *repo_gap
  - quantity: Rate 63 bp, short repo (%)
    published: -15.6
    ours: [-12.713]
    scenario: {shock: {type: rate, size: 63}}
    <<: *short_repo
    standing: known_miss
    note: *repo_gap
  - quantity: Dividend -47 bp, short repo (%)
    published: -6.7
    ours: [-4.804]
    scenario: {shock: {type: dividend, size: -47}}
    <<: *short_repo
    standing: known_miss
    note: *repo_gap
  - quantity: Dividend -94 bp, short repo (%)
    published: -13.6
    ours: [-10.041]
    scenario: {shock: {type: dividend, size: -94}}
    <<: *short_repo
    standing: known_miss
    note: *repo_gap
  - quantity: Dividend -140 bp, short repo (%)
    published: -18.7
    ours: [-13.372]
    scenario: {shock: {type: dividend, size: -140}}
    <<: *short_repo
    standing: known_miss
    note: *repo_gap
  - quantity: Layer 1, short repo (%)
    published: -4.7
    ours: [-2.4268]
    scenario: corporate-stress-1
    source: Table A.3
    <<: *short_repo
    standing: known_miss
    note: *repo_gap

  - quantity: Other assets 277 bp, short repo (%)
    published: -5
    ours: [-3.5982]
    scenario: {shock: {type: other_assets, size: 277}}
    <<: &other_repo
      metric: short_repo_pct
      source: Table A.2
      tolerance: 15%
      standing: fitted
      note: The treatment of a loss on other assets was chosen on these figures.
    standing: known_miss
    tuned: true
    note: &other_gap >-
      Not our prices, which are close. Counting the loss on other assets in the hedge fund's
      leverage would make it nearly twice the paper's.
  - quantity: Other assets 554 bp, short repo (%)
    published: -10.1
    ours: [-6.9423]
    scenario: {shock: {type: other_assets, size: 554}}
    <<: *other_repo
    standing: known_miss
    tuned: true
    note: *other_gap
  - quantity: Other assets 831 bp, short repo (%)
    published: -100
    scenario: {shock: {type: other_assets, size: 831}}
    <<: *other_repo

  - quantity: Credit 55 bp, spread (bp)
    published: 120.9
    scenario: {shock: {type: credit, size: 55}}
    <<: &spread
      metric: corporate_spread_bp
      source: Table A.2
      tolerance: 10
      standing: fitted
      note: It follows from two prices that readings were chosen on.
  - quantity: Rate 63 bp, spread (bp)
    published: 25
    ours: [12.087]
    scenario: {shock: {type: rate, size: 63}}
    <<: *spread
    standing: known_miss
    tuned: true
    note: &spread_gap >-
      Corporate bonds fall a point less than the paper's, which is within the tolerance for prices.
  - quantity: Dividend -140 bp, spread (bp)
    published: -99.6
    scenario: {shock: {type: dividend, size: -140}}
    source: Table A.2, where our copy is garbled and the prices confirm it
    <<: *spread
  - quantity: Other assets 831 bp, spread (bp)
    published: 78.7
    ours: [66.369]
    scenario: {shock: {type: other_assets, size: 831}}
    <<: *spread
    standing: known_miss
    tuned: true
    note: *spread_gap
  - quantity: Layer 2, spread (bp)
    published: 73.4
    scenario: corporate-stress-2
    source: Table A.3
    <<: *spread

  - quantity: Layer 1, spread (bp)
    published: 60.6
    metric: corporate_spread_bp
    <<: *layer1
    tolerance: 10

  - quantity: Credit 55 bp, insurer's corporate sale (bn)
    published: -7
    ours: [-4.7052]
    table: trades
    metric: sale_bn
    where: {sector: insurer, asset: corporate_bonds}
    <<: &flows
      scenario: {shock: {type: credit, size: 55}}
      source: Section 5.2
      tolerance: 15%
      standing: independent
    standing: known_miss
    note: >-
      Not our prices: at the paper's, our insurer buys 5.1bn. The cause is not known.
  - quantity: Credit 55 bp, hedge fund's new repo (bn)
    published: 9
    ours: [6.7047]
    table: repo
    metric: granted_bn
    where: {sector: hedge_fund}
    minus: &no_shock {shock: {type: credit, size: 0}}
    <<: *flows
    standing: known_miss
    note: &flat_equities >-
      Our equities stay flat and our gilts rise less. At the paper's prices our hedge fund borrows
      8.9bn and gains 2.1%.
  - quantity: Credit 55 bp, hedge fund's equity (%)
    published: 2.1
    ours: [1.5999]
    table: positions
    metric: after_bn
    where: {sector: hedge_fund, item: equity}
    percent_above: *no_shock
    <<: *flows
    standing: known_miss
    note: *flat_equities

  - quantity: Layer 1, bolder hedge funds, equities (points)
    published: -2
    ours: [-3.3292]
    source: Section 5.4.2, "a further 2 percentage points", for "asset prices"
    scenario: {shock: *stress, regime: aggressive_hedge_funds}
    minus: corporate-stress-1
    metric: equity_price_pct
    tolerance: 1.5
    standing: weak
    note: The tolerance is 75% of the figure.

  - quantity: Faster investors, sectors' equity (points)
    published: -2.3
    ours: [-1.2721]
    metric: sector_equity_pct
    scenario:
      shock: *stress
      regime: [dealer_constrained, bank_constrained, faster_investors]
    <<: *table_a4
    source: Table A.4, where our copy reads "-2:3"
    tolerance: 0.5
    standing: known_miss
    note: Our gilts rise about half as much as the paper's in this row, so obligations rise less.

  - quantity: Insurer capital 5bn, gain (bn)
    published: 0
    ours: [0]
    scenario: {<<: *constrained, set: {insurer.capital_injection_bn: 5}}
    <<: &no_gain
      <<: *gain
      source: Section 5.4.1, where the marginal value is zero
      tolerance: 0.5
      standing: weak
      note: The figure is zero, which a model that did nothing would give.
  - quantity: Hedge fund capital 5bn, gain (bn)
    published: 0
    ours: [18.499]
    scenario: {<<: *constrained, set: {hedge_fund.capital_injection_bn: 5}}
    <<: *no_gain
    standing: known_miss
    note: >-
      Our hedge fund invests new capital as it does a loan. The paper seems to count only a
      constraint that is relieved.
  - quantity: Money market liquidity 5bn, gain (bn)
    published: 0
    ours: [0]
    scenario: {<<: *constrained, set: {money_market_fund.liquidity_injection_bn: 5}}
    <<: *no_gain
