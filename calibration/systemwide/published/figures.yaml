# Results of the Bank of England's system-wide exploratory scenario (SWES, 2024), read by
# `stresssim replicate` alone. All are second-hand: we could not read the body of the report.
# The figures for 2022 need daily gilt yields, which are not bundled, and are in docs/evidence.md.
# That page gives the rule for each standing. `make evidence` writes the lines `ours`.
# The tolerance is 10%, for a stylised system, and was set knowing our results.
figures:
  - quantity: SWES, capital from sponsors (bn)
    published: 16.5
    metric: sponsor_capital_bn
    standing: fitted
    note: The buffers' rules were chosen with it in view. With `buffers.max_target_bp` at 250 it is 3.
    <<: &swes
      source: Bank of England (2024), second-hand
      scenario: swes
      tolerance: 10%
  - quantity: SWES, margin calls (bn)
    published: 94
    ours: [52.738]
    metric: margin_call_bn
    standing: known_miss
    note: We have sterling rates only, and no initial margin.
    <<: *swes
  - quantity: SWES, gilt sales (bn)
    published: 4.7
    ours: [1.2158]
    metric: government_sales_bn
    standing: known_miss
    note: Only open funds sell gilts here, since no buffer falls to the floor.
    <<: *swes
  - quantity: SWES, dealers' capacity used in gilts (%)
    published: 70
    ours: [14.168]
    metric: government_capacity_used_pct
    standing: known_miss
    tuned: true
    note: The capacity is derived from this figure and the last, so it misses as the sales do.
    <<: *swes
