# Figures from ESRB (2020), read by `stresssim replicate` alone.
# docs/evidence.md gives the rule for each standing. `make evidence` writes the lines `ours`.
# Tolerances: 2% for fallen angels, 6% for initial losses, 10% for sales, and 20% for fire-sale losses
# and price falls. They were set knowing our results.
figures:
  - quantity: Yield shock, EU financial, BBB to B (bp)
    published: 914
    ours: [914]
    source: Footnote 13
    scenario: fallen-angels-1
    table: yield_shocks
    metric: total_bp
    where: {region: eu_eea, issuer_type: financial, from_rating: BBB, to_rating: B}
    tolerance: 0
    standing: weak
    note: &arithmetic Arithmetic on printed inputs, which tests only that we read them rightly.
  - quantity: Banks' fallen angels, scenario 1 (bn)
    published: 33.7
    ours: [33.71]
    source: Table 11
    scenario: fallen-angels-1
    <<: &banks
      table: sectors
      metric: fallen_angels_bn
      where: {sector: bank}
      tolerance: 0.05
      standing: weak
      note: *arithmetic
  - quantity: Banks' fallen angels, scenario 2 (bn)
    published: 70.0
    ours: [70.044]
    source: Table 11
    scenario: fallen-angels-2
    <<: *banks
  - quantity: Fallen angels, scenario 1 (bn)
    published: 231.8
    source: Table 1
    scenario: fallen-angels-1
    <<: &angels
      metric: fallen_angels_bn
      tolerance: 2%
      standing: fitted
      note: All holdings but the banks' are backed out of Table 11.
  - quantity: Fallen angels, scenario 2 (bn)
    published: 443.1
    source: Table 1
    scenario: fallen-angels-2
    <<: *angels
  - quantity: Lost roll-over, scenario 1 (bn)
    published: 15.2
    source: Table 11
    scenario: fallen-angels-1
    <<: &rollover
      <<: *angels
      metric: lost_rollover_bn
  - quantity: Lost roll-over, scenario 2 (bn)
    published: 30.4
    source: Table 11
    scenario: fallen-angels-2
    <<: *rollover
  - quantity: Sales, scenario 1, mild (bn)
    published: 30.3
    source: Table 1
    scenario: &mild_1 {shock: {type: downgrade, size: 1}, regime: mild}
    <<: &sales
      <<: *angels
      metric: sales_bn
      tolerance: 10%
      note: >-
        They follow from holdings backed out of Table 11. It gives passive funds 0.8bn of fallen
        angels from A in scenario 1, where its scenario 2 implies 3.2bn. We fit to scenario 2, so
        our sales in scenario 1 are about 2bn higher.
  - quantity: Sales, scenario 1, severe (bn)
    published: 68.6
    source: Table 1
    scenario: &severe_1 {shock: {type: downgrade, size: 1}, regime: severe}
    <<: *sales
  - quantity: Sales, scenario 1, extreme (bn)
    published: 198.1
    source: Table 1
    scenario: &extreme_1 {shock: {type: downgrade, size: 1}, regime: extreme}
    <<: *sales
  - quantity: Sales, scenario 2, mild (bn)
    published: 64.6
    source: Table 1
    scenario: &mild_2 {shock: {type: downgrade, size: 2}, regime: mild}
    <<: *sales
  - quantity: Sales, scenario 2, severe (bn)
    published: 135.2
    source: Table 1
    scenario: &severe_2 {shock: {type: downgrade, size: 2}, regime: severe}
    <<: *sales
  - quantity: Sales, scenario 2, extreme (bn)
    published: 373.1
    source: Table 1
    scenario: &extreme_2 {shock: {type: downgrade, size: 2}, regime: extreme}
    <<: *sales
  - quantity: Initial loss, scenario 1 (bn)
    published: 145.9
    source: Table 9
    scenario: fallen-angels-1
    metric: initial_loss_bn
    tolerance: 6%
    standing: fitted
    note: Two durations and the active funds' holdings are fitted to Table 9.
  - quantity: Initial loss, scenario 2 (bn)
    published: 212.7
    ours: [215.42]
    source: Table 10
    scenario: fallen-angels-2
    metric: initial_loss_bn
    tolerance: 6%
    standing: independent
    note: &durations The durations are fitted to scenario 1.
  - quantity: Initial loss, scenario 2, insurers (bn)
    published: 96.5
    ours: [102.45]
    source: Table 10
    scenario: fallen-angels-2
    where: {sector: insurer}
    <<: &part
      table: sectors
      metric: initial_loss_bn
      tolerance: 6%
      standing: known_miss
      note: The total is close because errors in its parts offset each other.
  - quantity: Initial loss, scenario 2, active funds (bn)
    published: 42.6
    ours: [36.753]
    source: Table 10
    scenario: fallen-angels-2
    where: {sector: active_fund}
    <<: *part
  - quantity: Initial loss, scenario 2, bonds rated BB (bn)
    published: 15.5
    ours: [17.759]
    source: Table 10
    scenario: fallen-angels-2
    where: {rating: BB}
    <<: *part
  - quantity: Fire-sale loss, scenario 1, mild, low (bn)
    published: 1.7
    source: Table 1
    scenario: *mild_1
    metric: fire_sale_loss_low_bn
    <<: &fire_sale
      tolerance: 20%
      standing: fitted
      note: >-
        Not a target, but the synthetic bonds' distributions were chosen with these losses in view,
        and the sales rest on fitted holdings.
  - quantity: Fire-sale loss, scenario 1, severe, low (bn)
    published: 4.0
    source: Table 1
    scenario: *severe_1
    metric: fire_sale_loss_low_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 1, extreme, low (bn)
    published: 9.8
    source: Table 1
    scenario: *extreme_1
    metric: fire_sale_loss_low_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 2, mild, low (bn)
    published: 3.3
    source: Table 1
    scenario: *mild_2
    metric: fire_sale_loss_low_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 2, severe, low (bn)
    published: 7.3
    source: Table 1
    scenario: *severe_2
    metric: fire_sale_loss_low_bn
    <<: &target
      <<: *fire_sale
      note: The depth at each end of the range is fitted to this figure.
  - quantity: Fire-sale loss, scenario 2, extreme, low (bn)
    published: 15.7
    source: Table 1
    scenario: *extreme_2
    metric: fire_sale_loss_low_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 1, mild, high (bn)
    published: 18.0
    source: Table 1
    scenario: *mild_1
    metric: fire_sale_loss_high_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 1, severe, high (bn)
    published: 36.9
    source: Table 1
    scenario: *severe_1
    metric: fire_sale_loss_high_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 1, extreme, high (bn)
    published: 64.1
    source: Table 1
    scenario: *extreme_1
    metric: fire_sale_loss_high_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 2, mild, high (bn)
    published: 33.0
    source: Table 1
    scenario: *mild_2
    metric: fire_sale_loss_high_bn
    <<: *fire_sale
  - quantity: Fire-sale loss, scenario 2, severe, high (bn)
    published: 58.7
    source: Table 1
    scenario: *severe_2
    metric: fire_sale_loss_high_bn
    <<: *target
  - quantity: Fire-sale loss, scenario 2, extreme, high (bn)
    published: 84.6
    source: Table 1
    scenario: *extreme_2
    metric: fire_sale_loss_high_bn
    <<: *fire_sale
  - quantity: Fire-sale loss of funds, scenario 1, mild, high (bn)
    published: 11.1
    ours: [12.541, 13.962, 13.472, 14.01, 12.973, 15.05]
    source: Section 4.1.4.1
    scenario: *mild_1
    <<: *fire_sale
    table: sectors
    metric: fire_sale_loss_high_bn
    where: {sector: investment_fund}
    standing: weak
    note: &two_seeds Met on only 2 of 6 seeds.
  - quantity: Fire-sale loss of banks, scenario 1, mild, high (bn)
    published: 1.1
    ours: [2.0255, 2.0326, 2.0647, 1.9424, 2.0181, 2.1579]
    source: Section 4.1.4.1
    scenario: *mild_1
    <<: *fire_sale
    table: sectors
    metric: fire_sale_loss_high_bn
    where: {sector: bank}
    standing: known_miss
    note: The synthetic bonds give every sector the same overlap; the real banks have less.

  # The tolerances below were set before `replicate` computed ours, but many of ours were known.

  - quantity: Fallen angels by the regression, base (bn)
    published: 111
    ours: [125.43]
    scenario: {shock: {type: downgrade, size: 1}, regime: regression}
    <<: &regression
      source: Section 5.2
      metric: fallen_angels_bn
      tolerance: 2%
      standing: independent
    standing: known_miss
    note: &regression_base >-
      Ours include 29bn and 92bn from bonds rated A, at Table 5's rates. BBB alone gives 97bn and
      225bn. The report does not print the holdings or the PMI behind its figures.
  - quantity: Fallen angels by the regression, severe (bn)
    published: 190
    ours: [317.45]
    scenario: {shock: {type: downgrade, size: 2}, regime: regression}
    <<: *regression
    standing: known_miss
    note: *regression_base

  - quantity: Initial loss, scenario 2, passive funds (bn)
    published: 18.0
    ours: [18.423]
    where: {sector: passive_fund}
    <<: &table_10
      source: Table 10
      scenario: fallen-angels-2
      table: sectors
      metric: initial_loss_bn
      tolerance: 6%
      standing: independent
      note: *durations
  - quantity: Initial loss, scenario 2, pension funds (bn)
    published: 12.3
    ours: [12.511]
    where: {sector: pension_fund}
    <<: *table_10
  - quantity: Initial loss, scenario 2, banks (bn)
    published: 43.3
    ours: [45.283]
    where: {sector: bank}
    <<: *table_10
  - quantity: Initial loss, scenario 2, bonds rated AAA (bn)
    published: 9.7
    ours: [8.0378]
    where: {rating: AAA}
    <<: *table_10
    standing: known_miss
    note: &top_grades >-
      The report gives banks and pension funds one loss rate for AAA and AA (footnote 21). The two
      grades together are within 3%.
  - quantity: Initial loss, scenario 2, bonds rated AA (bn)
    published: 24.8
    ours: [27.445]
    where: {rating: AA}
    <<: *table_10
    standing: known_miss
    note: *top_grades
  - quantity: Initial loss, scenario 2, bonds rated A (bn)
    published: 63.9
    ours: [66.234]
    where: {rating: A}
    <<: *table_10
  - quantity: Initial loss, scenario 2, bonds rated BBB (bn)
    published: 85.2
    ours: [85.682]
    where: {rating: BBB}
    <<: *table_10

  - quantity: Fire-sale loss of insurers, scenario 1, mild, high (bn)
    published: 5
    ours: [4.4279, 4.8326, 4.6598, 4.9694, 4.6925, 5.1395]
    scenario: *mild_1
    where: {sector: insurer}
    <<: &by_sector
      <<: *fire_sale
      source: Section 4.1.4.1
      table: sectors
      metric: fire_sale_loss_high_bn
      standing: independent
      note: &split The total is fitted, so this tests only how it is shared out.
  - quantity: Fire-sale loss of pension funds, scenario 1, mild, high (bn)
    published: 0.8
    ours: [0.64536, 0.72231, 0.70856, 0.71514, 0.64894, 0.78173]
    scenario: *mild_1
    where: {sector: pension_fund}
    <<: *by_sector
  - quantity: Fire-sale loss of insurers, scenario 2, mild, high (bn)
    published: 9.9
    ours: [8.1805, 8.5446, 8.3814, 8.784, 8.569, 8.9394]
    scenario: *mild_2
    where: {sector: insurer}
    <<: *by_sector
  - quantity: Fire-sale loss of funds, scenario 2, mild, high (bn)
    published: 19.5
    ours: [21.332, 22.822, 22.568, 23.277, 22.051, 23.975]
    scenario: *mild_2
    where: {sector: investment_fund}
    <<: *by_sector
  - quantity: Fire-sale loss of pension funds, scenario 2, mild, high (bn)
    published: 1.4
    ours: [1.1582, 1.2718, 1.2226, 1.2576, 1.1616, 1.3233]
    scenario: *mild_2
    where: {sector: pension_fund}
    <<: *by_sector
  - quantity: Fire-sale loss of banks, scenario 2, mild, high (bn)
    published: 2.2
    ours: [3.828, 3.7388, 3.7919, 3.6732, 3.7546, 3.914]
    scenario: *mild_2
    where: {sector: bank}
    <<: *by_sector
    standing: known_miss
    note: The synthetic bonds give every sector the same overlap; the real banks have less.

  - quantity: Price fall, sales of 10 to 50m, low impact (%)
    published: 0.3
    ours: [0.35597, 0.36969, 0.3647, 0.36262, 0.36667, 0.34546]
    scenario: &low_2 {<<: *severe_2, regime: [severe, low_impact]}
    between: {sales_bn: [0.01, 0.05]}
    <<: &price_fall
      <<: *fire_sale
      source: Section 4.1.4, for scenario 2 with severe selling
      table: bonds
      metric: price_fall_pct
      statistic: mean
      standing: independent
      note: *split
    standing: weak
    note: *two_seeds
  - quantity: Price fall, sales of 50 to 100m, low impact (%)
    published: 0.8
    ours: [0.64697, 0.65609, 0.68891, 0.70025, 0.68795, 0.66665]
    scenario: *low_2
    between: {sales_bn: [0.05, 0.1]}
    <<: *price_fall
  - quantity: Price fall, sales of over 100m, low impact (%)
    published: 1.7
    ours: [1.0371, 1.1264, 1.1387, 1.0991, 0.90818, 1.3467]
    scenario: *low_2
    between: {sales_bn: [0.1, inf]}
    <<: *price_fall
    standing: known_miss
    note: &depths >-
      Only the total loss is fitted. How depth varies with a bond's size is assumed, and our falls
      rise less steeply with the sale than the report's.
  - quantity: Price fall, sales of 10 to 50m, high impact (%)
    published: 2.7
    ours: [3.2922, 3.3479, 3.3762, 3.3515, 3.352, 3.2157]
    scenario: *severe_2
    between: {sales_bn: [0.01, 0.05]}
    <<: *price_fall
    standing: known_miss
    note: *depths
  - quantity: Price fall, sales of 50 to 100m, high impact (%)
    published: 5.7
    ours: [4.8462, 4.8636, 5.305, 5.2744, 5.0569, 5.0511]
    scenario: *severe_2
    between: {sales_bn: [0.05, 0.1]}
    <<: *price_fall
  - quantity: Price fall, sales of over 100m, high impact (%)
    published: 7.9
    ours: [6.4328, 6.6674, 6.3486, 6.3247, 6.0292, 7.2218]
    scenario: *severe_2
    between: {sales_bn: [0.1, inf]}
    <<: *price_fall
