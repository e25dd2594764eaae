# Layer 1 of the scenario in Aikman et al. (2019), section 5.3.
description: Expected credit losses rise by 50 bp and dividend growth falls by 50 bp
model: equilibrium
shock:
  - {type: credit, size: 50}
  - {type: dividend, size: -50}
