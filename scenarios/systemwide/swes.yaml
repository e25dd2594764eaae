description: Yields up 115 bp and spreads up 130 bp in ten days, as in the Bank of England's SWES
model: systemwide
moves: observed  # these are the whole moves, so no amplification is added to them
shock:
  - {type: rate, size: 115}
  - {type: credit, size: 130}
set:
  path.days_after: 0  # the exercise ended on its tenth day
