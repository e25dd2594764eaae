description: 60 bp split equally between credit, liquidity and the risk-free rate
shock:
  - {type: credit, size: 20}
  - {type: liquidity, size: 20}
  - {type: rate, size: 20}
set:
  stress.fixed_vix: 20  # as in Baranova, Douglas and Silvestri (2019), Chart 6
